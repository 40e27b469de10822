"""What the warehouse and vendor oracles share."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from lotpact.core.errors import NoAgreement, Problem
from lotpact.core.messages import Floats, Frozen
from lotpact.fields.values import Duration
from lotpact.networks.scenario import Scenario
from lotpact.networks.terms import PowerOfTwoTerms
from lotpact.oracle.answers import Answer, Limits, Plans
from lotpact.protocols.intervals.quoting import Hub, Search, cost_curve, own_best

HubScenario = Scenario[PowerOfTwoTerms]
ROUNDED = 2e-3
"""How far, in doublings, a typed interval such as 0.1667 may lie from the one that it means."""
NO_PLAN = "there is no acceptable plan in doublings of the base period; one of another base_period may be acceptable"
ON_THE_LADDER = "This is the best plan whose intervals are the base period, doubled; other intervals may cost less."


class IntervalPlan(Frozen):
    interval: Duration


def buyer_curves(scenario: HubScenario) -> dict[str, Floats]:
    """Each buyer's cost at each level."""
    return {name: cost_curve(scenario.costs(name), scenario.terms.buyer_ladder) for name in scenario.public.sinks}


def column(scenario: Scenario[Any], field: str) -> Floats:
    """One private field of every buyer."""
    return np.array([getattr(scenario.costs(name), field) for name in scenario.public.sinks], float)


def with_global_information(kind: type[Hub[Any]], search: Callable[[Any], Search]) -> Callable[..., Answer]:
    """A protocol's GI twin: the same search, reading the buyers' costs instead of asking for quotes."""

    def method(scenario: HubScenario, limits: Limits | None = None) -> Answer:
        curves, supplier = buyer_curves(scenario), scenario.public.sources[0]
        wanted = {name: own_best(name, curve) for name, curve in curves.items()}
        demands = {name: scenario.costs(name).demand for name in curves}
        hub = kind(scenario.terms, scenario.costs(supplier), demands, wanted)
        steps = search(hub)
        try:
            while True:
                for name, levels in next(steps).items():
                    hub.quotes[name].update({k: curves[name][k] - curves[name][wanted[name]] for k in levels})
        except StopIteration as end:
            policy = end.value
        if np.isinf(hub.total(policy)):
            raise NoAgreement("every plan that this search tried is refused by someone; 'optimum' tries more")
        plans = {name: {"interval": scenario.terms.ladder[level]} for name, level in policy.levels.items()}
        return Answer({supplier: hub.plan(policy), **plans})

    return method


def snap_to_ladder(scenario: HubScenario, plans: Plans) -> Iterator[Problem]:
    """Make each interval the exact power of two that it stands for, or say that it is none."""
    terms = scenario.terms
    for name, plan in plans.items():
        if (level := terms.level(plan["interval"], ROUNDED)) is None:
            examples = ", ".join(map(terms.clock, terms.ladder[:3]))
            message = f"{terms.clock(plan['interval'])} is not the base period doubled; use {examples} and so on"
            yield Problem(message, name, "interval")
        else:
            plan["interval"] = terms.ladder[level]


def too_long(scenario: HubScenario, plans: Mapping[str, Any]) -> Iterator[Problem]:
    if longest := scenario.terms.max_period:
        message = f"this is longer than max_period; use at most {scenario.terms.clock(longest)}"
        for name in scenario.public.sinks:
            if plans[name]["interval"] > longest * (1 + 1e-9):
                yield Problem(message, name, "interval")
