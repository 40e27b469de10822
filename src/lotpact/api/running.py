"""Negotiating, solving, pricing and comparing."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lotpact import catalog
from lotpact.core import progress
from lotpact.core.atomic import Pathlike, keep_inputs
from lotpact.core.companion import companion_of
from lotpact.core.errors import InputError, ModelError, NoAgreement, Problem, Undeliverable, about, refuse, suggest
from lotpact.core.messages import Message
from lotpact.core.monday import in_loss
from lotpact.core.outcome import RESULT_VERSION, Outcome
from lotpact.core.phrasing import listing
from lotpact.files.documents import read_document, read_saved
from lotpact.files.text import Reading
from lotpact.networks.scenario import Scenario
from lotpact.oracle.answers import Limits, Plans, Priced, priced

if TYPE_CHECKING:
    from lotpact.api.following import Earlier

ALONE_SHARE, LEAST_ALONE = 0.75, 5.0
"""Going alone may take this share of a time limit, and always so many seconds."""
GivenPlan = Outcome | Mapping[str, Any] | Pathlike
"""An outcome, ``{facility: plan}``, a saved result, or a file that holds one of the last two."""


def negotiate(
    scenario: Scenario[Any],
    protocol: str | None = None,
    *,
    log: Pathlike | None = None,
    on_message: Callable[[Message], object] | None = None,
    keep_messages: bool = True,
    after: "Earlier | None" = None,
    elapsed: int | None = None,
) -> Outcome:
    """Let the facilities negotiate, each knowing only its own private section.

    Parameters
    ----------
    protocol
        By default the scenario's, or else its system's first.
    log
        Where to write the message log; gzipped if the name ends in ``.gz``.
    on_message
        Called with each message as it is sent.
    keep_messages
        Whether the outcome holds the messages. Long lot-sizing runs need far less memory without.
    after, elapsed
        In lot sizing, the last agreement: an outcome, or a result saved with ``--json``. The periods that have passed
        follow from the two ``start`` terms, or else are ``elapsed`` (1). See docs/weekly.md.

    Raises
    ------
    NoAgreement
        If no plan is acceptable to everyone.
    ModelError
        If a plugged-in model fails. In both cases the log up to that point is kept.
    """
    from lotpact.runtime.model import run  # Mesa takes longer to import than most runs take

    kept: list[Message] = []

    def observe(message: Message) -> None:
        if keep_messages:
            kept.append(message)
        if on_message:
            on_message(message)

    keep_inputs(scenario.files, log, log and companion_of(log))
    system, asked = catalog.system(scenario.public.system), protocol or scenario.protocol
    previous, general = None, tuple[str, ...]()
    if after is not None:
        from lotpact.api.following import following

        keep_inputs([] if isinstance(after, Outcome | Mapping) else [after], log)
        scenario, last, elapsed = following(scenario, after, elapsed)
        general = (f"Only 'sealed' can follow on from an agreement, so it ran in place of '{asked}'.",) * (
            asked != "sealed"
        )
        previous, asked = last.log_digest, "sealed"
    elif elapsed is not None:
        raise InputError("--elapsed counts the periods since an agreement; name that with --after")
    with about(file=scenario.file):
        name = system.chosen(scenario, asked)
        rules = system.protocol(name, scenario.public, scenario.plugins)
        if rules.searches:
            from lotpact.runtime.compiler import compile_search  # numba is slow to import

            compile_search()
        try:
            outcome = run(scenario, rules, name, log, observe, previous).model_copy(update={"elapsed": elapsed})
        except Undeliverable as error:
            raise (system.diagnose(scenario, error) if system.diagnose else error) from None
    warnings = (*in_loss(outcome), *outcome.warnings, *_unkeyed(scenario) * rules.clears)
    if outcome.carried:
        from lotpact.api.following import start_of

        outcome = outcome.model_copy(update={"start": start_of(scenario.terms)})
    return _annotated(
        outcome, scenario, (*general, *system.caution(rules)), protocol=asked, messages=tuple(kept), warnings=warnings
    )


def _unkeyed(scenario: Scenario[Any]) -> tuple[str, ...]:
    names = [n for n, own in scenario.private.items() if getattr(own.costs, "blur", 0) and not own.costs.blur_key]
    warning = (
        f"The blur of {listing(names)} has no blur_key, so a partner who guesses the costs can undo it; "
        "add a long random phrase as blur_key."
    )
    return (warning,) if names else ()


def _annotated(outcome: Outcome, scenario: Scenario[Any], general: tuple[str, ...] = (), **fields: Any) -> Outcome:
    """Add what was read, and notes that concern everyone."""
    read = defaultdict(list)
    for name, note in scenario.notes:
        read[name].append(note)
    own = {name: (*read[name], *outcome.own_notes.get(name, ()), *general) for name in outcome.facilities}
    notes = (*dict.fromkeys(note for _, note in scenario.notes), *outcome.notes, *general)
    return outcome.model_copy(update={"notes": notes, "own_notes": own, "sources": scenario.files, **fields})


def solve(scenario: Scenario[Any], method: str | None = None, *, time_limit: float = Limits().seconds) -> Outcome:
    """Ask the oracle, which sees every facility's costs.

    A search that reaches ``time_limit`` (seconds) has the status "time-limit" and a ``gap``.
    """
    system = catalog.system(scenario.public.system)
    with about(file=scenario.file):
        if not system.methods:
            raise InputError(f"system '{system.name}' has no joint optimum to solve for; use 'run' or 'evaluate'")
        name = method or next(iter(system.methods))
        if name not in system.methods:
            raise InputError(f"system '{system.name}' has no method '{name}'; {suggest(name, system.methods)}")
        if not time_limit > 0:
            raise InputError("the time limit must be a number of seconds above 0")
        began, alone = time.monotonic(), _alone(scenario, max(ALONE_SHARE * time_limit, LEAST_ALONE))
        left = max(time_limit - (time.monotonic() - began), (1 - ALONE_SHARE) * time_limit)
        answer = system.methods[name](scenario, Limits(left, start=alone))
        costed = priced(answer.plans, answer.costs) if answer.costs else system.price(scenario, answer.plans)
        if math.isinf(costed.total):
            raise NoAgreement(f"method '{name}' found no acceptable plan: a facility refuses the one that it made")
        return _outcome(scenario, costed, alone, answer.notes, method=name, status=answer.status, **answer.findings)


def evaluate(scenario: Scenario[Any], plan: GivenPlan) -> Outcome:
    """Price a given plan. Raises `InputError` if it is infeasible, or if a facility refuses it."""
    plans = feasible(scenario, plan)
    with about(file=scenario.file):
        costed = catalog.system(scenario.public.system).price(scenario, plans)
        refuse(
            Problem("its cost model refuses this plan; choose another", name)
            for name, entry in costed.entries.items()
            if math.isinf(entry.cost)
        )
        return _outcome(scenario, costed, _alone(scenario), (), status="feasible")


def feasible(scenario: Scenario[Any], plan: GivenPlan) -> Plans:
    """Read a plan in any of its forms, and check it against the scenario."""
    with _opened(plan) as given:
        if not isinstance(given, Mapping):
            raise InputError("this is not a plan; write {facility: plan}, or use a result saved with --json")
        if isinstance(given.get("facilities"), Mapping) and "facilities" not in scenario.private:
            if given.get("version", RESULT_VERSION) != RESULT_VERSION:
                raise InputError(f"this lotpact reads results of version {RESULT_VERSION}; upgrade it")
            if given.get("system", scenario.public.system) != scenario.public.system:
                raise InputError(
                    f"this result is for system '{given['system']}'; use one for '{scenario.public.system}'"
                )
            given = {n: e.get("plan") if isinstance(e, Mapping) else e for n, e in given["facilities"].items()}
        return catalog.system(scenario.public.system).read(scenario, given)


@contextmanager
def _opened(plan: GivenPlan) -> Iterator[Any]:
    if isinstance(plan, Outcome | Mapping):
        yield plan.plan if isinstance(plan, Outcome) else plan
    else:
        with about(file=str(plan)):
            large = Path(plan).suffix.lower() == ".json" and Path(plan).is_file() and Path(plan).stat().st_size > 2**20
            yield read_saved(Path(plan)) if large else read_document(Path(plan), Reading()).data


def _alone(scenario: Scenario[Any], seconds: float = math.inf) -> Plans | None:
    """There is no such plan if a facility refuses it, or if finding it takes too long."""
    baseline = catalog.system(scenario.public.system).baseline
    with suppress(NoAgreement, progress.OutOfTime), progress.limited(seconds):
        return baseline(scenario).plans if baseline else None
    return None


def _outcome(
    scenario: Scenario[Any], costed: Priced, alone: Plans | None, notes: tuple[str, ...], **fields: Any
) -> Outcome:
    system, entries = catalog.system(scenario.public.system), costed.entries
    with suppress(NoAgreement):
        if alone:
            before = system.price(scenario, alone).entries
            entries = {n: e.model_copy(update={"baseline_cost": before[n].cost}) for n, e in entries.items()}
    plans = {name: entry.plan for name, entry in entries.items()}
    outcome = Outcome.of(
        {name: entries[name] for name in scenario.public.names},
        system=system.name,
        time_unit=scenario.terms.time_unit,
        periods=getattr(scenario.terms, "periods", None),
        notes=(*notes, *costed.notes),
        warnings=scenario.warnings,
        worksheets=system.worksheets(scenario, plans, alone) if system.worksheets else {},
        **costed.findings,
        **fields,
    )
    return _annotated(outcome, scenario)


@dataclass(frozen=True)
class Comparison:
    """Every protocol and every method on one scenario. One that cannot run holds its reason instead."""

    system: str
    protocols: dict[str, Outcome | str]
    methods: dict[str, Outcome | str]

    def excess(self, outcome: Outcome, method: str) -> float | None:
        """How far an outcome's cost lies above a method's, as a share of the latter."""
        reference = self.methods.get(method)
        if not isinstance(reference, Outcome) or not reference.total_cost:
            return None
        return outcome.total_cost / reference.total_cost - 1

    @property
    def proved(self) -> bool:
        """Whether the method ``optimum`` showed that no plan costs less."""
        return getattr(self.methods.get("optimum"), "status", None) == "optimal"

    def to_dict(self) -> dict[str, Any]:
        def row(result: Outcome | str) -> dict[str, Any]:
            if isinstance(result, str):
                return {"status": "not-run", "reason": result}
            above = {
                "above_optimum": self.excess(result, "optimum"),
                "optimum_proved": self.proved,
                "above_bound": self.excess(result, "lower-bound"),
            }
            return result.to_dict(carrying=False) | above

        return {
            "version": RESULT_VERSION,
            "system": self.system,
            "protocols": {name: row(result) for name, result in self.protocols.items()},
            "methods": {name: row(result) for name, result in self.methods.items()},
        }


def compare(scenario: Scenario[Any], *, time_limit: float = Limits().seconds) -> Comparison:
    """Run every protocol and every oracle method of the scenario's system."""
    system = catalog.system(scenario.public.system)
    errors: list[Exception] = []

    def attempt(run: Callable[..., Outcome], name: str, **options: Any) -> Outcome | str:
        try:
            return run(scenario, name, **options)
        except ModelError:
            raise
        except (InputError, NoAgreement) as error:
            errors.append(error)
            return error.problems[0].message if isinstance(error, InputError) else str(error)

    protocols = {
        name: attempt(negotiate, name, keep_messages=False) for name in system.protocol_names(scenario.plugins)
    }
    methods = {name: attempt(solve, name, time_limit=time_limit) for name in system.methods}
    if len(errors) == len(protocols) + len(methods):
        raise errors[0]
    return Comparison(system.name, protocols, methods)
