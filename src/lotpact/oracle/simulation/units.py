"""Random demand, unit by unit. First come, first served means that the k-th unit asked for is the k-th supplied."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.oracle.simulation.stock import MAX_MOVEMENTS, Options, Played, Stock, Window, check_movements

UNITS_MEASURED = 20_000


def run_length(options: Options, demand: float, memory: float) -> tuple[Window, float]:
    """The window to measure, in whole time units where they matter, and when to stop drawing demand.

    ``memory`` is how long the system takes to forget its start: its lead times and its longest cycle.
    """
    margin = 10 * memory
    horizon = options.horizon or min(max(UNITS_MEASURED / demand, 100 * memory), MAX_MOVEMENTS / demand / 4)
    check_movements(demand * (horizon + 2 * margin))
    return Window(margin, margin + horizon), horizon + 2 * margin


def demand_times(rng: np.random.Generator, rate: float, end: float, variance_to_mean: float = 1.0) -> Floats:
    """The time at which each unit is asked for. Lumpy customers take a logarithmic number of units at once."""
    customers = rate if variance_to_mean == 1 else rate * math.log(variance_to_mean) / (variance_to_mean - 1)
    times = np.sort(rng.uniform(0, end, rng.poisson(customers * end)))
    return times if variance_to_mean == 1 else np.repeat(times, rng.logseries(1 - 1 / variance_to_mean, len(times)))


def in_turn(streams: Mapping[str, Floats]) -> tuple[Floats, dict[str, Ints]]:
    """All units in the order in which they are asked for, and where each stream's units stand in it."""
    times = np.concatenate(list(streams.values()))
    order = np.argsort(times, kind="stable")
    ranks = np.split(np.argsort(order), np.cumsum([len(stream) for stream in streams.values()])[:-1])
    return times[order], dict(zip(streams, ranks, strict=True))


def batch_supply(asked: Floats, reorder_point: int, batch: int, lead_time: float) -> tuple[Floats, Stock]:
    """An (R, Q) stock that opens full: when it has each unit that is asked for, and its receipts."""
    opening, receipts = reorder_point + batch, asked[batch - 1 :: batch] + lead_time
    batches = np.maximum((np.arange(len(asked)) - opening) // batch + 1, 0)
    ready = np.concatenate([[0.0], receipts, [np.inf]])[np.minimum(batches, len(receipts) + 1)]
    return np.maximum(ready, asked), Stock(opening).move(receipts, batch)


def next_epoch(times: Floats, interval: float, first: float = 0.0) -> Floats:
    return np.asarray(first + interval * np.ceil((times - first) / interval).clip(0))


class Shelves:
    """A retailer's products, each with its opening stock, its demand and its receipts."""

    def __init__(self, window: Window) -> None:
        self._window, self._stocks = window, list[Stock]()
        self._cost = self._asked = self._served = 0.0

    def add(
        self,
        opening: int,
        asked: Floats,
        received: Floats,
        rates: Sequence[float | None],
        counted: Floats | None = None,
    ) -> None:
        """``rates`` are for holding and backorders; ``counted`` is when demand leaves stock, if not at once."""
        stock = Stock(opening).move(asked if counted is None else counted, -1.0).move(received, 1.0)
        self._stocks.append(stock)
        self._cost += sum(mean * (rate or 0.0) for mean, rate in zip(stock.means(self._window), rates, strict=True))
        in_stock = np.arange(len(asked)) < opening + np.searchsorted(np.sort(received), asked)
        self._asked += self._window.rate(asked)
        self._served += self._window.rate(asked, in_stock)

    def played(self, other_costs: float = 0.0) -> Played:
        fill_rate = self._served / self._asked if self._asked else 1.0
        return Played(self._cost + other_costs, Stock.total(self._stocks), self._window, fill_rate)
