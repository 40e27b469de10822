"""An agent's own log, which is also all that it needs to resume."""

import os
import secrets
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from lotpact.core.atomic import file_error
from lotpact.core.errors import InputError, Problem
from lotpact.core.log import BrokenLog, Header, LogWriter, Seal, read_lines
from lotpact.core.signing import run_digest


class Journal:
    """Appends each line to the file, and is brought to disk by `sync` before anything is sent on its strength.

    A log that ended in failure is moved aside, so that starting the agent again begins a new attempt. So is an
    unfinished one from an earlier release. ``nonce_of`` gives the nonce that belongs to a seed.
    """

    def __init__(self, path: Path, header: Header, nonce_of: Callable[[str], str]) -> None:
        self.path, self._nonce_of, self._lock = path, nonce_of, threading.Lock()
        self.resumed = self._unsynced = self._finished = False
        self.seal: Seal | None = None
        if path.suffix == ".gz":
            raise InputError(
                Problem("an agent appends to its log, so it cannot be gzipped; drop the .gz", file=str(path))
            )
        try:
            self._open(header)
            if self.seal.seal == "failed" if self.seal else self.header.version < header.version:
                self.close()
                names = (path.with_name(f"{path.stem}.failed-{n}{path.suffix}") for n in count(1))
                path.rename(next(name for name in names if not name.exists()))
                self.seal, self.resumed = None, False
                self._open(header)
        except OSError as error:
            raise file_error(path, "write", error) from None

    def earlier(self) -> Iterator[dict[str, Any]]:
        """The messages that were logged before this start."""
        for line in read_lines(self.path) if self._writer.messages else ():
            if line.fields.pop("seq", None):
                yield line.fields

    def append(self, fields: dict[str, Any]) -> None:
        with self._lock:
            if not self._finished:  # a role that was interrupted may still be at work
                self._writer.messages += 1
                self._writer.record({"seq": self._writer.messages, **fields})

    def sync(self) -> None:
        if self._unsynced:
            self._unsynced = False
            with self._writing():
                os.fsync(self._file.fileno())

    def finish(self, failure: str | None, refusal: str | None = None) -> None:
        with self._lock:
            if not (self.seal or self._finished):
                self._writer.seal(failure, refusal)
            self._finished = True
        self.sync()

    @property
    def digest(self) -> str:
        return self._writer.digest

    def close(self) -> None:
        with suppress(OSError):  # what could not be written has been reported
            self._file.close()

    def _open(self, header: Header) -> None:
        assert header.signing
        self._file = os.fdopen(
            os.open(self.path, os.O_RDWR | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0), 0o600), "r+b"
        )
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise self._unusable("another agent is writing this log; stop it first") from None
        self._writer, self.header = LogWriter(self._write), header
        self.seed = secrets.token_hex(32)
        self.nonce = self._nonce_of(self.seed)
        if not b'{"format":"lotpact-log"'.startswith(self._file.read(23)):
            raise self._unusable("this file exists and is not a log; name another with --log")
        self._file.seek(0)
        # A last line with no end was being written when the agent died, so nothing has acted on it.
        self._file.truncate(sum(len(line) for line in self._file if line.endswith(b"\n")))
        try:
            self._recover(header)
        except BrokenLog as error:
            raise self._unusable(
                f"the log is damaged at {error}; restore it, or move it away to start afresh"
            ) from None
        if not self._writer.digest:
            self._writer.record(
                header.model_copy(
                    update={"signing": header.signing.model_copy(update={"nonce": self.nonce, "seed": self.seed})}
                )
            )

    def _recover(self, header: Header) -> None:
        for number, fields, digest in read_lines(self.path):
            if number == 1:
                logged = Header.model_validate(fields)
                same_owner = logged.signing and header.signing and logged.signing.owner == header.signing.owner
                then = header.model_copy(update={"version": 1}) if logged.version == 1 else header
                if not (logged.signing and same_owner) or run_digest(logged) != run_digest(then):
                    raise self._unusable(
                        "this log is of another run or facility; move it away, or name another with --log"
                    )
                self.header = logged
                self.nonce, self.seed, self.resumed = logged.signing.nonce, logged.signing.seed or "", True
            self.seal = Seal.model_validate(fields) if "seal" in fields else None
            self._writer.digest, self._writer.messages = digest, number - 1

    def _write(self, line: bytes) -> None:
        with self._writing():
            self._file.write(line)
            self._file.flush()
        self._unsynced = True

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise file_error(self.path, "write", error) from None

    def _unusable(self, message: str) -> InputError:
        self.close()
        return InputError(Problem(message, file=str(self.path)))
