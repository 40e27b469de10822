"""The figures of a table, converted to their items' units and added up by item and period."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, Problem
from lotpact.files.axes import Axis
from lotpact.files.cells import Cell, Row, text_of
from lotpact.files.extracts import Extract
from lotpact.files.horizon import TableSeries
from lotpact.files.questions import question
from lotpact.files.references import FLOW_TABLES
from lotpact.files.table import row_problem
from lotpact.files.units import ItemUnits, hours

OVERDUE = -1
"""In place of the index of a label, for a figure in a column such as ``Past due``."""


class Figure(NamedTuple):
    """The cell with one figure of an item, and the row that it stands in."""

    item: str
    label_index: int
    """Which of the table's labels it has: the index of its row or, if the periods run across, of its column."""
    cell: Cell
    row: Row


class TableFigures(NamedTuple):
    """The figures of a table of any shape, and what is needed to read them."""

    figures: Sequence[Figure]
    axis: Axis | None
    figures_column: int | None = None
    """The column of the figures, if they all stand in one."""


def sum_by_period(table: Extract, found: TableFigures, field: str, units: ItemUnits) -> dict[str, TableSeries]:
    """The series of each item that has figures. Their totals go in the table's report."""
    additive = field in FLOW_TABLES
    axis = found.axis
    if table.options.covers and found.figures and axis is None:
        raise InputError("covers needs a column of dates; add one, or give the figures for one period")
    converter = _Converter(table, found, field, units)
    parts = defaultdict[str, defaultdict[int, list[float]]](lambda: defaultdict(list))
    overdue_parts = defaultdict[str, list[float]](list)
    taken: set[tuple[str, str | int]] = set()
    for item, label_index, cell, row in found.figures:
        value = converter.value(item, cell, row)
        if label_index == OVERDUE:
            overdue_parts[item].append(value)
            continue
        period = axis.periods[label_index] if axis else label_index
        if not additive and axis and axis.labels[label_index] in axis.days_off:
            table.note_conversion(f"the {field} of days that are no working days is left out")
            continue
        if not additive:
            # The capacities of several days add up to a week's. Costs do not.
            when = axis.labels[label_index] if axis and field == "capacity" else period
            if (item, when) in taken:
                raise InputError(Problem("this period has a figure already; keep one", place=cell.place))
            taken.add((item, when))
        of_item = parts[item]
        if axis and axis.shares_by_label:
            for period, share in axis.shares_by_label[axis.labels[label_index]].items():
                of_item[period].append(share * value)
        else:
            of_item[period].append(value)

    # Exact sums do not depend on the order of the rows.
    values = {item: {period: math.fsum(own) for period, own in of_item.items()} for item, of_item in parts.items()}
    overdue = defaultdict(float, {item: math.fsum(own) for item, own in overdue_parts.items()})
    table.report.totals = {item: math.fsum([*by_period.values(), overdue[item]]) for item, by_period in values.items()}
    if field == "demand":
        _ask_if_all_delivered(table, found)
    series = {}
    for item, by_period in values.items():
        series[item] = TableSeries(
            file=str(table.path),
            axis=axis,
            values=by_period,
            additive=additive,
            overdue=overdue[item],
            is_open=bool(table.options.overdue),
            may_be_open=table.options.overdue is None,
            in_hours=converter.has_found_hours,
            item=item,
            report=table.report,
        )
    return series


def _ask_if_all_delivered(table: Extract, found: TableFigures) -> None:
    delivered = table.column("delivered")
    if delivered is None or not found.figures or any(table.report.totals.values()):
        return
    heading = table.heading(delivered)
    text = f"by '{heading}', everything has been delivered; say if the rows count all the same"
    raise question(table, text, {"It is a history of sales": {"ignore": [heading]}}, delivered)


class _Converter:
    """Turns the cell of a figure into a number."""

    def __init__(self, table: Extract, found: TableFigures, field: str, units: ItemUnits) -> None:
        self._table = table
        self._field = field
        self._units = units
        self._additive = field in FLOW_TABLES
        self._figures_column = found.figures_column
        self._delivered_column = table.column("delivered") if self._additive else None
        self._unit_column = table.column("unit")
        self._numbers = table.numbers(_numeric_cells(found, self._delivered_column))
        self.has_found_hours = False
        self._factors: dict[tuple[str, Any, int], float] = {}

    def value(self, item: str, cell: Cell, row: Row) -> float:
        """The figure less what has been delivered of it, in the item's unit."""
        figure = self._numbers.value(cell)
        if isinstance(figure, str | bool) or figure < 0 or (self._additive and self._numbers.has_symbol(cell)):
            noun = "quantity" if self._additive else "number"
            message = f"'{cell.text}' is not a {noun} of 0 or more; write one"
            raise InputError(row_problem(message, cell.place))
        if self._delivered_column in row:
            delivered_cell = row[self._delivered_column]
            delivered = self._numbers.value(delivered_cell)
            if isinstance(delivered, str):
                raise InputError(Problem(f"'{delivered}' is not a number; write one", place=delivered_cell.place))
            figure = max(figure - delivered, 0)
        unit_in_row = row[self._unit_column].value if self._unit_column in row else None
        cache_key = (item, unit_in_row, cell.column)
        factor = self._factors.get(cache_key)
        if factor is None:
            factor = self._factor(item, unit_in_row, cell.column)
            self._factors[cache_key] = factor
        return figure * factor

    def _factor(self, item: str, unit_in_row: Any, column: int) -> float:
        """What an item's figures in a column are multiplied by. A capacity becomes hours, and a cost stays as it is."""
        unit: str | None
        asked_column = column
        if unit_in_row is not None and self._unit_column is not None:
            unit = text_of(unit_in_row)
            asked_column = self._unit_column
        elif column == self._figures_column:
            unit = self._table.unit(column)
        else:
            unit = self._table.unit_below(column)  # the heading is a period or an item, and has no unit
        if self._field == "capacity" and unit:
            self.has_found_hours = True
            return hours(unit, "a capacity")
        if "_cost" in self._field:
            return 1.0
        return self._units.factor(self._table, item, unit, asked_column)


def _numeric_cells(found: TableFigures, delivered_column: int | None) -> Iterator[Cell]:
    for figure in found.figures:
        yield figure.cell
        if delivered_column in figure.row:
            yield figure.row[delivered_column]
