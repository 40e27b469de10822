"""A facility by period: the stock points of its items and inputs, its bill of materials and its resources.

With one item and none of the further rules, this is the node model of Chu (2006), here called a textbook plant.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.compiled import compiled
from lotpact.inventory.lots import pricing
from lotpact.inventory.lots.freight import Freight, Piece, sampled_pieces
from lotpact.inventory.lots.lot_tables import holding_table, lot_sizes
from lotpact.inventory.lots.pricing import Sheet, price_point, price_resource


@dataclass(frozen=True)
class Point:
    """A stock point: what each arrival costs, and what stock costs (``None`` if none may be held).

    ``usage`` is its units in one unit of a textbook plant's product. ``custom``, a function of period and
    quantity, takes the place of ``fixed``. The other fields are those of a scenario.
    """

    fixed: Floats
    holding: Floats | None
    usage: float = 1.0
    freight: Freight | None = None
    custom: Callable[[int, float], float] | None = None
    supplier: str | None = None
    demand: Floats | float = 0.0
    lead_time: int = 0
    opening_stock: float = 0.0
    receipts: Floats | float = 0.0
    safety_stock: Floats | float = 0.0
    max_stock: Floats | float = math.inf
    min_lot: float = 0.0
    lot_multiple: float = 0.0
    unit_cost: Floats | float = 0.0
    backlog_cost: Floats | float = math.inf
    resource: str | None = None
    unit_time: float = 1.0
    setup_time: float = 0.0

    def lot_costs(self, stream: Floats) -> Floats:
        """The cost of receiving each lot of a stream that is in the point's own units."""
        table = lot_sizes(stream)
        if not (self.freight or self.custom):
            return _fixed_costs(table, self.fixed)
        starts, ends = np.nonzero((table > 0) & (table < np.inf))
        table[starts, ends] = self._charges(starts, table[starts, ends])
        return table

    def holding_costs(self, stream: Floats) -> Floats:
        return holding_table(stream, np.zeros(len(stream)) if self.holding is None else self.holding)

    def pieces(self, period: int, largest: float) -> list[Piece]:
        """The cost of an arrival of up to ``largest`` units, as linear pieces."""
        if self.custom:
            return sampled_pieces(lambda units: float(self._charges(np.array([period]), np.array([units]))[0]), largest)
        pieces = self.freight.pieces() if self.freight else [Piece(0, np.inf, 0, 0)]
        return [piece._replace(fixed=piece.fixed + self.fixed[period]) for piece in pieces if piece.low <= largest]

    def _charges(self, periods: Any, sizes: Floats) -> Floats:
        charges: Floats = self.fixed[periods]
        if self.custom:
            charges = np.array([self.custom(p, size) for p, size in zip(periods.tolist(), sizes.tolist(), strict=True)])
        return charges + self.freight.charge(sizes) if self.freight else charges


class Schedule(NamedTuple):
    """What a textbook plant makes, and what it receives of each input, period by period."""

    production: Floats
    orders: Mapping[str, Floats]


class Use(NamedTuple):
    """A line of a bill of materials, between two points by their numbers."""

    parent: int
    component: int
    quantity: float


class Resource(NamedTuple):
    """An infinite overtime cost makes the capacity a hard limit."""

    capacity: Floats
    overtime_cost: Floats


class FacilityPlan(NamedTuple):
    """A facility's whole plan, as a plugged-in ``plan_cost`` sees it: by name, one number a period.

    Lots and orders are listed by the period in which they start or are shipped, and stocks at its end.
    """

    lots: dict[str, list[float]]
    orders: dict[str, list[float]]
    stock: dict[str, list[float]]
    input_stock: dict[str, list[float]]
    outflow: dict[str, list[float]]
    input_outflow: dict[str, list[float]]


class Assessment(NamedTuple):
    """A plan is feasible if its ``shortfall`` is zero. Each refusal by a plugged-in model adds one to that."""

    cost: float
    shortfall: float


@dataclass(frozen=True)
class Plant:
    """The points are numbered: first the items, each before its components, and then the inputs.

    A plan is an array ``lots`` by point and period. ``taken``, of the same shape, is what leaves the facility.
    ``beyond_textbook`` names the first field that makes this more than a textbook plant.
    """

    items: Mapping[str, Point]
    inputs: Mapping[str, Point]
    uses: Sequence[Use]
    resources: Mapping[str, Resource] = field(default_factory=dict)
    plan_cost: Callable[[FacilityPlan], float] | None = None
    shorthand: bool = False
    beyond_textbook: str | None = None

    @classmethod
    def textbook(cls, product: Point, inputs: Mapping[str, Point]) -> Self:
        uses = [Use(0, number, point.usage) for number, point in enumerate(inputs.values(), 1)]
        return cls({"": product}, inputs, uses, shorthand=True)

    @property
    def product(self) -> Point:
        """The only item."""
        return self.points[0]

    @cached_property
    def points(self) -> tuple[Point, ...]:
        return *self.items.values(), *self.inputs.values()

    @cached_property
    def names(self) -> tuple[str, ...]:
        return *self.items, *self.inputs

    @property
    def periods(self) -> int:
        return len(self.points[0].fixed)

    @cached_property
    def plugged_in(self) -> bool:
        return bool(self.plan_cost) or any(point.custom for point in self.points)

    @property
    def stored(self) -> list[str]:
        return [name for name, point in self.inputs.items() if point.holding is not None]

    def bought_from(self, supplier: str) -> dict[str, int]:
        """The inputs that come from a supplier, with their numbers, which are consecutive."""
        return {self.names[n]: n for n, point in enumerate(self.points) if point.supplier == supplier}

    def taken(self, orders: Sequence[Mapping[str, Any]] = ()) -> Floats:
        """The market's demand, plus each buyer's orders by item."""
        taken = np.array([np.broadcast_to(point.demand, self.periods) for point in self.points], float)
        numbers = {name: number for number, name in enumerate(self.items)}
        for by_item in orders:
            for name, quantities in by_item.items():
                taken[numbers[name]] += quantities
        return taken

    def outflow(self, lots: Floats, taken: Floats) -> Floats:
        """What is drawn from each point."""
        outflow = taken.copy()
        for parent, component, quantity in self.uses:
            outflow[component] += quantity * lots[parent]
        return outflow

    def arrivals(self, lots: Floats) -> Floats:
        arrivals = np.zeros_like(lots)
        for number, point in enumerate(self.points):
            arrivals[number, point.lead_time :] = lots[number, : max(self.periods - point.lead_time, 0)]
            arrivals[number] += point.receipts
        return arrivals

    def stocks(self, lots: Floats, taken: Floats) -> Floats:
        """At the end of each period, less rounding noise. Below zero it is a backlog."""
        arrivals, outflow = self.arrivals(lots), self.outflow(lots, taken)
        stocks = np.cumsum(arrivals - outflow, axis=1) + [[point.opening_stock] for point in self.points]
        return np.where(np.abs(stocks) > 1e-9 * np.cumsum(arrivals + outflow, axis=1), stocks, 0.0)

    def loads(self, lots: Floats) -> Floats:
        """The time taken on each resource."""
        loads = np.zeros((len(self.resources), self.periods))
        for number, load in enumerate(loads):
            price_resource(self.sheet, number, lots, load)
        return loads

    def assess(self, lots: Floats, taken: Floats) -> Assessment:
        sheet, outflow = self.sheet, self.outflow(lots, taken)
        parts = [
            *map(price_point, sheet.series, sheet.facts, sheet.freight, lots, outflow),
            *(price_resource(sheet, number, lots, np.empty(self.periods)) for number in range(len(self.resources))),
            self.plugged_costs(lots, taken),
        ]
        return Assessment(*map(math.fsum, zip(*parts, strict=True)))

    def plugged_costs(self, lots: Floats, taken: Floats) -> Assessment:
        """The part of `assess` that comes from plugged-in models."""
        answers = [
            point.custom(period, lot)
            for number, point in enumerate(self.points)
            if point.custom
            for period, lot in enumerate(lots[number].tolist())
            if lot > 0
        ]
        if self.plan_cost:
            series = lots, self.stocks(lots, taken), self.outflow(lots, taken)
            answers.append(self.plan_cost(FacilityPlan(*(part for rows in series for part in self._by_name(rows)))))
        return Assessment(math.fsum(cost for cost in answers if cost < math.inf), answers.count(math.inf))

    def cost(self, lots: Floats, taken: Floats) -> float:
        """Infinite if the plan is infeasible or refused."""
        cost, shortfall = self.assess(lots, taken)
        return math.inf if shortfall else cost

    def price(self, deliveries: Floats, schedule: Schedule) -> float:
        """`cost` in a textbook plant's terms: equation (4.1) of Chu (2006)."""
        taken = np.zeros((len(self.points), self.periods))
        taken[0] = deliveries
        return self.cost(self.lots_of(schedule), taken)

    def lots_of(self, schedule: Schedule) -> Floats:
        return np.array([schedule.production, *(schedule.orders[name] for name in self.inputs)], float)

    def plan(self, lots: Floats) -> dict[str, Any]:
        """A plan as a result holds it."""
        tidy = np.array([[float(f"{lot:.14g}") if lot else 0.0 for lot in row] for row in lots.tolist()])
        made, orders = self._by_name(tidy)
        if self.shorthand:
            return {"production": made[self.names[0]], "orders": orders}
        return {"items": {name: {"production": row} for name, row in made.items()}, "orders": orders}

    def lots_in(self, plan: Mapping[str, Any]) -> Floats:
        """The inverse of `plan`."""
        made = [plan["production"]] if self.shorthand else [plan["items"][name]["production"] for name in self.items]
        return np.array([*made, *(plan["orders"][name] for name in self.inputs)], float)

    def _by_name(self, rows: Floats) -> tuple[dict[str, list[float]], dict[str, list[float]]]:
        listed, count = rows.tolist(), len(self.items)
        return dict(zip(self.items, listed[:count], strict=True)), dict(zip(self.inputs, listed[count:], strict=True))

    @cached_property
    def sheet(self) -> Sheet:
        numbers = {name: number for number, name in enumerate(self.resources)}
        options = [point.freight.options if point.freight else () for point in self.points]
        series, freight = np.zeros((len(options), 7, self.periods)), np.zeros((len(options), max(map(len, options)), 3))
        facts = np.zeros((len(options), 8))
        for n, p in enumerate(self.points):
            holding, most = (0.0, 0.0) if p.holding is None else (p.holding, p.max_stock)
            fields = (
                0.0 if p.custom else p.fixed,
                holding,
                p.unit_cost,
                p.backlog_cost,
                p.safety_stock,
                most,
                p.receipts,
            )
            for row, values in zip(series[n], fields, strict=True):
                row[:] = values
            freight[n, : len(options[n])] = np.reshape(options[n], (-1, 3))
            resource = -1 if p.resource is None else numbers[p.resource]
            facts[n, :4] = min(p.lead_time, self.periods), p.opening_stock, p.min_lot, p.lot_multiple
            facts[n, 4:] = resource, p.unit_time, p.setup_time, len(options[n])
        series[:, pricing.BACKLOG, -1] = np.inf
        members = np.argsort(facts[:, pricing.RESOURCE], kind="stable")
        firsts = np.searchsorted(facts[members, pricing.RESOURCE], np.arange(len(numbers) + 1))
        resources = np.array(list(self.resources.values()), float).reshape(len(numbers), 2, self.periods)
        return Sheet(series, facts, freight, resources, firsts, members)


@compiled
def _fixed_costs(sizes: Floats, fixed: Floats) -> Floats:
    for s in range(len(fixed)):
        for t in range(s + 1, len(sizes)):
            if 0 < sizes[s, t] < np.inf:
                sizes[s, t] = fixed[s]
    return sizes
