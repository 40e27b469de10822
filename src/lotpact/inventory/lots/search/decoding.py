"""From decisions and net requirements to lots, by a pass from the last period to the first. Nothing here reads a cost.

A stock's sources may differ in lead time, so two periods are kept apart. ``due`` is the period in which the stock's
quickest source would have to start, and ``t`` the one in which a given source has to, for the same arrival.
"""

from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.records import PlantRecords, Records
from lotpact.inventory.lots.search.arrays import FILL, FIXED, OFF, ON, OVERTIME, REST_LATE, WORKING, State
from lotpact.inventory.lots.search.forward_pass import forward_pass
from lotpact.inventory.lots.search.freshness import keep_fresh
from lotpact.inventory.lots.search.layout import Layout
from lotpact.inventory.lots.search.sizing import enlarge, set_lot, time_taken

_NOT_STORED = 1
"""A bit that no turn uses. It says that a stock with something pending cannot get that from an earlier lot."""
_NO_TURN = OVERTIME + 1


@inner_loop
def decode(records: PlantRecords, layout: Layout, state: State, cluster: Records) -> None:
    """Leave a cluster's lots in ``state.decoded``, each as late as its decisions and the capacity allow.

    In each period the modes take turns, and each lot takes what is *pending* for its stock. What does not fit stays
    pending for the lot before.
    """
    _reset_free_time(records, layout, state, cluster)
    _start_from_lower_bounds(layout, state, cluster)
    for due in range(state.decoded.shape[1] - 1, -1, -1):
        for stock in range(cluster.first_stock, cluster.end_stock):
            state.stock_marks[stock].pending += state.requirements[WORKING, stock, due].net
            state.deferred[stock, due] = 0.0
        turn = ON
        waiting = 0
        while turn != _NO_TURN:
            for stock in range(cluster.first_stock, cluster.end_stock):
                if state.stock_marks[stock].pending > 0:
                    waiting |= _serve(records, layout, state, stock, due, turn)
            turn = _next_turn(turn, waiting)
        if due == 0 or waiting & _NOT_STORED:
            for stock in range(cluster.first_stock, cluster.end_stock):
                if state.stock_marks[stock].pending > 0 and (due == 0 or not layout.stocks[stock].stored):
                    _force(layout, state, stock, due)
    if cluster.forward_pass:
        forward_pass(records, layout, state, cluster)
    if cluster.spoils:
        keep_fresh(records, layout, state, cluster)


@inner_loop
def _reset_free_time(records: PlantRecords, layout: Layout, state: State, cluster: Records) -> None:
    """A cluster gets the capacity that the rows before it leave."""
    periods = state.decoded.shape[1]
    for number in range(cluster.first_resource, cluster.end_resource):
        resource = layout.cluster_resources[number]
        free_time = state.free_time[resource]
        for t in range(periods):
            free_time[t] = records.resource_periods[resource, t].capacity
        for index in range(records.resources[resource].first_user, records.resources[resource].end_user):
            user = records.users[index]
            if user.source >= cluster.first_row:
                break
            lots = state.lots[WORKING, user.source]
            for t in range(periods):
                free_time[t] -= time_taken(user, lots[t])


@inner_loop
def _start_from_lower_bounds(layout: Layout, state: State, cluster: Records) -> None:
    """Set each lot to its lower bound, and work out for each stock when its first lot is due."""
    periods = state.decoded.shape[1]
    for stock in range(cluster.first_stock, cluster.end_stock):
        facts = layout.stocks[stock]
        first_due = periods
        for row in range(facts.first_row, facts.end_row):
            decisions = state.decisions[WORKING, row]
            decoded = state.decoded[row]
            first = periods
            for t in range(periods - 1, -1, -1):
                decoded[t] = 0.0
                if decisions[t].mode > OFF:
                    first = t
                if decisions[t].lower:
                    set_lot(layout, state, row, t, decisions[t].lower)
            if facts.stored and not layout.rows[row].lost:
                first_due = min(first_due, first + layout.rows[row].lead - facts.lead)
        state.stock_marks[stock].first_lot = first_due
        state.stock_marks[stock].pending = 0.0


@inner_loop
def _serve(records: PlantRecords, layout: Layout, state: State, stock: int, due: int, turn: int) -> int:
    """Let a stock's lots whose turn it is take what is pending.

    Returns a bit for the turn of each of its other lots, and `_NOT_STORED` if that applies.
    """
    facts = layout.stocks[stock]
    mark = state.stock_marks[stock]
    waiting = 0 if facts.stored else _NOT_STORED
    for row in range(facts.first_row, facts.end_row):
        t = due + facts.lead - layout.rows[row].lead
        if t < 0:
            continue
        mode = state.decisions[WORKING, row, t].mode
        if mode == OFF and due < mark.first_lot:
            mode = FILL  # there is no earlier lot to leave it to
        if mode <= OFF:
            continue
        its_turn = max(mode, ON)
        if its_turn != turn:
            waiting |= 1 << its_turn
        elif mark.pending > 0:
            mark.pending -= enlarge(records, layout, state, row, t, mark.pending, mode)
            if mode == REST_LATE and mark.pending > 0:
                rates = records.stock_periods[stock, due + facts.lead]
                late = min(mark.pending, rates.safety - rates.floor)
                state.deferred[stock, due] += late
                mark.pending -= late
    return waiting


@inner_loop
def _next_turn(turn: int, waiting: int) -> int:
    """The first turn after ``turn`` whose bit is set in ``waiting``, or `_NO_TURN`."""
    turn += 1
    if not waiting >> turn:
        return _NO_TURN
    while not waiting & (1 << turn):
        turn += 1
    return turn


@inner_loop
def _force(layout: Layout, state: State, stock: int, due: int) -> None:
    """Serve late what no lot has taken or, if the stock may not be late, make it regardless of all limits."""
    facts = layout.stocks[stock]
    mark = state.stock_marks[stock]
    if facts.may_be_late:
        state.deferred[stock, due] += mark.pending
    else:
        periods = state.decoded.shape[1]
        row = facts.quickest_row
        source = layout.rows[row]
        t = max(due + facts.lead - source.lead, 0)
        while t < periods and state.decisions[WORKING, row, t].mode == FIXED:
            t += 1
        if t + source.lead < periods:
            set_lot(layout, state, row, t, state.decoded[row, t] + mark.pending / source.yields)
    mark.pending = 0.0
