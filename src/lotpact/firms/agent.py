"""Running one party as its own process."""

import asyncio
import datetime
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from lotpact import catalog
from lotpact.agents.blur import weakness_warning
from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.core.atomic import Pathlike, keep_inputs
from lotpact.core.errors import Cancelled, InputError, LotpactError, NoAgreement, Unconfirmed, Violation, about
from lotpact.core.log import LOG_VERSION
from lotpact.core.outcome import Outcome
from lotpact.core.progress import listening
from lotpact.core.state import RunState, concluded, stopped_by
from lotpact.explain import stated_orders
from lotpact.firms.answering import Answerer, Confirm
from lotpact.firms.keeping import Following, Keeping, Notices, keeping_for
from lotpact.firms.member import Member
from lotpact.folders import formats, layout
from lotpact.networks.scenario import Private
from lotpact.runtime.remote.addresses import Addresses
from lotpact.runtime.remote.connection import Connection
from lotpact.runtime.remote.envelopes import Envelopes
from lotpact.runtime.remote.journal import Journal, UnusableLog, holds_word
from lotpact.runtime.remote.loop import Loop
from lotpact.runtime.remote.reporter import Reporter
from lotpact.runtime.remote.session import Session
from lotpact.runtime.remote.wire import Wire
from lotpact.weekly.archive import Archive
from lotpact.weekly.history import FolderHistory, outcome_in_words
from lotpact.weekly.ledger import LOG

TIMEOUT = 300
BETWEEN_ATTEMPTS = 0.5
"""Seconds, so that a peer which ends every attempt cannot make the agent spin."""
TELLER_LISTENS = 15.0
FIRM_LISTENS = 2.0
"""For how many seconds a party that has only finished an old run listens for partners who have begun the next.

A firm can mostly tell from its own figures, and the teller has none.
"""


@dataclass(frozen=True)
class _Request:
    """What is asked of an agent; see `run_agent`. ``keep_trying`` says whether to wait on for the broker."""

    url: str
    log: Path
    timeout: float = TIMEOUT
    tls_ca: Path | None = None
    outputs: tuple[Pathlike | None, ...] = ()
    confirm: Confirm | None = None
    following: Following = field(default_factory=Following)
    patient: bool = False
    keep_trying: Callable[[], bool] | None = None
    afresh: bool = False


def run_agent(
    folder: Pathlike,
    url: str,
    *,
    log: Pathlike | None = None,
    timeout: float = TIMEOUT,
    plugins: Plugins = (),
    tls_ca: Pathlike | None = None,
    on_status: Callable[[str], object] = lambda status: None,
    outputs: Iterable[Pathlike | None] = (),
    confirm: Confirm | None = None,
    start: datetime.date | None = None,
    elapsed: int | None = None,
    close: bool = False,
    patient: bool = False,
    afresh: bool = False,
    on_state: Callable[[RunState], object] = lambda state: None,
    strict: bool = False,
) -> Outcome:
    """Play one party from its folder, resuming from its log if there is one.

    The outcome holds this facility's entry alone, so its totals are the facility's own. Raises `LotpactError` if
    there is no agreement, or if none could be confirmed.

    Parameters
    ----------
    on_status, on_state
        The first hears lines for a terminal. The second hears each `RunState`, the ending included, and may be
        called from another thread.
    outputs
        Files that the caller means to write, which are refused at the start if they are among those read.
    confirm
        Is shown each proposal that the agent would accept, and returns ``True``, ``False``, or ``"never"`` to decline
        any other plan too. The partners wait for it. If the run ends before it has answered, the call returns without
        waiting for it.
    start, elapsed
        In lot sizing under ``sealed``, a run follows on from the last agreement in the folder's history. It plans from
        ``start``, or ``elapsed`` periods after that agreement, or else as docs/weekly.md says.
    close
        Close the account of that agreement, and open a new one from today's stocks.
    patient
        Wait without limit for the broker, and for all parties to connect. The ``timeout`` counts from then on.
    afresh
        Move the log aside, and do not resume from it.
    strict
        Refuse a table of which something is unconfirmed.
    """
    if not 0 < timeout < float("inf"):
        raise InputError("the timeout must be a number of seconds above 0")
    member = Member.read(Path(folder), load_plugins(plugins), strict=strict)
    if (start or elapsed is not None or close) and not (member.is_weekly and member.is_firm):
        raise InputError(
            "only a firm in lot sizing under 'sealed' plans period after period; drop --start, --elapsed and --close"
        )
    request = _Request(
        url=url,
        log=Path(log or member.home / LOG),
        timeout=timeout,
        tls_ca=Path(tls_ca) if tls_ca else None,
        outputs=tuple(outputs),
        confirm=confirm,
        following=Following(start, elapsed, close),
        patient=patient,
        keep_trying=(lambda: True) if patient else None,
        afresh=afresh,
    )
    return _Agent(member, request, Reporter(on_state, on_status)).run()


def serve_as_teller(
    folder: Pathlike,
    url: str,
    serving: Callable[[], bool],
    on_status: Callable[[str], object],
    tls_ca: Pathlike | None = None,
) -> None:
    """Play the teller of a split for one run after another, or for its only one, while the broker is ``serving``."""
    charter = formats.read_charter(folder)
    if not (tellers := [party for party in charter.keys if party not in charter.facilities]):
        raise InputError(f"the protocol '{charter.protocol}' has no teller; drop --teller")
    home = Path(folder, layout.folder_names(charter.keys)[tellers[0]])
    request = _Request(url, home / LOG, tls_ca=Path(tls_ca) if tls_ca else None, patient=True, keep_trying=serving)
    while serving():
        member = Member.read(home, {})
        try:
            outcome = _Agent(member, request, Reporter(lambda state: None, on_status)).run()
        except (NoAgreement, Violation) as error:
            state = stopped_by(error)
            on_status(f"{state.kind}: {state.text}")
            continue
        on_status(f"{outcome.title()}: {outcome.status}")
        if not member.is_weekly:
            return


class _Agent:
    """Makes one attempt after another, until one comes to an end that a new attempt would not change."""

    def __init__(self, member: Member, request: _Request, reporter: Reporter) -> None:
        self._member = member
        self._request = request
        self._reporter = reporter
        self._cautions: tuple[str, ...] | None = None
        self._notices = Notices(reporter.say)
        self._afresh = request.afresh

    def run(self) -> Outcome:
        with ExitStack() as held:
            try:
                held.enter_context(self._member.sole_agent(self._request.log))
            except LotpactError as error:
                self._reporter.show(stopped_by(error))
                raise
            try:
                return self._attempts()
            except (LotpactError, KeyboardInterrupt) as error:
                self._reporter.show(self._state_after(error))
                raise

    def _attempts(self) -> Outcome:
        self._reporter.show(RunState("working", "starting"))
        with listening(self._reporter.step):
            outcome = self._attempt()
            while outcome is None:
                time.sleep(BETWEEN_ATTEMPTS)
                outcome = self._attempt()
        return outcome

    def _state_after(self, error: LotpactError | KeyboardInterrupt) -> RunState:
        """An agent that has given its word cannot take it back by stopping, even before it has read that in its log."""
        name = self._member.name
        log = self._request.log
        with suppress(InputError, OSError):
            Archive(self._member.home).make_way(log)
        if isinstance(error, Unconfirmed) or not holds_word(log, name):
            return stopped_by(Cancelled(name) if isinstance(error, KeyboardInterrupt) else error)
        if isinstance(error, KeyboardInterrupt):
            return stopped_by(Unconfirmed(f"{name} was stopped after it had given its word"))
        warning = f"{name} has given its word in this log, so an agreement may stand; ask the others before you drop it"
        self._reporter.say(warning)
        return RunState("not confirmed", f"{error}\n{warning}")

    def _attempt(self) -> Outcome | None:
        """``None`` says that another attempt is needed."""
        member = self._member
        request = self._request
        keeping = keeping_for(member, request.following, self._notices)
        archive = keeping.history.archive
        archive.check_writable()
        archive.make_way(request.log)
        private = keeping.figures()
        keep_inputs(keeping.history.reading.files, request.log, *request.outputs)
        self._caution(private if member.is_firm else None)
        if member.is_firm and member.protocol.searches:
            from lotpact.runtime.compiler import compile_search  # numba is slow to import

            compile_search()
        wire = self._wire()
        opening = member.header(archive.last.log_digest if archive.last else None)
        journal = Journal(request.log, opening, lambda seed: Envelopes(member.key, seed).nonce, afresh=self._afresh)
        self._afresh = False
        with closing(journal), about(file=str(member.home)):
            if journal.header.version < LOG_VERSION and member.protocol.clears:
                raise UnusableLog.because("this agreement was made by an earlier release; audit it, and", request.log)
            session = self._session(private, journal, keeping)
            if session is None:
                self._afresh = True
                return None
            loop = Loop(session, journal, wire, self._reporter, request.timeout, len(member.protocol.parties))
            if not asyncio.run(loop.run(self._listens_for(journal))):
                return None
        if member.is_weekly and journal.resumed and session.is_called:
            self._catch_up(session, journal, keeping)
            return None
        return self._conclude(session, journal, keeping)

    def _session(self, private: Private | None, journal: Journal, keeping: Keeping) -> Session | None:
        """``None`` if the log is of a weekly run that today's figures have overtaken."""
        if not journal.resumed:
            return self._new_session(private, journal, keeping)
        if keeping.winds_up(journal):
            return None
        try:
            return self._new_session(keeping.figures_to_resume(journal, private), journal, keeping)
        except UnusableLog:
            if not self._member.is_weekly:
                raise
            self._reporter.note("the figures have changed since the run in the log, so this agent starts afresh")
            return None

    def _listens_for(self, journal: Journal) -> float:
        if not (self._member.is_weekly and journal.resumed):
            return 0.0
        return FIRM_LISTENS if self._member.is_firm else min(TELLER_LISTENS, self._request.timeout)

    def _catch_up(self, session: Session, journal: Journal, keeping: Keeping) -> None:
        """Keep the end of an old run and tell of it, since partners are waiting to begin the next."""
        keeping.keep(session, journal, keeping.ending(session, journal))
        run = keeping.history.archive.find(session.attempt)
        assert run
        self._notices.tell(outcome_in_words(run))

    def _caution(self, private: Private | None) -> None:
        """Say once what partners will learn that the firm may not expect."""
        if self._cautions is not None:
            return
        protocol = self._member.protocol
        self._cautions = catalog.system(protocol.public.system).caution(protocol)
        if protocol.clears and private:
            self._cautions += weakness_warning(self._member.name, private.costs)
            if self._member.is_firm and "blur_key" not in private.section:
                self._cautions += self._member.about_blur_key
        elif private:
            self._cautions += stated_orders.unused_warning({self._member.name: private.costs})
        for caution in self._cautions:
            self._reporter.say(caution)

    def _wire(self) -> Wire:
        member = self._member
        request = self._request
        credentials = member.home / layout.CREDENTIALS
        connection = Connection(
            request.url, member.login, credentials, request.tls_ca, request.timeout, request.keep_trying
        )
        return Wire(connection, Addresses(member.charter.run), member.name, member.protocol.parties)

    def _new_session(self, private: Private | None, journal: Journal, keeping: Keeping) -> Session:
        member = self._member
        answerer = Answerer(self._request.confirm, keeping.view, self._reporter, lambda: session.party.payments.cents)
        patient = self._request.patient
        session = Session(member.protocol, private, member.key, journal, answerer, keeping.promise, patient=patient)
        return session

    def _conclude(self, session: Session, journal: Journal, keeping: Keeping) -> Outcome:
        """The ending is told before it is kept, since from then on no start of the agent would repeat it."""
        ending = keeping.ending(session, journal)
        self._reporter.show(concluded(self._annotated(ending, keeping.history)))
        where = keeping.keep(session, journal, ending)
        return self._annotated(ending, keeping.history, *where)

    def _annotated(self, ending: Outcome, history: FolderHistory, *more: str) -> Outcome:
        reading = history.reading
        notes = (*(note for _, note in reading.notes), *ending.notes, *(self._cautions or ()), *more)
        warnings = (*ending.warnings, *reading.assumed)
        own_notes = {self._member.name: notes}
        return ending.model_copy(update={"notes": notes, "own_notes": own_notes, "warnings": warnings})
