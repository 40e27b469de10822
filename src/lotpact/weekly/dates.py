"""The dates of periods, as the horizon moves on."""

import datetime
from dataclasses import replace
from typing import Any

from lotpact.core.errors import InputError, Problem
from lotpact.files.calendar import Calendar
from lotpact.files.labels import as_dates
from lotpact.networks.public import Public


def start_of(terms: Any) -> datetime.date | None:
    """A day in the first period, if the terms or the labels of the periods give one."""
    if getattr(terms, "start", None):
        return terms.start
    readings = as_dates(getattr(terms, "periods", None) or ())
    days = {dates.days[0] for dates in readings if _consecutive(dates.days, Calendar.of(terms))}
    return days.pop() if len(days) == 1 else None


def _consecutive(days: list[datetime.date], calendar: Calendar) -> bool:
    return all(calendar.periods_between(days[0], day) == number for number, day in enumerate(days))


def moved_on(public: Public[Any], periods: int) -> Public[Any]:
    """The same terms for a horizon that starts so many periods later."""
    terms = public.terms
    calendar = Calendar.of(terms)
    start = start_of(terms)
    if not (start and calendar.has_dates):
        if not periods:
            return public
        return replace(public, terms=terms.model_copy(update={"periods": None}))
    first = calendar.period_starting(start) + periods
    horizon = terms.horizon or len(terms.periods or ()) or None
    labels = terms.periods
    if horizon and (periods or not labels):
        labels = tuple(calendar.label_of(first + t) for t in range(horizon))
    moved = terms.model_copy(update={"start": calendar.first_day(first), "horizon": horizon, "periods": labels})
    return replace(public, terms=moved)


def has_labels_of_its_dates(public: Public[Any]) -> bool:
    """Whether the labels of the periods say no more than the start and their number do."""
    labels = getattr(public.terms, "periods", None)
    if not (labels and public.terms.start):
        return False
    unlabelled = replace(public, terms=public.terms.model_copy(update={"periods": None, "horizon": len(labels)}))
    return bool(moved_on(unlabelled, 0).terms.periods == labels)


def day_after(plan: Any, periods: int) -> datetime.date | None:
    """The first day after so many periods of some terms, an outcome or an agreement, if periods have dates."""
    return Calendar.of(plan).day_after(plan.start, periods)


def periods_until(day: datetime.date | None, terms: Any) -> int | None:
    """From the start of some terms to a plan that starts on a day."""
    return Calendar.of(terms).periods_between(start_of(terms), day)


def elapsed_by_dates(last: Any, terms: Any) -> int | None:
    """How many periods of an agreement have passed. Its own holidays count, since today's terms may have lost them."""
    return Calendar.of(last).periods_between(last.start, start_of(terms))


def refuse_other_days(last: Any, elapsed: int, periods: int, terms: Any) -> None:
    """The ``periods`` that an agreement planned are matched with today's one by one, so they must be the same days."""
    before = Calendar.of(last)
    now = Calendar.of(terms)
    if not now.skips_days:
        return
    start = start_of(terms)
    for period in range(elapsed, periods):
        planned = before.day_after(last.start, period)
        day = now.day_after(start, period - elapsed)
        if planned and day and planned != day:
            fix = "list it under closed at each facility instead" if planned < day else "leave it a day off"
            message = (
                f"{min(planned, day)} was {'a' if planned < day else 'no'} working day in the last agreement, whose "
                f"orders would now fall on other days; keep that agreement's workdays and holidays, and {fix}"
            )
            raise InputError(Problem(message, field="terms.holidays"))
