"""Items, inputs and resources with a row for each date on which some field changes."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from lotpact.core.errors import InputError, Problem
from lotpact.fields.lots import FIELDS, SERIES_FIELDS
from lotpact.fields.meaning import Kind
from lotpact.files.axes import Axis, axis_of, axis_of_buckets, labels_of
from lotpact.files.calendar import Calendar
from lotpact.files.cells import first_cell, line_of
from lotpact.files.conversions import Hours
from lotpact.files.extracts import Extract
from lotpact.files.horizon import TableSeries
from lotpact.files.record_repeats import RowRecord, merge_rows
from lotpact.files.references import FLOW_TABLES
from lotpact.files.table import row_problem

_HOURS_IN_A_PERIOD = tuple(name for name, own in FIELDS.items() if own.kind is Kind.TIME and own.per_period)
"""Those of several days add up to a week's. Any other field holds until a later row changes it."""


class DatedRecords:
    def __init__(self, table: Extract, columns: Sequence[int], title: str, calendar: Calendar) -> None:
        self._table = table
        self._title = title
        cells, heading = labels_of(table, table.rows, columns)
        calendar = calendar.looking_ahead()  # what changes on a day off holds from the next working day
        axis = axis_of_buckets(cells, heading, calendar, table) if title == "resources" else None
        if table.options.covers and axis is None:
            raise InputError("covers spreads a quantity, and the fields of this table hold from their dates; remove it")
        self._axis: Axis = axis or axis_of(cells, heading, calendar, table.reading, by_item=True, file=table.path.name)
        if self._axis.kind == "listed":
            message = "cannot tell which periods these rows are for; number them, or date them and set time_unit"
            raise InputError(Problem(message, place=cells[0].place))
        self._label_by_line = {cell.row: cell.text for cell in cells}
        self._period_by_label = dict(zip(self._axis.labels, self._axis.periods, strict=True))

    def merge(self, name: str, records: Sequence[RowRecord]) -> dict[str, Any]:
        """The fields of one name. One that is the same on every date stays a plain value."""
        records_by_label = defaultdict[str, list[RowRecord]](list)
        for record in records:
            if "break" in record.fields:
                message = f"'{name}' has price breaks by date; keep those of one date, or ignore the column of dates"
                raise InputError(Problem(message, place=line_of(record.row)))
            records_by_label[self._label_by_line[first_cell(record.row).row]].append(record)
        values_by_field = defaultdict[str, dict[str, Any]](dict)
        for label, on_one_date in records_by_label.items():
            for field, value in merge_rows(name, on_one_date, self._title).items():
                values_by_field[field][label] = value

        first_period = min(self._period_by_label[label] for label in records_by_label)
        fields = {}
        for field, values in values_by_field.items():
            one, *others = values.values()
            starts_late = min(self._period_by_label[label] for label in values) > first_period
            is_constant = all(other == one for other in others) and not (starts_late and field in SERIES_FIELDS)
            if is_constant and field not in (*_HOURS_IN_A_PERIOD, *FLOW_TABLES):
                fields[field] = one
            else:
                fields[field] = self._series(name, field, values, line_of(records[-1].row))
        return fields

    def _series(self, name: str, field: str, values: Mapping[str, Any], place: str) -> TableSeries:
        if field in FLOW_TABLES:
            raise InputError(Problem(f"'{name}' has {field} by date; give that as a table of {field}", place=place))
        if field not in SERIES_FIELDS or not all(isinstance(value, int | float) for value in values.values()):
            message = f"the rows of '{name}' differ in {field}, which cannot vary by date; make them agree"
            raise InputError(row_problem(message, place))
        file = str(self._table.path)
        if field in _HOURS_IN_A_PERIOD:
            return TableSeries(file, self._axis, self._summed(values), additive=False)
        by_period: dict[int, float] = {}
        for label, value in values.items():
            if by_period.setdefault(self._period_by_label[label], value) != value:
                raise InputError(Problem(f"the {field} of '{name}' changes within a period; keep one row", place=place))
        return TableSeries(file, self._axis, by_period, additive=False, holds=True)

    def _summed(self, values: Mapping[str, float]) -> dict[int, float]:
        spread = self._axis.shares_by_label or {}
        parts = defaultdict[int, list[float]](list)
        for label, value in values.items():
            if label in self._axis.days_off:
                continue
            for period, share in spread.get(label, {self._period_by_label[label]: 1.0}).items():
                parts[period].append(share * value)
        kind = Hours if any(isinstance(value, Hours) for value in values.values()) else float
        return {period: kind(math.fsum(own)) for period, own in parts.items()}
