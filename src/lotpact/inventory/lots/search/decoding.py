"""From switches and requirements to quantities. Nothing here reads a cost.

A stock's periods are counted by when its quickest source would start. A slower source starts so much sooner.
"""

import numpy as np

from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.records import PlantRecords, Records
from lotpact.inventory.lots.search.arrays import EXTRA, FILL, FIXED, FOLLOW, OFF, ON, SPILL, Bill, State
from lotpact.inventory.noise import NOISE

MOST_ROUNDINGS = 40
"""How often lots are rounded up in turn, in search of a size that suits their own rules and their ties."""


@inner_loop
def gross(bill: Bill, state: State, stock: int) -> None:
    """Add up what is drawn from a stock."""
    outflow, demand = state.outflow[-1, stock], bill.demand[stock]
    for t in range(len(outflow)):
        outflow[t] = demand[t]
    for number in range(bill.stocks[stock].first_draw, bill.stocks[stock].end_draw):
        lots, quantity = state.lots[-1, bill.draws[number].row], bill.draws[number].quantity
        for t in range(len(outflow)):
            outflow[t] += quantity * lots[t]


@inner_loop
def net(records: PlantRecords, bill: Bill, state: State, stock: int) -> None:
    """Net what is drawn from a stock against what it has, its receipts, its pinned lots and its safety stock."""
    facts, outflow, flows = bill.stocks[stock], state.outflow[-1, stock], state.flows[-1, stock]
    periods, lead, grain, pinned = len(flows), facts.lead, facts.grain, state.deferred[stock]
    for t in range(periods):
        flows[t].need = pinned[t] = 0.0
    for row in range(facts.first_row, facts.end_row):
        switches, later, yields = state.switches[-1, row], bill.rows[row].lead, bill.rows[row].yields
        for t in range(later, periods):
            pinned[t] += yields * switches[t - later].least
    level, moved = records.stocks[stock].opening, 0.0
    for t in range(periods):
        rates = records.stock_periods[stock, t]
        level, moved = level + (rates.receipts + pinned[t] - outflow[t]), moved + outflow[t]
        lack = (rates.floor if flows[t].late else rates.safety) - level
        if t >= lead and lack > NOISE / 2 * moved:
            flows[t - lead].need = need = np.ceil(lack / grain - NOISE / 2) * grain if grain else lack
            level += need


@inner_loop
def decode(records: PlantRecords, bill: Bill, state: State, group: Records) -> None:
    """Leave a group's lots in ``state.made``: each as late as its switches and the capacity allow.

    What does not fit moves to the lot before. Before a stock's first lot, every period counts as `FILL`.
    """
    _lay_out(records, bill, state, group)
    for s in range(state.made.shape[1] - 1, -1, -1):
        turn, waiting = ON, 0
        for stock in range(group.first_stock, group.end_stock):
            state.stocks[stock].pending += state.flows[-1, stock, s].need
            state.deferred[stock, s] = 0.0
        while turn <= EXTRA:
            for stock in range(group.first_stock, group.end_stock):
                if state.stocks[stock].pending > 0:
                    waiting |= _serve(records, bill, state, stock, s, turn)
            turn += 1
            while turn <= EXTRA and not waiting >> turn & 1:
                turn = turn + 1 if waiting >> turn else EXTRA + 1
        if s == 0 or waiting & 1:
            for stock in range(group.first_stock, group.end_stock):
                if state.stocks[stock].pending > 0 and not (s and bill.stocks[stock].stored):
                    _force(bill, state, stock, s)
    if group.forward:
        _forward(records, bill, state, group)


@inner_loop
def _lay_out(records: PlantRecords, bill: Bill, state: State, group: Records) -> None:
    """Start from the pinned lots, and from the capacity that they and the rows above the group leave."""
    periods = state.made.shape[1]
    for number in range(group.first_shared, group.end_shared):
        resource = bill.shared[number]
        free = state.free[resource]
        for t in range(periods):
            free[t] = records.resource_periods[resource, t].capacity
        for place in range(records.resources[resource].first_user, records.resources[resource].end_user):
            user = records.users[place]
            if user.source >= group.first_row:
                break
            lots = state.lots[-1, user.source]
            for t in range(periods):
                free[t] -= _time(user, lots[t])
    for stock in range(group.first_stock, group.end_stock):
        facts, begin = bill.stocks[stock], periods
        for row in range(facts.first_row, facts.end_row):
            switches, made, first = state.switches[-1, row], state.made[row], periods
            for t in range(periods - 1, -1, -1):
                made[t] = 0.0
                if switches[t].mode > OFF:
                    first = t
                if switches[t].least:
                    _resize(bill, state, row, t, switches[t].least)
            if facts.stored and not bill.rows[row].lost:
                begin = min(begin, first + bill.rows[row].lead - facts.lead)
        state.stocks[stock].begin, state.stocks[stock].pending = begin, 0.0


@inner_loop
def _serve(records: PlantRecords, bill: Bill, state: State, stock: int, s: int, turn: int) -> int:
    """Let the lots whose turn it is take what is pending. Returns the turns of the others, as bits.

    Bit 0 says that the stock is not stored, so that nothing can move to an earlier lot.
    """
    facts, mark = bill.stocks[stock], state.stocks[stock]
    waiting = 1 - facts.stored
    for row in range(facts.first_row, facts.end_row):
        own = bill.rows[row]
        t = s + facts.lead - own.lead
        if t < 0:
            continue
        mode = state.switches[-1, row, t].mode
        if mode == OFF and s < mark.begin:
            mode = FILL
        if mode <= OFF:
            continue
        if max(mode, ON) != turn:
            waiting |= 1 << max(mode, ON)
        elif mark.pending > 0:
            mark.pending -= _raise(records, bill, state, row, t, mark.pending, mode)
            if mode == SPILL and mark.pending > 0:
                rates = records.stock_periods[stock, s + facts.lead]
                late = min(mark.pending, rates.safety - rates.floor)
                state.deferred[stock, s] += late
                mark.pending -= late
    return waiting


@inner_loop
def _raise(records: PlantRecords, bill: Bill, state: State, row: int, t: int, wanted: float, mode: int) -> float:
    """Enlarge a lot so that up to ``wanted`` more reaches its stock, as far as its limits allow. Returns how much."""
    own, before = bill.rows[row], state.made[row, t]
    lot, most = before + wanted / own.yields, np.inf
    if mode != FOLLOW:
        most, size = (
            min(state.switches[-1, row, t].most, records.source_periods[row, t].most),
            max(before, own.smallest),
        )
        for number in range(own.first_limit, own.end_limit):
            time = bill.limits[number]
            free = state.free[time.resource, t] + (_time(time, size) if before else 0.0)
            if mode == EXTRA:
                rates = records.resource_periods[time.resource, t]
                free += rates.limit - rates.capacity
            if time.setup + time.unit * round_up(own, lot) > free * (1 + NOISE / 8):
                most = min(most, (free - time.setup) / time.unit if time.unit else 0.0)
    if most < np.inf and round_up(own, lot) * (1 - NOISE / 8) > most:
        lot = min(round_down(own, most), lot)
        if lot <= before + NOISE * wanted:
            return 0.0
        wanted = min((lot - before) * own.yields, wanted)
    _resize(bill, state, row, t, lot)
    return wanted


@inner_loop
def _force(bill: Bill, state: State, stock: int, s: int) -> None:
    """What has found no lot is served late if it may be, and else made regardless of all limits."""
    facts, mark = bill.stocks[stock], state.stocks[stock]
    own = bill.rows[facts.quickest]
    t = max(s + facts.lead - own.lead, 0)
    while t < state.made.shape[1] and state.switches[-1, facts.quickest, t].mode == FIXED:
        t += 1
    if facts.may_be_late:
        state.deferred[stock, s] += mark.pending
    elif t + own.lead < state.made.shape[1]:
        _resize(bill, state, facts.quickest, t, state.made[facts.quickest, t] + mark.pending / own.yields)
    mark.pending = 0.0


@inner_loop
def _forward(records: PlantRecords, bill: Bill, state: State, group: Records) -> None:
    """Make up what is late, round up to the lot rules, and take the surplus off later lots.

    ``pending`` is now what is owed, or below zero the surplus.
    """
    periods = state.made.shape[1]
    for number in range(group.first_tie, group.end_tie):
        state.stocks[bill.ties[number]].pending = -records.stocks[bill.ties[number]].opening
    for s in range(periods):
        for stock in range(group.first_stock, group.end_stock):
            facts, mark = bill.stocks[stock], state.stocks[stock]
            if s + facts.lead >= periods:
                continue
            last = s + facts.lead == periods - 1
            if last:
                rates = records.stock_periods[stock, periods - 1]
                mark.pending += max(state.deferred[stock, s] - (rates.safety - rates.floor), 0.0)
            for row in range(facts.first_row, facts.end_row):
                t = s + facts.lead - bill.rows[row].lead
                if t >= 0 and state.switches[-1, row, t].mode != FIXED:
                    _settle(records, bill, state, row, t, last and row == facts.quickest)
            mark.pending += state.deferred[stock, s]
        for number in range(group.first_tie, group.end_tie):
            if bill.stocks[bill.ties[number]].rationed:
                _ration(records, bill, state, group, bill.ties[number], s)
        for _ in range(MOST_ROUNDINGS if group.end_tie > group.first_tie else 0):
            met = True
            for number in range(group.first_tie, group.end_tie):
                met &= not bill.stocks[bill.ties[number]].ruled or _meet(bill, state, group, bill.ties[number], s)
            if met:
                break


@inner_loop
def _settle(records: PlantRecords, bill: Bill, state: State, row: int, t: int, last: bool) -> None:
    own, switch, lot = bill.rows[row], state.switches[-1, row, t], state.made[row, t]
    mark = state.stocks[own.stock]
    if mark.pending > 0:
        wanted, mode = mark.pending, switch.mode
        if last and not lot and mode == OFF:
            rates = records.stock_periods[own.stock, t + own.lead]
            wanted -= rates.safety - rates.floor
        if wanted > 0 and (last or lot or mode > OFF):
            mark.pending -= _raise(records, bill, state, row, t, wanted, FOLLOW if last and mode != SPILL else mode)
            lot = state.made[row, t]
    if lot:
        less = lot + min(mark.pending, 0.0) / own.yields
        size = round_up(own, max(less if less > NOISE * lot else 0.0, switch.least))
        mark.pending += (lot - size) * own.yields
        _resize(bill, state, row, t, size)
        if abs(mark.pending) < NOISE / 8 * lot:
            mark.pending = 0.0


@inner_loop
def _ration(records: PlantRecords, bill: Bill, state: State, group: Records, tie: int, t: int) -> None:
    """Cut the lots that are served last, until what has been drawn from a tie is within what its last lot allows."""
    facts, mark, rates = bill.stocks[tie], state.stocks[tie], records.stock_periods[tie, t]
    own, switches = bill.rows[facts.first_row], state.switches[-1, facts.first_row]
    last = t - own.lead
    while last >= 0 and switches[last].mode == OFF:
        last -= 1
    last = last if last >= 0 else t - own.lead
    allowed = own.yields * switches[last].ration - rates.safety if last >= 0 else np.inf
    mark.pending += bill.demand[tie, t] - rates.receipts
    for number in range(facts.first_draw, facts.end_draw):
        row = bill.draws[number].row
        lot = state.made[row, t] if group.first_row <= row < group.end_row else state.lots[-1, row, t]
        mark.pending += bill.draws[number].quantity * lot
    for rank in range(EXTRA, FIXED, -1):
        for number in range(facts.first_draw, facts.end_draw if mark.pending * (1 - NOISE / 8) > allowed else 0):
            row, quantity = bill.draws[number].row, bill.draws[number].quantity
            switch = state.switches[-1, row, t]
            due = switch.mode != FIXED and (OFF if switch.least else switch.mode) == rank and mark.pending > allowed
            if due and group.first_row <= row < group.end_row and bill.rows[row].may_be_late:
                lot = state.made[row, t]
                less = lot - round_down(bill.rows[row], max(lot - (mark.pending - allowed) / quantity, 0.0))
                _resize(bill, state, row, t, lot - less)
                state.stocks[bill.rows[row].stock].pending += less * bill.rows[row].yields
                mark.pending -= less * quantity


@inner_loop
def _meet(bill: Bill, state: State, group: Records, tie: int, t: int) -> bool:
    """Whether what is drawn from a tie meets its rules. If not, the lot that is served last grows to meet them."""
    facts, drawn, taker, rank = bill.stocks[tie], bill.demand[tie, t], -1, OFF
    for number in range(facts.first_draw, facts.end_draw):
        row = bill.draws[number].row
        within = group.first_row <= row < group.end_row
        lot = state.made[row, t] if within else state.lots[-1, row, t]
        drawn += bill.draws[number].quantity * lot
        if within and lot and state.switches[-1, row, t].mode >= rank:
            taker, rank = number, state.switches[-1, row, t].mode
    rules = bill.rows[facts.first_row]
    more = round_up(rules, drawn / rules.yields) * rules.yields - drawn
    if taker < 0 or more <= NOISE / 8 * drawn:
        return True
    row = bill.draws[taker].row
    own, lot = bill.rows[row], state.made[row, t]
    _resize(bill, state, row, t, round_up(own, lot + more / bill.draws[taker].quantity))
    state.stocks[own.stock].pending -= (state.made[row, t] - lot) * own.yields
    return False


@inner_loop
def _resize(bill: Bill, state: State, row: int, t: int, lot: float) -> None:
    own, before = bill.rows[row], state.made[row, t]
    old, new = max(before, own.smallest) if before else 0.0, max(lot, own.smallest) if lot else 0.0
    for number in range(own.first_limit, own.end_limit):
        time = bill.limits[number]
        state.free[time.resource, t] -= _time(time, new) - _time(time, old)
    state.made[row, t] = lot


@inner_loop
def _time(time: Records, lot: float) -> float:
    return time.setup + time.unit * lot if lot > 0 else 0.0


@inner_loop
def round_up(row: Records, lot: float) -> float:
    if lot <= 0:
        return 0.0
    return max(np.ceil(lot / row.multiple - NOISE / 2) * row.multiple if row.multiple else lot, row.smallest)


@inner_loop
def round_down(row: Records, lot: float) -> float:
    lot = np.floor(lot / row.multiple + NOISE / 2) * row.multiple if row.multiple else lot
    return max(lot, row.smallest) if lot >= row.smallest * (1 - NOISE / 8) else 0.0
