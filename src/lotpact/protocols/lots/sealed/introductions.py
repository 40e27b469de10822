"""What the firms tell each other before any order: the horizon, the lines of each link, and their conditions.

Every firm first says all that it has to say in a step, and then listens. So no cycle of firms can block.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotpact.core.errors import InputError, NoAgreement, Problem, Violation, refuse
from lotpact.core.ordering import by_name
from lotpact.explain.lives import too_short_lives, unstated_life
from lotpact.explain.plans import field_of
from lotpact.explain.ranges import out_of_range
from lotpact.inventory.lots.dealings import life_needed, spoiling
from lotpact.inventory.lots.facility import Facility, Sale, purchases
from lotpact.inventory.lots.parts import Price
from lotpact.inventory.lots.plant import Plant
from lotpact.networks.public import Public
from lotpact.networks.terms import LotSizingTerms
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.roles import Role, Seat, receive, send
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.teller import Teller


class Introduced(NamedTuple):
    """What a firm then knows. A link on which nothing is bought has no further part in the run."""

    plant: Plant
    """As its own section describes it."""
    sales: Sequence[Sale]
    bought: Mapping[str, Mapping[int, Sale]]
    """For each supplier, the lines by the sources of the ``plant``."""
    closed: Mapping[str, frozenset[int]]
    perishable_from: Sequence[str]


def announce_horizon(teller: Teller) -> Role[None]:
    """The teller's part. The firms that have demand agree if the mean of their squares is the square of their mean."""
    firms, total, squares = (yield from teller.words(3)).tolist()
    if not firms:
        raise NoAgreement("no firm has any demand; the one that faces the market must give it by period")
    if firms * squares != total**2:
        raise NoAgreement("the firms plan for different numbers of periods; agree on the term horizon")
    yield from teller.announce(said.Horizon(periods=total // firms))


def introduce(seat: Seat[LotCosts], public: Public[LotSizingTerms], tally: Tally) -> Role[Introduced]:
    name = seat.name
    own = seat.costs.horizon or 0
    yield from tally.add_words(np.array([bool(own), own, own**2], np.uint64))
    periods = (yield from receive(tally.teller, said.Horizon)).periods
    if own not in (0, periods):
        raise Violation(f"the teller announces another horizon than that of {name}")
    plant = seat.costs.plant(name, periods, public.suppliers(name), public.terms)
    refuse(out_of_range(plant, plant.demand, [(name, field_of(plant, n)) for n in range(len(plant.stocks))]))

    bought = {}
    for supplier in by_name(public.suppliers(name)):
        lines = purchases(plant, name, supplier)
        named = {sale.key: said.OrderLine(item=sale.item, price=sale.price) for sale in lines.values()}
        yield from send(supplier, said.Lines(lines=named))
        if lines:
            bought[supplier] = lines
    sold = {}
    for buyer in by_name(public.buyers(name)):
        if named := (yield from receive(buyer, said.Lines)).lines:
            sold[buyer] = list(sales_on(buyer, named, periods))
            _check_sales(name, plant, sold[buyer])

    for buyer, sales in sold.items():
        keys = tuple(sale.key for sale in spoiling(plant, sales))
        yield from send(buyer, said.Conditions(closed=tuple(sorted(plant.closed)), spoiling=keys))
    conditions = {}
    for supplier in bought:
        conditions[supplier] = yield from receive(supplier, said.Conditions)

    for supplier, lines in bought.items():
        if conditions[supplier].spoiling:
            yield from send(supplier, _lives(plant, lines, conditions[supplier].spoiling))
    all_sales = []
    for buyer, sales in sold.items():
        all_sales += yield from _with_lives(plant, buyer, sales)
    refuse(too_short_lives(plant, all_sales))
    closed = {supplier: closed_in(heard, periods) for supplier, heard in conditions.items()}
    perishable_from = [supplier for supplier, heard in conditions.items() if heard.spoiling]
    return Introduced(plant, all_sales, bought, closed, perishable_from)


def sales_on(buyer: str, lines: Mapping[str, said.OrderLine], periods: int) -> Iterator[Sale]:
    for key, line in sorted(lines.items()):
        if line.price and not _usable(line.price, periods):
            raise Violation(f"{buyer} names a price that is malformed")
        yield Sale(buyer, key, line.item, line.price)


def closed_in(conditions: said.Conditions, periods: int) -> frozenset[int]:
    return frozenset(period for period in conditions.closed if period < periods)


def _usable(price: Price, periods: int) -> bool:
    options = price.table.options if price.table else ()
    figures = [*price.rates, *(figure for option in options for figure in option)]
    covered = not price.table or (0 < len(options) <= 100 and options[0].start == 0)
    return len(price.rates) in (1, periods) and covered and all(0 <= figure < math.inf for figure in figures)


def _check_sales(name: str, plant: Plant, sales: Sequence[Sale]) -> None:
    for sale in sales:
        if sale.item not in plant.items:
            raise NoAgreement(
                f"{sale.buyer} orders an item that {name} does not make; check its name, or set supplier_item"
            )
        if np.isfinite(plant.stocks[plant.items[sale.item]].backlog_cost).any():
            message = f"only an item that the market alone takes may be late, and {sale.buyer} orders '{sale.item}'"
            raise InputError(Problem(f"{message}; remove it", field="backlog_cost"))
    for sale in Facility(plant, sales).disputed():
        raise NoAgreement(
            f"{sale.buyer} and {name} state different prices for an item; agree on one, and write it as "
            "price on both sides"
        )


def _lives(plant: Plant, lines: Mapping[int, Sale], keys: Sequence[str]) -> said.Lives:
    needed = {}
    for row, sale in lines.items():
        if sale.key in keys:
            life = life_needed(plant, row)
            if life is None:
                raise InputError(unstated_life(plant, row))
            needed[sale.key] = life
    return said.Lives(needed=needed)


def _with_lives(plant: Plant, buyer: str, sales: Sequence[Sale]) -> Role[list[Sale]]:
    keys = {sale.key for sale in spoiling(plant, sales)}
    if not keys:
        return list(sales)
    needed = (yield from receive(buyer, said.Lives)).needed
    if needed.keys() != keys:
        raise Violation(f"{buyer} states the remaining life of other items than those that spoil")
    return [sale._replace(life=needed.get(sale.key, 0)) for sale in sales]
