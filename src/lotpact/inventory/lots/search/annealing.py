"""The side of the search that sees only totals: which trials to keep, how hot to run, and for how long."""

import math
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats

HOT, COLD = 0.09, 0.0012
"""The first and the last temperature, as shares of the median loss of a trial."""
WEIGHTS = (0.6, 6.0, 1e6)
"""The least, the first and the largest price of a shortfall of one, as multiples of that loss."""
SWING, EASING, SLOW = 50, 1.0, 1000
"""Over a whole search, that price can rise or fall by e to this power."""


class Budget(NamedTuple):
    """``slots`` is the number of trials on each chain in each round."""

    chains: int
    rounds: int
    slots: int


def budget(switches: int, effort: float, periods: int) -> Budget:
    """How much to search, given the number of places where a lot could start.

    In a very large network one trial touches hundreds of items, so there are fewer, to keep the run to minutes.
    """
    size = max(switches, 24)
    trials = effort * 6_000 * size**0.45 * min(size, 1_000) ** 0.25 * min(1, 6_000 / size)
    chains = int(np.clip(round(215 / size**0.57), 2, 16))
    rounds = max(4, round(min(12 * size**0.5, 400) * effort**0.5))
    most = max(2**21 // periods, 2**11) // chains
    slots = min(math.ceil(trials / chains / rounds), most)
    return Budget(chains, max(rounds, round(trials / chains / slots)), slots)


class Verdict(NamedTuple):
    """How many steps each chain keeps, which chains are at their best yet, and which replace which."""

    counts: tuple[int, ...]
    records: tuple[int, ...]
    copies: tuple[tuple[int, int], ...]


class Annealer:
    """Judges trials by the Metropolis test, with a price on shortfall that rises while most chains have some.

    With ``priced`` false every cost is zero, and the search ends at the first feasible plan. ``warmth`` scales the
    first temperature.
    """

    def __init__(self, size: Budget, priced: bool = True, warmth: float = 1.0) -> None:
        self._size, self._priced, self._hot, self._round = size, priced, HOT * warmth, 0
        self._dice = np.random.PCG64(size)  # its raw stream is the same in every release of NumPy
        self._now = np.zeros((size.chains, 2))
        self._best = [(math.inf, math.inf)] * size.chains
        self._luck: list[Floats] = [np.zeros(1)] * size.chains
        self._scale, self._weights = 0.0, np.full(size.chains, WEIGHTS[1])

    @property
    def left(self) -> int:
        """The rounds still to come."""
        return 0 if self.feasible and not self._priced else self._size.rounds - self._round

    @property
    def feasible(self) -> bool:
        return min(self._best)[0] == 0

    def finalists(self) -> list[int]:
        """The chains whose best plans are feasible and differ in cost, cheapest first; or else the least short."""
        ranked = sorted({best: chain for chain, best in reversed(list(enumerate(self._best)))}.items())
        return [chain for (short, _), chain in ranked if not short] or [ranked[0][1]]

    def shortlist(self, changes: Floats, shortfalls: Floats) -> list[list[int]]:
        """Each chain's winners, best first, from every trial's change in cost and its shortfall."""
        self._round += 1
        shape = self._size.chains, self._size.slots
        changes, worse = changes.reshape(shape), shortfalls.reshape(shape) - self._now[:, [1]]
        self._measure(changes[(changes > 0) & (worse <= 0)] if self._priced else worse[(worse > 0) & (worse < 100)])
        losses = changes + self._penalties[:, None] * worse
        luck = -self._temperature * np.log(1 - (self._dice.random_raw(shape) >> 11) / 2**53)
        most, winners = 4 + math.isqrt(self._size.slots), []
        for chain, (loss, scores) in enumerate(zip(losses, losses - luck, strict=True)):
            passing = np.flatnonzero((scores < 0) & (loss != 0))
            passing = passing[np.unique(loss[passing], return_index=True)[1]]  # the same loss is mostly the same trial
            winners.append(passing[np.argsort(scores[passing], kind="stable")[:most]].tolist())
            self._luck[chain] = np.cumsum(luck[chain, winners[-1]])
        return winners

    def judge(self, costs: Floats, shortfalls: Floats) -> Verdict:
        """From the totals after each step. Before the first round, each chain's one step is its start."""
        counts, records, first = [], [], 0
        for chain, (luck, penalty) in enumerate(zip(self._luck, self._penalties, strict=True)):
            own = slice(first, first := first + len(luck))
            scores = np.append(self._now[chain] @ (1, penalty), costs[own] + penalty * shortfalls[own] - luck)
            counts.append(count := int(scores.argmin()) if self._round else 1)
            if count:
                self._now[chain] = costs[own][count - 1], shortfalls[own][count - 1]
            if (reached := (self._now[chain, 1], self._now[chain, 0])) < self._best[chain]:
                self._best[chain] = reached
                records.append(chain)
        swings = np.where(self._now[:, 1] > 0, SWING, -SWING * EASING) / np.clip(self._size.rounds, 40, SLOW)
        self._weights = np.clip(self._weights * np.exp(swings), WEIGHTS[0], WEIGHTS[2])
        return Verdict(tuple(counts), tuple(records), self._replace())

    def _replace(self) -> tuple[tuple[int, int], ...]:
        """Now and then, let the worst chain go on from one of the best."""
        every = max(self._size.rounds // (self._size.chains + 1), 2)
        if not self._round or self._round % every:
            return ()
        ranked = np.argsort(self._now[:, 0] + self._penalties * self._now[:, 1], kind="stable").tolist()
        source = ranked[self._round // every % max(len(ranked) // 3, 1)]
        self._now[ranked[-1]], self._weights[ranked[-1]] = self._now[source], self._weights[source]
        return ((source, ranked[-1]),)

    def _measure(self, losses: Floats) -> None:
        if len(losses):
            typical = float(np.median(losses))
            self._scale += (typical - self._scale) * (0.1 if self._scale else 1)

    @property
    def _penalties(self) -> Floats:
        return self._weights * (self._scale or 1.0) if self._priced else np.ones(self._size.chains)

    @property
    def _temperature(self) -> float:
        return float(self._scale * self._hot * (COLD / self._hot) ** (self._round / self._size.rounds))
