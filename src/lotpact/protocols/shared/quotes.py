"""The warehouse's operator collects quotes for every power of two, and finds the best plan with one cut."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat

from lotpact.core.errors import Violation
from lotpact.core.messages import Clock, Message, asked, quoted
from lotpact.inventory.shared.joint_intervals import Links, best_levels
from lotpact.networks.public import Public
from lotpact.networks.terms import SharedWarehouseTerms
from lotpact.protocols.base import Link, Referee
from lotpact.protocols.dialogue import Accept, Dialogue, closing
from lotpact.protocols.intervals.quoting import IntervalAward, Proposal, Quote, cost_curve
from lotpact.protocols.roles import Position, Role, Seat, next_round, receive, send
from lotpact.protocols.shared.costs import RetailerCosts, SupplierCosts
from lotpact.protocols.shared.retailer_led import Notice, RetailerLed, supplier_curve


class SupplierQuote(Quote):
    """``holding`` adds, for each retailer, so much for each doubling that the supplier is ahead of it."""

    holding: dict[str, tuple[NonNegativeFloat, ...]]

    def describe(self, clock: Clock) -> str:
        return f"{super().describe(clock)}, plus holding for each retailer that orders more often"


class SupplierAward(IntervalAward):
    retailers: dict[str, PositiveFloat]


def _claim(quote: Quote, interval: float, retailers: Mapping[str, float]) -> float:
    level = quote.intervals.index(interval)
    holding = quote.holding if isinstance(quote, SupplierQuote) else {}
    ahead = (step for name, steps in holding.items() for step in steps[quote.intervals.index(retailers[name]) : level])
    return asked(quote.compensations[level]) + math.fsum(ahead)


def _quoting(quote: type[Quote], award: type[IntervalAward]) -> Dialogue:
    return Dialogue(
        ("start", "leader", Proposal, "asked"), ("asked", "follower", quote, "open"), *closing("open", award)
    )


class OperatorQuotes(RetailerLed):
    """Opens like the retailer-led power-of-two policy, which is the baseline for all quotes."""

    dialogue = Dialogue(("start", "follower", Notice, "done"))
    reveals_costs = True

    def __init__(self, public: Public[SharedWarehouseTerms]) -> None:
        super().__init__(public)
        names = ("operator" + f"-{n}" * (n > 1) for n in count(1))
        self.mediator = self._operator = next(name for name in names if name not in public.graph)

    @cached_property
    def links(self) -> Mapping[Link, Dialogue]:
        suppliers, retailers = _quoting(SupplierQuote, SupplierAward), _quoting(Quote, IntervalAward)
        mediated = {
            (self._operator, n): retailers if self.public.suppliers(n) else suppliers for n in self.public.names
        }
        return dict.fromkeys(self.public.graph.edges, self.dialogue) | mediated

    def referee(self) -> Referee:
        return _OperatorReferee(self.public)

    def role(self, seat: Seat[Any]) -> Role[Position | None]:
        if seat.name == self._operator:
            return self._operate(seat)
        return self._quote_as_retailer(seat) if self.public.suppliers(seat.name) else self._quote_as_supplier(seat)

    def _quote_as_retailer(self, seat: Seat[RetailerCosts]) -> Role[Position]:
        _, curve = yield from self.give_notice(seat)
        intervals = (yield from receive(self._operator, Proposal)).intervals
        amounts = tuple(map(quoted, seat.quotes(curve - curve.min())))
        yield from send(self._operator, Quote(intervals=intervals, compensations=amounts))
        interval = (yield from receive(self._operator, IntervalAward)).interval
        yield from send(self._operator, Accept())
        return self.position(seat, interval, curve[intervals.index(interval)], curve)

    def _quote_as_supplier(self, seat: Seat[SupplierCosts]) -> Role[Position]:
        notices, usual = yield from self.take_notices(seat)
        retailers, demands = self.public.buyers(seat.name), [notice.demand for notice in notices]
        intervals = (yield from receive(self._operator, Proposal)).intervals
        amounts = tuple(map(quoted, seat.quotes(cost_curve(seat.costs, intervals) - usual.min())))
        steps = seat.quotes(np.outer(demands, np.diff(intervals)) * seat.costs.holding_cost / 2)
        holding = dict(zip(retailers, steps.tolist(), strict=True))
        yield from send(self._operator, SupplierQuote(intervals=intervals, compensations=amounts, holding=holding))
        award = yield from receive(self._operator, SupplierAward)
        yield from send(self._operator, Accept())
        cost = supplier_curve(seat.costs, [award.interval], demands, [award.retailers[name] for name in retailers])[0]
        return self.position(seat, award.interval, cost, usual)

    def _operate(self, seat: Seat[None]) -> Role[None]:
        public, ladder, quotes = self.public, self.terms.ladder, {}
        yield from next_round()
        for name in public.names:
            yield from send(name, Proposal(intervals=self.terms.buyer_ladder if public.suppliers(name) else ladder))
        for name in public.names:
            quotes[name] = yield from receive(name, Quote)
        index, costs = {name: i for i, name in enumerate(quotes)}, np.full((len(quotes), len(ladder)), np.inf)
        for name, quote in quotes.items():
            costs[index[name], : len(quote.intervals)] = list(map(asked, quote.compensations))
        held = [
            (index[s], index[r], steps)
            for s, q in quotes.items()
            if isinstance(q, SupplierQuote)
            for r, steps in q.holding.items()
        ]
        levels = best_levels(costs, Links(*map(np.array, zip(*held, strict=True))))
        intervals = {name: ladder[level] for name, level in zip(quotes, levels, strict=True)}
        claims = {name: _claim(quote, intervals[name], intervals) for name, quote in quotes.items()}
        share = self.share(seat, 0.0, claims)
        served = {
            n: {"interval": intervals[n], "retailers": {r: intervals[r] for r in public.buyers(n)}}
            for n in public.sources
        }
        yield from self.settle(SupplierAward, served, claims, share)
        yield from self.settle(
            IntervalAward, {name: {"interval": intervals[name]} for name in public.sinks}, claims, share
        )


class _OperatorReferee(Referee):
    def __init__(self, public: Public[SharedWarehouseTerms]) -> None:
        self._public = public
        self._quotes: dict[str, Quote] = {}
        self._awarded: dict[str, float] = {}

    def observe(self, message: Message) -> None:
        _, sender, recipient, payload = message
        if isinstance(payload, Proposal | Quote):
            facility, terms = sender if isinstance(payload, Quote) else recipient, self._public.terms
            if payload.intervals != (terms.buyer_ladder if self._public.suppliers(facility) else terms.ladder):
                raise Violation(f"{sender} names other intervals than the terms allow")
        if isinstance(payload, SupplierQuote):
            steps = dict.fromkeys(self._public.buyers(sender), len(payload.intervals) - 1)
            if {name: len(amounts) for name, amounts in payload.holding.items()} != steps:
                raise Violation(f"{sender} does not quote holding for each of its retailers and each doubling")
        if isinstance(payload, Quote):
            self._quotes[sender] = payload
        elif isinstance(payload, IntervalAward):
            self._awarded |= _intervals(message)

    def claim(self, award: Message) -> float:
        intervals, quote = _intervals(award), self._quotes[award.recipient]
        if set(intervals) != {award.recipient, *self._public.buyers(award.recipient)} or not set(
            intervals.values()
        ) <= set(quote.intervals):
            raise Violation(f"{award.recipient} is awarded intervals that it did not quote for")
        for name, interval in intervals.items():
            if self._awarded.get(name, interval) != interval:
                raise Violation(f"{award.sender} names two different intervals for {name}")
        return _claim(quote, intervals[award.recipient], intervals)


def _intervals(award: Message) -> dict[str, float]:
    assert isinstance(award.payload, IntervalAward)
    retailers = award.payload.retailers if isinstance(award.payload, SupplierAward) else {}
    return {**retailers, award.recipient: award.payload.interval}
