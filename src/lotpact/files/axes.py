"""The period of each row of one table, as its labels give it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Literal

from lotpact.core.errors import Answer, InputError, Problem
from lotpact.files import buckets
from lotpact.files.calendar import Calendar
from lotpact.files.cells import Cell, Row
from lotpact.files.extracts import Extract
from lotpact.files.headers import key
from lotpact.files.labels import Dates, as_dates, as_numbers, first_out_of_order
from lotpact.files.questions import question
from lotpact.files.table import Table
from lotpact.files.text import Reading

AxisKind = Literal["dated", "numbered", "listed"]
_PERIODS_IN_A_YEAR = {"week": 52, "month": 12, "quarter": 4}
_SET_UNIT = "set the term time_unit to day, week, month or quarter, which sums dated rows into periods"


@dataclass(frozen=True)
class Axis:
    """Where the rows of one table fall in time."""

    kind: AxisKind
    """Whether its periods are those of the calendar, are the table's own numbers, or just count up from 0."""
    periods: Sequence[int]
    """The period of each row."""
    labels_by_period: Mapping[int, str]
    """Empty if two different labels fall in one period."""
    first: int
    """The period with which the table starts, which may have no row."""
    labels: Sequence[str] = ()
    """The label of each row."""
    shares_by_label: Mapping[str, Mapping[int, float]] | None = None
    """If the labels stand for buckets: how each is spread over periods. A row's own period is the first of those."""
    days_off: frozenset[str] = frozenset()
    """The labels of days that are no periods of their own."""

    @property
    def last(self) -> int:
        if self.shares_by_label:
            return max(map(max, self.shares_by_label.values()))
        return max(self.periods)


def axis_of_buckets(cells: Sequence[Cell], heading: str, calendar: Calendar, table: Extract) -> Axis | None:
    """For figures that can be spread. There is none unless the reference or the labels say that they cover buckets."""
    covers = table.options.covers
    if not calendar.has_dates:
        if covers:
            raise InputError(f"a figure cannot be spread over periods of no known length; {_SET_UNIT}")
        return None
    first_cells = _first_cells(cells)
    found = _buckets(list(first_cells.values()), heading, calendar, table)
    if found is None:
        return None
    shares = {label: bucket.shares(calendar) for label, bucket in zip(first_cells, found, strict=True)}
    labels = [cell.text for cell in cells]
    first_periods = {label: min(own) for label, own in shares.items()}
    periods = [first_periods[label] for label in labels]
    if any(bucket.days > 1 for bucket in found):
        table.note_conversion(
            f"each figure is spread over the working days that it covers, and summed by {calendar.unit}"
        )
    buckets_by_label = dict(zip(first_cells, found, strict=True))
    days_off = _days_off({label: own.first for label, own in buckets_by_label.items() if own.days == 1}, calendar)
    return Axis("dated", periods, {}, min(periods), labels, shares, days_off)


def _days_off(days: Mapping[str, date], calendar: Calendar) -> frozenset[str]:
    return frozenset(label for label, day in days.items() if calendar.is_skipped(day))


def _buckets(cells: Sequence[Cell], heading: str, calendar: Calendar, table: Extract) -> list[buckets.Bucket] | None:
    labels = [cell.text for cell in cells]
    covers = table.options.covers
    readings = as_dates(spelt_out(_as_covering(labels, covers), heading), table.reading.dates)
    if not readings:
        mixed = buckets.of_mixed_labels(labels, heading, calendar, table.reading.dates)
        if covers not in (None, calendar.span) and not mixed:
            message = f"'{labels[0]}' cannot be spread, since covers needs dates; write labels such as 2027-01"
            raise InputError(Problem(message, place=cells[0].place))
        return mixed
    dates = readings[0]
    is_ambiguous = any(other.days != dates.days for other in readings)
    if covers:
        if is_ambiguous:
            raise _ambiguous(dates, readings[-1], cells)
        if covers == buckets.UNTIL_NEXT:
            return buckets.until_next(dates.days)
        if dates.span not in ("day", covers):
            message = f"'{labels[0]}' is a whole {dates.span}, and covers says {covers}; change the one or the other"
            raise InputError(Problem(message, place=cells[0].place))
        return [buckets.bucket_of(day, covers, heading if dates.span == "day" else "") for day in dates.days]
    if calendar.is_shorter_than(dates.span):
        text = (
            f"'{labels[0]}' is a whole {dates.span}, but time_unit is {calendar.unit}; change that, or have it spread"
        )
        raise question(table, text, {"Spread it by working days": {"covers": dates.span}}, cells[0].column)
    return None


def _as_covering(labels: list[str], covers: str | None) -> list[str]:
    """Labels such as Jan-27, M 01.2027 and 202701 are dates only once it is known what they stand for."""
    if covers != "month":
        return spelt_out(labels, covers or "")
    with_century = [re.sub(r"^([^\W\d]+)[\s.'-]+(\d\d)$", r"\1 20\2", label) for label in labels]
    return spelt_out([re.sub(r"^M\s*(\d\d)\W(\d{4})$", r"\2-\1", label) for label in with_century], "month")


def day_of_each(cells: Sequence[Cell], reading: Reading) -> dict[str, date]:
    """The day that each text among some cells names beyond doubt."""
    first_cells = _first_cells(cells)
    if not first_cells:
        return {}
    distinct = list(first_cells.values())
    readings = [dates for dates in as_dates(list(first_cells), reading.dates) if dates.span == "day"]
    if not readings:
        _refuse_non_dates(distinct)
        raise InputError(Problem(f"'{cells[0].text}' is not a day; write one such as 2027-01-04", place=cells[0].place))
    if readings[0].days != readings[-1].days:
        raise _ambiguous(readings[0], readings[-1], distinct)
    return dict(zip(first_cells, readings[0].days, strict=True))


def _first_cells(cells: Sequence[Cell]) -> dict[str, Cell]:
    """The first cell with each label."""
    first_cells: dict[str, Cell] = {}
    for cell in cells:
        first_cells.setdefault(cell.text, cell)
    return first_cells


def axis_of(
    cells: Sequence[Cell], heading: str, calendar: Calendar, reading: Reading, *, by_item: bool, file: str
) -> Axis:
    """Read the cells that label a table's rows, which stand under ``heading``.

    ``by_item`` says that the table has an item column, so that labels come again and again.
    """
    labels = [cell.text for cell in cells]
    first_cells = _first_cells(cells)
    distinct = list(first_cells)
    distinct_cells = list(first_cells.values())

    readings = as_dates(spelt_out(distinct, heading), reading.dates)
    if readings and calendar.has_dates:
        one_row_each = not by_item and len(distinct) == len(labels)
        days = _calendar_days(readings, distinct_cells, calendar, one_row_each)
        axis = _axis("dated", labels, distinct, [calendar.period_of(day) for day in days])
        return replace(axis, days_off=_days_off(dict(zip(distinct, days, strict=True)), calendar))
    if readings and by_item:
        return _axis("listed", labels, distinct, _ranks(readings, cells[0]))
    if not readings and calendar.has_dates and "date" in heading:
        _refuse_non_dates(distinct_cells)

    numbers = None if readings else as_numbers(distinct)
    if by_item and numbers is not None:
        periods, first = _numbered_periods(numbers, heading, cells[0])
        return _axis("numbered", labels, distinct, periods, first)
    if by_item:
        return _axis("listed", labels, distinct, range(len(distinct)))

    names_the_unit = (calendar.span == "week" and distinct[0][:1] in "wW") or calendar.span in heading
    if numbers is not None and calendar.has_dates and names_the_unit and min(numbers) > 0:
        number_of = dict(zip(distinct, numbers, strict=True))
        periods = _counted_on([number_of[label] for label in labels], _PERIODS_IN_A_YEAR.get(calendar.unit))
        return Axis("numbered", periods, dict(zip(periods, labels, strict=True)), min(periods), labels)
    _check_consecutive(cells, readings, reading, file)
    return Axis("listed", range(len(labels)), dict(enumerate(labels)), 0, labels)


def _axis(
    kind: AxisKind, labels: Sequence[str], distinct: Sequence[str], periods: Sequence[int], first: int | None = None
) -> Axis:
    """The axis of rows with some ``labels``, given the ``periods`` of the ``distinct`` ones among them."""
    period_by_label = dict(zip(distinct, periods, strict=True))
    labels_by_period = dict(zip(periods, distinct, strict=True))
    if len(labels_by_period) < len(distinct):
        labels_by_period = {}
    if first is None:
        first = min(periods)
    return Axis(kind, [period_by_label[label] for label in labels], labels_by_period, first, labels)


def spelt_out(labels: list[str], heading: str) -> list[str]:
    """The labels, with 202703 as 2027-W03 or 2027-03 if the heading says that they are weeks or months."""
    if not heading.startswith(("week", "month")):
        return labels
    if not all(re.fullmatch(r"(19|20)\d{4}", label) for label in labels):
        return labels
    letter = "W" if heading.startswith("week") else ""
    return [f"{label[:4]}-{letter}{label[4:]}" for label in labels]


def _calendar_days(
    readings: Sequence[Dates], cells: Sequence[Cell], calendar: Calendar, one_row_each: bool
) -> list[date]:
    """The day of each date. Where day and month could be swapped, only an unbroken run of periods settles it."""
    span = readings[0].span
    if calendar.is_shorter_than(span):
        message = f"'{cells[0].text}' is a whole {span}, but time_unit is {calendar.unit}; change the one or the other"
        raise InputError(Problem(message, place=cells[0].place))
    options: dict[tuple[int, ...], list[date]] = {}
    for dates in readings:
        options.setdefault(tuple(map(calendar.period_of, dates.days)), dates.days)
    if len(options) == 1:
        return readings[0].days
    unbroken = [days for periods, days in options.items() if _is_unbroken(periods)]
    if one_row_each and len(unbroken) == 1 and len(cells) >= 3:
        return unbroken[0]
    raise _ambiguous(readings[0], readings[-1], cells)


def _is_unbroken(periods: Sequence[int]) -> bool:
    return all(later == earlier + 1 for earlier, later in pairwise(periods))


def _ambiguous(one_reading: Dates, other_reading: Dates, cells: Sequence[Cell]) -> InputError:
    """The question about the first cell that two readings take for different days."""
    index = next(index for index, day in enumerate(one_reading.days) if day != other_reading.days[index])
    cell = cells[index]
    one = _day_and_month(one_reading.days[index])
    other = _day_and_month(other_reading.days[index])
    message = f"is '{cell.text}' {one} or {other}?"
    answers = (
        Answer(f"It is {one}", {"dates": one_reading.order}),
        Answer(f"It is {other}", {"dates": other_reading.order}),
    )
    return InputError(
        Problem(message, place=cell.place, answers=answers).advising(" Say --dates day-first or --dates month-first")
    )


def _day_and_month(day: date) -> str:
    return f"{day.day} {day:%B}"


def _evenly_spaced(days: Sequence[date]) -> bool:
    steps = [(later - earlier).days for earlier, later in pairwise(sorted(days))]
    if not steps:
        return True
    leeway = 3 if min(steps) >= 28 else 0  # months differ in length
    return min(steps) > 0 and max(steps) - min(steps) <= leeway


def _ranks(readings: Sequence[Dates], cell: Cell) -> list[int]:
    """The rank of each date. With no unit to sum them into, dates are periods only if they are evenly spaced."""
    for dates in readings:
        if _evenly_spaced(dates.days):
            rank_of = {day: rank for rank, day in enumerate(sorted(dates.days))}
            return [rank_of[day] for day in dates.days]
    raise InputError(Problem(f"the dates are not evenly spaced; {_SET_UNIT}", place=cell.place))


def _refuse_non_dates(cells: Sequence[Cell]) -> None:
    """Say why labels cannot all be read as dates, unless none of the first few is one."""
    wrong = next((cell for cell in cells if not as_dates([cell.text])), None)
    if wrong is None:
        raise InputError(Problem("the dates are spelt in more than one way; write them alike", place=cells[0].place))
    if any(as_dates([cell.text]) for cell in cells[:5]):
        raise InputError(Problem(f"'{wrong.text}' is not a date; write it as the others are", place=wrong.place))


def _numbered_periods(numbers: Sequence[int], heading: str, cell: Cell) -> tuple[Sequence[int], int]:
    """The period of each number, and the period with which the table starts.

    Plain periods count from 1. Weeks and months count from the first that is listed, and may pass a new year only
    in an unbroken run.
    """
    named_unit = re.search("week|wk|month|year", heading)
    if not named_unit and not cell.text[:3].isalpha():
        return numbers, min(*numbers, 1)
    in_a_year = 52 if named_unit and named_unit.group() in ("week", "wk") else 12
    within_a_year = max(numbers) <= in_a_year + 1 and len(numbers) < in_a_year
    starts_again = numbers[0] - min(numbers) > in_a_year / 2
    if not (within_a_year and starts_again):
        return numbers, min(numbers)
    periods = _counted_on(numbers, in_a_year)
    if not _is_unbroken(periods):
        raise InputError(Problem("the periods seem to pass a new year; add a column 'year'", place=cell.place))
    return periods, periods[0]


def _counted_on(numbers: Sequence[int], in_a_year: int | None) -> list[int]:
    """The numbers counted on past a new year, so that weeks 52, 1 are 52, 53. A fall of over half a year is one."""
    periods = [numbers[0]]
    in_earlier_years = 0
    for earlier, later in pairwise(numbers):
        if in_a_year and earlier - later > in_a_year / 2:
            in_earlier_years += max(earlier, in_a_year)  # some years have a week 53
        periods.append(later + in_earlier_years)
    return periods


def _check_consecutive(cells: Sequence[Cell], readings: Sequence[Dates], reading: Reading, file: str) -> None:
    """Rows that just follow each other must not be out of order. Numbers may start again, as months do."""
    labels = [cell.text for cell in cells]
    out_of_order = first_out_of_order(labels)
    may_start_again = not readings and all(re.fullmatch(r"[\d.]+", label) for label in labels)
    seen = set()
    for index, label in enumerate(labels):
        repeated = label in seen and (not may_start_again or label == labels[index - 1])
        if index == out_of_order or repeated:
            other_fix = _SET_UNIT if readings else "relabel them, or set time_unit"
            message = f"'{label}' is repeated or out of order; sort the rows oldest first, or {other_fix}"
            raise InputError(Problem(message, place=cells[index].place))
        seen.add(label)
    if readings and not any(_evenly_spaced(dates.days) for dates in readings):
        reading.assumed.append(f"The dates in {file} are uneven, but each row counts as one period; {_SET_UNIT}.")


def labels_of(table: Table, rows: Sequence[Row], columns: Sequence[int]) -> tuple[list[Cell], str]:
    """Each row's label, and the heading that says what kind of period it is. Year 2027 and week 3 are 2027-W03."""
    missing = "date or period; add one"
    heading = key(table.heading(columns[-1])) if table.header else ""
    letter = _period_letter(heading)
    digits = 1 if letter == "Q" else 2
    first, *others = columns
    labels = [table.required_cell(row, first, missing) for row in rows]
    for column in others:
        for index, row in enumerate(rows):
            part = table.required_cell(row, column, missing).text.upper().removeprefix(letter)
            label = labels[index]
            labels[index] = Cell(f"{label.text}-{letter}{part.zfill(digits).title()}", label.row, label.column)
    return labels, heading


def _period_letter(heading: str) -> str:
    if re.search("week|wk", heading):
        return "W"
    if "quarter" in heading:
        return "Q"
    return ""
