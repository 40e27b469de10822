"""The ages of a stock that spoils. The oldest units are used first, so what is on hand is always the youngest.

*Batches* are an array of units by the last period in which they can be used, starting with the first period.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from lotpact.core.messages import Floats
from lotpact.fields.values import MAX_PERIODS
from lotpact.inventory.lots.parts import Stock
from lotpact.inventory.noise import NOISE


class Intake(NamedTuple):
    """All that comes into a stock: the batches at the start, and the arrivals by period."""

    life: int
    opening: Floats
    arrivals: Floats

    @classmethod
    def of(cls, stock: Stock, arrivals: Floats) -> Self:
        life = life_of(stock)
        return cls(life, batches_of(stock.opening_stock, stock.expiring, life), arrivals)

    def still_good(self) -> Floats:
        """At the end of each period: how much of what has come could still be used later, if none had been used."""
        periods = len(self.arrivals)
        came = np.cumsum(self.arrivals)
        expired = np.append(np.zeros(self.life), came)[:periods]
        return np.maximum(came - expired, 0.0) + good_after(self.opening, periods)

    def falling_due(self) -> Floats:
        """What would expire at the end of each period, if none had been used."""
        periods = len(self.arrivals)
        of_opening = np.append(self.opening, np.zeros(periods))[:periods]
        return of_opening + np.append(np.zeros(self.life), self.arrivals)[:periods]

    def left_of(self, levels: Floats) -> Floats:
        """The stock at the end of each period, given what it would be if nothing expired."""
        wasted = np.maximum.accumulate(np.maximum(levels - self.still_good(), 0.0))
        return np.asarray(levels - wasted)

    def on_hand(self, elapsed: int, level: float) -> Floats:
        """The batches in a stock of ``level`` after so many periods, counted from the period that then begins."""
        came = np.zeros(elapsed + self.life + 1)
        came[: len(self.opening)] = self.opening
        came[self.life : self.life + elapsed] += self.arrivals[:elapsed]
        return youngest(came[elapsed:], level)


def life_of(stock: Stock) -> int:
    """No horizon can tell a longer life from this one."""
    return min(stock.shelf_life or 0, MAX_PERIODS)


def batches_of(opening_stock: float, expiring: Sequence[float], life: int) -> Floats:
    """What ``expiring`` does not list came in the period before the first, and can at least be used in the first."""
    batches = np.zeros(life + 1)
    np.add.at(batches, np.minimum(np.arange(len(expiring)), life), expiring)
    batches[max(life - 1, 0)] += max(opening_stock - batches.sum(), 0.0)
    return batches


def as_expiring(batches: Floats) -> tuple[float, ...]:
    """The shortest list that `batches_of` turns into these."""
    listed = np.where(batches > NOISE * batches.sum(), batches, 0.0)
    listed[max(len(listed) - 2, 0)] = 0.0
    return tuple(np.trim_zeros(listed, "b").tolist())


def good_after(batches: Floats, periods: int) -> Floats:
    """How much of some batches has not expired at the end of each period."""
    later = np.cumsum(batches[::-1])[::-1][1:]
    return np.append(later, np.zeros(periods))[:periods]


def shadow_batches(real: Floats, foreseen: Floats, alone: Floats, units: float) -> Floats:
    """The batches in a shadow of so many units. What outlasts each period is ``real + alone - foreseen``."""
    periods = len(real) - 1
    good = good_after(real, periods) + good_after(alone, periods) - good_after(foreseen, periods)
    good = np.minimum.accumulate(np.append(units, good)).clip(0)
    return -np.diff(good, append=0.0)


def youngest(batches: Floats, units: float) -> Floats:
    """What is left of some batches once all but so many units have been used."""
    at_least_so_young = np.minimum(np.cumsum(batches[::-1]), max(units, 0.0))
    return np.diff(at_least_so_young, prepend=0.0)[::-1]
