"""Encryption from one agent to another, around frames that are already signed.

An envelope is one byte that says whether it holds a protocol's message, the start of the recipient's key, the
sender's key, and the encrypted frame. Both keys are the nonces that every frame is signed with, so whoever swaps one
breaks a signature. Only the greetings, which hold nothing but those nonces, travel without an envelope.
"""

import re
from functools import lru_cache

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from lotpact.core.errors import Violation
from lotpact.core.keys import Keyring, decrypt, derive, encrypt

_CONTROL, _MESSAGE = b"\x01", b"\x02"
_HINT, _HEAD = 8, 41


def attempt_secret(key: Ed25519PrivateKey, seed: str, *purpose: str) -> bytes:
    """The same when an agent resumes from its log, and new when it starts afresh."""
    return derive(key.private_bytes_raw(), seed, *purpose)


def is_key(nonce: str) -> bool:
    return bool(re.fullmatch("[0-9a-f]{64}", nonce))


class Envelopes:
    def __init__(self, key: Ed25519PrivateKey, seed: str) -> None:
        self._ring = Keyring(attempt_secret(key, seed, "envelopes"))
        self.nonce = self._ring.public.hex()
        self._shared = lru_cache(2**14)(lambda public: self._ring.shared(public, "envelope"))

    def close(self, frame: bytes, nonce: str, *, control: bool) -> bytes:
        theirs = bytes.fromhex(nonce)
        head = (_CONTROL if control else _MESSAGE) + theirs[:_HINT] + self._ring.public
        return head + encrypt(self._shared(theirs), frame, head)

    def holds(self, raw: bytes) -> bool:
        return raw[:1] in (_CONTROL, _MESSAGE)

    def open(self, raw: bytes) -> bytes | None:
        """The frame, or ``None`` for a sign of life that was meant for an earlier attempt."""
        if raw[1 : 1 + _HINT] == self._ring.public[:_HINT]:
            return decrypt(self._shared(raw[1 + _HINT : _HEAD]), raw[_HEAD:], raw[:_HEAD])
        if raw[:1] == _MESSAGE:
            raise Violation("it was encrypted for another run, or another attempt at this one")
        return None
