"""Picking out the figures of a table of series, whichever shape it has.

A row may be an item in a period or an order line, an item with a column for each period, or a period with a column
for each item. A plain series is the last of these with one column.
"""

from collections.abc import Sequence
from itertools import pairwise

from lotpact.core.errors import InputError, Problem, refuse
from lotpact.fields.values import MAX_PERIODS
from lotpact.files import screening
from lotpact.files.axes import Axis, axis_of, axis_of_buckets
from lotpact.files.cells import Cell, Row, line_of, text_of
from lotpact.files.dating import labels_of, time_columns
from lotpact.files.extracts import Extract, does_not_count
from lotpact.files.figures import take_figure_columns
from lotpact.files.headers import describing, headed, is_number, key, without
from lotpact.files.labels import as_dates, as_numbers
from lotpact.files.references import FLOW_TABLES, MAY_BE_EMPTY, SeriesFile
from lotpact.files.series_sums import OVERDUE, Figure, TableFigures
from lotpact.files.vocabulary import heads, says

_OTHER_ITEMS = "of other items"


class ShapeReader:
    """Reads one field of some items from one table."""

    def __init__(self, table: Extract, reference: SeriesFile, items: Sequence[str], field: str, time_unit: str) -> None:
        self._table = table
        self._reference = reference
        self._field = field
        self._time_unit = time_unit
        # The wanted items, under the names that the table has for them.
        self._items = {reference.item: items[0]} if reference.item else {item: item for item in items}
        self._given_figures = self._given_column(reference.column, "quantity", field)

    def _given_column(self, heading: str | None, *roles: str) -> int | None:
        """The column that the reference names, by a key of its own or under ``columns``."""
        if heading:
            return self._table.column_named(heading)
        return self._table.column_given_for(*roles)

    def read(self) -> TableFigures:
        """Tell the table's shape from its columns, and pick out its figures."""
        table = self._table
        item_column = self._item_column()
        given_time = self._given_column(self._reference.period, "date", "period")
        headed_by_items = []
        if item_column is None:
            item_keys = set(map(key, self._items))
            headed_by_items = [column for column, cell in table.pending.items() if key(cell.text) in item_keys]
        table.pending = without(table.pending, [item_column, self._given_figures, given_time, *headed_by_items])
        times = time_columns(table, given_time, self._time_unit) if table.header else []
        if item_column is not None:
            table.use("item", item_column)
            if times:
                return self._one_figure_a_row(item_column, times, self._given_figures)
            return self._column_for_each_period(item_column)
        if not times:
            times = self._unheaded_labels(headed_by_items)
        if len(self._items) == 1 or self._given_figures is not None:
            return self._plain_series(times, headed_by_items)
        return self._column_for_each_item(times, headed_by_items)

    def _item_column(self) -> int | None:
        """The column that holds an item's name or is headed as such, or the first if all the others are periods."""
        table = self._table
        given = table.column_given_for("item", "resource")
        if given is not None:
            return given
        header = table.pending
        # A column that is headed by one of these holds figures or labels.
        taken = {key(name) for name in (*self._items, self._reference.column or "", self._reference.period or "")}
        free = [column for column, cell in header.items() if key(cell.text) not in taken]
        role = "resource" if self._field == "capacity" else "input"
        by_heading = [column for column in headed(header, role) if column in free]
        # "label" stands for a missing heading, which may be that of the items.
        times = [column for column in headed(header, "time", "due", "entered") if header[column].text != "label"]
        if len(header) > 1:
            for column in by_heading or filter(self._may_hold_items, free):
                if column not in (*times, self._given_figures) and self._holds_an_item(column):
                    return column
        if by_heading:
            return by_heading[0]
        others = [cell.text for cell in header.values()][1:]
        if len(others) < 2 or times or any(key(heading) in taken for heading in others):
            return None
        return min(header) if as_dates(others) or as_numbers(others) else None

    def _may_hold_items(self, column: int) -> bool:
        """Whether a column may name the items although its heading does not say so."""
        header = self._table.pending
        if heads(header[column].text, "quantity", "open quantity", "sales", "selector"):
            return False
        # A sole item is often named after its facility, which a column such as "Store" may hold as well.
        return len(self._items) > 1 or column not in describing(header)

    def _holds_an_item(self, column: int) -> bool:
        return any(text_of(value) in self._items for value in self._table.distinct_values(column))

    def _unheaded_labels(self, headed_by_items: Sequence[int]) -> list[int]:
        """The first column that is left, if it holds anything but numbers; else nothing."""
        table = self._table
        first = min(table.pending or table.header or table.rows[0])
        if first in (*headed_by_items, self._given_figures) or _holds_only_numbers(table, first):
            return []
        return [first]

    def _plain_series(self, times: Sequence[int], headed_by_items: Sequence[int]) -> TableFigures:
        """Each row is a period, or an order line of the only item."""
        table = self._table
        if len(self._items) > 1:
            raise table.which_column("item", [], "no column says which item a row is of")
        if len(headed_by_items) > 1:
            raise _repeated_column(table, headed_by_items)
        if not table.header:
            _number_the_columns(table)
        elif not times and len(table.header) == 2 and self._given_figures is None and table.pending:
            _check_counts_periods(table, min(table.pending))
        figures_column = self._given_figures
        if figures_column is None and headed_by_items:
            figures_column = headed_by_items[0]
        return self._one_figure_a_row(None, times, figures_column)

    def _one_figure_a_row(self, item_column: int | None, times: Sequence[int], given: int | None) -> TableFigures:
        """Each row is an item in a period, or an order line. The column of figures may be ``given``."""
        table = self._table
        by_item = item_column is not None
        keys = [column for column in (item_column, *times) if column is not None]
        roles = ("date",) if len(times) == 1 else ("year", "within the year", "day")
        for role, column in zip(roles, times, strict=False):
            table.use(role, column)
        columns = take_figure_columns(table, given, self._field, by_item=by_item)
        unscreened = table.rows
        is_open = self._screen(keys, columns.figures, item_column)
        harmless = headed(table.pending, "time", "due", "entered", "item", "price", "money")
        table.pass_over([*describing(table.pending), *harmless])
        if times:
            screening.ask_about_unknown(table, list(table.pending), keys)
        else:
            table.pass_over(list(table.pending))

        rows = table.rows
        axis = None
        if times and rows:
            if list(table.report.left_out) == [_OTHER_ITEMS]:  # their rows still show which periods there are
                rows = [row for row in unscreened if all(column in row for column in keys)]
            axis = self._axis_of_rows(rows, times, item_column)
        if not by_item and len(rows) > MAX_PERIODS and (axis is None or axis.kind == "listed"):
            raise InputError(f"found {len(rows):,} rows of figures; give one for each period, at most {MAX_PERIODS:,}")
        return TableFigures(
            figures=self._figures_in_column(rows, columns.figures, item_column),
            axis=axis,
            is_open=is_open or columns.is_open,
            has_due_dates=any(heads(table.heading(column), "due") for column in times),
            figures_column=columns.figures,
            delivered_column=columns.delivered,
            unit_column=columns.unit,
        )

    def _figures_in_column(self, rows: Sequence[Row], column: int, item_column: int | None) -> list[Figure]:
        """The figure of each row that is for a wanted item."""
        item: str | None = next(iter(self._items.values()))  # with no item column there is only this one
        items_by_value = {}
        if item_column is not None:
            values = {row[item_column].value for row in rows}
            items_by_value = {value: self._items.get(text_of(value)) for value in values}
        missing = "figure; write 0, or leave the row out with 'where'"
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
        if not table.pending or self._given_figures is not None or headed(table.pending, "quantity", "open quantity"):
            raise table.which_column("date", [], "no column says when")
        is_open = self._screen([item_column], None, item_column)
        overdue_columns = headed(table.pending, "past due") if self._field in FLOW_TABLES else []
        for column in overdue_columns:
            table.use("overdue", column)
        unit_column = next(iter(headed(table.pending, "unit")), None)
        if unit_column is not None:
            table.use("unit", unit_column)
        harmless = headed(table.pending, "item", "price", "money")
        table.pass_over([*describing(table.pending), *harmless, *_columns_of_totals(table)])
        _ask_about_non_periods(table, item_column)

        periods = list(table.pending)
        table.report.columns["periods"] = f"{table.heading(periods[0])} to {table.heading(periods[-1])}"
        axis = self._axis(list(table.pending.values()), "", by_item=False)
        labelled_columns = list(enumerate(periods)) + [(OVERDUE, column) for column in overdue_columns]
        figures = []
        for row in table.rows:
            name = row[item_column]
            item = self._items[name.text]
            for label_index, column in labelled_columns:
                figures.append(Figure(item, label_index, row.get(column) or Cell(0.0, name.row, column), row))
        return TableFigures(figures, axis, is_open, unit_column=unit_column)

    def _column_for_each_item(self, times: Sequence[int], headed_by_items: Sequence[int]) -> TableFigures:
        """Each row is a period, and each column an item."""
        table = self._table
        if len({key(table.heading(column)) for column in headed_by_items}) < len(headed_by_items):
            raise _repeated_column(table, headed_by_items)
        for column in times:
            table.use("date", column)
        is_open = self._screen(times, None, None) if times else self._field == "receipts"
        table.pass_over([*describing(table.pending), *_columns_of_totals(table)])
        others = [cell.text for cell in table.pending.values()]
        table.note_other_items("columns", others, self._items, found_any=bool(headed_by_items))

        axis = self._axis_of_rows(table.rows, times, None) if times and table.rows else None
        items_by_key = {key(name): item for name, item in self._items.items()}
        figures = []
        for column in headed_by_items:
            item = items_by_key[key(table.heading(column))]
            zero = Cell(0.0, 0, column)
            for index, row in enumerate(table.rows):
                figures.append(Figure(item, index, row.get(column, zero), row))
        return TableFigures(figures, axis, is_open)

    def _screen(self, keys: Sequence[int], figures_column: int | None, item_column: int | None) -> bool:
        """Leave out totals, other items and closed rows. Returns whether the rest is open, as receipts always are."""
        screening.drop_totals(self._table, keys, figures_column, self._items)
        if item_column is not None:
            self._leave_out_other_items(item_column)
        is_open = False
        if self._field == "done":
            screening.keep_what_was_done(self._table)
        else:
            is_open = screening.honour_status(self._table, history=self._field == "demand")
        screening.ask_about_selectors(self._table)
        if self._field.endswith(("_cost", "price")):
            screening.refuse_mixed_currencies(self._table)
        return is_open or self._field == "receipts"

    def _leave_out_other_items(self, column: int) -> None:
        table = self._table
        names = {value: text_of(value) for value in table.distinct_values(column)}
        if "" in names:
            for row in table.rows:
                table.required_cell(row, column, "item; name one, or leave the row out with 'where'")
        others = [name for name in names.values() if name not in self._items]
        found_any = len(others) < len(names) or self._field in MAY_BE_EMPTY
        table.note_other_items("rows", others, self._items, found_any=found_any)
        table.leave_out(lambda row: names[row[column].value] not in self._items, _OTHER_ITEMS, quietly=True)

    def _axis_of_rows(self, rows: Sequence[Row], times: Sequence[int], item_column: int | None) -> Axis:
        labels, heading = labels_of(self._table, rows, times)
        axis = self._axis(labels, heading, by_item=item_column is not None)
        if item_column is not None and axis.kind == "listed" and not as_dates(axis.labels[:1]):
            _check_order([row[item_column].text for row in rows], axis)
        return axis

    def _axis(self, labels: Sequence[Cell], heading: str, *, by_item: bool) -> Axis:
        table = self._table
        if self._field in (*FLOW_TABLES, "capacity"):
            if spread := axis_of_buckets(labels, heading, self._time_unit, table):
                return spread
        elif table.reference.covers:
            raise InputError(f"covers spreads a quantity, which {self._field} is not; give a row for each period")
        return axis_of(labels, heading, self._time_unit, table.reading, by_item=by_item, file=table.path.name)


def _holds_only_numbers(table: Extract, column: int) -> bool:
    return all(is_number(row[column]) for row in table.rows if column in row)


def _columns_of_totals(table: Extract) -> list[int]:
    return [column for column, cell in table.pending.items() if says(cell.text, "total")]


def _repeated_column(table: Extract, columns: Sequence[int]) -> InputError:
    return InputError(Problem("this column is repeated; keep one", place=table.header[max(columns)].place))


def _number_the_columns(table: Extract) -> None:
    """Make the columns of a table with no header pending, as its first row shows them."""
    first_row = table.rows[0]
    too_long = [row for row in table.rows if len(row) > len(first_row)]
    refuse(Problem("this row has more cells than the first", place=line_of(row)) for row in too_long)
    table.pending = {column: Cell(table.heading(column), 0, column) for column in first_row}


def _ask_about_non_periods(table: Extract, item_column: int) -> None:
    """Among columns that are headed by dates or numbers, ask about or pass over those that are not."""
    others = [column for column, cell in table.pending.items() if not _names_a_period(cell.text)]
    if len(others) == len(table.pending):
        return
    with_figures = [column for column in others if _holds_only_numbers(table, column)]
    if 2 * len(others) >= len(table.pending) and with_figures == others:
        return  # so many columns of figures are periods too, under names of the planner's own
    if with_figures:
        heading = table.heading(with_figures[0])
        text = (
            f"the column '{heading}' holds figures, but is not a period as the others are; say that it does not count"
        )
        raise table.question(text, does_not_count(heading), with_figures[0])
    screening.ask_about_unknown(table, others, [item_column])


def _names_a_period(heading: str) -> bool:
    """Whether a heading is a date, has a number, names a month, or is the T between T-1 and T+1."""
    if as_dates([heading]):
        return True
    numbers = as_numbers([heading])
    if not numbers:
        return False
    return any(map(str.isdigit, heading)) or numbers != [0] or heading in "tT"


def _check_order(items: Sequence[str], axis: Axis) -> None:
    """Labels that are neither dates nor numbers are in the order of the table, if the first item has them all."""
    of_first_item = {period for item, period in zip(items, axis.periods, strict=True) if item == items[0]}
    last = max(axis.periods)
    if len(of_first_item) <= last:
        label = axis.labels_by_period[last]
        raise InputError(f"cannot tell where '{label}' comes among the periods; number or date them")


def _check_counts_periods(table: Extract, column: int) -> None:
    """Numbers beside a series, under a heading that says nothing, must at least count its periods."""
    heading = table.heading(column)
    numbers = as_numbers([row[column].text for row in table.rows if column in row]) or []
    stands_still = any(earlier == later for earlier, later in pairwise(numbers))
    if stands_still and not heads(heading, "quantity"):
        answers = {f"It is the {role}": {"columns": {role: heading}} for role in ("item", "period")}
        raise table.question(f"cannot tell what '{heading}' holds; say so", answers, column)
