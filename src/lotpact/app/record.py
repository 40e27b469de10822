"""What the page and a worker keep of one run, in its folder under ``runs``. They share nothing else."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel

from lotpact.core.atomic import once_free, write
from lotpact.core.outcome import Outcome
from lotpact.core.state import CONCLUDED, UNDER_WAY, Kind, concluded
from lotpact.files.results import read_whole
from lotpact.weekly.order_lines import completed

STATE = "run.json"
RESULT = "result.json"
LOG = "log.jsonl"
PROPOSAL = "proposal.json"
CASE = "case.json"
CANCEL = "cancel"
"""The page makes this file to cancel the run. No signal would reach a handler on Windows."""
ERRORS = "errors.txt"
"""What the worker printed."""
PAGE_LOCK = ".page.lock"
"""The page that started the worker holds this, and the worker cancels the run once it is free."""
WORKER_LOCK = ".worker.lock"
"""The worker holds this for as long as it lives."""

CANCELLED_BY_YOU = "You cancelled the run."
CANCELLED_BY_CLOSING = "The command 'lotpact app' was stopped, which cancelled the run."


def answer_file(proposal: int) -> str:
    """Each proposal has its own, so that an answer can never count for another."""
    return f"answer-{proposal}.txt"


class CaseRequest(BaseModel):
    """The arguments of `lotpact.case`. ``today`` is the way to a file from the page's folder."""

    guesses: dict[str, str] = {}
    seasons: int | None = None
    today: tuple[str, ...] = ()


class Run(BaseModel):
    """What is asked of a worker, and how far it has come. With a ``broker``, it is the agent of a firm's folder."""

    version: Literal[2] = 2
    number: int
    scenario: str | None = None
    edits: list[dict[str, Any]] = []
    broker: str | None = None
    start: str | None = None
    afresh: bool = False
    close: bool = False
    case: CaseRequest | None = None
    """If the run estimates what cooperating is worth, and negotiates nothing."""

    state: Kind = "working"
    text: str = "starting"
    """The state in words: the step, the wait, the result or the reason."""
    note: str = ""
    share: float | None = None
    proposals: int = 0
    concluding: bool = False
    """There is a result, which is being checked and kept. It is too late to cancel."""
    log_unusable: bool = False
    """The run failed on the firm's log, so that only starting afresh would help."""

    audit: str = ""
    digest: str | None = None
    previous: str | None = None
    """The digest of the agreement that it follows on from."""
    may_be_adopted: bool = False
    """Its result is one that a later week can follow on from."""
    period: str | None = None
    elapsed: int = 0
    """The periods since the ``previous`` agreement."""
    gains: dict[str, float] = {}
    """Each facility's standing."""

    @property
    def busy(self) -> bool:
        return self.state in UNDER_WAY

    @property
    def concluded(self) -> bool:
        return self.state in CONCLUDED

    @property
    def screen(self) -> str:
        """Changes whenever the run needs another screen, and not just other words."""
        if self.state == "proposal":
            return f"proposal {self.proposals}"
        return "running" if self.busy else self.state

    def now(self, state: Kind, text: str) -> Self:
        return self.model_copy(update={"state": state, "text": text, "share": None, "note": ""})

    def save(self, home: Path) -> None:
        write(home / STATE, self.model_dump_json(), private=True)


def read_run(home: Path) -> Run:
    """Raises `OSError` or `ValueError` if there is no whole record."""
    fields = json.loads(once_free((home / STATE).read_bytes))
    if isinstance(fields, dict) and fields.get("version", 1) == 1:
        fields = _from_version_1(fields, home)
    return Run.model_validate(fields)


def _from_version_1(fields: dict[str, Any], home: Path) -> dict[str, Any]:
    """Version 1 had one state for both results, and kept the words of an ending apart from those of a step."""
    state = fields.get("state", "running")
    text = "\n".join(fields.get("lines", ())) or fields.get("step", "")
    if state in ("running", "asking"):
        state = "working"
    elif state == "cancelled":
        text = "The run was cancelled, or its process was ended."
    elif state == "done":
        state, text = _ending_of(home / RESULT)
    return fields | {"version": 2, "state": state, "text": text}


@lru_cache(1024)
def _ending_of(result: Path) -> tuple[Kind, str]:
    ending = concluded(read_outcome(result))
    return ending.kind, ending.text


def read_outcome(path: Path) -> Outcome:
    return _read_outcome(path, path.stat().st_mtime_ns)


@lru_cache(8)
def _read_outcome(path: Path, changed: int) -> Outcome:
    return completed(read_whole(path))
