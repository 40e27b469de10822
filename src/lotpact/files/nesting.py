"""Columns such as ``inputs.steel.order_cost`` and ``demand 3`` as the nested fields that they stand for."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from lotpact.core.errors import InputError, Problem
from lotpact.fields.values import MAX_PERIODS, Location, dotted
from lotpact.files.cells import Cell, Row
from lotpact.files.headers import key

MOST_PARTS = 64


def field_path(header: str, fields: Collection[str], loose: Mapping[str, str], names: Collection[str]) -> Location:
    """Split ``Inputs.St. Paul.Order cost 3`` into fields, names and positions."""
    parts, path = header.split("."), list[str | int]()
    if len(parts) > MOST_PARTS:
        limit = f"has more than {MOST_PARTS} dotted parts, which is the limit"
        raise InputError(f"the header that starts with '{header[:40]}' {limit}; shorten it")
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


def repeated_columns(header: Row, paths: Mapping[int, Location]) -> Iterator[Problem]:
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


def put(into: dict[Any, Any], path: Location, value: Any, cell: Cell) -> None:
    for part in path[:-1]:
        into = into.setdefault(part, {})
        if not isinstance(into, dict):
            break
    if not isinstance(into, dict) or path[-1] in into:
        message = "this is given both as one value and in parts; empty one or the other"
        raise InputError(Problem(message, field=dotted(path[1:]), place=cell.place))
    into[path[-1]] = value


def as_lists(value: Any, where: Location, place: str) -> Any:
    """Turn each mapping by position into a list, which may have no holes."""
    if not isinstance(value, dict):
        return value
    parts = {part: as_lists(inner, (*where, part), place) for part, inner in value.items()}
    if not parts or not all(isinstance(part, int) for part in parts):
        return parts
    if (hole := next((n for n in range(len(parts)) if n not in parts), None)) is not None:
        message = "this cell is empty, but later ones are not; write 0 if there is nothing in that period"
        raise InputError(Problem(message, field=dotted((*where[1:], hole)), place=place))
    return [parts[position] for position in range(len(parts))]
