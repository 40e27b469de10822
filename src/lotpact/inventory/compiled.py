"""The one place that says how kernels are compiled."""

import time
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from lotpact.core import progress

F = TypeVar("F", bound=Callable[..., Any])
_LEAN = {"_nrt": False, "error_model": "numpy"}
"""Code that makes no array need not count references, which is most of a short call."""
_PART = {**_LEAN, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


NOTICE = "compiling, which only the first run does and which takes up to a minute"
_cache_only = ContextVar("cache_only", default=False)


class _NotCached(BaseException):
    """Stops the compiler as it starts. numba would catch an ordinary exception."""


class _Notice(event.Listener):  # type: ignore[misc]
    """Says that the wait is for the compiler, and keeps it out of any time limit."""

    depth = 0
    start = 0.0

    def on_start(self, event: object) -> None:
        if _cache_only.get():
            raise _NotCached
        progress.tell(NOTICE)
        if not self.depth:
            self.start = time.monotonic()
        self.depth += 1

    def on_end(self, event: object) -> None:
        if _cache_only.get():
            return
        self.depth -= 1
        if not self.depth:
            progress.allow(time.monotonic() - self.start)


event.register("numba:compile", _Notice())


def runs_from_cache(action: Callable[[], object]) -> bool:
    """Whether an action can run without compiling. If it cannot, it is broken off."""
    token = _cache_only.set(True)
    try:
        action()
    except _NotCached:
        return False
    finally:
        _cache_only.reset(token)
    return True


def compiled(function: F) -> F:
    """Compile on first use, and keep the result on disk if any folder for that can be written."""
    return _cached(function)


def kernel(function: F) -> F:
    """The same for a function that makes no array."""
    return _cached(function, **_LEAN)


def inner_loop(function: F) -> F:
    """A part of a `kernel`, which Python cannot call."""
    return _part(function, forceinline=True)


def trial(function: F) -> F:
    """The same for a part that is called from many places, and too seldom for a copy in each to pay."""
    return _part(function)


def inlined(function: F) -> F:
    """A line or two that numba copies into the caller, without compiling them on their own."""
    return cast(F, numba.njit(inline="always", **_PART)(function))


def _part(function: F, **options: Any) -> F:
    """numba would compile it anew for each constant that it is called with."""
    part = numba.njit(**options, **_PART)(function)
    template = part.get_call_template
    part.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
    return cast(F, part)


@cache
def _sources() -> str:
    """A digest of every Python file in this package, since a kernel may read a constant from any of them."""
    digest = sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def _cached(function: F, **options: Any) -> F:
    """numba looks only at a kernel's own file, so the name of its cache is made to follow from all of them."""
    function.__qualname__ += f"_{_sources()}"
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # numba found no folder
        return cast(F, numba.njit(nogil=True, **options)(function))
