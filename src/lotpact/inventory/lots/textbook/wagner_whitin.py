"""One facility's best zero-inventory plan for a given stream of deliveries."""

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import compiled
from lotpact.inventory.lots.textbook.echelon_tables import Tables
from lotpact.inventory.lots.textbook.lot_tables import lot_sizes, path_within, quantities
from lotpact.inventory.lots.textbook.nested_paths import best_production
from lotpact.inventory.lots.textbook.node import Node, Schedule


def best_schedule(plant: Node, deliveries: Floats) -> Schedule:
    """Exact unless freight is all-units or a cost is plugged in, when a plan of another class can be cheaper.

    Each lot of an input covers whole production lots. Where order costs vary, it may also arrive early.
    """
    tables, arrivals = Tables(plant, deliveries), {}
    for name, table in tables.inputs.items():
        point = plant.inputs[name]
        if point.holding is not None and not point.custom and np.ptp(point.fixed):
            arrivals[name] = _arrive_early(table, lot_sizes(point.usage * deliveries), point.fixed, point.holding)
    path = best_production(tables.serving_stream(), list(tables.inputs.values()))
    production, orders = schedule_of(tables, path)
    orders = dict(orders)
    for name, arrival in arrivals.items():
        nodes = path_within(tables.inputs[name], path)
        periods = arrival[nodes[:-1], nodes[1:]]
        orders[name] = np.bincount(periods, orders[name][nodes[:-1]], len(deliveries)).astype(float)
    return Schedule(production, orders)


def schedule_of(tables: Tables, production: Ints) -> Schedule:
    """Produce along a path, and order each input as cheaply as that allows."""
    orders = {}
    for name, point in tables.plant.inputs.items():
        path = production if point.holding is None else path_within(tables.inputs[name], production)
        orders[name] = quantities(point.usage * tables.stream, path)
    return Schedule(quantities(tables.stream, production), orders)


@compiled
def _arrive_early(table: Floats, sizes: Floats, fixed: Floats, rates: Floats) -> Ints:
    """Lower each lot's cost in ``table`` to that of its best period of arrival, and return those periods."""
    n = len(table)
    arrival = np.zeros((n, n), np.int64)
    for s in range(n - 1):
        for t in range(s + 1, n):
            best, held, arrival[s, t] = fixed[s], 0.0, s
            for earlier in range(s - 1, -1, -1):
                held += rates[earlier] * sizes[s, t]
                if not (held < best and sizes[s, t] > 0):
                    break
                if fixed[earlier] + held < best:
                    best, arrival[s, t] = fixed[earlier] + held, earlier
            table[s, t] += best - fixed[s]
    return arrival
