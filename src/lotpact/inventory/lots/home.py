"""A facility's best plan for given orders, worked out at home with the cheapest method that is exact or close."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lotpact.core import progress
from lotpact.core.messages import Floats
from lotpact.inventory.lots.formulation import Formulation, has_setups, net_requirements
from lotpact.inventory.lots.plant import Plant, Point
from lotpact.inventory.lots.search.annealing import Annealer, budget
from lotpact.inventory.lots.search.chains import Chains, Style
from lotpact.inventory.lots.wagner_whitin import best_schedule
from lotpact.inventory.milp import NODE_LIMIT, SolverStopped


class Reach(NamedTuple):
    """The largest program that is tried, in set-up variables, and where its search is cut off."""

    setups: int
    nodes: int


AMONG_OTHERS, ALONE = Reach(64, 500), Reach(4_000, NODE_LIMIT)
LOOSE = 8
"""Without resources the relaxation is so tight that a program this many times larger is as quick."""


class HomePlan(NamedTuple):
    """``proved`` says that no plan is cheaper or, if this one has a shortfall, that every plan has one."""

    lots: Floats
    proved: bool


def plan_at_home(plant: Plant, taken: Floats, reach: Reach = AMONG_OTHERS) -> HomePlan:
    """The cheapest plan if suppliers deliver whatever is asked. If none is feasible, one that comes close."""
    lots = _by_wagner_whitin(plant, taken)
    if lots is not None and not (plant.plugged_in and plant.assess(lots, taken).shortfall):
        return HomePlan(lots, not any(point.freight or point.custom for point in plant.points))
    solved = _by_program(plant, taken, {}, None, reach)
    if solved and solved.proved and solved.lots.size:
        return solved
    lots = _by_annealing(plant, taken, solved.lots if solved and solved.lots.size else None)
    return HomePlan(lots, bool(solved and solved.proved))


def polish(plant: Plant, taken: Floats, lots: Floats, reach: Reach = AMONG_OTHERS) -> HomePlan:
    """Improve a feasible plan without changing any order to a supplier."""
    fixed = {number: lots[number] for number, point in enumerate(plant.points) if point.supplier}
    solved = _by_program(plant, taken, fixed, lots, reach)
    if not (solved and solved.lots.size):
        return HomePlan(lots, False)
    cheaper = plant.cost(solved.lots, taken) < plant.cost(lots, taken) * (1 - 1e-10)
    return HomePlan(solved.lots if cheaper else lots, solved.proved)


def _by_wagner_whitin(plant: Plant, taken: Floats) -> Floats | None:
    """For a textbook plant, and for one whose items share nothing that costs or limits."""
    if not plant.beyond_textbook:
        return plant.lots_of(best_schedule(plant, taken[0]))
    components = [plant.points[use.component] for use in plant.uses]
    if (
        plant.resources
        or plant.plugged_in
        or any(p.min_lot or p.lot_multiple or np.ptp(p.unit_cost) for p in plant.points)
        or any(np.isfinite(p.max_stock).any() or np.isfinite(p.backlog_cost).any() for p in plant.points)
        or any(p.holding is not None or p.fixed.any() or p.freight or p.lead_time for p in components)
        or any(np.any(p.receipts) for p in components)
        or {use.component for use in plant.uses} & {use.parent for use in plant.uses}
    ):
        return None
    lots, items = np.zeros_like(taken), len(plant.items)
    for numbers in (range(items), range(items, len(taken))):
        outflow = plant.outflow(lots, taken)
        for number in numbers:
            point, end = plant.points[number], max(plant.periods - plant.points[number].lead_time, 0)
            needs = np.diff(net_requirements(plant, number, outflow[number]), prepend=0)[:end]
            if point.holding is not None and end:
                alone = Point(point.fixed[:end], point.holding[point.lead_time :], freight=point.freight)
                needs = best_schedule(Plant.textbook(alone, {}), needs).production
            lots[number, :end] = needs
    return None if any(use.component < items for use in plant.uses) else lots


def _by_program(
    plant: Plant, taken: Floats, fixed: Mapping[int, Floats], start: Floats | None, reach: Reach
) -> HomePlan | None:
    """A plan with no lots at all says that there is none. A plugged-in cost is only followed, so nothing is proved."""
    free = [matters for number, matters in enumerate(has_setups(plant)) if number not in fixed]
    pieces = sum(4 for number, point in enumerate(plant.points) if number not in fixed and point.freight)
    if (sum(free) + pieces) * plant.periods > reach.setups * (1 if plant.resources or pieces else LOOSE):
        return None
    with suppress(SolverStopped):
        if (found := Formulation(plant, taken, fixed).solve(start, nodes=reach.nodes)) is None:
            return HomePlan(np.zeros(0), not plant.plugged_in)
        lots, solution = found
        if plant.plugged_in or not plant.assess(lots, taken).shortfall:
            return HomePlan(lots, solution.optimal and not plant.plugged_in)
    return None


def _by_annealing(plant: Plant, taken: Floats, start: Floats | None) -> Floats:
    """The same search as between facilities, with this one as its own teller."""
    sold = np.flatnonzero((taken != plant.taken()).any(axis=1))
    lots = np.zeros_like(taken) if start is None else start
    if start is None:
        for parent, _ in enumerate(plant.items):
            lots[parent] = taken[parent]
        lots = plant.outflow(lots, taken)
    position = np.vstack([lots, (taken - plant.taken())[sold]])
    size = budget(sum(point.holding is not None for point in plant.points) * plant.periods or 1, 0.3, plant.periods)
    styles: list[Style] = ["every period", "every period" if start is None else "exact"]
    chains = Chains(plant, sold.tolist(), [(position, styles[chain % 2]) for chain in range(size.chains)], 0)
    annealer = Annealer(size)
    chains.keep(*annealer.judge(*chains.play({}).T))
    while annealer.left:
        progress.tell(f"planning at home, {annealer.left} rounds to go")
        chains.draw((size.slots, 0, size.slots), {})
        costs, shortfalls = chains.play({}).T
        chains.line_up(annealer.shortlist(costs - chains.costs[chains.stepping], shortfalls))
        chains.keep(*annealer.judge(*chains.play({}).T))
    found = [chains.best[annealer.finalists()[0], : len(taken)], *([] if start is None else [start])]
    return min(found, key=lambda lots: plant.assess(lots, taken)[::-1])
