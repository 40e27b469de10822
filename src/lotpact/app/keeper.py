"""The part of a worker that keeps its record on disk, and ends the run when the page wants that or has gone."""

import _thread
import os
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from lotpact.app import record
from lotpact.core.errors import InputError
from lotpact.core.locks import is_held

TICK = 0.1
GRACE = 4.0
"""The seconds that a run gets to wind up after an interrupt. Code that is being compiled or solved may not hear it."""
LAST_TRIES = 5


class Keeper:
    """``run`` is the latest state. A thread writes it, so that a write which fails only comes a little later."""

    def __init__(self, home: Path) -> None:
        self._home = home
        self._lock = threading.RLock()
        self.run = record.read_run(home)
        self._saved = self.run
        self._cancellable = False
        self._deadline = float("inf")
        self.cancellation: str | None = None
        """Why the run is being cancelled from this side, if it is."""

    def start(self) -> None:
        threading.Thread(target=self._keep, daemon=True).start()

    def update(self, **fields: Any) -> None:
        with self._lock:
            self.run = self.run.model_copy(update=fields)

    def allow_cancelling(self, allowed: bool) -> None:
        """A run can be interrupted from when it is ready to say what that means, until it has an ending."""
        with self._lock:
            self._cancellable = allowed

    def save(self) -> None:
        """Write the state now. Raises `InputError` if that fails time after time."""
        for _ in range(LAST_TRIES - 1):
            with suppress(InputError):
                return self._write()
            time.sleep(TICK)
        return self._write()

    def _write(self) -> None:
        with self._lock:
            if self.run != self._saved:
                self.run.save(self._home)
                self._saved = self.run

    def _keep(self) -> None:
        while True:
            with suppress(InputError):
                self._write()
            with self._lock:
                if self._cancellable:
                    self._cancel_if_asked()
            time.sleep(TICK)

    def _cancel_if_asked(self) -> None:
        if time.monotonic() > self._deadline:
            self._abandon()
        elif not self.cancellation and (reason := self._reason_to_cancel()):
            self.cancellation = reason
            self._deadline = time.monotonic() + GRACE
            _thread.interrupt_main()

    def _reason_to_cancel(self) -> str | None:
        if (self._home / record.CANCEL).exists():
            return record.CANCELLED_BY_YOU
        if not is_held(self._home / record.PAGE_LOCK):
            return record.CANCELLED_BY_CLOSING
        return None

    def _abandon(self) -> None:
        """End a run that has not heard the interrupt. Only an agent itself knows whether it had given its word."""
        try:
            if self.run.scenario:
                self.run = self.run.now("cancelled", str(self.cancellation))
                self.save()
        finally:
            os._exit(1)
