"""Random numbers inside the kernels, by Knuth's 64-bit congruence. They steer the search and guard no secret."""

import numpy as np

from lotpact.core.messages import Ints
from lotpact.inventory.compiled import inner_loop

_CURRENT = 0
_ROUND_SEED = 1
"""The two words of an array of dice."""
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)
"""Its multiples lie far apart, so that neighbouring steps get unlike seeds."""


def new_dice() -> Ints:
    return np.zeros(2, np.uint64)


@inner_loop
def reseed(dice: Ints, step: int) -> None:
    """Give a step dice of its own, so that it comes out the same on any number of cores."""
    dice[_CURRENT] = dice[_ROUND_SEED] ^ (np.uint64(step) * _GOLDEN_RATIO)


@inner_loop
def roll(dice: Ints) -> float:
    """A number from 0 to below 1."""
    dice[_CURRENT] = dice[_CURRENT] * _MULTIPLIER + _INCREMENT
    return (dice[_CURRENT] >> np.uint64(11)) / 2.0**53  # a float has room for 53 of the 64 bits


@inner_loop
def pick(dice: Ints, choices: int) -> int:
    """A whole number from 0 to below ``choices``."""
    return int(roll(dice) * choices)


@inner_loop
def any_sign(dice: Ints) -> int:
    """Either -1 or 1."""
    return 2 * pick(dice, 2) - 1
