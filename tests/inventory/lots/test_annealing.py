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
