"""One run of the page, as a process: ``python -m lotpact.app.worker FOLDER NUMBER``."""

import datetime
import os
import shutil
import signal
import sys
import time
from pathlib import Path

import lotpact
from lotpact import firms
from lotpact.app.folder import Folder
from lotpact.app.runs import ANSWER, LOG, PROPOSAL, RESULT, STATE, Run, Runs, save_outcome
from lotpact.core.errors import LotpactError
from lotpact.core.messages import Message
from lotpact.core.outcome import Outcome
from lotpact.core.progress import listening


class Worker:
    def __init__(self, folder: Folder, number: int) -> None:
        self._folder, self._home = folder, Runs(folder).home(number)
        self._run, self._due = Run.model_validate_json((self._home / STATE).read_bytes()), 0.0
        self._never = False

    def work(self) -> None:
        run = self._run
        try:
            outcome = self._negotiate(run.scenario) if run.scenario else self._agent(str(run.broker))
            self._tell("checking the log")
            verdict = lotpact.audit_log(self._home / LOG, digest=outcome.log_digest or ())
            save_outcome(self._home / RESULT, outcome)
            run.audit = "; ".join(map(self._folder.shortened, (*verdict.faults, *verdict.deviations)))
            run.digest, run.previous = outcome.log_digest, verdict.logs[0].previous if verdict.logs else None
            run.gains = {name: entry.saving or 0.0 for name, entry in outcome.facilities.items()}
            run.state, run.lines, run.period = (
                "done",
                [outcome.headline()],
                outcome.periods[0] if outcome.periods else None,
            )
        except LotpactError as error:
            run.state, run.lines = "failed", self._folder.shortened(error).splitlines()
        except KeyboardInterrupt:
            run.state = "cancelled"
        run.save(self._home)

    def _negotiate(self, name: str) -> Outcome:
        def follow(message: Message) -> None:
            if (left := getattr(message.payload, "left", None)) and time.monotonic() > self._due:
                self._tell(
                    f"round {message.round}, with {left} more in this search", message.round / (message.round + left)
                )

        after = self._folder.last_agreement(name)
        with listening(self._tell):
            scenario = lotpact.load(self._folder.to_run(name))
            self._tell("each firm plans for itself")
            return lotpact.negotiate(
                scenario,
                log=self._home / LOG,
                on_message=follow,
                keep_messages=False,
                after=after if after.exists() else None,
            )

    def _agent(self, url: str) -> Outcome:
        start = datetime.date.fromisoformat(self._run.start) if self._run.start else None
        outcome = firms.run_agent(
            self._folder.root, url, on_status=self._tell, confirm=self._ask, start=start, patient=True
        )
        shutil.copy(self._folder.path(LOG), self._home / LOG)
        return outcome

    def _ask(self, proposal: Outcome) -> bool:
        if self._never:
            return False
        save_outcome(self._home / PROPOSAL, proposal)
        self._run.state, self._run.proposals = "asking", self._run.proposals + 1
        self._run.save(self._home)
        while not (self._home / ANSWER).exists():
            time.sleep(0.1)
        answer, self._run.state = (self._home / ANSWER).read_text(), "running"
        self._never = answer == "never"
        self._tell("waiting for the other firms' answers")
        (self._home / ANSWER).unlink()
        return answer == "yes"

    def _tell(self, step: str, share: float | None = None) -> None:
        self._run.step, self._run.share, self._due = step, share, time.monotonic() + 0.3
        self._run.save(self._home)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    Worker(Folder(Path(sys.argv[1])), int(sys.argv[2])).work()
    os._exit(0)  # a solver that was interrupted is not waited for
