"""The protocol: who may say what to whom, and which part each party plays."""

from dataclasses import replace
from typing import Any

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
from lotpact.protocols.lots.sealed.introductions import introduce
from lotpact.protocols.lots.sealed.orders import Orders
from lotpact.protocols.lots.sealed.ranking import rank
from lotpact.protocols.lots.sealed.spans import claims_to_settle
from lotpact.protocols.lots.sealed.teller import LotTeller
from lotpact.protocols.roles import Position, Role, Seat, receive, send
from lotpact.protocols.tally import messages as tally_says
from lotpact.protocols.tally import settlement
from lotpact.protocols.tally.door import BlurredProtocol, Door, Ending
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.teller import Teller
from lotpact.weekly.opening import Bookmark, Follow, History, Missed, Today

_BINDING = (
    *(tally_says.Key, tally_says.Keys, tally_says.CommonSecret, tally_says.Ballots, tally_says.Winners),
    *(settlement.Claim, settlement.Settlement, Accept, Decline, settlement.Stands, said.End),
)
"""What an audit holds the teller to. The rest of what it says steers a heuristic."""
_DISCLOSED_BY_ORDERS = (
    "order quantities by item, to the supplier",
    "the number of its items and the size of its cost, both roughly, to the teller",
    "the change in its cost, to the teller",
)
_DISCLOSED_AT_OPENING = (
    "how many times the goods that it orders go on to cross between firms, to the supplier",
    "its closed periods, and which of the ordered items spoil, to the buyer",
    "the life that those items must have left when they are shipped, to the supplier",
)
_OPENS_SINCE = 5


class SealedLots(BlurredProtocol[LotSizingTerms]):
    """Without ``joint``, it ends once everyone has gone alone: ``uncoordinated`` for any network."""

    revision = 7
    sorts_since = 6
    """The first revision in which several lines for one item are numbered by their names, and not as written."""
    snaps_since = 4
    searches = True
    discloses = (*_DISCLOSED_BY_ORDERS, *_DISCLOSED_AT_OPENING)
    dialogue = Dialogue(
        ("start", "follower", said.Lines, "introduced"),  # which is the end if there are none
        ("introduced", "leader", said.Conditions, "open"),
        ("start", "follower", said.Request, "open"),  # up to revision 4
        ("open", "follower", said.Lives, "open"),
        ("open", "follower", said.Ranked, "open"),
        ("open", "follower", said.Request, "open"),
        ("open", "follower", said.Shipped, "open"),
        ("open", "leader", said.Shipped, "open"),
        ("open", "leader", said.Limits, "open"),
        ("open", "leader", said.Wishes, "open"),
        ("open", "follower", said.Trials, "open"),
        ("open", "follower", said.Order, "done"),
        ("done", "follower", said.Order, "done"),
        ("done", "follower", said.Request, "open"),
        ("done", "follower", said.Trials, "open"),
    )
    from_teller = (
        *(Follow, Missed, said.Horizon, said.Ranking),
        *(said.Review, said.Reviewed, said.Close, said.Resume, said.Restart),
        *(said.PlanAlone, said.Amend, said.Thaw, said.Baseline, said.Search, said.Slots, said.Shortlist, said.Pick),
        *(said.Adopt, said.GiveUp, said.Finalists, said.End, said.Ended, said.Reconsider, said.Release),
    )
    to_teller = (Bookmark, Missed, said.Size)

    def __init__(self, public: Public[LotSizingTerms], joint: bool = True) -> None:
        super().__init__(public)
        if len(public.names) > MOST_FIRMS:
            message = f"there are {len(public.names):,}, and 'sealed' takes up to {MOST_FIRMS:,}; merge small buyers"
            raise InputError(Problem(message, field="facilities"))
        self._effort = public.terms.effort if joint else None

    def disclosed_in(self, revision: int | None) -> tuple[str, ...]:
        return self.discloses if (revision or 0) >= _OPENS_SINCE else _DISCLOSED_BY_ORDERS

    def firm(self, seat: Seat[LotCosts], tally: Tally) -> Role[Position]:
        today = yield from self._open(seat)
        seat = replace(seat, costs=today.costs, history=today.brought)
        if today.public.terms == self.terms:
            return (yield from self.behind_the_door(seat, tally))
        moved_on = SealedLots(today.public, joint=self._effort is not None)
        return (yield from moved_on.behind_the_door(seat, tally))

    def _open(self, seat: Seat[LotCosts]) -> Role[Today]:
        history: History | None = seat.history
        bookmark = yield from send(self.teller, history.bookmark if history else Bookmark())
        follow = yield from receive(self.teller, Follow)
        if (bookmark.agreement and not follow.agreement) or (follow.agreement and not history):
            raise Violation(f"the teller goes on from an agreement that is not the last of {seat.name}")
        if not history:
            return Today(seat.costs, self.public, None)
        missed = None
        if follow.behind == seat.name:
            missed = (yield from receive(self.teller, Missed)).transfers
        today = history.open(follow, missed)
        if follow.behind and missed is None:
            yield from send(self.teller, Missed(transfers=today.missed))
        return today

    def books(self, seat: Seat[LotCosts]) -> LotBooks:
        return LotBooks(seat, self.public, limits_among(len(self.public.names)))

    def negotiate(self, seat: Seat[LotCosts], door: Door[Deal], tally: Tally) -> Role[Ending[Deal]]:
        introduced = yield from introduce(seat, self.public, tally)
        tiers = yield from rank(introduced, tally, is_on_a_cycle=seat.name in self.public.on_a_cycle)
        orders = Orders(introduced, tiers)
        door.note(orders.dealings)
        context = Context(seat, door, tally, orders, self.terms, len(self.public.names), seat.history)
        return (yield from Firm(context).play())

    def tell(self, teller: Teller, history: History | None = None) -> Role[None]:
        return LotTeller(teller, self._effort).play(self.weights, history)

    def clear(self, seat: Seat[Any], teller: Teller) -> Role[None]:
        """The `LotTeller` settles by itself, since it may have a second proposal to make."""
        return self.tell(teller, seat.history)

    def rehearsal(self, seat: Seat[Any]) -> Role[Position | None]:
        if seat.name != self.teller:
            return (yield from super().rehearsal(seat))
        teller = Teller(self.public.names, self.dealer)
        yield from teller.open()
        clearing = settlement.Clearing(self.weights)
        settled = False
        while not settled:
            yield from teller.least()
            claims = yield from claims_to_settle(
                clearing, lambda periods, _: teller.announce(said.End(periods=periods))
            )
            settled = yield from clearing.offer(claims)
        yield from teller.announce(settlement.Stands())
        return None

    def rehearses(self, party: str, payload: Payload) -> bool:
        return isinstance(payload, _BINDING) if party == self.teller else super().rehearses(party, payload)

    def chooses(self, party: str, payload: Payload) -> bool:
        return party != self.teller and not isinstance(payload, settlement.Claim)
