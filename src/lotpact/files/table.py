"""One facility's part of a table, as it stands in its file."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError, Problem, suggest
from lotpact.files.cells import Cell, Row, line_of, text_of
from lotpact.files.headers import key
from lotpact.files.numbers import Numbers
from lotpact.files.references import TableFile
from lotpact.files.text import Reading
from lotpact.files.vocabulary import names_a_total


@dataclass
class Table:
    path: Path
    reading: Reading
    reference: TableFile
    facility: str
    title: str
    """What it is read as, such as ``items``, ``demand`` or ``holding_cost``."""
    sheet: str | None
    header: Row
    """It is empty if the table has no header."""
    rows: list[Row]
    delimiter: str | None
    shared: bool
    """The table has a column ``facility``, and these are only one facility's rows."""
    row_of_units: Row
    """The row below the header, if that gives the columns' units."""
    item: str | None
    """The item, input or resource under which the table is named, if it is not the whole facility's."""
    facilities: tuple[str, ...]
    """All that its column ``facility`` names."""

    @property
    def layout(self) -> set[str]:
        return set(map(key, self.names.values()))

    @cached_property
    def names(self) -> dict[int, str]:
        """The name of each column in a mapping. It is its heading, with a number behind one that is repeated."""
        columns = self.header or next(iter(self.rows), {})
        seen = Counter[str]()
        names = {}
        for column in columns:
            name = self.heading(column)
            seen[key(name)] += 1
            if seen[key(name)] > 1:
                name += f" [{seen[key(name)]}]"
            names[column] = name
        return names

    @property
    def header_line(self) -> int:
        """Counted from 0."""
        return next((cell.row for cell in self.header.values()), 0)

    def heading(self, column: int) -> str:
        """A column's heading, or words such as ``column 3`` if it has none."""
        if column in self.header:
            return self.header[column].text
        return f"column {column + 1}"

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

    def distinct_values(self, column: int) -> dict[Any, None]:
        """A column's values, as the keys of a mapping in the order of the rows. An empty cell is an empty text."""
        return {row[column].value if column in row else "": None for row in self.rows}

    def distinct_texts(self, column: int) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(text_of, self.distinct_values(column))))

    def words_for_totals(self, column: int) -> list[str]:
        """Those of a column's values that name a total. Detection and reading both ask, so they are looked for once."""
        if column not in self._words_for_totals:
            values = self.distinct_values(column)
            self._words_for_totals[column] = [value for value in values if type(value) is str and names_a_total(value)]
        return self._words_for_totals[column]

    @cached_property
    def _words_for_totals(self) -> dict[int, list[str]]:
        return {}

    def texts(self, row: Row) -> tuple[str, ...]:
        """A row's text in each column."""
        return tuple(row[column].text if column in row else "" for column in self.names)

    def required_cell(self, row: Row, column: int, what: str) -> Cell:
        """A row's cell in a column. If that is empty, the error says that the row has no ``what``."""
        if column not in row:
            raise InputError(row_problem(f"this row has no {what}", line_of(row)))
        return row[column]

    def numbers(self, cells: Iterable[Cell]) -> Numbers:
        """A reader for the numbers in some cells, with the decimal mark that those prove."""
        return Numbers(cells, self.delimiter, self.reading, str(self.path))


def row_problem(message: str, place: str | None) -> Problem:
    """A problem that leaving out a row would also settle."""
    return Problem(message, place=place).advising(", or leave the row out with 'where'")
