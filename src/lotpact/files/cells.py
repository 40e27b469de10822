"""CSV, TSV and xlsx files as rows of cells, however they were saved."""

import csv
import datetime
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, Problem, suggest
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
        letters, rest = "", self.column + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"line {self.row + 1} (cell {letters}{self.row + 1})"

    @property
    def text(self) -> str:
        return str(self.value).removesuffix(".0") if isinstance(self.value, float) else str(self.value)


Row = dict[int, Cell]
"""The cells of a row that are not empty, by column."""


class Sheet(NamedTuple):
    """The rows that are not empty. A workbook's sheet has a name, and a text file has a delimiter."""

    rows: list[Row]
    name: str | None = None
    delimiter: str | None = None
    hidden: bool = False
    hidden_rows: int = 0


def read_delimited(path: Path, reading: Reading, is_header: Callable[[Row], bool]) -> Sheet:
    """The delimiter is the one under which some row is a header."""
    text = read_text(path, reading)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return Sheet(rows_of(_records(text[declared.end() - 1 :], declared[1])), delimiter=declared[1])
    delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:500_000], candidate, is_header))
    return Sheet(rows_of(_records(text, delimiter)), delimiter=delimiter)


def choose_sheet(sheets: Sequence[Sheet], wanted: str | None, fits: Callable[[Sheet], bool], option: str) -> Sheet:
    """The named sheet, or the only one that holds what is looked for."""
    names = [sheet.name for sheet in sheets if sheet.name]
    if wanted and names:
        if wanted not in names:
            raise InputError(f"there is no sheet '{wanted}'; {suggest(wanted, names)}")
        return sheets[names.index(wanted)]
    sheets = [sheet for sheet in sheets if not sheet.hidden] or sheets
    fitting = [sheet for sheet in sheets if fits(sheet)]
    if len(fitting) > 1:
        raise InputError(f"the sheets {', '.join(repr(s.name) for s in fitting)} all fit; choose one with {option}")
    return (fitting or sheets)[0]


def note_hidden_rows(sheet: Sheet, path: Path, reading: Reading, facility: str | None = None) -> None:
    if sheet.hidden_rows:
        hidden = count(sheet.hidden_rows, "hidden row")
        reading.notes.append((facility, f"{path.name}, sheet '{sheet.name}' has {hidden}; hidden rows count."))


def _fit(head: str, delimiter: str, is_header: Callable[[Row], bool]) -> tuple[int, int]:
    """Best is a delimiter that yields a header, with many columns. Without one, quotes must at least add up."""
    try:
        rows = rows_of(islice(csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True), 50))
        if header := next(filter(is_header, rows), None):
            return 2, len(header)
        list(islice(_records(head, delimiter), 50))
    except (csv.Error, InputError):
        return 0, 0
    return 1, -max(map(len, rows), default=0)


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise too_many_cells()
    tidy = re.sub(f'" +(?=[{re.escape(delimiter)}\n])', '"', text)
    reader = csv.reader(io.StringIO(tidy), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(
            Problem(f"cannot split the row ({error}); check its quotes", place=f"line {reader.line_num}")
        ) from None


def too_many_cells() -> InputError:
    return InputError(
        f"the table has more than {MAX_CELLS:,} cells, which is the limit; delete unused rows and columns"
    )


def rows_of(records: Iterable[Iterable[Any]]) -> list[Row]:
    rows, seen, plain = [], 0, lru_cache(2**16, typed=True)(_plain)  # exports repeat their values
    for number, record in enumerate(records):
        values = list(map(plain, record))
        if (seen := seen + len(values) + 1) > MAX_CELLS:
            raise too_many_cells()
        if row := {column: Cell(value, number, column) for column, value in enumerate(values) if value != ""}:
            rows.append(row)
    return rows


def _plain(value: Any) -> str | float | bool:
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    text = "" if value is None else str(value).translate(_INVISIBLE).strip()
    return kept[1] if (kept := re.fullmatch(r'="([^"]*)"', text)) else text  # how spreadsheets keep 007 in a CSV
