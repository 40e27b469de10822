"""What the analysts of all systems share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lotpact.core.messages import Floats, Message
from lotpact.protocols.base import Protocol

Inferred = tuple[dict[str, float], str]
"""The parameters worked out, and how (or why not)."""


class Analyst:
    """Plays the curious counterpart. This base class tries nothing."""

    def __init__(self, protocol: Protocol[Any]) -> None:
        self.protocol = protocol

    def observe(self, message: Message) -> None:
        """Keep what the inference needs."""

    def infer(self, facility: str, viewer: str) -> Inferred | None:
        return None


def exact_fit(rows: ArrayLike, values: ArrayLike) -> Floats | None:
    """The one non-negative solution of some linear equations, or ``None`` if there are several or none."""
    matrix, target = np.array(rows, float), np.array(values, float)
    if not matrix.size or not np.abs(matrix).max(axis=0).all():
        return None
    sizes = np.abs(matrix).max(axis=0)
    solution, _, rank, _ = np.linalg.lstsq(matrix / sizes, target, rcond=1e-9)
    noise = 1e-7 * np.abs(target).max()
    if rank < len(sizes) or np.abs(matrix / sizes @ solution - target).max() > noise or solution.min() < -noise:
        return None
    return np.asarray(np.where(solution > noise, solution, 0.0) / sizes)
