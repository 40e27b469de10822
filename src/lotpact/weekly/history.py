"""One party's run across firms, among those before it: where it goes on from, and how it is kept."""

import datetime
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

from lotpact.core.errors import InputError, NoAgreement, about
from lotpact.core.log import BrokenLog, read_lines
from lotpact.core.messages import Payload
from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import money
from lotpact.files.references import ANSWERS
from lotpact.files.text import Reading
from lotpact.networks.public import Public
from lotpact.networks.scenario import Private
from lotpact.weekly.agreement import Agreement
from lotpact.weekly.archive import Archive
from lotpact.weekly.choosing import Choice, Chooser
from lotpact.weekly.dates import moved_on
from lotpact.weekly.opening import DATED, GUESSED, TOLD, Bookmark, Follow, Minutes, NoDeal, Today
from lotpact.weekly.statement import bills_in_words, still_to_be_paid
from lotpact.weekly.step import Step

PayloadT = TypeVar("PayloadT", bound=Payload)


class FolderHistory:
    """``load`` reads the private file under some terms, and ``tell`` hears at once of anything that is booked.

    ``public``, ``reading``, ``step`` and ``minutes`` are this run's.
    """

    def __init__(
        self,
        home: Path,
        name: str,
        public: Public[Any],
        load: Callable[[Public[Any], Reading], Private],
        tell: Callable[[str], object] = lambda notice: None,
    ) -> None:
        self.name = name
        self.archive = Archive(home)
        self._load = load
        self._tell = tell
        self._first_public = public
        self.public = public
        self.reading = Reading()
        self.bookmark = Bookmark()
        self.step = Step()
        self.minutes: Minutes | None = None
        self._follow = Follow(agreement=None, period=0)

    # Before the run

    def prepare(self, start: datetime.date | None, elapsed: int | None, *, close: bool = False) -> Private:
        """Decide which period to propose, and read the figures for it."""
        archive = self.archive
        period, sure = self._choice(start, elapsed)
        if start is None and elapsed is None and sure == GUESSED and self._has_new_files():
            self._tell(
                f"The files of {self.name} have changed, so it proposes to plan from the next period. To plan the same "
                "one again, stop this run, and give the day to plan from, or --elapsed 0."
            )
        self.bookmark = Bookmark(
            agreement=archive.last.name if archive.last else None,
            pending=tuple(run.name for run in archive.pending),
            declined=tuple(NoDeal(identity=run.name, period=run.period) for run in archive.declined),
            earlier=tuple(run.name for run in reversed(archive.recent[1:])),
            closes=close,
            period=period,
            sure=sure,
        )
        return self._figures()

    def prepare_to_resume(self, log: Path) -> Private:
        """An agent that resumes keeps to its log."""
        self.bookmark = _logged(log, Bookmark) or self.bookmark
        return self._figures()

    def prepare_teller(self) -> Private:
        last = self.archive.last
        self.bookmark = Bookmark(agreement=last.name if last else None)
        return Private(None, None, {}, self)

    def has_moved_on_from(self, log: Path, identity: str | None) -> bool:
        """Whether this start, which has been prepared, is for other figures or another period than a log's run."""
        follow = _logged(log, Follow)
        if follow is None:
            return False
        bookmark = self.bookmark
        if (bookmark.sure == TOLD and bookmark.period != follow.period) or (
            bookmark.sure == DATED and bookmark.period > follow.period
        ):
            return True
        promised = next((run for run in self.archive.pending if run.name == identity), None)
        return promised is not None and promised.files != _digest(self.reading)

    def _figures(self) -> Private:
        has_past = bool(self.archive.last or self.archive.pending or self.archive.declined)
        private = self._read(self.bookmark.period, lenient=self.bookmark.sure != TOLD and has_past)
        return replace(private, history=self)

    def _has_new_files(self) -> bool:
        archive = self.archive
        runs = [archive.last, *archive.declined, *archive.pending]
        return runs[-1] is not None and runs[-1].files != _digest(self.reading)

    def _chooser(self) -> Chooser:
        archive = self.archive
        return Chooser(self._first_public.terms, archive.last, [*archive.declined, *archive.pending])

    def _choice(self, start: datetime.date | None, elapsed: int | None) -> Choice:
        calendar = self._chooser()
        latest = calendar.unsettled[-1] if calendar.unsettled else calendar.last
        if latest:
            with suppress(InputError):  # which files there are, and their dates, is all that is needed
                self._read(max(calendar.period_of(latest), 0))
        files = _digest(self.reading)
        first_demand = min(self.reading.first_days, default=None)
        return calendar.told(start, elapsed, files) or calendar.guessed(self.name, files, first_demand)

    def _read(self, period: int, *, lenient: bool = False) -> Private:
        """With ``lenient``, the period is a guess, and figures that do not fit it may fit the one that is agreed on."""
        self.public = moved_on(self._first_public, period)
        self.reading = Reading()
        try:
            with about(facility=self.name):
                return self._load(self.public, self.reading)
        except InputError:
            if lenient:
                with suppress(InputError):
                    return self._read(period + 1)
            raise

    # Once the teller has said where to go on from

    def open(self, follow: Follow, missed: float | None) -> Today:
        """Read the figures for the period that the firms have chosen."""
        self._learn_of_pending(follow)
        self._take(follow, missed)
        costs = self._read(follow.period).costs
        if not follow.agreement:
            return Today(costs, self.public, None)
        step = self.step
        is_shared = step.last is not None and step.last.name == follow.agreement
        brought = (step if is_shared else Step()).brought_forward(self.name, self.public)
        if step.last and step.last.files == _digest(self.reading):
            brought = brought._replace(has_same_files=True)
        if follow.behind and step.last:
            self._tell(_going_back(follow.behind, step.last, self.name, step.missed))
            self._tell_of_open_bills(follow)
        return Today(costs, self.public, brought, step.missed)

    def note(self, follow: Follow, minutes: Minutes) -> None:
        """The teller has no figures to `open`."""
        self._take(follow, None)
        self.public = moved_on(self._first_public, follow.period)
        self.minutes = minutes
        if follow.behind:
            self._tell_of_open_bills(follow)

    def _learn_of_pending(self, follow: Follow) -> None:
        """The runs on which the firm had given its word, without hearing the end.

        The firm is told first, so that a crash in between repeats a notice and never loses one.
        """
        for identity in self.bookmark.pending:
            known = self.archive.find(identity)
            if known and identity in (follow.latest, follow.agreement):
                self._tell(outcome_in_words(known))
            elif known and known.status == "agreed":
                self._tell(f"{self.name} had accepted {known.title()}, but it was never made. Nothing is owed for it.")
        for run in self.archive.pending:
            if run.name in self.bookmark.pending and run.name in (follow.latest, follow.agreement):
                self.archive.fulfil(run.name, None, None)

    def _tell_of_open_bills(self, follow: Follow) -> None:
        """The firm that is behind knows nothing of them, so no later statement can list them or include them."""
        latest = self.archive.last
        if follow.behind == self.name or latest is None or latest.statement is None:
            return
        statement = latest.statement
        if not statement.closed:
            for bill in statement.suspended:
                self._tell(f"The payment {bill.reference} is no longer on hold, and is to be made now.")
        for bill in statement.falling_due(follow.period - self._chooser().period_of(latest)):
            to_pay = still_to_be_paid(bill, statement, latest.time_unit)
            self._tell(f"{to_pay} No later statement lists it, so send it to {follow.behind}.")

    def _take(self, follow: Follow, missed: float | None) -> None:
        """A firm that lacks the agreement goes on from its own last one, only to close its account."""
        self._follow = follow
        if not follow.agreement:
            return
        shared = self.archive.find(follow.agreement)
        last = shared or self.archive.last
        elapsed = follow.period - self._chooser().period_of(last) if last else 0
        if shared and elapsed < 0:
            raise NoAgreement("the period to plan from lies before that of the last agreement; give a later --start")
        later = None
        if follow.behind:
            later = list(takewhile(lambda run: run is not shared, self.archive.recent))[::-1]
        if missed is None:
            missed = sum(run.facilities[self.name].transfer for run in later or () if self.name in run.facilities)
        self.step = Step(last, max(elapsed, 0), self.bookmark.closes, later, missed)

    # At the end

    def record(self, identity: str, outcome: Outcome) -> dict[str, Any]:
        follow = self._follow
        record = outcome.to_dict() | {"identity": identity, "period": follow.period, "files": _digest(self.reading)}
        if follow.behind:
            record |= {"previous": follow.latest, "went_back_to": follow.agreement, "missed": self.step.missed}
        return record


def outcome_in_words(run: Agreement) -> str:
    """For a firm that has not been shown the end of a run."""
    bills = list(bills_in_words(run.statement, run.time_unit)) if run.statement else []
    if run.status == "declined":
        when = f", for the plan from {run.start}," if run.start else ""
        return " ".join([f"The last run{when} ended with no deal.", *bills])
    made = f"While this agent was away, {run.title()} was made."
    if bills:
        return " ".join([made, *bills])
    transfer = sum(entry.transfer for entry in run.facilities.values())
    return f"{made} It {'gets' if transfer > 0 else 'owes'} {money(abs(transfer))}."


def _going_back(behind: str, last: Agreement, name: str, missed: float) -> str:
    since = f" That is {last.title()}." if last.start else ""
    notice = f"{behind} has lost some agreements, so the account goes on from the last that it holds.{since}"
    if name != behind:
        return f"{notice} All transfers since still count."
    verb = "get" if missed > 0 else "pay"
    return (
        f"{notice} Under the agreements since, {name} was to {verb} {money(abs(missed))} in all. A later bill may "
        "include one that it still holds, so ask the teller for the open bills before any is paid. Its own lots since "
        "then count as that agreement planned them, unless it gives them under done."
    )


def _digest(reading: Reading) -> str:
    """An answer or an edit on the page is no sign of a new week."""
    files = [path for path in map(Path, reading.files) if path.is_file() and path.name != ANSWERS]
    return sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def _logged(log: Path, kind: type[PayloadT]) -> PayloadT | None:
    """The first message of a kind in an agent's log."""
    with suppress(InputError, BrokenLog):
        for line in read_lines(log):
            if line.fields.get("kind") == kind.kind:
                return kind.model_validate(line.fields["payload"])
    return None
