"""Shipment consolidation: exact costs, and the optimum by enumeration."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lotpact.agents.sections import keyed
from lotpact.core.errors import InputError, Problem, about, refuse
from lotpact.core.messages import Floats, Frozen, Ints
from lotpact.core.outcome import Entry
from lotpact.fields.values import Duration, IntegerByName, Whole, for_name
from lotpact.inventory.milp import Program
from lotpact.inventory.service.compound_poisson import Demand, Shelf
from lotpact.inventory.service.consolidation import MAX_STEPS, Depot, Points
from lotpact.inventory.ties import cheaper, first_min
from lotpact.networks.scenario import Scenario
from lotpact.networks.terms import SOLE_PRODUCT, ConsolidationTerms
from lotpact.oracle.answers import Answer, Limits, Plans, Priced, below_target, read_plans
from lotpact.protocols.service.consolidation import CUT_OFF, NOTHING, by_product, depot_plan

DepotScenario = Scenario[ConsolidationTerms]
MAX_COMBINATIONS = 2_000_000


class DepotPlan(Frozen):
    reorder_point: IntegerByName
    interval: dict[str, Duration]
    reserved_capacity: dict[str, Whole] | None = None


class ShelfPlan(Frozen):
    base_stock: IntegerByName


def _shelves(scenario: DepotScenario) -> dict[str, dict[str, Shelf]]:
    return {name: scenario.costs(name).shelves() for name in scenario.public.sinks}


def _demands(scenario: DepotScenario) -> dict[str, dict[str, Demand]]:
    return {name: {product: shelf.demand for product, shelf in own.items()} for name, own in _shelves(scenario).items()}


def depot_of(scenario: DepotScenario) -> Depot:
    with about(facility=(hub := scenario.public.sources[0])):
        depot: Depot = scenario.costs(hub).depot(scenario.terms, _demands(scenario))
    return depot


def mismatches(scenario: DepotScenario) -> Iterator[Problem]:
    hub = scenario.public.sources[0]
    return (
        replace(p, facility=p.facility or hub) for p in scenario.costs(hub).facing(scenario.terms, _demands(scenario))
    )


def price(scenario: DepotScenario, plans: Plans) -> Priced:
    depot, hub = depot_of(scenario), scenario.public.sources[0]
    own = plans[hub]
    points = {product: for_name(own["reorder_point"], product) for product in depot.supplies}
    options = {
        n: g.carrier.capacities.tolist().index(own["reserved_capacity"][n]) if g.carrier else 0
        for n, g in depot.groups.items()
    }
    cost, emissions = depot.price(tuple(points.values()), own["interval"], options)
    entries = {hub: Entry(plan=own, cost=cost)}
    for name, shelves in _shelves(scenario).items():
        interval = np.array([own["interval"][scenario.terms.group_of[name]]])
        found = {
            p: shelf.stocking(
                depot.supplies[p].owed(name, np.array([points[p]])),
                interval,
                for_name(plans[name]["base_stock"], p),
            )
            for p, shelf in shelves.items()
        }
        figures = {"fill_rate": by_product({product: s.fill_rates.item() for product, s in found.items()})}
        entries[name] = Entry(plan=plans[name], cost=sum(s.costs.item() for s in found.values()), **figures)
    notes = below_target(scenario, entries)
    if emissions > (math.inf if scenario.terms.emissions_cap is None else scenario.terms.emissions_cap) * (1 + 1e-9):
        notes += (f"This plan breaks the cap on emissions of {scenario.terms.emissions_cap:g}.",)
    return Priced(entries, {"total_emissions": emissions} if depot.has_freight else {}, notes)


def read(scenario: DepotScenario, given: Mapping[str, Any]) -> Plans:
    depot, hub = depot_of(scenario), scenario.public.sources[0]
    plans = read_plans(scenario, given, lambda name: DepotPlan if name == hub else ShelfPlan)
    problems = [replace(problem, facility=hub) for problem in _depot_faults(depot, plans[hub])]
    for name, shelves in _shelves(scenario).items():
        problems += (
            replace(p, facility=name) for p in _level_faults(plans[name], "base_stock", dict.fromkeys(shelves, 0))
        )
    refuse(problems)
    return plans


def _level_faults(plan: Mapping[str, Any], field: str, lowest: Mapping[str, int]) -> Iterator[Problem]:
    if SOLE_PRODUCT in lowest and isinstance(plan[field], dict):
        yield Problem("demand names no products, so write one number here", field=field)
    elif wrong := list(keyed(plan[field], lowest, field, "one of its products")):
        yield from wrong
    else:
        yield from (
            Problem(f"this is too low; use {low} or more", field=field)
            for p, low in lowest.items()
            if for_name(plan[field], p) < low
        )


def _depot_faults(depot: Depot, plan: Mapping[str, Any]) -> Iterator[Problem]:
    yield from _level_faults(
        plan, "reorder_point", {product: -supply.batch for product, supply in depot.supplies.items()}
    )
    yield from keyed(plan["interval"], depot.groups, "interval", "a group")
    for group, interval in plan["interval"].items():
        if not math.isclose(steps := interval / depot.base_period, round(steps), rel_tol=1e-6):
            yield Problem(f"use a whole multiple of the base period, {depot.base_period:g}", field=f"interval.{group}")
    offered = {name: group.carrier.capacities.tolist() for name, group in depot.groups.items() if group.carrier}
    yield from keyed(
        reserved := plan.get("reserved_capacity", {}), offered, "reserved_capacity", "a group with freight"
    )
    for group, capacity in reserved.items():
        if capacity not in offered.get(group, [capacity]):
            yield Problem(f"this cannot be reserved; choose from {offered[group]}", field=f"reserved_capacity.{group}")


class _Enumeration:
    """The best plan over given reorder points and intervals."""

    def __init__(self, scenario: DepotScenario, depot: Depot) -> None:
        self._depot, self._shelves, self._cap = depot, _shelves(scenario), scenario.terms.emissions_cap
        self.cost, self.plan = math.inf, dict[str, Any]()

    def retailers(self, group: str, product: str, points: Ints, steps: Ints) -> Floats:
        total, supply = np.zeros((len(points), len(steps))), self._depot.supplies[product]
        for name in self._depot.groups[group].retailers:
            if shelf := self._shelves[name].get(product):
                total += shelf.stocking(supply.owed(name, points), steps * self._depot.base_period).costs
        return total

    def floor(self, group: str, steps: Ints, tight: bool) -> Floats:
        """A lower bound on all that a group costs. With a backorder cost, being owed nothing is the best case."""
        intervals, total = (
            steps * self._depot.base_period,
            self._depot.shipping(group, None, steps)[0].min(axis=1),
        )
        for shelf in (shelf for name in self._depot.groups[group].retailers for shelf in self._shelves[name].values()):
            total += (
                shelf.stocking(NOTHING, intervals).costs[0]
                if tight and shelf.backorder_cost
                else shelf.slope * intervals
            )
        return total

    def run(self, points: Mapping[str, Ints], steps: Mapping[str, Ints]) -> None:
        depot = self._depot
        depot.check_work([len(own) for own in points.values()], steps)
        stock = [depot.stock_costs(product, own) for product, own in points.items()]
        tables = [
            [self.retailers(group, product, points[product], steps[group]) for group in steps] for product in points
        ]
        for rows in self._candidates(stock, tables, steps):
            reorder = tuple(int(own[row]) for own, row in zip(points.values(), rows, strict=True))
            theirs = [
                sum(by_group[g][row] for by_group, row in zip(tables, rows, strict=True)) for g in range(len(steps))
            ]
            self._price(reorder, sum(own[row] for own, row in zip(stock, rows, strict=True)), steps, theirs)

    def _candidates(
        self, stock: list[Floats], tables: list[list[Floats]], steps: Mapping[str, Ints]
    ) -> Iterator[Sequence[int]]:
        """With freight, every choice of reorder points. Without, the best one, by enumerating the smaller side."""
        if self._depot.has_freight:
            yield from itertools.product(*(range(len(own)) for own in stock))
            return
        shipping = [self._depot.shipping(group, None, own)[0][:, 0] for group, own in steps.items()]
        if math.prod(map(len, stock)) <= math.prod(map(len, shipping)):
            yield _enumerate(stock, shipping, tables)[0]
        else:
            yield _enumerate(shipping, stock, [[by_group[g].T for by_group in tables] for g in range(len(steps))])[1]

    def _price(self, points: Points, stock: float, steps: Mapping[str, Ints], retailers: Sequence[Any]) -> None:
        shipping = [self._depot.shipping(group, points, own) for group, own in steps.items()]
        costs = [cost + theirs[:, None] for (cost, _), theirs in zip(shipping, retailers, strict=True)]
        picks = [first_min(cost.ravel()) for cost in costs]
        if not cheaper(stock + sum(cost.min() for cost in costs), self.cost):
            return
        if (
            self._cap is not None
            and sum(e.flat[pick] for (_, e), pick in zip(shipping, picks, strict=True)) > self._cap
        ):
            program = Program()
            choices, capped = (
                [program.variables(cost.ravel(), integer=True) for cost in costs],
                program.rows(1, upper=self._cap),
            )
            for choice, (_, emissions) in zip(choices, shipping, strict=True):
                program.put(program.rows(1, 1, 1), choice)
                program.put(capped, choice, emissions.ravel())
            if (solution := program.solve()) is None:
                return
            picks = [int(solution.values[choice].argmax()) for choice in choices]
        if cheaper(total := stock + sum(cost.flat[pick] for cost, pick in zip(costs, picks, strict=True)), self.cost):
            cells = {group: divmod(pick, cost.shape[1]) for group, cost, pick in zip(steps, costs, picks, strict=True)}
            chosen = {group: int(steps[group][cell[0]]) for group, cell in cells.items()}
            self.cost, self.plan = (
                total,
                depot_plan(self._depot, points, chosen, {group: cell[1] for group, cell in cells.items()}),
            )


def _enumerate(own: list[Floats], other: list[Floats], joint: list[list[Floats]]) -> tuple[list[int], list[int]]:
    """Try every choice on one side, the last of them all at once; the other side's are then independent."""
    if (combinations := math.prod(map(len, own))) > MAX_COMBINATIONS:
        raise InputError(
            f"the oracle would enumerate {combinations:,} plans, and its limit is {MAX_COMBINATIONS:,}; use 'run'"
        )
    best: tuple[float, list[int], list[int]] = math.inf, [], []
    for chosen in itertools.product(*(range(len(costs)) for costs in own[:-1])):
        rest = [
            costs + joint[-1][j] + sum(joint[i][j][c] for i, c in enumerate(chosen)) for j, costs in enumerate(other)
        ]
        totals = own[-1] + sum(own[i][c] for i, c in enumerate(chosen)) + sum(table.min(axis=1) for table in rest)
        if cheaper(totals[last := first_min(totals)], best[0]):
            best = totals[last], [*chosen, last], [first_min(table[last]) for table in rest]
    return best[1:]


def optimum(scenario: DepotScenario, limits: Limits) -> Answer:
    """A first plan bounds the intervals and reorder points (Propositions 7 and 8); all within are tried."""
    depot, hub = depot_of(scenario), scenario.public.sources[0]
    search, steps = _Enumeration(scenario, depot), dict.fromkeys(depot.groups, np.arange(1, MAX_STEPS + 1))
    points = {product: np.array(supply.reorder_points) for product, supply in depot.supplies.items()}
    search.run(points, {group: own[[search.floor(group, own, False).argmin()]] for group, own in steps.items()})
    if not search.plan:
        search.run(
            points,
            {group: np.array([step]) for group, step in depot.cleanest(scenario.terms.emissions_cap or 0).items()},
        )
    for tight in (False, True):
        floors = {group: search.floor(group, own, tight) for group, own in steps.items()}
        spare = search.cost * (1 + 1e-9) - sum(floor.min() for floor in floors.values())
        steps = {group: steps[group][floor <= floor.min() + spare] for group, floor in floors.items()}
    search.run({product: own[depot.stock_costs(product, own) <= spare] for product, own in points.items()}, steps)
    plans = {hub: search.plan}
    for name, shelves in _shelves(scenario).items():
        interval = np.array([search.plan["interval"][scenario.terms.group_of[name]]])
        owed = {p: depot.supplies[p].owed(name, np.array([for_name(search.plan["reorder_point"], p)])) for p in shelves}
        plans[name] = {
            "base_stock": by_product(
                {p: shelf.stocking(owed[p], interval).levels.item() for p, shelf in shelves.items()}
            )
        }
    return (
        Answer(plans, "heuristic", (CUT_OFF,))
        if any(MAX_STEPS in own for own in steps.values())
        else Answer(plans, "optimal")
    )
