"""A warehouse's searches: SWMB of Chu (2006), section 2.4, and quotes for every interval."""

import math
from collections.abc import Mapping

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.ties import cheaper, first_min
from lotpact.protocols.intervals.costs import WarehouseCosts
from lotpact.protocols.intervals.quoting import Hub, Policy, Search


class Warehouse(Hub[WarehouseCosts]):
    def holding(self, buyer: str, own: float | Floats, theirs: float | Floats) -> Floats:
        """What the warehouse pays to hold a buyer's goods, by the two intervals (which broadcast)."""
        stock = self.demands[buyer] * np.maximum(np.subtract(own, theirs), 0) / 2
        return np.asarray(self.costs.holding(buyer, stock))

    def cost(self, policy: Policy) -> float:
        ladder = self.terms.ladder
        behind = ((buyer, level) for buyer, level in policy.levels.items() if level < policy.own)
        held = (self.holding(buyer, ladder[policy.own], ladder[level]) for buyer, level in behind)
        return float(self.ordering[policy.own]) + math.fsum(held)

    def serving(self, levels: Mapping[str, int]) -> Policy:
        ladder = np.array(self.terms.ladder)
        held = sum(self.holding(buyer, ladder, ladder[level]) for buyer, level in levels.items())
        return Policy(first_min(self.ordering + held), levels)


def swmb(warehouse: Warehouse) -> Search:
    """Double the warehouse's interval until the total cost stops falling.

    A buyer whose interval equals the warehouse's follows it up unless that costs more, and otherwise
    stays behind for good (Proposition 2.2).
    """
    ladder, top = warehouse.terms.ladder, len(warehouse.terms.buyer_ladder) - 1
    levels = dict(warehouse.wanted)
    best, least = None, math.inf
    for own in range(min(levels.values()), len(ladder)):
        in_play = {buyer: min(max(level, own), top) for buyer, level in levels.items() if level >= own - 1}
        yield {buyer: (level,) for buyer, level in in_play.items()}
        for buyer, level in in_play.items():
            if level > levels[buyer]:
                quotes = warehouse.quotes[buyer]
                staying = quotes[own - 1] + float(warehouse.holding(buyer, ladder[own], ladder[own - 1]))
                levels[buyer] = own - 1 if cheaper(staying, quotes[own]) else own
        policy = Policy(own, dict(levels))
        if cheaper(total := warehouse.total(policy), least):
            best, least = policy, total
        elif best:
            break
    # With convex costs this never binds; without them the warehouse still need not take a loss.
    alone = warehouse.uncoordinated()
    return alone if best is None or cheaper(warehouse.total(alone), least) else best


def quotes(warehouse: Warehouse) -> Search:
    """Ask every buyer about every interval; for a given warehouse interval they are then independent."""
    ladder, theirs = np.array(warehouse.terms.ladder), np.array(warehouse.terms.buyer_ladder)
    yield dict.fromkeys(warehouse.wanted, range(len(theirs)))
    asked = dict(zip(warehouse.wanted, warehouse.quote_table(), strict=True))
    by_buyer = ((row + warehouse.holding(buyer, ladder[:, None], theirs)).min(axis=1) for buyer, row in asked.items())
    own = first_min(warehouse.ordering + sum(by_buyer))
    return Policy(own, {b: first_min(row + warehouse.holding(b, ladder[own], theirs)) for b, row in asked.items()})
