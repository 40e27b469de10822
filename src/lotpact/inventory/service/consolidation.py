"""The warehouse's side of shipment consolidation: its stock, its shipments and their emissions (Stenius 2014)."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from lotpact.core.errors import InputError, Problem
from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import compiled
from lotpact.inventory.distributions import binomial, poisson, support, trimmed, within_limit
from lotpact.inventory.service.compound_poisson import Supply

MAX_STEPS = 5_000
"""The longest shipment interval that is searched, in base periods."""
MAX_FREIGHT_DEMAND = 200
MAX_FREIGHT_WORK = 3e10
Points = tuple[int, ...]
"""A reorder point for each product."""


class Carrier(NamedTuple):
    """Capacity that can be reserved, and trucks for the overflow. The last axis is (cost, emissions)."""

    capacities: Ints
    reserved: Floats
    truck_capacity: int
    per_truck: Floats
    per_unit: Floats

    def charges(self, sizes: Floats) -> Floats:
        """For each reservation, given the distribution of the shipment's size: (14) and (15) of Paper I."""
        overflow = np.maximum(np.arange(len(sizes)) - self.capacities[:, None], 0)
        trucks = np.ceil(overflow / self.truck_capacity) @ sizes
        return self.reserved + np.outer(trucks, self.per_truck) + np.outer(overflow @ sizes, self.per_unit)

    def least(self, means: Floats) -> Floats:
        """A lower bound on the same, for each mean size."""
        overflow = np.maximum(means[:, None] - self.capacities, 0)
        return np.asarray(self.reserved + overflow[..., None] * (self.per_truck / self.truck_capacity + self.per_unit))


class Group(NamedTuple):
    retailers: tuple[str, ...]
    shipment_cost: float
    carrier: Carrier | None


@dataclass(frozen=True, eq=False)
class Depot:
    supplies: Mapping[str, Supply]
    holding_costs: Mapping[str, float]
    groups: Mapping[str, Group]
    base_period: float
    emissions_price: float

    def __post_init__(self) -> None:
        for supply in self.supplies.values() if self.has_freight else ():
            what = "with freight, the demand over the warehouse's lead time"
            within_limit(what, supply.rate * supply.lead_time, MAX_FREIGHT_DEMAND)

    @property
    def has_freight(self) -> bool:
        return any(group.carrier for group in self.groups.values())

    @property
    def never_short(self) -> Points:
        return tuple(supply.reorder_points[-1] for supply in self.supplies.values())

    def rates(self, group: str) -> Floats:
        """A group's demand for each product."""
        members = self.groups[group].retailers
        return np.array(
            [sum(s.demands[r].rate for r in members if r in s.demands) for s in self.supplies.values()], float
        )

    def stock_costs(self, product: str, reorder_points: Ints) -> Floats:
        return self.holding_costs[product] * self.supplies[product].on_hand(reorder_points)

    def waiting_slope(self, group: str) -> float:
        """Stock that waits for a group's shipment costs this times the interval."""
        return float(self.rates(group) @ list(self.holding_costs.values())) / 2

    def shipping(self, group: str, points: Points | None, steps: Ints) -> tuple[Floats, Floats]:
        """A group's cost (shipments and waiting stock) and emissions, by interval and reservation.

        Without reorder points, lower bounds that hold for all of them.
        """
        intervals, carrier = steps * self.base_period, self.groups[group].carrier
        if carrier is None:
            charges = np.zeros((len(steps), 1, 2))
        elif points is None:
            charges = carrier.least(self.rates(group).sum() * intervals)
        else:
            charges = np.array([carrier.charges(self.shipment_size(group, points, t)) for t in intervals.tolist()])
        per_shipment = self.groups[group].shipment_cost + charges[..., 0] + self.emissions_price * charges[..., 1]
        return per_shipment / intervals[:, None] + self.waiting_slope(group) * intervals[:, None], charges[
            ..., 1
        ] / intervals[:, None]

    def price(self, points: Points, intervals: Mapping[str, float], options: Mapping[str, int]) -> tuple[float, float]:
        """The warehouse's cost and emissions under one plan."""
        cost, emissions = (
            sum(self.stock_costs(p, np.array([r]))[0] for p, r in zip(self.supplies, points, strict=True)),
            0.0,
        )
        for group, interval in intervals.items():
            shipping = self.shipping(group, points, np.array([round(interval / self.base_period)]))
            cost, emissions = cost + shipping[0][0, options[group]], emissions + shipping[1][0, options[group]]
        return float(cost), float(emissions)

    def shipment_size(self, group: str, points: Points, interval: float) -> Floats:
        parts = []
        for supply, point, rate in zip(self.supplies.values(), points, self.rates(group).tolist(), strict=True):
            within_limit("with freight, the demand over a shipment interval", supply.rate * interval, 2_000)
            total = _released(supply.rate, supply.lead_time, supply.batch, point, interval)
            parts.append(total @ _shares(-(-len(total) // 64) * 64, rate / supply.rate)[: len(total), : len(total)])
        return reduce(np.convolve, parts)

    def check_work(self, points: Sequence[int], steps: Mapping[str, Ints]) -> None:
        """Refuse before starting if freight would have to be priced for too many plans."""
        work = 0.0
        for group in (name for name, group in self.groups.items() if group.carrier):
            for supply, count in zip(self.supplies.values(), points, strict=True):
                spans = [support(supply.rate * t) for t in (steps[group] * self.base_period).tolist()]
                lead = support(supply.rate * supply.lead_time)
                work += sum(
                    count * (supply.batch * lead * n + (n + lead) ** 2) + math.prod(points) * (1e5 + n * n)
                    for n in spans
                )
        if work > MAX_FREIGHT_WORK:
            raise InputError(
                f"pricing freight for every plan would take {work:.1e} steps, but the limit of the exact method is "
                f"{MAX_FREIGHT_WORK:.0e}; count in larger units, lengthen base_period, or ship fewer products"
            )

    def cleanest(self, cap: float) -> dict[str, int]:
        """The intervals, in steps, of the plan with the least emissions. Raises `InputError` if that breaks the cap."""
        steps, floors = {}, {}
        for name, (_, _, carrier) in self.groups.items():
            units = max(2 * carrier.capacities.max(), 20 * carrier.truck_capacity) if carrier else 0
            steps[name] = np.arange(
                1, min(MAX_STEPS, units / self.rates(name).sum() / self.base_period + 1) + 1, dtype=int
            )
            floors[name] = self.shipping(name, None, steps[name])[1].min(axis=1)

        def least(points: Points) -> tuple[float, dict[str, int]]:
            emissions = {name: self.shipping(name, points, steps[name])[1].min(axis=1) for name in steps}
            return sum(e.min() for e in emissions.values()), {
                name: int(steps[name][e.argmin()]) for name, e in emissions.items()
            }

        self.check_work([1] * len(self.supplies), steps)
        emissions, best = least(self.never_short)
        if emissions > cap:
            spare = emissions * (1 + 1e-9) - sum(floor.min() for floor in floors.values())
            steps = {name: steps[name][floor <= floor.min() + spare] for name, floor in floors.items()}
            ranges = [supply.reorder_points for supply in self.supplies.values()]
            self.check_work(list(map(len, ranges)), steps)
            emissions, best = min(map(least, itertools.product(*ranges)), key=lambda found: found[0])
        if emissions > cap:
            message = (
                f"no plan meets this cap; the least emissions that can be reached are {emissions:.4f}, so set it to "
            )
            raise InputError(
                Problem(f"{message}{math.ceil(emissions * 100) / 100:g} or more", field="terms.emissions_cap")
            )
        return best


@lru_cache(maxsize=16)
def _shares(size: int, share: float) -> Floats:
    return binomial(np.arange(size), share)


@lru_cache(maxsize=20_000)
def _released(rate: float, lead_time: float, batch: int, reorder_point: int, interval: float) -> Floats:
    """The units that become ready for shipment in an interval: section 3.1 of Paper I."""
    overlap, between = (trimmed(poisson(rate * t)) for t in (min(lead_time, interval), abs(lead_time - interval)))
    at_least = _released_at_least(overlap, between, lead_time > interval, batch, reorder_point)
    return trimmed(np.maximum(-np.diff(at_least, append=0), 0))


@compiled
def _released_at_least(outer: Floats, between: Floats, long_lead: bool, batch: int, reorder_point: int) -> Floats:
    """Both cases of the paper come to min(supply, asked + Z), where Z is the last stretch's demand.

    The first and last stretch have the distribution ``outer``, and the one in the middle ``between``.
    """
    size = 2 * len(outer) + len(between) + batch + 1
    weights = np.zeros((size + 1, size))  # by supply and by what has been asked for
    for position in range(reorder_point + 1, reorder_point + batch + 1):
        for first in range(len(outer)):
            for middle in range(len(between)):
                earlier = first + middle if long_lead else first
                ordered = (first + (0 if long_lead else middle) + reorder_point + batch - position) // batch * batch
                released = min(position, earlier)
                asked = earlier - released + (0 if long_lead else middle)
                weights[min(position + ordered - released, size), asked] += outer[first] * between[middle] / batch
    reaches = np.zeros(size + 1)
    for units in range(len(outer) - 1, -1, -1):
        reaches[units] = reaches[units + 1] + outer[units]
    at_least, enough = np.zeros(size + 1), np.zeros(size)
    for units in range(size, -1, -1):
        for asked in range(size):
            enough[asked] += weights[units, asked]
            at_least[units] += enough[asked] * reaches[max(units - asked, 0)]
    return at_least
