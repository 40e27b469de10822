"""Spreadsheets in which text stays text."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from lotpact.core.atomic import Pathlike, atomic
from lotpact.core.errors import InputError, Problem
from lotpact.core.outcome import RESULT_VERSION, Outcome, flatten

Rows = Iterable[Sequence[Any]]


def write_csv(path: Pathlike, header: Sequence[str], rows: Rows, delimiter: str = ",") -> None:
    """UTF-8 with a mark, which spreadsheets need. Text that one would run as a formula gets an apostrophe."""

    def inert(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r")) else value

    with atomic(path) as stream:
        text = io.TextIOWrapper(stream, "utf-8-sig", newline="")
        try:
            csv.writer(text, delimiter=delimiter).writerows(map(inert, row) for row in chain([header], rows))
        finally:
            text.detach()


def write_workbook(path: Pathlike, sheets: Mapping[str, Rows], header: int = 0) -> None:
    """``header`` is the index of each sheet's header row."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
        for column in sheet.columns:
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # openpyxl takes text that starts with = for a formula
                    cell.quotePrefix = cell.value.startswith(tuple("=+-@"))
            column[header].font = Font(bold=True)
            longest = max(len(cell.value) if isinstance(cell.value, str) else 10 for cell in column[min(header, 1) :])
            sheet.column_dimensions[column[0].column_letter].width = min(longest, 70) + 2
        sheet.freeze_panes = f"B{header + 2}"
    with atomic(path) as stream:
        book.save(stream)


def sheet_kind(path: Pathlike) -> str:
    if (suffix := Path(path).suffix.lower()) not in (".csv", ".xlsx"):
        raise InputError(Problem("cannot tell the format from the name; end it in .xlsx or .csv", file=str(path)))
    return suffix


def export(outcome: Outcome, path: Pathlike) -> None:
    """Write the plan and the transfers to an ``.xlsx`` workbook or, with one row for each facility, a ``.csv``."""
    costs, plans = {}, {}
    for name, entry in outcome.facilities.items():
        costs[name] = dict(flatten(entry.model_dump(exclude={"plan"}))) | {"saving": entry.saving}
        plans[name] = dict(flatten(entry.plan))
    series = [
        (name, field, value) for name, plan in plans.items() for field, value in plan.items() if isinstance(value, list)
    ]
    labels = outcome.periods or range(1, max((len(value) for *_, value in series), default=0) + 1)
    if sheet_kind(path) == ".csv":
        for name, field, quantities in series:
            del plans[name][field]
            plans[name] |= {f"{field} {label}": quantity for label, quantity in zip(labels, quantities, strict=True)}
        header, *rows = _by_facility({name: costs[name] | plans[name] for name in costs})
        write_csv(path, header, rows)
        return
    by_period = [
        ["facility", "flow", *labels],
        *([name, field, *quantities] for name, field, quantities in series),
    ]
    about = [
        ("version", RESULT_VERSION),
        ("result", outcome.title()),
        ("time unit", outcome.time_unit),
        ("summary", outcome.headline()),
    ]
    sheets: dict[str, Rows] = {
        "plan": by_period if series else _by_facility(plans),
        "costs": _by_facility(costs),
        "transfers": [("payer", "payee", "amount"), *outcome.payments],
        "about": [("item", "value"), *about, *(("note", note) for note in (*outcome.warnings, *outcome.notes))],
    }
    write_workbook(path, sheets)


def _by_facility(fields: Mapping[str, Mapping[str, Any]]) -> list[list[Any]]:
    columns = list(dict.fromkeys(column for row in fields.values() for column in row))
    return [["facility", *columns], *([name, *map(row.get, columns)] for name, row in fields.items())]
