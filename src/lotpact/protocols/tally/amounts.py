"""Amounts of money as whole numbers so wide that no sum of them can overflow."""

import math
from collections.abc import Iterable

from lotpact.core.errors import InputError, Violation

FRACTION_BITS = 64
LARGEST = 2.0**112
"""An amount of this size or more, about 5e33, counts as a refusal."""
REFUSAL = 1 << 196
"""More than 2^19 firms can reach with amounts that they accept."""
MODULUS = 1 << 352
SLOT = 48
"""The bytes of one number in a message. Those above the modulus keep a sum's carries out of the next number."""


def exact(amount: float) -> int:
    if amount >= LARGEST:
        return REFUSAL
    if not amount > -LARGEST:
        raise InputError(f"an amount of {amount:g} cannot be added up; count money in larger units")
    return round(math.ldexp(amount, FRACTION_BITS))


def as_amount(total: int) -> float:
    """A sum of `exact` numbers: infinite if anyone refused."""
    return math.inf if total >= REFUSAL // 2 else total / (1 << FRACTION_BITS)


def joined(numbers: Iterable[int]) -> bytes:
    return b"".join((number % MODULUS).to_bytes(SLOT, "little") for number in numbers)


def separated(data: bytes) -> list[int]:
    """The inverse of `joined`, also for a sum of such."""
    if len(data) % SLOT:
        raise Violation("some masked amounts are cut off")
    slots = (int.from_bytes(data[start : start + SLOT], "little") for start in range(0, len(data), SLOT))
    return [(slot + MODULUS // 2) % MODULUS - MODULUS // 2 for slot in slots]


def added(parts: Iterable[tuple[int, bytes]], size: int) -> bytes:
    """The sum of some signs times strings of bytes, each read as one long number."""
    total = sum(sign * int.from_bytes(part, "little") for sign, part in parts)
    return (total % (1 << 8 * size)).to_bytes(size, "little")
