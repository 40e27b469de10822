"""The terms of ``periodic-review``: the warehouse's shortfall, and the retailer's own interval."""

import math
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat

from lotpact.core.messages import Clock, Floats, Packed
from lotpact.core.words import listing, number
from lotpact.inventory import review
from lotpact.inventory.ties import cheaper, first_min
from lotpact.networks.terms import Terms
from lotpact.protocols.roles import Position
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


class _Client:
    def __init__(self, retailer: review.Retailer) -> None:
        self._retailer = retailer
        self._reference, self._interval = retailer.never_short()

    def request(self) -> ReviewRequest:
        own = self._retailer
        floor = Floor.blurred(own.slope, self._reference + own.slope)
        return ReviewRequest(floor=floor, demand=own.demand, lead_time=own.lead_time, interval=self._interval)

    def changes(self, offer: Shortfall) -> tuple[Floats, None]:
        drawn, stocks = offer.drawn.array().ravel(), range(offer.lowest, offer.highest + 1)
        return np.array(
            [self._retailer.best(drawn, offer.share, t, stocks)[0] for t in offer.intervals]
        ) - self._reference, None

    def position(self, offers: Sequence[Shortfall]) -> Position:
        (offer,) = offers
        stocks = range(offer.lowest, offer.highest + 1)
        costs, levels = self._retailer.best(offer.drawn.array().ravel(), offer.share, offer.intervals[0], stocks)
        return Position({"interval": offer.intervals[0], "base_stock": int(levels[0])}, float(costs[0]))


class _Choice(NamedTuple):
    total: float
    interval: int
    base_stock: int
    theirs: Mapping[str, int]


class _Planner:
    """Tries the warehouse's intervals, nearest to a guess first, until the retailers' floors rule out the rest."""

    def __init__(self, costs: Any, requests: Mapping[str, ReviewRequest]) -> None:
        self._requests = requests
        self._own: review.Warehouse = costs.warehouse(sum(request.demand for request in requests.values()))
        self._best = _Choice(math.inf, 0, 0, {})
        self._cut_off = False

    @property
    def least(self) -> float:
        return self._best.total

    def search(self) -> Generator[Offers[Shortfall], Mapping[str, Quote], Decision]:
        own, requests = self._own, self._requests.values()
        slopes = review.joint_slope(own.holding_cost, [r.demand for r in requests], [r.floor.rate for r in requests])
        guess = max(math.sqrt(own.order_cost / slopes.sum()), 1)
        review.check_size(
            own.demand, own.lead_time, max(guess, np.average([r.interval for r in requests], weights=slopes))
        )

        def at_least(interval: int) -> float:
            return float(np.maximum(slopes * (interval - 1) - [r.floor.allowance for r in requests], 0).sum())

        for interval in sorted(range(1, review.MAX_INTERVAL + 1), key=lambda t: abs(t - guess)):
            if own.order_cost / interval + at_least(interval) < self._best.total:
                yield from self._try(interval)
        self._cut_off |= bool(at_least(review.MAX_INTERVAL + 1) < self._best.total)
        _, interval, stock, theirs = self._best
        cost = own.order_cost / interval
        for name, request in self._requests.items():
            cost += own.holding(interval, theirs[name], request.demand, np.array([stock]))[0]
            cost += own.holding_cost * request.demand * request.lead_time
        offers = {name: self._offers(name, interval, [theirs[name]], stock, stock) for name in theirs}
        return Decision(
            offers,
            Position({"interval": interval, "base_stock": stock}, float(cost), notes=(CUT_OFF,) * self._cut_off),
        )

    def _try(self, interval: int) -> Generator[Offers[Shortfall], Mapping[str, Quote], None]:
        """Ask about two likely intervals for each retailer, and then about every other that could beat them."""
        own, spare = self._own, self._best.total - self._own.order_cost / interval
        stocks = np.arange(len(own.drawn(interval, 1)))
        stocks = stocks[own.holding_cost * (stocks - own.demand * (own.lead_time + (interval - 1) / 2)) <= spare]
        least = {name: np.full(len(stocks), np.inf) for name in self._requests}
        chosen = {name: np.zeros(len(stocks), int) for name in self._requests}
        asking = {name: sorted({interval, request.interval}) for name, request in self._requests.items()}
        for _ in range(2):
            offers = {
                name: self._offers(name, interval, theirs, 0, len(stocks) - 1)
                for name, theirs in asking.items()
                if theirs
            }
            for name, quote in ((yield offers) if offers else {}).items():
                for offer, table in zip(offers[name], quote.tables(), strict=True):
                    for theirs, row in zip(offer.intervals, table, strict=True):
                        total = row + own.holding(interval, theirs, self._requests[name].demand, stocks)
                        chosen[name][total < least[name] - 1e-12 * np.abs(total)] = theirs
                        least[name] = np.minimum(least[name], total)
            asking = {
                name: self._rivals(name, interval, asked, min(spare, least[name].max()))
                for name, asked in asking.items()
            }
        totals = own.order_cost / interval + np.sum(list(least.values()), axis=0)
        if cheaper(totals[stock := first_min(totals)], self._best.total):
            self._best = _Choice(
                totals[stock], interval, stock, {name: int(theirs[stock]) for name, theirs in chosen.items()}
            )

    def _rivals(self, name: str, interval: int, asked: Sequence[int], ceiling: float) -> list[int]:
        request, theirs = self._requests[name], np.arange(1, review.MAX_INTERVAL + 1)
        waiting = self._own.holding_cost * request.demand * (theirs - np.gcd(theirs, interval)) / 2
        possible = np.maximum(request.floor.at(theirs), 0) + waiting < ceiling
        self._cut_off |= bool(possible[-1])
        return [t for t in theirs[possible].tolist() if t not in asked]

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


class ReviewQuotes(ServiceQuotes[Terms, Shortfall]):
    request, proposal = ReviewRequest, Proposal[Shortfall]
    discloses = (
        "demand",
        "lead time",
        "preferred interval",
        "a floor under compensations",
        "the warehouse's lead-time demand",
    )

    def client(self, costs: Any) -> _Client:
        return _Client(costs.retailer())

    def planner(self, costs: Any, requests: Mapping[str, Any]) -> _Planner:
        return _Planner(costs, requests)
