"""A plant with what its buyers order of it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots.plant import Assessment, Plant, Price


class Sale(NamedTuple):
    """One line of a buyer's orders. Its ``key`` is the item, with a number if the buyer has several lines for that."""

    buyer: str
    key: str
    item: str
    price: Price | None = None


def purchases(plant: Plant, buyer: str, supplier: str) -> dict[int, Sale]:
    """The sources that buy from a supplier, as that supplier sees them, in the order of their keys."""
    own = {n: source for n, source in enumerate(plant.sources) if source.supplier == supplier}
    items, seen, found = {source.supplier_item for source in own.values()}, Counter[str](), {}
    for number, source in own.items():
        item = key = source.supplier_item
        seen[item] += 1
        while seen[item] > 1 and (key := f"{item} ({seen[item]})") in items:
            seen[item] += 1
        found[number] = Sale(buyer, key, item, source.price)
    return dict(sorted(found.items(), key=lambda line: line[1].key))


@dataclass(frozen=True)
class Business:
    """A *position* is an array by row and period: the plant's lots, and below them the orders of each sale."""

    plant: Plant
    sales: Sequence[Sale] = ()

    @cached_property
    def sold(self) -> Ints:
        """The stock behind each sale."""
        return np.array([self.plant.items[sale.item] for sale in self.sales], np.int64)

    def with_plant(self, plant: Plant) -> "Business":
        return self if plant is self.plant else Business(plant, self.sales)

    def rows_of(self, buyer: str) -> list[int]:
        return [row for row, sale in enumerate(self.sales, len(self.plant.sources)) if sale.buyer == buyer]

    def taken(self, ordered: Floats) -> Floats:
        taken = self.plant.demand.copy()
        np.add.at(taken, self.sold, ordered)
        return taken

    def ordered(self, position: Floats) -> Floats:
        return position[len(self.plant.sources) :]

    def parts(self, position: Floats) -> tuple[Floats, Floats]:
        """The plant's lots, and what is taken from it."""
        return position[: len(self.plant.sources)], self.taken(self.ordered(position))

    def by_buyer(self, position: Floats) -> dict[str, dict[str, Any]]:
        """Each buyer's orders by item."""
        sales: dict[str, dict[str, Any]] = {}
        for sale, row in zip(self.sales, self.ordered(position), strict=True):
            own = sales.setdefault(sale.buyer, {})
            own[sale.item] = (np.round(row + own.get(sale.item, 0.0), 9) + 0.0).tolist()
        return sales

    def revenue(self, position: Floats) -> float | None:
        """``None`` if no buyer pays a price."""
        paid = [
            sale.price.by_period(row).sum()
            for sale, row in zip(self.sales, self.ordered(position), strict=True)
            if sale.price
        ]
        return math.fsum(paid) if paid else None

    def figures(self, position: Floats) -> dict[str, Any]:
        """What a result shows beside the cost."""
        return {} if (revenue := self.revenue(position)) is None else {"revenue": revenue}

    def assess(self, position: Floats) -> Assessment:
        cost, shortfall = self.plant.assess(*self.parts(position))
        return Assessment(cost - (self.revenue(position) or 0.0), shortfall)

    def cost(self, position: Floats) -> float:
        """Less the revenue, and infinite if the plan is infeasible or refused."""
        cost, shortfall = self.assess(position)
        return math.inf if shortfall else cost

    def disputed(self) -> Iterator[Sale]:
        """The sales whose price is not the one that the plant expects."""
        for sale, number in zip(self.sales, self.sold.tolist(), strict=True):
            asks = self.plant.stocks[number].asks
            if (asked := asks.get(sale.buyer, asks.get(None))) and asked != (sale.price or Price()):
                yield sale
