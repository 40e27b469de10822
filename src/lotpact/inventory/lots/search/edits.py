"""What an edit does to a row's decisions, and how its pattern spreads along the bill of materials."""

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.records import PlantRecords, Records
from lotpact.inventory.lots.search import arrays
from lotpact.inventory.lots.search.arrays import (
    FILL,
    FIXED,
    LOT_FOR_LOT,
    OFF,
    ON,
    OVERTIME,
    REST_LATE,
    WORKING,
    Batch,
    State,
)
from lotpact.inventory.lots.search.dice import pick, roll
from lotpact.inventory.lots.search.layout import Layout
from lotpact.inventory.lots.search.sizing import round_down, round_up
from lotpact.inventory.lots.search.tuning import TUNING

_TUNED = TUNING.drawing
_MODE_WEIGHTS = {
    OVERTIME: TUNING.modes.overtime,
    REST_LATE: TUNING.modes.rest_late,
    ON: TUNING.modes.on,
    FILL: TUNING.modes.fill,
}
_MODES = tuple(mode for mode, weight in _MODE_WEIGHTS.items() for _ in range(weight))
"""Each mode as many times as its weight."""


# Writing edits


@inner_loop
def blank(edit: Records) -> None:
    """Make an edit one that changes nothing."""
    edit.start = 0
    edit.drop = 0
    edit.add = 0
    edit.shift = 0
    edit.spread = 0
    edit.unbind = 0
    edit.mode = OFF
    edit.lateness = 0
    edit.period = 0
    edit.until = 0
    edit.quota = 0
    edit.change = 0.0


@inner_loop
def append(batch: Batch, step: int, row: int, edit: Records, edited: int) -> int:
    """Add an edit to a batch, or a blank one unless ``edited``. Returns its index there."""
    index = batch.size[0]
    if edited:
        batch.edits[index] = edit
    else:
        blank(batch.edits[index])
    batch.edits[index].step = step
    batch.edits[index].row = row
    batch.size[0] += 1
    return index


@inner_loop
def any_mode(row: Records, dice: Ints) -> int:
    """A random mode for a new lot. One that would mean nothing to the row counts as `ON`."""
    if not row.has_modes:
        return ON
    mode = _MODES[pick(dice, len(_MODES))]
    if mode == OVERTIME and not row.has_overtime:
        return ON
    if mode == REST_LATE and not row.may_be_late:
        return ON
    return mode


@inner_loop
def any_lateness(row: Records, dice: Ints) -> int:
    """A random ``lateness`` for a new pattern."""
    if row.may_be_late and roll(dice) < _TUNED.late:
        return arrays.LATE_IF_UNCOVERED
    return 0


# Spreading patterns


@inner_loop
def movable_lots(decisions: Records, start: int, periods: int) -> int:
    """Those of a set of periods that have a lot which is not fixed. Both sets are bits, counted from ``start``."""
    found = 0
    bit = 0
    while periods >> bit:
        t = start + bit
        if (periods >> bit) & 1 and 0 <= t < len(decisions) and decisions[t].mode > OFF:
            found |= 1 << bit
        bit += 1
    return found


@inner_loop
def fits(decisions: Records, start: int, edit: Records) -> bool:
    """Whether a row has all the lots that a pattern drops, or any of those that it moves."""
    found = movable_lots(decisions, start, edit.drop)
    if edit.shift:
        return found != 0
    return found == edit.drop


@inner_loop
def spread_to(layout: Layout, state: State, chain: int, row: int, start: int, edit: Records) -> None:
    """Give a row its neighbour's pattern, if that fits and the dice allow.

    A row that decides nothing always takes the pattern, so that it can pass it on.
    """
    facts = layout.rows[row]
    if state.row_marks[row].edited or facts.lost:
        return
    if facts.decides:
        if not fits(state.decisions[chain, row], start, edit):
            return
        if arrays.ALWAYS_SPREADS * roll(state.dice) >= edit.spread:
            return
    copy = state.edits[row]
    copy.start = start
    copy.drop = edit.drop
    copy.add = edit.add
    copy.shift = edit.shift
    copy.spread = edit.spread
    copy.unbind = edit.unbind
    copy.mode = any_mode(facts, state.dice)
    copy.lateness = any_lateness(facts, state.dice)
    copy.change = 0.0
    copy.quota = 0
    state.row_marks[row].edited = 1


# Applying edits


@inner_loop
def apply(records: PlantRecords, layout: Layout, state: State, row: int, edit: Records) -> None:
    """Change a row's decisions in the working copy, and the late periods of its stock."""
    facts = layout.rows[row]
    decisions = state.decisions[WORKING, row]
    requirements = state.requirements[WORKING, facts.stock]
    lots = state.lots[WORKING, row]
    width = 0
    while (edit.drop | edit.add) >> width:
        width += 1

    if edit.unbind:
        _unbind(decisions, edit.start, edit.start + width)
    if edit.lateness == arrays.TOGGLE_LATE:
        requirements[edit.start].late ^= 1
    _apply_pattern(facts, decisions, requirements, edit, width)
    if edit.lateness == arrays.ALL_TIMELY:
        _unbind(decisions, 0, len(decisions))
        for t in range(len(requirements)):
            requirements[t].late = 0

    if edit.quota:
        _set_quota(decisions, lots, edit)
    elif edit.change:
        _bind(facts, decisions, lots, edit, records.source_periods[row, edit.period].most)


@inner_loop
def _apply_pattern(row: Records, decisions: Records, requirements: Records, edit: Records, width: int) -> None:
    end = len(decisions) - row.lead
    for count in range(width):
        # Lots that move later are taken from the last, so that none lands on one that has yet to move.
        bit = width - 1 - count if edit.shift > 0 else count
        t = edit.start + bit
        dropped = (edit.drop >> bit) & 1
        added = (edit.add >> bit) & 1
        if not (dropped or added) or not 0 <= t < end or decisions[t].mode == FIXED:
            continue
        if dropped and added:
            decisions[t].lower = 0.0  # the lot stays, and must be free to give some of its units to a new one
            continue
        mode = decisions[t].mode
        target = t + edit.shift
        if edit.shift and not (mode > OFF and 0 <= target < end and decisions[target].mode != FIXED):
            continue

        if dropped:
            _set_unbound(decisions[t], OFF)
        if edit.shift:
            _set_unbound(decisions[target], mode)
        elif added and (mode == OFF or not edit.spread):
            decisions[t].mode = edit.mode

        if row.may_be_late and dropped and edit.lateness:
            # The periods up to the next lot are served late.
            while t < end and decisions[t].mode <= OFF:
                requirements[t + row.lead].late = 1
                t += 1
        if row.may_be_late and (mode == OFF or edit.shift < 0):
            # A lot that is new, or sooner than it was, ends a run of late periods.
            while target < end and requirements[target + row.lead].late:
                requirements[target + row.lead].late = 0
                target += 1


@inner_loop
def _set_unbound(decision: Records, mode: int) -> None:
    decision.mode = mode
    decision.lower = 0.0
    decision.upper = np.inf


@inner_loop
def _unbind(decisions: Records, first: int, end: int) -> None:
    """Remove the bounds on the lots in some periods, on the lot before those, and on the lot after them."""
    t = min(max(first - 1, 0), len(decisions) - 1)
    while t > 0 and decisions[t].mode <= OFF:
        t -= 1
    while t < len(decisions):
        if decisions[t].mode > OFF:
            decisions[t].lower = 0.0
            decisions[t].upper = np.inf
            if t >= end:
                break
        t += 1


@inner_loop
def _bind(row: Records, decisions: Records, lots: Floats, edit: Records, max_lot: float) -> None:
    """Bind the lot in an edit's period to its changed size, and those that follow ``until`` to their present sizes."""
    end = len(decisions) - row.lead
    decision = decisions[edit.period]
    if edit.period >= end or decision.mode in (FIXED, LOT_FOR_LOT):
        return
    size = lots[edit.period] + edit.change
    size = round_up(row, size) if edit.change > 0 else round_down(row, max(size, 0.0))
    size = min(size, round_down(row, max_lot))
    decision.lower = size
    decision.upper = size
    if decision.mode == OFF or edit.mode == REST_LATE:
        decision.mode = max(edit.mode, ON)
    for t in range(edit.period + 1, min(edit.until, end)):
        if decisions[t].mode > OFF:
            decisions[t].lower = lots[t]
            decisions[t].upper = lots[t]
            if row.may_be_late and decisions[t].mode != OVERTIME:
                decisions[t].mode = REST_LATE


@inner_loop
def _set_quota(decisions: Records, lots: Floats, edit: Records) -> None:
    """The quota in an edit's period is the sum of the lots so far, plus the edit's change."""
    periods = len(lots)
    quota = edit.change
    slope = edit.rate
    for t in range(periods):
        if t <= edit.period:
            quota += lots[t]
        slope += lots[t] / periods
    for t in range(periods):
        if edit.quota == arrays.QUOTA_STEADY:
            decisions[t].quota = max(quota + max(slope, 0.0) * (t - edit.period), 0.0)
        elif t == edit.period:
            decisions[t].quota = max(quota, 0.0)
        elif t < edit.period:
            decisions[t].quota = max(min(quota, decisions[t].quota), 0.0)
