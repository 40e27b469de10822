"""The folders of a run across machines: the organiser's, and one for each party."""

import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote

import yaml
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import Field

from lotpact import catalog
from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.api.loading import build_parts, locating, open_source, read_outline
from lotpact.api.outline import FacilityOutline
from lotpact.catalog.public import build_public
from lotpact.core.atomic import Pathlike, file_error, write
from lotpact.core.errors import InputError, Problem, about, refuse, suggest
from lotpact.core.messages import Frozen
from lotpact.files.documents import read_document, to_yaml
from lotpact.files.text import Reading, read_bytes
from lotpact.networks.fields import ModelT, Name, checked
from lotpact.networks.public import Public
from lotpact.networks.scenario import Scenario
from lotpact.runtime.remote.addresses import Addresses, Login

PUBLIC, CONFIGURATION, ADMIN = "public.yaml", "nats.conf", "admin.yaml"
PRIVATE, CREDENTIALS, SIGNING_KEY, PUBLIC_KEY = (
    "private.yaml",
    "credentials.yaml",
    "signing.key",
    "public-key.yaml",
)
Key = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class Charter(Frozen):
    """The content of public.yaml. ``keys`` has each party's public key, once it is known."""

    version: Literal[1] = 1
    system: str
    protocol: str
    terms: dict[str, Any]
    facilities: dict[Name, FacilityOutline]
    run: str
    keys: dict[Name, Key | None]

    def public(self) -> Public[Any]:
        return build_public(self.system, self.terms, {name: f.suppliers for name, f in self.facilities.items()})


class PublicKey(Frozen):
    version: Literal[1] = 1
    facility: str
    key: Key


def read(kind: type[ModelT], path: Path) -> ModelT:
    with about(file=str(path)):
        return checked(kind, read_document(path, Reading()).data)


def _save(path: Path, record: Frozen, *, private: bool = False) -> None:
    hidden = {"facilities": {"__all__": {"private"}}}
    write(path, to_yaml(record.model_dump(mode="json", exclude=hidden)), private=private)


def folder_name(name: str) -> str:
    """The facility's own name, with anything that a folder's name cannot safely hold written as %XX."""
    safe = "".join(quote(c, safe="") if c in '/\\:*?"<>|%' else c for c in name)
    reserved = safe.startswith(".") or safe.lower() in (PUBLIC, CONFIGURATION, ADMIN, "nats.log")
    return safe.replace(".", "%2E") if reserved else safe


def split(
    scenario: Pathlike,
    out: Pathlike,
    protocol: str | None = None,
    *,
    plugins: Plugins = (),
    system: str | None = None,
    terms: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    dates: str | None = None,
) -> dict[str, Path]:
    """Write the public terms, a broker configuration and a folder for each party; return the folders.

    A facility whose private section is left out gets no private file and no signing key: it makes its own.
    The other arguments are those of `lotpact.load`.
    """
    source, known, target = (
        open_source(scenario, system, terms, Reading(encoding, decimal, sheet, dates)),
        load_plugins(plugins),
        Path(out),
    )
    with locating(source):
        outline = read_outline(source)
        present = [name for name, facility in outline.facilities.items() if facility.private is not None]
        public, private = build_parts(
            source, outline, known, present, lambda section: not known and _has_own_code(section)
        )
        given = {name: own.section for name, own in private.items()}
        whole = sum(own.costs is not None for own in private.values()) == len(outline.facilities)
        loaded = Scenario(public, "", private) if whole else None
        refuse(catalog.system(public.system).check(loaded) if loaded else ())
        found, name = catalog.system(public.system), protocol or outline.protocol
        name = found.chosen(loaded, name) if loaded else name or found.first_to_take(public)
        parties = found.protocol(name, public, known).parties
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(Problem("this exists already, and may hold keys and logs; choose a new folder", file=str(out)))
    charter = Charter(
        system=public.system,
        protocol=name,
        terms=public.terms.stated(),
        facilities={n: FacilityOutline(suppliers=suppliers) for n, suppliers in public.topology().items()},
        run=secrets.token_hex(16),
        keys=dict.fromkeys(parties),
    )
    draft = target.resolve().with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.mkdir(mode=0o700, parents=True)
        _write_folders(draft, charter, given)
        draft.replace(target.resolve())
    except OSError as error:
        raise file_error(out, "write", error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return {party: target / folder_name(party) for party in parties}


def _has_own_code(section: Any) -> bool:
    """A firm's own model need not be on the organiser's machine; its agent checks that section."""
    return isinstance(section, Mapping) and bool({"model", "strategy"} & set(section))


def _write_folders(root: Path, charter: Charter, sections: Mapping[str, Any]) -> None:
    addresses, keys = Addresses(charter.run), dict(charter.keys)
    admin = Login(user=f"{addresses.stream}_admin", password=secrets.token_urlsafe(24))
    logins = {n: Login(facility=n, user=addresses.user(n), password=secrets.token_urlsafe(24)) for n in keys}
    for name, login in logins.items():
        (folder := root / folder_name(name)).mkdir(mode=0o700)
        _save(folder / CREDENTIALS, login, private=True)
        if name in sections:
            try:
                write(folder / PRIVATE, to_yaml(sections[name]), private=True)
            except yaml.YAMLError:
                raise InputError(
                    Problem("its section holds something that YAML cannot; use plain values", name)
                ) from None
        if name in sections or len(sections) == len(charter.facilities):
            keys[name] = make_key(folder).key
    _save(root / ADMIN, admin, private=True)
    write(root / CONFIGURATION, addresses.configuration(admin, logins), private=True)
    _publish(root, charter.model_copy(update={"keys": keys}))


def _publish(root: Path, charter: Charter) -> None:
    for folder in (root, *(root / folder_name(name) for name in charter.keys)):
        if folder.is_dir():
            _save(folder / PUBLIC, charter, private=folder != root)


def make_key(folder: Pathlike) -> PublicKey:
    """Make a party's signing key in its folder, unless it has one, and write the public half beside it."""
    home = Path(folder)
    login = read(Login, home / CREDENTIALS)
    if not (home / SIGNING_KEY).exists():
        form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        write(home / SIGNING_KEY, Ed25519PrivateKey.generate().private_bytes(*form), private=True)
    public = PublicKey(facility=str(login.facility), key=signing_key(home).public_key().public_bytes_raw().hex())
    _save(home / PUBLIC_KEY, public, private=True)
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
    charter = read(Charter, root / PUBLIC)
    keys = dict(charter.keys)
    for path in public_keys:
        given = read(PublicKey, Path(path))
        if given.facility not in keys:
            raise InputError(Problem(f"no such party; {suggest(given.facility, keys)}", given.facility, file=str(path)))
        keys[given.facility] = given.key
    _publish(root, charter.model_copy(update={"keys": keys}))
    return [name for name, key in keys.items() if key is None]
