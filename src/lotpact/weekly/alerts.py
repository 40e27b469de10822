"""What a firm is warned of before it answers, about the periods that have passed and the orders that bind."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lotpact.core.messages import Floats
from lotpact.core.phrasing import listing, number, period_name
from lotpact.inventory.lots.ageing import as_expiring
from lotpact.inventory.lots.facility import Facility, Scheduled
from lotpact.inventory.lots.plant import Plant
from lotpact.weekly.carried import AgreedStock
from lotpact.weekly.carrying import digests
from lotpact.weekly.passed import PassedPeriods, differ
from lotpact.weekly.remaining import BroughtForward, RemainingPlan

FAR = 0.25
"""A stock is far from what was foreseen if it is off by this share of that, and of what moves in a period."""
MOST_NAMED = 5


def about_the_past(
    name: str, brought: BroughtForward, passed: PassedPeriods, done: Floats, plant: Plant
) -> Iterator[str]:
    """The ``plant`` is at the blurred costs, of which the last agreement has the digests."""
    last = brought.true_plan
    reviewed = passed.last
    if not reviewed.elapsed:
        yield from unused_done(name, plant)
    yield from _dated_too_early(name, plant, reviewed.elapsed)
    if reviewed.later is None:
        for order, period, agreed, shipped in _changed_orders(name, passed.today, passed.agreed, done):
            yield (
                f"{order} in {past_period(period, reviewed.labels)} was not carried out as agreed: "
                f"{number(shipped)} were shipped, and not {number(agreed)}."
            )
    if not last.elapsed and not passed.broken(done):
        yield from _of_same_period(name, last, plant)
    if not last.passed or last.elapsed > last.passed:
        return
    surprises = list(_surprises(last, plant, passed, done))
    if _looks_stale(brought, plant, has_surprises=bool(surprises)):
        yield f"The figures of {name} are those of the last agreement. If it has a newer export, give that instead."
    if surprises:
        yield (
            f"At {name}, stocks are far from what the last agreement foresaw: {listing(surprises, MOST_NAMED)}. "
            "If an order was not carried out as agreed, its buyer says so under done, or its supplier under shipped. "
            "Else this counts as the firm's own mishap."
        )
    if ageless := list(_without_ages(last, plant)):
        yield (
            f"At {name}, stock that the last agreement saw growing old now counts as fresh: "
            f"{listing(ageless, MOST_NAMED)}. Give its ages under expiring, or as batches with an expiry date."
        )


def _without_ages(last: RemainingPlan, plant: Plant) -> Iterator[str]:
    for row, agreed in last.stocks(plant).items():
        stock = plant.stocks[row]
        if not (agreed.ages and stock.spoils) or stock.opening_stock <= 0 or stock.expiring:
            continue
        if older := sum(as_expiring(last.batches_on_hand(agreed.ages, agreed.stock))):
            yield f"{number(older)} of '{stock.name}'"


def unused_done(name: str, plant: Plant) -> Iterator[str]:
    if any(source.done for source in plant.sources) or any(stock.shipped for stock in plant.stocks):
        yield (f"What {name} gives under done or shipped is not used, since no period of its account has passed.")


def _dated_too_early(name: str, plant: Plant, elapsed: int) -> Iterator[str]:
    early = []
    for source in plant.sources:
        if elapsed and isinstance(source.done, Mapping) and source.done and max(source.done) < -elapsed:
            early.append(f"'{plant.stocks[source.stock].name}'")
    if early:
        yield (
            f"At {name}, all that is done of {listing(early, MOST_NAMED)} is dated before the last agreement, and so "
            "is not used. Date each row by the day of starting or shipping."
        )


def _of_same_period(name: str, last: RemainingPlan, plant: Plant) -> Iterator[str]:
    moved = []
    for row, agreed in last.stocks(plant).items():
        now = plant.stocks[row].opening_stock
        if agreed.opening is not None and abs(now - agreed.opening) > _far(agreed, agreed.opening, plant.demand[row]):
            moved.append(f"'{agreed.name}' has {number(now)} instead of {number(agreed.opening)}")
    if moved:
        yield (
            f"This plans the same period as the last agreement, but the stocks of {name} are far from what they were: "
            f"{listing(moved, MOST_NAMED)}. If these are a later period's figures, move the start on."
        )


def _far(agreed: AgreedStock, expected: float, demand: Floats) -> float:
    """By how much a quantity of a stock may differ from the expected one without a warning."""
    usual_flow = max(np.mean([source.lots for source in agreed.sources], axis=1).sum(), demand.mean())
    return float(FAR * max(abs(expected), usual_flow) + 1e-9)


def past_period(period: int, labels: Sequence[str] | None) -> str:
    return labels[period] if labels else f"period {period + 1} of those that have passed"


def about_frozen_orders(
    name: str, last: RemainingPlan, plan: Scheduled, frozen: int, labels: Sequence[str] | None
) -> Iterator[str]:
    facility, schedule = plan
    periods = min(frozen, last.covered(facility.plant))
    if not periods:
        return
    up_to_then = replace(last, elapsed=last.elapsed + periods).passed_schedule(facility)
    for order, period, agreed, now in _changed_orders(name, facility, up_to_then[:, -periods:], schedule[:, :periods]):
        yield (
            f"{order} in {period_name(period, labels)} was frozen at {number(agreed)}. No plan was found that keeps "
            f"to that, so it is now {number(now)}."
        )


def _changed_orders(
    name: str, facility: Facility, agreed: Floats, now: Floats
) -> Iterator[tuple[str, int, float, float]]:
    """Each order that differs, in words that are the same at both its ends, with its period and both quantities."""
    plant = facility.plant
    lines = {row: (name, source.supplier_item, source.supplier) for row, source in enumerate(plant.sources)}
    lines |= {row: (sale.buyer, sale.item, name) for row, sale in enumerate(facility.sales, len(plant.sources))}
    for row, (buyer, item, supplier) in lines.items():
        if supplier:
            for period in np.flatnonzero(differ(agreed[row], now[row])).tolist():
                yield order_in_words(buyer, item, supplier), period, agreed[row, period], now[row, period]


def order_in_words(buyer: str, item: str, supplier: str) -> str:
    if item == supplier:  # its one product
        return f"The order of {buyer} from {supplier}"
    return f"The order of {buyer} for '{item}' from {supplier}"


def _surprises(last: RemainingPlan, plant: Plant, passed: PassedPeriods, done: Floats) -> Iterator[str]:
    """Goods on their way count with the stock, as far as they were started under the last agreement."""
    expected = passed.levels(done)[:, -1]
    under_way = passed.under_way(done).sum(axis=1)
    receipts = plant.records.stock_periods["receipts"].sum(axis=1)
    for row, agreed in last.stocks(plant).items():
        stock = plant.stocks[row]
        if abs(stock.opening_stock - expected[row]) > _far(agreed, expected[row], plant.demand[row]):
            yield f"'{stock.name}' has {number(stock.opening_stock)} instead of {number(expected[row])}"
        elif under_way[row] - receipts[row] > _far(agreed, under_way[row], plant.demand[row]):
            yield f"'{stock.name}' has receipts of {number(receipts[row])} instead of {number(under_way[row])}"


def _looks_stale(brought: BroughtForward, plant: Plant, *, has_surprises: bool) -> bool:
    """A firm whose weeks are all alike, and which has no demand of its own, may rightly keep its files."""
    last = brought.true_plan
    if brought.has_same_files:
        return has_surprises or bool(plant.demand.any())
    same_stocks = all(agreed.opening == plant.stocks[row].opening_stock for row, agreed in last.stocks(plant).items())
    figures = digests(plant)
    return same_stocks and figures == last.agreed.figures and (has_surprises or len(set(figures[:-1])) > 1)
