"""The last step of decoding where goods spoil: replace what expires before the period that it was meant for.

The earlier passes size each lot as if it kept for ever. This one follows the real stock from the first period to the
last, and cuts from a lot what would only expire. Where the stock falls short, it enlarges the latest lot that is still
good then, or else starts a new one. What it has added comes off the next lot, and is put back there if it turns out to
be needed after all.
"""

from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.records import KEEPS, PlantRecords, Records
from lotpact.inventory.lots.search.arrays import FILL, FIXED, OFF, WORKING, State
from lotpact.inventory.lots.search.layout import Layout
from lotpact.inventory.lots.search.sizing import ROUNDING_NOISE, enlarge, round_up, set_lot
from lotpact.inventory.noise import NOISE


@inner_loop
def keep_fresh(records: PlantRecords, layout: Layout, state: State, cluster: Records) -> None:
    """Correct the lots in ``state.decoded`` of a cluster's stocks that spoil."""
    for stock in range(cluster.first_stock, cluster.end_stock):
        if records.stocks[stock].life != KEEPS:
            _follow_stock(records, layout, state, stock)


@inner_loop
def _follow_stock(records: PlantRecords, layout: Layout, state: State, stock: int) -> None:
    facts = records.stocks[stock]
    outflow = state.outflow[WORKING, stock]
    level = facts.opening
    meant = facts.opening  # the level with the lots as they were, if nothing expired
    added = 0.0
    moved = 0.0
    for t in range(len(outflow)):
        rates = records.stock_periods[stock, t]
        change = rates.receipts + _arriving(layout, state, facts.first_source, facts.end_source, t, t) - outflow[t]
        meant += change
        taken_off = _take_off(layout, state, facts, t, added) if added > 0 else 0.0
        added -= taken_off
        level += change - taken_off
        moved += outflow[t] + rates.safety
        noise = ROUNDING_NOISE * moved
        target = min(meant, rates.floor if state.requirements[WORKING, stock, t].late else rates.safety)

        # What is used in this period may be a period older than what is kept beyond it.
        lack = min(target, 0.0) - level
        if lack > noise:
            more = _bring(records, layout, state, facts, t - facts.life, t, lack)
            level += more
            added += more
        oldest = t - facts.life + 1
        expired = level - rates.good - _arriving(layout, state, facts.first_source, facts.end_real, oldest, t)
        if expired > noise:
            level -= expired
            unneeded = expired - _highest_safety(records, stock, t - facts.life, t)
            if unneeded > noise:
                _take_off(layout, state, facts, t - facts.life, unneeded)
        if target - level > noise:
            more = _bring(records, layout, state, facts, oldest, t, target - level)
            level += more
            added += more


@inner_loop
def _highest_safety(records: PlantRecords, stock: int, first: int, end: int) -> float:
    """Units that expire may have served as safety stock until then."""
    highest = 0.0
    for t in range(max(first, 0), end):
        highest = max(highest, records.stock_periods[stock, t].safety)
    return highest


@inner_loop
def _arriving(layout: Layout, state: State, first_row: int, end_row: int, first: int, last: int) -> float:
    """What some rows bring in from the period ``first`` to the period ``last``."""
    units = 0.0
    for row in range(first_row, end_row):
        facts = layout.rows[row]
        for t in range(max(first - facts.lead, 0), last - facts.lead + 1):
            units += facts.yields * state.decoded[row, t]
    return units


@inner_loop
def _take_off(layout: Layout, state: State, stock: Records, arrival: int, most: float) -> float:
    """Cut the lots that arrive in a period, as far as their rules and bounds allow. Returns by how much."""
    cut = 0.0
    for row in range(stock.first_source, stock.end_real):
        facts = layout.rows[row]
        t = arrival - facts.lead
        if t < 0 or not state.decoded[row, t]:
            continue
        lot = state.decoded[row, t]
        needed = lot - (most - cut) / facts.yields
        if needed <= NOISE * lot:
            needed = 0.0
        smaller = round_up(facts, max(needed, state.decisions[WORKING, row, t].lower))
        if smaller < lot:
            set_lot(layout, state, row, t, smaller)
            cut += (lot - smaller) * facts.yields
    return cut


@inner_loop
def _bring(
    records: PlantRecords, layout: Layout, state: State, stock: Records, first: int, last: int, wanted: float
) -> float:
    """Have more arrive from the period ``first`` to the period ``last``. Returns how much, after rounding up.

    The lots that the decisions allow are tried first, and then new ones, each from the latest.
    """
    brought = 0.0
    for starts_new_lot in (False, True):
        for arrival in range(last, max(first, 0) - 1, -1):
            for row in range(stock.first_source, stock.end_real):
                facts = layout.rows[row]
                t = arrival - facts.lead
                if t < 0:
                    continue
                mode = state.decisions[WORKING, row, t].mode
                before = state.decoded[row, t]
                is_new = mode == OFF and not before
                if mode == FIXED or is_new != starts_new_lot:
                    continue
                if enlarge(records, layout, state, row, t, wanted - brought, FILL if mode == OFF else mode):
                    set_lot(layout, state, row, t, round_up(facts, state.decoded[row, t]))
                    brought += (state.decoded[row, t] - before) * facts.yields
                if brought >= wanted * (1 - NOISE):
                    return brought
    return brought
