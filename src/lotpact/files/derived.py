"""Cells that a table leaves to its reader: those that repeat the one above, and those that follow from others.

Several facilities may read the same rows, so a row that changes is copied.
"""

import math

from lotpact.core.errors import InputError, Problem
from lotpact.files.cells import Cell, Row, cells_in, first_cell, line_of
from lotpact.files.extracts import Extract
from lotpact.files.headers import key, without
from lotpact.files.numbers import Numbers
from lotpact.files.references import Calculation
from lotpact.files.screening import names_a_total


def fill_down(table: Extract) -> None:
    """A total ends its group. A row below it that took its name would be left out as a total too."""
    for heading in table.reference.fill_down:
        column = table.column_named(heading)
        above = None
        rows = []
        for row in table.rows:
            if column in row:
                above = None if names_a_total(row[column].text) else row[column]
                rows.append(row)
            elif above:
                rows.append(_with_cell(row, Cell(above.value, first_cell(row).row, column)))
            else:
                rows.append(row)
        table.rows = rows


def calculate(table: Extract) -> None:
    """Put the result of each of the reference's calculations in the first of its columns, and use up the others."""
    reference = table.reference
    targets = [key(heading) for heading in reference.headings.values()]
    as_exported = table.rows
    for role, calculation in reference.columns.items():
        if isinstance(calculation, str):
            continue
        if targets.count(key(calculation.headings[0])) > 1:
            message = f"'{calculation.headings[0]}' stands first for several roles; start each with another column"
            raise InputError(Problem(message, field="columns"))
        calculator = _Calculator(table, calculation, as_exported, is_quantity=key(role) == "quantity")
        results = map(calculator.result, as_exported)
        table.rows = [_with_cell(row, cell) if cell else row for row, cell in zip(table.rows, results, strict=True)]
        used_up = [heading for heading in calculation.headings if key(heading) not in targets]
        table.pending = without(table.pending, [table.column_named(heading) for heading in used_up])
        table.note_conversion(f"the {role} is worked out as {calculation}")


def _with_cell(row: Row, cell: Cell) -> Row:
    return dict(sorted((row | {cell.column: cell}).items()))


class _Calculator:
    def __init__(self, table: Extract, calculation: Calculation, rows: list[Row], *, is_quantity: bool) -> None:
        self._table = table
        self._is_quantity = is_quantity
        self._added = [table.column_named(heading) for heading in calculation.add]
        self._subtracted = [table.column_named(heading) for heading in calculation.subtract]
        self._multiplied = [table.column_named(heading) for heading in calculation.multiply]
        self._columns = [*self._added, *self._subtracted, *self._multiplied]
        self._numbers: Numbers = table.numbers(cells_in(rows, self._columns))
        self._refuse_other_units()

    def _refuse_other_units(self) -> None:
        """The result has the unit of the first column."""
        first, *others = self._columns
        table = self._table
        allowed = (None,) if self._multiplied else (None, table.unit(first))
        for column in others:
            if table.unit(column) not in allowed:
                message = (
                    f"'{table.heading(column)}' is in {table.unit(column)}, and the result would have the unit of "
                    f"'{table.heading(first)}'; name the column with the unit first, and give only one unit"
                )
                raise InputError(Problem(message, place=table.header[column].place))

    def result(self, row: Row) -> Cell | None:
        """A cell that is no number is passed on, so that it is an error only if its row counts."""
        cells = [row[column] for column in self._columns if column in row]
        if not cells:
            return None
        target = cells[0]._replace(column=self._columns[0])
        figures = {}
        for cell in cells:
            figure = self._numbers.value(cell)
            if isinstance(figure, str | bool):
                return target._replace(value=cell.text)
            figures[cell.column] = float(figure)
        if self._multiplied:
            return target._replace(value=self._product(row, figures))
        return target._replace(value=self._difference(figures))

    def _product(self, row: Row, figures: dict[int, float]) -> float:
        for column in self._multiplied:
            if column not in figures:
                message = f"this row has no '{self._table.heading(column)}' to multiply by; write one, or use 'where'"
                raise InputError(Problem(message, place=line_of(row)))
        return math.prod(figures.values())

    def _difference(self, figures: dict[int, float]) -> float:
        """An order of which more was delivered than ordered has nothing open."""
        added = math.fsum(figures.get(column, 0.0) for column in self._added)
        difference = added - math.fsum(figures.get(column, 0.0) for column in self._subtracted)
        if self._is_quantity and added > 0:
            return max(difference, 0.0)
        return difference
