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

    def inert(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r")) else value

    with atomic(path) as stream:
        text = io.TextIOWrapper(stream, "utf-8-sig", "backslashreplace", newline="")
        try:
            csv.writer(text, delimiter=delimiter).writerows(map(inert, row) for row in chain([header], rows))
        finally:
            text.detach()


def _storable(text: str) -> str:
    """Spell out what XML cannot hold, and what a spreadsheet would read as its own escape for that."""
    spelt = re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], text)
    return re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", spelt)[:32_000]


def write_workbook(path: Pathlike, sheets: Mapping[str, Rows], headers: Mapping[str, int] | None = None) -> None:
    """``headers`` has the index of the header row on each sheet where that is not the first."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet, header = book.create_sheet(title), (headers or {}).get(title, 0)
        for row in rows:
            sheet.append([_storable(value) if isinstance(value, str) else value for value in row])
        for column in sheet.columns:
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # openpyxl takes text that starts with = for a formula
                    cell.quotePrefix = cell.value.startswith(tuple("=+-@"))
                elif isinstance(cell.value, datetime.date):
                    cell.number_format = "yyyy-mm-dd"
            column[header].font = Font(bold=True)
            longest = max(len(cell.value) if isinstance(cell.value, str) else 10 for cell in column[min(header, 1) :])
            sheet.column_dimensions[column[0].column_letter].width = (
                min(longest, 70 if sheet.max_column > 1 else 130) + 2
            )
        sheet.freeze_panes = f"B{header + 2}"
    try:
        book.save(content := io.BytesIO())  # a zip file that cannot be finished complains again when it is freed
    except OSError as error:
        raise file_error(path, "write", error) from None
    write(path, content.getvalue())
