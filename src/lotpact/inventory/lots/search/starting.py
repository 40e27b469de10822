"""From a schedule to the decisions with which a chain starts."""

from typing import Literal, NamedTuple

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots.facility import Facility
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.search.arrays import FIXED, LOT_FOR_LOT, OFF, ON, OVERTIME, State
from lotpact.inventory.lots.search.layout import Layout
from lotpact.inventory.noise import NOISE

Style = Literal["exact", "pattern", "every period"]
"""What a chain takes over from a schedule: the lots with their sizes, only their periods, or only the buyers' orders,
with a lot allowed in every period."""


class Start(NamedTuple):
    schedule: Floats
    style: Style
    planned: int | None = None
    """If the schedule is planned for only so many periods, a lot may arrive in every period after those."""


def start_chain(facility: Facility, layout: Layout, state: State, chain: int, start: Start) -> None:
    """Write a chain's schedule, decisions and late periods. Its first step decodes and prices them."""
    plant = facility.plant
    lots, taken = facility.parts(start.schedule)
    planned = plant.periods if start.planned is None else start.planned
    state.lots[chain] = start.schedule
    if start.style == "every period":
        modes = _on_or_off(layout, lots, planned=0)
    else:
        modes = _on_or_off(layout, lots, planned)
        _allow_overtime(plant, layout, lots, modes)
        is_short = plant.levels(lots, taken) < plant.records.stock_periods["safety"] * (1 - NOISE)
        state.requirements["late"][chain, :, :planned] = is_short[:, :planned]

    decides = layout.rows["decides"][: len(lots), None] > 0
    decisions = state.decisions[chain, : len(lots)]
    decisions["mode"] = np.where(decides, modes, LOT_FOR_LOT)
    decisions["lower"] = 0.0
    decisions["upper"] = np.inf
    decisions["quota"] = np.inf
    if start.style == "exact":
        is_bound = decides & (lots > 0)
        decisions["lower"][is_bound] = lots[is_bound]
        decisions["upper"][is_bound] = lots[is_bound]

    fixed = plant.records.source_periods["fixed"]
    is_fixed = fixed >= 0
    decisions["mode"][is_fixed] = FIXED
    decisions["lower"][is_fixed] = fixed[is_fixed]
    decisions["upper"][is_fixed] = fixed[is_fixed]


def _on_or_off(layout: Layout, lots: Floats, planned: int) -> Ints:
    """The modes that follow the lots in the first ``planned`` periods, and after those are on wherever they can be."""
    sources, periods = lots.shape
    rows = layout.rows[:sources, None]
    arrivals = np.arange(periods) + rows["lead"]
    is_possible = (arrivals < periods) & (rows["lost"] == 0)
    is_on = np.where(arrivals < planned, lots > 0, is_possible)
    return np.where(is_on, ON, OFF)


def _allow_overtime(plant: Plant, layout: Layout, lots: Floats, modes: Ints) -> None:
    """Where the lots exceed a capacity, let those on that resource go on doing so."""
    is_over = plant.loads(lots) > plant.records.resource_periods["capacity"] * (1 + NOISE)
    times = layout.limited_times
    for row, resource in zip(times["source"].tolist(), times["resource"].tolist(), strict=True):
        modes[row, is_over[resource] & (lots[row] > 0)] = OVERTIME
