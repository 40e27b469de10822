"""How work that takes long says what it is doing, to whoever is listening, and learns that time is up."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lotpact.core.errors import LotpactError

WORKER = "lotpact-worker"
"""How the name of a thread begins that may go on for a while after an interrupt, and that nobody need wait for."""

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)
_advice: ContextVar[str] = ContextVar("advice", default="")


_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(LotpactError):
    """Work was cut off by `limited`."""


@contextmanager
def limited(seconds: float) -> Iterator[None]:
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def left() -> float:
    return max(_deadline.get() - time.monotonic(), 0.0)


def allow(seconds: float) -> None:
    _deadline.set(_deadline.get() + seconds)


def check() -> None:
    if not left():
        raise OutOfTime("the time limit was reached")


def tell(step: str) -> None:
    """Say what is going on. The words stay in this process."""
    if listener := _listener.get():
        listener(step + _advice.get())


@contextmanager
def listening(listener: Callable[[str], object]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def advising(advice: str) -> Iterator[None]:
    """Add some advice to whatever is told inside."""
    token = _advice.set(f"; {advice}")
    try:
        yield
    finally:
        _advice.reset(token)
