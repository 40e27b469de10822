"""A shared warehouse with constant demand, solved with everything known."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Literal

import numpy as np

from lotpact.core.errors import NoAgreement, refuse
from lotpact.core.messages import Floats
from lotpact.inventory.intervals.cycle_stock import nearest_level, order_up_to_stock, zero_inventory_stock
from lotpact.inventory.milp import Program
from lotpact.inventory.shared.joint_intervals import Links, relaxation
from lotpact.networks.scenario import Scenario
from lotpact.networks.terms import SharedWarehouseTerms
from lotpact.oracle.answers import Answer, Limits, Plans, Priced, priced, read_plans, require_standard
from lotpact.oracle.intervals.plans import NO_PLAN, ON_THE_LADDER, IntervalPlan, too_long
from lotpact.protocols.intervals.quoting import cost_curve, own_best

SharedScenario = Scenario[SharedWarehouseTerms]
BOUND = (
    "No plan costs less, provided that no retailer holds stock more cheaply than its supplier (Ding 2017). "
    "These real intervals are not a feasible plan."
)


class SupplierPlan(IntervalPlan):
    rule: Literal["zio", "order-up-to"] | None = None


def links_of(scenario: SharedScenario) -> Links:
    """Facilities are numbered in the scenario's order. A weight is demand times the supplier's holding cost over 2."""
    public = scenario.public
    index = {name: i for i, name in enumerate(public.names)}
    suppliers = np.array([index[supplier] for name in public.sinks for supplier in public.suppliers(name)])
    retailers = np.repeat(
        [index[name] for name in public.sinks], [len(public.graph.pred[name]) for name in public.sinks]
    )
    demands = np.concatenate(
        [scenario.costs(name).by_supplier("demand", public.suppliers(name)) for name in public.sinks]
    )
    holding = np.array([0 if public.graph.pred[name] else scenario.costs(name).holding_cost for name in public.names])
    return Links(suppliers, retailers, demands * holding[suppliers] / 2)


def _own_costs(scenario: SharedScenario, name: str, intervals: Any) -> Floats:
    costs, suppliers = scenario.costs(name), scenario.public.suppliers(name)
    return (
        costs.curve(intervals, suppliers, scenario.terms.truck_capacity) if suppliers else cost_curve(costs, intervals)
    )


def _plans(scenario: SharedScenario, intervals: Any) -> Plans:
    return {name: {"interval": float(t)} for name, t in zip(scenario.public.names, intervals, strict=True)}


def price(scenario: SharedScenario, plans: Plans) -> Priced:
    """True long-run costs. A supplier brings what its next interval needs, unless its plan has another rule."""
    names, links = scenario.public.names, links_of(scenario)
    intervals = [plans[name]["interval"] for name in names]
    rules = cache(zero_inventory_stock), cache(order_up_to_stock)
    stock = [rules[plans[name].get("rule") == "order-up-to"] for name in names]
    pairs = zip(links.suppliers.tolist(), links.retailers.tolist(), strict=True)
    ahead = [2 * stock[i](intervals[i], intervals[j]) for i, j in pairs]
    held = np.bincount(links.suppliers, links.weights * ahead, len(names))
    return priced(
        plans, {n: float(_own_costs(scenario, n, [t])[0] + h) for n, t, h in zip(names, intervals, held, strict=True)}
    )


def read(scenario: SharedScenario, given: Mapping[str, Any]) -> Plans:
    plans = read_plans(scenario, given, lambda name: IntervalPlan if scenario.public.suppliers(name) else SupplierPlan)
    refuse(too_long(scenario, plans))
    return plans


def _curves(scenario: SharedScenario) -> Floats:
    terms = scenario.terms
    curves = np.array([_own_costs(scenario, name, terms.ladder) for name in scenario.public.names])
    curves[[bool(scenario.public.suppliers(name)) for name in scenario.public.names], len(terms.buyer_ladder) :] = (
        np.inf
    )
    return curves


def _against(curves: Floats, links: Links, ladder: Floats, levels: Any) -> Floats:
    """Each facility's cost at each level, if the retailers take the given levels."""
    by_level = np.zeros_like(curves)
    np.add.at(by_level, (links.suppliers, levels[links.retailers]), links.weights)
    return np.asarray(curves + by_level @ np.maximum(ladder - ladder[:, None], 0))


def retailer_led(scenario: SharedScenario) -> Answer:
    """Each retailer's cheapest power of two, and then each supplier's."""
    curves, ladder, names = _curves(scenario), np.array(scenario.terms.ladder), scenario.public.names
    levels = np.array(list(map(own_best, names, curves)))
    return Answer(
        _plans(scenario, ladder[list(map(own_best, names, _against(curves, links_of(scenario), ladder, levels)))])
    )


def optimum(scenario: SharedScenario, limits: Limits) -> Answer:
    """The best powers of two, as an integer program."""
    curves, links, ladder = _curves(scenario), links_of(scenario), np.array(scenario.terms.ladder)
    if np.isinf(least := curves.min(axis=1, keepdims=True)).any():
        raise NoAgreement(NO_PLAN)
    # Nobody can lose more than one plan's total above everyone's own best, which leaves few levels.
    slack = (_against(curves, links, ladder, curves.argmin(axis=1)).min(axis=1).sum() - least.sum()) * (
        1 + 1e-9
    ) + 1e-12 * abs(least).sum()
    highest = np.where(curves - least <= slack, np.arange(len(ladder)), 0).max(axis=1)
    possible = _against(curves, links, ladder, highest) - least <= slack
    top = int(np.flatnonzero(possible.any(axis=0))[-1]) + 1
    program = Program()
    choice = program.variables(np.where(possible, curves, np.inf)[:, :top], integer=True)
    program.put(program.rows(len(choice), 1, 1)[:, None], choice)
    for level in range(1, top):
        ahead = program.rows(len(links.weights), lower=0)
        program.put(ahead, program.variables(links.weights * (ladder[level] - ladder[level - 1])))
        program.put(ahead[:, None], choice[links.suppliers, level:], -1)
        program.put(ahead[:, None], choice[links.retailers, level:])
    if (solution := program.solve(gap=limits.gap, seconds=limits.seconds)) is None:
        raise NoAgreement(NO_PLAN)
    return Answer.solved(_plans(scenario, ladder[solution.values[choice].argmax(axis=1)]), solution, ON_THE_LADDER)


def _relaxed(scenario: SharedScenario, method: str) -> tuple[Floats, Floats]:
    """The best real intervals and their costs, with at most one truck each and the stock of a nested plan."""
    require_standard(scenario, method)
    terms, links, rows = scenario.terms, links_of(scenario), []
    for name in scenario.public.names:
        costs, suppliers = scenario.costs(name), scenario.public.suppliers(name)
        longest = (
            costs.limits(suppliers, terms.truck_capacity, terms.buyer_limits)[1] if suppliers else terms.real_limits[1]
        )
        rows.append((costs.order_cost, costs.totals(suppliers)[1] if suppliers else 0.0, longest))
    fixed, slopes, limits = np.array(rows).T
    intervals = relaxation(fixed, slopes, limits, links, min(terms.real_limits[0], limits.min()))
    ahead = np.maximum(intervals[links.suppliers] - intervals[links.retailers], 0)
    return intervals, fixed / intervals + slopes * intervals + np.bincount(
        links.suppliers, links.weights * ahead, len(rows)
    )


def lower_bound(scenario: SharedScenario, limits: Limits) -> Answer:
    intervals, costs = _relaxed(scenario, "lower-bound")
    by_name = dict(zip(scenario.public.names, costs.tolist(), strict=True))
    return Answer(_plans(scenario, intervals), "bound", (BOUND,), costs=by_name)


def zio(scenario: SharedScenario, limits: Limits) -> Answer:
    """The relaxation's intervals, with each supplier bringing what its next interval needs."""
    return Answer(_plans(scenario, _relaxed(scenario, "zio")[0]))


def level_below(interval: float, base: float) -> int:
    return max(0, math.floor(math.log2(interval / base) + 1e-9))


def rounded(level: Callable[[float, float], int] = nearest_level) -> Callable[[SharedScenario, Limits], Answer]:
    def method(scenario: SharedScenario, limits: Limits) -> Answer:
        terms, intervals = scenario.terms, []
        for name, real in zip(scenario.public.names, _relaxed(scenario, "power-of-two")[0], strict=True):
            ladder = terms.buyer_ladder if scenario.public.suppliers(name) else terms.ladder
            intervals.append(ladder[min(level(real, terms.base_period), len(ladder) - 1)])
        return Answer(_plans(scenario, intervals))

    return method
