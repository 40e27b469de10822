"""Picking out the figures of a table of series, in the shape that its mapping gives it."""

from collections.abc import Mapping, Sequence

from lotpact.core.errors import InputError, Problem, refuse
from lotpact.fields.values import MAX_PERIODS
from lotpact.files.axes import Axis, axis_of, axis_of_buckets, labels_of
from lotpact.files.calendar import Calendar
from lotpact.files.cells import Cell, Row, first_cell, line_of, text_of
from lotpact.files.counting import OTHER_ITEMS
from lotpact.files.extracts import Extract
from lotpact.files.headers import key
from lotpact.files.labels import as_dates
from lotpact.files.mappings import ITEM_FIGURES, OTHER_FIGURES, OVERDUE_FIGURES, PERIOD_FIGURES, role_of
from lotpact.files.references import FLOW_TABLES, MAY_BE_EMPTY
from lotpact.files.series_sums import OVERDUE, Figure, TableFigures


class ShapeReader:
    """Reads one field from one table. ``items`` has the wanted items under the names that the table has for them."""

    def __init__(self, table: Extract, items: Mapping[str, str], field: str, calendar: Calendar) -> None:
        self._table = table
        self._items = items
        self._field = field
        self._calendar = calendar.looking_ahead() if field == "receipts" else calendar

    def read(self) -> TableFigures:
        table = self._table
        item_column = table.column("item")
        if item_column is not None:
            self._note_other_items(item_column)
        figures_column = table.column(role_of(self._field))
        if figures_column is not None:
            return self._one_figure_a_row(item_column, figures_column)
        if item_column is not None and table.in_role(PERIOD_FIGURES):
            return self._column_for_each_period(item_column)
        if item_column is None and table.in_role(ITEM_FIGURES, OTHER_FIGURES):
            return self._column_for_each_item()
        raise InputError(f"no column is known as the {role_of(self._field)}; give one that role")

    def _note_other_items(self, column: int) -> None:
        table = self._table
        rows = table.left_out.get(OTHER_ITEMS, ())
        others = list({table.required_cell(row, column, "item; name one").text: None for row in rows})
        has_own_rows = table.has_own_rows
        table.note_other_items("rows", others, self._items, found_any=has_own_rows or self._field in MAY_BE_EMPTY)

    def _one_figure_a_row(self, item_column: int | None, figures_column: int) -> TableFigures:
        """Each row is an item in a period, an order line, or a period of the only item."""
        table = self._table
        times = table.time_columns
        if item_column is None and len(self._items) > 1:
            raise InputError("no column says which item a row is of; give one that role")
        if item_column is not None and not times:
            raise InputError("no column says when; give one the role of the date")
        if not table.header:
            too_long = [row for row in table.rows if len(row) > len(table.names)]
            refuse(Problem("this row has more cells than the first", place=line_of(row)) for row in too_long)
        rows = table.rows
        axis = None
        if times and rows:
            if list(table.left_out) == [OTHER_ITEMS]:  # their rows still show which periods there are
                dated = [row for row in table.left_out[OTHER_ITEMS] if all(column in row for column in times)]
                rows = sorted([*rows, *dated], key=lambda row: first_cell(row).row)
            axis = self._axis_of_rows(rows, times, item_column)
        if item_column is None and len(rows) > MAX_PERIODS and (axis is None or axis.kind == "listed"):
            raise InputError(f"found {len(rows):,} rows of figures; give one for each period, at most {MAX_PERIODS:,}")
        return TableFigures(self._figures_in_column(rows, figures_column, item_column), axis, figures_column)

    def _figures_in_column(self, rows: Sequence[Row], column: int, item_column: int | None) -> list[Figure]:
        """The figure of each row that is for a wanted item."""
        item: str | None = next(iter(self._items.values()))  # with no item column there is only this one
        items_by_value = {}
        if item_column is not None:
            values = {row[item_column].value for row in rows}
            items_by_value = {value: self._items.get(text_of(value)) for value in values}
        missing = "figure; write 0"
        figures = []
        for index, row in enumerate(rows):
            if item_column is not None:
                item = items_by_value[row[item_column].value]
            if item:
                cell = row.get(column) or self._table.required_cell(row, column, missing)
                figures.append(Figure(item, index, cell, row))
        return figures

    def _column_for_each_period(self, item_column: int) -> TableFigures:
        """Each row is an item, and each column a period."""
        table = self._table
        periods = table.in_role(PERIOD_FIGURES)
        axis = self._axis(
            [Cell(table.heading(column), table.header_line, column) for column in periods], "", by_item=False
        )
        labelled_columns = [*enumerate(periods), *((OVERDUE, column) for column in table.in_role(OVERDUE_FIGURES))]
        figures = []
        for row in table.rows:
            name = row[item_column]
            item = self._items[name.text]
            for label_index, column in labelled_columns:
                figures.append(Figure(item, label_index, row.get(column) or Cell(0.0, name.row, column), row))
        return TableFigures(figures, axis)

    def _column_for_each_item(self) -> TableFigures:
        """Each row is a period, and each column an item."""
        table = self._table
        items_by_key = {key(name): item for name, item in self._items.items()}
        headings = {column: table.heading(column) for column in table.in_role(ITEM_FIGURES, OTHER_FIGURES)}
        others = [heading for heading in headings.values() if key(heading) not in items_by_key]
        table.note_other_items("columns", others, self._items, found_any=len(others) < len(headings))

        times = table.time_columns
        axis = self._axis_of_rows(table.rows, times, None) if times and table.rows else None
        figures = []
        for column, heading in headings.items():
            if item := items_by_key.get(key(heading)):
                zero = Cell(0.0, 0, column)
                figures += [Figure(item, index, row.get(column, zero), row) for index, row in enumerate(table.rows)]
        return TableFigures(figures, axis)

    def _axis_of_rows(self, rows: Sequence[Row], times: Sequence[int], item_column: int | None) -> Axis:
        labels, heading = labels_of(self._table, rows, times)
        axis = self._axis(labels, heading, by_item=item_column is not None)
        if item_column is not None and axis.kind == "listed" and not as_dates(axis.labels[:1]):
            _check_order([row[item_column].text for row in rows], axis)
        return axis

    def _axis(self, labels: Sequence[Cell], heading: str, *, by_item: bool) -> Axis:
        table = self._table
        if self._field in (*FLOW_TABLES, "capacity"):
            if spread := axis_of_buckets(labels, heading, self._calendar, table):
                return spread
        elif table.options.covers:
            raise InputError(f"covers spreads a quantity, which {self._field} is not; give a row for each period")
        return axis_of(labels, heading, self._calendar, table.reading, by_item=by_item, file=table.path.name)


def _check_order(items: Sequence[str], axis: Axis) -> None:
    """Labels that are neither dates nor numbers are in the order of the table, if the first item has them all."""
    of_first_item = {period for item, period in zip(items, axis.periods, strict=True) if item == items[0]}
    last = max(axis.periods)
    if len(of_first_item) <= last:
        label = axis.labels_by_period[last]
        raise InputError(f"cannot tell where '{label}' comes among the periods; number or date them")
