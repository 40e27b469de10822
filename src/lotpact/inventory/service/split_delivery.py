"""How long a retailer's batch waits at an (R, Q) warehouse, and what that costs (Stenius 2014, Paper III).

Units are tracked one by one. Looking back from an order, D(s) is what the warehouse was asked for in the
time s before it. With u uniform on q, 2q, ..., Q, the order's first u units wait for more than t exactly
when D(L - t) > R + Q - u, and any others when D(L - t) > R - u.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotpact.core.messages import Floats
from lotpact.inventory.distributions import (
    SLACK,
    leftover,
    leftover_at,
    poisson,
    support,
    trimmed,
    within_limit,
)
from lotpact.inventory.ties import first_min

MAX_LEAD_TIME_DEMAND = 500
MAX_BATCH = 250
MAX_MIXED_SUPPORT = 200
MAX_MIXED_BATCH = 32
CELLS = 64
"""Under mixed delivery, waits are priced at the midpoints of this many cells of the lead time."""
_PAIRS = np.triu_indices(CELLS + 1)
Waves = NDArray[np.complex128]


class Orderer(NamedTuple):
    demand: float
    batch: int


class Waits(NamedTuple):
    """The waits of one retailer's orders.

    ``late[n, k]`` is the chance that unit n + 1 is not yet available at ``times[k]``; the ``weights``
    integrate over those times. ``split`` is the chance that an order becomes available in two parts.
    ``joint[i, a, b]`` is the chance that its first (i + 1) q units come in cell a and the rest in cell b.
    """

    times: Floats
    weights: Floats
    late: Floats
    split: float
    joint: Floats | None = None

    def on_hold(self, orderer: Orderer) -> float:
        """The mean units that wait for the rest of their order, if deliveries are complete."""
        return float(orderer.demand / orderer.batch * (self.late[-1] - self.late).sum(axis=0) @ self.weights)

    def cell_times(self) -> Floats:
        """No wait, the midpoint of each cell, and the whole lead time."""
        return np.concatenate([[0], (np.arange(CELLS) + 0.5) / CELLS, [1]]) * float(self.weights.sum())


class Queue:
    """The warehouse, facing retailers that each order a fixed batch."""

    def __init__(self, orderers: Mapping[str, Orderer], lead_time: float, batch: int, mixed: bool) -> None:
        self.orderers, self._lead_time, self._batch, self._mixed = orderers, lead_time, batch, mixed
        self.unit = math.gcd(batch, *(orderer.batch for orderer in orderers.values()))
        self._kinds = Counter(orderers.values())
        mean = lead_time * sum(orderer.demand for orderer in orderers.values())
        within_limit("the demand over the warehouse's lead time", mean, MAX_LEAD_TIME_DEMAND)
        within_limit("the warehouse's batch size", batch, MAX_BATCH)
        asked = (self._asked(orderer, np.array([lead_time]), False).sum(axis=1)[0] for orderer in orderers.values())
        self._lead = reduce(lambda one, other: trimmed(np.convolve(one, other), 1e-13), asked)
        self._size = len(trimmed(self._lead, 1e-10)) + 1
        self.reorder_points = range(0, self.unit * (self._size + batch // self.unit), self.unit)
        """Up to one at which the warehouse never runs short."""
        if mixed:
            within_limit(
                "under mixed delivery, the most batch units asked for in a lead time",
                self._size,
                MAX_MIXED_SUPPORT,
            )
            within_limit(
                "under mixed delivery, the warehouse's batch in batch units",
                batch // self.unit,
                MAX_MIXED_BATCH,
            )
        nodes, weights = np.polynomial.legendre.leggauss(24 + math.ceil(6 * math.sqrt(mean)))
        self._times, self._weights = (nodes + 1) * lead_time / 2, weights * lead_time / 2

    def on_hand(self, reorder_point: int) -> float:
        """Mean stock that no retailer has asked for yet."""
        positions = reorder_point // self.unit + np.arange(1, self._batch // self.unit + 1)
        return self.unit * float(leftover_at(self._lead, positions).mean())

    def waits(self, retailer: str, reorder_point: int) -> Waits:
        orderer, batch = self.orderers[retailer], self._batch // self.unit
        firsts = np.arange(1, batch + 1)
        limits = reorder_point // self.unit - firsts
        above = self._above[orderer]
        first, rest = (above[np.clip(limits + extra, -1, self._size - 1) + 1] for extra in (batch, 0))
        # A unit waits like the first part if u reaches it, and like the rest otherwise.
        late = (first.sum(axis=0) + np.cumsum(rest - first, axis=0) - (rest - first))[
            : orderer.batch // self.unit
        ] / batch
        parts = orderer.batch // self.unit - 1
        split = float(rest[:parts, -1].sum() / batch) if self._lead_time else 0.0
        joint = np.array([self._joint(orderer, k) / batch for k in limits[:parts].tolist()]) if self._mixed else None
        return Waits(self._times, self._weights, np.repeat(late[:, :-1], self.unit, axis=0), split, joint)

    def _asked(self, orderer: Orderer, spans: Floats, own: bool) -> Floats:
        """The chance of each remainder and each total ordered in a span. Its own orders start a fresh batch."""
        chances, size = poisson(orderer.demand * spans), orderer.batch
        counts = -(-(chances.shape[1] + size) // size)
        sold = np.pad(chances, [(0, 0), (0, counts * size - chances.shape[1])])
        if not own:
            sold = np.mean([np.roll(sold, start, axis=1) for start in range(size)], axis=0)
        asked = np.zeros((len(spans), size, (counts - 1) * size // self.unit + 1))
        asked[:, :, :: size // self.unit] = sold.reshape(len(spans), counts, size).transpose(0, 2, 1)
        return asked

    def _waves(self, chances: Floats) -> Waves:
        return np.fft.rfft(chances, self._size)

    def _for_each_kind(self, others: Sequence[Waves], own: Sequence[Waves]) -> Iterator[tuple[Orderer, Floats]]:
        """For each kind of retailer, the cumulative distribution of its own orders and all others', in linear time."""
        counts, nobody = list(self._kinds.values()), np.zeros_like(others[0])
        nobody[0] = 1
        before, after = nobody, [nobody]
        for waves, count in zip(others[:0:-1], counts[:0:-1], strict=True):
            after.append(reduce(_product, [waves] * count, after[-1]))
        for kind, waves, mine, count in zip(self._kinds, others, own, counts, strict=True):
            before = reduce(_product, [waves] * (count - 1), before)
            yield kind, np.cumsum(np.fft.irfft(_product(_product(before, after.pop()), mine), self._size), axis=-1)
            before = _product(before, waves)

    def _below(self, spans: Floats) -> dict[Orderer, Floats]:
        """P(D(span) <= k), by k and span."""
        others, own = (
            [self._waves(self._asked(kind, spans, own).sum(axis=1))[None] for kind in self._kinds]
            for own in (False, True)
        )
        return {kind: below[0].T for kind, below in self._for_each_kind(others, own)}

    @cached_property
    def _above(self) -> dict[Orderer, Floats]:
        """P(D(L - t) > k) for k from -1, at each time and then at t = 0."""
        spans = np.append(self._lead_time - self._times, self._lead_time)
        return {
            kind: np.vstack([np.ones(len(spans)), np.where(cdf < 1 - 1e-10, 1 - cdf, 0.0)])
            for kind, cdf in self._below(spans).items()
        }

    @cached_property
    def _both_below(self) -> dict[Orderer, Floats]:
        """By k and each pair of spans a <= b on the grid: P(D(a) <= k and D(b) <= k + Q).

        That is P(D(b) <= k + Q) less the cases with D(a) > k. In those, fewer than Q units are asked for between the
        two, so only the first Q terms of that number's generating function are needed.
        """
        spans, batch = np.linspace(0, self._lead_time, CELLS + 1), self._batch // self.unit
        starts = [[self._waves(self._asked(kind, spans, own)) for kind in self._kinds] for own in (False, True)]
        onward = [np.pad(self._onward(kind, spans), [(0, 0), (0, 0), (0, batch)])[..., :batch] for kind in self._kinds]
        between = np.arange(batch)[:, None]
        limits = np.minimum(np.arange(self._size) + batch - between, self._size - 1)
        tables = {kind: below[np.ix_(limits[0], _PAIRS[1])] for kind, below in self._below(spans).items()}
        for a in range(CELLS + 1):
            others, own = (
                [o[: CELLS + 1 - a].transpose(2, 0, 1) @ s[a] for s, o in zip(start, onward, strict=True)]
                for start in starts
            )
            for kind, below in self._for_each_kind(others, own):
                tables[kind][:, _PAIRS[0] == a] -= below[between, :, limits].sum(axis=0) - below.sum(axis=0).T
        return tables

    def _onward(self, orderer: Orderer, spans: Floats) -> Floats:
        """The chance of each total ordered in a span, from each remainder."""
        fresh = self._asked(orderer, spans, True)
        whole = np.cumsum(fresh, axis=1)[:, ::-1]  # the remainders that do not add up to another batch
        step = orderer.batch // self.unit
        return np.pad(whole, [(0, 0), (0, 0), (0, step)]) + np.pad(whole[:, :1] - whole, [(0, 0), (0, 0), (step, 0)])

    def _joint(self, orderer: Orderer, limit: int) -> Floats:
        """The cells of the two waits, when the second part waits while D is above ``limit``."""
        table, batch = self._both_below[orderer], self._batch // self.unit
        first = table[min(limit + batch, self._size - 1), _PAIRS[0] == _PAIRS[1]][::-1]
        below = np.zeros((CELLS + 3, CELLS + 3))
        below[1:, -1] = np.append(first, 1)
        if limit >= 0:
            both = np.zeros((CELLS + 1, CELLS + 1))  # by the first wait and the second, if no shorter
            both[CELLS - _PAIRS[1], CELLS - _PAIRS[0]] = table[min(limit, self._size - 1)]
            both += np.tril(np.broadcast_to(np.diagonal(both), both.shape), -1)
            below[1:, 1:-1] = np.vstack([both, both[-1]])
        cells = np.diff(np.diff(below, axis=0), axis=1)
        return np.where(cells > 1e-12, cells, 0.0)


def _product(one: Waves, other: Waves) -> Waves:
    """Multiply two power series along the first axis, keeping as many terms."""
    product = one * other[0]
    for power in range(1, len(other)):
        product[power:] += one[:-power] * other[power]
    return product


class Serving(NamedTuple):
    """A retailer's own cost at a reorder point, and the mean units that the warehouse keeps on hold for it."""

    reorder_point: int
    cost: float
    fill_rate: float
    on_hold: float


class Store(NamedTuple):
    """A retailer with a backorder cost or, if that is 0, a floor on its fill rate."""

    orderer: Orderer
    lead_time: float
    holding_cost: float
    backorder_cost: float
    fill_rate: float
    split_cost: float

    def serving(self, waits: Waits, delivery: str, fee: float = 0.0, reorder_point: int | None = None) -> Serving:
        """The best reorder point, or a given one. ``fee`` is the price of a unit on hold under mixed delivery."""
        demand, batch = self.orderer
        mean = demand * (self.lead_time + waits.weights.sum())
        within_limit(
            "a retailer's demand over both lead times", max(mean, reorder_point or 0), 4 * MAX_LEAD_TIME_DEMAND
        )
        points = np.arange(-batch, support(mean)) if reorder_point is None else np.array([reorder_point])
        partial, complete = (self._always(waits, late, points) for late in (waits.late, waits.late[[-1] * batch]))
        if delivery == "partial":
            return self._choose(points, partial[0] + demand / batch * waits.split * self.split_cost, partial[1], 0.0)
        if delivery == "complete" or waits.joint is None:
            return self._choose(points, *complete, waits.on_hold(self.orderer))
        ends = sorted(first_min(costs) for costs, _ in (partial, complete))  # the best lies between (Lemma 7)
        tried = range(max(ends[0] - 1, 0), min(ends[1] + 2, len(points)))
        options = [self._mixed(waits, fee, int(points[i]), complete[0][i], complete[1][i]) for i in tried]
        return options[first_min([option.cost + fee * option.on_hold for option in options])]

    def never_short(self) -> float:
        nothing = Waits(np.zeros(1), np.zeros(1), np.zeros((self.orderer.batch, 1)), 0.0)
        return self.serving(nothing, "complete").cost

    def _choose(self, points: np.ndarray, costs: Floats, fill_rates: Floats, on_hold: float) -> Serving:
        best = (
            first_min(costs)
            if self.backorder_cost
            else int(np.argmax(fill_rates >= min(self.fill_rate - SLACK, fill_rates.max())))
        )
        return Serving(int(points[best]), float(costs[best]), float(fill_rates[best]), on_hold)

    def _unit(self, ranks: np.ndarray, waits: Floats) -> tuple[Floats, Floats, Floats]:
        """For a unit that meets the k-th demand after the order, by k and its wait: its cost (3), the chance
        that it comes in time, and the chance that k - 1 demands come before it.
        """
        mean = self.orderer.demand * (self.lead_time + waits)
        chances = poisson(mean, max(int(ranks.max()), 0) + 1).T
        left = leftover(chances.T).T[ranks.clip(0)]
        costs = (
            (self.holding_cost + self.backorder_cost) * left + self.backorder_cost * (mean - ranks[:, None])
        ) / self.orderer.demand
        exactly = np.vstack([np.zeros(len(mean)), chances])
        return costs, np.cumsum(exactly, axis=0)[ranks.clip(0)], exactly[ranks.clip(0)]

    def _always(self, waits: Waits, late: Floats, points: np.ndarray) -> tuple[Floats, Floats]:
        """Cost and fill rate by reorder point, integrating each unit's rate of change against its wait."""
        demand, batch = self.orderer
        costs, in_time, exactly = self._unit(
            np.arange(points[0] + 1, points[-1] + batch + 1), np.append(0, waits.times)
        )
        growth = self.backorder_cost - (self.holding_cost + self.backorder_cost) * in_time[:, 1:]
        units = np.arange(batch)
        by_unit = (
            costs[:, :1] + growth @ (late * waits.weights).T,
            in_time[:, :1] - demand * exactly[:, 1:] @ (late * waits.weights).T,
        )
        cost, served = (table[np.arange(len(points))[:, None] + units, units].mean(axis=1) for table in by_unit)
        return demand * cost, served

    def _mixed(self, waits: Waits, fee: float, point: int, cost: float, fill_rate: float) -> Serving:
        """Start from complete delivery, and split each order for which that saves more than it costs: (2) and (5)."""
        assert waits.joint is not None
        (demand, batch), times, on_hold = self.orderer, waits.cell_times(), waits.on_hold(self.orderer)
        costs, in_time = (np.cumsum(part, axis=0) for part in self._unit(point + np.arange(1, batch + 1), times)[:2])
        for part, chances in enumerate(waits.joint, 1):
            units = part * batch // (len(waits.joint) + 1)
            saved, held, served = (row - row[:, None] for row in (costs[units - 1], units * times, in_time[units - 1]))
            splits = chances * (saved + fee * held > self.split_cost)
            cost -= demand / batch * np.sum(splits * (saved - self.split_cost))
            on_hold -= demand / batch * np.sum(splits * held)
            fill_rate -= np.sum(splits * served) / batch
        return Serving(point, float(cost), float(fill_rate), max(float(on_hold), 0.0))
