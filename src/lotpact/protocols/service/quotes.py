"""The warehouse proposes terms of service, each retailer quotes a compensation, and the warehouse chooses.

A compensation is measured against the retailer's best cost with a warehouse that never runs short. Each
system supplies its terms, the retailer's `Client` and the warehouse's `Planner`; the dialogue is the same.
"""

import math
from abc import abstractmethod
from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar
from typing import Protocol as Interface

import numpy as np
from pydantic import NonNegativeFloat

from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.messages import Clock, Floats, Frozen, Message, Packed, Payload
from lotpact.core.phrasing import count, listing, money
from lotpact.networks.public import Public, TermsT
from lotpact.protocols.base import Protocol, Referee
from lotpact.protocols.dialogue import Accept, Award, quoting
from lotpact.protocols.roles import Position, Role, Seat, next_round, progress, receive, send

NO_GAIN = "This system has no uncoordinated plan, so there is no gain to share; retailers get their compensations."


class Floor(Frozen):
    """A promise that lets the search end: no compensation is below ``rate`` times the interval less ``allowance``."""

    rate: NonNegativeFloat
    allowance: NonNegativeFloat

    @classmethod
    def blurred(cls, rate: float, allowance: float) -> Self:
        """Round both to two digits, each in its safe direction, so that neither is stated exactly."""

        def digits(value: float, up: bool) -> float:
            unit = 10.0 ** (math.floor(math.log10(value)) - 1) if value > 0 else 0.0
            return unit and float(f"{(math.floor(value / unit) + 1 if up else math.ceil(value / unit) - 1) * unit:.2g}")

        return cls(rate=digits(rate, False), allowance=digits(allowance, True))

    def at(self, intervals: Any) -> Any:
        return self.rate * intervals - self.allowance


class Request(Payload):
    """Each system adds what the warehouse must know of the retailer's demand."""

    kind = "request"
    floor: Floor


class Offer(Frozen):
    """Terms of service, with a table of options to quote for."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]: ...

    @abstractmethod
    def describe(self, clock: Clock) -> str: ...


OfferT = TypeVar("OfferT", bound=Offer)
WarehouseT = TypeVar("WarehouseT")
RetailerT = TypeVar("RetailerT")


class Proposal(Payload, Generic[OfferT]):
    kind = "propose"
    offers: tuple[OfferT, ...]

    def describe(self, clock: Clock) -> str:
        return f"proposes {listing([offer.describe(clock) for offer in self.offers], 2)}"


class Quote(Payload):
    """A table of compensations for each offer. ``on_hold`` answers a fee for units on hold, if there is one."""

    kind = "quote"
    compensations: tuple[Packed, ...]
    on_hold: NonNegativeFloat | None = None

    def tables(self) -> list[Floats]:
        return [table.array() for table in self.compensations]

    def total(self) -> float:
        """For offers of one option each."""
        return math.fsum(table.item() for table in self.tables())

    def describe(self, clock: Clock) -> str:
        amounts = np.concatenate([table.ravel() for table in self.tables()] or [np.zeros(1)])
        if len(amounts) == len(self.compensations):
            return f"asks {money(amounts.sum())}"
        return f"asks from {money(amounts.min())} to {money(amounts.max())} for {count(len(amounts), 'option')}"


class ServiceAward(Award):
    """Awards the last proposal, whose offers have one option each."""

    def terms(self, clock: Clock) -> str:
        return "the terms last proposed"


class Client(Interface):
    """A retailer's side."""

    def request(self) -> Request: ...

    def changes(self, offer: Any) -> tuple[Floats, float | None]:
        """Its change in cost for each option, and its units on hold if the offer has a fee."""

    def position(self, offers: Sequence[Any]) -> Position: ...


Offers = Mapping[str, Sequence[OfferT]]


class Decision(NamedTuple):
    """The chosen terms for each retailer, and where they leave the warehouse before any units on hold."""

    offers: Offers[Any]
    position: Position
    fee: float = 0.0


class Planner(Interface):
    """The warehouse's side. It knows its own costs and what retailers say, and nothing else."""

    @property
    def least(self) -> float:
        """Its own cost plus the compensations, for the best terms so far."""

    def search(self) -> Generator[Offers[Any], Mapping[str, Quote], Decision]:
        """Yield offers for some retailers, get their quotes, and so on until the best terms are known."""


class ServiceQuotes(Protocol[TermsT], Generic[TermsT, OfferT, WarehouseT, RetailerT]):
    reveals_costs = True
    request: ClassVar[type[Request]]
    proposal: ClassVar[type[Proposal[Any]]]

    def __init__(self, public: Public[TermsT]) -> None:
        super().__init__(public)
        self.dialogue = quoting(self.request, self.proposal, Quote, ServiceAward)

    @abstractmethod
    def client(self, costs: RetailerT) -> Client: ...

    @abstractmethod
    def planner(self, costs: WarehouseT, requests: Mapping[str, Any]) -> Planner: ...

    def check(self, offer: OfferT) -> None:
        """Raise `Violation` if an offer holds what these terms do not allow."""

    def referee(self) -> Referee:
        return _ServiceReferee(self)

    def role(self, seat: Seat[Any]) -> Role[Position]:
        return self._retailer(seat) if self.public.suppliers(seat.name) else self._warehouse(seat)

    def _retailer(self, seat: Seat[RetailerT]) -> Role[Position]:
        warehouse, client = self.public.sources[0], self.client(seat.costs)
        offers: Sequence[OfferT] = ()
        yield from send(warehouse, client.request())
        while isinstance(message := (yield from receive(warehouse)), Proposal):
            offers = message.offers
            tables, on_hold = zip(*map(client.changes, offers), strict=True)
            yield from send(
                warehouse,
                Quote(compensations=tuple(Packed.of(seat.quotes(t)) for t in tables), on_hold=on_hold[0]),
            )
        yield from send(warehouse, Accept())
        return client.position(offers)

    def _warehouse(self, seat: Seat[WarehouseT]) -> Role[Position]:
        requests = {}
        for retailer in self.followers(seat.name):
            requests[retailer] = yield from receive(retailer, self.request)
        planner, totals = self.planner(seat.costs, requests), list[float]()
        search = planner.search()
        try:
            offers = next(search)
            while True:
                offers = search.send((yield from self._ask(offers)))
                totals.append(planner.least)
        except StopIteration as end:
            decision: Decision = end.value
        quotes = yield from self._ask(decision.offers)
        claims = {name: quote.total() for name, quote in quotes.items()}
        if math.inf in claims.values():
            raise NoAgreement("there is no acceptable plan: a retailer refuses the best terms")
        yield from self.settle(ServiceAward, {name: {} for name in claims}, claims, 0.0)
        held = decision.fee * sum(quote.on_hold or 0.0 for quote in quotes.values())
        notes = decision.position.notes + (NO_GAIN,) * (self.terms.surplus == "equal")
        findings = {**decision.position.findings, **progress("best", [*totals, planner.least])}
        return replace(decision.position, cost=decision.position.cost + held, findings=findings, notes=notes)

    def _ask(self, offers: Offers[OfferT]) -> Role[dict[str, Quote]]:
        quotes = {}
        yield from next_round()
        for retailer, terms in offers.items():
            yield from send(retailer, self.proposal(offers=tuple(terms)))
        for retailer in offers:
            quotes[retailer] = yield from receive(retailer, Quote)
        return quotes


class _ServiceReferee(Referee):
    def __init__(self, protocol: ServiceQuotes[Any, Any, Any, Any]) -> None:
        self._check = protocol.check
        self._shapes: dict[str, list[tuple[int, ...]]] = {}
        self._firm: dict[str, float | None] = {}

    def observe(self, message: Message) -> None:
        _, sender, recipient, payload = message
        if isinstance(payload, Proposal):
            for offer in payload.offers:
                self._check(offer)
            self._shapes[recipient] = [offer.shape for offer in payload.offers]
        elif isinstance(payload, Quote):
            if [table.shape for table in payload.compensations] != self._shapes[sender]:
                raise Violation(f"{sender} does not quote for exactly the options that were proposed")
            single = all(math.prod(shape) == 1 for shape in self._shapes[sender])
            self._firm[sender] = payload.total() if single else None

    def claim(self, award: Message) -> float:
        assert isinstance(award.payload, Award)
        if (claim := self._firm.get(award.recipient)) is None or award.payload.share:
            raise Violation(f"the award to {award.recipient} is not for one set of terms that it quoted for")
        return claim
