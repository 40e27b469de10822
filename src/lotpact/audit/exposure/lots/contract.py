"""What a buyer's orders and the money tell its supplier, under any protocol.

The guess is that the buyer pays a fixed cost for each delivery and holds what arrives at one rate.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from lotpact.audit.exposure.inference import Bounds, Region, unbounded
from lotpact.core.messages import Floats

FIXED, HELD = "fixed cost of a delivery", "holding cost of a delivery"
Orders = Sequence[float]


def features(orders: Floats) -> Floats:
    """The number of deliveries, and the unit-periods from each until the horizon, along a new last axis."""
    return np.stack([np.count_nonzero(orders, axis=-1), orders @ np.arange(orders.shape[-1], 0, -1)], axis=-1)


def contract_ranges(alone: Orders, agreed: Orders, needs: Orders, claim: float | None) -> dict[str, Bounds]:
    """Its own orders beat every neighbouring schedule, and the agreed ones cost it ``claim`` more."""
    region, orders = Region(), np.array(alone)

    def change(other: Floats) -> dict[str, float]:
        return dict(zip((FIXED, HELD), features(other) - features(orders), strict=True))

    for other in _neighbours(orders, np.minimum(np.cumsum(needs), np.cumsum(agreed))):
        region.require(change(other), 0)
    if claim is not None:
        region.require(change(np.array(agreed)), claim, claim)
    return unbounded(FIXED, HELD) | (region.ranges() or {})


def _neighbours(orders: Floats, enough: Floats) -> Iterator[Floats]:
    """Join two lots, or put off the part of one that is known not to be needed yet."""
    starts, total = np.flatnonzero(orders).tolist(), np.cumsum(orders)
    for start, end in pairwise([*starts, len(orders)]):
        spare = total[start] - enough[start : end - 1]
        if end < len(orders):
            yield _moved(orders, end, start, orders[end])
        if len(spare) and spare.max() > 0:
            best = int(np.argmax(spare * np.arange(1, len(spare) + 1)))
            yield _moved(orders, start, start + best + 1, min(spare[best], orders[start]))


def _moved(orders: Floats, source: int, target: int, quantity: float) -> Floats:
    moved = orders.copy()
    moved[source] -= quantity
    moved[target] += quantity
    return moved
