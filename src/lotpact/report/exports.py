"""An outcome as a workbook or as CSV, with order lines that an ERP can import."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from lotpact.core.atomic import Pathlike, keep_inputs
from lotpact.core.errors import InputError, Problem
from lotpact.core.outcome import RESULT_VERSION, Outcome, flatten
from lotpact.files.calendar import UNITS, first_day, period_of
from lotpact.files.labels import as_dates
from lotpact.files.writing import Rows, write_csv, write_workbook
from lotpact.weekly import changes, release, statement

ORDER_COLUMNS = ("buyer", "supplier", "item", "shipping date", "arrival date", "quantity")
PRODUCTION_COLUMNS = ("facility", "item", "source", "start date", "due date", "quantity")
_MONEY = ("cost", "baseline_cost", "saving", "revenue", "account.spent", "account.spent_alone", "account.received")


def sheet_kind(path: Pathlike) -> str:
    if (suffix := Path(path).suffix.lower()) not in (".csv", ".xlsx"):
        raise InputError(Problem("cannot tell the format from the name; end it in .xlsx or .csv", file=str(path)))
    return suffix


def orders_beside(path: Pathlike) -> Path | None:
    """Where the order lines of a CSV export go, since such a file holds one table."""
    return Path(path).with_name(f"{Path(path).stem}-orders.csv") if sheet_kind(path) == ".csv" else None


def production_beside(path: Pathlike) -> Path | None:
    return Path(path).with_name(f"{Path(path).stem}-production.csv") if sheet_kind(path) == ".csv" else None


def export(outcome: Outcome, path: Pathlike, *, viewer: str | None = None) -> None:
    """Write the plan and the transfers to an ``.xlsx`` workbook or, with one row for each facility, a ``.csv``.

    In lot sizing the workbook also has order lines, production orders, planning grids and loads, and a ``.csv`` gets
    the first two as ``NAME-orders.csv`` and ``NAME-production.csv``. With a ``viewer``, they hold only what that
    facility may see.
    """
    outcome, costs, plans = outcome.seen_by(viewer) if viewer else outcome, {}, {}
    cents = outcome.in_cents()
    for name, entry in outcome.facilities.items():
        costs[name] = dict(flatten(outcome.figures(name))) | {"saving": entry.saving}
        costs[name] = {field: _rounded(field, value) for field, value in costs[name].items()} | {
            "transfer": cents[name][1] / 100
        }
        plans[name] = dict(flatten(entry.plan))
    series = [
        (name, field, row) for name, plan in plans.items() for field, row in plan.items() if isinstance(row, list)
    ]
    labels = _distinct(outcome.periods or range(1, max((len(row) for *_, row in series), default=0) + 1))
    dates = _dates(outcome, labels)
    lines, made, beside = list(_order_lines(outcome, dates)), list(_production(outcome, dates)), orders_beside(path)
    keep_inputs(outcome.sources, path, beside if lines else None, production_beside(path) if made else None)
    if beside:
        for name, field, quantities in series:
            del plans[name][field]
            plans[name] |= {f"{field} {label}": quantity for label, quantity in zip(labels, quantities, strict=True)}
        header, *rows = _by_facility({name: costs[name] | plans[name] for name in costs})
        write_csv(path, header, rows)
        if lines:
            write_csv(beside, ORDER_COLUMNS, lines)
        if made:
            write_csv(str(production_beside(path)), PRODUCTION_COLUMNS, made)
        return
    by_period = [["facility", "flow", *labels], *([name, field, *quantities] for name, field, quantities in series)]
    about = {"version": RESULT_VERSION, "result": outcome.title(), "time unit": outcome.time_unit}
    about |= {"summary": outcome.headline(), "status": outcome.status}
    sheets: dict[str, Rows] = {
        "plan": by_period if series else _by_facility(plans),
        "costs": _by_facility(costs),
        "transfers": [("payer", "payee", "amount"), *outcome.payments_in_cents()],
        **(
            {"orders": [ORDER_COLUMNS, *lines], "production": [PRODUCTION_COLUMNS, *made]} if outcome.worksheets else {}
        ),
        **(_grids(outcome, labels) | _weekly(outcome) if outcome.worksheets else {}),
        "about": [("item", "value"), *about.items(), *(("note", n) for n in (*outcome.warnings, *outcome.notes))],
    }
    write_workbook(path, sheets)


def _distinct(labels: Sequence[Any]) -> list[Any]:
    """A label that comes again, as month 1 does after month 12, says which time it is."""
    seen, found = Counter[Any](), []
    for label in labels:
        seen[label] += 1
        while seen[label] > 1 and f"{label} ({seen[label]})" in labels:
            seen[label] += 1
        found.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return found


def _rounded(field: str, value: Any) -> Any:
    return round(value, 2) + 0.0 if field in _MONEY and value is not None else value


def _dates(outcome: Outcome, labels: Sequence[Any]) -> Sequence[datetime.date | Any]:
    """The first day of each period, or else its label."""
    readings, unit = as_dates(outcome.periods or ()), outcome.time_unit
    if outcome.start and unit in UNITS:
        return [first_day(period_of(outcome.start, unit) + period, unit) for period in range(len(labels))]
    if len({tuple(dates.days) for dates in readings}) != 1 or re.fullmatch(r"\d{5}", str(labels[0])):
        return labels
    return [first_day(period_of(day, unit), unit) if unit in UNITS else day for day in readings[0].days]


def _production(outcome: Outcome, dates: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    for name, sheet in outcome.worksheets.items():
        for item, supply in ((grid.name, own) for grid in sheet.grids for own in grid.supplies if not own.bought):
            for period, lot in enumerate(supply.lots):
                if lot:
                    yield name, item, supply.name, dates[period], dates[period + supply.lead_time], lot


def _weekly(outcome: Outcome) -> dict[str, Rows]:
    found: dict[str, Rows] = {
        "release": [release.COLUMNS, *([*line.heading, line.lots[0]] for line in release.due(outcome))]
    }
    if outcome.elapsed is not None:
        found["changes"] = [changes.COLUMNS, *changes.rows(outcome)]
        found["account"] = [
            ["facility", *statement.COLUMNS],
            *([name, *own] for name, own in statement.figures(outcome).items()),
        ]
    return found


def _order_lines(outcome: Outcome, dates: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    """A supplier does not know when its goods arrive."""
    for name, sheet in outcome.worksheets.items():
        for grid, supply in ((own, supply) for own in sheet.grids for supply in own.supplies if supply.bought):
            supplier = supply.supplier or supply.name
            for period, lot in enumerate(supply.lots):
                if lot:
                    yield name, supplier, grid.name, dates[period], dates[period + supply.lead_time], lot
        for buyer, items in sheet.sales.items():
            for item, lots in items.items() if buyer not in outcome.worksheets else ():
                yield from ((buyer, name, item, dates[period], None, lot) for period, lot in enumerate(lots) if lot)


def _grids(outcome: Outcome, labels: Sequence[Any]) -> dict[str, Rows]:
    sheets = outcome.worksheets.items()
    grids = [
        [n, g.name, "input" if g.bought else "item", row, *own]
        for n, s in sheets
        for g in s.grids
        for row, own in g.rows()
    ]
    loads = [[n, load.resource, row, *own] for n, s in sheets for load in s.loads for row, own in load.rows()]
    found: dict[str, Rows] = {"grid": [["facility", "item", "kind", "row", *labels], *grids]}
    return found | ({"loads": [["facility", "resource", "row", *labels], *loads]} if loads else {})


def _by_facility(fields: Mapping[str, Mapping[str, Any]]) -> list[list[Any]]:
    columns = list(dict.fromkeys(column for row in fields.values() for column in row))
    return [["facility", *columns], *([name, *map(row.get, columns)] for name, row in fields.items())]
