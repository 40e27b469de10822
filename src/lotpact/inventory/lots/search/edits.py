"""What a note does to a row's switches, and how its pattern spreads along the bill of materials."""

from typing import Any

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.records import PlantRecords, Records
from lotpact.inventory.lots.search import arrays
from lotpact.inventory.lots.search.arrays import EXTRA, FILL, FIXED, FOLLOW, OFF, ON, SPILL, Batch, Bill, State
from lotpact.inventory.lots.search.decoding import round_down, round_up

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
MODES = (EXTRA,) * 6 + (SPILL,) * 3 + (ON,) * 5 + (FILL,) * 6
"""The modes that a new lot draws from. One that means nothing to its row counts as `ON`."""
LATE_SHARE = 0.4
"""How often a stock that may be late is so, when a lot is dropped or put off. Tuned on the awkward networks."""


@inner_loop
def roll(dice: Any) -> float:
    """A number from 0 to 1, by Knuth's 64-bit congruence. It steers the search and guards no secret."""
    dice[0] = dice[0] * _MULTIPLIER + _INCREMENT
    return (dice[0] >> np.uint64(11)) / 2.0**53


@inner_loop
def reseed(dice: Any, step: int) -> None:
    """Each step has dice of its own, so that it comes out the same on any number of cores."""
    dice[0] = dice[1] ^ np.uint64(step) * _GOLDEN


@inner_loop
def pick(dice: Any, choices: int) -> int:
    return int(roll(dice) * choices)


@inner_loop
def any_mode(row: Records, dice: Any) -> int:
    if not row.moded:
        return ON
    mode = MODES[pick(dice, len(MODES))]
    return ON if (mode == EXTRA and not row.may_work_over) or (mode == SPILL and not row.may_be_late) else mode


@inner_loop
def blank(note: Records) -> None:
    note.start = note.drop = note.add = note.shift = note.reach = note.loosen = note.mode = note.late = note.period = 0
    note.until, note.rations, note.change = 0, 0, 0.0


@inner_loop
def held(switches: Records, start: int, periods: int) -> int:
    """Which of a set of periods have a lot that is free to move."""
    found, bit = 0, 0
    while periods >> bit:
        if (periods >> bit) & 1 and 0 <= start + bit < len(switches) and switches[start + bit].mode > OFF:
            found |= 1 << bit
        bit += 1
    return found


@inner_loop
def fits(switches: Records, start: int, note: Records) -> bool:
    """Whether a row has the lots that a note is about."""
    found = held(switches, start, note.drop)
    return found != 0 if note.shift else found == note.drop


@inner_loop
def follow(bill: Bill, state: State, chain: int, row: int, start: int, note: Records) -> None:
    """Give a row its neighbour's pattern, if that fits and chance has it. One with nothing to decide passes it on."""
    own = bill.rows[row]
    if state.rows[row].edited or own.lost:
        return
    if not own.switched or (
        fits(state.switches[chain, row], start, note) and arrays.SURELY * roll(state.dice) < note.reach
    ):
        copy = state.notes[row]
        copy.start, copy.drop, copy.add, copy.shift = start, note.drop, note.add, note.shift
        copy.reach, copy.loosen, copy.mode = note.reach, note.loosen, any_mode(own, state.dice)
        copy.late = arrays.UNCOVERED if own.may_be_late and roll(state.dice) < LATE_SHARE else 0
        copy.change, copy.rations, state.rows[row].edited = 0.0, 0, 1


@inner_loop
def apply(records: PlantRecords, bill: Bill, state: State, row: int, note: Records) -> None:
    own, switches = bill.rows[row], state.switches[-1, row]
    flows, end = state.flows[-1, own.stock], len(switches) - own.lead
    bits, width = note.drop | note.add, 0
    while bits >> width:
        width += 1
    if note.loosen:
        _loosen(switches, note.start, note.start + width)
    if note.late == arrays.TOGGLE:
        flows[note.start].late ^= 1
    for step in range(width):
        bit = width - 1 - step if note.shift > 0 else step
        t, dropped, added = note.start + bit, (note.drop >> bit) & 1, (note.add >> bit) & 1
        if not (dropped or added) or not 0 <= t < end or switches[t].mode == FIXED:
            continue
        if dropped and added:
            switches[t].least = 0.0
            continue
        to, mode = t + note.shift, switches[t].mode
        if note.shift and not (mode > OFF and 0 <= to < end and switches[to].mode != FIXED):
            continue
        if dropped:
            switches[t].mode, switches[t].least, switches[t].most = OFF, 0.0, np.inf
        if note.shift:
            switches[to].mode, switches[to].least, switches[to].most = mode, 0.0, np.inf
        elif added and (mode == OFF or not note.reach):
            switches[t].mode = note.mode
        if own.may_be_late and dropped and note.late:
            for later in range(t, end):
                if switches[later].mode > OFF:
                    break
                flows[later + own.lead].late = 1
        if own.may_be_late and (mode == OFF or note.shift < 0):
            while to < end and flows[to + own.lead].late:
                flows[to + own.lead].late, to = 0, to + 1
    if note.late == arrays.AFRESH:
        _loosen(switches, 0, len(switches))
        for t in range(len(flows)):
            flows[t].late = 0
    if note.rations:
        _ration(switches, state.lots[-1, row], note)
    elif note.change and note.period < end and switches[note.period].mode not in (FIXED, FOLLOW):
        switch, size = switches[note.period], state.lots[-1, row, note.period] + note.change
        size = round_up(own, size) if note.change > 0 else round_down(own, max(size, 0.0))
        switch.least = switch.most = min(size, round_down(own, records.source_periods[row, note.period].most))
        if switch.mode == OFF or note.mode == SPILL:
            switch.mode = max(note.mode, ON)
        for t in range(note.period + 1, min(note.until, end)):
            if switches[t].mode > OFF:
                switches[t].least = switches[t].most = state.lots[-1, row, t]
                switches[t].mode = SPILL if own.may_be_late and switches[t].mode != EXTRA else switches[t].mode


@inner_loop
def _ration(switches: Records, lots: Floats, note: Records) -> None:
    ration, rate = note.change, note.rate
    for t in range(len(lots)):
        ration, rate = ration + lots[t] * (t <= note.period), rate + lots[t] / len(lots)
    for t in range(len(lots)):
        if note.rations == arrays.STEADILY:
            switches[t].ration = max(ration + max(rate, 0.0) * (t - note.period), 0.0)
        elif t <= note.period:
            switches[t].ration = max(ration if t == note.period else min(ration, switches[t].ration), 0.0)


@inner_loop
def _loosen(switches: Records, first: int, end: int) -> None:
    """Take out the pins from the lot before some periods to the lot after them."""
    t = min(max(first - 1, 0), len(switches) - 1)
    while t > 0 and switches[t].mode <= OFF:
        t -= 1
    while t < len(switches):
        if switches[t].mode > OFF:
            switches[t].least, switches[t].most = 0.0, np.inf
            if t >= end:
                break
        t += 1


@inner_loop
def write(batch: Batch, trial: int, row: int, note: Records, edited: int) -> int:
    """Add a note to a batch, blank unless ``edited``, and return its place."""
    place = batch.size[0]
    if edited:
        batch.notes[place] = note
    else:
        blank(batch.notes[place])
    batch.notes[place].trial, batch.notes[place].row = trial, row
    batch.size[0] += 1
    return place
