"""What the roles of a warehouse, a vendor and their buyers may ask of their own costs."""

from typing import Protocol, Self

from lotpact.core.messages import Floats


class IntervalModel(Protocol):
    """What a plugged-in model implements in every system with constant demand."""

    def cost(self, interval: float) -> float:
        """The cost per time unit of ordering at this interval; ``math.inf`` refuses it."""


class OrderingCosts(IntervalModel, Protocol):
    @property
    def model(self) -> object:
        """Something true if the costs are plugged in."""

    def blurred(self) -> Self:
        """The costs to use in a sealed search."""


class BuyerCosts(OrderingCosts, Protocol):
    @property
    def demand(self) -> float: ...


class WarehouseCosts(OrderingCosts, Protocol):
    def holding(self, buyer: str, stock: Floats) -> Floats:
        """The cost per time unit of each mean stock held for a buyer."""


class VendorCosts(OrderingCosts, Protocol):
    @property
    def holding_cost(self) -> float: ...

    @property
    def production_rate(self) -> float: ...
