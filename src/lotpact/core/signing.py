"""Signed frames: how messages travel between agents on different machines, and stand in their logs.

A frame is bound to its run by the digest of the public terms, and to one attempt at that run by two
nonces, the sender's and (as ``echo``) the recipient's. ``n`` counts a protocol's messages in one direction
of one link, and is 0 for the control messages below, which open and close the run.
"""

import base64
import json
from collections.abc import Mapping
from hashlib import sha256
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from pydantic import Field, NonNegativeInt, ValidationError

from lotpact.core.errors import Violation
from lotpact.core.log import Header, envelope
from lotpact.core.messages import Clock, Frozen, Message, Payload


class Hello(Payload):
    """Announces a nonce. It proves nothing, since it may be a replay; the `Welcome` that answers it does."""

    kind = "hello"


class Welcome(Payload):
    kind = "welcome"
    plays: str | None = Field(None, max_length=300)

    def describe(self, clock: Clock) -> str:
        return "holds the same public terms"


class Waiting(Payload):
    """A sign of life: whom the sender waits for, in a chain, and how many messages it has. It is not logged.

    Beats count up within one start of the sender's ``process``, so no clock is compared with another.
    """

    kind = "waiting"
    process: str = Field(max_length=64)
    beat: int
    chain: tuple[str, ...]
    received: int


class Done(Payload):
    """``refusal`` says why the sender will have no deal."""

    kind = "done"
    refusal: str | None = Field(None, max_length=2000)

    def describe(self, clock: Clock) -> str:
        return "has finished its part"


class Closed(Payload):
    """From the chair, once everyone is done. Only this makes the agreement or, with a ``refusal``, calls it off."""

    kind = "closed"
    refusal: str | None = Field(None, max_length=2000)

    def describe(self, clock: Clock) -> str:
        return f"declares that the baseline stands: {self.refusal}" if self.refusal else "declares the agreement made"


class Abort(Payload):
    kind = "abort"
    reason: str = Field(max_length=2000)

    def describe(self, clock: Clock) -> str:
        return f"gives up: {self.reason}"


class Refused(Payload):
    """Not a message but a record of one that an agent would not take. It carries no signature."""

    kind = "refused"
    reason: str
    size: int
    sha256: str

    def describe(self, clock: Clock) -> str:
        return f"sent something that was refused: {self.reason}"


CONTROL: Mapping[str, type[Payload]] = {c.kind: c for c in (Hello, Welcome, Waiting, Done, Closed, Abort, Refused)}


class Frame(Frozen):
    round: NonNegativeInt = Field(strict=True)
    sender: str
    recipient: str
    kind: str
    payload: dict[str, Any]
    run: str
    n: NonNegativeInt = Field(strict=True)
    nonce: str = Field(max_length=64)
    echo: str = Field(max_length=64)
    signature: str

    @classmethod
    def signed(cls, key: Ed25519PrivateKey, message: Message, **binding: Any) -> "Frame":
        fields: dict[str, Any] = envelope(message) | {"payload": message.payload.model_dump(mode="json")} | binding
        return cls(**fields, signature=base64.b64encode(key.sign(_canonical(fields))).decode())

    @classmethod
    def verified(cls, fields: Mapping[str, Any], keys: Mapping[str, str]) -> "Frame":
        """Check a frame's form and its signature, or raise `Violation`."""
        try:
            frame = cls.model_validate(fields)
        except ValidationError as error:
            raise Violation(f"the frame is malformed at '{error.errors()[0]['loc'][0]!s:.40}'") from None
        try:
            key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(keys[frame.sender]))
            key.verify(base64.b64decode(frame.signature, validate=True), _canonical(dict(frame)))
        except (KeyError, ValueError, RecursionError, InvalidSignature):
            raise Violation(f"the signature is not that of {frame.sender:.200}") from None
        return frame

    def control(self) -> Message:
        try:
            return Message(self.round, self.sender, self.recipient, CONTROL[self.kind].model_validate(self.payload))
        except (KeyError, ValidationError):
            raise Violation(f"{self.sender} sent a malformed control message") from None


def run_digest(header: Header) -> str:
    """What all agents of a run must have in common: the terms, the topology, the protocol and the keys."""
    apart: Any = {"signing": {"owner", "nonce", "seed"}, "release": True, "previous": True} | (
        {"revision": True} if header.version == 1 else {}
    )
    return sha256(_canonical(header.model_dump(mode="json", exclude=apart))).hexdigest()


def _canonical(fields: Mapping[str, Any]) -> bytes:
    signed = {key: value for key, value in fields.items() if key != "signature"}
    return json.dumps(signed, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()
