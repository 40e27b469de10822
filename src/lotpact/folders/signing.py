"""A party's signing key, and how its public half reaches the others."""

from collections.abc import Iterable
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from lotpact.core.atomic import Pathlike, write
from lotpact.core.errors import InputError, Problem, suggest
from lotpact.files.text import read_bytes
from lotpact.folders.formats import PublicKey, as_text, publish, read, read_charter, read_login
from lotpact.folders.layout import PUBLIC_KEY, SIGNING_KEY


def as_pem(key: Ed25519PrivateKey) -> bytes:
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def public_half(name: str, key: Ed25519PrivateKey) -> PublicKey:
    return PublicKey(facility=name, key=key.public_key().public_bytes_raw().hex())


def make_key(folder: Pathlike) -> PublicKey:
    """Make a party's signing key in its folder, unless it has one, and write the public half beside it."""
    home = Path(folder)
    login = read_login(home)
    if not (home / SIGNING_KEY).exists():
        write(home / SIGNING_KEY, as_pem(Ed25519PrivateKey.generate()), private=True)
    public = public_half(str(login.facility), signing_key(home))
    write(home / PUBLIC_KEY, as_text(public), private=True)
    return public


def signing_key(folder: Path) -> Ed25519PrivateKey:
    path = folder / SIGNING_KEY
    try:
        key = serialization.load_pem_private_key(read_bytes(path), None) if path.exists() else None
    except (ValueError, TypeError):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError(
            Problem(f"there is no Ed25519 key here; make one with: lotpact keygen '{folder}'", file=str(path))
        )
    return key


def enrol(folder: Pathlike, public_keys: Iterable[Pathlike]) -> list[str]:
    """Add firms' public keys to the organiser's public terms. Returns the parties that still have none."""
    root = Path(folder)
    charter = read_charter(root)
    keys = dict(charter.keys)
    for path in public_keys:
        given = read(PublicKey, Path(path))
        if given.facility not in keys:
            raise InputError(Problem(f"no such party; {suggest(given.facility, keys)}", given.facility, file=str(path)))
        keys[given.facility] = given.key
    publish(root, charter.model_copy(update={"keys": keys}))
    return [name for name, key in keys.items() if key is None]
