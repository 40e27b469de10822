"""Whether the labels of a series' rows run forward in time."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Any

_DATES = (
    "%Y %m %d",
    "%y %m %d",
    "%Y %m %d %H %M %S",
    "%Y %m",
    *(f"{form} {year}" for form in ("%d %m", "%m %d", "%d %b", "%b %d", "%d %B", "%B %d") for year in ("%Y", "%y")),
    "%m %Y",
    "%b %Y",
    "%B %Y",
)


def first_out_of_order(labels: Sequence[str]) -> int | None:
    """The first row that steps back, if the labels do so however they are read: 01/02/2027 has two readings.

    Numbered labels, such as W52 and W1, may start again. They are out of order only if they mostly count down.
    """
    iso = [row for row, label in enumerate(labels) if re.fullmatch(r"\d{4}-\d\d-\d\d", label)]
    if back := _steps_back([labels[row] for row in iso]):  # these have one reading, whatever stands among them
        return iso[back[0]]
    faults = [_steps_back(dates) for dates in _as_dates(labels)]
    if faults:
        return max(rows[0] for rows in faults) if all(faults) else None
    if len({re.sub(r"\d+", "", label) for label in labels}) > 1:
        return None
    numbers = [[int(digits) for digits in re.findall(r"\d{1,9}", label)] for label in labels]
    rows = min(_steps_back(numbers), _steps_back([own[::-1] for own in numbers]), key=len)
    return rows[0] if 2 * len(rows) > len(labels) else None


def _as_dates(labels: Sequence[str]) -> Iterator[list[datetime]]:
    words = [re.sub(r"[\s,./:-]+", " ", label) for label in labels]
    for form in _DATES:
        with suppress(ValueError):
            yield [datetime.strptime(label, form) for label in words]


def _steps_back(times: Sequence[Any]) -> list[int]:
    return [row for row, (earlier, later) in enumerate(pairwise(times), 1) if later < earlier]
