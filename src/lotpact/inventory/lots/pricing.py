"""The one pricing of a plan by period: what it costs, and by how much it breaks its limits."""

from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import inner_loop

FIXED, HOLDING, UNIT, BACKLOG, SAFETY, MOST, RECEIPTS = range(7)
LEAD, OPENING, MIN_LOT, MULTIPLE, RESOURCE, UNIT_TIME, SETUP_TIME, OPTIONS = range(8)
CAPACITY, OVERTIME = range(2)
NOISE = 1e-9
"""A difference in quantity counts only if it is larger than this share of what has moved."""


class Sheet(NamedTuple):
    """A plant's figures as arrays. An infinite backlog or overtime cost forbids it, and resource -1 is none.

    The points on resource r are ``members[firsts[r] : firsts[r + 1]]``.
    """

    series: Floats  # by point, field and period
    facts: Floats  # by point and fact
    freight: Floats  # by point and option: floor, fixed charge, rate
    resources: Floats  # by resource, field and period
    firsts: Ints
    members: Ints


@inner_loop
def price_point(series: Floats, facts: Floats, freight: Floats, lots: Floats, outflow: Floats) -> tuple[float, float]:
    """The cost of one stock point, and the units by which it breaks a rule, summed over the periods."""
    periods, lead = len(lots), int(facts[LEAD])
    stock, moved, cost, short = facts[OPENING], abs(facts[OPENING]), 0.0, 0.0
    for t in range(periods):
        lot = lots[t]
        if lot > 0:
            cost += series[FIXED, t] + series[UNIT, t] * lot
            if facts[OPTIONS]:
                charge = np.inf
                for option in range(int(facts[OPTIONS])):
                    charge = min(charge, max(freight[option, 0], freight[option, 1] + freight[option, 2] * lot))
                cost += charge
            if t + lead >= periods:
                short += lot
            if lot < facts[MIN_LOT] * (1 - NOISE):
                short += facts[MIN_LOT] - lot
            if facts[MULTIPLE]:
                odd = abs(lot - facts[MULTIPLE] * np.rint(lot / facts[MULTIPLE]))
                short += odd if odd > NOISE * lot else 0.0
        arriving = series[RECEIPTS, t] + (lots[t - lead] if t >= lead else 0.0)
        stock += arriving - outflow[t]
        moved += arriving + outflow[t]
        if stock > NOISE * moved:
            cost += series[HOLDING, t] * stock
            if stock - series[MOST, t] > NOISE * moved:
                short += stock - series[MOST, t]
        below = series[SAFETY, t] - stock
        if below > NOISE * moved:
            if series[BACKLOG, t] < np.inf:
                cost += series[BACKLOG, t] * below
            else:
                short += below
    return cost, short


@inner_loop
def price_resource(sheet: Sheet, resource: int, lots: Floats, load: Floats) -> tuple[float, float]:
    """The cost of overtime, and the time above a hard limit. The load by period is left in ``load``."""
    for t in range(len(load)):
        load[t] = 0.0
    for member in range(sheet.firsts[resource], sheet.firsts[resource + 1]):
        point = sheet.members[member]
        setup, unit = sheet.facts[point, SETUP_TIME], sheet.facts[point, UNIT_TIME]
        for t in range(len(load)):
            load[t] += (setup if lots[point, t] > 0 else 0.0) + unit * lots[point, t]
    cost = short = 0.0
    for t in range(len(load)):
        over = load[t] - sheet.resources[resource, CAPACITY, t]
        if over > NOISE * load[t]:
            if sheet.resources[resource, OVERTIME, t] < np.inf:
                cost += sheet.resources[resource, OVERTIME, t] * over
            else:
                short += over
    return cost, short
