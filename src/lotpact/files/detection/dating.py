"""Which columns say when a row is due."""

import re
from collections.abc import Sequence

from lotpact.core.errors import InputError
from lotpact.files.calendar import Calendar
from lotpact.files.cells import Row
from lotpact.files.detection.draft import Draft
from lotpact.files.headers import headed, is_number, key
from lotpact.files.labels import as_dates, as_numbers
from lotpact.files.mappings import IGNORED, SAME_PERIODS, TIME_ROLES
from lotpact.files.questions import question, which_column
from lotpact.files.vocabulary import heads


def time_columns(draft: Draft, calendar: Calendar) -> list[int]:
    """The column of labels, or those of a year and its weeks, months or quarters."""
    by_heading = headed(draft.pending, "time", "due", "entered")
    if len(by_heading) > 1 and as_numbers([draft.pending[column].text for column in by_heading]):
        return []  # "week 1", "week 2" head periods, and not labels
    dated = _dated_columns(draft, by_heading)
    if len(dated) > 1:
        dated = _likeliest(draft, dated, by_heading)
    if len(dated) > 1 and _choice_matters(draft.rows, dated, calendar):
        raise which_column(draft, "date", dated)
    for column in dated[1:]:
        draft.use(SAME_PERIODS, column)
    if dated and (dated[0] in by_heading or not by_heading):
        return dated[:1]
    years_last = sorted(by_heading, key=lambda column: key(draft.heading(column)) == "year")
    return _year_and_parts(draft.pending, by_heading) or years_last[:1]


def take_time_columns(draft: Draft, columns: Sequence[int]) -> None:
    roles = ("date",) if len(columns) == 1 else TIME_ROLES
    for role, column in zip(roles, columns, strict=False):
        draft.use(role, column)


def doubt_date_of_entry(draft: Draft) -> None:
    """For open orders, of which the day of ordering says nothing about when they will come."""
    for column in draft.in_role("date"):
        heading = draft.heading(column)
        if column not in draft.decided and heads(heading, "entered"):
            words = f"the column '{heading}' says when an order was entered, and would be taken for when it is due"
            draft.doubt(
                question(draft, words, {"It is when they are due": {"columns": {"date": heading}}}, column), column
            )


def doubt_other_dates(draft: Draft, calendar: Calendar) -> None:
    """A second column of dates was passed over unasked only because it made no difference."""
    for column in draft.in_role(SAME_PERIODS):
        dates = draft.time_columns[:1]
        if dates and _choice_matters(draft.rows, [*dates, column], calendar):
            draft.change(column, role=IGNORED)
            heading = draft.heading(column)
            words = f"the column '{heading}' now differs from '{draft.heading(dates[0])}', and would be passed over"
            draft.doubt(
                question(draft, words, {f"'{heading}' is the date": {"columns": {"date": heading}}}, column), column
            )


def learn_order_of_dates(draft: Draft) -> None:
    """Any row may prove whether the day comes first. That then holds for later weeks too."""
    whole = draft.whole
    if whole.reading.dates or len(draft.time_columns) != 1:
        return
    labels = [text for text in whole.distinct_texts(draft.time_columns[0]) if any(map(str.isdigit, text))]
    orders = {dates.order for dates in as_dates(labels)} if labels else set()
    if len(orders) == 1 and None not in orders:
        draft.choose(dates=orders.pop())


def which_date(draft: Draft) -> InputError:
    """The question for a table in which no column is known to say when. It offers those that could."""
    candidates = []
    for column in draft.pending:
        labels = [text for text in draft.distinct_texts(column)[:50] if text]
        if labels and not heads(draft.heading(column), "quantity") and (as_dates(labels) or as_numbers(labels)):
            candidates.append(column)
    return which_column(draft, "date", candidates, "no column says when")


def _dated_columns(draft: Draft, by_heading: Sequence[int]) -> list[int]:
    """The columns whose first cell is a day or, if there are none, a week, a month or a quarter."""
    spans = {}
    for column, heading in draft.pending.items():
        cell = next((row[column] for row in draft.rows[:50] if column in row), None)
        if cell is None:
            continue
        # Under any other heading, a number is no date, and a date may be a version or part of a name.
        if column not in by_heading and (is_number(cell) or _has_another_role(heading.text)):
            continue
        if readings := as_dates([cell.text]):
            spans[column] = readings[0].span
    days = [column for column, span in spans.items() if span == "day"]
    return days or list(spans)


def _has_another_role(heading: str) -> bool:
    return heads(heading, "selector", "rejection", "describing", "item")


def _likeliest(draft: Draft, dated: list[int], by_heading: Sequence[int]) -> list[int]:
    """Of several columns of dates, those that say when a row is due, or else not just when it was entered."""
    due = [column for column in headed(draft.pending, "due") if column in dated]
    if due:
        return due
    entered = headed(draft.pending, "entered")
    others = [column for column in dated if column not in entered]
    if others and set(others) <= set(by_heading):
        return others
    return dated


def _choice_matters(rows: Sequence[Row], columns: Sequence[int], calendar: Calendar) -> bool:
    """Whether the choice between some columns would move any row to another period."""
    combinations = {tuple(row[column].text if column in row else "" for column in columns) for row in rows}
    return not all(_in_one_period(labels, calendar) for labels in combinations)


def _in_one_period(labels: Sequence[str], calendar: Calendar) -> bool:
    if len(set(labels)) == 1:
        return True
    readings = as_dates(labels)
    if not readings or not calendar.has_dates:
        return False
    return all(len({calendar.period_of(day) for day in dates.days}) == 1 for dates in readings)


def _year_and_parts(header: Row, columns: Sequence[int]) -> list[int]:
    """The column of years, then those of the month and the day, or of the week, month or quarter. Else nothing."""
    column_of: dict[str, int] = {}
    for column in columns:
        for word in re.findall("year|week|wk|month|quarter|day", key(header[column].text)):
            column_of.setdefault(word, column)
    if "month" in column_of and "day" in column_of:
        parts = [column_of["month"], column_of["day"]]
    else:
        parts = [column_of[word] for word in ("week", "wk", "month", "quarter") if word in column_of][:1]
    if "year" not in column_of or not parts or column_of["year"] == parts[0]:
        return []
    return [column_of["year"], *parts]
