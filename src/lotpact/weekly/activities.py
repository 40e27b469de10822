"""What each facility makes, buys and ships under a plan, as a series of lots for each item and partner."""

from collections.abc import Iterator
from typing import NamedTuple

from lotpact.core.orders import Verb
from lotpact.core.outcome import Outcome
from lotpact.explain.worksheet import Series, Supply, Worksheet


class Activity(NamedTuple):
    """What a facility makes, buys or ships of an item."""

    facility: str
    verb: Verb
    item: str
    party: str
    """The other side, or the source."""
    lots: Series
    last: Series | None
    """Its lots in the last agreement, if there is one."""
    supplier_item: str | None = None
    """If the party is another firm."""
    lead_time: int | None = None
    prices: Series = ()
    unit: str | None = None
    is_input: bool = False

    @property
    def heading(self) -> tuple[str, str, str, str]:
        return self.facility, self.verb, self.item, self.party


def activities(outcome: Outcome) -> Iterator[Activity]:
    """Shipments stand only where the buyer's own purchases do not."""
    for name, sheet in outcome.worksheets.items():
        for activity in activities_of(name, sheet):
            if activity.verb != "ships" or activity.party not in outcome.worksheets:
                yield activity


def activities_of(facility: str, sheet: Worksheet) -> Iterator[Activity]:
    for grid in sheet.grids:
        for supply in grid.supplies:
            yield _supplying(facility, grid.name, supply)._replace(unit=grid.unit, is_input=grid.bought)
    if sheet.earlier:
        for item, supply in sheet.earlier.gone:
            yield _supplying(facility, item, supply)._replace(is_input=supply.bought)
    yield from _shipping(facility, sheet)


def party_of(supply: Supply) -> str:
    return supply.supplier or supply.name or ("outside" if supply.bought else "")


def _supplying(facility: str, item: str, supply: Supply) -> Activity:
    return Activity(
        facility,
        "buys" if supply.bought else "makes",
        item,
        party_of(supply),
        supply.lots,
        supply.last,
        supplier_item=(supply.item or item) if supply.supplier else None,
        lead_time=supply.lead_time,
        prices=supply.prices,
    )


def _shipping(facility: str, sheet: Worksheet) -> Iterator[Activity]:
    units = {grid.name: grid.unit for grid in sheet.grids if not grid.bought}
    earlier_sales = sheet.earlier.sales if sheet.earlier else {}
    for buyer in {**earlier_sales, **sheet.sales}:
        now = sheet.sales.get(buyer, {})
        before = earlier_sales.get(buyer, {})
        for item, either in {**before, **now}.items():
            nothing = [0.0] * len(either)
            yield Activity(
                facility,
                "ships",
                item,
                buyer,
                lots=now.get(item, nothing),
                last=before.get(item, nothing) if sheet.earlier else None,
                supplier_item=item,
                prices=sheet.prices.get(buyer, {}).get(item, ()),
                unit=units.get(item),
            )
