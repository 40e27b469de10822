"""CSV, TSV and xlsx files as rows of cells, however they were saved."""

import csv
import datetime
import io
import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import Answer, InputError, Problem, suggest
from lotpact.core.phrasing import count
from lotpact.files.text import Reading, read_text

SUFFIXES = (".csv", ".tsv", ".xlsx")
MAX_CELLS = 12_000_000
_DELIMITERS = ",;\t|"
_INVISIBLE = str.maketrans({"\u200b": None, "\ufeff": None, "\xa0": " ", "\u202f": " ", "\u2009": " "})


class Cell(NamedTuple):
    """A value that is not empty: text, or a number or truth value that a spreadsheet stored as one."""

    value: str | float | bool
    row: int
    column: int

    @property
    def place(self) -> str:
        """Where it stands, as in ``line 3 (cell B3)``."""
        letters = ""
        rest = self.column + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"line {self.row + 1} (cell {letters}{self.row + 1})"

    @property
    def text(self) -> str:
        """The value as text, in which a whole number has no decimals."""
        return str(self.value).removesuffix(".0") if isinstance(self.value, float) else str(self.value)


Row = dict[int, Cell]
"""The cells of a row that are not empty, by column."""


def text_of(value: Any) -> str:
    """The text of a cell that holds this value."""
    return Cell(value, 0, 0).text


def first_cell(row: Row) -> Cell:
    return next(iter(row.values()))


def line_of(row: Row) -> str:
    """Where a row stands, as in ``line 3``."""
    return f"line {first_cell(row).row + 1}"


def cells_in(rows: Iterable[Row], columns: Container[int]) -> Iterator[Cell]:
    """The cells in some columns, row by row."""
    for row in rows:
        for column, cell in row.items():
            if column in columns:
                yield cell


def lacks(column: int, values: Container[Any], row: Row) -> bool:
    """Whether a row has none of some values in a column. An empty cell counts as an empty text."""
    value = row[column].value if column in row else ""
    return value not in values


class Sheet(NamedTuple):
    """The rows that are not empty. A workbook's sheet has a name, and a text file has a delimiter."""

    rows: list[Row]
    name: str | None = None
    delimiter: str | None = None
    hidden: bool = False
    hidden_rows: int = 0


def read_delimited(path: Path, reading: Reading, is_header: Callable[[Row], bool]) -> Sheet:
    """A text file's rows. Unless its first line declares the delimiter, that is the one which yields a header."""
    text = read_text(path, reading)
    if declared := re.match(r'"?sep=(?P<delimiter>.)"?\n', text):
        delimiter = declared["delimiter"]
        text = text[declared.end() - 1 :]  # the line end stays, so that the rows keep their numbers
    else:
        head = text[:500_000]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(head, candidate, is_header))
    return Sheet(rows_of(_split(text, delimiter)), delimiter=delimiter)


def choose_sheet(
    sheets: Sequence[Sheet], wanted: str | None, fits: Callable[[Sheet], bool], option: str, table: str | None = None
) -> Sheet:
    """The sheet named ``wanted``, or the only one that ``fits``, or the first. ``option`` is how users name one.

    If it is known which ``table`` is looked for, the question offers each sheet as that.
    """
    names = [sheet.name for sheet in sheets if sheet.name]
    if wanted and names:
        if wanted not in names:
            raise InputError(f"there is no sheet '{wanted}'; {suggest(wanted, names)}")
        return sheets[names.index(wanted)]
    visible = [sheet for sheet in sheets if not sheet.hidden]
    candidates = visible or sheets
    fitting = [sheet for sheet in candidates if fits(sheet)]
    if len(fitting) > 1:
        listed = ", ".join(repr(sheet.name) for sheet in fitting)
        answers = [Answer(f"The sheet '{sheet.name}'", {"sheet": sheet.name, "table": table}) for sheet in fitting]
        problem = Problem(f"the sheets {listed} all fit; choose one", answers=tuple(answers) if table else ())
        raise InputError(problem.advising(f" with {option}"))
    return fitting[0] if fitting else candidates[0]


def note_hidden_rows(sheet: Sheet, path: Path, reading: Reading, facility: str | None = None) -> None:
    if sheet.hidden_rows:
        hidden = count(sheet.hidden_rows, "hidden row")
        reading.notes.append((facility, f"{path.name}, sheet '{sheet.name}' has {hidden}; hidden rows count."))


def _fit(head: str, delimiter: str, is_header: Callable[[Row], bool]) -> tuple[int, int]:
    """A score for a delimiter on the start of a file, which is higher the better it fits.

    Best is one that yields a header, with many columns. Next is one under which the quotes add up, with few.
    """
    try:
        lenient_reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
        rows = rows_of(islice(lenient_reader, 50))
        for row in rows:
            if is_header(row):
                return 2, len(row)
        list(islice(_split(head, delimiter), 50))  # raises if the quotes do not add up
    except (csv.Error, InputError):
        return 0, 0
    return 1, -max(map(len, rows), default=0)


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    """The texts in each row. Spaces after a closing quote are forgiven, and other faults of quoting are not."""
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise too_many_cells()
    tidy = re.sub(f'" +(?=[{re.escape(delimiter)}\n])', '"', text)
    reader = csv.reader(io.StringIO(tidy), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        yield from reader
    except csv.Error as error:
        message = f"cannot split the row ({error}); check its quotes"
        raise InputError(Problem(message, place=f"line {reader.line_num}")) from None


def too_many_cells() -> InputError:
    return InputError(
        f"the table has more than {MAX_CELLS:,} cells, which is the limit; delete unused rows and columns"
    )


def rows_of(lines: Iterable[Iterable[Any]]) -> list[Row]:
    """The rows that are not empty, from the raw values in each line of a table."""
    plain = lru_cache(2**16, typed=True)(_plain)  # exports repeat their values
    rows = []
    cells_seen = 0
    for number, line in enumerate(lines):
        values = list(map(plain, line))
        cells_seen += len(values) + 1
        if cells_seen > MAX_CELLS:
            raise too_many_cells()
        row = {column: Cell(value, number, column) for column, value in enumerate(values) if value != ""}
        if row:
            rows.append(row)
    return rows


def _plain(value: Any) -> str | float | bool:
    """A raw value as a cell holds it. A date becomes text, and an empty value an empty text."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    text = str(value).translate(_INVISIBLE).strip()
    if formula := re.fullmatch(r'="(?P<text>[^"]*)"', text):  # how spreadsheets keep 007 in a CSV
        return formula["text"]
    return text
