"""Periodic review: exact costs, the optimum by enumeration, and the power-of-two heuristic."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from lotpact.core.messages import Frozen
from lotpact.fields.values import Count, Whole
from lotpact.inventory.distributions import within_limit
from lotpact.inventory.intervals.cycle_stock import nearest_level, roundy_relaxation
from lotpact.inventory.service import periodic_review as review
from lotpact.inventory.ties import cheaper, first_min
from lotpact.networks.scenario import Scenario
from lotpact.oracle.answers import Answer, Limits, Plans, Priced, priced, read_plans
from lotpact.oracle.intervals.plans import column
from lotpact.protocols.service.periodic_review import CUT_OFF

Parts = tuple[str, review.Warehouse, dict[str, review.Retailer]]


class ReviewPlan(Frozen):
    interval: Annotated[Count, Field(le=review.MAX_INTERVAL)]
    base_stock: Annotated[Whole, Field(le=100_000)]


def _parts(scenario: Scenario[Any]) -> Parts:
    hub, retailers = (
        scenario.public.sources[0],
        {name: scenario.costs(name).retailer() for name in scenario.public.sinks},
    )
    return hub, scenario.costs(hub).warehouse(sum(r.demand for r in retailers.values())), retailers


def read(scenario: Scenario[Any], given: Mapping[str, Any]) -> Plans:
    return read_plans(scenario, given, lambda name: ReviewPlan)


def price(scenario: Scenario[Any], plans: Plans) -> Priced:
    hub, warehouse, retailers = _parts(scenario)
    interval, stock = plans[hub]["interval"], plans[hub]["base_stock"]
    costs = {hub: warehouse.order_cost / interval}
    for name, retailer in retailers.items():
        theirs, level = plans[name]["interval"], plans[name]["base_stock"]
        longest = max(
            warehouse.demand * (warehouse.lead_time + interval), retailer.demand * (retailer.lead_time + theirs)
        )
        within_limit("the demand over a lead time and an order interval", longest, 5 * review.MAX_CYCLE_DEMAND)
        share, drawn = retailer.demand / warehouse.demand, warehouse.drawn(interval, theirs)
        costs[name] = float(retailer.best(drawn, share, [theirs], range(stock, stock + 1), level)[0].item())
        costs[hub] += float(warehouse.holding(interval, theirs, retailer.demand, np.array([stock]))[0])
        costs[hub] += warehouse.holding_cost * retailer.demand * retailer.lead_time
    return priced(plans, costs)


def _best_stocks(
    parts: Parts, interval: int, options: Callable[[str], Iterable[int]], ceiling: float
) -> tuple[float, Plans]:
    """The best plan with a given warehouse interval, at a cost that leaves out stock in transit."""
    hub, warehouse, retailers = parts
    stocks = np.arange(len(warehouse.drawn(interval, 1)))
    total, responses = np.full(len(stocks), warehouse.order_cost / interval), {}
    for name, retailer in retailers.items():
        least, responses[name] = np.full(len(stocks), np.inf), np.zeros((2, len(stocks)), int)
        for theirs in options(name):
            waiting = warehouse.holding_cost * retailer.demand * (theirs - math.gcd(interval, theirs)) / 2
            if retailer.slope * (theirs - 1) > (enough := min(least.max(), ceiling)):
                break
            if retailer.slope * (theirs - 1) + retailer.order_cost / theirs + waiting > enough:
                continue
            (costs,), (levels,) = retailer.best(
                warehouse.drawn(interval, theirs),
                retailer.demand / warehouse.demand,
                [theirs],
                range(len(stocks)),
            )
            costs += warehouse.holding(interval, theirs, retailer.demand, stocks)
            better = costs < least - 1e-12 * costs
            least[better], responses[name][0, better], responses[name][1, better] = (
                costs[better],
                theirs,
                levels[better],
            )
        total += least
    stock = first_min(total)
    plans = {
        name: dict(zip(("interval", "base_stock"), own[:, stock].tolist(), strict=True))
        for name, own in responses.items()
    }
    return total[stock], {hub: {"interval": interval, "base_stock": stock}, **plans}


def optimum(scenario: Scenario[Any], limits: Limits) -> Answer:
    """Every warehouse interval and base stock, and for each the best of every retailer, up to safe bounds."""
    _, warehouse, retailers = parts = _parts(scenario)
    slopes = review.joint_slope(
        warehouse.holding_cost, column(scenario, "demand"), [r.slope for r in retailers.values()]
    )
    typical = np.average([retailer.never_short()[1] for retailer in retailers.values()], weights=slopes)
    review.check_size(
        warehouse.demand, warehouse.lead_time, max(math.sqrt(warehouse.order_cost / slopes.sum()), typical)
    )
    every, least, best = range(1, review.MAX_INTERVAL + 1), math.inf, Plans()
    deadline = time.monotonic() + limits.seconds
    for interval in every:
        if (floor := slopes.sum() * (interval - 1)) > least:
            return Answer(best, "optimal")
        if best and time.monotonic() > deadline:
            return Answer.stopped(best, least - floor)
        cost, plans = _best_stocks(parts, interval, lambda name: every, least)
        if cheaper(cost, least):
            least, best = cost, plans
    return Answer(best, "heuristic", (CUT_OFF,))


def power_of_two(scenario: Scenario[Any], limits: Limits) -> Answer:
    """Roundy's intervals for the mean demand, rounded, with the best base stocks for them."""
    _, warehouse, retailers = parts = _parts(scenario)
    half, longest = column(scenario, "demand") / 2, 2 ** int(math.log2(review.MAX_INTERVAL))
    own, theirs = roundy_relaxation(
        warehouse.order_cost,
        column(scenario, "order_cost"),
        half * column(scenario, "holding_cost"),
        half * warehouse.holding_cost,
        (1e-9, longest),
    )
    review.check_size(warehouse.demand, warehouse.lead_time, max(own, 1))
    intervals = {name: 2 ** nearest_level(interval, 1) for name, interval in zip(retailers, theirs, strict=True)}
    return Answer(_best_stocks(parts, 2 ** nearest_level(own, 1), lambda name: [intervals[name]], math.inf)[1])
