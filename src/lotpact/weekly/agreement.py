"""Reading a saved result as the agreement that a later run goes on from."""

import datetime
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, Problem, about
from lotpact.core.money import Account
from lotpact.core.orders import OrderLine
from lotpact.core.outcome import Entry, Outcome
from lotpact.core.statement import Statement
from lotpact.fields.days import Days, Workdays
from lotpact.files.documents import read_saved
from lotpact.files.results import check_version
from lotpact.weekly.carried import CarriedForward
from lotpact.weekly.opening import SYSTEM, Identity

GivenResult = Outcome | Mapping[str, Any] | Pathlike
"""An outcome, what ``--json`` printed for one, or a file that holds that."""
AFRESH = "run without --after to open a new account"


class Agreement(BaseModel):
    """What a later run reads of a result. The fields from ``identity`` on are added by a ledger."""

    protocol: str
    status: str
    time_unit: str
    workdays: Workdays | None = None
    holidays: Days | None = None
    start: datetime.date | None = None
    periods: tuple[str, ...] | None = None
    elapsed: int | None = None
    previous: Identity | None = None
    log_digest: Identity | None = None
    paid_periods: int | None = None
    facilities: dict[str, Entry]
    statement: Statement | None = None
    carried: dict[str, CarriedForward] = {}
    orders: tuple[OrderLine, ...] = ()
    what_if: bool | None = None
    identity: Identity | None = None
    """Across firms, where each has a log of its own: the name by which all know it."""
    period: int = 0
    """Its first period, counted from that of the public terms."""
    files: str = ""
    """A digest of the files that it was made from."""
    went_back_to: Identity | None = None
    """The agreement from which its account went on, if a firm had lost the ``previous`` one."""
    missed: float = 0.0
    """The firm's transfers under the agreements after that."""
    last_made: Identity | None = None
    """For a run with no deal: the last agreement that had been made."""

    @property
    def name(self) -> str:
        return self.identity or self.log_digest or ""

    @property
    def opens_account(self) -> bool:
        return self.elapsed is None or bool(self.statement and self.statement.closed)

    def title(self) -> str:
        return f"the agreement for the plan from {self.start}" if self.start else "the last agreement"

    def account_after(self, name: str, elapsed: int) -> Account:
        """With this agreement's transfer, and with its costs in the periods that have passed."""
        entry = self.facilities[name]
        account = entry.account or Account()
        carried = self.carried[name]
        return Account(
            spent=math.fsum([account.spent, *carried.costs[:elapsed]]),
            spent_alone=math.fsum([account.spent_alone, *carried.costs_alone[:elapsed]]),
            received=account.received + entry.transfer,
        )

    def standing(self, name: str) -> float:
        """As its statement shows it. A result from before there were statements has it as its saving."""
        if self.statement and name in self.statement.lines:
            return self.statement.lines[name].standing
        return round(self.facilities[name].saving or 0.0, 2)


def refuse_other_currency(last: Agreement, currency: str | None) -> None:
    kept_in = last.statement.currency if last.statement else None
    if kept_in and currency not in (None, kept_in):
        fix = (
            "restore that term, or open a new account in a new partnership"
            if last.identity
            else f"restore that term, or {AFRESH}"
        )
        raise InputError(f"this account is kept in {kept_in}, not {currency}; {fix}")


def read_agreement(given: GivenResult) -> Agreement:
    if isinstance(given, Outcome):
        return _checked(given.to_dict())
    if isinstance(given, Mapping):
        return _checked(given)
    with about(file=str(given)):
        return _checked(read_saved(Path(given)))


def _checked(result: Any) -> Agreement:
    if not isinstance(result, Mapping) or result.get("system") != SYSTEM or not result.get("protocol"):
        raise InputError("this is not an agreement in lot sizing; give the result that 'lotpact run --json' printed")
    check_version(result.get("version"))
    if result.get("facilities") and "carried" not in result:
        raise InputError(
            "this result holds too little to go on from, as those of releases before 0.2 do; "
            f"run that period again with --json and keep what was paid in mind, or {AFRESH}"
        )
    try:
        agreement = Agreement.model_validate(result)
    except ValidationError as error:
        field = ".".join(map(str, error.errors()[0]["loc"]))
        message = "this is damaged, or from a later release; use the result as it was written"
        raise InputError(Problem(message, field=field)) from None
    if agreement.carried.keys() != agreement.facilities.keys():
        raise InputError(Problem("this is damaged; use the result as it was written", field="carried"))
    return agreement
