"""Running one party as its own process."""

import asyncio
import datetime
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

from lotpact import catalog
from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.api import folders
from lotpact.api.folders import Charter
from lotpact.api.following import start_of
from lotpact.api.history import LOG, FolderHistory
from lotpact.core.atomic import Pathlike, keep_inputs
from lotpact.core.errors import InputError, NoAgreement, Problem, about
from lotpact.core.log import Signing
from lotpact.core.monday import in_loss
from lotpact.core.outcome import Outcome, baseline_stands
from lotpact.core.phrasing import listing
from lotpact.core.progress import listening
from lotpact.networks.public import Public
from lotpact.networks.scenario import Private
from lotpact.protocols.roles import LastWord, Position
from lotpact.runtime.bus import header
from lotpact.runtime.remote.addresses import Addresses, Login
from lotpact.runtime.remote.connection import Connection
from lotpact.runtime.remote.envelopes import Envelopes
from lotpact.runtime.remote.journal import Journal
from lotpact.runtime.remote.loop import Loop
from lotpact.runtime.remote.session import Session
from lotpact.runtime.remote.wire import Wire

SHORTEST_KEY = 16
WEEKLY = ("lot-sizing", "sealed")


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
    start: datetime.date | None = None,
    elapsed: int | None = None,
    patient: bool = False,
) -> Outcome:
    """Play one party from its folder, resuming from its log if there is one.

    The outcome holds this facility's entry alone, so its totals are the facility's own. Raises
    `LotpactError` if there is no agreement, or if none could be confirmed. ``outputs`` are files that the caller
    means to write, which are refused at the start if they are among those read. ``confirm`` is shown each proposal
    that the agent would accept, and decides; the partners wait for it.

    In lot sizing under ``sealed``, a run follows on from the last agreement in the folder's history. It plans from
    ``start``, or ``elapsed`` periods after that agreement, or else as docs/weekly.md says. A ``patient`` agent
    waits without limit for the first of its peers.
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
    path, firm, weekly = Path(log or home / LOG), name != protocol.mediator, (public.system, charter.protocol) == WEEKLY
    history = FolderHistory(
        home, name, public, lambda terms, reading: folders.own_section(home, terms, name, known, reading)
    )
    if (start or elapsed is not None) and not (weekly and firm):
        raise InputError(
            "only a firm in lot sizing under 'sealed' plans period after period; drop --start and --elapsed"
        )
    keys = {party: str(charter.keys[party]) for party in protocol.parties}
    opening = header(protocol, charter.protocol, history.last.log_digest if history.last else None)
    opening = opening.model_copy(update={"signing": Signing(owner=name, run=charter.run, nonce="", keys=keys)})

    def figures(open_log: Path | None) -> Private | None:
        if weekly and firm:
            return history.prepare(open_log, start, elapsed)
        return folders.own_section(home, public, name, known, history.reading) if firm else None

    def view(position: Position | None, transfer: float, **fields: Any) -> Outcome:
        return _own_outcome(
            history.public, charter.protocol, name, position, transfer, elapsed=history.elapsed, **fields
        )

    def promise(session: Session) -> None:
        if weekly:
            history.promise(session.attempt, _ending(session, view, session.party.refusal))

    history.make_way(path)
    private, agreed = figures(None), False
    keep_inputs(history.reading.files, path, *outputs)
    cautions = (*system.caution(protocol), *(_exposed(name, private) if protocol.clears and private else ()))
    for caution in cautions:
        on_status(caution)
    while not agreed:
        connection = Connection(url, login, home / folders.CREDENTIALS, Path(tls_ca) if tls_ca else None, timeout)
        journal = Journal(path, opening, lambda seed: Envelopes(key, seed).nonce)
        with closing(journal), about(file=str(home)), listening(_now_and_then(on_status)):
            if journal.header.version < opening.version and protocol.clears:
                message = (
                    "this agreement was made by an earlier release; audit it, and move it away to negotiate afresh"
                )
                raise InputError(Problem(message, file=str(path)))
            private = figures(path) if weekly and (journal.resumed or history.opened) else private
            session = Session(
                journal.header, protocol, private, key, journal, confirm and _asking(confirm, view), promise
            )
            wire = Wire(connection, Addresses(charter.run), name, protocol.parties)
            agreed = asyncio.run(Loop(session, journal, wire, timeout, len(protocol.parties), on_status, patient).run())
    outcome, reading = _ending(session, view, session.refusal), history.reading
    outcome = outcome.model_copy(update={"log_digest": journal.digest, "sources": tuple(reading.files)})
    notes = [*(note for _, note in reading.notes), *outcome.notes, *cautions]
    if weekly:
        notes.append(f"The agreement and its log are kept in {history.confirm(session.attempt, outcome, path)}.")
    elif journal.seal:
        notes.append(f"This repeats the agreement in {journal.path}; move every agent's log away to negotiate afresh.")
    warnings = (*in_loss(outcome), *outcome.warnings, *reading.assumed)
    return outcome.model_copy(update={"notes": tuple(notes), "own_notes": {name: tuple(notes)}, "warnings": warnings})


def serve_as_teller(
    folder: Pathlike,
    url: str,
    serving: Callable[[], bool],
    on_status: Callable[[str], object],
    tls_ca: Pathlike | None = None,
) -> None:
    """Play the teller of a split for one run after another, or for its only one, while the broker is ``serving``."""
    charter = folders.read(Charter, Path(folder, folders.PUBLIC))
    if not (tellers := [party for party in charter.keys if party not in charter.facilities]):
        raise InputError(f"the protocol '{charter.protocol}' has no teller; drop --teller")
    while serving():
        try:
            home = Path(folder, folders.folder_names(charter.keys)[tellers[0]])
            outcome = run_agent(home, url, tls_ca=tls_ca, on_status=on_status, patient=True)
        except NoAgreement as error:
            on_status(f"failed: {error}")
            continue
        on_status(f"{outcome.title()}: {outcome.status}")
        if (charter.system, charter.protocol) != WEEKLY:
            return


def _ending(session: Session, view: Callable[..., Outcome], refusal: str | None) -> Outcome:
    party = session.party
    position = party.position.without_deal() if refusal and party.position else party.position
    return view(
        position,
        0.0 if refusal else party.payments.received(party.name),
        status="declined" if refusal else "agreed",
        payments=[] if refusal else list(party.payments),
        notes=position.notes if position else (),
        warnings=(*baseline_stands(refusal), *(position.warnings if position else ())),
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
        carried={name: position.carried} if position and position.carried else {},
        start=start_of(public.terms),
        viewer=name,
        **fields,
    )


def _asking(confirm: Callable[[Outcome], bool], view: Callable[..., Outcome]) -> LastWord:
    """A person is asked about no loss but a share of a joint one, and not again about a plan that they took with no
    more money.
    """
    taken: list[tuple[Any, float]] = []

    def last_word(position: Position, transfer: float, fair: bool | None) -> bool:
        if fair is False:
            return False
        if any(plan == position.plan and least <= transfer for plan, least in taken):
            return True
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
