"""The terms of ``split-delivery``: how long each unit of an order will wait."""

import math
from collections.abc import Generator, Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from lotpact.core.errors import Violation
from lotpact.core.messages import Clock, Floats, Packed
from lotpact.core.phrasing import number, percent
from lotpact.inventory.service.split_delivery import CELLS, Orderer, Queue, Serving, Store, Waits
from lotpact.inventory.ties import cheaper
from lotpact.networks.public import Public
from lotpact.networks.terms import SplitDeliveryTerms
from lotpact.protocols.roles import Position
from lotpact.protocols.service.costs import QueueCosts, StoreCosts
from lotpact.protocols.service.quotes import (
    Decision,
    Floor,
    Offer,
    Offers,
    Proposal,
    Quote,
    Request,
    ServiceQuotes,
)

FEE = "Under mixed delivery the warehouse disclosed its holding cost to every retailer, as the fee for units on hold."
IN_CELLS = f"The choice between one delivery and two is priced on {CELLS} cells of the warehouse's lead time."


class SplitRequest(Request):
    demand: PositiveFloat
    batch_size: PositiveInt

    def describe(self, clock: Clock) -> str:
        return f"orders batches of {self.batch_size}, for a demand of {number(self.demand)}"


class Waiting(Offer):
    """The fields of `Waits`. ``fee`` is the price of a unit on hold per time unit, under mixed delivery only."""

    times: Packed
    weights: Packed
    late: Packed
    split: NonNegativeFloat
    joint: Packed | None = None
    fee: NonNegativeFloat | None = None

    @classmethod
    def of(cls, waits: Waits, fee: float | None) -> Self:
        arrays = {
            name: Packed.of(value, "zero") for name, value in waits._asdict().items() if isinstance(value, np.ndarray)
        }
        return cls(**arrays, split=waits.split, fee=fee)

    def waits(self) -> Waits:
        return Waits(
            self.times.array(),
            self.weights.array(),
            self.late.array(),
            self.split,
            None if self.joint is None else self.joint.array(),
        )

    @property
    def shape(self) -> tuple[int]:
        return (1,)

    def describe(self, clock: Clock) -> str:
        wait = float(self.late.array()[-1] @ self.weights.array())
        fee = "" if self.fee is None else f", at a fee of {number(self.fee)} for units on hold"
        return (
            f"a mean wait of {clock(wait)} for a whole order, {percent(self.split, 1)} of them ready in two parts{fee}"
        )


class RetailerSide:
    def __init__(self, store: Store, delivery: str) -> None:
        self._store, self._delivery, self._reference = store, delivery, store.never_short()

    def request(self) -> SplitRequest:
        """A late second part can save holding, so all that it can promise is that its cost is not negative."""
        demand, batch = self._store.orderer
        return SplitRequest(floor=Floor.blurred(0, self._reference), demand=demand, batch_size=batch)

    def changes(self, offer: Waiting) -> tuple[Floats, float | None]:
        serving = self._serving(offer)
        return np.array([serving.cost - self._reference]), None if offer.fee is None else serving.on_hold

    def position(self, offers: Sequence[Waiting]) -> Position:
        serving = self._serving(offers[0])
        return Position(
            {"reorder_point": serving.reorder_point}, serving.cost, figures={"fill_rate": serving.fill_rate}
        )

    def _serving(self, offer: Waiting) -> Serving:
        return self._store.serving(offer.waits(), self._delivery, offer.fee or 0.0)


class WarehouseSide:
    """Raises the reorder point until its stock alone costs more than the best plan, whatever retailers save."""

    def __init__(self, costs: QueueCosts, requests: Mapping[str, SplitRequest], delivery: str) -> None:
        self._queue: Queue = costs.queue({n: Orderer(r.demand, r.batch_size) for n, r in requests.items()}, delivery)
        self._rate, self._delivery = costs.holding_cost, delivery
        self._allowance = sum(request.floor.allowance for request in requests.values())
        self.least = math.inf

    def search(self) -> Generator[Offers[Waiting], Mapping[str, Quote], Decision]:
        queue, rate, mixed, best = self._queue, self._rate, self._delivery == "mixed", None
        for point in queue.reorder_points:
            if (cost := rate * queue.on_hand(point)) - self._allowance >= self.least:
                break
            waits = {name: queue.waits(name, point) for name in queue.orderers}
            if self._delivery == "complete":
                cost += rate * sum(own.on_hold(queue.orderers[name]) for name, own in waits.items())
            offers = {name: [Waiting.of(own, rate if mixed else None)] for name, own in waits.items()}
            quotes = yield offers
            total = cost + sum(quote.total() + rate * (quote.on_hold or 0.0) for quote in quotes.values())
            if best is None or cheaper(total, self.least):
                position = Position({"reorder_point": point}, cost, notes=(FEE, IN_CELLS) * mixed)
                best, self.least = Decision(offers, position, rate * mixed), total
        assert best
        return best


class SplitQuotes(ServiceQuotes[SplitDeliveryTerms, Waiting, QueueCosts, StoreCosts]):
    request, proposal = SplitRequest, Proposal[Waiting]

    def __init__(self, public: Public[SplitDeliveryTerms]) -> None:
        super().__init__(public)
        self._mixed = self.terms.delivery == "mixed"
        self.discloses = (
            "demand",
            "batch size",
            "a floor under compensations",
            "the warehouse's waits and lead time",
        )
        self.discloses += ("the warehouse's holding cost, as a fee", "units on hold") * self._mixed

    def client(self, costs: StoreCosts) -> RetailerSide:
        return RetailerSide(costs.store(), self.terms.delivery)

    def check(self, offer: Waiting) -> None:
        if (offer.fee is not None, offer.joint is not None) != (self._mixed, self._mixed):
            raise Violation("a fee for units on hold is declared under mixed delivery, and only there")
        if len(offer.late.shape) != 2 or not offer.times.shape == offer.weights.shape == offer.late.shape[1:]:
            raise Violation("the tables of waits do not fit each other")

    def planner(self, costs: QueueCosts, requests: Mapping[str, Any]) -> WarehouseSide:
        return WarehouseSide(costs, requests, self.terms.delivery)
