"""A log's companion file, which holds its bulk arrays so that the log itself stays readable.

After a first line that names the format, each array is one byte (1 if deflated, else 0), its stored length in four
bytes, and its content. They stand in the order of the log, whose lines give each one's size and SHA-256 digest.
"""

import struct
import zlib
from hashlib import sha256
from pathlib import Path
from typing import Any, BinaryIO

from lotpact.core.atomic import Pathlike
from lotpact.core.errors import Violation

FIRST_LINE = b"lotpact-bulk 1\n"
INLINE_BYTES = 256
"""An array up to this size stays in the log."""
MAX_BYTES = 2**28
_HEAD = struct.Struct("<BI")


def companion_of(log: Pathlike) -> Path:
    return Path(f"{log}.bulk")


def reference(data: bytes) -> dict[str, Any]:
    """What stands in the log in an array's place."""
    return {"size": len(data), "sha256": sha256(data).hexdigest()}


def store(stream: BinaryIO, data: bytes, *, deflate: bool) -> None:
    stored = zlib.compress(data, 1) if deflate else data
    stream.write(_HEAD.pack(deflate, len(stored)))
    stream.write(stored)


class Companion:
    """Reads the arrays back, in order, and checks each against the log."""

    def __init__(self, log: Pathlike) -> None:
        self._path = companion_of(log)
        self._stream: BinaryIO | None = None

    def next(self, expected: Any) -> bytes:
        try:
            if self._stream is None:
                self._stream = self._path.open("rb")
                if self._stream.read(len(FIRST_LINE)) != FIRST_LINE:
                    raise Violation(f"{self._path.name} is not a companion file that this lotpact reads")
            deflated, length = _HEAD.unpack(self._stream.read(_HEAD.size))
            data = self._stream.read(min(length, MAX_BYTES))
            data = zlib.decompressobj().decompress(data, MAX_BYTES) if deflated else data
        except OSError:
            raise Violation(f"its arrays are in {self._path.name}, which cannot be read; keep it beside it") from None
        except (struct.error, zlib.error):
            raise Violation(f"{self._path.name} is cut off or damaged") from None
        if reference(data) != expected:
            raise Violation(f"the array in {self._path.name} is not the one that this line names")
        return data

    def finish(self) -> None:
        """At the end of the log, the file must end too."""
        if self._stream and self._stream.read(1):
            raise Violation(f"{self._path.name} goes on after the last array that the log names")

    def close(self) -> None:
        if self._stream:
            self._stream.close()
