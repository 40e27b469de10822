"""HLH of Chu (2006), section 4.5: SIM or AIM on each link in turn, from the market upstream."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from lotpact.core.errors import InputError, Violation
from lotpact.core.messages import Clock, Floats, Message, Payload
from lotpact.core.phrasing import money, schedule
from lotpact.inventory.lots.textbook.lagrangian import DynamicProgram, Multipliers, SilverMeal, deviations
from lotpact.inventory.lots.textbook.nested_paths import MAX_PATTERN_PERIODS
from lotpact.inventory.lots.textbook.node import Node, Point, Schedule
from lotpact.networks.public import Public
from lotpact.networks.terms import LotSizingTerms
from lotpact.protocols.base import Referee
from lotpact.protocols.dialogue import Dialogue, closing
from lotpact.protocols.lots.costs import LotCosts, Quantities
from lotpact.protocols.lots.textbook.firm_orders import (
    Claim,
    Ledger,
    LotAward,
    LotProtocol,
    LotReferee,
    Order,
    Request,
    too_long,
)
from lotpact.protocols.roles import Position, Role, Seat, next_round, receive, send

MAX_PERIODS = 400


class Proposal(Payload):
    """The buyer's orders, and the compensation that it asks: equation (4.25)."""

    kind = "propose"
    orders: Quantities
    compensation: float

    def describe(self, clock: Clock) -> str:
        return f"proposes {schedule(self.orders)}, asking {money(self.compensation)}"


class Offer(Payload):
    """The supplier's deliveries, and the compensation that it would pay: equation (4.26). ``None`` refuses."""

    kind = "quote"
    deliveries: Quantities
    compensation: float | None

    def describe(self, clock: Clock) -> str:
        if self.compensation is None:
            return "has no way to deliver that"
        return f"would deliver {schedule(self.deliveries)}, offering {money(self.compensation)}"


def step_size(theta: float, before: Floats, offer: Offer, reply: Proposal) -> float:
    """Equations (4.32) and (4.34), from messages alone. Zero once the two compensations have met."""
    offered = np.array(offer.deliveries)
    norm = sum(np.square(part).sum() for own in (before, np.array(reply.orders)) for part in deviations(offered, own))
    apart = (offer.compensation or 0.0) - reply.compensation
    return theta * apart / float(norm) if norm and apart > 1e-9 * abs(offer.compensation or 0.0) else 0.0


class Hlh(LotProtocol):
    reveals_costs = True
    published = True

    def __init__(self, public: Public[LotSizingTerms], solver: Callable[[Node], DynamicProgram | SilverMeal]) -> None:
        super().__init__(public)
        if self.leads == "supplier":
            raise InputError(
                "HLH is for serial and assembly chains, not a warehouse with several buyers; use 'tariff' or 'sealed'"
            )
        self._solver = solver
        self.dialogue = Dialogue(
            ("start", "leader", Request, "open"),
            ("open", "leader", Proposal, "proposed"),
            ("proposed", "follower", Offer, "open"),
            ("open", "leader", Order, "ordered"),
            ("ordered", "follower", Claim, "claimed"),
            *closing("claimed", LotAward),
        )

    def referee(self) -> Referee:
        return _HlhReferee()

    def check(self, name: str, plant: Node, periods: int) -> None:
        if (
            self._solver is DynamicProgram
            and self.leader(name)
            and len(plant.stored) > 1
            and periods > MAX_PATTERN_PERIODS
        ):
            raise too_long(
                periods,
                MAX_PATTERN_PERIODS,
                "hlh-dp at a supplier with several inputs",
                "use 'tariff' or 'hlh-sm'",
            )
        if periods > MAX_PERIODS and len(self.public.names) > 1:
            raise too_long(periods, MAX_PERIODS, "HLH", "use 'tariff' or 'sealed'")

    def role(self, seat: Seat[LotCosts]) -> Role[Position]:
        ledger = yield from self.open(seat)
        buyer, suppliers = self.leader(seat.name), self.public.suppliers(seat.name)
        deliveries = (yield from self._supply(ledger, buyer)) if buyer else ledger.deliveries
        plan, links = self._solver(ledger.plant).alone(deliveries), []
        for supplier in suppliers:
            if len(suppliers) == 1 and set(ledger.plant.stored) <= {supplier}:  # SIM
                plan, link = yield from self._buy(seat, ledger.plant, deliveries, plan, supplier)
            else:  # AIM holds production fixed, which leaves one input stock in front of a cross-dock
                part = Node(Point(np.zeros(len(deliveries)), None), {supplier: ledger.plant.inputs[supplier]})
                agreed, link = yield from self._buy(seat, part, plan.production, plan, supplier)
                plan = Schedule(plan.production, {**plan.orders, supplier: agreed.orders[supplier]})
            yield from send(supplier, Order(orders=plan.orders[supplier].tolist()))
            links.append({"buyer": seat.name, "supplier": supplier, **link})
        change = yield from self.commit(ledger, deliveries, plan, {name: plan.orders[name] for name in suppliers})
        award = (yield from receive(buyer, LotAward)) if buyer else int(change < math.inf)
        findings = {"links": links}
        position = yield from self.close(ledger, award, findings=findings)
        declined = replace(position.without_deal(), findings=findings)  # the links were bargained over all the same
        position = replace(position, alone=lambda: declined)
        return position if award else replace(position, notes=("A facility refused HLH's plan, so nothing changes.",))

    def _buy(
        self, seat: Seat[LotCosts], plant: Node, deliveries: Floats, plan: Schedule, supplier: str
    ) -> Role[tuple[Schedule, dict[str, Any]]]:
        """The buyer's steps of SIM. Without agreement, its last proposal stands (step 3)."""
        solver, reference = self._solver(plant), plant.price(deliveries, plan)
        prices = Multipliers(np.zeros(len(deliveries)), np.zeros(len(deliveries)))
        proposal, offer = Proposal(orders=plan.orders[supplier].tolist(), compensation=0.0), None
        before = plan.orders[supplier]
        for iteration in range(1, self.terms.max_iterations + 1):
            yield from next_round()
            proposal = yield from send(supplier, proposal)
            if offer:
                step = step_size(self.terms.theta, before, offer, proposal)
                prices = prices.raised(step, plan.orders[supplier], np.array(offer.deliveries))
            offer = yield from receive(supplier, Offer)
            before, offered = plan.orders[supplier], np.array(offer.deliveries)
            if offer.compensation is None:
                break
            if not _same(offered, before):
                plan = solver.as_buyer(deliveries, supplier, offered, prices)
            if _same(offered, plan.orders[supplier]):
                return plan, {"status": "agreed", "iterations": iteration}
            loss = plant.price(deliveries, plan) + prices.penalty(plan.orders[supplier], offered) - reference
            if not math.isfinite(loss):
                break
            proposal = Proposal(orders=plan.orders[supplier].tolist(), compensation=seat.quote(loss))
            if not step_size(self.terms.theta, before, offer, proposal):
                break
        return plan, {"status": "fell back", "iterations": iteration}

    def _supply(self, ledger: Ledger, buyer: str) -> Role[Floats]:
        """The supplier's steps of SIM. Returns the deliveries that the buyer makes firm."""
        plant, solver = ledger.plant, self._solver(ledger.plant)
        prices = Multipliers(np.zeros(len(ledger.deliveries)), np.zeros(len(ledger.deliveries)))
        orders, offer, reference = ledger.deliveries, None, 0.0
        while isinstance(proposal := (yield from receive(buyer)), Proposal):
            if offer:
                prices = prices.raised(
                    step_size(self.terms.theta, orders, offer, proposal), np.array(offer.deliveries), orders
                )
            orders = np.array(proposal.orders)
            if not offer:
                reference = plant.price(orders, solver.alone(orders))
            offered, plan = solver.as_supplier(orders, prices)
            loss = plant.price(offered, plan) + prices.penalty(offered, orders) - reference
            gain = 0.0 - ledger.seat.quote(loss) if math.isfinite(loss) else None
            offer = yield from send(buyer, Offer(deliveries=offered.tolist(), compensation=gain))
        assert isinstance(proposal, Order)
        return np.array(proposal.orders)


def _same(one: Floats, other: Floats) -> bool:
    return bool(np.abs(one - other).max() <= 1e-10 * other.sum())


class _HlhReferee(LotReferee):
    def __init__(self) -> None:
        super().__init__()
        self._proposed: dict[str, tuple[float, ...]] = {}

    def observe(self, message: Message) -> None:
        _, sender, recipient, payload = message
        if isinstance(payload, Proposal):
            self.check_quantities(message, payload.orders)
            self._proposed[recipient] = payload.orders
        elif isinstance(payload, Offer):
            self.check_quantities(message, payload.deliveries)
            if np.cumsum(np.subtract(payload.deliveries, self._proposed[sender])).min() < -1e-9 * sum(
                payload.deliveries
            ):
                raise Violation(f"{sender} offers to deliver later than was proposed")
        super().observe(message)
