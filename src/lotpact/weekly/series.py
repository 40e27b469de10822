"""Changing every series by period in a facility's section, however deep it lies."""

from collections.abc import Callable, Collection
from typing import Any

from pydantic import BaseModel

from lotpact.fields.lots import NOT_BY_PERIOD, FreightTable

_NO_SERIES = (*NOT_BY_PERIOD, "past_orders")
"""Every other field that holds a tuple is taken for a series."""


def with_series(
    part: Any,
    change: Callable[[tuple[Any, ...]], tuple[Any, ...]],
    *,
    kept: Collection[str] = (),
    emptied: Collection[str] = (),
) -> Any:
    """A copy with each series changed, but for the fields that are ``kept`` as they are, or ``emptied``."""

    def changed(inner: Any) -> Any:
        return with_series(inner, change, kept=kept, emptied=emptied)

    if isinstance(part, FreightTable):
        return part
    if isinstance(part, BaseModel):
        fields = {}
        for name, inner in part:
            if not inner:
                continue
            if name in emptied:
                fields[name] = ()
            elif name not in kept and name not in _NO_SERIES:
                fields[name] = changed(inner)
        return part.model_copy(update=fields)
    if isinstance(part, dict):
        return {key: changed(inner) for key, inner in part.items()}
    if isinstance(part, tuple):
        return change(part)
    return part
