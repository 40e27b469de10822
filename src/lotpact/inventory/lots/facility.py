"""A plant together with what its buyers order of it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots.parts import Price
from lotpact.inventory.lots.plant import Assessment, Plant
from lotpact.inventory.lots.pricing import COSTS


class Sale(NamedTuple):
    """One line of a buyer's orders. Its ``key`` is the item, with a number if the buyer has several lines for that.

    ``life`` is how many periods of its shelf life the item must have left when it is shipped.
    """

    buyer: str
    key: str
    item: str
    price: Price | None = None
    life: int = 0


def purchases(plant: Plant, buyer: str, supplier: str) -> dict[int, Sale]:
    """The sources that buy from a supplier, as that supplier sees them, in the order of their keys."""
    buying = {number: source for number, source in enumerate(plant.sources) if source.supplier == supplier}
    items = {source.supplier_item for source in buying.values()}
    lines = Counter[str]()
    found = {}
    for number, source in buying.items():
        item = source.supplier_item
        lines[item] += 1
        while lines[item] > 1 and f"{item} ({lines[item]})" in items:  # another item may have such a name
            lines[item] += 1
        key = item if lines[item] == 1 else f"{item} ({lines[item]})"
        found[number] = Sale(buyer, key, item, source.price)
    return dict(sorted(found.items(), key=lambda line: line[1].key))


@dataclass(frozen=True)
class Facility:
    """A *schedule* is an array by row and period: the plant's lots, and below them the orders of each sale."""

    plant: Plant
    sales: Sequence[Sale] = ()

    @cached_property
    def sold(self) -> Ints:
        """The stock behind each sale."""
        return np.array([self.plant.items[sale.item] for sale in self.sales], np.int64)

    def with_plant(self, plant: Plant) -> "Facility":
        return self if plant is self.plant else Facility(plant, self.sales)

    def rows_of(self, buyer: str) -> list[int]:
        """Where a buyer's orders stand in a schedule."""
        return [row for row, sale in enumerate(self.sales, len(self.plant.sources)) if sale.buyer == buyer]

    def lots(self, schedule: Floats) -> Floats:
        return schedule[: len(self.plant.sources)]

    def ordered(self, schedule: Floats) -> Floats:
        return schedule[len(self.plant.sources) :]

    def taken(self, ordered: Floats) -> Floats:
        """What the market and the buyers take from each stock."""
        taken = self.plant.demand.copy()
        np.add.at(taken, self.sold, ordered)
        return taken

    def parts(self, schedule: Floats) -> tuple[Floats, Floats]:
        """The plant's lots, and what is taken from it, as the plant's methods want them."""
        return self.lots(schedule), self.taken(self.ordered(schedule))

    def levels(self, schedule: Floats) -> Floats:
        return self.plant.levels(*self.parts(schedule))

    def by_buyer(self, schedule: Floats) -> dict[str, dict[str, Any]]:
        """Each buyer's orders by item."""
        sales: dict[str, dict[str, Any]] = {}
        for sale, row in zip(self.sales, self.ordered(schedule), strict=True):
            by_item = sales.setdefault(sale.buyer, {})
            total = row + by_item.get(sale.item, 0.0)
            by_item[sale.item] = (np.round(total, 9) + 0.0).tolist()
        return sales

    def revenue(self, schedule: Floats) -> float | None:
        """``None`` if no buyer pays a price."""
        paid = [by_period.sum() for by_period in self._paid(schedule)]
        return math.fsum(paid) if paid else None

    def _paid(self, schedule: Floats) -> Iterator[Floats]:
        """What each sale that has a price brings in, by period."""
        for sale, row in zip(self.sales, self.ordered(schedule), strict=True):
            if sale.price:
                yield sale.price.by_period(row)

    def figures(self, schedule: Floats) -> dict[str, Any]:
        """What a result shows beside the cost."""
        revenue = self.revenue(schedule)
        return {} if revenue is None else {"revenue": revenue}

    def assess(self, schedule: Floats) -> Assessment:
        """The plant's, less the revenue."""
        cost, shortfall = self.plant.assess(*self.parts(schedule))
        return Assessment(cost - (self.revenue(schedule) or 0.0), shortfall)

    def cost(self, schedule: Floats) -> float:
        """Less the revenue, and infinite if the plan is infeasible or refused."""
        cost, shortfall = self.assess(schedule)
        return math.inf if shortfall else cost

    def costs_by_period(self, schedule: Floats) -> Floats:
        """They add up to `cost`. What a model of whole plans charges is spread evenly."""
        plant = self.plant
        lots, taken = self.parts(schedule)
        costs = plant.itemised(lots, taken)[list(COSTS)].sum(axis=(0, 1))
        for period, cost in plant.plugged_lot_costs(lots):
            costs[period] += cost
        for paid in self._paid(schedule):
            costs -= paid
        if plant.plan_cost:
            costs += (self.assess(schedule).cost - math.fsum(costs)) / plant.periods
        return costs

    def disputed(self) -> Iterator[Sale]:
        """The sales whose price is not the one that the plant expects."""
        for sale, stock in zip(self.sales, self.sold.tolist(), strict=True):
            asks = self.plant.stocks[stock].asks
            asked = asks.get(sale.buyer, asks.get(None))
            if asked and asked != (sale.price or Price()):
                yield sale


class Scheduled(NamedTuple):
    """A schedule, with the facility whose stocks it starts from and whose costs price it."""

    facility: Facility
    schedule: Floats

    def cost(self) -> float:
        return self.facility.cost(self.schedule)

    def costs_by_period(self) -> Floats:
        return self.facility.costs_by_period(self.schedule)
