"""Writing spreadsheets in which text stays text."""

import csv
import datetime
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from lotpact.core.atomic import Pathlike, atomic, file_error, write

Rows = Iterable[Sequence[Any]]


def write_csv(path: Pathlike, header: Sequence[str], rows: Rows, delimiter: str = ",") -> None:
    """UTF-8 with a mark, which spreadsheets need. Text that one would run as a formula gets an apostrophe."""
    with atomic(path) as stream:
        text = io.TextIOWrapper(stream, "utf-8-sig", "backslashreplace", newline="")
        try:
            csv.writer(text, delimiter=delimiter).writerows(map(_inert, row) for row in chain([header], rows))
        finally:
            text.detach()


def _inert(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r")):
        return f"'{value}"
    return value


def _storable(text: str) -> str:
    """Spell out what XML cannot hold, and what a spreadsheet would read as its own escape for that."""
    spelt = re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], text)
    return re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", spelt)[:32_000]


def write_workbook(path: Pathlike, sheets: Mapping[str, Rows], headers: Mapping[str, int] | None = None) -> None:
    """``headers`` has the index of the header row on each sheet where that is not the first."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        header_index = (headers or {}).get(title, 0)
        for row in rows:
            sheet.append([_storable(value) if isinstance(value, str) else value for value in row])
        for column in sheet.columns:
            _format_column(sheet, column, header_index)
        sheet.freeze_panes = f"B{header_index + 2}"
    content = io.BytesIO()  # not the file itself: a zip file that cannot be finished complains again when it is freed
    try:
        book.save(content)
    except OSError as error:
        raise file_error(path, "write", error) from None
    write(path, content.getvalue())


def _format_column(sheet: Any, column: Sequence[Any], header_index: int) -> None:
    """Keep text as text, show dates as 2027-01-04, make the header bold, and fit the width to the content."""
    from openpyxl.styles import Font

    for cell in column:
        if isinstance(cell.value, str):
            cell.data_type = "s"  # openpyxl takes text that starts with = for a formula
            cell.quotePrefix = cell.value.startswith(tuple("=+-@"))
        elif isinstance(cell.value, datetime.date):
            cell.number_format = "yyyy-mm-dd"
    column[header_index].font = Font(bold=True)
    measured = column[1:] if header_index else column  # a title above the header may run over other columns
    longest = max(len(cell.value) if isinstance(cell.value, str) else 10 for cell in measured)
    widest = 70 if sheet.max_column > 1 else 130
    sheet.column_dimensions[column[0].column_letter].width = min(longest, widest) + 2
