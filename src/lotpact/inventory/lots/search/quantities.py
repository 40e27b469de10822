"""The kinds of trial that change the size of a lot by some amount, as when a limit elsewhere in the network decides it.

Each finds an amount for a ``row`` near a period ``t``, leaves it to `resizing` to find the lot that takes it, and
returns whether it found anything to change.
"""

import numpy as np

from lotpact.inventory.compiled import inner_loop, trial
from lotpact.inventory.lots.search.arrays import QUOTA_ONCE, QUOTA_STEADY, View
from lotpact.inventory.lots.search.dice import any_sign, pick, roll
from lotpact.inventory.lots.search.lookups import any_time, cycle, horizon, lot_before, surplus, waste
from lotpact.inventory.lots.search.resizing import (
    ANY_PERIOD,
    NEGLIGIBLE,
    NO_TAKER,
    PERIOD_WITH_LOT,
    any_taker,
    change_lot,
    change_or_hand_on,
    change_outflow,
    hand_on_quota,
)
from lotpact.inventory.lots.search.tuning import TUNING

_TUNED = TUNING.quantities


@trial
def nudge(view: View, row: int, t: int) -> bool:
    """Change a lot by a random amount."""
    t = lot_before(view, row, t)
    lot = view.lots[row, t]
    if lot <= 0:
        return False
    return change_or_hand_on(view, row, t, _any_change(view, lot))


@trial
def take_surplus(view: View, row: int, t: int) -> bool:
    """Have others take what is above the stock's limit, or what it holds until its next lot anyway."""
    stock = view.rows[row].stock
    arrival = t + view.rows[row].lead
    first, end = cycle(view, stock, arrival)
    amount = view.levels[stock, arrival] - view.stock_periods[stock, arrival].most
    if amount <= NEGLIGIBLE or roll(view.dice) < _TUNED.surplus_despite_excess:
        amount = surplus(view, stock, arrival, end)
    if amount <= NEGLIGIBLE:
        return False
    return change_outflow(view, stock, first, arrival, amount)


@trial
def use_up(view: View, row: int, t: int) -> bool:
    """Have others take the next units that would expire, while those are still good."""
    stock = view.rows[row].stock
    for period in range(t, view.lots.shape[1]):
        amount = waste(view, stock, period)
        if amount > NEGLIGIBLE:
            return change_outflow(view, stock, max(period - view.stock_facts[stock].life, 0), period, amount)
    return False


@trial
def restore_lot(view: View, row: int, t: int) -> bool:
    """Bring the next lot that was agreed, and has been changed, back to its agreed size."""
    for period in range(t, horizon(view, row)):
        rates = view.source_periods[row, period]
        change = rates.agreed - view.lots[row, period]
        if rates.change and abs(change) > NEGLIGIBLE:
            return change_or_hand_on(view, row, period, change)
    return False


@trial
def ease_shortage(view: View, row: int, t: int) -> bool:
    """Where a stock is short or late, make more or have others take less."""
    facts = view.rows[row]
    arrival = t + facts.lead
    lack = view.stock_periods[facts.stock, arrival].safety - view.levels[facts.stock, arrival]
    if lack <= NEGLIGIBLE:
        return False
    if roll(view.dice) < _TUNED.take_less:
        first, _ = cycle(view, facts.stock, arrival)
        return change_outflow(view, facts.stock, first, arrival, -lack)
    return change_lot(view, row, lot_before(view, row, t), lack / facts.yields)


@trial
def spare_lot(view: View, row: int, t: int) -> bool:
    """Have others take so much less that a lot, one multiple of it, or the stock from before it is not needed."""
    facts = view.rows[row]
    t = lot_before(view, row, t)
    lot = view.lots[row, t]
    arrival = t + facts.lead
    _, end = cycle(view, facts.stock, arrival)
    if t > 0 and roll(view.dice) < _TUNED.spare_early_stock:
        amount = surplus(view, facts.stock, arrival - 1, arrival)
    else:
        spared = min(lot, facts.multiple) if facts.multiple else lot
        amount = spared * facts.yields - surplus(view, facts.stock, arrival, end)
    if lot <= 0 or amount <= NEGLIGIBLE:
        return False
    return change_outflow(view, facts.stock, arrival, end - 1, -amount)


@trial
def meet_limit(view: View, row: int, t: int) -> bool:
    """Bring the load on a resource up or down to its capacity, to the end of its overtime, or to whole trucks."""
    time = any_time(view, row)
    if roll(view.dice) < _TUNED.limit_at_lot:
        t = lot_before(view, row, t)
    rates = view.resource_periods[time.resource, t]
    load_size = view.resources[time.resource].load_size
    load = view.loads[time.resource, t]
    if not view.lots[row, t]:
        load += time.setup

    target = rates.capacity
    if rates.limit < np.inf and roll(view.dice) < _TUNED.limit_with_overtime:
        target = rates.limit
    if load_size and (target == np.inf or roll(view.dice) < _TUNED.whole_loads):
        full_loads = np.floor(load / load_size + NEGLIGIBLE)
        target = load_size * (full_loads + pick(view.dice, 2))
    if time.unit <= 0 or not NEGLIGIBLE < abs(target - load) < np.inf:
        return False
    return change_or_hand_on(view, row, t, (target - load) / time.unit)


@trial
def set_quota(view: View, row: int, t: int) -> bool:
    """Say how much more, or less, can be had by some period, so that whoever may be late keeps within that."""
    time = any_time(view, row)
    if not time.unit:
        return False
    facts = view.rows[row]
    arrival = t + facts.lead
    periods = view.lots.shape[1]
    change = view.levels[facts.stock, arrival] - view.stock_periods[facts.stock, arrival].safety
    rate = 0.0
    for period in range(periods):
        free_time = view.resource_periods[time.resource, period].capacity - view.loads[time.resource, period]
        if not view.lots[row, period]:
            free_time -= time.setup
        more = facts.yields * free_time / time.unit
        if period <= t:
            change += more
        rate += more / periods

    number, _ = any_taker(view, facts.stock, 0, arrival, ANY_PERIOD)
    has_no_capacity_limit = rate == np.inf
    if number == NO_TAKER or has_no_capacity_limit or abs(change) <= NEGLIGIBLE:
        return False
    use = view.where_used[number]
    kind = QUOTA_STEADY if roll(view.dice) < _TUNED.steady_quota else QUOTA_ONCE
    return hand_on_quota(view, use.row, arrival, change / use.quantity, rate / use.quantity, kind)


@trial
def meet_break(view: View, row: int, t: int) -> bool:
    """Bring a lot to a break in its rates, or to its largest size."""
    source = view.sources[row]
    if roll(view.dice) < _TUNED.break_at_lot:
        t = lot_before(view, row, t)
    # The choice after the last option stands for the largest size.
    number = source.first_option + pick(view.dice, source.end_option - source.first_option + 1)
    target = 0.0
    if number == source.end_option:
        target = view.source_periods[row, t].most
    elif view.options[number].rate:
        option = view.options[number]
        covered_by_least_charge = (option.minimum - option.base) / option.rate
        target = max(option.start, covered_by_least_charge)
    change = target - view.lots[row, t]
    if not 0 < target < np.inf or abs(change) <= NEGLIGIBLE:
        return False
    return change_or_hand_on(view, row, t, change)


@trial
def exchange(view: View, row: int, t: int) -> bool:
    """Give one lot what another gives up: time on a resource in one period, or units of this row's stock."""
    facts = view.rows[row]
    t = lot_before(view, row, t)
    if facts.has_limit and roll(view.dice) < _TUNED.exchange_time:
        time = any_time(view, row)
        resource = view.resources[time.resource]
        other = view.users[resource.first_user + pick(view.dice, resource.end_user - resource.first_user)]
        if other.source == row or not (view.lots[row, t] and view.lots[other.source, t] and other.unit and time.unit):
            return False
        given = _any_part(view, row, t)
        if not change_or_hand_on(view, row, t, -given):
            return False
        return change_or_hand_on(view, other.source, t, given * time.unit / other.unit)

    first, end = cycle(view, facts.stock, t + facts.lead)
    giving, giving_period = any_taker(view, facts.stock, first, end - 1, PERIOD_WITH_LOT)
    getting, getting_period = any_taker(view, facts.stock, first, end - 1, PERIOD_WITH_LOT)
    if giving in (NO_TAKER, getting):
        return False
    giver = view.where_used[giving]
    getter = view.where_used[getting]
    given = _any_part(view, giver.row, giving_period)
    if not change_or_hand_on(view, giver.row, giving_period, -given):
        return False
    return change_or_hand_on(view, getter.row, getting_period, given * giver.quantity / getter.quantity)


@inner_loop
def _any_change(view: View, lot: float) -> float:
    """A random change to a lot, up or down. If it can, it leads to a whole number, as most limits are."""
    size = lot * 10 ** (-_TUNED.decades * roll(view.dice))
    change = size * any_sign(view.dice)
    to_whole_number = np.rint(lot + change) - lot
    if abs(change) > 0.5 and to_whole_number:
        return to_whole_number
    return change


@trial
def _any_part(view: View, row: int, t: int) -> float:
    """An amount that a lot could give up: what it has to spare, or a random one."""
    facts = view.rows[row]
    if row < len(view.sources) and t < horizon(view, row) and roll(view.dice) < _TUNED.give_surplus:
        arrival = t + facts.lead
        _, end = cycle(view, facts.stock, arrival)
        spare = surplus(view, facts.stock, arrival, end)
        if spare > NEGLIGIBLE:
            return spare / facts.yields
    return abs(_any_change(view, view.lots[row, t]))
