"""A firm's claims and its baseline in a sealed search on lots, checked by cost alone.

This does not ask a search or a solver to repeat its choices. Given the orders on both sides of a firm, the least that
they cost it is one number, whichever plan attains it.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.errors import LotpactError
from lotpact.core.messages import Message
from lotpact.inventory.lots import local
from lotpact.inventory.lots.facility import Facility, purchases
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.orders import sales_in
from lotpact.protocols.lots.sealed.protocol import SealedLots
from lotpact.protocols.tally.settlement import Claim
from lotpact.weekly.opening import Follow

Orders = Mapping[str, said.Request]
"""The last orders between a firm and each of its neighbours."""


class Statement(NamedTuple):
    """A claim, with the orders that it is about, and those of going alone if the log shows them."""

    where: dict[str, Any]
    claim: float | None
    orders: Orders
    alone: Orders | None


class Claims:
    """``unchecked`` says that some claim could not be worked out, as when a firm is too large for an exact program."""

    def __init__(self, protocol: SealedLots, name: str, costs: Any, version: int) -> None:
        self._protocol, self._name, self._costs, self._version = protocol, name, costs, version
        self._first: dict[str, said.Request] = {}
        self._last: dict[str, said.Request] = {}
        self._alone: Orders | None = None
        self._statements: list[Statement] = []
        self._granted = self._settling = self.unchecked = False

    def observe(self, message: Message, where: dict[str, Any]) -> None:
        _, sender, recipient, payload = message
        if self._name not in (sender, recipient):
            return
        match payload:
            case said.Order():
                self._last[recipient if sender == self._name else sender] = payload
            case said.Request():
                self._first.setdefault(other := recipient if sender == self._name else sender, payload)
                self._last[other] = payload
            case Follow(agreement=agreement):
                self.unchecked |= agreement is not None
            case said.Adopt(chain=chain) if not self._settling:
                self._granted = chain is None
            case said.Finalists() if not self._settling:
                self._settling, self._alone = True, dict(self._last) if self._granted or self._version > 1 else None
            case Claim(compensation=claim):
                self._statements.append(Statement(where, claim, dict(self._last), self._alone))

    def faults(self) -> Iterator[dict[str, Any]]:
        """In a log of version 1, a firm claims against a baseline that may be unpolished, so less is no fault."""
        for where, claim, orders, alone in () if self.unchecked else self._statements:
            blurred = self._costs.blurred()
            cost, before = (own and self._cost(blurred, own) for own in (orders, alone))
            if not (isinstance(cost, float) and isinstance(before, float)) or claim is None:
                self.unchecked = True
            elif (excess := claim - (cost - before)) * (1 if self._version == 1 else np.sign(excess)) > 1e-6 * (
                abs(cost) + abs(before) + 1
            ):
                yield where | {"field": "compensation", "stated": claim, "true": cost - before, "excess": excess}
        if self._granted and self._statements and (alone := self._statements[0].alone) and not self.unchecked:
            yield from self._baseline(self._statements[0].where, alone)

    def _baseline(self, where: dict[str, Any], alone: Orders) -> Iterator[dict[str, Any]]:
        """A firm at the market that got the orders that it asked for must have asked for the cheapest."""
        if self._protocol.tiers[self._name] or any(
            own.orders != self._first[other].orders for other, own in alone.items()
        ):
            return
        facility = self._facility(self._costs)
        best = local.plan_locally(facility, np.zeros((0, facility.plant.periods)), local.AMONG_OTHERS)
        cost, least = self._cost(self._costs, alone), facility.cost(best.schedule)
        if best.solved and cost is not None and cost > least + 1e-6 * (abs(least) + 1):
            yield where | {"field": "the cost of going alone", "stated": cost, "true": least, "excess": cost - least}

    def _facility(self, costs: Any) -> Facility:
        public, name = self._protocol.public, self._name
        periods = next(iter(self._first.values())).periods
        sales = list(sales_in({buyer: self._first[buyer] for buyer in public.buyers(name)}))
        return Facility(costs.plant(name, periods, public.suppliers(name)), sales)

    def _cost(self, costs: Any, orders: Orders) -> float | None:
        with suppress(LotpactError, KeyError, ValueError):  # the log's lines are not those of these costs
            facility, suppliers = self._facility(costs), self._protocol.public.suppliers(self._name)
            lines = {
                row: (other, sale.key)
                for other in suppliers
                for row, sale in purchases(facility.plant, self._name, other).items()
            }
            bought = {row: np.array(orders[other].orders[key]) for row, (other, key) in lines.items()}
            ordered = np.array([orders[sale.buyer].orders[sale.key] for sale in facility.sales]).reshape(
                -1, facility.plant.periods
            )
            return local.cost_of_orders(facility, bought, ordered, local.AMONG_OTHERS)
        return None
