"""Replays honest agents against a log, to find every statement that differs from the true costs."""

from collections.abc import Mapping
from typing import Any

from lotpact.agents.party import Party
from lotpact.audit.differences import differences
from lotpact.audit.lot_claims import Claims
from lotpact.audit.lot_sums import Sums
from lotpact.audit.reader import Reader, Record
from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.log import Header
from lotpact.core.messages import Frozen, Message
from lotpact.core.phrasing import money, percent
from lotpact.networks.scenario import Private
from lotpact.protocols.dialogue import Accept, Decline
from lotpact.protocols.lots.sealed.protocol import SealedLots
from lotpact.protocols.tally.protocol import SealedProtocol

_TELLERS = ("winners", "shares", "adopt", "finalists", "pick", "shortlist", "masked")


class Deviation(Frozen):
    """A field of a message that an honest sender would have written otherwise.

    ``stated`` and ``true`` are the first of the field's ``entries`` that differ; ``None`` is a refusal.
    """

    file: str
    line: int
    sender: str
    recipient: str
    kind: str
    field: str
    entries: int = 1
    stated: float | str | None
    true: float | str | None
    excess: float | None = None

    def __str__(self) -> str:
        def shown(value: float | str | None) -> str:
            return "a refusal" if value is None else value if isinstance(value, str) else money(value)

        text = f"line {self.line}: {self.sender} told {self.recipient} {self.field} = {shown(self.stated)}"
        text += f", but {'its costs' if self.kind not in _TELLERS else 'the masked sums'} give {shown(self.true)}"
        if self.excess and self.true and isinstance(self.true, float):
            text += f" ({self.excess:+,.2f}, {percent(abs(self.excess / self.true), 1)})"
        return text + f"; {self.entries - 1} more entries differ" * (self.entries > 1)


def as_stated(section: Private, header: Header) -> Private:
    """The honest facility behind a section. In a log of version 1, claims are of true costs whatever the blur."""
    unblurred = header.version == 1 and bool(getattr(section.costs, "blur", 0))
    return Private(
        section.costs.model_copy(update={"blur": 0.0}) if unblurred else section.costs,
        None,
        section.section,
        section.history,
    )


class Replay:
    """Feeds each party what the log says it received, and compares what it would have sent.

    Where the log holds another choice of a solver or a heuristic, that is no fault, and the party is lost.
    """

    def __init__(self, file: str, reader: Reader, private: Mapping[str, Private | None]) -> None:
        protocol = reader.protocol
        honest = {name: section and as_stated(section, reader.header) for name, section in private.items()}
        self.checks_teller = isinstance(protocol, SealedProtocol) and reader.owner in (None, protocol.teller)
        if self.checks_teller:
            honest[str(protocol.mediator)] = None  # it has no secret, so it can always be checked
        self._file, self._protocol = file, protocol
        self._parties = {name: Party(protocol, name, own, rehearsing=True) for name, own in honest.items()}
        self.deviations: list[Deviation] = []
        self._lost: set[str] = set()
        self._sums, self._claims = None, dict[str, Claims]()
        if isinstance(protocol, SealedLots):
            self._sums = Sums(protocol) if self.checks_teller else None
            self._claims = {
                name: Claims(protocol, name, own.costs, reader.header.version) for name, own in honest.items() if own
            }

    def finish(self) -> list[str]:
        """Check claims by cost. Returns the parties that were lost and whose claims cannot be worked out either."""
        reported = {(found.line, found.field) for found in self.deviations}
        for claims in (own for name, own in self._claims.items() if name in self._lost):
            faults = map(Deviation.model_validate, claims.faults())
            self.deviations += (found for found in faults if (found.line, found.field) not in reported)
        return sorted(name for name in self._lost if name not in self._claims or self._claims[name].unchecked)

    def observe(self, record: Record) -> None:
        message = record.message
        where = {
            "file": self._file,
            "line": record.line,
            "sender": message.sender,
            "recipient": message.recipient,
            "kind": message.kind,
        }
        for stated, true in self._sums.observe(message) if self._sums else ():
            self.deviations.append(
                Deviation.model_validate(where | {"field": "its word", "stated": stated, "true": true})
            )
        for claims in filter(None, map(self._claims.get, (message.sender, message.recipient))):
            claims.observe(message, where)
        self._rehearse(message, where)

    def _rehearse(self, message: Message, where: dict[str, Any]) -> None:
        recipient, party = (
            self._parties.get(name) if self._protocol.rehearses(name, message.payload) else None
            for name in (message.recipient, message.sender)
        )
        if recipient:
            recipient.deliver(message)
        if party is None:
            return
        try:
            honest = party.advance()
        except (NoAgreement, Violation):
            honest = None
        if honest and isinstance(honest.payload, Accept | Decline) and isinstance(message.payload, Accept | Decline):
            party.sent(message.payload)  # the last word is free
        elif self._protocol.chooses(message.sender, message.payload) and (not honest or honest[1:] != message[1:]):
            self._lost.add(self._parties.pop(message.sender).name)
        elif honest and (honest.recipient, honest.kind) == (message.recipient, message.kind):
            if message.sender == self._protocol.mediator or not message.payload.secret:
                for found in differences(message.payload, honest.payload):
                    self.deviations.append(Deviation.model_validate(where | found))
            party.sent(message.payload)  # go on from what was really said, so that one lie is not counted twice
        else:
            step = f"'{honest.kind}' to {honest.recipient}" if honest else "no message"
            found = {
                "field": "its next step",
                "stated": f"'{message.kind}'",
                "true": f"{step}; its replay ends here",
            }
            self.deviations.append(Deviation.model_validate(where | found))
            del self._parties[message.sender]
