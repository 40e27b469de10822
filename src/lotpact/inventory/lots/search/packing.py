"""Trials on one link as bytes: whole numbers of seven bits to a byte, and only what differs from the chain.

An entry is the step's distance from the one before, the line on the link, and a head. The head has the reach of the
note and flags. With a reach, the note's start, drop, add and shift follow, and a wish for another quantity has
its period, its amount and, for a ration, a sign and a rate. In orders, each changed period then stands as its distance
from the one before and its quantity, and a zero ends the entry.

A whole quantity is written doubled, and any other as a 1 and its eight bytes. But a trial mostly moves quantities
between periods, and the same ones on many lines. So an order can also be an odd number that names a change from the
chain's quantity, a sign, and the last few bits by which the sum is off. Change 0 is what the entry has moved so far,
and the others are the latest changes that were spelt out on this link in this message.
"""

import numpy as np
from numpy.typing import NDArray

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import inner_loop, kernel
from lotpact.inventory.lots.search.arrays import SURELY, WINDOW, Batch
from lotpact.inventory.lots.search.edits import blank

Bytes = NDArray[np.uint8]
FULL, MALFORMED = -1, -2
_LOOSEN, _MORE, _LESS, _RATIONS = 16, 32, 64, 128
_OFFSET = 64
"""Makes a start or a shift positive."""
CHANGES, _SLACK = 64, 63
"""How many changes can be named, and how many neighbouring floats a sum can be corrected to. Together they fit two
bytes."""


@kernel
def pack(
    batch: Batch, lots: Floats, steps: Ints, lines: Ints, orders: bool, edits: bool, changes: Floats, out: Bytes
) -> int:
    """Write the entries of the rows that have a place in ``lines``, and return their length, or `FULL`.

    Here and in `unpack`, ``changes`` is a fresh array of `CHANGES` zeros to work in.
    """
    size, step, spelt, periods = 0, 0, 0, lots.shape[2]
    for place in range(batch.size[0]):
        note = batch.notes[place]
        if lines[note.row] < 0:
            continue
        if size + 100 + 12 * periods > len(out):
            return FULL
        reach = note.reach if edits and -_OFFSET <= note.start < periods else 0
        change = 0.0 if orders else note.change
        if not (orders or reach or change):
            continue
        head = (reach + _LOOSEN * note.loosen if reach else 0) + _MORE * (change > 0) + _LESS * (change < 0)
        head += _RATIONS * note.rations if change else 0
        begin, size = size, _put(out, _put(out, _put(out, size, note.trial - step), lines[note.row]), head)
        if reach:
            for number in (note.start + _OFFSET, note.drop, note.add, note.shift + _OFFSET):
                size = _put(out, size, number)
        if change:
            size = _put_amount(out, _put(out, size, note.period), abs(change))
        if change and note.rations:
            size = _put_amount(out, _put(out, size, int(note.rate < 0)), abs(note.rate))
        if orders:
            current, last, changes[0] = lots[steps[note.trial, 0], note.row], -1, 0.0
            for t in range(periods):
                amount = batch.lots[place, t]
                if amount != current[t]:
                    size, last = _put(out, size, t - last), t
                    name = _name(amount, current[t], changes)
                    size = _put(out, size, name) if name else _put_amount(out, size, amount)
                    spelt = _note(changes, spelt, amount - current[t], name > 0)
            if edits and not reach and last < 0:
                size = begin
                continue
            size = _put(out, size, 0)
        step = note.trial
    return size


@kernel
def unpack(data: Bytes, lots: Floats, steps: Ints, rows: Ints, orders: bool, changes: Floats, batch: Batch) -> int:
    """Add a link's entries to a batch. Returns 0, `FULL`, or `MALFORMED` for anything out of its range."""
    schedule, step, spelt, periods = 0, 0, 0, lots.shape[2]
    while schedule < len(data):
        place = batch.size[0]
        if place == len(batch.notes):
            return FULL
        gap, schedule = _get(data, schedule)
        line, schedule = _get(data, schedule)
        head, schedule = _get(data, schedule)
        if not (
            0 <= gap < len(steps) - step and 0 <= line < len(rows) and 0 <= head < (_MORE if orders else 3 * _RATIONS)
        ):
            return MALFORMED
        note, step = batch.notes[place], step + gap
        blank(note)
        note.trial, note.row, note.reach, note.loosen = step, rows[line], head % _LOOSEN, head & _LOOSEN > 0
        if note.reach:
            start, schedule = _get(data, schedule)
            note.drop, schedule = _get(data, schedule)
            note.add, schedule = _get(data, schedule)
            shift, schedule = _get(data, schedule)
            near = 0 <= start < periods + _OFFSET and 0 <= shift < 2 * _OFFSET
            if not (near and note.reach <= SURELY and 0 <= note.drop | note.add < 1 << WINDOW):
                return MALFORMED
            note.start, note.shift = start - _OFFSET, shift - _OFFSET
        if head >= _MORE:
            note.period, schedule = _get(data, schedule)
            amount, schedule = _get_amount(data, schedule)
            if not (0 <= note.period < periods and 0 < amount < 1e100):
                return MALFORMED
            note.change, note.rations = amount if head & _MORE else -amount, head // _RATIONS
        if note.rations:
            falling, schedule = _get(data, schedule)
            rate, schedule = _get_amount(data, schedule)
            if not 0 <= rate < 1e100:
                return MALFORMED
            note.rate = -rate if falling else rate
        if orders:
            for t in range(periods):
                batch.lots[place, t] = lots[steps[step, 0], note.row, t]
            t, changes[0] = -1, 0.0
            gap, schedule = _get(data, schedule)
            while gap:
                name = _get(data, schedule)[0]
                amount, schedule = _get_amount(data, schedule)
                named = name > 1 and name % 2 == 1
                if not 0 < gap < periods - t or (named and name >= 3 + 4 * CHANGES * _SLACK):
                    return MALFORMED
                t += gap
                amount = _named(name, batch.lots[place, t], changes) if named else amount
                if not 0 <= amount < 1e100:
                    return MALFORMED
                spelt = _note(changes, spelt, amount - batch.lots[place, t], named)
                batch.lots[place, t] = amount
                gap, schedule = _get(data, schedule)
        batch.size[0] += 1
    return 0


@inner_loop
def _name(amount: float, current: float, changes: Floats) -> int:
    """The odd number that stands for an amount, or 0 if it has none or is as short without."""
    if amount < 2**13 and amount == int(amount):
        return 0
    for number in range(CHANGES):
        if abs(abs(amount - current) - abs(changes[number])) < 1e-13 * amount:
            down = amount < current
            off = _bits(amount) - _bits(current - abs(changes[number]) if down else current + abs(changes[number]))
            if abs(off) <= _SLACK // 2:
                return 3 + 2 * ((2 * number + down) * _SLACK + off + _SLACK // 2)
    return 0


@inner_loop
def _named(name: int, current: float, changes: Floats) -> float:
    rest, off = divmod((name - 3) // 2, _SLACK)
    change = abs(changes[rest // 2])
    return _from_bits(_bits(current - change if rest % 2 else current + change) + off - _SLACK // 2)


@inner_loop
def _note(changes: Floats, spelt: int, change: float, named: bool) -> int:
    """Keep a change for later, and return how many have been spelt out."""
    changes[0] += change
    if not named:
        changes[1 + spelt % (CHANGES - 1)] = change
    return spelt + (not named)


@inner_loop
def _bits(amount: float) -> int:
    return int(np.float64(amount).view(np.int64))


@inner_loop
def _from_bits(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


@inner_loop
def _put(out: Bytes, size: int, number: int) -> int:
    while number > 127:
        out[size] = number & 127 | 128
        number, size = number >> 7, size + 1
    out[size] = number
    return size + 1


@inner_loop
def _put_amount(out: Bytes, size: int, amount: float) -> int:
    if amount < 2**40 and amount == int(amount):
        return _put(out, size, 2 * int(amount))
    return _put(out, _put(out, size, 1), _bits(amount))


@inner_loop
def _get(data: Bytes, schedule: int) -> tuple[int, int]:
    """The next number, or -1 if it is cut off or too long, and the position after it."""
    number = 0
    for count in range(min(9, len(data) - schedule)):
        number |= int(np.int64(data[schedule + count]) & 127) << 7 * count
        if data[schedule + count] < 128:
            return number, schedule + count + 1
    return -1, len(data)


@inner_loop
def _get_amount(data: Bytes, schedule: int) -> tuple[float, int]:
    number, schedule = _get(data, schedule)
    if number != 1:
        return number / 2, schedule
    bits, schedule = _get(data, schedule)
    return _from_bits(bits), schedule
