"""Which rows of a table count. A column that could decide that is honoured or asked about."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Container, Sequence
from functools import cached_property, partial
from typing import Any

from lotpact.core.errors import Problem, refuse
from lotpact.core.phrasing import listing
from lotpact.files.cells import Row, lacks, text_of
from lotpact.files.extracts import Extract
from lotpact.files.headers import headed
from lotpact.files.labels import as_dates
from lotpact.files.numbers import Numbers, readings
from lotpact.files.vocabulary import heads, says

_MENTIONS_TOTAL = re.compile(r"(?i)total|sum|gesamt|average|mean|result|ergebnis")


def drop_totals(table: Extract, keys: Sequence[int], figures: int | None, items: Container[str]) -> None:
    """Leave out the rows of totals.

    ``keys`` are the columns that say what a row is about, such as its item and its date, and ``figures`` is the column
    of quantities, if there is just one. The name of one of the ``items`` is never a word for a total.
    """
    words = _words_for_totals(table, keys, figures, items)
    if not words:
        return
    suspects = [row for row in table.rows if not all(lacks(column, found, row) for column, found in words.items())]
    judge = _Totals(table, keys, figures, words, suspects)
    totals = {id(row) for row in suspects if judge.is_total(row)}
    if totals:
        table.leave_out(lambda row: id(row) in totals, "totals")


def _words_for_totals(
    table: Extract, keys: Sequence[int], figures: int | None, items: Container[str]
) -> dict[int, set[str]]:
    """The values such as ``Total`` or ``Subtotal bolts`` in each column that has any."""
    words = {}
    for column in table.header or keys:
        is_description = "descri" in table.heading(column).lower() and column not in keys
        if column == figures or is_description:
            continue
        values = table.distinct_values(column)
        found = {value for value in values if type(value) is str and names_a_total(value) and value not in items}
        if found:
            words[column] = found
    return words


def names_a_total(text: str) -> bool:
    if not _MENTIONS_TOTAL.search(text):  # a quick test, which spares nearly all values the slower ones
        return False
    return says(text, "total") or bool(re.fullmatch(r"(?i)(sub)?total[ :].+|.+ (sub)?total:?", text))


class _Totals:
    """Judges the ``suspects``, which are the rows with a word for a total. A customer may be called Total, too."""

    def __init__(
        self, table: Extract, keys: Sequence[int], figures: int | None, words: dict[int, set[str]], suspects: list[Row]
    ) -> None:
        self._table = table
        self._keys = keys
        self._figures = figures
        self._words = words
        self._suspects = suspects

    def is_total(self, row: Row) -> bool:
        """A row that lacks a key is a total. One that has them all must show it otherwise."""
        has_keys = all(column in row and lacks(column, self._words.get(column, ()), row) for column in self._keys)
        if not has_keys:
            return True
        if self._figures is None:
            return len(row) <= 2 or not self._is_alone_with_its_name(row)
        if self._adds_up(row):
            return True
        column = next(column for column, words in self._words.items() if not lacks(column, words, row))
        if column in self._table.pending:
            values = self._table.distinct_values(column)
            others = [text_of(value) for value in values if value not in self._words[column]]
            why = f"and the row with '{row[column].text}' is not the sum of others"
            raise self._table.which_rows(column, why, others)
        return False

    def _is_alone_with_its_name(self, row: Row) -> bool:
        column = self._keys[0]
        name = row[column].value
        return sum(column in other and other[column].value == name for other in self._table.rows) == 1

    def _adds_up(self, row: Row) -> bool:
        """Whether a row has no figure, or one that is the sum of a group of rows that it belongs to."""
        sums = self._sums
        if self._figures not in row:
            return True
        stated = self._numbers.value(row[self._figures])
        if isinstance(stated, str):
            return True
        return any(math.isclose(sums[group], stated, rel_tol=1e-6) for group in _groups(row, self._keys))

    @cached_property
    def _numbers(self) -> Numbers:
        column = self._figures
        return self._table.numbers(row[column] for row in self._table.rows if column in row)

    @cached_property
    def _sums(self) -> defaultdict[Any, float]:
        """The sum of the figures in each group of rows, without the suspects."""
        column = self._figures
        numbers = self._numbers
        suspects = set(map(id, self._suspects))
        sums = defaultdict[Any, float](float)
        for row in self._table.rows:
            if id(row) in suspects or column not in row:
                continue
            figure = numbers.value(row[column])
            if not isinstance(figure, str):
                for group in _groups(row, self._keys):
                    sums[group] += figure
        return sums


def _groups(row: Row, keys: Sequence[int]) -> set[tuple[Any, ...]]:
    """The groups that a row is in: the whole table, the rows with all its keys, and the rows with any one of them."""
    values = [(column, row[column].value if column in row else "") for column in keys]
    return {(), tuple(values), *((value,) for value in values)}


def honour_status(table: Extract, *, history: bool) -> bool:
    """Leave out what is cancelled or done. Returns whether the rows are known to be open.

    With ``history``, a table in which everything is done is one of sales, and counts as it is.
    """
    is_open = False
    for wanted in table.reference.where.values():
        if any(says(value, "open") for value in wanted):
            is_open = True
    for column in headed(table.pending, "void", "valid", "rejection"):
        _honour_flag(table, column)
    problems: list[Problem] = []
    for column in headed(table.pending, "status"):
        statuses = table.distinct_values(column)
        problems += _honour_statuses(table, column, statuses, history)
        if any(says(status, "open") for status in statuses):
            is_open = True
    refuse(problems)
    return is_open


def keep_what_was_done(table: Extract) -> None:
    """Leave out what is cancelled. Any other status or flag is asked about, since an open row may be partly done."""
    problems: list[Problem] = []
    for column in headed(table.pending, "status", "void", "valid", "rejection"):
        values = table.distinct_values(column)
        done = {value for value in values if says(value, "done")}
        if list(values) == [""]:
            table.pass_over([column])
        elif all(says(value, "done", "void") for value in values):
            table.use("status", column)
            table.leave_out(partial(lacks, column, done), f"cancelled under '{table.heading(column)}'")
        else:
            likely = [text_of(value) for value in done or values]
            problems += table.which_rows(column, "and not all of that is known as done or cancelled", likely).problems
    refuse(problems)


def _honour_flag(table: Extract, column: int) -> None:
    """Leave out the rows that a column such as ``Deleted``, ``Active`` or ``Rejection reason`` marks."""
    heading = table.heading(column)
    values = table.distinct_values(column)
    if heads(heading, "rejection") or list(values) == [""]:
        kept: set[Any] = {""}
    elif all(says(value, "yes", "no") for value in values):
        unwanted = "no" if heads(heading, "valid") else "yes"
        kept = {value for value in values if not says(value, unwanted)}
    else:
        return  # it is no flag after all
    table.use(f"flag {heading}", column)
    table.leave_out(partial(lacks, column, kept), f"marked under '{heading}'")


def _honour_statuses(table: Extract, column: int, statuses: Collection[Any], history: bool) -> tuple[Problem, ...]:
    """Keep the rows whose status is open, or pass over a column that tells nothing. Returns any question about it."""
    heading = table.heading(column)
    still_open = [status for status in statuses if says(status, "open")]
    closed = [status for status in statuses if says(status, "void", "done")]
    if len(statuses) == 1:
        is_history = history and not any(says(status, "void") for status in closed)
        if not closed or is_history:
            table.pass_over([column])
            return ()
    all_known = len(still_open) + len(closed) == len(statuses)
    if all_known and (still_open or not history):
        table.use("status", column)
        why = f"'{heading}' is {listing([text_of(status) for status in closed])}"
        table.leave_out(partial(lacks, column, set(still_open)), why)
        return ()
    is_part_of_address = heading.strip().lower() == "state" and not still_open and not closed
    if not statuses or is_part_of_address:
        table.pass_over([column])
        return ()
    # Beside open rows, those that are done are unlikely to count. With none open, they may be a history of sales.
    unlikely = closed if still_open else [status for status in closed if says(status, "void")]
    likely = [text_of(status) for status in statuses if status not in unlikely]
    return table.which_rows(column, "and not all of that is known as open or closed", likely).problems


def ask_about_selectors(table: Extract) -> None:
    """Ask which rows count if a column such as ``Plant`` or ``Version`` has several values. Else pass over it."""
    selectors = headed(table.pending, "selector")
    problems: list[Problem] = []
    for column in selectors:
        if len(table.distinct_values(column)) > 1:
            problems += table.which_rows(column, "which may not all be meant").problems
    refuse(problems)
    table.pass_over(selectors)


def refuse_mixed_currencies(table: Extract) -> None:
    """All the money in a scenario is in one currency, and no table gives a rate."""
    for column in headed(table.pending, "currency"):
        currencies = sorted({text_of(value).upper() for value in table.distinct_values(column)} - {""})
        if len(currencies) > 1:
            heading = table.heading(column)
            text = (
                f"the column '{heading}' holds {listing(currencies)}, which cannot be added up; convert the amounts "
                "to one currency, or say that they are in one already"
            )
            raise table.question(text, {"All amounts are in one currency already": {"ignore": [heading]}}, column)
        table.pass_over([column])


def ask_about_outputs(table: Extract, columns: Sequence[int]) -> None:
    """In a bill, a by-product comes out of a lot. Read as a component, it would be bought."""
    for column in columns:
        values = table.distinct_values(column)
        components = [text_of(value) for value in values if not says(value, "output")]
        if len(components) < len(values):
            raise table.which_rows(column, "and a by-product is no component, so lotpact cannot plan it", components)


def ask_about_unknown(table: Extract, columns: Sequence[int], keys: Sequence[int]) -> None:
    """Pass over columns that are not known, unless one is a flag, or tells apart rows that have the same ``keys``."""
    problems: list[Problem] = []
    keys_of_rows = None  # slow to find in a large table, and seldom needed
    for column in columns:
        values = table.distinct_values(column)
        if len(values) < 2 or _is_identifier(values, len(table.rows)):
            continue
        if len(values) == 2 and all(says(value, "yes", "no") for value in values):
            problems += table.which_rows(column, "which may mark rows that do not count").problems
        elif any(says(value, "void") for value in values):
            likely = [text_of(value) for value in values if not says(value, "void", "done")]
            problems += table.which_rows(column, "which looks like a status", likely).problems
        elif not _is_measure(values):
            if keys_of_rows is None:
                keys_of_rows = [tuple(row[key].value if key in row else "" for key in keys) for row in table.rows]
            if _tells_apart(table.rows, keys_of_rows, column):
                problems += table.which_rows(column, "and the same items and dates repeat under them").problems
    refuse(problems)
    table.pass_over(columns)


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
