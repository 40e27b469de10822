"""The terms of ``consolidation``: how often the warehouse ships, and what it will still owe when it does."""

import math
from collections.abc import Generator, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from lotpact.core.messages import Clock, Floats, Frozen, Ints, Packed
from lotpact.core.outcome import Plan
from lotpact.core.phrasing import count, listing, number
from lotpact.inventory.service.branch_and_bound import cheapest_within, promising
from lotpact.inventory.service.compound_poisson import Demand, Shelf
from lotpact.inventory.service.consolidation import MAX_STEPS, Depot, Points
from lotpact.inventory.ties import cheaper, first_min
from lotpact.networks.terms import SOLE_PRODUCT, ConsolidationTerms
from lotpact.protocols.roles import Position
from lotpact.protocols.service.costs import DepotCosts, ShelfCosts
from lotpact.protocols.service.quotes import (
    Decision,
    Floor,
    Offer,
    Offers,
    Proposal,
    Quote,
    Request,
    ServiceQuotes,
)

CUT_OFF = f"The search was cut off at intervals of {MAX_STEPS:,} base periods; a longer one may be cheaper."
NOTHING = np.ones((1, 1))
"""What a warehouse that never runs short owes."""


class Sales(Frozen):
    rate: PositiveFloat
    variance_to_mean: float = Field(ge=1, le=50)


class ConsolidationRequest(Request):
    demand: dict[str, Sales] = Field(min_length=1)

    def describe(self, clock: Clock) -> str:
        return "has a demand of " + listing(
            [f"{number(s.rate)} {product}".strip() for product, s in self.demand.items()]
        )


class Shipments(Offer):
    """For one product, each distribution in ``owed`` by each of the ``intervals``.

    With no distributions, the retailer quotes the least that it would ask whatever it were owed.
    """

    product: str
    owed: Packed | None
    intervals: tuple[PositiveFloat, ...] = Field(min_length=1, max_length=MAX_STEPS)

    @model_validator(mode="after")
    def _table(self) -> Self:
        if self.owed is not None and (len(self.owed.shape) != 2 or self.owed.blank != "zero" or not len(self.owed)):
            raise ValueError("owed must be a table of distributions")
        return self

    @property
    def shape(self) -> tuple[int, int]:
        return 1 if self.owed is None else self.owed.shape[0], len(self.intervals)

    def describe(self, clock: Clock) -> str:
        every = clock(self.intervals[0]) + f" up to {clock(self.intervals[-1])}" * (len(self.intervals) > 1)
        owing = "at best" if self.owed is None else f"at {count(self.shape[0], 'level')} of backorders"
        return f"shipping {self.product or 'goods'} every {every}, {owing}"


def by_product(values: Mapping[str, Any]) -> Any:
    """A plan's or a figure's value: a mapping by product, or one number if products have no names."""
    return values[SOLE_PRODUCT] if SOLE_PRODUCT in values else dict(values)


def depot_plan(depot: Depot, points: Points, steps: Mapping[str, int], options: Mapping[str, int]) -> Plan:
    plan = {
        "reorder_point": by_product(dict(zip(depot.supplies, points, strict=True))),
        "interval": {group: float(f"{step * depot.base_period:.14g}") for group, step in steps.items()},
    }
    reserved = {
        name: int(group.carrier.capacities[options[name]]) for name, group in depot.groups.items() if group.carrier
    }
    return plan | ({"reserved_capacity": reserved} if reserved else {})


class RetailerSide:
    def __init__(self, shelves: Mapping[str, Shelf], base_period: float) -> None:
        self._shelves, self._slope = shelves, sum(shelf.slope for shelf in shelves.values())
        first = sum(shelf.stocking(NOTHING, np.array([base_period])).costs.item() for shelf in shelves.values())
        intervals = base_period * np.arange(1, min(first / self._slope / base_period, MAX_STEPS) + 1e-9).clip(1)
        costs = {
            product: shelf.stocking(NOTHING, np.union1d(intervals, base_period)).costs[0]
            for product, shelf in shelves.items()
        }
        best = first_min(np.sum(list(costs.values()), axis=0))
        self._references = {product: float(by_interval[best]) for product, by_interval in costs.items()}

    def request(self) -> ConsolidationRequest:
        demand = {
            p: Sales(rate=shelf.demand.rate, variance_to_mean=shelf.demand.ratio) for p, shelf in self._shelves.items()
        }
        return ConsolidationRequest(floor=Floor.blurred(self._slope, sum(self._references.values())), demand=demand)

    def changes(self, offer: Shipments) -> tuple[Floats, None]:
        shelf, intervals = self._shelves[offer.product], np.array(offer.intervals)
        if offer.owed is None and not shelf.backorder_cost:  # under a fill rate, being owed something can be cheaper
            return Floor.blurred(shelf.slope, self._references[offer.product]).at(intervals[None]), None
        return shelf.stocking(
            NOTHING if offer.owed is None else offer.owed.array(), intervals
        ).costs - self._references[offer.product], None

    def position(self, offers: Sequence[Shipments]) -> Position:
        found = {
            o.product: self._shelves[o.product].stocking(
                NOTHING if o.owed is None else o.owed.array(), np.array(o.intervals)
            )
            for o in offers
        }
        return Position(
            {"base_stock": by_product({product: s.levels.item() for product, s in found.items()})},
            sum(s.costs.item() for s in found.values()),
            figures={"fill_rate": by_product({product: s.fill_rates.item() for product, s in found.items()})},
        )


class _Choice(NamedTuple):
    total: float
    points: Points
    steps: dict[str, int]
    options: dict[str, int]


Steps = Mapping[str, Ints]
Asking = Generator[Offers[Shipments], Mapping[str, Quote], Any]


class WarehouseSide:
    """Gets one good plan, uses it with the retailers' floors to narrow both ranges, and asks about all that is left."""

    def __init__(
        self, costs: DepotCosts, requests: Mapping[str, ConsolidationRequest], terms: ConsolidationTerms
    ) -> None:
        demands = {
            name: {p: Demand(s.rate, s.variance_to_mean) for p, s in r.demand.items()} for name, r in requests.items()
        }
        self._depot: Depot = costs.depot(terms, demands)
        self._requests, self._group_of = requests, terms.group_of
        self._cap = math.inf if terms.emissions_cap is None else terms.emissions_cap
        self._best = _Choice(math.inf, (), {}, {})

    @property
    def least(self) -> float:
        return self._best.total

    def search(self) -> Generator[Offers[Shipments], Mapping[str, Quote], Decision]:
        depot, every = self._depot, np.arange(1, MAX_STEPS + 1)
        points = {product: np.array(supply.reorder_points) for product, supply in depot.supplies.items()}
        own = {group: depot.shipping(group, None, every)[0].min(axis=1) for group in depot.groups}
        floors = {
            name: own[name] + sum(self._requests[r].floor.at(every * depot.base_period) for r in group.retailers)
            for name, group in depot.groups.items()
        }
        yield from self._improve(points, {group: every[[floor.argmin()]] for group, floor in floors.items()})
        if math.isinf(self._best.total) and self._cap < math.inf:
            yield from self._improve(
                points, {group: np.array([step]) for group, step in depot.cleanest(self._cap).items()}
            )
        steps = self._narrowed(dict.fromkeys(floors, every), floors)
        asked = yield from self._ask(None, steps)
        floors = {g: own[g][steps[g] - 1] + sum(asked[p][g][0] for p in points) for g in steps}
        steps = self._narrowed(steps, floors)
        spare = self._spare(floors)
        yield from self._improve({p: r[depot.stock_costs(p, r) <= spare] for p, r in points.items()}, steps)
        return self._decision(cut_off=any(MAX_STEPS in kept for kept in steps.values()))

    def _spare(self, floors: Mapping[str, Floats]) -> float:
        return max(self._best.total - sum(floor.min() for floor in floors.values()), 0) + 1e-9 * abs(self._best.total)

    def _narrowed(self, steps: Steps, floors: Mapping[str, Floats]) -> Steps:
        return {group: steps[group][floor <= floor.min() + self._spare(floors)] for group, floor in floors.items()}

    def _offers(self, points: Mapping[str, Ints] | None, steps: Steps) -> dict[str, list[Shipments]]:
        depot = self._depot
        intervals = {group: tuple((own * depot.base_period).tolist()) for group, own in steps.items()}
        return {
            name: [
                Shipments(
                    product=p,
                    owed=Packed.of(depot.supplies[p].owed(name, points[p]), "zero") if points else None,
                    intervals=intervals[self._group_of[name]],
                )
                for p in request.demand
            ]
            for name, request in self._requests.items()
        }

    def _ask(self, points: Mapping[str, Ints] | None, steps: Steps) -> Asking:
        """The compensations, added up by product and group: a table of reorder points by intervals."""
        asked = {
            p: {g: np.zeros((len(points[p]) if points else 1, len(steps[g]))) for g in steps}
            for p in self._depot.supplies
        }
        for name, quote in (yield self._offers(points, steps)).items():
            for product, table in zip(self._requests[name].demand, quote.tables(), strict=True):
                asked[product][self._group_of[name]] += table
        return asked

    def _improve(self, points: Mapping[str, Ints], steps: Steps) -> Asking:
        depot = self._depot
        depot.check_work([len(own) for own in points.values()], steps)
        asked = yield from self._ask(points, steps)
        stock = [depot.stock_costs(product, own) for product, own in points.items()]
        shipping = [depot.shipping(group, None, own)[0].min(axis=1) for group, own in steps.items()]
        joint = [list(by_group.values()) for by_group in asked.values()]
        if depot.has_freight or len(points) <= len(steps):
            rows = promising(stock, shipping, joint, lambda: self._best.total)
        else:  # with many products it is quicker to branch on the intervals, which leaves the products independent
            columns = promising(
                shipping,
                stock,
                [[tables[g].T for tables in joint] for g in range(len(steps))],
                lambda: self._best.total,
            )
            rows = (
                tuple(
                    first_min(own + sum(t[:, c] for t, c in zip(tables, chosen, strict=True)))
                    for own, tables in zip(stock, joint, strict=True)
                )
                for chosen in columns
            )
        for chosen in rows:
            theirs = {g: sum(asked[p][g][row] for p, row in zip(points, chosen, strict=True)) for g in steps}
            reorder = tuple(int(own[row]) for own, row in zip(points.values(), chosen, strict=True))
            self._consider(reorder, sum(own[row] for own, row in zip(stock, chosen, strict=True)), steps, theirs)

    def _consider(self, points: Points, stock: float, steps: Steps, asked: Mapping[str, Any]) -> None:
        """For given reorder points, the groups are tied only by the cap."""
        tables = {group: self._depot.shipping(group, points, own) for group, own in steps.items()}
        costs = [(cost + asked[group][:, None]).ravel() for group, (cost, _) in tables.items()]
        total, picks = cheapest_within(costs, [emissions.ravel() for _, emissions in tables.values()], self._cap)
        if cheaper(stock + total, self._best.total):
            cells = {
                group: divmod(pick, cost.shape[1])
                for (group, (cost, _)), pick in zip(tables.items(), picks, strict=True)
            }
            self._best = _Choice(
                stock + total,
                points,
                {g: int(steps[g][c[0]]) for g, c in cells.items()},
                {g: c[1] for g, c in cells.items()},
            )

    def _decision(self, cut_off: bool) -> Decision:
        depot, (_, points, steps, options) = self._depot, self._best
        cost, emissions = depot.price(
            points, {group: step * depot.base_period for group, step in steps.items()}, options
        )
        findings = {"total_emissions": emissions} if depot.has_freight else {}
        offers = self._offers(
            {p: np.array([r]) for p, r in zip(depot.supplies, points, strict=True)},
            {g: np.array([s]) for g, s in steps.items()},
        )
        return Decision(
            offers,
            Position(depot_plan(depot, points, steps, options), cost, findings=findings, notes=(CUT_OFF,) * cut_off),
        )


class ConsolidationQuotes(ServiceQuotes[ConsolidationTerms, Shipments, DepotCosts, ShelfCosts]):
    request, proposal = ConsolidationRequest, Proposal[Shipments]
    discloses = ("demand", "variance to mean", "a floor under compensations", "the warehouse's backorders")

    def client(self, costs: ShelfCosts) -> RetailerSide:
        return RetailerSide(costs.shelves(), self.terms.base_period)

    def planner(self, costs: DepotCosts, requests: Mapping[str, Any]) -> WarehouseSide:
        return WarehouseSide(costs, requests, self.terms)
