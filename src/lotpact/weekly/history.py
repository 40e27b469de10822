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

from lotpact.core.atomic import check_writable, file_error, move, once_free, write
from lotpact.core.errors import InputError, NoAgreement, about
from lotpact.core.log import BrokenLog, read_lines
from lotpact.core.messages import Payload
from lotpact.core.outcome import Outcome
from lotpact.core.ownership import make_private_folder
from lotpact.files.text import Reading
from lotpact.networks.public import Public
from lotpact.networks.scenario import Private
from lotpact.weekly.agreement import Agreement, read_agreement
from lotpact.weekly.dates import moved_on, periods_between, start_of
from lotpact.weekly.opening import DATED, GUESSED, LAST_PERIOD, MOST_PENDING, TOLD, Certainty, Follow, Standing, Today

HISTORY = "history"
PENDING = "pending"
AGREEMENT = "agreement.json"
LOG = "log.jsonl"
PayloadT = TypeVar("PayloadT", bound=Payload)


def agreements(home: Path) -> list[Path]:
    """The folder of each agreement, the oldest first."""
    return sorted(path.parent for path in (home / HISTORY).glob(f"[0-9]*/{AGREEMENT}"))


class FolderHistory:
    """``load`` reads the private file under some terms. ``public``, ``reading`` and ``elapsed`` are this run's."""

    def __init__(
        self, home: Path, name: str, public: Public[Any], load: Callable[[Public[Any], Reading], Private]
    ) -> None:
        self.name = name
        self._home = home
        self._pending = home / HISTORY / PENDING
        self._load = load
        self._first_public = public
        self.public = public
        self.reading = Reading()
        self.standing = Standing()
        self.elapsed: int | None = None
        self._follow: Follow | None = None

    @cached_property
    def last(self) -> Agreement | None:
        folders = agreements(self._home)
        return read_agreement(folders[-1] / AGREEMENT) if folders else None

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
        period, sure = self._told(start, elapsed) or self._guessed()
        logged = _logged(log, Standing) if log else None
        pending = sorted(self._pending.glob("*.json"), key=lambda path: path.stat().st_mtime)
        self.standing = logged or Standing(
            agreement=self.last.identity if self.last else None,
            pending=tuple(path.stem for path in pending[-MOST_PENDING:]),
            period=period,
            sure=sure,
        )
        private = self._read(self.standing.period, lenient=self.standing.sure != TOLD and bool(self.last))
        return replace(private, history=self)

    def open(self, follow: Follow) -> Today:
        """Read the figures for the period that the firms have chosen."""
        earlier = self._find(follow.agreement)
        self._follow = follow
        if earlier and follow.period < earlier.period:
            raise NoAgreement("the period to plan from lies before that of the last agreement; give a later --start")
        self.elapsed = follow.period - earlier.period if earlier else None
        costs = self._read(follow.period).costs
        brought = earlier.brought_forward(self.name, follow.period - earlier.period) if earlier else None
        return Today(costs, self.public, brought)

    def take_period_from(self, log: Path) -> None:
        """For the teller, which has no figures to `open`: move on to the period that it announced."""
        self._follow = _logged(log, Follow)
        if self._follow:
            self.public = moved_on(self._first_public, self._follow.period)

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
        folders = agreements(self._home)
        serial = 1
        if folders:
            if read_agreement(folders[-1] / AGREEMENT).identity == record["identity"]:
                return folders[-1]
            serial += int(folders[-1].name.partition("-")[0])
        name = f"{serial:04}-{record['start']}" if "start" in record else f"{serial:04}"
        target = self._home / HISTORY / name
        draft = target.with_name(".draft")
        try:
            shutil.rmtree(draft, ignore_errors=True)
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
        """An agreement that is pending, or one of the last two that were made."""
        if not identity:
            return None
        pending = self._pending / f"{identity}.json"
        if pending.exists():
            return read_agreement(pending)
        for folder in reversed(agreements(self._home)[-2:]):
            agreement = read_agreement(folder / AGREEMENT)
            if agreement.identity == identity:
                return agreement
        return None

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

    def _told(self, start: datetime.date | None, elapsed: int | None) -> tuple[int, Certainty] | None:
        """The period that the user has named, if any."""
        if start is None and elapsed is None:
            return None
        before = self.last.period if self.last else 0
        period = self._period_of(start) if start else before + (elapsed or 0)
        if period is None:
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
        return period, TOLD

    def _guessed(self) -> tuple[int, Certainty]:
        """By today's date or by that of the first demand; failing both, the next period if the files have changed."""
        if not self.last:
            return 0, GUESSED
        before = self.last.period
        covered = len(self.last.carried[self.name].costs)
        with suppress(InputError):
            self._read(before)
        dated = []
        today = self._period_of(datetime.date.today())
        if today is not None and before < today < before + covered:
            dated.append(today)
        first_demand = self._period_of(min(self.reading.first_days, default=None))
        if first_demand is not None and first_demand >= before:
            dated.append(first_demand)
        if dated:
            return max(dated), DATED
        if _digest(self.reading) != self.last.files:
            return before + 1, GUESSED
        return before, GUESSED

    def _period_of(self, day: datetime.date | None) -> int | None:
        terms = self._first_public.terms
        return periods_between(start_of(terms), day, terms.time_unit)


def _digest(reading: Reading) -> str:
    return sha256(b"".join(Path(file).read_bytes() for file in reading.files if Path(file).is_file())).hexdigest()


def _logged(log: Path, kind: type[PayloadT]) -> PayloadT | None:
    """The first message of a kind in an agent's log."""
    with suppress(InputError, BrokenLog):
        for line in read_lines(log):
            if line.fields.get("kind") == kind.kind:
                return kind.model_validate(line.fields["payload"])
    return None
