"""The node model of Chu (2006): a facility with one product, seen as the stock points of that and of its inputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.compiled import compiled
from lotpact.inventory.lots.freight import Freight, Piece, sampled_pieces
from lotpact.inventory.lots.parts import Source, Stock, Use
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.textbook.lot_tables import holding_table, lot_sizes


@dataclass(frozen=True)
class Point:
    """A stock point: what each arrival costs, and what stock costs (``None`` if none may be held).

    ``usage`` is its units in one unit of the product. ``custom``, a function of period and quantity, takes the
    place of ``fixed``.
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

    def pieces(self, period: int, largest: float) -> list[Piece]:
        """The cost of an arrival of up to ``largest`` units, as linear pieces."""
        if self.custom:
            return sampled_pieces(lambda units: float(self._charges(np.array([period]), np.array([units]))[0]), largest)
        pieces = self.freight.pieces() if self.freight else [Piece(0, np.inf, 0, 0)]
        return [piece._replace(base=piece.base + self.fixed[period]) for piece in pieces if piece.low <= largest]

    def _charges(self, periods: Any, sizes: Floats) -> Floats:
        charges: Floats = self.fixed[periods]
        if self.custom:
            charges = np.array([self.custom(p, size) for p, size in zip(periods.tolist(), sizes.tolist(), strict=True)])
        return charges + self.freight.charge(sizes) if self.freight else charges


class Schedule(NamedTuple):
    """What a textbook plant makes, and what it receives of each input, period by period."""

    production: Floats
    orders: Mapping[str, Floats]


@dataclass(frozen=True)
class Node:
    product: Point
    inputs: Mapping[str, Point]
    origin: Plant | None = None

    @classmethod
    def of(cls, plant: Plant) -> Self:
        """A plant that is not `Plant.beyond_textbook`."""
        usage = dict(plant.sources[0].uses)
        product, *inputs = (
            Point(
                source.setup_cost, stock.holding_cost, usage.get(n, 1.0), next(iter(source.tables), None), source.custom
            )
            for n, (stock, source) in enumerate(zip(plant.stocks, plant.sources, strict=True))
        )
        return cls(product, {stock.name: point for stock, point in zip(plant.stocks[1:], inputs, strict=True)}, plant)

    @cached_property
    def whole(self) -> Plant:
        """The same facility in the general model, which prices its plans."""
        if self.origin:
            return self.origin
        named, uses = (
            [("", self.product), *self.inputs.items()],
            tuple(Use(n, p.usage) for n, p in enumerate(self.points)),
        )
        stocks = [Stock(name, bool(n), point.holding) for n, (name, point) in enumerate(named)]
        sources = [
            Source(n, p.fixed, tables=(p.freight,) if p.freight else (), custom=p.custom, uses=() if n else uses[1:])
            for n, p in enumerate(self.points)
        ]
        return Plant(len(self.product.fixed), stocks, sources, shorthand=True)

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
        """Equation (4.1) of Chu (2006). Infinite if the plan is infeasible or refused."""
        taken = np.zeros((len(self.points), len(deliveries)))
        taken[0] = deliveries
        return self.whole.cost(self.lots_of(schedule), taken)

    def lots_of(self, schedule: Schedule) -> Floats:
        return np.array([schedule.production, *(schedule.orders[name] for name in self.inputs)], float)


@compiled
def _fixed_costs(sizes: Floats, fixed: Floats) -> Floats:
    for s in range(len(fixed)):
        for t in range(s + 1, len(sizes)):
            if 0 < sizes[s, t] < np.inf:
                sizes[s, t] = fixed[s]
    return sizes
