"""Who takes a change in quantity that a trial has drawn.

A change is either made where it is drawn, or *handed on* to a *taker*: a row that takes from the stock, and so is
nearer to the market. That may be a buyer's row, and then the change is a wish. The lots in between follow by
themselves. Each function returns whether it wrote an edit, unless it says otherwise.
"""

from lotpact.inventory.compiled import trial
from lotpact.inventory.lots.search.arrays import FIXED, OFF, OVERTIME, REST_LATE, View
from lotpact.inventory.lots.search.dice import any_sign, pick, roll
from lotpact.inventory.lots.search.edits import any_mode
from lotpact.inventory.lots.search.lookups import any_source, cycle, horizon, surplus
from lotpact.inventory.lots.search.patterns import FIRST_LOT, NO_LOTS, open_edit, propose_add
from lotpact.inventory.lots.search.tuning import TUNING

_TUNED = TUNING.resizing
NEGLIGIBLE = TUNING.quantities.negligible
NO_TAKER = -1
ANY_PERIOD = False
PERIOD_WITH_LOT = True
"""As ``needs_lot``. A cut needs a lot to be taken from."""


@trial
def change_or_hand_on(view: View, row: int, t: int, change: float) -> bool:
    """Change a lot, or else one of those that it is made for."""
    periods = view.lots.shape[1]
    while row < len(view.sources):
        facts = view.rows[row]
        if t >= horizon(view, row):
            return False
        if facts.decides and roll(view.dice) < _TUNED.keep_change:
            break
        arrival = t + facts.lead
        end = arrival + 1
        if view.stocks[facts.stock].stored:
            _, end = cycle(view, facts.stock, arrival)
        # Stock that is carried over to the next lot serves that lot's takers too.
        while end < periods and surplus(view, facts.stock, end - 1, end) > NEGLIGIBLE:
            if roll(view.dice) >= _TUNED.look_past_next_lot:
                break
            _, end = cycle(view, facts.stock, end)
        needs_lot = change < 0
        number, when = any_taker(view, facts.stock, arrival, end - 1, needs_lot)
        if number == NO_TAKER:
            break
        use = view.where_used[number]
        row = use.row
        t = when
        change = change * facts.yields / use.quantity
    return change_lot(view, row, t, change)


@trial
def change_outflow(view: View, stock: int, first: int, last: int, change: float) -> bool:
    """Change what is taken from a stock, in one of the periods from ``first`` to ``last``."""
    needs_lot = change < 0
    number, when = any_taker(view, stock, first, last, needs_lot)
    if number == NO_TAKER:
        return False
    use = view.where_used[number]
    return change_or_hand_on(view, use.row, when, change / use.quantity)


@trial
def change_lot(view: View, row: int, t: int, change: float) -> bool:
    """Bind a lot to a new size. What it gives up goes to another source, a later lot, a new lot or the lot before."""
    facts = view.rows[row]
    chance = roll(view.dice)
    if view.marks[row].edited or not (facts.decides or facts.takes_wishes) or view.decisions[row, t].mode == FIXED:
        return False
    edit = open_edit(view, row)
    beside = t + any_sign(view.dice)
    if view.decisions[row, t].mode == OFF:
        edit.mode = any_mode(facts, view.dice)

    other = row
    if facts.decides:
        for _ in range(_TUNED.source_attempts):
            other = any_source(view, facts.stock)
            if other != row:
                break
    if other != row and not view.marks[other].edited and roll(view.dice) < _TUNED.other_source:
        other_start = t + facts.lead - view.rows[other].lead
        added = FIRST_LOT if change < 0 else NO_LOTS
        propose_add(view, other, other_start, added)
        view.edits[other].mode = OVERTIME  # last in turn, so that it takes whatever is left
        view.edits[other].unbind = 1
    elif change < 0 and facts.decides:
        has_room_beside = 0 <= beside < horizon(view, row) and view.decisions[row, beside].mode == OFF
        if facts.may_be_late and chance < _TUNED.rest_late:
            edit.mode = REST_LATE
        elif has_room_beside and chance > 1 - _TUNED.new_lot:
            propose_add(view, row, beside, FIRST_LOT)

    if change > 0 or edit.mode == REST_LATE:
        hold_next = _TUNED.hold_next_if_late if facts.may_be_late else _TUNED.hold_next
        if roll(view.dice) < hold_next:
            # At least the next period is held, and about half of the time all that follow.
            edit.until = t + 2 + pick(view.dice, 2 * (horizon(view, row) - t))
    edit.period = t
    edit.change = change
    return True


@trial
def hand_on_quota(view: View, row: int, t: int, change: float, rate: float, kind: int) -> bool:
    """Hand a quota towards the market, to the first row whose stock takes one or to a buyer."""
    while row < len(view.sources) and t < horizon(view, row):
        facts = view.rows[row]
        if view.stocks[facts.stock].takes_quota:
            break
        t += facts.lead
        number, _ = any_taker(view, facts.stock, 0, t, ANY_PERIOD)
        if number == NO_TAKER:
            return False
        use = view.where_used[number]
        scale = facts.yields / use.quantity
        row = use.row
        change *= scale
        rate *= scale
    if t >= horizon(view, row) or view.marks[row].edited:
        return False
    edit = open_edit(view, row)
    edit.period = t
    edit.change = change
    edit.rate = rate
    edit.quota = kind
    return True


@trial
def any_taker(view: View, stock: int, first: int, last: int, needs_lot: bool) -> tuple[int, int]:
    """Draw one of a stock's takers that can change, and a period from ``first`` to ``last``.

    Returns the taker's index in ``where_used``, or `NO_TAKER`, and the period.
    """
    found = NO_TAKER
    when = first
    empty_weight = 0.0 if needs_lot else _TUNED.empty_period
    total = 0.0
    for number in range(view.stocks[stock].first_where_used, view.stocks[stock].end_where_used):
        row = view.where_used[number].row
        if row >= len(view.sources) and not view.rows[row].takes_wishes:
            continue
        for t in range(first, min(last + 1, horizon(view, row))):
            # Weighted reservoir sampling, which needs no list of the candidates.
            weight = 1.0 if view.lots[row, t] else empty_weight
            total += weight
            if weight and roll(view.dice) * total < weight:
                found = number
                when = t
    return found, when
