"""Suppliers and retailers that share a warehouse. Each supplier has one product, and pays for it while it is there."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import mul
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from lotpact.agents.sections import Section, keyed
from lotpact.core.errors import Problem
from lotpact.core.messages import Floats
from lotpact.fields.values import Amount, AmountByName, Positive, PositiveByName
from lotpact.inventory.intervals.cycle_stock import best_interval, trucks
from lotpact.inventory.shared import poisson_policies as batches
from lotpact.inventory.ties import first_min
from lotpact.networks.public import Public


def _searched_interval(cost: Callable[[float], float], limits: Sequence[float]) -> float:
    """The best interval of a plugged-in cost: a grid on a log scale, zoomed in on its best point."""
    grid = np.geomspace(limits[0], limits[1], 513)
    for _ in range(10):
        best = first_min([cost(interval) for interval in grid.tolist()])
        interval, low, high = grid[best], grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        grid = np.union1d(np.geomspace(low, high, 16), interval)
    return float(interval)


class SupplierCosts(Section):
    hooks = ("cost",)
    replaced: ClassVar[Mapping[str, Any]] = {"order_cost": 0}

    order_cost: Amount = Field(description="For each delivery to the warehouse.")
    holding_cost: Amount = Field(description="At the warehouse, per unit and time unit.")

    def cost(self, interval: float) -> float:
        """The cost of ordering, per time unit."""
        return self.model.ask("cost", interval) if self.model else self.order_cost / interval

    def best_interval(self, slope: float, limits: Sequence[float]) -> float:
        """The real interval that is best if stock adds ``slope`` times the interval."""
        if self.model:
            return _searched_interval(lambda interval: self.cost(interval) + slope * interval, limits)
        return best_interval(self.order_cost, slope, limits)


class _BuysProducts(Section):
    demand: PositiveByName = Field(description="Units per time unit, by supplier.")

    def by_supplier(self, field: str, suppliers: Sequence[str]) -> list[float]:
        value = getattr(self, field)
        return list(map(value.__getitem__, suppliers)) if isinstance(value, dict) else [value] * len(suppliers)

    def problems(self, public: Public[Any], name: str) -> Iterator[Problem]:
        for field, value in self:
            yield from keyed(value, public.suppliers(name), field, "one of the suppliers that it lists")


class RetailerCosts(_BuysProducts):
    hooks = ("cost",)
    replaced: ClassVar[Mapping[str, Any]] = {"order_cost": 0, "holding_cost": 0}

    demand: AmountByName = Field(description="Units per time unit, by supplier.")
    order_cost: Amount = Field(description="For each delivery, or each truck if trucks have a capacity.")
    holding_cost: AmountByName = Field(description="Per unit and time unit, by supplier.")

    def totals(self, suppliers: Sequence[str]) -> tuple[float, float]:
        """Its total demand, and its holding cost for each time unit of its interval."""
        demands = self.by_supplier("demand", suppliers)
        return sum(demands), sum(map(mul, demands, self.by_supplier("holding_cost", suppliers))) / 2

    def curve(self, intervals: Sequence[float], suppliers: Sequence[str], capacity: float | None) -> Floats:
        if self.model:
            return np.array([self.model.ask("cost", interval) for interval in intervals])
        demand, slope = self.totals(suppliers)
        return np.array([self.order_cost * trucks(demand * t, capacity) / t + slope * t for t in intervals])

    def limits(self, suppliers: Sequence[str], capacity: float | None, limits: Sequence[float]) -> tuple[float, float]:
        """The real intervals that need one truck at most."""
        demand = sum(self.by_supplier("demand", suppliers)) if capacity else 0.0
        longest = min(limits[1], capacity / demand if capacity and demand else np.inf)
        return min(limits[0], longest), longest

    def best_interval(self, suppliers: Sequence[str], capacity: float | None, limits: Sequence[float]) -> float:
        limits = self.limits(suppliers, capacity, limits)
        if self.model:
            return _searched_interval(lambda interval: self.curve([interval], suppliers, capacity)[0], limits)
        return best_interval(self.order_cost, self.totals(suppliers)[1], limits)


class _OrdersBatches(Section):
    hooks = ("order",)
    replaced: ClassVar[Mapping[str, Any]] = {"order_cost": 0}

    order_cost: Amount = Field(description="For each order.")
    lead_time: Amount

    def order(self, quantity: int) -> float:
        return self.model.ask("order", quantity) if self.model else self.order_cost


class PoissonSupplierCosts(_OrdersBatches):
    holding_cost: Positive = Field(description="At the warehouse, per unit and time unit.")
    expedite_cost: Amount = Field(description="For each unit short.")

    def facing(self, streams: Sequence[Sequence[float]]) -> batches.Supplier:
        """The supplier, given each retailer's rate of orders of 1, 2, ... units."""
        rates = np.zeros(max(map(len, streams)))
        for stream in streams:
            rates[: len(stream)] += stream
        return batches.Supplier(rates, self.lead_time, self.order, self.holding_cost, self.expedite_cost)


class PoissonRetailerCosts(_OrdersBatches, _BuysProducts):
    holding_cost: PositiveByName = Field(description="Per unit and time unit, by supplier.")
    backorder_cost: PositiveByName = Field(description="Per unit and time unit, by supplier.")

    def selling(self, suppliers: Sequence[str]) -> batches.Retailer:
        columns = (self.by_supplier(field, suppliers) for field in ("demand", "holding_cost", "backorder_cost"))
        return batches.Retailer(list(map(batches.Product, *columns)), self.lead_time, self.order)
