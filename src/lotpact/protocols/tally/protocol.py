"""What all sealed protocols share: a teller, the agreement on keys, and the settlement through the teller."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from lotpact.core.messages import Payload
from lotpact.networks.public import Public, TermsT
from lotpact.protocols.base import Link, Protocol, Referee
from lotpact.protocols.dialogue import Dialogue, Move
from lotpact.protocols.roles import Position, Role, Seat
from lotpact.protocols.tally import settlement
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.messages import Ballots, CommonSecret, Key, Keys, Masked, Shares, Winners
from lotpact.protocols.tally.teller import Teller

NO_PROOF = "The sealed search proves nothing about the optimum; 'lotpact compare' sets it beside the oracle."


class SealedProtocol(Protocol[TermsT]):
    """A subclass writes the part of a `firm` and of the teller (`tell`), between the keys and the money.

    Beside the tally's own messages, the teller may send those in ``from_teller`` and firms those in ``to_teller``.
    ``dialogue``, if there is one, is what a supplier, as leader, and its buyer may say to each other.
    """

    clears = True
    revision = 3
    snaps_since = 3
    """The first revision with one proposal for a plan, and with costs snapped to a grid."""
    from_teller: tuple[type[Payload], ...] = ()
    to_teller: tuple[type[Payload], ...] = ()

    def __init__(self, public: Public[TermsT]) -> None:
        super().__init__(public)
        self.dealer = (public.sources or public.names)[0]
        self.teller = "teller"
        while self.teller in public.graph:
            self.teller += "'"
        self.mediator = self.teller

    @abstractmethod
    def firm(self, seat: Seat[Any], tally: Tally) -> Role[Position]:
        """Come to a plan. The firm then claims its cost less its baseline cost."""

    @abstractmethod
    def tell(self, teller: Teller) -> Role[None]: ...

    def role(self, seat: Seat[Any]) -> Role[Position | None]:
        if seat.name == self.teller:
            teller = Teller(self.public.names, self.dealer)
            yield from teller.open()
            yield from self.clear(seat, teller)
            return None
        tally = yield from Tally.join(seat, self.public.names, self.teller, self.dealer)
        position = yield from self.firm(seat, tally)
        return (yield from self.claim(seat, position))

    def claim(self, seat: Seat[Any], position: Position) -> Role[Position]:
        change = None if position.baseline_cost is None else seat.quote(position.cost - position.baseline_cost)
        claim = settlement.Claim(compensation=change)
        closing = yield from settlement.bargain(self.teller, claim, lambda transfer, _: seat.agrees(position, transfer))
        stands = isinstance(closing, settlement.Stands)
        return position if stands else replace(position, refusal=settlement.NO_SETTLEMENT)

    def clear(self, seat: Seat[Any], teller: Teller) -> Role[None]:
        yield from self.tell(teller)
        settled = yield from settlement.Clearing(self.weights).settle()
        yield from teller.announce(settlement.Stands() if settled else settlement.Alone())

    @cached_property
    def weights(self) -> dict[str, float]:
        """Each firm's weight in the gain."""
        return {name: self.sharers(name) for name in self.public.names}

    def rehearsal(self, seat: Seat[Any]) -> Role[Position | None]:
        """Nothing masked can be replayed. This suits a protocol that shuffles no ballot; others replay less."""
        if seat.name == self.teller:
            return (yield from self.role(seat))
        position = yield from self.firm(seat, Tally(self.teller, masks=(), dice=None, first=False))
        return (yield from self.claim(seat, position))

    def rehearses(self, party: str, payload: Payload) -> bool:
        return party == self.teller or not isinstance(payload, Key | Keys | CommonSecret | Masked | Ballots)

    def referee(self) -> Referee:
        return settlement.ClearingReferee(len(self.public.names))

    @cached_property
    def links(self) -> Mapping[Link, Dialogue]:
        moves: list[Move] = [("start", "follower", Key, "keyed"), ("keyed", "leader", Keys, "open")]
        told: tuple[type[Payload], ...] = (CommonSecret, Masked, Ballots, *self.to_teller)
        heard: tuple[type[Payload], ...] = (Winners, Shares, *self.from_teller)
        moves += [("open", "follower", payload, "open") for payload in told]
        moves += [("open", "leader", payload, "open") for payload in heard]
        with_teller = Dialogue(*moves, *settlement.MOVES)
        between = dict.fromkeys(self.public.graph.edges, self.dialogue) if hasattr(self, "dialogue") else {}
        return {(self.teller, name): with_teller for name in self.public.names} | between
