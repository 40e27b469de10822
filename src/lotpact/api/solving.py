"""Asking the oracle for a plan, or for the price of one."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from lotpact import catalog
from lotpact.api.notes import annotated
from lotpact.core import progress
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, NoAgreement, Problem, about, refuse, suggest
from lotpact.core.outcome import RESULT_VERSION, Outcome
from lotpact.files.calendar import Calendar
from lotpact.files.documents import read_document, read_saved
from lotpact.files.results import check_version
from lotpact.files.table_reader import TableReader
from lotpact.files.text import Reading
from lotpact.networks.scenario import Scenario
from lotpact.oracle.answers import Limits, Plans, Priced, priced
from lotpact.weekly.opening import SYSTEM
from lotpact.weekly.order_lines import with_orders

ALONE_SHARE = 0.75
LEAST_ALONE = 5.0
"""Going alone may take this share of a time limit, and always so many seconds."""
GivenPlan = Outcome | Mapping[str, Any] | Pathlike
"""An outcome, ``{facility: plan}``, a saved result, a file that holds one of the last two, or a table of orders."""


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
        began = time.monotonic()
        alone = _alone(scenario, max(ALONE_SHARE * time_limit, LEAST_ALONE))
        left = max(time_limit - (time.monotonic() - began), (1 - ALONE_SHARE) * time_limit)
        answer = system.methods[name](scenario, Limits(left, start=alone))
        costed = priced(answer.plans, answer.costs) if answer.costs else system.price(scenario, answer.plans)
        if math.isinf(costed.total):
            raise NoAgreement(f"method '{name}' found no acceptable plan: a facility refuses the one that it made")
        return _outcome(scenario, costed, alone, answer.notes, method=name, status=answer.status, **answer.findings)


def evaluate(scenario: Scenario[Any], plan: GivenPlan, *, as_it_stands: bool = False) -> Outcome:
    """Price a given plan. Raises `InputError` if it is infeasible, or if a facility refuses it.

    With ``as_it_stands``, a plan of lots is priced whatever limits it breaks, and the outcome lists its ``violations``.
    """
    if as_it_stands:
        return _as_it_stands(scenario, plan)
    plans = feasible(scenario, plan)
    with about(file=scenario.file):
        costed = catalog.system(scenario.public.system).price(scenario, plans)
        refuse(
            Problem("its cost model refuses this plan; choose another", name)
            for name, entry in costed.entries.items()
            if math.isinf(entry.cost)
        )
        return _outcome(scenario, costed, _alone(scenario), (), status="feasible")


def _as_it_stands(scenario: Scenario[Any], plan: GivenPlan) -> Outcome:
    from lotpact.oracle.lots import network, reading  # numba is slow to import

    if scenario.public.system != SYSTEM:
        raise InputError("only a plan of lots can be priced as it stands; drop --as-it-stands")
    with _opened(scenario, plan) as given:
        plans, problems = reading.read_as_it_stands(scenario, given)
    violations = [f"{problem.facility}, {problem.field}: {problem.message.partition('; ')[0]}." for problem in problems]
    with about(file=scenario.file):
        costed = network.price(scenario, plans, as_it_stands=True)
        if not violations and math.isinf(network.price(scenario, plans).total):
            violations.append("A plugged-in model refuses this plan, and what it refuses is not priced.")
        status = "infeasible" if violations else "feasible"
        return _outcome(scenario, costed, _alone(scenario), (), status=status, violations=violations)


def plan_of_today(scenario: Scenario[Any], plan: GivenPlan | None) -> GivenPlan:
    """With no plan, that of a plain MRP run."""
    from lotpact.oracle.lots.today import plan_from_orders  # numba is slow to import

    return plan_from_orders(scenario, []) if plan is None else plan


def feasible(scenario: Scenario[Any], plan: GivenPlan) -> Plans:
    """Read a plan in any of its forms, and check it against the scenario."""
    with _opened(scenario, plan) as given:
        return catalog.system(scenario.public.system).read(scenario, given)


@contextmanager
def _opened(scenario: Scenario[Any], plan: GivenPlan) -> Iterator[Mapping[str, Any]]:
    """Each facility's part of a plan. A problem that is raised inside names the plan's file."""
    if isinstance(plan, Outcome):
        yield plan.plan
    elif isinstance(plan, Mapping):
        yield _by_facility(scenario, plan)
    else:
        with about(file=str(plan)):
            yield _by_facility(scenario, _read(scenario, Path(plan)))


def _read(scenario: Scenario[Any], path: Path) -> Any:
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv", ".xlsx") and scenario.public.system == SYSTEM:
        return _from_table(scenario, path)
    if suffix == ".json" and path.is_file() and path.stat().st_size > 2**20:
        return read_saved(path)  # far quicker, but it keeps no line numbers for errors
    return read_document(path, Reading()).data


def _from_table(scenario: Scenario[Any], path: Path) -> Plans:
    from lotpact.oracle.lots.today import plan_from_orders  # numba is slow to import

    names = scenario.public.names
    marks = scenario.marks
    reading = Reading(encoding=marks.get("encoding"), decimal=marks.get("decimal"), dates=marks.get("dates"))
    orders = []
    for name in names:
        orders += TableReader(name, Calendar.of(scenario.terms), reading).planned_orders(path, names)
    if not orders:
        raise InputError("it holds no order; give a row for each, with its facility, item, date and quantity")
    return plan_from_orders(scenario, orders)


def _by_facility(scenario: Scenario[Any], given: Any) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError("this is not a plan; write {facility: plan}, or use a result saved with --json")
    if not isinstance(given.get("facilities"), Mapping) or "facilities" in scenario.private:
        return given
    check_version(given.get("version", RESULT_VERSION))
    if given.get("system", scenario.public.system) != scenario.public.system:
        raise InputError(f"this result is for system '{given['system']}'; use one for '{scenario.public.system}'")
    return {name: own.get("plan") if isinstance(own, Mapping) else own for name, own in given["facilities"].items()}


def _alone(scenario: Scenario[Any], seconds: float = math.inf) -> Plans | None:
    """There is no such plan if a facility refuses it, or if finding it takes too long."""
    baseline = catalog.system(scenario.public.system).baseline
    with suppress(NoAgreement, progress.OutOfTime), progress.limited(seconds):
        return baseline(scenario).plans if baseline else None
    return None


def _outcome(
    scenario: Scenario[Any], costed: Priced, alone: Plans | None, notes: tuple[str, ...], **fields: Any
) -> Outcome:
    system = catalog.system(scenario.public.system)
    entries = costed.entries
    with suppress(NoAgreement):
        if alone:
            before = system.price(scenario, alone).entries
            entries = {n: e.model_copy(update={"baseline_cost": before[n].cost}) for n, e in entries.items()}
    plans = {name: entry.plan for name, entry in entries.items()}
    outcome = Outcome.of(
        {name: entries[name] for name in scenario.public.names},
        system=system.name,
        **scenario.terms.timing(),
        notes=(*notes, *costed.notes),
        warnings=scenario.warnings,
        worksheets=system.worksheets(scenario, plans, alone) if system.worksheets else {},
        **costed.findings,
        **fields,
    )
    return annotated(with_orders(outcome), scenario)
