"""What each buyer says it would order alone, beside what it has ordered before.

A supplier's gain is measured against the first. A buyer that understates its set-up cost states small and frequent
orders, and is then paid to avoid orders that it would never have placed.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import DAYS, count, duration, listing, number, schedule
from lotpact.fields.past_orders import PastOrder

FINDING = "orders_alone"
"""The key under which a result lists them."""
MUCH = 1.5
"""Two rhythms differ much if the orders of one are so many times as large, or as far apart."""
_DAYS_APART = {**DAYS, "working day": Fraction(7, 5)}
"""From one period to the next. A rhythm is rough, so any working week counts as five days."""
FEWEST_PAST = 3
"""From fewer past orders than this, no rhythm is read."""


class Rhythm(NamedTuple):
    size: float
    """Of a mean order."""
    every: float | None
    """The usual time from one order to the next, if the dates can be put in the scenario's time units."""

    def in_words(self, unit: str) -> str:
        if self.every is None:
            return f"{number(self.size)} at a time"
        return f"{number(self.size)} every {_spacing(self.every, unit)}"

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

    @property
    def is_doubtful(self) -> bool:
        """A buyer that says it would order nothing has its supplier pay for every sale."""
        if not self.past:
            return False
        if not self.stated:
            return True
        may_be_cut_short = self.stated.every is None and self.stated.size < self.past.size
        return self.stated.differs_much_from(self.past) and not may_be_cut_short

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
            stated = _stated_rhythm(quantities)
            if len(items) == 1 and item == supplier:  # its one product, whatever the table calls that
                before = [order for order in past if order.buyer == buyer]
            else:
                before = lines[buyer, item] + lines[buyer, None]
            found.append(StatedOrders(supplier, buyer, item, quantities, stated, _rhythm(before, unit, whole=True)))
    return found


def _stated_rhythm(quantities: Sequence[float]) -> Rhythm | None:
    """The horizon may have cut the last order short, so its size counts only if it is the only one."""
    periods = [period for period, quantity in enumerate(quantities) if quantity]
    if not periods:
        return None
    *earlier, last = periods
    if not earlier:
        return Rhythm(quantities[last], None)
    return Rhythm(math.fsum(quantities[:last]) / len(earlier), (last - earlier[0]) / len(earlier))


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
    """Lines of one time are one order. With ``whole``, so are those of one period.

    The spacing is the median, so that one mistyped year or a shutdown does not move it.
    """
    can_be_timed = unit in _DAYS_APART or all(order.date is None for order in orders)
    totals = defaultdict[float, float](float)
    for order in orders:
        time = order.period or 0.0
        if order.date:
            time = float((order.date.toordinal() - 1) / _DAYS_APART.get(unit, 1))  # day 1 was a Monday
        totals[math.floor(time) if whole else time] += order.quantity
    if len(totals) < FEWEST_PAST:
        return None
    every = statistics.median(later - earlier for earlier, later in pairwise(sorted(totals)))
    return Rhythm(math.fsum(totals.values()) / len(totals), every if can_be_timed else None)


def findings(orders: Sequence[StatedOrders]) -> dict[str, Any]:
    return {FINDING: [line.to_dict() for line in orders]} if orders else {}


def warnings(orders: Sequence[StatedOrders], past: Sequence[PastOrder], unit: str) -> tuple[str, ...]:
    """One for each buyer whose stated orders are far from its past ones, and one for all that could not be checked."""
    doubts = defaultdict(list)
    unchecked = []
    for line in orders:
        item = line.item if line.item != line.supplier else None
        if line.past and line.is_doubtful:
            stated = line.stated.in_words(unit) if line.stated else "nothing"
            doubt = f"{stated}, against {line.past.in_words(unit)} before"
            doubts[line.buyer].append(f"{item}: {doubt}" if item else doubt)
        elif past and line.stated and not line.past:
            unchecked.append(f"{line.buyer} for {item}" if item else line.buyer)
    found = []
    for buyer, lines in doubts.items():
        found.append(
            f"What {buyer} says it would order alone is far from its past orders ({listing(lines, 3)}). "
            f"The gain of {orders[0].supplier} is measured against what it says, so ask it why."
        )
    if unchecked:
        found.append(
            f"{orders[0].supplier} could not check the orders of {listing(unchecked)}; "
            f"its past_orders need at least {FEWEST_PAST} from different times for each."
        )
    return tuple(found)


def unused_warning(sections: Mapping[str, Any]) -> tuple[str, ...]:
    """For a run under another protocol than ``sealed``: a sentence if some section gives past orders."""
    names = [name for name, section in sections.items() if getattr(section, "past_orders", ())]
    if not names:
        return ()
    return (f"The past_orders of {listing(names)} were not looked at; only the protocol 'sealed' checks them.",)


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


def _spacing(every: float, unit: str) -> str:
    """A mean of several periods stays in periods, even where it happens to be a whole number of hours."""
    if every > 1 and every != round(every):
        return count(round(every, 1), unit)
    return duration(every, unit)
