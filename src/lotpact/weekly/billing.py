"""Drawing up the statement of an agreement, from its outcome and the agreement before."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lotpact.core.money import Account, Payment, whole_cents
from lotpact.core.outcome import Outcome
from lotpact.core.statement import Bill, ClosedAccount, LastStatement, Statement, StatementLine
from lotpact.networks.public import Public
from lotpact.weekly.agreement import Agreement
from lotpact.weekly.dates import day_after
from lotpact.weekly.opening import Minutes


class Past(NamedTuple):
    last: Agreement | None
    elapsed: int
    missed: float
    went_back: bool
    """``last`` is not the latest agreement, so its bills are out of date."""


def draw_up(
    outcome: Outcome, public: Public[Any], past: Past, minutes: Minutes, teller: str | None, identity: str | None
) -> Statement:
    held = []
    suspended = []
    not_yet_due = []
    for bill in _open_bills(past):
        if not minutes.broken:
            if bill.due_in > 0:
                not_yet_due.append(bill)
        elif outcome.status == "declined" or minutes.closing:
            suspended.append(bill)
        else:
            held.append(bill)
    due_in = (minutes.paid_periods or 0) if outcome.payment == "as-you-go" else 0
    reworked = {own.facility: own.reworked for own in outcome.minutes}
    last_statement = past.last.statement if past.last else None
    closed = None
    if minutes.closing:
        closed = LastStatement(reason=minutes.closing, accounts=dict(_closed_accounts(past, reworked)))
    return Statement(
        reference=identity and _reference(outcome, identity),
        due=day_after(outcome.start, due_in, outcome.time_unit),
        due_in=due_in,
        currency=public.terms.currency or (last_statement.currency if last_statement else None),
        payments=tuple(_payments(outcome, public, teller, held)),
        lines=dict(_lines(outcome, None if closed else past, reworked)),
        held=tuple(held),
        suspended=tuple(suspended),
        not_yet_due=tuple(not_yet_due),
        closed=closed,
    )


def _reference(outcome: Outcome, identity: str) -> str:
    """Short enough for a bank transfer."""
    day = f"{outcome.start:%Y%m%d}-" if outcome.start else ""
    return f"LP-{day}{identity[:8].upper()}"


def _open_bills(past: Past) -> Iterator[Bill]:
    """Those on hold, and those that fall due today or later. One that was due at once has been paid."""
    last = past.last.statement if past.last and not past.went_back else None
    if last is None:
        return
    if not last.closed:
        yield from last.suspended
    for bill in (*last.not_yet_due, last):
        if bill.due_in >= max(past.elapsed, 1) and bill.payments:
            due_in = bill.due_in - past.elapsed
            yield Bill(reference=bill.reference, due=bill.due, due_in=due_in, payments=bill.payments)


def _payments(outcome: Outcome, public: Public[Any], teller: str | None, held: list[Bill]) -> Iterator[Payment]:
    """Two firms pay each other, and more than two pay through the teller."""
    if teller is None:
        yield from outcome.payments_in_cents()
        return
    transfers = outcome.in_cents()
    received = {}
    for name in outcome.facilities or public.names:  # the teller sees them all
        _, cents = transfers.get(name, (0, 0))
        received[name] = round(cents / 100 + sum(bill.received(name) for bill in held), 2)
    found = {}
    for name, amount in received.items():
        other = teller
        if len(public.names) == 2:
            [other] = set(public.names) - {name}
        if amount:
            found[Payment(other, name, amount) if amount > 0 else Payment(name, other, -amount)] = True
    yield from found


def _lines(
    outcome: Outcome, past: Past | None, reworked: Mapping[str | None, float]
) -> Iterator[tuple[str, StatementLine]]:
    """What the rounding leaves over goes into ``ahead``."""
    standings = whole_cents([entry.saving or 0.0 for entry in outcome.facilities.values()])
    transfers = outcome.in_cents()
    for name, standing in zip(outcome.facilities, standings, strict=True):
        _, transfer = transfers[name]
        last_standing = 0
        saved = 0
        not_as_agreed = 0
        if past and past.last:
            carried = past.last.carried[name]
            last_standing = round(100 * (past.last.standing(name) + past.missed))
            saved = round(100 * (sum(carried.costs_alone[: past.elapsed]) - sum(carried.costs[: past.elapsed])))
            not_as_agreed = round(-100 * reworked[name])
        line = StatementLine(
            last_standing=last_standing / 100,
            saved=saved / 100,
            not_as_agreed=not_as_agreed / 100,
            ahead=(standing - last_standing - saved - not_as_agreed - transfer) / 100,
            transfer=transfer / 100,
            standing=standing / 100,
        )
        yield name, line


def _closed_accounts(past: Past, reworked: Mapping[str | None, float]) -> Iterator[tuple[str, ClosedAccount]]:
    """A firm that has left gets one too."""
    last = past.last
    if last is None:
        return
    accounts: dict[str, Account] = {name: last.account_after(name, past.elapsed) for name in last.facilities}
    received = whole_cents([account.received + past.missed for account in accounts.values()])
    for (name, account), cents in zip(accounts.items(), received, strict=True):
        closed = ClosedAccount(
            spent=round(account.spent + reworked.get(name, 0.0), 2),
            spent_alone=round(account.spent_alone, 2),
            received=cents / 100,
            standing=round(last.standing(name) + past.missed, 2),
        )
        yield name, closed
