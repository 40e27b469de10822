"""The last step of decoding: make up what is late, round lots up to their rules, and take the surplus off later ones.

In this pass a stock's ``pending`` is what it is owed, or below zero its surplus. That of a coupling with a quota is
what its source has had to supply so far.
"""

import numpy as np

from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.records import PlantRecords, Records
from lotpact.inventory.lots.search.arrays import FIXED, LOT_FOR_LOT, OFF, OVERTIME, REST_LATE, WORKING, State
from lotpact.inventory.lots.search.layout import Layout
from lotpact.inventory.lots.search.sizing import LIMIT_NOISE, enlarge, round_down, round_up, set_lot
from lotpact.inventory.lots.search.tuning import TUNING
from lotpact.inventory.noise import NOISE

_TUNED = TUNING.decoding


@inner_loop
def forward_pass(records: PlantRecords, layout: Layout, state: State, cluster: Records) -> None:
    """Correct a cluster's lots in ``state.decoded``, from the first period to the last."""
    periods = state.decoded.shape[1]
    for number in range(cluster.first_coupling, cluster.end_coupling):
        coupling = layout.couplings[number]
        state.stock_marks[coupling].pending = -records.stocks[coupling].opening
    for due in range(periods):
        for stock in range(cluster.first_stock, cluster.end_stock):
            facts = layout.stocks[stock]
            mark = state.stock_marks[stock]
            arrival = due + facts.lead
            if arrival >= periods:
                continue
            is_last = arrival == periods - 1
            if is_last:
                # No later lot can make up for this period, so only a dip into the safety stock may stay unserved.
                rates = records.stock_periods[stock, arrival]
                mark.pending += max(state.deferred[stock, due] - (rates.safety - rates.floor), 0.0)
            for row in range(facts.first_row, facts.end_row):
                t = arrival - layout.rows[row].lead
                if t >= 0 and state.decisions[WORKING, row, t].mode != FIXED:
                    _correct_lot(records, layout, state, row, t, is_last and row == facts.quickest_row)
            mark.pending += state.deferred[stock, due]

        if cluster.first_coupling == cluster.end_coupling:
            continue
        for number in range(cluster.first_coupling, cluster.end_coupling):
            coupling = layout.couplings[number]
            if layout.stocks[coupling].takes_quota:
                _keep_to_quota(records, layout, state, cluster, coupling, due)
        for _ in range(_TUNED.most_roundings):
            has_grown = False
            for number in range(cluster.first_coupling, cluster.end_coupling):
                coupling = layout.couplings[number]
                if layout.stocks[coupling].ruled and _grow_to_rules(layout, state, cluster, coupling, due):
                    has_grown = True
            if not has_grown:
                break


@inner_loop
def _correct_lot(records: PlantRecords, layout: Layout, state: State, row: int, t: int, last_chance: bool) -> None:
    """Add to a lot what its stock is owed, or take off the stock's surplus, and round it up to its rules."""
    facts = layout.rows[row]
    decision = state.decisions[WORKING, row, t]
    mark = state.stock_marks[facts.stock]
    lot = state.decoded[row, t]
    if mark.pending > 0:
        wanted = mark.pending
        mode = decision.mode
        if last_chance and not lot and mode == OFF:
            # A lot that no decision asks for is only as large as it must be.
            rates = records.stock_periods[facts.stock, t + facts.lead]
            wanted -= rates.safety - rates.floor
        if wanted > 0 and (last_chance or lot or mode > OFF):
            if last_chance and mode != REST_LATE:
                mode = LOT_FOR_LOT
            mark.pending -= enlarge(records, layout, state, row, t, wanted, mode)
            lot = state.decoded[row, t]
    if lot:
        needed = lot + min(mark.pending, 0.0) / facts.yields
        if needed <= NOISE * lot:
            needed = 0.0
        rounded = round_up(facts, max(needed, decision.lower))
        mark.pending += (lot - rounded) * facts.yields
        set_lot(layout, state, row, t, rounded)
        if abs(mark.pending) < LIMIT_NOISE * lot:
            mark.pending = 0.0


@inner_loop
def _keep_to_quota(
    records: PlantRecords, layout: Layout, state: State, cluster: Records, coupling: int, t: int
) -> None:
    """Cut the lots of a period that use a coupling, the last in turn first, until its quota is kept."""
    facts = layout.stocks[coupling]
    mark = state.stock_marks[coupling]
    rates = records.stock_periods[coupling, t]
    quota = _quota(layout.rows[facts.first_row], state.decisions[WORKING, facts.first_row], t)
    allowed = quota - rates.safety

    mark.pending += layout.demand[coupling, t] - rates.receipts
    for number in range(facts.first_where_used, facts.end_where_used):
        use = layout.where_used[number]
        in_cluster = cluster.first_row <= use.row < cluster.end_row
        lot = state.decoded[use.row, t] if in_cluster else state.lots[WORKING, use.row, t]
        mark.pending += use.quantity * lot

    for turn in range(OVERTIME, FIXED, -1):
        if mark.pending * (1 - LIMIT_NOISE) <= allowed:
            return
        for number in range(facts.first_where_used, facts.end_where_used):
            use = layout.where_used[number]
            user = layout.rows[use.row]
            decision = state.decisions[WORKING, use.row, t]
            its_turn = OFF if decision.lower else decision.mode  # a lot with a lower bound is cut last
            in_cluster = cluster.first_row <= use.row < cluster.end_row
            may_be_cut = in_cluster and user.may_be_late != 0 and decision.mode != FIXED
            if may_be_cut and its_turn == turn and mark.pending > allowed:
                lot = state.decoded[use.row, t]
                excess = (mark.pending - allowed) / use.quantity
                cut = lot - round_down(user, max(lot - excess, 0.0))
                set_lot(layout, state, use.row, t, lot - cut)
                state.stock_marks[user.stock].pending += cut * user.yields
                mark.pending -= cut * use.quantity


@inner_loop
def _quota(source: Records, decisions: Records, arrival: int) -> float:
    """How much a source may have delivered by a period, according to the last of its lots that arrives by then."""
    latest = arrival - source.lead
    if latest < 0:
        return np.inf
    for t in range(latest, -1, -1):
        if decisions[t].mode != OFF:
            return source.yields * decisions[t].quota
    return source.yields * decisions[latest].quota


@inner_loop
def _grow_to_rules(layout: Layout, state: State, cluster: Records, coupling: int, t: int) -> bool:
    """If what a period takes from a coupling breaks its lot rules, enlarge the lot that is last in turn.

    Returns whether a lot has grown.
    """
    facts = layout.stocks[coupling]
    taken = layout.demand[coupling, t]
    last_use = -1
    last_turn = OFF
    for number in range(facts.first_where_used, facts.end_where_used):
        use = layout.where_used[number]
        in_cluster = cluster.first_row <= use.row < cluster.end_row
        lot = state.decoded[use.row, t] if in_cluster else state.lots[WORKING, use.row, t]
        taken += use.quantity * lot
        if in_cluster and lot and state.decisions[WORKING, use.row, t].mode >= last_turn:
            last_use = number
            last_turn = state.decisions[WORKING, use.row, t].mode

    source = layout.rows[facts.first_row]
    missing = round_up(source, taken / source.yields) * source.yields - taken
    if last_use < 0 or missing <= LIMIT_NOISE * taken:
        return False
    use = layout.where_used[last_use]
    user = layout.rows[use.row]
    lot = state.decoded[use.row, t]
    grown = round_up(user, lot + missing / use.quantity)
    set_lot(layout, state, use.row, t, grown)
    state.stock_marks[user.stock].pending -= (grown - lot) * user.yields
    return True
