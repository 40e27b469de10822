"""Trials that change the size of a lot by some amount, as when a limit elsewhere in the network decides it.

A change is either made where it is drawn, or handed towards the market, even to a buyer as a wish. The lots in
between then follow by themselves. Each trial returns whether it found anything to change.
"""

import numpy as np

from lotpact.inventory.compiled import inner_loop, trial
from lotpact.inventory.lots.search.arrays import EXTRA, FIXED, OFF, ONCE, SPILL, STEADILY, View
from lotpact.inventory.lots.search.edits import any_mode, pick, roll
from lotpact.inventory.lots.search.patterns import any_source, any_time, horizon, lot_before, open_note, propose

KEPT = 0.6
"""The chance that a row makes a change itself, when it could hand it on. Tuned on the awkward networks."""
HELD, HELD_LATE = 0.25, 0.7
"""How often the next lots stay as they are, so that a far one makes up for a change. A backlog mostly needs that."""
SHARED, DEFERRED, SPLIT = 0.7, 0.6, 0.15
"""How often another source makes up for a change, or else what is given up comes late or in a new lot. Not tuned."""
DECADES = 2.5
"""A random amount is a lot's size over up to ten to this power."""
SMALL = 1e-7


@trial
def nudge(view: View, row: int, t: int) -> bool:
    t = lot_before(view, row, t)
    return view.lots[row, t] > 0 and hand(view, row, t, _any_change(view, view.lots[row, t]))


@trial
def take_surplus(view: View, row: int, t: int) -> bool:
    """Have others take what is above the stock's limit, or what it holds until its next lot anyway."""
    stock, t = view.rows[row].stock, t + view.rows[row].lead
    first, end = _span(view, stock, t)
    amount = view.levels[stock, t] - view.stock_periods[stock, t].most
    if amount <= SMALL or roll(view.dice) < 0.2:
        amount = _surplus(view, stock, t, end)
    return amount > SMALL and _pass_on(view, stock, first, t, amount)


@trial
def ease_shortage(view: View, row: int, t: int) -> bool:
    """Where a stock is short or late, make more or have others take less."""
    stock, arrival = view.rows[row].stock, t + view.rows[row].lead
    lack = view.stock_periods[stock, arrival].safety - view.levels[stock, arrival]
    if lack <= SMALL:
        return False
    if roll(view.dice) < 0.5:
        return _pass_on(view, stock, _span(view, stock, arrival)[0], arrival, -lack)
    return _change(view, row, lot_before(view, row, t), lack / view.rows[row].yields)


@trial
def spare_lot(view: View, row: int, t: int) -> bool:
    """Have others take so much less that a lot, a step of it, or what had to be made before it is not needed."""
    own, t = view.rows[row], lot_before(view, row, t)
    lot, arrival = view.lots[row, t], t + own.lead
    end = _span(view, own.stock, arrival)[1]
    amount = min(lot, own.multiple if own.multiple else lot) * own.yields - _surplus(view, own.stock, arrival, end)
    if t and roll(view.dice) < 0.5:
        amount = _surplus(view, own.stock, arrival - 1, arrival)
    return lot > 0 and amount > SMALL and _pass_on(view, own.stock, arrival, end - 1, -amount)


@trial
def meet_limit(view: View, row: int, t: int) -> bool:
    """Bring the load on a resource up or down to its capacity, to its limit, or to whole trucks."""
    time, t = any_time(view, row), lot_before(view, row, t) if roll(view.dice) < 0.9 else t
    rates, size = view.resource_periods[time.resource, t], view.resources[time.resource].load_size
    load = view.loads[time.resource, t] + (0.0 if view.lots[row, t] else time.setup)
    target = rates.limit if rates.limit < np.inf and roll(view.dice) < 0.3 else rates.capacity
    if size and (target == np.inf or roll(view.dice) < 0.7):
        target = size * (np.floor(load / size + SMALL) + pick(view.dice, 2))
    return time.unit > 0 and SMALL < abs(target - load) < np.inf and hand(view, row, t, (target - load) / time.unit)


@trial
def ration(view: View, row: int, t: int) -> bool:
    """Say how much more, or less, can be had by some period, so that whoever may be late keeps within that."""
    time, own = any_time(view, row), view.rows[row]
    if not time.unit:
        return False
    change = view.levels[own.stock, t + own.lead] - view.stock_periods[own.stock, t + own.lead].safety
    rate, periods = 0.0, view.lots.shape[1]
    for period in range(periods):
        free = view.resource_periods[time.resource, period].capacity - view.loads[time.resource, period]
        more = own.yields * (free - (0.0 if view.lots[row, period] else time.setup)) / time.unit
        change, rate = change + more * (period <= t), rate + more / periods
    number = _taker(view, own.stock, 0, t + own.lead, False)[0]
    if number < 0 or not SMALL < abs(change) < np.inf:
        return False
    draw, kind = view.draws[number], STEADILY if roll(view.dice) < 0.5 else ONCE
    return hand_ration(view, draw.row, t + own.lead, change / draw.quantity, rate / draw.quantity, kind)


@trial
def hand_ration(view: View, row: int, t: int, change: float, rate: float, kind: int) -> bool:
    while row < len(view.sources) and t < horizon(view, row) and not view.stocks[view.rows[row].stock].rationed:
        own = view.rows[row]
        number = _taker(view, own.stock, 0, t + own.lead, False)[0]
        if number < 0:
            return False
        scale = own.yields / view.draws[number].quantity
        row, t, change, rate = view.draws[number].row, t + own.lead, change * scale, rate * scale
    if t >= horizon(view, row) or view.marks[row].edited:
        return False
    note = open_note(view, row)
    note.period, note.change, note.rate, note.rations = t, change, rate, kind
    return True


@trial
def meet_break(view: View, row: int, t: int) -> bool:
    """Bring a lot to a break in its rates, or to the largest size."""
    source, t = view.sources[row], lot_before(view, row, t) if roll(view.dice) < 0.8 else t
    number, target = source.first_option + pick(view.dice, source.end_option - source.first_option + 1), 0.0
    if number == source.end_option:
        target = view.source_periods[row, t].most
    elif view.options[number].rate:
        option = view.options[number]
        target = max(option.start, (option.floor - option.fixed) / option.rate)
    change = target - view.lots[row, t]
    return 0 < target < np.inf and abs(change) > SMALL and hand(view, row, t, change)


@trial
def exchange(view: View, row: int, t: int) -> bool:
    """Give one lot what another gives up: of this stock, or of a resource in one period."""
    own, t = view.rows[row], lot_before(view, row, t)
    if own.loaded and roll(view.dice) < 0.5:
        time = any_time(view, row)
        resource = view.resources[time.resource]
        other = view.users[resource.first_user + pick(view.dice, resource.end_user - resource.first_user)]
        if other.source == row or not (view.lots[row, t] and view.lots[other.source, t] and other.unit and time.unit):
            return False
        change = _any_share(view, row, t)
        return hand(view, row, t, -change) and hand(view, other.source, t, change * time.unit / other.unit)
    first, end = _span(view, own.stock, t + own.lead)
    (one, when), (two, then) = (
        _taker(view, own.stock, first, end - 1, True),
        _taker(view, own.stock, first, end - 1, True),
    )
    if one == two or one < 0:
        return False
    giver, taker = view.draws[one], view.draws[two]
    change = _any_share(view, giver.row, when)
    return hand(view, giver.row, when, -change) and hand(
        view, taker.row, then, change * giver.quantity / taker.quantity
    )


@trial
def hand(view: View, row: int, t: int, change: float) -> bool:
    """Change a lot, or else one of those that it is made for."""
    while row < len(view.sources):
        own = view.rows[row]
        if t >= horizon(view, row):
            return False
        if own.switched and roll(view.dice) < KEPT:
            break
        end = _span(view, own.stock, t + own.lead)[1] if view.stocks[own.stock].stored else t + own.lead + 1
        while end < view.lots.shape[1] and _surplus(view, own.stock, end - 1, end) > SMALL and roll(view.dice) < 0.5:
            end = _span(view, own.stock, end)[1]  # stock that is carried over ties the next lot's takers to this one
        number, when = _taker(view, own.stock, t + own.lead, end - 1, change < 0)
        if number < 0:
            break
        row, t, change = view.draws[number].row, when, change * own.yields / view.draws[number].quantity
    return _change(view, row, t, change)


@trial
def _pass_on(view: View, stock: int, first: int, last: int, change: float) -> bool:
    """Change what is drawn from a stock in one of some periods."""
    number, when = _taker(view, stock, first, last, change < 0)
    return number >= 0 and hand(view, view.draws[number].row, when, change / view.draws[number].quantity)


@trial
def _change(view: View, row: int, t: int, change: float) -> bool:
    """Pin a lot. What it gives up goes to another source, to a new lot, to a later lot or to the lot before."""
    own, chance = view.rows[row], roll(view.dice)
    if view.marks[row].edited or not (own.switched or own.listens) or view.switches[row, t].mode == FIXED:
        return False
    note, beside = open_note(view, row), t + 2 * pick(view.dice, 2) - 1
    note.mode = any_mode(own, view.dice) if view.switches[row, t].mode == OFF else OFF
    other = row
    for _ in range(3 if own.switched else 0):
        other = any_source(view, own.stock) if other == row else other
    if other != row and not view.marks[other].edited and roll(view.dice) < SHARED:
        propose(view, other, t + own.lead - view.rows[other].lead, 0, change < 0, 0)
        view.notes[other].mode, view.notes[other].loosen = EXTRA, 1
    elif change < 0 and own.switched:
        if own.may_be_late and chance < DEFERRED:
            note.mode = SPILL
        elif chance > 1 - SPLIT and 0 <= beside < horizon(view, row) and view.switches[row, beside].mode == OFF:
            propose(view, row, beside, 0, 1, 0)
    if (change > 0 or note.mode == SPILL) and roll(view.dice) < (HELD_LATE if own.may_be_late else HELD):
        note.until = t + 2 + pick(view.dice, 2 * (horizon(view, row) - t))
    note.period, note.change = t, change
    return True


@trial
def _taker(view: View, stock: int, first: int, last: int, cutting: bool) -> tuple[int, int]:
    """One of the draws on a stock that can change, or -1, and one of some periods. Mostly there is a lot already."""
    found, when, total = -1, first, 0.0
    for number in range(view.stocks[stock].first_draw, view.stocks[stock].end_draw):
        row = view.draws[number].row
        if row < len(view.sources) or view.rows[row].listens:
            for t in range(first, min(last + 1, horizon(view, row))):
                weight = 1.0 if view.lots[row, t] else 0.0 if cutting else 0.1
                total += weight
                if weight and roll(view.dice) * total < weight:
                    found, when = number, t
    return found, when


@trial
def _span(view: View, stock: int, t: int) -> tuple[int, int]:
    """From a stock's last arrival up to ``t`` until its next."""
    first, end = 0, view.lots.shape[1]
    for row in range(view.stocks[stock].first_row, view.stocks[stock].end_row):
        lead = view.rows[row].lead
        for arrival in range(lead, end):
            if view.lots[row, arrival - lead] and arrival > t:
                end = arrival
                break
            if view.lots[row, arrival - lead]:
                first = max(first, arrival)
    return first, end


@inner_loop
def _surplus(view: View, stock: int, first: int, end: int) -> float:
    """What a stock holds above its safety stock throughout some periods."""
    least = np.inf
    for t in range(first, end):
        least = min(least, view.levels[stock, t] - view.stock_periods[stock, t].safety)
    return max(least, 0.0)


@inner_loop
def _any_change(view: View, lot: float) -> float:
    """To a whole lot if it is large enough, since limits are mostly whole, and such lots are nicer to read."""
    change = lot * 10 ** (-DECADES * roll(view.dice)) * (2 * pick(view.dice, 2) - 1)
    return (np.rint(lot + change) - lot if abs(change) > 0.5 else 0.0) or change


@trial
def _any_share(view: View, row: int, t: int) -> float:
    """Some of a lot: what it has to spare, or a random part."""
    own, spare = view.rows[row], 0.0
    if row < len(view.sources) and t < horizon(view, row) and roll(view.dice) < 0.5:
        spare = _surplus(view, own.stock, t + own.lead, _span(view, own.stock, t + own.lead)[1])
    return spare / own.yields if spare > SMALL else abs(_any_change(view, view.lots[row, t]))
