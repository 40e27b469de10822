"""Admits a message or says why not. The bus, a broker agent and the audit all apply these same rules."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from lotpact.core.errors import Violation
from lotpact.core.messages import Message, Payload
from lotpact.protocols.base import Link, Protocol
from lotpact.protocols.dialogue import ENDS, Award, Speaker


class Rules:
    """The state of every link of one negotiation. A refused message changes nothing."""

    def __init__(self, protocol: Protocol[Any]) -> None:
        self.protocol = protocol
        self._referee = protocol.referee()
        self._states = dict.fromkeys(protocol.links, ("start", 0))
        self._share: float | None = None
        self._mediated: list[float] = []

    def decode(self, fields: Mapping[str, Any]) -> Message:
        """Build a typed message from the fields of an envelope."""
        number, sender, recipient, kind = map(fields.get, ("round", "sender", "recipient", "kind"))
        if not (type(number) is int and isinstance(sender, str) and isinstance(recipient, str)):
            raise Violation("the message lacks a round, a sender or a recipient")
        link, _ = self._ends(sender, recipient)[0]
        if (payload := self.protocol.links[link].payloads.get(str(kind))) is None:
            raise Violation(f"this protocol has no message of kind '{kind}' between {sender} and {recipient}")
        try:
            return Message(number, sender, recipient, payload.model_validate(fields.get("payload")))
        except ValidationError as error:
            first = error.errors()[0]
            field = ".".join(map(str, first["loc"]))
            if first["type"] == "extra_forbidden":
                raise Violation(f"{sender} disclosed '{field}', which the protocol does not declare") from None
            raise Violation(f"the {kind} from {sender} is malformed at '{field}': {first['msg']}") from None

    def admit(self, message: Message) -> None:
        """Move the message's link on, or raise `Violation`."""
        number, sender, recipient, payload = message
        link, then = self._move(sender, recipient, payload)
        _, last_round = self._states[link]
        if number < last_round:
            raise Violation(f"{sender} goes back to round {number} after round {last_round}")
        if isinstance(payload, Award) and not self.protocol.clears:
            self._check_money(message, payload)
        self._referee.observe(message)
        self._states[link] = then, number

    def unfinished(self) -> Iterator[tuple[Link, str]]:
        """Each link whose dialogue has not ended, with what is due on it."""
        return ((link, self._due(link)) for link, (state, _) in self._states.items() if state not in ENDS)

    @property
    def declined(self) -> bool:
        return any(state == "declined" for state, _ in self._states.values())

    def _ends(self, sender: str, recipient: str) -> list[tuple[Link, Speaker]]:
        """The links between two parties, and the sender's part in each. Firms that supply each other have two."""
        possible: list[tuple[Link, Speaker]] = [((sender, recipient), "leader"), ((recipient, sender), "follower")]
        ends = [(link, speaker) for link, speaker in possible if link in self._states]
        if not ends:
            raise Violation(f"there is no edge between {sender} and {recipient}")
        return ends

    def _move(self, sender: str, recipient: str, payload: Payload) -> tuple[Link, str]:
        """The link on which a payload is legal now, and the state to which it leads."""
        ends = self._ends(sender, recipient)
        for link, speaker in ends:
            state, _ = self._states[link]
            if then := self.protocol.links[link].moves.get((state, speaker, type(payload))):
                return link, then
        due = "; ".join(self._due(link) for link, _ in ends)
        raise Violation(f"{sender} may not send '{payload.kind}' to {recipient} here: {due}")

    def _due(self, link: Link) -> str:
        due = self.protocol.links[link].due(self._states[link][0])
        options = [f"'{kind}' from {link[speaker == 'follower']}" for speaker, kind in due]
        return f"expected {' or '.join(options)}" if options else "their dialogue is over"

    def _check_money(self, message: Message, award: Award) -> None:
        _, leader, follower, _ = message
        claim = self._referee.claim(message)
        sharers = self.protocol.sharers(follower)
        share = 0.0 if not sharers else award.share if self._share is None else self._share
        if award.share != share:
            raise Violation(
                f"{leader} gives {follower} a share of {award.share:.6g}, "
                f"but under 'surplus: {self.protocol.terms.surplus}' it is {share:.6g}"
            )
        due = claim + sharers * share
        if not math.isfinite(claim):
            raise Violation(f"{leader} awards terms that {follower} refused")
        if abs(award.transfer - due) > 1e-9 * (abs(claim) + abs(sharers * share)):
            raise Violation(
                f"the transfer from {leader} to {follower} is {award.transfer:.10g}, "
                f"but the quotes and the agreed rule make it {due:.10g}"
            )
        if leader == self.protocol.mediator:
            self._check_mediator(leader, award.transfer)
        if sharers:
            self._share = share

    def _check_mediator(self, mediator: str, transfer: float) -> None:
        if len(self._mediated) + 1 == len(self.protocol.followers(mediator)):
            kept = -math.fsum([*self._mediated, transfer])
            if abs(kept) > 1e-9 * sum(map(abs, self._mediated)):
                raise Violation(f"the transfers leave {kept:.6g} with {mediator}, which must keep no money")
        self._mediated.append(transfer)
