"""How alike two table files are laid out, whatever their names and their figures."""

from pathlib import Path

from lotpact.core.errors import InputError
from lotpact.files.cells import Row
from lotpact.files.finding import SEARCHED
from lotpact.files.headers import is_number, is_row_of_words, key
from lotpact.files.labels import as_dates
from lotpact.files.sheets import read_sheets
from lotpact.files.text import Reading


def likeness(one: Path, other: Path) -> float:
    """The share of their headings that both have. A file that cannot be read is like no other."""
    try:
        layouts = [_layout_of(one), _layout_of(other)]
    except InputError:
        return 0.0
    return len(set.intersection(*layouts)) / max(len(set.union(*layouts)), 1)


def _layout_of(path: Path) -> set[str]:
    """On each sheet, the header is taken to be the first of the rows with the most words."""
    layout = set[str]()
    for sheet in read_sheets(path, Reading(), is_row_of_words):
        rows = [_words(row) for row in sheet.rows[:SEARCHED]]
        if rows:
            header = max(rows, key=len)
            layout.update(header)
    return layout


def _words(row: Row) -> list[str]:
    return [key(cell.text) for cell in row.values() if not is_number(cell) and not as_dates([cell.text])]
