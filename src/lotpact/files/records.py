"""Tables of items, inputs and resources, with a row for each, and the bill of materials."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, Problem, about, refuse, suggest
from lotpact.core.phrasing import listing
from lotpact.files import headers
from lotpact.files.cells import Row
from lotpact.files.extracts import Extract, TableFile, extract, line_of
from lotpact.files.headers import describing, headed, key
from lotpact.files.nesting import as_lists, field_path, put, repeated_columns
from lotpact.files.text import Reading
from lotpact.networks.fields import dotted

_NAMES = {
    "items": headers.ITEM,
    "inputs": re.compile(f"input|component|{headers.ITEM.pattern}"),
    "resources": re.compile(r"(resource|machine|line|work_?cent(er|re))(_(name|id|code))?"),
}
_SPELLINGS = {
    "opening_stock": "((stock|qty|quantity)_)?on_hand(_qty|_quantity)?|(initial|opening)_(stock|inventory)|stock",
    "min_lot": "moq|min(imum)?_(lot|order)(_(size|qty|quantity))?",
    "lot_multiple": "(order_)?multiple|pack_size|rounding_(value|quantity)",
    "max_stock": "maximum_stock",
    "lead_time": "leadtime",
    "setup_cost": "set_up_cost",
    "setup_time": "set_up_time",
    "order_cost": "ordering_cost",
    "backlog_cost": "backorder_cost",
    "from": "supplier|vendor",
    "resource": "machine|work_?cent(er|re)",
}
_TEXT = ("from", "resource", "kind")
_BOM = {
    "parent": re.compile(rf"(parent|assembly)(_.*)?|{headers.ITEM.pattern}"),
    "component": re.compile(r"(component|child|input|ingredient)(?!_(qty|quantity))(_.*)?"),
    "quantity": re.compile(r"(component_)?(quantity|qty\.?)(_per.*)?|usage|units|per"),
}


class Records(NamedTuple):
    """Fields by name, and the place of each under its dotted name."""

    fields: dict[str, Any]
    places: dict[str, str]


def read_records(
    path: Path, source: TableFile, facility: str, title: str, fields: Collection[str], outer: Reading
) -> Records:
    """Read the table ``items``, ``inputs`` or ``resources``, whose rows may have the given fields."""

    def naming(row: Row) -> list[int]:
        return headed(row, _NAMES[title]) or headed(row, re.compile("name"))

    with about(file=str(path)):
        table = extract(path, source, facility, title, lambda row: len(row) > 1 and bool(naming(row)), outer)
        if not (names := naming(table.header)):
            raise InputError(f"no header row found; head one column '{title[:-1]}', and others by their fields")
        table.pass_over(column for column in (*describing(table.header, fields), *names) if column != names[0])
        paths = {c: field_path(_spelt(cell.text), fields, {}, ()) for c, cell in table.header.items() if c != names[0]}
        refuse([*repeated_columns(table.header, paths), *_unknown(table.header, paths, fields)])
        numeric = {column for column, where in paths.items() if where[-1] not in _TEXT}
        numbers = table.numbers(cell for row in table.rows for column, cell in row.items() if column in numeric)
        found = Records({}, {})
        for row in table.rows:
            name, own = table.cell(row, names[0], "name; give it one, or delete the row"), dict[Any, Any]()
            if headers.TOTAL.fullmatch(key(name.text)):
                raise InputError(Problem(f"'{name.text}' looks like a row of totals; delete it", place=name.place))
            if name.text in found.fields:
                raise InputError(Problem(f"'{name.text}' is repeated; keep one row for it", place=name.place))
            found.places[f"{title}.{name.text}"] = line_of(row)
            for column in paths.keys() & row.keys():
                value = numbers.value(row[column]) if column in numeric else row[column].text
                put(own, paths[column], True if str(value).lower() == "x" else value, row[column])
                found.places[str(dotted((title, name.text, *paths[column])))] = row[column].place
            if isinstance(receipts := own.get("receipts"), dict):  # an empty cell there is plainly nothing
                own["receipts"] = dict.fromkeys(range(max(receipts, default=0)), 0) | receipts
            found.fields[name.text] = as_lists(own, ("", title, name.text), line_of(row))
    return found


def _spelt(header: str) -> str:
    return next((field for field, pattern in _SPELLINGS.items() if re.fullmatch(pattern, key(header))), header)


def _unknown(header: Row, paths: dict[int, Any], fields: Collection[str]) -> list[Problem]:
    message = "the column '{}' is no field; {} (a column headed 'remarks' is passed over)"
    return [
        Problem(message.format(header[column].text, suggest(where[0], fields)), place=header[column].place)
        for column, where in paths.items()
        if where[0] not in fields
    ]


def read_bill(path: Path, source: TableFile, facility: str, items: Collection[str], outer: Reading) -> Records:
    """What each item uses. Rows for one component in one parent add up."""
    with about(file=str(path)):
        table = extract(
            path, source, facility, "bom", lambda row: len(row) > 1 and bool(headed(row, _BOM["component"])), outer
        )
        parent, component, quantity = _bill_columns(table)
        numbers = table.numbers(row[quantity] for row in table.rows if quantity in row)
        found, others = Records(defaultdict(dict), {}), dict[str, None]()
        for row in table.rows:
            above, below = (
                table.cell(row, column, "parent or no component; name both").text for column in (parent, component)
            )
            units = numbers.value(cell := table.cell(row, quantity, "quantity; write one"))
            if isinstance(units, str | bool) or not units > 0:
                raise InputError(Problem(f"'{cell.text}' is not a number above 0; write one", place=cell.place))
            if above in items:
                found.fields[above][below] = found.fields[above].get(below, 0) + units
                found.places[f"items.{above}.uses.{below}"] = found.places[f"items.{above}.uses"] = line_of(row)
            else:
                others[above] = None
        if others and not found.fields:
            raise InputError(
                f"its rows are for {listing(list(others))}, and none for {listing(list(items))}; check the names"
            )
        table.pass_over_items("rows", list(others), items)
    return found


def _bill_columns(table: Extract) -> list[int]:
    table.pass_over([*describing(table.header), *headed(table.header, re.compile("level|position"))])
    columns = [headed(table.header, pattern) for pattern in _BOM.values()]
    for role, found in zip(_BOM, columns, strict=True):
        if len(found) != 1:
            raise InputError(
                f"{len(found)} columns could be the {role}; head them 'parent', 'component' and 'quantity'"
            )
    for column, cell in table.header.items():
        if [column] not in columns:
            message = f"a bill of materials has no '{cell.text}'; work it into the quantity, or head it 'remarks'"
            raise InputError(Problem(message, place=cell.place))
    return [found[0] for found in columns]
