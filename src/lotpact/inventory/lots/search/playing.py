"""Playing trials out. Only the rows that a trial touches are worked out, priced and put back."""

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import inner_loop, kernel
from lotpact.inventory.lots.pricing import price_resource, price_stock
from lotpact.inventory.lots.records import PlantRecords, Records
from lotpact.inventory.lots.search import arrays
from lotpact.inventory.lots.search.arrays import FILL, FIXED, OFF, SPILL, Batch, Bill, State
from lotpact.inventory.lots.search.decoding import decode, gross, net
from lotpact.inventory.lots.search.edits import apply, fits, follow, reseed, write
from lotpact.inventory.noise import NOISE


@kernel
def play(
    records: PlantRecords,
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
    registers, sources = state.registers[0], len(records.sources)
    for step in range(first, end):
        if done.size[0] + sources > len(done.notes):
            return step
        chain, action = steps[step, 0], steps[step, 1]
        if action & arrays.FRESH and (registers.touched or registers.loaded != chain):
            _transfer(state, chain, len(state.lots) - 1, registers.loaded != chain)
            registers.loaded = chain
        busy = everything = action & arrays.REDO != 0
        while registers.cursor < len(order) and given.notes[order[registers.cursor]].trial == step:
            if not action & arrays.SKIP:
                note, busy = given.notes[order[registers.cursor]], True
                state.notes[note.row], state.rows[note.row].edited = note, 1
                if note.row >= sources and _copy(given.lots[order[registers.cursor]], state.lots[-1, note.row]):
                    _mark(records, bill, state, note.row)
            registers.cursor += 1
        if busy:
            reseed(state.dice, step)
            _edit(records, bill, state, spreading)
            _work_out(records, bill, state, everything)
            for row in range(len(state.rows)):
                mark = state.rows[row]
                if row < sources and (mark.edited or (mark.changed and bill.rows[row].bought)):
                    place = write(done, step, row, state.notes[row], mark.edited)
                    if bill.rows[row].bought:
                        _copy(state.lots[-1, row], done.lots[place])
                mark.edited = mark.changed = 0
        totals[step, 0], totals[step, 1] = state.sums[-1, -1].cost, state.sums[-1, -1].short
        if action & arrays.KEEP:
            for stock in range(len(bill.stocks)):
                if state.stocks[stock].touched and bill.rows[bill.stocks[stock].first_row].switched:
                    _tidy(records, bill, state, stock)
            _transfer(state, len(state.lots) - 1, chain, everything)
    return end


@inner_loop
def _edit(records: PlantRecords, bill: Bill, state: State, spreading: bool) -> None:
    """From the buyers' orders upstream, pass each note's pattern on to the components, and apply the note."""
    sources, rows = len(records.sources), len(bill.rows)
    for turn in range(rows):
        row = turn + sources if turn + sources < rows else turn + sources - rows
        if not state.rows[row].edited:
            continue
        note, own = state.notes[row], bill.rows[row]
        for number in range(own.first_use, own.end_use if spreading and note.reach else 0):
            component = bill.stocks[bill.uses[number].stock]
            for other in range(component.first_row, component.end_row):
                follow(bill, state, len(state.lots) - 1, other, note.start - bill.rows[other].lead, note)
        if (own.switched or note.rations) and fits(state.switches[-1, row], note.start, note):
            apply(records, bill, state, row, note)
            state.rows[row].switched = state.stocks[own.stock].dirty = 1


@inner_loop
def _work_out(records: PlantRecords, bill: Bill, state: State, everything: bool) -> None:
    lots, sums, stocks = state.lots[-1], state.sums[-1], len(bill.stocks)
    for group in bill.groups:
        dirty = False
        for stock in range(group.first_stock, group.end_stock):
            if everything or state.stocks[stock].dirty:
                gross(bill, state, stock)
                if bill.stocks[stock].plain:
                    state.stocks[stock].dirty = 0
                    if _copy(state.outflow[-1, stock], lots[bill.stocks[stock].first_row]):
                        _mark(records, bill, state, bill.stocks[stock].first_row)
                else:
                    net(records, bill, state, stock)
                    state.stocks[stock].dirty, dirty = 1, True
        for number in range(group.first_shared, group.end_shared):
            dirty |= state.resources[bill.shared[number]].changed != 0
        for number in range(group.first_tie, group.end_tie):
            dirty |= state.stocks[bill.ties[number]].dirty != 0
        if not dirty:
            continue
        decode(records, bill, state, group)
        for stock in range(group.first_stock, group.end_stock):
            facts, mark = bill.stocks[stock], state.stocks[stock]
            for row in range(facts.first_row, facts.end_row):
                if _copy(state.made[row], lots[row]):
                    _mark(records, bill, state, row)
                    mark.dirty = 1
            if mark.dirty:
                cost, short = price_stock(records, stock, lots, state.outflow[-1, stock], state.levels[-1, stock], None)
                sums[stock].cost, sums[stock].short, mark.dirty, mark.touched = cost, short * facts.weight, 0, 1
    for resource in range(len(records.resources)):
        if everything or state.resources[resource].changed:
            cost, short = price_resource(records, resource, lots, state.loads[-1, resource], None)
            sums[stocks + resource].cost, sums[stocks + resource].short = cost, short * bill.resource_weights[resource]
            state.resources[resource].changed, state.resources[resource].touched = 0, 1
    cost = short = 0.0
    for part in range(len(sums) - 1):
        cost, short = cost + sums[part].cost, short + sums[part].short
    sums[-1].cost, sums[-1].short, state.registers[0].touched = cost, short, 1


@inner_loop
def _mark(records: PlantRecords, bill: Bill, state: State, row: int) -> None:
    """A row's lots are new, so its components and its resources must be looked at again."""
    state.rows[row].changed = state.rows[row].moved = 1
    for number in range(bill.rows[row].first_use, bill.rows[row].end_use):
        state.stocks[bill.uses[number].stock].dirty = 1
    if row < len(records.sources):
        for number in range(records.sources[row].first_time, records.sources[row].end_time):
            state.resources[records.times[number].resource].changed = 1


@inner_loop
def _tidy(records: PlantRecords, bill: Bill, state: State, stock: int) -> None:
    """Clear the switches that made nothing, the late periods that were not late, and the pins that held nothing."""
    facts, flows, levels = bill.stocks[stock], state.flows[-1, stock], state.levels[-1, stock]
    periods, tight = len(flows), False
    for t in range(periods - 1, -1, -1):
        rates = records.stock_periods[stock, t]
        noise = NOISE * (state.outflow[-1, stock, t] + rates.safety)
        flows[t].late &= levels[t] < rates.safety - noise
        above = levels[t] - (rates.floor if flows[t].late else rates.safety)
        tight |= abs(above) <= noise
        arriving = _arriving(bill, state, facts, t)
        for row in range(facts.first_row, facts.end_row):
            start = t - bill.rows[row].lead
            if start >= 0 and state.switches[-1, row, start].mode != FIXED:
                switch = state.switches[-1, row, start]
                if state.lots[-1, row, start] > switch.least or (tight and arriving == 1):
                    switch.least = 0.0
        tight &= not arriving
    net(records, bill, state, stock)
    pending, short = 0.0, False
    for t in range(periods - 1, facts.lead - 1, -1):
        pending += flows[t - facts.lead].need
        short |= levels[t] < records.stock_periods[stock, t].safety * (1 - NOISE) and not flows[t].late
        for row in range(facts.first_row, facts.end_row):
            start = t - bill.rows[row].lead
            if start >= 0:
                pending -= (state.lots[-1, row, start] - state.switches[-1, row, start].least) * bill.rows[row].yields
        spilt, arriving = False, _arriving(bill, state, facts, t)
        for row in range(facts.first_row, facts.end_row):
            state.rows[row].switched, start = 1, t - bill.rows[row].lead
            if start < 0 or state.switches[-1, row, start].mode == FIXED:
                continue
            switch, lot = state.switches[-1, row, start], state.lots[-1, row, start]
            held_back = short or pending > NOISE * (lot + flows[t - facts.lead].need)
            spilt |= switch.mode == SPILL
            if lot and switch.mode == OFF:
                switch.mode = FILL
            elif not lot and not (held_back and switch.mode == SPILL):
                switch.mode = OFF
            if switch.mode == OFF or lot < switch.most * (1 - NOISE) or (arriving < 2 and not held_back):
                switch.most = np.inf
        pending, short = 0.0 if spilt else max(pending, 0.0), short and not arriving


@inner_loop
def _arriving(bill: Bill, state: State, facts: Records, t: int) -> int:
    """How many lots that are not fixed reach a stock in a period."""
    count = 0
    for row in range(facts.first_row, facts.end_row):
        start = t - bill.rows[row].lead
        count += start >= 0 and state.lots[-1, row, start] > 0 and state.switches[-1, row, start].mode != FIXED
    return count


@inner_loop
def _transfer(state: State, source: int, target: int, everything: bool) -> None:
    """Make the working copy equal to a chain, or the other way round. Only a chain's levels and loads are read."""
    keeping, periods = source > target, state.lots.shape[2]
    for row in range(len(state.rows)):
        mark = state.rows[row]
        if everything or mark.moved:
            _copy(state.lots[source, row], state.lots[target, row])
        for t in range(periods if everything or mark.switched else 0):
            state.switches[target, row, t] = state.switches[source, row, t]
        mark.moved = mark.switched = 0
    for stock in range(len(state.stocks)):
        if everything or state.stocks[stock].touched:
            state.stocks[stock].touched, state.sums[target, stock] = 0, state.sums[source, stock]
            _copy(state.outflow[source, stock], state.outflow[target, stock])
            for t in range(periods):
                state.flows[target, stock, t] = state.flows[source, stock, t]
            if keeping:
                _copy(state.levels[source, stock], state.levels[target, stock])
    for resource in range(len(state.resources)):
        if keeping and (everything or state.resources[resource].touched):
            _copy(state.loads[source, resource], state.loads[target, resource])
        state.resources[resource].touched = 0
    for part in range(len(state.stocks), state.sums.shape[1]):
        state.sums[target, part] = state.sums[source, part]
    state.registers[0].touched = 0


@inner_loop
def _copy(source: Floats, target: Floats) -> bool:
    """Returns whether anything changed."""
    changed = False
    for t in range(len(source)):
        changed |= source[t] != target[t]
        target[t] = source[t]
    return changed
