"""Figures that are known only as ranges: reading them, drawing them, and how much each one matters."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import qmc, t

from lotpact.core.errors import InputError, suggest
from lotpact.core.messages import Floats, Ints
from lotpact.fields.lots import TABLES, Item
from lotpact.networks.scenario import Scenario
from lotpact.studies.runner import Job
from lotpact.studies.variants import Setting, path_of, scenario_of, stated_value

Range = str | tuple[float, float]
"""``(200, 600)``, ``"200..600"``, or in percent of the scenario's own figure, ``"80%..120%"``."""
_RANGE = re.compile(r"(?P<low>\d+(\.\d+)?)(?P<percent>%?) *\.\. *(?P<high>\d+(\.\d+)?)(?P=percent)")
_LISTS_BY_NAME = (*TABLES, "sources")
_WHOLE_PERIODS = ("lead_time", "shelf_life")
_OF_REQUIREMENTS = (*_WHOLE_PERIODS, "demand", "opening_stock", "receipts", "safety_stock", "yield", "usage")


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
        if self.stated is not None:
            value = (np.asarray(self.stated) * value / 100).tolist()
        if self.path[-1] in _WHOLE_PERIODS:
            value = round(value)
        return self.path, value

    @property
    def changes_requirements(self) -> bool:
        """Whether a plan that suits one end of the range may lack goods, or have too many, at the other."""
        return self.path[-1] in _OF_REQUIREMENTS or self.path[-2] == "uses"

    def in_words(self) -> str:
        unit = "" if self.stated is None else "%"
        return f"{self.low:g}{unit} to {self.high:g}{unit}"


def read_guesses(ranges: Mapping[str, Range], scenario: Scenario[Any], job: Job) -> list[Guess]:
    """Both ends of the ranges are tried, so that a misspelt field is one mistake and not a failure in every season."""
    guesses = [_guess(field, given, path_of(field, scenario), job) for field, given in ranges.items()]
    for end in (0, 1):
        try:
            scenario_of(job | {"set": [guess.setting(end) for guess in guesses]})
        except InputError as error:
            raise InputError(*(replace(problem, place="the guesses") for problem in error.problems)) from None
    return guesses


def _refuse_unknown_names(field: str, path: Sequence[str], job: Job) -> None:
    """A misspelt item or resource would be added to the facility, and the guess would then seem not to matter."""
    if path[0] != "facilities":
        return
    facility = path[1]
    mentioned = set(_words_in(stated_value(job, path[:2])))
    for place in range(3, len(path) - 1, 2):
        table = path[place]
        name = path[place + 1]
        if table not in _LISTS_BY_NAME:
            return
        if name not in mentioned:
            listed = stated_value(job, path[: place + 1]) or ()
            fix = suggest(name, listed) if listed else "add it to the scenario first"
            raise InputError(f"cannot guess at {field}: {facility} has no '{name}' in its {table}; {fix}")


def _words_in(part: Any) -> Iterator[str]:
    """A resource or an input need not be listed, if some item names it."""
    if isinstance(part, str):
        yield part
    elif isinstance(part, dict):
        yield from part
        yield from _words_in(list(part.values()))
    elif isinstance(part, list):
        for entry in part:
            yield from _words_in(entry)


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
    _refuse_unknown_names(field, path, job)
    stated = stated_value(job, path)
    if stated is None and len(path) == 4 and path[-1] in Item.model_fields and stated_value(job, [*path[:3], "items"]):
        raise InputError(f"{path[1]} has several items; guess at each, as in {path[1]}.items.NAME.{path[-1]}")
    if not is_relative and path[-1] in ("demand", "receipts") and path[-2] != "uses":
        raise InputError(f"{field} is a series; give its range in percent, such as 80%..120%")
    if not is_relative:
        return Guess(field, path, low, high)
    figures = stated if isinstance(stated, list) else [stated]
    if not all(isinstance(figure, int | float) for figure in figures):
        fix = "check its spelling, or give the range in figures"
        raise InputError(f"the scenario has no number for {field} to take a percentage of; {fix}")
    return Guess(field, path, low, high, stated)


def draw(guesses: int, seasons: int, seed: int) -> tuple[Floats, Ints]:
    """By season: a place in the range of each guess, and the number of its forecast.

    Each range is covered evenly, as a Latin hypercube. Two seasons share their forecast and mirror each other's places,
    so that whatever sets them apart is due to the guesses.
    """
    if not guesses:
        return np.zeros((seasons, 0)), np.arange(seasons)
    pairs = np.arange(seasons) // 2
    places = qmc.LatinHypercube(guesses, seed=seed, optimization="random-cd").random(pairs[-1] + 1)[pairs]
    places[1::2] = 1 - places[1::2]
    return places, pairs


def swings(places: Floats, forecasts: Ints, gains: Floats) -> list[tuple[float, float]]:
    """By how much the gain changes from the low end of each range to its high end, and the margin of that.

    It is a straight line through the differences within the pairs. With too few whole pairs there is none.
    """
    firsts = np.flatnonzero(forecasts[:-1] == forecasts[1:])
    freedom = len(firsts) - places.shape[1]
    if freedom < 1:
        return []
    steps = places[firsts + 1] - places[firsts]
    changes = gains[firsts + 1] - gains[firsts]
    inverse = np.linalg.pinv(steps.T @ steps)
    slopes = inverse @ steps.T @ changes
    variance = np.sum((changes - steps @ slopes) ** 2) / freedom
    margins = t.ppf(0.975, freedom) * np.sqrt(variance * inverse.diagonal())
    return list(zip(slopes.tolist(), margins.tolist(), strict=True))
