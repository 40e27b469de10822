"""The fields of an item, an input and a resource."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from lotpact.core.messages import Frozen
from lotpact.inventory.lots.freight import Freight
from lotpact.inventory.lots.plant import MAX_LEAD_TIME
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

    def freight(self, *, of_goods: bool = False) -> Freight:
        """A shipper may declare more than it ships, but a buyer of goods pays the rate of what it orders."""
        build = Freight.incremental if self.kind == "incremental" else Freight.breaks if of_goods else Freight.all_units
        return build([(row.start, row.rate) for row in self.rates], self.minimum_charge)


def _number_or_table(value: Any) -> str:
    return "<table>" if isinstance(value, Mapping | FreightTable) else "<one>"


def _number_or_times(value: Any) -> str:
    return "<many>" if isinstance(value, Mapping | Times) else "<one>"


def _by_buyer(value: Any) -> str:
    return "<many>" if isinstance(value, Mapping) and "rates" not in value else "<one>"


class Times(Frozen):
    unit_time: Amount = Field(1.0, description="Time on the resource for each unit.")
    setup_time: Amount = Field(0.0, description="Time on the resource for each lot.")


Rates = Annotated[
    Annotated[AmountOrSeries, Tag("<one>")] | Annotated[FreightTable, Tag("<table>")], Discriminator(_number_or_table)
]
_Times = Annotated[Annotated[Amount, Tag("<one>")] | Annotated[Times, Tag("<many>")], Discriminator(_number_or_times)]
_Asked = Annotated[
    Annotated[Rates, Tag("<one>")] | Annotated[dict[Name, Rates], Tag("<many>")], Discriminator(_by_buyer)
]


class Sourced(Times):
    """What all sources have."""

    lead_time: Annotated[Whole, Field(le=MAX_LEAD_TIME)] = Field(
        0, description="Periods from the start of a lot, or the shipping of an order, to stock."
    )
    min_lot: Amount | None = Field(None, description="A lot is zero, or at least this.")
    max_lot: AmountOrSeries | None = Field(None, description="The most in one period.")
    lot_multiple: Amount | None = Field(None, description="A lot is a multiple of this.")
    fixed: Annotated[tuple[Amount | None, ...], Field(max_length=MAX_PERIODS)] = Field(
        (), description="Lots that are settled, by period; null is free, and 0 forbids a lot."
    )
    yields: Positive = Field(1.0, alias="yield", description="The share of a lot that reaches stock.")
    unit_cost: Rates = Field(0.0, description="For each unit made or ordered; it leaves the network.")
    resource: Name | None = Field(None, description="The line, crew or truck that it takes.")
    resources: dict[Name, _Times] = Field({}, description="Instead of resource: several, each with its times.")

    @field_validator("yields")
    @classmethod
    def _share(cls, share: float) -> float:
        if share > 1:
            raise ValueError(f"{share:g} is above 1; write the share of a lot that is good, such as 0.95")
        return share

    def times(self) -> dict[str, Times]:
        named = {self.resource: self} if self.resource else self.resources
        return {
            name: own if isinstance(own, Times) else Times(unit_time=own, setup_time=0.0) for name, own in named.items()
        }


class Made(Sourced):
    setup_cost: AmountOrSeries = Field(0.0, description="For each production run.")
    uses: dict[Name, Positive] = Field({}, description="Units of each component or input in one unit.")


class Bought(Sourced):
    supplier: Name | None = Field(None, alias="from", description="The facility that supplies it.")
    outside: bool = Field(False, description="Bought from outside the network.")
    supplier_item: Name | None = Field(None, description="The supplier's name for it, if that differs.")
    price: Rates | None = Field(None, description="Paid to the supplier for each unit.")
    order_cost: AmountOrSeries = Field(0.0, description="For each delivery received.")
    freight: FreightTable | None = None


class Way(Made, Bought):
    """One of several sources: bought if it has ``from`` or ``outside``, and else made."""


class Stocked(Frozen):
    """What items and inputs have in common."""

    holding_cost: AmountOrSeries | None = Field(None, description="Per unit and period; without it, none is stored.")
    opening_stock: Signed = Field(0.0, description="At the start; if negative, it is owed in period 1.")
    receipts: Annotated[tuple[Amount, ...], Field(max_length=MAX_PERIODS)] = Field(
        (), description="Already on the way, by period of arrival."
    )
    safety_stock: AmountOrSeries = Field(0.0, description="The least stock at the end of a period.")
    below_safety_cost: AmountOrSeries | None = Field(None, description="Per unit and period of safety stock used.")
    max_stock: AmountOrSeries | None = Field(None, description="The most stock at the end of a period.")
    unit: Name | None = Field(None, description="What its quantities count, such as kg.")
    sources: dict[Name, Way] = Field({}, description="The ways to fill it, if there are several.")


class Item(Made, Stocked):
    demand: Series | None = Field(None, description="The market's, by period.")
    cross_dock: bool = Field(False, description="Instead of a holding cost: holds no stock.")
    backlog_cost: AmountOrSeries | None = Field(None, description="Per unit and period below the safety stock.")
    lost_sale_cost: AmountOrSeries | None = Field(None, description="Per unit of demand that is never served.")
    price: _Asked | None = Field(None, description="What it expects of its buyers, or of each by name.")


class Input(Bought, Stocked):
    usage: Positive = Field(1.0, description="In a facility with one product: units in one unit of that.")


class Capacity(Frozen):
    capacity: AmountOrSeries | None = Field(None, description="Time in a period; without it there is no limit.")
    overtime_cost: AmountOrSeries | None = Field(None, description="For time above that; without it, none is allowed.")
    max_overtime: AmountOrSeries | None = Field(None, description="The most overtime in a period.")
    fixed_cost: AmountOrSeries = Field(0.0, description="For each period in which it is used, or each started load.")
    load_size: Positive | None = Field(None, description="What one truck or shift takes.")


def stated(record: Frozen, fields: Iterable[str]) -> Iterator[str]:
    """Those of some fields that a record does not leave at their defaults, as users spell them."""
    for name in fields:
        if (info := type(record).model_fields.get(name)) and getattr(record, name) not in (info.default, None):
            yield info.alias or name


TEXTBOOK = frozenset(
    {
        "demand",
        "setup_cost",
        "holding_cost",
        "cross_dock",
        "usage",
        "order_cost",
        "freight",
        "outside",
        "supplier",
        "unit",
    }
)
"""The fields of the node model of Chu (2006)."""
