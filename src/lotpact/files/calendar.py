"""Days and the periods that they fall in. A period is a number, counted from the start of the era."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, Self

import numpy as np

from lotpact.core.errors import InputError
from lotpact.core.phrasing import DAYS
from lotpact.fields.days import MONDAY_TO_FRIDAY, WEEKDAYS, days_in
from lotpact.fields.values import checked
from lotpact.networks.terms import WorkingTime

SPANS = ("day", "week", "month", "quarter")
"""What a date in a table may stand for, from the shortest to the longest."""
WORKING_DAY = "working day"
UNITS = (WORKING_DAY, *SPANS)
"""The units of time into which dates can be summed."""
_TOO_LATE = "the plan reaches beyond the year 9999; give an earlier start, or fewer periods"
_DAYS_IN = {"day": 1, "week": 7}


def _months_in(unit: str) -> int:
    return 3 if unit == "quarter" else 1


def period_of(day: date, unit: str) -> int:
    """The period that a day falls in. Weeks start on Monday, as the era does."""
    if unit in _DAYS_IN:
        return (day.toordinal() - 1) // _DAYS_IN[unit]
    return (12 * day.year + day.month - 1) // _months_in(unit)


def first_day(period: int, unit: str) -> date:
    try:
        if unit in _DAYS_IN:
            return date.fromordinal(period * _DAYS_IN[unit] + 1)
        year, month = divmod(period * _months_in(unit), 12)
        return date(year, month + 1, 1)
    except (ValueError, OverflowError):
        raise InputError(_TOO_LATE) from None


def _label_of(period: int, unit: str) -> str:
    """A period as it is shown: 2027-01-04 for a day or a week, 2027-01 for a month, and 2027-Q1 for a quarter."""
    if unit in _DAYS_IN:
        return first_day(period, unit).isoformat()
    if unit == "month":
        year, month = divmod(period, 12)
        return f"{year}-{month + 1:02}"
    year, quarter = divmod(period, 4)
    return f"{year}-Q{quarter + 1}"


@dataclass(frozen=True)
class Calendar:
    """The periods of a plan. Only those of the `UNITS` have dates."""

    unit: str
    workdays: tuple[str, ...] = MONDAY_TO_FRIDAY
    holidays: frozenset[date] = frozenset()
    looks_ahead: bool = False
    """Among working days, a day off counts with the one after it, and not with the one before."""

    @classmethod
    def of(cls, timed: Any) -> Self:
        """That of some terms, an outcome or an agreement."""
        workdays = getattr(timed, "workdays", None) or MONDAY_TO_FRIDAY
        return cls(timed.time_unit, workdays, days_in(getattr(timed, "holidays", None) or ()))

    @classmethod
    def written_in(cls, terms: Mapping[str, Any]) -> Self:
        """That of terms which are not validated yet."""
        given = checked(WorkingTime, {name: terms[name] for name in WorkingTime.model_fields if name in terms}, "terms")
        return cls(str(terms.get("time_unit")), given.workdays or MONDAY_TO_FRIDAY, days_in(given.holidays or ()))

    @property
    def has_dates(self) -> bool:
        return self.unit in UNITS

    @property
    def skips_days(self) -> bool:
        return self.unit == WORKING_DAY

    @property
    def span(self) -> str:
        """The one of the `SPANS` that a period is."""
        return "day" if self.skips_days else self.unit

    @property
    def mean_days(self) -> float | None:
        """From the start of one period to that of the next, if that is known. Holidays do not count."""
        if self.skips_days:
            return 7 / len(self.workdays)
        return float(DAYS[self.unit]) if self.unit in DAYS else None

    def is_shorter_than(self, span: str) -> bool:
        return SPANS.index(self.span) < SPANS.index(span)

    def looking_ahead(self) -> Self:
        return replace(self, looks_ahead=True)

    def is_worked(self, day: date) -> bool:
        return WEEKDAYS[day.weekday()] in self.workdays and day not in self.holidays

    def is_skipped(self, day: date) -> bool:
        """Whether a day belongs to no period of its own."""
        return self.skips_days and not self.is_worked(day)

    def period_of(self, day: date) -> int:
        if not self.skips_days:
            return period_of(day, self.unit)
        earlier = int(np.busday_count(date.min, day, busdaycal=self._working_days))
        return earlier if self.looks_ahead or self.is_worked(day) else earlier - 1

    def period_starting(self, start: date) -> int:
        """The first period of a plan that starts on a day, which may be a day off."""
        return self.period_of(start) + 1 if self.is_skipped(start) and not self.looks_ahead else self.period_of(start)

    def first_day(self, period: int) -> date:
        if not self.skips_days:
            return first_day(period, self.unit)
        day = np.busday_offset(date.min, period, roll="forward", busdaycal=self._working_days).item()
        if not isinstance(day, date):
            raise InputError(_TOO_LATE)
        return day

    def days_of(self, period: int) -> list[date]:
        """Those on which work is done. A period of one day has that day, whichever it is."""
        first = self.first_day(period)
        if self.span == "day":
            return [first]
        days = (first + timedelta(offset) for offset in range((self.first_day(period + 1) - first).days))
        return [day for day in days if self.is_worked(day)]

    def label_of(self, period: int) -> str:
        return self.first_day(period).isoformat() if self.skips_days else _label_of(period, self.unit)

    def periods_between(self, first: date | None, second: date | None) -> int | None:
        """From a plan that starts on one day to a plan that starts on another, if that can be told."""
        if first and second and self.has_dates:
            return self.period_starting(second) - self.period_starting(first)
        return None

    def day_after(self, start: date | None, periods: int) -> date | None:
        """The first day after so many periods from ``start``, if periods have dates."""
        if start is None or not self.has_dates:
            return None
        return self.first_day(self.period_starting(start) + periods)

    def workdays_within(self, days: int) -> list[int]:
        """How many of so many days in a row are worked, for each day of the week on which they may begin."""
        weeks, rest = divmod(days, 7)
        is_worked = [name in self.workdays for name in WEEKDAYS * 2]
        return [weeks * len(self.workdays) + sum(is_worked[first : first + rest]) for first in range(7)]

    @cached_property
    def _working_days(self) -> np.busdaycalendar:
        return np.busdaycalendar([name in self.workdays for name in WEEKDAYS], sorted(self.holidays))
