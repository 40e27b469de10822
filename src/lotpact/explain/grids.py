"""Laying a facility's schedule out as a planner's worksheet."""

from typing import Any

import numpy as np

from lotpact.core.messages import Floats
from lotpact.explain.spending import costs_by_kind, freight
from lotpact.explain.worksheet import Component, Grid, Load, LotRules, Series, Supply, Worksheet
from lotpact.inventory.lots.facility import Scheduled
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.pricing import Term
from lotpact.inventory.noise import NOISE


def worksheet(plan: Scheduled, alone: Scheduled | None, last: Floats | None = None) -> Worksheet:
    """``alone`` is the plan for going alone, and ``last`` has the lots of the last agreement, if they are known."""
    facility, schedule = plan
    plant = facility.plant
    lots, taken = facility.parts(schedule)
    lots_alone = facility.lots(alone.schedule) if alone else None
    itemised = plant.itemised(lots, taken)
    return Worksheet(
        grids=_grids(plant, lots, taken, itemised, lots_alone, last),
        loads=_loads(plant, lots, itemised, lots_alone),
        sales=facility.by_buyer(schedule),
        prices=_prices_of_sales(plan),
        costs=costs_by_kind(plan, alone),
        has_reasons=True,
    )


def _prices_of_sales(plan: Scheduled) -> dict[str, dict[str, Series]]:
    facility, schedule = plan
    paid: dict[tuple[str, str], Floats] = {}
    for sale, orders in zip(facility.sales, facility.ordered(schedule), strict=True):
        if sale.price:
            paid[sale.buyer, sale.item] = paid.get((sale.buyer, sale.item), 0.0) + sale.price.by_period(orders)
    ordered = facility.by_buyer(schedule)
    prices: dict[str, dict[str, Series]] = {}
    for (buyer, item), amounts in paid.items():
        prices.setdefault(buyer, {})[item] = _per_unit(amounts, np.array(ordered[buyer][item]))
    return prices


def _per_unit(amounts: Floats, lots: Floats) -> Series:
    return _if_any(np.divide(amounts, lots, out=np.zeros_like(lots), where=lots > 0))


def _if_any(series: Floats) -> Series:
    return tidy(series) if series.any() else ()


def _periods_with(flags: Any) -> list[int]:
    return np.flatnonzero(flags).tolist()


def _grids(
    plant: Plant, lots: Floats, taken: Floats, itemised: Floats, alone: Floats | None, last: Floats | None
) -> list[Grid]:
    lost = np.zeros_like(taken)
    for source, row in zip(plant.sources, lots, strict=True):
        if source.kind == "lost":
            lost[source.stock] += row
    requirements = plant.outflow(lots, taken)
    receipts = plant.real_arrivals(lots)
    summed = plant.summed(lots)
    summed_alone = None if alone is None else plant.summed(alone)
    levels = plant.levels(lots, taken)
    bounds = plant.records.stock_periods
    is_at_max_stock = (levels > 0) & np.isclose(levels, bounds["most"])
    safety_stocks = plant.table([stock.safety_stock for stock in plant.stocks])

    grids = []
    for number, stock in enumerate(plant.stocks):
        rows = [row for row in plant.filling[number] if plant.sources[row].kind != "lost"]
        supplies = [_supply(plant, row, lots, itemised, alone, last) for row in rows]
        grid = Grid(
            name=stock.name,
            bought=stock.is_input,
            stored=stock.holding_cost is not None,
            supplier=supplies[0].supplier,
            lead_time=supplies[0].lead_time,
            opening_stock=stock.opening_stock,
            requirements=tidy(requirements[number]),
            receipts=tidy(receipts[number]),
            lots=tidy(summed[number]),
            stock=tidy(levels[number].clip(0)),
            backlog=tidy((-levels[number]).clip(0)),
            alone=_row(summed_alone, number),
            supplies=supplies,
            lost=tidy(lost[number]),
            waste=tidy(itemised[Term.EXPIRED, number]) if stock.spoils else (),
            unit=stock.unit,
            demand=_if_any(plant.demand[number]),
            safety_stock=_if_any(safety_stocks[number]),
            at_max_stock=_periods_with(is_at_max_stock[number]),
            shelf_life=stock.shelf_life if stock.spoils else None,
            penalties=_penalties(plant, number, itemised),
        )
        grids.append(grid)
    return grids


def _penalties(plant: Plant, stock: int, itemised: Floats) -> dict[str, float]:
    lost = [row for row in plant.filling[stock] if plant.sources[row].kind == "lost"]
    amounts = {
        "late demand": itemised[Term.BACKLOG, stock],
        "lost demand": itemised[Term.UNITS, lost],
        "safety stock": itemised[Term.BELOW_SAFETY, stock],
        "waste": itemised[Term.WASTE, stock],
    }
    return {kind: float(own.sum()) for kind, own in amounts.items() if own.any()}


def _supply(
    plant: Plant, row: int, lots: Floats, itemised: Floats, alone: Floats | None, last: Floats | None
) -> Supply:
    source = plant.sources[row]
    return Supply(
        name=source.name,
        bought=source.kind == "bought",
        supplier=source.supplier,
        item=source.supplier_item,
        lead_time=source.lead_time,
        lots=tidy(lots[row]),
        alone=_row(alone, row),
        last=_row(last, row),
        prices=_per_unit(_paid_for_goods(source, lots[row], itemised[:, row]), lots[row]),
        uses=[Component(plant.stocks[used].name, plant.stocks[used].is_input, units) for used, units in source.uses],
        rules=_rules(plant, row, lots[row]),
    )


def _paid_for_goods(source: Source, lots: Floats, itemised: Floats) -> Floats:
    """A partner is paid its price. Anyone else gets the unit cost."""
    if source.price:
        return source.price.by_period(lots)
    if source.supplier or source.kind != "bought":
        return np.zeros_like(lots)
    return np.asarray(itemised[Term.UNITS] + itemised[Term.TABLES] - freight(source, lots))


def _rules(plant: Plant, row: int, lots: Floats) -> LotRules:
    source = plant.sources[row]
    rates = plant.records.source_periods[row]
    return LotRules(
        min_lot=source.min_lot,
        multiple=source.lot_multiple,
        yields=source.yields,
        breaks=sorted({option.start for table in source.all_tables for option in table.options} - {0.0}),
        resources=[plant.resources[time.resource].name for time in source.times],
        fixed=_periods_with(rates["fixed"] >= 0),
        closed=sorted(source.closed),
        at_max_lot=_periods_with((lots > 0) & (lots >= rates["most"] * (1 - NOISE))),
    )


def _loads(plant: Plant, lots: Floats, itemised: Floats, alone: Floats | None) -> list[Load]:
    if not plant.resources:
        return []
    agreed = plant.loads(lots)
    loads_alone = None if alone is None else plant.loads(alone)
    started = itemised[Term.LOADS_STARTED]
    loads = []
    for number, resource in enumerate(plant.resources):
        capacity = plant.records.resource_periods["capacity"][number]
        counts_loads = resource.load_size or np.any(resource.fixed_cost)
        load = Load(
            resource=resource.name,
            capacity=capacity.tolist() if np.isfinite(capacity).all() else None,
            agreed=tidy(agreed[number]),
            alone=_row(loads_alone, number),
            started=tidy(started[number]) if counts_loads else None,
            size=resource.load_size,
            overtime_cost=float(itemised[Term.OVERTIME, number].sum()),
        )
        loads.append(load)
    return loads


def _row(table: Floats | None, row: int) -> Any:
    return None if table is None else tidy(table[row])


def tidy(series: Floats) -> Any:
    """As a list, with no rounding noise and no negative zero."""
    return (np.round(series, 9) + 0.0).tolist()
