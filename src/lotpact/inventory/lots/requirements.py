"""What a plant must make or buy in any plan, and how much of its safety stock it can therefore keep up."""

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.noise import NOISE


def lack(plant: Plant, stock: int, outflow: Floats, target: str = "safety") -> Floats:
    """What must have arrived by each period for a stock to end it at its ``safety`` or its ``floor``."""
    periods = plant.records.stock_periods[stock]
    needed = periods[target] - plant.stocks[stock].opening_stock + np.cumsum(outflow - periods["receipts"])
    return np.where(needed > NOISE * np.cumsum(outflow), needed, 0.0)


def least_lots(plant: Plant, source: Source, due: Floats) -> Floats:
    """The latest lots by which one source brings in what is due by each period."""
    started = np.maximum.accumulate(due[source.lead_time :]) / source.yields
    if source.lot_multiple and np.isnan(source.fixed).all():
        started = np.ceil(started / source.lot_multiple - 1e-7) * source.lot_multiple
    return np.pad(np.diff(started, prepend=0), (0, plant.periods - len(started)))


def sure_outflow(plant: Plant, taken: Floats) -> Floats:
    """By each period, every plan has drawn at least this from each stock. A choice of sources leaves nothing sure."""
    outflow = taken.copy()
    for stock, rows in enumerate(plant.filling):
        source = plant.sources[rows.start]
        if len(rows) == 1 and source.uses:
            lots = least_lots(plant, source, lack(plant, stock, outflow[stock], "floor"))
            for component, quantity in source.uses:
                outflow[component] += quantity * lots
    return outflow


def guarded(plant: Plant) -> list[int]:
    """The stocks that may not dip into their safety stock.

    A floor in the last period alone does not count: it only says that a backlog must be made up by then.
    """
    floor = plant.records.stock_periods["floor"]
    return np.flatnonzero((floor[:, 0] > 0) | (floor[:, :-1] > 0).any(axis=1)).tolist()


def _first_arrival(plant: Plant, stock: int) -> int:
    """The first period that a lot which is still free can reach."""
    arrivals = []
    for row in plant.filling[stock]:
        source = plant.sources[row]
        if source.kind != "lost":
            free = np.flatnonzero(np.isnan(plant.table([source.fixed])[0])).tolist()
            first_free = next((period for period in free if period not in source.closed), plant.periods)
            arrivals.append(first_free + source.lead_time)
    return min(arrivals)


def within_reach(plant: Plant) -> Plant:
    """Before a new lot can arrive, ask for no more safety stock than the plant's own demand leaves."""
    stocks = [stock for stock in guarded(plant) if _first_arrival(plant, stock)]
    if not stocks:
        return plant
    records = plant.records
    settled = records.source_periods["fixed"].clip(0)
    gained = plant.arrivals(settled) - sure_outflow(plant, plant.demand)
    at_best = records.stocks["opening"][:, None] + np.cumsum(gained, axis=1)
    for stock, intake in plant.intakes(settled).items():
        at_best[stock] = intake.left_of(at_best[stock])
    changes = {}
    for stock in stocks:
        early = np.arange(plant.periods) < _first_arrival(plant, stock)
        short = at_best[stock] < records.stock_periods["floor"][stock]
        if short[early].any():
            changes[stock] = {"kept": np.where(early, at_best[stock].clip(0), np.inf)}
    return plant.with_stocks(changes)


def dip_weights(plant: Plant) -> Floats:
    """By stock: what a unit counts that is missing from a guarded safety stock for one period."""
    stocks = guarded(plant)
    weights = np.zeros(len(plant.stocks))
    weights[stocks] = 1 / plant.records.stock_periods["floor"][stocks].max(axis=1)
    return weights


def eased(plant: Plant, rate: float = 0.0) -> Plant:
    """With every safety stock open to use at ``rate`` times its weight, if it is whole again in the last period."""
    weights = dip_weights(plant)
    changes = {}
    for stock in guarded(plant):
        costs = np.full(plant.periods, rate * weights[stock])
        if _first_arrival(plant, stock) < plant.periods:
            costs[-1] = np.inf
        changes[stock] = {"below_safety_cost": costs}
    return plant.with_stocks(changes)


def lowered_to(plant: Plant, lots: Floats, taken: Floats) -> Plant:
    """Ask for no more safety stock than a plan has that rebuilds it as early as was found possible."""
    stocks = guarded(plant)
    if not stocks:
        return plant
    levels = plant.levels(lots, taken).clip(0)
    floors = plant.records.stock_periods["floor"]
    changes = {}
    for stock in stocks:
        if (levels[stock] < floors[stock] * (1 - NOISE)).any():
            changes[stock] = {"kept": np.minimum(levels[stock], floors[stock])}
    return plant.with_stocks(changes)
