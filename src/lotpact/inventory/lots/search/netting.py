"""The first step of decoding: a stock's gross and net requirements, as in material requirements planning."""

import numpy as np

from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.records import KEEPS, PlantRecords
from lotpact.inventory.lots.search.arrays import WORKING, State
from lotpact.inventory.lots.search.layout import Layout
from lotpact.inventory.lots.search.sizing import ROUNDING_NOISE


@inner_loop
def gross_requirements(layout: Layout, state: State, stock: int) -> None:
    """Leave in ``state.outflow`` what the market, the buyers and the lots of other stocks take from a stock."""
    facts = layout.stocks[stock]
    outflow = state.outflow[WORKING, stock]
    demand = layout.demand[stock]
    for t in range(len(outflow)):
        outflow[t] = demand[t]
    for number in range(facts.first_where_used, facts.end_where_used):
        use = layout.where_used[number]
        lots = state.lots[WORKING, use.row]
        quantity = use.quantity
        for t in range(len(outflow)):
            outflow[t] += quantity * lots[t]


@inner_loop
def net_requirements(records: PlantRecords, layout: Layout, state: State, stock: int) -> None:
    """Leave in ``state.requirements`` what must still arrive, for the stock to keep its safety stock.

    The opening stock, the receipts and the lower bounds of the lots count as there already. Waste is foreseen as
    far as it comes even if all else arrives just in time.
    """
    facts = layout.stocks[stock]
    outflow = state.outflow[WORKING, stock]
    requirements = state.requirements[WORKING, stock]
    periods = len(requirements)
    assured = state.deferred[stock]  # borrowed, since decoding clears it before use
    for t in range(periods):
        requirements[t].net = 0.0
        assured[t] = 0.0
    for row in range(facts.first_row, facts.end_row):
        decisions = state.decisions[WORKING, row]
        row_lead = layout.rows[row].lead
        yields = layout.rows[row].yields
        for t in range(row_lead, periods):
            assured[t] += yields * decisions[t - row_lead].lower

    lead = facts.lead
    multiple = facts.multiple
    level = records.stocks[stock].opening
    life = records.stocks[stock].life
    moved = 0.0
    fresh = 0.0  # what has arrived from lots that can still be used after the period
    for t in range(periods):
        rates = records.stock_periods[stock, t]
        level += rates.receipts + assured[t] - outflow[t]
        moved += outflow[t]
        if life != KEEPS:
            fresh += assured[t]
            if t >= life:
                fresh -= assured[t - life]
            level = min(level, max(rates.good + fresh, 0.0))
        target = rates.floor if requirements[t].late else rates.safety
        lack = target - level
        if t >= lead and lack > ROUNDING_NOISE * moved:
            if multiple:
                lack = np.ceil(lack / multiple - ROUNDING_NOISE) * multiple
            requirements[t - lead].net = lack
            level += lack
            if life > 0:
                assured[t] += lack
                fresh += lack
