"""One facility's part of a table that a private section names."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from lotpact.core.errors import InputError, Problem, refuse
from lotpact.core.messages import Frozen
from lotpact.core.phrasing import listing
from lotpact.files.cells import Cell, Row, Sheet, choose_sheet, note_hidden_rows
from lotpact.files.headers import FACILITY, headed, index_column, is_number, key, pass_over
from lotpact.files.numbers import Numbers
from lotpact.files.sheets import read_sheets
from lotpact.files.text import Reading

SEARCHED = 50
"""A header must stand among this many rows from the top."""


class TableFile(Frozen):
    """Where a table lives, and the options that settle what it leaves open."""

    file: str
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None


@dataclass
class Extract:
    """``header`` is empty if the table has none. ``shared`` says that a column told facilities' rows apart."""

    path: Path
    reading: Reading
    facility: str
    header: Row
    rows: list[Row]
    delimiter: str | None
    shared: bool

    def pass_over(self, columns: Iterable[int]) -> None:
        self.header = pass_over(self.header, columns, self.path, self.reading, self.facility)

    def note(self, text: str) -> None:
        self.reading.notes.append((self.facility, f"{self.path.name}: {text}"))

    def pass_over_items(self, what: str, others: Sequence[str], own: Iterable[str]) -> None:
        """Note the ``rows`` or ``columns`` of other items. A name that only looks unlike an own one is an error."""
        folded = {_folded(name): name for name in own}
        for name in others:
            if near := folded.get(_folded(name)):
                differ = f"'{name}' and its item '{near}' differ only in case, a final dot or how letters are encoded"
                raise InputError(f"{differ}; spell them alike, save both files as UTF-8, or delete those {what}")
        if others:
            self.note(f"passed over the {what} for {listing(others)}, which are not its items.")

    def numbers(self, cells: Iterable[Cell]) -> Numbers:
        return Numbers(cells, self.delimiter, self.reading, str(self.path))

    def cell(self, row: Row, column: int, what: str) -> Cell:
        if column not in row:
            raise InputError(Problem(f"this row has no {what}", place=line_of(row)))
        return row[column]


def _folded(name: str) -> str:
    with suppress(UnicodeError):
        name = name.encode("cp1252").decode()  # UTF-8 that was read as Windows-1252
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def line_of(row: Row) -> str:
    return f"line {next(iter(row.values())).row + 1}"


def extract(
    path: Path, source: TableFile, facility: str, title: str, telling: Callable[[Row], bool], outer: Reading
) -> Extract:
    """Find the table, by a sheet's ``title`` or by a row that is ``telling``, and keep the facility's rows."""
    options = {name: value for name in ("encoding", "decimal", "dates") if (value := getattr(source, name, None))}
    reading = replace(outer, **options)
    sheets = read_sheets(
        path, reading, lambda row: (len(row) > 1 and not any(map(is_number, row.values()))) or telling(row)
    )
    titled = next((sheet.name for sheet in sheets if key(sheet.name or "") == title and not sheet.hidden), None)
    sheet = choose_sheet(
        sheets, source.sheet or titled, lambda s: any(map(telling, s.rows[:SEARCHED])), "the key 'sheet'"
    )
    note_hidden_rows(sheet, path, reading, facility)
    start, headless = _start(sheet, telling)
    if (id(sheet), start) not in reading.opened:
        reading.opened[id(sheet), start] = _by_facility({} if headless else sheet.rows[start - 1], sheet.rows[start:])
    header, parts = reading.opened[id(sheet), start]
    return Extract(
        path, reading, facility, header, parts.get(None) or parts.get(facility, []), sheet.delimiter, None not in parts
    )


def _start(sheet: Sheet, telling: Callable[[Row], bool]) -> tuple[int, bool]:
    """The first row of figures, and whether there is no header above it."""
    rows = sheet.rows
    if headers := [place for place, row in enumerate(rows[:SEARCHED]) if telling(row)]:
        return max(headers, key=lambda place: len(rows[place])) + 1, False
    start = next(
        (place for place, row in enumerate(rows) if any(map(is_number, list(row.values())[len(row) > 1 :]))), len(rows)
    )
    return start, not (0 < start < len(rows) and (len(rows[start - 1]) > 1 or len(rows[start]) == 1))


def _by_facility(header: Row, rows: list[Row]) -> tuple[Row, dict[str | None, list[Row]]]:
    """A first column with no header is an index, which is dropped, or else the rows' labels."""
    if not (header and rows):
        return header, {None: rows}
    index, first = index_column(header, rows), min(rows[0])
    if not index and first < min(header):
        header = {first: Cell("label", next(iter(header.values())).row, first), **header}
    known = {*header, *index}
    strays = (
        next(cell for column, cell in row.items() if column not in known) for row in rows if not row.keys() <= known
    )
    message = "'{}' stands under no header; delete it, or put quotes around a number with a comma"
    refuse(Problem(message.format(cell.text), place=cell.place) for cell in strays)
    named = headed(header, FACILITY)[:1]
    header, parts = (
        {column: cell for column, cell in header.items() if column not in (*index, *named)},
        defaultdict(list),
    )
    for row in rows if named else ():
        if named[0] not in row:
            raise InputError(Problem("this row names no facility; name one, or delete the row", place=line_of(row)))
        parts[row[named[0]].text].append(row)
    return header, dict(parts.items()) if named else {None: rows}
