"""A run in one process that follows on from an earlier result."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, about
from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import count, listing
from lotpact.networks.public import Public
from lotpact.networks.scenario import Scenario
from lotpact.weekly.agreement import AFRESH, Agreement, GivenResult, read_agreement, refuse_other_currency
from lotpact.weekly.dates import elapsed_by_dates, start_of
from lotpact.weekly.ledger import AGREEMENT, Ledger
from lotpact.weekly.opening import LAST_PERIOD, PROTOCOL, SYSTEM, Bookmark, Follow, Minutes, Today
from lotpact.weekly.step import Step

ADOPTS_WHAT_IF = (
    "The result that this follows on from is a what-if, and now counts as agreed. If the firms did not adopt it, name "
    "the one that they did."
)


@dataclass(frozen=True)
class ResultHistory:
    """The `History` of a facility in one process, where all go on from the same result."""

    bookmark: Bookmark
    today: Today

    def open(self, follow: Follow, missed: float | None) -> Today:
        return self.today

    def note(self, follow: Follow, minutes: Minutes) -> None:
        """The facilities' own minutes say it all."""


class Week(NamedTuple):
    """A run that is ready to start. If it follows on, each facility of the ``scenario`` has its history."""

    scenario: Scenario[Any]
    protocol: str
    step: Step = Step()
    notes: tuple[str, ...] = ()

    @property
    def previous(self) -> str | None:
        """The digest of the last agreement's log."""
        return self.step.last.log_digest if self.step.last else None

    def with_statement(self, outcome: Outcome, teller: str | None) -> Outcome:
        """The reference follows from public facts alone. A partner could try out any amount that went into it."""
        if not outcome.carried:
            return outcome
        public = self.scenario.public
        last = self.step.last
        before = last.statement.reference if last and last.statement else None
        links = {name: sorted(suppliers) for name, suppliers in public.topology().items()}
        facts = json.dumps([before, self.step.elapsed, links, public.terms.stated()], sort_keys=True, default=str)
        identity = sha256(facts.encode()).hexdigest()
        outcome = self.step.with_statement(outcome, public, teller, identity)
        if last and last.what_if:
            return outcome.model_copy(update={"warnings": (ADOPTS_WHAT_IF, *outcome.warnings)})
        return outcome


def next_week(
    scenario: Scenario[Any], protocol: str, after: GivenResult | None, elapsed: int | None, close: bool = False
) -> Week:
    """The arguments are those of `lotpact.negotiate`."""
    if after is None:
        if elapsed is not None:
            raise InputError("--elapsed counts the periods since an agreement; name that with --after")
        if close:
            raise InputError("--close ends the account of an earlier agreement; name that with --after")
        return Week(scenario, protocol)

    public = scenario.public
    if isinstance(after, str | PathLike) and Path(after).is_dir():
        after = Ledger.within(Path(after)).entries()[-1] / AGREEMENT
    last = read_agreement(after)
    with about(file=None if isinstance(after, Outcome | Mapping) else str(after)):
        _check_fit(public, last)
        step = Step(last, _elapsed(public, last, elapsed), close)
    bookmark = Bookmark(agreement=last.log_digest)
    private = {}
    for name, own in scenario.private.items():
        today = Today(own.costs, public, step.brought_forward(name, public))
        private[name] = replace(own, history=ResultHistory(bookmark, today))
    notes = []
    if protocol != PROTOCOL:
        notes.append(f"Only '{PROTOCOL}' can follow on from an agreement, so it ran in place of '{protocol}'.")
    return Week(replace(scenario, private=private), PROTOCOL, step, tuple(notes))


def _check_fit(public: Public[Any], last: Agreement) -> None:
    if public.system != SYSTEM:
        raise InputError(f"only lot sizing plans period after period, and this is '{public.system}'; drop --after")
    if last.identity:
        raise InputError("this is one party's part of an agreement across firms; 'lotpact agent' follows on from it")
    if last.facilities.keys().isdisjoint(public.names):
        raise InputError(
            f"this result is of another network, that of {listing(list(last.facilities))}; give this network's last "
            f"result, or {AFRESH}"
        )
    if last.time_unit != public.terms.time_unit or not last.log_digest:
        raise InputError(f"this result counts in another time_unit ({last.time_unit}), or names no log; {AFRESH}")
    if last.statement and last.protocol == PROTOCOL:
        for name, line in last.statement.lines.items():
            held = sum(bill.received(name) for bill in last.statement.held)
            if abs(last.statement.received(name) - line.transfer - held) > 0.005:
                raise InputError(f"the payments of {name} are not its transfer; use the result as it was written")
    refuse_other_currency(last, public.terms.currency)


def _elapsed(public: Public[Any], last: Agreement, given: int | None) -> int:
    if given is not None and not 0 <= given <= LAST_PERIOD:
        raise InputError(
            f"--elapsed counts the periods since the last agreement; give 0 or more, up to {LAST_PERIOD:,}"
        )
    unit = public.terms.time_unit
    start = start_of(public.terms)
    elapsed = elapsed_by_dates(last, public.terms)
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
