"""Tables of items, inputs and resources. Repeated rows for a part are its sources, or its price breaks."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, Problem, about, refuse
from lotpact.core.phrasing import count
from lotpact.fields.lots import Input, Item, Way, fields_of_kind
from lotpact.fields.meaning import Kind, as_written
from lotpact.fields.values import Location, dotted
from lotpact.files import screening
from lotpact.files.cells import Cell, Row
from lotpact.files.conversions import CLOCKED, converted, finish
from lotpact.files.extracts import Extract, TableFile, extract, line_of
from lotpact.files.headers import describing, headed, key
from lotpact.files.nesting import as_lists, field_path, put, repeated_columns
from lotpact.files.text import Reading
from lotpact.files.vocabulary import entry_for, heads, says, squashed

_TEXT = (*fields_of_kind(Kind.TEXT), "kind", "source")
"""Columns that hold no number. ``kind`` is that of a table of rates."""
_SWITCHES = fields_of_kind(Kind.SWITCH)
_HELPERS = ("source", "break", "price unit", "scrap")
"""Columns that are no fields themselves, but say what a row's fields mean."""
_OF_STOCK = as_written(Item, Input).keys() - as_written(Way).keys() - {"sources"}
"""The fields that a stock has once, however many sources it has."""


class Records(NamedTuple):
    """Fields by name, and the place of each under its dotted name."""

    fields: dict[str, Any]
    places: dict[str, str]


def naming(row: Row, title: str) -> list[int]:
    return headed(row, title[:-1]) or headed(row, "name")


def open_records(path: Path, source: TableFile, facility: str, title: str, outer: Reading) -> Extract:
    with about(file=str(path)):
        return extract(path, source, facility, title, lambda row: len(row) > 1 and bool(naming(row, title)), outer)


def read_records(table: Extract, title: str, fields: Collection[str], time_unit: str) -> Records:
    """Read the table ``items``, ``inputs`` or ``resources``, whose rows may have the given fields."""
    with about(file=str(table.path)):
        table.only_roles([title[:-1], "item", "name", *fields, *map(key, _HELPERS)])
        names = [table.told(title[:-1], "item", "name"), *naming(table.header, title)]
        if (name := next((column for column in names if column is not None), None)) is None:
            raise table.which_column(title[:-1], [], f"no header row found that names the {title[:-1]}")
        table.use(title[:-1], name)
        table.pass_over(naming(table.header, title))
        screening.drop_totals(table, [name], None, ())
        paths = _paths(table, title, fields)
        if len(table.values(name)) < len(table.rows):
            screening.honour_status(table, history=False)
        screening.ask_about_selectors(table)
        table.pass_over([*describing(table.header, fields), *headed(table.header, "status", "void", "valid", "money")])
        refuse([*repeated_columns(table.all_columns, paths), *_unknown(table, fields)])
        numeric = {column for column, where in paths.items() if where[-1] not in _TEXT}
        numbers = table.numbers(cell for row in table.rows for column, cell in row.items() if column in numeric)
        found, parts = Records({}, {}), defaultdict[str, list[tuple[Row, dict[Any, Any]]]](list)
        for row in table.rows:
            own: dict[Any, Any] = {}
            part = table.cell(row, name, "name; give it one, or leave the row out with 'where'").text
            found.places.setdefault(f"{title}.{part}", line_of(row))
            for column in paths.keys() & row.keys():
                value = numbers.value(row[column]) if column in numeric else row[column].text
                put(own, paths[column], _flag(value, paths[column][-1]), row[column])
                found.places[str(dotted((title, part, *paths[column])))] = row[column].place
            for column in sorted(paths.keys() & row.keys(), key=lambda c: paths[c] != ("unit",)):
                if len(paths[column]) == 1 and column in numeric:
                    own[paths[column][0]] = converted(
                        table, column, row[column], part, own, str(paths[column][0]), time_unit
                    )
            if isinstance(receipts := own.get("receipts"), dict):  # an empty cell there is plainly nothing
                own["receipts"] = dict.fromkeys(range(max(receipts, default=0)), 0) | receipts
            parts[part].append(
                (row, as_lists(finish(table, row, title, own, time_unit), ("", title, part), line_of(row)))
            )
        for part, rows in parts.items():
            found.fields[part] = _merged(part, rows, title)
        table.read.rows = len(table.rows)
        for field in ("opening_stock", "safety_stock", *CLOCKED[:1]):
            if figures := [own[field] for own in found.fields.values() if isinstance(own.get(field), int | float)]:
                table.read.totals[field] = sum(figures)
    return found


def _flag(value: Any, field: object) -> Any:
    return says(value, "yes") if field in _SWITCHES and says(value, "yes", "no") else value


def _paths(table: Extract, title: str, fields: Collection[str]) -> dict[int, Location]:
    """The field of each column that is understood. An item's price is not what it is bought for, and is not guessed."""
    paths: dict[int, Location] = {
        table.named(name): (key(role),)
        for role, name in table.source.columns.items()
        if key(role) not in (title[:-1], "item", "name")
    }
    for column in [column for column in table.header if column not in paths]:
        whole, bare = table.title(column), table.unit(column)[0]
        spelt = [entry_for("fields", whole), key(whole), entry_for("fields", bare), key(bare)]
        spelt += [key(helper) for helper in _HELPERS if heads(bare, helper) and title != "resources"]
        field = next((own for own in spelt if own in (*fields, *map(key, _HELPERS))), None)
        path = (field,) if field else field_path(whole, fields, {}, ())
        taken = path in paths.values() and table.told(str(path[0])) is not None
        if taken or (field == "price" and title == "items" and key(whole) != "price"):
            table.pass_over([column])
        elif field or path[0] in fields:
            paths[column] = path
    for column, path in paths.items():
        table.use(str(dotted(path)), column)
    return paths


def _unknown(table: Extract, fields: Collection[str]) -> Iterator[Problem]:
    """A field is offered only for a slip of the pen, since a header with more words may be in another unit."""
    for column, cell in table.header.items():
        word, words = squashed(cell.text), len(re.findall(r"[^\W_]+|%", cell.text))
        near = [
            f
            for f in fields
            if SequenceMatcher(None, word, squashed(f)).ratio() > 0.8
            and words <= f.count("_") + 1
            and len(word) <= len(f) + 1
        ]
        answers: dict[str, Any] = {f"It is {field}": {"columns": {field: cell.text}} for field in near[:2]}
        text = f"the column '{cell.text}' is no field; " + (
            f"did you mean '{near[0]}'? Say so" if near else "say which it is, or that it does not count"
        )
        yield from table.question(text, answers | {"It does not count": {"ignore": [cell.text]}}, column).problems


def _merged(part: str, rows: Sequence[tuple[Row, dict[str, Any]]], title: str) -> dict[str, Any]:
    if len(rows) == 1 and not {"source", "break"} & rows[0][1].keys():
        return rows[0][1]
    stock, ways = dict[str, Any](), defaultdict[str, list[tuple[Row, dict[str, Any]]]](list)
    for row, own in rows:
        for field in [field for field in own if field in _OF_STOCK]:
            if stock.setdefault(field, value := own.pop(field)) != value:
                raise _clash(
                    row, f"'{part}' is repeated with another {field}; give it once, or leave a row out with 'where'"
                )
        ways[own.pop("source", None) or own.get("from") or ("outside" if own.get("outside") else "")].append((row, own))
    sources = {name: _with_breaks(part, own, title) for name, own in ways.items()}
    if (len(sources) == 1 and "" in sources) or (len(sources) == 1 and len(rows) > 1):
        return stock | next(iter(sources.values()))
    for own in sources.values():
        if own.get("outside"):
            own.pop("from", None)  # the name of a vendor outside the network
    return stock | {"sources": {name or "made": own for name, own in sources.items()}}


def _with_breaks(part: str, rows: Sequence[tuple[Row, dict[str, Any]]], title: str) -> dict[str, Any]:
    """Rows of one source that differ in a quantity and a price are a table in which a rate applies to all units."""
    merged, starts = (
        dict[str, Any](),
        [own.pop("break") if "break" in own else own.get("min_lot", 0) for _, own in rows],
    )
    priced = next((field for field in ("price", "unit_cost") if all(field in own for _, own in rows)), None)
    if len(rows) == 1:
        return rows[0][1] | ({"min_lot": starts[0]} if isinstance(starts[0], int | float) and starts[0] > 1 else {})
    if (
        title == "resources"
        or not priced
        or len(set(map(str, starts))) < len(rows)
        or any(isinstance(start, str) for start in starts)
    ):
        raise _clash(
            rows[1][0],
            f"'{part}' is repeated, in {count(len(rows), 'row')} with no other source or price break; keep "
            "one, or choose with 'where'",
        )
    ranked = sorted(zip(starts, rows, strict=True), key=lambda pair: pair[0])
    rates = [{"from": start * bool(n), "rate": own.pop(priced)} for n, (start, (_, own)) in enumerate(ranked)]
    for _, (row, own) in ranked:
        for field, value in own.items():
            if merged.setdefault(field, value) != value and field != "min_lot":
                raise _clash(row, f"the price breaks of '{part}' differ in {field}; make them agree")
    least = {"min_lot": ranked[0][0]} if ranked[0][0] > 1 else {}
    return least | merged | {priced: {"kind": "all-units", "rates": rates}}


def _clash(row: Row, message: str) -> InputError:
    cell: Cell = next(iter(row.values()))
    return InputError(Problem(message, place=cell.place))
