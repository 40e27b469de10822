"""Splitting a scenario into folders."""

import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from lotpact import catalog
from lotpact.agents.blur import Blurrable
from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.core.atomic import Pathlike, file_error, move, write
from lotpact.core.errors import InputError, Problem, refuse
from lotpact.core.ownership import make_private_folder
from lotpact.files.documents import to_yaml
from lotpact.files.text import Reading
from lotpact.folders.formats import Charter, as_text, read_charter
from lotpact.folders.layout import (
    ADMIN,
    CONFIGURATION,
    CREDENTIALS,
    PRIVATE,
    PUBLIC,
    PUBLIC_KEY,
    SIGNING_KEY,
    folder_names,
)
from lotpact.folders.signing import as_pem, public_half
from lotpact.loading.opening import open_scenario
from lotpact.loading.outline import FacilityOutline
from lotpact.loading.scenarios import build_parts, locating, read_outline
from lotpact.loading.sources import ScenarioFile
from lotpact.networks.scenario import Private, Scenario
from lotpact.runtime.remote.addresses import Addresses, Login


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
    strict: bool = False,
) -> dict[str, Path]:
    """Write the public terms, a broker configuration and a folder for each party; return the folders.

    A facility whose private section is left out gets no private file and no signing key: it makes its own.
    The other arguments are those of `lotpact.load`.
    """
    file = open_scenario(scenario, system, terms, Reading(encoding, decimal, sheet, dates, strict))
    known = load_plugins(plugins)
    with locating(file):
        charter, sections = _prepared(file, protocol, known)
    target = Path(out)
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(Problem("this exists already, and may hold keys and logs; choose a new folder", file=str(out)))
    draft = target.resolve().with_name(f".{secrets.token_hex(8)}.part")
    try:
        make_private_folder(draft)
        _write_folders(draft, charter, sections)
        if target.exists():
            target.resolve().rmdir()  # Windows puts no folder in the place of another, even an empty one
        move(draft, target.resolve())
    except OSError as error:
        raise file_error(out, "write", error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return {party: target / folder for party, folder in folder_names(charter.keys).items()}


def _prepared(file: ScenarioFile, protocol: str | None, plugins: Mapping[str, Any]) -> tuple[Charter, dict[str, Any]]:
    """The public terms, still without keys, and the sections that the scenario has."""
    outline = read_outline(file)
    present = [name for name, facility in outline.facilities.items() if facility.private is not None]
    public, private = build_parts(file, outline, plugins, present, lambda own: not plugins and _has_own_code(own))
    system = catalog.system(public.system)
    protocol = protocol or outline.protocol
    all_present = len(private) == len(outline.facilities)
    if all_present and all(own.costs is not None for own in private.values()):
        scenario = Scenario(public, "", private)
        refuse(system.check(scenario))
        protocol = system.chosen(scenario, protocol)
    else:
        protocol = protocol or system.first_to_take(public)
    rules = system.protocol(protocol, public, plugins)
    by_name = sorted(public.topology().items())  # the teller gives an odd cent to the first, as one process does
    charter = Charter(
        system=public.system,
        protocol=protocol,
        terms=public.terms.stated(),
        facilities={name: FacilityOutline(suppliers=suppliers) for name, suppliers in by_name},
        run=secrets.token_hex(16),
        keys=dict.fromkeys(rules.parties),
    )
    if rules.clears and all_present:
        return charter, {name: _as_in_one_process(own) for name, own in private.items()}
    return charter, {name: own.section for name, own in private.items()}


def _as_in_one_process(private: Private) -> dict[str, Any]:
    """A whole scenario gives the plan of one process, so each section spells out the blur that it has there."""
    section = {"blur": 0, **private.section}
    if isinstance(private.costs, Blurrable) and private.costs.blur:
        section["blur_key"] = private.costs.key()
    return section


def caution(folder: Pathlike, plugins: Plugins = ()) -> tuple[str, ...]:
    """What the firms of a split should know about its protocol."""
    charter = read_charter(folder)
    system = catalog.system(charter.system)
    return system.caution(system.protocol(charter.protocol, charter.public(), load_plugins(plugins)))


def _has_own_code(section: Any) -> bool:
    """A firm's own model need not be on the organiser's machine; its agent checks that section."""
    return isinstance(section, Mapping) and bool({"model", "strategy"} & set(section))


def _write_folders(root: Path, charter: Charter, sections: Mapping[str, Any]) -> None:
    addresses = Addresses(charter.run)
    folders = {name: root / folder for name, folder in folder_names(charter.keys).items()}
    admin = Login(user=f"{addresses.stream}_admin", password=secrets.token_urlsafe(24))
    logins = {n: Login(facility=n, user=addresses.user(n), password=secrets.token_urlsafe(24)) for n in folders}
    keys = dict(charter.keys)
    for name, folder in folders.items():
        make_private_folder(folder)
        _draft(folder / CREDENTIALS, as_text(logins[name]))
        if name in sections:
            _draft(folder / PRIVATE, _section_text(name, sections[name]))
        if name in sections or len(sections) == len(charter.facilities):
            key = Ed25519PrivateKey.generate()
            public = public_half(name, key)
            keys[name] = public.key
            _draft(folder / SIGNING_KEY, as_pem(key))
            _draft(folder / PUBLIC_KEY, as_text(public))
    _draft(root / ADMIN, as_text(admin))
    write(root / CONFIGURATION, addresses.configuration(admin, logins), private=True)
    public_terms = as_text(charter.model_copy(update={"keys": keys}))
    write(root / PUBLIC, public_terms)
    for folder in folders.values():
        _draft(folder / PUBLIC, public_terms)


def _section_text(name: str, section: Any) -> bytes:
    try:
        return to_yaml(section).encode()
    except yaml.YAMLError:
        raise InputError(Problem("its section holds something that YAML cannot; use plain values", name)) from None


def _draft(path: Path, content: bytes) -> None:
    """A file for its owner alone, in a folder that is moved into place as a whole."""
    path.touch(0o600, exist_ok=False)
    path.write_bytes(content)
