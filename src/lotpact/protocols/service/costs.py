"""What the roles under random demand may ask of their own costs."""

from collections.abc import Mapping
from typing import Protocol

from lotpact.inventory.service import periodic_review
from lotpact.inventory.service.compound_poisson import Demand, Shelf
from lotpact.inventory.service.consolidation import Depot
from lotpact.inventory.service.split_delivery import Orderer, Queue, Store
from lotpact.networks.terms import ConsolidationTerms


class ReviewWarehouseCosts(Protocol):
    def warehouse(self, demand: float) -> periodic_review.Warehouse: ...


class ReviewRetailerCosts(Protocol):
    def retailer(self) -> periodic_review.Retailer: ...


class DepotCosts(Protocol):
    def depot(self, terms: ConsolidationTerms, demands: Mapping[str, Mapping[str, Demand]]) -> Depot: ...


class ShelfCosts(Protocol):
    def shelves(self) -> dict[str, Shelf]: ...


class QueueCosts(Protocol):
    @property
    def holding_cost(self) -> float: ...

    def queue(self, orderers: Mapping[str, Orderer], delivery: str) -> Queue: ...


class StoreCosts(Protocol):
    def store(self) -> Store: ...
