"""What each facility makes, buys and ships under an agreement, and what of that it releases now."""

from collections.abc import Iterator
from typing import NamedTuple

from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import number
from lotpact.explain.worksheet import Series, Supply, Worksheet

COLUMNS = ("facility", "does", "item", "with", "quantity")


class Activity(NamedTuple):
    """What a facility makes, buys or ships of an item."""

    facility: str
    verb: str
    item: str
    party: str
    """The other side, or the source."""
    lots: Series
    last: Series | None
    """Its lots in the last agreement, if there is one."""

    @property
    def heading(self) -> tuple[str, str, str, str]:
        return self.facility, self.verb, self.item, self.party


def activities(outcome: Outcome) -> Iterator[Activity]:
    """Shipments stand only where the buyer's own purchases do not."""
    for name, sheet in outcome.worksheets.items():
        for grid in sheet.grids:
            for supply in grid.supplies:
                yield _supplying(name, grid.name, supply)
        if sheet.earlier:
            for item, supply in sheet.earlier.gone:
                yield _supplying(name, item, supply)
        for shipping in _shipping(name, sheet):
            if shipping.party not in outcome.worksheets:
                yield shipping


def _supplying(facility: str, item: str, supply: Supply) -> Activity:
    if supply.bought:
        return Activity(facility, "buys", item, supply.supplier or supply.name or "outside", supply.lots, supply.last)
    return Activity(facility, "makes", item, supply.name or "", supply.lots, supply.last)


def _shipping(facility: str, sheet: Worksheet) -> Iterator[Activity]:
    earlier_sales = sheet.earlier.sales if sheet.earlier else {}
    for buyer in {**earlier_sales, **sheet.sales}:
        now = sheet.sales.get(buyer, {})
        before = earlier_sales.get(buyer, {})
        for item, either in {**before, **now}.items():
            nothing = [0.0] * len(either)
            last = before.get(item, nothing) if sheet.earlier else None
            yield Activity(facility, "ships", item, buyer, now.get(item, nothing), last)


def due(outcome: Outcome) -> list[Activity]:
    """The lots that start, and the orders that are shipped, in the first period."""
    return [activity for activity in activities(outcome) if activity.lots[0]]


def rows(outcome: Outcome) -> list[list[str]]:
    return [[*activity.heading, number(activity.lots[0])] for activity in due(outcome)]
