"""The smallest calls that need the search's kernels, so that those can be compiled before any scenario is known."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lotpact.core.errors import Violation
from lotpact.inventory.lots.facility import Facility
from lotpact.inventory.lots.parts import Source, Stock
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.search.chains import Chains
from lotpact.inventory.lots.search.drawing import Share
from lotpact.inventory.lots.search.starting import Start

PERIODS = 2


def _facility() -> Facility:
    item = Stock("item", is_input=False, holding_cost=np.ones(PERIODS), demand=np.ones(PERIODS))
    source = Source(stock=0, setup_cost=np.ones(PERIODS))
    return Facility(Plant(PERIODS, (item,), (source,)))


def _chains() -> Chains:
    return Chains(_facility(), [Start(np.ones((1, PERIODS)), "every period")], seed=0)


def _draw() -> None:
    plant = _facility().plant
    plant.itemised(np.ones((1, PERIODS)), plant.demand)
    _chains().draw(Share(slots=1, first=0, end=1), wishes=[])
    _chains().withdraw_sprawling()


def _play() -> None:
    _facility().assess(np.ones((1, PERIODS)))
    chains = _chains()
    chains.play(orders=[])
    chains.orders(rows=[])
    with suppress(Violation):  # a packet need not make sense for its reader to be compiled
        chains.play(orders=[([], b"\xff")])


SAMPLES: dict[str, Callable[[], None]] = {"draw": _draw, "play": _play}
"""Together they reach every kernel of the search, and each takes about half of the compiler's time."""
