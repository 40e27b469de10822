"""A shared warehouse under Poisson demand, with the retailers' real orders."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from lotpact.agents.costs.shared import PoissonSupplierCosts
from lotpact.core.messages import Floats
from lotpact.fields.values import for_name
from lotpact.networks.scenario import Scenario
from lotpact.oracle.answers import Plans
from lotpact.oracle.simulation.stock import Options, Play, Played, Stock, Window
from lotpact.oracle.simulation.units import Shelves, demand_times, in_turn, run_length

REAL_ORDERS = (
    "Suppliers face the retailers' real orders here, so their costs differ from the compound Poisson approximation."
)


def supplier(costs: PoissonSupplierCosts, plan: dict[str, int], asked: Floats, window: Window) -> Played:
    """An (s, S) stock that expedites what it lacks, given the time at which each unit is asked for."""
    times, sizes = np.unique(asked, return_counts=True)
    level, due, coming = plan["base_stock"], math.inf, 0
    taken, orders, ordered = [], [], []
    for time, size in zip(times.tolist(), sizes.tolist(), strict=True):
        if due <= time:
            level, due, coming = level + coming, math.inf, 0
        taken.append(min(level, size))
        level -= taken[-1]
        if level + coming <= plan["reorder_point"]:
            due, coming = time + costs.lead_time, plan["base_stock"] - level
            orders.append(time)
            ordered.append(coming)
    stock = (
        Stock(plan["base_stock"]).move(times, -np.array(taken, float)).move(np.add(orders, costs.lead_time), ordered)
    )
    short = window.rate(times, sizes - taken)
    cost = window.rate(np.array(orders), list(map(costs.order, ordered))) + costs.holding_cost * stock.means(window)[0]
    return Played(cost + costs.expedite_cost * short, stock, window, 1 - short / (window.rate(times, sizes) or 1))


def shared_warehouse(scenario: Scenario[Any], plans: Plans, options: Options) -> Play:
    public, played, asked = scenario.public, {}, defaultdict[str, list[Floats]](list)
    rates = {r: {s: for_name(scenario.costs(r).demand, s) for s in public.suppliers(r)} for r in public.sinks}
    cycles = [plans[r]["batch_size"] / sum(rates[r].values()) for r in public.sinks]
    cycles += [plans[s]["base_stock"] / sum(rates[r][s] for r in public.buyers(s)) for s in public.sources]
    memory = max(cycles) + max(scenario.costs(name).lead_time for name in public.names)
    window, end = run_length(options, sum(sum(own.values()) for own in rates.values()), memory)
    for name in public.sinks:
        costs, batch, shelves = scenario.costs(name), plans[name]["batch_size"], Shelves(window)
        streams = {product: demand_times(options.rng, rate, end) for product, rate in rates[name].items()}
        sold, ranks = in_turn(streams)
        orders = np.append(sold[batch - 1 :: batch], end)
        for product, stream in streams.items():
            asked[product].append(reordered := orders[ranks[product] // batch])
            base, *prices = (
                for_name(f, product) for f in (plans[name]["base_stock"], costs.holding_cost, costs.backorder_cost)
            )
            shelves.add(base, stream, reordered + costs.lead_time, prices)
        played[name] = shelves.played(window.rate(orders, costs.order(batch)))
    for name in public.sources:
        played[name] = supplier(scenario.costs(name), plans[name], np.concatenate(asked[name]), window)
    return Play(played, True, (REAL_ORDERS,))
