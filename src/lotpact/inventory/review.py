"""Periodic review with (S, T) policies at a warehouse and its retailers (Shang and Zhou 2011).

A retailer orders m periods after a warehouse receipt, with m uniform on the multiples of the two
intervals' common divisor. The warehouse then owes it a binomial share of its own shortfall.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lotpact.core.errors import InputError
from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import compiled
from lotpact.inventory.distributions import SLACK, leftover_at, poisson, support, trimmed, within_limit

MAX_INTERVAL = 365
MAX_CYCLE_DEMAND = 3_000
MAX_WORK = 25_000


def check_size(demand: float, lead_time: float, interval: float) -> None:
    """Refuse at once what would take too long, given an interval that deterministic demand would call for."""
    within_limit("the demand over a lead time and an order interval", demand * (lead_time + interval), MAX_CYCLE_DEMAND)
    within_limit("that demand times the interval", demand * (lead_time + interval) * interval, MAX_WORK)
    if interval > MAX_INTERVAL / 3:
        raise InputError(
            f"an order interval would be near {interval:,.0f} periods, but the limit is {MAX_INTERVAL // 3}; "
            "use longer periods"
        )


@lru_cache(maxsize=4096)
def _demand(rate: float, first: int, count: int, step: int) -> Floats:
    """Poisson demand over a number of periods that is uniform on first, first + step, and so on."""
    return np.ascontiguousarray(trimmed(poisson(rate * (first + step * np.arange(count))).mean(axis=0)))


class Warehouse(NamedTuple):
    order_cost: float
    holding_cost: float
    lead_time: int
    demand: float

    def drawn(self, interval: int, theirs: int) -> Floats:
        """The demand on the warehouse since the order that a retailer's order draws on."""
        step = math.gcd(interval, theirs)
        return _demand(self.demand, self.lead_time, interval // step, step)

    def holding(self, interval: int, theirs: int, demand: float, base_stocks: Ints) -> Floats:
        """The cost of the stock held for one retailer, free or committed, but not of that in transit."""
        free = leftover_at(self.drawn(interval, theirs), base_stocks) / self.demand
        return self.holding_cost * demand * (free + (theirs - math.gcd(interval, theirs)) / 2)


class Retailer(NamedTuple):
    order_cost: float
    holding_cost: float
    backorder_cost: float
    lead_time: int
    demand: float

    @property
    def slope(self) -> float:
        """Its cost is at least this times (interval - 1), whatever it is owed."""
        return self.demand / (1 / self.holding_cost + 1 / self.backorder_cost) / 2

    def best(
        self, drawn: Floats, share: float, interval: int, base_stocks: range, level: int = -1
    ) -> tuple[Floats, Ints]:
        """Its cost and best base stock for each base stock of the warehouse; or its cost at a given ``level``."""
        own = _demand(self.demand, self.lead_time + 1, interval, 1)
        size = max(len(own) + min(len(drawn), support(share * len(drawn))), level + 1)
        costs, levels = _respond(
            drawn,
            share,
            own,
            size,
            base_stocks[0],
            base_stocks[-1],
            self.holding_cost,
            self.backorder_cost,
            level,
        )
        return costs + self.order_cost / interval, levels

    def never_short(self) -> tuple[float, int]:
        """Its least cost, and the interval for it, with a warehouse that never runs short."""
        check_size(self.demand, self.lead_time, math.sqrt(self.order_cost / self.slope) or 1)
        best = math.inf, 1
        for interval in range(1, MAX_INTERVAL + 1):
            if self.slope * (interval - 1) > best[0]:
                break
            best = min(best, (float(self.best(np.ones(1), 0.0, interval, range(1))[0][0]), interval))
        return best


def joint_slope(holding_cost: float, demands: Sequence[float] | Floats, slopes: Sequence[float] | Floats) -> Floats:
    """For each retailer: its cost and the holding for it are at least this times (warehouse interval - 1).

    Their joint stock falls by the demand over that interval, and is dearer than nothing on either side.
    """
    return 1 / (1 / np.asarray(slopes) + 2 / (holding_cost * np.asarray(demands)))


@compiled
def _respond(
    drawn: Floats,
    share: float,
    own: Floats,
    size: int,
    low: int,
    high: int,
    holding: float,
    backorder: float,
    level: int,
) -> tuple[Floats, Ints]:
    """Lower the warehouse's base stock one unit at a time: each step thins one more unit into what is owed."""
    costs, levels = np.zeros(high - low + 1), np.zeros(high - low + 1, np.int64)
    short, padded, own_mean = np.zeros(size), np.zeros(size), 0.0
    for k in range(len(own)):
        padded[k] = own[k]
        own_mean += k * own[k]
    chance_short = mean_short = 0.0
    for stock in range(max(len(drawn) - 1, high), low - 1, -1):
        if stock + 1 < len(drawn):
            chance_short += drawn[stock + 1]
            mean_short += chance_short
            before = 0.0
            for k in range(size):
                here = short[k] + drawn[stock + 1] * padded[k]
                short[k] = (1 - share) * here + share * before if here + before > 1e-100 else 0.0
                before = here
        if stock <= high:
            below = left = 0.0
            k = 0
            while k < size - 1:
                below += short[k] + (1 - chance_short) * padded[k]
                if k == level or (level < 0 and below >= backorder / (holding + backorder) - SLACK):
                    break
                left += below
                k += 1
            costs[stock - low] = (holding + backorder) * left + backorder * (own_mean + share * mean_short - k)
            levels[stock - low] = k
    return costs, levels
