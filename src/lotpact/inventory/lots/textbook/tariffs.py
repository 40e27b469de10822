"""One facility's arithmetic in the tariff protocol.

Every chain from the market to a source solves its own shortest path, on a share of the costs that it has
in common with other chains. The sum is a lower bound; corrections to the shares move the chains towards
agreement, as in Lagrangian decomposition.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import compiled
from lotpact.inventory.lots.textbook.echelon_tables import Tables
from lotpact.inventory.lots.textbook.lot_tables import (
    closure,
    path_within,
    quantities,
    reach,
    reduced,
    regrets,
    shortest_path,
)
from lotpact.inventory.lots.textbook.node import Node, Schedule

UNWANTED = 1e100
"""The score of a dropped lot: a firm plan takes one only if nothing else fits."""


class Response(NamedTuple):
    """What everyone upstream of a table makes of it.

    ``regret`` is how much dearer the best plan through each lot is, ``usage`` the share of chains that
    chose it, ``bound`` their least cost, and ``spread`` the squared disagreement among them.
    """

    regret: Floats
    usage: Floats
    bound: float
    spread: float


class Desk:
    """Turns a buyer's tariff into a tariff for each input, and the inputs' responses into one response."""

    def __init__(self, plant: Node, stream: Floats, suppliers: tuple[str, ...], at_market: bool) -> None:
        self._tables = tables = Tables(plant, stream, suppliers)
        self._suppliers = suppliers
        self._stocks = plant.product.holding is not None
        self._production = (tables.serving_stream() if at_market else tables.production).copy()
        self._inputs = {name: table.copy() for name, table in tables.inputs.items()}
        self._corrections = {name: np.zeros_like(table) for name, table in tables.inputs.items()}
        self._responses: dict[str, Response] = {}
        self._usages: dict[str, Floats] = {}

    def tariffs(self, tariff: Floats | None) -> dict[str, Floats]:
        """Each supplier's tariff: what every lot costs downstream, against the best schedule there."""
        self._delivery = (
            None if tariff is None or not self._stocks else _Closed(tariff - self._tables.held, self._production)
        )
        downstream = self._delivery.closed if self._delivery else 0.0 if tariff is None else tariff
        self._lots = self._production + downstream
        self._shares: dict[str, _Closed | None] = {}
        self._tariffs: dict[str, tuple[Floats, float]] = {}
        for name, table in self._inputs.items():
            share = self._lots / len(self._inputs) + self._corrections[name] if len(self._inputs) > 1 else self._lots
            closed = self._shares[name] = (
                None if self._tables.plant.inputs[name].holding is None else _Closed(share, table)
            )
            self._tariffs[name] = reduced(table + (closed.closed if closed else share))
        return {name: self._tariffs[name][0] for name in self._suppliers}

    def respond(self, responses: Mapping[str, Response]) -> Response:
        """Combine the suppliers' responses with those of the chains that end here."""
        if not self._inputs:
            own = _chain_end(self._lots)
        else:
            regret, usage, bound, spread = np.zeros_like(self._lots), np.zeros_like(self._lots), 0.0, 0.0
            for name, (tariff, offset) in self._tariffs.items():
                response = self._responses[name] = responses[name] if name in responses else _chain_end(tariff)
                mapped = share.back(response) if (share := self._shares[name]) else response
                regret += mapped.regret
                usage += mapped.usage
                self._usages[name] = mapped.usage
                bound, spread = bound + offset + mapped.bound, spread + mapped.spread
            if len(self._inputs) > 1:
                usage /= len(self._inputs)
                spread += sum(float(np.square(theirs - usage).sum()) for theirs in self._usages.values())
            own = Response(regret, usage, bound, spread)
        self._own = own
        return self._delivery.back(own) if self._delivery else own

    def firm(self, deliveries: Ints) -> Schedule:
        """The nested schedules of least regret, for a path of deliveries."""
        plant, stream = self._tables.plant, self._tables.stream
        production = path_within(_score(self._own.regret, self._own.usage), deliveries) if self._stocks else deliveries
        orders = {}
        for name, point in plant.inputs.items():
            path = production
            if point.holding is not None:
                score = _score(*self._responses[name][:2]) if name in self._suppliers else self._tables.inputs[name]
                path = path_within(score, production)
            orders[name] = quantities(point.usage * stream, path)
        return Schedule(quantities(stream, production), orders)

    def adjust(self, step: float, slack: float) -> None:
        """Move the corrections, and drop each lot whose regret shows that no better plan can use it."""
        slack *= 1 + 1e-9
        self._production[self._own.regret > slack] = np.inf
        for name, response in self._responses.items():
            self._inputs[name][response.regret > slack] = np.inf
            if len(self._inputs) > 1:
                self._corrections[name] += step * (self._usages[name] - self._own.usage)


class _Closed:
    """A table with its closure, through which a response to the longer lots maps back to the table's own."""

    def __init__(self, table: Floats, wanted: Floats) -> None:
        self.table, self.closed = table, closure(table, wanted)

    def back(self, response: Response) -> Response:
        regret = _regret_within(self.table, self.closed, response.regret)
        return Response(regret, _usage_within(self.table, response.usage), response.bound, response.spread)


def _chain_end(table: Floats) -> Response:
    (regret, cost), path = regrets(table), shortest_path(table)
    usage = np.zeros_like(table)
    usage[path[:-1], path[1:]] = 1.0
    return Response(regret, usage, cost, 0.0)


@compiled
def _regret_within(table: Floats, closed: Floats, outer: Floats) -> Floats:
    """A lot's regret is the least, over the outer lots around it, of theirs plus the detour through it."""
    n = len(table)
    regret, onward, ends, inner_ends = np.full((n, n), np.inf), np.empty(n), reach(outer), reach(table)
    extra = np.empty(n)
    for s in range(n - 1):
        for t in range(s + 1, ends[s]):
            extra[t] = outer[s, t] - closed[s, t] if closed[s, t] < np.inf else np.inf
        for b in range(s + 1, ends[s]):
            best = np.inf
            for t in range(b, ends[s]):
                best = min(best, extra[t] + closed[b, t])
            onward[b] = best
        for a in range(s, ends[s] - 1):
            so_far = closed[s, a]
            if so_far < np.inf:
                for b in range(a + 1, min(ends[s], inner_ends[a])):
                    regret[a, b] = min(regret[a, b], so_far + onward[b] + table[a, b])
    return regret


@compiled
def _usage_within(table: Floats, outer: Floats) -> Floats:
    n = len(table)
    usage = np.zeros((n, n))
    for s in range(n - 1):
        for t in range(s + 1, n):
            if outer[s, t] > 0:
                path = path_within(table, np.arange(s, t + 1))
                for lot in range(len(path) - 1):
                    usage[path[lot], path[lot + 1]] += outer[s, t]
    return usage


@compiled
def _score(regret: Floats, usage: Floats) -> Floats:
    """Regret, with ties broken by usage: lots from two equally good plans need not make a good one."""
    n = len(regret)
    largest = 1e-100
    for s in range(n - 1):
        for t in range(s + 1, n):
            if largest < regret[s, t] < np.inf:
                largest = regret[s, t]
    score = np.full((n, n), UNWANTED)
    for s in range(n - 1):
        for t in range(s + 1, n):
            score[s, t] = min(UNWANTED, regret[s, t] + (1e-9 * largest + 1e-9) * (1 - usage[s, t]))
    return score
