"""Lot sizing, period by period, and the forecast-error test of Chu (2006), section 4.6.2.3."""

import math
from typing import Any

import numpy as np

from lotpact.core.messages import Floats
from lotpact.networks.scenario import Scenario
from lotpact.oracle.answers import Plans
from lotpact.oracle.simulation.stock import Options, Play, Played, Stock, Window

FIXED_BY_CONTRACT = (
    "All schedules stay as planned; the market absorbs the error, and what it lacks is lost, at no cost."
)


def _in_period(value: Any, period: int) -> float:
    return float(value[period] if isinstance(value, tuple) else value or 0.0)


def _freight(table: Any, units: float) -> float:
    if table is None:
        return 0.0
    if table.kind == "all-units":
        charge = min(row.rate * max(units, row.start) for row in table.rates)
    else:
        ends = [row.start for row in table.rates[1:]] + [math.inf]
        charge = sum(row.rate * max(min(units, end) - row.start, 0) for row, end in zip(table.rates, ends, strict=True))
    return float(max(charge, table.minimum_charge))


def _facility(costs: Any, plan: dict[str, Any], demand: Floats) -> Played:
    cost = served = finished = 0.0
    inputs, stock = dict.fromkeys(plan["orders"], 0.0), Stock()

    def charge(hook: str, standard: Any, *call: Any) -> float:
        plugged = costs.model and costs.model.offers(hook)
        return float(costs.model.ask(hook, *call)) if plugged else _in_period(standard, call[-2])

    for period, (made, wanted) in enumerate(zip(plan["production"], demand.tolist(), strict=True)):
        before = finished + sum(inputs.values())
        for name, orders in plan["orders"].items():
            terms = costs.inputs.get(name)
            inputs[name] += orders[period] - made * (terms.usage if terms else 1)
            if orders[period]:
                cost += charge("order", terms and terms.order_cost, name, period, orders[period])
                cost += _freight(terms and terms.freight, orders[period])
            cost += _in_period(terms and terms.holding_cost, period) * max(inputs[name], 0)
        cost += charge("setup", costs.setup_cost, period, made) if made else 0.0
        sold = min(wanted, finished + made)
        served, finished = served + sold, finished + made - sold
        cost += _in_period(costs.holding_cost, period) * finished
        stock.move(float(period), finished + sum(inputs.values()) - before)
    return Played(cost, stock, Window(0, len(demand)), round(served / demand.sum(), 12) if demand.any() else 1.0)


def lots(scenario: Scenario[Any], plans: Plans, options: Options) -> Play:
    played = {}
    for name, plan in plans.items():
        if buyers := scenario.public.buyers(name):
            demand = np.sum([plans[buyer]["orders"][name] for buyer in buyers], axis=0)
        else:
            forecast = np.array(scenario.costs(name).demand)
            demand = forecast * (1 + options.forecast_error * options.rng.uniform(-1, 1, len(forecast)))
        played[name] = _facility(scenario.costs(name), plan, demand)
    return Play(played, bool(options.forecast_error), (FIXED_BY_CONTRACT,) * bool(options.forecast_error))
