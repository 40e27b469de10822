"""What all lot-sizing protocols share: the uncoordinated plan opens them, and one firm plan is awarded.

A leader may try any number of firm orders on a link. The follower answers each with a claim: the change
in cost, against the uncoordinated plan, for itself and everyone beyond it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from pydantic import NonNegativeInt

from lotpact.core.errors import InputError, NoAgreement, Problem, Violation, refuse
from lotpact.core.messages import Clock, Floats, Message, Payload, asked, quoted
from lotpact.core.money import Account
from lotpact.core.phrasing import money, schedule
from lotpact.explain.grids import worksheet
from lotpact.explain.plans import plan_of
from lotpact.inventory.lots.facility import Facility, Sale, Scheduled
from lotpact.inventory.lots.textbook.node import Node, Schedule
from lotpact.inventory.lots.textbook.wagner_whitin import best_schedule
from lotpact.networks.public import Public
from lotpact.networks.shapes import is_distribution, is_tree_or_star
from lotpact.networks.terms import LotSizingTerms
from lotpact.protocols.base import Protocol, Referee
from lotpact.protocols.dialogue import Accept, Award, Dialogue, closing
from lotpact.protocols.lots.costs import LotCosts, Quantities
from lotpact.protocols.roles import Position, Role, Seat, receive, send
from lotpact.weekly.carrying import carry_forward


class Request(Payload):
    """What a buyer would order without coordination."""

    kind = "request"
    orders: Quantities

    def describe(self, clock: Clock) -> str:
        return f"would order {schedule(self.orders)}"


class Order(Payload):
    kind = "order"
    orders: Quantities

    def describe(self, clock: Clock) -> str:
        return f"names firm deliveries of {schedule(self.orders)}"


class Claim(Payload):
    """``None`` refuses the order."""

    kind = "claim"
    compensation: float | None

    def describe(self, clock: Clock) -> str:
        if self.compensation is None:
            return "refuses those deliveries"
        return f"would {'need' if self.compensation >= 0 else 'save'} {money(abs(self.compensation))} on them"


class LotAward(Award):
    """``choice`` counts the firm orders on the link; 0 is the uncoordinated plan."""

    choice: NonNegativeInt
    orders: Quantities

    def terms(self, clock: Clock) -> str:
        return f"deliveries of {schedule(self.orders)}"


@dataclass
class Firm:
    """A plan that a facility has committed to, with the orders on the links that it leads and their claims."""

    schedule: Schedule
    cost: float
    orders: Mapping[str, Floats]
    claims: Mapping[str, float]


@dataclass
class Ledger:
    """A facility's state: its plant, what it heard at the opening, and its firm plans, the uncoordinated one first."""

    seat: Seat[LotCosts]
    plant: Node
    deliveries: Floats
    requests: Mapping[str, Request]
    firm: list[Firm] = field(default_factory=list)

    @property
    def baseline(self) -> float:
        return self.firm[0].cost

    def change(self, firm: Firm) -> float:
        """The stated change in cost for this facility and everyone whom it leads."""
        return self.seat.quote(firm.cost - self.baseline) + math.fsum(firm.claims.values())


class LotProtocol(Protocol[LotSizingTerms]):
    """On its own, this is the protocol ``uncoordinated``. Buyers lead in a tree, and the warehouse in a star."""

    discloses: tuple[str, ...] = ("order quantities",)

    def __init__(self, public: Public[LotSizingTerms]) -> None:
        super().__init__(public)
        if public.on_a_cycle:
            first = min(public.on_a_cycle, key=public.names.index)
            message = "this protocol takes no firms that supply each other; use 'sealed', which does"
            raise InputError(Problem(message, first, "suppliers"))
        if not is_tree_or_star(public):
            raise InputError(
                "this protocol takes serial and assembly chains, or one warehouse with its retailers; use 'sealed'"
            )
        self.leads = "supplier" if is_distribution(public) else "buyer"
        self.dialogue = Dialogue(
            ("start", "leader" if self.leads == "buyer" else "follower", Request, "open"),
            *closing("open", LotAward),
        )

    def role(self, seat: Seat[LotCosts]) -> Role[Position]:
        ledger = yield from self.open(seat)
        leader = self.leader(seat.name)
        return (yield from self.close(ledger, (yield from receive(leader, LotAward)) if leader else 0))

    def referee(self) -> Referee:
        return LotReferee()

    def leader(self, name: str) -> str | None:
        return next(iter(self.public.buyers(name) if self.leads == "buyer" else self.public.suppliers(name)), None)

    def request(self, ledger: Ledger, supplier: str) -> Request:
        return Request(orders=ledger.firm[0].schedule.orders[supplier].tolist())

    def check(self, name: str, plant: Node, periods: int) -> None:
        """Raise `InputError` if the protocol cannot take this facility."""

    def open(self, seat: Seat[LotCosts]) -> Role[Ledger]:
        """From the market upstream, each facility plans for its buyers' orders and passes on its own."""
        requests = {}
        for buyer in self.public.buyers(seat.name):
            requests[buyer] = yield from receive(buyer, Request)
        streams, suppliers = [request.orders for request in requests.values()], self.public.suppliers(seat.name)
        if len(horizons := set(map(len, streams)) or {seat.costs.horizon or 0}) > 1:
            raise NoAgreement(f"the buyers of {seat.name} plan for different numbers of periods")
        # An audit replays these protocols exactly, so their sums must keep the order that they have always had.
        whole = seat.costs.in_written_order().plant(seat.name, min(horizons), suppliers, self.terms)
        refuse(beyond_textbook(whole.beyond_textbook or ("demand" if streams and seat.costs.horizon else None)))
        plant, deliveries = Node.of(whole), np.sum(streams, axis=0) if streams else whole.demand[0]
        self.check(seat.name, plant, len(deliveries))
        alone = best_schedule(plant, deliveries)
        if math.isinf(cost := plant.price(deliveries, alone)):
            raise NoAgreement(
                f"{seat.name} refuses every plan whose lots cover whole periods, and this protocol tries no other; "
                "use 'sealed', which does"
            )
        led = {n: np.array(requests[n].orders) if n in requests else alone.orders[n] for n in self.followers(seat.name)}
        ledger = Ledger(seat, plant, deliveries, requests, [Firm(alone, cost, led, dict.fromkeys(led, 0.0))])
        for supplier in suppliers:
            yield from send(supplier, self.request(ledger, supplier))
        return ledger

    def commit(self, ledger: Ledger, deliveries: Floats, plan: Schedule, orders: Mapping[str, Floats]) -> Role[float]:
        """Collect the claims for firm orders that were sent, pass on the total, and return it."""
        cost, claims = ledger.plant.price(deliveries, plan), {}
        for follower in orders:
            claims[follower] = asked((yield from receive(follower, Claim)).compensation)
        ledger.firm.append(Firm(plan, cost, orders, claims))
        change = ledger.change(ledger.firm[-1])
        if leader := self.leader(ledger.seat.name):
            yield from send(leader, Claim(compensation=quoted(change)))
        return change

    def try_plan(self, ledger: Ledger, deliveries: Floats, plan: Schedule, orders: Mapping[str, Floats]) -> Role[float]:
        for follower, quantities in orders.items():
            yield from send(follower, Order(orders=quantities.tolist()))
        return (yield from self.commit(ledger, deliveries, plan, orders))

    def close(self, ledger: Ledger, award: LotAward | int, **report: Any) -> Role[Position]:
        """Pass on the award that came from the leader or, at the head, make one for the given firm plan."""
        choice = award if isinstance(award, int) else award.choice
        firm, seat = ledger.firm[choice], ledger.seat
        share = self.share(seat, firm.cost - ledger.baseline, firm.claims) if isinstance(award, int) else award.share
        terms = {name: {"choice": choice, "orders": orders.tolist()} for name, orders in firm.orders.items()}
        yield from self.settle(LotAward, terms, firm.claims, share)
        if leader := self.leader(seat.name):
            yield from send(leader, Accept())
        sold = (
            firm.orders if isinstance(award, int) or self.leads == "supplier" else {str(leader): np.array(award.orders)}
        )
        plant = ledger.plant.whole
        facility = Facility(plant, [Sale(buyer, seat.name, seat.name) for buyer in ledger.requests])
        asked = [request.orders for request in ledger.requests.values()]
        alone = np.vstack([ledger.plant.lots_of(ledger.firm[0].schedule), *asked])

        def position(own: Floats, cost: float, **more: Any) -> Position:
            return Position(
                plan_of(plant, facility.parts(own)[0]),
                cost,
                ledger.baseline,
                {"account": Account()},
                worksheet=worksheet(Scheduled(facility, own), Scheduled(facility, alone)),
                carried=partial(
                    carry_forward,
                    Scheduled(facility, own),
                    Scheduled(facility, alone),
                    self.public,
                    seat.name,
                ),
                standing_unpaid=ledger.baseline - cost,
                **more,
            )

        agreed = np.vstack([ledger.plant.lots_of(firm.schedule), *(sold[buyer] for buyer in ledger.requests)])
        return position(agreed, firm.cost, alone=partial(position, alone, ledger.baseline), **report)


def beyond_textbook(field: str | None, facility: str | None = None) -> Iterator[Problem]:
    if field:
        message = "this protocol takes one product for each facility, with no stock rules, and demand only at the end"
        if field == "terms.whole_units":
            message = "this protocol cannot keep lots whole where there is freight, or a fraction in demand or usage"
        yield Problem(f"{message}; use 'sealed', which takes every field", facility, field)


def too_long(periods: int, limit: int, protocol: str, fix: str) -> InputError:
    return InputError(
        Problem(f"the horizon of {periods} periods is too long for {protocol}, whose limit is {limit}; {fix}")
    )


class LotReferee(Referee):
    def __init__(self) -> None:
        self._totals: dict[frozenset[str], tuple[int, float]] = {}
        self._firm: dict[frozenset[str], list[tuple[int, float]]] = defaultdict(list)
        self._choice: int | None = None

    def observe(self, message: Message) -> None:
        _, sender, recipient, payload = message
        link = frozenset((sender, recipient))
        if isinstance(payload, Request):
            self._totals[link] = len(payload.orders), sum(payload.orders)
            self._firm[link].append((hash(payload.orders), 0.0))
        elif isinstance(payload, Order):
            self.check_quantities(message, payload.orders)
            self._firm[link].append((hash(payload.orders), math.inf))
        elif isinstance(payload, Claim):
            self._firm[link][-1] = self._firm[link][-1][0], asked(payload.compensation)
        elif isinstance(payload, LotAward):
            self._choice = payload.choice

    def requested(self, message: Message) -> tuple[int, float]:
        """The horizon and the total quantity of a message's link."""
        return self._totals[frozenset((message.sender, message.recipient))]

    def check_quantities(self, message: Message, quantities: tuple[float, ...]) -> None:
        periods, total = self.requested(message)
        if len(quantities) != periods or not math.isclose(sum(quantities), total, rel_tol=1e-9):
            raise Violation(f"the quantities from {message.sender} do not add up to what was requested")

    def claim(self, award: Message) -> float:
        _, leader, follower, payload = award
        assert isinstance(payload, LotAward)
        firm = self._firm[frozenset((leader, follower))]
        if payload.choice >= len(firm) or firm[payload.choice][0] != hash(payload.orders):
            raise Violation(f"{leader} awards {follower} deliveries that are not the ones it named")
        if self._choice not in (None, payload.choice):
            raise Violation(f"{leader} awards firm plan {payload.choice}, but plan {self._choice} was chosen")
        return firm[payload.choice][1]
