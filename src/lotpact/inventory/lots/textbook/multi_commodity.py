"""Stock points as parts of a mixed-integer program, in the multi-commodity formulation.

Each period's demand at each market is a commodity of its own, which keeps the relaxation tight without
assuming that plans are nested or zero-inventory.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots.textbook.nested_paths import PathVariables
from lotpact.inventory.lots.textbook.node import Node, Point, Schedule
from lotpact.inventory.milp import Program


class Flow(NamedTuple):
    """For each commodity and each period up to its own: the variable for the share that moves then."""

    variables: Ints
    periods: Ints
    units: Floats

    def quantities(self, values: Floats, horizon: int) -> Floats:
        shares = values[self.variables]
        shares = np.where(np.abs(shares - shares.round()) < 1e-6, shares.round(), shares)
        moved = np.bincount(self.periods, shares * self.units, horizon)
        return np.array([float(f"{units:.11g}") for units in moved.tolist()])  # without the solver's noise


def _commodities(stream: Floats) -> tuple[Ints, Ints]:
    """The due period and the period of each entry of a flow."""
    due, periods = np.nonzero((stream > 0)[:, None] & np.tri(len(stream), dtype=bool))
    return due, periods


def demand_flow(program: Program, stream: Floats) -> Flow:
    """The market takes each commodity in its own period."""
    due, periods = _commodities(stream)
    variables = program.variables(np.zeros(len(due)), upper=due == periods)
    program.put(program.rows(int(np.count_nonzero(stream)), 1, 1), variables[due == periods])
    return Flow(variables, periods, stream[due])


def lots_flow(program: Program, path: PathVariables, stream: Floats) -> Flow:
    """A buyer takes each commodity with the lot that covers it."""
    due, periods = _commodities(stream)
    variables, rows = program.variables(np.zeros(len(due))), program.rows(len(due), 0, 0)
    entry = np.full((len(stream), len(stream)), -1)
    entry[due, periods] = np.arange(len(due))
    program.put(rows, variables, -1)
    # What leaves in a period for one commodity is the lot that ends with it, plus what leaves for the next.
    filled = stream[path.ends - 1] > 0
    program.put(rows[entry[path.ends[filled] - 1, path.starts[filled]]], path.lots[filled])
    active = np.flatnonzero(stream)
    followed = due < active.max(initial=0)
    program.put(rows[followed], variables[entry[active[np.searchsorted(active, due[followed]) + 1], periods[followed]]])
    return Flow(variables, periods, stream[due])


class PlantFlows:
    """A plant that serves some flows: its production, and its receipts of each input."""

    def __init__(self, program: Program, plant: Node, served: Sequence[Flow]) -> None:
        self._horizon = len(plant.product.fixed)
        self.production = _supply(program, plant.product, Flow(*map(np.concatenate, zip(*served, strict=True))))
        self.orders = {name: _supply(program, point, self.production) for name, point in plant.inputs.items()}

    def schedule(self, values: Floats) -> Schedule:
        orders = {name: flow.quantities(values, self._horizon) for name, flow in self.orders.items()}
        return Schedule(self.production.quantities(values, self._horizon), orders)


def _supply(program: Program, point: Point, outflow: Flow) -> Flow:
    """Add a stock point that feeds a flow, and return the flow into it."""
    periods, units, inflow = outflow.periods, outflow.units * point.usage, outflow.variables
    if point.holding is not None:
        carries = np.roll(periods, -1) > 0  # whether the same commodity has a next period
        inflow = program.variables(np.zeros(len(units)))
        stock = program.variables((point.holding[periods] * units)[carries])
        balance = program.rows(len(units), 0, 0)
        program.put(balance, [inflow, outflow.variables], [[1], [-1]])
        program.put([balance[carries], np.roll(balance, -1)[carries]], stock, [[-1], [1]])
    order = np.argsort(periods, kind="stable")
    for now in np.split(order, np.flatnonzero(np.diff(periods[order])) + 1) if len(order) else ():
        _charge(program, point, int(periods[now[0]]), inflow[now], units[now])
    return Flow(inflow, periods, units)


def _charge(program: Program, point: Point, period: int, shares: Ints, units: Floats) -> None:
    """Make what arrives in one period pay for one piece of the point's cost function."""
    largest = float(units.sum())
    low, high, fixed, rate = np.reshape(point.pieces(period, largest), (-1, 4)).T
    if len(low) == 1 and not (fixed[0] or rate[0]) and high[0] >= largest:
        return
    chosen = program.variables(fixed, integer=True)
    parts = program.variables(np.outer(rate, units))
    program.put(program.rows(1, upper=1), chosen)
    whole, within = program.rows(len(units), 0, 0), program.rows(parts.shape, upper=0)
    program.put(whole, shares, -1)
    program.put(whole, parts)
    program.put(within, parts)
    program.put(within, chosen[:, None], -1)
    for binds, limits, sign in ((low > 0, low, -1), (high < largest, high, 1)):
        rows = program.rows(int(binds.sum()), upper=0)
        program.put(rows[:, None], parts[binds], sign * units)
        program.put(rows, chosen[binds], -sign * limits[binds])
