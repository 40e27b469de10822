"""A stock level over time, and what one play of a plan comes to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lotpact.core.errors import InputError
from lotpact.core.messages import Floats

MAX_MOVEMENTS = 5_000_000
TRACE_POINTS = 400


class Options(NamedTuple):
    """``horizon`` is the time measured in each play; by default each system picks one."""

    rng: np.random.Generator
    horizon: float | None = None
    forecast_error: float = 0.0


class Window(NamedTuple):
    """The stretch of time that is measured; what comes before it is warm-up."""

    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start

    def holds(self, times: Floats) -> np.ndarray:
        return (times >= self.start) & (times < self.end)

    def rate(self, times: Floats, amounts: ArrayLike = 1.0) -> float:
        """What events add up to, per time unit."""
        return float(np.broadcast_to(amounts, times.shape)[self.holds(times)].sum() / self.length)


class Stock:
    """A level that jumps at some times and changes steadily between them. Below zero it is a backlog."""

    def __init__(self, opening: float = 0.0) -> None:
        self._events: list[Sequence[Floats]] = [np.broadcast_arrays([0.0], opening, 0.0)]

    def move(self, times: ArrayLike, amounts: ArrayLike = 0.0, *, rate: ArrayLike = 0.0) -> "Stock":
        """At each time, add an amount, and change the steady rate."""
        self._events.append(np.broadcast_arrays(np.atleast_1d(times), amounts, rate))
        return self

    @classmethod
    def total(cls, stocks: Sequence["Stock"]) -> "Stock":
        together = cls()
        together._events += [events for stock in stocks for events in stock._events]
        return together

    def path(self, window: Window) -> tuple[Floats, Floats, Floats]:
        """The times at which something happens in a window, and the level at both ends of each stretch."""
        times, amounts, rates = (
            np.concatenate(part) for part in zip(*self._events, ([window.start], [0], [0]), strict=True)
        )
        moments, index = np.unique(times[times < window.end], return_inverse=True)
        jumps, slopes = (np.bincount(index, part[times < window.end]) for part in (amounts, rates))
        moments = np.append(moments, window.end)
        drift = np.cumsum(slopes) * np.diff(moments)
        ends, first = np.cumsum(jumps + drift), np.searchsorted(moments, window.start)
        return moments[first:], np.asarray(ends - drift, float)[first:], ends[first:]

    def means(self, window: Window) -> tuple[float, float]:
        """The mean stock on hand, and the mean backlog."""
        moments, starts, ends = self.path(window)
        weights = np.diff(moments) / window.length / 2
        return float(weights @ (starts.clip(0) + ends.clip(0))), float(weights @ ((-starts).clip(0) + (-ends).clip(0)))

    def trace(self, window: Window) -> tuple[list[float], list[float]]:
        """The first stretches of the window, as a line to plot."""
        moments, starts, ends = self.path(window)
        real = np.flatnonzero(np.diff(moments) > 1e-12 * window.end)[: TRACE_POINTS // 2]
        times, levels = (
            np.column_stack([moments[real], moments[real + 1]]),
            np.column_stack([starts[real], ends[real]]),
        )
        return (times.ravel() - window.start).round(9).tolist(), (levels.ravel().round(6) + 0.0).tolist()


@dataclass(frozen=True)
class Played:
    """One facility in one play. ``fill_rate`` is the share of demanded units that came from stock at once."""

    cost: float
    stock: Stock
    window: Window
    fill_rate: float | None = None
    emissions: float | None = None


@dataclass(frozen=True)
class Play:
    facilities: dict[str, Played]
    random: bool
    notes: tuple[str, ...] = field(default=())


def check_movements(count: float) -> None:
    if count > MAX_MOVEMENTS:
        raise InputError(
            f"playing this plan out would take {count:,.0f} stock movements, and the limit is {MAX_MOVEMENTS:,}; "
            "give a shorter --horizon, or a plan whose intervals lie closer together"
        )
