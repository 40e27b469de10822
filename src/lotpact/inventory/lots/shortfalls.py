"""Where a plan breaks its limits, in words."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.core.words import number as figure
from lotpact.inventory.lots import pricing
from lotpact.inventory.lots.plant import Plant, Point


class Shortfall(NamedTuple):
    """The first fault of one point. ``fix`` mends the plan, and ``help`` the scenario if no plan can."""

    point: int
    what: str
    fix: str
    help: str


def shortfalls(plant: Plant, lots: Floats, taken: Floats, labels: Sequence[str] | None) -> Iterator[Shortfall]:
    def when(period: int) -> str:
        return labels[period] if labels else f"period {period + 1}"

    series, stocks = plant.sheet.series, plant.stocks(lots, taken)
    noise = pricing.NOISE * np.cumsum(plant.arrivals(lots) + plant.outflow(lots, taken), axis=1)
    for n, point in enumerate(plant.points):
        for t in np.flatnonzero(lots[n]).tolist():
            if rule := _broken_rule(point, lots[n, t], plant.periods - t):
                yield Shortfall(n, f"the lot of {figure(lots[n, t])} in {when(t)} {rule}", "change it", "relax that")
                break
        lack, over = series[n, pricing.SAFETY] - stocks[n], stocks[n] - series[n, pricing.MOST]
        for t in np.flatnonzero((lack > noise[n]) & np.isinf(series[n, pricing.BACKLOG]))[:1].tolist():
            below = " against the safety stock" * bool(series[n, pricing.SAFETY, t])
            what = f"there is a shortage of {figure(lack[t])}{below} in {when(t)}"
            yield Shortfall(n, what, "raise this by then", _help(plant, n, t, lack[t]))
        for t in np.flatnonzero(over > noise[n])[:1].tolist():
            limit = "this is not stored" if point.holding is None else "that is above max_stock"
            help_ = "give it a holding_cost" if point.holding is None else f"raise max_stock by {figure(over[t])}"
            yield Shortfall(n, f"{figure(stocks[n, t])} are left in {when(t)}, but {limit}", "lower it", help_)
    for (name, resource), load in zip(plant.resources.items(), plant.loads(lots), strict=True):
        over = load - resource.capacity
        for t in np.flatnonzero((over > pricing.NOISE * load) & np.isinf(resource.overtime_cost))[:1].tolist():
            user = next(n for n, point in enumerate(plant.points) if point.resource == name and lots[n, t])
            what = f"the load on '{name}' is {figure(over[t])} above its capacity in {when(t)}"
            yield Shortfall(user, what, "move or lower a lot", "raise that capacity, or give it an overtime_cost")


def _broken_rule(point: Point, lot: float, periods_left: int) -> str | None:
    if point.lead_time >= periods_left:
        return "would arrive after the horizon"
    if lot < point.min_lot * (1 - pricing.NOISE):
        return f"is below the min_lot of {figure(point.min_lot)}"
    if point.lot_multiple and abs(lot - point.lot_multiple * round(lot / point.lot_multiple)) > pricing.NOISE * lot:
        return f"is not a multiple of {figure(point.lot_multiple)}"
    return None


def _help(plant: Plant, number: int, period: int, lack: float) -> str:
    point, feeding = plant.points[number], {number}
    for parent, component, _ in sorted(plant.uses):
        if parent in feeding:
            feeding.add(component)
    points = [plant.points[n] for n in sorted(feeding)]
    hard = [p.resource for p in points if p.resource and np.isinf(plant.resources[p.resource].overtime_cost).any()]
    options = [f"add {figure(lack)} to its opening_stock or receipts"]
    if period < point.lead_time:
        options.append("shorten its lead_time")
    else:
        options += [f"raise the capacity of '{name}'" for name in list(dict.fromkeys(hard))[:3]]
        options += ["shorten the lead times of its components"] * any(p.lead_time for p in points[1:])
    if np.any(point.demand) and period < plant.periods - 1 and all(use.component != number for use in plant.uses):
        options.append("allow late delivery with a backlog_cost")
    return ", or ".join(options)
