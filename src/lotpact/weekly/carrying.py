"""Writing down a new agreement, so that the next run can go on from it."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.facility import Facility, Scheduled
from lotpact.inventory.lots.plant import Plant
from lotpact.networks.public import Public
from lotpact.weekly.carried import AgreedAges, AgreedPlan, AgreedSource, AgreedStock, CarriedForward, Figures
from lotpact.weekly.news import given_figures

_NO_NEWS = ("first_source", "end_source", "end_real", "opening", "receipts", "safety", "floor", "good")
"""The columns of a stock's records that `digests` leaves out. The first three are no figures, and the others change
with the stock on hand. A new field must therefore have a column of its own, or a change in it would not be news."""
_OF_STEERING = ("agreed", "change")
_OF_PERISHABLES = ("life", "waste")
"""These count only where something spoils, so that the digests in older agreements still hold."""


class FirmOrders(NamedTuple):
    """By source and period, for the real plan and for the shadow's. See `AgreedSource` for ``None``."""

    real: Floats | None = None
    alone: Floats | None = None


def carry_forward(
    plan: Scheduled,
    alone: Scheduled,
    public: Public[Any],
    name: str,
    agreed: AgreedPlan | None = None,
    **true_figures: float,
) -> CarriedForward:
    """Both plans are at the true costs. Without ``agreed``, nothing was blurred and nothing came before."""
    costs = plan.costs_by_period()
    costs_alone = alone.costs_by_period()
    agreed = agreed or agreed_plan(plan, alone, plan.facility.plant, FirmOrders())
    true_stocks = _with_firm_orders_of(agreed.trails, _stocks(plan, alone, FirmOrders()))
    return CarriedForward(
        version=5,
        given=given_figures(plan.facility.plant),
        suppliers=public.suppliers(name),
        buyers=public.buyers(name),
        costs=tuple(costs.tolist()),
        costs_alone=tuple(costs_alone.tolist()),
        memory=agreed,
        true_stocks=true_stocks if true_stocks != agreed.trails else None,
        **true_figures,
    )


def agreed_plan(
    plan: Scheduled, alone: Scheduled, as_given: Plant, firm: FirmOrders, **blurred_figures: Any
) -> AgreedPlan:
    """``as_given`` is the plant as the firm's files describe it, with no order frozen."""
    return AgreedPlan(
        trails=_stocks(plan, alone, firm),
        figures=digests(as_given),
        changes=tuple((plan.costs_by_period() - alone.costs_by_period()).tolist()),
        sales=plan.facility.by_buyer(plan.schedule),
        further_lines=_further_lines(plan.facility, plan.schedule),
        **blurred_figures,
    )


def passed_plan(facility: Facility, schedule: Floats, levels: Floats, ages: Mapping[int, AgreedAges]) -> AgreedPlan:
    """For `AgreedPlan.passed`, which needs no shadow and no cost."""
    plant = facility.plant
    carried_out = Scheduled(facility, schedule)
    stocks = []
    for number, stock in enumerate(plant.stocks):
        passed = AgreedStock(
            name=stock.name,
            is_input=stock.is_input,
            stock=levels[number].tolist(),
            alone=(),
            ahead=0,
            due=(),
            sources=tuple(_source(carried_out, carried_out, FirmOrders(), row) for row in plant.filling[number]),
            ages=ages.get(number),
        )
        stocks.append(passed)
    return AgreedPlan(
        trails=tuple(stocks),
        figures=(),
        changes=(0.0,) * schedule.shape[1],
        sales=facility.by_buyer(schedule),
        further_lines=_further_lines(facility, schedule),
    )


def _further_lines(facility: Facility, schedule: Floats) -> dict[str, dict[str, Figures]]:
    lines: dict[str, dict[str, Figures]] = {}
    for sale, orders in zip(facility.sales, facility.ordered(schedule), strict=True):
        if sale.key != sale.item:
            lines.setdefault(sale.buyer, {})[sale.key] = tuple(orders.tolist())
    return lines


def digests(plant: Plant) -> tuple[str, ...]:
    """One for each period, of all the figures that bear on it.

    Stocks at the start and receipts are left out, since a plan's stocks show whether they are as foreseen.
    """
    records = plant.records
    stocks = [(stock.name, stock.is_input) for stock in plant.stocks]
    sources = [(source.name, source.supplier, source.supplier_item, source.uses) for source in plant.sources]
    left_out = {*_NO_NEWS, *_OF_STEERING}
    if not plant.perishables:
        left_out.update(_OF_PERISHABLES)
    lasting = sha256(repr((stocks, sources)).encode())
    for table in (records.sources, records.options, records.times, records.resources):
        lasting.update(table.tobytes())
    for name in records.stocks.dtype.names:
        if name not in left_out:
            lasting.update(records.stocks[name].tobytes())

    rows = [plant.demand, plant.table([stock.safety_stock for stock in plant.stocks])]
    for table in (records.stock_periods, records.source_periods, records.resource_periods):
        rows += [table[name] for name in table.dtype.names if name not in left_out]
    return tuple(sha256(lasting.digest() + period.tobytes()).hexdigest()[:12] for period in np.vstack(rows).T)


def _stocks(plan: Scheduled, alone: Scheduled, firm: FirmOrders) -> tuple[AgreedStock, ...]:
    """The records are not validated, which takes long for a large plant."""
    plant = plan.facility.plant
    shadow = alone.facility.plant
    levels = plan.facility.levels(plan.schedule)
    levels_alone = alone.facility.levels(alone.schedule)
    due = shadow.records.stock_periods["receipts"] - plant.records.stock_periods["receipts"]
    ages = _ages(plan)
    ages_alone = _ages(alone)
    stocks = []
    for number, stock in enumerate(plant.stocks):
        agreed = AgreedStock.model_construct(
            name=stock.name,
            is_input=stock.is_input,
            stock=tuple(levels[number].tolist()),
            alone=tuple(levels_alone[number].tolist()),
            ahead=shadow.stocks[number].opening_stock - stock.opening_stock,
            due=tuple(due[number].tolist()) if due[number].any() else (),
            sources=tuple(_source(plan, alone, firm, row) for row in plant.filling[number]),
            opening=stock.opening_stock,
            ages=ages.get(number),
            ages_alone=ages_alone.get(number),
        )
        stocks.append(agreed)
    return tuple(stocks)


def _ages(plan: Scheduled) -> dict[int, AgreedAges]:
    plant = plan.facility.plant
    lots, taken = plan.facility.parts(plan.schedule)
    waste = plant.waste(lots, taken)
    return {number: AgreedAges.of(intake, waste[number]) for number, intake in plant.intakes(lots).items()}


def _source(plan: Scheduled, alone: Scheduled, firm: FirmOrders, row: int) -> AgreedSource:
    source = plan.facility.plant.sources[row]
    return AgreedSource.model_construct(
        name=source.name,
        kind=source.kind,
        supplier=source.supplier,
        lead_time=source.lead_time,
        yields=source.yields,
        lots=tuple(plan.schedule[row].tolist()),
        alone=tuple(alone.schedule[row].tolist()),
        firm=None if firm.real is None else _up_to_last_order(firm.real[row]),
        firm_alone=() if firm.alone is None else _up_to_last_order(firm.alone[row]),
    )


def _up_to_last_order(orders: Floats) -> Figures:
    return tuple(np.trim_zeros(orders, "b").tolist())


def _with_firm_orders_of(stated: Sequence[AgreedStock], true: Sequence[AgreedStock]) -> tuple[AgreedStock, ...]:
    """A firm's orders are the same in both its plans, and so are those of them that are firm."""
    stocks = []
    for stated_stock, stock in zip(stated, true, strict=True):
        sources = []
        for stated_source, source in zip(stated_stock.sources, stock.sources, strict=True):
            firm = {"firm": stated_source.firm, "firm_alone": stated_source.firm_alone}
            sources.append(source.model_copy(update=firm))
        stocks.append(stock.model_copy(update={"sources": tuple(sources)}))
    return tuple(stocks)
