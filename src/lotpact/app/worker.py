"""One run of the page, as a process: ``python -m lotpact.app.worker FOLDER NUMBER``."""

import datetime
import os
import shutil
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Literal

import lotpact
from lotpact import firms
from lotpact.app import record
from lotpact.app.agreements import Agreements
from lotpact.app.folder import Folder
from lotpact.app.homes import home_of
from lotpact.app.keeper import TICK, Keeper
from lotpact.app.runs import Runs
from lotpact.core.atomic import atomic, once_free, write
from lotpact.core.errors import LotpactError
from lotpact.core.garbage import collect_garbage_rarely
from lotpact.core.locks import holding
from lotpact.core.messages import Message
from lotpact.core.outcome import Outcome
from lotpact.core.ownership import keep_to_owner
from lotpact.core.progress import listening
from lotpact.core.state import CONCLUDED, UNDER_WAY, RunState, concluded, stopped_by
from lotpact.files.results import write_whole
from lotpact.folders.layout import AUTHORITY
from lotpact.runtime.remote.journal import UnusableLog


class Worker:
    def __init__(self, folder: Folder, home: Path) -> None:
        self._folder = folder
        self._home = home
        self._keeper = Keeper(home)
        self._proposal: Outcome | None = None
        self._numbering = threading.Lock()

    def work(self) -> None:
        keeper = self._keeper
        try:
            keeper.start()
            if keeper.run.scenario and keeper.run.case:
                self._estimate(keeper.run.scenario, keeper.run.case)
            elif keeper.run.scenario:
                self._negotiate(keeper.run.scenario)
            else:
                self._play_firm(str(keeper.run.broker))
        except LotpactError as error:
            keeper.update(log_unusable=isinstance(error, UnusableLog))
            if keeper.run.busy:  # an agent has mostly told its ending itself
                self._show(stopped_by(error))
        except KeyboardInterrupt:
            if keeper.run.busy:
                self._show(RunState("cancelled", keeper.cancellation or "The run was interrupted on this machine."))
        keeper.save()

    def _negotiate(self, name: str) -> None:
        def follow(message: Message) -> None:
            if left := getattr(message.payload, "left", None):
                text = f"round {message.round}, with {left} more in this search"
                self._keeper.update(text=text, share=message.round / (message.round + left))

        def tell(step: str) -> None:
            self._keeper.update(text=step, share=None)

        self._show(RunState("working", "reading the figures"))
        with listening(tell):
            home = home_of(self._folder, name)
            scenario = lotpact.load(home.to_run, strict=True)
            tell("each firm plans for itself")
            outcome = lotpact.negotiate(
                scenario,
                log=self._home / record.LOG,
                on_message=follow,
                keep_messages=False,
                **Agreements(home).following(scenario),
            )
        self._show(concluded(outcome))

    def _estimate(self, name: str, request: record.CaseRequest) -> None:
        def follow(done: int, total: int) -> None:
            self._keeper.update(text=f"{done} of {total} seasons are played", share=done / total)

        self._show(RunState("working", "reading the figures"))
        case = lotpact.case(
            lotpact.load(home_of(self._folder, name).to_run, strict=True),
            today=self._folder.path(*request.today) if request.today else None,
            guesses=request.guesses,
            seasons=request.seasons,
            jobs=None,
            resume_in=self._home.parent,
            on_progress=follow,
        )
        write(self._home / record.CASE, case.model_dump_json(), private=True)
        self._show(RunState("estimated", case.headline()))

    def _play_firm(self, url: str) -> None:
        run = self._keeper.run
        authority = self._folder.path(AUTHORITY)
        outcome = firms.run_agent(
            self._folder.root,
            url,
            tls_ca=authority if url.startswith("tls://") and authority.exists() else None,
            on_state=self._show,
            confirm=self._await_answer,
            start=datetime.date.fromisoformat(run.start) if run.start else None,
            close=run.close,
            patient=True,
            afresh=run.afresh,
            strict=True,
        )
        write_whole(self._home / record.RESULT, outcome)  # now with the note of where it is kept

    def _show(self, state: RunState) -> None:
        keeper = self._keeper
        keeper.allow_cancelling(state.kind in UNDER_WAY)
        if state.kind == "proposal" and state.outcome:
            self._number(state.outcome)
        if state.kind in CONCLUDED and state.outcome:
            self._keep_result(state.outcome)
        text = state.text
        if state.kind == "cancelled" and keeper.cancellation:
            text = keeper.cancellation
        keeper.update(state=state.kind, text=self._folder.shortened(text), note=state.note, share=None)
        if state.kind in CONCLUDED:
            keeper.save()

    def _number(self, proposal: Outcome) -> int:
        """The number of a proposal, which is written down when it is first seen."""
        with self._numbering:
            if proposal is not self._proposal:
                self._proposal = proposal
                write_whole(self._home / record.PROPOSAL, proposal)
                self._keeper.update(proposals=self._keeper.run.proposals + 1)
            return self._keeper.run.proposals

    def _await_answer(self, proposal: Outcome) -> bool | Literal["never"]:
        path = self._home / record.answer_file(self._number(proposal))
        while not path.exists():
            time.sleep(TICK)
        answer = once_free(path.read_bytes)
        return "never" if answer == b"never" else answer == b"yes"

    def _keep_result(self, outcome: Outcome) -> None:
        log = self._home / record.LOG
        self._keeper.update(state="working", text="checking the log", share=None, concluding=True)
        if self._keeper.run.broker:
            with self._folder.path(record.LOG).open("rb") as source, atomic(log, private=True) as copy:
                shutil.copyfileobj(source, copy)
        verdict = lotpact.audit_log(log, digest=outcome.log_digest or ())
        write_whole(self._home / record.RESULT, outcome)
        self._keeper.update(
            audit="; ".join(map(self._folder.shortened, (*verdict.faults, *verdict.deviations))),
            digest=outcome.log_digest,
            may_be_adopted=bool(outcome.carried),
            previous=verdict.logs[0].previous if verdict.logs else None,
            elapsed=outcome.elapsed or 0,
            gains={name: row.saving or 0.0 for name, row in outcome.rounded().items()},
            period=outcome.periods[0] if outcome.periods else None,
        )


def main(root: Path, number: int) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a process that is started in the background ignores it
    folder = Folder(root)
    home = Runs(folder).home(number)
    keep_to_owner(home)  # once for the folder, and not for each write of the state
    with holding(home / record.WORKER_LOCK, "this run has a worker already", seconds=5):
        Worker(folder, home).work()
        os._exit(0)  # a solver that was interrupted, or a question that is still open, is not waited for


if __name__ == "__main__":
    collect_garbage_rarely()
    main(Path(sys.argv[1]), int(sys.argv[2]))
