"""The order in which the two ends of a link may speak, and the messages that close a deal."""

import math
from collections.abc import Iterator
from typing import Literal

from lotpact.core.messages import Clock, Payload
from lotpact.core.money import Payment
from lotpact.core.phrasing import money

Speaker = Literal["leader", "follower"]
Move = tuple[str, Speaker, type[Payload], str]


class Award(Payload):
    """The leader's final terms, which each protocol adds as fields, and the money that goes with them.

    ``transfer`` is paid to the follower, for itself and everyone whom it leads in turn. It is their
    claim for these terms, plus ``share`` for each of them who shares in the gain.
    """

    kind = "award"
    transfer: float
    share: float

    def terms(self, clock: Clock) -> str:
        return "its terms"

    def describe(self, clock: Clock) -> str:
        paid = f"{'pays' if self.transfer > 0 else 'collects'} {money(abs(self.transfer))}"
        return f"awards {self.terms(clock)}" + (f", and {paid}" if self.transfer else "")


class Accept(Payload):
    kind = "accept"

    def describe(self, clock: Clock) -> str:
        return "accepts"


class Decline(Payload):
    kind = "decline"

    def describe(self, clock: Clock) -> str:
        return "declines"


ENDS = ("done", "closed", "declined")
"""The states in which a dialogue may stop. If any stops at "declined", there is no deal."""


class Dialogue:
    """Moves of the form (state, speaker, payload class, next state), which lead from "start" to one of `ENDS`."""

    def __init__(self, *moves: Move) -> None:
        self.moves = {(state, speaker, payload): then for state, speaker, payload, then in moves}
        self.payloads = {payload.kind: payload for _, _, payload, _ in moves}
        self.settles = any(issubclass(payload, Award) for payload in self.payloads.values())

    def due(self, state: str) -> list[tuple[Speaker, str]]:
        """Who may say what in a state."""
        return [(speaker, payload.kind) for at, speaker, payload in self.moves if at == state]


def closing(state: str, award: type[Award]) -> tuple[Move, ...]:
    """The moves by which a leader closes the deal from a state."""
    return (
        (state, "leader", award, "awarded"),
        ("awarded", "follower", Accept, "done"),
        ("awarded", "follower", Decline, "declined"),
    )


def quoting(request: type[Payload], proposal: type[Payload], quote: type[Payload], award: type[Award]) -> Dialogue:
    """The usual dialogue: a request, any number of proposals with a quote for each, and an award."""
    return Dialogue(
        ("start", "follower", request, "open"),
        ("open", "leader", proposal, "proposed"),
        ("proposed", "follower", quote, "open"),
        *closing("open", award),
    )


class Payments:
    """The money that the awards move. A later award on a link takes the place of the one before."""

    def __init__(self) -> None:
        self._awards: dict[tuple[str, str], float] = {}
        self.cents: dict[str, tuple[int, int]] = {}
        """Each firm's earlier transfers and this one, where a teller has rounded them."""

    def observe(self, sender: str, recipient: str, payload: Payload) -> None:
        if isinstance(payload, Award):
            self._awards[sender, recipient] = payload.transfer
            if cents := getattr(payload, "cents", None):
                self.cents[recipient] = cents

    def __iter__(self) -> Iterator[Payment]:
        for (leader, follower), amount in self._awards.items():
            if amount:
                yield Payment(leader, follower, amount) if amount > 0 else Payment(follower, leader, -amount)

    def received(self, name: str) -> float:
        own = (amount if payee == name else -amount for payer, payee, amount in self if name in (payer, payee))
        return math.fsum(own) + 0.0
