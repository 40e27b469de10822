"""The parent and the component in each row of a bill of materials, whether it is flat, indented or by level."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from lotpact.core.errors import InputError, Problem
from lotpact.files.cells import Cell, Row, line_of
from lotpact.files.extracts import Extract
from lotpact.files.headers import headed
from lotpact.files.validity import ALWAYS, Window
from lotpact.files.vocabulary import heads, squashed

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
    quantity: float = 0.0
    """For one unit of the parent. It is worked out only if the parent is one of the facility's items."""
    window: Window = ALWAYS


class BillColumns(NamedTuple):
    by_role: dict[str, int]
    by_level: list[int]
    """The columns ``Level 1``, ``Level 2`` and so on, of a bill that names each part under its level."""

    @property
    def has_levels(self) -> bool:
        return "level" in self.by_role or bool(self.by_level)


class _Part(NamedTuple):
    """What one row of a bill with no column of parents names. A greater ``depth`` is further from the product."""

    name: str
    depth: int


def take_columns(table: Extract) -> BillColumns:
    """Use the columns of a bill: those that the reference gives, and then those that are known by their headings."""
    by_level = [
        column for column, cell in table.pending.items() if re.fullmatch(r"(level|lvl)\d+", squashed(cell.text))
    ]
    by_role: dict[str, int] = {}

    def take(role: str, column: int | None) -> None:
        if column is not None:
            table.use(role, column)
            by_role[role] = column

    for role in ROLES:
        take(role, table.column_given_for(role))
    for role in ROLES:
        if role not in by_role:
            take(role, _column_headed_as(table, role))
    # A column such as "Item" stands for whichever of these two is missing.
    if not by_level and "component" not in by_role:
        take("component", _item_column(table))
    if not by_level and "parent" not in by_role and "level" not in by_role:
        take("parent", _item_column(table))
    for column in by_level:
        table.use(table.heading(column), column)
    columns = BillColumns(by_role, by_level)
    _refuse_missing(table, columns)
    return columns


def _column_headed_as(table: Extract, role: str) -> int | None:
    candidates = [column for column in table.pending if _has_role(table, column, role)]
    if len(candidates) > 1:
        raise table.which_column(role, candidates)
    return candidates[0] if candidates else None


def _has_role(table: Extract, column: int, role: str) -> bool:
    if role == "quantity" and base_in_heading(table.heading(column)):
        return True
    entry = "usage" if role == "quantity" else role  # the vocabulary's "quantity" is that of an order
    return heads(table.heading(column), entry) or heads(table.bare_heading(column), entry)


def _item_column(table: Extract) -> int | None:
    return next(iter(headed(table.pending, "item")), None)


def _refuse_missing(table: Extract, columns: BillColumns) -> None:
    by_role = columns.by_role
    if "quantity" not in by_role:
        raise table.which_column("quantity", [])
    if "component" not in by_role and ("parent" in by_role or not columns.by_level):
        raise table.which_column("component", [])
    if "parent" not in by_role and not columns.has_levels:
        components = table.distinct_values(by_role["component"])
        is_indented = any(str(component).startswith((".", "-")) for component in components)
        if not is_indented:
            raise table.which_column("parent", [])


def base_in_heading(heading: str) -> float | None:
    """The base quantity in a heading such as ``Qty per 100``."""
    found = _PER_BASE.fullmatch(heading.replace("_", " "))
    if found and heads(found["name"], "usage"):
        return float(found["base"])
    return None


def lines_of(table: Extract, columns: BillColumns) -> list[BillLine]:
    """The lines of a bill, in the order of its rows and still without their quantities."""
    if "parent" in columns.by_role:
        return _lines_by_parent(table, columns.by_role)
    return _lines_by_depth(table, columns)


def _lines_by_parent(table: Extract, columns: dict[str, int]) -> list[BillLine]:
    """A parent that is named once holds for the rows below."""
    lines = []
    parent = ""
    for row in table.rows:
        names_parent = columns["parent"] in row
        if names_parent or not parent:
            parent = table.required_cell(row, columns["parent"], "parent; name one").text
        if columns["component"] in row or not names_parent:  # a parent may have a row of its own
            component = table.required_cell(row, columns["component"], "component; name one").text
            lines.append(BillLine(parent, component, row))
    return lines


def _lines_by_depth(table: Extract, columns: BillColumns) -> list[BillLine]:
    """A row's parent is the last row above it that is less deep. A row with none is a product."""
    is_outline = "level" in columns.by_role and _is_outline(table, columns.by_role["level"])
    lines = []
    ancestors: list[_Part] = []
    first_depth = None
    for row in table.rows:
        part = _part_in(table, row, columns, is_outline)
        if first_depth is None:
            first_depth = part.depth
            _refuse_missing_top(table, row, columns)
        ancestors = [ancestor for ancestor in ancestors if ancestor.depth < part.depth]
        if ancestors:
            lines.append(BillLine(ancestors[-1].name, part.name, row))
        elif part.depth > first_depth:
            raise InputError(Problem("this row has no parent above it; add a row for that", place=line_of(row)))
        ancestors.append(part)
    return lines


def _refuse_missing_top(table: Extract, first_row: Row, columns: BillColumns) -> None:
    """Some systems list only what goes into a product. They write the first level as .1, and the product's as 0."""
    level = first_row.get(columns.by_role["level"]) if "level" in columns.by_role else None
    if level and re.fullmatch(r"\.+\d+|0\.1", level.text):
        message = "the list starts below the product, so this row has no parent; add a row of level 0 that names it"
        raise InputError(Problem(message, place=level.place))


def _is_outline(table: Extract, column: int) -> bool:
    """Whether levels are written as 1.2.1, and not as a number such as 3, ..3 or 0.3."""
    for value in table.distinct_values(column):
        text = str(value).removesuffix(".0")
        if re.fullmatch(r"\d+(\.\d+)+", text) and not text.startswith("0"):
            return True
    return False


def _part_in(table: Extract, row: Row, columns: BillColumns, is_outline: bool) -> _Part:
    """A row's part. Its depth is given by the column that it stands in, by its indentation, or by its level."""
    if columns.by_level:
        filled = [column for column in columns.by_level if column in row]
        column = max(filled, default=columns.by_level[0])
        return _Part(table.required_cell(row, column, "part; name one").text, depth=column)
    text = table.required_cell(row, columns.by_role["component"], "component; name one").text
    unindented = text.lstrip(".- ")
    if "level" not in columns.by_role:
        return _Part(unindented, depth=len(text) - len(unindented))
    name = unindented if text.startswith(".") else text
    return _Part(name, _depth_of(row.get(columns.by_role["level"]), is_outline))


def _depth_of(level: Cell | None, is_outline: bool) -> int:
    if level is None or level.text == "0":
        return 0
    found = re.search(r"(?P<digits>\d+)\W*$", level.text)
    if not found:
        raise InputError(Problem(f"'{level.text}' is not a level; write a number", place=level.place))
    if is_outline:
        return level.text.count(".") + 1
    return int(found["digits"])
