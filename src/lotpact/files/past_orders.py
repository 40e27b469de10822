"""A supplier's table of past orders: a row for each line, with its buyer, item, date and quantity."""

from collections.abc import Sequence
from typing import Any

from lotpact.core.errors import InputError, Problem
from lotpact.files.cells import Cell
from lotpact.files.extracts import Extract
from lotpact.files.headers import is_number
from lotpact.files.labels import as_dates

TITLE = "past_orders"
ROLES = ("buyer", "item", "date", "quantity")
"""Only the item may be missing."""


def read_past_orders(table: Extract) -> list[dict[str, Any]]:
    """As a section would list them."""
    cells = {}
    for role in ROLES:
        column = table.column(role)
        if column is not None:
            cells[role] = [table.required_cell(row, column, f"{role}; give one") for row in table.rows]
        elif role != "item":
            raise InputError(f"no column is known as the {role}; give one that role")
    times = times_of(table, cells["date"])
    quantities = quantities_of(table, cells["quantity"])
    orders = []
    for place, (when, quantity) in enumerate(zip(times, quantities, strict=True)):
        order = {role: cells[role][place].text for role in ("buyer", "item") if role in cells}
        if quantity:
            orders.append(order | when | {"quantity": quantity})
    if not orders:
        raise InputError(Problem("it holds no order with a quantity; add some, or remove past_orders"))
    return orders


def quantities_of(table: Extract, cells: Sequence[Cell]) -> list[float]:
    numbers = table.numbers(cells)
    quantities = []
    for cell in cells:
        quantity = numbers.value(cell)
        if isinstance(quantity, str) or quantity < 0:
            raise InputError(Problem(f"'{cell.text}' is no quantity; write a number of 0 or more", place=cell.place))
        quantities.append(quantity)
    return quantities


def times_of(table: Extract, cells: Sequence[Cell]) -> list[dict[str, Any]]:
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
