"""The folders of a run across machines: the organiser's, and one for each party."""

import re
import secrets
import shutil
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote

import yaml
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import Field

from lotpact import catalog
from lotpact.agents.blur import APART, Blurrable
from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.api.loading import build_parts, load_private, locating, open_source, read_outline
from lotpact.api.outline import FacilityOutline
from lotpact.catalog.public import build_public
from lotpact.core.atomic import Pathlike, file_error, move, write
from lotpact.core.errors import InputError, Problem, about, refuse, suggest
from lotpact.core.messages import Frozen
from lotpact.core.ownership import make_private_folder
from lotpact.fields.values import ModelT, Name, checked
from lotpact.files.documents import SUFFIXES, read_document, to_yaml
from lotpact.files.text import Reading, read_bytes
from lotpact.networks.public import Public
from lotpact.networks.scenario import Private, Scenario
from lotpact.runtime.remote.addresses import Addresses, Login, token

PUBLIC, CONFIGURATION, ADMIN = "public.yaml", "nats.conf", "admin.yaml"
PRIVATE, CREDENTIALS, SIGNING_KEY, PUBLIC_KEY = (
    "private.yaml",
    "credentials.yaml",
    "signing.key",
    "public-key.yaml",
)
BLUR_KEY = "blur-key.yaml"
LONGEST_FOLDER = 200
"""In bytes; most file systems take 255."""
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?")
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


class BlurKey(Frozen):
    version: Literal[1] = 1
    key: Key
    blur: Annotated[float, Field(ge=0, le=1)] = APART


def read(kind: type[ModelT], path: Path) -> ModelT:
    with about(file=str(path)):
        return checked(kind, read_document(path, Reading()).data)


def _text(record: Frozen) -> bytes:
    return to_yaml(record.model_dump(mode="json", exclude={"facilities": {"__all__": {"private"}}})).encode()


def folder_names(parties: Iterable[str]) -> dict[str, str]:
    """Each party's own name, as far as Linux, Windows and macOS all allow it and tell it from the others."""
    safe = {party: _legal(party) for party in parties}
    folded = {party: unicodedata.normalize("NFKD", name).casefold() for party, name in safe.items()}
    uses = Counter(folded.values())
    return {party: name if uses[folded[party]] == 1 else f"{name}~{token(party)[:8]}" for party, name in safe.items()}


def _legal(name: str) -> str:
    """Anything that a folder's name cannot safely hold is written as %XX, and a long one is cut."""
    safe = "".join(quote(c, safe="") if c in '/\\:*?"<>|%' else c for c in name)
    if safe.startswith(".") or safe.lower() in (PUBLIC, CONFIGURATION, ADMIN, "nats.log"):
        safe = safe.replace(".", "%2E")
    if _DEVICE.fullmatch(safe):
        safe = f"%{ord(safe[0]):02X}{safe[1:]}"
    if len(safe.encode()) > LONGEST_FOLDER:
        return f"{safe.encode()[: LONGEST_FOLDER // 2].decode(errors='ignore')}~{token(name)[:8]}"
    return re.sub("^ |[. ]$", lambda end: f"%{ord(end[0]):02X}", safe)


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
        rules = found.protocol(name, public, known)
        if rules.clears and len(given) == len(outline.facilities):
            given = {facility: _as_trial(own) for facility, own in private.items()}
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(Problem("this exists already, and may hold keys and logs; choose a new folder", file=str(out)))
    charter = Charter(
        system=public.system,
        protocol=name,
        terms=public.terms.stated(),
        facilities={n: FacilityOutline(suppliers=suppliers) for n, suppliers in public.topology().items()},
        run=secrets.token_hex(16),
        keys=dict.fromkeys(rules.parties),
    )
    draft = target.resolve().with_name(f".{secrets.token_hex(8)}.part")
    try:
        make_private_folder(draft)
        _write_folders(draft, charter, given)
        if target.exists():
            target.resolve().rmdir()  # Windows puts no folder in the place of another, even an empty one
        move(draft, target.resolve())
    except OSError as error:
        raise file_error(out, "write", error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return {party: target / folder for party, folder in folder_names(rules.parties).items()}


def _as_trial(private: Private) -> dict[str, Any]:
    """A whole scenario gives the plan of one process, so each section spells out the blur that it has there."""
    guessable = isinstance(private.costs, Blurrable) and private.costs.blur and not private.costs.blur_key
    return {"blur": 0, **private.section} | ({"blur_key": private.costs.key()} if guessable else {})


def caution(folder: Pathlike, plugins: Plugins = ()) -> tuple[str, ...]:
    """What the firms of a split should know about its protocol."""
    charter = read(Charter, Path(folder, PUBLIC))
    system = catalog.system(charter.system)
    return system.caution(system.protocol(charter.protocol, charter.public(), load_plugins(plugins)))


def _has_own_code(section: Any) -> bool:
    """A firm's own model need not be on the organiser's machine; its agent checks that section."""
    return isinstance(section, Mapping) and bool({"model", "strategy"} & set(section))


def _write_folders(root: Path, charter: Charter, sections: Mapping[str, Any]) -> None:
    addresses, keys = Addresses(charter.run), dict(charter.keys)
    admin = Login(user=f"{addresses.stream}_admin", password=secrets.token_urlsafe(24))
    logins = {n: Login(facility=n, user=addresses.user(n), password=secrets.token_urlsafe(24)) for n in keys}
    for name, own in folder_names(logins).items():
        folder = root / own
        make_private_folder(folder)
        _draft(folder / CREDENTIALS, _text(logins[name]))
        if name in sections:
            try:
                _draft(folder / PRIVATE, to_yaml(sections[name]).encode())
            except yaml.YAMLError:
                raise InputError(
                    Problem("its section holds something that YAML cannot; use plain values", name)
                ) from None
        if name in sections or len(sections) == len(charter.facilities):
            key = Ed25519PrivateKey.generate()
            keys[name] = (public := _public_key(name, key)).key
            _draft(folder / SIGNING_KEY, _pem(key))
            _draft(folder / PUBLIC_KEY, _text(public))
    _draft(root / ADMIN, _text(admin))
    write(root / CONFIGURATION, addresses.configuration(admin, logins), private=True)
    write(root / PUBLIC, text := _text(charter.model_copy(update={"keys": keys})))
    for own in folder_names(logins).values():
        _draft(root / own / PUBLIC, text)


def _draft(path: Path, content: bytes) -> None:
    """A file for its owner alone, in a folder that is moved into place as a whole."""
    path.touch(0o600, exist_ok=False)
    path.write_bytes(content)


def _pem(key: Ed25519PrivateKey) -> bytes:
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def _public_key(name: str, key: Ed25519PrivateKey) -> PublicKey:
    return PublicKey(facility=name, key=key.public_key().public_bytes_raw().hex())


def make_key(folder: Pathlike) -> PublicKey:
    """Make a party's signing key in its folder, unless it has one, and write the public half beside it."""
    home = Path(folder)
    login = read(Login, home / CREDENTIALS)
    if not (home / SIGNING_KEY).exists():
        write(home / SIGNING_KEY, _pem(Ed25519PrivateKey.generate()), private=True)
    write(home / PUBLIC_KEY, _text(public := _public_key(str(login.facility), signing_key(home))), private=True)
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


def blur_key(folder: Path, *, make: bool = False) -> BlurKey | None:
    """The secret behind a firm's blur. It is made once, and outlives any signing key."""
    if make and not (folder / BLUR_KEY).exists():
        write(folder / BLUR_KEY, _text(BlurKey(key=secrets.token_hex(32))), private=True)
    return read(BlurKey, folder / BLUR_KEY) if (folder / BLUR_KEY).exists() else None


def apart(private: Private, key: BlurKey | None) -> Private:
    """A section as an agent uses it whose folder holds ``key``."""
    return (
        replace(private, costs=private.costs.apart(key.key, key.blur))
        if key and isinstance(private.costs, Blurrable)
        else private
    )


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
    write(root / PUBLIC, text := _text(charter.model_copy(update={"keys": keys})))
    for credentials in root.glob(f"*/{CREDENTIALS}"):
        write(credentials.with_name(PUBLIC), text, private=True)
    return [name for name, key in keys.items() if key is None]


def login(home: Path) -> Login:
    return read(Login, home / CREDENTIALS)


def private_files(home: Path) -> list[Path]:
    return [path for suffix in (*SUFFIXES, ".xlsx") if (path := (home / PRIVATE).with_suffix(suffix)).exists()]


def own_section(
    home: Path, public: Public[Any], name: str, plugins: Mapping[str, Any], reading: Reading, *, make_key: bool = True
) -> Private:
    """A firm's section as its agent uses it. A workbook has no place for a blur, so the key's file has one."""
    if len(files := private_files(home)) != 1:
        message = f"its folder must hold one private file, such as {PRIVATE}, and holds {len(files)}"
        raise InputError(Problem(message, name, file=str(home)))
    return apart(load_private(files[0], public, name, plugins, reading), blur_key(home, make=make_key))


def choose_blur(home: Path, blur: float | str) -> None:
    """For a firm whose section names none."""
    own = blur_key(home, make=True)
    write(home / BLUR_KEY, _text(checked(BlurKey, {"key": own and own.key, "blur": blur})), private=True)
