"""The teller's side of the search, fed with totals that no firm has to work out."""

import numpy as np
import pytest

from lotpact.inventory.lots.search.annealing import Annealer
from lotpact.inventory.lots.search.budgets import Budget
from lotpact.inventory.lots.search.tuning import TUNING

ROUNDS = 200
PATIENCE = TUNING.annealing.patience


def rounds_taken(gain, shortfall=0.0):
    """One chain with one trial a round, which gains so much in the round of that number."""
    annealer = Annealer(Budget(chains=1, rounds=ROUNDS, slots=1))
    cost = 0.0
    taken = 0
    annealer.judge(np.zeros(1), np.full(1, shortfall))
    while annealer.left:
        (winners,) = annealer.shortlist(np.full(1, -gain(taken)), np.full(1, shortfall))
        cost -= gain(taken)
        taken += 1
        annealer.judge(np.full(len(winners), cost), np.full(len(winners), shortfall))
    return taken


def test_a_search_stops_soon_after_its_last_real_gain():
    assert 10 + PATIENCE <= rounds_taken(lambda number: 100.0 if number < 10 else 1e-3) <= 10 + PATIENCE + 3


@pytest.mark.parametrize(
    ("gain", "shortfall"),
    [(lambda number: 1.0, 0), (lambda number: 0.0, 0), (lambda number: 100.0 if number < 10 else 0.0, 1)],
    ids=["still gaining", "nothing found yet", "not feasible yet"],
)
def test_any_other_search_takes_all_its_rounds(gain, shortfall):
    assert rounds_taken(gain, shortfall) == ROUNDS


def share_that_wins(short_trials):
    """Of 10,000 chains' one trial, which loses 10 at a temperature of 0.25 times that. Further trials fall short."""
    chains = 10_000
    cooling = TUNING.coolings.large._replace(hot=0.25, cold=0.25, congested_heat=4)
    annealer = Annealer(Budget(chains, ROUNDS, 1 + short_trials, cooling))
    annealer.judge(np.zeros(chains), np.zeros(chains))
    shortfalls = np.tile([0.0] + [50.0] * short_trials, chains)
    winners = annealer.shortlist(np.full(len(shortfalls), 10.0), shortfalls)
    return winners.count([0]) / chains


def test_a_search_runs_hotter_only_if_its_trials_fall_short():
    """By Metropolis, a loss passes with the chance exp(-loss / temperature)."""
    assert share_that_wins(short_trials=0) == pytest.approx(np.exp(-4), abs=0.005)
    assert share_that_wins(short_trials=1) == pytest.approx(np.exp(-1), abs=0.02)
