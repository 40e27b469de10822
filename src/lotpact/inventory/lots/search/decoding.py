"""From switches and requirements to quantities. Nothing here reads a cost."""

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots import pricing
from lotpact.inventory.lots.pricing import NOISE, Sheet
from lotpact.inventory.lots.search import layout as at
from lotpact.inventory.lots.search.layout import Bill, State


@inner_loop
def gross(bill: Bill, work: Floats, row: int) -> None:
    """Add up what is drawn from a point."""
    outflow, demand = work[at.OUTFLOW, row], bill.demand[row]
    for t in range(len(outflow)):
        outflow[t] = demand[t]
    for edge in range(bill.rows[row, at.PARENTS], bill.rows[row, at.COMPONENTS]):
        lots, quantity = work[at.LOTS, bill.edges[edge]], bill.quantities[edge]
        for t in range(len(outflow)):
            outflow[t] += quantity * lots[t]


@inner_loop
def net(sheet: Sheet, bill: Bill, work: Floats, row: int) -> None:
    """Net what is drawn from a point against its stock, receipts and safety stock."""
    periods, lead, multiple = work.shape[2], bill.rows[row, at.LEAD], sheet.facts[row, pricing.MULTIPLE]
    outflow, needs = work[at.OUTFLOW, row], work[at.NEEDS, row]
    for t in range(periods):
        needs[t] = 0.0
    stock, moved = sheet.facts[row, pricing.OPENING], 0.0
    for t in range(periods):
        stock += sheet.series[row, pricing.RECEIPTS, t] - outflow[t]
        moved += outflow[t]
        lack = sheet.series[row, pricing.SAFETY, t] - stock
        if t >= lead and lack > NOISE / 2 * moved:
            needs[t - lead] = np.ceil(lack / multiple - NOISE / 2) * multiple if multiple else lack
            stock += needs[t - lead]
    if bill.rows[row, at.MAY_BE_LATE]:
        for t in range(periods - lead - 1):
            if work[at.MODES, row, t] == at.LATE:
                needs[t + 1] += needs[t]
                needs[t] = 0.0


@inner_loop
def decode(sheet: Sheet, bill: Bill, state: State, first: int, end: int) -> None:
    """Leave a group's lots in ``state.made``: each as late as its switches and the capacity allow.

    What does not fit moves to the lot before. Before a row's first switch, every period counts as `FILL`.
    """
    work, made, pending, free = state.cells[-1], state.made, state.pending, state.free
    periods, modes, caps = work.shape[2], work[at.MODES], work[at.CAPS]
    _capacity_left(sheet, bill.rows[first, at.RESOURCE], work[at.LOTS], first, free)
    for row in range(first, end):
        pending[row], begin = 0.0, 0
        while begin < periods and modes[row, begin] <= at.NONE:
            begin += 1
        state.begins[row] = begin
    for t in range(periods - 1, -1, -1):
        left, others = free[t], False
        for row in range(first, end):
            mode, lot = modes[row, t], 0.0
            pending[row] += work[at.NEEDS, row, t]
            state.deferred[row, t] = 0.0
            if pending[row] > 0:
                if mode in (at.LOT, at.SPILL, at.FORCED):
                    lot = _fitting(sheet.facts[row], min(pending[row], caps[row, t]), left, mode == at.FORCED)
                    left -= _load(sheet.facts[row], lot)
                    pending[row] -= lot
                    if mode == at.SPILL:
                        state.deferred[row, t], pending[row] = pending[row], 0.0
                elif mode > at.NONE or t < state.begins[row]:
                    others = True
            made[row, t] = lot
        for turn in range(at.FILL, at.EXTRA + 1 if others else 0):
            for row in range(first, end):
                if pending[row] > 0 and (at.FILL if t < state.begins[row] else modes[row, t]) == turn:
                    made[row, t] = _fitting(sheet.facts[row], min(pending[row], caps[row, t]), left, turn == at.EXTRA)
                    left -= _load(sheet.facts[row], made[row, t])
                    pending[row] -= made[row, t]
        free[t] = left
    for row in range(first, end):
        if bill.rows[row, at.MAY_BE_LATE]:
            state.deferred[row, 0] += pending[row]
        elif pending[row] > 0:
            free[0] += _load(sheet.facts[row], made[row, 0]) - _load(sheet.facts[row], made[row, 0] + pending[row])
            made[row, 0] += pending[row]
    for row in range(first, end):
        if bill.rows[row, at.MAY_BE_LATE] or sheet.facts[row, pricing.MIN_LOT]:
            last = periods - bill.rows[row, at.LEAD] - 1
            _forward(sheet.facts[row], modes[row], state.deferred[row], made[row], free, last)


@inner_loop
def _capacity_left(sheet: Sheet, resource: int, lots: Floats, first: int, free: Floats) -> None:
    """What the rows above a group leave of its resource."""
    periods = len(free)
    if resource < 0:
        for t in range(periods):
            free[t] = np.inf
        return
    for t in range(periods):
        free[t] = sheet.resources[resource, pricing.CAPACITY, t]
    for member in range(sheet.firsts[resource], sheet.firsts[resource + 1]):
        row = sheet.members[member]
        for t in range(periods if row < first else 0):
            free[t] -= _load(sheet.facts[row], lots[row, t])


@inner_loop
def _forward(facts: Floats, modes: Floats, deferred: Floats, made: Floats, free: Floats, last: int) -> None:
    """Make up what is late, round up to the minimum lot, and take the surplus off later lots."""
    owed, least = 0.0, _least(facts)
    for t in range(last + 1):
        lot, room = made[t], free[t] + _load(facts, made[t])
        if t == last:
            owed += deferred[t]
        if owed < 0:
            lot = lot + owed if lot + owed > NOISE * lot else 0.0
        elif owed > 0 and (lot > 0 or modes[t] > at.NONE or t == last):
            lot = max(lot, _fitting(facts, lot + owed, room, modes[t] == at.EXTRA or t == last))
        if 0 < lot < least:
            lot = least
        owed += made[t] - lot + deferred[t]
        if abs(owed) < NOISE / 8 * lot:
            owed = 0.0
        made[t], free[t] = lot, room - _load(facts, lot)


@inner_loop
def _fitting(facts: Floats, wanted: float, free: float, regardless: bool) -> float:
    """How much of a lot fits into some time."""
    multiple = facts[pricing.MULTIPLE]
    if not regardless and _load(facts, wanted) > free * (1 + NOISE / 8):
        room = (free - facts[pricing.SETUP_TIME]) / facts[pricing.UNIT_TIME]
        if not room > max(NOISE * wanted, facts[pricing.MIN_LOT] * (1 - NOISE / 8)):
            return 0.0
        wanted = min(room, wanted)
    return np.floor(wanted / multiple + NOISE / 8) * multiple if multiple else wanted


@inner_loop
def _load(facts: Floats, lot: float) -> float:
    if lot > 0:
        return facts[pricing.SETUP_TIME] + facts[pricing.UNIT_TIME] * max(lot, facts[pricing.MIN_LOT])
    return 0.0


@inner_loop
def _least(facts: Floats) -> float:
    least, multiple = facts[pricing.MIN_LOT], facts[pricing.MULTIPLE]
    return np.ceil(least / multiple - NOISE) * multiple if multiple else least
