"""The order in which the two ends of a link may speak, and the two messages that close a deal."""

from typing import Literal

from lotpact.core.messages import Clock, Message, Payload
from lotpact.core.outcome import Payment
from lotpact.core.words import money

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


class Dialogue:
    """Moves of the form (state, speaker, payload class, next state), which lead from "start" to "done"."""

    def __init__(self, *moves: Move) -> None:
        self.moves = {(state, speaker, payload): then for state, speaker, payload, then in moves}
        self.payloads = {payload.kind: payload for _, _, payload, _ in moves}
        self.settles = any(issubclass(payload, Award) for payload in self.payloads.values())

    def due(self, state: str) -> list[tuple[Speaker, str]]:
        """Who may say what in a state."""
        return [(speaker, payload.kind) for at, speaker, payload in self.moves if at == state]


def closing(state: str, award: type[Award]) -> tuple[Move, Move]:
    """The moves by which a leader closes the deal from a state."""
    return (state, "leader", award, "awarded"), ("awarded", "follower", Accept, "done")


def quoting(request: type[Payload], proposal: type[Payload], quote: type[Payload], award: type[Award]) -> Dialogue:
    """The usual dialogue: a request, any number of proposals with a quote for each, and an award."""
    return Dialogue(
        ("start", "follower", request, "open"),
        ("open", "leader", proposal, "proposed"),
        ("proposed", "follower", quote, "open"),
        *closing("open", award),
    )


def payment(message: Message) -> Payment | None:
    """The money that a message moves, if any."""
    _, sender, recipient, award = message
    if not isinstance(award, Award) or not award.transfer:
        return None
    return (
        Payment(sender, recipient, award.transfer)
        if award.transfer > 0
        else Payment(recipient, sender, -award.transfer)
    )
