"""What the roles at a shared warehouse may ask of their own costs."""

from collections.abc import Sequence
from typing import Protocol

from lotpact.core.messages import Floats
from lotpact.inventory.shared.poisson_policies import Retailer, Supplier
from lotpact.protocols.intervals.costs import IntervalModel


class BatchModel(Protocol):
    """What a plugged-in model implements under Poisson demand."""

    def order(self, quantity: int) -> float:
        """The cost of one order of this size; ``math.inf`` refuses it."""


class SupplierCosts(IntervalModel, Protocol):
    @property
    def holding_cost(self) -> float: ...

    def best_interval(self, slope: float, limits: Sequence[float]) -> float: ...


class RetailerCosts(Protocol):
    def by_supplier(self, field: str, suppliers: Sequence[str]) -> list[float]: ...

    def curve(self, intervals: Sequence[float], suppliers: Sequence[str], capacity: float | None) -> Floats: ...

    def best_interval(self, suppliers: Sequence[str], capacity: float | None, limits: Sequence[float]) -> float: ...


class PoissonSupplierCosts(Protocol):
    def facing(self, streams: Sequence[Sequence[float]]) -> Supplier: ...


class PoissonRetailerCosts(Protocol):
    def selling(self, suppliers: Sequence[str]) -> Retailer: ...
