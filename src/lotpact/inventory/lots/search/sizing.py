"""Changing the size of one lot during decoding, within its lot rules and the capacity that is left."""

import numpy as np

from lotpact.inventory.compiled import inner_loop
from lotpact.inventory.lots.records import PlantRecords, Records
from lotpact.inventory.lots.search.arrays import LOT_FOR_LOT, OVERTIME, WORKING, State
from lotpact.inventory.lots.search.layout import Layout
from lotpact.inventory.noise import NOISE

ROUNDING_NOISE = NOISE / 2
LIMIT_NOISE = NOISE / 8
"""Decoding tolerates less than pricing does, so that pricing accepts every lot that decoding takes to be in order."""


@inner_loop
def enlarge(records: PlantRecords, layout: Layout, state: State, row: int, t: int, wanted: float, mode: int) -> float:
    """Enlarge a lot so that up to ``wanted`` more reaches its stock. Returns how much more its limits let through."""
    facts = layout.rows[row]
    before = state.decoded[row, t]
    lot = before + wanted / facts.yields
    most = np.inf
    if mode != LOT_FOR_LOT:
        most = min(state.decisions[WORKING, row, t].upper, records.source_periods[row, t].most)
        booked = max(before, facts.smallest)
        for number in range(facts.first_limited_time, facts.end_limited_time):
            time = layout.limited_times[number]
            available = state.free_time[time.resource, t]
            if before:
                available += time_taken(time, booked)
            if mode == OVERTIME:
                rates = records.resource_periods[time.resource, t]
                available += rates.limit - rates.capacity
            if time.setup + time.unit * round_up(facts, lot) > available * (1 + LIMIT_NOISE):
                fitting = (available - time.setup) / time.unit if time.unit else 0.0
                most = min(most, fitting)
    if most < np.inf and round_up(facts, lot) * (1 - LIMIT_NOISE) > most:
        lot = min(round_down(facts, most), lot)
        if lot <= before + NOISE * wanted:
            return 0.0
        wanted = min((lot - before) * facts.yields, wanted)
    set_lot(layout, state, row, t, lot)
    return wanted


@inner_loop
def set_lot(layout: Layout, state: State, row: int, t: int, lot: float) -> None:
    """Set a decoded lot, and book its time. One below the smallest size books that, since it will be rounded up."""
    facts = layout.rows[row]
    before = state.decoded[row, t]
    booked_before = max(before, facts.smallest) if before else 0.0
    booked = max(lot, facts.smallest) if lot else 0.0
    for number in range(facts.first_limited_time, facts.end_limited_time):
        time = layout.limited_times[number]
        state.free_time[time.resource, t] -= time_taken(time, booked) - time_taken(time, booked_before)
    state.decoded[row, t] = lot


@inner_loop
def time_taken(time: Records, lot: float) -> float:
    """The time that a lot takes on a resource, with its set-up."""
    return time.setup + time.unit * lot if lot > 0 else 0.0


@inner_loop
def round_up(row: Records, lot: float) -> float:
    """The nearest size from ``lot`` upward that a row's lot rules allow."""
    if lot <= 0:
        return 0.0
    if row.multiple:
        lot = np.ceil(lot / row.multiple - ROUNDING_NOISE) * row.multiple
    return max(lot, row.smallest)


@inner_loop
def round_down(row: Records, lot: float) -> float:
    """The nearest size from ``lot`` downward that a row's lot rules allow, which may be zero."""
    if row.multiple:
        lot = np.floor(lot / row.multiple + ROUNDING_NOISE) * row.multiple
    if lot >= row.smallest * (1 - LIMIT_NOISE):
        return max(lot, row.smallest)
    return 0.0
