"""A scenario as a table: one row for each facility, and one column for each private field."""

import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError, Problem, about, refuse
from lotpact.fields.lots import fields_of_kind
from lotpact.fields.meaning import Kind
from lotpact.fields.values import Location
from lotpact.files.cells import Row, Sheet, cells_in, choose_sheet, first_cell, line_of, note_hidden_rows
from lotpact.files.documents import Document, nearest, parse_yaml
from lotpact.files.headers import describing, headed, index_column, key, pass_over, without
from lotpact.files.nesting import as_lists, field_path, path_problems, put
from lotpact.files.numbers import Numbers
from lotpact.files.sheets import read_sheets
from lotpact.files.text import Reading

SETTINGS = ("version", "system", "protocol", "strict")
_REMARKS = re.compile("(remark|note|comment|description)s?")
_TEXT_FIELDS = (*fields_of_kind(Kind.TEXT), "model", "kind", "name", "file", "column", "sheet", "private", "blur_key")
_SEPARATORS = (";", ",", r"[|\n]", r"\s")
"""What may stand between the names of suppliers, in the order in which it is tried."""


def _is_header(row: Row) -> bool:
    return len(row) > 1 and any(key(cell.text) == "facility" for cell in row.values())


def _has_header(sheet: Sheet) -> bool:
    return any(map(_is_header, sheet.rows))


class FacilityTable:
    """The rows of facilities. Above their header, a row may give a setting, or a term as ``terms.NAME``."""

    def __init__(self, path: Path, reading: Reading, sheet_name: str | None = None) -> None:
        self._file = str(path)
        self._reading = reading
        self._places: dict[Location, str] = {}
        with about(file=self._file):
            sheets = read_sheets(path, reading, _is_header)
            sheet = choose_sheet(sheets, sheet_name or reading.sheet, _has_header, "--sheet")
            start = next((index for index, row in enumerate(sheet.rows) if _is_header(row)), None)
            if start is None:
                raise InputError("no header row found; head one column 'facility', and others by their fields")
            self._delimiter = sheet.delimiter
            self._header = sheet.rows[start]
            self._rows = sheet.rows[start + 1 :]
            self.settings = settings_in(sheet.rows[:start])
        note_hidden_rows(sheet, path, reading)

    def document(self, fields: Collection[str], other_names: Collection[str] = ()) -> Document:
        """The facilities, as a scenario file would list them.

        Headings are matched loosely against ``fields``, the facilities' names, and ``other_names`` such as of groups.
        """
        with about(file=self._file):
            header, rows = self._without_remarks(fields)
            name_column = next(column for column, cell in header.items() if key(cell.text) == "facility")
            names = [row[name_column].text for row in rows if name_column in row]
            names_by_key = {key(name): name for name in [*other_names, *names]}
            paths = {column: field_path(cell.text, fields, names_by_key, names) for column, cell in header.items()}
            refuse([*path_problems(header, paths), *_row_problems(header, rows, name_column)])
            numeric = {column for column, path in paths.items() if _is_numeric(path)}
            numbers = Numbers(cells_in(rows, numeric), self._delimiter, self._reading, self._file)
            facilities: dict[str, Any] = {}
            problems = []
            for row in rows:
                name = row[name_column].text
                if name in facilities:
                    message = f"the name '{name}' is repeated; keep one or rename it"
                    problems.append(Problem(message, name, place=row[name_column].place))
                    continue
                values = {
                    column: numbers.value(cell) if column in numeric else cell.text for column, cell in row.items()
                }
                try:
                    with about(facility=name):
                        facilities[name] = self._facility(name, row, values, paths, names)
                except InputError as error:
                    problems += error.problems
            refuse(problems)
        return Document({"facilities": facilities}, self._file, lambda where: nearest(self._places, where))

    def _without_remarks(self, fields: Collection[str]) -> tuple[Row, list[Row]]:
        """The header and the rows, without an index and the columns that only describe."""
        passed = {*_remark_columns(self._header, fields), *index_column(self._header, self._rows)}
        if not passed:
            return self._header, self._rows
        header = pass_over(self._header, passed, Path(self._file), self._reading, None)
        rows = [without(row, passed) for row in self._rows]
        return header, [row for row in rows if row]

    def _facility(
        self, name: str, row: Row, values: Mapping[int, Any], paths: Mapping[int, Location], names: Collection[str]
    ) -> dict[str, Any]:
        """One facility's suppliers and private section, from the ``values`` in its row."""
        line = line_of(row)
        self._places["facilities", name] = line
        facility: dict[str, Any] = {}
        for column, value in values.items():
            path = paths[column]
            if path == ("facility",):
                continue
            if path == ("suppliers",):
                value = _names_in(value, names)
            elif path != ("private",):
                path = ("private", *path)
            self._places["facilities", name, *path] = row[column].place
            put(facility, path, value, row[column])
        return dict(as_lists(facility, (), line))


def _remark_columns(header: Row, fields: Collection[str]) -> list[int]:
    if any(key(cell.text) == "model" for cell in header.values()):
        # A plugged-in model may take any column as an argument, but not one that only remarks.
        return [column for column, cell in header.items() if _REMARKS.fullmatch(key(cell.text))]
    others = [column for column in headed(header, "status", "unit") if key(header[column].text) not in fields]
    return describing(header, fields) + others


def settings_in(rows: list[Row]) -> dict[str, str]:
    """The settings and terms in the rows above a header, by names such as ``terms.start``. Other rows are titles."""
    settings: dict[str, str] = {}
    for row in rows:
        label, *cells = row.values()
        texts_by_value = {cell.value: cell.text for cell in cells}  # a merged cell repeats its value
        texts = list(texts_by_value.values())
        parts = label.text.split(".", 2)
        name = ".".join([*map(key, parts[:2]), *parts[2:]])  # a third part is the name of a group, and stays as it is
        if name.startswith("terms.") or (name in SETTINGS and len(texts) == 1):
            if len(texts) != 1 or name in settings:
                message = f"give '{label.text}' once, with its value in the next cell"
                raise InputError(Problem(message, place=label.place))
            settings[name] = texts[0]
    return settings


def _is_numeric(path: Location) -> bool:
    return path not in (("facility",), ("suppliers",)) and path[-1] not in _TEXT_FIELDS


def _row_problems(header: Row, rows: list[Row], name_column: int) -> Iterator[Problem]:
    """A problem for each row that has no name, or has a cell under no heading."""
    for row in rows:
        stray = next((cell for column, cell in row.items() if column not in header), None)
        if name_column not in row:
            yield Problem("this row names no facility; name one, or delete the row", place=first_cell(row).place)
        elif stray:
            message = f"'{stray.text}' stands under no header; delete it, or put quotes around a number with a comma"
            yield Problem(message, row[name_column].text, place=stray.place)


def _names_in(text: str, names: Collection[str]) -> list[str]:
    """Split a list of suppliers by the first separator that leaves only known names, or else by any but a space."""
    if text in names:
        return [text]
    for separator in _SEPARATORS:
        parts = _split(text, separator)
        if all(part in names for part in parts):
            return parts
    return _split(text, r"[;,|\n]")


def _split(text: str, separator: str) -> list[str]:
    return [part.strip() for part in re.split(separator, text) if part.strip()]


def nested_terms(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Turn ``{"groups.north": "r1, r2"}`` into terms as a scenario file would hold them."""
    terms: dict[str, Any] = {}
    for name, value in settings.items():
        term, _, entry = name.partition(".")
        if isinstance(value, str) and term != "shares" and (entry or term == "periods"):
            value = [part.strip().strip("\"'") for part in re.split("[,;]", value.strip("[] "))]
        elif isinstance(value, str) and term != "start":
            value = parse_yaml(value, ("terms", term))
        if not entry:
            terms[term] = value
        elif isinstance(terms.get(term), dict):
            terms[term] = {**terms[term], entry: value}
        else:
            terms[term] = {entry: value}
    return terms
