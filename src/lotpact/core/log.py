"""The message log: JSON Lines, each line chained to the one before by SHA-256.

A line ends with its ``hash``: the digest of the previous line's hash followed by this line's own bytes
up to that field. Hashing the bytes as written keeps a log checkable whatever library reads it.
"""

import gzip
import json
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, BinaryIO, Literal, NamedTuple

from pydantic_core import to_json

from lotpact.core import companion
from lotpact.core.atomic import Pathlike, atomic, file_error
from lotpact.core.errors import InputError, LotpactError, Problem
from lotpact.core.messages import Bulky, Frozen, Message

LOG_VERSION = 2
MAX_LINE_BYTES = 128 * 2**20
_HASH_FIELD = b',"hash":"'
_TAIL = len(_HASH_FIELD) + 64 + len(b'"}')


class Signing(Frozen):
    """In an agent's own log: whose log it is, and what binds its messages to one run.

    The ``nonce`` is also the public key that messages to the agent are encrypted for. Its private half follows
    from ``seed`` together with the agent's signing key. A log with no seed is of a run without encryption.
    """

    owner: str
    run: str
    nonce: str
    keys: dict[str, str]
    seed: str | None = None


class Header(Frozen):
    """The first line: everything that is public before the first message.

    Since version 2 it names the ``release`` of lotpact that wrote it, and the ``revision`` of the protocol.
    ``previous`` is the digest of the log of the agreement before, if the run follows on from one.
    """

    format: Literal["lotpact-log"] = "lotpact-log"
    version: int = LOG_VERSION
    system: str
    protocol: str
    revision: int | None = None
    release: str | None = None
    previous: str | None = None
    terms: dict[str, Any]
    topology: dict[str, tuple[str, ...]]
    discloses: tuple[str, ...]
    signing: Signing | None = None


class Seal(Frozen):
    """The last line: how the negotiation ended. After "declined", every facility goes alone."""

    seal: Literal["agreed", "declined", "failed"]
    messages: int
    reason: str | None = None


class LogWriter:
    """Chains lines and hands each one to ``write``. With no ``write`` it only keeps the digest.

    ``bulk`` gives the companion file, when the first array needs it.
    """

    def __init__(
        self,
        write: Callable[[bytes], object] | None,
        digest: str = "",
        messages: int = 0,
        bulk: Callable[[], BinaryIO] | None = None,
    ) -> None:
        self._write = write
        self._bulk = bulk
        self.digest = digest
        self.messages = messages

    def record(self, fields: Frozen | dict[str, Any]) -> None:
        self._line(to_json(fields if isinstance(fields, dict) else fields.model_dump(exclude_none=True))[:-1])

    def _line(self, body: bytes) -> None:
        self.digest = _chain(self.digest, body)
        if self._write:
            self._write(b'%s%s%s"}\n' % (body, _HASH_FIELD, self.digest.encode()))

    def message(self, message: Message, **more: Any) -> None:
        self.messages += 1
        fields = envelope(message)
        payload = message.payload
        if isinstance(payload, Bulky) and len(payload.data) > companion.INLINE_BYTES:
            fields["payload"] = {**vars(payload), "data": companion.reference(payload.data)}
            if self._bulk:
                companion.store(self._bulk(), payload.data, deflate=not payload.secret)
        self._line(b'{"seq":%d,%s' % (self.messages, to_json(fields | more if more else fields)[1:-1]))

    def seal(self, failure: str | None = None, refusal: str | None = None) -> None:
        ending: Any = "declined" if refusal else "agreed"
        if failure is not None:
            ending = "failed"
        self.record(Seal(seal=ending, messages=self.messages, reason=failure or refusal))


def envelope(message: Message) -> dict[str, Any]:
    """The fields that every message has, in the log and on the wire."""
    number, sender, recipient, payload = message
    return {"round": number, "sender": sender, "recipient": recipient, "kind": payload.kind, "payload": payload}


@contextmanager
def log_file(path: Pathlike | None) -> Iterator[LogWriter]:
    """A writer whose file, gzipped if its name ends in ``.gz``, appears when the block ends."""
    if path is None:
        yield LogWriter(None)
        return
    with ExitStack() as files:
        stream: Any = files.enter_context(atomic(path))
        if Path(path).suffix == ".gz":
            # No name and no time in the gzip header, so that equal logs are equal files.
            stream = files.enter_context(gzip.GzipFile("", "wb", 4, stream, mtime=0))

        @cache
        def bulk() -> BinaryIO:
            opened = files.enter_context(atomic(companion.companion_of(path)))
            opened.write(companion.FIRST_LINE)
            return opened

        yield LogWriter(stream.write, bulk=bulk)


class LogLine(NamedTuple):
    """One line of a log whose chain holds up to here. ``fields`` leaves out the hash."""

    number: int
    fields: dict[str, Any]
    digest: str


class BrokenLog(LotpactError):
    """A log stops being trustworthy at ``line``."""

    def __init__(self, line: int, reason: str) -> None:
        super().__init__(line, reason)
        self.line = line
        self.reason = reason

    def __str__(self) -> str:
        return f"line {self.line}: {self.reason}"


def read_lines(path: Pathlike) -> Iterator[LogLine]:
    """Stream a log, checking its chain. Raises `BrokenLog` at the first line that breaks it."""
    digest = ""
    sealed = False
    for number, raw in enumerate(_raw_lines(path), 1):
        if sealed and not raw.strip():
            continue  # as an editor or a mail program may add
        try:
            fields = parse_object(raw)
        except ValueError as error:
            raise BrokenLog(number, f"the line is cut off or is not a JSON object ({error})") from None
        if number == 1:
            _check_version(fields, path)
        digest = _chain(digest, raw[:-_TAIL])
        if raw[-_TAIL:] != b'%s%s"}' % (_HASH_FIELD, digest.encode()):
            raise BrokenLog(number, "the hash chain breaks: a line was edited, dropped, added or moved here")
        del fields["hash"]
        sealed = "seal" in fields
        yield LogLine(number, fields, digest)


def parse_object(raw: bytes) -> dict[str, Any]:
    """Parse a JSON object strictly: a repeated key could hide a value from one reader and not another."""
    try:
        fields = _DECODER.decode(raw.decode())
    except RecursionError:
        raise ValueError("nested too deeply") from None
    if not isinstance(fields, dict):
        raise ValueError("not an object")
    return fields


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a key is repeated")
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=_unique)


def _chain(previous: str, body: bytes) -> str:
    return sha256(previous.encode() + body).hexdigest()


def _check_version(header: dict[str, Any], path: Pathlike) -> None:
    version = header.get("version")
    if header.get("format") == "lotpact-log" and isinstance(version, int) and version > LOG_VERSION:
        message = f"this log has format version {version}; upgrade lotpact, which reads up to {LOG_VERSION}"
        raise InputError(Problem(message, file=str(path)))


def _raw_lines(path: Pathlike) -> Iterator[bytes]:
    try:
        stream = Path(path).open("rb")  # noqa: SIM115 - closed below; only opening is the user's mistake
    except OSError as error:
        raise file_error(path, "read", error) from None
    number = 1
    with stream, gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == b"\x1f\x8b" else stream as source:
        try:
            while raw := source.readline(MAX_LINE_BYTES):
                if len(raw) == MAX_LINE_BYTES:
                    raise BrokenLog(number, f"the line is longer than {MAX_LINE_BYTES >> 20} MiB")
                yield raw.rstrip(b"\r\n").removeprefix(b"\xef\xbb\xbf" if number == 1 else b"")
                number += 1
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise BrokenLog(number, "the compressed file is cut off or damaged") from None
