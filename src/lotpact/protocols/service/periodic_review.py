"""The terms of ``periodic-review``: the warehouse's shortfall, and the retailer's own interval."""

import math
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping, Sequence
from functools import cache
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat

from lotpact.core.messages import Clock, Floats, Ints, Packed
from lotpact.core.phrasing import listing, number
from lotpact.inventory.service import periodic_review as review
from lotpact.inventory.ties import cheaper, first_min
from lotpact.networks.terms import Terms
from lotpact.protocols.roles import Position
from lotpact.protocols.service.costs import ReviewRetailerCosts, ReviewWarehouseCosts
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

Interval = Annotated[int, Field(ge=1, le=review.MAX_INTERVAL)]
_EVERY = np.arange(1, review.MAX_INTERVAL + 1)
CUT_OFF = f"The search was cut off at intervals of {review.MAX_INTERVAL} periods; a longer one may be cheaper."


class ReviewRequest(Request):
    demand: PositiveFloat
    lead_time: NonNegativeInt
    interval: Interval

    def describe(self, clock: Clock) -> str:
        return f"would order every {clock(self.interval)}, for a demand of {number(self.demand)}"


class Shortfall(Offer):
    """The warehouse will owe a binomial ``share`` of what ``drawn`` exceeds its base stock by.

    The options are the retailer's ``intervals`` by the warehouse's base stocks from ``lowest`` to ``highest``.
    """

    drawn: Packed
    share: float = Field(gt=0, le=1)
    intervals: tuple[Interval, ...] = Field(min_length=1)
    lowest: NonNegativeInt
    highest: int = Field(ge=0, le=100_000)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.intervals), self.highest - self.lowest + 1

    def describe(self, clock: Clock) -> str:
        stocks = f"{self.lowest}" + f" to {self.highest}" * (self.highest > self.lowest)
        return f"orders every {listing(list(map(clock, self.intervals)), 2)} on a base stock of {stocks}"


class RetailerSide:
    def __init__(self, retailer: review.Retailer) -> None:
        self._retailer = retailer
        self._reference, self._interval = retailer.never_short()

    def request(self) -> ReviewRequest:
        own = self._retailer
        floor = Floor.blurred(own.slope, self._reference + own.slope)
        return ReviewRequest(floor=floor, demand=own.demand, lead_time=own.lead_time, interval=self._interval)

    def changes(self, offer: Shortfall) -> tuple[Floats, None]:
        return self._best(offer)[0] - self._reference, None

    def position(self, offers: Sequence[Shortfall]) -> Position:
        costs, levels = self._best(offers[0])
        return Position({"interval": offers[0].intervals[0], "base_stock": levels.item()}, costs.item())

    def _best(self, offer: Shortfall) -> tuple[Floats, Ints]:
        stocks = range(offer.lowest, offer.highest + 1)
        return self._retailer.best(offer.drawn.array().ravel(), offer.share, offer.intervals, stocks)


class _Choice(NamedTuple):
    total: float
    interval: int
    base_stock: int
    theirs: Mapping[str, int]


class WarehouseSide:
    """Tries the warehouse's intervals, nearest to a guess first, until the retailers' floors rule out the rest."""

    def __init__(self, costs: ReviewWarehouseCosts, requests: Mapping[str, ReviewRequest]) -> None:
        self._requests = requests
        self._own: review.Warehouse = costs.warehouse(sum(request.demand for request in requests.values()))
        self._best = _Choice(math.inf, 0, 0, {})
        self._floors = {name: np.maximum(request.floor.at(_EVERY), 0) for name, request in requests.items()}
        self._in_transit = self._own.holding_cost * sum(r.demand * r.lead_time for r in requests.values())
        self._cut_off = False

    @property
    def least(self) -> float:
        return self._best.total + self._in_transit

    def search(self) -> Generator[Offers[Shortfall], Mapping[str, Quote], Decision]:
        own, requests = self._own, self._requests.values()
        slopes = review.joint_slope(own.holding_cost, [r.demand for r in requests], [r.floor.rate for r in requests])
        guess = max(math.sqrt(own.order_cost / slopes.sum()), 1)
        review.check_size(
            own.demand, own.lead_time, max(guess, np.average([r.interval for r in requests], weights=slopes))
        )

        first, *others = sorted(_EVERY.tolist(), key=lambda t: abs(t - guess))
        yield from self._try(first)
        yield from self._tighten_floors()
        tails = np.minimum.accumulate(np.array(list(self._floors.values()))[:, ::-1], axis=1)[:, ::-1]
        for interval in others:
            divisors = _EVERY[interval % _EVERY == 0]
            if own.order_cost / interval + self._at_least(interval, divisors, tails) < self._best.total:
                yield from self._try(interval)
        self._cut_off |= bool(self._at_least(review.MAX_INTERVAL, _EVERY, tails) < self._best.total)
        _, interval, stock, theirs = self._best
        cost = own.order_cost / interval + self._in_transit
        for name, request in self._requests.items():
            cost += own.holding(interval, theirs[name], request.demand, np.array([stock]))[0]
        offers = {name: self._offers(name, interval, [theirs[name]], stock, stock) for name in theirs}
        return Decision(
            offers,
            Position({"interval": interval, "base_stock": stock}, float(cost), notes=(CUT_OFF,) * self._cut_off),
        )

    def _at_least(self, interval: int, divisors: Ints, tails: Floats) -> float:
        """A bound on holding and compensations, from ``tails``: each retailer's least quote from each interval on.

        The base stock lasts for some early part of the cycle, in which the warehouse holds it. In the late
        part every unit sold is owed, which is no better for a retailer than an interval as long as that part.
        """
        step = np.repeat(divisors, interval // divisors + 1)
        early = np.concatenate([np.arange(0, interval + 1, divisor) for divisor in divisors])
        late, demands = interval - early, np.array([[request.demand] for request in self._requests.values()])
        held = self._own.holding_cost * demands * early * (early - step) / 2
        asked = early * tails[:, step - 1] + late * tails[:, np.maximum(late, step) - 1]
        return float((held + asked).min(axis=1).sum() / interval)

    def _try(self, interval: int) -> Generator[Offers[Shortfall], Mapping[str, Quote], None]:
        """Ask about two likely intervals for each retailer, and then about every other that could beat them."""
        own, spare = self._own, self._best.total - self._own.order_cost / interval
        stocks = np.arange(len(own.drawn(interval, 1)))
        stocks = stocks[own.demand * own.free(interval, 1, stocks) <= max(spare, 0) + 1e-9 * own.holding_cost]
        free = cache(lambda divisor: own.free(interval, divisor, stocks))
        least = {name: np.full(len(stocks), np.inf) for name in self._requests}
        chosen = {name: np.zeros(len(stocks), int) for name in self._requests}
        asking = {name: sorted({interval, request.interval}) for name, request in self._requests.items()}
        for _ in range(2):
            offers = {
                n: self._offers(n, interval, theirs, 0, len(stocks) - 1) for n, theirs in asking.items() if theirs
            }
            for name, quote in ((yield offers) if offers else {}).items():
                for offer, table in zip(offers[name], quote.tables(), strict=True):
                    theirs = np.array(offer.intervals)
                    holding = free(math.gcd(interval, offer.intervals[0])) + own.committed(interval, theirs)[:, None]
                    table += self._requests[name].demand * holding
                    better = table.min(axis=0) < least[name]
                    least[name][better], chosen[name][better] = (
                        table.min(axis=0)[better],
                        theirs[table.argmin(axis=0)][better],
                    )
            for name, request in self._requests.items():
                ceiling = min(spare, (least[name] - request.demand * free(1)).max())
                possible = self._floors[name] + request.demand * own.committed(interval, _EVERY) < ceiling
                self._cut_off |= bool(possible[-1])
                asking[name] = [t for t in _EVERY[possible].tolist() if t not in asking[name]]
        totals = own.order_cost / interval + np.sum(list(least.values()), axis=0)
        if cheaper(totals[stock := first_min(totals)], self._best.total):
            self._best = _Choice(
                totals[stock], interval, stock, {n: int(theirs[stock]) for n, theirs in chosen.items()}
            )

    def _tighten_floors(self) -> Generator[Offers[Shortfall], Mapping[str, Quote], None]:
        """No terms are better for a retailer than a warehouse that never runs short, so ask what it wants then."""
        never = Packed.of(np.ones(1), "zero")
        offers = {
            name: [
                Shortfall(
                    drawn=never,
                    share=1,
                    intervals=_EVERY[floor <= max(self._best.total, floor[0])].tolist(),
                    lowest=0,
                    highest=0,
                )
            ]
            for name, floor in self._floors.items()
        }
        for name, quote in (yield offers).items():
            self._floors[name][: len(offers[name][0].intervals)] = quote.tables()[0][:, 0]

    def _offers(self, name: str, interval: int, theirs: Iterable[int], lowest: int, highest: int) -> list[Shortfall]:
        """One offer for each common divisor, on which the shortfall depends."""
        by_divisor = defaultdict(list)
        for option in theirs:
            by_divisor[math.gcd(interval, option)].append(option)
        share = min(self._requests[name].demand / self._own.demand, 1)
        return [
            Shortfall(
                drawn=Packed.of(self._own.drawn(interval, divisor), "zero"),
                share=share,
                intervals=tuple(options),
                lowest=lowest,
                highest=highest,
            )
            for divisor, options in by_divisor.items()
        ]


class ReviewQuotes(ServiceQuotes[Terms, Shortfall, ReviewWarehouseCosts, ReviewRetailerCosts]):
    request, proposal = ReviewRequest, Proposal[Shortfall]
    discloses = (
        "demand",
        "lead time",
        "preferred interval",
        "a floor under compensations",
        "the warehouse's lead-time demand",
    )

    def client(self, costs: ReviewRetailerCosts) -> RetailerSide:
        return RetailerSide(costs.retailer())

    def planner(self, costs: ReviewWarehouseCosts, requests: Mapping[str, Any]) -> WarehouseSide:
        return WarehouseSide(costs, requests)
