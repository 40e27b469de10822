"""A supplier's table of past orders: a row for each line, with its buyer, item, date and quantity."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError, Problem, about
from lotpact.files import screening
from lotpact.files.cells import Cell, Row
from lotpact.files.extracts import Extract
from lotpact.files.finding import find_table
from lotpact.files.headers import headed, is_number
from lotpact.files.labels import as_dates
from lotpact.files.references import TableFile
from lotpact.files.text import Reading

TITLE = "past_orders"
_HEADINGS = {
    "buyer": ("buyer",),
    "item": ("item",),
    "date": ("due", "time", "entered"),
    "quantity": ("quantity", "sales"),
}
"""For each role, the entries of the vocabulary that may head its column, the likeliest first."""


def read_past_orders(path: Path, reference: TableFile, facility: str, reading: Reading) -> list[dict[str, Any]]:
    """As a section would list them."""

    def is_header(row: Row) -> bool:
        return len(row) > 1 and bool(headed(row, "buyer", "quantity"))

    with about(file=str(path)):
        table = find_table(path, reference, facility, TITLE, is_header, reading)
        table.refuse_other_roles(list(_HEADINGS))
        columns = {role: column for role in _HEADINGS if (column := _take_column(table, role)) is not None}
        screening.drop_totals(table, [columns["buyer"], columns["date"]], columns["quantity"], ())
        screening.honour_status(table, history=True)
        screening.ask_about_selectors(table)
        table.pass_over(list(table.pending))

        cells = {
            role: [table.required_cell(row, column, f"{role}; give one, or leave the row out") for row in table.rows]
            for role, column in columns.items()
        }
        numbers = table.numbers(cells["quantity"])
        orders = []
        for place, when in enumerate(_times(table, cells["date"])):
            order = {role: cells[role][place].text for role in ("buyer", "item") if role in cells}
            quantity = numbers.value(cells["quantity"][place])
            if isinstance(quantity, str) or quantity < 0:
                cell = cells["quantity"][place]
                raise InputError(
                    Problem(f"'{cell.text}' is no quantity; write a number of 0 or more", place=cell.place)
                )
            if quantity:
                orders.append(order | when | {"quantity": quantity})
        if not orders:
            raise InputError(Problem("it holds no order with a quantity; add some, or remove past_orders"))
        table.report.rows = len(table.rows)
    return orders


def _take_column(table: Extract, role: str) -> int | None:
    """Only the item may be missing."""
    column = table.column_given_for(role)
    for heading in _HEADINGS[role]:
        candidates = headed(table.pending, heading)
        if column is None and len(candidates) > 1:
            raise table.which_column(role, candidates)
        if column is None and candidates:
            column = candidates[0]
    if column is not None:
        table.use(role, column)
    elif role != "item":
        raise table.which_column(role, [])
    return column


def _times(table: Extract, cells: Sequence[Cell]) -> list[dict[str, Any]]:
    """Each row's date or, if they are not all dates, its number of a period."""
    if not cells:
        return []
    readings = as_dates([cell.text for cell in cells], table.reading.dates)
    if len({tuple(dates.days) for dates in readings}) > 1:
        message = f"'{cells[0].text}' is ambiguous; say --dates day-first or month-first, or write dates as 2027-01-04"
        raise InputError(Problem(message, place=cells[0].place))
    if readings:
        return [{"date": day.isoformat()} for day in readings[0].days]
    if all(map(is_number, cells)):
        numbers = table.numbers(cells)
        return [{"period": numbers.value(cell)} for cell in cells]
    odd = next((cell for cell in cells if not as_dates([cell.text])), cells[0])
    raise InputError(Problem(f"'{odd.text}' is no date like the others; write each as 2027-01-04", place=odd.place))
