"""Starting, following and ending the page's negotiations, each of which is a worker process."""

import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.app import record
from lotpact.app.folder import RUNS, Folder
from lotpact.app.record import Run
from lotpact.core.atomic import write
from lotpact.core.errors import InputError
from lotpact.core.locks import holding, is_held
from lotpact.core.outcome import Outcome
from lotpact.core.ownership import make_private_folder
from lotpact.folders import formats
from lotpact.runtime.remote.journal import holds_word

LONGEST_ENDING = 8.0
"""The seconds that a worker gets to end by itself."""


class _Child(NamedTuple):
    """``lifeline`` holds the page's lock, and ``watcher`` waits for the process to end."""

    process: subprocess.Popen[bytes]
    lifeline: ExitStack
    watcher: threading.Thread


class Runs:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._workers: dict[int, _Child] = {}

    def home(self, number: int) -> Path:
        return self._folder.path(RUNS, f"{number:03}")

    def file(self, number: int, name: str) -> Path:
        return self._folder.path(RUNS, f"{number:03}", name)

    def all(self) -> list[Run]:
        """The newest first."""
        return [self.get(number) for number in self._numbers() if self.file(number, record.STATE).exists()]

    def get(self, number: int) -> Run:
        """The run as it really stands: its record is believed only as far as a worker lives to keep it."""
        if not self.file(number, record.STATE).exists():
            raise InputError(f"there is no run {number} in this folder; choose one on the first page")
        alive = self._is_alive(number)  # first, since a worker writes its last word before it ends
        run = self._read(number)
        if not alive:
            return self._settled(run, "was ended before it could say why, as by a restart of the machine")
        if not run.busy:  # an ending is shown only once the worker has kept all of it, and let go of the folder
            return run.now("working", "finishing")
        if run.state == "proposal" and self.file(number, record.answer_file(run.proposals)).exists():
            return run.now("working", "passing your answer on")
        return run

    def outcome(self, number: int, name: str = record.RESULT) -> Outcome:
        if not (path := self.file(number, name)).is_file():
            raise InputError(f"run {number} has no result; negotiate again")
        return record.read_outcome(path)

    def start(self, **asked: Any) -> int:
        """One at a time for each scenario, so that a second click starts nothing."""
        for run in self.all():
            if run.busy and run.scenario == asked.get("scenario"):
                return run.number
        number = max(self._numbers(), default=0) + 1
        home = self.home(number)
        make_private_folder(home)
        with ExitStack() as undone:
            undone.enter_context(holding(home / record.PAGE_LOCK, "another page is starting a run here; try again"))
            Run(number=number, **asked).save(home)
            process = self._launch(number)
            lifeline = undone.pop_all()
        watcher = threading.Thread(target=self._watch, args=(number, process, lifeline), daemon=True)
        self._workers[number] = _Child(process, lifeline, watcher)
        watcher.start()
        return number

    def cancel(self, number: int) -> None:
        """Return once the run has ended. An agent takes a moment to tell its partners."""
        if not self.get(number).busy:
            return
        write(self.file(number, record.CANCEL), "")
        deadline = time.monotonic() + LONGEST_ENDING
        while self._is_alive(number) and time.monotonic() < deadline:
            time.sleep(0.05)
        if number in self._workers:
            self._end(number)

    def close(self) -> None:
        """Let go of every worker, which then cancels its run as it would if the page were killed."""
        for worker in self._workers.values():
            worker.lifeline.close()
        for number, worker in self._workers.items():
            worker.watcher.join(LONGEST_ENDING)
            self._end(number)

    def _end(self, number: int) -> None:
        """Kill a worker that has not ended by itself, unless it is keeping a result."""
        worker = self._workers[number]
        if worker.process.poll() is None and not self._read(number).concluding:
            worker.process.kill()
        worker.watcher.join()

    def season(self, run: Run) -> list[Run]:
        """The agreements that lead up to a run, and itself."""
        by_digest = {other.digest: other for other in self.all() if other.digest}
        season = [run]
        while run.previous in by_digest:
            run = by_digest.pop(run.previous)
            season.insert(0, run)
        return season

    def _numbers(self) -> list[int]:
        names = (path.name for path in self._folder.path(RUNS).glob("*"))
        return sorted((int(name) for name in names if name.isdecimal()), reverse=True)

    def _read(self, number: int) -> Run:
        try:
            return record.read_run(self.home(number))
        except (OSError, ValueError, KeyError):
            text = f"{RUNS}/{number:03} is damaged, or was written by a later release of lotpact"
            return Run(number=number, state="failed", text=text)

    def _is_alive(self, number: int) -> bool:
        """Until a worker has started up and taken its lock, that of the page stands for it."""
        return is_held(self.file(number, record.PAGE_LOCK)) or is_held(self.file(number, record.WORKER_LOCK))

    def _launch(self, number: int) -> subprocess.Popen[bytes]:
        """In a process group of its own, so that Ctrl+C reaches only the page, which ends the worker in good order."""
        command = [sys.executable, "-P", "-m", "lotpact.app.worker", str(self._folder.root), str(number)]
        with self.file(number, record.ERRORS).open("wb") as errors:
            return subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=errors,
                stderr=errors,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def _watch(self, number: int, process: subprocess.Popen[bytes], lifeline: ExitStack) -> None:
        """If a worker ends without a last word, record what is known of the cause."""
        with lifeline, suppress(InputError):
            status = process.wait()
            self._settled(self._read(number), _how_it_ended(status))

    def _settled(self, run: Run, how: str) -> Run:
        """A run whose worker has gone. An ending that it lacks is recorded now, while the firm's log is still its."""
        if not run.busy:
            return run
        ended = self._left_behind(run, how)
        with suppress(InputError):
            ended.save(self.home(run.number))
        return ended

    def _left_behind(self, run: Run, how: str) -> Run:
        """The ending of a run whose worker went without a last word."""
        if run.scenario and not run.concluding and self.file(run.number, record.CANCEL).exists():
            return run.now("cancelled", record.CANCELLED_BY_YOU)
        lines = [f"The process of this run {how}."]
        with suppress(OSError):
            printed = self.file(run.number, record.ERRORS).read_text("utf-8", errors="replace")
            lines += [f"The last that it printed was: {line}" for line in printed.strip().splitlines()[-1:]]
        if not run.broker:
            return run.now("failed", "\n".join(lines))
        if holds_word(self._folder.path(record.LOG), str(formats.read_login(self._folder.root).facility)):
            lines.append("Its word had been given, so a deal may stand. Connect again to learn the outcome.")
            return run.now("not confirmed", "\n".join(lines))
        lines.append("The others may still be waiting. Connect again, and the run goes on from where it was.")
        if run.proposals:
            lines.append("Any answer that you have given still counts then.")
        return run.now("failed", "\n".join(lines))


def _how_it_ended(status: int) -> str:
    if status >= 0:
        return f"stopped with status {status}"
    if -status == signal.SIGKILL:
        return "was killed, by someone or for lack of memory"
    return f"was ended by a signal ({signal.strsignal(-status)})"
