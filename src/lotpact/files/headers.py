"""Finding columns by their headers."""

import re
import unicodedata
from collections.abc import Collection, Iterable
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
    """A header as the field that it means: ``Order cost`` is ``order_cost``."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFC", text).strip().casefold())


def is_number(cell: Cell) -> bool:
    return not isinstance(cell.value, str) or bool(readings(cell.value))


def headed(header: Row, *roles: str) -> list[int]:
    """The columns that have one of some roles in the vocabulary."""
    return [column for column, cell in header.items() if heads(cell.text, *roles)]


def describing(header: Row, fields: Collection[str] = ()) -> list[int]:
    """The columns that plainly describe a row. One whose header is near a field's name may be a typo, and is not."""
    found = headed(header, "describing")
    return [column for column in found if not get_close_matches(key(header[column].text), fields, 1, 0.85)]


def index_column(header: Row, rows: list[Row]) -> list[int]:
    """A column of row numbers before the others, with no name or the one that a data frame gives it."""
    first = min(min(row) for row in (header, *rows[:50]))
    unnamed = first not in header or key(header[first].text) in ("unnamed:_0", "index", "#")
    return (
        [first]
        if unnamed and len(header) > (first in header) and all(first in r and r[first].text.isdecimal() for r in rows)
        else []
    )


def pass_over(header: Row, columns: Iterable[int], path: Path, reading: Reading, facility: str | None) -> Row:
    """The header without some columns, with a note of those that have a name."""
    dropped = set(columns)
    if names := [repr(cell.text) for column, cell in header.items() if column in dropped]:
        reading.notes.append(
            (facility, f"{path.name}: passed over the column{'s' * (len(names) > 1)} {listing(names)}.")
        )
    return {column: cell for column, cell in header.items() if column not in dropped}
