"""Buyer cost models that ship with lotpact. They plug in exactly as a user's own would."""

import math
from itertools import pairwise
from typing import Self

from pydantic import Field, model_validator

from lotpact.core.messages import Frozen
from lotpact.inventory.intervals.cycle_stock import trucks
from lotpact.networks.fields import Amount, Duration, Positive


class Eoq(Frozen):
    """A cost for each order, and a holding cost on the mean stock."""

    demand: Positive
    order_cost: Amount
    holding_cost: Amount

    def cost(self, interval: float) -> float:
        return self.order_cost / interval + self.holding_cost * self.demand * interval / 2


class TieredStorage(Eoq):
    """Stock above ``capacity`` pays ``overflow_cost`` instead of the holding cost (Chu 2006, section 2.4.1)."""

    capacity: Amount
    overflow_cost: Amount

    def cost(self, interval: float) -> float:
        lot = self.demand * interval
        mean_overflow = max(lot - self.capacity, 0) ** 2 / (2 * lot)
        return super().cost(interval) + (self.overflow_cost - self.holding_cost) * mean_overflow


class PerTruck(Eoq):
    """Each delivery pays for as many whole trucks as it fills."""

    order_cost: Amount = 0.0
    truck_capacity: Positive
    truck_cost: Amount

    def cost(self, interval: float) -> float:
        return super().cost(interval) + self.truck_cost * trucks(self.demand * interval, self.truck_capacity) / interval


class PriceBreak(Frozen):
    start: Amount = Field(alias="from")
    price: Amount


class QuantityDiscount(Eoq):
    """The unit price depends on the size of the order, and applies to all of it. Purchases count as cost."""

    prices: tuple[PriceBreak, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _sorted(self) -> Self:
        if self.prices[0].start or any(a.start >= b.start for a, b in pairwise(self.prices)):
            raise ValueError("list the prices by rising quantity, starting with {from: 0}")
        return self

    def cost(self, interval: float) -> float:
        lot = self.demand * interval * (1 + 1e-12)
        return super().cost(interval) + self.demand * [row.price for row in self.prices if row.start <= lot][-1]


class ShelfLife(Eoq):
    """Refuses any interval longer than the goods keep."""

    shelf_life: Duration

    def cost(self, interval: float) -> float:
        return super().cost(interval) if interval <= self.shelf_life * (1 + 1e-9) else math.inf


SHIPPED: dict[str, type[Eoq]] = {
    "eoq": Eoq,
    "tiered-storage": TieredStorage,
    "per-truck": PerTruck,
    "quantity-discount": QuantityDiscount,
    "shelf-life": ShelfLife,
}
