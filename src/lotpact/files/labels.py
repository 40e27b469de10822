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
    """One way to read some labels. ``span`` is what each stands for: a day, a week, a month or a quarter."""

    days: list[date]
    span: str
    order: str | None


def _by_format(form: str, text: str) -> date:
    return datetime.strptime(text, form).date()


def _week(text: str) -> date:
    found = re.fullmatch(r"(?P<y>\d{4}) ?(?:c?w|wk|week|kw) ?(?P<w>\d\d?)", text) or re.fullmatch(
        r"(?:c?w|wk|week|kw) ?(?P<w>\d\d?) (?P<y>\d{4})", text
    )
    if not found:
        raise ValueError
    return date.fromisocalendar(int(found["y"]), int(found["w"]), 1)


def _quarter(text: str) -> date:
    if not (
        found := re.fullmatch(r"(?P<y>\d{4}) ?q(?P<q>[1-4])", text) or re.fullmatch(r"q(?P<q>[1-4]) (?P<y>\d{4})", text)
    ):
        raise ValueError
    return date(int(found["y"]), 3 * int(found["q"]) - 2, 1)


def _digits(text: str) -> date:
    """20270104, or the count of days that a spreadsheet shows when a date has lost its format."""
    if re.fullmatch(r"(19|20)\d{6}", text):
        return _by_format("%Y%m%d", text)
    if re.fullmatch(r"[3-6]\d{4}", text):
        return date(1899, 12, 30) + timedelta(int(text))
    raise ValueError


_FORMS: list[tuple[Callable[[str], date], str, str | None]] = [
    (partial(_by_format, "%Y %m %d"), "day", None),
    *((partial(_by_format, f"%d %m {year}"), "day", "day-first") for year in ("%Y", "%y")),
    *((partial(_by_format, f"%m %d {year}"), "day", "month-first") for year in ("%Y", "%y")),
    *(
        (partial(_by_format, f"{f} {year}"), "day", None)
        for f in ("%d %b", "%b %d", "%d %B", "%B %d")
        for year in ("%Y", "%y")
    ),
    *((partial(_by_format, form), "month", None) for form in ("%Y %m", "%m %Y", "%b %Y", "%B %Y", "%Y %b", "%Ym%m")),
    (_week, "week", None),
    (_quarter, "quarter", None),
    (_digits, "day", None),
]


def as_dates(labels: Sequence[str]) -> list[Dates]:
    """Every way in which all the labels are dates: 01/02/2027 has two."""
    words = [re.sub(r"[\s,./-]+", " ", _TIME_OF_DAY.sub("", label)).strip().lower() for label in labels]
    found = []
    for parse, span, order in _FORMS:
        with suppress(ValueError):
            found.append(Dates([parse(text) for text in words], span, order))
    return found if labels else []


def as_numbers(labels: Sequence[str]) -> list[int] | None:
    """The number in each label, if that is all in which they differ: 14, W14, T-3 or the name of a month."""
    months = [
        next(
            (n for n, name in enumerate(MONTHS, 1) if len(label) > 2 and name.startswith(label.lower().rstrip("."))), 0
        )
        for label in labels
    ]
    if all(months):
        return months
    parts = [re.fullmatch(r"(\D*?)([-+]?)(\d{0,9})", label) for label in labels]
    found = [part for part in parts if part]
    if len(found) < len(labels) or len({part[1].lower() for part in found}) > 1:
        return None
    plain = [int(part[3] or 0) for part in found]
    signed = [-number if part[2] == "-" else number for part, number in zip(found, plain, strict=True)]
    relative = found[0][1].lower() in ("", "t") or len({part[2] for part in found}) > 1  # but W-1, W-2 count up
    return signed if relative and signed[0] <= signed[-1] else plain


def first_out_of_order(labels: Sequence[str]) -> int | None:
    """The first row that steps back, if the labels do so however they are read.

    Numbered labels, such as W52 and W1, may start again. They are out of order only if they mostly count down.
    """
    iso = [row for row, label in enumerate(labels) if re.fullmatch(r"\d{4}-\d\d-\d\d", label)]
    if back := _steps_back([labels[row] for row in iso]):  # these have one reading, whatever stands among them
        return iso[back[0]]
    if faults := [_steps_back(dates.days) for dates in as_dates(labels)]:
        with suppress(ValueError):
            faults.append(_steps_back([_by_format("%y %m %d", re.sub(r"\D+", " ", label)) for label in labels]))
        return max(rows[0] for rows in faults) if all(faults) else None
    if len({re.sub(r"\d+", "", label) for label in labels}) > 1:
        return None
    numbers = [[int(digits) for digits in re.findall(r"\d{1,9}", label)] for label in labels]
    readings: list[Sequence[Any]] = [numbers, [own[::-1] for own in numbers], as_numbers(labels) or numbers]
    rows = min(map(_steps_back, readings), key=len)
    return rows[0] if 2 * len(rows) > len(labels) else None


def _steps_back(times: Sequence[Any]) -> list[int]:
    return [row for row, (earlier, later) in enumerate(pairwise(times), 1) if later < earlier]
