"""Columns such as ``inputs.steel.order_cost`` and ``demand 3`` as the nested fields that they stand for."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from lotpact.core.errors import InputError, Problem
from lotpact.fields.values import MAX_PERIODS, Location, dotted
from lotpact.files.cells import Cell, Row
from lotpact.files.headers import key

MOST_PARTS = 64


def field_path(
    heading: str, fields: Collection[str], names_by_key: Mapping[str, str], exact_names: Collection[str]
) -> Location:
    """Split ``Inputs.St. Paul.Order cost 3`` into fields, names and positions: inputs, St. Paul, order_cost and 2.

    ``names_by_key`` has the names that may occur, under their `key`. A part that could be either a name or a field
    is a name only if it is spelt as in ``exact_names``.
    """
    parts = heading.split(".")
    if len(parts) > MOST_PARTS:
        limit = f"has more than {MOST_PARTS} dotted parts, which is the limit"
        raise InputError(f"the header that starts with '{heading[:40]}' {limit}; shorten it")
    path: list[str | int] = []
    while parts:
        name_length = _parts_in_name(parts, names_by_key) if path else 0  # a path starts with a field
        taken = max(name_length, 1)
        text = ".".join(parts[:taken]).strip()
        del parts[:taken]
        numbered = re.fullmatch(r"(?P<field>.+?)[\s_]*(?P<number>\d{1,9})", text)
        if name_length and text in exact_names:
            path.append(text)
        elif name_length and key(text) not in fields:
            path.append(names_by_key[key(text)])
        elif numbered and key(numbered["field"]) in fields:
            path += [key(numbered["field"]), int(numbered["number"]) - 1]
        elif not path or key(text) in fields:
            path.append(key(text))
        else:
            path.append(text)
    if path == ["supplier"]:
        return ("suppliers",)
    return tuple(path)


def _parts_in_name(parts: list[str], names_by_key: Mapping[str, str]) -> int:
    """How many of the first parts make up a name, or 0. A name may hold dots, so the longest run wins."""
    for length in range(len(parts), 0, -1):
        if key(".".join(parts[:length])) in names_by_key:
            return length
    return 0


def path_problems(header: Row, paths: Mapping[int, Location]) -> Iterator[Problem]:
    """A problem for each column whose field an earlier one has, or whose period is out of range."""
    seen: set[Location] = set()
    for column, path in paths.items():
        if path in seen:
            yield Problem("this column is repeated; keep one", field=dotted(path), place=header[column].place)
        seen.add(path)
        if any(isinstance(part, int) and not 0 <= part < MAX_PERIODS for part in path):
            message = f"number a series from 1 to at most {MAX_PERIODS:,}"
            yield Problem(message, field=dotted(path), place=header[column].place)


def put(into: dict[Any, Any], path: Location, value: Any, cell: Cell) -> None:
    """Set a cell's value in nested mappings, making those that the path needs."""
    for part in path[:-1]:
        into = into.setdefault(part, {})
        if not isinstance(into, dict):
            break
    if not isinstance(into, dict) or path[-1] in into:
        message = "this is given both as one value and in parts; empty one or the other"
        raise InputError(Problem(message, field=dotted(path[1:]), place=cell.place))
    into[path[-1]] = value


def as_lists(value: Any, where: Location, place: str) -> Any:
    """The value with each mapping by position turned into a list, which may have no holes.

    An error names the ``place``, and the field by ``where`` without its first part.
    """
    if not isinstance(value, dict):
        return value
    parts = {part: as_lists(inner, (*where, part), place) for part, inner in value.items()}
    if not parts or not all(isinstance(part, int) for part in parts):
        return parts
    for position in range(len(parts)):
        if position not in parts:
            message = "this cell is empty, but later ones are not; write 0 if there is nothing in that period"
            raise InputError(Problem(message, field=dotted((*where[1:], position)), place=place))
    return [parts[position] for position in range(len(parts))]
