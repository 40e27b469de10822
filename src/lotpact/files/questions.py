"""Questions about a table, each with the answers that it offers and a few rows to show."""

from collections.abc import Sequence
from typing import Any

from lotpact.core.errors import Answer, InputError, Problem
from lotpact.core.phrasing import listing
from lotpact.files.cells import Row, line_of
from lotpact.files.table import Table

SHOWN = 8
"""How many values or rows a question shows."""

Answers = dict[str, dict[str, Any]]
"""The answers that a question offers: each label with the options that it adds to the reference."""


def does_not_count(heading: str) -> Answers:
    """The answer that a column is to be ignored."""
    return {"It does not count": {"ignore": [heading]}}


def question(
    table: Table, text: str, answers: Answers, column: int | None = None, rows: Sequence[Row] = ()
) -> InputError:
    """The error that asks about a ``column`` or some ``rows``."""
    if column is not None and not rows:
        rows = _row_for_each_value(table, column)
    examples = rows or table.rows
    shown = (tuple(table.names.values()), *map(table.texts, examples[:SHOWN]))
    file = {"file": table.reference.file}
    if table.sheet:
        file["sheet"] = table.sheet
    offered = tuple(Answer(label, file | options) for label, options in answers.items())
    place = None
    if column in table.header:
        place = table.header[column].place
    elif rows:
        place = line_of(rows[0])
    return InputError(Problem(text, place=place, answers=offered, rows=shown))


def _row_for_each_value(table: Table, column: int) -> list[Row]:
    """The first row with each of a column's values."""
    rows_by_value: dict[Any, Row] = {}
    for row in table.rows[:5000]:
        rows_by_value.setdefault(row[column].value if column in row else "", row)
    return list(rows_by_value.values())


def which_column(table: Table, role: str, candidates: Sequence[int], why: str = "") -> InputError:
    """The question of which of some columns has a role. Unless ``why`` says otherwise, each of them could."""
    headings = [table.heading(column) for column in candidates]
    doubt = why or f"{' or '.join(map(repr, headings))} could be the {role}"
    if not headings:
        return question(table, f"{doubt}; add a column for the {role}", {})
    answers = {f"'{heading}' is the {role}": {"columns": {role: heading}} for heading in headings[:SHOWN]}
    return question(table, f"{doubt}; say which is meant", answers)


def which_rows(table: Table, column: int, why: str, likely: Sequence[str] = ()) -> InputError:
    """The question of which of a column's values count. The ``likely`` ones together are the first answer."""
    heading = table.heading(column)
    values = table.distinct_texts(column)
    choices = [list(likely)] if likely else []
    choices += [[value] for value in values[:SHOWN] if [value] != list(likely)]
    answers: Answers = {}
    for choice in choices:
        label = f"Only {listing([value or 'empty' for value in choice])}"
        wanted = choice if len(choice) > 1 else choice[0]
        answers[label] = {"where": {heading: wanted}}
    answers["All rows count"] = {"ignore": [heading]}
    text = f"the column '{heading}' holds {in_words(values)}, {why}; say which rows count"
    return question(table, text, answers, column)


def in_words(values: Sequence[str]) -> str:
    """The first few of a column's values."""
    return listing([repr(value) for value in values], SHOWN)
