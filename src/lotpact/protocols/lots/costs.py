"""What a role in lot sizing may ask of its facility's costs."""

from collections.abc import Sequence
from typing import Annotated, Protocol, Self

from pydantic import Field, NonNegativeFloat

from lotpact.fields.past_orders import PastOrder
from lotpact.fields.values import MAX_PERIODS
from lotpact.inventory.lots.parts import FacilityPlan
from lotpact.inventory.lots.plant import Plant
from lotpact.networks.terms import LotSizingTerms

Quantities = Annotated[tuple[NonNegativeFloat, ...], Field(min_length=1, max_length=MAX_PERIODS)]


class LotCosts(Protocol):
    @property
    def horizon(self) -> int | None:
        """The number of periods, if the facility's own demand shows it."""

    @property
    def blur(self) -> float: ...

    @property
    def loss_limit(self) -> float | None: ...

    @property
    def past_orders(self) -> Sequence[PastOrder]: ...

    def blurred(self) -> Self: ...

    def in_written_order(self) -> Self: ...

    def plant(
        self, name: str, periods: int, suppliers: Sequence[str], terms: LotSizingTerms | None = None
    ) -> Plant: ...


class SetupModel(Protocol):
    """A plugged-in cost of one lot, in place of ``setup_cost``. With several items it may take the item first."""

    def setup(self, period: int, quantity: float) -> float: ...


class OrderModel(Protocol):
    """A plugged-in cost of one order, in place of ``order_cost``."""

    def order(self, input: str, period: int, quantity: float) -> float: ...


class PlanModel(Protocol):
    """A plugged-in cost of a facility's whole plan, on top of its other costs."""

    def plan_cost(self, plan: FacilityPlan) -> float: ...
