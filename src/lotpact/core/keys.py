"""A party's secrets for one run. Every primitive here comes from the package ``cryptography``."""

import secrets
from collections.abc import Callable, Mapping
from functools import cached_property

from cryptography.exceptions import InvalidSignature, InvalidTag
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from lotpact.core.errors import Violation

_NONCE = 12


def derive(secret: bytes, *purpose: str) -> bytes:
    """A key of 32 bytes for one purpose, by HKDF."""
    return HKDF(SHA256(), 32, None, "\0".join(("lotpact", *purpose)).encode()).derive(secret)


def stream(key: bytes) -> Callable[[int], bytes]:
    """The ChaCha20 stream of a key. Each call takes the next bytes, so none is handed out twice."""
    cipher = Cipher(algorithms.ChaCha20(key, bytes(16)), None).encryptor()
    return lambda size: cipher.update(bytes(size))


def encrypt(key: bytes, text: bytes, context: bytes = b"", *, once: bool = False) -> bytes:
    """ChaCha20-Poly1305 under a random nonce, or a fixed one if the key is used just ``once``."""
    nonce = bytes(_NONCE) if once else secrets.token_bytes(_NONCE)
    return nonce + ChaCha20Poly1305(key).encrypt(nonce, text, context)


def decrypt(key: bytes, box: bytes, context: bytes = b"") -> bytes:
    try:
        return ChaCha20Poly1305(key).decrypt(box[:_NONCE], box[_NONCE:], context)
    except (InvalidTag, ValueError):
        raise Violation("it does not decrypt: it was changed on the way, or is meant for another run") from None


class Keyring:
    """An X25519 key that follows from one secret, which is fresh unless it is given.

    Across machines, ``signer`` vouches for the key in the named ``run``, and ``roster`` has everyone's signing key.
    """

    def __init__(
        self,
        secret: bytes | None = None,
        signer: Ed25519PrivateKey | None = None,
        roster: Mapping[str, str] | None = None,
        run: str = "",
    ) -> None:
        self._given = secret
        self._signer = signer
        self._roster = roster
        self._run = run

    @cached_property
    def public(self) -> bytes:
        return self._private.public_key().public_bytes_raw()

    def own(self, *purpose: str) -> bytes:
        """A key that nobody else knows."""
        return derive(self._secret, "own", *purpose)

    def shared(self, public: bytes, *purpose: str) -> bytes:
        """A key that only this party and the owner of another public key know."""
        try:
            agreed = self._private.exchange(X25519PublicKey.from_public_bytes(public))
        except ValueError:
            raise Violation("a public key is not a usable X25519 key") from None
        return derive(agreed, *sorted((self.public.hex(), public.hex())), *purpose)

    def vouch(self, name: str) -> bytes:
        return self._signer.sign(self._statement(name, self.public)) if self._signer else b""

    def check(self, name: str, public: bytes, signature: bytes) -> None:
        """Raise `Violation` unless the named party vouched for a key that came through someone else's hands."""
        if self._roster is not None:
            try:
                signer = Ed25519PublicKey.from_public_bytes(bytes.fromhex(self._roster[name]))
                signer.verify(signature, self._statement(name, public))
            except (KeyError, InvalidSignature):
                raise Violation(f"the key that came for {name} is not one that {name} signed") from None

    def _statement(self, name: str, public: bytes) -> bytes:
        return "\0".join(("lotpact key", self._run, name, public.hex())).encode()

    @cached_property
    def _secret(self) -> bytes:
        return self._given or secrets.token_bytes(32)

    @cached_property
    def _private(self) -> X25519PrivateKey:
        return X25519PrivateKey.from_private_bytes(derive(self._secret, "agreement"))
