"""What the kinds of trial ask about the chain that they are drawn for."""

import numpy as np

from lotpact.inventory.compiled import inner_loop, trial
from lotpact.inventory.lots.records import Records
from lotpact.inventory.lots.search.arrays import View
from lotpact.inventory.lots.search.dice import pick


@inner_loop
def horizon(view: View, row: int) -> int:
    """The end of the periods in which a row's lot can start and still arrive."""
    return view.lots.shape[1] - view.rows[row].lead


@inner_loop
def lot_before(view: View, row: int, t: int) -> int:
    """The last period up to ``t`` in which a row has a lot, or else period 0."""
    while t > 0 and not view.lots[row, t]:
        t -= 1
    return t


@inner_loop
def is_needed(view: View, row: int, t: int) -> bool:
    """Whether a lot that starts in ``t`` arrives in a period with a net requirement."""
    facts = view.rows[row]
    due = t + facts.lead - view.stocks[facts.stock].lead
    return view.requirements[facts.stock, due].net > 0


@trial
def cycle(view: View, stock: int, t: int) -> tuple[int, int]:
    """The period of a stock's last arrival up to ``t``, and that of its next. Either may be an end of the horizon."""
    first = 0
    end = view.lots.shape[1]
    for row in range(view.stocks[stock].first_row, view.stocks[stock].end_row):
        lead = view.rows[row].lead
        for arrival in range(lead, end):
            if not view.lots[row, arrival - lead]:
                continue
            if arrival > t:
                end = arrival
                break
            first = max(first, arrival)
    return first, end


@inner_loop
def surplus(view: View, stock: int, first: int, end: int) -> float:
    """What a stock holds above its safety stock throughout some periods."""
    least = np.inf
    for t in range(first, end):
        least = min(least, view.levels[stock, t] - view.stock_periods[stock, t].safety)
    return max(least, 0.0)


@inner_loop
def waste(view: View, stock: int, t: int) -> float:
    """What expires at the end of a period."""
    level = view.levels[stock, t - 1] if t else view.stock_facts[stock].opening
    level += view.stock_periods[stock, t].receipts - view.outflow[stock, t]
    for row in range(view.stocks[stock].first_row, view.stocks[stock].end_row):
        facts = view.rows[row]
        if t >= facts.lead:
            level += facts.yields * view.lots[row, t - facts.lead]
    return level - view.levels[stock, t]


@inner_loop
def any_source(view: View, stock: int) -> int:
    """The row of one of a stock's sources, at random."""
    facts = view.stocks[stock]
    return facts.first_row + pick(view.dice, facts.end_row - facts.first_row)


@inner_loop
def any_time(view: View, row: int) -> Records:
    """One of a row's times on a resource, at random."""
    source = view.sources[row]
    return view.times[source.first_time + pick(view.dice, source.end_time - source.first_time)]
