"""A bill of materials: what each item uses, for one unit of it.

`bill_lines` finds each row's parent and component, and `bill_repeats` decides how repeated lines count.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from lotpact.core.errors import InputError, Problem, about, refuse
from lotpact.files import screening, validity
from lotpact.files.bill_lines import ROLES, BillColumns, BillLine, base_in_heading, lines_of, take_columns
from lotpact.files.bill_repeats import lines_that_count
from lotpact.files.cells import Cell, Row, line_of
from lotpact.files.extracts import Answers, Extract, does_not_count
from lotpact.files.finding import find_table
from lotpact.files.headers import describing, headed
from lotpact.files.records import Records
from lotpact.files.references import TableFile
from lotpact.files.text import Reading
from lotpact.files.units import ItemUnits
from lotpact.files.vocabulary import kind_of_unit

_ABOVE_ZERO = 1e-300


def read_bill(
    path: Path, reference: TableFile, facility: str, items: Collection[str], units: ItemUnits, reading: Reading
) -> Records:
    """For each of the ``items`` that the bill has as a parent, the quantity of each of its components."""
    with about(file=str(path)):
        table = find_table(path, reference, facility, "bom", _is_header, reading)
        table.refuse_other_roles((*ROLES, *validity.ROLES))
        if not table.rows:
            if not table.shared:
                warning = f"The bill of materials in {path.name} is empty, so no item of {facility} uses anything."
                table.reading.assumed.append(warning)
            return Records({}, {})
        columns = take_columns(table)
        dates = validity.take_validity_columns(table)
        _screen(table, columns, items)

        lines = lines_of(table, columns)
        wanted = [line for line in lines if line.parent in items]
        other_parents = list(dict.fromkeys(line.parent for line in lines if line.parent not in items))
        table.note_other_items("rows", other_parents, items, found_any=bool(wanted))
        quantities = _Quantities(table, columns.by_role, wanted, units)
        windows = validity.windows_of(table, dates, [line.row for line in wanted])
        for line, window in zip(wanted, windows, strict=True):
            line.quantity = quantities.per_unit(line)
            line.window = window
        counted = lines_that_count(table, lines, items, has_levels=columns.has_levels)
        bill = _added_up(counted)

        if len(wanted) < len(lines):
            table.report.left_out["of other items"] = len(lines) - len(wanted)
        if len(counted) < len(wanted):
            table.report.left_out["a sub-assembly that is listed again"] = len(wanted) - len(counted)
        table.report.rows = len(counted)
        table.report.totals = {parent: len(components) for parent, components in bill.fields.items()}
        if dates:
            bill.fields.update(_dated(counted, str(path)))
    return bill


def _is_header(row: Row) -> bool:
    if len(row) < 2:
        return False
    return bool(headed(row, "component") or (headed(row, "item", "level") and headed(row, "usage")))


def _screen(table: Extract, columns: BillColumns, items: Collection[str]) -> None:
    """Leave out the rows that do not count, and ask about each column that a bill does not have."""
    keys = [columns.by_role["component"]] if "component" in columns.by_role else columns.by_level[:1]
    screening.drop_totals(table, keys, None, items)
    screening.honour_status(table, history=False)
    screening.ask_about_outputs(table, list(table.pending))
    screening.ask_about_selectors(table)
    table.pass_over([*describing(table.pending), *headed(table.pending, "bill describing", "item", "money")])
    problems: list[Problem] = []
    for column, cell in table.pending.items():
        text = (
            f"a bill of materials has no '{cell.text}'; say which role it has ({', '.join(ROLES)}), or "
            "that it does not count"
        )
        problems += table.question(text, does_not_count(cell.text), column).problems
    refuse(problems)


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

    def __init__(self, table: Extract, columns: dict[str, int], lines: Sequence[BillLine], units: ItemUnits) -> None:
        self._table = table
        self._columns = columns
        self._units = units
        numeric = [columns[role] for role in ("quantity", "base", "scrap") if role in columns]
        self._numbers = table.numbers(line.row[column] for line in lines for column in numeric if column in line.row)
        self._base_by_parent: dict[str, float] = {}

    def per_unit(self, line: BillLine) -> float:
        """How much of its component one unit of the parent takes, in the component's unit and with scrap on top."""
        column = self._columns["quantity"]
        quantity = self._table.required_cell(line.row, column, "quantity; write one")
        base = self._base(line)
        scrap = self._scrap(line.row)
        unit_cell = self._cell(line.row, "unit")
        unit = unit_cell.text if unit_cell else self._table.unit(column)
        factor = self._units.factor(self._table, line.component, unit, self._columns.get("unit", column))
        return self._number(quantity, _ABOVE_ZERO) * factor * (1 + scrap) / base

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
                raise self._table.question(
                    f"'{heading}' does not say if it is in percent; say so", answers, cell.column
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
