"""Cells that a table leaves to its reader: those that repeat the one above, and those that follow from others.

Several facilities may read the same rows, so a row that changes is copied.
"""

import math
from collections.abc import Iterable, Mapping, Sequence

from lotpact.core.errors import InputError, Problem
from lotpact.files.cells import Cell, Row, cells_in, first_cell
from lotpact.files.headers import is_number
from lotpact.files.mappings import MappedTable
from lotpact.files.numbers import Numbers, readings
from lotpact.files.references import Calculation
from lotpact.files.vocabulary import names_a_total


def filled_down(table: MappedTable) -> list[Row]:
    """A total ends its group and is not filled in, so that it cannot pass for one more row of figures."""
    columns = [table.column_named(heading) for heading in table.options.fill_down]
    if not columns:
        return table.rows
    rows: list[Row] = []
    group: list[Row] = []
    for row in table.rows:
        if _ends_group(row, group):
            rows.append(row)
            group = []
            continue
        above = group[-1] if group else {}
        filled = row
        for column in columns:
            if column in above and column not in row:
                filled = _with_cell(filled, Cell(above[column].value, first_cell(row).row, column))
        if columns[0] in row:
            group = []
        group.append(filled)
        rows.append(filled)
    return rows


def _ends_group(row: Row, group: Sequence[Row]) -> bool:
    """Whether a row names a total, or holds nothing but the sums of the rows above it."""
    if any(names_a_total(cell.text) for cell in row.values()):
        return True
    if len(group) < 2 or not all(map(is_number, row.values())):
        return False
    return all(_is_sum(cell, cells_in(group, [column])) for column, cell in row.items())


def _is_sum(total: Cell, parts: Iterable[Cell]) -> bool:
    """Under either decimal mark."""
    figures = [readings(cell.text) for cell in parts]
    for mark, stated in readings(total.text).items():
        if math.isclose(stated, math.fsum(figure.get(mark, 0.0) for figure in figures), rel_tol=1e-6):
            return True
    return False


def calculated(table: MappedTable, calculations: Mapping[str, Calculation]) -> list[Row]:
    """The rows with the result of each calculation in the first of its columns."""
    rows = table.rows
    for role, calculation in calculations.items():
        calculator = _Calculator(table, calculation, table.rows, is_quantity=role == "quantity")
        results = map(calculator.result, table.rows)
        rows = [_with_cell(row, cell) if cell else row for row, cell in zip(rows, results, strict=True)]
    return rows


def _with_cell(row: Row, cell: Cell) -> Row:
    return dict(sorted((row | {cell.column: cell}).items()))


class _Calculator:
    def __init__(self, table: MappedTable, calculation: Calculation, rows: list[Row], *, is_quantity: bool) -> None:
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
        """What cannot be worked out is written out as a text, so that it is an error only if its row counts."""
        cells = [row[column] for column in self._columns if column in row]
        if not cells:
            return None
        target = cells[0]._replace(column=self._columns[0])
        if not all(map(is_number, cells)):
            return target._replace(value=self._written_out(row))
        figures = {}
        for cell in cells:
            figure = self._numbers.value(cell)
            if isinstance(figure, str | bool):
                return target._replace(value=self._written_out(row))
            figures[cell.column] = float(figure)
        if self._multiplied:
            is_whole = len(figures) == len(self._multiplied)
            return target._replace(value=math.prod(figures.values()) if is_whole else self._written_out(row))
        percentages = sum("%" in cell.text for cell in cells)
        if percentages == len(cells):
            return target._replace(value=f"{100 * self._difference(figures):.12g}%")
        return target._replace(value=self._written_out(row) if percentages else self._difference(figures))

    def _written_out(self, row: Row) -> str:
        def texts(columns: Sequence[int]) -> list[str]:
            return [row[column].text if column in row else "nothing" for column in columns]

        if self._multiplied:
            return f"{' times '.join(texts(self._multiplied))} (worked out)"
        added = " plus ".join(texts(self._added)) or "0"
        return f"{' less '.join([added, *texts(self._subtracted)])} (worked out)"

    def _difference(self, figures: dict[int, float]) -> float:
        """An order of which more was delivered than ordered has nothing open."""
        added = math.fsum(figures.get(column, 0.0) for column in self._added)
        difference = added - math.fsum(figures.get(column, 0.0) for column in self._subtracted)
        if self._is_quantity and added > 0:
            return max(difference, 0.0)
        return difference
