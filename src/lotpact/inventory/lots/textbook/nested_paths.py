"""The cheapest nested paths through a production table and its inputs' tables.

An input's path may visit only nodes that the production path visits. With one input that is a closure.
With several it is the assembly problem, solved here in two exact ways.
"""

from collections.abc import Sequence

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import compiled
from lotpact.inventory.lots.textbook.lot_tables import closure, path_cost, path_within, refine, regrets, shortest_path
from lotpact.inventory.milp import Program

MAX_PATTERN_PERIODS = 18


def best_production(production: Floats, inputs: Sequence[Floats]) -> Ints:
    """The production path of the best nested plan. Each input then takes its best path within it."""
    if not inputs:
        return shortest_path(production)
    if len(inputs) == 1:
        return refine(production, shortest_path(inputs[0] + closure(production, inputs[0])))
    path, slack, prices = _by_multipliers(production, np.array(inputs))
    if not slack:
        return path

    def promising(table: Floats, tolls: Floats) -> Floats:
        return np.where(regrets(table + tolls[:, None])[0] <= slack * (1 + 1e-6), table, np.inf)

    program = Program()
    own = PathVariables(program, promising(production, -prices.sum(axis=0)))
    for table, tolls in zip(inputs, prices, strict=True):
        PathVariables(program, promising(table, tolls)).nest_in(own)
    solution = program.solve()
    return own.path(solution.values) if solution else path


class PathVariables:
    """One path through a table, as a flow in a program, with a binary variable for each node."""

    def __init__(self, program: Program, table: Floats) -> None:
        self._program, self.periods = program, len(table) - 1
        self.starts, self.ends = np.nonzero(np.isfinite(table))
        self.lots = program.variables(table[self.starts, self.ends])
        self.visits = program.variables(np.zeros(self.periods + 1), integer=True)
        program.put(program.rows(2, 1, 1), self.visits[[0, -1]])
        leaving, entering = program.rows((2, self.periods), 0, 0)
        program.put([leaving[self.starts], entering[self.ends - 1]], self.lots)
        program.put([leaving, entering], [self.visits[:-1], self.visits[1:]], -1)

    def nest_in(self, customer: "PathVariables") -> None:
        self._program.put(self._program.rows(self.periods + 1, upper=0), [self.visits, customer.visits], [[1], [-1]])

    def path(self, values: Floats) -> Ints:
        return np.flatnonzero(values[self.visits] > 0.5)


@compiled
def _by_multipliers(production: Floats, inputs: Floats) -> tuple[Ints, float, Floats]:
    """Price each input's visit to each node, and adjust the prices until the bound meets the best plan.

    That nearly always happens, and far sooner than a solver can start. Returns the best path, how far
    the bound of the last prices is below it (0 if it is proved best), and those prices.
    """
    count, n = len(inputs), len(production)
    nodes, prices, credit = np.arange(n), np.zeros((count, n)), np.zeros(n)
    best, least, bound, scale, stalled = nodes, np.inf, -np.inf, 1.8, 0
    for left in range(300, -1, -1):
        own, relaxed = _tolled_path(production, credit)
        real, slopes = path_cost(production, own), np.zeros((count, n))
        for j in range(count):
            path, cost = _tolled_path(inputs[j], prices[j])
            relaxed += cost
            real += path_cost(inputs[j], path_within(inputs[j], own))
            for node in path:
                slopes[j, node] += 1
            for node in own:
                slopes[j, node] -= 1
        if real < least:
            best, least = own, real
        bound, stalled = max(bound, relaxed), 0 if relaxed > bound else stalled + 1
        if relaxed == np.inf or (least < np.inf and least - bound <= 1e-11 * abs(least)):
            return best, 0.0, prices
        if least == np.inf or not left:
            break
        if stalled == 10:
            scale, stalled = scale / 2, 0
        norm = 0.0
        for j in range(count):
            for s in range(n):
                norm += slopes[j, s] ** 2 if slopes[j, s] > 0 or prices[j, s] > 0 else 0.0
        for s in range(n):
            credit[s] = 0.0
            for j in range(count):
                prices[j, s] = max(0.0, prices[j, s] + scale * (least - relaxed) / max(norm, 1.0) * slopes[j, s])
                credit[s] -= prices[j, s]
    return best, least - relaxed, prices


@compiled
def _tolled_path(table: Floats, tolls: Floats) -> tuple[Ints, float]:
    """The cheapest path, and its cost, if each node that it leaves charges a toll."""
    tolled = table.copy()
    for s in range(len(table)):
        for t in range(s + 1, len(table)):
            tolled[s, t] += tolls[s]
    path = path_within(tolled, np.arange(len(table)))
    return path, path_cost(tolled, path)


class Patterns:
    """Enumerates production patterns (Crowston and Wagner 1973), for many tables against the same inputs."""

    def __init__(self, inputs: Sequence[Floats]) -> None:
        self._inputs = np.sum([_subset_minima(_pattern_costs(table)) for table in inputs], axis=0)

    def best_production(self, production: Floats) -> Ints:
        pattern, periods = int(np.argmin(_pattern_costs(production) + self._inputs)), len(production) - 1
        return np.array([0, *(node for node in range(1, periods) if pattern >> (node - 1) & 1), periods])


@compiled
def _pattern_costs(table: Floats) -> Floats:
    """The cost of every path; bit k of a pattern says that it visits node k + 1."""
    periods = len(table) - 1
    so_far, last = np.zeros(1 << (periods - 1)), np.zeros(1 << (periods - 1), np.int64)
    for node in range(1, periods):
        bit = 1 << (node - 1)
        for earlier in range(bit):
            so_far[bit + earlier], last[bit + earlier] = so_far[earlier] + table[last[earlier], node], node
    for pattern in range(len(so_far)):
        so_far[pattern] += table[last[pattern], periods]
    return so_far


@compiled
def _subset_minima(costs: Floats) -> Floats:
    bit = 1
    while bit < len(costs):
        for pattern in range(len(costs)):
            if pattern & bit:
                costs[pattern] = min(costs[pattern], costs[pattern ^ bit])
        bit <<= 1
    return costs
