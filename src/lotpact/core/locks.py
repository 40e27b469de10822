"""Locks between processes. The operating system frees one when its holder ends, however that happens."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from lotpact.core.atomic import file_error
from lotpact.core.errors import InputError, Problem

_probing = threading.Lock()
"""A probe holds the lock for a moment, and a second probe would take it for the holder."""


@contextmanager
def holding(path: Path, refusal: str, *, seconds: float = 0.5) -> Iterator[None]:
    """Hold the lock at ``path``. If another still has it after ``seconds``, raise `InputError` with the refusal."""
    lock = FileLock(path, mode=0o600, thread_local=False)
    try:
        lock.acquire(timeout=seconds)
    except Timeout:
        raise InputError(Problem(refusal, file=str(path.parent))) from None
    except OSError as error:
        raise file_error(path.parent, "write in", error) from None
    try:
        yield
    finally:
        lock.release()


def is_held(path: Path) -> bool:
    """Whether anyone holds the lock at ``path`` now."""
    if not path.exists():
        return False
    with _probing:
        try:
            with FileLock(path, mode=0o600, timeout=0):
                return False
        except Timeout:
            return True
        except OSError:  # nobody can be at work in a folder that cannot be written
            return False
