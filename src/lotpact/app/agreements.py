"""A scenario's agreements on the page: the runs that were adopted, and the period that is being planned."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

from lotpact.app import record
from lotpact.app.folder import AFTER
from lotpact.app.homes import Home
from lotpact.app.record import Run
from lotpact.app.runs import Runs
from lotpact.core.atomic import write
from lotpact.core.errors import InputError, Problem
from lotpact.networks.scenario import Scenario
from lotpact.weekly.agreement import Agreement, read_agreement
from lotpact.weekly.dates import start_of
from lotpact.weekly.ledger import AGREEMENT, HISTORY, Ledger

PLANNING = "planning.json"
"""Beside the ledger: whether the page has moved on from the latest agreement, and whether to close its account."""


class Agreements:
    """An earlier release kept only the last agreement, in a file of its own. That becomes the ledger's first entry."""

    def __init__(self, home: Home) -> None:
        self._folder = home.folder
        self._single_file = home.folder.path(f"{home.name}{AFTER}")
        self.ledger = Ledger(home.folder.path(HISTORY, str(home.name)))
        entries = self.ledger.entries()
        self._path = entries[-1] / AGREEMENT if entries else self._single_file
        self.latest: Agreement | None = (
            _read(self._path, self._path.stat().st_mtime_ns) if self._path.exists() else None
        )

    @property
    def has_moved_on(self) -> bool:
        return self._path == self._single_file or bool(self._planning().get("moved_on"))

    @property
    def closes(self) -> bool:
        return bool(self._planning().get("closes"))

    def following(self, scenario: Scenario[Any]) -> dict[str, Any]:
        """The arguments with which `lotpact.negotiate` follows on from the latest agreement."""
        if self.latest is None:
            return {}
        dates_tell = self.latest.start and start_of(scenario.terms)
        return {"after": self._path, "elapsed": None if dates_tell else int(self.has_moved_on), "close": self.closes}

    def plan(self, **how: bool) -> None:
        """Note ``moved_on`` or ``closes``. The note lapses with the next agreement."""
        if self.latest is None:
            raise InputError("there is no agreement yet; negotiate, and adopt the result")
        self._take_in_single_file()
        self._note(self._planning() | how)

    def is_latest(self, run: Run) -> bool:
        return self.latest is not None and run.digest == self.latest.name

    def status_of(self, run: Run) -> str:
        """``latest`` or ``earlier`` for an agreement, and ``draft`` or ``overtaken`` for any other result."""
        if self.is_latest(run):
            return "latest"
        if run.previous == (self.latest.name if self.latest else None):
            return "draft"
        return "earlier" if any(own.name == run.digest for own in self.ledger.newest_first()) else "overtaken"

    def adopt(self, runs: Runs, run: Run) -> None:
        """Doing it twice books nothing more."""
        if self.is_latest(run):
            return
        result = runs.file(run.number, record.RESULT)
        if not run.concluded or run.audit:
            raise InputError(f"run {run.number} has no result that passed its audit; negotiate again")
        if self.status_of(run) != "draft":
            raise InputError(
                f"run {run.number} does not follow on from the latest agreement, so adopting it would roll the account "
                "back; negotiate again, and adopt that run"
            )
        read_agreement(result)
        self._take_in_single_file()
        self.ledger.append(_as_record(json.loads(result.read_bytes())), runs.file(run.number, record.LOG))

    def _take_in_single_file(self) -> None:
        if self._single_file.exists():
            if not self.ledger.entries():
                self.ledger.append(_as_record(json.loads(self._single_file.read_bytes())), self._log_of_single_file())
                self._note({"moved_on": True})
            self._folder.retire(self._single_file)

    def _log_of_single_file(self) -> Path | None:
        runs = Runs(self._folder)
        logs = (runs.file(run.number, record.LOG) for run in runs.all() if self.is_latest(run))
        return next(logs, None)

    def _planning(self) -> dict[str, Any]:
        path = self.ledger.folder / PLANNING
        if not path.exists() or self.latest is None:
            return {}
        try:
            noted = json.loads(path.read_bytes())
            return noted if noted["after"] == self.latest.name else {}
        except (ValueError, KeyError, TypeError):
            message = "this is damaged; delete it, and choose Next week again if you had moved on"
            raise InputError(Problem(message, file=str(path))) from None

    def _note(self, planning: dict[str, Any]) -> None:
        assert self.latest
        write(self.ledger.folder / PLANNING, json.dumps(planning | {"version": 1, "after": self.latest.name}))


@lru_cache(4)
def _read(path: Path, changed: int) -> Agreement:
    """Every screen needs the latest, and a large one takes a while to read."""
    return read_agreement(path)


def _as_record(result: dict[str, Any]) -> dict[str, Any]:
    """Without what serves only the screens, which the run's own folder keeps."""
    return {key: value for key, value in result.items() if key not in ("worksheets", "own_notes", "cents", "what_if")}
