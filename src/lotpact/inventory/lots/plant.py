"""The node model of Chu (2006): stocks of inputs, production, and a stock of finished goods."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.compiled import compiled
from lotpact.inventory.lots.freight import Freight, Piece, sampled_pieces
from lotpact.inventory.lots.lot_tables import holding_table, lot_sizes


@dataclass(frozen=True)
class Point:
    """A stock point: what each arrival costs, and what stock costs (``None`` if none may be held).

    ``usage`` is its units in one unit of whatever it feeds. ``custom``, a function of period and
    quantity, takes the place of ``fixed``.
    """

    fixed: Floats
    holding: Floats | None
    usage: float = 1.0
    freight: Freight | None = None
    custom: Callable[[int, float], float] | None = None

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

    def price(self, inflow: Floats, outflow: Floats) -> float:
        held = 0.0 if self.holding is None else _holding_cost(inflow, outflow, self.holding)
        periods = inflow.nonzero()[0]
        return held + float(self._charges(periods, inflow[periods]).sum())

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
    """What a facility makes, and what it receives of each input, period by period."""

    production: Floats
    orders: Mapping[str, Floats]

    def plan(self) -> dict[str, Any]:
        def tidy(quantities: Floats) -> list[float]:
            return [float(f"{quantity:.14g}") if quantity else 0.0 for quantity in quantities.tolist()]

        return {"production": tidy(self.production), "orders": {n: tidy(q) for n, q in self.orders.items()}}


@dataclass(frozen=True)
class Plant:
    product: Point
    inputs: Mapping[str, Point]

    @property
    def points(self) -> tuple[Point, ...]:
        return self.product, *self.inputs.values()

    @property
    def plugged_in(self) -> bool:
        return any(point.custom for point in self.points)

    @property
    def stored(self) -> list[str]:
        return [name for name, point in self.inputs.items() if point.holding is not None]

    def price(self, deliveries: Floats, schedule: Schedule) -> float:
        """The facility's cost, by equation (4.1)."""
        production, orders = schedule
        inputs = sum(point.price(orders[name], point.usage * production) for name, point in self.inputs.items())
        return self.product.price(production, deliveries) + inputs


class Tables:
    """A plant's costs as tables over the lots of one stream, such that a nested plan costs their sum.

    Stock is counted by echelon: a point pays for all of a lot until the stream requires it, and the
    point that it feeds is credited for its own lots. An input that is not stored moves with production,
    so its costs are in ``production``, unless it is named in ``apart``.
    """

    def __init__(self, plant: Plant, stream: Floats, apart: tuple[str, ...] = ()) -> None:
        self.plant, self.stream = plant, stream
        self.held = plant.product.holding_costs(stream)
        self.production = plant.product.lot_costs(stream) + self.held
        self.inputs: dict[str, Floats] = {}
        for name, point in plant.inputs.items():
            lots, held = point.lot_costs(point.usage * stream), point.holding_costs(point.usage * stream)
            if point.holding is None and name not in apart:
                self.production += lots
            else:
                self.production -= held
                self.inputs[name] = lots + held

    def serving_stream(self) -> Floats:
        """The production table if the stream itself must be delivered: a cross-dock then has no choice."""
        return self.production if self.plant.product.holding is not None else single_periods(self.production)


def single_periods(table: Floats) -> Floats:
    return np.where(np.eye(len(table), k=1, dtype=bool), table, np.inf)


@compiled
def _fixed_costs(sizes: Floats, fixed: Floats) -> Floats:
    for s in range(len(fixed)):
        for t in range(s + 1, len(sizes)):
            if 0 < sizes[s, t] < np.inf:
                sizes[s, t] = fixed[s]
    return sizes


@compiled
def _holding_cost(inflow: Floats, outflow: Floats, rates: Floats) -> float:
    cost = stock = 0.0
    for period in range(len(rates)):
        stock += inflow[period] - outflow[period]
        if stock < 1e-12 * outflow[period]:
            stock = 0.0  # rounding noise
        cost += rates[period] * stock
    return cost
