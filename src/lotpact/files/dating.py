"""Which columns say when a row is due, and the labels that they give it."""

import re
from collections.abc import Sequence

from lotpact.files.calendar import UNITS, period_of
from lotpact.files.cells import Cell, Row
from lotpact.files.extracts import Extract
from lotpact.files.headers import headed, is_number, key
from lotpact.files.labels import as_dates, as_numbers
from lotpact.files.vocabulary import heads


def time_columns(table: Extract, given: int | None, time_unit: str) -> list[int]:
    """The column of labels, or those of a year and its weeks, months or quarters. A ``given`` column settles it."""
    if given is not None:
        return [given]
    by_heading = headed(table.pending, "time", "due", "entered")
    if len(by_heading) > 1 and as_numbers([table.pending[column].text for column in by_heading]):
        return []  # "week 1", "week 2" head periods, and not labels
    dated = _dated_columns(table, by_heading)
    if len(dated) > 1:
        dated = _likeliest(table, dated, by_heading)
    if len(dated) > 1 and _choice_matters(table.rows, dated, time_unit):
        raise table.which_column("date", dated)
    if dated and (dated[0] in by_heading or not by_heading):
        return dated[:1]
    return _year_and_parts(table.pending, by_heading) or by_heading[:1]


def _dated_columns(table: Extract, by_heading: Sequence[int]) -> list[int]:
    """The columns whose first cell is a day or, if there are none, a week, a month or a quarter."""
    spans = {}
    for column, heading in table.pending.items():
        cell = next((row[column] for row in table.rows[:50] if column in row), None)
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


def _likeliest(table: Extract, dated: list[int], by_heading: Sequence[int]) -> list[int]:
    """Of several columns of dates, those that say when a row is due, or else not just when it was entered."""
    due = [column for column in headed(table.pending, "due") if column in dated]
    if due:
        return due
    entered = headed(table.pending, "entered")
    others = [column for column in dated if column not in entered]
    if others and set(others) <= set(by_heading):
        return others
    return dated


def _choice_matters(rows: Sequence[Row], columns: Sequence[int], time_unit: str) -> bool:
    """Whether the choice between some columns would move any row to another period."""
    combinations = {tuple(row[column].text if column in row else "" for column in columns) for row in rows}
    return not all(_in_one_period(labels, time_unit) for labels in combinations)


def _in_one_period(labels: Sequence[str], time_unit: str) -> bool:
    if len(set(labels)) == 1:
        return True
    readings = as_dates(labels)
    if not readings or time_unit not in UNITS:
        return False
    return all(len({period_of(day, time_unit) for day in dates.days}) == 1 for dates in readings)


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


def labels_of(table: Extract, rows: Sequence[Row], columns: Sequence[int]) -> tuple[list[Cell], str]:
    """Each row's label, and the heading that says what kind of period it is. Year 2027 and week 3 are 2027-W03."""
    missing = "date or period; add one, or leave the row out with 'where'"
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
