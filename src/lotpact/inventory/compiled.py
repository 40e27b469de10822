"""The one place that says how kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from lotpact.core import progress

F = TypeVar("F", bound=Callable[..., Any])


class _Notice(event.Listener):  # type: ignore[misc]
    def on_start(self, event: object) -> None:
        progress.tell("compiling, which only the first run does and which takes up to half a minute")

    def on_end(self, event: object) -> None:
        pass


event.register("numba:compile", _Notice())


def compiled(function: F) -> F:
    """Compile on first use, and keep the result on disk if any folder for that can be written."""
    return _compile(function)


def inner_loop(function: F) -> F:
    """The same for a kernel that makes no array. It then need not count references, which is most of a short call."""
    return _compile(function, _nrt=False, error_model="numpy", forceinline=True)


def _compile(function: F, **options: Any) -> F:
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # numba found no folder
        return cast(F, numba.njit(nogil=True, **options)(function))
