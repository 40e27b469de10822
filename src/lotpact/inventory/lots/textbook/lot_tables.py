"""Compiled kernels on tables of lots.

A lot (s, t) arrives in period s and covers the requirements of s to t - 1. A table is a square array with
a number for each lot, infinite where there is none. A schedule is a path of lots from 0 to the horizon,
held as the array of its nodes.

So that each schedule has exactly one path, a lot either ends with a period that has a requirement, or
is a single idle period, which costs nothing. It may start in an idle period: that can be cheaper.
"""

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import compiled


@compiled
def lot_sizes(stream: Floats) -> Floats:
    """The quantity of each lot."""
    n = len(stream) + 1
    table = np.full((n, n), np.inf)
    for s in range(n - 1):
        size = 0.0
        for t in range(s + 1, n):
            size += stream[t - 1]
            if stream[t - 1] > 0 or t == s + 1:
                table[s, t] = size
    return table


@compiled
def holding_table(stream: Floats, rates: Floats) -> Floats:
    """What it costs to hold each lot until it is required, at a rate by period."""
    n = len(stream) + 1
    table = np.zeros((n, n))
    for s in range(n - 1):
        cost = rate = 0.0
        for t in range(s + 1, n):
            cost += rate * stream[t - 1]
            rate += rates[t - 1]
            table[s, t] = cost
    return table


@compiled
def reach(table: Floats) -> Ints:
    """For each start, one more than the last end that has a lot. Kernels look no further."""
    n = len(table)
    ends = np.empty(n, np.int64)
    for s in range(n):
        end = n
        while end > s + 1 and table[s, end - 1] == np.inf:
            end -= 1
        ends[s] = end
    return ends


@compiled
def closure(table: Floats, wanted: Floats) -> Floats:
    """The cheapest way to cover each span with the table's lots, for all spans inside a lot of ``wanted``."""
    n = len(table)
    ends, limits = reach(table), reach(wanted)
    closed = np.full((n, n), np.inf)
    limit = 0
    for s in range(n):
        limit = max(limit, limits[s])
        row = closed[s]
        row[s] = 0.0
        for m in range(s, limit - 1):
            so_far = row[m]
            if so_far < np.inf:
                for t in range(m + 1, min(limit, ends[m])):
                    row[t] = min(row[t], so_far + table[m, t])
    return closed


@compiled
def reduced(table: Floats) -> tuple[Floats, float]:
    """Reprice lots so that the best path costs nothing and no lot less; also return what that took off."""
    n = len(table)
    to_go, repriced = np.zeros(n), np.full((n, n), np.inf)
    for s in range(n - 2, -1, -1):
        best = np.inf
        for t in range(s + 1, n):
            best = min(best, table[s, t] + to_go[t])
        to_go[s] = best
        if best < np.inf:
            for t in range(s + 1, n):
                repriced[s, t] = table[s, t] + to_go[t] - best
    return repriced, to_go[0]


@compiled
def regrets(table: Floats) -> tuple[Floats, float]:
    """How much dearer the best path through each lot is than the best of all, and the cost of that."""
    n = len(table)
    regret, cost = reduced(table)
    detour = np.full(n, np.inf)
    detour[0] = 0.0
    for s in range(n - 1):
        for t in range(s + 1, n):
            regret[s, t] += detour[s]
            detour[t] = min(detour[t], regret[s, t])
    return regret, cost


@compiled
def path_within(table: Floats, nodes: Ints) -> Ints:
    """The cheapest path from the first to the last of ``nodes`` that visits no others. Ties take short lots."""
    n = len(nodes)
    cost, successor = np.zeros(n), np.zeros(n, np.int64)
    for a in range(n - 2, -1, -1):
        best, successor[a] = np.inf, a + 1
        for b in range(a + 1, n):
            through = table[nodes[a], nodes[b]] + cost[b]
            if through + 1e-13 * abs(through) < best:
                best, successor[a] = through, b
        cost[a] = best
    path, steps, a = np.empty(n, np.int64), 0, 0
    while a < n - 1:
        path[steps] = nodes[a]
        steps, a = steps + 1, successor[a]
    path[steps] = nodes[n - 1]
    return path[: steps + 1]


@compiled
def refine(table: Floats, path: Ints) -> Ints:
    """The cheapest path that visits every node of ``path``."""
    fine, count = np.zeros(len(table), np.int64), 1
    for lot in range(len(path) - 1):
        for node in path_within(table, np.arange(path[lot], path[lot + 1] + 1))[1:]:
            fine[count] = node
            count += 1
    return fine[:count]


@compiled
def path_cost(table: Floats, path: Ints) -> float:
    cost = 0.0
    for lot in range(len(path) - 1):
        cost += table[path[lot], path[lot + 1]]
    return cost


@compiled
def quantities(stream: Floats, path: Ints) -> Floats:
    """What arrives in each period."""
    arriving = np.zeros(len(stream))
    for lot in range(len(path) - 1):
        for period in range(path[lot], path[lot + 1]):
            arriving[path[lot]] += stream[period]
    return arriving


@compiled
def path_of(stream: Floats, arriving: Floats) -> Ints:
    """The path of a zero-inventory schedule; the inverse of `quantities`."""
    n = len(stream)
    visited = np.ones(n + 1, np.bool_)
    covering = False
    for period in range(n - 1, 0, -1):
        covering = (covering or stream[period] > 0) and arriving[period] == 0
        visited[period] = not covering
    return np.nonzero(visited)[0]


def shortest_path(table: Floats) -> Ints:
    return path_within(table, np.arange(len(table)))
