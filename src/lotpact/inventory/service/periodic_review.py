"""Periodic review with (S, T) policies at a warehouse and its retailers (Shang and Zhou 2011).

A retailer orders m periods after a warehouse receipt, with m uniform on the multiples of the two
intervals' common divisor. The warehouse then owes it a binomial share of its own shortfall.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lotpact.core.errors import InputError
from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import compiled
from lotpact.inventory.distributions import SLACK, TAIL, leftover_at, poisson, support, trimmed, within_limit
from lotpact.inventory.ties import first_min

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

    def free(self, interval: int, theirs: int, base_stocks: Ints) -> Floats:
        """For each unit of a retailer's demand: the cost of the stock that nobody has asked for yet."""
        return self.holding_cost * leftover_at(self.drawn(interval, theirs), base_stocks) / self.demand

    def committed(self, interval: int, theirs: int | Ints) -> Floats:
        """The same for stock that waits for the retailer's next order."""
        return np.asarray(self.holding_cost * (theirs - np.gcd(interval, theirs)) / 2)

    def holding(self, interval: int, theirs: int, demand: float, base_stocks: Ints) -> Floats:
        """The cost of both for one retailer. Stock in transit is left out, since no decision changes it."""
        return demand * (self.free(interval, theirs, base_stocks) + self.committed(interval, theirs))


@dataclass
class Retailer:
    order_cost: float
    holding_cost: float
    backorder_cost: float
    lead_time: int
    demand: float

    def __post_init__(self) -> None:
        self._own = np.zeros((0, 0))

    @property
    def slope(self) -> float:
        """Its cost is at least this times (interval - 1), whatever it is owed."""
        return self.demand / (1 / self.holding_cost + 1 / self.backorder_cost) / 2

    def best(
        self, drawn: Floats, share: float, intervals: Sequence[int], base_stocks: range, level: int = -1
    ) -> tuple[Floats, Ints]:
        """Its cost and best base stock by its interval and the warehouse's base stock; or at a given ``level``."""
        own = self._own
        if (longest := max(intervals)) > len(own):
            # By interval: its demand from an order to the end of a period drawn evenly from those that it covers.
            periods = np.arange(1, min(longest + longest // 2, MAX_INTERVAL) + 1)
            own = np.cumsum(poisson(self.demand * (self.lead_time + periods)), axis=0) / periods[:, None]
            own[own <= TAIL / 100] = 0.0
            if len(drawn) > 1:  # terms with no shortfall come up once, and span far more intervals than any others
                self._own = own
        rows, owed = np.array(intervals), min(len(drawn), support(share * len(drawn)))
        prices = self.holding_cost, self.backorder_cost
        costs, levels = _respond(drawn, share, own[rows - 1], owed, base_stocks[0], base_stocks[-1], *prices, level)
        return costs + self.order_cost / rows[:, None], levels

    def never_short(self) -> tuple[float, int]:
        """Its least cost, and the interval for it, with a warehouse that never runs short."""
        guess = max(math.sqrt(self.order_cost / self.slope), 1)
        check_size(self.demand, self.lead_time, guess)
        ceiling = self.best(np.ones(1), 0.0, [round(guess)], range(1))[0].item()
        costs = self.best(np.ones(1), 0.0, range(1, int(min(ceiling / self.slope + 1, MAX_INTERVAL)) + 1), range(1))[0]
        return float(costs.min()), first_min(costs[:, 0]) + 1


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
    owed: int,
    low: int,
    high: int,
    holding: float,
    backorder: float,
    level: int,
) -> tuple[Floats, Ints]:
    """For each row of ``own``, lower the warehouse's base stock one unit at a time.

    Each step thins one more unit into ``short``, the distribution of what is owed plus its own demand,
    over the cases in which the warehouse is short at all. ``owed`` bounds what can be owed.
    """
    costs, levels = np.zeros((len(own), high - low + 1)), np.zeros((len(own), high - low + 1), np.int64)
    target = backorder / (holding + backorder) - SLACK
    for row in range(len(own)):
        own_mean, last = 0.0, 0
        for k in range(own.shape[1]):
            own_mean, last = own_mean + k * own[row, k], k if own[row, k] else last
        size = max(last + owed, level) + 1
        short, padded, chance_short, mean_short = np.zeros(size), np.zeros(size), 0.0, 0.0
        for k in range(last + 1):
            padded[k] = own[row, k]
        for stock in range(max(len(drawn) - 1, high), low - 1, -1):
            if stock + 1 < len(drawn):
                chance_short += drawn[stock + 1]
                mean_short += chance_short
                _thin(short, padded, drawn[stock + 1], share)
            if stock <= high:
                k, left, below = 0, 0.0, short[0] + (1 - chance_short) * padded[0]
                while k < size - 1 and (k < level or (level < 0 and below < target)):
                    k, left = k + 1, left + below
                    below += short[k] + (1 - chance_short) * padded[k]
                costs[row, stock - low] = (holding + backorder) * left + backorder * (own_mean + share * mean_short - k)
                levels[row, stock - low] = k
    return costs, levels


@compiled
def _thin(short: Floats, own: Floats, chance: float, share: float) -> None:
    before = 0.0
    for k in range(len(short)):
        here = short[k] + chance * own[k]
        short[k] = (
            (1 - share) * here + share * before if here + before > 1e-100 else 0.0
        )  # no subnormals: they are slow
        before = here
