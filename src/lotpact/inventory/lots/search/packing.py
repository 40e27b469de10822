"""Trials on one link as bytes: whole numbers of seven bits to a byte, and only what differs from the chain.

An entry is the step's distance from the one before, the row on the link, and the reach of its note. If that is
above zero, the note's start, drop, add and shift follow. In orders, each changed period then stands as its
distance from the one before and its quantity, and a zero ends the entry. A whole quantity is written doubled, and
any other as a 1 and its eight bytes.
"""

import numpy as np
from numpy.typing import NDArray

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.search import layout as at
from lotpact.inventory.lots.search.layout import Batch

Bytes = NDArray[np.uint8]
FULL, MALFORMED = -1, -2
_OFFSET = 64
"""Makes a start or a shift positive."""


@inner_loop
def pack(batch: Batch, cells: Floats, steps: Ints, first: int, end: int, orders: bool, edits: bool, out: Bytes) -> int:
    """Write the entries for the rows from ``first`` to ``end``, and return their length, or `FULL`."""
    size, step, periods, bits = 0, 0, cells.shape[3], batch.lots.view(np.int64)
    for place in range(batch.size[0]):
        note = batch.notes[place]
        if not first <= note[at.ROW] < end:
            continue
        if size + 64 + 12 * periods > len(out):
            return FULL
        reach, begin = note[at.REACH] if edits and -_OFFSET <= note[at.START] < periods else 0, size
        for number in (note[at.TRIAL] - step, note[at.ROW] - first, reach):
            size = _put(out, size, number)
        if reach:
            for number in (note[at.START] + _OFFSET, note[at.DROP], note[at.ADD], note[at.SHIFT] + _OFFSET):
                size = _put(out, size, number)
        if orders:
            current, last = cells[steps[note[at.TRIAL], 0], at.LOTS, note[at.ROW]], -1
            for t in range(periods):
                lot = batch.lots[place, t]
                if lot != current[t]:
                    size, last = _put(out, size, t - last), t
                    if lot < 2**40 and lot == int(lot):
                        size = _put(out, size, 2 * int(lot))
                    else:
                        size = _put(out, _put(out, size, 1), bits[place, t])
            size = _put(out, size, 0)
        if orders or reach:
            step = note[at.TRIAL]
        else:
            size = begin
    return size


@inner_loop
def unpack(data: Bytes, cells: Floats, steps: Ints, first: int, end: int, orders: bool, batch: Batch) -> int:
    """Add a link's entries to a batch. Returns 0, `FULL`, or `MALFORMED` for anything out of its range."""
    position, step, periods, bits = 0, 0, cells.shape[3], batch.lots.view(np.int64)
    while position < len(data):
        place = batch.size[0]
        if place == len(batch.notes):
            return FULL
        note = batch.notes[place]
        gap, position = _get(data, position)
        row, position = _get(data, position)
        reach, position = _get(data, position)
        if not (0 <= gap < len(steps) - step and 0 <= row < end - first and 0 <= reach <= 8):
            return MALFORMED
        step += gap
        note[at.TRIAL], note[at.ROW], note[at.REACH], note[at.MODE] = step, first + row, reach, at.LOT
        for column in range(at.START, at.SHIFT + 1):
            note[column] = 0
            if reach:
                number, position = _get(data, position)
                offset = _OFFSET if column in (at.START, at.SHIFT) else 0
                if not 0 <= number < (periods + 2 * _OFFSET if offset else 1 << at.WINDOW):
                    return MALFORMED
                note[column] = number - offset
        if orders:
            for t in range(periods):
                batch.lots[place, t] = cells[steps[step, 0], at.LOTS, first + row, t]
            t = -1
            gap, position = _get(data, position)
            while gap:
                number, position = _get(data, position)
                if not 0 < gap < periods - t:
                    return MALFORMED
                t += gap
                if number == 1:
                    bits[place, t], position = _get(data, position)
                else:
                    batch.lots[place, t] = number / 2
                if not 0 <= batch.lots[place, t] < 1e100:
                    return MALFORMED
                gap, position = _get(data, position)
        batch.size[0] += 1
    return 0


@inner_loop
def _put(out: Bytes, size: int, number: int) -> int:
    while number > 127:
        out[size] = number & 127 | 128
        number, size = number >> 7, size + 1
    out[size] = number
    return size + 1


@inner_loop
def _get(data: Bytes, position: int) -> tuple[int, int]:
    """The next number, or -1 if it is cut off or too long, and the position after it."""
    number = 0
    for count in range(min(9, len(data) - position)):
        number |= (int(data[position + count]) & 127) << 7 * count
        if data[position + count] < 128:
            return number, position + count + 1
    return -1, len(data)
