"""One vendor and its buyers, solved with everything known."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from lotpact.core.errors import NoAgreement, Problem, refuse
from lotpact.core.messages import Floats
from lotpact.fields.values import Amount, in_time_units
from lotpact.inventory.intervals.cycle_stock import best_interval, latest_start, vendor_stock
from lotpact.inventory.milp import Program
from lotpact.inventory.ties import first_min
from lotpact.networks.terms import DOUBLINGS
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


class VendorPlan(IntervalPlan):
    start: Annotated[Amount, BeforeValidator(in_time_units)] | None = None


def price(scenario: HubScenario, plans: Plans) -> Priced:
    hub = scenario.public.sources[0]
    vendor, own = scenario.costs(hub), plans[hub]
    costs = {name: scenario.costs(name).cost(plan["interval"]) for name, plan in plans.items()}
    intervals, demands = _intervals(scenario, plans), column(scenario, "demand")
    stock = vendor_stock(own["interval"], own["start"], intervals, demands, vendor.production_rate)
    return priced(plans, costs | {hub: costs[hub] + vendor.holding_cost * stock})


def read(scenario: HubScenario, given: Mapping[str, Any]) -> Plans:
    """A plan in powers of two, or one common interval with a cycle that is a whole multiple of it."""
    hub = scenario.public.sources[0]
    plans = read_plans(scenario, given, lambda name: VendorPlan if name == hub else IntervalPlan)
    off_ladder = list(snap_to_ladder(scenario, snapped := {name: dict(plan) for name, plan in plans.items()}))
    runs = plans[hub]["interval"] / (intervals := _intervals(scenario, plans))[0]
    if not off_ladder or np.ptp(intervals) > 0 or not math.isclose(runs, round(runs), rel_tol=1e-9):
        refuse(off_ladder)
        plans = snapped
    refuse([*too_long(scenario, plans), *_shortages(scenario, plans)])
    return plans


def _shortages(scenario: HubScenario, plans: Plans) -> Iterator[Problem]:
    hub, clock, intervals = scenario.public.sources[0], scenario.terms.clock, _intervals(scenario, plans)
    if intervals.max() > plans[hub]["interval"] * (1 + 1e-9):
        yield Problem(
            f"the cycle is shorter than a buyer's interval; use {clock(intervals.max())} or more",
            hub,
            "interval",
        )
    latest = latest_start(intervals, column(scenario, "demand"), scenario.costs(hub).production_rate)
    if plans[hub].setdefault("start", latest) > latest + 1e-9 * intervals.min():
        yield Problem(
            f"the vendor would run short; start at {latest:.10g} at the latest, or leave it out", hub, "start"
        )


def optimum(scenario: HubScenario, limits: Limits) -> Answer:
    """One program over all intervals, the cycle, the shortest interval in use and the start."""
    hub, ladder = scenario.public.sources[0], np.array(scenario.terms.ladder)
    vendor, demands = scenario.costs(hub), column(scenario, "demand")
    loads = demands / vendor.production_rate
    cycles = np.array([vendor.cost(interval) for interval in scenario.terms.ladder])
    cycles += vendor.holding_cost * ladder * demands.sum() * max(1 - loads.sum(), 0) / 2
    curves = np.array(list(buyer_curves(scenario).values()))
    curves = curves[:, : _useful_levels(curves, cycles, vendor.holding_cost * demands, ladder)]
    theirs = ladder[: curves.shape[1]]

    program = Program()
    choice = program.variables(curves + vendor.holding_cost * np.outer(demands, theirs) / 2, integer=True)
    from_level = np.minimum.accumulate(cycles[::-1])[::-1]
    longest = program.variables(from_level[: len(theirs)], integer=True)
    shortest = program.variables(np.zeros(len(theirs)), integer=True)
    start = program.variables(-vendor.holding_cost * demands.sum() * theirs)  # as a share of the shortest interval
    for one_of in (choice, longest[None], shortest[None]):
        program.put(program.rows(len(one_of), 1, 1)[:, None], one_of)
    program.put(program.rows(len(theirs), upper=0), [start, shortest], [[1], [-1]])
    for level in range(len(theirs)):
        above, below = program.rows((2, len(demands)), upper=0)[..., None]
        program.put(above, choice[:, level:])
        program.put(above, longest[level:], -1)
        program.put(below, choice[:, : level + 1])
        program.put(below, shortest[: level + 1], -1)
        filled = program.rows(1, upper=0)
        program.put(filled, choice[:, : level + 1], loads[:, None])
        program.put(filled, start[: level + 1], theirs[: level + 1] / theirs[level])
        program.put(filled, shortest[: level + 1], -1)
    if (solution := program.solve(gap=limits.gap, seconds=limits.seconds)) is None:
        raise NoAgreement(NO_PLAN)

    levels = solution.values[choice].argmax(axis=1)
    cycle = ladder[levels.max() + first_min(cycles[levels.max() :])]
    own = {"interval": float(cycle), "start": latest_start(ladder[levels], demands, vendor.production_rate)}
    plans = {name: {"interval": t} for name, t in zip(scenario.public.sinks, ladder[levels].tolist(), strict=True)}
    return Answer.solved({hub: own, **plans}, solution, ON_THE_LADDER)


def _useful_levels(curves: Floats, cycles: Floats, holding: Floats, ladder: Floats) -> int:
    """How many levels can be in the optimum: no buyer alone loses more than the best common interval costs."""
    from_level = np.minimum.accumulate(cycles[::-1])[::-1][: curves.shape[1]]
    common = curves.sum(axis=0) + from_level + holding.sum() * ladder[: curves.shape[1]] / 2
    if np.isinf(common.min()):
        return int(curves.shape[1])
    slack = common.min() - curves.min(axis=1).sum() - min(cycles.min(), 0)
    return int(np.flatnonzero((curves - curves.min(axis=1, keepdims=True) <= slack).any(axis=0))[-1]) + 1


def banerjee_burton(scenario: HubScenario, limits: Limits) -> Answer:
    """One common interval of any length, and a cycle that is a whole multiple of it."""
    require_standard(scenario, "banerjee-burton")
    hub = scenario.public.sources[0]
    vendor, demands = scenario.costs(hub), column(scenario, "demand")
    idle = max(1 - demands.sum() / vendor.production_rate, 0)
    ordering = column(scenario, "order_cost").sum()
    per_run = vendor.holding_cost * demands.sum() * idle / 2
    rest = vendor.holding_cost * demands.sum() * (0.5 - idle) + demands @ column(scenario, "holding_cost") / 2
    # The cost is 2 sqrt((setup / n + ordering) (per_run n + rest)), whose product has one minimum in n.
    real = best_interval(vendor.setup_cost * max(rest, 0), ordering * per_run, (1, 2**DOUBLINGS))
    runs = min(
        math.floor(real),
        math.ceil(real),
        key=lambda n: (vendor.setup_cost / n + ordering) * (per_run * n + rest),
    )
    interval = float(
        best_interval(vendor.setup_cost / runs + ordering, per_run * runs + rest, scenario.terms.buyer_limits)
    )
    own = {"interval": runs * interval, "start": float(interval * idle)}
    return Answer({hub: own} | {name: {"interval": interval} for name in scenario.public.sinks})


def _intervals(scenario: HubScenario, plans: Plans) -> Floats:
    return np.array([plans[name]["interval"] for name in scenario.public.sinks])
