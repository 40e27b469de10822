"""The (Q, S) retailers and (s, S) suppliers of Ding (2017), chapter 5."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.distributions import (
    best_level,
    binomial,
    from_transform,
    leftover,
    poisson,
    stock_cost,
    support,
    trimmed,
    within_limit,
)
from lotpact.inventory.ties import cheaper

MAX_BATCH = 2_000
MAX_STOCK = 3_000
MAX_LEAD_TIME_DEMAND = 1_000
OrderCost = Callable[[int], float]


class Product(NamedTuple):
    demand: float
    holding: float
    backorder: float


class Retailer:
    """Orders up to a base stock of every product whenever it has sold Q units in all."""

    def __init__(self, products: Sequence[Product], lead_time: float, order_cost: OrderCost) -> None:
        self._products, self._lead_time, self._order_cost = products, lead_time, order_cost
        self._total = sum(product.demand for product in products)
        within_limit("the demand over its lead time", self._total * lead_time, MAX_LEAD_TIME_DEMAND)

    def cost(self, batch: int, levels: Sequence[int]) -> float:
        within_limit("the batch size", batch, MAX_BATCH)
        return self._cost(batch, levels, next(d for size, d in self._deficits() if size == batch))

    def best(self, largest: int | None) -> tuple[int, list[int], float, bool]:
        """The batch size, base stocks and cost, and whether the search was cut off.

        The cost has several local minima in the batch size, so every size is tried up to a bound.
        """
        slope = sum(p.demand / self._total / (1 / p.holding + 1 / p.backorder) for p in self._products) / 2
        best = 1, [0] * len(self._products), math.inf
        for batch, deficits in self._deficits():
            if slope * (batch - 1) > best[2] or batch > (largest or math.inf) or batch > MAX_BATCH:
                break
            levels = [best_level(d, p.holding, p.backorder) for d, p in zip(deficits, self._products, strict=True)]
            if cheaper(cost := self._cost(batch, levels, deficits), best[2]):
                best = batch, levels, cost
        return *best, batch > MAX_BATCH

    def order_rates(self, batch: int, product: int) -> Floats:
        """How often a product's supplier sees an order of 1, 2, ... units."""
        return trimmed(binomial(batch, self._products[product].demand / self._total)[1:]) * self._total / batch

    def _cost(self, batch: int, levels: Sequence[int], deficits: Sequence[Floats]) -> float:
        stock = (
            stock_cost(d, s, p.holding, p.backorder) for d, s, p in zip(deficits, levels, self._products, strict=True)
        )
        return self._order_cost(batch) * self._total / batch + sum(stock)

    def _deficits(self) -> Iterator[tuple[int, list[Floats]]]:
        """For each batch size from 1: how far each product's stock lies below its base stock, by (5.2)."""
        shares = [product.demand / self._total for product in self._products]
        after = [poisson(product.demand * self._lead_time) for product in self._products]
        sums, batch = after, 1
        while True:
            yield batch, [total / batch for total in sums]
            after = [np.convolve(chances, [1 - share, share]) for chances, share in zip(after, shares, strict=True)]
            sums, batch = (
                [np.append(total, 0) + chances for total, chances in zip(sums, after, strict=True)],
                batch + 1,
            )


class Supplier:
    """Faces compound Poisson orders, expedites what it lacks, and orders up to S at or below s < S - s.

    A cycle runs from one order to the next, and the stock at which it is placed is a Markov chain.
    """

    def __init__(self, rates: Floats, lead_time: float, order_cost: OrderCost, holding: float, expedite: float) -> None:
        self._rate, self._sizes = float(rates.sum()), rates / rates.sum()
        self._units = float(rates @ np.arange(1, len(rates) + 1))
        self._lead_time, self._order_cost, self._holding, self._expedite = (
            lead_time,
            order_cost,
            holding,
            expedite,
        )
        within_limit("the demand over its lead time", self._units * lead_time, MAX_LEAD_TIME_DEMAND)
        self._top = 0

    def cost(self, reorder_point: int, base_stock: int) -> float:
        within_limit("the base stock", base_stock, MAX_STOCK)
        self._prepare(base_stock)
        s, stocks = reorder_point, self._triggers(reorder_point)
        sold = np.arange(s + 1)  # during the lead time
        selling = np.where(
            sold < stocks[:, None], self._lead[: s + 1], (sold == stocks[:, None]) * self._at_least[: s + 1]
        )
        fall = base_stock - s - sold
        overshoot = selling @ self._overshoot[fall]
        moves = np.column_stack([overshoot[:, : len(stocks) - 1], overshoot[:, len(stocks) - 1 :].sum(axis=1)])
        short = self._short[stocks] + overshoot @ np.maximum(np.arange(len(self._sizes)) - s, 0)
        held = self._held_in_lead[stocks] + selling @ (s * self._time[fall] + self._area[fall])
        costs = self._ordering[base_stock - stocks] + self._holding * held + self._expedite * short
        if np.isinf(costs).any():
            return math.inf
        balance = np.vstack([moves.T - np.eye(len(stocks)), np.ones(len(stocks))])
        chances = np.linalg.lstsq(balance, np.eye(len(stocks) + 1)[-1], rcond=None)[0]
        return float(chances @ costs / (self._lead_time + chances @ selling @ self._time[fall]))

    def best(self) -> tuple[int, int, float, bool]:
        """The reorder point, base stock and cost, and whether the search was cut off.

        The cost is not convex. It is at least h (S / 2 - lead-time demand), which bounds S, and at least the
        rate of the cheapest kind of cycle, which spares most pairs the Markov chain.
        """
        lead = self._units * self._lead_time
        lot = math.sqrt(2 * min(self._order_cost(len(self._sizes)), 1e15) * self._units / self._holding)
        guesses = [
            (s, min(s + max(s + 1, round(lot)), MAX_STOCK))
            for s in (0, round(lead), min(round(1.3 * lead + len(self._sizes)), MAX_STOCK // 2 - 1))
        ]
        least, *best = min((self.cost(*guess), *guess) for guess in guesses)
        wanted = 2 * (least / self._holding + lead) + 1
        top = int(min(wanted, MAX_STOCK))
        bounds = self._bounds(top)
        candidates = np.flatnonzero(bounds <= least)
        for index in candidates[np.argsort(bounds.flat[candidates], kind="stable")].tolist():
            if bounds.flat[index] > least:
                break
            if cheaper(cost := self.cost(*divmod(index, top + 1)), least):
                least, best = cost, list(divmod(index, top + 1))
        return int(best[0]), int(best[1]), least, wanted > MAX_STOCK

    def _triggers(self, reorder_point: int) -> np.ndarray:
        """The stocks at which an order can be placed, from the reorder point down."""
        return np.arange(reorder_point, max(reorder_point - len(self._sizes), -1), -1)

    def _bounds(self, top: int) -> Floats:
        """A lower bound on the cost of each (s, S)."""
        self._prepare(top)
        rows = (top + 1) // 2
        falls = np.maximum(np.arange(top + 1) - np.arange(rows)[:, None], 0)

        def expected(by_fall: Floats) -> Floats:
            terms = self._lead[:rows, None] * by_fall[falls]
            return np.asarray(np.cumsum(terms, axis=0) - terms + self._at_least[:rows, None] * by_fall[falls])

        time, area, bounds = expected(self._time), expected(self._area), np.full((rows, top + 1), np.inf)
        for s in range(rows):
            stocks, gaps = self._triggers(s)[:, None], np.arange(s + 1, top - s + 1)
            held = self._held_in_lead[stocks] + s * time[stocks, gaps] + area[stocks, gaps]
            costs = self._ordering[s + gaps - stocks] + self._holding * held + self._expedite * self._short[stocks]
            bounds[s, s + gaps] = (costs / (self._lead_time + time[stocks, gaps])).min(axis=0) * (1 - 1e-9)
        return bounds

    def _prepare(self, top: int) -> None:
        """Tables up to a stock of ``top``; see (5.8) to (5.19)."""
        if top <= self._top:
            return
        self._top, sizes = top, self._sizes
        visits, self._overshoot = np.ones(top + 1), np.zeros((top + 1, len(sizes)))
        for fall in range(top):
            self._overshoot[fall + 1] = np.append(self._overshoot[fall, 1:], 0) + visits[fall] * sizes
            visits[fall + 1] = self._overshoot[fall + 1, 0]
        self._time, self._area = (np.cumsum(visits) - visits) / self._rate, leftover(visits) / self._rate
        length = max(top + 1, support(self._rate * self._lead_time) * len(sizes) + 1)
        self._lead = from_transform(
            np.exp(self._rate * self._lead_time * (np.fft.rfft(np.append(0, sizes), length) - 1)), length
        )[: top + 1]
        self._at_least = 1 - np.cumsum(self._lead) + self._lead
        self._held_in_lead = leftover(visits - np.convolve(self._lead, visits)[: top + 1]) / self._rate
        self._short = self._units * self._lead_time - np.arange(top + 1) + leftover(self._lead)
        self._ordering = np.array([0.0, *map(self._order_cost, range(1, top + 1))])
