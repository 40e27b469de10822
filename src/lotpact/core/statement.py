"""The statement that goes with an agreement: what is to be paid and when, and how each standing came about.

A firm's *standing* is what it has gained if the partnership ends after the periods that are paid for. All amounts here
are in whole cents.
"""

import datetime
from typing import Annotated, Literal, Self

from pydantic import PlainSerializer, model_validator

from lotpact.core.messages import Frozen
from lotpact.core.money import Account, Payment

Reason = Literal["asked", "network", "lapsed", "shadow"]
REASONS: dict[Reason, str] = {
    "asked": "a firm asked for that",
    "network": "a firm has joined or left, or a link has changed",
    "lapsed": "more periods have passed than the last agreement covered",
    "shadow": "no plan for going alone was found from the stocks that the firms would have had alone",
}
"""Why an account is closed."""
_NamedPayment = Annotated[Payment, PlainSerializer(lambda payment: payment._asdict())]


class Bill(Frozen):
    """The payments under one reference. A proposal has no reference yet."""

    reference: str | None
    due: datetime.date | None
    due_in: int
    """The same in periods from the start of the plan, which need have no date."""
    payments: tuple[_NamedPayment, ...]

    def received(self, name: str) -> float:
        """What a party gets, less what it pays."""
        incoming = sum(payment.amount for payment in self.payments if payment.payee == name)
        outgoing = sum(payment.amount for payment in self.payments if payment.payer == name)
        return round(incoming - outgoing, 2) + 0.0

    def seen_by(self, name: str) -> Self:
        own = tuple(payment for payment in self.payments if name in (payment.payer, payment.payee))
        return self.model_copy(update={"payments": own})


class StatementLine(Frozen):
    """The way from a firm's last standing to its new one, which is the sum of the other five amounts."""

    last_standing: float
    saved: float
    """Against going alone, in the periods that have passed, as they were agreed."""
    not_as_agreed: float
    """What it spent less in them, because orders were not carried out as agreed."""
    ahead: float
    """The change in what it stands to save in the periods to come, which includes the worth of its stock."""
    transfer: float
    standing: float


class ClosedAccount(Account):
    standing: float
    """As of its last agreement."""


class LastStatement(Frozen):
    """How the account ended that was closed before this agreement. No money moves for it."""

    reason: Reason
    accounts: dict[str, ClosedAccount]


class Statement(Bill):
    """Its ``payments`` are the transfers, netted with the bills that are ``held``."""

    version: Literal[1] = 1
    currency: str | None
    lines: dict[str, StatementLine]
    transfers_so_far: dict[str, float]
    """The sum of each firm's in this account, the new one included."""
    held: tuple[Bill, ...] = ()
    """Earlier bills that must not be paid, since orders were not carried out as agreed."""
    suspended: tuple[Bill, ...] = ()
    """The same where nothing takes their place, since there was no deal or the account was closed."""
    not_yet_due: tuple[Bill, ...] = ()
    """Earlier bills that are still to be paid, each on its own date, which may be today."""
    closed: LastStatement | None = None

    @model_validator(mode="after")
    def _has_all_transfers(self) -> Self:
        for name in self.lines:
            if name not in self.transfers_so_far:
                raise ValueError(f"transfers_so_far leaves out {name}")
        return self

    @property
    def standing(self) -> float:
        """Of all its firms together."""
        return round(sum(line.standing for line in self.lines.values()), 2) + 0.0

    def falling_due(self, elapsed: int) -> list[Bill]:
        """Its own bill and the earlier ones, as far as they are due after so many periods or later, counted from then.

        One that was due at once has been paid.
        """
        bills = [*self.not_yet_due, self] if self.due_in else self.not_yet_due
        return [
            Bill(reference=bill.reference, due=bill.due, due_in=bill.due_in - elapsed, payments=bill.payments)
            for bill in bills
            if bill.due_in >= elapsed and bill.payments
        ]

    def stated_cents(self) -> dict[str, tuple[int, int]]:
        """Each firm's earlier transfers in this account, and the new one."""
        found = {}
        for name, line in self.lines.items():
            new = round(100 * line.transfer)
            found[name] = round(100 * self.transfers_so_far[name]) - new, new
        return found

    def seen_by(self, name: str) -> Self:
        own: dict[str, object] = {
            "lines": {key: line for key, line in self.lines.items() if key == name},
            "transfers_so_far": {key: own for key, own in self.transfers_so_far.items() if key == name},
            "held": tuple(bill.seen_by(name) for bill in self.held),
            "suspended": tuple(bill.seen_by(name) for bill in self.suspended),
            "not_yet_due": tuple(bill.seen_by(name) for bill in self.not_yet_due),
            "closed": None,
        }
        if self.closed and name in self.closed.accounts:
            own["closed"] = LastStatement(reason=self.closed.reason, accounts={name: self.closed.accounts[name]})
        return super().seen_by(name).model_copy(update=own)
