"""The fields of an item, an input and a resource. Each is declared here, once, with its `Meaning`.

The readers of tables, the schema, the blur and the checks all derive their lists from these declarations.
docs/architecture.md says what else a new field needs.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from lotpact.core.messages import Frozen
from lotpact.fields.days import Days
from lotpact.fields.meaning import Kind, Meaning, Tagged, as_written
from lotpact.fields.values import MAX_PERIODS, Amount, AmountOrSeries, Name, Positive, Series, Signed, Whole

MAX_LEAD_TIME = 1_000_000
"""In periods. It is far beyond any horizon, since some exports mark a closed source with a row of nines."""


class Rate(Tagged):
    start: Annotated[Amount, Meaning(Kind.QUANTITY)] = Field(
        alias="from", description="The quantity from which the rate applies."
    )
    rate: Annotated[Amount, Meaning(Kind.COST)] = Field(description="Per unit.")


class FreightTable(Tagged):
    kind: Annotated[Literal["all-units", "incremental"], Meaning(Kind.TEXT)]
    minimum_charge: Annotated[Amount, Meaning(Kind.COST)] = 0.0
    rates: Annotated[tuple[Rate, ...], Meaning(Kind.PART)] = Field(min_length=1, max_length=100)

    @model_validator(mode="after")
    def _discounts(self) -> Self:
        if any(a.start >= b.start for a, b in pairwise(self.rates)):
            raise ValueError("the rates are not sorted; list them by rising 'from', each quantity once")
        if self.rates[0].start:
            raise ValueError("small shipments have no rate; start the rates with {from: 0}")
        if any(a.rate < b.rate for a, b in pairwise(self.rates)):
            raise ValueError("the rates rise with the quantity; each rate must be at most the one before")
        return self


def _number_or_table(value: Any) -> str:
    return "<table>" if isinstance(value, Mapping | FreightTable) else "<one>"


def _number_or_times(value: Any) -> str:
    return "<many>" if isinstance(value, Mapping | Times) else "<one>"


def _by_buyer(value: Any) -> str:
    return "<many>" if isinstance(value, Mapping) and "rates" not in value else "<one>"


class Times(Tagged):
    unit_time: Annotated[Amount, Meaning(Kind.TIME)] = Field(1.0, description="Time on the resource for each unit.")
    setup_time: Annotated[Amount, Meaning(Kind.TIME)] = Field(0.0, description="Time on the resource for each lot.")


Rates = Annotated[
    Annotated[AmountOrSeries, Tag("<one>")] | Annotated[FreightTable, Tag("<table>")], Discriminator(_number_or_table)
]
_Times = Annotated[Annotated[Amount, Tag("<one>")] | Annotated[Times, Tag("<many>")], Discriminator(_number_or_times)]
_Asked = Annotated[
    Annotated[Rates, Tag("<one>")] | Annotated[dict[Name, Rates], Tag("<many>")], Discriminator(_by_buyer)
]


def _listed_or_counted_back(value: Any) -> str:
    return "<many>" if isinstance(value, Mapping) else "<one>"


_SinceAgreed = Annotated[tuple[Amount | None, ...], Field(max_length=MAX_PERIODS)]
"""One quantity for each period since the last agreement. Where it is null or has ended, the agreement was kept."""
_CountedBack = dict[Annotated[int, Field(lt=0)], Amount]
"""What a dated table comes to: quantities by period, of which the one that has just ended is -1."""
_Done = Annotated[
    Annotated[_SinceAgreed, Tag("<one>")] | Annotated[_CountedBack, Tag("<many>")],
    Discriminator(_listed_or_counted_back),
]
_Shipped = Annotated[
    Annotated[_SinceAgreed, Tag("<one>")] | Annotated[dict[Name, _SinceAgreed], Tag("<many>")],
    Discriminator(_listed_or_counted_back),
]


class Sourced(Times):
    """What all sources have."""

    lead_time: Annotated[Whole, Field(le=MAX_LEAD_TIME), Meaning(Kind.NUMBER)] = Field(
        0, description="Periods from the start of a lot, or the shipping of an order, to stock."
    )
    min_lot: Annotated[Amount | None, Meaning(Kind.QUANTITY)] = Field(
        None, description="A lot is zero, or at least this."
    )
    max_lot: Annotated[AmountOrSeries | None, Meaning(Kind.QUANTITY, from_table=True)] = Field(
        None, description="The most in one period."
    )
    lot_multiple: Annotated[Amount | None, Meaning(Kind.QUANTITY)] = Field(
        None, description="A lot is a multiple of this."
    )
    fixed: Annotated[tuple[Amount | None, ...], Field(max_length=MAX_PERIODS), Meaning(Kind.FLOW)] = Field(
        (), description="Lots that are settled, by period; null is free, and 0 forbids a lot."
    )
    closed: Annotated[Days, Meaning(Kind.TEXT)] = Field(
        (), description="Dates, or ranges of them, on which no lot starts and no order is shipped."
    )
    done: Annotated[_Done, Meaning(Kind.FLOW, from_table=True)] = Field(
        (), description="What was really started or shipped, in each period since the last agreement."
    )
    yields: Annotated[Positive, Meaning(Kind.NUMBER)] = Field(
        1.0, alias="yield", description="The share of a lot that reaches stock."
    )
    unit_cost: Annotated[Rates, Meaning(Kind.COST, per_unit=True, from_table=True)] = Field(
        0.0, description="For each unit made or ordered; it leaves the network."
    )
    change_cost: Annotated[Amount | None, Meaning(Kind.COST)] = Field(
        None, description="Weighs against each agreed lot that is moved, resized or cancelled. It is not booked."
    )
    resource: Annotated[Name | None, Meaning(Kind.TEXT)] = Field(
        None, description="The line, crew or truck that it takes."
    )
    resources: Annotated[dict[Name, _Times], Meaning(Kind.PART)] = Field(
        {}, description="Instead of resource: several, each with its times."
    )

    @field_validator("yields")
    @classmethod
    def _share(cls, share: float) -> float:
        if share > 1:
            raise ValueError(f"{share:g} is above 1; write the share of a lot that is good, such as 0.95")
        return share

    def times(self) -> dict[str, Times]:
        """The times that it takes on each resource, by the resource's name."""
        if self.resource:
            return {self.resource: self}
        found = {}
        for name, given in self.resources.items():
            found[name] = given if isinstance(given, Times) else Times(unit_time=given, setup_time=0.0)
        return found


class Made(Sourced):
    setup_cost: Annotated[AmountOrSeries, Meaning(Kind.COST, from_table=True, textbook=True)] = Field(
        0.0, description="For each production run."
    )
    uses: Annotated[dict[Name, Positive], Meaning(Kind.NUMBER)] = Field(
        {}, description="Units of each component or input in one unit."
    )


class Bought(Sourced):
    supplier: Annotated[Name | None, Meaning(Kind.TEXT, textbook=True)] = Field(
        None, alias="from", description="The facility that supplies it."
    )
    outside: Annotated[bool, Meaning(Kind.SWITCH, textbook=True)] = Field(
        False, description="Bought from outside the network."
    )
    supplier_item: Annotated[Name | None, Meaning(Kind.TEXT)] = Field(
        None, description="The supplier's name for it, if that differs."
    )
    price: Annotated[Rates | None, Meaning(Kind.PRICE, per_unit=True, from_table=True)] = Field(
        None, description="Paid to the supplier for each unit."
    )
    order_cost: Annotated[AmountOrSeries, Meaning(Kind.COST, from_table=True, textbook=True)] = Field(
        0.0, description="For each delivery received."
    )
    freight: Annotated[FreightTable | None, Meaning(Kind.COST, textbook=True)] = None


class Way(Made, Bought):
    """One of several sources: bought if it has ``from`` or ``outside``, and else made."""


class Stocked(Tagged):
    """What items and inputs have in common."""

    holding_cost: Annotated[
        AmountOrSeries | None, Meaning(Kind.COST, per_unit=True, per_period=True, from_table=True, textbook=True)
    ] = Field(None, description="Per unit and period; without it, none is stored.")
    opening_stock: Annotated[Signed, Meaning(Kind.QUANTITY)] = Field(
        0.0, description="At the start; if negative, it is owed in period 1."
    )
    receipts: Annotated[tuple[Amount, ...], Field(max_length=MAX_PERIODS), Meaning(Kind.FLOW, from_table=True)] = Field(
        (), description="Already on the way, by period of arrival."
    )
    safety_stock: Annotated[AmountOrSeries, Meaning(Kind.QUANTITY, from_table=True)] = Field(
        0.0, description="The least stock at the end of a period."
    )
    below_safety_cost: Annotated[
        AmountOrSeries | None, Meaning(Kind.PENALTY, per_unit=True, per_period=True, from_table=True)
    ] = Field(None, description="Per unit and period of safety stock used.")
    max_stock: Annotated[AmountOrSeries | None, Meaning(Kind.QUANTITY, from_table=True)] = Field(
        None, description="The most stock at the end of a period."
    )
    shelf_life: Annotated[Whole | None, Meaning(Kind.NUMBER)] = Field(
        None, description="For how many periods after its arrival a unit can still be used."
    )
    expiring: Annotated[tuple[Amount, ...], Field(max_length=MAX_PERIODS), Meaning(Kind.QUANTITY)] = Field(
        (), description="The parts of the opening stock that can be used only up to period 1, 2, and so on."
    )
    waste_cost: Annotated[AmountOrSeries, Meaning(Kind.COST, per_unit=True, from_table=True)] = Field(
        0.0, description="For each unit that expires."
    )
    unit: Annotated[Name | None, Meaning(Kind.TEXT, textbook=True)] = Field(
        None, description="What its quantities count, such as kg."
    )
    sources: Annotated[dict[Name, Way], Meaning(Kind.PART)] = Field(
        {}, description="The ways to fill it, if there are several."
    )


class Item(Made, Stocked):
    demand: Annotated[Series | None, Meaning(Kind.FLOW, from_table=True, textbook=True)] = Field(
        None, description="The market's, by period."
    )
    cross_dock: Annotated[bool, Meaning(Kind.SWITCH, textbook=True)] = Field(
        False, description="Instead of a holding cost: holds no stock."
    )
    backlog_cost: Annotated[
        AmountOrSeries | None, Meaning(Kind.PENALTY, per_unit=True, per_period=True, from_table=True)
    ] = Field(None, description="Per unit and period below the safety stock.")
    lost_sale_cost: Annotated[AmountOrSeries | None, Meaning(Kind.PENALTY, per_unit=True, from_table=True)] = Field(
        None, description="Per unit of demand that is never served."
    )
    price: Annotated[_Asked | None, Meaning(Kind.PRICE, per_unit=True, from_table=True)] = Field(
        None, description="What it expects of its buyers, or of each by name."
    )
    shipped: Annotated[_Shipped, Meaning(Kind.FLOW)] = Field(
        (), description="What really went to its buyer, or to each by name, in each period since the last agreement."
    )


class Input(Bought, Stocked):
    usage: Annotated[Positive, Meaning(Kind.NUMBER, textbook=True)] = Field(
        1.0, description="In a facility with one product: units in one unit of that."
    )


class Capacity(Tagged):
    capacity: Annotated[AmountOrSeries | None, Meaning(Kind.TIME, per_period=True, from_table=True)] = Field(
        None, description="Time in a period; without it there is no limit."
    )
    overtime_cost: Annotated[AmountOrSeries | None, Meaning(Kind.COST, from_table=True)] = Field(
        None, description="For time above that; without it, none is allowed."
    )
    max_overtime: Annotated[AmountOrSeries | None, Meaning(Kind.TIME, per_period=True, from_table=True)] = Field(
        None, description="The most overtime in a period."
    )
    fixed_cost: Annotated[AmountOrSeries, Meaning(Kind.COST, from_table=True)] = Field(
        0.0, description="For each period in which it is used, or each started load."
    )
    load_size: Annotated[Positive | None, Meaning(Kind.NUMBER)] = Field(
        None, description="What one truck or shift takes."
    )


TABLES: Mapping[str, type[Tagged]] = {"items": Item, "inputs": Input, "resources": Capacity}
"""The parts of a section that list records by name, and the kind of record in each."""
FIELDS = as_written(*TABLES.values())
"""Every field of those records, under the name that users write."""
SERIES_FIELDS = tuple(name for name, meaning in FIELDS.items() if meaning.from_table)
NOT_BY_PERIOD = ("done", "shipped", "expiring", "closed")
"""The lists that do not run along the horizon."""


def fields_of_kind(*kinds: Kind) -> tuple[str, ...]:
    """As users write them, in alphabetical order."""
    return tuple(sorted(name for name, meaning in FIELDS.items() if meaning.kind in kinds))


def stated(record: Frozen, fields: Iterable[str]) -> Iterator[str]:
    """Those of some fields that a record does not leave at their defaults, as users write them."""
    for name in fields:
        declared = type(record).model_fields.get(name)
        if declared and getattr(record, name) not in (declared.default, None):
            yield declared.alias or name
