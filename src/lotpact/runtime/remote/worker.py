"""A thread for a role to compute in, which nobody waits for after an interrupt."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from queue import SimpleQueue
from typing import Any, TypeVar

from lotpact.core.progress import WORKER

T = TypeVar("T")


class Worker:
    def __init__(self) -> None:
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        threading.Thread(target=copy_context().run, args=(self._work,), name=WORKER, daemon=True).start()

    def submit(self, job: Callable[[], T]) -> asyncio.Future[T]:
        self._jobs.put((job, future := Future[T]()))
        return asyncio.wrap_future(future)

    def close(self) -> None:
        self._jobs.put(None)

    def _work(self) -> None:
        for job, future in iter(self._jobs.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(job())
                except Exception as error:
                    future.set_exception(error)
