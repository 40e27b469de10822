"""The wishes or the trial orders on one link, as bytes that hold only what differs from the chain.

A packet is a run of entries, each for one line of the link in one step. An entry has these parts, in the numbers and
amounts of `varints`.

1. The step's distance from that of the entry before, the line, and a *head* with the edit's ``spread`` and some flags.
2. If the edit spreads, its pattern: ``start``, ``drop``, ``add`` and ``shift``.
3. In a wish for another quantity, its period and its amount, and for a quota the sign and the size of its rate.
4. In orders, each changed period as its distance from the one before and its quantity, and then a zero.

A trial mostly moves quantities between periods, and the same ones on many lines. So in place of an amount, an order
can be a *reference*: an odd number from 3 up that holds a recent change, its sign, and by how many neighbouring floats
the chain's quantity plus that change is off. Change 0 is what the entry has moved so far, and the others are the latest
that were spelt out in this packet.
"""

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import inner_loop, kernel
from lotpact.inventory.lots.records import Records
from lotpact.inventory.lots.search.arrays import ALWAYS_SPREADS, QUOTA_STEADY, WINDOW, Batch
from lotpact.inventory.lots.search.edits import blank
from lotpact.inventory.lots.search.varints import (
    Bytes,
    finish_amount,
    from_bits,
    get_amount,
    get_number,
    put_amount,
    put_number,
    to_bits,
)

UNPACKED = 0
FULL = -1
MALFORMED = -2

# The flags of a head, which stand above its spread. The last is multiplied by the kind of quota.
_UNBIND = 16
_MORE = 32
_LESS = 64
_QUOTA = 128

_BIAS = 64
"""Added to a start or a shift, so that it is not negative."""
_TOO_LARGE = 1e100
_ROOM_FOR_EDIT = 100
_ROOM_FOR_ORDER = 12
"""No entry takes more bytes than the first, plus the second for each period."""

_CHANGES = 64
_CORRECTIONS = 63
"""How many changes a reference can name, and how many neighbouring floats. Together they fit two bytes."""
_MOVED_SO_FAR = 0
_FIRST_REFERENCE = 3
_END_REFERENCE = _FIRST_REFERENCE + 4 * _CHANGES * _CORRECTIONS
_NO_REFERENCE = 0
_SHORT_BELOW = 2**13
"""A whole amount below this takes no more bytes than a reference."""
_NEARLY_EQUAL = 1e-13
"""No change that differs by this share of the amount is within reach of a correction."""


def no_changes() -> Floats:
    """The memory of recent changes with which `pack` and `unpack` must start each packet."""
    return np.zeros(_CHANGES)


@kernel
def pack(
    batch: Batch,
    lots: Floats,
    steps: Records,
    lines: Ints,
    as_orders: bool,
    spreading: bool,
    changes: Floats,
    out: Bytes,
) -> int:
    """Write a batch's edits to ``out``, as orders or as wishes. Returns the number of bytes, or `FULL`.

    ``lots`` has the chains' schedules, and ``lines`` each row's line on the link, or -1. Patterns are written only
    while they are ``spreading``.
    """
    periods = lots.shape[2]
    offset = 0
    step = 0
    spelt_out = 0
    for index in range(batch.size[0]):
        edit = batch.edits[index]
        if lines[edit.row] < 0:
            continue
        if offset + _ROOM_FOR_EDIT + _ROOM_FOR_ORDER * periods > len(out):
            return FULL
        has_pattern = spreading and edit.spread != 0 and -_BIAS <= edit.start < periods
        has_change = not as_orders and edit.change != 0
        if not (as_orders or has_pattern or has_change):
            continue
        entry = offset
        offset = put_number(out, offset, edit.step - step)
        offset = put_number(out, offset, lines[edit.row])
        offset = _put_edit(out, offset, edit, has_pattern, has_change)
        if as_orders:
            first_order = offset
            current = lots[steps[edit.step].chain, edit.row]
            offset, spelt_out = _put_orders(out, offset, batch.lots[index], current, changes, spelt_out)
            if spreading and not has_pattern and offset == first_order:
                offset = entry  # the entry says nothing, so it is taken back
                continue
            offset = put_number(out, offset, 0)
        step = edit.step
    return offset


@kernel
def unpack(
    data: Bytes, lots: Floats, steps: Records, rows: Ints, as_orders: bool, changes: Floats, batch: Batch
) -> int:
    """Add a packet's entries to a batch. ``lots`` has the chains' schedules, and ``rows`` the row of each line.

    Returns `UNPACKED`, `FULL` if the batch has no room, or `MALFORMED` if anything is out of its range.
    """
    periods = lots.shape[2]
    end_head = _MORE if as_orders else _QUOTA * (QUOTA_STEADY + 1)
    offset = 0
    step = 0
    spelt_out = 0
    while offset < len(data):
        index = batch.size[0]
        if index == len(batch.edits):
            return FULL
        distance, offset = get_number(data, offset)
        line, offset = get_number(data, offset)
        head, offset = get_number(data, offset)
        if not (0 <= distance < len(steps) - step and 0 <= line < len(rows) and 0 <= head < end_head):
            return MALFORMED
        step += distance
        edit = batch.edits[index]
        edit.step = step
        edit.row = rows[line]
        offset = _get_edit(data, offset, edit, head, periods)
        if as_orders and offset != MALFORMED:
            current = lots[steps[step].chain, edit.row]
            offset, spelt_out = _get_orders(data, offset, batch.lots[index], current, changes, spelt_out)
        if offset == MALFORMED:
            return MALFORMED
        batch.size[0] += 1
    return UNPACKED


# Edits


@inner_loop
def _put_edit(out: Bytes, offset: int, edit: Records, has_pattern: bool, has_change: bool) -> int:
    """Write an edit's head and the parts that it announces. Returns the offset after them."""
    head = 0
    if has_pattern:
        head += edit.spread
        if edit.unbind:
            head += _UNBIND
    if has_change:
        head += _MORE if edit.change > 0 else _LESS
        head += _QUOTA * edit.quota
    offset = put_number(out, offset, head)
    if has_pattern:
        for number in (edit.start + _BIAS, edit.drop, edit.add, edit.shift + _BIAS):
            offset = put_number(out, offset, number)
    if has_change:
        offset = put_number(out, offset, edit.period)
        offset = put_amount(out, offset, abs(edit.change))
        if edit.quota:
            offset = put_number(out, offset, int(edit.rate < 0))
            offset = put_amount(out, offset, abs(edit.rate))
    return offset


@inner_loop
def _get_edit(data: Bytes, offset: int, edit: Records, head: int, periods: int) -> int:
    """Fill in an edit from its head and the parts that follow. Returns the offset after them, or `MALFORMED`."""
    blank(edit)
    edit.spread = head % _UNBIND
    edit.unbind = (head & _UNBIND) != 0
    if edit.spread:
        start, offset = get_number(data, offset)
        edit.drop, offset = get_number(data, offset)
        edit.add, offset = get_number(data, offset)
        shift, offset = get_number(data, offset)
        if not (0 <= start < periods + _BIAS and 0 <= shift < 2 * _BIAS):
            return MALFORMED
        if edit.spread > ALWAYS_SPREADS or not 0 <= (edit.drop | edit.add) < (1 << WINDOW):
            return MALFORMED
        edit.start = start - _BIAS
        edit.shift = shift - _BIAS
    if head >= _MORE:
        edit.period, offset = get_number(data, offset)
        amount, offset = get_amount(data, offset)
        if not (0 <= edit.period < periods and 0 < amount < _TOO_LARGE):
            return MALFORMED
        edit.change = amount if head & _MORE else -amount
        edit.quota = head // _QUOTA
    if edit.quota:
        is_falling, offset = get_number(data, offset)
        rate, offset = get_amount(data, offset)
        if not 0 <= rate < _TOO_LARGE:
            return MALFORMED
        edit.rate = -rate if is_falling else rate
    return offset


# Orders


@inner_loop
def _put_orders(
    out: Bytes, offset: int, orders: Floats, current: Floats, changes: Floats, spelt_out: int
) -> tuple[int, int]:
    """Write the orders that differ from the ``current`` ones. Returns the new ``offset`` and ``spelt_out``."""
    changes[_MOVED_SO_FAR] = 0.0
    last = -1
    for t in range(len(current)):
        if orders[t] == current[t]:
            continue
        offset = put_number(out, offset, t - last)
        last = t
        change = orders[t] - current[t]
        reference = _reference(orders[t], current[t], changes)
        if reference == _NO_REFERENCE:
            offset = put_amount(out, offset, orders[t])
            spelt_out = _remember(changes, spelt_out, change)
        else:
            offset = put_number(out, offset, reference)
        changes[_MOVED_SO_FAR] += change
    return offset, spelt_out


@inner_loop
def _get_orders(
    data: Bytes, offset: int, orders: Floats, current: Floats, changes: Floats, spelt_out: int
) -> tuple[int, int]:
    """Read an entry's orders up to its zero. Returns the new ``offset``, or `MALFORMED`, and the new ``spelt_out``."""
    for t in range(len(current)):
        orders[t] = current[t]
    changes[_MOVED_SO_FAR] = 0.0
    t = -1
    distance, offset = get_number(data, offset)
    while distance:
        number, offset = get_number(data, offset)
        is_reference = number >= _FIRST_REFERENCE and number % 2 == 1
        if not 0 < distance < len(current) - t or (is_reference and number >= _END_REFERENCE):
            return MALFORMED, spelt_out
        t += distance
        if is_reference:
            amount = _referred_to(number, current[t], changes)
        else:
            amount, offset = finish_amount(data, offset, number)
            spelt_out = _remember(changes, spelt_out, amount - current[t])
        if not 0 <= amount < _TOO_LARGE:
            return MALFORMED, spelt_out
        changes[_MOVED_SO_FAR] += amount - current[t]
        orders[t] = amount
        distance, offset = get_number(data, offset)
    return offset, spelt_out


@inner_loop
def _remember(changes: Floats, spelt_out: int, change: float) -> int:
    """Keep a change that was spelt out in place of the oldest, and return how many have been spelt out now."""
    changes[1 + spelt_out % (_CHANGES - 1)] = change
    return spelt_out + 1


@inner_loop
def _reference(amount: float, current: float, changes: Floats) -> int:
    """The reference that stands for an amount, or `_NO_REFERENCE` if it has none or is as short without."""
    if amount < _SHORT_BELOW and amount == int(amount):
        return _NO_REFERENCE
    is_down = amount < current
    for number in range(_CHANGES):
        change = abs(changes[number])
        if abs(abs(amount - current) - change) < _NEARLY_EQUAL * amount:
            nearly = current - change if is_down else current + change
            floats_off = to_bits(amount) - to_bits(nearly)
            if abs(floats_off) <= _CORRECTIONS // 2:
                signed_change = 2 * number + int(is_down)
                correction = floats_off + _CORRECTIONS // 2
                return _FIRST_REFERENCE + 2 * (signed_change * _CORRECTIONS + correction)
    return _NO_REFERENCE


@inner_loop
def _referred_to(reference: int, current: float, changes: Floats) -> float:
    """The amount that a reference stands for."""
    signed_change, correction = divmod((reference - _FIRST_REFERENCE) // 2, _CORRECTIONS)
    number, is_down = divmod(signed_change, 2)
    change = abs(changes[number])
    nearly = current - change if is_down else current + change
    return from_bits(to_bits(nearly) + correction - _CORRECTIONS // 2)
