"""An xlsx workbook as sheets of cells: what a person sees in it, and its hidden rows too."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError
from lotpact.files.cells import MAX_CELLS, Cell, Row, Sheet, first_cell, rows_of, too_many_cells
from lotpact.files.text import MAX_FILE_BYTES, read_bytes

MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?row\s[^>]*?hidden=["'](?:1|true)""")
_RECALCULATES = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_RESULT_OTHER_THAN_ZERO = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)\s*<(?:\w+:)?v>(?!0<)[^<]")
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')


def read_workbook(path: Path) -> list[Sheet]:
    """Every sheet of a workbook, or one empty sheet if it has none."""
    import openpyxl

    content = read_bytes(path)
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB; trim it")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=False)
            sheets = [_sheet(sheet, formulas[sheet.title], archive) for sheet in values.worksheets]
            return sheets or [Sheet([])]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        message = f"not a readable xlsx workbook ({error}); save it again as .xlsx, without a password"
        raise InputError(message) from None


def _computed(values: Any, formulas: Any, *, is_calculated: bool) -> Iterator[list[Any]]:
    """Each row's values. A formula with no stored result stays as its text, so that it is not taken for empty."""
    values.reset_dimensions()
    formulas.reset_dimensions()
    for cells, typed in zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [_value(cell, formula, is_calculated) for cell, formula in zip(cells, typed, strict=True)]


def _value(cell: Any, formula: Any, is_calculated: bool) -> Any:
    """What a person sees in a cell, or its ``formula`` if that was never calculated."""
    if cell.value is None and cell.data_type == "str":  # a formula that came to an empty text
        return None
    if cell.value is None or (not is_calculated and cell.value != formula):
        return getattr(formula, "text", formula)  # an array formula is an object
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return f"{cell.value:0{len(cell.number_format)}}"  # a code such as 007, stored as a number
    if type(cell.value) in (int, float) and "%" in cell.number_format:
        return _as_percentage(cell.value, cell.number_format)
    if type(cell.value) is str and "_x" in cell.value:  # how a workbook stores a carriage return and its like
        return re.sub("_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), cell.value)
    return cell.value


def _as_percentage(value: float, number_format: str) -> str | float:
    """A percent sign in a format multiplies by 100. One in quotes, or after a backslash, is only printed."""
    if "%" in _LITERAL_IN_FORMAT.sub("", number_format):
        return f"{100 * value:.12g}%"
    if "%" in re.sub("[_*].", "", number_format):  # these two only leave room
        return f"{value:.12g}%"
    return value


def _is_calculated(xml: bytes, archive: zipfile.ZipFile) -> bool:
    """A program that cannot calculate stores 0 for every formula, and asks the spreadsheet to do it on opening."""
    if "xl/workbook.xml" not in archive.namelist() or not _RECALCULATES.search(archive.read("xl/workbook.xml")):
        return True
    return bool(_RESULT_OTHER_THAN_ZERO.search(xml))


def _sheet(values: Any, formulas: Any, archive: zipfile.ZipFile) -> Sheet:
    """openpyxl's streaming reader passes over merged ranges and hidden rows, so those come from the sheet's text."""
    from openpyxl.utils import range_boundaries

    xml = archive.read(values._worksheet_path)
    rows = rows_of(_computed(values, formulas, is_calculated=_is_calculated(xml, archive)))
    merged_ranges = (range_boundaries(found.decode()) for found in _MERGED.findall(xml))
    _spread(rows, merged_ranges)
    return Sheet(rows, values.title, hidden=values.sheet_state != "visible", hidden_rows=len(_HIDDEN.findall(xml)))


def _spread(rows: list[Row], merged_ranges: Iterable[tuple[int, int, int, int]]) -> None:
    """Give a merged cell's value to every cell that it covers, unless it is alone in its row, as a title is."""
    lines = [first_cell(row).row + 1 for row in rows]  # ranges count rows and columns from 1, and cells from 0
    cells_filled = 0
    for left, top, right, bottom in merged_ranges:
        first = bisect_left(lines, top)
        end = bisect_left(lines, bottom + 1)
        if first == end or lines[first] != top:
            continue  # its top row is empty
        top_row = rows[first]
        if left - 1 not in top_row or len(top_row) == 1:
            continue
        cells_filled += (end - first) * (right - left + 1)
        if cells_filled > MAX_CELLS:
            raise too_many_cells()
        value = top_row[left - 1].value
        for index in range(first, end):
            covered = {column: Cell(value, lines[index] - 1, column) for column in range(left - 1, right)}
            rows[index] = dict(sorted((rows[index] | covered).items()))
