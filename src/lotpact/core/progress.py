"""How work that takes long says what it is doing, to whoever is listening."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

WORKER = "lotpact-worker"
"""The name of a thread that may go on for a while after an interrupt, and that nobody need wait for."""

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)
_advice: ContextVar[str] = ContextVar("advice", default="")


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
