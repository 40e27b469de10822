"""The one pricing of a plan of lots: what it costs, and by how much it breaks its limits.

The sum of all that it breaks is its *shortfall*, which is zero for a feasible plan. Given an array ``itemised``, by
`Term`, row and period, each function also enters there every amount that it adds up. The search passes ``None``, and
the compiler then leaves those entries out.
"""

from enum import IntEnum, auto

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.compiled import inner_loop, kernel
from lotpact.inventory.lots.records import KEEPS, PlantRecords
from lotpact.inventory.noise import NOISE


class Term(IntEnum):
    """A kind of amount in the pricing."""

    # Money, by source
    SETUP = 0
    UNITS = auto()
    TABLES = auto()
    CHANGES = auto()
    # Money, by stock
    HOLDING = auto()
    BELOW_SAFETY = auto()
    BACKLOG = auto()
    WASTE = auto()
    # Money, by resource
    OVERTIME = auto()
    FIXED_COST = auto()
    # Units by which a lot breaks a rule, by source
    NOT_AS_FIXED = auto()
    AFTER_HORIZON = auto()
    BELOW_MIN_LOT = auto()
    ABOVE_MAX_LOT = auto()
    NOT_A_MULTIPLE = auto()
    # Units by which a stock is out of bounds, by stock
    SHORTAGE = auto()
    SURPLUS = auto()
    # Time above the limit, by resource
    OVERLOAD = auto()
    # The trucks or shifts that are paid for, by resource
    LOADS_STARTED = auto()
    # Units that expire, by stock
    EXPIRED = auto()


VIOLATIONS = (
    *(Term.NOT_AS_FIXED, Term.AFTER_HORIZON, Term.BELOW_MIN_LOT, Term.ABOVE_MAX_LOT, Term.NOT_A_MULTIPLE),
    *(Term.SHORTAGE, Term.SURPLUS, Term.OVERLOAD),
)
COSTS = tuple(term for term in Term if term not in (*VIOLATIONS, Term.LOADS_STARTED, Term.EXPIRED))


@kernel
def price_plan(
    records: PlantRecords, lots: Floats, outflow: Floats, levels: Floats, loads: Floats, itemised: Floats | None
) -> tuple[float, float]:
    """The cost and the shortfall. The stocks are left in ``levels``, and the time on each resource in ``loads``."""
    cost = 0.0
    shortfall = 0.0
    for stock in range(len(records.stocks)):
        its_cost, its_shortfall = price_stock(records, stock, lots, outflow[stock], levels[stock], itemised)
        cost += its_cost
        shortfall += its_shortfall
    for resource in range(len(records.resources)):
        its_cost, its_shortfall = price_resource(records, resource, lots, loads[resource], itemised)
        cost += its_cost
        shortfall += its_shortfall
    return cost, shortfall


@inner_loop
def price_stock(
    records: PlantRecords, stock: int, lots: Floats, outflow: Floats, levels: Floats, itemised: Floats | None
) -> tuple[float, float]:
    """The cost and the shortfall of one stock with its sources. It leaves each period's end stock in ``levels``."""
    facts = records.stocks[stock]
    cost = 0.0
    shortfall = 0.0
    arrivals = levels  # the same memory, since each period's arrivals are read before its level is written
    for t in range(len(arrivals)):
        arrivals[t] = records.stock_periods[stock, t].receipts
    for source in range(facts.first_source, facts.end_source):
        its_cost, its_shortfall = _price_source(records, source, lots[source], arrivals, itemised)
        cost += its_cost
        shortfall += its_shortfall

    level = facts.opening
    moved = abs(facts.opening)
    fresh = 0.0  # what the lots have brought in that can still be used after the period
    for t in range(len(levels)):
        rates = records.stock_periods[stock, t]
        level = level + arrivals[t] - outflow[t]
        moved = moved + arrivals[t] + outflow[t]
        noise = NOISE * moved
        if facts.life != KEEPS:
            fresh += _brought_in(records, stock, lots, t) - _brought_in(records, stock, lots, t - facts.life)
            expired = level - (rates.good + fresh)
            if expired > noise:
                level -= _enter(itemised, Term.EXPIRED, stock, t, expired)
                cost += _enter(itemised, Term.WASTE, stock, t, rates.waste * expired)
        levels[t] = level if abs(level) > noise else 0.0
        if level > noise:
            cost += _enter(itemised, Term.HOLDING, stock, t, rates.holding * level)
            if level - rates.most > noise:
                shortfall += _enter(itemised, Term.SURPLUS, stock, t, level - rates.most)
        if rates.safety - level > noise:
            below_safety = _enter(itemised, Term.BELOW_SAFETY, stock, t, rates.dip * (rates.safety - max(level, 0.0)))
            backlog = _enter(itemised, Term.BACKLOG, stock, t, rates.owed * max(-level, 0.0))
            cost += below_safety + backlog
            if rates.floor - level > noise:
                shortfall += _enter(itemised, Term.SHORTAGE, stock, t, rates.floor - level)
    return cost, shortfall


@inner_loop
def _brought_in(records: PlantRecords, stock: int, lots: Floats, arrival: int) -> float:
    """What a stock's lots bring in a period, which may lie before the first. A lost sale brings nothing."""
    units = 0.0
    for source in range(records.stocks[stock].first_source, records.stocks[stock].end_real):
        facts = records.sources[source]
        if arrival >= facts.lead:
            units += facts.yields * lots[source, arrival - facts.lead]
    return units


@inner_loop
def _price_source(
    records: PlantRecords, source: int, lots: Floats, arrivals: Floats, itemised: Floats | None
) -> tuple[float, float]:
    """The cost and the shortfall of one source's lots. What they bring in is added to ``arrivals``."""
    facts = records.sources[source]
    cost = 0.0
    shortfall = 0.0
    for t in range(len(lots)):
        lot = lots[t]
        rates = records.source_periods[source, t]
        if rates.fixed >= 0 and abs(lot - rates.fixed) > NOISE * lot:
            shortfall += _enter(itemised, Term.NOT_AS_FIXED, source, t, abs(lot - rates.fixed))
        if rates.change and abs(lot - rates.agreed) > NOISE * rates.agreed:
            cost += _enter(itemised, Term.CHANGES, source, t, rates.change)
        if lot <= 0:
            continue
        setup = _enter(itemised, Term.SETUP, source, t, rates.setup)
        units = _enter(itemised, Term.UNITS, source, t, rates.unit * lot)
        cost += setup + units
        cheapest = np.inf
        for number in range(facts.first_option, facts.end_option):
            option = records.options[number]
            if lot >= option.start * (1 - NOISE):
                cheapest = min(cheapest, max(option.minimum, option.base + option.rate * lot))
            if option.last:
                cost += _enter(itemised, Term.TABLES, source, t, cheapest)
                cheapest = np.inf
        if t + facts.lead < len(lots):
            arrivals[t + facts.lead] += facts.yields * lot
        else:
            shortfall += _enter(itemised, Term.AFTER_HORIZON, source, t, lot)
        if rates.fixed >= 0:
            continue  # a lot that is settled need not keep to the lot rules
        if lot < facts.min_lot * (1 - NOISE):
            shortfall += _enter(itemised, Term.BELOW_MIN_LOT, source, t, facts.min_lot - lot)
        if lot * (1 - NOISE) > rates.most:
            shortfall += _enter(itemised, Term.ABOVE_MAX_LOT, source, t, lot - rates.most)
        if facts.multiple:
            odd = abs(lot - facts.multiple * np.rint(lot / facts.multiple))
            if odd > NOISE * lot:
                shortfall += _enter(itemised, Term.NOT_A_MULTIPLE, source, t, odd)
    return cost, shortfall


@inner_loop
def price_resource(
    records: PlantRecords, resource: int, lots: Floats, load: Floats, itemised: Floats | None
) -> tuple[float, float]:
    """The cost and the shortfall of one resource. It leaves the time taken in each period in ``load``."""
    facts = records.resources[resource]
    for t in range(len(load)):
        load[t] = 0.0
    for number in range(facts.first_user, facts.end_user):
        user = records.users[number]
        its_lots = lots[user.source]
        setup_time = user.setup
        unit_time = user.unit
        for t in range(len(load)):
            load[t] += (setup_time if its_lots[t] > 0 else 0.0) + unit_time * its_lots[t]

    cost = 0.0
    shortfall = 0.0
    for t in range(len(load)):
        rates = records.resource_periods[resource, t]
        if load[t] * (1 - NOISE) > rates.capacity:
            cost += _enter(itemised, Term.OVERTIME, resource, t, rates.overtime * (load[t] - rates.capacity))
            if load[t] * (1 - NOISE) > rates.limit:
                shortfall += _enter(itemised, Term.OVERLOAD, resource, t, load[t] - rates.limit)
        if rates.fixed_cost or itemised is not None:
            started = _loads_started(records, resource, lots, t, load[t])
            _enter(itemised, Term.LOADS_STARTED, resource, t, started)
            cost += _enter(itemised, Term.FIXED_COST, resource, t, rates.fixed_cost * started)
    return cost, shortfall


@inner_loop
def _loads_started(records: PlantRecords, resource: int, lots: Floats, t: int, load: float) -> float:
    """Whole trucks or shifts. A resource with no size of load counts once if any lot uses it."""
    facts = records.resources[resource]
    if facts.load_size:
        return np.ceil(load * (1 - NOISE) / facts.load_size)
    for number in range(facts.first_user, facts.end_user):
        if lots[records.users[number].source, t] > 0:
            return 1.0
    return 0.0


@inner_loop
def _enter(itemised: Floats | None, term: Term, row: int, t: int, amount: float) -> float:
    """Note an amount under its term, and hand it back to be added up."""
    if itemised is not None:
        itemised[term.value, row, t] += amount
    return amount
