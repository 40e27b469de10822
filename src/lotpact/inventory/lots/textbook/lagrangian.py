"""The subproblems of Chu's Lagrangian protocols (sections 4.3.4 and 4.4.4), by both of his solvers."""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import compiled
from lotpact.inventory.lots.textbook.echelon_tables import Tables
from lotpact.inventory.lots.textbook.lot_tables import closure, quantities, refine
from lotpact.inventory.lots.textbook.nested_paths import Patterns, best_production
from lotpact.inventory.lots.textbook.node import Node, Point, Schedule
from lotpact.inventory.lots.textbook.wagner_whitin import best_schedule, schedule_of


class Multipliers(NamedTuple):
    """The price of a unit of cumulative deviation in each period, and of deviation within a period."""

    cumulative: Floats
    periodic: Floats

    def penalty(self, own: Floats, other: Floats) -> float:
        cumulative, periodic = deviations(own, other)
        return float(self.cumulative @ cumulative + self.periodic @ periodic)

    def raised(self, step: float, own: Floats, other: Floats) -> Self:
        """Equations (4.27) to (4.30)."""
        cumulative, periodic = deviations(own, other)
        return type(self)(self.cumulative + step * cumulative, self.periodic + step * periodic)


def deviations(own: Floats, other: Floats) -> tuple[Floats, Floats]:
    """How two schedules differ. A period's own deviation counts only where the cumulative one is zero."""
    cumulative = np.abs(np.cumsum(own - other))
    level = cumulative <= 1e-10 * other.sum()
    periodic = np.abs(own - other)
    return np.where(level, 0.0, cumulative), np.where(level & (periodic > 1e-10 * other.sum()), periodic, 0.0)


@compiled
def penalty_table(stream: Floats, other: Floats, cumulative: Floats, periodic: Floats) -> Floats:
    """The penalty that each lot of a stream incurs, over its own periods, against the other side's schedule."""
    n, noise = len(stream) + 1, 1e-10 * other.sum()
    own_total, other_total = np.cumsum(stream), np.cumsum(other)
    table = np.full((n, n), np.inf)
    for t in range(1, n):
        later = size = 0.0
        for s in range(t - 1, -1, -1):
            size += stream[s]
            apart = abs(own_total[t - 1] - other_total[s])
            if stream[t - 1] > 0 or s == t - 1:
                table[s, t] = later + (cumulative[s] * apart if apart > noise else periodic[s] * abs(size - other[s]))
            later += cumulative[s] * apart if apart > noise else periodic[s] * other[s]
    return table


class DynamicProgram:
    """Solves each subproblem exactly, among nested zero-inventory plans."""

    def __init__(self, plant: Node) -> None:
        self.plant = plant
        self._kept: tuple[Tables, Patterns | None] | None = None

    def alone(self, deliveries: Floats) -> Schedule:
        return best_schedule(self.plant, deliveries)

    def as_buyer(self, deliveries: Floats, supplier: str, offered: Floats, prices: Multipliers) -> Schedule:
        """Problem (BN), for a plant that stores no input but this supplier's."""
        tables = Tables(self.plant, deliveries)
        penalty = penalty_table(self.plant.inputs[supplier].usage * deliveries, offered, *prices)
        target = tables.inputs.get(supplier, tables.production)
        target += penalty
        return schedule_of(tables, best_production(tables.serving_stream(), list(tables.inputs.values())))

    def as_supplier(self, orders: Floats, prices: Multipliers) -> tuple[Floats, Schedule]:
        """Problem (SN): the deliveries to offer, and the schedule behind them."""
        if self._kept is None or not np.array_equal(self._kept[0].stream, orders):
            tables = Tables(self.plant, orders)
            self._kept = tables, Patterns(list(tables.inputs.values())) if len(tables.inputs) > 1 else None
        tables, patterns = self._kept
        delivery, stocks = (
            penalty_table(orders, orders, *prices) - tables.held,
            self.plant.product.holding is not None,
        )
        lots = tables.production + (closure(delivery, tables.production) if stocks else delivery)
        path = patterns.best_production(lots) if patterns else best_production(lots, list(tables.inputs.values()))
        return quantities(orders, refine(delivery, path) if stocks else path), schedule_of(tables, path)


class SilverMeal:
    """One pass for production, at the echelon holding rate (New 1974), and then one for each input."""

    def __init__(self, plant: Node) -> None:
        self.plant = plant

    def alone(self, deliveries: Floats) -> Schedule:
        return self._with_orders(self._production(deliveries), {})

    def as_buyer(self, deliveries: Floats, supplier: str, offered: Floats, prices: Multipliers) -> Schedule:
        """Equation (4.42)."""
        production = self._production(deliveries)
        penalty = penalty_table(self.plant.inputs[supplier].usage * production, offered, *prices)
        return self._with_orders(production, {supplier: penalty})

    def as_supplier(self, orders: Floats, prices: Multipliers) -> tuple[Floats, Schedule]:
        """Equations (4.43) and (4.44)."""
        tables = Tables(self.plant, orders)
        delivery = penalty_table(orders, orders, *prices)
        if self.plant.product.holding is None:
            path = _silver_meal(tables.production + delivery, orders)
            return quantities(orders, path), self._with_orders(quantities(orders, path), {})
        # Only stock that waits for its delivery is held, so credit each delivery for the periods after it.
        inputs = sum(self.plant.inputs[n].holding_costs(self.plant.inputs[n].usage * orders) for n in tables.inputs)
        delivery -= tables.held - inputs
        path = _silver_meal(tables.production + _greedy_deliveries(delivery, orders), orders)
        deliveries = np.zeros(len(orders))
        for start, end in pairwise(path):
            deliveries += _greedy_lot(delivery, orders, start, end)[1]
        return deliveries, self._with_orders(quantities(orders, path), {})

    def _production(self, deliveries: Floats) -> Floats:
        return quantities(deliveries, _silver_meal(Tables(self.plant, deliveries).serving_stream(), deliveries))

    def _with_orders(self, production: Floats, penalties: dict[str, Floats]) -> Schedule:
        def orders(name: str, point: Point) -> Floats:
            stream = point.usage * production
            if point.holding is None:
                return stream
            table = point.lot_costs(stream) + point.holding_costs(stream) + penalties.get(name, 0.0)
            return quantities(stream, _silver_meal(table, stream))

        return Schedule(production, {name: orders(name, point) for name, point in self.plant.inputs.items()})


@compiled
def _silver_meal(table: Floats, stream: Floats) -> Ints:
    """Extend each lot while its cost per period does not rise; the idle periods after a lot count as covered."""
    n = len(stream)
    visited = np.ones(n + 1, np.bool_)
    due = np.append(np.nonzero(stream)[0], n)
    first = 0
    while first < len(due) - 1:
        s, last = due[first], first
        while last + 2 < len(due):
            longer = table[s, due[last + 1] + 1] / (due[last + 1] + 1 - s)
            if longer == np.inf or longer > table[s, due[last] + 1] / (due[last + 1] - s):
                break
            last += 1
        visited[s + 1 : due[last] + 1] = False
        first = last + 1
    return np.nonzero(visited)[0]


@compiled
def _greedy_lot(delivery: Floats, orders: Floats, start: int, end: int) -> tuple[Floats, Floats]:
    """Within one production lot, let each order join the last delivery or start a new one, whichever is cheaper.

    Returns the cost up to each end, and the deliveries.
    """
    costs, deliveries = np.full(len(orders) + 1, np.inf), np.zeros(len(orders))
    last, before, total = start, 0.0, 0.0
    for period in range(start, end):
        if orders[period] > 0 or period == start:
            joined, apart = before + delivery[last, period + 1], total + delivery[period, period + 1]
            if period > start and apart <= joined:
                last, before = period, total
            total = costs[period + 1] = min(joined, apart)
            deliveries[last] += orders[period]
    return costs, deliveries


@compiled
def _greedy_deliveries(delivery: Floats, orders: Floats) -> Floats:
    table = np.full(delivery.shape, np.inf)
    for start in range(len(orders)):
        costs = _greedy_lot(delivery, orders, start, len(orders))[0]
        for end in range(len(costs)):
            table[start, end] = costs[end]
    return table
