"""Writing files so that a reader never finds half of one."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from lotpact.core.errors import InputError, Problem

Pathlike = str | os.PathLike[str]


def file_error(path: Pathlike, verb: str, error: OSError) -> InputError:
    reason = (error.strerror or str(error)).lower()
    return InputError(Problem(f"cannot {verb} it ({reason}); check the path", file=str(path)))


@contextmanager
def atomic(path: Pathlike, *, private: bool = False) -> Iterator[BinaryIO]:
    """Write beside ``path`` and move into place at the end. ``private`` keeps the file to its owner."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(Problem("this is not a regular file; name a file to write", file=str(path)))
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        handle = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if private else 0o666)
    except OSError as error:
        raise file_error(path, "write", error) from None
    try:
        with os.fdopen(handle, "wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write(path: Pathlike, content: str | bytes, *, private: bool = False) -> None:
    with atomic(path, private=private) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)
