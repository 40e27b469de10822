"""Writing files so that a reader never finds half of one."""

import errno
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from lotpact.core.errors import InputError, Problem

Pathlike = str | os.PathLike[str]


def file_error(path: Pathlike, verb: str, error: OSError) -> InputError:
    reason = (error.strerror or str(error)).lower()
    fix = "free some space" if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else "check the path"
    return InputError(Problem(f"cannot {verb} it ({reason}); {fix}", file=str(path)))


def keep_inputs(inputs: Iterable[Pathlike], *outputs: Pathlike | None) -> None:
    """Refuse an output that is one of the files that were read, under whatever name."""
    read = [Path(path) for path in inputs]
    for output in (Path(path) for path in outputs if path):
        if output.exists() and any(path.exists() and output.samefile(path) for path in read):
            raise InputError(Problem("this command already uses that file; write to another", file=str(output)))


@contextmanager
def atomic(path: Pathlike, *, private: bool = False) -> Iterator[BinaryIO]:
    """Write beside ``path`` and move into place at the end. ``private`` keeps the file to its owner."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(Problem("this is not a regular file; name a file to write", file=str(path)))
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        handle = os.open(
            draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), 0o600 if private else 0o666
        )
    except OSError as error:
        raise file_error(path, "write", error) from None
    try:
        with os.fdopen(handle, "wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        if error.errno == errno.EPIPE:  # not this file, but a reader of the terminal's output that has gone
            raise
        raise file_error(path, "write", error) from None
    finally:
        draft.unlink(missing_ok=True)


def write(path: Pathlike, content: str | bytes, *, private: bool = False) -> None:
    with atomic(path, private=private) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)
