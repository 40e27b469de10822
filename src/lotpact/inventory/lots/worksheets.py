"""A plant's plan as a planner's worksheet."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lotpact.core.messages import Floats
from lotpact.core.worksheet import Earlier, Grid, Load, Supply, Worksheet
from lotpact.inventory.lots.business import Business
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.pricing import NOISE
from lotpact.inventory.lots.recalling import Recall


def worksheet(business: Business, position: Floats, alone: Floats | None, recall: Recall | None = None) -> Worksheet:
    """``alone`` has the plant's lots when going alone, if they are known."""
    plant, (lots, taken) = business.plant, business.parts(position)
    alone, last = None if alone is None else alone[: len(lots)], recall.lots(plant) if recall else None
    levels, lost = plant.levels(lots, taken), np.zeros_like(taken)
    for source, row in zip(plant.sources, lots, strict=True):
        lost[source.stock] += row * (source.kind == "lost")
    planes = (
        plant.outflow(lots, taken),
        plant.arrivals(lots) - lost,
        plant.summed(lots),
        levels.clip(0),
        (-levels).clip(0),
    )
    by_source, before = _tidy(lots), None if alone is None else _tidy(plant.summed(alone))
    grids = []
    for n, (stock, gone, *rows) in enumerate(zip(plant.stocks, _tidy(lost), *map(_tidy, planes), strict=True)):
        supplies = [
            Supply(
                s.name,
                s.kind == "bought",
                s.supplier,
                s.supplier_item,
                s.lead_time,
                by_source[row],
                *(None if own is None else _tidy(own[row]) for own in (alone, last)),
            )
            for row in plant.filling[n]
            if (s := plant.sources[row]).kind != "lost"
        ]
        heading = (
            stock.name,
            stock.is_input,
            stock.holding_cost is not None,
            supplies[0].supplier,
            supplies[0].lead_time,
        )
        grids.append(Grid(*heading, stock.opening_stock, *rows, before and before[n], supplies, gone))  # type: ignore[call-arg]
    return Worksheet(
        grids, _loads(plant, lots, alone), business.by_buyer(position), _earlier(recall, plant) if recall else None
    )


def _earlier(recall: Recall, plant: Plant) -> Earlier:
    def rest(row: Sequence[float]) -> Any:
        return _tidy(np.array([*row[recall.elapsed :], *[0.0] * plant.periods][: plant.periods]))

    kept = set(map(id, recall.flows(plant)))
    gone = [
        (
            trail.name,
            Supply(f.name, f.kind == "bought", f.supplier, "", f.lead_time, [0.0] * plant.periods, None, rest(f.lots)),
        )
        for trail in recall.memory.trails
        for f in trail.sources
        if id(f) not in kept and f.kind != "lost"
    ]
    sales = {buyer: {item: rest(row) for item, row in own.items()} for buyer, own in recall.memory.sales.items()}
    return Earlier(recall.known(plant), gone, sales)


def _loads(plant: Plant, lots: Floats, alone: Floats | None) -> list[Load]:
    before, found = None if alone is None else _tidy(plant.loads(alone)), []
    for n, (resource, load) in enumerate(zip(plant.resources, plant.loads(lots), strict=True)):
        capacity, started = plant.sheet.resource_periods["capacity"][n], None
        if resource.load_size:
            started = _tidy(np.ceil(load * (1 - NOISE) / resource.load_size))
        elif np.any(resource.fixed_cost):
            started = _tidy(1.0 * lots[plant.sheet.users["source"][plant.sheet.users["resource"] == n]].any(axis=0))
        limit = capacity.tolist() if np.isfinite(capacity).all() else None
        found.append(Load(resource.name, limit, _tidy(load), before and before[n], started, resource.load_size))
    return found


def _tidy(rows: Floats) -> Any:
    return (np.round(rows, 9) + 0.0).tolist()
