"""A workbook with the sheets of one facility or, with a column ``facility`` on each, of a whole network."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lotpact.core.errors import Answer, InputError, Problem, refuse, suggest
from lotpact.files.cells import SUFFIXES, Cell, Sheet
from lotpact.files.extracts import SEARCHED
from lotpact.files.headers import headed, is_number, key
from lotpact.files.sheets import read_sheets
from lotpact.files.text import Reading
from lotpact.files.vocabulary import entry_for, says

TABLES = ("items", "inputs", "resources", "bom", "demand", "receipts")


def titled_sheets(path: Path, reading: Reading) -> dict[str, Sheet]:
    """The visible sheets by title, or by the table that the scenario's ``tables`` say they are."""
    sheets = read_sheets(path, reading, bool) if path.suffix.lower() == ".xlsx" else []
    told = {own.sheet: own.table for own in reading.answers if own.table and Path(own.file).name == path.name}
    shown = sorted(
        (sheet for sheet in sheets if sheet.name and sheet.rows and not sheet.hidden),
        key=lambda sheet: sheet.name in told,
    )
    return {told.get(sheet.name) or key(sheet.name or ""): sheet for sheet in shown if told.get(sheet.name) != "none"}


def pointers(path: Path, name: str, reading: Reading) -> dict[str, Any]:
    """A private section that names each of a workbook's tables. No other sheet is passed over in silence."""
    sheets, problems = titled_sheets(path, reading), []
    for title, sheet in sheets.items():
        if title in (*TABLES, "facilities", "guide"):
            continue
        likely = [own for own in (entry_for("sheets", title), *_shaped_like(sheet)) if own and own not in sheets]
        if likely or entry_for("sheets", title):
            entry = {"file": name, "sheet": sheet.name}
            answers = [Answer(f"It is the table '{own}'", entry | {"table": own}) for own in dict.fromkeys(likely)]
            text = (
                f"the sheet '{sheet.name}' would not be read; say which table it is ({', '.join(TABLES)}), or "
                "that it is none"
            )
            problems.append(
                Problem(
                    text, file=str(path), answers=(*answers, Answer("It does not count", entry | {"table": "none"}))
                )
            )
        else:
            reading.notes.append(
                (None, f"{path.name}: passed over the sheet '{sheet.name}', which is none of the tables.")
            )
    refuse(problems)
    return {title: {"file": name, "sheet": sheets[title].name} for title in TABLES if title in sheets}


def _shaped_like(sheet: Sheet) -> list[str]:
    rows = sheet.rows[:SEARCHED]
    if any(headed(row, "component") and headed(row, "usage") for row in rows):
        return ["bom"]
    dated = any(headed(row, "time", "due") and headed(row, "quantity", "open quantity") for row in rows)
    return ["demand", "receipts"] * dated


def is_network(path: Path, reading: Reading) -> bool:
    rows = sheet.rows[:SEARCHED] if (sheet := titled_sheets(path, reading).get("items")) else []
    return any(headed(row, "facility") and headed(row, "item") for row in rows)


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
    start = next((n for n, row in enumerate(sheet.rows[:SEARCHED]) if len(row) > 1 and headed(row, "facility")), None)
    if start is None:
        raise InputError(Problem(f"sheet '{sheet.name}' has no column 'facility'; add one", file=str(path)))
    facility, supplier = (
        headed(sheet.rows[start], "facility")[0],
        next((c for c, cell in sheet.rows[start].items() if entry_for("fields", cell.text) == "from"), -1),
    )
    outside = next((c for c, cell in sheet.rows[start].items() if key(cell.text) == "outside"), -1)
    rows = (row for row in sheet.rows[start + 1 :] if facility in row and not says(row[facility].value, "total"))
    return [
        (row[facility], None if outside in row and says(row[outside].value, "yes") else row.get(supplier))
        for row in rows
    ]


def network_of_tables(paths: Sequence[Path], sole: str) -> dict[str, Any]:
    """The facilities of some loose tables, each known by its file's name or its shape. With no such column there is
    one.
    """
    tables, facilities = dict[str, tuple[Path, Sheet]](), dict[str, Any]()
    for path in paths:
        sheet = (
            read_sheets(path, Reading(), lambda row: len(row) > 1 and not any(map(is_number, row.values())))[0]
            if path.suffix.lower() in SUFFIXES
            else Sheet([])
        )
        named = (entry_for("sheets", word) for word in (path.stem, *re.split(r"[\W_]+", path.stem)))
        if not (title := next((own for own in (*named, *_shaped_like(sheet)) if own and own not in tables), None)):
            raise InputError(
                Problem(f"cannot tell which table this is; name it after one of: {', '.join(TABLES)}", file=path.name)
            )
        tables[title] = path, sheet
    for title, (path, sheet) in tables.items():
        shared = any(len(row) > 1 and headed(row, "facility") for row in sheet.rows[:SEARCHED])
        for name, supplier in [(cell.text, other) for cell, other in _named(sheet, path)] if shared else [(sole, None)]:
            own = facilities.setdefault(name, {"suppliers": [], "private": {}})
            own["private"][title] = path.name
            if title == "inputs" and supplier and supplier.text not in own["suppliers"]:
                own["suppliers"].append(supplier.text)
    return facilities
