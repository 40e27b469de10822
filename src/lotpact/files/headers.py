"""Finding columns by their headings. A header is the row, and a heading is the text of one of its cells."""

import re
import unicodedata
from collections.abc import Collection, Container, Iterable
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path

from lotpact.core.phrasing import listing
from lotpact.files.cells import Cell, Row
from lotpact.files.numbers import readings
from lotpact.files.text import Reading
from lotpact.files.vocabulary import heads


@lru_cache(2**12)
def key(text: str) -> str:
    """A heading as the field that it means: ``Order cost`` is ``order_cost``."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFC", text).strip().casefold())


def is_number(cell: Cell) -> bool:
    return not isinstance(cell.value, str) or bool(readings(cell.value))


def is_row_of_words(row: Row) -> bool:
    """Whether a row has several cells and no number, as a header has."""
    return len(row) > 1 and not any(map(is_number, row.values()))


def headed(header: Row, *roles: str) -> list[int]:
    """The columns that have one of some roles in the vocabulary."""
    return [column for column, cell in header.items() if heads(cell.text, *roles)]


def describing(header: Row, fields: Collection[str] = ()) -> list[int]:
    """The columns that plainly describe a row. One whose heading is near a field's name may be a typo, and is not."""
    columns = []
    for column in headed(header, "describing"):
        if not get_close_matches(key(header[column].text), fields, n=1, cutoff=0.85):
            columns.append(column)
    return columns


def index_column(header: Row, rows: list[Row]) -> list[int]:
    """The first column if it holds row numbers, under no name or the one that a data frame gives it; else nothing."""
    first = min(min(row) for row in (header, *rows[:50]))
    if first in header and key(header[first].text) not in ("unnamed:_0", "index", "#"):
        return []
    has_other_columns = any(column != first for column in header)
    if has_other_columns and all(first in row and row[first].text.isdecimal() for row in rows):
        return [first]
    return []


def without(row: Row, columns: Container[int | None]) -> Row:
    return {column: cell for column, cell in row.items() if column not in columns}


def pass_over(header: Row, columns: Iterable[int], path: Path, reading: Reading, facility: str | None) -> Row:
    """The header without some columns, with a note of those that have a name."""
    dropped = set(columns)
    names = [repr(cell.text) for column, cell in header.items() if column in dropped]
    if names:
        noun = "columns" if len(names) > 1 else "column"
        reading.notes.append((facility, f"{path.name}: passed over the {noun} {listing(names)}."))
    return without(header, dropped)
