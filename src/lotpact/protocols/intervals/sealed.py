"""What the sealed protocols of a warehouse and a vendor share: the opening, the last ballot and the orders.

Between those, each has a search of its own, at whose end the supplier knows an interval for each
buyer. No amount passes between firms.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from pydantic import Field, PositiveFloat

from lotpact.core.errors import NoAgreement
from lotpact.core.messages import Clock, Floats, Payload, quoted
from lotpact.core.phrasing import count
from lotpact.explain import stated_orders
from lotpact.networks.terms import PowerOfTwoTerms
from lotpact.protocols.dialogue import Accept, Decline, Dialogue
from lotpact.protocols.intervals.costs import BuyerCosts, OrderingCosts
from lotpact.protocols.intervals.quoting import Hub, Request, cost_curve, cut_off, hear_requests, level_of, own_best
from lotpact.protocols.roles import Position, Role, Seat, going_alone, next_round, receive, send
from lotpact.protocols.tally.door import BlurredProtocol, Books, Door, Ending
from lotpact.protocols.tally.firm import MOST_ENTRIES, Tally
from lotpact.protocols.tally.settlement import Claim, Closing, Settlement, Stands, bargain
from lotpact.protocols.tally.teller import Teller

HubT = TypeVar("HubT", bound=Hub[Any])


class Count(Payload):
    """What the teller is to count next: each buyer's ballots with the supplier, or one of all firms."""

    kind = "count"
    routine = True
    ballots: Literal["pairs", "pairs with shares", "all", "last"]

    def describe(self, clock: Clock) -> str:
        return f"asks for a count ({self.ballots})"


class Choice(Payload):
    kind = "choice"
    interval: PositiveFloat

    def describe(self, clock: Clock) -> str:
        return f"has heard that ordering every {clock(self.interval)} won its ballot with the supplier"


class Candidates(Payload):
    """A buyer's interval in each candidate plan, the best so far first. One alone ends the search."""

    kind = "propose"
    intervals: Annotated[tuple[PositiveFloat, ...], Field(min_length=1, max_length=MOST_ENTRIES)]

    def describe(self, clock: Clock) -> str:
        if len(self.intervals) == 1:
            return f"ends the search at an order every {clock(self.intervals[0])}"
        return f"puts {count(len(self.intervals), 'candidate')} to a ballot"


class Order(Payload):
    kind = "order"
    secret = True
    interval: PositiveFloat

    def describe(self, clock: Clock) -> str:
        return f"will order every {clock(self.interval)}"


class _BuyersBooks(Books[int]):
    """A plan is a level on the ladder."""

    def __init__(self, terms: PowerOfTwoTerms, seat: Seat[BuyerCosts]) -> None:
        self._terms, self._curve = terms, cost_curve(seat.costs, terms.buyer_ladder)
        self._best = own_best(seat.name, self._curve)

    def alone(self, given: None) -> int:
        return self._best

    def position(self, plan: int) -> Position:
        ladder = self._terms.ladder
        alone, notes = (
            going_alone({"interval": ladder[self._best]}, self._curve[self._best]),
            cut_off(self._terms, ladder[plan]),
        )
        return Position(
            {"interval": ladder[plan]}, float(self._curve[plan]), alone.cost, notes=notes, alone=lambda: alone
        )


class _Orders(NamedTuple):
    """Each buyer's demand, the level that it asked for, and the one that it orders at."""

    demands: Mapping[str, float]
    wanted: Mapping[str, int]
    levels: Mapping[str, int]


class _SuppliersBooks(Books[_Orders]):
    def __init__(self, seat: Seat[Any], hub: Callable[..., Hub[Any]], notes: tuple[str, ...]) -> None:
        self._name = seat.name
        self._past_orders = seat.costs.past_orders
        self._hub = hub
        self._notes = notes

    def alone(self, given: None) -> None:
        """It orders from no partner, so its own plan is never sent."""

    def position(self, plan: _Orders) -> Position:
        hub = self._hub(plan.demands, plan.wanted)
        policy = hub.serving(plan.levels)
        own = hub.plan(policy)
        unit = hub.terms.time_unit
        intervals = {buyer: hub.terms.ladder[level] for buyer, level in plan.wanted.items()}
        stated = stated_orders.at_intervals(self._name, plan.demands, intervals, self._past_orders, unit)
        findings = stated_orders.findings(stated)
        warnings = stated_orders.warnings(stated, self._past_orders, unit)
        return Position(
            plan=own,
            cost=hub.cost(policy),
            baseline_cost=quoted(hub.cost(hub.uncoordinated())),
            findings=findings,
            notes=(*self._notes, *cut_off(hub.terms, own["interval"])),
            warnings=warnings,
            alone=lambda: replace(hub.alone(), findings=findings, warnings=warnings),
        )


class SealedIntervals(BlurredProtocol[PowerOfTwoTerms], Generic[HubT]):
    hub: ClassVar[type[Hub[Any]]]
    notes: ClassVar[tuple[str, ...]] = ()
    discloses = ("demand", "preferred interval", "the change in its cost, to the teller")
    dialogue = Dialogue(
        ("start", "follower", Request, "open"),
        ("open", "follower", Choice, "open"),
        ("open", "leader", Candidates, "open"),
        ("open", "follower", Order, "done"),
    )
    to_teller = (Count,)

    @abstractmethod
    def lead(self, hub: HubT, tally: Tally) -> Role[dict[str, int]]:
        """The supplier's search. Returns each buyer's level."""

    @abstractmethod
    def follow(self, changes: Floats, tally: Tally) -> Role[int]:
        """A buyer's search, given its change in cost at each level. Returns its level."""

    def books(self, seat: Seat[Any]) -> Books[Any]:
        if seat.name == self.dealer:
            return _SuppliersBooks(seat, partial(self.hub, self.terms, seat.costs), self.notes)
        return _BuyersBooks(self.terms, seat)

    def negotiate(self, seat: Seat[Any], door: Door[Any], tally: Tally) -> Role[Ending[Any]]:
        """Shuffled ballots cannot be replayed, so a rehearsal goes from the request straight to the logged orders."""
        if seat.name == self.dealer:
            plan, change = yield from self._supplier(seat, tally)
        else:
            plan, change = yield from self._buyer(seat, door.alone(), tally)
        claim = Claim(compensation=None)
        if change is not None:
            claim = Claim(compensation=seat.quote(change), allowance=door.allowance(change))
        closing = yield from bargain(self.teller, claim, partial(door.accepts, plan))
        return Ending(plan, isinstance(closing, Stands))

    def tell(self, teller: Teller) -> Role[None]:
        while True:
            ballots = (yield from receive(self.dealer, Count)).ballots
            yield from next_round()
            yield from teller.pairs(shares="shares" in ballots) if "pairs" in ballots else teller.least()
            if ballots == "last":
                return

    def rehearses(self, party: str, payload: Payload) -> bool:
        return party == self.teller or isinstance(
            payload, Request | Order | Claim | Settlement | Accept | Decline | Closing
        )

    def _buyer(self, seat: Seat[BuyerCosts], best: int, tally: Tally) -> Role[tuple[Any, float | None]]:
        ladder, level = self.terms.buyer_ladder, best
        curve = cost_curve(seat.costs, ladder)
        yield from send(self.dealer, Request(demand=seat.costs.demand, interval=ladder[best]))
        if not tally.rehearsing:
            found = yield from self.follow(seat.quotes(curve - curve.min()), tally)
            level = found if (yield from tally.least([0.0, seat.quote(curve[found] - curve[best])])) else best
        level = level_of(self.terms, seat.name, (yield from send(self.dealer, Order(interval=ladder[level]))).interval)
        return level, float(curve[level] - curve[best])

    def _supplier(self, seat: Seat[OrderingCosts], tally: Tally) -> Role[tuple[Any, float | None]]:
        requests, levels = (yield from hear_requests(self.terms, self.public.sinks)), {}
        hub: Any = self.hub(self.terms, seat.costs, *requests)
        baseline = hub.cost(hub.uncoordinated())
        if not tally.rehearsing:
            cost = hub.cost(hub.serving((yield from self.lead(hub, tally))))
            yield from send(self.teller, Count(ballots="last"))
            yield from tally.least([baseline, cost] if math.isinf(baseline) else [0.0, seat.quote(cost - baseline)])
        for buyer in self.public.sinks:
            levels[buyer] = level_of(self.terms, buyer, (yield from receive(buyer, Order)).interval)
        if math.isinf(cost := hub.cost(hub.serving(levels))):
            raise NoAgreement("there is no acceptable plan: every plan tried was refused by someone")
        return _Orders(*requests, levels), None if math.isinf(baseline) else cost - baseline
