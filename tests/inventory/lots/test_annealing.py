"""The teller's side of the search, fed with totals that no firm has to work out."""

import numpy as np
import pytest

from lotpact.inventory.lots.search.annealing import Annealer
from lotpact.inventory.lots.search.budgets import Budget, joint_budget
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


def share_that_wins(short_share):
    """In a first round, each chain's first trial loses 10, and a share of all trials fall far short.

    The typical loss is then 10 too, so the temperature is 2.5, or 10 if the search is congested.
    """
    chains = 10_000
    cooling = TUNING.coolings.large._replace(hot=0.25, cold=0.25, heat_if_congested=4)
    annealer = Annealer(Budget(chains, ROUNDS, 2, cooling))
    annealer.judge(np.zeros(chains), np.zeros(chains))
    shortfalls = np.zeros((chains, 2))
    shortfalls[: round(short_share * shortfalls.size), 1] = 50
    winners = annealer.shortlist(np.full(shortfalls.size, 10.0), shortfalls.ravel())
    return np.mean([0 in slots for slots in winners])


def test_a_search_runs_hotter_only_if_many_trials_fall_short():
    """By Metropolis, a loss passes with the chance exp(-loss / temperature)."""
    assert share_that_wins(short_share=0.04) == pytest.approx(np.exp(-4), abs=0.005)
    assert share_that_wins(short_share=0.06) == pytest.approx(np.exp(-1), abs=0.02)


@pytest.mark.parametrize(
    ("decisions", "firms", "from_scratch", "may_run_hotter"),
    [(640, 6, True, True), (640, 6, False, False), (640, 31, True, False), (40, 6, True, False)],
    ids=["large", "following on", "a crowd", "small"],
)
def test_only_a_large_search_from_scratch_among_few_firms_may_run_hotter(
    decisions, firms, from_scratch, may_run_hotter
):
    size = joint_budget(decisions, 1, 16, firms, from_scratch=from_scratch)
    assert (size.cooling.heat_if_congested > 1) == may_run_hotter
