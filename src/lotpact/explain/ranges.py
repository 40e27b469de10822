"""Requirements so small beside the others that they would be taken for rounding noise, and so come free."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotpact.core.errors import Problem
from lotpact.core.messages import Floats
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.noise import NOISE

WIDEST_RANGE = 50 * NOISE
"""The smallest share of a stock's turnover that is still told from rounding noise, by the pricing and by the solver."""


def out_of_range(plant: Plant, taken: Floats, names: Sequence[tuple[str | None, str]]) -> Iterator[Problem]:
    """The first stock that has such a requirement. ``names`` has each stock's facility and field."""
    total = taken.sum(axis=1)
    least = np.where(taken > 0, taken, np.inf).min(axis=1)
    for source in plant.sources:
        for component, quantity in source.uses:
            total[component] += quantity * total[source.stock] / len(plant.filling[source.stock])
            least[component] = min(least[component], quantity * least[source.stock])
    stocks = np.flatnonzero(least < WIDEST_RANGE * total).tolist()
    if stocks:
        first = stocks[0]
        yield Problem(too_small(least[first], total[first]), *names[first])


def too_small(least: float, total: float) -> str:
    return (
        f"a requirement of {least:.3g} beside a total of {total:.3g} is too small to be told from rounding noise; "
        "round it to 0, add it to another period, or plan it as an item of its own"
    )
