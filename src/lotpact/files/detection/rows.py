"""Which rows of a table count. A column that could decide that is honoured or asked about."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from lotpact.core.errors import Problem, refuse
from lotpact.core.phrasing import listing
from lotpact.files.cells import Row, text_of
from lotpact.files.counting import keep_open
from lotpact.files.detection.draft import Draft
from lotpact.files.headers import headed
from lotpact.files.labels import as_dates
from lotpact.files.mappings import STATUS
from lotpact.files.numbers import readings
from lotpact.files.questions import question, which_rows
from lotpact.files.vocabulary import heads, says


def honour_status(draft: Draft, *, history: bool) -> None:
    """Leave out what is cancelled or done.

    With ``history``, a table in which everything is done is one of sales, and counts as it is.
    """
    for column in headed(draft.pending, "void", "valid", "rejection"):
        _honour_flag(draft, column)
        keep_open(draft)
    problems: list[Problem] = []
    for column in headed(draft.pending, "status"):
        problems += _honour_statuses(draft, column, draft.distinct_values(column), history)
        keep_open(draft)
    refuse(problems)


def has_open_status(draft: Draft) -> bool:
    """Whether the rows that count are known to be open orders."""
    statuses = [column for column in draft.in_role(STATUS) if heads(draft.heading(column), "status")]
    return any(says(value, "open") for column in statuses for value in draft.columns[column].counts or ())


def keep_what_was_done(draft: Draft) -> None:
    """Leave out what is cancelled. Any other status or flag is asked about, since an open row may be partly done."""
    problems: list[Problem] = []
    for column in headed(draft.pending, "status", "void", "valid", "rejection"):
        values = draft.distinct_values(column)
        done = [value for value in values if says(value, "done")]
        if list(values) == [""]:
            draft.ignore_with_doubt([column])
        elif all(says(value, "done", "void") for value in values):
            draft.use_as_status(column, done)
            keep_open(draft)
        else:
            likely = [text_of(value) for value in done or values]
            problems += which_rows(draft, column, "and not all of that is known as done or cancelled", likely).problems
    refuse(problems)


def keep_what_was_placed(draft: Draft) -> None:
    """In a history of orders, those that are done count as the open ones do. Leave out what is cancelled."""
    draft.ignore([column for column in headed(draft.pending, "void") if says(draft.heading(column), "done")])
    for column in headed(draft.pending, "void", "valid", "rejection"):
        _honour_flag(draft, column)
        keep_open(draft)
    problems: list[Problem] = []
    for column in headed(draft.pending, "status"):
        statuses = draft.distinct_values(column)
        placed = [status for status in statuses if not says(status, "void", "tentative")]
        is_known = [says(status, "open", "done", "void", "tentative") for status in statuses]
        if statuses and all(is_known):
            draft.use_as_status(column, placed)
            keep_open(draft)
        elif len(statuses) < 2 or not any(is_known):
            draft.ignore_with_doubt([column])
        else:
            likely = list(map(text_of, placed))
            problems += which_rows(
                draft, column, "and not all of that is known as placed or cancelled", likely
            ).problems
    refuse(problems)


def _honour_flag(draft: Draft, column: int) -> None:
    """Leave out the rows that a column such as ``Deleted``, ``Active`` or ``Rejection reason`` marks."""
    heading = draft.heading(column)
    values = draft.distinct_values(column)
    if heads(heading, "rejection") or list(values) == [""]:
        kept = [""]
    elif all(says(value, "yes", "no") for value in values):
        unwanted = "no" if heads(heading, "valid") else "yes"
        kept = [value for value in values if not says(value, unwanted)]
    else:
        return  # it is no flag after all
    draft.use_as_status(column, kept)


def _honour_statuses(draft: Draft, column: int, statuses: Collection[Any], history: bool) -> tuple[Problem, ...]:
    """Keep the rows whose status is open, or pass over a column that tells nothing. Returns any question about it."""
    heading = draft.heading(column)
    still_open = [status for status in statuses if says(status, "open")]
    closed = [status for status in statuses if says(status, "void", "done")]
    is_history = history and len(statuses) == 1 and not any(says(status, "void") for status in closed)
    all_known = len(still_open) + len(closed) == len(statuses)
    if statuses and all_known and (still_open or is_history or not history):
        draft.use_as_status(column, closed if is_history and closed else still_open)
        return ()
    if heading.strip().lower() == "state" and not still_open and not closed:  # it is part of an address
        draft.ignore([column])
        return ()
    if not statuses or (len(statuses) == 1 and not closed):
        draft.ignore_with_doubt([column])
        return ()
    # Beside open rows, those that are done are unlikely to count. With none open, they may be a history of sales.
    unlikely = closed if still_open else [status for status in closed if says(status, "void")]
    likely = [text_of(status) for status in statuses if status not in unlikely and not says(status, "tentative")]
    return which_rows(draft, column, "and not all of that is known as open or closed", likely).problems


def ask_about_selectors(draft: Draft) -> None:
    """Ask which rows count if a column such as ``Plant`` or ``Version`` has several values. Else pass over it."""
    selectors = headed(draft.pending, "selector")
    problems: list[Problem] = []
    for column in selectors:
        if len(draft.distinct_values(column)) > 1:
            problems += which_rows(draft, column, "which may not all be meant").problems
    refuse(problems)
    draft.ignore_with_doubt(selectors)


def refuse_mixed_currencies(draft: Draft) -> None:
    """All the money in a scenario is in one currency, and no table gives a rate."""
    for column in headed(draft.pending, "currency"):
        currencies = sorted({text_of(value).upper() for value in draft.distinct_values(column)} - {""})
        if len(currencies) > 1:
            heading = draft.heading(column)
            text = (
                f"the column '{heading}' holds {listing(currencies)}, which cannot be added up; convert the amounts "
                "to one currency, or say that they are in one already"
            )
            raise question(draft, text, {"All amounts are in one currency already": {"ignore": [heading]}}, column)
        draft.ignore_with_doubt([column])


def ask_about_outputs(draft: Draft, columns: Sequence[int]) -> None:
    """In a bill, a by-product comes out of a lot. Read as a component, it would be bought."""
    for column in columns:
        values = draft.distinct_values(column)
        components = [text_of(value) for value in values if not says(value, "output")]
        if len(components) < len(values):
            raise which_rows(draft, column, "and a by-product is no component, so lotpact cannot plan it", components)


def ask_about_unknown(draft: Draft, columns: Sequence[int], keys: Sequence[int]) -> None:
    """Pass over columns that are not known, unless one is a flag, or tells apart rows that have the same ``keys``."""
    problems: list[Problem] = []
    keys_of_rows = None  # slow to find in a large table, and seldom needed
    for column in columns:
        values = draft.distinct_values(column)
        if len(values) < 2 or _is_identifier(values, len(draft.rows)):
            continue
        if len(values) == 2 and all(says(value, "yes", "no") for value in values):
            problems += which_rows(draft, column, "which may mark rows that do not count").problems
        elif any(says(value, "void") for value in values):
            likely = [text_of(value) for value in values if not says(value, "void", "done", "tentative")]
            problems += which_rows(draft, column, "which looks like a status", likely).problems
        elif not _is_measure(values):
            if keys_of_rows is None:
                keys_of_rows = [tuple(row[key].value if key in row else "" for key in keys) for row in draft.rows]
            if _tells_apart(draft.rows, keys_of_rows, column):
                problems += which_rows(draft, column, "and the same items and dates repeat under them").problems
    refuse(problems)
    draft.ignore_with_doubt(columns)


def _tells_apart(rows: Sequence[Row], keys_of_rows: Sequence[tuple[Any, ...]], column: int) -> bool:
    """Whether any two rows with the same keys differ in a column."""
    values = (row[column].value if column in row else "" for row in rows)
    return len(set(zip(keys_of_rows, values, strict=True))) > len(set(keys_of_rows))


def _is_identifier(values: Collection[Any], row_count: int) -> bool:
    """Whether each row has a number of its own, such as that of an order."""
    if len(values) != row_count:
        return False
    sample = [text_of(value) for value in list(values)[:50]]
    digits = r"\d{3}" if row_count < 8 else r"\d"  # in a few rows, v1 and v2 are more likely versions
    return all(re.search(digits, text) for text in sample) and not as_dates(sample[:1])


def _is_measure(values: Collection[Any]) -> bool:
    """Whether the values are figures with decimals, such as prices and weights, which select nothing."""
    sample = [text_of(value) for value in list(values)[:50] if value != ""]
    return all(map(readings, sample)) and any(re.search(r"[.,]\d", text) for text in sample)
