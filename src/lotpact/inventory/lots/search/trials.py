"""Playing trials out. Only the rows that a trial touches are worked out, priced and put back."""

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.pricing import NOISE, Sheet, price_point, price_resource
from lotpact.inventory.lots.search import layout as at
from lotpact.inventory.lots.search.decoding import decode, gross, net
from lotpact.inventory.lots.search.edits import apply, fits, follow, write
from lotpact.inventory.lots.search.layout import Batch, Bill, State


@inner_loop
def play(
    sheet: Sheet,
    bill: Bill,
    state: State,
    given: Batch,
    order: Ints,
    steps: Ints,
    first: int,
    end: int,
    spreading: bool,
    totals: Floats,
    done: Batch,
) -> int:
    """Take some steps, each a chain and an action, and leave their costs and shortfalls in ``totals``.

    ``given`` has the facility's own notes and its buyers' orders. ``done`` gets every note that was applied and
    every order of its own that changed. Returns the step at which that filled up, or ``end``.
    """
    registers, flags, work, points = state.registers, state.flags, state.cells[-1], len(bill.demand)
    for step in range(first, end):
        if done.size[0] + points > len(done.notes):
            return step
        chain, action = steps[step, 0], steps[step, 1]
        if action & at.FRESH:
            _restore(bill, state, chain)
        busy = action & at.REDO != 0
        while registers[at.CURSOR] < len(order) and given.notes[order[registers[at.CURSOR]], at.TRIAL] == step:
            if not action & at.SKIP:
                _take(bill, state, given, order[registers[at.CURSOR]])
                busy = True
            registers[at.CURSOR] += 1
        if busy:
            _edit(bill, state, spreading, action & at.REDO != 0)
            _work_out(sheet, bill, state, action & at.REDO != 0)
            for row in range(points):
                if flags[at.EDITED, row] or (flags[at.CHANGED, row] and bill.rows[row, at.BOUGHT]):
                    place = write(done, step, row, state.edits[row], flags[at.EDITED, row] != 0)
                    if bill.rows[row, at.BOUGHT]:
                        _copy(work[at.LOTS, row], done.lots[place])
            for row in range(flags.shape[1]):
                flags[at.EDITED, row] = flags[at.DIRTY, row] = flags[at.CHANGED, row] = 0
        totals[step, 0], totals[step, 1] = state.sums[-1, -1, 0], state.sums[-1, -1, 1]
        if action & at.KEEP:
            _keep(bill, state, chain)
    return end


@inner_loop
def _take(bill: Bill, state: State, given: Batch, place: int) -> None:
    row = given.notes[place, at.ROW]
    for column in range(given.notes.shape[1]):
        state.edits[row, column] = given.notes[place, column]
    state.flags[at.EDITED, row] = 1
    if row >= len(bill.demand) and _copy(given.lots[place], state.cells[-1, at.LOTS, row]):
        _mark(bill, state, row)


@inner_loop
def _edit(bill: Bill, state: State, spreading: bool, everything: bool) -> None:
    """From the buyers' orders upstream, pass each note on to the components, and apply it."""
    work, flags, points, rows = state.cells[-1], state.flags, len(bill.demand), len(bill.rows)
    for turn in range(rows):
        row = turn + points if turn + points < rows else turn + points - rows
        if everything:
            flags[at.DIRTY, row] = 1
        if not flags[at.EDITED, row]:
            continue
        note = state.edits[row]
        if spreading and note[at.REACH]:
            for edge in range(bill.rows[row, at.COMPONENTS], bill.rows[row, at.END]):
                component = bill.edges[edge]
                follow(bill, state, work[at.MODES], component, note[at.START] - bill.rows[component, at.LEAD], note)
        if row < points and work[at.MODES, row, 0] != at.FORCED and fits(work[at.MODES, row], note[at.START], note):
            apply(work, row, work.shape[2] - bill.rows[row, at.LEAD] - 1, note)
            flags[at.DIRTY, row] = 1


@inner_loop
def _work_out(sheet: Sheet, bill: Bill, state: State, everything: bool) -> None:
    work, sums, flags, rows = state.cells[-1], state.sums[-1], state.flags, len(bill.rows)
    first = 0
    while first < len(bill.demand):
        end, resource, dirty = bill.rows[first, at.GROUP_END], bill.rows[first, at.RESOURCE], False
        for row in range(first, end):
            if flags[at.DIRTY, row]:
                gross(bill, work, row)
                if not bill.rows[row, at.PLAIN]:
                    net(sheet, bill, work, row)
                    dirty = True
                elif _copy(work[at.OUTFLOW, row], work[at.LOTS, row]):
                    _mark(bill, state, row)
        if dirty or (resource >= 0 and flags[at.CHANGED, rows + resource]):
            decode(sheet, bill, state, first, end)
            for row in range(first, end):
                if _copy(state.made[row], work[at.LOTS, row]):
                    _mark(bill, state, row)
                if flags[at.DIRTY, row] or flags[at.CHANGED, row]:
                    cost, short = price_point(
                        sheet.series[row], sheet.facts[row], sheet.freight[row], state.made[row], work[at.OUTFLOW, row]
                    )
                    sums[row, 0], sums[row, 1], flags[at.TOUCHED, row] = cost, short * bill.weights[row], 1
        first = end
    cost = short = 0.0
    for row in range(len(sums) - 1):
        if row >= rows and (everything or flags[at.CHANGED, row]):
            overtime, over = price_resource(sheet, row - rows, work[at.LOTS], state.free)
            sums[row, 0], sums[row, 1], flags[at.TOUCHED, row] = overtime, over * bill.weights[row], 1
        cost, short = cost + sums[row, 0], short + sums[row, 1]
    sums[-1, 0], sums[-1, 1], flags[at.TOUCHED, -1] = cost, short, 1


@inner_loop
def _mark(bill: Bill, state: State, row: int) -> None:
    """A row's lots are new, so its components and its resource must be looked at again."""
    state.flags[at.CHANGED, row] = state.flags[at.TOUCHED, row] = 1
    for edge in range(bill.rows[row, at.COMPONENTS], bill.rows[row, at.END]):
        state.flags[at.DIRTY, bill.edges[edge]] = 1
    if bill.rows[row, at.RESOURCE] >= 0:
        state.flags[at.CHANGED, len(bill.rows) + bill.rows[row, at.RESOURCE]] = 1


@inner_loop
def _restore(bill: Bill, state: State, chain: int) -> None:
    """Make the working copy equal to a chain."""
    other = state.registers[at.LOADED] != chain
    if other or state.flags[at.TOUCHED, -1]:
        _transfer(bill, state, chain, len(state.cells) - 1, other)
        state.registers[at.LOADED] = chain


@inner_loop
def _keep(bill: Bill, state: State, chain: int) -> None:
    """Write the working copy back, without switches that made nothing and caps that held nothing back."""
    work = state.cells[-1]
    for row in bill.switchable:
        if state.flags[at.TOUCHED, row]:
            modes, lots, pending = work[at.MODES, row], work[at.LOTS, row], 0.0
            for t in range(len(lots) - 1, -1, -1):
                pending = max(pending + work[at.NEEDS, row, t] - lots[t], 0.0)
                if lots[t] > 0 and modes[t] == at.NONE:
                    modes[t] = at.FILL
                elif not lots[t] and modes[t] > at.NONE:
                    modes[t] = at.NONE
                if pending <= NOISE * lots[t] or not lots[t]:
                    work[at.CAPS, row, t] = np.inf
    _transfer(bill, state, len(state.cells) - 1, chain, False)


@inner_loop
def _transfer(bill: Bill, state: State, source: int, target: int, everything: bool) -> None:
    for row in range(state.sums.shape[1]):
        if everything or state.flags[at.TOUCHED, row]:
            state.flags[at.TOUCHED, row] = 0
            state.sums[target, row, 0], state.sums[target, row, 1] = state.sums[source, row]
            planes = 0 if row >= len(bill.rows) else 1 if bill.rows[row, at.PLAIN] else state.cells.shape[1]
            for plane in range(state.cells.shape[1] if everything and planes else planes):
                old, new = state.cells[target, plane, row], state.cells[source, plane, row]
                for t in range(len(new)):
                    old[t] = new[t]


@inner_loop
def _copy(source: Floats, target: Floats) -> bool:
    """Returns whether anything changed."""
    changed = False
    for t in range(len(source)):
        changed |= source[t] != target[t]
        target[t] = source[t]
    return changed
