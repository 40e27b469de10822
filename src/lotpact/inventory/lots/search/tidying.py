"""Before a plan is kept, clear the decisions that had no effect on it, so that they do not hinder later trials."""

import numpy as np

from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.records import PlantRecords, Records
from lotpact.inventory.lots.search.arrays import FILL, FIXED, OFF, REST_LATE, WORKING, State
from lotpact.inventory.lots.search.layout import Layout
from lotpact.inventory.lots.search.netting import net_requirements
from lotpact.inventory.noise import NOISE


@inner_loop
def tidy(records: PlantRecords, layout: Layout, state: State) -> None:
    """Tidy the decisions of every stock in which the working copy differs from its chain."""
    for stock in range(len(layout.stocks)):
        if state.stock_marks[stock].differs and layout.rows[layout.stocks[stock].first_row].decides:
            _tidy_lateness_and_lower_bounds(records, layout, state, stock)
            net_requirements(records, layout, state, stock)
            _tidy_modes_and_upper_bounds(records, layout, state, stock)


@inner_loop
def _tidy_lateness_and_lower_bounds(records: PlantRecords, layout: Layout, state: State, stock: int) -> None:
    """Clear the late periods that were not late, and the lower bounds of lots that would be as large without."""
    facts = layout.stocks[stock]
    requirements = state.requirements[WORKING, stock]
    levels = state.levels[WORKING, stock]
    is_used_up = False  # before the next arrival
    for arrival in range(len(levels) - 1, -1, -1):
        rates = records.stock_periods[stock, arrival]
        noise = NOISE * (state.outflow[WORKING, stock, arrival] + rates.safety)
        if levels[arrival] >= rates.safety - noise:
            requirements[arrival].late = 0
        target = rates.floor if requirements[arrival].late else rates.safety
        if abs(levels[arrival] - target) <= noise:
            is_used_up = True
        arriving = _arriving_lots(layout, state, facts, arrival)
        for row in range(facts.first_row, facts.end_row):
            t = arrival - layout.rows[row].lead
            if t >= 0 and state.decisions[WORKING, row, t].mode != FIXED:
                decision = state.decisions[WORKING, row, t]
                if state.lots[WORKING, row, t] > decision.lower or (is_used_up and arriving == 1):
                    decision.lower = 0.0
        if arriving:
            is_used_up = False


@inner_loop
def _tidy_modes_and_upper_bounds(records: PlantRecords, layout: Layout, state: State, stock: int) -> None:
    """Turn off the decisions that made nothing and on those that did. Clear the upper bounds that held nothing back."""
    facts = layout.stocks[stock]
    requirements = state.requirements[WORKING, stock]
    levels = state.levels[WORKING, stock]
    pending = 0.0  # what the lots from this period on leave to earlier ones
    runs_short = False  # before the next arrival
    for arrival in range(len(levels) - 1, facts.lead - 1, -1):
        net = requirements[arrival - facts.lead].net
        pending += net
        safety = records.stock_periods[stock, arrival].safety
        if levels[arrival] < safety * (1 - NOISE) and not requirements[arrival].late:
            runs_short = True
        for row in range(facts.first_row, facts.end_row):
            t = arrival - layout.rows[row].lead
            if t >= 0:
                above_bound = state.lots[WORKING, row, t] - state.decisions[WORKING, row, t].lower
                pending -= above_bound * layout.rows[row].yields

        arriving = _arriving_lots(layout, state, facts, arrival)
        rest_is_late = False
        for row in range(facts.first_row, facts.end_row):
            state.row_marks[row].decisions_differ = 1
            t = arrival - layout.rows[row].lead
            if t < 0 or state.decisions[WORKING, row, t].mode == FIXED:
                continue
            decision = state.decisions[WORKING, row, t]
            lot = state.lots[WORKING, row, t]
            is_held_back = runs_short or pending > NOISE * (lot + net)
            if decision.mode == REST_LATE:
                rest_is_late = True
            if lot and decision.mode == OFF:
                decision.mode = FILL
            elif not lot and not (is_held_back and decision.mode == REST_LATE):
                decision.mode = OFF
            is_below_bound = lot < decision.upper * (1 - NOISE)
            if decision.mode == OFF or is_below_bound or (arriving < 2 and not is_held_back):
                decision.upper = np.inf
        pending = 0.0 if rest_is_late else max(pending, 0.0)
        if arriving:
            runs_short = False


@inner_loop
def _arriving_lots(layout: Layout, state: State, stock: Records, arrival: int) -> int:
    """How many lots that are not fixed reach a stock in a period."""
    count = 0
    for row in range(stock.first_row, stock.end_row):
        t = arrival - layout.rows[row].lead
        if t >= 0 and state.lots[WORKING, row, t] > 0 and state.decisions[WORKING, row, t].mode != FIXED:
            count += 1
    return count
