"""Which requirements a lot covers, if the oldest units are used first."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from lotpact.explain.worksheet import Grid, Series, Supply, Worksheet

_NOISE = 1e-7


class Need(NamedTuple):
    """So much leaves a stock in a period. ``name`` is that of the buyer, or of the item that it goes into."""

    kind: Literal["owed", "demand", "order", "use", "waste", "left"]
    name: str
    period: int
    quantity: float


def parents(sheet: Worksheet, grid: Grid) -> Iterator[tuple[Grid, Supply, float]]:
    """Each source that uses a stock, with the units that it takes for one of its own."""
    for parent in sheet.grids:
        for supply in parent.supplies:
            for component in supply.uses:
                if (component.name, component.bought) == (grid.name, grid.bought):
                    yield parent, supply, component.quantity


def covered(sheet: Worksheet, grid: Grid, supply: Supply, period: int) -> list[Need]:
    """The parts of the needs that the lot of one source and period meets. What none takes is ``left`` at the end."""
    rest = supply.lots[period] * supply.rules.yields
    ahead = _units_ahead(grid, supply, period + supply.lead_time)
    noise = _NOISE * (ahead + rest)

    found = []
    for need in _needs(sheet, grid):
        met_by_older = min(need.quantity, ahead)
        ahead -= met_by_older
        taken = min(need.quantity - met_by_older, rest)
        rest -= taken
        if taken > noise:
            found.append(need._replace(quantity=taken))
    if rest > noise:
        found.append(Need("left", "", len(grid.lots) - 1, rest))
    return found


def _units_ahead(grid: Grid, supply: Supply, arrival: int) -> float:
    """All that is used before a lot: what came earlier, and what open orders and earlier sources bring with it."""
    came = max(grid.opening_stock, 0.0) + sum(grid.receipts[: arrival + 1])
    place = next(place for place, own in enumerate(grid.supplies) if own is supply)
    from_this_on = [own for own in grid.supplies[place:] if arrival >= own.lead_time]
    return came - sum(own.lots[arrival - own.lead_time] * own.rules.yields for own in from_this_on)


def _needs(sheet: Worksheet, grid: Grid) -> Iterator[Need]:
    """In the order in which they are met."""
    flows: list[tuple[Literal["demand", "order", "use", "waste"], str, Series]] = []
    if grid.demand:
        flows.append(("demand", "", [demand - lost for demand, lost in zip(grid.demand, grid.lost, strict=True)]))
    if not grid.bought:
        flows += [("order", buyer, items[grid.name]) for buyer, items in sheet.sales.items() if grid.name in items]
    for parent, supply, units in parents(sheet, grid):
        flows.append(("use", parent.name, [units * lot for lot in supply.lots]))
    if grid.waste:
        flows.append(("waste", "", grid.waste))
    if grid.opening_stock < 0:
        yield Need("owed", "", 0, -grid.opening_stock)
    for period in range(len(grid.lots)):
        for kind, name, series in flows:
            if series[period]:
                yield Need(kind, name, period, series[period])
