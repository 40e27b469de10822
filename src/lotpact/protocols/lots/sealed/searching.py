"""A firm's part in one search: wishes go down the graph, trial orders go up, and masked totals go to the teller."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.search.chains import Chains
from lotpact.protocols.lots.sealed import fixed_point
from lotpact.protocols.lots.sealed.messages import Pick, Shortlist, Slots, Trials, Wishes
from lotpact.protocols.roles import Role, receive, send
from lotpact.protocols.tally.firm import Tally


@dataclass(frozen=True)
class Searcher:
    """``buyers`` and ``suppliers`` give the rows of each link. Costs are stated against ``reference``, if any."""

    tally: Tally
    firms: int
    slots: Slots
    buyers: Mapping[str, Sequence[int]]
    suppliers: Mapping[str, Sequence[int]]
    reference: float | None

    def search(self, chains: Chains) -> Role[None]:
        while True:
            costs, shortfalls = yield from self._play(chains)
            yield from self._submit(costs - (self.reference or 0.0), shortfalls)
            pick = yield from receive(self.tally.teller, Pick)
            chains.keep(pick.counts, pick.records, pick.copies)
            if not pick.left:
                return
            wishes = []
            for supplier, rows in self.suppliers.items():
                wishes.append((rows, (yield from receive(supplier, Wishes)).data))
            chains.draw((self.slots.slots, self.slots.first, self.slots.end), wishes)
            for buyer, rows in self.buyers.items():
                yield from send(buyer, Wishes(data=chains.wishes(rows)))
            costs, shortfalls = yield from self._play(chains)
            yield from self._submit(costs - chains.costs[chains.stepping], shortfalls)
            chains.line_up((yield from receive(self.tally.teller, Shortlist)).winners)

    def stand_by(self, shortfall: float) -> Role[None]:
        """Keep to one plan while those upstream search. Nothing passes on the links, but the masks must cancel."""
        steps = self.slots.chains
        while True:
            yield from self._submit(np.zeros(steps), np.full(steps, shortfall))
            if not (yield from receive(self.tally.teller, Pick)).left:
                return
            trials = self.slots.chains * self.slots.slots
            yield from self._submit(np.zeros(trials), np.full(trials, shortfall))
            steps = sum(map(len, (yield from receive(self.tally.teller, Shortlist)).winners))

    def _play(self, chains: Chains) -> Role[Floats]:
        orders = []
        for buyer, rows in self.buyers.items():
            orders.append((rows, (yield from receive(buyer, Trials)).data))
        totals = chains.play(orders)
        for supplier, rows in self.suppliers.items():
            yield from send(supplier, Trials(data=chains.orders(rows)))
        return totals.T

    def _submit(self, costs: Floats, shortfalls: Floats) -> Role[None]:
        counted = costs * (self.reference is not None)
        return self.tally.add_words(fixed_point.encode(counted, shortfalls, self.slots.quantum, self.firms))
