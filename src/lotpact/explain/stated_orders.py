"""What each buyer says it would order alone, beside what it has ordered before.

A supplier's gain is measured against the first. A buyer that understates its set-up cost states small and frequent
orders, and is then paid to avoid orders that it would never have placed.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import DAYS, count, listing, number, schedule
from lotpact.fields.past_orders import PastOrder

FINDING = "orders_alone"
"""The key under which a result lists them."""
MUCH = 1.5
"""Two rhythms differ much if the orders of one are so many times as large, or as far apart."""
FEWEST_PAST = 3
"""From fewer past orders than this, no rhythm is read."""


class Rhythm(NamedTuple):
    size: float
    """Of a mean order."""
    every: float | None
    """The mean time from one order to the next, if the dates can be put in the scenario's time units."""

    def in_words(self, unit: str) -> str:
        if self.every is None:
            return f"{number(self.size)} at a time"
        return f"{number(self.size)} every {count(float(f'{self.every:.2g}'), unit)}"

    def differs_much_from(self, other: "Rhythm") -> bool:
        ratios = [self.size / other.size]
        if self.every and other.every:
            ratios.append(self.every / other.every)
        return not all(1 / MUCH < ratio < MUCH for ratio in ratios)


class StatedOrders(NamedTuple):
    supplier: str
    buyer: str
    item: str | None
    quantities: Sequence[float] | None
    """By period, in lot sizing."""
    stated: Rhythm | None
    """``None`` if it would order nothing."""
    past: Rhythm | None

    def to_dict(self) -> dict[str, Any]:
        rhythms = {"stated": self.stated, "past": self.past}
        return self._asdict() | {key: rhythm._asdict() if rhythm else None for key, rhythm in rhythms.items()}


def by_period(
    supplier: str, sales: Mapping[str, Mapping[str, Sequence[float]]], past: Sequence[PastOrder], unit: str
) -> list[StatedOrders]:
    """``sales`` has each buyer's orders by item. Past orders within one period count as one."""
    lines = defaultdict(list)
    for order in past:
        lines[order.buyer, order.item].append(order)
    found = []
    for buyer, items in sales.items():
        for item, quantities in items.items():
            orders = [quantity for quantity in quantities if quantity]
            stated = Rhythm(math.fsum(orders) / len(orders), len(quantities) / len(orders)) if orders else None
            if len(items) == 1 and item == supplier:  # its one product, whatever the table calls that
                before = [order for order in past if order.buyer == buyer]
            else:
                before = lines[buyer, item] + lines[buyer, None]
            found.append(StatedOrders(supplier, buyer, item, quantities, stated, _rhythm(before, unit, whole=True)))
    return found


def at_intervals(
    supplier: str, demands: Mapping[str, float], intervals: Mapping[str, float], past: Sequence[PastOrder], unit: str
) -> list[StatedOrders]:
    by_buyer = defaultdict(list)
    for order in past:
        by_buyer[order.buyer].append(order)
    found = []
    for buyer, interval in intervals.items():
        stated = Rhythm(demands[buyer] * interval, interval)
        found.append(StatedOrders(supplier, buyer, None, None, stated, _rhythm(by_buyer[buyer], unit, whole=False)))
    return found


def _rhythm(orders: Sequence[PastOrder], unit: str, *, whole: bool) -> Rhythm | None:
    """Lines of one time are one order. With ``whole``, so are those of one period."""
    can_be_timed = unit in DAYS or all(order.date is None for order in orders)
    totals = defaultdict[float, float](float)
    for order in orders:
        time = order.period or 0.0
        if order.date:
            time = float((order.date.toordinal() - 1) / DAYS.get(unit, 1))  # day 1 was a Monday
        totals[math.floor(time) if whole else time] += order.quantity
    if len(totals) < FEWEST_PAST:
        return None
    every = (max(totals) - min(totals)) / (len(totals) - 1)
    return Rhythm(math.fsum(totals.values()) / len(totals), every if can_be_timed else None)


def findings(orders: Sequence[StatedOrders]) -> dict[str, Any]:
    return {FINDING: [line.to_dict() for line in orders]} if orders else {}


def warnings(orders: Sequence[StatedOrders], unit: str) -> tuple[str, ...]:
    """One for each buyer whose stated orders differ much from its past ones."""
    doubts = defaultdict(list)
    for line in orders:
        if line.stated and line.past and line.stated.differs_much_from(line.past):
            item = f"{line.item}: " if line.item not in (None, line.supplier) else ""
            doubt = f"{item}{line.stated.in_words(unit)}, against {line.past.in_words(unit)} before"
            doubts[line.supplier, line.buyer].append(doubt)
    return tuple(
        f"What {buyer} says it would order alone differs much from its past orders ({listing(lines, 3)}). "
        f"The gain of {supplier} is measured against what it says, so ask it why."
        for (supplier, buyer), lines in doubts.items()
    )


def table(outcome: Outcome) -> tuple[tuple[str, ...], list[list[str]]]:
    """The columns and the rows for a result or a proposal. A column with nothing in it is left out."""
    rows = []
    for line in (outcome.model_extra or {}).get(FINDING, ()):
        stated = Rhythm(**line["stated"]).in_words(outcome.time_unit) if line["stated"] else "nothing"
        row = {
            "supplier": line["supplier"] if outcome.viewer is None else "",
            "buyer": line["buyer"],
            "item": line["item"] if line["item"] not in (None, line["supplier"]) else "",
            "orders": schedule(line["quantities"], outcome.periods, most=12) if line["quantities"] else "",
            "on average": stated,
            "in the past": Rhythm(**line["past"]).in_words(outcome.time_unit) if line["past"] else "",
        }
        rows.append(row)
    columns = tuple(column for column in rows[0] if any(row[column] for row in rows)) if rows else ()
    return columns, [[row[column] for column in columns] for row in rows]
