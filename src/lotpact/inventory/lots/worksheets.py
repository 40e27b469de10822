"""A plant's plan as a planner's worksheet."""

from collections.abc import Mapping

import numpy as np

from lotpact.core.messages import Floats
from lotpact.core.worksheet import Grid, Load, Worksheet
from lotpact.inventory.lots.plant import Plant


def worksheet(plant: Plant, lots: Floats, sales: Mapping[str, Mapping[str, Floats]], alone: Floats | None) -> Worksheet:
    def tidy(rows: Floats) -> list[list[float]]:
        return (np.round(rows, 9) + 0.0).tolist()

    taken = plant.taken(list(sales.values()))
    stocks, unknown = plant.stocks(lots, taken), [None] * (len(lots) + len(plant.resources))
    planes = map(tidy, (plant.outflow(lots, taken), plant.arrivals(lots), lots, stocks.clip(0), (-stocks).clip(0)))
    grids = [
        Grid(name, number >= len(plant.items), p.holding is not None, p.supplier, p.lead_time, p.opening_stock, *rows)
        for number, (name, p, *rows) in enumerate(
            zip(plant.names, plant.points, *planes, unknown if alone is None else tidy(alone), strict=False)
        )
    ]
    before = unknown if alone is None else tidy(plant.loads(alone))
    loads = [
        Load(name, resource.capacity.tolist(), agreed, usual)
        for (name, resource), agreed, usual in zip(
            plant.resources.items(), tidy(plant.loads(lots)), before, strict=False
        )
    ]
    sold = {buyer: {item: tidy(np.array([row]))[0] for item, row in own.items()} for buyer, own in sales.items()}
    return Worksheet(grids, loads, sold)
