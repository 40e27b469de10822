"""A field of an item, an input or a resource that was given in another unit than lotpact counts it in."""

from dataclasses import replace
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, Problem
from lotpact.fields.lots import FIELDS, fields_of_kind
from lotpact.fields.meaning import Kind
from lotpact.files.calendar import Calendar
from lotpact.files.cells import Cell, Row, line_of
from lotpact.files.extracts import Extract
from lotpact.files.headers import is_number
from lotpact.files.mappings import PASSED_OVER
from lotpact.files.questions import Answers, does_not_count, question
from lotpact.files.units import (
    DAY,
    HOUR,
    SPANS_OF_TIME,
    ItemUnits,
    hours,
    in_periods,
    measure_in,
    period_seconds,
    seconds,
)
from lotpact.files.vocabulary import kind_of_unit, says

RESOURCE_TIMES = fields_of_kind(Kind.TIME)
"""Times on a resource. Those with a unit are put in hours."""
_AMOUNTS = (*fields_of_kind(Kind.QUANTITY), "break")
_PER_PERIOD = tuple(name for name, meaning in FIELDS.items() if meaning.per_period)
_PER_UNIT = tuple(name for name in fields_of_kind(Kind.COST, Kind.PRICE) if FIELDS[name].per_unit)
"""Money that is converted to the stock's own unit. A penalty in another unit is asked about instead."""
_WORTH = ("unit_cost", "price")
"""The fields that together say what one unit is worth."""


class Hours(float):
    """A time that was given with a unit."""


class _YearlyRate(float):
    """A holding cost as a share of the unit cost."""


class Duration(NamedTuple):
    value: float
    """In periods for a lead time or a shelf life, and in hours for a time on a resource."""
    note: str = ""


def duration_in(field: str, text: str, calendar: Calendar) -> Duration | None:
    """A span of time or a time on a resource that is written with its unit, such as ``10 days``. Else None."""
    measure = measure_in(text)
    if measure is None:
        return None
    if field in SPANS_OF_TIME:
        periods, note = in_periods(field, measure.number, measure.unit, calendar)
        return Duration(periods, note)
    if field in RESOURCE_TIMES:
        return Duration(Hours(measure.number * hours(measure.unit, field)))
    return None


class RecordConverter:
    """Converts the records of one table. A record is the fields that one row gives, by name."""

    def __init__(self, table: Extract, calendar: Calendar) -> None:
        self._table = table
        self._calendar = calendar

    def converted(self, name: str, record: dict[str, Any], field: str, cell: Cell) -> Any:
        """The value of one field, which came from ``cell``, in lotpact's unit. ``name`` is that of the record."""
        value = record[field]
        unit = self._table.unit(cell.column)
        if isinstance(value, str) and (measure := measure_in(value)):
            value, unit = measure
        has_percent_sign = "%" in cell.text
        if isinstance(value, str | bool):
            return value  # validation says what is wrong with it
        if has_percent_sign:
            unit = "%"  # 5% has been read as 0.05 already
        elif kind_of_unit(unit) == "share":
            value /= 100
        elif not unit and field != "scrap":  # a bare scrap of 5 could be a share or a percentage
            return value
        try:
            return self._from_unit(name, record, field, float(value), unit, cell.column)
        except InputError as error:
            problems = [replace(problem, place=problem.place or cell.place) for problem in error.problems]
            raise InputError(*problems) from None

    def _from_unit(
        self, name: str, record: dict[str, Any], field: str, value: float, unit: str | None, column: int
    ) -> float:
        kind = kind_of_unit(unit)
        if kind == "share" and field == "holding_cost":
            return _YearlyRate(value)
        if kind == "share" and field in ("yield", "scrap"):
            return value
        if unit and field in SPANS_OF_TIME:
            periods, note = in_periods(field, value, unit, self._calendar)
            if periods != value:
                self._table.note_conversion(note)
            return periods
        if unit and kind == "time":
            converted = self._from_unit_of_time(field, value, unit, self._table.heading(column))
            if converted is not None:
                return converted
        if unit and kind not in ("time", "share") and field in (*_AMOUNTS, *_PER_UNIT):
            stock_unit = record.setdefault("unit", "pieces" if kind == "count" else unit)
            factor = ItemUnits({name: stock_unit}).factor(self._table, name, unit, column)
            return value * factor if field in _AMOUNTS else value / factor
        if field == "scrap" and not value:
            return value
        raise self._cannot_convert(field, unit, column)

    def _from_unit_of_time(self, field: str, value: float, unit: str, heading: str) -> float | None:
        """The converted value, or None if the unit makes no sense for the field.

        Of a capacity, an hour or less is what it is measured in, and anything longer is what it is per.
        """
        length = seconds(unit, heading)
        is_rate = field in _PER_PERIOD and length > HOUR
        if field in RESOURCE_TIMES and not is_rate:
            self._table.note_conversion(f"'{heading}' is put in hours")
            return Hours(value * hours(unit, f"'{heading}'"))
        if is_rate:
            share = period_seconds(self._calendar, f"'{heading}'") / length
            if self._calendar.skips_days and (says(unit, "working day") or (length == DAY and field in RESOURCE_TIMES)):
                share = 1.0
            # Costs run all the time. A capacity per day does not tell how many days of a week are worked.
            if share == 1 or FIELDS[field].secret:
                self._table.note_conversion(f"'{heading}' is put per {self._calendar.unit}")
                return value * share
        if field == "overtime_cost":
            return value / hours(unit, f"'{heading}'")
        return None

    def _cannot_convert(self, field: str, unit: str | None, column: int) -> InputError:
        heading = self._table.heading(column)
        shown_unit = repr(unit) if unit else "no stated unit"
        text = (
            f"'{heading}' is in {shown_unit}, which cannot be turned into {field}; say "
            "what it is, or that it does not count"
        )
        answers: Answers = {}
        if field == "scrap":
            answers["It is in percent"] = {"units": {heading: "%"}}
        return question(self._table, text, answers | does_not_count(heading), column)

    def finish(self, record: dict[str, Any], row: Row, title: str) -> None:
        """Work in the columns that depend on others: a price unit, scrap, an outside price, a rate on the unit cost."""
        price_unit = record.pop("price_unit", 1)
        if isinstance(price_unit, str) or not price_unit > 0 or isinstance(record.get("scrap"), str):
            message = "its price unit or its scrap is not a number above 0; write one"
            raise InputError(Problem(message, place=line_of(row)))
        if price_unit != 1:
            for field in _WORTH:
                if isinstance(record.get(field), int | float):
                    record[field] /= price_unit
                    self._table.note_conversion(f"prices for {price_unit:g} units are put per unit")
        if scrap := record.pop("scrap", 0):
            record["yield"] = record.get("yield", 1) * (1 - scrap)
        # A price is paid within the network. What goes to a vendor outside it is a cost.
        is_from_outside = title == "inputs" and (record.get("outside") or "from" not in record)
        if is_from_outside and "price" in record and "unit_cost" not in record:
            record["unit_cost"] = record.pop("price")
        if isinstance(record.get("holding_cost"), _YearlyRate):
            record["holding_cost"] = self._holding_cost_from_rate(record, row)

    def _holding_cost_from_rate(self, record: dict[str, Any], row: Row) -> float:
        worth = sum(record[field] for field in _WORTH if isinstance(record.get(field), int | float))
        if not worth:
            raise self._which_unit_cost(row)
        period = period_seconds(self._calendar, "a yearly holding cost")
        self._table.note_conversion(
            f"the holding cost in percent is a yearly rate on the unit cost, and is put per {self._calendar.unit}"
        )
        return record["holding_cost"] * worth * period / (365 * DAY)

    def _which_unit_cost(self, row: Row) -> InputError:
        report = self._table.report
        heading = report.columns["holding_cost"]
        text = (
            f"'{heading}' is in percent, and this row has no unit cost for it to be a share of; add one, or say "
            "which column has it"
        )
        passed_over = [column for column in self._table.in_role(*PASSED_OVER) if column in row]
        numeric = [self._table.heading(column) for column in passed_over if is_number(row[column])]
        answers = {f"'{other}' is the unit cost": {"columns": {"unit_cost": other}} for other in numeric}
        return question(self._table, text, answers or does_not_count(heading), rows=[row])
