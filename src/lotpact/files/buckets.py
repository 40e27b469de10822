"""Figures that stand for a stretch of days, such as a month's forecast in a weekly plan.

Such a stretch is a *bucket*. Its figure is spread over the periods of the plan by working days.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from lotpact.core.errors import InputError
from lotpact.files.calendar import Calendar, first_day, period_of
from lotpact.files.labels import Dates, as_dates

_MONDAY = 0
_LONGEST = 366
UNTIL_NEXT = "until-next"
ENDS = re.compile(r"(^|_|week)end|^w/?e$")


class Bucket(NamedTuple):
    first: date
    days: int

    def working_days(self, calendar: Calendar) -> list[date]:
        """A bucket of one day counts even if nobody works on it."""
        days = [self.first + timedelta(offset) for offset in range(self.days)]
        return [day for day in days if calendar.is_worked(day)] or days

    def shares(self, calendar: Calendar) -> dict[int, float]:
        """By period."""
        working_days = self.working_days(calendar)
        by_period = Counter(calendar.period_of(day) for day in working_days)
        return {period: number / len(working_days) for period, number in by_period.items()}


def bucket_of(day: date, span: str, heading: str) -> Bucket:
    """A month or a quarter is the one that a day is in. A week starts with it, unless the heading says that it ends."""
    if span == "day":
        return Bucket(day, 1)
    if span == "week":
        return Bucket(day - timedelta(6) if ENDS.search(heading) else day, 7)
    period = period_of(day, span)
    first = first_day(period, span)
    return Bucket(first, (first_day(period + 1, span) - first).days)


def until_next(days: Sequence[date]) -> list[Bucket]:
    """Each day's bucket ends before the next. The last is the month that it starts, or as long as the one before."""
    in_order = sorted(set(days))
    by_day = {day: Bucket(day, (later - day).days) for day, later in pairwise(in_order)}
    last = in_order[-1]
    if last.day == 1:
        by_day[last] = bucket_of(last, "month", "")
    else:
        by_day[last] = Bucket(last, by_day[in_order[-2]].days if by_day else 1)
    if any(bucket.days > _LONGEST for bucket in by_day.values()):
        raise InputError("covers: until-next would spread a figure over more than a year; check the dates")
    return [by_day[day] for day in days]


def of_mixed_labels(labels: Sequence[str], heading: str, calendar: Calendar, order: str | None) -> list[Bucket] | None:
    """For a table that goes from weeks on to months, or from months on to quarters. Any other has none."""
    longer = {}
    spans = set()
    for label in labels:
        readings = as_dates([label])
        if not readings:
            return None
        spans.add(readings[0].span)
        if readings[0].span in ("month", "quarter"):
            longer[label] = bucket_of(readings[0].days[0], readings[0].span, "")
    if not longer or len(spans) == 1:
        return None
    shorter = [label for label in labels if label not in longer]
    found = dict(longer)
    if shorter:
        readings = as_dates(shorter, order)
        if len(readings) != 1:
            return None
        dates = readings[0]
        span = "week" if calendar.span in ("day", "week") and _are_weeks(dates) else "day"
        for label, day in zip(shorter, dates.days, strict=True):
            found[label] = bucket_of(day, span, heading if dates.span == "day" else "")
    _refuse_overlap(found, calendar)
    return [found[label] for label in labels]


def _are_weeks(dates: Dates) -> bool:
    weekdays = {day.weekday() for day in dates.days}
    return len(weekdays) == 1 and (len(dates.days) > 1 or weekdays == {_MONDAY})


def _refuse_overlap(by_label: Mapping[str, Bucket], calendar: Calendar) -> None:
    """A month beside its own weeks may be their total."""
    label_by_day: dict[date, str] = {}
    for label, bucket in by_label.items():
        for day in bucket.working_days(calendar):
            other = label_by_day.setdefault(day, label)
            if other != label:
                raise InputError(
                    f"'{label}' and '{other}' both cover {day}; leave one out, so that no day counts twice"
                )
