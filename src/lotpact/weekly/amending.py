"""One firm's plans under orders that bind: the cheapest that takes them, and the closest if they cannot be kept.

A plant can fix a lot, but cannot ask for at least so much. So each such order is fixed, and a second source stands
beside it for whatever is added.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.facility import Facility
from lotpact.inventory.lots.local import SETUPS_WITH_ORDERS, LastPlan, LocalPlan, SolverLimits, plan_locally
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import eased, sure_outflow
from lotpact.inventory.noise import NOISE
from lotpact.weekly.commitments import with_fixed

# What the closest plan minds, each for the whole flow of a stock. It would rather lose sales than add to an order, and
# rather add to its own orders than fall short of its buyers'.
_HOLDING = 1.0
_USING_SAFETY_STOCK = 10.0
_LOSING_SALES = 1e2
_ADDING = 1e4
_FALLING_SHORT = 1e6


def plan_in_turn(
    earlier: Mapping[int, Floats],
    firm_orders: Floats,
    facility: Facility,
    ordered: Floats,
    limits: SolverLimits,
    last: LastPlan | None,
) -> LocalPlan:
    """As `plan_taking`, for a facility that has made the lots of its ``earlier`` turns, by source.

    It keeps the orders among those, and plans the rest afresh. If that gives no plan, it tries keeping them all.
    """
    if not earlier:
        return plan_taking(firm_orders, facility, ordered, limits, last)
    plant = facility.plant
    with_orders = facility.with_plant(plant.bound_to(orders_among(plant, earlier)))
    plan = plan_taking(firm_orders, with_orders, ordered, limits._replace(setups=SETUPS_WITH_ORDERS))
    if facility.assess(plan.schedule).shortfall:
        as_before = plan_taking(firm_orders, facility.with_plant(plant.bound_to(earlier)), ordered, limits).schedule
        return LocalPlan(min(plan.schedule, as_before, key=lambda schedule: facility.assess(schedule).rank))
    return plan._replace(proved=False)


def orders_among(plant: Plant, lots: Mapping[int, Floats]) -> dict[int, Floats]:
    return {row: own for row, own in lots.items() if plant.sources[row].supplier}


def plan_taking(
    firm_orders: Floats, facility: Facility, ordered: Floats, limits: SolverLimits, last: LastPlan | None = None
) -> LocalPlan:
    """As `plan_locally`, for a facility that takes at least some ``firm_orders``, by source and period."""
    free = plan_locally(facility, ordered, limits, last)
    plant = facility.plant
    is_open = np.isnan(plant.table([source.fixed for source in plant.sources]))
    firm_orders = np.where(is_open, firm_orders, 0.0)
    if (facility.lots(free.schedule) >= firm_orders * (1 - NOISE)).all():
        return free
    bound = with_fixed(plant, np.where(firm_orders > 0, firm_orders, np.nan))
    additions = {row: _top_up(plant, row, firm_orders[row]) for row in np.flatnonzero(firm_orders.any(axis=1)).tolist()}
    lots, _ = _planned_with(facility.with_plant(bound), additions, [], ordered, limits)
    schedule = np.vstack([lots, ordered])
    if facility.assess(schedule).shortfall:  # the sum of the two may break a lot rule
        exact = plan_locally(facility.with_plant(bound), ordered, limits).schedule
        schedule = min(schedule, exact, key=lambda plan: facility.assess(plan).rank)
    return LocalPlan(schedule)


def _top_up(plant: Plant, row: int, firm_orders: Floats) -> Source:
    """More on an order that is placed anyway, and so needs no set-up."""
    source = plant.sources[row]
    return replace(
        source,
        setup_cost=np.zeros(plant.periods),
        custom=None,
        times=tuple(time._replace(setup=0.0) for time in source.times),
        min_lot=0.0,
        max_lot=np.where(firm_orders > 0, np.maximum(source.max_lot - firm_orders, 0.0), 0.0),
        fixed=math.nan,
    )


class Closest(NamedTuple):
    lots: Floats
    short: Floats
    """How much of each of its buyers' orders the plan does not ship."""


def closest_plan(facility: Facility, binding: Floats, most: Floats, ordered: Floats, limits: SolverLimits) -> Closest:
    """The plan that adds least to some ``binding`` orders, and ships all that it can. No cost of the firm's counts.

    ``binding`` is NaN where an order is free. ``most`` has what the suppliers have said that they can ship.
    """
    taken = facility.taken(ordered)
    plant = facility.plant
    flows = np.maximum(sure_outflow(plant, taken).sum(axis=1), plant.summed(np.nan_to_num(binding)).sum(axis=1))
    per_unit = 1 / np.where(flows > 0, flows, 1.0)
    plant = _minding_only_stock(plant, per_unit)
    is_open = np.isnan(plant.table([source.fixed for source in plant.sources]))
    most = np.minimum(most, plant.table([source.max_lot for source in plant.sources]))
    plant = plant.with_sources({row: {"max_lot": most[row]} for row, own in enumerate(plant.sources) if own.supplier})
    kept = np.where(is_open, np.minimum(binding, most), np.nan)

    additions = {}
    for row in np.flatnonzero(~np.isnan(kept).all(axis=1)).tolist():
        source = plant.sources[row]
        room = np.where(np.isnan(kept[row]), 0.0, most[row] - kept[row])
        additions[row] = replace(source, unit_cost=_ADDING * per_unit[source.stock], max_lot=room, fixed=math.nan)
    sooner_is_worse = np.linspace(2, 1, plant.periods)
    excuses = []
    for stock, orders in zip(facility.sold.tolist(), ordered, strict=True):
        cost = _FALLING_SHORT * per_unit[stock] * sooner_is_worse
        excuses.append(Source(stock, np.zeros(plant.periods), "bought", unit_cost=cost, max_lot=orders))
    bound = eased(with_fixed(plant, kept), _USING_SAFETY_STOCK / plant.periods)
    lots, short = _planned_with(facility.with_plant(bound), additions, excuses, ordered, limits)
    return Closest(lots, np.where(short > 1e-7 * ordered, short, 0.0))


def _minding_only_stock(plant: Plant, per_unit: Floats) -> Plant:
    """A slight cost of holding makes it order as late as it can, which is what suppliers can meet most easily."""
    plant = replace(plant.costless(), plan_cost=None)
    stocks = {}
    for number, stock in enumerate(plant.stocks):
        if stock.holding_cost is not None:
            stocks[number] = {"holding_cost": np.full(plant.periods, _HOLDING * per_unit[number] / plant.periods)}
    sources = {}
    for row, source in enumerate(plant.sources):
        unit_cost = _LOSING_SALES * per_unit[source.stock] if source.kind == "lost" else 0.0
        sources[row] = {"unit_cost": unit_cost, "custom": None}
    return plant.with_stocks(stocks).with_sources(sources)


def _planned_with(
    facility: Facility, additions: Mapping[int, Source], others: Sequence[Source], ordered: Floats, limits: SolverLimits
) -> tuple[Floats, Floats]:
    """Plan with more sources. Returns the plant's lots, with the ``additions`` to some rows, and the others' lots."""
    plant = facility.plant
    sources = [*plant.sources, *additions.values(), *others]
    order = sorted(range(len(sources)), key=lambda row: (sources[row].stock, sources[row].kind == "lost"))
    wider = facility.with_plant(replace(plant, sources=[sources[row] for row in order], beyond_textbook="sources"))
    found = wider.lots(plan_locally(wider, ordered, limits).schedule)[np.argsort(order)]
    lots, added, of_others = np.split(found, [len(plant.sources), len(plant.sources) + len(additions)])
    lots[list(additions)] += added
    return lots, of_others
