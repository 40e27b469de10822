"""Turning the series that were read from tables into lists, on one horizon for the whole scenario."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, Problem, about
from lotpact.core.phrasing import number
from lotpact.fields.values import MAX_PERIODS
from lotpact.files.calendar import UNITS, Calendar
from lotpact.files.horizon import CombinedSeries, Horizon, TableSeries
from lotpact.files.labels import as_dates
from lotpact.files.references import FLOW_TABLES
from lotpact.files.text import Reading
from lotpact.files.vocabulary import says
from lotpact.loading.batches import place_batches
from lotpact.loading.holders import holders, longest_demand
from lotpact.loading.recipes import place_recipes


class _Waiting(NamedTuple):
    """A series that waits for the horizon, and the mapping of a facility's section that has it under ``field``."""

    facility: str
    holder: dict[str, Any]
    field: str
    series: TableSeries


def place_series(
    sections: Mapping[str, Any], terms: Mapping[str, Any], calendar: Calendar, reading: Reading
) -> dict[str, Any]:
    """Put a list in the place of each series in the sections. Returns the terms, with the periods' labels added."""
    terms = dict(terms)
    waiting = _waiting_series(sections)
    if not waiting and not terms.get("start"):
        place_recipes(sections, [], reading)
        place_batches(sections, lambda day: None, reading)
        return terms
    of_the_past = [entry for entry in waiting if entry.field == "done"]
    waiting = [entry for entry in waiting if entry.field != "done"]
    _note_first_days(waiting, calendar, reading)
    start = _start(terms, calendar, reading)
    length = _length(terms)
    spanning = _spanning_series(waiting, terms_set_horizon=bool(start and length))
    horizon = Horizon(spanning, calendar, start, length, longest_demand(sections, (list,)))

    flows_by_table = defaultdict[tuple[str, str, str], list[TableSeries]](list)
    combined_totals = defaultdict[tuple[str, str], float](float)
    for facility, holder, field, series in waiting:
        with about(facility=facility):
            if isinstance(holder[field], CombinedSeries):
                holder[field] = horizon.combine(holder[field])
                combined_totals[facility, field] += sum(holder[field])
            elif holder[field] is series:
                holder[field] = horizon.place(series).values
        if field in FLOW_TABLES:
            flows_by_table[facility, series.file, field].append(series)
    for (facility, file, field), flows in flows_by_table.items():
        if field == "demand" and not combined_totals.get((facility, field)):
            _refuse_demand_outside(facility, file, flows, horizon)
        _account_for(facility, file, field, flows, horizon, reading)
    for (facility, field), total in combined_totals.items():
        text = f"At {facility}, the {field} of the items that are in several tables comes to {number(total)} together."
        reading.notes.append((facility, text))
    _warn_of_week_numbers(waiting, start if calendar.unit == "week" else None, reading)
    _report_totals([entry.series for entry in waiting], horizon)
    _place_done(of_the_past, horizon, reading)
    place_recipes(sections, horizon.first_days(), reading)
    place_batches(sections, horizon.period_of, reading)

    if start and terms.get("start"):
        terms["start"] = start
    if horizon.labels:
        return {"periods": horizon.labels} | terms
    return terms


def _warn_of_week_numbers(waiting: Sequence[_Waiting], start: date | None, reading: Reading) -> None:
    """Weeks with no year are placed from the start of the plan, whatever the calendar calls that week."""
    first_labels = {
        entry.series.file: axis.labels[0]
        for entry in waiting
        if (axis := entry.series.axis) and axis.kind != "dated" and axis.labels
    }
    for file, label in first_labels.items():
        found = re.fullmatch(r"(?P<word>[^\W\d]+)\W*(?P<number>\d\d?)", label)
        if (
            start
            and found
            and says(found["word"], "week")
            and int(found["number"]) not in (1, start.isocalendar().week)
        ):
            reading.assumed.append(
                f"{Path(file).name} starts with '{label}', and the plan with week {start.isocalendar().week}. Its "
                "weeks are counted from the start of the plan; to place them by the calendar, write them as "
                f"{start.year}-W01."
            )


def _report_totals(every_series: Sequence[TableSeries], horizon: Horizon) -> None:
    """Have the totals of each table of series count only what is planned."""
    for series in every_series:
        if report := series.report:
            values = horizon.place(series).values
            report.totals[series.item] = math.fsum(values)
            for period, value in enumerate(values):
                label = (
                    horizon.labels[period] if period < len(horizon.labels or ()) and horizon.labels else str(period + 1)
                )
                report.by_period[label] = report.by_period.get(label, 0.0) + value


def _place_done(waiting: Sequence[_Waiting], horizon: Horizon, reading: Reading) -> None:
    """What was done lies before the horizon. A row that does not is probably misdated, and gets a warning."""
    for facility, holder, field, series in waiting:
        with about(facility=facility):
            holder[field], later = horizon.place_before(series)
        if later:
            reading.assumed.append(
                f"{Path(series.file).name} has {number(later)} done at {facility} in or after the first period of "
                "this plan, which is left out; date each row by the day of starting or shipping."
            )


def _waiting_series(sections: Mapping[str, Any]) -> list[_Waiting]:
    waiting = []
    for facility, section in sections.items():
        for holder in holders(section):
            for field, value in holder.fields.items():
                if isinstance(value, TableSeries):
                    waiting.append(_Waiting(facility, holder.fields, field, value))
                elif isinstance(value, CombinedSeries):
                    waiting += [_Waiting(facility, holder.fields, field, part) for part in value.parts]
    return waiting


def _note_first_days(waiting: Sequence[_Waiting], calendar: Calendar, reading: Reading) -> None:
    """Record the first day of each dated table of demand. The series of one table share the very same axis."""
    axes = {id(entry.series.axis): entry.series.axis for entry in waiting if entry.field == "demand"}
    for axis in axes.values():
        if axis and axis.kind == "dated":
            reading.first_days.append(calendar.first_day(axis.first))


def _spanning_series(waiting: Sequence[_Waiting], *, terms_set_horizon: bool) -> list[TableSeries]:
    """The series that the horizon is made to cover. Open receipts do not stretch it, unless nothing else sets it."""
    waiting = [entry for entry in waiting if not entry.series.holds]
    every = [entry.series for entry in waiting]
    labelled = [entry.series for entry in waiting if entry.field != "receipts" and entry.series.axis]
    if not labelled and not terms_set_horizon:
        return every
    return [series for series in every if not series.is_open or series in labelled]


def _period_labels(terms: Mapping[str, Any]) -> list[str]:
    labels = terms.get("periods")
    if not isinstance(labels, list | tuple):
        return []
    return [str(label) for label in labels]


def _start(terms: Mapping[str, Any], calendar: Calendar, reading: Reading) -> date | None:
    """The first day, if the term ``start`` gives it, or the labels of the periods do beyond doubt."""
    start = terms.get("start")
    if start and not calendar.has_dates:
        raise InputError(Problem(f"this needs a time_unit of {', '.join(UNITS)}; add one", field="terms.start"))
    labels = [str(start)] if start else _period_labels(terms)
    first_days = {dates.days[0] for dates in as_dates(labels, reading.dates)}
    if len(first_days) == 1:
        return first_days.pop()
    if not start:
        return None
    if first_days:
        message = f"'{start}' is ambiguous; say --dates day-first or month-first, or write it as 2027-01-04"
    else:
        message = f"'{start}' is not a date; write one such as 2027-01-04"
    raise InputError(Problem(message, field="terms.start"))


def _length(terms: Mapping[str, Any]) -> int | None:
    """The number of periods, if the terms give it. A ``horizon`` that makes no sense is refused later."""
    horizon = terms.get("horizon")
    if type(horizon) is int and 0 < horizon <= MAX_PERIODS:
        return horizon
    return len(_period_labels(terms)) or None


def _refuse_demand_outside(facility: str, file: str, series: Sequence[TableSeries], horizon: Horizon) -> None:
    placed = [horizon.place(one) for one in series]
    if any(one.before + one.after for one in placed) and not any(any(one.values) for one in placed):
        message = (
            f"all of its demand lies outside the horizon ({horizon.describe(series, 'demand')}); check its dates, and "
            "the terms start and horizon"
        )
        raise InputError(Problem(message, facility, "demand", file))


def _account_for(
    facility: str, file: str, field: str, series: Sequence[TableSeries], horizon: Horizon, reading: Reading
) -> None:
    """Note what a table of demand or receipts comes to, and warn of what may still be open before the horizon."""
    placed = [horizon.place(one) for one in series]
    before = sum(one.before for one in placed)
    summary = f"Read {Path(file).name} for {facility}: {horizon.describe(series, field)}."
    reading.notes.append((facility, summary))
    if report := series[0].report:
        report.summary = summary
        report.notes.append(summary)
        if after := sum(one.after for one in placed):
            report.slips.append(
                f"{Path(file).name} has {field} of {number(after)} at {facility} after the last period, which is not "
                "planned. To include it, lengthen the horizon."
            )
    if before and series[0].may_be_open and not series[0].is_open:
        reading.assumed.append(
            f"{Path(file).name} has {number(before)} due before the horizon, which is left out; if "
            "that is still open, say so on the table's screen, or add overdue: true to the reference."
        )
