"""Stock held upstream when facilities with constant demand order at fixed intervals."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from lotpact.core.messages import Floats


def common_divisor(supplier: float, buyer: float) -> float:
    """The longest time that divides both intervals; 0 unless their ratio is a fraction p/q with q <= 1000."""
    ratio = supplier / buyer
    if ratio < 1 and math.isclose(1 / ratio, round(1 / ratio), rel_tol=1e-9):
        return supplier
    fraction = Fraction(ratio).limit_denominator(1000)
    return buyer / fraction.denominator if math.isclose(fraction, ratio, rel_tol=1e-9) else 0.0


def zero_inventory_stock(supplier: float, buyer: float) -> float:
    """Mean stock for each unit of demand rate, if the supplier brings just what its next interval needs."""
    return max(supplier - common_divisor(supplier, buyer), 0.0) / 2


def order_up_to_stock(supplier: float, buyer: float) -> float:
    """The same, if the supplier tops up to the most that one of its intervals can need (Ding 2017, 3.3.1)."""
    orders = math.ceil(supplier / buyer * (1 - 1e-9))
    return max(2 * orders * buyer - supplier - common_divisor(supplier, buyer), 0.0) / 2


def trucks(load: float, capacity: float | None) -> int:
    return 1 if capacity is None else max(1, math.ceil(load / capacity * (1 - 1e-9)))


def vendor_stock(cycle: float, start: float, intervals: Floats, demands: Floats, rate: float) -> float:
    """A vendor's mean stock, by equation (3.3) of Chu (2006)."""
    total = float(demands.sum())
    return cycle * total * max(1 - total / rate, 0.0) / 2 + float(demands @ (intervals / 2 - start))


def latest_start(intervals: Floats, demands: Floats, rate: float) -> float:
    """The latest time in its cycle at which a vendor can start producing and still fill every order."""
    order = np.argsort(intervals, kind="stable")
    return max(0.0, float(np.min(intervals[order] * (1 - np.cumsum(demands[order]) / rate))))


def best_interval(fixed: float, slope: float, limits: Sequence[float]) -> float:
    """The interval within the limits that minimizes ``fixed / interval + slope * interval``."""
    free = math.sqrt(fixed / slope) if slope > 0 else math.inf if fixed > 0 or slope < 0 else 0.0
    return min(max(free, limits[0]), limits[1])


def nearest_level(interval: float, base: float) -> int:
    """The doublings of ``base`` nearest to an interval on a log scale; a tie goes to the shorter."""
    return max(0, math.ceil(math.log2(interval / base) - 0.5 - 1e-9))


def roundy_relaxation(
    order_cost: float, fixed: Floats, own: Floats, upstream: Floats, limits: Sequence[float]
) -> tuple[float, Floats]:
    """The best real intervals of a warehouse and its buyers (Roundy 1985).

    Buyer i costs ``fixed[i] / T + own[i] * T + upstream[i] * max(T0 - T, 0)``. As T0 grows, the buyer
    first keeps its own interval, then follows T0, then stays behind; the cost is convex in T0, so the
    first piece that holds its own minimum is the answer.
    """
    joins = np.array([best_interval(k, g, limits) for k, g in zip(fixed, own, strict=True)])
    leaves = np.array([best_interval(k, g, limits) for k, g in zip(fixed, own - upstream, strict=True)])
    leaves = np.maximum(joins, leaves)
    points = np.concatenate([joins, leaves])
    order = np.argsort(points, kind="stable")
    shared_fixed = order_cost + np.cumsum(np.append(0, np.concatenate([fixed, -fixed])[order]))
    shared_slope = np.cumsum(np.append(0, np.concatenate([own, upstream - own])[order]))
    edges = [limits[0], *points[order], limits[1]]
    interval = limits[1]
    for piece, (k, g) in enumerate(zip(shared_fixed, shared_slope, strict=True)):
        if (candidate := best_interval(max(k, 0.0), g, edges[piece : piece + 2])) < edges[piece + 1]:
            interval = candidate
            break
    return interval, np.clip(interval, joins, leaves)
