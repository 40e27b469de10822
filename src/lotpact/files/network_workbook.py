"""A workbook with the sheets of one facility or, with a column ``facility`` on each, of a whole network."""

import re
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError, Problem, suggest
from lotpact.files.cells import Cell, Sheet
from lotpact.files.extracts import SEARCHED
from lotpact.files.headers import FACILITY, ITEM, headed, key
from lotpact.files.sheets import read_sheets
from lotpact.files.text import Reading

TABLES = ("items", "inputs", "resources", "bom", "demand")
_SUPPLIER = re.compile("from|supplier|vendor")


def titled_sheets(path: Path, reading: Reading) -> dict[str, Sheet]:
    sheets = read_sheets(path, reading, bool) if path.suffix.lower() == ".xlsx" else []
    return {key(sheet.name): sheet for sheet in sheets if sheet.name and sheet.rows and not sheet.hidden}


def pointers(path: Path, name: str, reading: Reading) -> dict[str, Any]:
    """A private section that names each of a workbook's tables. A sheet that is nearly one of those is an error."""
    sheets = titled_sheets(path, reading)
    for title, sheet in sheets.items():
        if title not in TABLES and (title + "s" in TABLES or title in ("boms", "demands", "bill_of_materials")):
            fix = "bom" if title.startswith("b") else suggest(title, TABLES)
            raise InputError(Problem(f"the sheet '{sheet.name}' would not be read; rename it: {fix}", file=str(path)))
    return {title: {"file": name, "sheet": sheets[title].name} for title in TABLES if title in sheets}


def is_network(path: Path, reading: Reading) -> bool:
    rows = sheet.rows[:SEARCHED] if (sheet := titled_sheets(path, reading).get("items")) else []
    return any(headed(row, FACILITY) and headed(row, ITEM) for row in rows)


def network_facilities(path: Path, reading: Reading, listed: dict[str, Any]) -> dict[str, Any]:
    """Every facility with its suppliers and its tables. ``listed`` is what a sheet ``facilities`` says, if any."""
    sheets, tables, facilities = titled_sheets(path, reading), pointers(path, path.name, reading), dict(listed)
    for title in tables:
        for cell, supplier in _named(sheets[title], path):
            if cell.text not in facilities and (listed or title != "items"):
                message = f"sheet '{title}' names an unknown facility '{cell.text}'; {suggest(cell.text, facilities)}"
                raise InputError(Problem(message, file=str(path), place=cell.place))
            own = facilities.setdefault(cell.text, {})
            if isinstance(section := own.setdefault("private", {}), dict):
                section.setdefault(title, tables[title])
            if title == "inputs" and supplier and supplier.text not in own.setdefault("suppliers", []):
                own["suppliers"].append(supplier.text)
    return facilities


def _named(sheet: Sheet, path: Path) -> list[tuple[Cell, Cell | None]]:
    """The facility, and any supplier, in each row."""
    start = next((n for n, row in enumerate(sheet.rows[:SEARCHED]) if len(row) > 1 and headed(row, FACILITY)), None)
    if start is None:
        raise InputError(Problem(f"sheet '{sheet.name}' has no column 'facility'; add one", file=str(path)))
    facility, supplier = headed(sheet.rows[start], FACILITY)[0], [*headed(sheet.rows[start], _SUPPLIER), -1][0]
    return [(row[facility], row.get(supplier)) for row in sheet.rows[start + 1 :] if facility in row]
