"""Cost models that ship with lotpact. They plug in exactly as a user's own would."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from lotpact.fields.meaning import Kind, Meaning, Tagged
from lotpact.fields.values import Amount, Duration, Positive, Whole
from lotpact.inventory.intervals.cycle_stock import trucks

if TYPE_CHECKING:
    from lotpact.inventory.lots.parts import FacilityPlan


class Eoq(Tagged):
    """A cost for each order, and a holding cost on the mean stock."""

    demand: Annotated[Positive, Meaning(Kind.NUMBER)]
    order_cost: Annotated[Amount, Meaning(Kind.COST)]
    holding_cost: Annotated[Amount, Meaning(Kind.COST)]

    def cost(self, interval: float) -> float:
        return self.order_cost / interval + self.holding_cost * self.demand * interval / 2


class TieredStorage(Eoq):
    """Stock above ``capacity`` pays ``overflow_cost`` instead of the holding cost (Chu 2006, section 2.4.1)."""

    capacity: Annotated[Amount, Meaning(Kind.QUANTITY)]
    overflow_cost: Annotated[Amount, Meaning(Kind.COST)]

    def cost(self, interval: float) -> float:
        lot = self.demand * interval
        mean_overflow = max(lot - self.capacity, 0) ** 2 / (2 * lot)
        return super().cost(interval) + (self.overflow_cost - self.holding_cost) * mean_overflow


class PerTruck(Eoq):
    """Each delivery pays for as many whole trucks as it fills."""

    order_cost: Annotated[Amount, Meaning(Kind.COST)] = 0.0
    truck_capacity: Annotated[Positive, Meaning(Kind.QUANTITY)]
    truck_cost: Annotated[Amount, Meaning(Kind.COST)]

    def cost(self, interval: float) -> float:
        return super().cost(interval) + self.truck_cost * trucks(self.demand * interval, self.truck_capacity) / interval


class PriceBreak(Tagged):
    start: Annotated[Amount, Meaning(Kind.QUANTITY)] = Field(alias="from")
    price: Annotated[Amount, Meaning(Kind.COST)]


class QuantityDiscount(Eoq):
    """The unit price depends on the size of the order, and applies to all of it. Purchases count as cost."""

    prices: Annotated[tuple[PriceBreak, ...], Meaning(Kind.COST)] = Field(min_length=1)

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

    shelf_life: Annotated[Duration, Meaning(Kind.NUMBER)]

    def cost(self, interval: float) -> float:
        return super().cost(interval) if interval <= self.shelf_life * (1 + 1e-9) else math.inf


class PlanShelfLife(Tagged):
    """For lot sizing: refuses a plan in which a unit, used oldest first, is held for over ``shelf_life`` periods.

    That is one number for all items, or one for each item or input that it names.
    """

    shelf_life: Annotated[Whole | dict[str, Whole], Meaning(Kind.NUMBER)]

    def plan_cost(self, plan: "FacilityPlan") -> float:
        lives = self.shelf_life if isinstance(self.shelf_life, dict) else dict.fromkeys(plan.stock, self.shelf_life)
        for name, life in lives.items():
            if name in plan.stock:
                stock = plan.stock[name]
                outflow = plan.outflow[name]
            else:
                stock = plan.input_stock[name]
                outflow = plan.input_outflow[name]
            for period in range(len(stock) - life):
                used_in_time = sum(outflow[period + 1 : period + 1 + life])
                if stock[period] > used_in_time * (1 + 1e-9):
                    return math.inf
        return 0.0


SHIPPED: dict[str, type[Eoq]] = {
    "eoq": Eoq,
    "tiered-storage": TieredStorage,
    "per-truck": PerTruck,
    "quantity-discount": QuantityDiscount,
    "shelf-life": ShelfLife,
}
