"""How much to search: the chains, rounds and trials that a network of some size gets."""

import math
from typing import NamedTuple

import numpy as np

from lotpact.inventory.lots.search.tuning import TUNING, Cooling, Leeway

_TUNED = TUNING.budgets
_COOLINGS = TUNING.coolings
_CROWDS = TUNING.crowds


class Budget(NamedTuple):
    chains: int
    rounds: int
    """In one cooling."""
    slots: int
    """The number of trials on each chain in each round."""
    cooling: Cooling = _COOLINGS.large
    leeway: Leeway | None = None


def budget(
    decisions: int, effort: float, periods: int, least_chains: int = 1, large: Cooling = _COOLINGS.large
) -> Budget:
    """The budget of a search with so many ``decisions``, which are its sources to decide times its periods."""
    size = max(decisions, _TUNED.least_size)
    cooling = _cooling(size, large)
    trials = effort * cooling.trials * min(size / _COOLINGS.small_up_to, 1) ** _TUNED.trials_power
    chains = max(_chains(size), least_chains)

    usual_rounds = min(max(size / _TUNED.decisions_per_round, _TUNED.small_rounds), cooling.rounds)
    rounds = max(_TUNED.fewest_rounds, round(usual_rounds * effort**_TUNED.rounds_power))
    largest_round = max(_TUNED.most_cells // periods, _TUNED.round_always_allowed)
    slots = min(math.ceil(trials / chains / rounds), largest_round // chains)
    # Trials that do not fit into the rounds get further rounds.
    rounds = max(rounds, round(trials / chains / slots))
    return Budget(chains, rounds, slots, cooling)


def joint_budget(decisions: int, effort: float, periods: int, firms: int, *, from_scratch: bool) -> Budget:
    """The budget of the search whose plan the firms will follow. It is larger where the chains would be too short."""
    large = _COOLINGS.thorough if from_scratch else _COOLINGS.large
    usual = budget(decisions, effort, periods, large=large)
    factor = max(1, usual.chains * usual.cooling.depth / usual.cooling.trials)
    size = budget(decisions, effort * factor, periods, large=large)
    if firms >= _CROWDS.firms and decisions <= _CROWDS.up_to:
        return _for_a_crowd(size, effort)
    return size


def _for_a_crowd(size: Budget, effort: float) -> Budget:
    """The same number of trials, in fewer and longer chains."""
    chains = min(size.chains, _CROWDS.most_chains)
    rounds = max(size.rounds, round(_CROWDS.rounds * effort**_TUNED.rounds_power))
    slots = math.ceil(size.chains * size.rounds * size.slots / (chains * rounds))
    cooling = size.cooling._replace(swing=_CROWDS.swing, heat_if_congested=_CROWDS.heat_if_congested)
    return Budget(chains, rounds, slots, cooling, _CROWDS.leeway)


def _cooling(size: int, large: Cooling) -> Cooling:
    """A blend of the coolings for the nearest sizes, in which each field is interpolated on a log scale."""
    by_size = {
        _COOLINGS.small_up_to: _COOLINGS.small,
        _COOLINGS.large_from: large,
        _COOLINGS.large_up_to: large,
        _COOLINGS.huge_from: _COOLINGS.huge,
    }
    log_sizes = np.log(list(by_size))
    log_fields = np.log(list(by_size.values())).T
    blended = Cooling(*(math.exp(np.interp(math.log(size), log_sizes, field)) for field in log_fields))
    if size <= _COOLINGS.small_up_to:
        return blended
    return blended._replace(coolings=1)


def _chains(size: int) -> int:
    if size >= _COOLINGS.huge_from:
        return 1
    chains = round(_TUNED.chains_factor / size**_TUNED.chains_power)
    return min(max(chains, _TUNED.fewest_chains), _TUNED.most_chains)
