"""Comparing costs so that rounding noise never decides: a tie goes to the earlier candidate."""

import math

import numpy as np
from numpy.typing import ArrayLike

NOISE = 1e-12


def cheaper(cost: float, incumbent: float) -> bool:
    """Whether a cost beats another by more than rounding noise."""
    return cost < incumbent if math.isinf(incumbent) else cost < incumbent - NOISE * abs(incumbent)


def first_min(costs: ArrayLike) -> int:
    """The first index at which the cost is least."""
    values = np.asarray(costs)
    least = values.min()
    return int(np.argmax(values <= least + NOISE * abs(least)))


def is_convex(points: ArrayLike, costs: ArrayLike) -> bool:
    """Whether the costs are convex over increasing points; infinite costs may only lie at the ends."""
    accepted = np.flatnonzero(np.isfinite(costs))
    x, y = np.asarray(points)[accepted], np.asarray(costs)[accepted]
    weight = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    chord = y[:-2] + weight * (y[2:] - y[:-2])
    return bool(np.all(np.diff(accepted) == 1) and np.all(y[1:-1] <= chord + 1e-9 * np.abs(chord)))
