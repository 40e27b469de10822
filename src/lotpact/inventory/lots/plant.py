"""A facility by period: its stocks, the sources that fill them, and the resources that those use."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from networkx.utils import UnionFind

from lotpact.core.messages import Floats
from lotpact.inventory.lots.freight import Freight
from lotpact.inventory.lots.pricing import Sheet, price_plan
from lotpact.inventory.lots.sheet import build_sheet

Series = Floats | float
"""A figure for each period, or one for all."""


class Price(NamedTuple):
    """What a buyer pays its supplier: so much a unit in each period, or by a table."""

    rates: tuple[float, ...] = (0.0,)
    table: Freight | None = None

    def by_period(self, lots: Floats) -> Floats:
        return self.table.charge(lots) * (lots > 0) if self.table else lots * self.rates


@dataclass(frozen=True)
class Stock:
    """An item or an input, with the fields of a scenario. An infinite cost forbids what it would price.

    ``kept`` is the part of the safety stock that can be kept up, if that is not all of it. ``asks`` has the price
    that the facility expects of each buyer, or under ``None`` of any.
    """

    name: str
    is_input: bool
    holding_cost: Floats | None
    demand: Series = 0.0
    opening_stock: float = 0.0
    receipts: Series = 0.0
    safety_stock: Series = 0.0
    max_stock: Series = math.inf
    backlog_cost: Series = math.inf
    below_safety_cost: Series = math.inf
    kept: Series = math.inf
    asks: Mapping[str | None, Price] = field(default_factory=dict)


class Use(NamedTuple):
    stock: int
    quantity: float


class Time(NamedTuple):
    resource: int
    unit: float
    setup: float


@dataclass(frozen=True)
class Source:
    """One way to fill a stock. A lost sale counts as one too, whose largest lot is the period's demand.

    ``name`` is ``None`` unless the scenario lists sources. ``setup_cost`` is for each lot or order, and ``custom``,
    a function of period and quantity, takes its place. ``fixed`` is NaN where the lot is free.
    """

    stock: int
    setup_cost: Floats
    kind: Literal["made", "bought", "lost"] = "made"
    name: str | None = None
    unit_cost: Series = 0.0
    tables: tuple[Freight, ...] = ()
    custom: Callable[[int, float], float] | None = None
    supplier: str | None = None
    supplier_item: str = ""
    price: Price | None = None
    lead_time: int = 0
    yields: float = 1.0
    min_lot: float = 0.0
    max_lot: Series = math.inf
    lot_multiple: float = 0.0
    fixed: Series = math.nan
    uses: tuple[Use, ...] = ()
    times: tuple[Time, ...] = ()

    @property
    def all_tables(self) -> tuple[Freight, ...]:
        return (*self.tables, self.price.table) if self.price and self.price.table else self.tables


@dataclass(frozen=True)
class Resource:
    name: str
    capacity: Series = math.inf
    overtime_cost: Series = 0.0
    max_overtime: Series = 0.0
    fixed_cost: Series = 0.0
    load_size: float = 0.0


class _ByStock(NamedTuple):
    lots: dict[str, list[float]]
    orders: dict[str, list[float]]
    stock: dict[str, list[float]]
    input_stock: dict[str, list[float]]
    outflow: dict[str, list[float]]
    input_outflow: dict[str, list[float]]


class FacilityPlan(_ByStock):
    """A facility's whole plan, as a plugged-in ``plan_cost`` sees it: by name, one number a period.

    Lots and orders are listed by the period in which they start or are shipped, and stocks at its end. They are sums
    over the ``sources``, which stand beside them with the sales that are ``lost``.
    """

    sources: Mapping[str, Mapping[str, list[float]]] = {}
    lost: Mapping[str, list[float]] = {}


class Assessment(NamedTuple):
    """A plan is feasible if its ``shortfall`` is zero. Each refusal by a plugged-in model adds one to that."""

    cost: float
    shortfall: float


@dataclass(frozen=True)
class Plant:
    """Each stock stands before its components, and the sources are in the order of their stocks.

    A plan is an array ``lots`` by source and period. ``taken``, by stock and period, is what leaves the facility.
    ``beyond_textbook`` names the first field that the node model of Chu (2006) does not have.
    """

    periods: int
    stocks: Sequence[Stock]
    sources: Sequence[Source]
    resources: Sequence[Resource] = ()
    plan_cost: Callable[[FacilityPlan], float] | None = None
    shorthand: bool = False
    beyond_textbook: str | None = None

    @cached_property
    def items(self) -> dict[str, int]:
        return {stock.name: number for number, stock in enumerate(self.stocks) if not stock.is_input}

    @cached_property
    def plugged_in(self) -> bool:
        return bool(self.plan_cost) or any(source.custom for source in self.sources)

    @cached_property
    def demand(self) -> Floats:
        """The market's, by stock and period."""
        return self.table([stock.demand for stock in self.stocks])

    @cached_property
    def filling(self) -> list[range]:
        """The sources of each stock."""
        firsts = np.searchsorted([source.stock for source in self.sources], np.arange(len(self.stocks) + 1)).tolist()
        return list(map(range, firsts, firsts[1:]))

    def field(self, stock: int) -> str:
        """Where a stock stands in its facility's section."""
        own = self.stocks[stock]
        return f"inputs.{own.name}" if own.is_input else "demand" if self.shorthand else f"items.{own.name}"

    def is_ruled(self, stock: int) -> bool:
        """Whether a stock is not stored and has lot rules, which the lots that use it must then meet together."""
        source = self.sources[self.filling[stock].start]
        unstored = self.stocks[stock].holding_cost is None and len(self.filling[stock]) == 1
        return unstored and bool(source.min_lot or source.lot_multiple)

    @cached_property
    def rationed(self) -> set[int]:
        """The stocks with one source whose shortage an item with a backlog can bear."""
        late = (source for source in self.sources if np.isfinite(self.stocks[source.stock].backlog_cost).any())
        return {component for source in late for component, _ in source.uses if len(self.filling[component]) == 1}

    @cached_property
    def clusters(self) -> list[tuple[int, int]]:
        """Each stock's level in the bill of materials, and the first stock of that level with which it has a capacity
        or such a component in common, directly or through others.
        """
        levels, together = [0] * len(self.stocks), UnionFind(range(len(self.stocks)))
        for source in self.sources:
            level = levels[source.stock]
            for component, _ in source.uses:
                levels[component] = max(levels[component], level + 1)
                if self.is_ruled(component) or component in self.rationed:
                    together.union(source.stock, ("tie", component, level))
            for resource, *_ in source.times:
                if np.isfinite(self.resources[resource].capacity).all():
                    together.union(source.stock, ("resource", resource, level))
        firsts: dict[Any, int] = {}
        return [(level, firsts.setdefault(together[stock], stock)) for stock, level in enumerate(levels)]

    def with_stocks(self, changes: Mapping[int, Mapping[str, Any]]) -> Self:
        return self._with("stocks", changes)

    def with_sources(self, changes: Mapping[int, Mapping[str, Any]]) -> Self:
        return self._with("sources", changes)

    def _with(self, part: str, changes: Mapping[int, Mapping[str, Any]]) -> Self:
        """A textbook plant that is changed is one no longer."""
        changed: Any = {part: _changed(getattr(self, part), changes), "beyond_textbook": self.beyond_textbook or part}
        return replace(self, **changed) if changes else self

    def unpriced(self) -> Self:
        """Without the prices between firms, which cancel in the network's cost."""
        return self.with_sources({n: {"price": None} for n, source in enumerate(self.sources) if source.price})

    def costless(self) -> Self:
        """With the same limits, and with nothing to pay."""

        def free(rate: Any) -> Any:
            return None if rate is None else np.where(np.isinf(rate), np.inf, 0.0)

        rates, nothing = ("holding_cost", "backlog_cost", "below_safety_cost"), np.zeros(self.periods)
        return replace(
            self,
            stocks=[replace(stock, **{rate: free(getattr(stock, rate)) for rate in rates}) for stock in self.stocks],
            sources=[replace(s, setup_cost=nothing, unit_cost=0.0, tables=(), price=None) for s in self.sources],
            resources=[replace(resource, overtime_cost=0.0, fixed_cost=0.0) for resource in self.resources],
        )

    def outflow(self, lots: Floats, taken: Floats) -> Floats:
        """What is drawn from each stock."""
        outflow = taken.copy()
        for source, own in zip(self.sources, lots, strict=True):
            for component, quantity in source.uses:
                outflow[component] += quantity * own
        return outflow

    def arrivals(self, lots: Floats) -> Floats:
        """What reaches each stock, lost sales included."""
        arrivals = self.sheet.stock_periods["receipts"].copy()
        for source, own in zip(self.sources, lots, strict=True):
            arrivals[source.stock, source.lead_time :] += source.yields * own[: max(self.periods - source.lead_time, 0)]
        return arrivals

    def levels(self, lots: Floats, taken: Floats) -> Floats:
        """Each stock at the end of each period, less rounding noise. Below zero it is a backlog."""
        return self._priced(lots, taken)[1]

    def loads(self, lots: Floats) -> Floats:
        """The time taken on each resource."""
        return self._priced(lots, self.demand)[2]

    def assess(self, lots: Floats, taken: Floats) -> Assessment:
        (cost, shortfall), plugged = self._priced(lots, taken)[0], self.plugged_costs(lots, taken)
        return Assessment(cost + plugged.cost, shortfall + plugged.shortfall)

    def cost(self, lots: Floats, taken: Floats) -> float:
        """Infinite if the plan is infeasible or refused."""
        cost, shortfall = self.assess(lots, taken)
        return math.inf if shortfall else cost

    def plugged_costs(self, lots: Floats, taken: Floats) -> Assessment:
        """The part of `assess` that comes from plugged-in models."""
        answers = [
            source.custom(period, lot)
            for number, source in enumerate(self.sources)
            if source.custom
            for period, lot in enumerate(lots[number].tolist())
            if lot > 0
        ]
        if self.plan_cost:
            series = self.summed(lots), self.levels(lots, taken), self.outflow(lots, taken)
            plan = FacilityPlan(*(part for rows in series for part in self._by_name(rows)))
            plan.sources, plan.lost = self._by_source(lots)
            answers.append(self.plan_cost(plan))
        return Assessment(math.fsum(cost for cost in answers if cost < math.inf), answers.count(math.inf))

    def summed(self, lots: Floats) -> Floats:
        """What is made or ordered for each stock."""
        real = lots * [[source.kind != "lost"] for source in self.sources]
        return np.add.reduceat(real, [own.start for own in self.filling])

    def plan(self, lots: Floats) -> dict[str, Any]:
        """A plan as a result holds it."""
        made, orders = self._by_name(_tidy(self.summed(lots)))
        items = {name: {"production": row} for name, row in made.items()}
        apart = {key: part for key, part in zip(("sources", "lost"), self._by_source(_tidy(lots)), strict=True) if part}
        return (items[self.stocks[0].name] if self.shorthand else {"items": items}) | {"orders": orders} | apart

    def lots_in(self, plan: Mapping[str, Any]) -> Floats:
        """The inverse of `plan`."""

        def row(source: Source) -> Any:
            stock = self.stocks[source.stock]
            if source.kind == "lost":
                return plan.get("lost", {}).get(stock.name, 0.0)
            if source.name is not None:
                return plan["sources"][stock.name].get(source.name, 0.0)
            if stock.is_input:
                return plan["orders"][stock.name]
            return (plan["items"][stock.name] if "items" in plan else plan)["production"]

        return self.table(list(map(row, self.sources)))

    def _priced(self, lots: Floats, taken: Floats) -> tuple[tuple[float, float], Floats, Floats]:
        levels, loads = np.zeros((len(self.stocks), self.periods)), np.zeros((len(self.resources), self.periods))
        own = np.require(lots, float, ["C", "W"])
        return price_plan(self.sheet, own, self.outflow(own, taken), levels, loads), levels, loads

    def _by_name(self, rows: Floats) -> tuple[dict[str, list[float]], dict[str, list[float]]]:
        named: tuple[dict[str, list[float]], dict[str, list[float]]] = {}, {}
        for stock, row in zip(self.stocks, rows.tolist(), strict=True):
            named[stock.is_input][stock.name] = row
        return named

    def _by_source(self, lots: Floats) -> tuple[dict[str, dict[str, list[float]]], dict[str, list[float]]]:
        sources, lost = dict[str, dict[str, list[float]]](), {}
        for source, row in zip(self.sources, lots.tolist(), strict=True):
            if source.kind == "lost":
                lost[self.stocks[source.stock].name] = row
            elif source.name is not None:
                sources.setdefault(self.stocks[source.stock].name, {})[source.name] = row
        return sources, lost

    def table(self, rows: Sequence[Any]) -> Floats:
        """One row a period wide for each `Series`."""
        table = np.zeros((len(rows), self.periods))
        for row, values in zip(table, rows, strict=True):
            row[:] = values
        return table

    @cached_property
    def sheet(self) -> Sheet:
        return build_sheet(self)


def _changed(records: Sequence[Any], changes: Mapping[int, Mapping[str, Any]]) -> list[Any]:
    return [replace(own, **changes[number]) if number in changes else own for number, own in enumerate(records)]


def _tidy(rows: Floats) -> Floats:
    return np.array([[float(f"{lot:.14g}") if lot else 0.0 for lot in row] for row in rows.tolist()])
