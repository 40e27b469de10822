"""A workbook with the sheets of one facility or, with a column ``facility`` on each, of a whole network."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import Answer, InputError, Problem, refuse, suggest
from lotpact.files.cells import Row, Sheet
from lotpact.files.finding import SEARCHED
from lotpact.files.headers import headed, is_row_of_words, key
from lotpact.files.references import TABLES
from lotpact.files.sheets import read_sheets
from lotpact.files.text import Reading
from lotpact.files.vocabulary import entry_for, says


class Mention(NamedTuple):
    """The facility that some rows are for, any supplier in the network that they name, and where the first stands."""

    facility: str
    supplier: str | None
    place: str | None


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
    for title in by_name.keys() & by_answer.keys():
        message = (
            f"the sheets '{by_name[title].name}' and '{by_answer[title].name}' would both be the table '{title}'; put "
            "one in a file of its own and add that under tables, or say that it is none"
        )
        raise InputError(Problem(message, file=str(path)))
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
    sheets = titled_sheets(path, reading)
    if "items" in sheets:
        return _lists_items_by_facility(sheets["items"])
    unknown = [sheet for title, sheet in sheets.items() if title not in (*TABLES, "facilities")]
    if sheets.keys() & set(TABLES) and (candidates := list(filter(_lists_items_by_facility, unknown))):
        answers = tuple(
            Answer(
                f"The sheet '{sheet.name}' has the items", {"file": path.name, "sheet": sheet.name, "table": "items"}
            )
            for sheet in candidates
        )
        text = "there is no sheet 'items'; give the sheet of items that name, or say which it is"
        raise InputError(Problem(text, file=str(path), answers=answers))
    return False


def _lists_items_by_facility(sheet: Sheet) -> bool:
    return any(headed(row, "facility") and headed(row, "item") for row in sheet.rows[:SEARCHED])


def network_facilities(path: Path, reading: Reading, listed: dict[str, Any]) -> dict[str, Any]:
    """Every facility with its suppliers and its tables, as a scenario file would list them.

    ``listed`` is what a sheet ``facilities`` says. Without that, the sheet ``items`` says which facilities there are.
    """
    sheets = titled_sheets(path, reading)
    facilities = dict(listed)
    for title, reference in sheet_references(path, path.name, reading).items():
        may_add_facilities = title == "items" and not listed
        for name, supplier, place in _mentions_on_sheet(sheets[title], path):
            if name not in facilities and not may_add_facilities:
                message = f"sheet '{title}' names an unknown facility '{name}'; {suggest(name, facilities)}"
                raise InputError(Problem(message, file=str(path), place=place))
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


def _header_index(sheet: Sheet, role: str) -> int | None:
    """The index of the first row that has a column in some role, and others."""
    for index, row in enumerate(sheet.rows[:SEARCHED]):
        if len(row) > 1 and headed(row, role):
            return index
    return None


def _mentions_on_sheet(sheet: Sheet, path: Path) -> list[Mention]:
    start = _header_index(sheet, "facility")
    if start is None:
        raise InputError(Problem(f"sheet '{sheet.name}' has no column 'facility'; add one", file=str(path)))
    return _mentions(sheet, start, None)


def mentions_in_file(path: Path, reading: Reading, owner: str | None) -> list[Mention] | None:
    """Whom the rows of a loose table are for. With no column ``facility`` that is the ``owner``, if there is one."""
    sheet = first_sheet(path, reading)
    start = _header_index(sheet, "facility")
    if start is not None:
        return _mentions(sheet, start, None)
    if owner is None:
        return None
    start = _header_index(sheet, "input")
    return [Mention(owner, None, None), *([] if start is None else _mentions(sheet, start, owner))]


def first_sheet(path: Path, reading: Reading) -> Sheet:
    sheets = read_sheets(path, reading, is_row_of_words)
    return next((sheet for sheet in sheets if sheet.rows and not sheet.hidden), sheets[0])


def _mentions(sheet: Sheet, start: int, owner: str | None) -> list[Mention]:
    """Each pair of a facility and a supplier in the rows below a header, but for those of totals."""
    header = sheet.rows[start]
    facility = next(iter(headed(header, "facility")), None)
    supplier = next((column for column, cell in header.items() if entry_for("fields", cell.text) == "from"), None)
    outside = next((column for column, cell in header.items() if key(cell.text) == "outside"), None)
    first_rows: dict[tuple[str, str | None], Row] = {}
    for row in sheet.rows[start + 1 :]:
        name = row[facility].text if facility in row else owner
        is_outside = outside in row and says(row[outside].value, "yes")
        if name:
            first_rows.setdefault((name, row[supplier].text if supplier in row and not is_outside else None), row)
    return [
        Mention(name, source, row[facility].place if facility in row else None)
        for (name, source), row in first_rows.items()
        if not says(name, "total")
    ]


def likely_titles(path: Path, sheet: Sheet) -> list[str]:
    """The tables that a loose file could be: the one that its name says, or else those that its headings allow."""
    words = [path.stem, *re.split(r"[\W_]+", path.stem)]
    by_name = next(filter(None, (entry_for("sheets", word) for word in words)), None)
    if by_name == "demand" and "forecast" in path.stem.casefold():
        return ["forecast"]
    return [by_name] if by_name else list(_shaped_like(sheet))
