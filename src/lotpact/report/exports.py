"""An outcome as a workbook or as CSV, with order lines that an ERP can import."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from lotpact.core.atomic import Pathlike, check_writable, keep_inputs
from lotpact.core.errors import InputError, Problem
from lotpact.core.orders import OrderLine
from lotpact.core.outcome import RESULT_VERSION, Outcome, flatten
from lotpact.core.statement import Statement
from lotpact.desk.release_record import read_released, write_released
from lotpact.files.writing import Rows, write_csv, write_workbook
from lotpact.report.order_tables import OrderTables
from lotpact.weekly import statement
from lotpact.weekly.order_lines import each_once, horizon_of, to_release, with_numbers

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


def release(
    outcome: Outcome, path: Pathlike, numbers: Collection[str] | None = None, *, record: Pathlike | None = None
) -> list[OrderLine]:
    """Write some orders of a plan of lots as one table, to a ``.csv`` or an ``.xlsx``, and return their lines.

    Parameters
    ----------
    numbers
        Without them, the orders are those of the first period, and any that were agreed for it and have changed.
    record
        A file that keeps what has been released, from week to week. Without ``numbers``, an order is then written only
        once, and again whenever it has changed since. If none is due, ``path`` is left as it is.
    """
    if record is not None:
        return _release_on_record(outcome, Path(path), numbers, Path(record))
    lines = to_release(outcome) if numbers is None else with_numbers(outcome, numbers)
    _write_release(outcome, path, lines)
    return lines


def _release_on_record(outcome: Outcome, path: Path, numbers: Collection[str] | None, record: Path) -> list[OrderLine]:
    """The table is written first. After a crash in between, the same numbers are released again, and none is lost."""
    if path.resolve() == record.resolve():
        raise InputError(Problem("the orders would replace their record; give them two files", file=str(path)))
    sheet_kind(path)
    keep_inputs(outcome.sources, record)
    check_writable(record.parent)
    released = read_released(record, outcome)
    outcome = released.with_overdue_cancellations(outcome)
    if numbers is None:
        numbers = {line.number for line in each_once(outcome) if released.is_due(line)}
    lines = with_numbers(released.restated(outcome), numbers)
    if lines:
        _write_release(outcome, path, lines)
    released.add(lines)
    write_released(record, outcome, released)
    return lines


def _write_release(outcome: Outcome, path: Pathlike, lines: Sequence[OrderLine]) -> None:
    labels = _distinct(outcome.periods or range(1, horizon_of(outcome) + 1))
    table = OrderTables(outcome, labels).released(lines)
    keep_inputs(outcome.sources, path)
    if sheet_kind(path) == ".csv":
        write_csv(path, table[0], table[1:])
    else:
        write_workbook(path, {"orders": table})


def _write_tables(outcome: Outcome, path: Pathlike, plans: ByFacility, labels: Sequence[Any]) -> None:
    tables = OrderTables(outcome, labels)
    orders = tables.purchases()
    production = tables.production()
    orders_path = orders_beside(path) if orders[1:] else None
    production_path = production_beside(path) if production[1:] else None
    keep_inputs(outcome.sources, path, orders_path, production_path)

    fields = _costs(outcome)
    for name, plan in plans.items():
        fields[name] |= {field: value for field, value in plan.items() if not isinstance(value, list)}
    for name, field, quantities in _series(plans):
        fields[name] |= {f"{field} {label}": quantity for label, quantity in zip(labels, quantities, strict=True)}
    header, *rows = _by_facility(fields)
    write_csv(path, header, rows)
    if orders_path:
        write_csv(orders_path, orders[0], orders[1:])
    if production_path:
        write_csv(production_path, production[0], production[1:])


def _sheets(outcome: Outcome, plans: ByFacility, labels: Sequence[Any]) -> dict[str, Rows]:
    sheets: dict[str, Rows] = {}
    if flows := [[name, field, *quantities] for name, field, quantities in _series(plans)]:
        sheets["plan"] = [["facility", "flow", *labels], *flows]
    else:
        sheets["plan"] = _by_facility(plans)
    sheets["costs"] = _by_facility(_costs(outcome))
    sheets["transfers"] = [("payer", "payee", "amount"), *outcome.payments_in_cents()]
    if outcome.worksheets:
        tables = OrderTables(outcome, labels)
        sheets["orders"] = tables.purchases()
        sheets["production"] = tables.production()
        sheets |= _grids(outcome, labels)
        sheets |= _weekly(outcome, tables)
        sheets["costs by kind"] = _costs_by_kind(outcome)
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


def _costs_by_kind(outcome: Outcome) -> Rows:
    rows: list[Sequence[Any]] = [("facility", "kind", "going alone", "agreed")]
    for name, sheet in outcome.worksheets.items():
        for kind, alone, agreed in sheet.costs:
            rows.append((name, kind, alone and round(alone, 2), round(agreed, 2)))
    return rows


def _weekly(outcome: Outcome, tables: OrderTables) -> dict[str, Rows]:
    found: dict[str, Rows] = {"release": tables.due()}
    if outcome.elapsed is not None:
        found["changes"] = tables.changes()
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


def _grids(outcome: Outcome, labels: Sequence[Any]) -> dict[str, Rows]:
    grids = []
    loads = []
    for name, sheet in outcome.worksheets.items():
        for grid in sheet.grids:
            grids += [[name, grid.name, grid.part, row, *series] for row, series in grid.rows()]
        for load in sheet.loads:
            loads += [[name, load.resource, row, *series] for row, series in load.rows()]
    sheets: dict[str, Rows] = {"grid": [["facility", "item", "kind", "row", *labels], *grids]}
    if loads:
        sheets["loads"] = [["facility", "resource", "row", *labels], *loads]
    return sheets


def _by_facility(fields: ByFacility) -> list[list[Any]]:
    columns = list(dict.fromkeys(column for row in fields.values() for column in row))
    return [["facility", *columns], *([name, *map(row.get, columns)] for name, row in fields.items())]
