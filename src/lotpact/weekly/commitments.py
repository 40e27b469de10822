"""The orders to other firms that bind a plan: those that are frozen, and those that are firm."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import within_reach


@dataclass(frozen=True)
class Commitments:
    """Both arrays are by source and period."""

    frozen: Floats
    """An order must be exactly this. It is NaN where the order is free."""
    firm_orders: Floats
    """An order must be at least this."""

    @classmethod
    def none(cls, plant: Plant) -> Self:
        shape = len(plant.sources), plant.periods
        return cls(np.full(shape, np.nan), np.zeros(shape))

    @property
    def has_frozen(self) -> bool:
        return not np.isnan(self.frozen).all()

    @property
    def has_firm(self) -> bool:
        return bool(self.firm_orders.any())

    @property
    def orders(self) -> Floats:
        """Each order of either kind, and NaN elsewhere."""
        firm_orders = np.where(self.firm_orders > 0, self.firm_orders, np.nan)
        return np.where(np.isnan(self.frozen), firm_orders, self.frozen)

    def amended_to(self, lots: Floats) -> Self:
        """The same orders bind, with the quantities of a plan."""
        return type(self)(np.where(np.isnan(self.frozen), np.nan, lots), np.where(self.firm_orders > 0, lots, 0.0))

    def thawed(self, *, frozen_too: bool) -> Self:
        frozen = np.full_like(self.frozen, np.nan) if frozen_too else self.frozen
        return type(self)(frozen, np.zeros_like(self.firm_orders))


def with_fixed(plant: Plant, lots: Floats) -> Plant:
    """With the lots settled that are not NaN. Those that the plant has fixed itself stay as they are."""
    changes = {}
    for row in np.flatnonzero(~np.isnan(lots).all(axis=1)).tolist():
        fixed = plant.table([plant.sources[row].fixed])[0]
        changes[row] = {"fixed": np.where(np.isnan(fixed), lots[row], fixed)}
    return within_reach(plant.with_sources(changes)) if changes else plant
