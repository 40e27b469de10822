"""Where an agent's figures come from and where its result goes: once only, or week after week."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from lotpact.core.errors import InputError, Problem
from lotpact.core.outcome import Outcome
from lotpact.core.signing import Closed
from lotpact.firms.member import Member
from lotpact.firms.own_view import OwnView
from lotpact.networks.scenario import Private
from lotpact.runtime.remote.journal import Journal
from lotpact.runtime.remote.session import Session
from lotpact.weekly.history import FolderHistory, outcome_in_words


@dataclass(frozen=True)
class Notices:
    """What a party must know of earlier runs. It is said at once, and again with the proposal and the result."""

    say: Callable[[str], object]
    told: list[str] = field(default_factory=list)

    def tell(self, notice: str) -> None:
        if notice not in self.told:
            self.told.append(notice)
            self.say(notice)


class Following(NamedTuple):
    """What the user has asked of a run that follows on; see `run_agent`."""

    start: datetime.date | None = None
    elapsed: int | None = None
    close: bool = False


@dataclass(frozen=True)
class Keeping:
    """For a protocol whose runs have nothing to do with each other. The log is all that is kept."""

    member: Member
    history: FolderHistory
    notices: Notices

    @property
    def view(self) -> OwnView:
        return OwnView(self.member, self.history, self.notices.told)

    def figures(self) -> Private | None:
        if not self.member.is_firm:
            return None
        return self.member.section(self.member.protocol.public, self.history.reading)

    def figures_to_resume(self, journal: Journal, fresh: Private | None) -> Private | None:
        return fresh

    def winds_up(self, journal: Journal) -> bool:
        """Whether a log that could be resumed is of a run that the user has moved on from. If so, it is dealt with."""
        return False

    def promise(self, session: Session) -> None:
        """Called just before the agent gives its word."""

    def ending(self, session: Session, journal: Journal) -> Outcome:
        ending = self.view.ending(session, session.refusal)
        return ending.model_copy(update={"log_digest": journal.digest, "sources": tuple(self.history.reading.files)})

    def keep(self, session: Session, journal: Journal, ending: Outcome) -> tuple[str, ...]:
        """Returns what the user should be told about where the result is."""
        if not journal.seal:
            return ()
        return (f"This repeats the result in {journal.path}; to negotiate again, start every agent with --afresh.",)


@dataclass(frozen=True)
class WeeklyKeeping(Keeping):
    """Each run follows on from the last agreement in the folder's history, and is added to that."""

    following: Following

    def figures(self) -> Private | None:
        if not self.member.is_firm:
            return self.history.prepare_teller()
        start, elapsed, close = self.following
        return self.history.prepare(start, elapsed, close=close)

    def figures_to_resume(self, journal: Journal, fresh: Private | None) -> Private | None:
        """For the period that the log names."""
        return self.history.prepare_to_resume(journal.path) if self.member.is_firm else fresh

    def winds_up(self, journal: Journal) -> bool:
        """If the log shows the close, its agreement enters the ledger. If not, the next run finds out how it ended."""
        if not self.member.is_firm:
            return False
        identity, closed = _chair_in(journal, self.member.protocol.chair)
        if not self.history.has_moved_on_from(journal.path, identity):
            return False
        archive = self.history.archive
        promised = next((run for run in archive.pending if run.name == identity), None)
        if promised and closed:
            journal.finish(None, closed.refusal)
            archive.fulfil(str(identity), journal.path, journal.digest)
            self.notices.tell(outcome_in_words(promised))
        return True

    def promise(self, session: Session) -> None:
        outcome = self.view.ending(session, session.party.refusal)
        self.history.archive.promise(self.history.record(session.attempt, outcome))

    def keep(self, session: Session, journal: Journal, ending: Outcome) -> tuple[str, ...]:
        try:
            folder = self.history.archive.keep(self.history.record(session.attempt, ending), journal.path)
        except InputError as error:
            advice = "the run has ended, but is not in the history yet; mend that, and start this agent again"
            raise InputError(*error.problems, Problem(advice)) from None
        return (f"The result and its log are kept in {folder}.",)


def _chair_in(journal: Journal, chair: str) -> tuple[str | None, Closed | None]:
    """The chair's nonce in a log, by which all know the attempt, and its close if that has come."""
    nonce = None
    closed = None
    for fields in journal.earlier():
        if fields["sender"] == chair and "nonce" in fields:
            nonce = nonce or fields["nonce"]
            if fields["kind"] == Closed.kind:
                closed = Closed.model_validate(fields["payload"])
    return nonce, closed


def keeping_for(member: Member, following: Following, notices: Notices) -> Keeping:
    history = member.history(notices.tell)
    if member.is_weekly:
        return WeeklyKeeping(member, history, notices, following)
    return Keeping(member, history, notices)
