"""One party to a run across machines, as its folder describes it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from lotpact import catalog
from lotpact.core.atomic import check_writable
from lotpact.core.errors import InputError, Problem, about
from lotpact.core.locks import holding
from lotpact.core.log import Header, Signing
from lotpact.core.phrasing import listing
from lotpact.files.text import Reading
from lotpact.folders import acceptance, formats, layout, own_figures, signing
from lotpact.folders.formats import Charter
from lotpact.networks.public import Public
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.runtime.bus import header
from lotpact.runtime.remote.addresses import Login
from lotpact.weekly import opening
from lotpact.weekly.history import FolderHistory

LOCK = ".agent.lock"


@dataclass(frozen=True)
class Member:
    home: Path
    name: str
    login: Login
    key: Ed25519PrivateKey
    charter: Charter
    protocol: Protocol[Any]
    plugins: Mapping[str, Any]
    strict: bool = False
    about_blur_key: tuple[str, ...] = ()

    @classmethod
    def read(cls, home: Path, plugins: Mapping[str, Any], *, strict: bool = False) -> Self:
        login = formats.read_login(home)
        charter = formats.read_charter(home)
        acceptance.check_accepted(home)
        name = str(login.facility)
        key = signing.signing_key(home)
        with about(file=str(home / layout.PUBLIC)):
            protocol = catalog.system(charter.system).protocol(charter.protocol, charter.public(), plugins)
            if missing := [party for party in protocol.parties if not charter.keys.get(party)]:
                raise InputError(
                    f"there is no public key for {listing(missing)}; the organiser adds them with 'lotpact enrol'"
                )
            if name not in protocol.parties or charter.keys[name] != key.public_key().public_bytes_raw().hex():
                raise InputError(
                    Problem("the key listed for it is not the one in its folder; enrol that one", name, "keys")
                )
        return cls(home, name, login, key, charter, protocol, plugins, strict, own_figures.lost_key_warning(home))

    @property
    def is_firm(self) -> bool:
        """As opposed to a teller or an operator, which has no costs."""
        return self.name != self.protocol.mediator

    @property
    def is_weekly(self) -> bool:
        """Whether each run follows on from the last agreement."""
        return (self.charter.system, self.charter.protocol) == (opening.SYSTEM, opening.PROTOCOL)

    def history(self, tell: Callable[[str], object]) -> FolderHistory:
        return FolderHistory(self.home, self.name, self.protocol.public, self.section, tell)

    def section(self, public: Public[Any], reading: Reading) -> Private:
        return own_figures.own_section(self.home, public, self.name, self.plugins, replace(reading, strict=self.strict))

    def header(self, previous: str | None) -> Header:
        """The first line of a new log, still without its nonce. ``previous`` is the digest of the last agreement's."""
        keys = {party: str(self.charter.keys[party]) for party in self.protocol.parties}
        signing = Signing(owner=self.name, run=self.charter.run, nonce="", keys=keys)
        return header(self.protocol, self.charter.protocol, previous).model_copy(update={"signing": signing})

    @contextmanager
    def sole_agent(self, log: Path) -> Iterator[None]:
        """Keep every other agent away from the folder and the log, both of which must be writable."""
        check_writable(self.home)
        check_writable(log.parent)
        in_folder = "another agent is at work in this folder; stop it first"
        at_log = f"another agent is writing {log.name}; stop it first, or name another with --log"
        with holding(self.home / LOCK, in_folder), holding(log.with_name(f".{log.name}.lock"), at_log):
            yield
