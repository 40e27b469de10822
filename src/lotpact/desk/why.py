"""All that can be said of one cell of a plan. It comes from that facility's own worksheet alone."""

from collections.abc import Sequence
from typing import NamedTuple

from lotpact.core.phrasing import Labels, number, period_name
from lotpact.desk.change_reasons import why_changed
from lotpact.desk.lot_reasons import Lot, what_it_covers, why_this_date, why_this_size
from lotpact.explain.worksheet import Grid, Load, Worksheet
from lotpact.weekly.activities import party_of


class LotExplained(NamedTuple):
    """``period`` is counted from 1."""

    period: int
    source: str
    quantity: float
    headline: str
    covers: list[str]
    reasons: list[str]


class Why(NamedTuple):
    lots: list[LotExplained]
    changes: list[str]
    """What has changed since the last agreement, if the lots have."""


def why(sheet: Worksheet, grid: Grid, periods: Sequence[int], labels: Labels) -> Why:
    """Of the lots in some periods, which are counted from 0."""
    lots = [Lot(sheet, grid, supply, t, labels) for t in periods for supply in grid.supplies if supply.lots[t]]
    return Why(list(map(_explained, lots)), why_changed(sheet, grid, labels))


def _explained(lot: Lot) -> LotExplained:
    source = party_of(lot.supply)
    headline = f"{'An order' if lot.supply.bought else 'A lot'} of {number(lot.quantity)}"
    if lot.grid.unit:
        headline += f" {lot.grid.unit}"
    if source:
        headline += f" from {source}"
    headline += f" in {period_name(lot.period, lot.labels)}"
    if not lot.sheet.has_reasons:
        reason = "This result is from an earlier release, which kept no reasons. Negotiate again to see them."
        return LotExplained(lot.period + 1, source, lot.quantity, headline, ["what is needed"], [reason])
    reasons = [sentence for sentence in (why_this_size(lot), why_this_date(lot)) if sentence]
    return LotExplained(lot.period + 1, source, lot.quantity, headline, what_it_covers(lot), reasons)


def users(sheet: Worksheet, load: Load, period: int) -> list[tuple[Grid, float]]:
    """The items that take time on a resource in a period, with their lots, the largest first."""
    found = []
    for grid in sheet.grids:
        lot = sum(supply.lots[period] for supply in grid.supplies if load.resource in supply.rules.resources)
        if lot:
            found.append((grid, lot))
    return sorted(found, key=lambda user: -user[1])
