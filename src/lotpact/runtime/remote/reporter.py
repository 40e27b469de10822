"""Puts what the loop and the role each know together into one state, and tells it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from lotpact.core.outcome import Outcome
from lotpact.core.state import CONCLUDED, UNDER_WAY, RunState

STEP_LASTS = 2.0
"""For how many seconds a step that the role has told of is taken to go on."""
WORK_LINES_APART = 10.0
"""The seconds between two lines of ``on_status`` about work, which changes too fast to print."""


class Reporter:
    """``on_state`` hears every change of state. ``on_status`` hears lines for a terminal, up to the ending."""

    def __init__(self, on_state: Callable[[RunState], object], on_status: Callable[[str], object]) -> None:
        self._on_state = on_state
        self._on_status = on_status
        self._lock = threading.RLock()
        self._seen = RunState("working", "starting")
        self._proposal: Outcome | None = None
        self._step = ""
        self._step_at = 0.0
        self._note = ""
        self._note_said = ""
        self._last_note = ""
        self._told: RunState | None = None
        self._printed = self._seen
        self._printed_at = time.monotonic() - WORK_LINES_APART + STEP_LASTS

    def show(self, state: RunState) -> None:
        """Take the state as the loop sees it, or the ending."""
        with self._lock:
            self._seen = state
            self._tell()

    def step(self, text: str) -> None:
        """Take what the role, or the compiler, is working on."""
        with self._lock:
            self._step = text
            self._step_at = time.monotonic()
            self._tell()

    def say(self, line: str) -> None:
        """Pass on a line that is no part of the state."""
        self._on_status(line)

    def say_with_ending(self, text: str) -> None:
        """Keep a remark for the state in which the run stops."""
        with self._lock:
            self._last_note = text
            self.say(text)

    def note(self, text: str) -> None:
        """Keep a remark beside the states that follow, until the next proposal."""
        with self._lock:
            if self._seen.kind not in UNDER_WAY:
                return  # from a role that was still at work when the run ended
            if text != self._note_said:
                self.say(text)
            self._note = self._note_said = text
            self._last_note = ""  # the run goes on after all
            self._tell()

    @contextmanager
    def asking(self, proposal: Outcome) -> Iterator[None]:
        """A person is being asked about a proposal."""
        with self._lock:
            self._proposal = proposal
            self._note = ""
            self._tell()
        try:
            yield
        finally:
            with self._lock:
                self._proposal = None
                self._tell()

    def _current(self) -> RunState:
        state = self._seen
        if state.kind in CONCLUDED:
            return state
        if state.kind not in UNDER_WAY:
            return replace(state, note=self._last_note)
        if self._proposal and state.kind != "unreachable":
            return RunState("proposal", "a proposal waits for your answer", note=state.note, outcome=self._proposal)
        note = state.note or self._note
        if state.kind == "working" and self._step and time.monotonic() - self._step_at < STEP_LASTS:
            return RunState("working", self._step, note=note)
        return replace(state, note=note)

    def _tell(self) -> None:
        state = self._current()
        if state != self._told:
            self._told = state
            self._on_state(state)
        if self._is_worth_a_line(state):
            self._printed = state
            self._printed_at = time.monotonic()
            self.say(state.text)

    def _is_worth_a_line(self, state: RunState) -> bool:
        if state.kind not in UNDER_WAY or state.text == self._printed.text:
            return False
        if state.kind == "proposal":
            return False  # whoever asks the person shows it
        if state.kind == "working" and self._printed.kind != "unreachable":
            return time.monotonic() - self._printed_at > WORK_LINES_APART
        return True
