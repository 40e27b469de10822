"""A facility's plan by period, laid out as a planner reads it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

Series = Sequence[float]


class Grid(NamedTuple):
    """One item, or one input (which is ``bought``). Lots are listed by the period of starting or shipping.

    ``alone`` has its lots if every facility goes alone. ``supplier`` is ``None`` for an input from outside.
    """

    name: str
    bought: bool
    stored: bool
    supplier: str | None
    lead_time: int
    opening_stock: float
    requirements: Series
    receipts: Series
    lots: Series
    stock: Series
    backlog: Series
    alone: Series | None

    @property
    def changed(self) -> bool:
        return self.alone is not None and any(
            abs(a - b) > 1e-9 * (a + b) for a, b in zip(self.alone, self.lots, strict=True)
        )

    def rows(self) -> Iterator[tuple[str, Series]]:
        """The rows worth showing, under their usual names."""
        if self.stored:
            yield from (("requirements", self.requirements), ("receipts", self.receipts))
        yield "orders" if self.bought else "lots", self.lots
        if self.changed and self.alone:
            yield "going alone", self.alone
        if self.stored:
            yield "stock", self.stock
        if any(self.backlog):
            yield "backlog", self.backlog

    def change(self) -> str:
        """What differs from going alone, in a few words."""
        noun, now = "order" if self.bought else "lot", sum(map(bool, self.lots))
        lots = f"{now} {noun}{'s' * (now != 1)}"
        if not (self.changed and self.alone):
            return lots + ", as when going alone" * (self.alone is not None)
        before = sum(map(bool, self.alone))
        return f"{lots} instead of {before}" if before != now else f"{lots}, at other times or of other sizes"


class Load(NamedTuple):
    resource: str
    capacity: Series
    agreed: Series
    alone: Series | None

    def rows(self) -> Iterator[tuple[str, Series]]:
        yield from (("capacity", self.capacity), ("load", self.agreed))
        if self.alone is not None:
            yield "going alone", self.alone


class Worksheet(NamedTuple):
    """``sales`` has each buyer's orders by item."""

    grids: Sequence[Grid]
    loads: Sequence[Load]
    sales: Mapping[str, Mapping[str, Series]]
