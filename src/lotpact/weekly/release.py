"""Order lines as the rows of two short tables: what is to be released now, and what has changed."""

from collections.abc import Iterable, Sequence

from lotpact.core.orders import OrderLine
from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import number, period_name
from lotpact.weekly.order_lines import due

COLUMNS = ("facility", "does", "item", "with", "order", "quantity")
CHANGE_COLUMNS = ("facility", "does", "item", "with", "change", "was", "is", "order")


def rows(outcome: Outcome) -> list[list[str]]:
    return [[*line.heading, line.number, number(line.quantity)] for line in due(outcome)]


def change_rows(lines: Iterable[OrderLine], labels: Sequence[str] | None) -> list[list[str]]:
    def lot(quantity: float | None, period: int | None) -> str:
        return f"{number(quantity)} in {period_name(period - 1, labels)}" if quantity and period else ""

    found = []
    for line in lines:
        was = lot(line.was_quantity, line.was_period)
        found.append([*line.heading, line.change or "", was, lot(line.quantity, line.period), line.number])
    return found
