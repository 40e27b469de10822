"""One supplier negotiates order intervals with its buyers: the frame of Chu (2006), chapters II and III.

Buyers play the same part in all these protocols. They differ in the supplier's search, which is a
generator that yields the quotes it wants and finds them in the `Hub` when it resumes.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.messages import Clock, Floats, Message, Payload, asked, quoted
from lotpact.core.outcome import Plan
from lotpact.core.phrasing import listing, money, number
from lotpact.inventory.ties import first_min, is_convex
from lotpact.networks.public import Public
from lotpact.networks.terms import DOUBLINGS, PowerOfTwoTerms
from lotpact.protocols.base import Protocol, Referee
from lotpact.protocols.dialogue import Accept, Award, quoting
from lotpact.protocols.intervals.costs import BuyerCosts, IntervalModel, OrderingCosts
from lotpact.protocols.roles import Position, Role, Seat, going_alone, next_round, progress, receive, send

CUT_OFF = f"An interval stands at the end of the search, 2^{DOUBLINGS} base periods: a longer one may be cheaper."


class Request(Payload):
    kind = "request"
    demand: PositiveFloat
    interval: PositiveFloat

    def describe(self, clock: Clock) -> str:
        return f"would order every {clock(self.interval)}, for a demand of {number(self.demand)}"


class Proposal(Payload):
    kind = "propose"
    intervals: tuple[PositiveFloat, ...] = Field(min_length=1, max_length=DOUBLINGS + 1)

    def describe(self, clock: Clock) -> str:
        return f"proposes ordering every {listing([clock(t) for t in self.intervals], 4)}"


class Quote(Payload):
    """The compensation for each proposed interval; ``None`` refuses it."""

    kind = "quote"
    intervals: tuple[PositiveFloat, ...]
    compensations: tuple[float | None, ...]

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.intervals) != len(self.compensations):
            raise ValueError("there must be one compensation for each interval")
        return self

    def describe(self, clock: Clock) -> str:
        pairs = zip(self.intervals, self.compensations, strict=True)
        return listing([f"refuses {clock(t)}" if c is None else f"asks {money(c)} for {clock(t)}" for t, c in pairs], 4)


class IntervalAward(Award):
    interval: PositiveFloat

    def terms(self, clock: Clock) -> str:
        return f"an order every {clock(self.interval)}"


class Policy(NamedTuple):
    """Levels on the ladder: the supplier's and each buyer's. A vendor also has a start time."""

    own: int
    levels: Mapping[str, int]
    start: float = 0.0


HubCostsT = TypeVar("HubCostsT", bound=OrderingCosts)


class Hub(ABC, Generic[HubCostsT]):
    """What the supplier knows: its own costs, each buyer's request, and the quotes so far."""

    def __init__(
        self, terms: PowerOfTwoTerms, costs: HubCostsT, demands: Mapping[str, float], wanted: Mapping[str, int]
    ) -> None:
        self.terms, self.costs, self.demands, self.wanted = terms, costs, demands, wanted
        self.quotes = {buyer: {level: 0.0} for buyer, level in wanted.items()}
        self.ordering = cost_curve(costs, terms.ladder)
        self.notes: list[str] = []
        self.least = math.inf

    @abstractmethod
    def cost(self, policy: Policy) -> float:
        """The supplier's own cost."""

    @abstractmethod
    def serving(self, levels: Mapping[str, int]) -> Policy:
        """The supplier's best answer to its buyers' intervals."""

    def uncoordinated(self) -> Policy:
        """Buyers keep the intervals that they asked for."""
        return self.serving(self.wanted)

    def plan(self, policy: Policy) -> Plan:
        return {"interval": self.terms.ladder[policy.own]}

    def alone(self) -> Position:
        return going_alone(self.plan(policy := self.uncoordinated()), self.cost(policy))

    def claims(self, policy: Policy) -> dict[str, float]:
        return {buyer: self.quotes[buyer][level] for buyer, level in policy.levels.items()}

    def total(self, policy: Policy) -> float:
        """The system's cost less a constant that the supplier does not know. The least so far is kept."""
        total = self.cost(policy) + math.fsum(self.claims(policy).values())
        self.least = min(self.least, total)
        return total

    def quote_table(self) -> Floats:
        """Compensations by buyer and level, once all are in."""
        levels = range(len(self.terms.buyer_ladder))
        return np.array([[quotes[level] for level in levels] for quotes in self.quotes.values()])


Search = Generator[Mapping[str, Sequence[int]], None, Policy]


def cost_curve(costs: IntervalModel, intervals: Iterable[float]) -> Floats:
    """Ask a model with a ``cost(interval)`` about each interval."""
    return np.array([costs.cost(interval) for interval in intervals])


def own_best(name: str, curve: Floats) -> int:
    if not np.isfinite(curve).any():
        raise NoAgreement(f"there is no acceptable plan: {name} refuses every interval that the terms allow")
    return first_min(curve)


def cut_off(terms: PowerOfTwoTerms, interval: float) -> tuple[str, ...]:
    return (CUT_OFF,) if interval >= terms.ladder[-1] else ()


def uncoordinated(hub: Hub[Any]) -> Search:
    yield from ()
    return hub.uncoordinated()


def hear_requests(terms: PowerOfTwoTerms, buyers: Iterable[str]) -> Role[tuple[dict[str, float], dict[str, int]]]:
    """Each buyer's demand, and the level that it asks for."""
    demands, wanted = {}, {}
    for buyer in buyers:
        request = yield from receive(buyer, Request)
        demands[buyer], wanted[buyer] = request.demand, level_of(terms, buyer, request.interval)
    return demands, wanted


def level_of(terms: PowerOfTwoTerms, sender: str, interval: float) -> int:
    if interval not in terms.buyer_ladder:
        raise Violation(f"{sender} names an interval that the terms do not allow")
    return terms.ladder.index(interval)


class IntervalProtocol(Protocol[PowerOfTwoTerms]):
    dialogue = quoting(Request, Proposal, Quote, IntervalAward)
    discloses = ("demand", "preferred interval")

    def __init__(
        self,
        public: Public[PowerOfTwoTerms],
        hub: type[Hub[Any]],
        search: Callable[[Any], Search],
        convex: bool = False,
    ) -> None:
        """``convex`` says that the search is one of Chu's, which rely on convex costs."""
        super().__init__(public)
        self._hub, self._search, self.published = hub, search, convex
        self.reveals_costs = search is not uncoordinated

    def role(self, seat: Seat[Any]) -> Role[Position]:
        return self._supplier(seat) if seat.name == self.public.sources[0] else self._buyer(seat)

    def referee(self) -> Referee:
        return _IntervalReferee(self.terms)

    def _buyer(self, seat: Seat[BuyerCosts]) -> Role[Position]:
        supplier, ladder = self.public.sources[0], self.terms.buyer_ladder
        curve = cost_curve(seat.costs, ladder)
        best = own_best(seat.name, curve)
        asking = seat.quotes(curve - curve[best])
        yield from send(supplier, Request(demand=seat.costs.demand, interval=ladder[best]))
        while isinstance(offer := (yield from receive(supplier)), Proposal):
            amounts = tuple(quoted(asking[ladder.index(interval)]) for interval in offer.intervals)
            yield from send(supplier, Quote(intervals=offer.intervals, compensations=amounts))
        assert isinstance(offer, IntervalAward)
        yield from send(supplier, Accept())
        level = ladder.index(offer.interval)
        position = self._position(seat, {"interval": offer.interval}, curve[level], curve[best], curve)
        return replace(position, alone=lambda: going_alone({"interval": ladder[best]}, curve[best]))

    def _supplier(self, seat: Seat[OrderingCosts]) -> Role[Position]:
        ladder = self.terms.ladder
        hub = self._hub(self.terms, seat.costs, *(yield from hear_requests(self.terms, self.followers(seat.name))))
        policy, totals = yield from self._haggle(hub)
        if math.isinf(hub.total(policy)):
            hint = "; 'quotes' tries every plan" if self.published else ""
            raise NoAgreement(f"there is no acceptable plan: every plan tried was refused by someone{hint}")
        cost, baseline, claims = hub.cost(policy), hub.cost(hub.uncoordinated()), hub.claims(policy)
        terms = {buyer: {"interval": ladder[level]} for buyer, level in policy.levels.items()}
        yield from self.settle(IntervalAward, terms, claims, self.share(seat, cost - baseline, claims))
        position = self._position(seat, hub.plan(policy), cost, baseline, hub.ordering, *hub.notes)
        return replace(position, findings=progress("saving", [baseline - total for total in totals]), alone=hub.alone)

    def _haggle(self, hub: Hub[Any]) -> Role[tuple[Policy, list[float]]]:
        """Turn each of the search's wishes for quotes into a round; also return the best total after each."""
        search, totals = self._search(hub), list[float]()
        while True:
            try:
                wishes = next(search)
            except StopIteration as end:
                return end.value, [*totals, hub.total(end.value)][1:]
            if wishes:
                totals.append(hub.least)
                yield from next_round()
            for buyer, levels in wishes.items():
                yield from send(buyer, Proposal(intervals=tuple(self.terms.ladder[level] for level in levels)))
            for buyer, levels in wishes.items():
                quote = yield from receive(buyer, Quote)
                hub.quotes[buyer].update(zip(levels, map(asked, quote.compensations), strict=True))

    def _position(
        self, seat: Seat[OrderingCosts], plan: Plan, cost: float, baseline: float, curve: Floats, *notes: str
    ) -> Position:
        warnings = []
        if self.published and seat.costs.model and not is_convex(self.terms.ladder[: len(curve)], curve):
            warnings.append(
                f"The cost of {seat.name} is not convex in its interval, which this protocol assumes, "
                "so it may miss the best plan. Use --protocol quotes, which does not need convexity."
            )
        notes += cut_off(self.terms, plan["interval"])
        return Position(plan, float(cost), quoted(baseline), notes=notes, warnings=tuple(warnings))


class _IntervalReferee(Referee):
    def __init__(self, terms: PowerOfTwoTerms) -> None:
        self._ladder = frozenset(terms.buyer_ladder)
        self._proposed: dict[str, tuple[float, ...]] = {}
        self._quotes: dict[str, dict[float, float | None]] = defaultdict(dict)

    def observe(self, message: Message) -> None:
        _, sender, recipient, payload = message
        if isinstance(payload, Request):
            self._on_ladder(sender, (payload.interval,))
            self._quotes[sender][payload.interval] = 0.0
        elif isinstance(payload, Proposal):
            self._on_ladder(sender, payload.intervals)
            self._proposed[recipient] = payload.intervals
        elif isinstance(payload, Quote):
            if payload.intervals != self._proposed[sender]:
                raise Violation(f"{sender} quotes for other intervals than were proposed")
            self._quotes[sender].update(zip(payload.intervals, payload.compensations, strict=True))

    def claim(self, award: Message) -> float:
        assert isinstance(award.payload, IntervalAward)
        quotes = self._quotes[award.recipient]
        if award.payload.interval not in quotes:
            raise Violation(f"{award.recipient} is awarded an interval that it neither asked nor quoted for")
        return asked(quotes[award.payload.interval])

    def _on_ladder(self, sender: str, intervals: Iterable[float]) -> None:
        if not self._ladder.issuperset(intervals):
            raise Violation(f"{sender} names an interval that the terms do not allow")
