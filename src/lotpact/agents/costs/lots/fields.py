"""The fields of an item, an input and a resource."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lotpact.core.messages import Frozen
from lotpact.inventory.lots.freight import Freight
from lotpact.networks.fields import MAX_PERIODS, Amount, AmountOrSeries, Name, Positive, Series, Signed, Whole


class Rate(Frozen):
    start: Amount = Field(alias="from", description="The quantity from which the rate applies.")
    rate: Amount = Field(description="Per unit.")


class FreightTable(Frozen):
    kind: Literal["all-units", "incremental"]
    minimum_charge: Amount = 0.0
    rates: tuple[Rate, ...] = Field(min_length=1, max_length=100)

    @model_validator(mode="after")
    def _discounts(self) -> Self:
        if any(a.start >= b.start for a, b in pairwise(self.rates)):
            raise ValueError("the rates are not sorted; list them by rising 'from', each quantity once")
        if self.rates[0].start:
            raise ValueError("small shipments have no rate; start the rates with {from: 0}")
        if any(a.rate < b.rate for a, b in pairwise(self.rates)):
            raise ValueError("the rates rise with the quantity; each rate must be at most the one before")
        return self

    def freight(self) -> Freight:
        build = Freight.all_units if self.kind == "all-units" else Freight.incremental
        return build([(row.start, row.rate) for row in self.rates], self.minimum_charge)


class Stocked(Frozen):
    """What items and inputs have in common."""

    holding_cost: AmountOrSeries | None = Field(None, description="Per unit and period; without it, none is stored.")
    lead_time: Whole = Field(0, description="Periods from the start of a lot, or the shipping of an order, to stock.")
    opening_stock: Signed = Field(0.0, description="At the start; if negative, it is owed in period 1.")
    receipts: Annotated[tuple[Amount, ...], Field(max_length=MAX_PERIODS)] = Field(
        (), description="Already on the way, by period of arrival."
    )
    safety_stock: AmountOrSeries = Field(0.0, description="The least stock at the end of a period.")
    max_stock: AmountOrSeries | None = Field(None, description="The most stock at the end of a period.")
    min_lot: Amount | None = Field(None, description="A lot is zero, or at least this.")
    lot_multiple: Amount | None = Field(None, description="A lot is a multiple of this.")
    unit_cost: AmountOrSeries = Field(0.0, description="For each unit made or ordered.")


class Item(Stocked):
    demand: Series | None = Field(None, description="The market's, by period.")
    setup_cost: AmountOrSeries = Field(0.0, description="For each production run.")
    cross_dock: bool = Field(False, description="Instead of a holding cost: holds no stock.")
    backlog_cost: AmountOrSeries | None = Field(None, description="Per unit and period below the safety stock.")
    uses: dict[Name, Positive] = Field({}, description="Units of each component or input in one unit.")
    resource: Name | None = Field(None, description="Where it is made.")
    unit_time: Amount = Field(1.0, description="Time on the resource for each unit.")
    setup_time: Amount = Field(0.0, description="Time on the resource for each lot.")


class Input(Stocked):
    supplier: Name | None = Field(None, alias="from", description="Whose item of this name it is.")
    outside: bool = Field(False, description="Bought from outside the network.")
    usage: Positive = Field(1.0, description="In a facility with one product: units in one unit of that.")
    order_cost: AmountOrSeries = Field(0.0, description="For each delivery received.")
    freight: FreightTable | None = None


class Capacity(Frozen):
    capacity: AmountOrSeries = Field(description="Time in a period.")
    overtime_cost: AmountOrSeries | None = Field(None, description="For time above that; without it, none is allowed.")


TEXTBOOK = frozenset(
    {"demand", "setup_cost", "holding_cost", "cross_dock", "usage", "order_cost", "freight", "outside", "supplier"}
)
"""The fields of the node model of Chu (2006)."""
