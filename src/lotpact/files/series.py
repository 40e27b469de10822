"""Demand, or any other series by period, from a table in one of the shapes that planners export.

A row may be an item in a period or an order line, an item with a column for each period, or a period with a column
for each item. A plain series is the last of these with one column.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from lotpact.core.errors import InputError, Problem, about, refuse
from lotpact.fields.values import MAX_PERIODS
from lotpact.files import screening
from lotpact.files.calendar import Axis, Timed, axis_of
from lotpact.files.cells import Cell, Row
from lotpact.files.dating import labels_of, time_columns
from lotpact.files.extracts import Extract, TableFile, extract, line_of, text_of
from lotpact.files.figures import QUANTITIES, Figures, figures_column
from lotpact.files.headers import describing, headed, is_number, key
from lotpact.files.labels import as_dates, as_numbers
from lotpact.files.text import Reading
from lotpact.files.units import HOUR, Units, seconds
from lotpact.files.vocabulary import heads, says

ROLES = ("item", "date", "period", "quantity", "delivered", "unit")
OVERDUE = -1
"""In place of a label's number."""


class Entry(NamedTuple):
    """A figure with its item and the number of its label, and the row that it stands in."""

    item: str
    label: int
    cell: Cell
    row: Row


class SeriesFile(TableFile):
    """``column`` holds the figures, ``period`` the labels, and ``item`` is the table's name for the one item wanted."""

    column: str | None = None
    period: str | None = None
    item: str | None = None


def read_series(
    path: Path,
    source: SeriesFile,
    facility: str,
    items: Sequence[str],
    field: str,
    unit: str,
    units: Units,
    outer: Reading,
) -> dict[str, Timed]:
    """One field of some items. Nothing comes back if the table is shared and has no row for the facility."""
    wanted = {*map(key, [source.column] if source.column else [*items, facility, field])}
    known = wanted | {key(item) for item in items}

    def telling(row: Row) -> bool:
        timed = headed(row, "time", "due", "entered") and headed(row, "quantity", "open quantity", "sales", "capacity")
        words = [cell for cell in row.values() if key(cell.text) in wanted]
        return bool(
            (len(row) > 1 and (headed(row, "item", "input") or timed))
            or (
                words
                and not any(
                    is_number(cell) or as_dates([cell.text]) for cell in row.values() if key(cell.text) not in known
                )
            )
        )

    with about(file=str(path)):
        table = extract(path, source, facility, field, telling, outer)
        if not table.rows and (table.shared or field == "receipts"):
            return {}
        if not table.rows:
            raise InputError(f"found 0 rows of figures; give one for each period, at most {MAX_PERIODS:,}")
        table.only_roles((*ROLES, field, "resource"))
        return _Shape(table, source, items, field, unit, units).read()


class _Shape:
    def __init__(
        self, table: Extract, source: SeriesFile, items: Sequence[str], field: str, unit: str, units: Units
    ) -> None:
        self._table, self._source, self._field, self._unit, self._units = table, source, field, unit, units
        self._own = {source.item: items[0]} if source.item else {item: item for item in items}
        self._additive, self._open, self._due = field in QUANTITIES, field == "receipts", False
        self._told = table.named(source.column) if source.column else table.told("quantity", field)
        self._figures: Figures | None = None

    def read(self) -> dict[str, Timed]:
        table, source = self._table, self._source
        item = self._item_column()
        period = table.named(source.period) if source.period else table.told("date", "period")
        kept = [column for column in (item, self._told, period) if column is not None]
        across = [
            column for column, cell in table.header.items() if item is None and key(cell.text) in map(key, self._own)
        ]
        table.header = {column: cell for column, cell in table.header.items() if column not in (*kept, *across)}
        times = time_columns(table, period, self._unit) if table.all_columns else []
        if item is not None:
            table.use("item", item)
        entries, axis = (
            self._lines(item, times)
            if item is not None and times
            else self._across(item)
            if item is not None
            else self._by_period(times, across)
        )
        return self._summed(entries, axis)

    def _item_column(self) -> int | None:
        """One that is headed as such, or that holds an item's name."""
        table, header = self._table, self._table.header
        if (told := table.told("item", "resource")) is not None:
            return told
        names = {key(name) for name in (*self._own, self._source.column or "", self._source.period or "")}
        named = [
            c
            for c in headed(header, "resource" if self._field == "capacity" else "input")
            if key(header[c].text) not in names
        ]
        times = [column for column in headed(header, "time", "due", "entered") if header[column].text != "label"]
        others = [c for c in (named or header) if c not in (*times, self._told) and key(header[c].text) not in names]
        others = [
            c for c in others if named or not heads(header[c].text, "quantity", "open quantity", "sales", "selector")
        ]
        for column in others if len(header) > 1 else ():
            if any(text_of(value) in self._own for value in table.values(column)) and (
                named or column not in describing(header) or len(self._own) > 1
            ):
                return column
        rest = [cell.text for cell in list(header.values())[1:]]
        periods_across = (
            len(rest) > 1 and not times and not names & {*map(key, rest)} and (as_dates(rest) or as_numbers(rest))
        )
        return named[0] if named else min(header) if periods_across else None

    def _screen(self, keys: Sequence[int], figures: int | None, item: int | None) -> None:
        table = self._table
        screening.drop_totals(table, keys, figures, self._own)
        if item is not None:
            names = {value: text_of(value) for value in table.values(item)}
            if "" in names:
                table.cell(
                    next(row for row in table.rows if item not in row),
                    item,
                    "item; name one, or leave the row out with 'where'",
                )
            others = [name for name in names.values() if name not in self._own]
            table.only_own("rows", others, self._own, found=len(others) < len(names) or self._field == "receipts")
            table.leave_out(lambda row: names[row[item][0]] not in self._own, "of other items", quietly=True)
        self._open |= screening.honour_status(table, history=self._field == "demand")
        screening.ask_about_selectors(table)

    def _lines(self, item: int | None, times: Sequence[int]) -> tuple[Iterator[Entry], Axis | None]:
        """Each row has one figure."""
        table, keys = self._table, [column for column in (item, *times) if column is not None]
        for role, column in zip(
            ("date",) if len(times) == 1 else ("year", "within the year", "day"), times, strict=False
        ):
            self._due |= heads(table.title(table.use(role, column)), "due")
        self._figures = figures = figures_column(table, self._told, self._field, plain=item is None)
        self._open |= figures.open
        everything = table.rows
        self._screen(keys, figures.column, item)
        table.pass_over(
            [*describing(table.header), *headed(table.header, "time", "due", "entered", "item", "price", "money")]
        )
        screening.ask_about_unknown(table, list(table.header), keys) if times else table.pass_over(list(table.header))
        rows, axis, sole = table.rows, None, next(iter(self._own.values()))
        if times and rows:
            spanning = (
                [row for row in everything if all(column in row for column in keys)]
                if "of other items" in table.read.left_out and len(table.read.left_out) == 1
                else rows
            )
            axis = self._axis(*labels_of(table, spanning, times), by_item=item is not None)
            if item is not None and axis.kind == "listed" and not as_dates(axis.labels[:1]):
                _check_order([row[item].text for row in spanning], axis)
            rows = spanning
        if item is None and len(rows) > MAX_PERIODS and (axis is None or axis.kind == "listed"):
            raise InputError(f"found {len(rows):,} rows of figures; give one for each period, at most {MAX_PERIODS:,}")
        own = {} if item is None else {value: self._own.get(text_of(value)) for value in {row[item][0] for row in rows}}
        blank = "figure; write 0, or leave the row out with 'where'"
        named = ((sole if item is None else own[row[item][0]], place, row) for place, row in enumerate(rows))
        return (
            Entry(name, place, row.get(figures.column) or table.cell(row, figures.column, blank), row)
            for name, place, row in named
            if name
        ), axis

    def _across(self, item: int) -> tuple[Iterator[Entry], Axis]:
        """Each row is an item, and each column a period."""
        table = self._table
        if not table.header or self._told is not None or headed(table.header, "quantity", "open quantity"):
            raise table.which_column("date", [], "no column says when")
        self._screen([item], None, item)
        late = [table.use("overdue", column) for column in headed(table.header, "past due") if self._additive]
        unit = next((table.use("unit", column) for column in headed(table.header, "unit")), None)
        self._figures = Figures(item, unit=unit)
        table.pass_over(
            [
                *describing(table.header),
                *headed(table.header, "item", "price", "money"),
                *(c for c, cell in table.header.items() if says(cell.text, "total")),
            ]
        )
        odd = [
            column for column, cell in table.header.items() if not (as_dates([cell.text]) or _is_numbered(cell.text))
        ]
        if len(odd) < len(table.header) and (
            2 * len(odd) < len(table.header)
            or not all(is_number(row[c]) for c in odd for row in table.rows if c in row)
        ):
            for column in (c for c in odd if all(is_number(row[c]) for row in table.rows if c in row)):
                text = (
                    f"the column '{table.title(column)}' holds figures, but is not a period as the others are; "
                    "say that it does not count"
                )
                raise table.question(text, {"It does not count": {"ignore": [table.title(column)]}}, column)
            screening.ask_about_unknown(table, odd, [item])
        columns = list(table.header)
        table.read.columns["periods"] = f"{table.title(columns[0])} to {table.title(columns[-1])}"
        entries = (
            Entry(self._own[row[item].text], place, row.get(column) or Cell(0.0, row[item].row, column), row)
            for row in table.rows
            for place, column in (*enumerate(columns), *((OVERDUE, column) for column in late))
        )
        return entries, self._axis([table.header[column] for column in columns], "", by_item=False)

    def _by_period(self, times: list[int], across: list[int]) -> tuple[Iterator[Entry], Axis | None]:
        """Each row is a period, or an order line of the only item."""
        table, header, rows = self._table, self._table.all_columns, self._table.rows
        first = min(table.header or header or rows[0])
        if (
            not times
            and first not in (*across, self._told)
            and not all(is_number(row[first]) for row in rows if first in row)
        ):
            times = [first]
        if len(self._own) == 1 or self._told is not None:
            if len(self._own) > 1:
                raise table.which_column("item", [], "no column says which item a row is of")
            if len(across) > 1:
                raise InputError(Problem("this column is repeated; keep one", place=header[max(across)].place))
            if not header:
                refuse(
                    Problem("this row has more cells than the first", place=line_of(r))
                    for r in rows
                    if len(r) > len(rows[0])
                )
                table.header = {column: Cell(f"column {column + 1}", 0, column) for column in rows[0]}
            elif not times and len(header) == 2 and self._told is None and first in table.header:
                _check_counting(table, first)
            self._told = across[0] if across and self._told is None else self._told
            return self._lines(None, times)
        by_name = {key(name): item for name, item in self._own.items()}
        if len({key(header[column].text) for column in across}) < len(across):
            raise InputError(Problem("this column is repeated; keep one", place=header[max(across)].place))
        for column in times:
            table.use("date", column)
        self._screen(times, None, None) if times else None
        table.pass_over(
            [*describing(table.header), *(c for c, cell in table.header.items() if says(cell.text, "total"))]
        )
        table.only_own("columns", [cell.text for cell in table.header.values()], self._own, found=bool(across))
        entries = (
            Entry(by_name[key(header[column].text)], place, row.get(column, Cell(0.0, 0, column)), row)
            for column in across
            for place, row in enumerate(table.rows)
        )
        return entries, self._axis(*labels_of(table, table.rows, times), by_item=False) if times else None

    def _summed(self, given: Iterator[Entry], axis: Axis | None) -> dict[str, Timed]:
        table, figures, entries = self._table, self._figures or Figures(-1), list(given)
        delivered = figures.delivered
        numbers = table.numbers(
            cell
            for entry in entries
            for cell in (entry.cell, *([entry.row[delivered]] if delivered in entry.row else ()))
        )
        values, overdue, factors, seen = (
            defaultdict[str, dict[int, float]](dict),
            defaultdict[str, float](float),
            {},
            set(),
        )
        for name, label, cell, row in entries:
            figure = numbers.value(cell)
            if isinstance(figure, str | bool) or figure < 0 or (self._additive and numbers.is_marked(cell)):
                raise InputError(
                    Problem(
                        f"'{cell.text}' is not a {'quantity' if self._additive else 'number'} of 0 or more; "
                        "write one, or leave the row out with 'where'",
                        place=cell.place,
                    )
                )
            if delivered is not None and delivered in row:
                if isinstance(done := numbers.value(row[delivered]), str):
                    raise InputError(Problem(f"'{done}' is not a number; write one", place=row[delivered].place))
                figure = max(figure - done, 0)
            if (kind := (name, row[figures.unit][0] if figures.unit in row else None, cell.column)) not in factors:
                factors[kind] = self._factor(name, None if kind[1] is None else text_of(kind[1]), cell.column)
            if label == OVERDUE:
                overdue[name] += figure * factors[kind]
                continue
            place, own = axis.places[label] if axis else label, values[name]
            if not self._additive:
                spot = (name, axis.labels[label] if axis and self._field == "capacity" else place)
                if spot in seen:
                    raise InputError(Problem("this period has a figure already; keep one", place=cell.place))
                seen.add(spot)
            own[place] = own.get(place, 0.0) + figure * factors[kind]
        table.read.rows, table.read.totals = (
            len(table.rows),
            {name: math.fsum([*own.values(), overdue[name]]) for name, own in values.items()},
        )
        if delivered is not None and entries and not any(table.read.totals.values()) and self._field == "demand":
            answers = {"It is a history of sales": {"ignore": [table.title(delivered)]}}
            raise table.question(
                f"by '{table.title(delivered)}', everything has been delivered; say if the rows count all the same",
                answers,
                delivered,
            )
        is_open = self._open if table.source.overdue is None else table.source.overdue
        return {
            name: Timed(
                str(table.path),
                axis,
                own,
                self._additive,
                overdue[name],
                is_open,
                self._due and table.source.overdue is None,
            )
            for name, own in values.items()
        }

    def _factor(self, item: str, in_row: str | None, column: int) -> float:
        table, figures = self._table, self._figures
        given = in_row or (table.unit(column)[1] if figures and figures.column == column else table.units.get(column))
        if self._field == "capacity" and given:
            table.read.columns["unit of time"] = given
            return seconds(given, "a capacity") / HOUR
        return (
            self._units.factor(
                table, item, given, figures.unit if in_row and figures and figures.unit is not None else column
            )
            if "_cost" not in self._field
            else 1.0
        )

    def _axis(self, labels: Sequence[Cell], heading: str, *, by_item: bool) -> Axis:
        return axis_of(labels, heading, self._unit, self._table.reading, by_item=by_item, file=self._table.path.name)


def _is_numbered(text: str) -> bool:
    return bool(as_numbers([text])) and (any(map(str.isdigit, text)) or as_numbers([text]) != [0] or text in "tT")


def _check_order(items: Sequence[str], axis: Axis) -> None:
    """Labels that are neither dates nor numbers are in the order of the table, if the first item has them all."""
    first = [place for name, place in zip(items, axis.places, strict=True) if name == items[0]]
    if len(set(first)) <= max(axis.places):
        raise InputError(
            f"cannot tell where '{axis.names[max(axis.places)]}' comes among the periods; number or date them"
        )


def _check_counting(table: Extract, column: int) -> None:
    """Numbers beside a series, under a header that says nothing, must at least count its periods."""
    numbers = as_numbers([row[column].text for row in table.rows if column in row]) or []
    if (
        len(set(numbers)) < len(numbers)
        and any(a == b for a, b in pairwise(numbers))
        and not heads(table.title(column), "quantity")
    ):
        name = table.title(column)
        raise table.question(
            f"cannot tell what '{name}' holds; say so",
            {f"It is the {role}": {"columns": {role: name}} for role in ("item", "period")},
            column,
        )
