"""Where a plan breaks its limits, in words. The pricing finds the faults, and this only says them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.core.phrasing import Labels, number, period_name
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.pricing import Term

LOT_RULES = (Term.NOT_AS_FIXED, Term.AFTER_HORIZON, Term.BELOW_MIN_LOT, Term.ABOVE_MAX_LOT, Term.NOT_A_MULTIPLE)
"""Of those that one lot breaks, the first is named."""


class Shortfall(NamedTuple):
    """A fault of one source, or of its stock. ``fix`` mends the plan."""

    source: int
    what: str
    fix: str


def shortfalls(plant: Plant, lots: Floats, taken: Floats, labels: Labels) -> Iterator[Shortfall]:
    """The first fault of each kind at each source, stock and resource."""
    itemised = plant.itemised(lots, taken)
    levels = plant.levels(lots, taken)
    for source in range(len(plant.sources)):
        yield from _of_source(plant, source, lots[source], itemised[list(LOT_RULES), source], labels)
    for stock in range(len(plant.stocks)):
        yield from _shortage(plant, stock, itemised[Term.SHORTAGE, stock], itemised[Term.EXPIRED, stock], labels)
        yield from _surplus(plant, stock, itemised[Term.SURPLUS, stock], levels[stock], labels)
    for resource in range(len(plant.resources)):
        yield from _overload(plant, resource, itemised[Term.OVERLOAD, resource], lots, labels)


def _of_source(plant: Plant, row: int, lots: Floats, by_rule: Floats, labels: Labels) -> Iterator[Shortfall]:
    t = _first(by_rule.sum(axis=0))
    if t is None:
        return
    source = plant.sources[row]
    limits = plant.records.source_periods[row, t]
    what, limit = ("lost sale", "demand") if source.kind == "lost" else ("lot", "max_lot")
    sentences = {
        Term.NOT_AS_FIXED: f"is fixed at {number(limits['fixed'])}",
        Term.AFTER_HORIZON: "would arrive after the horizon",
        Term.BELOW_MIN_LOT: f"is below the min_lot of {number(source.min_lot)}",
        Term.ABOVE_MAX_LOT: f"is above the {limit} of {number(limits['most'])}",
        Term.NOT_A_MULTIPLE: f"is not a multiple of {number(source.lot_multiple)}",
    }
    if source.lot_multiple == 1:
        sentences[Term.NOT_A_MULTIPLE] = "is no whole number, as whole_units or its lot_multiple requires"
    if t in source.closed:
        sentences[Term.ABOVE_MAX_LOT] = "falls in a period in which this source or its supplier is closed"
    rule = LOT_RULES[np.flatnonzero(by_rule[:, t])[0]]
    yield Shortfall(row, f"the {what} of {number(lots[t])} in {period_name(t, labels)} {sentences[rule]}", "change it")


def _shortage(plant: Plant, stock: int, missing: Floats, expired: Floats, labels: Labels) -> Iterator[Shortfall]:
    t = _first(missing)
    if t is None:
        return
    what = f"there is a shortage of {number(missing[t])}"
    if plant.records.stock_periods["floor"][stock, t]:
        what += " against the safety stock"
    what += f" {_course(missing, t, labels)}"
    fix = "raise this by then"
    if wasted := expired[: t + 1].sum():
        what += f", after {number(wasted)} have expired"
        fix = "have more arrive within its shelf life"
    yield Shortfall(plant.filling[stock].start, what, fix)


def _surplus(plant: Plant, stock: int, surplus: Floats, levels: Floats, labels: Labels) -> Iterator[Shortfall]:
    t = _first(surplus)
    if t is None:
        return
    limit = "this is not stored" if plant.stocks[stock].holding_cost is None else "that is above max_stock"
    what = f"{number(levels[t])} are left in {period_name(t, labels)}, but {limit}"
    yield Shortfall(plant.filling[stock].start, what, "lower it")


def _overload(plant: Plant, row: int, over: Floats, lots: Floats, labels: Labels) -> Iterator[Shortfall]:
    t = _first(over)
    if t is None:
        return
    resource = plant.resources[row]
    limit = "capacity and max_overtime" if np.any(resource.max_overtime) else "capacity"
    what = f"the load on '{resource.name}' is {number(over[t])} above its {limit} {_course(over, t, labels)}"
    if np.count_nonzero(over) > 1:
        what += f", and {number(over.sum())} above it in all"
    user = next(user for user in plant.records.users if user["resource"] == row and lots[user["source"], t])
    yield Shortfall(int(user["source"]), what, "move or lower a lot")


def _first(amounts: Floats) -> int | None:
    """The first period with an amount."""
    periods = np.flatnonzero(amounts)
    return int(periods[0]) if len(periods) else None


def _course(amounts: Floats, first: int, labels: Labels) -> str:
    """Where a fault starts, and how far it goes."""
    text = f"in {period_name(first, labels)}"
    worst = int(amounts.argmax())
    if amounts[worst] > amounts[first] * (1 + 1e-6):
        text += f", which grows to {number(amounts[worst])} by {period_name(worst, labels)}"
    return text


def safety_notes(name: str, plant: Plant, lots: Floats, taken: Floats, labels: Labels) -> Iterator[str]:
    """A sentence for each safety stock that is not kept up, though the scenario puts no price on that."""
    if not any(np.any(stock.safety_stock) for stock in plant.stocks):
        return
    for stock, levels in zip(plant.stocks, plant.levels(lots, taken), strict=True):
        has_price = np.isfinite(stock.backlog_cost).any() or np.isfinite(stock.below_safety_cost).any()
        if has_price or not np.any(stock.safety_stock):
            continue
        missing = stock.safety_stock - levels
        short = np.flatnonzero(missing > 1e-7 * np.max(stock.safety_stock)).tolist()
        if not short:
            continue
        rebuilt = short[-1] + 1
        end = f"is rebuilt in {period_name(rebuilt, labels)}" if rebuilt < plant.periods else "stays short to the end"
        yield (
            f"No plan keeps up the safety stock of '{stock.name}' at {name}: it is up to {number(missing.max())} "
            f"short from {period_name(short[0], labels)}, and {end}."
        )
