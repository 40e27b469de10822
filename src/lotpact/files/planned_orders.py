"""A table of the orders that a planner would place: a row for each, with its facility, item, date and quantity."""

import datetime
from typing import NamedTuple

from lotpact.core.errors import InputError
from lotpact.files.cells import Row, line_of
from lotpact.files.extracts import Extract
from lotpact.files.past_orders import quantities_of, times_of

TITLE = "orders"


class PlannedOrder(NamedTuple):
    """Its ``date`` or its ``period`` is that of starting or shipping. Its other texts may be empty."""

    facility: str
    item: str
    does: str
    source: str
    date: datetime.date | None
    period: float | None
    quantity: float
    unit: str
    place: str | None


def read_planned_orders(table: Extract) -> list[PlannedOrder]:
    def text(row: Row, role: str) -> str:
        column = table.column(role)
        return row[column].text if column is not None and column in row else ""

    cells = {}
    for role in ("item", "date", "quantity"):
        column = table.column(role)
        if column is None:
            raise InputError(f"no column is known as the {role}; give one that heading")
        cells[role] = [table.required_cell(row, column, f"{role}; give one") for row in table.rows]
    times = times_of(table, cells["date"])
    quantities = quantities_of(table, cells["quantity"])
    orders = []
    for row, when, quantity in zip(table.rows, times, quantities, strict=True):
        order = PlannedOrder(
            facility=table.facility,
            item=text(row, "item"),
            does=text(row, "does"),
            source=text(row, "source"),
            date=datetime.date.fromisoformat(when["date"]) if "date" in when else None,
            period=when.get("period"),
            quantity=quantity,
            unit=text(row, "unit"),
            place=line_of(row),
        )
        orders.append(order)
    return orders
