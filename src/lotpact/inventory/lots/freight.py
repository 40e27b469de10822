"""What a shipment or a purchase costs, as a function of its size, and the same as linear pieces for a program."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.noise import NOISE

MOST_PIECES = 40


class Piece(NamedTuple):
    """A shipment of ``low`` to ``high`` units may pay ``base + rate * units``."""

    low: float
    high: float
    base: float
    rate: float


class Option(NamedTuple):
    """A lot of ``start`` units or more may pay ``max(floor, fixed + rate * units)``."""

    minimum: float
    base: float
    rate: float
    start: float = 0.0


class Freight(NamedTuple):
    """A table of rates, for freight or for goods. A lot pays the least that any option allows."""

    options: tuple[Option, ...]

    @classmethod
    def all_units(cls, rows: Sequence[tuple[float, float]], minimum: float) -> Self:
        """One rate on all units, and the shipper may declare more than it ships."""
        return cls(tuple(Option(max(minimum, rate * start), 0.0, rate) for start, rate in rows))

    @classmethod
    def breaks(cls, rows: Sequence[tuple[float, float]], minimum: float) -> Self:
        """One rate on all units, which only that quantity earns."""
        return cls(tuple(Option(minimum, 0.0, rate, start) for start, rate in rows))

    @classmethod
    def incremental(cls, rows: Sequence[tuple[float, float]], minimum: float) -> Self:
        """Each rate applies to the units in its band."""
        options = [Option(minimum, 0.0, rows[0][1])]
        for (_, dearer), (start, rate) in pairwise(rows):
            options.append(Option(minimum, options[-1].base + (dearer - rate) * start, rate))
        return cls(tuple(options))

    def charge(self, units: Floats) -> Floats:
        """For lots that are not empty."""
        charges = [
            np.where(units >= start * (1 - NOISE), np.maximum(minimum, base + rate * units), np.inf)
            for minimum, base, rate, start in self.options
        ]
        return np.asarray(np.min(charges, axis=0))

    def pieces(self) -> list[Piece]:
        pieces: list[Piece] = []
        for minimum, base, rate, start in self.options:
            flat_until = (minimum - base) / rate if rate else math.inf
            if flat_until > start:
                pieces.append(Piece(start, flat_until, max(minimum, base), 0))
            if flat_until < math.inf:
                pieces.append(Piece(max(flat_until, start), math.inf, base, rate))
        return pieces


def sampled_pieces(cost: Callable[[float], float], largest: float) -> list[Piece]:
    """Follow any cost function up to ``largest`` by linear pieces, as closely as `MOST_PIECES` allows."""
    for tolerance in (1e-9, 1e-4, 1e-3, 1e-2, 1e-1, math.inf):
        pieces = list[Piece]()
        low = largest * 1e-7
        while low < largest and len(pieces) <= MOST_PIECES:
            high = _linear_until(cost, low, largest, tolerance)
            first = cost(low)
            if first < math.inf:
                rate = (cost(high) - first) / (high - low) if high > low else 0.0
                pieces.append(Piece(low * (1 - 1e-9), high, first - rate * low, rate))
            low = high + largest * 1e-7
        if len(pieces) <= MOST_PIECES:
            break
    return pieces


def _linear_until(cost: Callable[[float], float], low: float, largest: float, tolerance: float) -> float:
    def linear(high: float) -> bool:
        probes = low + (high - low) * np.array([0, 0.001, 0.137, 0.382, 0.618, 0.871, 0.999, 1])
        values = np.array([cost(units) for units in probes.tolist()])
        if np.isinf(values).any():
            return bool(np.isinf(values).all())
        line = np.interp(probes, probes[[0, -1]], values[[0, -1]])
        return bool(np.abs(values - line).max() <= tolerance * (np.abs(values).max() + 1e-300))

    good = low
    bad = largest
    if linear(largest):
        return largest
    for _ in range(45):
        middle = (good + bad) / 2
        if linear(middle):
            good = middle
        else:
            bad = middle
    rounded = float(f"{good:.9g}")  # a step at a round quantity should be met exactly
    return rounded if rounded >= low and linear(rounded) else good
