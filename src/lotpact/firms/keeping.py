"""Where an agent's figures come from and where its result goes: once only, or week after week."""

import datetime
from dataclasses import dataclass

from lotpact.core.errors import InputError, Problem
from lotpact.core.outcome import Outcome
from lotpact.firms.member import Member
from lotpact.firms.own_view import OwnView
from lotpact.networks.scenario import Private
from lotpact.runtime.remote.journal import Journal
from lotpact.runtime.remote.session import Session
from lotpact.weekly.history import FolderHistory


@dataclass(frozen=True)
class Keeping:
    """For a protocol whose runs have nothing to do with each other. The log is all that is kept."""

    member: Member
    history: FolderHistory

    @property
    def view(self) -> OwnView:
        return OwnView(self.member, self.history)

    def figures(self) -> Private | None:
        if not self.member.is_firm:
            return None
        return self.member.section(self.member.protocol.public, self.history.reading)

    def figures_to_resume(self, journal: Journal, fresh: Private | None) -> Private | None:
        return fresh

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

    start: datetime.date | None
    elapsed: int | None

    def figures(self) -> Private | None:
        if not self.member.is_firm:
            return None
        return self.history.prepare(None, self.start, self.elapsed)

    def figures_to_resume(self, journal: Journal, fresh: Private | None) -> Private | None:
        """For the period that the log names."""
        if not self.member.is_firm:
            return None
        return self.history.prepare(journal.path, self.start, self.elapsed)

    def promise(self, session: Session) -> None:
        self.history.promise(session.attempt, self.view.ending(session, session.party.refusal))

    def ending(self, session: Session, journal: Journal) -> Outcome:
        if not self.member.is_firm:
            self.history.take_period_from(journal.path)
        return super().ending(session, journal)

    def keep(self, session: Session, journal: Journal, ending: Outcome) -> tuple[str, ...]:
        try:
            folder = self.history.confirm(session.attempt, ending, journal.path)
        except InputError as error:
            advice = "the run has ended, but is not in the history yet; mend that, and start this agent again"
            raise InputError(*error.problems, Problem(advice)) from None
        return (f"The result and its log are kept in {folder}.",)


def keeping_for(member: Member, start: datetime.date | None, elapsed: int | None) -> Keeping:
    if member.is_weekly:
        return WeeklyKeeping(member, member.history(), start, elapsed)
    return Keeping(member, member.history())
