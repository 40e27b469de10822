"""Where two versions of a message differ by more than rounding.

The last bits of a result depend on the processor, so no number is compared exactly, however deep in a field it lies.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Floats, Frozen, Packed, Payload, asked, quoted

TOLERANCE = 1e-7
"""Both relative and absolute."""


class _Mismatch(NamedTuple):
    """The first of some ``entries`` that differ, as a number, a refusal (``None``) or the start of a text."""

    stated: float | str | None
    true: float | str | None
    entries: int = 1


def differences(stated: Payload, true: Payload) -> Iterator[dict[str, Any]]:
    """For each field that differs, its first difference as the fields of a `Deviation`."""
    if stated == true:
        return
    for (field, said), (_, meant) in zip(stated, true, strict=True):
        if mismatches := list(_mismatches(said, meant)):
            first = mismatches[0]
            excess = None
            if isinstance(first.stated, float) and isinstance(first.true, float):
                excess = first.stated - first.true
            entries = sum(mismatch.entries for mismatch in mismatches)
            yield {"field": field, "entries": entries, "stated": first.stated, "true": first.true, "excess": excess}


def _mismatches(stated: Any, true: Any) -> Iterator[_Mismatch]:
    if stated == true:
        return
    if isinstance(stated, Frozen | Mapping) and type(stated) is type(true) and not isinstance(stated, Packed):
        stated = dict(stated)
        true = dict(true)
    if _is_number(stated) and _is_number(true):
        yield from _among_numbers(np.array([asked(stated)]), np.array([asked(true)]))
    elif isinstance(stated, Packed) and isinstance(true, Packed) and _line_up(stated, true):
        shape = tuple(map(max, stated.shape, true.shape))
        yield from _among_numbers(_padded(stated, shape), _padded(true, shape))
    elif isinstance(stated, tuple | list) and isinstance(true, tuple | list) and len(stated) == len(true):
        for said, meant in zip(stated, true, strict=True):
            yield from _mismatches(said, meant)
    elif isinstance(stated, dict) and isinstance(true, dict) and stated.keys() == true.keys():
        for key in stated:
            yield from _mismatches(stated[key], true[key])
    else:
        yield _Mismatch(f"{stated!r:.60}", f"{true!r:.60}")


def _is_number(value: Any) -> bool:
    """``None`` is one too: in a message it stands for a refusal, which is an infinite price."""
    return value is None or isinstance(value, int | float)


def _line_up(stated: Packed, true: Packed) -> bool:
    """Rounding decides where the tail of a distribution is cut off, so two tables of those may differ in width."""
    if stated.blank == true.blank == "zero" and len(stated.shape) == len(true.shape):
        return stated.shape[:-1] == true.shape[:-1]
    return stated.shape == true.shape


def _padded(table: Packed, shape: tuple[int, ...]) -> Floats:
    padded = np.zeros(shape)
    padded[tuple(map(slice, table.shape))] = table.array()
    return padded.ravel()


def _among_numbers(stated: Floats, true: Floats) -> Iterator[_Mismatch]:
    wrong = np.flatnonzero(~np.isclose(stated, true, rtol=TOLERANCE, atol=TOLERANCE))
    if len(wrong):
        yield _Mismatch(quoted(stated[wrong[0]]), quoted(true[wrong[0]]), len(wrong))
