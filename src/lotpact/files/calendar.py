"""Placing the rows of tables in periods, on one horizon for all the tables of a scenario."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Literal

from lotpact.core.errors import Answer, InputError, Problem
from lotpact.core.phrasing import count, number
from lotpact.fields.values import MAX_PERIODS
from lotpact.files.cells import Cell
from lotpact.files.labels import Dates, as_dates, as_numbers, first_out_of_order
from lotpact.files.text import Reading

UNITS = ("day", "week", "month", "quarter")
_SET_UNIT = "set the term time_unit to day, week, month or quarter, which sums dated rows into periods"


def period_of(day: date, unit: str) -> int:
    """Periods are counted from the start of the era, and weeks from Monday."""
    if unit in ("day", "week"):
        return (day.toordinal() - 1) // (7 if unit == "week" else 1)
    return (12 * day.year + day.month - 1) // (3 if unit == "quarter" else 1)


def first_day(period: int, unit: str) -> date:
    try:
        if unit in ("day", "week"):
            return date.fromordinal(period * (7 if unit == "week" else 1) + 1)
        year, month = divmod(period * (3 if unit == "quarter" else 1), 12)
        return date(year, month + 1, 1)
    except (ValueError, OverflowError):
        raise InputError("the plan reaches beyond the year 9999; give an earlier start, or fewer periods") from None


def label_of(period: int, unit: str) -> str:
    if unit in ("day", "week"):
        return first_day(period, unit).isoformat()
    return f"{period // 12}-{period % 12 + 1:02}" if unit == "month" else f"{period // 4}-Q{period % 4 + 1}"


@dataclass(frozen=True)
class Axis:
    """Where the rows of one table fall: in periods of the calendar, at numbers, or one after another.

    ``places`` has a place for each row. ``names`` are the table's own labels, by place.
    """

    kind: Literal["dated", "numbered", "listed"]
    places: Sequence[int]
    names: Mapping[int, str]
    first: int
    labels: Sequence[str] = ()


def axis_of(labels: Sequence[Cell], heading: str, unit: str, reading: Reading, *, by_item: bool, file: str) -> Axis:
    """Read a table's labels. ``by_item`` says that it has an item column, so that labels come again and again."""
    firsts: dict[str, Cell] = {}
    every = [cell.text for cell in labels]
    for text, cell in zip(every, labels, strict=True):
        firsts.setdefault(text, cell)
    texts = list(firsts)

    def axis(kind: Literal["dated", "numbered", "listed"], places: Sequence[int], first: int | None = None) -> Axis:
        by_text, names = dict(zip(texts, places, strict=True)), dict(zip(places, texts, strict=True))
        own = names if len(names) == len(texts) else {}
        return Axis(kind, [by_text[text] for text in every], own, min(places) if first is None else first, every)

    compact = re.match("week|month", heading) and all(re.fullmatch(r"(19|20)\d{4}", text) for text in texts)
    found = as_dates([f"{t[:4]}-{'W' * heading.startswith('week')}{t[4:]}" for t in texts] if compact else texts)
    found = [dates for dates in found if dates.order in (None, reading.dates) or not reading.dates]
    if found and unit in UNITS:
        return axis("dated", _dated(found, list(firsts.values()), unit, not by_item and len(texts) == len(labels)))
    if found and by_item:
        return axis("listed", _ranked(found, labels[0]))
    if unit in UNITS and "date" in heading and not found:
        _refuse_non_dates(list(firsts.values()))
    numbers = None if found else as_numbers(texts)
    if numbers is not None and by_item:
        return axis("numbered", *_numbered(numbers, heading, labels[0]))
    if by_item:
        return axis("listed", range(len(texts)))
    weekly = unit == "week" and texts[0][:1] in "wW"
    if numbers is not None and unit in UNITS and (unit in heading or weekly) and min(numbers) > 0:
        by_text = dict(zip(texts, numbers, strict=True))
        places = _unwound([by_text[cell.text] for cell in labels], {"week": 52, "month": 12, "quarter": 4}.get(unit))
        names = {place: cell.text for place, cell in zip(places, labels, strict=True)}
        return Axis("numbered", places, names, min(places), every)
    _check_plain(labels, found, reading, file)
    return Axis("listed", range(len(labels)), {place: cell.text for place, cell in enumerate(labels)}, 0, every)


def _dated(found: Sequence[Dates], cells: Sequence[Cell], unit: str, plain: bool) -> list[int]:
    if UNITS.index(found[0].span) > UNITS.index(unit):
        message = f"'{cells[0].text}' is a whole {found[0].span}, but time_unit is {unit}; change the one or the other"
        raise InputError(Problem(message, place=cells[0].place))
    options = list({tuple(period_of(day, unit) for day in dates.days): None for dates in found})
    steady = [option for option in options if plain and option == tuple(range(option[0], option[0] + len(option)))]
    if len(options) > 1 and (len(steady) != 1 or len(cells) < 3):
        raise _ambiguous(found, cells)
    return list((steady or options)[0])


def _ambiguous(found: Sequence[Dates], cells: Sequence[Cell]) -> InputError:
    cell, one, other = next(row for row in zip(cells, found[0].days, found[-1].days, strict=True) if row[1] != row[2])
    message = (
        f"is '{cell.text}' {one.day} {one:%B} or {other.day} {other:%B}? Say --dates day-first or --dates month-first"
    )
    answers = tuple(
        Answer(f"It is {day.day} {day:%B}", {"dates": dates.order})
        for day, dates in ((one, found[0]), (other, found[-1]))
    )
    return InputError(Problem(message, place=cell.place, answers=answers))


def _is_even(days: Sequence[date]) -> bool:
    steps = [(later - earlier).days for earlier, later in pairwise(sorted(days))]
    return not steps or (min(steps) > 0 and max(steps) - min(steps) <= (3 if min(steps) >= 28 else 0))


def _ranked(found: Sequence[Dates], cell: Cell) -> list[int]:
    """With no unit to sum them into, dates are periods only if they are evenly spaced."""
    if not (even := [dates.days for dates in found if _is_even(dates.days)]):
        raise InputError(Problem(f"the dates are not evenly spaced; {_SET_UNIT}", place=cell.place))
    ranks = {day: rank for rank, day in enumerate(sorted(even[0]))}
    return [ranks[day] for day in even[0]]


def _refuse_non_dates(cells: Sequence[Cell]) -> None:
    if (wrong := next((cell for cell in cells if not as_dates([cell.text])), None)) is None:
        raise InputError(Problem("the dates are spelt in more than one way; write them alike", place=cells[0].place))
    if wrong is not cells[0] or any(as_dates([cell.text]) for cell in cells[:5]):
        raise InputError(Problem(f"'{wrong.text}' is not a date; write it as the others are", place=wrong.place))


def _numbered(numbers: Sequence[int], heading: str, cell: Cell) -> tuple[Sequence[int], int]:
    """Periods count from 1. Weeks and months count from the first that is listed, and must not pass a new year."""
    if not (named := re.search("week|wk|month|year", heading)) and not cell.text[:3].isalpha():
        return numbers, min(*numbers, 1)
    year = 52 if named and named[0][0] == "w" else 12
    if max(numbers) <= year + 1 and numbers[0] - min(numbers) > year / 2 and len(numbers) < year:
        unwound = _unwound(numbers, year)
        if unwound == list(range(unwound[0], unwound[0] + len(unwound))):
            return unwound, unwound[0]
        raise InputError(Problem("the periods seem to pass a new year; add a column 'year'", place=cell.place))
    return numbers, min(numbers)


def _unwound(numbers: Sequence[int], year: int | None) -> list[int]:
    """Numbers that fall by more than half a year have started again."""
    places, passed = [numbers[0]], 0
    for earlier, later in pairwise(numbers):
        passed += max(earlier, year) if year and earlier - later > year / 2 else 0
        places.append(later + passed)
    return places


def _check_plain(labels: Sequence[Cell], found: Sequence[Dates], reading: Reading, file: str) -> None:
    """Rows that just follow each other must not be out of order. Numbers may start again, as months do."""
    texts, seen = [cell.text for cell in labels], set()
    backward, numeric = first_out_of_order(texts), not found and all(re.fullmatch(r"[\d.]+", text) for text in texts)
    for place, cell in enumerate(labels):
        again = cell.text in seen and (not numeric or cell.text == texts[place - 1])
        if place == backward or again:
            fix = "sort the rows oldest first, or " + (_SET_UNIT if found else "relabel them, or set time_unit")
            raise InputError(Problem(f"'{cell.text}' is repeated or out of order; {fix}", place=cell.place))
        seen.add(cell.text)
    if found and not any(_is_even(dates.days) for dates in found):
        reading.assumed.append(f"The dates in {file} are uneven, but each row counts as one period; {_SET_UNIT}.")


@dataclass(frozen=True)
class Timed:
    """A series that waits for the horizon. ``additive`` quantities are zero in a period with no row.

    What is ``overdue`` falls in the first period, and so does what lies before that if the rows are ``open``. They
    are ``doubtful`` if they have due dates, and nothing else says so.
    """

    file: str
    axis: Axis | None
    values: Mapping[int, float]
    additive: bool
    overdue: float = 0.0
    open: bool = False
    doubtful: bool = False


class Horizon:
    """The periods that the tables of a scenario, and its public terms, come to."""

    def __init__(self, series: Sequence[Timed], unit: str, start: date | None, length: int | None, listed: int) -> None:
        """``listed`` is the length of any demand that is written out, which numbered rows must fill."""
        axes = list({id(own.axis): (own.file, own.axis) for own in series if own.axis}.values())
        self._firsts = {
            kind: min((a.first for _, a in axes if a.kind == kind), default=0) for kind in ("dated", "numbered")
        }
        dated = unit in UNITS and (start is not None or any(axis.kind == "dated" for _, axis in axes))
        if start and dated:
            self._firsts["dated"] = period_of(start, unit)
        ends = [max(a.places) + 1 - self._firsts[a.kind] for _, a in axes if a.kind != "listed"]
        rows = max(
            (
                len(own.values) if not own.axis else max(own.axis.places) + 1
                for own in series
                if not own.axis or own.axis.kind == "listed"
            ),
            default=0,
        )
        self.length = length or max(*ends, listed, 0) or rows
        if not 0 <= self.length <= MAX_PERIODS or (ends and not self.length):
            raise InputError(
                f"the tables span {self.length:,} periods, and the limit is 1 to {MAX_PERIODS:,}; "
                "check their dates, or set the terms start and horizon"
            )
        self.labels = self._labels(axes, unit if dated else None)

    def place(self, series: Timed) -> tuple[list[float], float, float]:
        """The values by period, and how much falls before and after the horizon."""
        axis = series.axis
        if axis is None or axis.kind == "listed":
            rows = len(series.values) if axis is None else max(axis.places) + 1
            return [series.values.get(place, 0.0) + series.overdue * (not place) for place in range(rows)], 0.0, 0.0
        first = self._firsts[axis.kind]
        if not series.additive and (missing := [p for p in range(self.length) if p + first not in series.values]):
            when = self.labels[missing[0]] if self.labels else f"period {missing[0] + 1}"
            raise InputError(Problem(f"there is no row for {when}; give one for each period", file=series.file))
        before = math.fsum(value for place, value in series.values.items() if place < first)
        after = math.fsum(value for place, value in series.values.items() if place >= first + self.length)
        values = [series.values.get(first + period, 0.0) for period in range(self.length)]
        values[0] += series.overdue + before * series.open
        return values, before, after

    def describe(self, series: Sequence[Timed], what: str) -> str:
        """In one line, what some demand or receipts come to."""
        values, before, after = zip(*map(self.place, series), strict=True)
        dates = f" from {self.labels[0]} to {self.labels[-1]}" if self.labels else ""
        total = number(sum(map(sum, values)))
        text = f"{count(len(series), 'item')}, {count(len(values[0]), 'period')}{dates}, total {what} {total}"
        if overdue := sum(own.overdue for own in series) + sum(before) * series[0].open:
            text, before = (
                f"{text}, of which {number(overdue)} overdue and due in the first period",
                before * (not series[0].open),
            )
        left = [f"{number(sum(part))} {when}" for part, when in ((before, "before"), (after, "after")) if sum(part)]
        return f"{text}; left out {' and '.join(left)} the horizon" if left else text

    def _labels(self, axes: Sequence[tuple[str, Axis]], unit: str | None) -> tuple[str, ...] | None:
        """A table's own labels, if it has one for every period and the others agree."""
        own = {}
        for file, axis in axes:
            first, length = (0, len(axis.names)) if axis.kind == "listed" else (self._firsts[axis.kind], self.length)
            if length and all(first + period in axis.names for period in range(length)) and _head_periods(axis, unit):
                own[tuple(axis.names[first + period] for period in range(length))] = file, axis.kind
        if len(listed := [file for file, kind in own.values() if kind == "listed"]) > 1:
            raise InputError(f"{listed[0]} and {listed[1]} label their periods differently; make the labels agree")
        if len(own) == 1 and (not unit or next(iter(own.values()))[1] == "dated"):
            return next(iter(own))
        if unit:
            return tuple(label_of(self._firsts["dated"] + period, unit) for period in range(self.length)) or None
        numbered = any(axis.kind == "numbered" for _, axis in axes)
        return tuple(str(self._firsts["numbered"] + period) for period in range(self.length)) if numbered else None


def _head_periods(axis: Axis, unit: str | None) -> bool:
    """Whether a table's labels can stand for its periods. The date of an order in the middle of a week cannot."""
    readings = as_dates(list(axis.names.values())) if unit and axis.kind == "dated" else []
    firsts = [first_day(place, unit or "") for place in axis.names] if readings else []
    return not readings or any(dates.days == firsts for dates in readings)
