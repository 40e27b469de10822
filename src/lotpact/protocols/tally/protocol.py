"""What all sealed protocols share: a teller, the agreement on keys, and the settlement through the teller."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from lotpact.core.errors import NoAgreement
from lotpact.core.messages import Clock, Message, Payload
from lotpact.networks.public import Public, TermsT
from lotpact.protocols.base import Link, Protocol, Referee
from lotpact.protocols.dialogue import Accept, Award, Dialogue, Move, closing
from lotpact.protocols.roles import Position, Role, Seat, next_round, receive, send
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.messages import Ballots, Claim, Deal, Key, Keys, Masked, Shares, Winners
from lotpact.protocols.tally.teller import Teller

NO_PROOF = "The sealed search proves nothing about the optimum; 'lotpact compare' sets it beside the oracle."


class Settlement(Award):
    def describe(self, clock: Clock) -> str:
        return super().describe(clock).replace("awards its terms", "settles")


class SealedProtocol(Protocol[TermsT]):
    """A subclass writes the part of a `firm` and of the teller (`tell`), between the keys and the money.

    Beside the tally's own messages, the teller may send those in ``from_teller`` and firms those in ``to_teller``.
    ``dialogue``, if there is one, is what a supplier, as leader, and its buyer may say to each other.
    """

    from_teller: tuple[type[Payload], ...] = ()
    to_teller: tuple[type[Payload], ...] = ()

    def __init__(self, public: Public[TermsT]) -> None:
        super().__init__(public)
        self.teller, self.dealer = "teller", public.sources[0]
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
            yield from self._clear()
            return None
        tally = yield from Tally.join(seat, self.public.names, self.teller, self.dealer)
        return (yield from self.claim(seat, (yield from self.firm(seat, tally))))

    def claim(self, seat: Seat[Any], position: Position) -> Role[Position]:
        change = None if position.baseline_cost is None else seat.quote(position.cost - position.baseline_cost)
        yield from send(self.teller, Claim(compensation=change))
        yield from receive(self.teller, Settlement)
        yield from send(self.teller, Accept())
        return position

    def rehearsal(self, seat: Seat[Any]) -> Role[Position | None]:
        """Nothing masked can be replayed. This suits a protocol that shuffles no ballot; others replay less."""
        if seat.name == self.teller:
            return (yield from self.role(seat))
        return (yield from self.claim(seat, (yield from self.firm(seat, Tally(self.teller, (), None, False)))))

    def rehearses(self, party: str, payload: Payload) -> bool:
        return party == self.teller or not isinstance(payload, Key | Keys | Deal | Masked | Ballots)

    def referee(self) -> Referee:
        return _ClearingReferee()

    @cached_property
    def links(self) -> Mapping[Link, Dialogue]:
        moves: list[Move] = [("start", "follower", Key, "keyed"), ("keyed", "leader", Keys, "open")]
        told: tuple[type[Payload], ...] = (Deal, Masked, Ballots, *self.to_teller)
        heard: tuple[type[Payload], ...] = (Winners, Shares, *self.from_teller)
        moves += [("open", "follower", payload, "open") for payload in told]
        moves += [("open", "leader", payload, "open") for payload in heard]
        with_teller = Dialogue(*moves, ("open", "follower", Claim, "claimed"), *closing("claimed", Settlement))
        between = dict.fromkeys(self.public.graph.edges, self.dialogue) if hasattr(self, "dialogue") else {}
        return {(self.teller, name): with_teller for name in self.public.names} | between

    def _clear(self) -> Role[None]:
        teller, stated = Teller(self.public.names, self.dealer), {}
        yield from teller.open()
        yield from self.tell(teller)
        for name in teller.firms:
            stated[name] = (yield from receive(name, Claim)).compensation
        claims = _completed(stated)
        yield from next_round()
        share = -math.fsum(claims.values()) / self.sharers(self.teller) + 0.0
        yield from self.settle(Settlement, {name: {} for name in claims}, claims, share)


def _completed(stated: Mapping[str, float | None]) -> dict[str, float]:
    """A firm that cannot go alone meets the others' claims, and there is no gain to share."""
    known = {name: claim for name, claim in stated.items() if claim is not None}
    if len(stated) > len(known) + 1:
        raise NoAgreement("several facilities have no plan of their own, so there is nothing to settle against")
    return {name: known[name] if name in known else -math.fsum(known.values()) for name in stated}


class _ClearingReferee(Referee):
    def __init__(self) -> None:
        self._stated: dict[str, float | None] = {}

    def observe(self, message: Message) -> None:
        if isinstance(message.payload, Claim):
            self._stated[message.sender] = message.payload.compensation

    def claim(self, award: Message) -> float:
        assert isinstance(award.payload, Award)
        stated = self._stated[award.recipient]
        return award.payload.transfer - award.payload.share if stated is None else stated
