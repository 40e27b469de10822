"""Reading a saved result as the agreement that a later run goes on from."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ValidationError

from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, Problem, about
from lotpact.core.money import Account
from lotpact.core.outcome import Entry, Outcome
from lotpact.core.phrasing import count
from lotpact.files.documents import read_saved
from lotpact.files.results import check_version
from lotpact.weekly.carried import CarriedForward
from lotpact.weekly.opening import SYSTEM, Identity

if TYPE_CHECKING:
    from lotpact.weekly.remaining import BroughtForward

GivenResult = Outcome | Mapping[str, Any] | Pathlike
"""An outcome, what ``--json`` printed for one, or a file that holds that."""
AFRESH = "run without --after to open a new account"


class Agreement(BaseModel):
    """What a later run reads of a result. Only an agreement in a firm's folder has the last three fields."""

    status: str
    time_unit: str
    start: datetime.date | None = None
    elapsed: int | None = None
    log_digest: Identity | None = None
    facilities: dict[str, Entry]
    carried: dict[str, CarriedForward] = {}
    identity: Identity | None = None
    """The name by which all firms know it."""
    period: int = 0
    """Its first period, counted from that of the first agreement."""
    files: str = ""
    """A digest of the files that it was made from."""

    def brought_forward(self, name: str, elapsed: int) -> "BroughtForward":
        from lotpact.weekly.remaining import BroughtForward  # numba is slow to import

        entry = self.facilities[name]
        carried = self.carried[name]
        if elapsed > len(carried.costs):
            raise InputError(
                f"{count(elapsed, 'period')} have passed, and the last agreement covered {len(carried.costs)}; {AFRESH}"
            )
        account = entry.account or Account()
        return BroughtForward.after(carried, account, entry.transfer, elapsed, settled=self.status == "agreed")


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
        return Agreement.model_validate(result)
    except ValidationError as error:
        field = ".".join(map(str, error.errors()[0]["loc"]))
        message = "this is damaged, or from a later release; use the result as it was written"
        raise InputError(Problem(message, field=field)) from None
