"""Two exact searches for a warehouse that chooses reorder points by product and intervals by group."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from lotpact.core.messages import Floats


def promising(
    own: Sequence[Floats], other: Sequence[Floats], joint: Sequence[Sequence[Floats]], best: Callable[[], float]
) -> Iterator[tuple[int, ...]]:
    """Branch and bound on one side of a cost ``sum(own[i][x]) + sum(other[j][y]) + sum(joint[i][j][x, y])``.

    Yields each choice of the x's whose bound is below ``best()``, the more promising first.
    """
    spread = [
        [table + costs[:, None] / len(other) for table in tables] for costs, tables in zip(own, joint, strict=True)
    ]
    floors = [[table.min(axis=0) for table in tables] for tables in spread]

    def extend(chosen: tuple[int, ...], so_far: list[Floats]) -> Iterator[tuple[int, ...]]:
        if len(chosen) == len(own):
            yield chosen
            return
        options = [
            costs - floor + table
            for costs, floor, table in zip(so_far, floors[len(chosen)], spread[len(chosen)], strict=True)
        ]
        bounds = np.sum([table.min(axis=1) for table in options], axis=0)
        for choice in np.argsort(bounds, kind="stable").tolist():
            if bounds[choice] < best():
                yield from extend((*chosen, choice), [table[choice] for table in options])

    return extend((), [costs + sum(floor[j] for floor in floors) for j, costs in enumerate(other)])


def cheapest_within(costs: Sequence[Floats], weights: Sequence[Floats], limit: float) -> tuple[float, list[int]]:
    """One option from each list, at the least cost, with a total weight within the limit (or an infinite cost)."""
    total, weight, picks = np.zeros(1), np.zeros(1), np.zeros((1, 0), int)
    for own_costs, own_weights in zip(costs, weights, strict=True):
        own = _frontier(own_costs, own_weights, limit)
        total, weight = (
            np.add.outer(total, own_costs[own]).ravel(),
            np.add.outer(weight, own_weights[own]).ravel(),
        )
        if not len(kept := _frontier(total, weight, limit)):
            return np.inf, []
        total, weight, picks = (
            total[kept],
            weight[kept],
            np.column_stack([picks[kept // len(own)], own[kept % len(own)]]),
        )
    return float(total[0]), picks[0].tolist()


def _frontier(costs: Floats, weights: Floats, limit: float) -> np.ndarray:
    """By rising cost, the options within the limit that are lighter than every cheaper one."""
    order = np.argsort(costs, kind="stable")
    order = order[weights[order] <= limit]
    return np.asarray(order[np.diff(np.minimum.accumulate(weights[order]), prepend=np.inf) < 0])
