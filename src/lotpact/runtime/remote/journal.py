"""An agent's own log, which is also all that it needs to resume."""

import os
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from lotpact.core.atomic import file_error, move
from lotpact.core.errors import InputError, Problem
from lotpact.core.log import BrokenLog, Header, LogWriter, Seal, parse_object, read_lines
from lotpact.core.ownership import keep_to_owner
from lotpact.core.signing import Abort, Closed, Done, run_digest

_FIRST_BYTES = b'{"format":"lotpact-log"'
_LAST_BYTES = 2**20
"""More than all the refusals that can follow an agent's last word."""


class UnusableLog(InputError):
    """The agent cannot go on from its log. It can start afresh, which moves the log aside."""

    @classmethod
    def because(cls, reason: str, path: Path, facility: str | None = None) -> "UnusableLog":
        fix = "start afresh (--afresh), which moves the log aside"
        return cls(Problem(f"{reason} {fix}", facility, file=str(path)))


def holds_word(log: Path, owner: str) -> bool:
    """Whether a log ends with its owner's word given, and no failure after that. Only its end is read."""
    try:
        with log.open("rb") as stream:
            stream.seek(max(log.stat().st_size - _LAST_BYTES, 0))
            lines = stream.read().splitlines()
    except OSError:
        return False
    for line in reversed(lines):
        with suppress(ValueError):  # the first and the last may be parts of lines
            fields = parse_object(line)
            if fields.get("seal") == "failed" or fields.get("kind") == Abort.kind:
                return False
            if fields.get("kind") == Closed.kind or (fields.get("kind"), fields.get("sender")) == (Done.kind, owner):
                return True
    return False


class Journal:
    """Appends each line to the file, and is brought to disk by `sync` before anything is sent on its strength.

    A log that ended in failure is moved aside, so that starting the agent again begins a new attempt. So is an
    unfinished one from an earlier release or under earlier terms, and with ``afresh`` any log. ``nonce_of`` gives the
    nonce that belongs to a seed. The caller holds a lock, so that no other agent writes the file.
    """

    def __init__(self, path: Path, header: Header, nonce_of: Callable[[str], str], *, afresh: bool = False) -> None:
        self.path, self._nonce_of, self._lock = path, nonce_of, threading.Lock()
        self.resumed = self._unsynced = self._finished = False
        self.seal: Seal | None = None
        if path.suffix == ".gz":
            raise InputError(
                Problem("an agent appends to its log, so it cannot be gzipped; drop the .gz", file=str(path))
            )
        try:
            if path.exists():
                self._check_is_log()
                if afresh or self._is_overtaken_by(header):
                    self._move_aside("earlier")
            self._open(header)
            if self.seal.seal == "failed" if self.seal else self.header.version < header.version:
                self.close()
                self._move_aside("failed")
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

    def _check_is_log(self) -> None:
        with self.path.open("rb") as stream:
            first = stream.read(len(_FIRST_BYTES))
        if not _FIRST_BYTES.startswith(first):
            raise InputError(Problem("this file exists and is not a log; name another with --log", file=str(self.path)))

    def _is_overtaken_by(self, header: Header) -> bool:
        """Whether it is this party's, in this partnership but under other terms, and holds no word that could bind."""
        try:
            with self.path.open("rb") as stream:
                fields = parse_object(stream.readline())
            logged = Header.model_validate({key: own for key, own in fields.items() if key in Header.model_fields})
        except ValueError:
            return False
        if not (logged.signing and header.signing) or logged.version != header.version:
            return False
        is_ours = (logged.signing.owner, logged.signing.run) == (header.signing.owner, header.signing.run)
        return is_ours and run_digest(logged) != run_digest(header) and not holds_word(self.path, header.signing.owner)

    def _move_aside(self, mark: str) -> None:
        names = (self.path.with_name(f"{self.path.stem}.{mark}-{n}{self.path.suffix}") for n in count(1))
        move(self.path, next(name for name in names if not name.exists()))

    def _open(self, header: Header) -> None:
        assert header.signing
        if not self.path.exists():
            self.path.touch(0o600)
            keep_to_owner(self.path)
        self._file = self.path.open("a+b")
        self._writer, self.header = LogWriter(self._write), header
        self.seed = secrets.token_hex(32)
        self.nonce = self._nonce_of(self.seed)
        self._file.seek(0)
        # A last line with no end was being written when the agent died, so nothing has acted on it.
        self._file.truncate(sum(len(line) for line in self._file if line.endswith(b"\n")))
        try:
            self._recover(header)
        except BrokenLog as error:
            raise self._unusable(f"the log is damaged at {error}; restore it, or") from None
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
                    raise self._unusable("this log is of another run or facility; name another with --log, or")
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

    def _unusable(self, reason: str) -> UnusableLog:
        self.close()
        return UnusableLog.because(reason, self.path)
