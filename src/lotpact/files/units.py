"""Quantities in the unit of their item, and lengths of time in periods."""

import math
import re
from collections.abc import Mapping
from typing import Any

from lotpact.core.errors import InputError
from lotpact.core.phrasing import DAYS, count
from lotpact.files.extracts import Extract
from lotpact.files.numbers import readings
from lotpact.files.vocabulary import Unit, known_unit, squashed, unit_of

HOUR, DAY = 3600, 86_400


class Units:
    """The units of one facility's items. An item that states none takes that of the first table to give one."""

    def __init__(self, stated: Mapping[str, Any]) -> None:
        self._stated = {name: str(unit) for name, unit in stated.items() if unit}
        self._seen: dict[str, str] = {}

    def factor(self, table: Extract, item: str, given: str | None, column: int) -> float:
        """What a quantity of an item in a ``given`` unit is multiplied by."""
        if not given:
            return 1.0
        told = next((size for name, size in table.source.units.items() if squashed(name) == squashed(given)), None)
        unit = Unit("count", told) if isinstance(told, float) else unit_of(told or given)
        own = self._stated.get(item) or self._seen.setdefault(item, "pieces" if unit.kind == "count" else given)
        if isinstance(told, float):
            factor = told
        elif unit.kind == unit_of(own).kind and (item in self._stated or unit.kind == "count" or unit == unit_of(own)):
            factor = unit.size / unit_of(own).size
        elif (
            unit.kind == "count"
            and unit.size == 1
            and not known_unit(own)
            and item in self._stated
            and squashed(given).startswith("unit")
        ):
            factor = 1.0
        else:
            fix = f"give it a unit, such as 'unit: {own}', or say" if item not in self._stated else "say"
            text = (
                f"'{item}' is counted in '{own}', and here in '{given}'; {fix} how many of those one '{given}' "
                "is, in place of the 1"
            )
            raise table.question(text, {f"One '{given}' is one '{own}'": {"units": {given: 1}}}, column)
        if factor != 1:
            table.converted(f"one '{given}' of '{item}' counts as {factor:.10g} {own}")
        return factor


def with_words(text: str) -> tuple[float, str] | None:
    """A number and its unit, from text such as ``10 days``."""
    found = re.fullmatch(r"\s*([\d.,]+)\s*([^\W\d][\w .]*)", text)
    values = set(readings(found[1]).values()) if found else ()
    return (min(values), found[2]) if found and len(values) == 1 and known_unit(found[2]) else None


def seconds(unit: str, what: str) -> float:
    if (found := known_unit(unit)) is None or found.kind != "time":
        raise InputError(f"'{unit}' is not a unit of time, as {what} needs; give days, weeks or hours")
    return found.size


def period_seconds(time_unit: str, what: str) -> float:
    if time_unit not in DAYS:
        raise InputError(f"{what} cannot be put in periods of no known length; set the term time_unit")
    return float(DAYS[time_unit] * DAY)


def in_periods(length: float, unit: str, time_unit: str) -> tuple[int, str]:
    """A lead time in whole periods, rounded up, and that in words."""
    size = seconds(unit, "a lead time")
    periods = math.ceil(length * size / period_seconds(time_unit, f"a lead time of {length:g} {unit}") - 1e-9)
    return periods, f"a lead time of {length:g} {unit} counts as {count(periods, time_unit)}"
