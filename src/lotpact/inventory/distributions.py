"""Distributions on the whole numbers, as arrays of probabilities from zero up."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from lotpact.core.errors import InputError
from lotpact.core.messages import Floats

TAIL = 1e-14
SLACK = 1e-12
"""A probability this close to its target has reached it."""


def support(mean: float, variance_to_mean: float = 1.0) -> int:
    """A length that holds all but a negligible tail of a Poisson or negative binomial distribution."""
    return math.ceil(mean + 8 * math.sqrt(variance_to_mean * mean) + 14 + 30 * (variance_to_mean - 1))


def poisson(means: ArrayLike, size: int | None = None) -> Floats:
    """One distribution for each mean, along the last axis."""
    mean = np.asarray(means, float)[..., None]
    counts = np.arange(size or support(float(mean.max())))
    return np.asarray(np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)))


def binomial(trials: ArrayLike, chance: float) -> Floats:
    """One distribution for each number of trials, along the last axis."""
    n = np.asarray(trials)[..., None]
    k = np.arange(n.max() + 1)
    rest = np.maximum(n - k, 0)
    logs = gammaln(n + 1) - gammaln(k + 1) - gammaln(rest + 1) + xlogy(k, chance) + xlogy(rest, max(1 - chance, 0))
    return np.asarray(np.exp(np.where(k <= n, logs, -np.inf)))


def trimmed(chances: Floats, tail: float = TAIL) -> Floats:
    """Cut the last axis where what is left is negligible in every row."""
    left = np.cumsum(chances[..., ::-1], axis=-1).reshape(-1, chances.shape[-1]).max(axis=0)
    return chances[..., : max(1, int(np.count_nonzero(left > tail)))]


def from_transform(transform: ArrayLike, size: int) -> Floats:
    """The distributions with the given discrete Fourier transforms, less the rounding noise."""
    chances = np.fft.irfft(transform, size)
    return np.where(chances > 1e-15, chances, 0.0)


def leftover(chances: Floats) -> Floats:
    """E (k - X)+ for each k from zero, along the last axis."""
    below = np.cumsum(chances, axis=-1)
    return np.asarray(np.cumsum(below, axis=-1) - below)


def leftover_at(chances: Floats, levels: ArrayLike) -> Floats:
    """E (k - X)+ for any whole numbers k."""
    last = len(chances) - 1
    return np.asarray(leftover(chances)[np.clip(levels, 0, last)] + np.maximum(np.subtract(levels, last), 0))


def stock_cost(chances: Floats, level: int, holding: float, backorder: float) -> float:
    """The expected cost of meeting a random demand from a stock level."""
    mean = float(chances @ np.arange(len(chances)))
    return (holding + backorder) * float(leftover_at(chances, level)) + backorder * (mean - level)


def best_level(chances: Floats, holding: float, backorder: float) -> int:
    return min(int(np.searchsorted(np.cumsum(chances), backorder / (holding + backorder) - SLACK)), len(chances) - 1)


def within_limit(what: str, value: float, limit: float) -> None:
    """Refuse at once a problem whose distributions would be too long to work with."""
    if value > limit:
        raise InputError(
            f"{what} is {value:,.6g}, but the limit of the exact method is {limit:,}; "
            "count in larger units, such as cases"
        )
