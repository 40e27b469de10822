"""A firm's claims and its baseline in a sealed search on lots, checked by cost alone.

This does not ask a search or a solver to repeat its choices. Given the orders on both sides of a firm, the least that
they cost it is one number, whichever plan attains it.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from lotpact.audit.deviations import Deviation, Place
from lotpact.core.errors import LotpactError
from lotpact.core.messages import Message, Payload
from lotpact.inventory.lots import local
from lotpact.inventory.lots.dealings import Dealings
from lotpact.inventory.lots.facility import Facility, purchases
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.introductions import closed_in, sales_on
from lotpact.protocols.lots.sealed.protocol import SealedLots
from lotpact.protocols.tally.settlement import Claim
from lotpact.weekly.opening import Follow

Line = tuple[str, str, str]
"""A buyer, its supplier and a key."""
Orders = Mapping[Line, tuple[float, ...]]
"""The last orders between a firm and its neighbours."""


class Statement(NamedTuple):
    """A claim, with the orders that it is about, and those of going alone if the log shows them."""

    place: Place
    claim: float | None
    orders: Orders
    alone: Orders | None


class Claims:
    """``unchecked`` says that some claim could not be worked out, as when a firm is too large for an exact program."""

    def __init__(self, protocol: SealedLots, name: str, costs: Any, version: int) -> None:
        self._protocol = protocol
        self._name = name
        self._costs = costs
        self._version = version
        self._periods = 0
        self._sold: dict[str, dict[str, said.OrderLine]] = {}
        self._lives: dict[str, Mapping[str, int]] = {}
        self._conditions: dict[str, said.Conditions] = {}
        """Each by the partner that has said it."""
        self._first: dict[Line, tuple[float, ...]] = {}
        self._last: dict[Line, tuple[float, ...]] = {}
        self._alone: Orders | None = None
        self._statements: list[Statement] = []
        self._wishes_granted = False
        self._settling = False
        self._is_ending = False
        self.has_endings = False
        """Some claims are for an early end. Those depend on lots of the firm's own, which no log shows."""
        self.unchecked = False

    def observe(self, message: Message, place: Place) -> None:
        if message.recipient == self._name:
            self._hear(message.sender, message.payload)
        match message.payload:
            case said.Request() as request:
                self._periods = request.periods
                orders = {(message.sender, message.recipient, key): lots for key, lots in request.orders.items()}
                self._first = orders | self._first
                self._last |= orders
            case Follow(agreement=str()):
                self.unchecked = True  # its claim covers earlier periods, which this log does not show
            case said.Adopt(chain=chain) if not self._settling:
                self._wishes_granted = chain is None
            case said.Finalists() if not self._settling:
                self._settling = True
                if self._wishes_granted or self._version > 1:
                    self._alone = dict(self._last)
            case said.End():
                self.has_endings = True
                self._is_ending = True
            case Claim() if self._is_ending:
                self._is_ending = False
            case Claim(compensation=claim):
                self._statements.append(Statement(place, claim, dict(self._last), self._alone))

    def _hear(self, partner: str, payload: Payload) -> None:
        match payload:
            case said.Lines(lines=lines):
                self._sold[partner] = lines
            case said.Request(orders=orders, lines=lines) if partner not in self._sold:  # as up to revision 4
                self._sold[partner] = {key: lines.get(key, said.OrderLine(item=key)) for key in orders}
            case said.Lives(needed=needed):
                self._lives[partner] = needed
            case said.Conditions():
                self._conditions[partner] = payload

    def faults(self) -> Iterator[Deviation]:
        if self.unchecked:
            return
        for statement in self._statements:
            yield from self._of_claim(statement)
        if self._wishes_granted and self._statements and self._alone and not self.unchecked:
            yield from self._of_baseline(self._statements[0].place, self._alone)

    def _of_claim(self, statement: Statement) -> Iterator[Deviation]:
        blurred = self._costs.blurred()
        cost = self._cost(blurred, statement.orders) if statement.orders else None
        cost_alone = self._cost(blurred, statement.alone) if statement.alone else None
        if cost is None or cost_alone is None or statement.claim is None:
            self.unchecked = True
            return
        true = cost - cost_alone
        excess = statement.claim - true
        if self._version == 1 and excess < 0:
            return  # in such a log a firm claims against a baseline that may be unpolished
        if abs(excess) > 1e-6 * (abs(cost) + abs(cost_alone) + 1):
            yield statement.place.deviation(field="compensation", stated=statement.claim, true=true, excess=excess)

    def _of_baseline(self, place: Place, alone: Orders) -> Iterator[Deviation]:
        """A firm at the market that got the orders that it asked for must have asked for the cheapest."""
        as_asked = all(orders == self._first[line] for line, orders in alone.items())
        if any(self._sold.values()) or not as_asked:
            return
        facility = self._facility(self._costs)
        limits = local.AMONG_OTHERS._replace(setups_at_the_market=0)  # in older logs, such a firm only searched
        best = local.plan_locally(facility, np.zeros((0, facility.plant.periods)), limits)
        cost = self._cost(self._costs, alone)
        least = facility.cost(best.schedule)
        if best.solved and cost is not None and cost > least + 1e-6 * (abs(least) + 1):
            yield place.deviation(field="the cost of going alone", stated=cost, true=least, excess=cost - least)

    def _facility(self, costs: Any) -> Facility:
        public = self._protocol.public
        name = self._name
        sales = []
        for buyer in public.buyers(name):
            lives = self._lives.get(buyer, {})
            for sale in sales_on(buyer, self._sold[buyer], self._periods):
                sales.append(sale._replace(life=lives.get(sale.key, 0)))
        closed = {supplier: closed_in(heard, self._periods) for supplier, heard in self._conditions.items()}
        return Dealings(sales, closed).facility(costs.plant(name, self._periods, public.suppliers(name), public.terms))

    def _cost(self, costs: Any, orders: Orders) -> float | None:
        """The least that some orders cost the firm, if a program can tell."""
        with suppress(LotpactError, KeyError, ValueError):  # the log's lines are not those of these costs
            facility = self._facility(costs)
            bought = {}
            for supplier in self._protocol.public.suppliers(self._name):
                for row, line in purchases(facility.plant, self._name, supplier).items():
                    bought[row] = np.array(orders[self._name, supplier, line.key])
            sold = [orders[sale.buyer, self._name, sale.key] for sale in facility.sales]
            ordered = np.array(sold).reshape(-1, facility.plant.periods)
            return local.cost_of_orders(facility, bought, ordered, local.AMONG_OTHERS)
        return None
