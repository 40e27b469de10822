"""One warehouse and its buyers, solved with everything known."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lotpact.core.errors import NoAgreement, refuse
from lotpact.fields.values import for_name
from lotpact.inventory.intervals.cycle_stock import nearest_level, roundy_relaxation
from lotpact.inventory.ties import first_min
from lotpact.oracle.answers import Answer, Limits, Plans, Priced, priced, read_plans, require_standard
from lotpact.oracle.intervals.plans import (
    NO_PLAN,
    ON_THE_LADDER,
    HubScenario,
    IntervalPlan,
    buyer_curves,
    column,
    snap_to_ladder,
    too_long,
)


def price(scenario: HubScenario, plans: Plans) -> Priced:
    """Equation (2.4) of Chu (2006), facility by facility."""
    hub = scenario.public.sources[0]
    costs = {name: scenario.costs(name).cost(plan["interval"]) for name, plan in plans.items()}
    for name in scenario.public.sinks:
        ahead = max(plans[hub]["interval"] - plans[name]["interval"], 0)
        costs[hub] += float(scenario.costs(hub).holding(name, scenario.costs(name).demand * ahead / 2))
    return priced(plans, costs)


def read(scenario: HubScenario, given: Mapping[str, Any]) -> Plans:
    plans = read_plans(scenario, given, lambda name: IntervalPlan)
    refuse([*snap_to_ladder(scenario, plans), *too_long(scenario, plans)])
    return plans


def optimum(scenario: HubScenario, limits: Limits) -> Answer:
    """Enumerate every pair of the warehouse's interval and a buyer's."""
    hub, ladder = scenario.public.sources[0], np.array(scenario.terms.ladder)
    ahead = np.maximum(ladder[:, None] - scenario.terms.buyer_ladder, 0)
    totals = np.array([scenario.costs(hub).cost(interval) for interval in scenario.terms.ladder])
    responses = {}
    for name, curve in buyer_curves(scenario).items():
        pairs = curve + scenario.costs(hub).holding(name, scenario.costs(name).demand * ahead / 2)
        totals += pairs.min(axis=1)
        responses[name] = pairs.argmin(axis=1)
    if np.isinf(totals.min()):
        raise NoAgreement(NO_PLAN)
    own = first_min(totals)
    levels = {hub: own} | {name: response[own] for name, response in responses.items()}
    return Answer(
        {name: {"interval": float(ladder[level])} for name, level in levels.items()}, "optimal", (ON_THE_LADDER,)
    )


def lower_bound(scenario: HubScenario, limits: Limits) -> Answer:
    require_standard(scenario, "lower-bound")
    plans = {name: {"interval": interval} for name, interval in _relaxation(scenario).items()}
    return Answer(plans, "bound", ("No plan costs less (Roundy 1985). These real intervals are not a feasible plan.",))


def roundy(scenario: HubScenario, limits: Limits) -> Answer:
    """The relaxation, rounded to the nearest powers of two."""
    require_standard(scenario, "roundy")
    terms, plans = scenario.terms, {}
    for name, interval in _relaxation(scenario).items():
        ladder = terms.buyer_ladder if scenario.public.suppliers(name) else terms.ladder
        plans[name] = {"interval": ladder[min(nearest_level(interval, terms.base_period), len(ladder) - 1)]}
    return Answer(plans)


def _relaxation(scenario: HubScenario) -> dict[str, float]:
    hub, buyers = scenario.public.sources[0], scenario.public.sinks
    half = column(scenario, "demand") / 2
    own, theirs = roundy_relaxation(
        scenario.costs(hub).order_cost,
        column(scenario, "order_cost"),
        half * column(scenario, "holding_cost"),
        half * [for_name(scenario.costs(hub).holding_cost, name) for name in buyers],
        scenario.terms.real_limits,
    )
    return {hub: float(own), **dict(zip(buyers, theirs.tolist(), strict=True))}
