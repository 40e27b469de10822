"""Order lines as tables that an ERP can import. A column is only ever added at the end."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Any

from lotpact.core.orders import OrderLine
from lotpact.core.outcome import Outcome
from lotpact.weekly import order_lines, release

Table = list[Sequence[Any]]
PURCHASE_COLUMNS = ("buyer", "supplier", "item", "shipping date", "arrival date", "quantity")
PRODUCTION_COLUMNS = ("facility", "item", "source", "start date", "due date", "quantity")
CHANGE_COLUMNS = ("change", "was quantity", "was date")
RELEASE_COLUMNS = (
    *("order", "facility", "does", "item", "with", "supplier item", "quantity", "unit", "price", "currency"),
    *("date", "due date", "firm", *CHANGE_COLUMNS),
)


class OrderTables:
    """The ``labels`` of the periods stand in for dates where the plan has none."""

    def __init__(self, outcome: Outcome, labels: Sequence[Any]) -> None:
        self._outcome = outcome
        self._labels = labels
        self._lines = [line for line in order_lines.each_once(outcome) if line.quantity]
        self._currency = outcome.statement.currency if outcome.statement else None
        # Each line of a what-if says so, lest it be taken for an order.
        self._mark_heading = ["status"] if outcome.what_if else []
        self._mark = ["what-if"] if outcome.what_if else []

    def purchases(self) -> Table:
        further = ("order", "supplier item", "unit", "price", "currency", "firm", *CHANGE_COLUMNS)
        rows: Table = [(*PURCHASE_COLUMNS, *self._mark_heading, *further)]
        for line in self._lines:
            if line.does == "makes":
                continue
            firms = (line.party, line.facility) if line.does == "ships" else (line.facility, line.party)
            order = (*firms, line.item, *self._dates(line), line.quantity)
            terms = (line.unit, line.price, self._currency_of(line), _yes_or_no(line.firm))
            rows.append((*order, *self._mark, line.number, line.supplier_item, *terms, *self._change(line)))
        return rows

    def production(self) -> Table:
        rows: Table = [(*PRODUCTION_COLUMNS, *self._mark_heading, "order", "unit", *CHANGE_COLUMNS)]
        for line in self._lines:
            if line.does == "makes":
                order = (line.facility, line.item, line.party or None, *self._dates(line), line.quantity)
                rows.append((*order, *self._mark, line.number, line.unit, *self._change(line)))
        return rows

    def due(self) -> Table:
        rows = [(*line.heading, line.quantity, line.number) for line in order_lines.due(self._outcome)]
        return [("facility", "does", "item", "with", "quantity", "order"), *rows]

    def changes(self) -> Table:
        lines = order_lines.changed(self._outcome)
        rows: Table = [(*release.CHANGE_COLUMNS, "was quantity", "was date", "quantity", "date")]
        for line, words in zip(lines, release.change_rows(lines, self._outcome.periods), strict=True):
            was = self._when(line.was_date, line.was_period)
            rows.append((*words, line.was_quantity, was, line.quantity, self._when(line.date, line.period)))
        return rows

    def released(self, lines: Iterable[OrderLine]) -> Table:
        """Any lines in one table, cancellations included."""
        rows: Table = [(*RELEASE_COLUMNS, *self._mark_heading)]
        for line in lines:
            goods = (line.supplier_item, line.quantity, line.unit, line.price, self._currency_of(line))
            when = (*self._dates(line), _yes_or_no(line.firm))
            rows.append((line.number, *line.heading, *goods, *when, *self._change(line), *self._mark))
        return rows

    def _dates(self, line: OrderLine) -> tuple[Any, Any]:
        return self._when(line.date, line.period), self._when(line.due_date, line.due_period)

    def _change(self, line: OrderLine) -> tuple[Any, ...]:
        return line.change, line.was_quantity, self._when(line.was_date, line.was_period)

    def _when(self, day: datetime.date | None, period: int | None) -> Any:
        if period is None or (period < 1 and day is None):
            return None
        return day or self._labels[period - 1]

    def _currency_of(self, line: OrderLine) -> str | None:
        return None if line.price is None else self._currency


def _yes_or_no(flag: bool) -> str:
    return "yes" if flag else "no"
