"""A facility's best plan for given orders, worked out at home with the cheapest method that is exact or close."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lotpact.core import progress
from lotpact.core.messages import Floats
from lotpact.inventory.lots import bounds
from lotpact.inventory.lots.business import Business
from lotpact.inventory.lots.formulation import Formulation, has_setups
from lotpact.inventory.lots.optimum import best_plan, rebuilding
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import guarded, lack, least_lots
from lotpact.inventory.lots.search.annealing import Annealer, budget
from lotpact.inventory.lots.search.bill import places
from lotpact.inventory.lots.search.chains import Chains, Start, Style
from lotpact.inventory.lots.textbook.node import Node, Point
from lotpact.inventory.lots.textbook.wagner_whitin import best_schedule
from lotpact.inventory.milp import NODE_LIMIT, SolverStopped


class Reach(NamedTuple):
    """The largest program that is tried, in set-up variables, where its search is cut off, and if a proof is wanted."""

    setups: int
    nodes: int
    proving: bool


AMONG_OTHERS, ALONE = Reach(64, 500, False), Reach(4_000, NODE_LIMIT, True)
LOOSE = 8
"""Without resources the relaxation is so tight that a program this many times larger is as quick."""


def reach_among(firms: int) -> Reach:
    return ALONE if firms == 1 else AMONG_OTHERS


class HomePlan(NamedTuple):
    """``solved`` says that an exact method ran to its end, so that any solver would come to the same cost.

    ``proved`` says that no plan is cheaper or, if this one has a shortfall, that every plan has one.
    """

    position: Floats
    solved: bool = False
    proved: bool = False


def plan_at_home(business: Business, ordered: Floats, reach: Reach) -> HomePlan:
    """The cheapest plan if suppliers deliver whatever is asked. If none is feasible, one that comes close.

    A facility with no buyers that cannot keep up a safety stock gets the plan that rebuilds it soonest.
    """
    plant, taken = business.plant, business.taken(ordered)
    lots = _by_wagner_whitin(plant, taken)
    if lots is not None and not (plant.plugged_in and plant.assess(lots, taken).shortfall):
        return HomePlan(np.vstack([lots, ordered]), True, not any(s.tables or s.custom for s in plant.sources))
    lots, solved, proved = _by_program(plant, taken, None, reach)
    if lots is None and proved and guarded(plant) and not business.sales:
        with suppress(SolverStopped):
            if (rebuilt := rebuilding(plant, taken, nodes=reach.nodes)).lots is not None:
                return HomePlan(
                    rebuilt.lots, False, rebuilt.certain and bool(rebuilt.solution and rebuilt.solution.optimal)
                )
    start = None if lots is None else np.vstack([lots, ordered])
    return HomePlan(start if solved and start is not None else _by_annealing(business, ordered, start), solved, proved)


def polish(business: Business, position: Floats, reach: Reach) -> HomePlan:
    """Improve a feasible plan without changing any order to a supplier."""
    lots, taken = business.parts(position)
    bought = {number: lots[number] for number, source in enumerate(business.plant.sources) if source.supplier}
    better, solved, proved = _by_program(bound_to(business.plant, bought), taken, lots, reach)
    if better is None:
        return HomePlan(position)
    cheaper = business.plant.cost(better, taken) < (before := business.plant.cost(lots, taken)) - 1e-10 * abs(before)
    return HomePlan(np.vstack([better, business.ordered(position)]) if cheaper else position, solved, proved)


def cost_of_orders(business: Business, bought: Mapping[int, Floats], ordered: Floats, reach: Reach) -> float | None:
    """What `polish` comes to for the given orders on both sides, if that does not depend on where it starts."""
    lots, solved, _ = _by_program(bound_to(business.plant, bought), business.taken(ordered), None, reach)
    return business.cost(np.vstack([lots, ordered])) if solved and lots is not None else None


def bound_to(plant: Plant, bought: Mapping[int, Floats]) -> Plant:
    return plant.with_sources({number: {"fixed": lots} for number, lots in bought.items()})


def within(plant: Plant, reach: Reach) -> bool:
    """Whether a plant is small enough for a program."""
    free = [source for source in plant.sources if np.isnan(source.fixed).any()]
    pieces = sum(4 for source in free if source.all_tables)
    size = (sum(has_setups(plant, source) for source in free) + pieces) * plant.periods
    return size <= reach.setups * (1 if plant.resources or pieces else LOOSE)


def _by_wagner_whitin(plant: Plant, taken: Floats) -> Floats | None:
    """For a textbook plant, and for one whose items share nothing that costs or limits."""
    if not plant.beyond_textbook:
        node = Node.of(plant)
        return node.lots_of(best_schedule(node, taken[0]))
    sheet, used = plant.sheet, sorted({component for source in plant.sources for component, _ in source.uses})
    if len(plant.sources) > len(plant.stocks) or plant.resources or plant.plugged_in:
        return None
    stocks, sources, stored = (
        sheet.stock_periods,
        sheet.source_periods,
        [s.holding_cost is not None for s in plant.stocks],
    )
    if (
        any(s.min_lot or s.lot_multiple or len(s.all_tables) > 1 for s in plant.sources)
        or any(option.start for s in plant.sources for table in s.all_tables for option in table.options)
        or (
            np.ptp(sources["unit"], axis=1).any() or np.isfinite(sources["most"]).any() or (sources["fixed"] >= 0).any()
        )
        or (np.isfinite(stocks["most"][stored]).any() or (stocks["floor"] < stocks["safety"]).any())
        or any(stored[n] or not plant.stocks[n].is_input or stocks["receipts"][n].any() for n in used)
        or any(
            plant.sources[n].setup_cost.any() or plant.sources[n].all_tables or plant.sources[n].lead_time for n in used
        )
    ):
        return None
    lots, outflow = np.zeros_like(taken), taken.copy()
    for number, (stock, source) in enumerate(zip(plant.stocks, plant.sources, strict=True)):
        end, lots[number] = (
            max(plant.periods - source.lead_time, 0),
            least_lots(plant, source, lack(plant, number, outflow[number])),
        )
        if stock.holding_cost is not None and end:
            holding = stock.holding_cost[source.lead_time :] * source.yields
            alone = Point(source.setup_cost[:end], holding, freight=next(iter(source.all_tables), None))
            lots[number, :end] = best_schedule(Node(alone, {}), lots[number, :end]).production
        for component, quantity in source.uses:
            outflow[component] += quantity * lots[number]
    return lots


def _by_program(plant: Plant, taken: Floats, start: Floats | None, reach: Reach) -> tuple[Floats | None, bool, bool]:
    """The lots, if there are any, and the flags of a `HomePlan`. A plugged-in model gets neither flag."""
    with suppress(SolverStopped):
        if not within(plant, reach):
            return None, False, False
        if reach.proving and not plant.plugged_in:
            lots, solution, certain = best_plan(plant, taken, start, nodes=reach.nodes)
        else:
            largest = bounds.usual(plant, taken)
            formulation = Formulation(plant, taken, largest if start is None else np.maximum(largest, start))
            lots, solution = formulation.solve(start, nodes=reach.nodes) or (None, None)
            certain = not bounds.entangled(plant)
        solved = not plant.plugged_in and (solution is None or solution.optimal)
        if lots is None or plant.plugged_in or not plant.assess(lots, taken).shortfall:
            return lots, solved, solved and certain
    return None, False, False


def _by_annealing(business: Business, ordered: Floats, start: Floats | None) -> Floats:
    """The same search as between facilities, with this one as its own teller.

    The chains of one plant mostly end alike, so a third of them will do.
    """
    plant = business.plant
    origin = np.vstack([np.zeros((len(plant.sources), plant.periods)), ordered]) if start is None else start
    size = budget(max(places(plant), 1) * plant.periods, 0.3, plant.periods)
    styles: list[Style] = ["every period"] if start is None else ["every period", "exact"]
    size = size._replace(chains=max(math.ceil(size.chains / 3), len(styles)))
    chains = Chains(business, [Start(origin, styles[chain % len(styles)]) for chain in range(size.chains)], 0)
    annealer = Annealer(size)
    chains.keep(*annealer.judge(*chains.play([]).T))
    while annealer.left:
        progress.check()
        progress.tell(f"planning at home, {annealer.left} rounds to go")
        chains.draw((size.slots, 0, size.slots), [])
        costs, shortfalls = chains.play([]).T
        chains.line_up(annealer.shortlist(costs - chains.costs[chains.stepping], shortfalls))
        chains.keep(*annealer.judge(*chains.play([]).T))
    found = [chains.best[annealer.finalists()[0]], *([] if start is None else [start])]
    return min(found, key=lambda position: business.assess(position)[::-1])
