"""Leaving out the rows that do not count: those that a column does not select, totals, and those of other items."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

from lotpact.core.phrasing import listing
from lotpact.files.cells import Row, lacks, text_of
from lotpact.files.headers import key
from lotpact.files.mappings import PART_OF_LEVEL, STATUS, MappedTable, Subject
from lotpact.files.numbers import Numbers
from lotpact.files.questions import which_rows

OTHER_ITEMS = "of other items"
_NAMING_ROLES = ("item", "input", "resource", "component", "buyer")


def keep_selected(table: MappedTable) -> None:
    _keep_counted(table, [column for column, own in table.columns.items() if own.role != STATUS])


def keep_open(table: MappedTable) -> None:
    _keep_counted(table, table.in_role(STATUS))


def _keep_counted(table: MappedTable, columns: Iterable[int]) -> None:
    for column in columns:
        counts = table.columns[column].counts
        if counts is None:
            continue
        wanted = set(map(key, counts))
        values = table.distinct_values(column)
        kept = {value for value in values if key(text_of(value)) in wanted}
        dropped = [text_of(value) or "empty" for value in values if value not in kept]
        table.leave_out(partial(lacks, column, kept), f"'{table.heading(column)}' is {listing(dropped)}")


def drop_other_items(table: MappedTable, subject: Subject) -> None:
    column = table.column("item")
    if column is None or subject.figures is None or not subject.items:
        return
    values = table.distinct_values(column)
    own = {value for value in values if text_of(value) in subject.items}
    if len(own) < len(values):
        table.leave_out(partial(lacks, column, own), OTHER_ITEMS)


def drop_totals(table: MappedTable, subject: Subject, undecided: Container[int] = ()) -> None:
    """A row that may or may not be a total is asked about, if its word stands in a column that is ``undecided``."""
    keys = key_columns(table, subject)
    if not keys:
        return
    figures = table.column(subject.figures) if subject.figures else None
    words = _words_for_totals(table, keys, figures, subject.items)
    if not words:
        return
    suspects = [row for row in table.rows if not all(lacks(column, found, row) for column, found in words.items())]
    judge = _Totals(table, keys, figures, words, suspects, undecided)
    totals = {id(row) for row in suspects if judge.is_total(row)}
    table.leave_out(lambda row: id(row) in totals, "totals")


def key_columns(table: MappedTable, subject: Subject) -> list[int]:
    """The columns that say what a row is about, such as its item and its date."""
    names = table.in_role("buyer") or table.in_role(*_NAMING_ROLES) or table.in_role(PART_OF_LEVEL)[:1]
    return [*names, *table.time_columns] if subject.figures else names


def _words_for_totals(
    table: MappedTable, keys: Sequence[int], figures: int | None, items: Container[str]
) -> dict[int, set[str]]:
    """The values such as ``Total`` or ``Subtotal bolts`` in each column that has any."""
    words = {}
    for column in table.header or keys:
        is_description = "descri" in table.heading(column).lower() and column not in keys
        if column == figures or is_description:
            continue
        if found := {text for text in table.whole.words_for_totals(column) if text not in items}:
            words[column] = found
    return words


class _Totals:
    """Judges the ``suspects``, which are the rows with a word for a total. A customer may be called Total, too."""

    def __init__(
        self,
        table: MappedTable,
        keys: Sequence[int],
        figures: int | None,
        words: dict[int, set[str]],
        suspects: list[Row],
        undecided: Container[int],
    ) -> None:
        self._table = table
        self._keys = keys
        self._figures = figures
        self._words = words
        self._suspects = suspects
        self._undecided = undecided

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
        if column in self._undecided:
            values = self._table.distinct_values(column)
            others = [text_of(value) for value in values if value not in self._words[column]]
            why = f"and the row with '{row[column].text}' is not the sum of others"
            raise which_rows(self._table, column, why, others)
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
