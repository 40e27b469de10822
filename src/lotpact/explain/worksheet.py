"""A facility's plan by period, laid out as a planner reads it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from lotpact.core.phrasing import count, percent, split

Series = Sequence[float]


def differ(one: Series, other: Series | None) -> bool:
    return other is not None and any(abs(a - b) > 1e-9 * (a + b) for a, b in zip(one, other, strict=True))


Part = Literal["item", "input", "resource"]


class Component(NamedTuple):
    name: str
    bought: bool
    quantity: float


class LotRules(NamedTuple):
    """What bounds a source's lots. ``fixed``, ``closed`` and ``at_max_lot`` list the periods in which that is so."""

    min_lot: float = 0.0
    multiple: float = 0.0
    yields: float = 1.0
    breaks: Series = ()
    """The quantities from which a lower rate applies."""
    resources: Sequence[str] = ()
    fixed: Sequence[int] = ()
    closed: Sequence[int] = ()
    at_max_lot: Sequence[int] = ()


class Supply(NamedTuple):
    """One source's part of a grid. It has a ``name`` if the stock lists its sources. ``item`` is the supplier's.

    ``last`` has its lots in the last agreement, if there is one.
    """

    name: str | None
    bought: bool
    supplier: str | None
    item: str
    lead_time: int
    lots: Series
    alone: Series | None
    last: Series | None = None
    prices: Series = ()
    """What is paid for one unit of each order, to a partner or outside. It is empty if nothing is."""
    uses: Sequence[Component] = ()
    rules: LotRules = LotRules()


class Grid(NamedTuple):
    """One item, or one input (which is ``bought``). Lots are listed by the period of starting or shipping.

    ``alone`` has its lots if every facility goes alone. ``supplier`` and ``lead_time`` are its first source's.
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
    supplies: Sequence[Supply] = ()
    lost: Series = ()
    waste: Series = ()
    """What expires at the end of each period. It is empty for a stock that keeps."""
    unit: str | None = None
    demand: Series = ()
    """The market's, if there is any. The same goes for the ``safety_stock``."""
    safety_stock: Series = ()
    at_max_stock: Sequence[int] = ()
    shelf_life: int | None = None
    penalties: Mapping[str, float] = {}
    """What the plan pays here for each kind of finding, such as ``late demand``."""

    @property
    def part(self) -> Part:
        return "input" if self.bought else "item"

    @property
    def changed(self) -> bool:
        return any(differ(supply.lots, supply.alone) for supply in self.supplies)

    @property
    def moved(self) -> bool:
        """Against the last agreement."""
        return any(differ(supply.lots, supply.last) for supply in self.supplies)

    @property
    def by_source(self) -> dict[str, Series]:
        return {supply.name: supply.lots for supply in self.supplies if supply.name is not None}

    def rows(self) -> Iterator[tuple[str, Series]]:
        """The rows worth showing, under their usual names."""
        if self.stored:
            yield from (("requirements", self.requirements), ("receipts", self.receipts))
        yield "orders" if self.bought else "lots", self.lots
        yield from ((f"- {name}", lots) for name, lots in self.by_source.items())
        if self.moved:
            by_period = zip(*(supply.last or () for supply in self.supplies), strict=True)
            yield "last agreed", [sum(lots) for lots in by_period]
        if self.changed and self.alone:
            yield "going alone", self.alone
        if self.waste:
            yield "waste", self.waste
        if self.stored:
            yield "stock", self.stock
        if any(self.backlog):
            yield "backlog", self.backlog
        if any(self.lost):
            yield "lost sales", self.lost

    def change(self) -> str:
        """What differs from going alone, in a few words."""
        now = sum(map(bool, self.lots))
        text = f"{now} {'order' if self.bought else 'lot'}"
        if now != 1:
            text += "s"
        if self.by_source:
            text += f" ({split(self.by_source)})"
        if self.alone is None:
            return text
        if not self.changed:
            return f"{text}, as when going alone"
        before = sum(map(bool, self.alone))
        if before == now:
            return f"{text}, at other times or of other sizes"
        return f"{text} instead of {before}"


class Load(NamedTuple):
    """``started`` counts the trucks or shifts that are paid for, each of which takes a ``size``, if that is not 0."""

    resource: str
    capacity: Series | None
    agreed: Series
    alone: Series | None
    started: Series | None = None
    size: float = 0.0
    overtime_cost: float = 0.0

    @property
    def room(self) -> Series | None:
        """What the load is held against: the capacity, or else the loads that were started."""
        if self.capacity:
            return self.capacity
        if self.started and self.size:
            return [loads * self.size for loads in self.started]
        return None

    @property
    def share(self) -> float:
        return sum(self.agreed) / (sum(self.room or ()) or float("inf"))

    def summary(self) -> str:
        if self.started and self.size and (loads := sum(self.started)):
            return f"{count(loads, 'load')}, {percent(sum(self.agreed) / loads / self.size, 0)} full on average"
        if self.capacity:
            return f"{percent(self.share, 0)} loaded on average"
        return f"used in {count(sum(map(bool, self.started or self.agreed)), 'period')}"

    def rows(self) -> Iterator[tuple[str, Series]]:
        if self.capacity:
            yield "capacity", self.capacity
        yield "load", self.agreed
        if self.alone is not None:
            yield "going alone", self.alone
        if self.started and self.size:
            yield "loads started", self.started
            pairs = zip(self.agreed, self.started, strict=True)
            yield "% full", [100 * load / (started * self.size) if started else 0.0 for load, started in pairs]


class News(NamedTuple):
    """A figure that differs from the last agreement's in so many ``periods``, and its values in the first of those.

    A value is ``None`` if there was no limit, or if the figure is no single number.
    """

    part: Part
    name: str
    field: str
    was: float | None = None
    now: float | None = None
    first: int | None = None
    periods: int = 0


class Earlier(NamedTuple):
    """Of the last agreement: how many of today's periods it ``covered``, the sources now ``gone``, its sales."""

    covered: int
    gone: Sequence[tuple[str, Supply]]
    sales: Mapping[str, Mapping[str, Series]]
    news: Sequence[News] | None = None
    """It is ``None`` if that agreement did not keep its figures."""


class CostOfKind(NamedTuple):
    kind: str
    alone: float | None
    agreed: float


class Worksheet(NamedTuple):
    """``sales`` has each buyer's orders by item, and ``prices`` what it pays for one unit of each, if anything."""

    grids: Sequence[Grid]
    loads: Sequence[Load]
    sales: Mapping[str, Mapping[str, Series]]
    earlier: Earlier | None = None
    prices: Mapping[str, Mapping[str, Series]] = {}
    costs: Sequence[CostOfKind] = ()
    has_reasons: bool = False
    """One that an earlier release saved lacks the demand, the uses and the rules."""
