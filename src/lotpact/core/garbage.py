"""Keeping the garbage collector from looking through objects that all stay."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS_BETWEEN_COLLECTIONS = 20_000
OBJECTS_BETWEEN_COLLECTIONS_IN_A_RUN = 200_000


def collect_garbage_rarely() -> None:
    """Most objects of a short command come from imports, and looking through them would take a fifth of its time.

    The setting lasts, so it is only for a process of lotpact's own. The collection at the exit must stay, since it
    closes the files that a plug-in has left open.
    """
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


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


@contextmanager
def fewer_collections_during_a_run() -> Iterator[None]:
    """Agents live as long as the run, so looking through thousands of them for garbage would only cost time."""
    threshold = gc.get_threshold()[0]
    if threshold:  # zero means that the caller has turned collections off
        gc.set_threshold(max(threshold, OBJECTS_BETWEEN_COLLECTIONS_IN_A_RUN))
    try:
        yield
    finally:
        gc.set_threshold(threshold)
