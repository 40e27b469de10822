"""Negotiations in worker processes. Each has a folder of its own under ``runs``, which is all that the page knows of
it."""

import json
import signal
import subprocess
import sys
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, TypeAdapter

from lotpact.app.folder import Folder
from lotpact.core.atomic import write
from lotpact.core.errors import InputError
from lotpact.core.outcome import Outcome
from lotpact.core.worksheet import Worksheet

RUNS, STATE, RESULT, LOG, PROPOSAL, ANSWER = (
    "runs",
    "run.json",
    "result.json",
    "log.jsonl",
    "proposal.json",
    "answer.txt",
)
_SHEETS = TypeAdapter(dict[str, Worksheet])


class Run(BaseModel):
    """What is asked of a worker, and how far it has come. With a ``broker``, it is the agent of a firm's folder.

    ``previous`` is the digest of the agreement that it follows on from, and ``gains`` are each facility's so far.
    """

    version: Literal[1] = 1
    number: int
    scenario: str | None = None
    broker: str | None = None
    start: str | None = None
    edits: list[dict[str, Any]] = []
    state: Literal["running", "asking", "done", "failed", "cancelled"] = "running"
    step: str = "starting"
    share: float | None = None
    lines: list[str] = []
    proposals: int = 0
    audit: str = ""
    digest: str | None = None
    previous: str | None = None
    period: str | None = None
    gains: dict[str, float] = {}

    @property
    def busy(self) -> bool:
        return self.state in ("running", "asking")

    def save(self, home: Path) -> None:
        write(home / STATE, self.model_dump_json(), private=True)


def save_outcome(path: Path, outcome: Outcome) -> None:
    """A result as ``--json`` prints it, with the planning grids beside it."""
    grids = {
        "worksheets": _SHEETS.dump_python(dict(outcome.worksheets), mode="json", warnings=False),
        "own_notes": dict(outcome.own_notes),
    }
    write(path, json.dumps(outcome.to_dict() | grids | {"viewer": outcome.viewer}), private=True)


@lru_cache(8)
def _read_outcome(path: Path, changed: int) -> Outcome:
    data = json.loads(path.read_bytes())
    data |= {
        "message_count": data.pop("messages", None),
        "worksheets": _SHEETS.validate_python(data["worksheets"]),
        "carried": {},
    }
    return Outcome.model_validate(data)


class Runs:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._workers = folder, dict[int, subprocess.Popen[bytes]]()

    def home(self, number: int) -> Path:
        return self._folder.path(RUNS, f"{number:03}")

    def file(self, number: int, name: str) -> Path:
        return self._folder.path(RUNS, f"{number:03}", name)

    def all(self) -> list[Run]:
        """The newest first."""
        numbers = (
            int(path.parent.name) for path in self._folder.path(RUNS).glob(f"*/{STATE}") if path.parent.name.isdecimal()
        )
        return [self.get(number) for number in sorted(numbers, reverse=True)]

    def get(self, number: int) -> Run:
        alive = number in self._workers and self._workers[number].poll() is None
        try:
            run = Run.model_validate_json(self.file(number, STATE).read_bytes())
        except (OSError, ValueError):
            raise InputError(f"there is no run {number} in this folder; choose one on the first page") from None
        if run.state == "asking" and self.file(number, ANSWER).exists():
            run.state = "running"
        return run.model_copy(update={"state": "cancelled"}) if run.busy and not alive else run

    def outcome(self, number: int, name: str = RESULT) -> Outcome:
        if not (path := self.file(number, name)).is_file():
            raise InputError(f"run {number} has no result; negotiate again")
        return _read_outcome(path, path.stat().st_mtime_ns)

    def start(self, **asked: Any) -> int:
        """One at a time for each scenario, so that a second click starts nothing."""
        runs = self.all()
        if busy := next((run for run in runs if run.busy and run.scenario == asked.get("scenario")), None):
            return busy.number
        number = runs[0].number + 1 if runs else 1
        self.home(number).mkdir(parents=True, exist_ok=True)
        Run(number=number, **asked).save(self.home(number))
        command = [sys.executable, "-P", "-m", "lotpact.app.worker", str(self._folder.root), str(number)]
        self._workers[number] = subprocess.Popen(command, stdin=subprocess.DEVNULL)
        return number

    def cancel(self, number: int) -> None:
        """An agent gets a moment to tell its partners."""
        if (worker := self._workers.get(number)) and worker.poll() is None:
            worker.send_signal(signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                worker.wait(3)
            worker.kill()
            worker.wait()

    def close(self) -> None:
        for number in self._workers:
            self.cancel(number)

    def season(self, run: Run) -> list[Run]:
        """The agreements that lead up to a run, and itself."""
        by_digest, found = {own.digest: own for own in self.all() if own.digest}, [run]
        while (earlier := by_digest.pop(found[0].previous, None) if found[0].previous else None) is not None:
            found.insert(0, earlier)
        return found
