"""What a role in lot sizing may ask of its facility's costs."""

from collections.abc import Sequence
from typing import Protocol

from lotpact.inventory.lots.plant import FacilityPlan, Plant


class LotCosts(Protocol):
    @property
    def horizon(self) -> int | None:
        """The number of periods, if the facility's own demand shows it."""

    def plant(self, name: str, periods: int, suppliers: Sequence[str], *, blurred: bool = False) -> Plant: ...

    def secret_number(self, *purpose: str) -> int:
        """Sixty-four bits that nobody else knows, the same in every run."""


class SetupModel(Protocol):
    """A plugged-in cost of one lot, in place of ``setup_cost``. With several items it may take the item first."""

    def setup(self, period: int, quantity: float) -> float: ...


class OrderModel(Protocol):
    """A plugged-in cost of one order, in place of ``order_cost``."""

    def order(self, input: str, period: int, quantity: float) -> float: ...


class PlanModel(Protocol):
    """A plugged-in cost of a facility's whole plan, on top of its other costs."""

    def plan_cost(self, plan: FacilityPlan) -> float: ...
