"""A plant's best plan by a program, with no claim of a proof that its bounds do not support."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots import bounds
from lotpact.inventory.lots.formulation import Formulation
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import dip_weights, eased
from lotpact.inventory.milp import Solution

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
    end, usual = time.monotonic() + seconds, bounds.usual(plant, taken)

    def solve(largest: Floats, start: Floats | None, certain: bool) -> Optimum:
        formulation = Formulation(plant, taken, largest if start is None else np.maximum(largest, start))
        if restrict:
            restrict(formulation)
        if (found := formulation.solve(start, seconds=max(end - time.monotonic(), 0.01), **limits)) is None:
            return Optimum(None, None, certain)
        cost = plant.cost(found[0], taken)
        return Optimum(*found, certain and cost <= found[1].cost + 1e-6 * (abs(cost) + 1) < math.inf)

    def usable(largest: Floats) -> bool:
        return bool((largest <= LOOSEST * usual.max(axis=1, keepdims=True).clip(1)).all())

    if not bounds.entangled(plant):
        return solve(usual, start, True)
    found = None
    if start is None and (found := solve(usual, None, False)).lots is None:
        physical = bounds.certain(plant, taken, math.inf)
        found = (
            solve(physical, None, True) if usable(physical) else solve(bounds.usual(plant, taken, WIDER), None, False)
        )
        if found.lots is None:
            return found._replace(certain=found.certain or _impossible_without_rules(plant, taken, end))
    start = found.lots if found else start
    assert start is not None
    if found and found.solution and (found.certain or not found.solution.optimal):
        return found
    if usable(largest := bounds.certain(plant, taken, plant.assess(start, taken).cost)):
        return solve(largest, start, True)
    return found or solve(usual, start, False)


def _impossible_without_rules(plant: Plant, taken: Floats, end: float) -> bool:
    """Whether there is no plan even if a lot that is allowed at all may be of any size up to its limits."""
    largest = bounds.certain(plant, taken, math.inf)
    changes = {
        n: {
            "min_lot": 0.0,
            "lot_multiple": 0.0,
            "max_lot": np.where(largest[n] < max(s.min_lot, s.lot_multiple), 0, s.max_lot),
        }
        for n, s in enumerate(plant.sources)
    }
    return (
        Formulation(plant.costless().with_sources(changes), taken).solve(seconds=max(end - time.monotonic(), 1)) is None
    )


def rebuilding(plant: Plant, taken: Floats, *, seconds: float = math.inf, **limits: Any) -> Optimum:
    """For a plant that cannot keep up its safety stocks: the cheapest of the plans that rebuild them soonest."""
    end, dipping = time.monotonic() + seconds, eased(plant.costless(), 1.0)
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
