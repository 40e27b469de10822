"""The side of the search that sees only totals: which trials to keep, how hot to run, and for how long."""

import math
from collections import deque
from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats


class Cooling(NamedTuple):
    """How to search a network of some size. Temperatures and prices are multiples of the median loss of a trial."""

    trials: float
    """In one cooling, at an effort of 1."""
    depth: float
    """The fewest trials that the joint search gives each chain, at an effort of 1."""
    rounds: float
    """The most. A cooling has one for every three switches."""
    hot: float
    cold: float
    quench: float
    """In this last share of the rounds the temperature falls to zero, so that quantities end at their limits."""
    coolings: float
    """The search starts hot again until its best plan has been found twice, up to so many times in all."""
    first_price: float
    """Of a shortfall of one."""
    least_price: float
    swing: float
    """Over a whole cooling, the price can rise or fall by e to this power."""
    winners: float
    """How many trials are played together, for each root of a chain's trials in a round."""


SMALL = Cooling(
    330_000, 5_000, 280, hot=3, cold=0.005, quench=0.25, coolings=6, first_price=30, least_price=3, swing=50, winners=1
)
"""Tuned on some of ``awkward`` and ``sourcing``, where better plans lie behind steps that are large or fall short."""
LARGE = Cooling(
    180_000,
    56_000,
    280,
    hot=0.09,
    cold=0.0012,
    quench=0.08,
    coolings=1,
    first_price=6,
    least_price=0.6,
    swing=150,
    winners=1,
)
"""Tuned on some of Tempelmeier's problems, which have no time to recover from more heat."""
HUGE = LARGE._replace(trials=380_000, rounds=600, hot=0.025, winners=4)
"""Tuned on 200 to 500 items over 52 periods. One chain gets all trials, and its winners seldom clash."""
SMALL_UP_TO, HUGE_FROM = 115, 10_000
COOLINGS = {SMALL_UP_TO: SMALL, 400: LARGE, 2_000: LARGE, HUGE_FROM: HUGE}
"""By the number of switches. In between, the schedules are blended, but only a small search cools more than once."""
SAME = 1e-3
"""Two plans count as the same if they differ by less than this share of the median loss."""
PATIENCE, STILL = 30, 0.005
"""A search has stopped gaining if, for so many rounds, no chain fell short or moved by this share of the gain."""
LARGEST_PRICE, LARGEST_SLIP = 1e6, 100
"""A shortfall that grows by more than the second is a refusal, and says nothing of what a trial usually loses."""
FEWEST_ROUNDS = 70
"""Across firms, each round waits for a dozen messages, so a small search has no more."""
MOST_CELLS = 2**21
"""Keeps the trials of a round within a few megabytes."""


class Budget(NamedTuple):
    """``slots`` is the number of trials on each chain in each round."""

    chains: int
    rounds: int
    slots: int
    cooling: Cooling = LARGE


def budget(switches: int, effort: float, periods: int, least_chains: int = 1) -> Budget:
    """How much to search, given the number of places where a lot could start."""
    # The powers are tuned with the schedules, on problems of 10 to 100 items.
    size, logs = max(switches, 24), np.log(list(COOLINGS.values())).T
    cooling = Cooling(*(math.exp(np.interp(math.log(size), np.log(list(COOLINGS)), own)) for own in logs))
    cooling = cooling if size <= SMALL_UP_TO else cooling._replace(coolings=1)
    trials = effort * cooling.trials * min(size / SMALL_UP_TO, 1) ** 0.7
    chains = max(int(np.clip(round(350 / size**0.67), 2, 16)) if size < HUGE_FROM else 1, least_chains)
    rounds = max(4, round(min(max(size / 3, FEWEST_ROUNDS), cooling.rounds) * effort**0.5))
    slots = min(math.ceil(trials / chains / rounds), max(MOST_CELLS // periods, 2**11) // chains)
    return Budget(chains, max(rounds, round(trials / chains / slots)), slots, cooling)


def joint_budget(switches: int, effort: float, periods: int) -> Budget:
    """The search whose plan the firms will follow gets more effort where its chains would be too short."""
    size = budget(switches, effort, periods)
    return budget(switches, effort * max(1, size.chains * size.cooling.depth / size.cooling.trials), periods)


class Verdict(NamedTuple):
    """How many steps each chain keeps, which chains are at their best yet, and which replace which."""

    counts: tuple[int, ...]
    records: tuple[int, ...]
    copies: tuple[tuple[int, int], ...]


class Annealer:
    """Judges trials by the Metropolis test, with a price on shortfall that rises while most chains have some.

    With ``priced`` false every cost is zero, and the search ends at the first feasible plan. A ``warmth`` below 1
    starts so far up from the last temperature to the first.
    """

    def __init__(self, size: Budget, priced: bool = True, warmth: float = 1.0) -> None:
        self._size, self._priced, self._round = size, priced, 0
        self._hot = size.cooling.cold * (size.cooling.hot / size.cooling.cold) ** warmth
        self._dice = np.random.PCG64(size[:3])  # its raw stream is the same in every release of NumPy
        self._now = np.zeros((size.chains, 2))
        self._best = [(math.inf, math.inf)] * size.chains
        self._coolings, self._reached = 1, [(math.inf, math.inf)] * 2  # in the earlier coolings, and in this one
        self._luck = [[0.0]] * size.chains
        self._lately: deque[Floats] = deque(maxlen=PATIENCE)
        self._first = math.nan
        self._scale, self._weights = 0.0, np.full(size.chains, size.cooling.first_price)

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
        self._measure(
            changes[(changes > 0) & (worse <= 0)] if self._priced else worse[(worse > 0) & (worse < LARGEST_SLIP)]
        )
        losses = changes + self._penalties[:, None] * worse
        luck = -self._temperature * np.log(1 - (self._dice.random_raw(shape) >> 11) / 2**53)
        most = 4 + round(self._size.cooling.winners * math.isqrt(self._size.slots))
        scores, passing = losses - luck, (losses < luck) & (losses != 0)
        distinct: list[dict[float, tuple[float, int, float]]] = [{} for _ in range(self._size.chains)]
        columns = (*np.nonzero(passing), losses[passing], scores[passing], luck[passing])
        for chain, slot, loss, score, own in zip(*(column.tolist() for column in columns), strict=True):
            distinct[chain].setdefault(loss, (score, slot, own))  # the same loss is mostly the same trial
        ranked = [sorted(own.values())[:most] for own in distinct]
        self._luck = [list(accumulate(own for _, _, own in best)) for best in ranked]
        return [[slot for _, slot, _ in best] for best in ranked]

    def judge(self, costs: Floats, shortfalls: Floats) -> Verdict:
        """From the totals after each step. Before the first round, each chain's one step is its start."""
        counts, records, steps = [], [], zip(costs.tolist(), shortfalls.tolist(), strict=True)
        for chain, (luck, price, now) in enumerate(
            zip(self._luck, self._penalties.tolist(), self._now.tolist(), strict=True)
        ):
            totals = [now, *islice(steps, len(luck))]
            scores = [cost + price * short - own for (cost, short), own in zip(totals, [0.0, *luck], strict=True)]
            counts.append(count := scores.index(min(scores)) if self._round else 1)
            self._now[chain] = cost, short = totals[count]
            if (reached := (short, cost)) < self._best[chain]:
                self._best[chain] = reached
                records.append(chain)
            self._reached[1] = min(self._reached[1], reached)
        self._lately.append(self._now.copy())
        if not self._round:
            self._first = float(self._now[:, 0].min())
        elif self._has_stopped_gaining():
            self._round = max(self._round, self._size.rounds - 3)  # the last rounds are at no temperature
        if self._round == self._size.rounds and self._worth_repeating():
            self._round, self._coolings, self._reached = 1, self._coolings + 1, [min(self._best), (math.inf, math.inf)]
        cooling = self._size.cooling
        swings = np.where(self._now[:, 1] > 0, 1, -1) * cooling.swing / np.clip(self._size.rounds, 40, 1_000)
        self._weights = np.clip(self._weights * np.exp(swings), cooling.least_price, LARGEST_PRICE)
        return Verdict(tuple(counts), tuple(records), self._replace())

    def _has_stopped_gaining(self) -> bool:
        costs, shortfalls = np.array(self._lately).T
        gain = self._first - min(self._best)[1]
        return len(self._lately) == PATIENCE and not shortfalls.any() and np.ptp(costs, axis=1).max() < STILL * gain

    def _worth_repeating(self) -> bool:
        return (
            self._priced
            and self._coolings < round(self._size.cooling.coolings)
            and not np.allclose(self._reached[0], self._reached[1], rtol=0, atol=SAME * self._scale)
        )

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
        drop = self._size.cooling.cold / self._hot
        done = self._round / self._size.rounds
        return float(self._scale * self._hot * drop**done * min((1 - done) / self._size.cooling.quench, 1) ** 2)
