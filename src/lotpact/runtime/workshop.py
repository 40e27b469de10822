"""The threads in which the firms of one process plan side by side."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any

from lotpact.core import progress
from lotpact.core.cores import CORES
from lotpact.protocols.roles import StartWork


class _Abandoned(BaseException):
    """Ends work whose result nobody will read. Code that catches ordinary exceptions must not stop it."""


@contextmanager
def workshop() -> Iterator[StartWork]:
    """Gives a function that starts work. Work that outlasts the block ends when it next tells of its progress."""
    pool = ThreadPoolExecutor(CORES, thread_name_prefix=progress.WORKER)
    is_closed = threading.Event()

    def start(work: Callable[[], Any]) -> Future[Any]:
        outside = copy_context()

        def pass_on(step: str) -> None:
            if is_closed.is_set():
                raise _Abandoned
            outside.run(progress.tell, step)

        def do() -> Any:
            with progress.listening(pass_on):
                return work()

        return pool.submit(copy_context().run, do)

    try:
        yield start
    finally:
        is_closed.set()
        pool.shutdown(wait=False, cancel_futures=True)
