"""What a facility carries from one agreement to the next: its plan, its shadow, and its account.

The *shadow* is the facility as it would be if the firms had always gone alone. docs/weekly.md explains the rule.
"""

import math
from collections.abc import Sequence
from hashlib import sha256
from typing import Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from lotpact.core.messages import Floats, Frozen
from lotpact.fields.lots import MAX_LEAD_TIME
from lotpact.inventory.lots.business import Business
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.pricing import price_plan

Figures = tuple[float, ...]


class Flow(Frozen):
    """One source's lots, as agreed and in the shadow."""

    name: str | None
    kind: Literal["made", "bought", "lost"]
    supplier: str | None
    lead_time: NonNegativeInt = Field(le=MAX_LEAD_TIME)
    yields: PositiveFloat
    lots: tuple[NonNegativeFloat, ...]
    alone: tuple[NonNegativeFloat, ...]


class Trail(Frozen):
    """One stock at the end of each period. The shadow starts ``ahead`` of the real stock, and has more ``due``."""

    name: str
    is_input: bool
    stock: Figures
    alone: Figures
    ahead: float
    due: Figures
    sources: tuple[Flow, ...]


class Memory(Frozen):
    """The part that a sealed role may read, since it holds no true cost.

    ``figures`` has a digest of each period's figures, which tells news from none. ``changes`` has the blurred cost less
    the shadow's for each period, and ``claimed`` their sum over the periods before. ``sales`` are the buyers' orders.
    """

    trails: tuple[Trail, ...]
    figures: tuple[str, ...]
    changes: Figures
    claimed: float = 0.0
    sales: dict[str, dict[str, Figures]] = Field(default_factory=dict)


class Carried(Frozen):
    """One facility's part of a result. ``costs`` and ``costs_alone`` are true ones, by period."""

    version: Literal[1] = 1
    suppliers: tuple[str, ...]
    costs: Figures
    costs_alone: Figures
    memory: Memory

    @model_validator(mode="after")
    def _one_horizon(self) -> Self:
        memory = self.memory
        series: list[Sequence[object]] = [self.costs_alone, memory.figures, memory.changes]
        series += [row for own in memory.sales.values() for row in own.values()]
        for trail in memory.trails:
            series += [trail.stock, trail.alone, trail.due or trail.stock]
            series += [row for flow in trail.sources for row in (flow.lots, flow.alone)]
        if any(len(own) != len(self.costs) for own in series):
            raise ValueError("its series differ in length; use the result as lotpact wrote it")
        return self


def costs_by_period(business: Business, position: Floats) -> Floats:
    """They add up to `Business.cost`. What a model of whole plans charges is spread evenly."""
    plant, (lots, taken) = business.plant, business.parts(position)
    sheet, outflow, levels = plant.sheet, plant.outflow(lots, taken), plant.levels(lots, taken)
    stocks, periods, sources = sheet.stocks.copy(), sheet.stock_periods.copy(), sheet.sources.copy()
    periods["receipts"], sources["lead"], costs = plant.arrivals(lots), 1, np.zeros(plant.periods)
    by_period = (periods, sheet.source_periods, sheet.resource_periods, lots, outflow)
    scratch = np.zeros((len(stocks), 1)), np.zeros((len(sheet.resources), 1))
    for t in range(plant.periods):
        own, rates, times, started, drawn = (np.array(table[:, t : t + 1], order="C") for table in by_period)
        one = sheet._replace(
            stocks=stocks, stock_periods=own, sources=sources, source_periods=rates, resource_periods=times
        )
        costs[t], stocks["opening"] = price_plan(one, started, drawn, *scratch)[0], levels[:, t]
    for source, row in zip(plant.sources, lots, strict=True):
        for t in np.flatnonzero(row).tolist() if source.custom else ():
            costs[t] += source.custom(t, float(row[t])) if source.custom else 0.0
    for sale, row in zip(business.sales, business.ordered(position), strict=True):
        costs -= sale.price.by_period(row) if sale.price else 0.0
    return costs + ((business.assess(position).cost - math.fsum(costs)) / plant.periods if plant.plan_cost else 0.0)


def figures(plant: Plant) -> tuple[str, ...]:
    """Stocks at the start and receipts are left out, since a plan's stocks show whether they are as foreseen."""
    sheet, stocks = plant.sheet, plant.sheet.stock_periods
    names = (
        [(s.name, s.is_input) for s in plant.stocks],
        [(s.name, s.supplier, s.supplier_item, s.uses) for s in plant.sources],
    )
    lasting = sha256(
        repr(names).encode()
        + b"".join(t.tobytes() for t in (sheet.sources, sheet.options, sheet.times, sheet.resources))
    )
    rates = [plant.demand, plant.table([stock.safety_stock for stock in plant.stocks])]
    rates += [stocks[name] for name in ("holding", "dip", "owed", "most")]
    rates += [table[name] for table in (sheet.source_periods, sheet.resource_periods) for name in table.dtype.names]
    return tuple(sha256(lasting.digest() + column.tobytes()).hexdigest()[:12] for column in np.vstack(rates).T)


def trails(real: Business, position: Floats, shadow: Business, alone: Floats) -> tuple[Trail, ...]:
    plant, levels, others = (
        real.plant,
        real.plant.levels(*real.parts(position)),
        shadow.plant.levels(*shadow.parts(alone)),
    )
    due = shadow.plant.sheet.stock_periods["receipts"] - plant.sheet.stock_periods["receipts"]
    flows = [
        Flow.model_construct(
            **{field: getattr(source, field) for field in ("name", "kind", "supplier", "lead_time", "yields")},
            lots=tuple(position[row].tolist()),
            alone=tuple(alone[row].tolist()),
        )
        for row, source in enumerate(plant.sources)
    ]
    return tuple(
        Trail.model_construct(
            name=stock.name,
            is_input=stock.is_input,
            stock=tuple(levels[n].tolist()),
            alone=tuple(others[n].tolist()),
            ahead=shadow.plant.stocks[n].opening_stock - stock.opening_stock,
            due=tuple(due[n].tolist()) if due[n].any() else (),
            sources=tuple(flows[rows.start : rows.stop]),
        )
        for n, (stock, rows) in enumerate(zip(plant.stocks, plant.filling, strict=True))
    )


def carried(
    real: Business,
    position: Floats,
    shadow: Business,
    alone: Floats,
    suppliers: Sequence[str],
    memory: Memory | None = None,
) -> Carried:
    """Without a ``memory``, nothing was blurred and nothing came before."""
    costs, others = costs_by_period(real, position), costs_by_period(shadow, alone)
    memory = memory or Memory(
        trails=trails(real, position, shadow, alone),
        figures=figures(real.plant),
        sales=real.by_buyer(position),
        changes=tuple((costs - others).tolist()),
    )
    return Carried(
        suppliers=tuple(suppliers), costs=tuple(costs.tolist()), costs_alone=tuple(others.tolist()), memory=memory
    )
