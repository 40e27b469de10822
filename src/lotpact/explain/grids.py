"""Laying a facility's schedule out as a planner's worksheet."""

from typing import Any

import numpy as np

from lotpact.core.messages import Floats
from lotpact.explain.worksheet import Grid, Load, Supply, Worksheet
from lotpact.inventory.lots.facility import Facility
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.pricing import Term


def worksheet(facility: Facility, schedule: Floats, alone: Floats | None, last: Floats | None = None) -> Worksheet:
    """``alone`` has the plant's lots when going alone, and ``last`` those of the last agreement, if they are known."""
    plant = facility.plant
    lots, taken = facility.parts(schedule)
    if alone is not None:
        alone = facility.lots(alone)
    grids = _grids(plant, lots, taken, alone, last)
    return Worksheet(grids, _loads(plant, lots, taken, alone), facility.by_buyer(schedule))


def _grids(plant: Plant, lots: Floats, taken: Floats, alone: Floats | None, last: Floats | None) -> list[Grid]:
    lost = np.zeros_like(taken)
    for source, row in zip(plant.sources, lots, strict=True):
        if source.kind == "lost":
            lost[source.stock] += row
    requirements = plant.outflow(lots, taken)
    receipts = plant.real_arrivals(lots)
    summed = plant.summed(lots)
    summed_alone = None if alone is None else plant.summed(alone)
    levels = plant.levels(lots, taken)
    waste = plant.waste(lots, taken)

    grids = []
    for number, stock in enumerate(plant.stocks):
        rows = [row for row in plant.filling[number] if plant.sources[row].kind != "lost"]
        supplies = [_supply(plant, row, lots, alone, last) for row in rows]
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
            waste=tidy(waste[number]) if stock.spoils else (),
        )
        grids.append(grid)
    return grids


def _supply(plant: Plant, row: int, lots: Floats, alone: Floats | None, last: Floats | None) -> Supply:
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
    )


def _loads(plant: Plant, lots: Floats, taken: Floats, alone: Floats | None) -> list[Load]:
    if not plant.resources:
        return []
    agreed = plant.loads(lots)
    loads_alone = None if alone is None else plant.loads(alone)
    started = plant.itemised(lots, taken)[Term.LOADS_STARTED]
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
        )
        loads.append(load)
    return loads


def _row(table: Floats | None, row: int) -> Any:
    return None if table is None else tidy(table[row])


def tidy(series: Floats) -> Any:
    """As a list, with no rounding noise and no negative zero."""
    return (np.round(series, 9) + 0.0).tolist()
