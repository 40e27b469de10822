"""A facility's best plan for given orders, worked out by itself with the quickest method that is exact or close.

The methods are the shortcut of Wagner and Whitin, a mixed-integer program, and the search. Messages call this
planning "at home".
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lotpact.core import progress
from lotpact.core.messages import Floats
from lotpact.inventory.lots.facility import Facility
from lotpact.inventory.lots.formulation import has_setups
from lotpact.inventory.lots.optimum import best_plan, rebuilding, usual_plan
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import guarded
from lotpact.inventory.lots.search.annealing import Annealer
from lotpact.inventory.lots.search.budgets import budget
from lotpact.inventory.lots.search.chains import Chains
from lotpact.inventory.lots.search.drawing import Share
from lotpact.inventory.lots.search.layout import sources_to_decide
from lotpact.inventory.lots.search.starting import Start
from lotpact.inventory.lots.search.tuning import TUNING
from lotpact.inventory.lots.shortcut import shortcut
from lotpact.inventory.milp import NODE_LIMIT, SolverStopped


class SolverLimits(NamedTuple):
    setups: int
    """The largest program that is tried, in set-up variables."""
    nodes: int
    """Where the solver's search is cut off."""
    proving: bool
    """Whether a proof of the optimum is wanted."""
    setups_at_the_market: int = 0
    """For a facility with no buyers, no lot rules and no tables, so large a program is mostly quicker than a search."""


AMONG_OTHERS = SolverLimits(setups=64, nodes=500, proving=False, setups_at_the_market=400)
SOLE_FIRM = SolverLimits(setups=4_000, nodes=NODE_LIMIT, proving=True)
SETUPS_WITH_ORDERS = 1_000
LOOSE = 8
"""Without resources the relaxation is so tight that a program this many times larger is as quick."""
SETUPS_OF_A_TABLE = 4
"""A table of rates makes a program as much harder as so many more sources would."""


def limits_among(firms: int) -> SolverLimits:
    return SOLE_FIRM if firms == 1 else AMONG_OTHERS


class LocalPlan(NamedTuple):
    schedule: Floats
    solved: bool = False
    """An exact method ran to its end, so that any solver would come to the same cost."""
    proved: bool = False
    """No plan is cheaper or, if this one has a shortfall, every plan has one."""


class LastPlan(NamedTuple):
    """What is left of a facility's plan from the last agreement, by source, and how many periods that covers."""

    lots: Floats
    covered: int


class _Solved(NamedTuple):
    """What a program came to: its lots if it has any, and the two flags of a `LocalPlan`."""

    lots: Floats | None = None
    solved: bool = False
    proved: bool = False


def plan_locally(facility: Facility, ordered: Floats, limits: SolverLimits, last: LastPlan | None = None) -> LocalPlan:
    """The cheapest plan if suppliers deliver whatever is asked. If none is feasible, one that comes close.

    A facility with no buyers that cannot keep up a safety stock gets the plan that rebuilds it soonest.
    """
    plant = facility.plant
    taken = facility.taken(ordered)
    lots = shortcut(plant, taken)
    if lots is not None:
        # The shortcut orders only into an empty stock, which need not be best under a table or a user's model.
        proved = not any(source.tables or source.custom for source in plant.sources)
        return LocalPlan(np.vstack([lots, ordered]), solved=True, proved=proved)

    if not facility.sales and _has_free_lots(plant):
        limits = limits._replace(setups=max(limits.setups, limits.setups_at_the_market))
    program = _by_program(plant, taken, None, limits)
    if program.lots is None:
        if program.proved and guarded(plant) and not facility.sales and (rebuilt := _rebuilt(plant, taken, limits)):
            return rebuilt
        schedule = _near(last, facility, ordered) if last else None
        if schedule is None:
            schedule = _by_search(facility, ordered, None)
    else:
        schedule = np.vstack([program.lots, ordered])
        if not program.solved:
            schedule = _by_search(facility, ordered, schedule)
    return LocalPlan(schedule, program.solved, program.proved)


def plan_for_orders(
    facility: Facility, bought: Mapping[int, Floats], ordered: Floats, limits: SolverLimits
) -> LocalPlan:
    """The cheapest plan in which some sources have given lots, or one that comes close to being feasible.

    The search seldom meets such lots exactly, and they make a program far easier, so a much larger one is tried.
    """
    if not bought:
        return plan_locally(facility, ordered, limits)
    bound = facility.with_plant(facility.plant.bound_to(bought))
    program = _by_program(bound.plant, bound.taken(ordered), None, limits._replace(setups=SETUPS_WITH_ORDERS))
    if program.lots is not None:
        return LocalPlan(np.vstack([program.lots, ordered]), program.solved)
    return plan_locally(bound, ordered, limits)._replace(proved=False)


def bought_in(plant: Plant, schedule: Floats) -> dict[int, Floats]:
    """The orders to other firms, by source."""
    return {number: schedule[number] for number, source in enumerate(plant.sources) if source.supplier}


def polish(facility: Facility, schedule: Floats, limits: SolverLimits) -> LocalPlan:
    """Improve a feasible plan without changing any order to a supplier."""
    plant = facility.plant
    lots, taken = facility.parts(schedule)
    program = _by_program(plant.bound_to(bought_in(plant, lots)), taken, lots, limits)
    if program.lots is None:
        return LocalPlan(schedule)
    before = plant.cost(lots, taken)
    if plant.cost(program.lots, taken) < before - 1e-10 * abs(before):
        schedule = np.vstack([program.lots, facility.ordered(schedule)])
    return LocalPlan(schedule, program.solved, program.proved)


def cost_of_orders(
    facility: Facility, bought: Mapping[int, Floats], ordered: Floats, limits: SolverLimits
) -> float | None:
    """What `polish` comes to for the given orders on both sides, if that does not depend on where it starts."""
    program = _by_program(facility.plant.bound_to(bought), facility.taken(ordered), None, limits)
    if program.lots is None or not program.solved:
        return None
    return facility.cost(np.vstack([program.lots, ordered]))


def _rebuilt(plant: Plant, taken: Floats, limits: SolverLimits) -> LocalPlan | None:
    with suppress(SolverStopped):
        found = rebuilding(plant, taken, nodes=limits.nodes)
        if found.lots is not None:
            optimal = found.solution is not None and found.solution.optimal
            return LocalPlan(found.lots, solved=False, proved=found.certain and optimal)
    return None


def _has_free_lots(plant: Plant) -> bool:
    """Without resources, a program may be far larger anyway."""
    has_rules = any(source.min_lot or source.lot_multiple or source.all_tables for source in plant.sources)
    return bool(plant.resources) and not has_rules and not plant.plugged_in


def _fits_a_program(plant: Plant, limits: SolverLimits) -> bool:
    free = [source for source in plant.sources if np.isnan(source.fixed).any()]
    with_setups = [source for source in free if has_setups(plant, source)]
    with_tables = [source for source in free if source.all_tables]
    size = (len(with_setups) + SETUPS_OF_A_TABLE * len(with_tables)) * plant.periods
    if plant.resources or with_tables:
        return size <= limits.setups
    return size <= limits.setups * LOOSE


def _by_program(plant: Plant, taken: Floats, start: Floats | None, limits: SolverLimits) -> _Solved:
    if not _fits_a_program(plant, limits):
        return _Solved()
    try:
        if limits.proving and not plant.plugged_in:
            lots, solution, certain = best_plan(plant, taken, start, nodes=limits.nodes)
        else:
            lots, solution, certain = usual_plan(plant, taken, start, nodes=limits.nodes)
    except SolverStopped:
        return _Solved()
    if plant.plugged_in:
        return _Solved(lots)  # a program only approximates a user's model
    if lots is not None and plant.assess(lots, taken).shortfall:
        return _Solved()  # the solver's tolerances let through what the pricing does not
    solved = solution is None or solution.optimal
    return _Solved(lots, solved, solved and certain)


def _by_search(facility: Facility, ordered: Floats, start: Floats | None) -> Floats:
    plant = facility.plant
    if start is None:
        nothing = np.vstack([np.zeros((len(plant.sources), plant.periods)), ordered])
        return _searched(facility, [Start(nothing, "every period")], TUNING.efforts.local)
    found = _searched(facility, [Start(start, "every period"), Start(start, "exact")], TUNING.efforts.local)
    return start if facility.assess(start).rank < facility.assess(found).rank else found


def _near(last: LastPlan, facility: Facility, ordered: Floats) -> Floats | None:
    """A short search from the periods in which the last plan has its lots, if that finds a feasible plan."""
    start = Start(np.vstack([last.lots, ordered]), "pattern", last.covered)
    efforts = TUNING.efforts
    found = _searched(facility, [start], efforts.local_following_on, efforts.following_on_warmth)
    return None if facility.assess(found).shortfall else found


def _searched(facility: Facility, starts: Sequence[Start], effort: float, warmth: float = 1.0) -> Floats:
    """The same search as between facilities, with this one as its own teller."""
    plant = facility.plant
    size = budget(max(sources_to_decide(plant), 1) * plant.periods, effort, plant.periods)
    size = size._replace(chains=max(math.ceil(size.chains / TUNING.budgets.local_chains_divisor), len(starts)))
    chains = Chains(facility, [starts[chain % len(starts)] for chain in range(size.chains)], 0)
    annealer = Annealer(size, warmth=warmth)
    chains.keep(*annealer.judge(*chains.play([])))
    while annealer.left:
        progress.check()
        progress.tell(f"planning at home, {annealer.left} rounds to go")
        chains.draw(Share(size.slots, first=0, end=size.slots), [])
        costs, shortfalls = chains.play([])
        chains.line_up(annealer.shortlist(costs - chains.costs[chains.stepping], shortfalls))
        chains.keep(*annealer.judge(*chains.play([])))
    return np.asarray(chains.best[annealer.finalists()[0]])
