"""Days as users write them: the days of the week that are worked, and dates or ranges of dates that are not."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONDAY_TO_FRIDAY = WEEKDAYS[:5]
LONGEST_RANGE = 3_660
MOST_RANGES = 1_000
_TO = ".."
_RANGE = re.compile(r"\s*(?:\.\.+|/|\u2013|\s-\s|\sto\s)\s*")


def _entries(value: Any) -> list[Any]:
    """A cell of a table lists them with semicolons or commas between."""
    if isinstance(value, str):
        return [entry.strip() for entry in re.split("[;,]", value) if entry.strip()]
    return list(value) if isinstance(value, list | tuple) else [value]


def _weekday(written: Any) -> int:
    """Counted from 0. A number is as in ISO 8601, in which Monday is 1."""
    text = str(written).strip().lower()
    for number, name in enumerate(WEEKDAYS):
        if text == str(number + 1) or (len(text) > 1 and name.startswith(text)):
            return number
    raise ValueError(f"'{text[:40]}' is not a day of the week; write names such as [mon, tue, wed], or mon-sat")


def _workdays(value: Any) -> tuple[str, ...]:
    numbers: set[int] = set()
    for entry in _entries(value):
        ends = re.split(r"-|\.\.|\sto\s", str(entry), maxsplit=1)
        first = _weekday(ends[0])
        further = (_weekday(ends[-1]) - first) % 7
        numbers.update((first + offset) % 7 for offset in range(further + 1))
    return tuple(WEEKDAYS[number] for number in sorted(numbers))


def _day(written: Any) -> date:
    if isinstance(written, date):
        return written.date() if isinstance(written, datetime) else written
    text = str(written).strip()
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise ValueError(f"'{text[:40]}' is not a date; write one as 2027-05-06, or a range as 2027-08-02..2027-08-13")


def _range(entry: Any) -> str:
    """In the one form in which files hold it."""
    if isinstance(entry, Mapping) and entry.keys() == {"from", "to"}:
        ends = [entry["from"], entry["to"]]
    elif isinstance(entry, list | tuple):
        ends = list(entry)
    else:
        ends = _RANGE.split(entry) if isinstance(entry, str) and entry[:4].isdigit() else [entry]
    if len(ends) not in (1, 2):
        raise ValueError("a range has a first and a last day; write it as 2027-08-02..2027-08-13")
    first = _day(ends[0])
    last = _day(ends[-1])
    if not 0 <= (last - first).days <= LONGEST_RANGE:
        raise ValueError(f"the range from {first} to {last} runs backwards, or for over ten years; check its dates")
    return str(first) if first == last else f"{first}{_TO}{last}"


def _ranges(value: Any) -> tuple[str, ...]:
    return () if value is None else tuple(map(_range, _entries(value)))


Workdays = Annotated[
    tuple[str, ...],
    Field(min_length=1),
    BeforeValidator(_workdays),
    WithJsonSchema({"type": ["array", "string"], "examples": [["mon", "tue", "wed", "thu"], "mon-sat"]}),
]
Days = Annotated[
    tuple[str, ...],
    Field(max_length=MOST_RANGES),
    BeforeValidator(_ranges),
    WithJsonSchema({"type": ["array", "string", "object"], "examples": [["2027-05-06", "2027-08-02..2027-08-13"]]}),
]


def days_in(ranges: Iterable[str]) -> frozenset[date]:
    """Every day of a field of the type `Days`."""
    days: set[date] = set()
    for written in ranges:
        ends = [date.fromisoformat(end) for end in written.split(_TO)]
        days.update(ends[0] + timedelta(offset) for offset in range((ends[-1] - ends[0]).days + 1))
    return frozenset(days)
