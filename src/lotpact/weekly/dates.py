"""The dates of periods, as the horizon moves on."""

import datetime
from dataclasses import replace
from typing import Any

from lotpact.files.calendar import UNITS, first_day, label_of, period_of
from lotpact.files.labels import as_dates
from lotpact.networks.public import Public


def start_of(terms: Any) -> datetime.date | None:
    """A day in the first period, if the terms or the labels of the periods give one."""
    if getattr(terms, "start", None):
        return terms.start
    readings = as_dates(getattr(terms, "periods", None) or ())
    days = {dates.days[0] for dates in readings if _consecutive(dates.days, terms.time_unit)}
    return days.pop() if len(days) == 1 else None


def _consecutive(days: list[datetime.date], unit: str) -> bool:
    return unit in UNITS and all(period_of(day, unit) == period_of(days[0], unit) + n for n, day in enumerate(days))


def periods_between(first: datetime.date | None, second: datetime.date | None, unit: str) -> int | None:
    """``None`` if a day is not known, or if such periods have no dates."""
    if first and second and unit in UNITS:
        return period_of(second, unit) - period_of(first, unit)
    return None


def moved_on(public: Public[Any], periods: int) -> Public[Any]:
    """The same terms for a horizon that starts so many periods later."""
    terms = public.terms
    unit = terms.time_unit
    start = start_of(terms)
    if not (start and unit in UNITS):
        if not periods:
            return public
        return replace(public, terms=terms.model_copy(update={"periods": None}))
    first = period_of(start, unit) + periods
    horizon = terms.horizon or len(terms.periods or ()) or None
    labels = terms.periods
    if horizon and (periods or not labels):
        labels = tuple(label_of(first + t, unit) for t in range(horizon))
    moved = terms.model_copy(update={"start": first_day(first, unit), "horizon": horizon, "periods": labels})
    return replace(public, terms=moved)


def day_after(start: datetime.date | None, periods: int, unit: str) -> datetime.date | None:
    """The first day after so many periods from ``start``, if periods have dates."""
    if start is None or unit not in UNITS:
        return None
    return first_day(period_of(start, unit) + periods, unit)
