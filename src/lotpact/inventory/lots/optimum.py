"""A plant's best plan by a program, with no claim of a proof that its bounds do not support."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots import bounds
from lotpact.inventory.lots.formulation import Formulation
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import dip_weights, eased
from lotpact.inventory.milp import Solution, SolverStopped

WIDER = 30
"""What a bound that is only a guess allows for leftovers, once the usual allowance has given no plan."""
LOOSEST = 1e4
"""A bound this many times the usual one is of no use, since the solver's tolerances would then hide whole lots."""


class Optimum(NamedTuple):
    """``lots`` is ``None`` if no plan was found. ``certain`` says that no bound cut off a better one, or any."""

    lots: Floats | None
    solution: Solution | None
    certain: bool


def best_plan(
    plant: Plant,
    taken: Floats,
    start: Floats | None = None,
    *,
    seconds: float = math.inf,
    restrict: Callable[[Formulation], object] | None = None,
    **limits: Any,
) -> Optimum:
    """``start`` is a feasible plan, and ``restrict`` adds constraints to each program."""
    end = time.monotonic() + seconds
    solve = partial(_within_proved_bounds, taken=taken, end=end, restrict=restrict, limits=limits)
    return _divisible_first(solve, plant, taken, start)


def usual_plan(plant: Plant, taken: Floats, start: Floats | None, **limits: Any) -> Optimum:
    """The best within the usual bounds, which is quicker where those prove nothing."""

    def solve(plant: Plant, start: Floats | None) -> Optimum:
        largest = bounds.usual(plant, taken)
        if start is not None:
            largest = np.maximum(largest, start)
        lots, solution = Formulation(plant, taken, largest).solve(start, **limits) or (None, None)
        return Optimum(lots, solution, certain=not bounds.entangled(plant))

    return _divisible_first(solve, plant, taken, start)


def _divisible_first(
    solve: Callable[[Plant, Floats | None], Optimum], plant: Plant, taken: Floats, start: Floats | None
) -> Optimum:
    """Whole lots make a program far slower, and often come by themselves. If not, their best periods are a start."""
    divisible = plant.divisible()
    if divisible is plant:
        return solve(plant, start)
    found = solve(divisible, start)
    if found.lots is None or plant.cost(found.lots, taken) < math.inf:
        return found
    with suppress(SolverStopped):
        rounded = solve(_with_setups_of(plant, found.lots), None).lots
        cost_of_start = math.inf if start is None else plant.cost(start, taken)
        if rounded is not None and plant.cost(rounded, taken) < cost_of_start:
            start = rounded
    return solve(plant, start)


def _with_setups_of(plant: Plant, lots: Floats) -> Plant:
    """Each source is closed wherever it has no lot."""
    idle = [frozenset(np.flatnonzero(own == 0).tolist()) for own in lots]
    return plant.with_sources({row: {"closed": periods} for row, periods in enumerate(idle)})


def _within_proved_bounds(
    plant: Plant,
    start: Floats | None,
    *,
    taken: Floats,
    end: float,
    restrict: Callable[[Formulation], object] | None,
    limits: Mapping[str, Any],
) -> Optimum:
    usual = bounds.usual(plant, taken)

    def solve(largest: Floats, start: Floats | None, certain: bool) -> Optimum:
        formulation = Formulation(plant, taken, largest if start is None else np.maximum(largest, start))
        if restrict:
            restrict(formulation)
        found = formulation.solve(start, seconds=max(end - time.monotonic(), 0.01), **limits)
        if found is None:
            return Optimum(None, None, certain)
        lots, solution = found
        cost = plant.cost(lots, taken)
        priced_alike = cost < math.inf and cost <= solution.cost + 1e-6 * (abs(cost) + 1)
        return Optimum(lots, solution, certain and priced_alike)

    def usable(largest: Floats) -> bool:
        return bool((largest <= LOOSEST * usual.max(axis=1, keepdims=True).clip(1)).all())

    def any_plan() -> Optimum:
        """Within the usual bounds or, failing that, within wider ones."""
        found = solve(usual, None, certain=False)
        if found.lots is not None:
            return found
        physical = bounds.certain(plant, taken, math.inf)
        if usable(physical):
            return solve(physical, None, certain=True)
        return solve(bounds.usual(plant, taken, WIDER), None, certain=False)

    if not bounds.entangled(plant):
        return solve(usual, start, certain=True)

    # The usual bounds prove nothing here, but the cost of any one plan gives bounds that do.
    first = None
    if start is None:
        first = any_plan()
        if first.lots is None:
            return first._replace(certain=first.certain or _impossible_without_rules(plant, taken, end))
        if first.solution and (first.certain or not first.solution.optimal):
            return first
        start = first.lots
    largest = bounds.certain(plant, taken, plant.assess(start, taken).cost)
    if usable(largest):
        return solve(largest, start, certain=True)
    return first or solve(usual, start, certain=False)


def _impossible_without_rules(plant: Plant, taken: Floats, end: float) -> bool:
    """Whether there is no plan even if a lot that is allowed at all may be of any size up to its limits."""
    largest = bounds.certain(plant, taken, math.inf)
    changes = {}
    for row, source in enumerate(plant.sources):
        no_room = largest[row] < max(source.min_lot, source.lot_multiple)
        changes[row] = {"min_lot": 0.0, "lot_multiple": 0.0, "max_lot": np.where(no_room, 0, source.max_lot)}
    formulation = Formulation(plant.costless().with_sources(changes), taken)
    return formulation.solve(seconds=max(end - time.monotonic(), 1)) is None


def rebuilding(plant: Plant, taken: Floats, *, seconds: float = math.inf, **limits: Any) -> Optimum:
    """For a plant that cannot keep up its safety stocks: the cheapest of the plans that rebuild them soonest."""
    end = time.monotonic() + seconds
    dipping = eased(plant.costless(), 1.0)
    soonest = best_plan(dipping, taken, seconds=seconds / 2, **limits)
    if soonest.lots is None or soonest.solution is None:
        return soonest
    most = dipping.cost(soonest.lots, taken) * (1 + 1e-9)
    found = best_plan(
        eased(plant),
        taken,
        soonest.lots,
        seconds=end - time.monotonic(),
        restrict=lambda formulation: formulation.limit_dips(dip_weights(plant), most),
        **limits,
    )
    certain = found.certain and soonest.certain and soonest.solution.optimal
    return soonest._replace(certain=False) if found.lots is None else found._replace(certain=certain)
