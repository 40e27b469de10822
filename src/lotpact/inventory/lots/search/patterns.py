"""The kinds of trial that change in which periods, and from which source, lots are made.

Each writes its edits for a ``row`` near a period ``t``, and returns whether it found anything to change.
"""

import numpy as np

from lotpact.inventory.compiled import inlined, inner_loop, trial
from lotpact.inventory.lots.records import Records
from lotpact.inventory.lots.search import arrays
from lotpact.inventory.lots.search.arrays import FIXED, OFF, WINDOW, View
from lotpact.inventory.lots.search.dice import any_sign, pick, roll
from lotpact.inventory.lots.search.edits import any_lateness, any_mode, blank, movable_lots
from lotpact.inventory.lots.search.lookups import any_source, any_time, horizon, is_needed, lot_before
from lotpact.inventory.lots.search.tuning import TUNING

_TUNED = TUNING.patterns
_DRAWING = TUNING.drawing

NO_LOTS = 0
FIRST_LOT = 1
"""As sets of periods: the empty one, and the one with only the pattern's start."""


@trial
def add_lot(view: View, row: int, t: int) -> bool:
    """Start a new lot, mostly in a period in which something is needed."""
    end = horizon(view, row)
    before = lot_before(view, row, t)
    if roll(view.dice) < _TUNED.add_where_needed:
        while t < end - 1 and not is_needed(view, row, t):
            t += 1
    if view.decisions[row, t].mode != OFF:
        return False
    if t - before < WINDOW and view.decisions[row, before].mode > OFF:
        # The pattern names the lot that it splits, so that it spreads only to rows which have that lot too.
        both_lots = FIRST_LOT | (1 << (t - before))
        propose(view, row, before, FIRST_LOT, both_lots, 0)
    else:
        propose_add(view, row, t, FIRST_LOT)
    return True


@trial
def drop_lot(view: View, row: int, t: int) -> bool:
    """Drop a lot, which leaves its units to the lot before, to another source or to a backlog."""
    facts = view.rows[row]
    t = lot_before(view, row, t)
    if view.decisions[row, t].mode <= OFF:
        return False
    if t == 0 and not facts.has_alternative and not facts.may_be_late:
        return False
    propose_drop(view, row, t, FIRST_LOT)
    return True


@trial
def shift_lot(view: View, row: int, t: int) -> bool:
    """Move a lot by a period or two, or on to the next period in which something is needed."""
    t = lot_before(view, row, t)
    end = horizon(view, row)
    shift = _TUNED.shifts[pick(view.dice, len(_TUNED.shifts))]
    if roll(view.dice) < _TUNED.shift_to_need:
        while abs(shift) < _TUNED.longest_shift and 0 < t + shift < end - 1 and not is_needed(view, row, t + shift):
            shift += 1 if shift > 0 else -1
    if view.decisions[row, t].mode <= OFF or not 0 <= t + shift < end:
        return False
    propose_shift(view, row, t, FIRST_LOT, shift)
    return True


@trial
def slide_lots(view: View, row: int, t: int) -> bool:
    """Move the next few lots together by one period."""
    start, width, further_lots = _window(view, row, t)
    if not further_lots:
        return False
    moved = movable_lots(view.decisions[row], start, _all_periods(width) & ~FIRST_LOT)
    propose_shift(view, row, start, moved, any_sign(view.dice))
    return True


@trial
def space_evenly(view: View, row: int, t: int) -> bool:
    """Replace the next few lots by evenly spaced ones: one fewer, as many as before, or one more."""
    start, width, further_lots = _window(view, row, t)
    count = max(further_lots + pick(view.dice, 3), 1)
    where_needed = roll(view.dice) < _TUNED.space_where_needed
    new = FIRST_LOT
    for number in range(1, count):
        bit = int(number * width / count + roll(view.dice))  # rounded up or down at random
        while where_needed and bit < width - 1 and not is_needed(view, row, start + bit):
            bit += 1
        new |= 1 << min(bit, width - 1)
    return _replace_lots(view, row, start, width, new)


@trial
def copy_neighbour(view: View, row: int, t: int) -> bool:
    """Make the next few lots when a parent or a component has its own."""
    facts = view.rows[row]
    stock = view.stocks[facts.stock]
    start, width, _ = _window(view, row, t)
    parents = stock.end_where_used - stock.first_where_used
    components = facts.end_use - facts.first_use
    if parents + components == 0:
        return False
    choice = pick(view.dice, parents + components)
    if choice < parents:
        neighbour = view.where_used[stock.first_where_used + choice].row
        lag = facts.lead
    else:
        neighbour = any_source(view, view.uses[facts.first_use + choice - parents].stock)
        lag = -view.rows[neighbour].lead
    new = FIRST_LOT
    for bit in range(1, width):
        its_period = start + bit + lag
        if 0 <= its_period < view.lots.shape[1] and view.lots[neighbour, its_period] > 0:
            new |= 1 << bit
    return _replace_lots(view, row, start, width, new)


@trial
def change_mode(view: View, row: int, t: int) -> bool:
    """Give a lot another mode."""
    t = lot_before(view, row, t)
    mode = any_mode(view.rows[row], view.dice)
    if view.decisions[row, t].mode in (mode, FIXED):
        return False
    edit = open_edit(view, row)
    edit.start = t
    edit.add = FIRST_LOT
    edit.mode = mode
    edit.unbind = roll(view.dice) < _DRAWING.unbind
    return True


@trial
def serve_late(view: View, row: int, t: int) -> bool:
    """Turn one period from timely to late or back, or make all periods timely."""
    edit = open_edit(view, row)
    edit.start = t + view.rows[row].lead
    if roll(view.dice) < _TUNED.all_timely:
        edit.lateness = arrays.ALL_TIMELY
    else:
        edit.lateness = arrays.TOGGLE_LATE
    return True


@trial
def unbind(view: View, row: int, t: int) -> bool:
    """Remove the bounds on a lot, and on the lot before it."""
    t = lot_before(view, row, t)
    decision = view.decisions[row, t]
    is_bound = decision.lower != 0 or decision.upper < np.inf
    if decision.mode <= OFF or not is_bound:
        return False
    propose_drop(view, row, t, NO_LOTS)
    view.edits[row].unbind = 1
    return True


@trial
def reroute(view: View, row: int, t: int) -> bool:
    """Let one lot, or the next few, arrive from another source."""
    other = any_source(view, view.rows[row].stock)
    start, width, _ = _window(view, row, t)
    periods = _all_periods(width) if roll(view.dice) < _TUNED.reroute_several else FIRST_LOT
    lots = movable_lots(view.decisions[row], start, periods)
    if other == row or not lots:
        return False
    other_start = start + view.rows[row].lead - view.rows[other].lead
    if roll(view.dice) < _TUNED.reroute_and_shift:
        other_start += any_sign(view.dice)
    propose_drop(view, row, start, lots)
    view.edits[row].lateness = 0  # the other source covers those periods
    propose_add(view, other, other_start, lots)
    return True


@trial
def move_load(view: View, row: int, t: int) -> bool:
    """Drop, add or move everything on one truck, or in one shift, together."""
    resource = view.resources[any_time(view, row).resource]
    shift = _TUNED.load_shifts[pick(view.dice, len(_TUNED.load_shifts))]
    adding = not view.lots[row, t]
    found = False
    for number in range(resource.first_user, resource.end_user):
        user = view.users[number].source
        if t >= horizon(view, user):
            continue
        has_lot = view.lots[user, t] > 0
        if adding and not has_lot:
            propose_add(view, user, t, FIRST_LOT)
        elif has_lot and not adding:
            propose_shift(view, user, t, FIRST_LOT, shift)
        else:
            continue
        found = True
        if not view.rows[user].decides:
            view.edits[user].spread = arrays.ALWAYS_SPREADS  # its lots move only if those that use them do
    return found


# Writing patterns


@inner_loop
def open_edit(view: View, row: int) -> Records:
    """Mark a row as edited, and return its blank edit to be filled in."""
    view.marks[row].edited = 1
    blank(view.edits[row])
    return view.edits[row]


@trial
def propose(view: View, row: int, start: int, drop: int, add: int, shift: int) -> None:
    """Write a pattern as a row's edit, and leave its other fields to the dice."""
    facts = view.rows[row]
    edit = open_edit(view, row)
    edit.start = start
    edit.drop = drop
    edit.add = add
    edit.shift = shift
    edit.spread = _DRAWING.spreads[pick(view.dice, len(_DRAWING.spreads))]
    edit.mode = any_mode(facts, view.dice)
    edit.unbind = roll(view.dice) < _DRAWING.unbind
    edit.lateness = any_lateness(facts, view.dice)


@inlined
def propose_add(view: View, row: int, start: int, lots: int) -> None:
    propose(view, row, start, NO_LOTS, lots, 0)


@inlined
def propose_drop(view: View, row: int, start: int, lots: int) -> None:
    propose(view, row, start, lots, NO_LOTS, 0)


@inlined
def propose_shift(view: View, row: int, start: int, lots: int, shift: int) -> None:
    propose(view, row, start, lots, NO_LOTS, shift)


@inner_loop
def _replace_lots(view: View, row: int, start: int, width: int, new: int) -> bool:
    """Propose a new set of periods for the lots in a window. Returns whether it differs from the present one."""
    old = movable_lots(view.decisions[row], start, _all_periods(width))
    if old == new:
        return False
    propose(view, row, start, old, new, 0)
    return True


@inner_loop
def _all_periods(width: int) -> int:
    """The set of the first so many periods."""
    return (1 << width) - 1


@trial
def _window(view: View, row: int, t: int) -> tuple[int, int, int]:
    """A run of periods from the lot before ``t``. Returns its start, its width and its number of further lots."""
    start = lot_before(view, row, t)
    end = horizon(view, row)
    wanted = int(roll(view.dice) ** 2 * _TUNED.most_in_window) + 1  # squared, so that it is mostly few
    width = 1
    further_lots = 0
    while start + width < end and width < WINDOW:
        if view.decisions[row, start + width].mode > OFF:
            if further_lots >= wanted:
                break
            further_lots += 1
        width += 1
    return start, width, further_lots
