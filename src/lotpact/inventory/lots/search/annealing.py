"""The side of the search that sees only totals: which trials to keep, how hot to run, and when to stop.

A trial's *loss* is its change in cost, plus a *penalty* on its change in shortfall. Each trial draws a random
*threshold* that grows with the temperature, and it wins if its loss is below that. This is the Metropolis test.
"""

import math
from collections import deque
from itertools import accumulate, islice
from typing import NamedTuple, TypeVar

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.search.budgets import Budget
from lotpact.inventory.lots.search.tuning import TUNING

_TUNED = TUNING.annealing
AmountT = TypeVar("AmountT", float, Floats)


class Verdict(NamedTuple):
    """What the chains are to do at the end of a round."""

    counts: tuple[int, ...]
    """How many of its steps each chain keeps."""
    improved: tuple[int, ...]
    """The chains that are then at their best yet."""
    copies: tuple[tuple[int, int], ...]
    """Pairs of a chain and the chain that it replaces."""


class _Rank(NamedTuple):
    """Of two plans, the one with the lower rank is the better."""

    shortfall: float
    cost: float


_NO_PLAN = _Rank(math.inf, math.inf)


class _Winner(NamedTuple):
    score: float
    """The loss less the threshold. The lowest is the best."""
    slot: int
    threshold: float


class Annealer:
    """Judges the trials of several chains. A chain's penalty rises while it falls short, and falls while it does not.

    With ``priced`` false every cost is zero, and the search ends at the first feasible plan. ``warmth`` says where it
    starts, from 0 for the last temperature to 1 for the first.
    """

    def __init__(self, size: Budget, priced: bool = True, warmth: float = 1.0) -> None:
        cooling = size.cooling
        self._size = size
        self._priced = priced
        self._hot = cooling.cold * (cooling.hot / cooling.cold) ** warmth
        # The raw stream of this generator is the same in every release of NumPy.
        self._dice = np.random.PCG64((size.chains, size.rounds, size.slots))
        self._round = 0
        self._coolings = 1
        self._typical_loss = 0.0
        self._is_congested = False

        # By chain
        self._costs = np.zeros(size.chains)
        self._shortfalls = np.zeros(size.chains)
        self._best = [_NO_PLAN] * size.chains
        self._relative_penalties = np.full(size.chains, cooling.first_penalty)
        self._step_thresholds = [[0.0]] * size.chains

        # For deciding when to stop
        self._starting_cost = math.nan
        self._recent_costs: deque[Floats] = deque(maxlen=_TUNED.patience)
        self._recent_shortfalls: deque[Floats] = deque(maxlen=_TUNED.patience)
        self._best_of_earlier_coolings = _NO_PLAN
        self._best_of_this_cooling = _NO_PLAN

    @property
    def chains(self) -> int:
        return self._size.chains

    @property
    def left(self) -> int:
        """The rounds still to come in this cooling. The search is over when there are none."""
        if self.feasible and not self._priced:
            return 0
        return self._size.rounds - self._round

    @property
    def feasible(self) -> bool:
        """Whether any chain has had a plan without shortfall."""
        return min(self._best).shortfall == 0

    def finalists(self) -> list[int]:
        """The chains whose best plans are feasible and differ in cost, cheapest first; or else the least short."""
        first_chain: dict[_Rank, int] = {}
        for chain, best in enumerate(self._best):
            first_chain.setdefault(best, chain)
        ranks = sorted(first_chain)
        feasible = [rank for rank in ranks if not rank.shortfall]
        return [first_chain[rank] for rank in feasible or ranks[:1]]

    def shortlist(self, changes: Floats, shortfalls: Floats) -> list[list[int]]:
        """The slots of each chain's winners, best first, given every trial's change in cost and its shortfall."""
        self._round += 1
        shape = (self._size.chains, self._size.slots)
        changes = changes.reshape(shape)
        shortfalls = shortfalls.reshape(shape)
        added_shortfalls = shortfalls - self._shortfalls[:, None]
        self._update_typical_loss(changes, added_shortfalls)
        if self._round == 1:
            self._is_congested = bool(np.mean(added_shortfalls > 0) >= _TUNED.congested_share)

        added_weights = self._weighed(shortfalls) - self._weighed(self._shortfalls)[:, None]
        losses = changes + self._penalties[:, None] * added_weights
        uniform = (self._dice.random_raw(shape) >> 11) / 2**53  # a float has room for 53 of the 64 bits
        thresholds = -self._temperature * np.log(1 - uniform)
        winners = self._winners(losses, thresholds)
        # Winners that are played together may lose as much as all of their thresholds.
        self._step_thresholds = [list(accumulate(winner.threshold for winner in own)) for own in winners]
        return [[winner.slot for winner in own] for own in winners]

    def judge(self, costs: Floats, shortfalls: Floats) -> Verdict:
        """The verdict, given the totals after each step. Before the first round, a chain's one step is its start."""
        counts = self._keep_best_steps(costs, shortfalls)
        improved = self._update_best()
        self._recent_costs.append(self._costs.copy())
        self._recent_shortfalls.append(self._shortfalls.copy())

        if not self._round:
            self._starting_cost = float(self._costs.min())
        elif self._has_stopped_gaining():
            self._round = max(self._round, self._size.rounds - _TUNED.closing_rounds)
        if self._round == self._size.rounds and self._worth_reheating():
            self._reheat()
        self._update_penalties()
        copies = self._replace_worst()
        return Verdict(counts, improved, copies)

    # Choosing trials

    def _winners(self, losses: Floats, thresholds: Floats) -> list[list[_Winner]]:
        """For each chain, the best few trials that pass the Metropolis test and change something."""
        passing = (losses < thresholds) & (losses != 0)
        chains, slots = np.nonzero(passing)
        passed = zip(
            chains.tolist(), slots.tolist(), losses[passing].tolist(), thresholds[passing].tolist(), strict=True
        )
        by_loss: list[dict[float, _Winner]] = [{} for _ in range(self._size.chains)]
        for chain, slot, loss, threshold in passed:
            if loss not in by_loss[chain]:  # the same loss is mostly the same trial
                by_loss[chain][loss] = _Winner(loss - threshold, slot, threshold)
        most = _TUNED.extra_winners + round(self._size.cooling.winners * math.isqrt(self._size.slots))
        return [sorted(own.values())[:most] for own in by_loss]

    def _keep_best_steps(self, costs: Floats, shortfalls: Floats) -> tuple[int, ...]:
        """Move each chain to the step with the lowest score, and return how many steps that takes on each."""
        steps = zip(costs.tolist(), shortfalls.tolist(), strict=True)
        before = list(zip(self._costs.tolist(), self._shortfalls.tolist(), strict=True))
        counts = []
        for chain, penalty in enumerate(self._penalties.tolist()):
            thresholds = self._step_thresholds[chain]
            totals = [before[chain], *islice(steps, len(thresholds))]
            scores = []
            for (cost, shortfall), threshold in zip(totals, [0.0, *thresholds], strict=True):
                scores.append(cost + penalty * self._weighed(shortfall) - threshold)
            count = scores.index(min(scores)) if self._round else 1
            self._costs[chain], self._shortfalls[chain] = totals[count]
            counts.append(count)
        return tuple(counts)

    def _update_best(self) -> tuple[int, ...]:
        """Returns the chains that are now better than they have ever been."""
        improved = []
        for chain, rank in enumerate(map(_Rank, self._shortfalls.tolist(), self._costs.tolist())):
            if rank < self._best[chain]:
                self._best[chain] = rank
                improved.append(chain)
            self._best_of_this_cooling = min(self._best_of_this_cooling, rank)
        return tuple(improved)

    def _replace_worst(self) -> tuple[tuple[int, int], ...]:
        """Now and then, let the worst chain go on from one of the best. Returns that pair, the better one first."""
        interval = max(self._size.rounds // (self._size.chains + 1), _TUNED.shortest_copy_interval)
        if not self._round or self._round % interval:
            return ()
        scores = self._costs + self._penalties * self._weighed(self._shortfalls)
        ranked = np.argsort(scores, kind="stable").tolist()
        elite = max(len(ranked) // _TUNED.elite_divisor, 1)
        good = ranked[(self._round // interval) % elite]
        worst = ranked[-1]
        for by_chain in (self._costs, self._shortfalls, self._relative_penalties):
            by_chain[worst] = by_chain[good]
        return ((good, worst),)

    # Stopping and starting again

    def _has_stopped_gaining(self) -> bool:
        if len(self._recent_costs) < _TUNED.patience or np.array(self._recent_shortfalls).any():
            return False
        gain = self._starting_cost - min(self._best).cost
        largest_move = np.ptp(np.array(self._recent_costs), axis=0).max()
        return largest_move < _TUNED.still * gain

    def _worth_reheating(self) -> bool:
        """Whether another cooling is allowed, and this one did not end with the best plan of the earlier ones."""
        if not self._priced or self._coolings >= round(self._size.cooling.coolings):
            return False
        tolerance = _TUNED.same_plan * self._typical_loss
        return not np.allclose(self._best_of_earlier_coolings, self._best_of_this_cooling, rtol=0, atol=tolerance)

    def _reheat(self) -> None:
        self._round = 1
        self._coolings += 1
        self._best_of_earlier_coolings = min(self._best)
        self._best_of_this_cooling = _NO_PLAN

    # The temperature and the penalties, which are multiples of the typical loss

    def _update_typical_loss(self, changes: Floats, added_shortfalls: Floats) -> None:
        if self._priced:
            losses = changes[(changes > 0) & (added_shortfalls <= 0)]
        else:
            losses = added_shortfalls[(added_shortfalls > 0) & (added_shortfalls < _TUNED.refusal)]
        if not len(losses):
            return
        median = float(np.median(losses))
        if self._typical_loss:
            self._typical_loss += (median - self._typical_loss) * _TUNED.smoothing
        else:
            self._typical_loss = median

    def _update_penalties(self) -> None:
        cooling = self._size.cooling
        rounds = min(max(self._size.rounds, _TUNED.fastest_swing), _TUNED.slowest_swing)
        directions = np.where(self._shortfalls > 0, 1, -1)
        moved = self._relative_penalties * np.exp(directions * cooling.swing / rounds)
        self._relative_penalties = np.clip(moved, cooling.least_penalty, _TUNED.largest_penalty)

    def _weighed(self, shortfall: AmountT) -> AmountT:
        """With `Budget.leeway`, a shortfall above it counts with its square, once there is a feasible plan."""
        leeway = self._size.leeway
        if leeway is None or not self.feasible:
            return shortfall
        done = self._round / self._size.rounds
        allowed: float = leeway.first * (leeway.last / leeway.first) ** done
        return shortfall * (1 + shortfall / allowed)

    @property
    def _penalties(self) -> Floats:
        """What a shortfall of one counts for on each chain."""
        if not self._priced:
            return np.ones(self._size.chains)
        if not self._typical_loss:
            return self._relative_penalties  # no loss has been seen yet
        return self._relative_penalties * self._typical_loss

    @property
    def _temperature(self) -> float:
        """It falls geometrically, and during the quench along a parabola to zero."""
        cooling = self._size.cooling
        done = self._round / self._size.rounds
        cooled = (cooling.cold / self._hot) ** done
        quenched = min((1 - done) / cooling.quench, 1) ** 2
        heat = cooling.heat_if_congested if self._is_congested else 1
        return float(self._typical_loss * self._hot * heat * cooled * quenched)
