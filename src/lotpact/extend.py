"""What a protocol written outside the package needs. See docs/plugins.md."""

from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.messages import Message, Payload
from lotpact.protocols.base import Protocol, Referee
from lotpact.protocols.dialogue import Accept, Award, Dialogue, closing, quoting
from lotpact.protocols.roles import Position, Seat, next_round, receive, send

__all__ = [
    "Accept",
    "Award",
    "Dialogue",
    "Message",
    "NoAgreement",
    "Payload",
    "Position",
    "Protocol",
    "Referee",
    "Seat",
    "Violation",
    "closing",
    "next_round",
    "quoting",
    "receive",
    "send",
]
