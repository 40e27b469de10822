"""What an agent knows of another party to its run."""

from collections import deque
from dataclasses import dataclass, field


@dataclass
class Peer:
    nonce: str | None = None
    """The attempt of the peer that this one is bound to, once the peer has proved it live."""
    welcomed: str | None = None
    """The attempt whose greeting was last answered. It may be bound to this one before its own answer comes."""
    doubted: bool = False
    """A greeting came from another attempt of the peer, which is to be asked to prove itself."""
    last_greeting: bytes = b""
    """Copies of this are passed over until the next beat, so that a backlog of them costs little."""
    answered: bool = False
    """Since this agent caught up with the broker, the peer has spoken in this attempt."""
    heard: int = 0
    """Counts all that has come from the peer."""
    life: int = 0
    """Counts the signs that the peer is getting somewhere."""

    beats: dict[str, int] = field(default_factory=dict)
    """The last beat of each of its processes."""
    chain: tuple[str, ...] = ()
    """Whom it waits for, and whom those wait for."""
    absent: tuple[str, ...] = ()
    """Those in its chain that have not connected."""

    sent: int = 0
    unconfirmed: deque[bytes] = field(default_factory=deque)
    lacks: bool = False
    """It awaits one of the unconfirmed frames, which may be lost."""
    received: list[int] = field(default_factory=list)
    done: bool = False
    refusal: str | None = None
    """Why the last thing that came under its name and was refused, was refused."""
