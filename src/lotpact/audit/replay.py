"""Replays honest agents against a log, to find every statement that differs from the true costs."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotpact.agents.party import Party
from lotpact.audit.reader import Record
from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.messages import Floats, Frozen, Message, Packed, asked, quoted
from lotpact.core.words import money, percent
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.tally.protocol import SealedProtocol

_TELLERS = ("shortlist", "pick", "winners", "finalists", "adopt", "shares")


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


class Replay:
    """Feeds each party what the log says it received, and compares what it would have sent."""

    def __init__(
        self, file: str, protocol: Protocol[Any], private: Mapping[str, Private | None], owner: str | None
    ) -> None:
        honest = {name: section and Private(section.costs, None, section.section) for name, section in private.items()}
        self.checks_teller = isinstance(protocol, SealedProtocol) and owner in (None, protocol.teller)
        if self.checks_teller:
            honest[str(protocol.mediator)] = None  # it has no secret, so it can always be checked
        self._file, self._protocol = file, protocol
        self._parties = {name: Party(protocol, name, own, rehearsing=True) for name, own in honest.items()}
        self.deviations: list[Deviation] = []

    def observe(self, record: Record) -> None:
        message = record.message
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
        where = {
            "file": self._file,
            "line": record.line,
            "sender": message.sender,
            "recipient": message.recipient,
            "kind": message.kind,
        }
        if honest and (honest.recipient, honest.kind) == (message.recipient, message.kind):
            if message.sender == self._protocol.mediator or not message.payload.secret:
                self.deviations += (Deviation.model_validate(where | found) for found in _differences(message, honest))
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


def _differences(message: Message, honest: Message) -> Iterator[dict[str, Any]]:
    if message.payload == honest.payload:
        return
    for (field, stated), (_, true) in zip(message.payload, honest.payload, strict=True):
        try:
            said, meant = np.array(list(_numbers(stated))), np.array(list(_numbers(true)))
            comparable = said.shape == meant.shape
        except TypeError:
            comparable = False
        if not comparable:
            if stated != true:
                yield {"field": field, "stated": f"{stated!r:.60}", "true": f"{true!r:.60}"}
        elif len(wrong := np.flatnonzero(~np.isclose(said, meant, rtol=1e-7, atol=1e-7))):
            first = float(said[wrong[0]]), float(meant[wrong[0]])
            excess = first[0] - first[1] if np.isfinite(first).all() else None
            yield {
                "field": field,
                "entries": len(wrong),
                "stated": quoted(first[0]),
                "true": quoted(first[1]),
                "excess": excess,
            }


def _numbers(value: Any) -> Iterator[float]:
    """Every number in a field. Raises `TypeError` if it holds anything else."""
    if isinstance(value, Packed):
        flat: Floats = value.array().ravel()
        yield from flat
    elif isinstance(value, tuple | dict | Frozen):
        for part in value if isinstance(value, tuple) else dict(value).values():
            yield from _numbers(part)
    elif value is None or isinstance(value, int | float):
        yield asked(value)
    else:
        raise TypeError
