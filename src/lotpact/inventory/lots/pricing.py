"""The one pricing of a plan by period: what it costs, and by how much it breaks its limits."""

from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.compiled import inner_loop, kernel

NOISE = 1e-9
"""A difference in quantity counts only if it is larger than this share of what has moved."""
Records = Any
"""An array with named fields. A kernel reads them as attributes, at no cost."""


def record(whole: str = "", real: str = "") -> np.dtype[Any]:
    """The type of a record with some whole and some real fields."""
    return np.dtype([(name, "f8") for name in real.split()] + [(name, "i8") for name in whole.split()], align=True)


STOCK = record("first_source end_source", "opening")
STOCK_PERIOD = record(real="holding dip owed safety floor most receipts")
"""A unit between zero and ``safety`` costs ``dip``, and one below zero ``owed``. Nothing may go below ``floor``."""
SOURCE = record("lead first_option end_option first_time end_time", "yields min_lot multiple")
SOURCE_PERIOD = record(real="setup unit most fixed")
"""``fixed`` is below zero if the lot is free."""
OPTION = record("last", "floor fixed rate start")
"""A row of a table of rates. A source may have several tables, each ending at a ``last`` row."""
TIME = record("source resource", "unit setup")
RESOURCE = record("first_user end_user", "load_size")
RESOURCE_PERIOD = record(real="capacity limit overtime fixed_cost")
"""``limit`` is the capacity with all the overtime that is allowed."""


class Sheet(NamedTuple):
    """A plant's figures as records. ``times`` are in the order of the sources, and ``users`` of the resources."""

    stocks: Records
    stock_periods: Records
    sources: Records
    source_periods: Records
    options: Records
    times: Records
    users: Records
    resources: Records
    resource_periods: Records


@kernel
def price_plan(sheet: Sheet, lots: Floats, outflow: Floats, levels: Floats, loads: Floats) -> tuple[float, float]:
    """The cost and the shortfall. The stocks are left in ``levels``, and the time on each resource in ``loads``."""
    cost = short = 0.0
    for stock in range(len(sheet.stocks)):
        more, lack = price_stock(sheet, stock, lots, outflow[stock], levels[stock])
        cost, short = cost + more, short + lack
    for resource in range(len(sheet.resources)):
        more, lack = price_resource(sheet, resource, lots, loads[resource])
        cost, short = cost + more, short + lack
    return cost, short


@inner_loop
def price_stock(sheet: Sheet, stock: int, lots: Floats, outflow: Floats, levels: Floats) -> tuple[float, float]:
    """The cost of one stock with its sources, and the units by which they break a rule, summed over the periods."""
    facts, cost, short = sheet.stocks[stock], 0.0, 0.0
    for t in range(len(levels)):
        levels[t] = sheet.stock_periods[stock, t].receipts
    for source in range(facts.first_source, facts.end_source):
        more, lack = _price_source(sheet, source, lots[source], levels)
        cost, short = cost + more, short + lack
    level, moved = facts.opening, abs(facts.opening)
    for t in range(len(levels)):
        rates = sheet.stock_periods[stock, t]
        level, moved = level + levels[t] - outflow[t], moved + levels[t] + outflow[t]
        noise = NOISE * moved
        levels[t] = level if abs(level) > noise else 0.0
        if level > noise:
            cost += rates.holding * level
            if level - rates.most > noise:
                short += level - rates.most
        if rates.safety - level > noise:
            cost += rates.dip * (rates.safety - max(level, 0.0)) + rates.owed * max(-level, 0.0)
            if rates.floor - level > noise:
                short += rates.floor - level
    return cost, short


@inner_loop
def _price_source(sheet: Sheet, source: int, lots: Floats, arrivals: Floats) -> tuple[float, float]:
    facts, cost, short = sheet.sources[source], 0.0, 0.0
    for t in range(len(lots)):
        lot, rates = lots[t], sheet.source_periods[source, t]
        if rates.fixed >= 0 and abs(lot - rates.fixed) > NOISE * lot:
            short += abs(lot - rates.fixed)
        if lot <= 0:
            continue
        cost += rates.setup + rates.unit * lot
        charge = np.inf
        for number in range(facts.first_option, facts.end_option):
            option = sheet.options[number]
            if lot >= option.start * (1 - NOISE):
                charge = min(charge, max(option.floor, option.fixed + option.rate * lot))
            if option.last:
                cost, charge = cost + charge, np.inf
        if t + facts.lead < len(lots):
            arrivals[t + facts.lead] += facts.yields * lot
        else:
            short += lot
        if rates.fixed < 0:
            if lot < facts.min_lot * (1 - NOISE):
                short += facts.min_lot - lot
            if lot * (1 - NOISE) > rates.most:
                short += lot - rates.most
            if facts.multiple:
                odd = abs(lot - facts.multiple * np.rint(lot / facts.multiple))
                short += odd if odd > NOISE * lot else 0.0
    return cost, short


@inner_loop
def price_resource(sheet: Sheet, resource: int, lots: Floats, load: Floats) -> tuple[float, float]:
    """The cost of overtime and of the loads started, and the time above the limit."""
    facts, cost, short = sheet.resources[resource], 0.0, 0.0
    for t in range(len(load)):
        load[t] = 0.0
    for number in range(facts.first_user, facts.end_user):
        user = sheet.users[number]
        own, setup, unit = lots[user.source], user.setup, user.unit
        for t in range(len(load)):
            load[t] += (setup if own[t] > 0 else 0.0) + unit * own[t]
    for t in range(len(load)):
        rates = sheet.resource_periods[resource, t]
        if load[t] * (1 - NOISE) > rates.capacity:
            cost += rates.overtime * (load[t] - rates.capacity)
            if load[t] * (1 - NOISE) > rates.limit:
                short += load[t] - rates.limit
        if rates.fixed_cost and facts.load_size:
            cost += rates.fixed_cost * np.ceil(load[t] * (1 - NOISE) / facts.load_size)
        elif rates.fixed_cost:
            for number in range(facts.first_user, facts.end_user):
                if lots[sheet.users[number].source, t] > 0:
                    cost += rates.fixed_cost
                    break
    return cost, short
