"""How often a firm is left behind under each way of paying, by the separate books of a chain of four firms."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from harness import Figure
from separate_books import Chain

SEASONS = range(100, 112)
WEEKS = 26
WINDOW = 8
FORECAST_ERROR = 0.3
ENDINGS = 6
"""The weeks, drawn at random in each season, after which the partnership is also ended."""


class Ending(NamedTuple):
    """By firm: the real gain against never having cooperated, and what a week costs it alone, prices aside."""

    gains: dict[str, float]
    weekly_costs: dict[str, float]

    def weeks_behind(self) -> float:
        """Of the firm that is furthest behind, in weeks of its own costs."""
        return max(-gain / self.weekly_costs[name] for name, gain in self.gains.items())

    def lack_of(self, name: str) -> float:
        """What a firm lacks of an equal share, in weeks of the network's costs."""
        share = sum(self.gains.values()) / len(self.gains)
        return (share - self.gains[name]) / sum(self.weekly_costs.values())


def _season(seed: int, payment: str) -> tuple[list[Ending], Ending]:
    """The early endings of a season, and its whole."""
    chain = Chain(seed, WEEKS, WINDOW, shops=2, error=FORECAST_ERROR, payment=payment, effort=0.1)
    never = chain.copy()
    never.go_alone()
    weekly_costs = {name: (firm.spent - firm.traded) / WEEKS for name, firm in never.firms.items()}
    drawn = np.random.default_rng(seed).choice(WEEKS - WINDOW, ENDINGS, replace=False)
    endings = []
    last = None
    for week in range(WEEKS):
        last = chain.negotiate(last)
        chain.play(chain.lots(last))
        if week in drawn:
            ended = chain.copy()
            ended.walk_out(last)
            endings.append(Ending(dict(ended.gains(never)), weekly_costs))
    return endings, Ending(dict(chain.gains(never)), weekly_costs)


def seasons() -> Iterator[Figure]:
    with ProcessPoolExecutor(2, multiprocessing.get_context("forkserver")) as pool:
        for payment in ("upfront", "as-you-go"):
            played = list(pool.map(_season, SEASONS, [payment] * len(SEASONS)))
            endings = [ending for early, _ in played for ending in early]
            wholes = [whole for _, whole in played]
            behind = np.array([ending.weeks_behind() for ending in endings])
            saved = [sum(whole.gains.values()) / sum(whole.weekly_costs.values()) / WEEKS for whole in wholes]
            losers = sum(min(whole.gains.values()) < -0.005 for whole in wholes)
            lack = np.mean([ending.lack_of("maker") for ending in endings])
            yield Figure(f"{payment}: the network's saving over a whole season", 100 * float(np.mean(saved)), "%")
            yield Figure(
                f"{payment}: endings with a firm behind by over a tenth of a week", 100 * (behind > 0.1).mean(), "%"
            )
            yield Figure(f"{payment}: endings with a firm behind by over a week", 100 * (behind > 1).mean(), "%")
            yield Figure(f"{payment}: whole seasons with a loser, of {len(wholes)}", losers)
            yield Figure(f"{payment}: what the middle firm lacks of its share at an ending", float(lack), "weeks")
