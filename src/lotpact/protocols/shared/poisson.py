"""Under Poisson demand, retailers choose (Q, S) policies and suppliers answer with (s, S) policies."""

import math
from typing import Annotated, Any

from pydantic import Field, NonNegativeFloat

from lotpact.core.errors import NoAgreement
from lotpact.core.messages import Clock, Payload
from lotpact.core.phrasing import number
from lotpact.inventory.shared.poisson_policies import MAX_BATCH, MAX_STOCK
from lotpact.networks.terms import PoissonWarehouseTerms
from lotpact.protocols.base import Protocol
from lotpact.protocols.dialogue import Accept, Dialogue
from lotpact.protocols.roles import Position, Role, Seat, receive, send
from lotpact.protocols.shared.costs import PoissonRetailerCosts, PoissonSupplierCosts

APPROXIMATION = (
    "A supplier's cost rests on the compound Poisson approximation: real (Q, S) orders are more regular, "
    "so with few retailers it overstates the cost."
)


class Stream(Payload):
    """How often the supplier will see an order of 1, 2, ... units."""

    kind = "request"
    rates: Annotated[tuple[NonNegativeFloat, ...], Field(min_length=1, max_length=MAX_BATCH)]

    def describe(self, clock: Clock) -> str:
        orders = sum(self.rates) or math.nan
        units = sum(size * rate for size, rate in enumerate(self.rates, 1))
        return f"will place {number(orders)} orders per time unit, of {number(units / orders)} units on average"


class RetailerLedPoisson(Protocol[PoissonWarehouseTerms]):
    dialogue = Dialogue(("start", "follower", Stream, "told"), ("told", "leader", Accept, "done"))
    discloses = ("order stream",)

    def role(self, seat: Seat[Any]) -> Role[Position]:
        return self._retailer(seat) if self.public.suppliers(seat.name) else self._supplier(seat)

    def _retailer(self, seat: Seat[PoissonRetailerCosts]) -> Role[Position]:
        suppliers = self.public.suppliers(seat.name)
        retailer = seat.costs.selling(suppliers)
        batch, levels, cost, cut_off = retailer.best(self.terms.truck_capacity)
        _require_plan(seat, cost)
        for product, supplier in enumerate(suppliers):
            yield from send(supplier, Stream(rates=retailer.order_rates(batch, product).tolist()))
        for supplier in suppliers:
            yield from receive(supplier, Accept)
        notes = (f"The search of {seat.name} was cut off at a batch size of {MAX_BATCH:,}.",) * cut_off
        return Position(
            {"batch_size": batch, "base_stock": dict(zip(suppliers, levels, strict=True))}, cost, notes=notes
        )

    def _supplier(self, seat: Seat[PoissonSupplierCosts]) -> Role[Position]:
        retailers, streams = self.public.buyers(seat.name), []
        for retailer in retailers:
            streams.append((yield from receive(retailer, Stream)).rates)
        reorder_point, base_stock, cost, cut_off = seat.costs.facing(streams).best()
        _require_plan(seat, cost)
        for retailer in retailers:
            yield from send(retailer, Accept())
        notes = (f"The search of {seat.name} was cut off at a base stock of {MAX_STOCK:,}.",) * cut_off
        return Position({"reorder_point": reorder_point, "base_stock": base_stock}, cost, notes=(APPROXIMATION, *notes))


def _require_plan(seat: Seat[object], cost: float) -> None:
    if math.isinf(cost):
        raise NoAgreement(f"there is no acceptable plan: {seat.name} refuses every order size")
