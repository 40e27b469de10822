"""Demand, or any other series by period, from a table in one of the shapes that planners export.

A row may be an item in a period or an order line, an item with a column for each period, or a period with a column
for each item. A plain series is the last of these with one column.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Literal

from lotpact.core.errors import InputError, Problem, about, refuse, suggest
from lotpact.core.phrasing import listing
from lotpact.files import headers
from lotpact.files.calendar import UNITS, Axis, Timed, axis_of
from lotpact.files.cells import Cell, Row
from lotpact.files.extracts import Extract, TableFile, extract, line_of
from lotpact.files.headers import describing, headed, is_number, key
from lotpact.files.labels import as_dates, as_numbers
from lotpact.files.text import Reading
from lotpact.networks.fields import MAX_PERIODS

Entries = list[tuple[str, int, Cell]]
"""Each figure with its item, and the number of its label."""


class SeriesFile(TableFile):
    """``column`` holds the figures, ``period`` the labels, and ``item`` is the table's name for the one item wanted."""

    column: str | None = None
    period: str | None = None
    item: str | None = None
    dates: Literal["day-first", "month-first"] | None = None


def read_series(
    path: Path, source: SeriesFile, facility: str, items: Sequence[str], field: str, unit: str, outer: Reading
) -> dict[str, Timed]:
    """One field of some items. Nothing comes back if the table is shared and has no row for the facility."""
    wanted = {*map(key, [source.column] if source.column else [*items, facility, field])}

    def telling(row: Row) -> bool:
        named = len(row) > 1 and (
            headed(row, headers.ITEM) or (headed(row, headers.TIME) and headed(row, headers.QUANTITY))
        )
        words = [cell for cell in row.values() if key(cell.text) in wanted]
        return bool(
            named or (words and not any(is_number(cell) for cell in row.values() if key(cell.text) not in known))
        )

    known = wanted | {key(item) for item in items}
    with about(file=str(path)):
        table = extract(path, source, facility, field, telling, outer)
        if not table.rows and table.shared:
            return {}
        if not table.rows:
            raise InputError(f"found 0 rows of figures; give one for each period, at most {MAX_PERIODS:,}")
        return _Shape(table, source, items, field, unit).read()


class _Shape:
    def __init__(self, table: Extract, source: SeriesFile, items: Sequence[str], field: str, unit: str) -> None:
        self._table, self._source, self._field, self._unit = table, source, field, unit
        self._own = {source.item: items[0]} if source.item else {item: item for item in items}

    def read(self) -> dict[str, Timed]:
        table, names = (
            self._table,
            {key(name) for name in (*self._own, self._source.column or "", self._source.period or "")},
        )
        table.pass_over(c for c in describing(table.header, [self._field]) if key(table.header[c].text) not in names)
        item = self._item_column(names)
        if item is None:
            entries, axis = self._by_period()
        else:
            entries, axis = self._by_item(item)
        numbers, values = table.numbers(cell for *_, cell in entries), defaultdict[str, dict[int, float]](dict)
        for name, label, cell in entries:
            figure, place = numbers.value(cell), axis.places[label] if axis else label
            if isinstance(figure, str | bool) or figure < 0:
                raise InputError(Problem(f"'{cell.text}' is not a number of 0 or more; write one", place=cell.place))
            if place in values[name] and not self._additive:
                raise InputError(Problem("this period has a figure already; keep one", place=cell.place))
            values[name][place] = values[name].get(place, 0.0) + figure
        return {name: Timed(str(table.path), axis, own, self._additive) for name, own in values.items()}

    @property
    def _additive(self) -> bool:
        return self._field in ("demand", "receipts")

    def _item_column(self, names: set[str]) -> int | None:
        """One that is headed as such, or that holds an item's name."""
        header, rows = self._table.header, self._table.rows
        named = [column for column in headed(header, headers.ITEM) if key(header[column].text) not in names]
        times = [column for column in headed(header, headers.TIME) if header[column].text != "label"]
        others = [
            column for column in (named or header) if column not in times and key(header[column].text) not in names
        ]
        for column in others if len(header) > 1 else ():
            if (named or not headed({0: header[column]}, headers.QUANTITY)) and any(
                column in row and row[column].text in self._own for row in rows
            ):
                return column
        rest = [cell.text for cell in list(header.values())[1:]]
        periods_across = (
            len(rest) > 1 and not times and not names & {*map(key, rest)} and (as_dates(rest) or as_numbers(rest))
        )
        return named[0] if named else min(header) if periods_across else None

    def _by_item(self, item: int) -> tuple[Entries, Axis]:
        table = self._table
        named = [(table.cell(row, item, "item; name one, or delete the row").text, row) for row in table.rows]
        self._only_own(list(dict.fromkeys(name for name, _ in named)), "rows")
        times, rest = self._time_columns(), [column for column in table.header if column != item]
        if times and len(times) < len(rest):
            figures = self._figures([column for column in rest if column not in times])
            table.pass_over(column for column in rest if column not in (*times, figures))
            labels, heading = self._labels([row for _, row in named], times)
            entries = [
                (self._own[name], place, table.cell(row, figures, "figure; write 0, or delete the row"))
                for place, (name, row) in enumerate(named)
                if name in self._own
            ]
            axis = self._axis(labels, heading, by_item=True)
            if axis.kind == "listed" and not as_dates([labels[0].text]):
                _check_order(named, axis)
            return entries, axis
        table.pass_over(
            [*headed(table.header, headers.TOTAL), *(c for c in headed(table.header, headers.ITEM) if c != item)]
        )
        columns = [column for column in table.header if column != item]
        texts = [table.header[column].text for column in columns]
        if not texts or headed(table.header, headers.QUANTITY):
            raise InputError(
                "no column says when; head one 'period' or 'date', or name it as {file: ..., period: NAME}"
            )
        if 0 < 2 * len(odd := [t for t in texts if not (as_dates([t]) or as_numbers([t]))]) < len(texts):
            raise InputError(f"the column '{odd[0]}' is not a period as the others are; delete it, or relabel it")
        entries = [
            (self._own[name], place, row.get(column) or Cell(0.0, row[item].row, column))
            for name, row in named
            if name in self._own
            for place, column in enumerate(columns)
        ]
        return entries, self._axis([table.header[column] for column in columns], "", by_item=False)

    def _by_period(self) -> tuple[Entries, Axis | None]:
        table, header, rows = self._table, self._table.header, self._table.rows
        by_name = {key(name): item for name, item in self._own.items()}
        columns = {column: by_name[key(cell.text)] for column, cell in header.items() if key(cell.text) in by_name}
        times = [column for column in self._time_columns() if column not in columns]
        if self._source.column or (len(self._own) == 1 and not columns):
            if len(self._own) > 1:
                raise InputError(
                    "no column says which item a row is of; head one 'item', or name the file under each item"
                )
            columns = {self._figures([c for c in header or rows[0] if c not in times]): next(iter(self._own.values()))}
        first = min(header or rows[0])
        if not times and first not in columns and not all(is_number(row[first]) for row in rows if first in row):
            times = [first]
        if len(self._own) > 1:
            self._only_own([cell.text for c, cell in header.items() if c not in times], "columns", bool(columns))
        elif not header:
            refuse(
                Problem("this row has more cells than the first", place=line_of(r))
                for r in rows
                if len(r) > len(rows[0])
            )
        if len(set(columns.values())) < len(columns):
            raise InputError(Problem("this column is repeated; keep one", place=header[max(columns)].place))
        blank = "figure; write 0, or delete the row"
        entries = [
            (item, place, row.get(column, Cell(0.0, 0, 0)) if len(columns) > 1 else table.cell(row, column, blank))
            for column, item in columns.items()
            for place, row in enumerate(rows)
        ]
        if not times and first not in columns and header and len(header) == 2 and not self._source.column:
            _check_counting(table, first)
        axis = self._axis(*self._labels(rows, times), by_item=False) if times else None
        if len(rows) > MAX_PERIODS and (axis is None or axis.kind == "listed"):
            raise InputError(f"found {len(rows):,} rows of figures; give one for each period, at most {MAX_PERIODS:,}")
        return entries, axis

    def _only_own(self, listed: Sequence[str], what: str, found: bool = False) -> None:
        others = (
            [name for name in listed if key(name) not in map(key, self._own)]
            if found
            else [n for n in listed if n not in self._own]
        )
        if len(others) == len(listed):
            fix = "list them under items, or say which is meant with {file: ..., item: NAME}"
            raise InputError(f"its {what} are for {listing(others)}, and none for {listing(list(self._own))}; {fix}")
        self._table.pass_over_items(what, others, self._own)

    def _named(self, name: str) -> int:
        header = self._table.header
        if not (found := [column for column, cell in header.items() if key(cell.text) == key(name)]):
            choices = suggest(name, (cell.text for cell in header.values())) if header else "add a header row"
            raise InputError(f"there is no column '{name}'; {choices}")
        if len(found) > 1:
            raise InputError(Problem("this column is repeated; keep one", place=header[found[1]].place))
        return found[0]

    def _figures(self, columns: Sequence[int]) -> int:
        """The column that is named, or headed by the facility or the field, or is the only one that can be meant."""
        header, row = self._table.header, self._table.rows[0]
        keys = {key(header[column].text) for column in columns if header}
        if name := self._source.column or next(
            (n for n in (self._table.facility, self._field) if key(n) in keys), None
        ):
            return self._named(name)
        likely = [column for column in headed(header, headers.QUANTITY) if column in columns and self._additive]
        labelled = len(columns) == 2 == len(header or row) and (header or not is_number(row[columns[0]]))
        if len(options := likely or columns[bool(labelled) :]) != 1:
            choices = (
                suggest("", (header[column].text for column in options)) if header and options else "add a header row"
            )
            raise InputError(
                f"cannot tell which column holds the series; name it as {{file: ..., column: NAME}}; {choices}"
            )
        return options[0]

    def _time_columns(self) -> list[int]:
        """The column of labels, or those of a year and its weeks, months or quarters."""
        header, rows = self._table.header, self._table.rows
        if self._source.period:
            return [self._named(self._source.period)]
        found = [c for c in headed(header, headers.TIME) if key(header[c].text) != key(self._source.column or "")]
        if len(found) > 1 and as_numbers([header[column].text for column in found]):
            return []  # "week 1", "week 2" head periods, and not labels
        dated = [
            column
            for column in found or header
            if column in rows[0] and as_dates([rows[0][column].text]) and (found or not is_number(rows[0][column]))
        ]
        if len(dated) > 1 and any(_differ(row, dated) for row in rows) and self._unit in UNITS:
            days = [column for column in dated if as_dates([rows[0][column].text])[0].span == "day"]
            if len(days) > 1:
                names = " or ".join(repr(header[column].text) for column in days)
                raise InputError(f"demand could be due on {names}; say which as {{file: ..., period: NAME}}")
            dated = days or dated
        parts = {
            part: column
            for column in found[::-1]
            for part in re.findall("year|week|wk|month|quarter|day", key(header[column].text))
        }
        within = (
            [parts[part] for part in ("month", "day") if part in parts]
            if {"month", "day"} <= set(parts)
            else [parts[part] for part in ("week", "wk", "month", "quarter") if part in parts][:1]
        )
        return dated[:1] or (
            [parts["year"], *within] if "year" in parts and within and parts["year"] not in within else found[:1]
        )

    def _labels(self, rows: Sequence[Row], times: Sequence[int]) -> tuple[list[Cell], str]:
        table, missing = self._table, "label; add one, or delete the row if it is a total"
        heading = key(table.header[times[-1]].text) if table.header else ""
        labels = [table.cell(row, times[0], missing) for row in rows]
        if total := next(
            (cell for cell in {c.value: c for c in labels}.values() if headers.TOTAL.fullmatch(key(cell.text))), None
        ):
            raise InputError(Problem(f"'{total.text}' is not a period; delete the row", place=total.place))
        mark = "W" if re.search("week|wk", heading) else "Q" if "quarter" in heading else ""
        for column in times[1:]:
            parts = (table.cell(row, column, missing).text.upper().removeprefix(mark) for row in rows)
            labels = [
                c._replace(value=f"{c.text}-{mark}{p.zfill(1 if mark == 'Q' else 2).title()}")
                for c, p in zip(labels, parts, strict=True)
            ]
        return labels, heading

    def _axis(self, labels: Sequence[Cell], heading: str, *, by_item: bool) -> Axis:
        return axis_of(labels, heading, self._unit, self._table.reading, by_item=by_item, file=self._table.path.name)


def _differ(row: Row, columns: Sequence[int]) -> bool:
    return len({row[column].text for column in columns if column in row}) > 1


def _check_order(named: Sequence[tuple[str, Row]], axis: Axis) -> None:
    """Labels that are neither dates nor numbers are in the order of the table, if the first item has them all."""
    first = [place for (name, _), place in zip(named, axis.places, strict=True) if name == named[0][0]]
    if len(set(first)) <= max(axis.places):
        raise InputError(
            f"cannot tell where '{axis.names[max(axis.places)]}' comes among the periods; number or date them"
        )


def _check_counting(table: Extract, column: int) -> None:
    """Numbers beside a series, under a header that says nothing, must at least count its periods."""
    numbers = as_numbers([row[column].text for row in table.rows if column in row]) or []
    if len(set(numbers)) < len(numbers) and any(a == b for a, b in pairwise(numbers)):
        raise InputError(f"cannot tell what '{table.header[column].text}' holds; head it 'item' or 'period'")
