"""Where a plan breaks its limits, in words."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.core.phrasing import number as figure
from lotpact.core.phrasing import period_name
from lotpact.inventory.lots.plant import Plant, Source
from lotpact.inventory.lots.pricing import NOISE


class Shortfall(NamedTuple):
    """A fault of one source, or of its stock. ``fix`` mends the plan."""

    source: int
    what: str
    fix: str


def shortfalls(plant: Plant, lots: Floats, taken: Floats, labels: Sequence[str] | None) -> Iterator[Shortfall]:
    def spread(amounts: Floats, periods: Sequence[int]) -> str:
        """Where a fault starts, and how far it goes."""
        worst = int(amounts.argmax())
        grows = f", which grows to {figure(amounts[worst])} by {period_name(worst, labels)}"
        return f"in {period_name(periods[0], labels)}" + grows * bool(amounts[worst] > amounts[periods[0]] * (1 + 1e-6))

    rates, levels = plant.sheet.stock_periods, plant.levels(lots, taken)
    noise = NOISE * (
        abs(plant.sheet.stocks["opening"])[:, None]
        + np.cumsum(plant.arrivals(lots) + plant.outflow(lots, taken), axis=1)
    )
    for row, source in enumerate(plant.sources):
        for t, (lot, rules) in enumerate(zip(lots[row].tolist(), plant.sheet.source_periods[row], strict=True)):
            if rule := _broken_rule(source, lot, rules["fixed"], rules["most"], plant.periods - t):
                what = "lost sale" if source.kind == "lost" else "lot"
                yield Shortfall(row, f"the {what} of {figure(lot)} in {period_name(t, labels)} {rule}", "change it")
                break
    for n, (stock, rows) in enumerate(zip(plant.stocks, plant.filling, strict=True)):
        lack, over = rates["floor"][n] - levels[n], levels[n] - rates["most"][n]
        if short := np.flatnonzero(lack > noise[n]).tolist():
            below = " against the safety stock" * bool(rates["floor"][n, short[0]])
            what = f"there is a shortage of {figure(lack[short[0]])}{below} {spread(lack, short)}"
            yield Shortfall(rows.start, what, "raise this by then")
        for t in np.flatnonzero(over > noise[n])[:1].tolist():
            limit = "this is not stored" if stock.holding_cost is None else "that is above max_stock"
            yield Shortfall(
                rows.start, f"{figure(levels[n, t])} are left in {period_name(t, labels)}, but {limit}", "lower it"
            )
    for n, (resource, load) in enumerate(zip(plant.resources, plant.loads(lots), strict=True)):
        over = load - plant.sheet.resource_periods["limit"][n]
        if full := np.flatnonzero(over > NOISE * load).tolist():
            user = next(u["source"] for u in plant.sheet.users if u["resource"] == n and lots[u["source"], full[0]])
            limit = "capacity and max_overtime" if np.any(resource.max_overtime) else "capacity"
            what = f"the load on '{resource.name}' is {figure(over[full[0]])} above its {limit} {spread(over, full)}"
            what += f", and {figure(over[full].sum())} above it in all" * (len(full) > 1)
            yield Shortfall(int(user), what, "move or lower a lot")


def _broken_rule(source: Source, lot: float, fixed: float, most: float, periods_left: int) -> str | None:
    if fixed >= 0 and abs(lot - fixed) > NOISE * lot:
        return f"is fixed at {figure(fixed)}"
    if lot and source.lead_time >= periods_left:
        return "would arrive after the horizon"
    if fixed >= 0 or not lot:
        return None
    if lot < source.min_lot * (1 - NOISE):
        return f"is below the min_lot of {figure(source.min_lot)}"
    if lot * (1 - NOISE) > most:
        return f"is above the {'demand' if source.kind == 'lost' else 'max_lot'} of {figure(most)}"
    if source.lot_multiple and abs(lot - source.lot_multiple * round(lot / source.lot_multiple)) > NOISE * lot:
        return f"is not a multiple of {figure(source.lot_multiple)}"
    return None
