"""Opening stock that a table gives as batches, each in a row with the date on which it expires."""

import math
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, Problem
from lotpact.fields.values import MAX_PERIODS
from lotpact.files.axes import day_of_each
from lotpact.files.cells import cells_in, line_of
from lotpact.files.extracts import Extract
from lotpact.files.record_repeats import RowRecord

EXPIRY = "expiry"
"""The role of the column of dates."""


class Batches(NamedTuple):
    """In place of ``expiring``, until the horizon is known."""

    file: str
    units_by_day: dict[date, float]


class PlacedBatches(NamedTuple):
    expiring: list[float]
    expired: float
    """Before the first period."""
    outlasting: float
    """What is dated later than the shelf life allows, and counts only as long as that does."""


def take_batches(table: Extract, rows_by_name: dict[str, list[RowRecord]]) -> dict[str, Batches]:
    """Take the dates out of the rows. Stock in a row without one counts as fresh."""
    days = day_of_each(list(cells_in(table.rows, table.in_role(EXPIRY))), table.reading)
    found = {}
    for name, rows in rows_by_name.items():
        if rows[1:] and table.in_role(EXPIRY) and table.in_role("source", "break"):
            message = (
                f"the rows of '{name}' may be batches, or sources of one stock; give the batches a file of their own"
            )
            raise InputError(Problem(message, place=line_of(rows[1].row)))
        units_by_day = defaultdict[date, float](float)
        for row, fields in rows:
            if EXPIRY not in fields:
                continue
            units = fields.get("opening_stock")
            if isinstance(units, bool) or not isinstance(units, int | float) or units < 0:
                message = (
                    f"this batch of '{name}' has an expiry date, so it needs an opening_stock of 0 or more; give one"
                )
                raise InputError(Problem(message, place=line_of(row)))
            units_by_day[days[fields.pop(EXPIRY)]] += units
        if units_by_day:
            found[name] = Batches(str(table.path), dict(units_by_day))
    return found


def placed(batches: Batches, period_of: Callable[[date], int | None], life: Any) -> PlacedBatches:
    """A batch can be used up to the period in which its date falls. The ``life`` is not validated yet."""
    last_possible = min(life, MAX_PERIODS - 1) if type(life) is int and life >= 0 else MAX_PERIODS - 1
    parts = defaultdict[int, list[float]](list)
    outlasting = 0.0
    for day, units in batches.units_by_day.items():
        period = period_of(day)
        if period is None:
            message = "this has expiry dates, and the plan has no dates; add the terms time_unit and start"
            raise InputError(Problem(message, file=batches.file))
        if period > last_possible:
            outlasting += units
        parts[min(max(period, -1), last_possible)].append(units)
    expiring = [math.fsum(parts[period]) for period in range(max(parts) + 1)]
    return PlacedBatches(expiring, math.fsum(parts[-1]), outlasting)
