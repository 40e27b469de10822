"""A textbook plant's costs as tables over all possible lots."""

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.textbook.node import Node


class Tables:
    """A plant's costs as tables over the lots of one stream, such that a nested plan costs their sum.

    Stock is counted by echelon: a point pays for all of a lot until the stream requires it, and the
    point that it feeds is credited for its own lots. An input that is not stored moves with production,
    so its costs are in ``production``, unless it is named in ``apart``.
    """

    def __init__(self, plant: Node, stream: Floats, apart: tuple[str, ...] = ()) -> None:
        self.plant, self.stream = plant, stream
        self.held = plant.product.holding_costs(stream)
        self.production = plant.product.lot_costs(stream) + self.held
        self.inputs: dict[str, Floats] = {}
        for name, point in plant.inputs.items():
            lots, held = point.lot_costs(point.usage * stream), point.holding_costs(point.usage * stream)
            if point.holding is None and name not in apart:
                self.production += lots
            else:
                self.production -= held
                self.inputs[name] = lots + held

    def serving_stream(self) -> Floats:
        """The production table if the stream itself must be delivered: a cross-dock then has no choice."""
        return self.production if self.plant.product.holding is not None else single_periods(self.production)


def single_periods(table: Floats) -> Floats:
    return np.where(np.eye(len(table), k=1, dtype=bool), table, np.inf)
