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
from lotpact.core.statement import Statement
from lotpact.explain.worksheet import Supply, Worksheet
from lotpact.files.calendar import Calendar
from lotpact.files.labels import as_dates
from lotpact.files.writing import Rows, write_csv, write_workbook
from lotpact.weekly import changes, release, statement

ORDER_COLUMNS = ("buyer", "supplier", "item", "shipping date", "arrival date", "quantity")
PRODUCTION_COLUMNS = ("facility", "item", "source", "start date", "due date", "quantity")
BILL_COLUMNS = ("reference", "due", "payer", "payee", "amount", "currency", "action")
ByFacility = Mapping[str, Mapping[str, Any]]
_MONEY = ("revenue", "account.spent", "account.spent_alone", "account.received")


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
    if viewer:
        outcome = outcome.seen_by(viewer)
    plans = {name: dict(flatten(entry.plan)) for name, entry in outcome.facilities.items()}
    periods = max((len(row) for _, _, row in _series(plans)), default=0)
    labels = _distinct(outcome.periods or range(1, periods + 1))
    if sheet_kind(path) == ".csv":
        _write_tables(outcome, path, plans, labels)
    else:
        keep_inputs(outcome.sources, path)
        write_workbook(path, _sheets(outcome, plans, labels))


def _write_tables(outcome: Outcome, path: Pathlike, plans: ByFacility, labels: Sequence[Any]) -> None:
    dates = _dates(outcome, labels)
    orders = list(_order_lines(outcome, dates))
    production = list(_production(outcome, dates))
    orders_path = orders_beside(path) if orders else None
    production_path = production_beside(path) if production else None
    keep_inputs(outcome.sources, path, orders_path, production_path)

    fields = _costs(outcome)
    for name, plan in plans.items():
        fields[name] |= {field: value for field, value in plan.items() if not isinstance(value, list)}
    for name, field, quantities in _series(plans):
        fields[name] |= {f"{field} {label}": quantity for label, quantity in zip(labels, quantities, strict=True)}
    header, *rows = _by_facility(fields)
    write_csv(path, header, rows)
    if orders_path:
        header, *rows = _marked(outcome, [ORDER_COLUMNS, *orders])
        write_csv(orders_path, header, rows)
    if production_path:
        header, *rows = _marked(outcome, [PRODUCTION_COLUMNS, *production])
        write_csv(production_path, header, rows)


def _marked(outcome: Outcome, table: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """Each line of a what-if says so, lest it be taken for an order."""
    header, *rows = table
    if not outcome.what_if:
        return [list(row) for row in table]
    return [[*header, "status"], *([*row, "what-if"] for row in rows)]


def _sheets(outcome: Outcome, plans: ByFacility, labels: Sequence[Any]) -> dict[str, Rows]:
    sheets: dict[str, Rows] = {}
    if flows := [[name, field, *quantities] for name, field, quantities in _series(plans)]:
        sheets["plan"] = [["facility", "flow", *labels], *flows]
    else:
        sheets["plan"] = _by_facility(plans)
    sheets["costs"] = _by_facility(_costs(outcome))
    sheets["transfers"] = [("payer", "payee", "amount"), *outcome.payments_in_cents()]
    if outcome.worksheets:
        dates = _dates(outcome, labels)
        sheets["orders"] = _marked(outcome, [ORDER_COLUMNS, *_order_lines(outcome, dates)])
        sheets["production"] = _marked(outcome, [PRODUCTION_COLUMNS, *_production(outcome, dates)])
        sheets |= _grids(outcome, labels)
        sheets |= _weekly(outcome)
    if outcome.statement:
        sheets |= _of_statement(outcome.statement, on_account=outcome.is_on_account)
    sheets["about"] = [
        ("item", "value"),
        ("version", RESULT_VERSION),
        ("result", outcome.title()),
        ("time unit", outcome.time_unit),
        ("summary", outcome.headline()),
        ("status", outcome.status),
        *(("note", note) for note in (*outcome.warnings, *outcome.notes)),
    ]
    return sheets


def _costs(outcome: Outcome) -> dict[str, dict[str, Any]]:
    """Each facility's figures, with money in cents."""
    costs = {}
    for name, row in outcome.rounded().items():
        figures = {field: _rounded(field, value) for field, value in flatten(outcome.figures(name))}
        figures |= {"cost": row.after, "baseline_cost": row.before, "transfer": row.transfer, "saving": row.saving}
        if "standing" in figures:
            figures["standing"] = row.saving
        if outcome.what_if:
            figures["status"] = "what-if"
        costs[name] = figures
    return costs


def _series(plans: ByFacility) -> Iterator[tuple[str, str, list[float]]]:
    """The facility, the field and the quantities of each decision that is made by period."""
    for name, plan in plans.items():
        for field, value in plan.items():
            if isinstance(value, list):
                yield name, field, value


def _distinct(labels: Sequence[Any]) -> list[Any]:
    """A label that comes again, as month 1 does after month 12, says which time it is."""
    seen = Counter[Any]()
    found = []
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
    readings = as_dates(outcome.periods or ())
    calendar = Calendar.of(outcome)
    if outcome.start and calendar.has_dates:
        return [calendar.day_after(outcome.start, period) for period in range(len(labels))]
    if len({tuple(dates.days) for dates in readings}) != 1 or re.fullmatch(r"\d{5}", str(labels[0])):
        return labels
    return [calendar.day_after(day, 0) or day for day in readings[0].days]


def _production(outcome: Outcome, dates: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    for name, sheet in outcome.worksheets.items():
        for item, supply in _supplies(sheet):
            if not supply.bought:
                for start, due, lot in _dated_lots(supply, dates):
                    yield name, item, supply.name, start, due, lot


def _supplies(sheet: Worksheet) -> Iterator[tuple[str, Supply]]:
    for grid in sheet.grids:
        for supply in grid.supplies:
            yield grid.name, supply


def _dated_lots(supply: Supply, dates: Sequence[Any]) -> Iterator[tuple[Any, Any, float]]:
    """When each lot starts or is shipped, when it is in stock, and its size."""
    for period, lot in enumerate(supply.lots):
        if lot:
            yield dates[period], dates[period + supply.lead_time], lot


def _weekly(outcome: Outcome) -> dict[str, Rows]:
    found: dict[str, Rows] = {
        "release": [release.COLUMNS, *([*activity.heading, activity.lots[0]] for activity in release.due(outcome))]
    }
    if outcome.elapsed is not None:
        found["changes"] = [changes.COLUMNS, *changes.rows(outcome)]
        found["account"] = [
            ["facility", *statement.ACCOUNT_COLUMNS],
            *([name, *own] for name, own in statement.figures(outcome).items()),
        ]
    return found


def _of_statement(drawn_up: Statement, *, on_account: bool) -> dict[str, Rows]:
    bills = [("pay", drawn_up), *(("hold", own) for own in (*drawn_up.held, *drawn_up.suspended))]
    bills += [("pay, from an earlier statement", own) for own in drawn_up.not_yet_due]
    payments: list[Sequence[Any]] = [BILL_COLUMNS]
    for action, bill in bills:
        payments += [(bill.reference, bill.due, *payment, drawn_up.currency, action) for payment in bill.payments]
    sheets: dict[str, Rows] = {"payments": payments}
    if on_account and drawn_up.lines:
        lines = [[name, *line.model_dump().values()] for name, line in drawn_up.lines.items()]
        sheets["statement"] = [["facility", *statement.COLUMNS], *lines]
    if closed := statement.closed_figures(drawn_up):
        sheets["closed account"] = [["facility", *statement.CLOSED_COLUMNS], *([n, *own] for n, own in closed.items())]
    return sheets


def _order_lines(outcome: Outcome, dates: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    """A supplier does not know when its goods arrive."""
    for name, sheet in outcome.worksheets.items():
        for item, supply in _supplies(sheet):
            if supply.bought:
                for shipped, arrives, lot in _dated_lots(supply, dates):
                    yield name, supply.supplier or supply.name, item, shipped, arrives, lot
        for buyer, orders in sheet.sales.items():
            if buyer in outcome.worksheets:
                continue  # its own worksheet has these lines
            for item, lots in orders.items():
                yield from ((buyer, name, item, dates[period], None, lot) for period, lot in enumerate(lots) if lot)


def _grids(outcome: Outcome, labels: Sequence[Any]) -> dict[str, Rows]:
    grids = []
    loads = []
    for name, sheet in outcome.worksheets.items():
        for grid in sheet.grids:
            kind = "input" if grid.bought else "item"
            grids += [[name, grid.name, kind, row, *series] for row, series in grid.rows()]
        for load in sheet.loads:
            loads += [[name, load.resource, row, *series] for row, series in load.rows()]
    sheets: dict[str, Rows] = {"grid": [["facility", "item", "kind", "row", *labels], *grids]}
    if loads:
        sheets["loads"] = [["facility", "resource", "row", *labels], *loads]
    return sheets


def _by_facility(fields: ByFacility) -> list[list[Any]]:
    columns = list(dict.fromkeys(column for row in fields.values() for column in row))
    return [["facility", *columns], *([name, *map(row.get, columns)] for name, row in fields.items())]
