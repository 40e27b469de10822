"""Trials that change in which periods, and from which source, lots are made.

Each writes its notes for a ``row`` near a period ``t``, and returns whether they would change anything.
"""

from lotpact.inventory.compiled import inner_loop, trial
from lotpact.inventory.lots.records import Records
from lotpact.inventory.lots.search import arrays
from lotpact.inventory.lots.search.arrays import FIXED, OFF, SURELY, WINDOW, View
from lotpact.inventory.lots.search.edits import LATE_SHARE, any_mode, blank, held, pick, roll

REACHES = (0, 4, 6, 7, 8, 8)
"""Most patterns spread far, since the savings lie in moving together. Tuned on networks like Tempelmeier's."""
SHIFTS = (-1, -1, -1, 1, 1, 1, -2, 2)
LOOSENING = 0.3
"""The share of patterns that also take out the pins nearby."""


@trial
def add_lot(view: View, row: int, t: int) -> bool:
    """Mostly where something is needed, and after the same lot as here."""
    end, before = horizon(view, row), lot_before(view, row, t)
    if roll(view.dice) < 0.8:
        while t < end - 1 and not _needed(view, row, t):
            t += 1
    after_a_lot = t - before < WINDOW and view.switches[row, before].mode > OFF
    start = before if after_a_lot else t
    return view.switches[row, t].mode == OFF and propose(view, row, start, after_a_lot, after_a_lot | 1 << t - start, 0)


@trial
def drop_lot(view: View, row: int, t: int) -> bool:
    t, own = lot_before(view, row, t), view.rows[row]
    return (
        view.switches[row, t].mode > OFF
        and (t or own.sourced or own.may_be_late) != 0
        and propose(view, row, t, 1, 0, 0)
    )


@trial
def shift_lot(view: View, row: int, t: int) -> bool:
    """By a period or two, or on to the next period in which something is needed."""
    t, end, shift = lot_before(view, row, t), horizon(view, row), SHIFTS[pick(view.dice, len(SHIFTS))]
    if roll(view.dice) < 0.5:
        while abs(shift) < 12 and 0 < t + shift < end - 1 and not _needed(view, row, t + shift):
            shift += 1 if shift > 0 else -1
    return view.switches[row, t].mode > OFF and 0 <= t + shift < end and propose(view, row, t, 1, 0, shift)


@trial
def slide_lots(view: View, row: int, t: int) -> bool:
    start, width, lots = _window(view, row, t)
    moved = held(view.switches[row], start, (1 << width) - 2)
    return lots > 0 and propose(view, row, start, moved, 0, 2 * pick(view.dice, 2) - 1)


@trial
def space_evenly(view: View, row: int, t: int) -> bool:
    """The next few lots, with one more or one fewer or as many as before."""
    start, width, lots = _window(view, row, t)
    spans, snap, new = max(lots + pick(view.dice, 3), 1), roll(view.dice) < 0.5, 1
    for span in range(1, spans):
        bit = int(span * width / spans + roll(view.dice))
        while snap and bit < width - 1 and not _needed(view, row, start + bit):
            bit += 1
        new |= 1 << min(bit, width - 1)
    old = held(view.switches[row], start, (1 << width) - 1)
    return old != new and propose(view, row, start, old, new, 0)


@trial
def copy_neighbour(view: View, row: int, t: int) -> bool:
    """Make the next few lots when a parent or a component has its own."""
    own, (start, width, _) = view.rows[row], _window(view, row, t)
    stock, new = view.stocks[own.stock], 1
    parents, components = stock.end_draw - stock.first_draw, own.end_use - own.first_use
    if not parents + components:
        return False
    choice = pick(view.dice, parents + components)
    if choice < parents:
        other, lag = view.draws[stock.first_draw + choice].row, own.lead
    else:
        other = any_source(view, view.uses[own.first_use + choice - parents].stock)
        lag = -view.rows[other].lead
    for bit in range(1, width):
        if 0 <= start + bit + lag < view.lots.shape[1] and view.lots[other, start + bit + lag] > 0:
            new |= 1 << bit
    old = held(view.switches[row], start, (1 << width) - 1)
    return old != new and propose(view, row, start, old, new, 0)


@trial
def change_mode(view: View, row: int, t: int) -> bool:
    t, mode = lot_before(view, row, t), any_mode(view.rows[row], view.dice)
    if view.switches[row, t].mode in (mode, FIXED):
        return False
    note = open_note(view, row)
    note.start, note.add, note.mode, note.loosen = t, 1, mode, roll(view.dice) < LOOSENING
    return True


@trial
def serve_late(view: View, row: int, t: int) -> bool:
    """Or in time again, in one period or in all."""
    note = open_note(view, row)
    note.start, note.late = t + view.rows[row].lead, arrays.AFRESH if roll(view.dice) < 0.2 else arrays.TOGGLE
    return True


@trial
def loosen(view: View, row: int, t: int) -> bool:
    t = lot_before(view, row, t)
    switch = view.switches[row, t]
    if switch.mode <= OFF or not (switch.least or switch.most < 1e300):
        return False
    propose(view, row, t, 0, 0, 0)
    view.notes[row].loosen = 1
    return True


@trial
def reroute(view: View, row: int, t: int) -> bool:
    """Let one lot, or the next few, arrive from another source."""
    other, (start, width, _) = any_source(view, view.rows[row].stock), _window(view, row, t)
    lots = held(view.switches[row], start, (1 << width) - 1 if roll(view.dice) < 0.4 else 1)
    if other == row or not lots:
        return False
    jitter = SHIFTS[pick(view.dice, 6)] if roll(view.dice) < 0.2 else 0
    propose(view, row, start, lots, 0, 0)
    view.notes[row].late = 0
    return propose(view, other, start + view.rows[row].lead - view.rows[other].lead + jitter, 0, lots, 0)


@trial
def move_load(view: View, row: int, t: int) -> bool:
    """Drop, add or move everything on one truck, or in one shift, together."""
    resource, choice = view.resources[any_time(view, row).resource], pick(view.dice, 4)
    adding, shift, found = not view.lots[row, t], (0, 0, -1, 1)[choice], False
    for number in range(resource.first_user, resource.end_user):
        user = view.users[number].source
        if t < horizon(view, user) and (view.lots[user, t] > 0) != adding:
            found = propose(view, user, t, not adding, adding, 0 if adding else shift)
            if not view.rows[user].switched:
                view.notes[user].reach = SURELY
    return found


@inner_loop
def open_note(view: View, row: int) -> Records:
    view.marks[row].edited = 1
    blank(view.notes[row])
    return view.notes[row]


@trial
def propose(view: View, row: int, start: int, drop: int, add: int, shift: int) -> bool:
    note, own = open_note(view, row), view.rows[row]
    note.start, note.drop, note.add, note.shift = start, drop, add, shift
    note.reach, note.mode = REACHES[pick(view.dice, len(REACHES))], any_mode(own, view.dice)
    note.loosen = roll(view.dice) < LOOSENING
    note.late = arrays.UNCOVERED if own.may_be_late and roll(view.dice) < LATE_SHARE else 0
    return True


@inner_loop
def horizon(view: View, row: int) -> int:
    """The end of the periods in which a lot can start."""
    return view.lots.shape[1] - view.rows[row].lead


@inner_loop
def lot_before(view: View, row: int, t: int) -> int:
    """The last period up to ``t`` with a lot, or else the first."""
    while t > 0 and not view.lots[row, t]:
        t -= 1
    return t


@inner_loop
def any_source(view: View, stock: int) -> int:
    facts = view.stocks[stock]
    return facts.first_row + pick(view.dice, facts.end_row - facts.first_row)


@inner_loop
def any_time(view: View, row: int) -> Records:
    """One of a row's times on a resource."""
    source = view.sources[row]
    return view.times[source.first_time + pick(view.dice, source.end_time - source.first_time)]


@inner_loop
def _needed(view: View, row: int, t: int) -> bool:
    own = view.rows[row]
    return view.flows[own.stock, t + own.lead - view.stocks[own.stock].lead].need > 0


@trial
def _window(view: View, row: int, t: int) -> tuple[int, int, int]:
    """From the lot before ``t``: the first period, the width, and the number of further lots, mostly few."""
    start, end, width, lots = lot_before(view, row, t), horizon(view, row), 1, 0
    wanted = int(roll(view.dice) ** 2 * 8) + 1
    while start + width < end and width < WINDOW and (lots < wanted or view.switches[row, start + width].mode <= OFF):
        lots += view.switches[row, start + width].mode > OFF
        width += 1
    return start, width, lots
