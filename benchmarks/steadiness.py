"""What a change_cost buys over whole seasons, by the separate books of a chain of four firms."""

import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from harness import Figure
from seasons import FORECAST_ERROR, SEASONS, WEEKS, WINDOW
from separate_books import Chain

from lotpact.weekly import order_lines

CHANGE_COSTS = (10.0, 40.0)
ADVISED = 40.0
"""Chosen on the seasons 1 to 6."""


class Season(NamedTuple):
    changes: int
    """Agreed lots and orders that were moved, resized or cancelled."""
    additions: int
    """New ones in periods that had been agreed, for which no change_cost is counted."""
    saving: float


def season(seed: int, change_cost: float) -> Season:
    chain = Chain(seed, WEEKS, WINDOW, shops=2, error=FORECAST_ERROR, effort=0.1)
    never = chain.copy()
    never.go_alone()
    chain.private = {name: {"change_cost": change_cost} for name in chain.firms}
    changes = 0
    additions = 0
    last = None
    for _ in range(WEEKS):
        last = chain.negotiate(last)
        changed = [line for line in order_lines.changed(last) if order_lines.was_agreed(line, last)]
        changes += len([line for line in changed if line.change != "new"])
        additions += len([line for line in changed if line.change == "new"])
        chain.play(chain.lots(last))
    return Season(changes, additions, sum(chain.gains(never).values()))


def steadiness(seeds: Sequence[int] = SEASONS, change_costs: Sequence[float] = CHANGE_COSTS) -> Iterator[Figure]:
    with ProcessPoolExecutor(2, multiprocessing.get_context("forkserver")) as pool:

        def all_seasons(change_cost: float) -> Season:
            played = list(pool.map(season, seeds, [change_cost] * len(seeds)))
            return Season(*map(sum, zip(*played, strict=True)))

        free = all_seasons(0.0)
        yield Figure("with no change_cost: changes in a week", free.changes / len(seeds) / (WEEKS - 1))
        for change_cost in change_costs:
            steady = all_seasons(change_cost)
            left = 100 * steady.changes / free.changes
            kept = 100 * steady.saving / free.saving
            has_target = change_cost == ADVISED
            yield Figure(f"change_cost {change_cost:g}: changes left", left, "%", at_most=50 if has_target else None)
            with_new = 100 * (steady.changes + steady.additions) / (free.changes + free.additions)
            yield Figure(f"change_cost {change_cost:g}: the same with new lots in agreed periods", with_new, "%")
            yield Figure(f"change_cost {change_cost:g}: saving kept", kept, "%", at_least=90 if has_target else None)
