"""A scenario as a table: one row for each facility, and one column for each private field."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError, Problem, about, refuse
from lotpact.files.cells import Cell, Row, choose_sheet, read_sheets
from lotpact.files.documents import Document, nearest, parse_yaml
from lotpact.files.numbers import Numbers
from lotpact.files.text import Reading
from lotpact.networks.fields import MAX_PERIODS, Location, dotted

SETTINGS = ("version", "system", "protocol")
_TEXT_FIELDS = ("model", "kind", "name", "file", "column", "sheet", "private")


def key(text: str) -> str:
    """A header as the field that it means: ``Order cost`` is ``order_cost``."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFC", text).strip().casefold())


def _is_header(row: Row) -> bool:
    return len(row) > 1 and any(key(cell.text) == "facility" for cell in row.values())


class Table:
    """The rows of facilities. Above their header, a row may give a setting, or a term as ``terms.NAME``."""

    def __init__(self, path: Path, reading: Reading) -> None:
        self._file, self._reading = str(path), reading
        self._places: dict[Location, str] = {}
        with about(file=self._file):
            sheets = read_sheets(path, reading, _is_header)
            self._sheet = choose_sheet(sheets, reading.sheet, lambda s: any(map(_is_header, s.rows)), "--sheet")
            start = next((index for index, row in enumerate(self._sheet.rows) if _is_header(row)), None)
            if start is None:
                raise InputError("no header row found; head one column 'facility', and others by their fields")
            self._header, *self._rows = self._sheet.rows[start:]
            self.settings = _settings(self._sheet.rows[:start])

    def document(self, fields: Collection[str], known_names: Collection[str] = ()) -> Document:
        """The facilities, as a scenario file would list them. Headers are matched loosely against ``fields``."""
        with about(file=self._file):
            header, rows = self._header, self._rows
            name_column = next(column for column, cell in header.items() if key(cell.text) == "facility")
            names = [row[name_column].text for row in rows if name_column in row]
            loose = {key(name): name for name in [*known_names, *names]}
            paths = {column: _path(cell.text, fields, loose, names) for column, cell in header.items()}
            refuse([*_repeated_columns(header, paths), *_stray_cells(header, rows, name_column)])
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
            _put(spec, path, value, row[column])
        return dict(_lists(spec, (), self._places["facilities", name]))


def _settings(rows: list[Row]) -> dict[str, str]:
    """Any other row above the header is a title or a comment."""
    settings: dict[str, str] = {}
    for label, *values in (list(row.values()) for row in rows):
        parts = label.text.split(".", 2)
        name = ".".join([*map(key, parts[:2]), *parts[2:]])
        if name.startswith("terms.") or (name in SETTINGS and len(values) == 1):
            if len(values) != 1 or name in settings:
                message = f"give '{label.text}' once, with its value in the next cell"
                raise InputError(Problem(message, place=label.place))
            settings[name] = values[0].text
    return settings


def _path(header: str, fields: Collection[str], loose: Mapping[str, str], names: Collection[str]) -> Location:
    """Split ``Inputs.St. Paul.Order cost 3`` into fields, names and positions."""
    parts, path = header.split("."), list[str | int]()
    while parts:
        # A name may hold dots, so the longest run of parts that is a name wins.
        size = next((n for n in range(len(parts), 0, -1) if path and key(".".join(parts[:n])) in loose), 0)
        text = ".".join(parts[: size or 1]).strip()
        del parts[: size or 1]
        numbered = re.fullmatch(r"(.+?)[\s_]*(\d{1,9})", text)
        if size and (text in names or key(text) not in fields):
            path.append(text if text in names else loose[key(text)])
        elif numbered and key(numbered[1]) in fields:
            path += [key(numbered[1]), int(numbered[2]) - 1]
        else:
            path.append(key(text) if not path or key(text) in fields else text)
    return ("suppliers",) if path == ["supplier"] else tuple(path)


def _is_numeric(path: Location) -> bool:
    return path not in (("facility",), ("suppliers",)) and path[-1] not in _TEXT_FIELDS


def _repeated_columns(header: Row, paths: Mapping[int, Location]) -> Iterator[Problem]:
    seen: dict[Location, int] = {}
    for column, path in paths.items():
        if seen.setdefault(path, column) != column:
            yield Problem("this column is repeated; keep one", field=dotted(path), place=header[column].place)
        if any(isinstance(part, int) and not 0 <= part < MAX_PERIODS for part in path):
            yield Problem(
                f"number a series from 1 to at most {MAX_PERIODS:,}",
                field=dotted(path),
                place=header[column].place,
            )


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


def _put(into: dict[Any, Any], path: Location, value: Any, cell: Cell) -> None:
    for part in path[:-1]:
        into = into.setdefault(part, {})
        if not isinstance(into, dict):
            break
    if not isinstance(into, dict) or path[-1] in into:
        message = "this is given both as one value and in parts; empty one or the other"
        raise InputError(Problem(message, field=dotted(path[1:]), place=cell.place))
    into[path[-1]] = value


def _lists(value: Any, where: Location, place: str) -> Any:
    """Turn each mapping by position into a list, which may have no holes."""
    if not isinstance(value, dict):
        return value
    parts = {part: _lists(inner, (*where, part), place) for part, inner in value.items()}
    if not parts or not all(isinstance(part, int) for part in parts):
        return parts
    if (hole := next((n for n in range(len(parts)) if n not in parts), None)) is not None:
        message = "this cell is empty, but later ones are not; write 0 if there is nothing in that period"
        raise InputError(Problem(message, field=dotted((*where[1:], hole)), place=place))
    return [parts[position] for position in range(len(parts))]


def nested_terms(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Turn ``{"groups.north": "r1, r2"}`` into terms as a scenario file would hold them."""
    terms: dict[str, Any] = {}
    for name, value in settings.items():
        field, _, inner = name.partition(".")
        if isinstance(value, str) and (inner or field == "periods"):
            value = [part.strip().strip("\"'") for part in re.split("[,;]", value.strip("[] "))]
        elif isinstance(value, str):
            value = parse_yaml(value, ("terms", field))
        others = terms.get(field)
        terms[field] = {**(others if isinstance(others, dict) else {}), inner: value} if inner else value
    return terms
