"""A plain run of material requirements planning (MRP), as most ERP systems make it.

Each net requirement gets a lot of its own, as late as its lead time allows, and rounded up by the lot rules. Nothing
weighs a set-up against holding, and no capacity is looked at.
"""

import math
from collections.abc import Mapping

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.ageing import Intake
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.noise import NOISE
from lotpact.oracle.lots.network import Network, Owned


def plain_mrp(network: Network, given: Mapping[Owned, Floats] = {}) -> dict[str, Floats]:
    """Each facility's lots. The sources that are ``given`` keep those lots, and the others follow from them."""
    owners = network.owners("sources")
    plant = network.merged.bound_to({row: given[owned] for row, owned in enumerate(owners) if owned in given})
    rates = [_rate(network.plants[name].sources[row]) for name, row in owners]
    lots = plant.records.source_periods["fixed"].clip(0)
    outflow = plant.demand.copy()
    for stock, rows in enumerate(plant.filling):
        _cover(plant, stock, sorted(rows, key=rates.__getitem__), outflow[stock], lots)
        for row in rows:
            for component, quantity in plant.sources[row].uses:
                outflow[component] += quantity * lots[row]
    return network.parted(lots)


def _rate(source: Source) -> tuple[bool, float]:
    """Of several sources, MRP takes the one with the lowest rate for one unit that is in time. A lost sale is last."""
    one_unit = np.ones(len(source.setup_cost))
    rate = float(np.mean(source.unit_cost)) + sum(float(table.charge(one_unit)[0]) for table in source.tables)
    if source.price:
        rate += float(source.price.by_period(one_unit).mean())
    return source.kind == "lost", rate


def _cover(plant: Plant, stock: int, rows: list[int], outflow: Floats, lots: Floats) -> None:
    """Add to ``lots`` what one stock lacks, period by period. What cannot be there in time comes as soon as it can."""
    safety = plant.records.stock_periods["safety"][stock]
    noise = NOISE * outflow.sum()
    for period in range(plant.periods):
        for row in rows:
            source = plant.sources[row]
            target = 0.0 if source.kind == "lost" else safety[period]
            lack = target - _levels(plant, stock, outflow, lots)[period]
            if lack <= noise:
                break
            start = _latest_start(plant, row, period)
            if start is not None:
                lots[row, start] = _sized(source, lots[row, start] + lack / source.yields)


def _levels(plant: Plant, stock: int, outflow: Floats, lots: Floats) -> Floats:
    arrivals = plant.records.stock_periods["receipts"][stock].copy()
    lost = np.zeros(plant.periods)
    for row in plant.filling[stock]:
        source = plant.sources[row]
        if source.kind == "lost":
            lost += lots[row]
        else:
            arrivals[source.lead_time :] += source.yields * lots[row, : max(plant.periods - source.lead_time, 0)]
    own = plant.stocks[stock]
    levels = own.opening_stock + np.cumsum(arrivals + lost - outflow)
    return Intake.of(own, arrivals).left_of(levels) if own.spoils else levels


def _latest_start(plant: Plant, row: int, due: int) -> int | None:
    source = plant.sources[row]
    is_free = plant.records.source_periods["fixed"][row] < 0
    earliest = due if source.kind == "lost" else 0
    for start in range(due - source.lead_time, earliest - 1, -1):
        if is_free[start] and start not in source.closed:
            return start
    return None


def _sized(source: Source, needed: float) -> float:
    lot = max(needed, source.min_lot)
    if source.lot_multiple:
        return source.lot_multiple * math.ceil(lot / source.lot_multiple * (1 - NOISE))
    return lot
