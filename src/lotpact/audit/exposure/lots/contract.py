"""What a buyer's orders and the money tell its supplier, under any protocol.

The guess is that the buyer pays a fixed cost for each delivery and holds what arrives at one rate.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from lotpact.audit.exposure.inference import Bounds, Region, unbounded
from lotpact.core.messages import Floats

FIXED, HELD = "fixed cost of a delivery", "holding cost of a delivery"
Orders = Mapping[str, Sequence[float]]


def named(cost: str, item: str, items: int) -> str:
    return cost if items == 1 else f"{cost} of {item}"


def features(orders: Floats) -> Floats:
    """The number of deliveries, and the unit-periods from each until the horizon, along a new last axis."""
    return np.stack([np.count_nonzero(orders, axis=-1), orders @ np.arange(orders.shape[-1], 0, -1)], axis=-1)


def contract_ranges(alone: Orders, agreed: Orders, needs: Orders, claim: float | None) -> dict[str, Bounds]:
    """Its own orders beat every neighbouring schedule, and the agreed ones cost it ``claim`` more."""
    region, change = Region(), dict[str, float]()
    for item, own in alone.items():
        names, orders = [named(cost, item, len(alone)) for cost in (FIXED, HELD)], np.array(own)
        for other in _neighbours(orders, np.minimum(np.cumsum(needs[item]), np.cumsum(agreed[item]))):
            region.require(dict(zip(names, features(other) - features(orders), strict=True)), 0)
        change |= dict(zip(names, features(np.array(agreed[item])) - features(orders), strict=True))
    if claim is not None and len(alone) == 1:  # with several items, one total bounds none of them
        region.require(change, claim, claim)
    return unbounded(*change) | (region.ranges() or {})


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
