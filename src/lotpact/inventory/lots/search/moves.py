"""Drawing trials, and passing them down the bill of materials as wishes for the buyers."""

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.search import layout as at
from lotpact.inventory.lots.search.edits import any_mode, follow, held, roll, write
from lotpact.inventory.lots.search.layout import Batch, Bill, State

DOWNSTREAM = 0.4
"""The share of trials that may spread towards the market. All may spread upstream."""
PAIRS = 0.25
"""The share of trials on a resource that also edit a second item there, as when two lots trade places."""


@inner_loop
def draw(
    bill: Bill, state: State, heard: Batch, order: Ints, slots: Ints, first: int, own: Batch, wishes: Batch
) -> int:
    """Turn this facility's slots, and the wishes that it heard, into its own notes and wishes for its buyers.

    ``slots`` holds the number of trials for each chain, the first that is this facility's, and the end of those.
    Returns the trial at which a batch filled up, or the number of trials.
    """
    points, rows, registers, edited = len(bill.demand), len(bill.rows), state.registers, state.flags[at.EDITED]
    trials = (len(state.cells) - 1) * slots[0]
    for trial in range(first, trials):
        if max(own.size[0] - len(own.notes), wishes.size[0] - len(wishes.notes)) + rows > 0:
            return trial
        chain, busy, down = state.cells[trial // slots[0]], False, True
        while registers[at.CURSOR] < len(order) and heard.notes[order[registers[at.CURSOR]], at.TRIAL] == trial:
            note, busy = heard.notes[order[registers[at.CURSOR]]], True
            follow(bill, state, chain[at.MODES], note[at.ROW], note[at.START], note)
            registers[at.CURSOR] += 1
        if slots[1] <= trial % slots[0] < slots[2] and len(bill.switchable):
            _invent(bill, state, chain)
            busy, down = True, roll(registers) < DOWNSTREAM
        if not busy:
            continue
        for row in range(points - 1, -1, -1):
            if edited[row] and down and state.edits[row, at.REACH]:
                start = state.edits[row, at.START] + bill.rows[row, at.LEAD]
                for edge in range(bill.rows[row, at.PARENTS], bill.rows[row, at.COMPONENTS]):
                    follow(bill, state, chain[at.MODES], bill.edges[edge], start, state.edits[row])
        for row in range(rows):
            if edited[row]:
                write(own if row < points else wishes, trial, row, state.edits[row], True)
                edited[row] = 0
    return trials


@inner_loop
def _invent(bill: Bill, state: State, chain: Floats) -> None:
    registers, periods = state.registers, chain.shape[2]
    for _ in range(4):
        row = bill.switchable[int(roll(registers) * len(bill.switchable))]
        t = int(roll(registers) * (periods - bill.rows[row, at.LEAD]))
        if _move(bill, chain, registers, row, t, state.edits[row]):
            state.flags[at.EDITED, row] = 1
            first, end = bill.rows[row, at.GROUP], bill.rows[row, at.GROUP_END]
            other = first + int(roll(registers) * (end - first))
            if other != row and roll(registers) < PAIRS and chain[at.MODES, other, 0] != at.FORCED:
                near = max(0, min(t + int(roll(registers) * 3) - 1, periods - bill.rows[other, at.LEAD] - 1))
                state.flags[at.EDITED, other] = _move(bill, chain, registers, other, near, state.edits[other])
            return


@inner_loop
def _move(bill: Bill, chain: Floats, registers: Ints, row: int, t: int, note: Ints) -> bool:
    """Write a random edit near period ``t`` into a note. Returns whether it would change anything."""
    facts, modes, needs = bill.rows[row], chain[at.MODES, row], chain[at.NEEDS, row]
    end, chance, before = len(modes) - facts[at.LEAD], roll(registers), t
    if end <= 0:
        return False
    while before > 0 and modes[before] <= at.NONE:
        before -= 1
    note[at.START], note[at.DROP], note[at.ADD], note[at.SHIFT] = before, 1, 0, 0
    note[at.REACH], note[at.MODE] = (0, 4, 6, 7, 8, 8)[int(roll(registers) * 6)], any_mode(facts, registers)
    if chance < 0.05:  # cap a lot, so that part of it moves to the lot before, or lift the cap
        capped, cut = chain[at.CAPS, row, before] < 1e300, roll(registers) ** 3
        note[at.REACH], note[at.MODE] = 0, at.LOOSEN if capped and roll(registers) < 0.4 else at.TRIM
        note[at.DROP] = int(at.WHOLE * (1 + cut if capped and roll(registers) < 0.5 else 1 - cut))
        return before > 0 and chain[at.LOTS, row, before] > 0
    if chance < 0.13 and (facts[at.RESOURCE] >= 0 or facts[at.MAY_BE_LATE]):  # another mode
        note[at.DROP], note[at.ADD], note[at.REACH] = 0, 1, 0
        if facts[at.MAY_BE_LATE] and roll(registers) < 0.5:
            note[at.START], note[at.MODE] = t, at.NONE if modes[t] == at.LATE else at.LATE
        return bool(modes[note[at.START]] != note[at.MODE])
    if chance < 0.33:  # one more lot, after the same lot as here
        while t < end - 1 and not needs[t] and chance > 0.17:
            t += 1
        if t - before >= at.WINDOW or modes[before] <= at.NONE:
            note[at.START], note[at.DROP] = t, 0
        note[at.ADD] = note[at.DROP] | 1 << t - note[at.START]
        return bool(modes[t] <= at.NONE)
    if chance < 0.48:  # one lot fewer
        return before > 0
    if chance < 0.73:  # one lot sooner or later
        shift = (-1, -1, -1, 1, 1, 1, -2, 2)[int(roll(registers) * 8)]
        while chance < 0.6 and abs(shift) < 12 and 0 < before + shift < end - 1 and not needs[before + shift]:
            shift += 1 if shift > 0 else -1
        note[at.SHIFT] = shift
        return 0 <= before + shift < end
    return _window(bill, chain, registers, row, end, note)


@inner_loop
def _window(bill: Bill, chain: Floats, registers: Ints, row: int, end: int, note: Ints) -> bool:
    """Edit the next few lots together: slide them, space them evenly, or copy a neighbour's."""
    modes, start, width, lots = chain[at.MODES, row], note[at.START], 1, 0
    wanted, chance = int(roll(registers) ** 2 * 8) + 1, roll(registers)
    while start + width < end and width < at.WINDOW and (lots < wanted or modes[start + width] <= at.NONE):
        lots += modes[start + width] > at.NONE
        width += 1
    old, new = held(modes, start, (1 << width) - 1), 1
    if chance < 0.2:
        note[at.DROP], note[at.SHIFT] = old & ~1, 1 if chance < 0.1 else -1
        return lots > 0
    first, last = bill.rows[row, at.PARENTS], bill.rows[row, at.END]
    if chance < 0.45 and last > first:
        edge = first + int(roll(registers) * (last - first))
        other = bill.edges[edge]
        lag = bill.rows[row, at.LEAD] if edge < bill.rows[row, at.COMPONENTS] else -bill.rows[other, at.LEAD]
        for bit in range(1, width):
            if 0 <= start + bit + lag < len(modes) and chain[at.LOTS, other, start + bit + lag] > 0:
                new |= 1 << bit
    else:
        spans, snap = max(lots + int(roll(registers) * 3), 1), roll(registers) < 0.5
        for span in range(1, spans):
            bit = int(span * width / spans + roll(registers))
            while snap and bit < width - 1 and not chain[at.NEEDS, row, start + bit]:
                bit += 1
            new |= 1 << min(bit, width - 1)
    note[at.DROP], note[at.ADD] = old, new
    return old != new
