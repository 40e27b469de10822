"""Constant demand: every order and delivery over a common cycle."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from lotpact.core.messages import Floats
from lotpact.fields.values import for_name
from lotpact.networks.scenario import Scenario
from lotpact.oracle.answers import Plans
from lotpact.oracle.simulation.stock import MAX_MOVEMENTS, Options, Play, Played, Stock, Window, check_movements
from lotpact.protocols.intervals.costs import OrderingCosts

NO_CYCLE = "The intervals have no short common cycle, so the costs are those of a long run, close to their limit."
BY_MODEL = "A plugged-in cost is asked from its model; only the stock is played out."


def _window(scenario: Scenario[Any], plans: Plans, horizon: float | None) -> tuple[Window, tuple[str, ...]]:
    """One common cycle, if there is one of a workable length."""
    intervals = sorted({plan["interval"] for plan in plans.values()})
    per_time = sum(1 / plans[s]["interval"] + 1 / plans[b]["interval"] for s, b in scenario.public.graph.edges)
    ratios = [Fraction(interval / intervals[0]).limit_denominator(1000) for interval in intervals]
    exact = all(math.isclose(ratio * intervals[0], t, rel_tol=1e-9) for ratio, t in zip(ratios, intervals, strict=True))
    cycle = intervals[0] * min(math.lcm(*(ratio.numerator for ratio in ratios)), 10**18)
    notes = (BY_MODEL,) * any(private.costs.model is not None for private in scenario.private.values())
    if not horizon and not (exact and cycle <= 5000 * intervals[-1]):
        horizon, notes = (
            max(min(5000 * intervals[-1], MAX_MOVEMENTS / per_time / 2), intervals[-1]),
            (NO_CYCLE, *notes),
        )
    check_movements((horizon or cycle) * per_time)
    return Window(0.0, horizon or cycle), notes


def _orders(interval: float, window: Window) -> Floats:
    return np.arange(math.ceil(window.end / interval - 1e-9), dtype=np.float64) * interval


def _ordering(costs: OrderingCosts, each: float, interval: float, window: Window) -> float:
    cost: float = costs.cost(interval) if costs.model else window.rate(_orders(interval, window), each)
    return cost


def _buyer(scenario: Scenario[Any], name: str, interval: float, window: Window) -> Played:
    costs, orders = scenario.costs(name), _orders(interval, window)
    demands = {supplier: for_name(costs.demand, supplier) for supplier in scenario.public.suppliers(name)}
    shelves = {s: Stock().move(orders, demand * interval).move(0.0, rate=-demand) for s, demand in demands.items()}
    capacity = getattr(scenario.terms, "truck_capacity", None)
    trucks = max(math.ceil(sum(demands.values()) * interval / capacity - 1e-9), 1) if capacity else 1
    cost = window.rate(orders, trucks * costs.order_cost)
    cost += sum(for_name(costs.holding_cost, supplier) * shelf.means(window)[0] for supplier, shelf in shelves.items())
    return Played(
        costs.model.ask("cost", interval) if costs.model else cost,
        Stock.total(list(shelves.values())),
        window,
        1.0,
    )


def _held_for(plan: dict[str, Any], demand: float, interval: float, window: Window) -> Stock:
    """What a supplier holds for one buyer, under its rule."""
    own = plan["interval"]
    orders = _orders(interval, Window(0, window.end + own))
    delivery = np.floor(orders / own + 1e-9)
    stock = Stock().move(np.maximum(orders, delivery * own), -demand * interval)
    if plan.get("rule") == "order-up-to":
        return stock.move(0.0, demand * interval * math.ceil(own / interval - 1e-9)).move(
            (delivery + 1) * own, demand * interval
        )
    return stock.move(delivery * own, demand * interval)


def _fill_rate(stocks: Sequence[Stock], window: Window) -> float:
    """A plan that was checked never runs short; this is the share of time for which that held in the play."""
    moments, starts, ends = Stock.total(stocks).path(window)
    short = np.minimum(starts, ends) < -1e-9 * max(np.abs(starts).max(), np.abs(ends).max(), 1)
    return round(1 - float(np.diff(moments)[short].sum() / window.length), 9)


def warehouses(scenario: Scenario[Any], plans: Plans, options: Options) -> Play:
    """One warehouse, or the suppliers in a shared one."""
    (window, notes), public = _window(scenario, plans, options.horizon), scenario.public
    played = {name: _buyer(scenario, name, plans[name]["interval"], window) for name in public.sinks}
    for name in public.sources:
        costs = scenario.costs(name)
        held = {
            b: _held_for(plans[name], for_name(scenario.costs(b).demand, name), plans[b]["interval"], window)
            for b in public.buyers(name)
        }
        cost = _ordering(costs, costs.order_cost, plans[name]["interval"], window)
        for buyer, stock in held.items():
            mean = stock.means(window)[0]
            own_rule = costs.model and hasattr(costs, "holding")
            cost += (
                float(costs.holding(buyer, np.array(mean))) if own_rule else for_name(costs.holding_cost, buyer) * mean
            )
        played[name] = Played(cost, Stock.total(list(held.values())), window, _fill_rate(list(held.values()), window))
    return Play(played, False, notes)


def vendor(scenario: Scenario[Any], plans: Plans, options: Options) -> Play:
    (window, notes), public = _window(scenario, plans, options.horizon), scenario.public
    played = {name: _buyer(scenario, name, plans[name]["interval"], window) for name in public.sinks}
    costs, plan, stock = scenario.costs(public.sources[0]), plans[public.sources[0]], Stock()
    for name in public.sinks:
        stock.move(_orders(plans[name]["interval"], window)[1:], -scenario.costs(name).demand * plans[name]["interval"])
    starts = _orders(plan["interval"], window) + plan["start"]
    run = plan["interval"] * sum(scenario.costs(name).demand for name in public.sinks) / costs.production_rate
    stock.move(starts, rate=costs.production_rate).move(starts + run, rate=-costs.production_rate)
    cost = _ordering(costs, costs.setup_cost, plan["interval"], window) + costs.holding_cost * stock.means(window)[0]
    return Play({public.sources[0]: Played(cost, stock, window, _fill_rate([stock], window)), **played}, False, notes)
