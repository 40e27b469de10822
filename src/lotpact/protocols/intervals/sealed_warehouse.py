"""The warehouse's optimum by ballots: one for each buyer and warehouse interval, and one over those intervals.

Only the buyer hears which of its intervals wins a ballot. The winner's total is split into two shares that mean
nothing apart, and those enter the ballot of all firms.
"""

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.ties import first_min
from lotpact.networks.terms import DOUBLINGS
from lotpact.protocols.intervals.quoting import level_of
from lotpact.protocols.intervals.sealed import Choice, Count, SealedIntervals
from lotpact.protocols.intervals.warehouse import Warehouse
from lotpact.protocols.roles import Role, receive, send
from lotpact.protocols.tally.amounts import exact
from lotpact.protocols.tally.firm import Tally

PASSES = (12, DOUBLINGS)
"""The top level of each pass. In the first it stands for all longer intervals at their best, and seldom wins."""


class SealedWarehouse(SealedIntervals[Warehouse]):
    """At a warehouse level, the entries are a buyer's levels below it, and then its best from there up."""

    hub = Warehouse

    def lead(self, hub: Warehouse, tally: Tally) -> Role[dict[str, int]]:
        ladder, theirs = np.array(self.terms.ladder), np.array(self.terms.buyer_ladder)
        for top in PASSES:
            yield from send(self.teller, Count(ballots="pairs with shares"))
            for buyer, pair in tally.pairs.items():
                held = hub.holding(buyer, ladder[:, None], theirs)
                held[top] = held[top:].min(axis=0)
                ballots = [[*held[own, :own], *_least(held[own, own:])] for own in range(top + 1)]
                yield from pair.vote([[exact(cost) for cost in ballot] for ballot in ballots], shares=True)
            ordering = [*hub.ordering[:top], hub.ordering[top:].min()]
            totals = [exact(own) + share for own, share in zip(ordering, (yield from tally.shares()), strict=True)]
            yield from send(self.teller, Count(ballots="all"))
            if (yield from tally.least_share(totals)) < top:
                break
        levels = {}
        for buyer in tally.pairs:
            levels[buyer] = level_of(self.terms, buyer, (yield from receive(buyer, Choice)).interval)
        return levels

    def follow(self, changes: Floats, tally: Tally) -> Role[int]:
        pair = tally.pairs[self.dealer]
        for top in PASSES:
            ballots = [[exact(cost) for cost in (*changes[:own], *_least(changes[own:]))] for own in range(top + 1)]
            entries, shares = zip(*(yield from pair.winners((yield from pair.vote(ballots, shares=True)))), strict=True)
            if (own := (yield from tally.least_share(shares))) < top:
                break
        level: int = entries[own] if entries[own] < own else own + first_min(changes[own:])
        yield from send(self.dealer, Choice(interval=self.terms.ladder[level]))
        return level


def _least(costs: Floats) -> list[float]:
    return [costs.min()] if len(costs) else []
