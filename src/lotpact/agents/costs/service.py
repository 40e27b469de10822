"""A warehouse and its retailers under random demand."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from lotpact.agents.sections import Section, keyed
from lotpact.core.errors import Problem, refuse, suggest
from lotpact.core.messages import Frozen
from lotpact.fields.values import (
    Amount,
    AmountByName,
    Count,
    CountByName,
    Positive,
    PositiveByName,
    Share,
    ShareByName,
    Whole,
    for_name,
)
from lotpact.inventory.service import periodic_review as review
from lotpact.inventory.service.compound_poisson import Demand, Shelf, Supply
from lotpact.inventory.service.consolidation import Carrier, Depot, Group
from lotpact.inventory.service.split_delivery import MAX_BATCH, Orderer, Queue, Store
from lotpact.networks.public import Public
from lotpact.networks.terms import SOLE_PRODUCT, ConsolidationTerms

MAX_VARIANCE_TO_MEAN = 50
Holding = Annotated[Positive, Field(description="Per unit and time unit.")]
Backorder = Annotated[Positive, Field(description="Per unit short and time unit.")]


def _one_measure(backorder_cost: object, fill_rate: object) -> Iterator[Problem]:
    if (backorder_cost is None) == (fill_rate is None):
        yield Problem("give either backorder_cost or fill_rate, and not both", field="backorder_cost")


class ReviewWarehouseCosts(Section):
    order_cost: Amount = Field(description="Paid every interval, even for an empty order.")
    holding_cost: Holding
    lead_time: Whole = Field(description="In whole periods.")

    def warehouse(self, demand: float) -> review.Warehouse:
        return review.Warehouse(self.order_cost, self.holding_cost, self.lead_time, demand)


class ReviewRetailerCosts(ReviewWarehouseCosts):
    demand: Positive = Field(description="Mean units per period.")
    backorder_cost: Backorder

    def retailer(self) -> review.Retailer:
        return review.Retailer(self.order_cost, self.holding_cost, self.backorder_cost, self.lead_time, self.demand)


class Reservation(Frozen):
    capacity: Whole
    cost: Amount = Field(description="For each shipment.")
    emissions: Amount = Field(0.0, description="For each shipment.")


class GroupFreight(Frozen):
    reservations: tuple[Reservation, ...] = Field(min_length=1, max_length=100)
    truck_capacity: Count
    truck_cost: Amount
    truck_emissions: Amount = 0.0
    truck_unit_cost: Amount = 0.0
    truck_unit_emissions: Amount = 0.0

    def carrier(self) -> Carrier:
        return Carrier(
            np.array([option.capacity for option in self.reservations]),
            np.array([(option.cost, option.emissions) for option in self.reservations]),
            self.truck_capacity,
            np.array([self.truck_cost, self.truck_emissions]),
            np.array([self.truck_unit_cost, self.truck_unit_emissions]),
        )


class DepotCosts(Section):
    """The warehouse of ``consolidation``. A mapping is by product, or for the last two fields by group."""

    holding_cost: PositiveByName
    lead_time: AmountByName
    batch_size: CountByName
    shipment_cost: AmountByName = Field({}, description="For each scheduled shipment, even an empty one.")
    freight: dict[str, GroupFreight] = Field({}, description="Reserved capacity and trucks, by group.")

    def depot(self, terms: ConsolidationTerms, demands: Mapping[str, Mapping[str, Demand]]) -> Depot:
        """The warehouse, given each retailer's demand for each product."""
        refuse(self.facing(terms, demands))
        products = dict.fromkeys(product for sold in demands.values() for product in sold)
        supplies = {
            p: Supply(
                {r: sold[p] for r, sold in demands.items() if p in sold},
                for_name(self.lead_time, p),
                for_name(self.batch_size, p),
            )
            for p in products
        }
        costs = (
            self.shipment_cost
            if isinstance(self.shipment_cost, dict)
            else dict.fromkeys(terms.groups, self.shipment_cost)
        )
        groups = {
            name: Group(members, costs.get(name, 0.0), self.freight[name].carrier() if name in self.freight else None)
            for name, members in terms.groups.items()
        }
        return Depot(
            supplies,
            {p: for_name(self.holding_cost, p) for p in products},
            groups,
            terms.base_period,
            terms.emissions_price,
        )

    def facing(self, terms: ConsolidationTerms, demands: Mapping[str, Mapping[str, Demand]]) -> Iterator[Problem]:
        """What is wrong between this section and the retailers' demand."""
        products = dict.fromkeys(product for sold in demands.values() for product in sold)
        if SOLE_PRODUCT in products and len(products) > 1:
            unnamed = next(name for name, sold in demands.items() if SOLE_PRODUCT in sold)
            yield Problem(
                "other retailers name their products; give this as a mapping by product too", unnamed, "demand"
            )
            return
        for field in ("holding_cost", "lead_time", "batch_size"):
            yield from _by_product(getattr(self, field), products, field)
        lumpy = [name for name, sold in demands.items() if any(demand.ratio > 1 for demand in sold.values())]
        if self.freight and lumpy:
            message = (
                f"freight with variance_to_mean above 1 (at {lumpy[0]}) is not covered by the method; use shipment_cost"
            )
            yield Problem(message, field="freight")

    def problems(self, public: Public[ConsolidationTerms], name: str) -> Iterator[Problem]:
        groups, costs = public.terms.groups, self.shipment_cost
        priced = [*self.freight, *(costs if isinstance(costs, dict) else groups)]
        for group in dict.fromkeys([*priced, *groups]):
            if group not in groups:
                field = "freight" if group in self.freight else "shipment_cost"
                yield Problem(f"no such group; {suggest(group, groups)}", field=f"{field}.{group}")
            elif group not in priced:
                yield Problem(
                    f"group '{group}' has neither a shipment_cost nor freight; add one", field="shipment_cost"
                )
        for group, freight in self.freight.items():
            if max(Counter(option.capacity for option in freight.reservations).values()) > 1:
                yield Problem("a capacity is listed twice; keep one", field=f"freight.{group}.reservations")
        if not self.freight and (public.terms.emissions_cap is not None or public.terms.emissions_price):
            yield Problem(
                "the terms cap or price emissions, which come only from freight; add it, or drop that term",
                field="freight",
            )


def _by_product(value: object, products: Mapping[str, Any], field: str) -> Iterator[Problem]:
    if SOLE_PRODUCT in products and isinstance(value, Mapping):
        yield Problem("demand names no products, so write one number here", field=field)
    else:
        yield from keyed(value, products, field, "a product in demand")


class ShelfCosts(Section):
    """A retailer of ``consolidation``. A mapping is by product."""

    demand: PositiveByName = Field(description="Mean units per time unit.")
    variance_to_mean: PositiveByName = 1.0
    holding_cost: PositiveByName
    lead_time: AmountByName
    backorder_cost: PositiveByName | None = None
    fill_rate: ShareByName | None = Field(None, description="The least share of units served from stock.")

    @property
    def products(self) -> Mapping[str, float]:
        return self.demand if isinstance(self.demand, dict) else {SOLE_PRODUCT: self.demand}

    def shelves(self) -> dict[str, Shelf]:
        fields = self.lead_time, self.holding_cost, self.backorder_cost or 0.0, self.fill_rate or 0.0
        return {
            product: Shelf(
                Demand(rate, for_name(self.variance_to_mean, product)), *(for_name(f, product) for f in fields)
            )
            for product, rate in self.products.items()
        }

    def problems(self, public: Public[Any], name: str) -> Iterator[Problem]:
        yield from _one_measure(self.backorder_cost, self.fill_rate)
        if not self.products:
            yield Problem("empty; name at least one product", field="demand")
        for field, value in self:
            yield from _by_product(value, self.products, field) if field != "demand" else ()
        ratios = self.variance_to_mean
        if not all(1 <= v <= MAX_VARIANCE_TO_MEAN for v in (ratios.values() if isinstance(ratios, dict) else [ratios])):
            yield Problem(f"write a number from 1 (Poisson demand) to {MAX_VARIANCE_TO_MEAN}", field="variance_to_mean")


class QueueCosts(Section):
    """The warehouse of ``split-delivery``."""

    holding_cost: Holding
    lead_time: Amount
    batch_size: Count

    def queue(self, orderers: Mapping[str, Orderer], delivery: str) -> Queue:
        refuse(self.facing(orderers))
        return Queue(orderers, self.lead_time, self.batch_size, delivery == "mixed")

    def facing(self, orderers: Mapping[str, Orderer]) -> Iterator[Problem]:
        name, largest = max(orderers.items(), key=lambda item: item[1].batch)
        if largest.batch > self.batch_size:
            message = f"the method needs the warehouse's batch to be at least {name}'s; raise it to {largest.batch}"
            yield Problem(message, field="batch_size")


class StoreCosts(Section):
    """A retailer of ``split-delivery``."""

    demand: Positive = Field(description="Mean units per time unit.")
    holding_cost: Holding
    lead_time: Amount
    batch_size: Annotated[Count, Field(le=MAX_BATCH)]
    split_cost: Amount = Field(description="For each order that is delivered in two parts.")
    backorder_cost: Backorder | None = None
    fill_rate: Share | None = Field(None, description="The least share of units served from stock.")

    def store(self) -> Store:
        orderer = Orderer(self.demand, self.batch_size)
        return Store(
            orderer,
            self.lead_time,
            self.holding_cost,
            self.backorder_cost or 0.0,
            self.fill_rate or 0.0,
            self.split_cost,
        )

    def problems(self, public: Public[Any], name: str) -> Iterator[Problem]:
        yield from _one_measure(self.backorder_cost, self.fill_rate)
        if self.fill_rate and public.terms.delivery == "mixed":
            message = "mixed delivery with a fill_rate is not covered by the method; give a backorder_cost instead"
            yield Problem(message, field="fill_rate")
