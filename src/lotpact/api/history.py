"""A firm's own history of agreements, in its folder. Nothing in it is ever overwritten.

An agent writes its part of an agreement as *pending* before it gives its word. The run is closed only once all have
given it, so whichever agreement one firm knows to be made, all the others hold, if only as pending.
"""

import datetime
import json
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar

from lotpact.api.following import Agreement, read_agreement, start_of
from lotpact.core.atomic import check_writable, file_error, move, once_free, write
from lotpact.core.errors import InputError, NoAgreement, about
from lotpact.core.log import BrokenLog, read_lines
from lotpact.core.messages import Payload
from lotpact.core.outcome import Outcome
from lotpact.core.ownership import make_private_folder
from lotpact.files.calendar import UNITS, first_day, label_of, period_of
from lotpact.files.text import Reading
from lotpact.networks.public import Public
from lotpact.networks.scenario import Private
from lotpact.protocols.lots.sealed.messages import LAST_PERIOD, Follow, Standing
from lotpact.protocols.lots.sealed.protocol import Opening

HISTORY, PENDING, AGREEMENT, LOG = "history", "pending", "agreement.json", "log.jsonl"
MOST_PENDING = 16
PayloadT = TypeVar("PayloadT", bound=Payload)


def agreements(home: Path) -> list[Path]:
    """The folder of each agreement, the oldest first."""
    return sorted(path.parent for path in (home / HISTORY).glob(f"[0-9]*/{AGREEMENT}"))


def public_from(public: Public[Any], period: int) -> Public[Any]:
    """The terms with the horizon moved on."""
    terms, unit, start = public.terms, public.terms.time_unit, start_of(public.terms)
    if not (start and unit in UNITS):
        return replace(public, terms=terms.model_copy(update={"periods": None})) if period else public
    first, horizon = period_of(start, unit) + period, terms.horizon or len(terms.periods or ()) or None
    labels = (
        terms.periods
        if terms.periods and not period
        else horizon and tuple(label_of(first + t, unit) for t in range(horizon))
    )
    return replace(
        public, terms=terms.model_copy(update={"start": first_day(first, unit), "horizon": horizon, "periods": labels})
    )


class FolderHistory:
    """``load`` reads the private file under some terms. ``public``, ``reading`` and ``elapsed`` are this run's."""

    def __init__(
        self, home: Path, name: str, public: Public[Any], load: Callable[[Public[Any], Reading], Private]
    ) -> None:
        self._home, self.name, self._first, self._load = home, name, public, load
        self._pending = home / HISTORY / PENDING
        self.public, self.reading, self.standing = public, Reading(), Standing()
        self.elapsed: int | None = None
        self._follow: Follow | None = None

    @cached_property
    def last(self) -> Agreement | None:
        return read_agreement(own[-1] / AGREEMENT) if (own := agreements(self._home)) else None

    def check_writable(self) -> None:
        """Refuse at the start a history that could not take the agreement at the end."""
        for folder in (self._home / HISTORY, self._pending):
            if folder.exists():
                check_writable(folder)

    def make_way(self, log: Path) -> None:
        """Take away a log of which the history has a copy."""
        if self.last and self.last.log_digest and log.is_file():
            with log.open("rb") as stream:
                stream.seek(max(log.stat().st_size - 200, 0))
                archived = self.last.log_digest.encode() in stream.read()
            if archived and (agreements(self._home)[-1] / LOG).exists():
                once_free(log.unlink)

    def prepare(self, log: Path | None, start: datetime.date | None, elapsed: int | None) -> Private:
        """Decide which period to propose, and read the figures for it. An agent that resumes keeps to its log."""
        waiting = sorted(self._pending.glob("*.json"), key=lambda path: path.stat().st_mtime)[-MOST_PENDING:]
        period, sure = self._told(start, elapsed) or self._guessed()
        own = Standing(
            agreement=self.last.identity if self.last else None,
            pending=tuple(p.stem for p in waiting),
            period=period,
            sure=sure,
        )
        self.standing = (_logged(log, Standing) if log else None) or own
        private = self._read(self.standing.period, lenient=self.standing.sure < 2 and bool(self.last))
        return replace(private, history=self)

    def open(self, follow: Follow) -> Opening:
        earlier, self._follow = self._find(follow.agreement), follow
        if earlier and follow.period < earlier.period:
            raise NoAgreement("the period to plan from lies before that of the last agreement; give a later --start")
        self.elapsed = follow.period - earlier.period if earlier else None
        costs = self._read(follow.period).costs
        return Opening(costs, self.public, earlier.past(self.name, self.elapsed or 0) if earlier else None)

    def take_period_from(self, log: Path) -> None:
        """For the teller, which has no figures to `open`: move on to the period that it announced."""
        self._follow = _logged(log, Follow)
        if self._follow:
            self.public = public_from(self._first, self._follow.period)

    def promise(self, identity: str, outcome: Outcome) -> None:
        """Before giving its word. An agreement that the others showed to be made is now part of the history."""
        if self._follow and (followed := self._pending / f"{self._follow.agreement}.json").exists():
            self._keep(json.loads(followed.read_bytes()), None)
            followed.unlink()
        try:
            make_private_folder(self._pending)
        except OSError as error:
            raise file_error(self._pending, "write", error) from None
        write(self._pending / f"{identity}.json", json.dumps(self._record(identity, outcome)), private=True)

    def confirm(self, identity: str, outcome: Outcome, log: Path) -> Path:
        kept = self._keep(self._record(identity, outcome), log)
        shutil.rmtree(self._pending, ignore_errors=True)
        return kept

    def _record(self, identity: str, outcome: Outcome) -> dict[str, Any]:
        period = self._follow.period if self._follow else 0
        return outcome.to_dict() | {"identity": identity, "period": period, "files": _digest(self.reading)}

    def _keep(self, record: dict[str, Any], log: Path | None) -> Path:
        """The folder appears whole or not at all."""
        own = agreements(self._home)
        if own and read_agreement(own[-1] / AGREEMENT).identity == record["identity"]:
            return own[-1]
        serial = int(own[-1].name.partition("-")[0]) + 1 if own else 1
        target = self._home / HISTORY / (f"{serial:04}" + f"-{record.get('start')}" * ("start" in record))
        try:
            shutil.rmtree(draft := target.with_name(".draft"), ignore_errors=True)
            make_private_folder(draft)
            write(draft / AGREEMENT, json.dumps(record), private=True)
            if log:
                try:
                    os.link(log, draft / LOG)
                except OSError:
                    shutil.copy(log, draft / LOG)
            return move(draft, target)
        except OSError as error:
            raise file_error(target, "write", error) from None

    def _find(self, identity: str | None) -> Agreement | None:
        if identity and (waiting := self._pending / f"{identity}.json").exists():
            return read_agreement(waiting)
        recent = (read_agreement(folder / AGREEMENT) for folder in agreements(self._home)[:-3:-1] if identity)
        return next((own for own in recent if own.identity == identity), None)

    def _read(self, period: int, *, lenient: bool = False) -> Private:
        """With ``lenient``, the period is a guess, and figures that do not fit it may fit the one that is agreed on."""
        self.public, self.reading = public_from(self._first, period), Reading()
        try:
            with about(facility=self.name):
                return self._load(self.public, self.reading)
        except InputError:
            if lenient:
                with suppress(InputError):
                    return self._read(period + 1)
            raise

    def _told(self, start: datetime.date | None, elapsed: int | None) -> tuple[int, Any] | None:
        before = self.last.period if self.last else 0
        if start is None and elapsed is None:
            return None
        if (period := self._period_of(start) if start else before + (elapsed or 0)) is None:
            raise InputError(
                "the public terms have no start and no time_unit, so periods have no dates; give --elapsed N"
            )
        if period < before:
            last = f", which plans from {self.last.start}" if self.last and self.last.start else ""
            raise InputError(f"this start lies before that of the last agreement{last}; plan from then or later")
        if elapsed is not None and period != before + elapsed:
            raise InputError("--start does not fit --elapsed; give only one of them")
        if period > LAST_PERIOD:
            raise InputError(f"that is over {LAST_PERIOD:,} periods after the first; correct --start or --elapsed")
        return period, 2

    def _guessed(self) -> tuple[int, Any]:
        """By today's date or by that of the first demand; failing both, the next period if the files have changed."""
        if not self.last:
            return 0, 0
        before, covered = self.last.period, len(self.last.carried[self.name].costs)
        with suppress(InputError):
            self._read(before)
        today = self._period_of(datetime.date.today()) or 0
        demand = self._period_of(min(self.reading.first_days)) if self.reading.first_days else None
        if dated := [
            *[today] * (before < today < before + covered),
            *([demand] if demand is not None and demand >= before else []),
        ]:
            return max(dated), 1
        return before + (_digest(self.reading) != self.last.files), 0

    def _period_of(self, day: datetime.date) -> int | None:
        start, unit = start_of(self._first.terms), self._first.terms.time_unit
        return period_of(day, unit) - period_of(start, unit) if start and unit in UNITS else None


def _digest(reading: Reading) -> str:
    return sha256(b"".join(Path(file).read_bytes() for file in reading.files if Path(file).is_file())).hexdigest()


def _logged(log: Path, kind: type[PayloadT]) -> PayloadT | None:
    """The first message of a kind in an agent's log."""
    with suppress(InputError, BrokenLog):
        for line in read_lines(log):
            if line.fields.get("kind") == kind.kind:
                return kind.model_validate(line.fields["payload"])
    return None
