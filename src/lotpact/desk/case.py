"""The answer to "is it worth it?": today's plan, the best plan alone and cooperating, in money a year."""

import math
from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np

from lotpact.core.messages import Floats, Frozen, Ints
from lotpact.core.phrasing import count, percent

COST_COLUMNS = ("facility", "today", "best alone", "cooperating", "gain alone", "gain together")
RANGE_COLUMNS = ("facility", "low", "mean", "high", "chance of a loss")
GUESS_COLUMNS = ("guess", "range", "change in the gain", "give or take")
GUESS_NOTE = "A change that is smaller than its 'give or take' may be chance."
LOW_AND_HIGH = (10, 90)
"""The percentiles of the seasons that bound a range."""


class Gain(Frozen):
    """Four seasons in five lie between ``low`` and ``high``. The true mean is within ``margin``, 19 times in 20."""

    low: float
    mean: float
    high: float
    margin: float
    chance_of_loss: float

    @classmethod
    def of(cls, gains: Floats, forecasts: Ints) -> Self:
        """Seasons with the same number in ``forecasts`` count as one for the margin."""
        from scipy.stats import t  # it is slow to import, and every page and report imports this module

        low, high = np.percentile(gains, LOW_AND_HIGH).tolist()
        independent = np.array([gains[forecasts == own].mean() for own in np.unique(forecasts)])
        margin = t.ppf(0.975, len(independent) - 1) * independent.std(ddof=1) / math.sqrt(len(independent))
        return cls(low=low, mean=gains.mean(), high=high, margin=margin, chance_of_loss=float(np.mean(gains < -0.5)))


class Worth(Frozen):
    """A firm's costs in a year, or the network's. That of ``cooperating`` includes the transfers."""

    today: float
    alone: float
    cooperating: float
    gain_alone: float
    """What better planning saves against today, with no partner."""
    gain: Gain
    """What cooperating saves on top of that."""

    @classmethod
    def of(cls, today: Floats, alone: Floats, gains: Floats, forecasts: Ints) -> Self:
        """From each season's figures."""
        return cls(
            today=float(today.mean()),
            alone=float(alone.mean()),
            cooperating=float((alone - gains).mean()),
            gain_alone=float((today - alone).mean()),
            gain=Gain.of(gains, forecasts),
        )


class WeightOfGuess(Frozen):
    field: str
    range: str
    swing: float
    """How the network's gain in a year changes from the low end of the range to the high end."""
    margin: float


class Case(Frozen):
    """What `lotpact.case` gives. ``today`` names today's plan, and ``violations`` are the limits that it breaks."""

    version: Literal[1] = 1
    system: str = "lot-sizing"
    status: str = "estimated"
    currency: str | None
    time_unit: str
    periods_a_year: float
    seasons: int
    """Those that could be played to their end."""
    periods: int
    window: int
    forecast_error: float
    seed: int
    today: str
    violations: tuple[str, ...]
    facilities: dict[str, Worth]
    total: Worth
    guesses: tuple[WeightOfGuess, ...]
    """The one that is surest to matter comes first."""
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def headline(self) -> str:
        gain = self.total.gain
        if abs(gain.mean) < gain.margin:
            return f"It is too close to call: {self._amount(gain.mean)} a year, give or take {_whole(gain.margin)}."
        verb = "saves" if gain.mean > -0.5 else "loses"
        return f"Cooperating {verb} about {self._amount(abs(gain.mean))} a year."

    def summary(self) -> Iterator[str]:
        gain = self.total.gain
        losses = round(gain.chance_of_loss * self.seasons)
        yield (
            f"Most seasons come to between {_whole(gain.low)} and {self._amount(gain.high)} a year, and "
            f"{losses or 'none'} of the {self.seasons} ended in a loss. With other seasons, the mean could come "
            f"out {_whole(gain.margin)} higher or lower."
        )
        alone = self._amount(abs(self.total.gain_alone))
        if self.total.gain_alone > -0.5:
            yield f"Before that, better planning alone saves {alone} a year against {self.today}, with no partner."
        else:
            yield f"The best plans alone cost {alone} a year more than {self.today}."
        if self.violations:
            yield f"That plan breaks {count(len(self.violations), 'limit')}, and what that would cost is not counted."

    def method(self) -> str:
        return (
            f"Each of {count(self.seasons, 'season')} repeats the scenario's figures for {self.periods} periods, "
            f"planned {self.window} ahead, with forecasts off by up to {percent(self.forecast_error, 0)} "
            f"(seed {self.seed}). A year has {self.periods_a_year:.4g} periods."
        )

    def cost_rows(self) -> list[list[str]]:
        """The `COST_COLUMNS`."""
        return [
            [name, *map(_whole, (own.today, own.alone, own.cooperating, own.gain_alone, own.gain.mean))]
            for name, own in self._with_total()
        ]

    def range_rows(self) -> list[list[str]]:
        """The `RANGE_COLUMNS`."""
        return [
            [name, *map(_whole, (own.gain.low, own.gain.mean, own.gain.high)), percent(own.gain.chance_of_loss, 0)]
            for name, own in self._with_total()
        ]

    def guess_rows(self) -> list[list[str]]:
        """The `GUESS_COLUMNS`."""
        return [[guess.field, guess.range, f"{round(guess.swing):+,}", _whole(guess.margin)] for guess in self.guesses]

    def _with_total(self) -> list[tuple[str, Worth]]:
        return [*self.facilities.items(), ("total", self.total)]

    def _amount(self, amount: float) -> str:
        return f"{_whole(amount)} {self.currency}" if self.currency else _whole(amount)


def _whole(amount: float) -> str:
    """An estimate has no cents."""
    return f"{round(amount):,}"
