"""The protocol: who may say what to whom, and which part each party plays."""

from dataclasses import replace
from typing import Any

import networkx as nx

from lotpact.core.errors import InputError, Problem, Violation
from lotpact.core.messages import Payload
from lotpact.inventory.lots.local import limits_among
from lotpact.networks.public import Public
from lotpact.networks.terms import LotSizingTerms
from lotpact.protocols.dialogue import Accept, Decline, Dialogue
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.books import Deal, LotBooks
from lotpact.protocols.lots.sealed.context import Context
from lotpact.protocols.lots.sealed.firm import Firm
from lotpact.protocols.lots.sealed.fixed_point import MOST_FIRMS
from lotpact.protocols.lots.sealed.orders import Orders
from lotpact.protocols.lots.sealed.teller import LotTeller
from lotpact.protocols.roles import Position, Role, Seat, receive, send
from lotpact.protocols.tally import messages as tally_says
from lotpact.protocols.tally import settlement
from lotpact.protocols.tally.door import BlurredProtocol, Door, Ending
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.teller import Teller
from lotpact.weekly.opening import Follow, History, Standing, Today

_BINDING = (
    *(tally_says.Key, tally_says.Keys, tally_says.CommonSecret, tally_says.Ballots, tally_says.Winners),
    *(settlement.Claim, settlement.Settlement, Accept, Decline, settlement.Stands),
)
"""What an audit holds the teller to. The rest of what it says steers a heuristic."""


class SealedLots(BlurredProtocol[LotSizingTerms]):
    """Without ``joint``, it ends once everyone has gone alone: ``uncoordinated`` for any network."""

    revision = 4
    snaps_since = 4
    searches = True
    discloses = (
        "order quantities by item, to the supplier",
        "the number of its items and the size of its cost, both roughly, to the teller",
        "the change in its cost, to the teller",
    )
    dialogue = Dialogue(
        ("start", "follower", said.Request, "open"),
        ("open", "follower", said.Request, "open"),
        ("open", "leader", said.Wishes, "open"),
        ("open", "follower", said.Trials, "open"),
        ("open", "follower", said.Order, "done"),
        ("done", "follower", said.Order, "done"),
        ("done", "follower", said.Request, "open"),
        ("done", "follower", said.Trials, "open"),
    )
    from_teller = (
        *(Follow, said.Resume, said.Restart, said.PlanAlone, said.Baseline, said.Search, said.Slots),
        *(said.Shortlist, said.Pick, said.Adopt, said.GiveUp, said.Finalists, said.Release),
    )
    to_teller = (Standing, said.Size)

    def __init__(self, public: Public[LotSizingTerms], joint: bool = True) -> None:
        super().__init__(public)
        if len(public.names) > MOST_FIRMS:
            message = f"there are {len(public.names):,}, and 'sealed' takes up to {MOST_FIRMS:,}; merge small buyers"
            raise InputError(Problem(message, field="facilities"))
        generations = nx.topological_generations(public.graph.reverse(copy=False))
        self.tiers = {name: tier for tier, names in enumerate(generations) for name in names}
        self._effort = public.terms.effort if joint else None

    def firm(self, seat: Seat[LotCosts], tally: Tally) -> Role[Position]:
        history: History | None = seat.history
        standing = yield from send(self.teller, history.standing if history else Standing())
        follow = yield from receive(self.teller, Follow)
        if not standing.holds(follow.agreement):
            raise Violation(f"the teller goes on from an agreement that is not the last of {seat.name}")
        today = history.open(follow) if history else Today(seat.costs, self.public, None)
        seat = replace(seat, costs=today.costs, history=today.brought)
        if today.public.terms == self.terms:
            return (yield from self.behind_the_door(seat, tally))
        moved_on = SealedLots(today.public, joint=self._effort is not None)
        return (yield from moved_on.behind_the_door(seat, tally))

    def books(self, seat: Seat[LotCosts]) -> LotBooks:
        return LotBooks(seat, self.public.suppliers(seat.name), limits_among(len(self.tiers)), self.terms)

    def negotiate(self, seat: Seat[LotCosts], door: Door[Deal], tally: Tally) -> Role[Ending[Deal]]:
        orders = Orders(seat, self.public.buyers(seat.name), self.public.suppliers(seat.name))
        return Firm(Context(seat, door, tally, orders, self.terms, self.tiers)).play()

    def tell(self, teller: Teller) -> Role[None]:
        return LotTeller(teller, max(self.tiers.values()) + 1, self._effort).play(self.weights)

    def clear(self, teller: Teller) -> Role[None]:
        """The `LotTeller` settles by itself, since it may have a second plan to try."""
        return self.tell(teller)

    def rehearsal(self, seat: Seat[Any]) -> Role[Position | None]:
        if seat.name != self.teller:
            return (yield from super().rehearsal(seat))
        teller = Teller(self.public.names, self.dealer)
        yield from teller.open()
        yield from teller.least()
        clearing = settlement.Clearing(self.weights)
        while not (yield from clearing.settle()):
            yield from teller.least()
        yield from teller.announce(settlement.Stands())
        return None

    def rehearses(self, party: str, payload: Payload) -> bool:
        return isinstance(payload, _BINDING) if party == self.teller else super().rehearses(party, payload)

    def chooses(self, party: str, payload: Payload) -> bool:
        return party != self.teller and not isinstance(payload, settlement.Claim)
