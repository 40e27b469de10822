"""The labels of periods: which are dates, which are numbers, and whether they run forward in time."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_TIME_OF_DAY = re.compile(r"[T ]\d\d?:\d\d.*")


class Dates(NamedTuple):
    """One way to read some labels as dates."""

    days: list[date]
    span: str
    """What each label stands for: a day, a week, a month or a quarter."""
    order: str | None
    """``day-first`` or ``month-first``, if the labels are spelt so that it matters."""


class _Spelling(NamedTuple):
    """One way to write a date. ``parse`` takes lower-case words, and raises `ValueError` if they do not fit."""

    parse: Callable[[str], date]
    span: str
    order: str | None = None


def _by_format(form: str, text: str) -> date:
    return datetime.strptime(text, form).date()


def _week(text: str) -> date:
    found = re.fullmatch(r"(?P<year>\d{4}) ?(?:c?w|wk|week|kw) ?(?P<week>\d\d?)", text)
    if not found:
        found = re.fullmatch(r"(?:c?w|wk|week|kw) ?(?P<week>\d\d?) (?P<year>\d{4})", text)
    if not found:
        raise ValueError
    return date.fromisocalendar(int(found["year"]), int(found["week"]), 1)


def _quarter(text: str) -> date:
    found = re.fullmatch(r"(?P<year>\d{4}) ?q(?P<quarter>[1-4])", text)
    if not found:
        found = re.fullmatch(r"q(?P<quarter>[1-4]) (?P<year>\d{4})", text)
    if not found:
        raise ValueError
    return date(int(found["year"]), 3 * int(found["quarter"]) - 2, 1)


def _digits(text: str) -> date:
    """20270104, or the count of days that a spreadsheet shows when a date has lost its format."""
    if re.fullmatch(r"(19|20)\d{6}", text):
        return _by_format("%Y%m%d", text)
    if re.fullmatch(r"[3-6]\d{4}", text):
        return date(1899, 12, 30) + timedelta(int(text))
    raise ValueError


def _formats(*forms: str, span: str, order: str | None = None) -> list[_Spelling]:
    return [_Spelling(partial(_by_format, form), span, order) for form in forms]


_SPELLINGS = [
    *_formats("%Y %m %d", span="day"),
    *_formats("%d %m %Y", "%d %m %y", span="day", order="day-first"),
    *_formats("%m %d %Y", "%m %d %y", span="day", order="month-first"),
    *_formats("%d %b %Y", "%d %b %y", "%b %d %Y", "%b %d %y", span="day"),
    *_formats("%d %B %Y", "%d %B %y", "%B %d %Y", "%B %d %y", span="day"),
    *_formats("%Y %m", "%m %Y", "%b %Y", "%B %Y", "%Y %b", "%Ym%m", span="month"),
    _Spelling(_week, "week"),
    _Spelling(_quarter, "quarter"),
    _Spelling(_digits, "day"),
]


def as_dates(labels: Sequence[str], order: str | None = None) -> list[Dates]:
    """Every way in which all the labels are dates. 01/02/2027 has two, unless the ``order`` is given."""
    if not labels:
        return []
    texts = [re.sub(r"[\s,./-]+", " ", _TIME_OF_DAY.sub("", label)).strip().lower() for label in labels]
    readings = []
    for spelling in _SPELLINGS:
        if order and spelling.order not in (None, order):
            continue
        with suppress(ValueError):
            days = [spelling.parse(text) for text in texts]
            readings.append(Dates(days, spelling.span, spelling.order))
    return readings


def as_numbers(labels: Sequence[str]) -> list[int] | None:
    """The number in each label, if that is all in which they differ: 14, W14, T-3 or the name of a month."""
    months = [_month_number(label) for label in labels]
    if all(months):
        return months
    matches = []
    for label in labels:
        match = re.fullmatch(r"(?P<prefix>\D*?)(?P<sign>[-+]?)(?P<digits>\d{0,9})", label)
        if not match:
            return None
        matches.append(match)
    prefixes = {match["prefix"].lower() for match in matches}
    if len(prefixes) > 1:
        return None
    unsigned = []
    signed = []
    for match in matches:
        number = int(match["digits"] or 0)
        unsigned.append(number)
        signed.append(-number if match["sign"] == "-" else number)
    # The dash in T-2, T-1 is a minus, but W-1, W-2 count up.
    signs = {match["sign"] for match in matches}
    dash_is_minus = prefixes <= {"", "t"} or len(signs) > 1
    if dash_is_minus and signed[0] <= signed[-1]:
        return signed
    return unsigned


def _month_number(label: str) -> int:
    """1 for ``January`` or ``Jan.``, and so on; 0 if the label names no month."""
    if len(label) <= 2:
        return 0
    start = label.lower().rstrip(".")
    for number, name in enumerate(MONTHS, 1):
        if name.startswith(start):
            return number
    return 0


def first_out_of_order(labels: Sequence[str]) -> int | None:
    """The index of the first label that steps back in time, if the labels do so however they are read."""
    # Dates such as 2027-01-04 have one reading, whatever stands among them.
    iso_indexes = [index for index, label in enumerate(labels) if re.fullmatch(r"\d{4}-\d\d-\d\d", label)]
    steps_back = _steps_back([labels[index] for index in iso_indexes])
    if steps_back:
        return iso_indexes[steps_back[0]]
    readings = as_dates(labels)
    if readings:
        return _first_date_out_of_order(labels, readings)
    return _first_number_out_of_order(labels)


def _first_date_out_of_order(labels: Sequence[str], readings: Sequence[Dates]) -> int | None:
    steps_by_reading = [_steps_back(dates.days) for dates in readings]
    with suppress(ValueError):  # 27-01-04 may also have the year first
        year_first = [_by_format("%y %m %d", re.sub(r"\D+", " ", label)) for label in labels]
        steps_by_reading.append(_steps_back(year_first))
    if not all(steps_by_reading):
        return None
    return max(steps_back[0] for steps_back in steps_by_reading)


def _first_number_out_of_order(labels: Sequence[str]) -> int | None:
    """Numbered labels, such as W52 and W1, may start again. They are out of order only if they mostly count down."""
    wordings = {re.sub(r"\d+", "", label) for label in labels}
    if len(wordings) > 1:
        return None
    left_to_right = [list(map(int, re.findall(r"\d{1,9}", label))) for label in labels]
    right_to_left = [numbers[::-1] for numbers in left_to_right]
    readings: list[Sequence[Any]] = [left_to_right, right_to_left, as_numbers(labels) or left_to_right]
    steps_back = min(map(_steps_back, readings), key=len)
    return steps_back[0] if 2 * len(steps_back) > len(labels) else None


def _steps_back(times: Sequence[Any]) -> list[int]:
    """The index of each time that is earlier than the one before it."""
    return [index for index, (before, time) in enumerate(pairwise(times), 1) if time < before]


def names_a_period(heading: str) -> bool:
    """Whether a heading is a date, has a number, names a month, or is the T between T-1 and T+1."""
    if as_dates([heading]):
        return True
    numbers = as_numbers([heading])
    if not numbers:
        return False
    return any(map(str.isdigit, heading)) or numbers != [0] or heading in "tT"
