"""Finding the tier of every order, without anyone showing its bill of materials.

A stock can be planned once all that is taken from it is known. Tier 0 has the stocks that only the market draws on, and
each later tier those that wait for no more than the orders of the tiers before. A firm that is on no cycle gains
nothing by planning in parts, so all its stocks wait for the last of its buyers. If a tier stays empty while stocks are
left, those wait for each other: the bills of materials have a cycle.
"""

from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

import numpy as np

from lotpact.core.errors import InputError, NoAgreement, Problem, Violation
from lotpact.core.phrasing import listing
from lotpact.inventory.lots.facility import Sale
from lotpact.inventory.lots.plant import Plant
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.introductions import Introduced
from lotpact.protocols.roles import Role, receive, send
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.teller import Teller

CIRCULAR = (
    "the firms' bills of materials together have a cycle, in which an item is made from itself; "
    "each firm that it runs through is told which of its items to look at"
)


class Tiers(NamedTuple):
    of_stocks: Mapping[int, int]
    of_sales: Mapping[Sale, int]


def count_tiers(teller: Teller) -> Role[int]:
    """The teller's part."""
    tiers = 0
    while True:
        tiers += 1
        waiting, advancing = yield from teller.words(2)
        if not waiting:
            yield from teller.announce(said.Ranking(state="complete"))
            return tiers
        if not advancing:
            yield from teller.announce(said.Ranking(state="stuck"))
            yield from teller.words(1)  # a firm on the cycle ends the run, and keeps the details
            raise NoAgreement(CIRCULAR)
        yield from teller.announce(said.Ranking(state="open"))


def rank(firm: Introduced, tally: Tally, *, is_on_a_cycle: bool) -> Role[Tiers]:
    plant = firm.plant
    of_stocks: dict[int, int] = {}
    of_sales: dict[Sale, int] = {}
    for tier in count():
        unranked = [sale for sale in firm.sales if sale not in of_sales]
        waiting = _waiting_for(plant, unranked)
        if waiting and not is_on_a_cycle:
            waiting = set(range(len(plant.stocks)))
        ready = set(range(len(plant.stocks))) - waiting - of_stocks.keys()

        for supplier, lines in firm.bought.items():
            stocks = {sale.key: plant.sources[row].stock for row, sale in lines.items()}
            if any(stock not in of_stocks for stock in stocks.values()):
                yield from send(supplier, said.Ranked(lines=tuple(key for key in stocks if stocks[key] in ready)))
        of_stocks |= dict.fromkeys(ready, tier)
        for buyer in dict.fromkeys(sale.buyer for sale in unranked):
            keys = set((yield from receive(buyer, said.Ranked)).lines)
            of_sales |= {sale: tier for sale in unranked if sale.buyer == buyer and sale.key in keys}

        yield from tally.add_words(np.array([bool(waiting), bool(ready)], np.uint64))
        state = (yield from receive(tally.teller, said.Ranking)).state
        if state == "stuck":
            if is_on_a_cycle:
                _refuse_own_part_of_cycle(firm, of_stocks)
            yield from tally.add_words(np.zeros(1, np.uint64))
            raise NoAgreement(CIRCULAR)
        if state == "complete":
            break
    if len(of_stocks) < len(plant.stocks):
        raise Violation("the teller ends the ranking before every order has its tier")
    return Tiers(of_stocks, of_sales)


def _waiting_for(plant: Plant, sales: list[Sale]) -> set[int]:
    """The stocks that some sales draw on, directly or through the bill of materials."""
    waiting = {plant.items[sale.item] for sale in sales}
    for source in plant.sources:
        if source.stock in waiting:
            waiting.update(component for component, _ in source.uses)
    return waiting


def _refuse_own_part_of_cycle(firm: Introduced, ranked: Mapping[int, int]) -> None:
    plant = firm.plant
    sold = {sale.item for sale in firm.sales if plant.items[sale.item] not in ranked}
    bought = {plant.sources[row].stock for lines in firm.bought.values() for row in lines} - ranked.keys()
    if sold and bought:
        outputs = listing([f"'{item}'" for item in sorted(sold)])
        inputs = listing([f"'{plant.stocks[stock].name}'" for stock in sorted(bought)])
        message = (
            f"the firms' bills of materials together have a cycle, in which an item is made from itself. Here it may "
            f"run from {outputs} to {inputs}; give what goes out and what comes back different names, and check uses"
        )
        raise InputError(Problem(message, field="items"))
