"""A plant's figures, laid out for the kernels."""

from typing import TYPE_CHECKING, Any

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots import pricing
from lotpact.inventory.lots.pricing import Records, Sheet

if TYPE_CHECKING:
    from lotpact.inventory.lots.plant import Plant


def build_sheet(plant: "Plant") -> Sheet:
    stocks, sources, resources = plant.stocks, plant.sources, plant.resources
    tables = [source.all_tables for source in sources]
    options = [(*row, n == len(t.options)) for own in tables for t in own for n, row in enumerate(t.options, 1)]
    times = [(unit, setup, n, resource) for n, source in enumerate(sources) for resource, unit, setup in source.times]
    users = sorted(times, key=lambda time: time[-1])
    return Sheet(
        records(
            pricing.STOCK,
            opening=[stock.opening_stock for stock in stocks],
            **spans("source", list(map(len, plant.filling))),
        ),
        _stock_periods(plant),
        records(
            pricing.SOURCE,
            lead=[min(source.lead_time, plant.periods) for source in sources],
            yields=[source.yields for source in sources],
            min_lot=[source.min_lot for source in sources],
            multiple=[source.lot_multiple for source in sources],
            **spans("option", [sum(len(table.options) for table in own) for own in tables]),
            **spans("time", [len(source.times) for source in sources]),
        ),
        records(
            pricing.SOURCE_PERIOD,
            setup=plant.table([0.0 if source.custom else source.setup_cost for source in sources]),
            unit=plant.table([np.add(s.unit_cost, s.price.rates) if s.price else s.unit_cost for s in sources]),
            most=plant.table([source.max_lot for source in sources]),
            fixed=np.nan_to_num(plant.table([source.fixed for source in sources]), nan=-1.0),
        ),
        np.array(options, pricing.OPTION),
        np.array(times, pricing.TIME),
        np.array(users, pricing.TIME),
        records(
            pricing.RESOURCE,
            load_size=[resource.load_size for resource in resources],
            **spans("user", np.bincount(np.array([user[-1] for user in users], int), minlength=len(resources))),
        ),
        records(
            pricing.RESOURCE_PERIOD,
            capacity=plant.table([resource.capacity for resource in resources]),
            limit=plant.table([resource.capacity + resource.max_overtime for resource in resources]),
            overtime=plant.table([resource.overtime_cost for resource in resources]),
            fixed_cost=plant.table([resource.fixed_cost for resource in resources]),
        ),
    )


def _stock_periods(plant: "Plant") -> Records:
    def table(name: str) -> Floats:
        return plant.table([0.0 if (value := getattr(stock, name)) is None else value for stock in plant.stocks])

    backlog, below, safety = table("backlog_cost"), table("below_safety_cost"), table("safety_stock")
    backlog[:, -1] = np.inf
    late, dips = np.isfinite(backlog), np.isfinite(below)
    safety = np.where(late, safety, np.minimum(safety, table("kept")))
    return records(
        pricing.STOCK_PERIOD,
        holding=table("holding_cost"),
        dip=np.where(dips, below, np.where(late, backlog, 0.0)),
        owed=np.where(late, backlog, 0.0),
        safety=safety,
        floor=np.where(late, -np.inf, np.where(dips, 0.0, safety)),
        most=plant.table([0.0 if stock.holding_cost is None else stock.max_stock for stock in plant.stocks]),
        receipts=table("receipts"),
    )


def records(kind: np.dtype[Any], **columns: Any) -> Records:
    found = np.zeros(np.shape(next(iter(columns.values()))), kind)
    for name, column in columns.items():
        found[name] = column
    return found


def spans(name: str, lengths: Any) -> dict[str, Any]:
    """Where each record's entries stand in another array."""
    ends = np.cumsum(lengths)
    return {f"first_{name}": ends - lengths, f"end_{name}": ends}
