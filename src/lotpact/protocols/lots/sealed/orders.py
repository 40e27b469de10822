"""The orders that a firm hears from its buyers and tells its suppliers, and the order in which it speaks.

A firm has one *turn* for each tier in which it has stocks: just one, unless its goods come back to it. In a turn it
hears the orders of the tiers before, plans, and tells its suppliers the orders of that tier.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotpact.core.errors import Violation
from lotpact.core.messages import Floats
from lotpact.inventory.lots.dealings import Dealings
from lotpact.inventory.lots.facility import Sale
from lotpact.protocols.lots.sealed.introductions import Introduced
from lotpact.protocols.lots.sealed.messages import Limits, Request
from lotpact.protocols.lots.sealed.ranking import Tiers
from lotpact.protocols.roles import Role, receive, send

SalesByRow = Mapping[int, Sale]
"""The lines of a link by their rows in this firm's schedule, in the order of their keys."""


class Leg(NamedTuple):
    """The lines of one link that belong to one tier."""

    partner: str
    tier: int
    lines: SalesByRow


class Turn(NamedTuple):
    number: int
    tier: int
    sold: Sequence[Leg]
    """Those that the firm hears of before it plans."""
    bought: Sequence[Leg]


class Orders:
    """``sold`` and ``bought`` have all the lines of each link, by partner."""

    def __init__(self, firm: Introduced, tiers: Tiers) -> None:
        own_tiers = sorted(set(tiers.of_stocks.values()))
        turns = [own_tiers.index(tiers.of_stocks[stock]) for stock in range(len(firm.plant.stocks))]
        self.dealings = Dealings(firm.sales, firm.closed, turns, firm.perishable_from)
        self.facility = self.dealings.facility(firm.plant)
        plant = self.facility.plant

        rows = self.dealings.rows(firm.plant)
        self.bought = {name: {rows[row]: sale for row, sale in lines.items()} for name, lines in firm.bought.items()}
        self.sold: dict[str, dict[int, Sale]] = {}
        tier_of_row = [own_tiers[turn] for turn in plant.turns]
        for row, sale in enumerate(firm.sales, len(plant.sources)):
            self.sold.setdefault(sale.buyer, {})[row] = sale
            tier_of_row.append(tiers.of_sales[sale])

        sold = _legs(self.sold, tier_of_row)
        bought = _legs(self.bought, tier_of_row)
        self.turns = []
        for number, tier in enumerate(own_tiers):
            heard_from = own_tiers[number - 1] if number else 0
            heard = [leg for leg in sold if heard_from <= leg.tier < tier]
            self.turns.append(Turn(number, tier, heard, [leg for leg in bought if leg.tier == tier]))

    def none_yet(self) -> Floats:
        """The buyers' orders before any has been heard."""
        return np.zeros((len(self.facility.sales), self.facility.plant.periods))

    def hear(self, turn: Turn, earlier: Floats) -> Role[Floats]:
        """The buyers' orders, line by line: the ``earlier`` ones, and those that come before a turn."""
        ordered = earlier.copy()
        for leg in turn.sold:
            yield from self._hear(leg.partner, leg.lines, Request, ordered)
        return ordered

    def tell(self, turn: Turn, schedule: Floats) -> Role[None]:
        for leg in turn.bought:
            yield from _tell(leg.partner, leg.lines, Request, schedule)

    def exchange(self, kind: type[Request], lots: Floats) -> Role[Floats]:
        """For lots that depend on no answer: tell the suppliers all orders at once, and return those of the buyers."""
        for supplier, lines in self.bought.items():
            yield from _tell(supplier, lines, kind, lots)
        ordered = self.none_yet()
        for buyer, lines in self.sold.items():
            yield from self._hear(buyer, lines, kind, ordered)
        return ordered

    def exchange_limits(self, ordered: Floats, short: Floats) -> Role[Floats]:
        """Tell the buyers how much can be shipped up to its last shortage. Returns its suppliers' limits, by source."""
        plant = self.facility.plant
        limits: dict[str, dict[str, tuple[float, ...]]] = {buyer: {} for buyer in self.sold}
        for sale, orders, missing in zip(self.facility.sales, ordered, short, strict=True):
            if missing.any():
                end = np.flatnonzero(missing)[-1] + 1
                limits[sale.buyer][sale.key] = tuple(np.maximum(orders - missing, 0.0)[:end].tolist())
        for buyer in self.sold:
            yield from send(buyer, Limits(orders=limits[buyer]))
        most = np.full((len(plant.sources), plant.periods), np.inf)
        for supplier, bought in self.bought.items():
            heard = yield from receive(supplier, Limits)
            for row, sale in bought.items():
                quantities = heard.orders.get(sale.key, ())[: plant.periods]
                most[row, : len(quantities)] = quantities
        return most

    def _hear(self, buyer: str, lines: SalesByRow, kind: type[Request], ordered: Floats) -> Role[None]:
        plant = self.facility.plant
        request = yield from receive(buyer, kind)
        lengths = {request.periods, *map(len, request.orders.values())}
        if request.orders.keys() != {sale.key for sale in lines.values()} or lengths != {plant.periods}:
            raise Violation(f"{buyer} now orders other items, or for other periods, than at first")
        for row, sale in lines.items():
            ordered[row - len(plant.sources)] = request.orders[sale.key]


def _tell(supplier: str, lines: SalesByRow, kind: type[Request], lots: Floats) -> Role[None]:
    orders = {sale.key: lots[row].tolist() for row, sale in lines.items()}
    yield from send(supplier, kind(periods=lots.shape[1], orders=orders))


def _legs(links: Mapping[str, SalesByRow], tier_of_row: Sequence[int]) -> list[Leg]:
    """Link by link, and on each from the lowest tier."""
    legs = []
    for partner, lines in links.items():
        for tier in sorted({tier_of_row[row] for row in lines}):
            legs.append(Leg(partner, tier, {row: sale for row, sale in lines.items() if tier_of_row[row] == tier}))
    return legs
