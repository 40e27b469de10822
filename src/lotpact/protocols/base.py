"""What a protocol is, and the one settlement rule that all of them share."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Generic, Literal

from lotpact.core.messages import Message, Payload
from lotpact.networks.public import Public, TermsT
from lotpact.protocols.dialogue import Accept, Award, Dialogue
from lotpact.protocols.last_word import with_last_word
from lotpact.protocols.roles import Position, Role, Seat, receive, send

Link = tuple[str, str]
"""A leader and its follower."""


class Referee:
    """Checks what messages say, as opposed to when they are said. It may see only one party's messages."""

    def observe(self, message: Message) -> None:
        """Take note of a message; raise `Violation`, and note nothing, if it contradicts earlier ones."""

    def claim(self, award: Message) -> float:
        """What the follower asked for the awarded terms; raise `Violation` if they were never on offer."""
        return 0.0


class Protocol(ABC, Generic[TermsT]):
    """The rules of a negotiation, and each party's role in it. An instance holds public facts only.

    ``leads`` says which end of an edge proposes and awards. ``discloses`` names the private facts that the
    messages state outright, and ``reveals_costs`` says that they let a partner work costs out.
    The links whose dialogue ends in an award form a tree, along which money moves. A protocol that ``clears``
    has its own rule for that money, and for the last word. One that is ``published`` reproduces a paper's heuristic,
    whose plan a trial in one process shows even if a facility loses by it. Agents talk only if they play the
    same ``revision``. One that ``searches`` needs the compiled search of lot sizing.
    """

    dialogue: Dialogue
    leads: Literal["supplier", "buyer"] = "supplier"
    discloses: tuple[str, ...] = ()
    mediator: str | None = None
    reveals_costs: bool = False
    clears: bool = False
    published: bool = False
    searches: bool = False
    revision: int = 2

    def __init__(self, public: Public[TermsT]) -> None:
        self.public = public
        self.terms = public.terms

    @abstractmethod
    def role(self, seat: Seat[Any]) -> Role[Position | None]:
        """The part that one party plays. A mediator, which has no plan, returns ``None``."""

    def play(self, seat: Seat[Any], *, rehearsing: bool = False) -> Role[Position | None]:
        """A party's role, and then its last word if there is a deal to have one on."""
        role = self.rehearsal(seat) if rehearsing else self.role(seat)
        deal = self._followers or self.published
        return with_last_word(role, seat, self.published) if deal and not self.clears else role

    def rehearsal(self, seat: Seat[Any]) -> Role[Position | None]:
        """The part as an audit replays it, in the messages that it `rehearses`."""
        return self.role(seat)

    def rehearses(self, party: str, payload: Payload) -> bool:
        return True

    def chooses(self, party: str, payload: Payload) -> bool:
        """Whether a message is a solver's or a heuristic's choice, which an honest party need not repeat."""
        return False

    def referee(self) -> Referee:
        return Referee()

    def disclosed_in(self, revision: int | None) -> tuple[str, ...]:
        """What ``discloses`` was in the revision that a log names."""
        return self.discloses

    @cached_property
    def links(self) -> Mapping[Link, Dialogue]:
        """Who may talk to whom, and how."""
        edges = self.public.graph.edges
        return {(s, b) if self.leads == "supplier" else (b, s): self.dialogue for s, b in edges}

    @cached_property
    def parties(self) -> tuple[str, ...]:
        return self.public.names + ((self.mediator,) if self.mediator else ())

    @cached_property
    def chair(self) -> str:
        """The party that declares the end of a run across machines: the head of the tree, if there is one."""
        led = {name for names in self._followers.values() for name in names}
        return next((name for name in self._followers if name not in led), self.parties[0])

    def followers(self, name: str) -> list[str]:
        """Those to whom a party makes an award."""
        return self._followers.get(name, [])

    def sharers(self, name: str) -> float:
        """How many share in the gain, of a party and everyone whom it leads. Each counts with its weight."""
        return self._sharers[name]

    def share(self, seat: Seat[object], own_change: float, claims: Mapping[str, float]) -> float:
        """At the head of the tree: each sharer's part of what is left once every claim is met."""
        if not math.isfinite(own_change):
            return 0.0  # the head refuses the uncoordinated plan, so there is no gain to measure
        return -math.fsum([seat.quote(own_change), *claims.values()]) / self.sharers(seat.name) + 0.0

    def settle(
        self,
        award: type[Award],
        terms: Mapping[str, Mapping[str, Any]],
        claims: Mapping[str, float],
        share: float,
    ) -> Role[None]:
        """Award each follower its terms and its money, and wait until all accept."""
        for name, fields in terms.items():
            sharers = self.sharers(name)
            money = {"transfer": claims[name] + sharers * share, "share": share if sharers else 0.0}
            yield from send(name, award(**fields, **money))
        for name in terms:
            yield from receive(name, Accept)

    @cached_property
    def _followers(self) -> dict[str, list[str]]:
        followers = defaultdict(list)
        for (leader, follower), dialogue in self.links.items():
            if dialogue.settles:
                followers[leader].append(follower)
        return dict(followers)

    @cached_property
    def _sharers(self) -> dict[str, float]:
        sharing = set(self.public.names if self.terms.surplus == "equal" else self.public.sources)
        led = {name for names in self._followers.values() for name in names}
        downwards = [name for name in self.parties if name not in led]
        for name in downwards:
            downwards.extend(self.followers(name))
        sharers: dict[str, float] = {}
        for name in reversed(downwards):
            own = self.terms.weight(name) if name in sharing else 0
            sharers[name] = own + sum(sharers[other] for other in self.followers(name))
        return sharers
