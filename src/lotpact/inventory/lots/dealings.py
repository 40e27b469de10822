"""What a facility's partners change about its plant: how long it may keep an item, and when it can order and plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from lotpact.inventory.lots.facility import Facility, Sale
from lotpact.inventory.lots.parts import Stock, Use
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import within_reach


@dataclass(frozen=True)
class Dealings:
    """Stocks and sources are numbered here as in the plant that the facility's own section describes."""

    sales: Sequence[Sale] = ()
    closed: Mapping[str, frozenset[int]] = field(default_factory=dict)
    """The periods in which each supplier ships nothing."""
    turns: Sequence[int] = ()
    """The turn in which each stock is planned. A facility has more than one only if its goods come back to it."""
    perishable_from: Sequence[str] = ()
    """The suppliers some of whose goods spoil."""

    def facility(self, own: Plant) -> Facility:
        """Its stocks stand in the order of their turns."""
        plant = own.with_stocks(self._shorter_lives(own)).with_sources(self._closed_sources(own))
        if plant is not own:
            plant = within_reach(plant)
        if any(self.turns):
            plant = self._in_turns(plant)
        return Facility(plant, self.sales)

    def rows(self, own: Plant) -> dict[int, int]:
        """Where each source comes to stand in the `facility`."""
        rows = [row for stock in self._order(own) for row in own.filling[stock]]
        return {row: place for place, row in enumerate(rows)}

    def _order(self, own: Plant) -> list[int]:
        return sorted(range(len(own.stocks)), key=lambda stock: self.turns[stock] if self.turns else 0)

    def _shorter_lives(self, own: Plant) -> dict[int, dict[str, Any]]:
        changes = {}
        for stock, sale in most_demanding(own, self.sales).items():
            changes[stock] = _shortened(own.stocks[stock], sale.life)
        return changes

    def _closed_sources(self, own: Plant) -> dict[int, dict[str, Any]]:
        changes = {}
        for row, source in enumerate(own.sources):
            if source.supplier and self.closed.get(source.supplier):
                changes[row] = {"closed": source.closed | self.closed[source.supplier]}
        return changes

    def _in_turns(self, plant: Plant) -> Plant:
        order = self._order(plant)
        place = {stock: number for number, stock in enumerate(order)}
        stocks = [replace(plant.stocks[stock], turn=self.turns[stock]) for stock in order]
        sources = []
        for row in self.rows(plant):
            source = plant.sources[row]
            uses = tuple(Use(place[component], quantity) for component, quantity in source.uses)
            sources.append(replace(source, stock=place[source.stock], uses=uses))
        return replace(plant, stocks=stocks, sources=sources, beyond_textbook=plant.beyond_textbook or "suppliers")


def spoiling(plant: Plant, sales: Sequence[Sale]) -> list[Sale]:
    """The sales of items that have a shelf life, which their buyers then share."""
    return [sale for sale in sales if plant.stocks[plant.items[sale.item]].shelf_life is not None]


def life_needed(plant: Plant, row: int) -> int | None:
    """What a source's goods must have left when they are shipped. ``None`` if it stores them for no stated time."""
    source = plant.sources[row]
    stock = plant.stocks[source.stock]
    if stock.shelf_life is None and stock.holding_cost is not None:
        return None
    return source.lead_time + (stock.shelf_life or 0)


def most_demanding(plant: Plant, sales: Sequence[Sale]) -> dict[int, Sale]:
    """For each stock of whose life the buyers need some: the sale that needs most."""
    found = {}
    for sale in sorted(spoiling(plant, sales), key=lambda sale: sale.life):
        if sale.life:
            found[plant.items[sale.item]] = sale
    return found


def _shortened(stock: Stock, periods: int) -> dict[str, Any]:
    """Each batch is used up so many periods sooner, but what is on hand can always be used in the first."""
    at_once = stock.expiring[: periods + 1]
    expiring = (sum(at_once), *stock.expiring[periods + 1 :]) if at_once else ()
    return {"shelf_life": (stock.shelf_life or 0) - periods, "expiring": expiring}
