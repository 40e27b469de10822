"""A facility's stocks, sources and resources over some periods, and what a plan of lots comes to there."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from networkx.utils import UnionFind

from lotpact.core.messages import Floats
from lotpact.fields.lots import FIELDS
from lotpact.inventory.lots.ageing import Intake
from lotpact.inventory.lots.parts import FacilityPlan, Resource, Source, Stock
from lotpact.inventory.lots.pricing import Term, price_plan
from lotpact.inventory.lots.records import PlantRecords, by_period, plant_records

PartT = TypeVar("PartT", Stock, Source, Resource)
Changes = Mapping[int, Mapping[str, Any]]
"""New values of fields, by the number of the stock or source."""
ByName = dict[str, list[float]]


class Assessment(NamedTuple):
    """A plan is feasible if its ``shortfall`` is zero. Each refusal by a plugged-in model adds one to that."""

    cost: float
    shortfall: float

    @property
    def rank(self) -> tuple[float, float]:
        """Of two plans, the better is the one that falls less short, or else the cheaper."""
        return self.shortfall, self.cost


class _Priced(NamedTuple):
    assessment: Assessment
    levels: Floats
    loads: Floats


@dataclass(frozen=True)
class Plant:
    """Each stock stands before its components, and the sources are in the order of their stocks.

    A plan is an array ``lots`` by source and period. ``taken``, by stock and period, is what leaves the facility.
    """

    periods: int
    stocks: Sequence[Stock]
    sources: Sequence[Source]
    resources: Sequence[Resource] = ()
    plan_cost: Callable[[FacilityPlan], float] | None = None
    """A plugged-in model's cost of a whole plan."""
    shorthand: bool = False
    """Its section describes one product, and lists no ``items``."""
    beyond_textbook: str | None = None
    """The first field that the node model of Chu (2006) does not have."""
    closed: frozenset[int] = frozenset()
    """The periods in which it ships nothing to its buyers."""

    @cached_property
    def records(self) -> PlantRecords:
        return plant_records(self.periods, self.stocks, self.sources, self.resources)

    @cached_property
    def items(self) -> dict[str, int]:
        """The number of each stock that is an item, by its name."""
        return {stock.name: number for number, stock in enumerate(self.stocks) if not stock.is_input}

    @cached_property
    def perishables(self) -> list[int]:
        return [number for number, stock in enumerate(self.stocks) if stock.spoils]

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

    def table(self, rows: Sequence[Any]) -> Floats:
        """An array with a row for each series, and a column for each period."""
        return by_period(rows, self.periods)

    def is_ruled(self, stock: int) -> bool:
        """Whether a stock is not stored and has lot rules, which the lots that use it must then meet together."""
        source = self.sources[self.filling[stock].start]
        unstored = self.stocks[stock].holding_cost is None and len(self.filling[stock]) == 1
        return unstored and bool(source.min_lot or source.lot_multiple) and stock not in self._used_in_earlier_turn

    @cached_property
    def takes_quota(self) -> set[int]:
        """The stocks with one source whose shortage an item with a backlog can bear."""
        late = (source for source in self.sources if np.isfinite(self.stocks[source.stock].backlog_cost).any())
        components = {component for source in late for component, _ in source.uses}
        return {stock for stock in components - self._used_in_earlier_turn if len(self.filling[stock]) == 1}

    @cached_property
    def turns(self) -> list[int]:
        """The turn in which each source is planned."""
        return [self.stocks[source.stock].turn for source in self.sources]

    @cached_property
    def _used_in_earlier_turn(self) -> set[int]:
        """These stocks can have no say in the lots that use them, which are settled before all their orders are in."""
        found = set()
        for source, turn in zip(self.sources, self.turns, strict=True):
            found |= {component for component, _ in source.uses if self.stocks[component].turn > turn}
        return found

    @cached_property
    def clusters(self) -> list[tuple[int, int]]:
        """For each stock, its level in the bill of materials and the first stock of its cluster.

        Stocks of one level and one turn are in a cluster if they share a capacity, or a component that is ruled or
        takes a quota, directly or through others.
        """
        levels = [0] * len(self.stocks)
        together = UnionFind(range(len(self.stocks)))
        for source, turn in zip(self.sources, self.turns, strict=True):
            level = levels[source.stock]
            for component, _ in source.uses:
                levels[component] = max(levels[component], level + 1)
                if self.is_ruled(component) or component in self.takes_quota:
                    together.union(source.stock, ("component", component, level))
            for time in source.times:
                if np.isfinite(self.resources[time.resource].capacity).all():
                    together.union(source.stock, ("resource", time.resource, level, turn))
        firsts: dict[Any, int] = {}
        return [(level, firsts.setdefault(together[stock], stock)) for stock, level in enumerate(levels)]

    # The same plant, with some figures changed

    def with_stocks(self, changes: Changes) -> Self:
        if not changes:
            return self
        return self._changed(stocks=_replaced(self.stocks, changes))

    def with_sources(self, changes: Changes) -> Self:
        if not changes:
            return self
        return self._changed(sources=_replaced(self.sources, changes))

    def bound_to(self, lots: Mapping[int, Floats]) -> Self:
        """With the lots of some sources settled in every period."""
        return self.with_sources({row: {"fixed": own} for row, own in lots.items()})

    def _changed(self, **parts: Any) -> Self:
        """A textbook plant that is changed is one no longer."""
        return replace(self, beyond_textbook=self.beyond_textbook or next(iter(parts)), **parts)

    def unpriced(self) -> Self:
        """Without the prices between firms, which cancel in the network's cost."""
        return self.with_sources({n: {"price": None} for n, source in enumerate(self.sources) if source.price})

    def divisible(self) -> Self:
        """Without the rule that a lot is a whole number."""
        whole = [row for row, source in enumerate(self.sources) if source.lot_multiple == 1]
        return self.with_sources({row: {"lot_multiple": 0.0} for row in whole})

    def costless(self) -> Self:
        """With the same limits, and with nothing to pay. A plugged-in model stays, since it may refuse a plan."""
        return replace(
            self,
            stocks=[_costless(stock) for stock in self.stocks],
            sources=[replace(_costless(source), tables=(), price=None) for source in self.sources],
            resources=[_costless(resource) for resource in self.resources],
        )

    def at_costs_of(self, other: Self) -> Self:
        """With its own stocks, limits and settled lots, and the costs of another plant of the same shape."""
        sources = []
        for own, theirs in zip(self.sources, other.sources, strict=True):
            sources.append(replace(_at_costs_of(own, theirs), tables=theirs.tables, custom=theirs.custom))
        return self._changed(
            stocks=[_at_costs_of(*pair) for pair in zip(self.stocks, other.stocks, strict=True)],
            sources=sources,
            resources=[_at_costs_of(*pair) for pair in zip(self.resources, other.resources, strict=True)],
            plan_cost=other.plan_cost,
        )

    # What a plan comes to

    def outflow(self, lots: Floats, taken: Floats) -> Floats:
        """What is drawn from each stock."""
        outflow = taken.copy()
        for source, own in zip(self.sources, lots, strict=True):
            for component, quantity in source.uses:
                outflow[component] += quantity * own
        return outflow

    def arrivals(self, lots: Floats) -> Floats:
        """What reaches each stock, lost sales included."""
        arrivals = self.records.stock_periods["receipts"].copy()
        for source, own in zip(self.sources, lots, strict=True):
            in_time = own[: max(self.periods - source.lead_time, 0)]
            arrivals[source.stock, source.lead_time :] += source.yields * in_time
        return arrivals

    def real_arrivals(self, lots: Floats) -> Floats:
        return self.arrivals(self._without_lost_sales(lots))

    def intakes(self, lots: Floats) -> dict[int, Intake]:
        """What comes into each stock that spoils, by its number."""
        if not self.perishables:
            return {}
        arrivals = self.real_arrivals(lots)
        return {number: Intake.of(self.stocks[number], arrivals[number]) for number in self.perishables}

    def summed(self, lots: Floats) -> Floats:
        """What is made or ordered for each stock."""
        return np.add.reduceat(self._without_lost_sales(lots), [own.start for own in self.filling])

    def _without_lost_sales(self, lots: Floats) -> Floats:
        is_lost = np.array([source.kind == "lost" for source in self.sources])
        return np.where(is_lost[:, None], 0.0, lots)

    def waste(self, lots: Floats, taken: Floats) -> Floats:
        """What expires at the end of each period, by stock."""
        if not self.perishables:
            return np.zeros_like(taken)
        return np.asarray(self.itemised(lots, taken)[Term.EXPIRED, : len(self.stocks)])

    def levels(self, lots: Floats, taken: Floats) -> Floats:
        """Each stock at the end of each period, less rounding noise. Below zero it is a backlog."""
        return self._priced(lots, taken).levels

    def loads(self, lots: Floats) -> Floats:
        """The time taken on each resource."""
        return self._priced(lots, self.demand).loads

    def assess(self, lots: Floats, taken: Floats) -> Assessment:
        built_in = self._priced(lots, taken).assessment
        plugged = self.plugged_costs(lots, taken)
        return Assessment(built_in.cost + plugged.cost, built_in.shortfall + plugged.shortfall)

    def cost(self, lots: Floats, taken: Floats) -> float:
        """Infinite if the plan is infeasible or refused."""
        cost, shortfall = self.assess(lots, taken)
        return math.inf if shortfall else cost

    def itemised(self, lots: Floats, taken: Floats) -> Floats:
        """Every amount of the pricing, by `Term`, row and period. Plugged-in models are not asked.

        A row is a source, a stock or a resource, as the term says. The rows beyond the last of those hold zeros.
        """
        rows = max(len(self.sources), len(self.resources))
        itemised = np.zeros((len(Term), rows, self.periods))
        self._priced(lots, taken, itemised)
        return itemised

    def _priced(self, lots: Floats, taken: Floats, itemised: Floats | None = None) -> _Priced:
        levels = np.zeros((len(self.stocks), self.periods))
        loads = np.zeros((len(self.resources), self.periods))
        lots = np.require(lots, float, ["C", "W"])  # any other layout would compile the kernel again
        totals = price_plan(self.records, lots, self.outflow(lots, taken), levels, loads, itemised)
        return _Priced(Assessment(*totals), levels, loads)

    # What plugged-in models say

    def plugged_costs(self, lots: Floats, taken: Floats) -> Assessment:
        """The part of `assess` that comes from plugged-in models."""
        answers = [cost for _, cost in self.plugged_lot_costs(lots)]
        if self.plan_cost:
            answers.append(self.plan_cost(self._facility_plan(lots, taken)))
        return Assessment(math.fsum(cost for cost in answers if cost < math.inf), answers.count(math.inf))

    def plugged_lot_costs(self, lots: Floats) -> Iterator[tuple[int, float]]:
        """The period and the cost of each lot that a model prices."""
        for source, own in zip(self.sources, lots, strict=True):
            if source.custom:
                for period, lot in enumerate(own.tolist()):
                    if lot > 0:
                        yield period, source.custom(period, lot)

    def _facility_plan(self, lots: Floats, taken: Floats) -> FacilityPlan:
        made, orders = self.items_and_inputs(self.summed(lots))
        stock, input_stock = self.items_and_inputs(self.levels(lots, taken))
        outflow, input_outflow = self.items_and_inputs(self.outflow(lots, taken))
        plan = FacilityPlan(made, orders, stock, input_stock, outflow, input_outflow)
        plan.sources, plan.lost = self.named_and_lost(lots)
        return plan

    def items_and_inputs(self, by_stock: Floats) -> tuple[ByName, ByName]:
        """The rows of an array by stock: those of the items, and those of the inputs."""
        items = {}
        inputs = {}
        for stock, row in zip(self.stocks, by_stock.tolist(), strict=True):
            if stock.is_input:
                inputs[stock.name] = row
            else:
                items[stock.name] = row
        return items, inputs

    def named_and_lost(self, lots: Floats) -> tuple[dict[str, ByName], ByName]:
        """By the name of their stock: the lots of each source that has a name, and the sales that are lost."""
        named: dict[str, ByName] = {}
        lost = {}
        for source, row in zip(self.sources, lots.tolist(), strict=True):
            stock = self.stocks[source.stock].name
            if source.kind == "lost":
                lost[stock] = row
            elif source.name is not None:
                named.setdefault(stock, {})[source.name] = row
        return named, lost


def _replaced(parts: Sequence[PartT], changes: Changes) -> list[PartT]:
    return [replace(part, **changes[number]) if number in changes else part for number, part in enumerate(parts)]


def _costs(part: PartT) -> dict[str, Any]:
    """The fields of a part that are declared secret."""
    names = [field.name for field in fields(part) if field.name in FIELDS and FIELDS[field.name].secret]
    return {name: getattr(part, name) for name in names}


def _costless(part: PartT) -> PartT:
    """An infinite cost stays, since it forbids something."""
    free: dict[str, Any] = {}
    for name, rate in _costs(part).items():
        if rate is not None:
            free[name] = np.where(np.isinf(rate), np.inf, 0.0)
    return replace(part, **free)


def _at_costs_of(part: PartT, other: PartT) -> PartT:
    return replace(part, **_costs(other))
