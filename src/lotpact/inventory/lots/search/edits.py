"""What a note does to a row's switches, and how it spreads along the bill of materials."""

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.search import layout as at
from lotpact.inventory.lots.search.layout import Batch, Bill, State


@inner_loop
def roll(registers: Ints) -> float:
    """A number from 0 to 1, by Knuth's 64-bit congruence. It steers the search and guards no secret."""
    registers[at.DICE] = registers[at.DICE] * 6364136223846793005 + 1442695040888963407
    return ((registers[at.DICE] >> 11) & (2**53 - 1)) / 2**53


@inner_loop
def any_mode(facts: Ints, registers: Ints) -> int:
    """A mode for a new switch on a row with the given `Bill.rows` entry."""
    if facts[at.RESOURCE] < 0:
        return at.LOT
    chance = roll(registers)
    if chance < 0.3 and facts[at.MAY_WORK_OVER]:
        return at.EXTRA
    if 0.3 <= chance < 0.45 and facts[at.MAY_BE_LATE]:
        return at.SPILL
    return at.FILL if chance > 0.7 else at.LOT


@inner_loop
def held(modes: Floats, start: int, periods: int) -> int:
    """Which of a set of periods are switches."""
    found, bit = 0, 0
    while periods >> bit:
        if (periods >> bit) & 1 and 0 <= start + bit < len(modes) and modes[start + bit] > at.NONE:
            found |= 1 << bit
        bit += 1
    return found


@inner_loop
def fits(modes: Floats, start: int, note: Ints) -> bool:
    """Whether a row has the switches that a note is about."""
    if modes[0] == at.FORCED or note[at.MODE] >= at.TRIM:
        return True
    found = held(modes, start, note[at.DROP])
    return found != 0 if note[at.SHIFT] else found == note[at.DROP]


@inner_loop
def apply(work: Floats, row: int, last: int, note: Ints) -> None:
    """Edit a row's switches, of which none may come after the period ``last``."""
    modes, caps, start, shift = work[at.MODES, row], work[at.CAPS, row], note[at.START], note[at.SHIFT]
    if note[at.MODE] >= at.TRIM:
        trimmed = work[at.LOTS, row, start] * note[at.DROP] / at.WHOLE
        whole = np.rint(trimmed)
        caps[start] = (
            np.inf if note[at.MODE] == at.LOOSEN else whole if abs(whole - trimmed) < trimmed / 64 else trimmed
        )
        return
    bits, width = note[at.DROP] | note[at.ADD], 0
    while bits >> width:
        width += 1
    for step in range(width):
        bit = width - 1 - step if shift > 0 else step
        t, dropped, added = start + bit, (note[at.DROP] >> bit) & 1, (note[at.ADD] >> bit) & 1
        if dropped == added or not 0 <= t <= last:
            continue
        if shift:
            if modes[t] > at.NONE and 0 <= t + shift <= last:
                modes[t + shift], caps[t + shift] = modes[t], np.inf
                modes[t], caps[t] = at.NONE, np.inf
        elif dropped:
            modes[t], caps[t] = at.NONE, np.inf
        elif modes[t] <= at.NONE or not note[at.REACH] or note[at.MODE] <= at.NONE:
            modes[t] = note[at.MODE]


@inner_loop
def follow(bill: Bill, state: State, modes: Floats, row: int, start: int, note: Ints) -> None:
    """Give a row the same note as its neighbour, if it fits and chance has it. One with no stock passes it on."""
    if state.flags[at.EDITED, row]:
        return
    passes = row >= len(bill.demand) or modes[row, 0] == at.FORCED
    if passes or (fits(modes[row], start, note) and 8 * roll(state.registers) < note[at.REACH]):
        for column in range(len(note)):
            state.edits[row, column] = note[column]
        state.edits[row, at.START], state.edits[row, at.MODE] = start, any_mode(bill.rows[row], state.registers)
        state.flags[at.EDITED, row] = 1


@inner_loop
def write(batch: Batch, trial: int, row: int, note: Ints, edited: bool) -> int:
    """Add a note to a batch, blank unless ``edited``, and return its place."""
    place = batch.size[0]
    for column in range(len(note)):
        batch.notes[place, column] = note[column] if edited else 0
    batch.notes[place, at.TRIAL], batch.notes[place, at.ROW] = trial, row
    batch.size[0] += 1
    return place
