"""One facility's part of a table while it is being read: the columns and rows still left, and questions about them."""

import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lotpact.core.errors import Answer, InputError, Problem, suggest
from lotpact.core.phrasing import count, listing
from lotpact.files.cells import Cell, Row, line_of, text_of
from lotpact.files.headers import key, pass_over, without
from lotpact.files.numbers import Numbers, never_calculated
from lotpact.files.references import TableFile
from lotpact.files.text import Reading, TableRead
from lotpact.files.vocabulary import implied_unit, with_unit

SHOWN = 8
"""How many values or rows a question shows."""

Answers = dict[str, dict[str, Any]]
"""The answers that a question offers: each label with the options that it adds to the reference."""


def does_not_count(heading: str) -> Answers:
    """The answer that a column is to be ignored."""
    return {"It does not count": {"ignore": [heading]}}


@dataclass
class Extract:
    """A reader takes columns with `use` or `pass_over` and drops rows with `leave_out`. All of it is reported."""

    path: Path
    reading: Reading
    reference: TableFile
    report: TableRead
    header: Row
    """All the columns. It is empty if the table has no header."""
    rows: list[Row]
    delimiter: str | None
    shared: bool
    """The table has a column ``facility``, and these are only one facility's rows."""
    row_of_units: dict[int, str] = field(default_factory=dict)
    """The unit of each column, if a row below the header gives them."""
    pending: Row = field(init=False)
    """The columns of the header that are neither used nor passed over yet."""

    def __post_init__(self) -> None:
        self.pending = self.header

    @property
    def facility(self) -> str:
        return self.report.facility

    def column_named(self, name: str) -> int:
        """The one column with this heading, whatever its case and spacing."""
        columns = [column for column, cell in self.header.items() if key(cell.text) == key(name)]
        if not columns:
            headings = [cell.text for cell in self.header.values()]
            fix = suggest(name, headings) if headings else "add a header row"
            raise InputError(f"there is no column '{name}'; {fix}")
        if len(columns) > 1:
            raise InputError(Problem("this column is repeated; keep one", place=self.header[columns[1]].place))
        return columns[0]

    def column_given_for(self, *roles: str) -> int | None:
        """The column that the reference's ``columns`` give for one of some roles, if any."""
        for role, name in self.reference.headings.items():
            if key(role) in roles:
                return self.column_named(name)
        return None

    def refuse_other_roles(self, roles: Collection[str]) -> None:
        """Raise if the reference's ``columns`` have a role that is none of these."""
        for role in self.reference.columns:
            if key(role) not in roles:
                raise InputError(Problem(f"'{role}' is no role in this table; {suggest(role, roles)}", field="columns"))

    def heading(self, column: int) -> str:
        """A column's heading, or words such as ``column 3`` if it has none."""
        if column in self.header:
            return self.header[column].text
        return f"column {column + 1}"

    def bare_heading(self, column: int) -> str:
        """A column's heading without its unit: ``Lead time`` for ``Lead time (days)``."""
        name, _ = with_unit(self.heading(column))
        return name

    def unit(self, column: int) -> str | None:
        """A column's unit: as the reference gives it, or else a row of units, or else the heading."""
        heading = self.heading(column)
        given = [unit for name, unit in self.reference.units.items() if key(name) == key(heading)]
        if given and given[0]:
            return str(given[0])
        _, in_heading = with_unit(heading)
        return self.row_of_units.get(column, in_heading or implied_unit(heading))

    def distinct_values(self, column: int) -> dict[Any, None]:
        """A column's values, as the keys of a mapping in the order of the rows. An empty cell is an empty text."""
        return {row[column].value if column in row else "": None for row in self.rows}

    def required_cell(self, row: Row, column: int, what: str) -> Cell:
        """A row's cell in a column. If that is empty, the error says that the row has no ``what``."""
        if column not in row:
            raise InputError(Problem(f"this row has no {what}", place=line_of(row)))
        return row[column]

    def numbers(self, cells: Iterable[Cell]) -> Numbers:
        """A reader for the numbers in some cells, with the decimal mark that those prove."""
        return Numbers(cells, self.delimiter, self.reading, str(self.path))

    def use(self, role: str, column: int) -> None:
        """Take a column for a role."""
        self.report.columns[role] = self.heading(column)
        self.pending = without(self.pending, [column])

    def pass_over(self, columns: Iterable[int]) -> None:
        """Set aside those of some columns that are still pending, with a note."""
        dropped = [column for column in columns if column in self.pending]
        self.report.passed_over += map(self.heading, dropped)
        self.pending = pass_over(self.pending, dropped, self.path, self.reading, self.facility)

    def leave_out(self, unwanted: Callable[[Row], object], why: str, *, quietly: bool = False) -> None:
        """Drop some rows and count them in the report. Unless that is done ``quietly``, there is a note too."""
        kept = [row for row in self.rows if not unwanted(row)]
        dropped = len(self.rows) - len(kept)
        if not dropped:
            return
        self.rows = kept
        self.report.left_out[why] = self.report.left_out.get(why, 0) + dropped
        if not quietly:
            self.note(f"left out {count(dropped, 'row')}: {why}.")

    def note(self, text: str) -> None:
        self.reading.notes.append((self.facility, f"{self.path.name}: {text}"))

    def note_conversion(self, text: str) -> None:
        """Report a conversion once, however many cells it is made in. The first few are also notes."""
        if text not in self.report.conversions:
            self.report.conversions.append(text)
            if len(self.report.conversions) <= SHOWN:
                self.note(f"{text}.")

    def note_other_items(self, what: str, others: Sequence[str], items: Iterable[str], *, found_any: bool) -> None:
        """Note that some ``rows`` or ``columns`` are for ``others`` than the facility's ``items``.

        It is an error if a name only looks unlike an item's, or if nothing was found for any of the items.
        """
        items_by_spelling = {_folded(item): item for item in items}
        for name in others:
            if name.startswith("=") and self.report.sheet:
                raise InputError(never_calculated(name))
            if item := items_by_spelling.get(_folded(name)):
                raise InputError(
                    f"'{name}' and its item '{item}' differ only in case, leading zeros, a final dot or how letters "
                    f"are encoded; spell them alike, save both files as UTF-8, or leave those {what} out with 'where'"
                )
        if not others:
            return
        if not found_any:
            wanted = listing(list(items_by_spelling.values()))
            fix = "check the names, list them under items, or say which is meant with {file: ..., item: NAME}"
            raise InputError(f"its {what} are for {listing(others)}, and none for {wanted}; {fix}")
        text = f"passed over the {what} for {listing(others)}, which are not its items."
        if self.report.table == "done":  # a misspelt name there changes the money
            self.reading.assumed.append(f"{self.path.name}, at {self.facility}: {text}")
        else:
            self.note(text)

    def question(self, text: str, answers: Answers, column: int | None = None, rows: Sequence[Row] = ()) -> InputError:
        """The error that asks about a ``column`` or some ``rows``, with the answers and a few rows to show."""
        if column is not None and not rows:
            rows = self._row_for_each_value(column)
        examples = rows or self.rows
        shown = tuple(self._texts(row) for row in (self.header, *examples[:SHOWN]))
        table = {"file": self.reference.file}
        if self.report.sheet:
            table["sheet"] = self.report.sheet
        offered = tuple(Answer(label, table | options) for label, options in answers.items())
        place = None
        if column in self.header:
            place = self.header[column].place
        elif rows:
            place = line_of(rows[0])
        return InputError(Problem(text, place=place, answers=offered, rows=shown))

    def _row_for_each_value(self, column: int) -> list[Row]:
        """The first row with each of a column's values, in the order in which the values are last seen."""
        rows_by_value = {}
        for row in reversed(self.rows[:5000]):
            value = row[column].value if column in row else ""
            rows_by_value[value] = row
        return list(reversed(rows_by_value.values()))

    def _texts(self, row: Row) -> tuple[str, ...]:
        return tuple(row[column].text if column in row else "" for column in self.header)

    def which_column(self, role: str, candidates: Sequence[int], why: str = "") -> InputError:
        """The question of which column has a role. With no ``candidates``, it offers the pending ones."""
        if candidates:
            headings = [self.heading(column) for column in candidates]
            doubt = f"{' or '.join(map(repr, headings))} could be the {role}"
        else:
            headings = [cell.text for cell in self.pending.values()]
            doubt = f"no column is known as the {role}"
        answers = {f"'{heading}' is the {role}": {"columns": {role: heading}} for heading in headings[:SHOWN]}
        return self.question(f"{why or doubt}; say which is meant", answers)

    def which_rows(self, column: int, why: str, likely: Sequence[str] = ()) -> InputError:
        """The question of which of a column's values count. The ``likely`` ones together are the first answer."""
        heading = self.heading(column)
        values = [text_of(value) for value in self.distinct_values(column)]
        choices = [list(likely)] if likely else []
        choices += [[value] for value in values[:SHOWN] if [value] != list(likely)]
        answers: Answers = {}
        for choice in choices:
            label = f"Only {listing([value or 'empty' for value in choice])}"
            wanted = choice if len(choice) > 1 else choice[0]
            answers[label] = {"where": {heading: wanted}}
        answers["All rows count"] = {"ignore": [heading]}
        held = listing([repr(value) for value in values], SHOWN)
        return self.question(f"the column '{heading}' holds {held}, {why}; say which rows count", answers, column)


def _folded(name: str) -> str:
    """A name without the differences that saving and exporting bring in by accident."""
    with suppress(UnicodeError):
        name = name.encode("cp1252").decode()  # UTF-8 that was read as Windows-1252
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".").lstrip("0")
