"""Guessing how long each figure is for, where its date may stand for a week, a month or a quarter."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from lotpact.files.axes import labels_of, spelt_out
from lotpact.files.buckets import ENDS, UNTIL_NEXT
from lotpact.files.calendar import SPANS, Calendar, first_day, period_of
from lotpact.files.detection.draft import Draft
from lotpact.files.labels import Dates, as_dates
from lotpact.files.mappings import PERIOD_FIGURES
from lotpact.files.questions import in_words, question
from lotpact.files.vocabulary import heads, says, squashed

_SEVERAL = "several dates in one bucket"
_SUNDAY = 6
_STARTS = re.compile(r"start|begin|commenc|_of$|^w/?c$")
_MEANINGS = {
    "day": "for that day alone",
    "week": "for a whole week",
    "month": "for a whole month",
    "quarter": "for a whole quarter",
    UNTIL_NEXT: "for the time until the next date",
}


class _Guess(NamedTuple):
    evidence: str
    span: str
    """What the dates may stand for."""
    is_likely: bool
    """If not, each figure counts on its day until someone says otherwise."""


def guess_covers(draft: Draft, calendar: Calendar) -> None:
    if not calendar.has_dates or draft.reference.covers:
        return
    labels, heading = _distinct_labels(draft)
    readings = as_dates(spelt_out(labels, heading), draft.reading.dates) if labels else []
    if draft.options.covers:
        _doubt_confirmed_span(draft, readings, labels)
        return
    if labels and not any(as_dates(spelt_out([label], heading)) for label in labels[:3]):
        _doubt_labels(draft, labels, heading, calendar)
    for dates in readings:
        if dates.span == "day" and (guess := _guess(draft, sorted(set(dates.days)), heading, calendar)):
            if len(readings) == 1 or _is_named(guess.span, heading):
                _propose(draft, guess, labels)
            return


def _doubt_labels(draft: Draft, labels: Sequence[str], heading: str, calendar: Calendar) -> None:
    """Labels that are no dates count as one period each, although they may name months or quarters."""
    spans = {_span_named_by(label, heading) for label in labels}
    if spans <= {None, calendar.span}:
        return
    span = next(span for span in spans if span not in (None, calendar.span))
    draft.choose(covers=calendar.span)
    answers = {f"Each figure is {_MEANINGS[own]}": {"covers": own} for own in (span, calendar.span) if own}
    words = f"the labels {in_words(labels)} may stand for {span}s, and each would be taken for one {calendar.unit}"
    column = next(iter(draft.time_columns), None)
    draft.doubt(question(draft, words, answers, column), column)


def _span_named_by(label: str, heading: str) -> str | None:
    """Any word other than one for a week or a period may be the name of a month, in some language."""
    if span := next((span for span in SPANS if span in heading), None):
        return span
    word = "".join(filter(str.isalpha, label)).casefold()
    if not word:
        return "month" if re.fullmatch(r"20\d\d(0\d|1[0-2])", label) else None
    if says(word, "week"):
        return "week"
    if says(word, "period"):
        return None
    return "quarter" if word in ("q", "qtr", "quarter") else "month"


def _doubt_confirmed_span(draft: Draft, readings: Sequence[Dates], labels: Sequence[str]) -> None:
    """Figures that were confirmed as monthly may have become weekly."""
    span = draft.options.covers
    column = next(iter(draft.time_columns), None)
    if span not in ("month", "quarter") or not readings or column is None or _SEVERAL in draft.columns[column].values:
        return
    days = set(readings[0].days)
    if len({period_of(day, span) for day in days}) < len(days):
        draft.change(column, values=(_SEVERAL,))
        words = f"several of the dates {in_words(labels)} lie in one {span}, and each figure would be for all of it"
        draft.doubt(question(draft, words, {f"Each figure is {_MEANINGS['day']}": {"covers": "day"}}, column), column)


def _distinct_labels(draft: Draft) -> tuple[list[str], str]:
    """The labels of the periods, and their heading."""
    if across := draft.in_role(PERIOD_FIGURES):
        return [draft.heading(column) for column in across], ""
    if len(draft.time_columns) != 1:
        return [], ""
    _, heading = labels_of(draft, [], draft.time_columns)
    return [text for text in draft.distinct_texts(draft.time_columns[0]) if text], heading


def _guess(draft: Draft, days: Sequence[date], heading: str, calendar: Calendar) -> _Guess | None:
    """What the days may stand for, if that would change the periods in which their figures count."""
    is_of_buckets = _holds_buckets(draft, heading)
    for span in ("quarter", "month"):
        if not calendar.is_shorter_than(span) or not all(_is_at_an_edge(day, span) for day in days):
            continue
        if _is_named(span, heading) or _follow_each_other(days, span):
            return _Guess(f"each begins or ends a {span}", span, _is_named(span, heading) or is_of_buckets)
    if calendar.span in ("day", "week") and _go_on_to_months(days):
        return _Guess("they go on from weeks to months", UNTIL_NEXT, is_of_buckets)
    if len({day.weekday() for day in days}) > 1:
        return None
    if calendar.span == "day" and (_is_named("week", heading) or len(days) > 2):
        return _Guess(f"all are {days[0]:%A}s", "week", _is_named("week", heading))
    if calendar.span == "week" and days[0].weekday() == _SUNDAY:
        if _is_named("week", heading) and _STARTS.search(heading):
            return _Guess("all are Sundays", "week", is_likely=True)
        if len(days) > 1 and not ENDS.search(heading) and not heads(heading, "due", "entered"):
            return _Guess("all are Sundays, which end a week here but may start one", "week", is_likely=False)
    return None


def _is_named(span: str, heading: str) -> bool:
    return span in heading


def _holds_buckets(draft: Draft, heading: str) -> bool:
    """Whether the table looks like a forecast, and not like orders that happen to be due on such days."""
    figures = draft.column("quantity")
    if figures is not None and "forecast" in squashed(draft.heading(figures)):
        return True
    return not heads(heading, "time", "due", "entered")


def _is_at_an_edge(day: date, span: str) -> bool:
    period = period_of(day, span)
    return day == first_day(period, span) or (day < date.max and period_of(day + timedelta(1), span) > period)


def _follow_each_other(days: Sequence[date], span: str) -> bool:
    periods = [period_of(day, span) for day in days]
    return len(days) > 1 and all(later == earlier + 1 for earlier, later in pairwise(periods))


def _go_on_to_months(days: Sequence[date]) -> bool:
    starts_weekly = len(days) > 3 and (days[1] - days[0]).days == 7
    return starts_weekly and all(day.day == 1 for day in days[-2:]) and _follow_each_other(days[-2:], "month")


def _propose(draft: Draft, guess: _Guess, labels: Sequence[str]) -> None:
    spans = [guess.span, "day"] if guess.is_likely else ["day", guess.span]
    draft.choose(covers=spans[0])
    column = next(iter(draft.time_columns), None)
    answers = {f"Each figure is {_MEANINGS[span]}": {"covers": span} for span in spans}
    words = (
        f"of the dates {in_words(labels)}, {guess.evidence}, and each figure would be taken {_MEANINGS[spans[0]]} "
        f"rather than {_MEANINGS[spans[1]]}"
    )
    draft.doubt(question(draft, words, answers, column), column)
