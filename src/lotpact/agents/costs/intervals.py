"""Facilities with constant demand that order at fixed intervals: buyers, a warehouse and a vendor."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from lotpact.agents.blur import Blurrable
from lotpact.agents.models import SHIPPED
from lotpact.agents.sections import keyed
from lotpact.core.errors import Problem
from lotpact.core.messages import Floats
from lotpact.fields.meaning import Kind, Meaning
from lotpact.fields.past_orders import PastOrders, past_order_problems
from lotpact.fields.values import Amount, AmountByName, Positive, for_name
from lotpact.networks.public import Public


class BuyerCosts(Blurrable):
    """A buyer of a warehouse or a vendor."""

    hooks = ("cost",)
    replaced: ClassVar[Mapping[str, Any]] = {"order_cost": 0, "holding_cost": 0}
    built_in: ClassVar[Mapping[str, type]] = SHIPPED

    demand: Annotated[Positive, Meaning(Kind.NUMBER)] = Field(description="Units per time unit.")
    order_cost: Annotated[Amount, Meaning(Kind.COST)] = Field(description="For each order.")
    holding_cost: Annotated[Amount, Meaning(Kind.COST)] = Field(description="Per unit and time unit.")

    def cost(self, interval: float) -> float:
        if self.model:
            return self.model.ask("cost", interval)
        return self.order_cost / interval + self.holding_cost * self.demand * interval / 2


class WarehouseCosts(Blurrable):
    """A facility that holds goods for its buyers between its own orders."""

    hooks = ("cost",)
    replaced: ClassVar[Mapping[str, Any]] = {"order_cost": 0}

    order_cost: Annotated[Amount, Meaning(Kind.COST)] = Field(description="For each order.")
    holding_cost: Annotated[AmountByName, Meaning(Kind.COST)] = Field(
        description="Per unit and time unit; one number, or one for each buyer."
    )
    past_orders: PastOrders = ()

    def cost(self, interval: float) -> float:
        """The cost of ordering, per time unit."""
        return self.model.ask("cost", interval) if self.model else self.order_cost / interval

    def holding(self, buyer: str, stock: Floats) -> Floats:
        """The cost of a mean stock held for a buyer, per time unit."""
        if self.model and self.model.offers("holding"):
            costs = [self.model.ask("holding", buyer, units) if units else 0.0 for units in np.ravel(stock).tolist()]
            return np.reshape(costs, np.shape(stock))
        return float(for_name(self.holding_cost, buyer)) * stock

    def problems(self, public: Public[Any], name: str) -> Iterator[Problem]:
        yield from keyed(self.holding_cost, public.buyers(name), "holding_cost", "one of its buyers")
        yield from past_order_problems(self.past_orders, public.buyers(name), ())


class VendorCosts(Blurrable):
    """A facility that produces in batches at a finite rate."""

    hooks = ("cost",)
    replaced: ClassVar[Mapping[str, Any]] = {"setup_cost": 0}

    setup_cost: Annotated[Amount, Meaning(Kind.COST)] = Field(description="For each production run.")
    holding_cost: Annotated[Amount, Meaning(Kind.COST)] = Field(description="Per unit and time unit.")
    production_rate: Annotated[Positive, Meaning(Kind.NUMBER)] = Field(
        description="Units per time unit; at least the total demand."
    )
    past_orders: PastOrders = ()

    def cost(self, interval: float) -> float:
        """The cost of setting up, per time unit."""
        return self.model.ask("cost", interval) if self.model else self.setup_cost / interval

    def problems(self, public: Public[Any], name: str) -> Iterator[Problem]:
        return past_order_problems(self.past_orders, public.buyers(name), ())
