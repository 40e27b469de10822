"""Compound Poisson demand at retailers, and what an (R, Q) warehouse owes them (Stenius 2014, Paper II).

Customers' order sizes are logarithmic, so demand over any time is negative binomial. Convolutions are
done as products of Fourier transforms.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import compiled
from lotpact.inventory.distributions import (
    SLACK,
    from_transform,
    leftover,
    leftover_at,
    poisson,
    support,
    trimmed,
    within_limit,
)

MAX_LEAD_TIME_DEMAND = 1_000
MAX_BATCH = 1_000
MAX_CYCLE_DEMAND = 20_000
Waves = NDArray[np.complex128]


def _shift(size: int) -> Waves:
    """The transform of one unit."""
    return np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)


def _length(at_least: int) -> int:
    return 1 << (at_least - 1).bit_length()


class Demand(NamedTuple):
    """Mean units per time unit, and the ratio of variance to mean."""

    rate: float
    ratio: float

    def arrivals(self) -> Floats:
        """The rate of customers who want 0, 1, 2, ... units."""
        if self.ratio == 1:
            return np.array([0, self.rate])
        sizes = np.arange(1, support(0, self.ratio))
        return np.append(0, self.rate / (self.ratio - 1) * (1 - 1 / self.ratio) ** sizes / sizes)

    def exponent(self, size: int) -> Waves:
        """Demand over a time t has the transform exp(t times this)."""
        if self.ratio == 1:
            return self.rate * (_shift(size) - 1)
        return np.asarray(-self.rate / (self.ratio - 1) * np.log1p((self.ratio - 1) * (1 - _shift(size))))


class Supply:
    """The warehouse's stock of one product, served first come, first served."""

    def __init__(self, demands: Mapping[str, Demand], lead_time: float, batch: int) -> None:
        self.demands, self.lead_time, self.batch = demands, lead_time, batch
        self.rate = sum(demand.rate for demand in demands.values())
        within_limit("the demand over the warehouse's lead time", self.rate * lead_time, MAX_LEAD_TIME_DEMAND)
        within_limit("the warehouse's batch size", batch, MAX_BATCH)
        size = _length(support(self.rate * lead_time, max(demand.ratio for demand in demands.values())))
        exponent = sum(demand.exponent(size) for demand in demands.values())
        self._lead = trimmed(from_transform(np.exp(lead_time * exponent), size), 1e-11)
        self.reorder_points = range(-batch, len(self._lead) - 1)
        """From the lowest that makes sense to one at which the warehouse never runs short."""
        self._owed: dict[Demand, Floats] = {}

    def on_hand(self, reorder_points: Ints) -> Floats:
        """Mean stock that no retailer has asked for yet: equation (4)."""
        return np.asarray(leftover_at(self._lead, reorder_points[:, None] + np.arange(1, self.batch + 1)).mean(axis=1))

    def owed(self, retailer: str, reorder_points: Ints) -> Floats:
        """For each reorder point, the distribution of the backorders that belong to a retailer: section 3.3."""
        demand = self.demands[retailer]
        if demand not in self._owed:
            self._owed[demand] = self._owed_by_reorder_point(demand)
        return trimmed(self._owed[demand][np.minimum(reorder_points + self.batch, len(self.reorder_points) - 1)])

    @cached_property
    def _arrivals(self) -> Floats:
        each = [demand.arrivals() for demand in self.demands.values()]
        return np.asarray(np.sum([np.pad(rates, (0, max(map(len, each)) - len(rates))) for rates in each], axis=0))

    @cached_property
    def _totals(self) -> Floats:
        """The chance that the first n customers want d units in all, by n and d."""
        sizes, top = self._arrivals / self._arrivals.sum(), len(self._lead)
        totals = np.zeros((support(self._arrivals.sum() * self.lead_time), top))
        totals[0, 0] = 1
        for n in range(1, len(totals)):
            totals[n] = np.convolve(totals[n - 1], sizes)[:top]
        return totals

    def _owed_by_reorder_point(self, demand: Demand) -> Floats:
        size = _length(self.batch + support(demand.rate * self.lead_time, demand.ratio))
        customers = self._arrivals.sum()
        own = np.pad(demand.arrivals(), (0, len(self._arrivals) - len(demand.arrivals()))) / customers
        others = np.maximum(self._arrivals / customers - own, 0)
        in_lead_time = np.exp(self.lead_time * demand.exponent(size))
        # By inventory position, from 1 - Q up; at the top, nothing is owed.
        rows = [self._before(own, others, size)[::-1] * in_lead_time, self._during(own, others, size)]
        by_position = np.concatenate([*rows, np.ones((self.batch, size // 2 + 1))])
        running = np.cumsum(np.concatenate([np.zeros((1, size // 2 + 1)), by_position]), axis=0)
        chances = from_transform(
            (running[self.batch :] - running[: -self.batch])[: len(self.reorder_points)] / self.batch, size
        )
        return np.where(chances > 1e-13, chances, 0.0)

    def _before(self, own: Floats, others: Floats, size: int) -> Waves:
        """A position of -k also leaves the last k units from before the lead time unfilled: how many are its own."""
        shifts = _shift(size) ** np.arange(len(own))[:, None]
        customer = own[:, None] * shifts + others[:, None]
        last = np.ones((self.batch, size // 2 + 1), complex)
        for k in range(1, self.batch):
            whole = min(k, len(own))
            last[k] = (customer[1:whole] * last[k - 1 : k - whole : -1]).sum(axis=0)
            last[k] += own[k:].sum() * _shift(size) ** k + others[k:].sum()
        return last

    def _during(self, own: Floats, others: Floats, size: int) -> Waves:
        """From a positive position, one customer is served in part, and all after it not at all."""
        totals, counts = self._totals, poisson(self._arrivals.sum() * self.lead_time, len(self._totals))
        one_customer = np.fft.rfft(own, size) + others.sum()
        after = np.zeros((len(totals), size // 2 + 1), complex)  # row n: customer n + 1 came, and those after it
        for n in range(len(totals) - 2, -1, -1):
            after[n] = counts[n + 1] + one_customer * after[n + 1]
        reached = totals.T @ after
        positions: Any = np.outer(np.cumsum(counts @ totals), np.ones(size // 2 + 1, complex))
        for left in range(1, min(len(own), len(reached) + 1)):
            partly = np.fft.rfft(own[left:], size) + others[left:].sum()
            positions[left - 1 :] += partly * reached[: len(reached) - left + 1]
        return np.asarray(positions)


class Stocking(NamedTuple):
    """By what is owed and by shipment interval."""

    costs: Floats
    levels: Ints
    fill_rates: Floats


class Shelf(NamedTuple):
    """One product at one retailer, with a backorder cost or, if that is 0, a floor on its fill rate."""

    demand: Demand
    lead_time: float
    holding_cost: float
    backorder_cost: float
    fill_rate: float

    @property
    def slope(self) -> float:
        """Its cost is at least this times the shipment interval, whatever it is owed."""
        if self.backorder_cost:
            return self.demand.rate / (1 / self.holding_cost + 1 / self.backorder_cost) / 2
        return self.demand.rate * self.holding_cost * self.fill_rate**2 / 2

    def stocking(self, owed: Floats, intervals: NDArray[Any], level: int = -1) -> Stocking:
        """The best base stock, or a given ``level``, for each row of ``owed`` and each interval."""
        chunks = [
            self._stocking(owed, intervals[start : start + 128], level) for start in range(0, len(intervals), 128)
        ]
        return Stocking(*(np.concatenate(part, axis=1) for part in zip(*chunks, strict=True)))

    def _stocking(self, owed: Floats, intervals: Floats, level: int) -> Stocking:
        rate, longest = self.demand.rate, self.lead_time + intervals.max()
        within_limit(
            "a retailer's demand over its lead time and a shipment interval",
            max(rate * longest, level),
            MAX_CYCLE_DEMAND,
        )
        size = _length(support(rate * longest, self.demand.ratio))
        exponent = self.demand.exponent(size)
        at_arrival, cycle = np.exp(self.lead_time * exponent), np.outer(intervals, exponent)
        over_cycle = np.ones_like(cycle)
        over_cycle[:, 1:] = np.expm1(cycle[:, 1:]) / cycle[:, 1:]
        room = [(0, 0), (0, max(owed.shape[1], level + 1 - size))]
        first, last, mean = (
            np.pad(from_transform(t, size), room)
            for t in (at_arrival[None], at_arrival * np.exp(cycle), at_arrival * over_cycle)
        )
        served = (leftover(first) - leftover(last)) / (rate * intervals[:, None])  # equation (11)
        if self.backorder_cost:
            rising, target = (
                np.cumsum(mean, axis=1),
                self.backorder_cost / (self.holding_cost + self.backorder_cost),
            )
        else:
            rising, target = served, self.fill_rate
        levels, on_hand, fill_rates = _stock(
            np.ascontiguousarray(owed), rising, target - SLACK, leftover(mean), served, level
        )
        needed = (owed @ np.arange(owed.shape[1]))[:, None] + rate * (self.lead_time + intervals / 2)
        return Stocking(
            self.holding_cost * on_hand + self.backorder_cost * (on_hand - levels + needed), levels, fill_rates
        )


@compiled
def _after_owed(by_stock: Floats, owed: Floats, level: int) -> float:
    total = 0.0
    for units in range(min(len(owed), level + 1)):
        total += owed[units] * by_stock[level - units]
    return total


@compiled
def _stock(
    owed: Floats, rising: Floats, target: float, on_hand: Floats, served: Floats, given: int
) -> tuple[Ints, Floats, Floats]:
    """The lowest level at which ``rising`` reaches its target, found by walking on from the last one."""
    shape = len(owed), len(rising)
    levels, stocks, fill_rates, level = (
        np.zeros(shape, np.int64),
        np.zeros(shape),
        np.zeros(shape),
        max(given, 0),
    )
    for column in range(len(rising)):
        level = levels[0, column - 1] if column else level
        for row in range(len(owed)):
            while given < 0 and level > 0 and _after_owed(rising[column], owed[row], level - 1) >= target:
                level -= 1
            while given < 0 and level < rising.shape[1] - 1 and _after_owed(rising[column], owed[row], level) < target:
                level += 1
            levels[row, column] = level
            stocks[row, column] = _after_owed(on_hand[column], owed[row], level)
            fill_rates[row, column] = _after_owed(served[column], owed[row], level)
    return levels, stocks, fill_rates
