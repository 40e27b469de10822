"""Keeping the garbage collector from looking through objects that all stay."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS_BETWEEN_COLLECTIONS = 20_000


def collect_garbage_rarely() -> None:
    """Collect seldom from now on, and not at the exit. Only a process of lotpact's own may do so.

    Most of its objects come from imports. Looking through them, as they come and again at the exit, would take a third
    of a short command's time.
    """
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


@contextmanager
def garbage_collection_paused() -> Iterator[None]:
    """A large file is millions of objects that all stay, and looking through them for garbage doubles the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
