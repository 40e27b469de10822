"""What a plant must make or buy in any plan, and how much of its safety stock it can therefore keep up."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotpact.core.errors import Problem
from lotpact.core.messages import Floats
from lotpact.core.phrasing import number as figure
from lotpact.core.phrasing import period_name
from lotpact.inventory.lots.plant import Plant, Source
from lotpact.inventory.lots.pricing import NOISE

WIDEST_RANGE = 50 * NOISE
"""The smallest share of a stock's turnover that is still told from rounding noise, by the pricing and by the solver."""


def lack(plant: Plant, stock: int, outflow: Floats, target: str = "safety") -> Floats:
    """What must have arrived by each period for a stock to end it at its ``safety`` or its ``floor``."""
    periods = plant.sheet.stock_periods[stock]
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
        if len(rows) == 1 and (source := plant.sources[rows.start]).uses:
            lots = least_lots(plant, source, lack(plant, stock, outflow[stock], "floor"))
            for component, quantity in source.uses:
                outflow[component] += quantity * lots
    return outflow


def out_of_range(plant: Plant, taken: Floats, names: Sequence[tuple[str | None, str]]) -> Iterator[Problem]:
    """Stocks with a requirement so small beside the others that it would be free. ``names`` has facility and field."""
    total, least = taken.sum(axis=1), np.where(taken > 0, taken, np.inf).min(axis=1)
    for source in plant.sources:
        for component, quantity in source.uses:
            total[component] += quantity * total[source.stock] / len(plant.filling[source.stock])
            least[component] = min(least[component], quantity * least[source.stock])
    for stock in np.flatnonzero(least < WIDEST_RANGE * total)[:1].tolist():
        yield Problem(too_small(least[stock], total[stock]), *names[stock])


def too_small(least: float, total: float) -> str:
    return (
        f"a requirement of {least:.3g} beside a total of {total:.3g} is too small to be told from rounding noise; "
        "round it to 0, add it to another period, or plan it as an item of its own"
    )


def guarded(plant: Plant) -> list[int]:
    """The stocks that may not dip into their safety stock."""
    periods = plant.sheet.stock_periods
    return np.flatnonzero((periods["floor"][:, 0] > 0) | (periods["floor"][:, :-1] > 0).any(axis=1)).tolist()


def _first_arrival(plant: Plant, stock: int) -> int:
    """The first period that a lot which is still free can reach."""
    own = (plant.sources[row] for row in plant.filling[stock] if plant.sources[row].kind != "lost")
    return min(s.lead_time + int(np.argmax(np.append(np.isnan(plant.table([s.fixed])), True))) for s in own)


def within_reach(plant: Plant) -> Plant:
    """Before a new lot can arrive, ask for no more safety stock than the plant's own demand leaves."""
    if not (stocks := [stock for stock in guarded(plant) if _first_arrival(plant, stock)]):
        return plant
    settled = plant.arrivals(plant.sheet.source_periods["fixed"].clip(0))
    best = plant.sheet.stocks["opening"][:, None] + np.cumsum(settled - sure_outflow(plant, plant.demand), axis=1)
    early = {n: np.arange(plant.periods) < _first_arrival(plant, n) for n in stocks}
    short = (n for n in stocks if (best[n] < plant.sheet.stock_periods["floor"][n])[early[n]].any())
    return plant.with_stocks({n: {"kept": np.where(early[n], best[n].clip(0), np.inf)} for n in short})


def dip_weights(plant: Plant) -> Floats:
    """By stock: what a unit counts that is missing from a guarded safety stock for one period."""
    weights, stocks = np.zeros(len(plant.stocks)), guarded(plant)
    weights[stocks] = 1 / plant.sheet.stock_periods["floor"][stocks].max(axis=1)
    return weights


def eased(plant: Plant, rate: float = 0.0) -> Plant:
    """With every safety stock open to use at ``rate`` times its weight, if it is whole again in the last period."""
    weights, changes = dip_weights(plant), {}
    for stock in guarded(plant):
        costs = np.full(plant.periods, rate * weights[stock])
        costs[-1] = np.inf if _first_arrival(plant, stock) < plant.periods else costs[-1]
        changes[stock] = {"below_safety_cost": costs}
    return plant.with_stocks(changes)


def lowered_to(plant: Plant, lots: Floats, taken: Floats) -> Plant:
    """Ask for no more safety stock than a plan has that rebuilds it as early as was found possible."""
    if not (stocks := guarded(plant)):
        return plant
    levels, floors = plant.levels(lots, taken).clip(0), plant.sheet.stock_periods["floor"]
    short = (n for n in stocks if (levels[n] < floors[n] * (1 - NOISE)).any())
    return plant.with_stocks({n: {"kept": np.minimum(levels[n], floors[n])} for n in short})


def safety_notes(name: str, plant: Plant, lots: Floats, taken: Floats, labels: Sequence[str] | None) -> Iterator[str]:
    """A sentence for each safety stock that is not kept up, though the scenario puts no price on that."""
    levels = None
    for number, stock in enumerate(plant.stocks):
        if (
            np.any(stock.safety_stock)
            and np.isinf(stock.backlog_cost).all()
            and np.isinf(stock.below_safety_cost).all()
        ):
            levels = plant.levels(lots, taken) if levels is None else levels
            missing = stock.safety_stock - levels[number]
            if len(short := np.flatnonzero(missing > 1e-7 * np.max(stock.safety_stock))):
                last = int(short[-1]) + 1
                end = f"is rebuilt in {period_name(last, labels)}" if last < plant.periods else "stays short to the end"
                yield (
                    f"No plan keeps up the safety stock of '{stock.name}' at {name}: it is up to "
                    f"{figure(missing.max())} "
                    f"short from {period_name(int(short[0]), labels)}, and {end}."
                )
