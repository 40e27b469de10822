"""A workbook with the sheets of one facility or, with a column ``facility`` on each, of a whole network."""

import re
from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import Answer, InputError, Problem, refuse, suggest
from lotpact.files.cells import SUFFIXES, Cell, Sheet
from lotpact.files.finding import SEARCHED
from lotpact.files.headers import headed, is_row_of_words, key
from lotpact.files.references import TABLES
from lotpact.files.sheets import read_sheets
from lotpact.files.text import Reading
from lotpact.files.vocabulary import entry_for, says


class _Mention(NamedTuple):
    """The facility that one row is for, and any supplier in the network that the row names."""

    facility: Cell
    supplier: str | None


def titled_sheets(path: Path, reading: Reading) -> dict[str, Sheet]:
    """The visible sheets by title, or by the table that the scenario's ``tables`` say they are."""
    if path.suffix.lower() != ".xlsx":
        return {}
    given_titles = {}
    for answer in reading.answers:
        if answer.table and Path(answer.file).name == path.name:
            given_titles[answer.sheet] = answer.table
    visible = [sheet for sheet in read_sheets(path, reading, bool) if sheet.rows and not sheet.hidden]
    by_name = {}
    by_answer = {}
    for sheet in visible:
        if not sheet.name:
            continue
        if sheet.name not in given_titles:
            by_name[key(sheet.name)] = sheet
        elif given_titles[sheet.name] != "none":
            by_answer[given_titles[sheet.name]] = sheet
    return by_name | by_answer


def sheet_references(path: Path, file: str, reading: Reading) -> dict[str, Any]:
    """A private section that names each of a workbook's tables, with ``file`` for the workbook.

    No other sheet is passed over in silence: one that may be a table is asked about, and the rest get a note.
    """
    sheets = titled_sheets(path, reading)
    problems = []
    for title, sheet in sheets.items():
        if title in (*TABLES, "facilities", "guide"):
            continue
        by_title = entry_for("sheets", title)
        likely = [table for table in (by_title, *_shaped_like(sheet)) if table and table not in sheets]
        if likely or by_title:
            problems.append(_which_table(path, file, sheet, likely))
        else:
            note = f"{path.name}: passed over the sheet '{sheet.name}', which is none of the tables."
            reading.notes.append((None, note))
    refuse(problems)
    return {title: {"file": file, "sheet": sheets[title].name} for title in TABLES if title in sheets}


def _which_table(path: Path, file: str, sheet: Sheet, likely: Sequence[str]) -> Problem:
    entry = {"file": file, "sheet": sheet.name}
    answers = [Answer(f"It is the table '{table}'", entry | {"table": table}) for table in dict.fromkeys(likely)]
    answers.append(Answer("It does not count", entry | {"table": "none"}))
    text = (
        f"the sheet '{sheet.name}' would not be read; say which table it is ({', '.join(TABLES)}), or that it is none"
    )
    return Problem(text, file=str(path), answers=tuple(answers))


def _shaped_like(sheet: Sheet) -> Sequence[str]:
    """The titles of the tables that a sheet could be, by its headings."""
    rows = sheet.rows[:SEARCHED]
    if any(headed(row, "component") and headed(row, "usage") for row in rows):
        return ("bom",)
    if any(headed(row, "time", "due") and headed(row, "quantity", "open quantity") for row in rows):
        return ("demand", "receipts")  # a table of what was done is known by its name alone
    return ()


def is_network(path: Path, reading: Reading) -> bool:
    """Whether a file is a workbook whose sheet ``items`` has a column ``facility``."""
    items = titled_sheets(path, reading).get("items")
    if items is None:
        return False
    return any(headed(row, "facility") and headed(row, "item") for row in items.rows[:SEARCHED])


def network_facilities(path: Path, reading: Reading, listed: dict[str, Any]) -> dict[str, Any]:
    """Every facility with its suppliers and its tables, as a scenario file would list them.

    ``listed`` is what a sheet ``facilities`` says. Without that, the sheet ``items`` says which facilities there are.
    """
    sheets = titled_sheets(path, reading)
    facilities = dict(listed)
    for title, reference in sheet_references(path, path.name, reading).items():
        may_add_facilities = title == "items" and not listed
        for cell, supplier in _mentions(sheets[title], path):
            name = cell.text
            if name not in facilities and not may_add_facilities:
                message = f"sheet '{title}' names an unknown facility '{name}'; {suggest(name, facilities)}"
                raise InputError(Problem(message, file=str(path), place=cell.place))
            facility = facilities.setdefault(name, {})
            section = facility.setdefault("private", {})
            if isinstance(section, dict):  # it may be the name of a file instead
                section.setdefault(title, reference)
            if title == "inputs" and supplier:
                _add_supplier(facility, supplier)
    return facilities


def _add_supplier(facility: dict[str, Any], supplier: str) -> None:
    suppliers = facility.setdefault("suppliers", [])
    if supplier not in suppliers:
        suppliers.append(supplier)


def _header_index(sheet: Sheet) -> int | None:
    """The index of the first row that has a column ``facility`` and others."""
    for index, row in enumerate(sheet.rows[:SEARCHED]):
        if len(row) > 1 and headed(row, "facility"):
            return index
    return None


def _mentions(sheet: Sheet, path: Path) -> list[_Mention]:
    """The facility, and any supplier, in each row but those of totals."""
    start = _header_index(sheet)
    if start is None:
        raise InputError(Problem(f"sheet '{sheet.name}' has no column 'facility'; add one", file=str(path)))
    header = sheet.rows[start]
    facility = headed(header, "facility")[0]
    supplier = next((column for column, cell in header.items() if entry_for("fields", cell.text) == "from"), None)
    outside = next((column for column, cell in header.items() if key(cell.text) == "outside"), None)
    mentions = []
    for row in sheet.rows[start + 1 :]:
        if facility not in row or says(row[facility].value, "total"):
            continue
        is_outside = outside in row and says(row[outside].value, "yes")
        if supplier in row and not is_outside:
            mentions.append(_Mention(row[facility], row[supplier].text))
        else:
            mentions.append(_Mention(row[facility], None))
    return mentions


def network_of_tables(paths: Sequence[Path], sole: str) -> dict[str, Any]:
    """The facilities of some loose tables, as a scenario file would list them.

    A table with no column ``facility`` belongs to a facility named ``sole``.
    """
    tables: dict[str, tuple[Path, Sheet]] = {}
    for path in paths:
        sheet = Sheet([])
        if path.suffix.lower() in SUFFIXES:
            sheet = read_sheets(path, Reading(), is_row_of_words)[0]
        tables[_title_of(path, sheet, taken=tables)] = (path, sheet)
    facilities: dict[str, Any] = {}
    for title, (path, sheet) in tables.items():
        mentions = [_Mention(Cell(sole, 0, 0), None)]
        if _header_index(sheet) is not None:
            mentions = _mentions(sheet, path)
        for cell, supplier in mentions:
            facility = facilities.setdefault(cell.text, {"suppliers": [], "private": {}})
            facility["private"][title] = path.name
            if title == "inputs" and supplier:
                _add_supplier(facility, supplier)
    return facilities


def _title_of(path: Path, sheet: Sheet, taken: Container[str]) -> str:
    """Which table a file is: by its name, a word in its name, or its headings. No title is given twice."""
    words = [path.stem, *re.split(r"[\W_]+", path.stem)]
    by_name = [entry_for("sheets", word) for word in words]
    for title in (*by_name, *_shaped_like(sheet)):
        if title and title not in taken:
            return title
    message = f"cannot tell which table this is; name it after one of: {', '.join(TABLES)}"
    raise InputError(Problem(message, file=path.name))
