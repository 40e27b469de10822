"""One attempt's frames: signing, logging and wrapping those that leave, and checking those that come."""

from collections import deque
from hashlib import sha256

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic_core import to_json

from lotpact.core.errors import Violation
from lotpact.core.log import envelope, parse_object
from lotpact.core.messages import Message
from lotpact.core.signing import Frame, Hello, Refused, Welcome, run_digest
from lotpact.runtime.remote.envelopes import Envelopes, is_key
from lotpact.runtime.remote.journal import Journal

_GREETINGS = (Hello.kind, Welcome.kind)
MOST_REFUSALS = 1000
"""Further refusals are not logged, so that a peer cannot fill the disk."""


class Post:
    """``outbox`` has each frame that is ready for the wire, with its recipient."""

    def __init__(self, key: Ed25519PrivateKey, journal: Journal) -> None:
        assert journal.header.signing
        self._owner = journal.header.signing.owner
        self._public_keys = journal.header.signing.keys
        self._run = run_digest(journal.header)
        self._key = key
        self._journal = journal
        self._envelopes = Envelopes(key, journal.seed)
        self.outbox: deque[tuple[str, bytes]] = deque()
        self.refusals = 0

    def send(self, message: Message, echo: str, *, n: int = 0, log: bool = False) -> bytes:
        """Send a message to the attempt whose nonce is ``echo``. Returns it as it travels."""
        frame = Frame.signed(self._key, message, run=self._run, n=n, nonce=self._journal.nonce, echo=echo)
        if log:
            self._journal.append(dict(frame))
        wrapped = self.wrapped(frame)
        self.outbox.append((message.recipient, wrapped))
        return wrapped

    def wrapped(self, frame: Frame) -> bytes:
        if frame.kind in _GREETINGS:
            return to_json(frame)
        if not is_key(frame.echo):
            return b""  # nothing is left to say to a peer in a finished run from before encryption
        return self._envelopes.close(to_json(frame), frame.echo, control=not frame.n)

    def opened(self, sender: str, raw: bytes) -> Frame | None:
        """The frame, or `Violation` if it is not genuine. A sign of life for an earlier attempt gives ``None``."""
        enveloped = self._envelopes.holds(raw)
        text = self._envelopes.open(raw) if enveloped else raw
        if text is None:
            return None
        frame = Frame.verified(parse_object(text), self._public_keys)
        if (frame.sender, frame.recipient) != (sender, self._owner):
            raise Violation("it is addressed otherwise than it travelled")
        if not is_key(frame.nonce):
            raise Violation(f"{sender} runs a release of lotpact that does not encrypt; it must upgrade")
        if not enveloped and frame.kind not in _GREETINGS and frame.echo == self._journal.nonce:
            raise Violation("it was not encrypted")
        return frame

    def record_refusal(self, sender: str, raw: bytes, reason: str) -> None:
        self.refusals += 1
        if self.refusals <= MOST_REFUSALS:
            printable = reason.encode(errors="replace").decode()
            record = Refused(reason=printable, size=len(raw), sha256=sha256(raw).hexdigest())
            self._journal.append(envelope(Message(0, sender, self._owner, record)))
