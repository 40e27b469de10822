"""One horizon for all the tables of a scenario, and the values of each series on it."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from lotpact.core.errors import InputError, Problem
from lotpact.core.phrasing import count, number
from lotpact.fields.values import MAX_PERIODS
from lotpact.files.axes import Axis, AxisKind
from lotpact.files.calendar import Calendar
from lotpact.files.labels import as_dates
from lotpact.files.reports import TableRead


@dataclass(frozen=True)
class TableSeries:
    """A series as its table gives it. It becomes a list once all tables are read and the horizon is known."""

    file: str
    axis: Axis | None
    """None if the rows have no labels."""
    values: Mapping[int, float]
    """By the periods of the axis or, without one, by row."""
    additive: bool
    """It holds quantities, which are zero in a period with no row."""
    overdue: float = 0.0
    """What the table itself calls overdue. It falls in the first period."""
    is_open: bool = False
    """Its rows are open orders, so what lies before the horizon falls in the first period too."""
    may_be_open: bool = False
    """Its rows have due dates, and the user has not said whether those before the horizon still count."""
    holds: bool = False
    """Each value is in force until the next, so the series need not reach as far as the horizon."""
    in_hours: bool = False
    """It is a capacity that was given with a unit."""
    item: str = ""
    report: TableRead | None = field(default=None, compare=False)

    @property
    def listed_length(self) -> int:
        """How many periods it has if they just follow each other, and 0 if they are dated or numbered."""
        if self.axis is None:
            return len(self.values)
        if self.axis.kind == "listed":
            return max(self.axis.periods) + 1
        return 0


@dataclass(frozen=True)
class CombinedSeries:
    """One flow from several tables. Orders use up the forecast of their period, so the larger of the two counts."""

    orders: Sequence[TableSeries]
    forecast: Sequence[TableSeries]

    @property
    def parts(self) -> list[TableSeries]:
        return [*self.orders, *self.forecast]


class Placed(NamedTuple):
    """A series on the horizon: its values by period, and the sums of those that lie before and after."""

    values: list[float]
    before: float
    after: float


class _FileAxis(NamedTuple):
    file: str
    axis: Axis


class Horizon:
    """The periods that the tables of a scenario, and its public terms, come to."""

    def __init__(
        self,
        series: Sequence[TableSeries],
        calendar: Calendar,
        start: date | None,
        length: int | None,
        written_length: int,
    ) -> None:
        """``start`` and ``length`` come from the terms. ``written_length`` is that of any demand given as a list."""
        axes = _distinct_axes(series)
        self._first = {"dated": _earliest(axes, "dated"), "numbered": _earliest(axes, "numbered")}
        has_dates = start is not None or any(axis.kind == "dated" for _, axis in axes)
        on_calendar = calendar.has_dates and has_dates
        if start and on_calendar:
            self._first["dated"] = calendar.period_starting(start)
        lengths = [axis.last + 1 - self._first[axis.kind] for _, axis in axes if axis.kind != "listed"]
        longest_listed = max((one.listed_length for one in series), default=0)
        self.length = length or max(*lengths, written_length, 0) or longest_listed
        if not 0 <= self.length <= MAX_PERIODS or (lengths and not self.length):
            raise InputError(
                f"the tables span {self.length:,} periods, and the limit is 1 to {MAX_PERIODS:,}; "
                "check their dates, or set the terms start and horizon"
            )
        self._calendar = calendar if on_calendar else None
        self.labels = self._labels(axes, self._calendar)

    def first_days(self) -> list[date]:
        """Of each period. There are none if the plan has no dates."""
        if not self._calendar:
            return []
        return [self._calendar.first_day(self._first["dated"] + period) for period in range(self.length)]

    def period_of(self, day: date) -> int | None:
        """Counted from 0, if the plan has dates."""
        return self._calendar.period_of(day) - self._first["dated"] if self._calendar else None

    def place(self, series: TableSeries) -> Placed:
        """Put a series on the horizon. One whose rows just follow each other keeps its own length."""
        if series.axis is None or series.axis.kind == "listed":
            values = [series.values.get(period, 0.0) for period in range(series.listed_length)]
            if values:
                values[0] += series.overdue
            return Placed(values, before=0.0, after=0.0)
        first = self._first[series.axis.kind]
        if series.holds:
            return Placed(self._in_force(series, series.axis), before=0.0, after=0.0)
        if not series.additive:
            self._refuse_gaps(series, first)
        before = math.fsum(value for period, value in series.values.items() if period < first)
        after = math.fsum(value for period, value in series.values.items() if period >= first + self.length)
        values = [series.values.get(first + period, 0.0) for period in range(self.length)]
        values[0] += series.overdue + before if series.is_open else series.overdue
        return Placed(values, before, after)

    def _in_force(self, series: TableSeries, axis: Axis) -> list[float]:
        first = self._first[axis.kind]
        if axis.kind == "numbered" and not first:
            first = axis.first
        changes = sorted(series.values)
        if changes[0] > first:
            when = self.labels[0] if self.labels else "the first period"
            message = f"a field changes by date, and has no value for {when}; add a row that is dated then or earlier"
            raise InputError(Problem(message, file=series.file))
        return [series.values[changes[bisect_right(changes, first + period) - 1]] for period in range(self.length)]

    def combine(self, series: CombinedSeries) -> list[float]:
        placed = [self.place(part).values for part in series.parts]
        for part, values in zip(series.parts, placed, strict=True):
            if len(values) != len(placed[0]):
                message = f"this has {count(len(values), 'period')}, and another table for the same item has "
                raise InputError(Problem(f"{message}{len(placed[0])}; date or number their rows", file=part.file))
        orders = len(series.orders)
        return [max(math.fsum(period[:orders]), math.fsum(period[orders:])) for period in zip(*placed, strict=True)]

    def place_before(self, series: TableSeries) -> tuple[list[float] | dict[int, float], float]:
        """A series of the past, counted back from the horizon, and the sum of what does not lie before that.

        Rows that share neither dates nor numbers with the horizon are a list that starts with the last agreement.
        """
        axis = series.axis
        if axis is None or axis.kind == "listed":
            return self.place(series).values, 0.0
        first = self._first[axis.kind]
        if axis.kind == "dated" and not first:
            message = "this has dates, but the plan has none; add the term start, or number the periods from 1"
            raise InputError(Problem(message, file=series.file))
        if axis.kind == "numbered" and first <= 1:
            last = max(series.values)
            if min(series.values) < 1 or last > MAX_PERIODS:
                raise InputError(Problem("number the periods since the last agreement from 1", file=series.file))
            return [series.values.get(period, 0.0) for period in range(1, last + 1)], 0.0
        before = {period - first: value for period, value in series.values.items() if period < first}
        return before, math.fsum(value for period, value in series.values.items() if period >= first)

    def _refuse_gaps(self, series: TableSeries, first: int) -> None:
        for period in range(self.length):
            if first + period not in series.values:
                when = self.labels[period] if self.labels else f"period {period + 1}"
                raise InputError(Problem(f"there is no row for {when}; give one for each period", file=series.file))

    def describe(self, series: Sequence[TableSeries], flow: str) -> str:
        """In one line, what the demand or the receipts in one table come to. It has a series for each item."""
        placed = [self.place(one) for one in series]
        total = sum(sum(one.values) for one in placed)
        before = sum(one.before for one in placed)
        after = sum(one.after for one in placed)
        overdue = sum(one.overdue for one in series)
        if series[0].is_open:
            overdue += before

        text = f"{count(len(series), 'item')}, {count(len(placed[0].values), 'period')}"
        if self.labels:
            text += f" from {self.labels[0]} to {self.labels[-1]}"
        text += f", total {flow} {number(total)}"
        if overdue:
            text += f", of which {number(overdue)} overdue and due in the first period"
        left_out = []
        if before and not series[0].is_open:
            left_out.append(f"{number(before)} before")
        if after:
            left_out.append(f"{number(after)} after")
        if left_out:
            text += f"; left out {' and '.join(left_out)} the horizon"
        return text

    def _labels(self, axes: Sequence[_FileAxis], calendar: Calendar | None) -> tuple[str, ...] | None:
        """A table's own labels, if it has one for every period and the others agree; else dates, numbers or None."""
        offers: dict[tuple[str, ...], _FileAxis] = {}
        for table in axes:
            if labels := self._labels_of_table(table.axis, calendar):
                offers[labels] = table
        listed = [file for file, axis in offers.values() if axis.kind == "listed"]
        if len(listed) > 1:
            raise InputError(f"{listed[0]} and {listed[1]} label their periods differently; make the labels agree")
        if len(offers) == 1:
            labels, table = offers.popitem()
            if not calendar or table.axis.kind == "dated":
                return labels
        if calendar:
            dates = tuple(calendar.label_of(self._first["dated"] + period) for period in range(self.length))
            return dates or None
        if any(axis.kind == "numbered" for _, axis in axes):
            return tuple(str(self._first["numbered"] + period) for period in range(self.length))
        return None

    def _labels_of_table(self, axis: Axis, calendar: Calendar | None) -> tuple[str, ...]:
        """One table's label for each period, or nothing if it lacks any."""
        if axis.kind == "listed":
            periods = range(len(axis.labels_by_period))
        else:
            first = self._first[axis.kind]
            periods = range(first, first + self.length)
        if not periods or not all(period in axis.labels_by_period for period in periods):
            return ()
        if calendar and axis.kind == "dated" and not _labels_start_periods(axis, calendar):
            return ()
        return tuple(axis.labels_by_period[period] for period in periods)


def _distinct_axes(series: Sequence[TableSeries]) -> list[_FileAxis]:
    """The axis of each table, once. The series of one table share the very same one."""
    by_identity = {id(one.axis): _FileAxis(one.file, one.axis) for one in series if one.axis}
    return list(by_identity.values())


def _earliest(axes: Sequence[_FileAxis], kind: AxisKind) -> int:
    return min((axis.first for _, axis in axes if axis.kind == kind), default=0)


def _labels_start_periods(axis: Axis, calendar: Calendar) -> bool:
    """Whether a table's dates can stand for its periods. The date of an order in the middle of a week cannot."""
    readings = as_dates(list(axis.labels_by_period.values()))
    if not readings:
        return True
    first_days = [calendar.first_day(period) for period in axis.labels_by_period]
    return any(dates.days == first_days for dates in readings)
