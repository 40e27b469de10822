"""Running a broker, and running one party as its own process."""

import asyncio
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lotpact import catalog
from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.api import folders
from lotpact.api.folders import Charter
from lotpact.api.loading import load_private
from lotpact.core.atomic import Pathlike, keep_inputs
from lotpact.core.errors import InputError, Problem, about
from lotpact.core.log import Signing
from lotpact.core.outcome import Outcome, baseline_stands
from lotpact.core.phrasing import listing
from lotpact.core.progress import listening
from lotpact.files.documents import SUFFIXES
from lotpact.files.text import Reading
from lotpact.networks.public import Public
from lotpact.networks.scenario import Private
from lotpact.protocols.roles import LastWord, Position
from lotpact.runtime.bus import header
from lotpact.runtime.remote import broker
from lotpact.runtime.remote.addresses import Addresses, Login
from lotpact.runtime.remote.connection import Connection
from lotpact.runtime.remote.envelopes import Envelopes
from lotpact.runtime.remote.journal import Journal
from lotpact.runtime.remote.loop import Loop
from lotpact.runtime.remote.session import Session
from lotpact.runtime.remote.wire import Wire

SHORTEST_KEY = 16


class Broker(NamedTuple):
    url: str
    process: subprocess.Popen[bytes]


def set_up_broker(folder: Pathlike, url: str, *, tls_ca: Pathlike | None = None) -> None:
    """Create a run's stream and consumers on a broker that is already running."""
    _set_up(Path(folder), url, Path(tls_ca) if tls_ca else None, None)


def _set_up(root: Path, url: str, ca: Path | None, own_certificate: Path | None) -> None:
    charter, login = folders.read(Charter, root / folders.PUBLIC), folders.read(Login, root / folders.ADMIN)
    connection = Connection(url, login, root / folders.ADMIN, ca, patience=30 if len(charter.keys) > 200 else 10)
    if own_certificate:
        connection.trust_only(own_certificate)
    asyncio.run(broker.set_up(connection, Addresses(charter.run), charter.keys))


@contextmanager
def start_broker(
    folder: Pathlike,
    *,
    host: str = "127.0.0.1",
    port: int = 4222,
    tls_cert: Pathlike | None = None,
    tls_key: Pathlike | None = None,
    tls_ca: Pathlike | None = None,
    name: str | None = None,
) -> Iterator[Broker]:
    """Run nats-server for a split scenario until the block ends. Port 0 picks a free one.

    With a certificate, the URL has a host name from it, or ``name``.
    """
    if bool(tls_cert) != bool(tls_key):
        raise InputError("TLS needs both a certificate and its key; give --tls-cert and --tls-key")
    folders.read(Charter, Path(folder, folders.PUBLIC))
    tls = (Path(tls_cert), Path(tls_key)) if tls_cert and tls_key else None
    port = broker.free_port(host, port)
    near = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    known_as = name or (broker.certified_host(tls[0], near) if tls else near)
    local, url = (f"{'tls' if tls else 'nats'}://{f'[{h}]' if ':' in h else h}:{port}" for h in (near, known_as))
    with broker.server(Path(folder, folders.CONFIGURATION), host, port, tls) as process:
        _set_up(Path(folder), local, Path(tls_ca) if tls_ca else None, tls[0] if tls else None)
        yield Broker(url, process)


def run_agent(
    folder: Pathlike,
    url: str,
    *,
    log: Pathlike | None = None,
    timeout: float = 300,
    plugins: Plugins = (),
    tls_ca: Pathlike | None = None,
    on_status: Callable[[str], object] = lambda status: None,
    outputs: Iterable[Pathlike | None] = (),
    confirm: Callable[[Outcome], bool] | None = None,
) -> Outcome:
    """Play one party from its folder, resuming from its log if there is one.

    The outcome holds this facility's entry alone, so its totals are the facility's own. Raises
    `LotpactError` if there is no agreement, or if none could be confirmed. ``outputs`` are files that the caller
    means to write, which are refused at the start if they are among those read. ``confirm`` is shown each proposal
    that the agent would accept, and decides; the partners wait for it.
    """
    if not 0 < timeout < float("inf"):
        raise InputError("the timeout must be a number of seconds above 0")
    home, known = Path(folder), load_plugins(plugins)
    login, charter = (
        folders.read(Login, home / folders.CREDENTIALS),
        folders.read(Charter, home / folders.PUBLIC),
    )
    name, key = str(login.facility), folders.signing_key(home)
    with about(file=str(home / folders.PUBLIC)):
        public = charter.public()
        system = catalog.system(public.system)
        protocol = system.protocol(charter.protocol, public, known)
        if missing := [party for party in protocol.parties if not charter.keys.get(party)]:
            raise InputError(
                f"there is no public key for {listing(missing)}; the organiser adds them with 'lotpact enrol'"
            )
        if name not in protocol.parties or charter.keys[name] != key.public_key().public_bytes_raw().hex():
            raise InputError(
                Problem("the key listed for it is not the one in its folder; enrol that one", name, "keys")
            )
    reading, path = Reading(), Path(log or home / "log.jsonl")
    private = None if name == protocol.mediator else _private(home, public, name, known, reading)
    keep_inputs(reading.files, path, *outputs)
    cautions = (*system.caution(protocol), *(_exposed(name, private) if protocol.clears and private else ()))
    for caution in cautions:
        on_status(caution)
    view = partial(_own_outcome, public, charter.protocol, name)
    signing = Signing(
        owner=name,
        run=charter.run,
        nonce="",
        keys={party: str(charter.keys[party]) for party in protocol.parties},
    )
    opening = header(protocol, charter.protocol).model_copy(update={"signing": signing})
    agreed = False
    while not agreed:
        connection = Connection(url, login, home / folders.CREDENTIALS, Path(tls_ca) if tls_ca else None, timeout)
        journal = Journal(path, opening, lambda seed: Envelopes(key, seed).nonce)
        with closing(journal), about(file=str(home)), listening(_now_and_then(on_status)):
            if journal.header.version < opening.version and protocol.clears:
                message = (
                    "this agreement was made by an earlier release; audit it, and move it away to negotiate afresh"
                )
                raise InputError(Problem(message, file=str(path)))
            session = Session(journal.header, protocol, private, key, journal, confirm and _asking(confirm, view))
            wire = Wire(connection, Addresses(charter.run), name, protocol.parties)
            agreed = asyncio.run(Loop(session, journal, wire, timeout, len(protocol.parties), on_status).run())
    if session.refusal:
        session.party.go_alone()
    position = session.party.position
    repeated = (f"This repeats the agreement in {journal.path}; move every agent's log away to negotiate afresh.",)
    notes = (*(note for _, note in reading.notes), *(position.notes if position else ()), *cautions)
    return view(
        position,
        session.party.payments.received(name),
        status="declined" if session.refusal else "agreed",
        log_digest=journal.digest,
        payments=list(session.party.payments),
        notes=notes + repeated * bool(journal.seal),
        warnings=(*baseline_stands(session.refusal), *reading.assumed, *(position.warnings if position else ())),
        own_notes={name: notes},
        sources=tuple(reading.files),
        run=session.run,
    )


def _own_outcome(
    public: Public[Any], protocol: str, name: str, position: Position | None, transfer: float, **fields: Any
) -> Outcome:
    return Outcome.of(
        {name: position.entry(transfer)} if position else {},
        system=public.system,
        protocol=protocol,
        time_unit=public.terms.time_unit,
        periods=getattr(public.terms, "periods", None),
        worksheets={name: position.worksheet} if position and position.worksheet else {},
        viewer=name,
        **fields,
    )


def _asking(confirm: Callable[[Outcome], bool], view: Callable[..., Outcome]) -> LastWord:
    """A person is asked about no loss, and not again about a plan that they took with no more money."""
    taken: list[tuple[Any, float]] = []

    def last_word(position: Position, transfer: float, fair: bool) -> bool:
        if not fair or any(plan == position.plan and least <= transfer for plan, least in taken):
            return fair
        if answer := bool(confirm(view(position, transfer, status="proposed"))):
            taken.append((position.plan, transfer))
        return answer

    return last_word


def _exposed(name: str, private: Private) -> tuple[str, ...]:
    if not getattr(private.costs, "blur", 1):
        return (f"The blur of {name} is 0, so take its costs as known to its partners and the teller.",)
    if len(getattr(private.costs, "blur_key", None) or "x" * SHORTEST_KEY) < SHORTEST_KEY:
        return (f"The blur_key of {name} is short enough to guess; remove it, and the agent uses a random one.",)
    return ()


def _now_and_then(say: Callable[[str], object]) -> Callable[[str], None]:
    due = time.monotonic() + 2

    def listener(step: str) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + 10
            say(step)

    return listener


def _private(home: Path, public: Public[Any], name: str, plugins: dict[str, Any], reading: Reading) -> Private:
    files = [path for suffix in (*SUFFIXES, ".xlsx") if (path := (home / folders.PRIVATE).with_suffix(suffix)).exists()]
    if len(files) != 1:
        message = f"its folder must hold one private file, such as {folders.PRIVATE}, and holds {len(files)}"
        raise InputError(Problem(message, name, file=str(home)))
    return folders.apart(load_private(files[0], public, name, plugins, reading), folders.blur_key(home, make=True))
