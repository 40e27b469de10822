"""What the oracle's methods return, and the checks that every system's plans share."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from lotpact.core.errors import InputError, Problem, about, refuse, suggest
from lotpact.core.messages import Frozen
from lotpact.core.outcome import Entry, Plan
from lotpact.core.phrasing import money
from lotpact.fields.values import checked, for_name
from lotpact.inventory.milp import Solution
from lotpact.networks.scenario import Scenario

Plans = dict[str, Plan]


class Limits(NamedTuple):
    """When a search may stop: after so many seconds, or within a relative gap. ``start`` is a plan to beat."""

    seconds: float = 240.0
    gap: float = 1e-9
    start: Plans | None = None


@dataclass(frozen=True)
class Priced:
    """Each facility's plan and cost, and figures for the whole system."""

    entries: dict[str, Entry]
    findings: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def total(self) -> float:
        return math.fsum(entry.cost for entry in self.entries.values())


@dataclass(frozen=True)
class Answer:
    """A method's plan. A bound, which is not a feasible plan, brings its own ``costs``.

    "best-in-class" is the best of a class of plans that may miss the system's optimum.
    """

    plans: Plans
    status: Literal["optimal", "best-in-class", "heuristic", "bound", "time-limit"] = "heuristic"
    notes: tuple[str, ...] = ()
    findings: Mapping[str, Any] = field(default_factory=dict)
    costs: Mapping[str, float] | None = None

    @classmethod
    def solved(cls, plans: Plans, solution: Solution, *notes: str) -> "Answer":
        """The answer of a mixed-integer program, which says so if it is not proved optimal."""
        gap = max(solution.cost - solution.bound, 0.0)
        return cls(plans, "optimal", notes, {"gap": gap}) if solution.optimal else cls.stopped(plans, gap, *notes)

    @classmethod
    def stopped(cls, plans: Plans, gap: float, *notes: str) -> "Answer":
        """The best plan found by the time limit, which is at most ``gap`` above the optimum."""
        left = f"it may be up to {money(gap)} above the optimum" if gap < math.inf else "there is no bound yet"
        note = f"The time limit came before this plan was proved best: {left}. Raise --time-limit."
        return cls(plans, "time-limit", (*notes, note), {"gap": gap if gap < math.inf else None})

    def within_class(self, note: str) -> "Answer":
        """The same plan, with the warning that only some plans were searched."""
        status = "best-in-class" if self.status == "optimal" else self.status
        return replace(self, status=status, notes=(*self.notes, note))


def priced(plans: Plans, costs: Mapping[str, float]) -> Priced:
    return Priced({name: Entry(plan=plan, cost=costs[name]) for name, plan in plans.items()})


def read_plans(scenario: Scenario[Any], given: Mapping[str, Any], kind: Callable[[str], type[Frozen]]) -> Plans:
    """Check that a user's plan has the right fields for each facility, and for nobody else."""
    names = scenario.public.names
    problems = [Problem(f"no such facility; {suggest(n, names)}", str(n)) for n in given if n not in scenario.private]
    plans = {}
    for name in names:
        try:
            with about(facility=name):
                if name not in given:
                    raise InputError("the plan has nothing for this facility; add it")
                plan = checked(kind(name), given[name], time_unit=scenario.terms.time_unit)
                plans[name] = plan.model_dump(mode="json", exclude_none=True)
        except InputError as error:
            problems += error.problems
    refuse(problems)
    return plans


def require_standard(scenario: Scenario[Any], method: str, names: Iterable[str] | None = None) -> None:
    """Refuse a method whose formulas are written for the standard cost form alone."""
    message = f"method '{method}' is a formula for the standard costs and cannot use a model; use 'optimum'"
    refuse(Problem(message, name, "model") for name in names or scenario.private if scenario.costs(name).model)


def below_target(scenario: Scenario[Any], entries: Mapping[str, Entry]) -> tuple[str, ...]:
    """A note for each facility whose fill rate misses its own floor."""
    notes = []
    for name, entry in entries.items():
        target, reached = getattr(scenario.costs(name), "fill_rate", None), getattr(entry, "fill_rate", 1.0)
        by_product = reached if isinstance(reached, dict) else {"": reached}
        if target and any(rate < for_name(target, product) - 1e-9 for product, rate in by_product.items()):
            notes.append(f"Under this plan, {name} misses its fill rate.")
    return tuple(notes)
