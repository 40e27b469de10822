"""Figures that stand for a stretch of days, such as a month's forecast in a weekly plan.

Such a stretch is a *bucket*. Its figure is spread over the periods of the plan by working days, Monday to Friday.
"""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from lotpact.files.calendar import UNITS, first_day, period_of
from lotpact.files.labels import Dates, as_dates

_SATURDAY = 5
_SUNDAY = 6
_STARTS = re.compile(r"start|begin|commenc|_of$|^w/?c$")
_ENDS = re.compile(r"end(?!ar)")


class Bucket(NamedTuple):
    first: date
    days: int

    def shares(self, time_unit: str) -> dict[int, float]:
        """By period. A bucket of one day counts even if nobody works on it."""
        days = [self.first + timedelta(offset) for offset in range(self.days)]
        working_days = [day for day in days if day.weekday() < _SATURDAY] or days
        by_period = Counter(period_of(day, time_unit) for day in working_days)
        return {period: number / len(working_days) for period, number in by_period.items()}


def bucket_of(day: date, span: str, heading: str) -> Bucket:
    """A month or a quarter is the one that a day is in. A week starts with it, unless the heading says that it ends."""
    if span == "day":
        return Bucket(day, 1)
    if span == "week":
        return Bucket(day - timedelta(6) if _ENDS.search(heading) else day, 7)
    period = period_of(day, span)
    first = first_day(period, span)
    return Bucket(first, (first_day(period + 1, span) - first).days)


def span_by_heading(dates: Dates, heading: str, time_unit: str) -> str | None:
    """What days stand for that are headed ``Month`` or ``Week starting``, if that changes the periods they count in."""
    if dates.span != "day":
        return None
    for span in ("month", "quarter"):
        is_longer = UNITS.index(span) > UNITS.index(time_unit)
        if span in heading and is_longer and all(_is_at_an_edge(day, span) for day in dates.days):
            return span
    if "week" not in heading or len({day.weekday() for day in dates.days}) > 1:
        return None
    if time_unit == "day" or (time_unit == "week" and are_sundays(dates) and _STARTS.search(heading)):
        return "week"
    return None


def _is_at_an_edge(day: date, span: str) -> bool:
    period = period_of(day, span)
    return day in (first_day(period, span), first_day(period + 1, span) - timedelta(1))


def are_sundays(dates: Dates) -> bool:
    return all(day.weekday() == _SUNDAY for day in dates.days)


def may_start_on_sundays(dates: Dates, heading: str, time_unit: str) -> bool:
    """Whether some dates could as well begin their weeks as end them."""
    is_stated = bool(_ENDS.search(heading) or "date" in heading)
    return time_unit == "week" and len(dates.days) > 1 and are_sundays(dates) and not is_stated


def of_mixed_labels(labels: Sequence[str], time_unit: str, order: str | None) -> list[Bucket] | None:
    """For a table that goes from weeks on to months or quarters. Any other has none."""
    longer = {}
    for label in labels:
        readings = as_dates([label])
        if not readings:
            return None
        if readings[0].span in ("month", "quarter"):
            longer[label] = bucket_of(readings[0].days[0], readings[0].span, "")
    others = [label for label in labels if label not in longer]
    readings = as_dates(others, order)
    if not longer or len(readings) != 1:
        return None
    days = readings[0].days
    span = "week" if len({day.weekday() for day in days}) == 1 and time_unit in ("day", "week") else "day"
    buckets = longer | {label: bucket_of(day, span, "") for label, day in zip(others, days, strict=True)}
    return [buckets[label] for label in labels]
