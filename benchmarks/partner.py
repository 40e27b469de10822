"""How close a supplier comes to its buyer's true cost, from its own log: python benchmarks/run.py partner

Each estimator knows the blur and how the grid works. It lists candidates for the true cost and the secret scale,
strikes out those that the log contradicts, and answers with the median of the rest. It has recovered the cost if only
one value is left. DRAWS=20 takes fewer buyers, and BLUR=0.41 another blur.
"""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from harness import Figure
from seat import PERIODS, Buyer, Log, demand_of, run, watch_until_known

from lotpact.core.messages import Floats

LIFTS = (np.arange(400) + 0.5) / 400
"""The candidates for the buyer's secret scale, in steps of its grid."""
SAMPLES = 200_000
Dice = np.random.Generator


class Guess(NamedTuple):
    truth: float
    left: Floats
    """The values that the log allows, each as often as it is likely."""

    @property
    def error(self) -> float:
        return abs(float(np.median(self.left)) / self.truth - 1)

    @property
    def is_exact(self) -> bool:
        return bool(np.ptp(self.left) < 1e-4 * self.truth)


def allows(candidates: Floats, blurred: float, blur: float) -> Floats:
    """By candidate and by lift: whether that true cost would be snapped to the blurred one."""
    above_grid = np.log(candidates / blurred)[:, None] / math.log1p(blur) + LIFTS
    return np.asarray((above_grid >= 0) & (above_grid < 1))


def left_of(candidates: Floats, allowed: Floats) -> Floats:
    return np.repeat(candidates, allowed.sum(axis=1))


def cents_near(blurred: float, blur: float) -> Floats:
    return np.arange(math.floor(100 * blurred / (1 + blur)), math.ceil(100 * blurred * (1 + blur)) + 1) / 100


def update(buyer: Buyer, rng: Dice) -> Guess:
    """The set-up cost rises by a few percent. The supplier is even told by how many."""
    after = buyer._replace(setup_cost=round(buyer.setup_cost * rng.uniform(1.02, 1.08), 2))
    (old, _), _ = watch_until_known(buyer, rng)
    (new, _), _ = watch_until_known(after, rng)
    candidates = cents_near(old, buyer.blur)
    rise = after.setup_cost / buyer.setup_cost
    allowed = allows(candidates, old, buyer.blur) & allows(candidates * rise, new, buyer.blur)
    return Guess(buyer.setup_cost, left_of(candidates, allowed))


def one_rate(buyer: Buyer, rng: Dice) -> Guess:
    """Each of 20 items is held at one rate on its value, and the supplier knows the values."""
    values = np.exp(rng.uniform(0, 2, 20))
    seen = []
    for number, value in enumerate(values.tolist()):
        item = buyer._replace(item=f"item {number}", holding_cost=buyer.holding_cost * value)
        (_, holding), _ = watch_until_known(item, rng)
        seen.append(holding)
    candidates = seen[0] / values[0] * (1 + buyer.blur) ** np.linspace(-1, 1, 2001)
    allowed = [allows(candidates * value, holding, buyer.blur) for value, holding in zip(values, seen, strict=True)]
    return Guess(buyer.holding_cost, left_of(candidates, np.all(allowed, axis=0)))


def renaming(buyer: Buyer, rng: Dice) -> Guess:
    """The item goes by four names in turn."""
    seen = [watch_until_known(buyer._replace(item=f"name {number}"), rng)[0][0] for number in range(4)]
    candidates = cents_near(seen[0], buyer.blur)
    allowed = np.all([allows(candidates, setup, buyer.blur) for setup in seen], axis=0)
    return Guess(buyer.setup_cost, left_of(candidates, allowed))


def round_figures(digits: int, buyer: Buyer, rng: Dice) -> Guess:
    """Both costs have so many significant digits, and the supplier knows that."""
    buyer = buyer._replace(
        setup_cost=float(f"{buyer.setup_cost:.{digits}g}"), holding_cost=float(f"{buyer.holding_cost:.{digits}g}")
    )
    (setup, holding), _ = watch_until_known(buyer, rng)
    figures = np.outer(10.0 ** np.arange(-3, 4), np.arange(10 ** (digits - 1), 10**digits)).ravel()
    lifts_left = allows(figures, holding, buyer.blur).any(axis=0)
    return Guess(buyer.setup_cost, left_of(figures, allows(figures, setup, buyer.blur) & lifts_left))


def weeks(count: int, probing: bool, buyer: Buyer, rng: Dice) -> Guess:
    """Orders placed alone and answers, over so many weeks. The supplier knows the demand, as trial orders tell it."""
    blurred, watched = watch_until_known(buyer, rng)
    pairs = blurred * (1 + buyer.blur) ** (rng.random((SAMPLES, 2)) - rng.random((SAMPLES, 1)))
    for demand, log in watched:
        pairs = _consistent(pairs, demand, log)
    for _ in range(count - len(watched)):
        demand = demand_of(buyer, rng)
        probe = partial(_halving_claim, pairs, blurred) if probing else None
        pairs = _consistent(pairs, demand, run(buyer, demand, probe))
    return Guess(buyer.setup_cost, pairs[:, 0])


def _consistent(pairs: Floats, demand: Floats, log: Log) -> Floats:
    """Of some pairs of a set-up and a holding cost: those that would have ordered and answered as the buyer did."""
    pairs = _answering_alike(pairs, log)
    cost_alone = pairs @ [np.count_nonzero(log.alone), np.cumsum(log.alone - demand).sum()]
    ordering_alike = pairs[cost_alone <= _least_cost(pairs, demand) * (1 + 1e-9)]
    return ordering_alike if len(ordering_alike) else pairs


def _answering_alike(pairs: Floats, log: Log) -> Floats:
    for proposal in log.proposals:
        alike = pairs[(pairs @ proposal.change <= proposal.transfer) == proposal.accepted]
        pairs = alike if len(alike) else pairs
    return pairs


def _least_cost(pairs: Floats, demand: Floats) -> Floats:
    """For each pair, by the recursion of Wagner and Whitin (1958)."""
    least = [np.zeros(len(pairs))]
    for end in range(1, PERIODS + 1):
        held = [np.arange(end - start) @ demand[start:end] for start in range(end)]
        least.append(np.min([least[start] + pairs @ [1, held[start]] for start in range(end)], axis=0))
    return least[-1]


def _halving_claim(pairs: Floats, blurred: Floats, log: Log) -> float:
    """The claim that has the buyer offered the median of what the plan may cost it.

    The teller makes no offer below the buyer's own claim.
    """
    claim = float(blurred @ log.change)
    median = float(np.median(_answering_alike(pairs, log) @ log.change))
    share = max(median - claim, 1e-6)
    return -claim - 2 * share


ESTIMATORS: dict[str, tuple[Callable[[Buyer, Dice], Guess], bool]] = {
    "an update of a cost": (update, True),
    "20 items with one rate": (one_rate, True),
    "four names for an item": (renaming, True),
    "round figures of two digits": (partial(round_figures, 2), True),
    "round figures of one digit": (partial(round_figures, 1), True),
    "26 weeks of orders and answers": (partial(weeks, 26, False), True),
    "13 weeks with claims chosen to probe": (partial(weeks, 13, True), False),
}
"""Each, and whether it has a target."""


def guess(name: str, blur: float, seed: int) -> tuple[float, bool]:
    rng = np.random.default_rng(seed)
    setup_cost = round(math.exp(rng.uniform(math.log(50), math.log(500))), 2)
    holding_cost = round(math.exp(rng.uniform(math.log(0.3), math.log(3))), 4)
    estimator, _ = ESTIMATORS[name]
    found = estimator(Buyer(setup_cost, holding_cost, blur, f"the key of buyer {seed}"), rng)
    return found.error, found.is_exact


def partner() -> Iterator[Figure]:
    draws = int(os.environ.get("DRAWS", 40))
    for blur in map(float, os.environ.get("BLUR", "0.1").split(",")):
        for name, (_, has_target) in ESTIMATORS.items():
            with ProcessPoolExecutor() as pool:
                errors, exact = zip(*pool.map(partial(guess, name, blur), range(draws)), strict=True)
            held_to = has_target and blur == 0.1
            what = f"blur {blur}, {draws} buyers, {name}"
            yield Figure(f"{what}: mean error", 100 * float(np.mean(errors)), "%", at_least=2 if held_to else None)
            yield Figure(
                "costs that are not recovered", 100 - 100 * np.mean(exact), "%", at_least=100 if held_to else None
            )
