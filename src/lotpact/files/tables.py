"""A scenario as a table: one row for each facility, and one column for each private field."""

import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError, Problem, about, refuse
from lotpact.fields.values import Location
from lotpact.files.cells import Row, choose_sheet, note_hidden_rows
from lotpact.files.documents import Document, nearest, parse_yaml
from lotpact.files.headers import describing, headed, index_column, key, pass_over
from lotpact.files.nesting import as_lists, field_path, put, repeated_columns
from lotpact.files.numbers import Numbers
from lotpact.files.sheets import read_sheets
from lotpact.files.text import Reading

_REMARKS = re.compile("(remark|note|comment|description)s?")
SETTINGS = ("version", "system", "protocol")
_TEXT_FIELDS = ("model", "kind", "name", "file", "column", "sheet", "private", "from", "resource", "blur_key")


def _is_header(row: Row) -> bool:
    return len(row) > 1 and any(key(cell.text) == "facility" for cell in row.values())


class Table:
    """The rows of facilities. Above their header, a row may give a setting, or a term as ``terms.NAME``."""

    def __init__(self, path: Path, reading: Reading, sheet: str | None = None) -> None:
        self._file, self._reading = str(path), reading
        self._places: dict[Location, str] = {}
        with about(file=self._file):
            sheets = read_sheets(path, reading, _is_header)
            self._sheet = choose_sheet(
                sheets, sheet or reading.sheet, lambda s: any(map(_is_header, s.rows)), "--sheet"
            )
            start = next((index for index, row in enumerate(self._sheet.rows) if _is_header(row)), None)
            if start is None:
                raise InputError("no header row found; head one column 'facility', and others by their fields")
            self._header, *self._rows = self._sheet.rows[start:]
            self.settings = settings_in(self._sheet.rows[:start])
        note_hidden_rows(self._sheet, path, reading)

    def document(self, fields: Collection[str], known_names: Collection[str] = ()) -> Document:
        """The facilities, as a scenario file would list them. Headers are matched loosely against ``fields``."""
        with about(file=self._file):
            header, rows = self._header, self._rows
            # A plugged-in model may take any column as an argument, but not one that only remarks.
            remarks = (
                [c for c, cell in header.items() if _REMARKS.fullmatch(key(cell.text))]
                if any(key(cell.text) == "model" for cell in header.values())
                else describing(header, fields)
                + [c for c in headed(header, "status", "unit") if key(header[c].text) not in fields]
            )
            if passed := {*remarks, *index_column(header, rows)}:
                header = pass_over(header, passed, Path(self._file), self._reading, None)
                rows = [kept for row in rows if (kept := {c: cell for c, cell in row.items() if c not in passed})]
            name_column = next(column for column, cell in header.items() if key(cell.text) == "facility")
            names = [row[name_column].text for row in rows if name_column in row]
            loose = {key(name): name for name in [*known_names, *names]}
            paths = {column: field_path(cell.text, fields, loose, names) for column, cell in header.items()}
            refuse([*repeated_columns(header, paths), *_stray_cells(header, rows, name_column)])
            numeric = {column for column, path in paths.items() if _is_numeric(path)}
            cells = (cell for row in rows for column, cell in row.items() if column in numeric)
            numbers = Numbers(cells, self._sheet.delimiter, self._reading, self._file)
            facilities: dict[str, Any] = {}
            problems = []
            for row in rows:
                name, place = row[name_column].text, row[name_column].place
                if name in facilities:
                    problems.append(Problem(f"the name '{name}' is repeated; keep one or rename it", name, place=place))
                    continue
                self._places["facilities", name] = f"line {row[name_column].row + 1}"
                values = {c: numbers.value(cell) if c in numeric else cell.text for c, cell in row.items()}
                try:
                    with about(facility=name):
                        facilities[name] = self._facility(name, row, values, paths, names)
                except InputError as error:
                    problems += error.problems
            refuse(problems)
        return Document({"facilities": facilities}, self._file, lambda where: nearest(self._places, where))

    def _facility(
        self,
        name: str,
        row: Row,
        values: Mapping[int, Any],
        paths: Mapping[int, Location],
        names: Collection[str],
    ) -> dict[str, Any]:
        spec: dict[str, Any] = {}
        for column, value in values.items():
            path = paths[column]
            if path == ("facility",):
                continue
            if path == ("suppliers",):
                value = _names_in(value, names)
            elif path != ("private",):
                path = ("private", *path)
            self._places["facilities", name, *path] = row[column].place
            put(spec, path, value, row[column])
        return dict(as_lists(spec, (), self._places["facilities", name]))


def settings_in(rows: list[Row]) -> dict[str, str]:
    """Any other row above the header is a title or a comment."""
    settings: dict[str, str] = {}
    for label, *values in (list(row.values()) for row in rows):
        parts, values = label.text.split(".", 2), list({cell.value: cell for cell in values}.values())  # if merged
        name = ".".join([*map(key, parts[:2]), *parts[2:]])
        if name.startswith("terms.") or (name in SETTINGS and len(values) == 1):
            if len(values) != 1 or name in settings:
                message = f"give '{label.text}' once, with its value in the next cell"
                raise InputError(Problem(message, place=label.place))
            settings[name] = values[0].text
    return settings


def _is_numeric(path: Location) -> bool:
    return path not in (("facility",), ("suppliers",)) and path[-1] not in _TEXT_FIELDS


def _stray_cells(header: Row, rows: list[Row], name_column: int) -> Iterator[Problem]:
    for row in rows:
        if name_column not in row:
            yield Problem(
                "this row names no facility; name one, or delete the row", place=next(iter(row.values())).place
            )
        elif stray := next((cell for column, cell in row.items() if column not in header), None):
            message = f"'{stray.text}' stands under no header; delete it, or put quotes around a number with a comma"
            yield Problem(message, row[name_column].text, place=stray.place)


def _names_in(text: str, names: Collection[str]) -> list[str]:
    """Split a list of suppliers by the first separator that leaves only known names."""
    if text in names:
        return [text]
    splits = [
        [part.strip() for part in re.split(mark, text) if part.strip()]
        for mark in (";", ",", r"[|\n]", r"\s", "[;,|\n]")
    ]
    return next((parts for parts in splits if all(part in names for part in parts)), splits[-1])


def nested_terms(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Turn ``{"groups.north": "r1, r2"}`` into terms as a scenario file would hold them."""
    terms: dict[str, Any] = {}
    for name, value in settings.items():
        field, _, inner = name.partition(".")
        if isinstance(value, str) and (inner or field == "periods"):
            value = [part.strip().strip("\"'") for part in re.split("[,;]", value.strip("[] "))]
        elif isinstance(value, str) and field != "start":
            value = parse_yaml(value, ("terms", field))
        others = terms.get(field)
        terms[field] = {**(others if isinstance(others, dict) else {}), inner: value} if inner else value
    return terms
