"""Quantities in the unit of their item, and lengths of time in periods."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from lotpact.core.errors import InputError
from lotpact.core.phrasing import count
from lotpact.files.calendar import Calendar
from lotpact.files.extracts import Extract
from lotpact.files.numbers import readings
from lotpact.files.questions import Answers, question
from lotpact.files.vocabulary import Unit, known_unit, says, squashed, unit_key, unit_of

HOUR = 3600
DAY = 86_400
SPANS_OF_TIME = ("lead_time", "shelf_life")
"""The fields that count whole periods."""


class ItemUnits:
    """The units of one facility's items. An item that states none takes that of the first table to give one."""

    def __init__(self, stated: Mapping[str, Any]) -> None:
        self._stated = {item: str(unit) for item, unit in stated.items() if unit}
        self._adopted: dict[str, str] = {}

    def factor(self, table: Extract, item: str, given: str | None, column: int) -> float:
        """What a quantity in a ``given`` unit is multiplied by to be in its item's. A question names ``column``."""
        if not given:
            return 1.0
        defined_as = _definition(table, given)
        unit = Unit("count", defined_as) if isinstance(defined_as, float) else unit_of(defined_as or given)
        item_unit = self._stated.get(item)
        chosen = [name for name in table.options.counted_in if unit_of(name).kind == unit.kind]
        if not item_unit and chosen:
            item_unit = self._stated.setdefault(item, chosen[0])
        if not item_unit:
            item_unit = self._adopted.setdefault(item, "pieces" if unit.kind == "count" else given)

        if isinstance(defined_as, float):
            factor = defined_as
        elif self._is_convertible(item, unit, unit_of(item_unit)):
            factor = unit.size / unit_of(item_unit).size
        elif item in self._stated and not known_unit(item_unit) and _is_plain_units(given, unit):
            factor = 1.0  # "units" of an item that is counted in sacks are sacks
        else:
            raise self._how_many(table, item, item_unit, given, column)
        if factor != 1:
            table.note_conversion(f"one '{given}' of '{item}' counts as {factor:.10g} {item_unit}")
        return factor

    def _is_convertible(self, item: str, unit: Unit, item_unit: Unit) -> bool:
        """Grams become kilograms only if the item states its unit, since its costs could be for either."""
        if unit.kind != item_unit.kind:
            return False
        return item in self._stated or unit.kind == "count" or unit == item_unit

    def _how_many(self, table: Extract, item: str, item_unit: str, given: str, column: int) -> InputError:
        """Of two known units of one kind the factor is known, and only the unit of the item's costs is in doubt."""
        unit = unit_of(given)
        own = unit_of(item_unit)
        text = f"'{item}' is counted in '{item_unit}', and here in '{given}'"
        if unit.kind == own.kind:
            answers: Answers = {}
            for first, second in ((item_unit, given), (given, item_unit)):
                factor = unit_of(second).size / unit_of(first).size
                label = f"Its costs are for one '{first}', so count one '{second}' as {factor:.10g}"
                answers[label] = {"counted_in": [first]}
            return question(table, f"{text}; say which of them its costs are for", answers, column)
        (problem,) = question(table, f"{text}; say how many of those one '{given}' is", {}, column).problems
        return InputError(problem.advising(f", with units: {{{given}: NUMBER}} in the reference"))


def _definition(table: Extract, unit: str) -> str | float | None:
    """What the mapping's ``units`` say that a unit is: another unit, or so many of the item's own."""
    for name, definition in table.options.units.items():
        if unit_key(name) == unit_key(unit):
            return definition
    return None


def _is_plain_units(name: str, unit: Unit) -> bool:
    return unit == Unit("count", 1) and squashed(name).startswith("unit")


class Measure(NamedTuple):
    number: float
    unit: str


def measure_in(text: str) -> Measure | None:
    """The number and the unit in text such as ``10 days``, if the number has one reading and the unit is known."""
    found = re.fullmatch(r"\s*(?P<number>[\d.,]+)\s*(?P<unit>[^\W\d][\w .]*)", text)
    if not found:
        return None
    values = set(readings(found["number"]).values())
    if len(values) != 1 or not known_unit(found["unit"]):
        return None
    return Measure(values.pop(), found["unit"])


def seconds(unit: str, what: str) -> float:
    """The seconds in a unit of time. If it is none, the error says that ``what`` needs one."""
    found = known_unit(unit)
    if found is None or found.kind != "time":
        raise InputError(f"'{unit}' is not a unit of time, as {what} needs; give days, weeks or hours")
    return found.size


def hours(unit: str, what: str) -> float:
    """The hours in a unit of time on a resource."""
    if says(unit, "working day"):
        raise InputError(f"{what} is in '{unit}', and nothing says how many hours a working day has; give it in hours")
    return seconds(unit, what) / HOUR


def period_seconds(calendar: Calendar, what: str) -> float:
    """The seconds in one period. If that has no known length, the error says that ``what`` needs one."""
    if calendar.mean_days is None:
        raise InputError(f"{what} cannot be put in periods of no known length; set the term time_unit")
    return calendar.mean_days * DAY


def in_periods(field: str, length: float, unit: str, calendar: Calendar) -> tuple[int, str]:
    """One of the `SPANS_OF_TIME` in whole periods, and a phrase that says so.

    A lead time is rounded up and a shelf life down. Among working days, each holds on whichever day it begins.
    """
    what = f"a {field.replace('_', ' ')} of {length:g} {unit}"
    is_life = field == "shelf_life"

    def rounded(exact: float) -> int:
        return math.floor(exact + 1e-9) if is_life else math.ceil(exact - 1e-9)

    length_in_seconds = length * seconds(unit, what)
    if not calendar.skips_days:
        periods = rounded(length_in_seconds / period_seconds(calendar, what))
    elif says(unit, "working day"):
        periods = rounded(length)
    else:
        possible = calendar.workdays_within(rounded(length_in_seconds / DAY))
        periods = min(possible) if is_life else max(possible)
    return periods, f"{what} counts as {count(periods, calendar.unit)}"
