"""What the sealed protocols of a warehouse and a vendor share: the opening, the last ballot and the orders.

Between those, each has a search of its own on blurred costs, at whose end the supplier knows an interval for each
buyer. No amount passes between firms.
"""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Generic, Literal, TypeVar

from pydantic import Field, PositiveFloat

from lotpact.core.errors import NoAgreement
from lotpact.core.messages import Clock, Floats, Payload, quoted
from lotpact.core.words import count
from lotpact.networks.terms import PowerOfTwoTerms
from lotpact.protocols.dialogue import Dialogue
from lotpact.protocols.intervals.costs import BuyerCosts, OrderingCosts
from lotpact.protocols.intervals.frame import Hub, Request, cost_curve, cut_off, hear_requests, level_of, own_best
from lotpact.protocols.roles import Position, Role, Seat, next_round, receive, send
from lotpact.protocols.tally.firm import MOST_ENTRIES, Tally
from lotpact.protocols.tally.messages import Claim
from lotpact.protocols.tally.protocol import SealedProtocol, Settlement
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


class SealedIntervals(SealedProtocol[PowerOfTwoTerms], Generic[HubT]):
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

    def firm(self, seat: Seat[Any], tally: Tally) -> Role[Position]:
        return self._supplier(seat, tally) if seat.name == self.dealer else self._buyer(seat, tally)

    def tell(self, teller: Teller) -> Role[None]:
        while True:
            ballots = (yield from receive(self.dealer, Count)).ballots
            yield from next_round()
            yield from teller.pairs(shares="shares" in ballots) if "pairs" in ballots else teller.least()
            if ballots == "last":
                return

    def rehearsal(self, seat: Seat[Any]) -> Role[Position | None]:
        """Shuffled ballots cannot be replayed, so a firm goes from its request straight to the logged orders."""
        if seat.name == self.teller:
            return (yield from self.role(seat))
        part = self._supplier(seat, None) if seat.name == self.dealer else self._buyer(seat, None)
        return (yield from self.claim(seat, (yield from part)))

    def rehearses(self, party: str, payload: Payload) -> bool:
        return (
            party == self.teller
            or isinstance(payload, Request | Order | Claim | Settlement)
            or payload.kind == "accept"
        )

    def _buyer(self, seat: Seat[BuyerCosts], tally: Tally | None) -> Role[Position]:
        ladder = self.terms.buyer_ladder
        curve = cost_curve(seat.costs, ladder)
        level = best = own_best(seat.name, curve)
        yield from send(self.dealer, Request(demand=seat.costs.demand, interval=ladder[best]))
        if tally:
            blurred = cost_curve(seat.costs.blurred(), ladder)
            found = yield from self.follow(seat.quotes(blurred - blurred.min()), tally)
            level = found if (yield from tally.least([0.0, seat.quote(curve[found] - curve[best])])) else best
        interval = (yield from send(self.dealer, Order(interval=ladder[level]))).interval
        cost = float(curve[level_of(self.terms, seat.name, interval)])
        return Position({"interval": interval}, cost, float(curve[best]), notes=cut_off(self.terms, interval))

    def _supplier(self, seat: Seat[OrderingCosts], tally: Tally | None) -> Role[Position]:
        requests = yield from hear_requests(self.terms, self.public.sinks)
        hub, levels = self.hub(self.terms, seat.costs, *requests), {}
        baseline = hub.cost(hub.uncoordinated())
        if tally:
            blurred: Any = self.hub(self.terms, seat.costs.blurred(), *requests)
            cost = hub.cost(hub.serving((yield from self.lead(blurred, tally))))
            yield from send(self.teller, Count(ballots="last"))
            yield from tally.least([baseline, cost] if math.isinf(baseline) else [0.0, seat.quote(cost - baseline)])
        for buyer in self.public.sinks:
            levels[buyer] = level_of(self.terms, buyer, (yield from receive(buyer, Order)).interval)
        policy = hub.serving(levels)
        if math.isinf(cost := hub.cost(policy)):
            raise NoAgreement("there is no acceptable plan: every plan tried was refused by someone")
        plan = hub.plan(policy)
        return Position(plan, cost, quoted(baseline), notes=(*self.notes, *cut_off(self.terms, plan["interval"])))
