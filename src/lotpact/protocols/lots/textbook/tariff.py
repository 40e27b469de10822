"""The tariff protocol: compensation quoted for every possible lot at once, with a proof of what is left.

On a tree, each round sends tariffs upstream, replies downstream, firm orders upstream and claims
downstream. In a star, each retailer sends one tariff and the warehouse solves the rest.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Self

import numpy as np
from pydantic import NonNegativeFloat, model_validator

from lotpact.core.errors import InputError, Problem, Violation
from lotpact.core.messages import Clock, Floats, Message, Packed, Payload, asked, quoted
from lotpact.core.phrasing import count, money
from lotpact.core.progress import advising
from lotpact.inventory.lots.textbook.echelon_tables import Tables
from lotpact.inventory.lots.textbook.lot_tables import path_of, refine
from lotpact.inventory.lots.textbook.node import Node, Schedule
from lotpact.inventory.lots.textbook.one_warehouse import Choice, Customer, best_choice
from lotpact.inventory.lots.textbook.tariffs import Desk, Response
from lotpact.inventory.lots.textbook.wagner_whitin import best_schedule, schedule_of
from lotpact.inventory.ties import cheaper
from lotpact.networks.public import Public
from lotpact.networks.shapes import is_distribution
from lotpact.networks.terms import LotSizingTerms
from lotpact.protocols.base import Referee
from lotpact.protocols.dialogue import Dialogue, closing
from lotpact.protocols.lots.costs import LotCosts, Quantities
from lotpact.protocols.lots.textbook.firm_orders import (
    Claim,
    Ledger,
    LotAward,
    LotProtocol,
    LotReferee,
    Order,
    Request,
    too_long,
)
from lotpact.protocols.roles import Position, Role, Seat, next_round, receive, send

MAX_PERIODS = 1_100
PATIENCE = 5
"""The step is halved after this many rounds with no better bound."""
NESTED = (
    "The gap is against the best nested zero-inventory plan. Those include an optimum if set-up and order costs "
    "are constant, nothing has a freight table or a plugged-in model, and holding costs do not fall downstream."
)
ZERO_INVENTORY = "The gap is against the best zero-inventory plan; with all-units freight another plan can cost less."
SAMPLED = "No gap is given: the warehouse's plugged-in costs were followed by linear pieces, fitted to samples."


class StreamRequest(Request):
    """Also discloses the requirement stream: what the market's demand needs of this input, period by period."""

    requirements: Quantities

    @model_validator(mode="after")
    def _one_horizon(self) -> Self:
        if len(self.requirements) != len(self.orders):
            raise ValueError("orders and requirements must cover the same periods")
        return self


class Tariff(Payload):
    """The compensation for each lot. ``step`` and ``slack`` say how to adjust after the round before."""

    kind = "tariff"
    table: Packed
    step: NonNegativeFloat = 0.0
    slack: NonNegativeFloat | None = None

    def describe(self, clock: Clock) -> str:
        return f"prices {count(len(self.table), 'possible lot')}"


class Reply(Payload):
    """See `Response`. The bound is against the uncoordinated plan; ``None`` says that no lots are left."""

    kind = "reply"
    regret: Packed
    usage: Packed
    bound: float | None
    spread: NonNegativeFloat

    def describe(self, clock: Clock) -> str:
        if self.bound is None:
            return "finds no better plan among those lots"
        return f"picks {count(len(self.usage), 'lot')}; net of the tariff it could save at most {money(-self.bound)}"


def tariff(public: Public[LotSizingTerms]) -> LotProtocol:
    return StarTariff(public) if is_distribution(public) else TreeTariff(public)


class _TariffProtocol(LotProtocol):
    discloses = ("order quantities", "requirements by period")
    reveals_costs = True

    def referee(self) -> Referee:
        return _TariffReferee()

    def check(self, name: str, plant: Node, periods: int) -> None:
        if periods > MAX_PERIODS and len(self.public.names) > 1:
            raise too_long(periods, MAX_PERIODS, "tariff", "plan in longer periods, or use 'sealed'")

    def request(self, ledger: Ledger, supplier: str) -> Request:
        needs = ledger.plant.inputs[supplier].usage * _stream(ledger)
        return StreamRequest(orders=super().request(ledger, supplier).orders, requirements=needs.tolist())


def _stream(ledger: Ledger, buyer: str | None = None) -> Floats:
    """The requirements that a buyer disclosed (by default the only one), or else the facility's own demand."""
    request = ledger.requests[buyer] if buyer else next(iter(ledger.requests.values()), None)
    return np.array(request.requirements) if isinstance(request, StreamRequest) else ledger.deliveries


class TreeTariff(_TariffProtocol):
    def __init__(self, public: Public[LotSizingTerms]) -> None:
        super().__init__(public)
        self.dialogue = Dialogue(
            ("start", "leader", StreamRequest, "open"),
            ("open", "leader", Tariff, "priced"),
            ("priced", "follower", Reply, "open"),
            ("open", "leader", Order, "ordered"),
            ("ordered", "follower", Claim, "open"),
            *closing("open", LotAward),
        )

    def role(self, seat: Seat[LotCosts]) -> Role[Position]:
        ledger = yield from self.open(seat)
        buyer, suppliers = self.leader(seat.name), self.public.suppliers(seat.name)
        if not (buyer or suppliers):  # alone, its own best plan is the optimum
            return (yield from self.close(ledger, 0, findings={"gap": 0.0}, notes=(NESTED,)))
        desk = Desk(ledger.plant, _stream(ledger), suppliers, at_market=not buyer)
        return (yield from self._follow(ledger, desk, buyer) if buyer else self._lead(ledger, desk))

    def _lead(self, ledger: Ledger, desk: Desk) -> Role[Position]:
        """The facility at the market keeps the best firm plan and the best bound, both against the baseline."""
        choice, best, bound = 0, 0.0, -math.inf
        step, slack, damping, stalled = 0.0, None, 1.0, 0
        progress = []

        def closed() -> bool:
            return best - bound <= max(self.terms.tolerance * -bound, 1e-10 * ledger.baseline)

        for number in range(1, self.terms.max_rounds + 1):
            yield from next_round()
            response = yield from self._consult(ledger, desk, None, step, slack)
            stalled = 0 if response.bound > bound else stalled + 1
            bound = max(bound, response.bound)
            if not closed():
                plan = desk.firm(np.arange(len(ledger.deliveries) + 1))
                change = yield from self._try(ledger, ledger.deliveries, plan)
                if cheaper(change + ledger.baseline, best + ledger.baseline):
                    choice, best = len(ledger.firm) - 1, change
            progress.append({"round": number, "saving": 0.0 - best, "bound": 0.0 - min(bound, best)})
            if closed() or not response.spread:
                break
            if stalled == PATIENCE:
                damping, stalled = damping / 2, 0
            slack = best - response.bound
            step = damping * slack / response.spread
        findings = {"gap": max(best - bound, 0.0), "progress": progress}
        return (yield from self.close(ledger, choice, findings=findings, notes=(NESTED,)))

    def _follow(self, ledger: Ledger, desk: Desk, buyer: str) -> Role[Position]:
        stream, source = _stream(ledger), not self.public.suppliers(ledger.seat.name)
        alone: Callable[[tuple[float, ...]], Schedule] = lru_cache(
            lambda orders: best_schedule(ledger.plant, np.array(orders))
        )
        while not isinstance(message := (yield from receive(buyer)), LotAward):
            if isinstance(message, Tariff):
                regret, usage, bound, spread = yield from self._consult(
                    ledger, desk, message.table.array(), message.step, message.slack
                )
                reply = Reply(
                    regret=Packed.of(regret), usage=Packed.of(usage, "zero"), bound=quoted(bound), spread=spread
                )
                yield from send(buyer, reply)
            elif isinstance(message, Order):
                deliveries = np.array(message.orders)
                plan = alone(message.orders) if source else desk.firm(path_of(stream, deliveries))
                yield from self._try(ledger, deliveries, plan)
        return (yield from self.close(ledger, message))

    def _consult(
        self, ledger: Ledger, desk: Desk, table: Floats | None, step: float, slack: float | None
    ) -> Role[Response]:
        """Pass a tariff on upstream, and return the combined response with its bound against the baseline."""
        if slack is not None:
            desk.adjust(step, slack)
        tariffs, responses = desk.tariffs(table), {}
        for supplier, own in tariffs.items():
            yield from send(supplier, Tariff(table=Packed.of(ledger.seat.quotes(own)), step=step, slack=slack))
        for supplier in tariffs:
            reply = yield from receive(supplier, Reply)
            responses[supplier] = Response(reply.regret.array(), reply.usage.array(), asked(reply.bound), reply.spread)
        response = desk.respond(responses)
        return response._replace(bound=response.bound - ledger.baseline)

    def _try(self, ledger: Ledger, deliveries: Floats, plan: Schedule) -> Role[float]:
        return self.try_plan(ledger, deliveries, plan, {n: plan.orders[n] for n in self.followers(ledger.seat.name)})


class StarTariff(_TariffProtocol):
    def __init__(self, public: Public[LotSizingTerms]) -> None:
        super().__init__(public)
        self.dialogue = Dialogue(
            ("start", "follower", StreamRequest, "requested"),
            ("requested", "follower", Tariff, "priced"),
            ("priced", "leader", Order, "ordered"),
            ("ordered", "follower", Claim, "claimed"),
            *closing("claimed", LotAward),
        )

    def check(self, name: str, plant: Node, periods: int) -> None:
        super().check(name, plant, periods)
        for outside in (key for key in plant.stored if self.leader(name) not in (None, key)):
            message = "one tariff cannot price a retailer that also stores an outside input; use 'sealed'"
            raise InputError(Problem(message, field=f"inputs.{outside}.holding_cost"))

    def role(self, seat: Seat[LotCosts]) -> Role[Position]:
        ledger = yield from self.open(seat)
        warehouse = self.leader(seat.name)
        return (yield from self._retailer(ledger, warehouse) if warehouse else self._warehouse(ledger))

    def chooses(self, party: str, payload: Payload) -> bool:
        return isinstance(payload, Order)

    def _retailer(self, ledger: Ledger, warehouse: str) -> Role[Position]:
        plant, demand = ledger.plant, ledger.deliveries
        table = Desk(plant, demand, (warehouse,), at_market=True).tariffs(None)[warehouse]
        yield from next_round()
        yield from send(warehouse, Tariff(table=Packed.of(ledger.seat.quotes(table))))
        orders = np.array((yield from receive(warehouse, Order)).orders)
        tables, path = Tables(plant, demand), path_of(demand, orders)
        production, own = schedule_of(tables, refine(tables.serving_stream(), path) if plant.stored else path)
        yield from self.commit(ledger, demand, Schedule(production, {**own, warehouse: orders}), {})
        return (yield from self.close(ledger, (yield from receive(warehouse, LotAward))))

    def _warehouse(self, ledger: Ledger) -> Role[Position]:
        customers, plant, baseline = {}, ledger.plant, ledger.firm[0]
        for retailer in ledger.requests:
            table = (yield from receive(retailer, Tariff)).table
            customers[retailer] = Customer(_stream(ledger, retailer), table.array())
        with advising("--protocol sealed is much quicker here"):
            orders, plan, gap = best_choice(plant, customers) or Choice(dict(baseline.orders), baseline.schedule, 0.0)
        change = yield from self.try_plan(ledger, np.sum(list(orders.values()), axis=0), plan, orders)
        report = {
            "findings": {"gap": None if plant.plugged_in else gap},
            "notes": (SAMPLED if plant.plugged_in else ZERO_INVENTORY,),
        }
        return (yield from self.close(ledger, int(cheaper(change + ledger.baseline, ledger.baseline)), **report))


class _TariffReferee(LotReferee):
    """Also checks the size of every table, which compiled kernels take on trust."""

    def observe(self, message: Message) -> None:
        _, sender, _, payload = message
        if isinstance(payload, Tariff | Reply):
            side = self.requested(message)[0] + 1
            tables = [payload.table] if isinstance(payload, Tariff) else [payload.regret, payload.usage]
            if any(table.shape != (side, side) for table in tables) or tables[0].blank != "refused":
                raise Violation(f"a table from {sender} does not fit the horizon of {side - 1} periods")
        super().observe(message)
