"""Numbers as bytes.

A whole number is a *varint*: seven bits to a byte, the lowest first, with the top bit set in all bytes but the last.
An *amount* that is whole is written as its double, and any other as a 1 and then its 64 bits. Each function takes the
``offset`` at which it starts, and returns the one after what it wrote or read.
"""

import numpy as np
from numpy.typing import NDArray

from lotpact.inventory.compiled import inner_loop

Bytes = NDArray[np.uint8]
_CONTINUES = 128
_SEVEN_BITS = 127
_MOST_BYTES = 9
_FLOAT_FOLLOWS = 1
_WHOLE_BELOW = 2**40
"""A larger amount is written by its bits, even if it is whole."""


@inner_loop
def put_number(out: Bytes, offset: int, number: int) -> int:
    while number > _SEVEN_BITS:
        out[offset] = (number & _SEVEN_BITS) | _CONTINUES
        number >>= 7
        offset += 1
    out[offset] = number
    return offset + 1


@inner_loop
def put_amount(out: Bytes, offset: int, amount: float) -> int:
    if amount < _WHOLE_BELOW and amount == int(amount):
        return put_number(out, offset, 2 * int(amount))
    offset = put_number(out, offset, _FLOAT_FOLLOWS)
    return put_number(out, offset, to_bits(amount))


@inner_loop
def get_number(data: Bytes, offset: int) -> tuple[int, int]:
    """The next number, or -1 if it is cut off or too long, and the offset after it."""
    number = 0
    for count in range(min(_MOST_BYTES, len(data) - offset)):
        byte = int(np.int64(data[offset + count]))
        number |= (byte & _SEVEN_BITS) << (7 * count)
        if byte < _CONTINUES:
            return number, offset + count + 1
    return -1, len(data)


@inner_loop
def get_amount(data: Bytes, offset: int) -> tuple[float, int]:
    """The next amount, which is negative or NaN if it is cut off, and the offset after it."""
    number, offset = get_number(data, offset)
    return finish_amount(data, offset, number)


@inner_loop
def finish_amount(data: Bytes, offset: int, number: int) -> tuple[float, int]:
    """The same as `get_amount`, if the amount's first ``number`` has been read already."""
    if number != _FLOAT_FOLLOWS:
        return number / 2, offset
    bits, offset = get_number(data, offset)
    return from_bits(bits), offset


@inner_loop
def to_bits(amount: float) -> int:
    return int(np.float64(amount).view(np.int64))


@inner_loop
def from_bits(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))
