"""A run that follows on from an earlier agreement."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, Problem, about
from lotpact.core.outcome import RESULT_VERSION, Account, Entry, Outcome
from lotpact.core.phrasing import count, listing
from lotpact.files.calendar import UNITS, period_of
from lotpact.files.documents import read_saved
from lotpact.files.labels import as_dates
from lotpact.inventory.lots.carrying import Carried
from lotpact.inventory.lots.recalling import Past
from lotpact.networks.public import Public
from lotpact.networks.scenario import Scenario
from lotpact.protocols.lots.sealed.messages import Follow, Identity, Standing
from lotpact.protocols.lots.sealed.protocol import Opening

Earlier = Outcome | Mapping[str, Any] | Pathlike
"""An outcome, what ``--json`` printed for one, or a file that holds that."""
AFRESH = "run without --after to open a new account"


class Agreement(BaseModel):
    """What a later run reads of a result. An agent's folder also keeps its ``identity``, its ``period`` counted from
    the first, and a digest of the ``files`` that it was made from.
    """

    status: str
    time_unit: str
    start: datetime.date | None = None
    elapsed: int | None = None
    log_digest: Identity | None = None
    facilities: dict[str, Entry]
    carried: dict[str, Carried] = {}
    identity: Identity | None = None
    period: int = 0
    files: str = ""

    def past(self, name: str, elapsed: int) -> Past:
        entry, carried = self.facilities[name], self.carried[name]
        if elapsed > len(carried.costs):
            raise InputError(
                f"{count(elapsed, 'period')} have passed, and the last agreement covered {len(carried.costs)}; {AFRESH}"
            )
        return Past.after(carried, entry.account or Account(), entry.transfer, elapsed, self.status == "agreed")


def read_agreement(given: Earlier) -> Agreement:
    if not isinstance(given, Outcome | Mapping):
        with about(file=str(given)):
            data = read_saved(Path(given))
            return read_agreement(data if isinstance(data, Mapping) else {})
    data = given.to_dict() if isinstance(given, Outcome) else given
    if data.get("system") != "lot-sizing" or not data.get("protocol"):
        raise InputError("this is not an agreement in lot sizing; give the result that 'lotpact run --json' printed")
    if data.get("version") != RESULT_VERSION:
        raise InputError(f"this lotpact reads results of version {RESULT_VERSION}; upgrade it")
    if data.get("facilities") and "carried" not in data:
        raise InputError(
            "this result holds too little to go on from, as those of releases before 0.2 do; "
            f"run that period again with --json and keep what was paid in mind, or {AFRESH}"
        )
    try:
        return Agreement.model_validate(data)
    except ValidationError as error:
        field = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(
            Problem("this is damaged, or from a later release; use the result as it was written", field=field)
        ) from None


def start_of(terms: Any) -> datetime.date | None:
    """A day in the first period, if the terms or the labels of the periods give one."""
    if getattr(terms, "start", None):
        return terms.start
    days = {
        dates.days[0]
        for dates in as_dates(getattr(terms, "periods", None) or ())
        if _steady(dates.days, terms.time_unit)
    }
    return days.pop() if len(days) == 1 else None


def _steady(days: list[datetime.date], unit: str) -> bool:
    return unit in UNITS and all(period_of(day, unit) == period_of(days[0], unit) + n for n, day in enumerate(days))


@dataclass(frozen=True)
class After:
    """The `History` of a facility in one process."""

    opening: Opening
    standing: Standing

    @property
    def past(self) -> Past | None:
        return self.opening.past

    def open(self, follow: Follow) -> Opening:
        return self.opening


def following(scenario: Scenario[Any], after: Earlier, elapsed: int | None) -> tuple[Scenario[Any], Agreement, int]:
    """The scenario with each facility's part of the last agreement, that agreement, and the periods since."""
    public, last = scenario.public, read_agreement(after)
    with about(file=None if isinstance(after, Outcome | Mapping) else str(after)):
        _check_network(public, last)
        elapsed, standing = _elapsed(public, last, elapsed), Standing(agreement=last.log_digest)
        private = {
            name: replace(own, history=After(Opening(own.costs, public, last.past(name, elapsed)), standing))
            for name, own in scenario.private.items()
        }
    return replace(scenario, private=private), last, elapsed


def _check_network(public: Public[Any], last: Agreement) -> None:
    if public.system != "lot-sizing":
        raise InputError(f"only lot sizing plans period after period, and this is '{public.system}'; drop --after")
    before = {name: set(own.suppliers) for name, own in last.carried.items() if name in last.facilities}
    now = {name: set(suppliers) for name, suppliers in public.topology().items()}
    if other := [name for name in {**now, **before} if now.get(name) != before.get(name)]:
        raise InputError(
            f"this result is of another network, which differs at {listing(other)}; give this network's last "
            f"result, or {AFRESH}"
        )
    if last.time_unit != public.terms.time_unit or not last.log_digest:
        raise InputError(f"this result counts in another time_unit ({last.time_unit}), or names no log; {AFRESH}")


def _elapsed(public: Public[Any], last: Agreement, given: int | None) -> int:
    unit, start = public.terms.time_unit, start_of(public.terms)
    if given is not None and given < 0:
        raise InputError("--elapsed counts the periods since the last agreement; give 0 or more")
    if not (start and last.start and unit in UNITS):
        return 1 if given is None else given
    if (elapsed := period_of(start, unit) - period_of(last.start, unit)) < 0:
        raise InputError(
            f"this result starts on {last.start}, later than the scenario's {start}; give an earlier one, or "
            "move start on"
        )
    if given not in (None, elapsed):
        raise InputError(
            f"from {last.start} to {start} is {count(elapsed, unit)}, not {given}; drop --elapsed, or correct "
            "the term start"
        )
    return elapsed
