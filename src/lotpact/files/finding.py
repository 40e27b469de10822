"""Finding a table in its file: the sheet, the header, and one facility's rows."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from lotpact.core.errors import InputError, Problem, refuse
from lotpact.files.cells import Cell, Row, Sheet, choose_sheet, first_cell, line_of, note_hidden_rows
from lotpact.files.headers import headed, index_column, is_number, is_row_of_words, key, without
from lotpact.files.references import TABLES, TableFile, answered
from lotpact.files.sheets import read_sheets
from lotpact.files.table import Table
from lotpact.files.text import Reading
from lotpact.files.vocabulary import known_unit, says

SEARCHED = 50
"""A header must stand among this many rows from the top."""


class _Body(NamedTuple):
    """A sheet from its header down."""

    header: Row
    rows: list[Row]
    rows_by_facility: dict[str, list[Row]] | None
    """None unless it has both rows and a column ``facility``."""


def find_table(
    path: Path,
    reference: TableFile,
    facility: str,
    title: str,
    is_header: Callable[[Row], bool],
    reading: Reading,
    item: str | None = None,
) -> Table:
    """One facility's part of a table, on the sheet that the reference names, that has the ``title`` or a header."""
    reference = answered(reference, facility, reference.sheet, reading)
    layouts = [{key(name) for name in reference.headings.values()}]
    layouts += [mapping.needed for mapping in reading.confirmed if mapping.table == title and len(mapping.needed) > 1]

    def is_known_header(row: Row) -> bool:
        headings = {key(cell.text) for cell in row.values()}
        return is_header(row) or any(layout and layout <= headings for layout in layouts)

    sheet = _find_sheet(path, reference.sheet, title, is_known_header, _with_options(reading, reference))
    note_hidden_rows(sheet, path, reading, facility)
    body = _body_of(sheet, is_known_header, reading)
    reference = answered(reference, facility, sheet.name, reading)  # answers for one sheet apply only now
    rows = body.rows if body.rows_by_facility is None else body.rows_by_facility.get(facility, [])
    has_row_of_units = bool(rows and body.header and _holds_units(rows[0]))
    return Table(
        path=path,
        reading=_with_options(reading, reference),
        reference=reference,
        facility=facility,
        title=title,
        sheet=sheet.name,
        header=body.header,
        rows=rows[1:] if has_row_of_units else rows,
        delimiter=sheet.delimiter,
        shared=body.rows_by_facility is not None,
        row_of_units=rows[0] if has_row_of_units else {},
        item=item,
        facilities=tuple(body.rows_by_facility or ()),
    )


def _with_options(reading: Reading, reference: TableFile) -> Reading:
    """The reading with one table's options on top. It shares its notes and its other records with the original."""
    return replace(
        reading,
        encoding=reference.encoding or reading.encoding,
        decimal=reference.decimal or reading.decimal,
        dates=reference.dates or reading.dates,
    )


def _find_sheet(
    path: Path, wanted: str | None, title: str, is_header: Callable[[Row], bool], reading: Reading
) -> Sheet:
    def has_header(sheet: Sheet) -> bool:
        return any(map(is_header, sheet.rows[:SEARCHED]))

    sheets = read_sheets(path, reading, lambda row: is_row_of_words(row) or is_header(row))
    titled = next((sheet.name for sheet in sheets if key(sheet.name or "") == title and not sheet.hidden), None)
    return choose_sheet(
        sheets, wanted or titled, has_header, "the key 'sheet'", title if title in (*TABLES, "forecast") else None
    )


def _body_of(sheet: Sheet, is_header: Callable[[Row], bool], reading: Reading) -> _Body:
    """A sheet's header and rows. They are split by facility once, however many facilities read the sheet."""
    start, has_header = _first_row_of_figures(sheet.rows, is_header)
    cache_key = (id(sheet), start)
    if cache_key not in reading.opened:
        header = sheet.rows[start - 1] if has_header else {}
        reading.opened[cache_key] = _split_by_facility(header, sheet.rows[start:])
    return reading.opened[cache_key]


def _first_row_of_figures(rows: Sequence[Row], is_header: Callable[[Row], bool]) -> tuple[int, bool]:
    """The index of that row, and whether the row above it is a header."""
    headers = [index for index, row in enumerate(rows[:SEARCHED]) if is_header(row)]
    if headers:
        widest = max(headers, key=lambda index: len(rows[index]))
        return widest + 1, True
    start = next((index for index, row in enumerate(rows) if _has_figure(row)), len(rows))
    if start in (0, len(rows)):
        return start, False
    is_title = len(rows[start - 1]) == 1 and len(rows[start]) > 1
    return start, not is_title


def _has_figure(row: Row) -> bool:
    """Whether a row has a number. The first of several cells is a label, and does not count."""
    cells = list(row.values())
    if len(cells) > 1:
        del cells[0]
    return any(map(is_number, cells))


def _split_by_facility(header: Row, rows: list[Row]) -> _Body:
    """A first column with no heading is an index, which is dropped, or else the rows' labels."""
    if not header or not rows:
        return _Body(without(header, headed(header, "facility")), rows, {} if headed(header, "facility") else None)
    index = index_column(header, rows)
    first = min(rows[0])
    if not index and first < min(header):
        header = {first: Cell("label", first_cell(header).row, first), **header}
    refuse(_stray_cells(rows, {*header, *index}))
    facility_columns = headed(header, "facility")
    if not facility_columns:
        return _Body(without(header, index), rows, None)
    column = facility_columns[0]
    rows_by_facility = defaultdict(list)
    for row in rows:
        if column in row:
            rows_by_facility[row[column].text].append(row)
        elif not any(says(cell.value, "total") for cell in row.values()):
            raise InputError(Problem("this row names no facility; name one, or delete the row", place=line_of(row)))
    return _Body(without(header, [*index, column]), rows, dict(rows_by_facility))


def _stray_cells(rows: Sequence[Row], columns: set[int]) -> Iterator[Problem]:
    """A problem for each row with a cell outside the columns."""
    for row in rows:
        if not row.keys() <= columns:
            stray = next(cell for column, cell in row.items() if column not in columns)
            message = f"'{stray.text}' stands under no header; delete it, or put quotes around a number with a comma"
            yield Problem(message, place=stray.place)


def _holds_units(row: Row) -> bool:
    """Whether every cell could be a unit, and either one is a known unit or all are mere signs, such as ``$``."""
    texts = [cell.text for cell in row.values()]
    if not all(map(_may_be_unit, texts)) or any(map(is_number, row.values())):
        return False
    only_signs = not any(map(str.isalnum, "".join(texts)))
    return only_signs or any(map(known_unit, texts))


def _may_be_unit(text: str) -> bool:
    """A unit, a currency, anything in brackets, a format such as dd.mm.yyyy, a type, or a rate such as EUR/kg."""
    if known_unit(text) or says(text, "currency"):
        return True
    return bool(re.fullmatch(r"[\[(].*[)\]]|[dmy./-]{6,}|text|date|.+/.+", text, re.IGNORECASE))
