"""Retailers choose their intervals alone and say so; each supplier then does its best. No money moves."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat

from lotpact.core.errors import NoAgreement
from lotpact.core.messages import Clock, Floats, Payload
from lotpact.core.phrasing import number
from lotpact.inventory.intervals.cycle_stock import order_up_to_stock, zero_inventory_stock
from lotpact.networks.public import Public
from lotpact.networks.terms import SharedWarehouseTerms
from lotpact.protocols.base import Protocol
from lotpact.protocols.dialogue import Accept, Dialogue
from lotpact.protocols.intervals.quoting import cost_curve, cut_off, own_best
from lotpact.protocols.roles import Position, Role, Seat, going_alone, receive, send
from lotpact.protocols.shared.costs import RetailerCosts, SupplierCosts


class Notice(Payload):
    """``usual`` is the retailer's best power of two, from which the baseline follows."""

    kind = "request"
    demand: NonNegativeFloat
    interval: PositiveFloat
    usual: PositiveFloat

    def describe(self, clock: Clock) -> str:
        return f"would order every {clock(self.interval)}, for a demand of {number(self.demand)}"


class Rule(NamedTuple):
    """How a supplier with a real interval replenishes: its true stock, and the thesis's bound and candidates."""

    stock: Callable[[float, float], float]
    bound: Callable[[float, Floats], Floats]
    slopes: Callable[[Floats, Floats], list[tuple[float, float, float]]]
    plan: Mapping[str, str]


def _between(intervals: Floats, weights: Floats) -> list[tuple[float, float, float]]:
    edges = [*np.unique(intervals).tolist(), math.inf]
    return [(float(weights @ np.where(intervals <= low, 1, -1)), low, high) for low, high in pairwise(edges)]


ZERO_INVENTORY = Rule(
    zero_inventory_stock,
    lambda own, theirs: np.full(len(theirs), own),
    lambda intervals, weights: [(float(weights.sum()), 0.0, math.inf)],
    {},
)
ORDER_UP_TO = Rule(
    order_up_to_stock,
    lambda own, theirs: 2 * theirs + np.where(own > theirs, own, -own),
    _between,
    {"rule": "order-up-to"},
)


def supplier_curve(
    costs: SupplierCosts, ladder: Sequence[float], demands: Sequence[float], intervals: Sequence[float]
) -> Floats:
    """A supplier's cost at each power of two, against retailers that keep to powers of two."""
    ahead = np.maximum(np.subtract.outer(ladder, intervals), 0)
    return np.asarray(cost_curve(costs, ladder) + costs.holding_cost * ahead @ demands / 2)


class RetailerLed(Protocol[SharedWarehouseTerms]):
    """With a ``rule`` the intervals are real numbers (sections 3.2 and 3.3); without, powers of two (3.4)."""

    dialogue = Dialogue(("start", "follower", Notice, "told"), ("told", "leader", Accept, "done"))
    discloses = ("demand", "preferred interval")

    def __init__(self, public: Public[SharedWarehouseTerms], rule: Rule | None = None) -> None:
        super().__init__(public)
        self._rule, self.published = rule, rule is not None

    def role(self, seat: Seat[Any]) -> Role[Position | None]:
        return self._retailer(seat) if self.public.suppliers(seat.name) else self._supplier(seat)

    def give_notice(self, seat: Seat[RetailerCosts]) -> Role[tuple[float, Floats]]:
        """Tell each supplier the retailer's interval; returns it, and the retailer's cost at each power of two."""
        suppliers, terms = self.public.suppliers(seat.name), self.terms
        curve = seat.costs.curve(terms.buyer_ladder, suppliers, terms.truck_capacity)
        interval = usual = terms.ladder[own_best(seat.name, curve)]
        if self._rule:
            interval = seat.costs.best_interval(suppliers, terms.truck_capacity, terms.buyer_limits)
        for supplier, demand in zip(suppliers, seat.costs.by_supplier("demand", suppliers), strict=True):
            yield from send(supplier, Notice(demand=demand, interval=interval, usual=usual))
        return interval, curve

    def take_notices(self, seat: Seat[SupplierCosts]) -> Role[tuple[list[Notice], Floats]]:
        """Hear every retailer; also returns the supplier's cost at each power of two against their usual ones."""
        notices = []
        for retailer in self.public.buyers(seat.name):
            notices.append((yield from receive(retailer, Notice)))
        curve = supplier_curve(seat.costs, self.terms.ladder, [n.demand for n in notices], [n.usual for n in notices])
        own_best(seat.name, curve)
        return notices, curve

    def _retailer(self, seat: Seat[RetailerCosts]) -> Role[Position]:
        suppliers = self.public.suppliers(seat.name)
        interval, curve = yield from self.give_notice(seat)
        for supplier in suppliers:
            yield from receive(supplier, Accept)
        cost = seat.costs.curve([interval], suppliers, self.terms.truck_capacity)[0]
        return self.position(seat, interval, cost, curve)

    def _supplier(self, seat: Seat[SupplierCosts]) -> Role[Position]:
        notices, curve = yield from self.take_notices(seat)
        interval, cost = self.terms.ladder[own_best(seat.name, curve)], curve.min()
        if rule := self._rule:
            interval = self._by_the_bound(seat.costs, rule, notices)
            stock = sum(notice.demand * rule.stock(interval, notice.interval) for notice in notices)
            cost = seat.costs.cost(interval) + seat.costs.holding_cost * stock
        position = self.position(seat, interval, cost, curve, **(rule.plan if rule else {}))
        for retailer in self.public.buyers(seat.name):
            yield from send(retailer, Accept())
        return position

    def _by_the_bound(self, costs: SupplierCosts, rule: Rule, notices: Sequence[Notice]) -> float:
        """A retailer's interval, or the best point of a stretch between them: Theorems 7 and 9."""
        theirs = np.array([notice.interval for notice in notices])
        weights = np.array([notice.demand for notice in notices]) * costs.holding_cost / 2
        candidates = set(theirs.tolist())
        for slope, low, high in rule.slopes(theirs, weights):
            if low < (interval := costs.best_interval(slope, self.terms.real_limits)) < high:
                candidates.add(interval)

        def bound(own: float) -> float:
            apart = ~np.isclose(own, theirs, rtol=1e-9, atol=0)
            return float(costs.cost(own) + weights @ (rule.bound(own, theirs) * apart))

        return min(sorted(candidates), key=bound)

    def position(self, seat: Seat[object], interval: float, cost: float, usual_costs: Floats, **plan: str) -> Position:
        if math.isinf(cost):
            raise NoAgreement(
                f"there is no acceptable plan: {seat.name} refuses every interval that this protocol tries"
            )
        notes = cut_off(self.terms, interval)
        alone = going_alone({"interval": self.terms.ladder[own_best(seat.name, usual_costs)]}, usual_costs.min())
        return Position({"interval": interval, **plan}, float(cost), alone.cost, notes=notes, alone=lambda: alone)
