"""A trial's cost and shortfall as one 64-bit word, so that millions of them can be masked and added."""

import numpy as np

from lotpact.core.messages import Floats
from lotpact.protocols.tally.firm import Words

SHORTFALL_BITS = 24
STEPS = 256
"""A shortfall is rounded up to this many steps for each period's worth of requirements."""
MOST_FIRMS = 4_096


def quantum(magnitude: int, firms: int) -> float:
    """The unit of money in which every firm can state up to sixteen times the largest firm's cost."""
    return 16.0**magnitude * firms / 2**35


def encode(costs: Floats, shortfalls: Floats, unit: float, firms: int) -> Words:
    """Each firm stays within its part of both fields, so no sum overflows. A cost beyond that is refused."""
    most_units = (2 ** (63 - SHORTFALL_BITS) - 1) // firms
    most_steps = (2**SHORTFALL_BITS - 1) // firms
    units = np.rint(np.clip(costs / unit, -2.0 * most_units, 2.0 * most_units))
    steps = np.minimum(np.ceil(shortfalls * STEPS), most_steps)
    steps[np.abs(units) > most_units] = most_steps
    high_bits = np.clip(units, -most_units, most_units).astype(np.int64) << SHORTFALL_BITS
    return (high_bits + steps.astype(np.int64)).view(np.uint64)


def decode(total: Words, unit: float) -> tuple[Floats, Floats]:
    """The costs and the shortfalls in a sum of such words."""
    signed = total.view(np.int64)
    costs = (signed >> SHORTFALL_BITS) * unit
    shortfalls = (signed & (2**SHORTFALL_BITS - 1)) / STEPS
    return costs, shortfalls
