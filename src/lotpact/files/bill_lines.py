"""The parent and the component in each row of a bill of materials, whether it is flat, indented or by level."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lotpact.core.errors import InputError, Problem
from lotpact.files.cells import Cell, Row, line_of
from lotpact.files.headers import is_number
from lotpact.files.mappings import PART_OF_LEVEL, MappedTable
from lotpact.files.questions import SHOWN, Answers, question, which_column
from lotpact.files.validity import ALWAYS, Window
from lotpact.files.vocabulary import heads

ROLES = ("parent", "component", "quantity", "level", "base", "scrap", "unit")
_PER_BASE = re.compile(
    r"(?P<name>.+?)\s*(?:per|/)[\s_]*(?P<base>[1-9]\d*)(?:[\s_]*(?:pcs|units|pieces))?", re.IGNORECASE
)


@dataclass(slots=True)
class BillLine:
    """One use of a component in a parent."""

    parent: str
    component: str
    row: Row
    row_of_parent: Row | None
    """The nearest row above that names the parent as a product or as a component."""
    quantity: float = 0.0
    """For one unit of the parent. It is worked out only if the parent is one of the facility's items."""
    window: Window = ALWAYS


class _Part(NamedTuple):
    """What one row of a bill with no column of parents names. A greater ``depth`` is further from the product."""

    name: str
    depth: int
    row: Row | None


def has_levels(table: MappedTable) -> bool:
    return bool(table.in_role("level", PART_OF_LEVEL))


def refuse_missing_columns(table: MappedTable, unused: Collection[int]) -> None:
    """The question offers those of the ``unused`` columns that could have the role."""
    numeric = [column for column in unused if all(is_number(row[column]) for row in table.rows[:200] if column in row)]
    names = [column for column in unused if column not in numeric] or numeric
    if table.column("quantity") is None:
        raise which_column(table, "quantity", numeric, "no column is known as the quantity")
    component = table.column("component")
    has_parents = table.column("parent") is not None
    if component is None and (has_parents or not table.in_role(PART_OF_LEVEL)):
        raise which_column(table, "component", names, "no column is known as the component")
    if component is not None and not has_parents and not has_levels(table) and not table.options.top:
        is_indented = any(text.startswith((".", "-")) for text in table.distinct_texts(component))
        if not is_indented:
            raise which_column(table, "parent", names, "no column is known as the parent")


def base_in_heading(heading: str) -> float | None:
    """The base quantity in a heading such as ``Qty per 100``."""
    found = _PER_BASE.fullmatch(heading.replace("_", " "))
    if found and heads(found["name"], "usage"):
        return float(found["base"])
    return None


def lines_of(table: MappedTable, items: Collection[str]) -> list[BillLine]:
    """The lines of a bill, in the order of its rows and still without their quantities."""
    columns = {own.role: column for column, own in table.columns.items()}
    if "parent" in columns:
        return _lines_by_parent(table, columns)
    _refuse_missing_top(table, columns, items)
    return _lines_by_depth(table, columns)


def _lines_by_parent(table: MappedTable, columns: dict[str, int]) -> list[BillLine]:
    """A parent that is named once holds for the rows below."""
    lines = []
    parent = ""
    last_use: dict[str, Row] = {}
    for row in table.rows:
        names_parent = columns["parent"] in row
        if names_parent or not parent:
            parent = table.required_cell(row, columns["parent"], "parent; name one").text
        if columns["component"] in row or not names_parent:  # a parent may have a row of its own
            component = table.required_cell(row, columns["component"], "component; name one").text
            lines.append(BillLine(parent, component, row, last_use.get(parent)))
            last_use[component] = row
    return lines


def _lines_by_depth(table: MappedTable, columns: dict[str, int]) -> list[BillLine]:
    """A row's parent is the last row above it that is less deep. A row with none is a product."""
    is_outline = "level" in columns and _is_outline(table, columns["level"])
    by_level = table.in_role(PART_OF_LEVEL)
    lines = []
    ancestors = [_Part(table.options.top, -1, None)] if table.options.top else []
    first_depth = None
    for row in table.rows:
        part = _part_by_column(table, row, by_level) if by_level else _part_in(table, row, columns, is_outline)
        if first_depth is None:
            first_depth = part.depth
        ancestors = [ancestor for ancestor in ancestors if ancestor.depth < part.depth]
        if ancestors:
            lines.append(BillLine(ancestors[-1].name, part.name, row, ancestors[-1].row))
        elif part.depth > first_depth:
            raise InputError(Problem("this row has no parent above it; add a row for that", place=line_of(row)))
        ancestors.append(part)
    return lines


def _refuse_missing_top(table: MappedTable, columns: dict[str, int], items: Collection[str]) -> None:
    """Some systems list only what goes into a product. They write the first level as .1, and the product's as 0."""
    level = table.rows[0].get(columns["level"]) if "level" in columns and table.rows else None
    if table.options.top or not level or not re.fullmatch(r"\.+\d+|0\.1", level.text):
        return
    text = "the list starts below the product, so this row has no parent; say which item the list is for"
    raise question(table, text, tops_on_offer(table, items), rows=table.rows)


def tops_on_offer(table: MappedTable, items: Collection[str]) -> Answers:
    """The answers that make one of the items the top item, if the bill does not name it."""
    named = {
        text.lstrip(".- ")
        for column in table.in_role("component", PART_OF_LEVEL)
        for text in table.distinct_texts(column)
    }
    unnamed = [item for item in items if item not in named]
    return {f"The list is for '{item}'": {"top": item} for item in unnamed[:SHOWN]}


def _is_outline(table: MappedTable, column: int) -> bool:
    """Whether levels are written as 1.2.1, and not as a number such as 3, ..3 or 0.3."""
    for value in table.distinct_values(column):
        text = str(value).removesuffix(".0")
        if re.fullmatch(r"\d+(\.\d+)+", text) and not text.startswith("0"):
            return True
    return False


def _part_by_column(table: MappedTable, row: Row, by_level: Sequence[int]) -> _Part:
    column = max((column for column in by_level if column in row), default=by_level[0])
    return _Part(table.required_cell(row, column, "part; name one").text, column, row)


def _part_in(table: MappedTable, row: Row, columns: dict[str, int], is_outline: bool) -> _Part:
    """A row's part. Its depth is given by its level or, with no such column, by its indentation."""
    text = table.required_cell(row, columns["component"], "component; name one").text
    unindented = text.lstrip(".- ")
    if "level" not in columns:
        return _Part(unindented, len(text) - len(unindented), row)
    name = unindented if text.startswith(".") else text
    return _Part(name, _depth_of(row.get(columns["level"]), is_outline), row)


def _depth_of(level: Cell | None, is_outline: bool) -> int:
    if level is None or level.text == "0":
        return 0
    found = re.search(r"(?P<digits>\d+)\W*$", level.text)
    if not found:
        raise InputError(Problem(f"'{level.text}' is not a level; write a number", place=level.place))
    if is_outline:
        return level.text.count(".") + 1
    return int(found["digits"])
