"""A bill of materials: what each item uses, for one unit of it.

`bill_lines` finds each row's parent and component, and `bill_repeats` decides how repeated lines count.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from lotpact.core.errors import InputError, Problem
from lotpact.files import validity
from lotpact.files.bill_lines import BillLine, base_in_heading, has_levels, lines_of
from lotpact.files.bill_repeats import lines_that_count
from lotpact.files.cells import Cell, Row, cells_in, line_of
from lotpact.files.counting import OTHER_ITEMS
from lotpact.files.extracts import Extract
from lotpact.files.questions import Answers, question
from lotpact.files.records import Records
from lotpact.files.units import ItemUnits
from lotpact.files.vocabulary import kind_of_unit

_ABOVE_ZERO = 1e-300


def read_bill(table: Extract, items: Collection[str], units: ItemUnits) -> Records:
    """For each of the ``items`` that the bill has as a parent, the quantity of each of its components."""
    lines = lines_of(table, items)
    wanted = [line for line in lines if line.parent in items]
    other_parents = list(dict.fromkeys(line.parent for line in lines if line.parent not in items))
    table.note_other_items("rows", other_parents, items, found_any=bool(wanted))
    quantities = _Quantities(table, wanted, units)
    windows = validity.windows_of(table, [line.row for line in wanted])
    for line, window in zip(wanted, windows, strict=True):
        line.quantity = quantities.per_unit(line)
        line.window = window
    counted = lines_that_count(table, lines, items, has_levels=has_levels(table))
    bill = _added_up(counted)

    counted_lines = set(map(id, counted))
    report = table.report
    report.add_left_out(OTHER_ITEMS, [line.row for line in lines if line.parent not in items])
    report.add_left_out(
        "a sub-assembly that is listed again", [line.row for line in wanted if id(line) not in counted_lines]
    )
    report.rows = len(counted)
    report.totals = {parent: len(components) for parent, components in bill.fields.items()}
    report.records = dict(bill.fields)
    if table.in_role(*validity.ROLES):
        bill.fields.update(_dated(counted, str(table.path)))
    return bill


def _added_up(lines: Sequence[BillLine]) -> Records:
    """The lines by parent and component. Those for one component in one parent add up."""
    bill = Records(defaultdict(dict), {})
    for line in lines:
        uses = bill.fields[line.parent]
        uses[line.component] = uses.get(line.component, 0) + line.quantity
        place = line_of(line.row)
        bill.places[f"items.{line.parent}.uses.{line.component}"] = place
        bill.places[f"items.{line.parent}.uses"] = place
    return bill


def _dated(lines: Sequence[BillLine], file: str) -> dict[str, validity.DatedUses]:
    by_parent = defaultdict[str, list[validity.DatedUse]](list)
    for line in lines:
        by_parent[line.parent].append(validity.DatedUse(line.component, line.quantity, line.window))
    return {parent: validity.DatedUses(file, uses) for parent, uses in by_parent.items()}


class _Quantities:
    """Works out the quantity of each line. The lines must come in the order of the table."""

    def __init__(self, table: Extract, lines: Sequence[BillLine], units: ItemUnits) -> None:
        self._table = table
        columns = {own.role: column for column, own in table.columns.items()}
        self._columns = columns
        self._units = units
        numeric = [columns[role] for role in ("quantity", "base", "scrap") if role in columns]
        rows = [row for line in lines for row in (line.row, line.row_of_parent) if row]
        self._numbers = table.numbers(cells_in(rows, numeric))
        self._base_by_parent: dict[str, float] = {}

    def per_unit(self, line: BillLine) -> float:
        """How much of its component one unit of the parent takes, in the component's unit and with scrap on top."""
        quantity = self._amount(line.row, line.component) * (1 + self._scrap(line.row)) / self._base(line)
        row_above = line.row_of_parent or {}
        if self._table.options.per == "top" and self._columns["quantity"] in row_above:
            self._table.note_conversion("the quantities for the top item are put per unit of their parent")
            return quantity / self._amount(row_above, line.parent)
        return quantity

    def _amount(self, row: Row, part: str) -> float:
        """A row's quantity in the unit of its part."""
        column = self._columns["quantity"]
        quantity = self._table.required_cell(row, column, "quantity; write one")
        unit_cell = self._cell(row, "unit")
        unit = unit_cell.text if unit_cell else self._table.unit(column)
        factor = self._units.factor(self._table, part, unit, self._columns.get("unit", column))
        return self._number(quantity, _ABOVE_ZERO) * factor

    def _base(self, line: BillLine) -> float:
        """For how many units of the parent a line is. A base that is given once holds for the parent's later lines."""
        if cell := self._cell(line.row, "base"):
            self._base_by_parent[line.parent] = self._number(cell, _ABOVE_ZERO)
        elif line.parent not in self._base_by_parent:
            heading = self._table.heading(self._columns["quantity"])
            self._base_by_parent[line.parent] = base_in_heading(heading) or 1
        base = self._base_by_parent[line.parent]
        if base != 1:
            self._table.note_conversion(f"the quantities for {base:g} of '{line.parent}' are put per unit")
        return base

    def _scrap(self, row: Row) -> float:
        """The scrap as a share of the quantity."""
        cell = self._cell(row, "scrap")
        if cell is None:
            return 0.0
        scrap = self._number(cell, 0)
        if not scrap:
            return 0.0
        heading = self._table.heading(cell.column)
        unit = self._table.unit(cell.column)
        is_share = "%" in cell.text or unit == "1.0"  # 5% has been read as 0.05 already
        if not is_share:
            if kind_of_unit(unit) != "share":
                answers: Answers = {"In percent": {"units": {heading: "%"}}, "As a share of 1": {"units": {heading: 1}}}
                raise question(
                    self._table, f"'{heading}' does not say if it is in percent; say so", answers, cell.column
                )
            scrap /= 100
        self._table.note_conversion(f"'{heading}' is added on top of the quantities")
        return scrap

    def _cell(self, row: Row, role: str) -> Cell | None:
        return row.get(self._columns[role]) if role in self._columns else None

    def _number(self, cell: Cell, least: float) -> float:
        value = self._numbers.value(cell)
        if isinstance(value, str | bool) or value < least:
            raise InputError(Problem(f"'{cell.text}' is not a number above 0; write one", place=cell.place))
        return value
