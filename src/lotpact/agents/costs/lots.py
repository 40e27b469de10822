"""A facility whose demand varies by period."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lotpact.agents.sections import Section
from lotpact.core.errors import Problem, refuse, suggest
from lotpact.core.messages import Floats, Frozen
from lotpact.inventory.lots.freight import Freight
from lotpact.inventory.lots.plant import Plant, Point
from lotpact.networks.fields import Amount, AmountOrSeries, Name, Positive, Series
from lotpact.networks.public import Public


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


class Input(Frozen):
    usage: Positive = Field(1.0, description="Units of the input in one unit of product.")
    order_cost: AmountOrSeries = Field(0.0, description="For each delivery received.")
    holding_cost: AmountOrSeries | None = Field(None, description="If absent, the input arrives when it is used.")
    freight: FreightTable | None = None
    outside: bool = Field(False, description="Bought from outside the network.")


class PlantCosts(Section):
    """The node model of Chu (2006)."""

    hooks = ("setup", "order")

    demand: Series | None = Field(None, description="By period, for a facility that faces the market.")
    setup_cost: AmountOrSeries = Field(0.0, description="For each production run.")
    holding_cost: AmountOrSeries | None = Field(None, description="Of its own product, per unit and period.")
    cross_dock: bool = Field(False, description="Holds no stock of its own product.")
    inputs: dict[Name, Input] = Field({}, description="By supplier, or by the name of an outside input.")

    def plant(self, periods: int, suppliers: Sequence[str]) -> Plant:
        refuse(self.wrong_lengths(periods))

        def series(value: Any) -> Floats:
            return np.full(periods, value, float)

        def point(fixed: Any, holding: Any, *call: str, **more: Any) -> Point:
            custom = partial(self.model.ask, *call) if self.model and self.model.offers(call[0]) else None
            return Point(series(fixed), None if holding is None else series(holding), custom=custom, **more)

        inputs = {
            name: point(
                i.order_cost,
                i.holding_cost,
                "order",
                name,
                usage=i.usage,
                freight=i.freight and i.freight.freight(),
            )
            for name, i in ({name: Input.model_validate({}) for name in suppliers} | self.inputs).items()
        }
        return Plant(point(self.setup_cost, self.holding_cost, "setup"), inputs)

    def wrong_lengths(self, periods: int) -> Iterator[Problem]:
        fields = {"demand": self.demand, "setup_cost": self.setup_cost, "holding_cost": self.holding_cost}
        for name, given in self.inputs.items():
            fields |= {
                f"inputs.{name}.order_cost": given.order_cost,
                f"inputs.{name}.holding_cost": given.holding_cost,
            }
        for field, value in fields.items():
            if isinstance(value, tuple) and len(value) != periods:
                message = (
                    f"this series has {len(value)} periods, but the horizon has {periods}; give one number a period"
                )
                yield Problem(message, field=field)

    def problems(self, public: Public[Any], name: str) -> Iterator[Problem]:
        suppliers, at_market = public.suppliers(name), not public.buyers(name)
        if at_market and self.demand is None:
            yield Problem(
                "missing; a facility with no buyer faces the market, so give its demand by period",
                field="demand",
            )
        if not at_market and self.demand is not None:
            yield Problem("only a facility with no buyer faces the market; remove it", field="demand")
        if self.cross_dock == (self.holding_cost is not None):
            yield Problem("give either holding_cost or 'cross_dock: true', and not both", field="holding_cost")
        for key, given in self.inputs.items():
            if given.outside and key in suppliers:
                yield Problem(f"'{key}' is one of its suppliers; remove it", field=f"inputs.{key}.outside")
            elif not given.outside and key not in suppliers:
                fix = f", or name a supplier ({suggest(key, suppliers)})" if suppliers else ""
                yield Problem(f"'{key}' is not one of its suppliers; add 'outside: true'{fix}", field=f"inputs.{key}")
        if labels := public.terms.periods:
            yield from self.wrong_lengths(len(labels))
