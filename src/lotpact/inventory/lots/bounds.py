"""How large a lot can be. A program needs such a bound, and proves nothing if that cuts off a better plan."""

import math
from fractions import Fraction

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant


def common_multiple(one: float, other: float) -> float:
    """The least common multiple of two lot sizes, of which zero is none. Infinite if there is no small one."""
    if not (one and other) or math.inf in (one, other):
        return max(one, other)
    ratio = Fraction(one / other).limit_denominator(1000)
    return one * ratio.denominator if math.isclose(ratio, one / other, rel_tol=1e-11) else math.inf


def _rounding(source: Source) -> float:
    """The most by which its rules and its price breaks can lift a lot above what is needed."""
    breaks = (option.start for table in source.all_tables for option in table.options)
    return max(source.min_lot, *breaks, 0.0) + source.lot_multiple


def entangled(plant: Plant) -> bool:
    """Whether some lot must suit two lot rules at once, its own and a component's or those of two components."""
    ruled: list[set[int]] = [set() for _ in plant.stocks]
    for number, source in reversed(list(enumerate(plant.sources))):
        met = {number} if _rounding(source) else set()
        for component, _ in source.uses:
            met |= ruled[component]
        if len(met) > 1:
            return True
        ruled[source.stock] |= met
    return False


def usual(plant: Plant, taken: Floats, widened: float = 1.0) -> Floats:
    """All that is still required, and what might be left over. Unless the plant is `entangled`, some optimal plan
    keeps to this, since a larger lot could be cut by one step together with the lots that feed it.

    Turning spare components into their parent can pay, if the parent is cheaper to hold.
    """
    records = plant.records
    periods = plant.periods
    safety = records.stock_periods["safety"].max(axis=1)
    leftovers = _leftovers(plant, safety) * widened
    remaining = np.cumsum(taken[:, ::-1], axis=1)[:, ::-1].copy()
    largest = np.zeros((len(plant.sources), periods))
    for number, source in enumerate(plant.sources):
        stock = source.stock
        lead = records.sources["lead"][number]
        may_be_late = (records.stock_periods["floor"][stock] < 0).any()
        wanted = np.full(periods, remaining[stock, 0]) if may_be_late else remaining[stock]
        wanted = wanted + safety[stock] + max(-plant.stocks[stock].opening_stock, 0)
        largest[number, : periods - lead] = wanted[lead:] / source.yields + leftovers[number]
        beyond = records.source_periods["fixed"][number].clip(0).sum()
        if plant.stocks[stock].spoils:  # each lot may have to replace what the one before has left over
            beyond += periods * (safety[stock] / source.yields + leftovers[number])
        for component, quantity in source.uses:
            remaining[component] += quantity * (largest[number] + beyond)
    return _limited(plant, largest)


def _leftovers(plant: Plant, safety: Floats) -> Floats:
    """By source: the most by which a lot may exceed what is required, for its rules or to use up spare components."""
    settled = plant.arrivals(plant.records.source_periods["fixed"].clip(0)).sum(axis=1)
    spare = plant.records.stocks["opening"].clip(0) + settled + safety
    spare[plant.perishables] += plant.periods * safety[plant.perishables]
    steps = np.zeros(len(plant.stocks))
    leftovers = np.zeros(len(plant.sources))
    for number, source in reversed(list(enumerate(plant.sources))):
        step = source.lot_multiple
        for component, quantity in source.uses:
            shared = common_multiple(step, steps[component] / quantity)
            if shared < math.inf:
                step = shared
        rounding = _rounding(source)
        absorbed = sum(spare[component] / quantity for component, quantity in source.uses)
        leftovers[number] = rounding + step + absorbed
        spare[source.stock] += (rounding * plant.periods + absorbed) * source.yields
        steps[source.stock] = max(steps[source.stock], step * source.yields)
    return leftovers


def certain(plant: Plant, taken: Floats, ceiling: float) -> Floats:
    """What no plan exceeds that costs at most ``ceiling``: whatever nobody takes is held to the end, or expires."""
    last = plant.records.stock_periods[:, -1]
    affordable = np.divide(ceiling, last["holding"], out=np.full(len(last), np.inf), where=last["holding"] > 0)
    inflow = taken.sum(axis=1) - plant.records.stocks["opening"].clip(max=0) + np.minimum(last["most"], affordable)
    for stock in plant.perishables:
        inflow[stock] += _most_waste(plant, stock, ceiling)
    largest = _limited(plant, np.full((len(plant.sources), plant.periods), np.inf))
    for number, source in enumerate(plant.sources):
        total = min(inflow[source.stock] / source.yields, largest[number].sum())
        largest[number] = np.minimum(largest[number], total)
        for component, quantity in source.uses:
            inflow[component] += quantity * total
    return _limited(plant, largest)


def _most_waste(plant: Plant, stock: int, ceiling: float) -> float:
    """A unit that expires pays for that and, unless it does so at once, has been held before."""
    rates = plant.records.stock_periods[stock]
    least_cost = rates["waste"].min()
    if plant.stocks[stock].shelf_life:
        least_cost += rates["holding"].min()
    return float(ceiling / least_cost) if least_cost else math.inf


def _limited(plant: Plant, largest: Floats) -> Floats:
    records = plant.records
    largest = np.minimum(largest, records.source_periods["most"])
    for number, source in enumerate(plant.sources):
        largest[number, max(plant.periods - source.lead_time, 0) :] = 0
        for resource, unit, setup in source.times:
            if unit:
                room = np.maximum(records.resource_periods["limit"][resource] - setup, 0) / unit
                largest[number] = np.minimum(largest[number], room)
    return np.where(records.source_periods["fixed"] >= 0, records.source_periods["fixed"], largest)
