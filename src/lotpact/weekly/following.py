"""A run in one process that follows on from an earlier result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, about
from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import count, listing
from lotpact.networks.public import Public
from lotpact.networks.scenario import Scenario
from lotpact.weekly.agreement import AFRESH, Agreement, GivenResult, read_agreement
from lotpact.weekly.dates import periods_between, start_of
from lotpact.weekly.opening import PROTOCOL, SYSTEM, Follow, Standing, Today
from lotpact.weekly.statement import loss_warning


@dataclass(frozen=True)
class ResultHistory:
    """The `History` of a facility in one process, where all go on from the same result."""

    standing: Standing
    today: Today

    def open(self, follow: Follow) -> Today:
        return self.today


class Week(NamedTuple):
    """A run that is ready to start. If it follows on, each facility of the ``scenario`` has its history."""

    scenario: Scenario[Any]
    protocol: str
    previous: str | None = None
    """The digest of the last agreement's log."""
    elapsed: int | None = None
    notes: tuple[str, ...] = ()

    def dated(self, outcome: Outcome) -> Outcome:
        """The run's outcome, with its place among the weeks."""
        start = start_of(self.scenario.terms) if outcome.carried else None
        outcome = outcome.model_copy(update={"start": start, "elapsed": self.elapsed})
        return outcome.model_copy(update={"warnings": (*loss_warning(outcome), *outcome.warnings)})


def next_week(scenario: Scenario[Any], protocol: str, after: GivenResult | None, elapsed: int | None) -> Week:
    """The arguments are those of `lotpact.negotiate`."""
    if after is None:
        if elapsed is not None:
            raise InputError("--elapsed counts the periods since an agreement; name that with --after")
        return Week(scenario, protocol)

    public = scenario.public
    last = read_agreement(after)
    private = {}
    with about(file=None if isinstance(after, Outcome | Mapping) else str(after)):
        _check_network(public, last)
        elapsed = _elapsed(public, last, elapsed)
        for name, own in scenario.private.items():
            today = Today(own.costs, public, last.brought_forward(name, elapsed))
            private[name] = replace(own, history=ResultHistory(Standing(agreement=last.log_digest), today))
    notes = []
    if protocol != PROTOCOL:
        notes.append(f"Only '{PROTOCOL}' can follow on from an agreement, so it ran in place of '{protocol}'.")
    return Week(replace(scenario, private=private), PROTOCOL, last.log_digest, elapsed, tuple(notes))


def _check_network(public: Public[Any], last: Agreement) -> None:
    if public.system != SYSTEM:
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
    if given is not None and given < 0:
        raise InputError("--elapsed counts the periods since the last agreement; give 0 or more")
    unit = public.terms.time_unit
    start = start_of(public.terms)
    elapsed = periods_between(last.start, start, unit)
    if elapsed is None:
        return 1 if given is None else given
    if elapsed < 0:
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
