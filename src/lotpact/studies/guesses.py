"""Figures that are known only as ranges: reading them, drawing them, and how much each one matters."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import qmc

from lotpact.core.errors import InputError
from lotpact.core.messages import Floats
from lotpact.networks.scenario import Scenario
from lotpact.studies.runner import Job
from lotpact.studies.variants import Setting, path_of, stated_value

Range = str | tuple[float, float]
"""``(200, 600)``, ``"200..600"``, or in percent of the scenario's own figure, ``"80%..120%"``."""
_RANGE = re.compile(r"(?P<low>\d+(\.\d+)?)(?P<percent>%?) *\.\. *(?P<high>\d+(\.\d+)?)(?P=percent)")


class Guess(NamedTuple):
    field: str
    path: Sequence[str]
    low: float
    high: float
    stated: Any = None
    """The scenario's figure or series, if the range is in percent of that."""

    def setting(self, share: float) -> Setting:
        """For a place in the range, from 0 to 1."""
        value = self.low + share * (self.high - self.low)
        if self.stated is None:
            is_whole = self.path[-1] in ("lead_time", "shelf_life")
            return self.path, round(value) if is_whole else value
        return self.path, (np.asarray(self.stated) * value / 100).tolist()

    def in_words(self) -> str:
        unit = "" if self.stated is None else "%"
        return f"{self.low:g}{unit} to {self.high:g}{unit}"


def read_guesses(ranges: Mapping[str, Range], scenario: Scenario[Any], job: Job) -> list[Guess]:
    return [_guess(field, given, path_of(field, scenario), job) for field, given in ranges.items()]


def _guess(field: str, given: Range, path: Sequence[str], job: Job) -> Guess:
    is_relative = False
    if isinstance(given, str):
        found = _RANGE.fullmatch(given.strip())
        if not found:
            raise InputError(f"'{given}' is no range for {field}; write one such as 200..600 or 80%..120%")
        is_relative = bool(found["percent"])
        given = float(found["low"]), float(found["high"])
    low, high = given
    if not low < high < math.inf:
        raise InputError(f"the range of {field} is empty; write its lower end first")
    if not is_relative:
        return Guess(field, path, low, high)
    stated = stated_value(job, path)
    figures = stated if isinstance(stated, list) else [stated]
    if not all(isinstance(figure, int | float) for figure in figures):
        raise InputError(f"the scenario has no number for {field} to take a percentage of; give the range in figures")
    return Guess(field, path, low, high, stated)


def draw(guesses: int, seasons: int, seed: int) -> Floats:
    """By season and guess: a place in its range. Each range is covered evenly, as a Latin hypercube."""
    if not guesses:
        return np.zeros((seasons, 0))
    return np.asarray(qmc.LatinHypercube(guesses, seed=seed).random(seasons))


def swings(places: Floats, gains: Floats) -> list[float]:
    """By how much the gain changes from the low end of each range to the high end, on a straight line through all."""
    with_constant = np.column_stack([places, np.ones(len(places))])
    slopes, *_ = np.linalg.lstsq(with_constant, gains, rcond=None)
    return list(slopes[:-1].tolist())
