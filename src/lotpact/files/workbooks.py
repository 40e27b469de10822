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
from lotpact.files.cells import MAX_CELLS, Cell, Row, Sheet, rows_of, too_many_cells
from lotpact.files.text import MAX_FILE_BYTES, read_bytes

MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?row\s[^>]*?hidden=["'](?:1|true)""")


def read_workbook(path: Path) -> list[Sheet]:
    import openpyxl

    content = read_bytes(path)
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB; trim it")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return [_sheet(sheet, formulas[sheet.title], archive) for sheet in values.worksheets] or [Sheet([])]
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
    if type(cell.value) in (int, float) and cell.number_format.endswith("%"):
        return f"{100 * cell.value:.12g}%"
    if type(cell.value) is str and "_x" in cell.value:  # how a workbook stores a carriage return and its like
        return re.sub("_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), cell.value)
    return cell.value


def _sheet(values: Any, formulas: Any, archive: zipfile.ZipFile) -> Sheet:
    """openpyxl's streaming reader passes over merged ranges and hidden rows, so those come from the sheet's text."""
    from openpyxl.utils import range_boundaries

    text, rows = archive.read(values._worksheet_path), rows_of(_computed(values, formulas))
    _spread(rows, (range_boundaries(found.decode()) for found in _MERGED.findall(text)))
    return Sheet(rows, values.title, None, values.sheet_state != "visible", len(_HIDDEN.findall(text)))


def _spread(rows: list[Row], merged: Iterable[tuple[int, int, int, int]]) -> None:
    """Give a merged cell's value to every cell that it covers, unless it is alone in its row, as a title is."""
    numbers, filled = [next(iter(row.values())).row + 1 for row in rows], 0
    for left, top, right, bottom in merged:
        first, end = bisect_left(numbers, top), bisect_left(numbers, bottom + 1)
        if first == end or numbers[first] != top or left - 1 not in rows[first] or len(rows[first]) == 1:
            continue
        if (filled := filled + (end - first) * (right - left + 1)) > MAX_CELLS:
            raise too_many_cells()
        value = rows[first][left - 1].value
        for place in range(first, end):
            covered = {column: Cell(value, numbers[place] - 1, column) for column in range(left - 1, right)}
            rows[place] = dict(sorted((rows[place] | covered).items()))
