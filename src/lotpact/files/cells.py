"""CSV, TSV and xlsx files as rows of cells, however they were saved."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, Problem, about, suggest
from lotpact.files.text import MAX_FILE_BYTES, Reading, read_bytes, read_text

SUFFIXES = (".csv", ".tsv", ".xlsx")
MAX_CELLS = 5_000_000
MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES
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


def read_sheets(path: Path, reading: Reading, is_header: Callable[[Row], bool]) -> list[Sheet]:
    """Read a table file. In a text file, the delimiter is the one under which some row is a header."""
    with about(file=str(path)):
        if path.suffix.lower() == ".xlsx":
            return _workbook(path)
        text = read_text(path, reading)
        if declared := re.match(r'"?sep=(.)"?\n', text):
            return [Sheet(_rows(_records(text[declared.end() - 1 :], declared[1])), delimiter=declared[1])]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:500_000], candidate, is_header))
        return [Sheet(_rows(_records(text, delimiter)), delimiter=delimiter)]


def choose_sheet(sheets: Sequence[Sheet], wanted: str | None, fits: Callable[[Sheet], bool], option: str) -> Sheet:
    """The named sheet, or the only one that holds what is looked for."""
    names = [sheet.name for sheet in sheets if sheet.name]
    if wanted and names:
        if wanted not in names:
            raise InputError(f"there is no sheet '{wanted}'; {suggest(wanted, names)}")
        return sheets[names.index(wanted)]
    fitting = [sheet for sheet in sheets if fits(sheet)]
    if len(fitting) > 1:
        raise InputError(f"the sheets {', '.join(repr(s.name) for s in fitting)} all fit; choose one with {option}")
    return (fitting or sheets)[0]


def _fit(head: str, delimiter: str, is_header: Callable[[Row], bool]) -> tuple[bool, int]:
    """Whether a delimiter yields a header, and how many columns that has."""
    try:
        records = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
        rows = _rows(record for _, record in zip(range(50), records, strict=False))
    except csv.Error:
        return False, 0
    header = next(filter(is_header, rows), None)
    return (True, len(header)) if header else (False, -max(map(len, rows), default=0))


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise _too_many_cells()
    tidy = re.sub(f'" +(?=[{re.escape(delimiter)}\n])', '"', text)
    reader = csv.reader(io.StringIO(tidy), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(
            Problem(f"cannot split the row ({error}); check its quotes", place=f"line {reader.line_num}")
        ) from None


def _too_many_cells() -> InputError:
    return InputError(
        f"the table has more than {MAX_CELLS:,} cells, which is the limit; delete unused rows and columns"
    )


def _rows(records: Iterable[Iterable[Any]]) -> list[Row]:
    rows, seen = [], 0
    for number, record in enumerate(records):
        values = [_plain(value) for value in record]
        if (seen := seen + len(values) + 1) > MAX_CELLS:
            raise _too_many_cells()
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


def _workbook(path: Path) -> list[Sheet]:
    import openpyxl

    content = read_bytes(path)
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB; trim it")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return [Sheet(_rows(_computed(s, formulas[s.title])), s.title) for s in values.worksheets] or [Sheet([])]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(
            f"not a readable xlsx workbook ({error}); save it again as .xlsx, without a password"
        ) from None


def _computed(values: Any, formulas: Any) -> Iterator[list[Any]]:
    """Each row's values. A formula with no stored result stays as its text, so that it is not taken for empty."""
    values.reset_dimensions()
    formulas.reset_dimensions()
    for results, sources in zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [_value(cell, source) for cell, source in zip(results, sources, strict=True)]


def _value(cell: Any, source: Any) -> Any:
    if cell.value is None:
        return None if cell.data_type == "str" else source
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return f"{cell.value:0{len(cell.number_format)}}"  # a code such as 007, stored as a number
    return cell.value
