"""Writing files so that a reader never finds half of one."""

import errno
import os
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeVar

from lotpact.core.errors import InputError, Problem
from lotpact.core.ownership import keep_to_owner

Pathlike = str | os.PathLike[str]
T = TypeVar("T")
PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
"""The seconds between tries at a file that is in use."""


def file_error(path: Pathlike, verb: str, error: OSError) -> InputError:
    reason = (error.strerror or str(error)).lower()
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        fix = "free some space"
    elif isinstance(error, PermissionError) or error.errno == errno.EROFS:
        fix = "check its permissions, and close any program that has it open"
    else:
        fix = "check the path"
    return InputError(Problem(f"cannot {verb} it ({reason}); {fix}", file=str(path)))


def once_free(action: Callable[[], T]) -> T:
    """Do something with a file, and try again for a second or so while it is in use.

    Windows refuses to move a file that another process is reading, and to read one that is being moved.
    """
    for pause in PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def move(source: Path, target: Path) -> Path:
    """Put a file or a folder in its place in one step."""
    return once_free(lambda: source.replace(target))


def check_writable(folder: Path) -> None:
    """Raise `InputError` now if a file could not be written in a folder later."""
    probe = folder / f".{secrets.token_hex(8)}.part"
    try:
        probe.touch(0o600)
        once_free(probe.unlink)
    except OSError as error:
        raise file_error(folder, "write in", error) from None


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
            if private:
                keep_to_owner(draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        move(draft, target)
    except OSError as error:
        if error.errno == errno.EPIPE:  # not this file, but a reader of the terminal's output that has gone
            raise
        raise file_error(path, "write", error) from None
    finally:
        draft.unlink(missing_ok=True)


def write(path: Pathlike, content: str | bytes, *, private: bool = False) -> None:
    with atomic(path, private=private) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)
