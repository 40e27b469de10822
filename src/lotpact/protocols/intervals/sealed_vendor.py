"""A vendor's search by ballots, in which the firms learn only the winner.

Each buyer and the vendor first find the interval that is best for the two of them. What ties the buyers together is
the vendor's cycle and its start, so the next candidates squeeze those intervals into a range. Then single buyers move.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations_with_replacement, islice

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.ties import cheaper
from lotpact.protocols.intervals.quoting import level_of
from lotpact.protocols.intervals.sealed import Candidates, Choice, Count, SealedIntervals
from lotpact.protocols.intervals.vendor import Vendor
from lotpact.protocols.roles import Role, receive, send
from lotpact.protocols.tally.amounts import exact
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.protocol import NO_PROOF

Levels = tuple[int, ...]
ENTRIES, BALLOTS = 40, 16
"""The most candidates in a ballot of all firms, and the most such ballots."""


class SealedVendor(SealedIntervals[Vendor]):
    hub = Vendor
    notes = (NO_PROOF,)

    def lead(self, hub: Vendor, tally: Tally) -> Role[dict[str, int]]:
        ladder, picks = self.terms.buyer_ladder, []
        yield from send(self.teller, Count(ballots="pairs"))
        for buyer, pair in tally.pairs.items():
            yield from pair.vote([[exact(hub.costs.holding_cost * hub.demands[buyer] * t / 2) for t in ladder]])
        for buyer in tally.pairs:
            picks.append(level_of(self.terms, buyer, (yield from receive(buyer, Choice)).interval))
        best, tried = tuple(picks), {tuple(picks)}
        for _ in range(BALLOTS):
            fresh = (levels for levels in _candidates(hub, tuple(picks), best) if levels not in tried)
            entries = [best]
            for levels in islice(fresh, ENTRIES - 1):
                tried.add(levels)
                entries.append(levels)
            if len(entries) == 1:
                break
            yield from self._propose(entries)
            yield from send(self.teller, Count(ballots="all"))
            best = entries[(yield from tally.least([own_cost(hub, levels) for levels in entries]))]
        yield from self._propose([best])
        return dict(zip(hub.demands, best, strict=True))

    def follow(self, changes: Floats, tally: Tally) -> Role[int]:
        pair = tally.pairs[self.dealer]
        ((pick, _),) = yield from pair.winners((yield from pair.vote([[exact(change) for change in changes]])))
        yield from send(self.dealer, Choice(interval=self.terms.ladder[pick]))
        while True:
            intervals = (yield from receive(self.dealer, Candidates)).intervals
            levels = [level_of(self.terms, self.dealer, interval) for interval in intervals]
            if len(levels) == 1:
                return levels[0]
            yield from tally.least(changes[levels].tolist())

    def _propose(self, entries: list[Levels]) -> Role[None]:
        for buyer, levels in zip(self.public.sinks, zip(*entries, strict=True), strict=True):
            yield from send(buyer, Candidates(intervals=tuple(self.terms.ladder[level] for level in levels)))


def own_cost(hub: Vendor, levels: Levels) -> float:
    return hub.cost(hub.serving(dict(zip(hub.demands, levels, strict=True))))


def _candidates(hub: Vendor, picks: Levels, best: Levels) -> Iterator[Levels]:
    """Going alone, every range, and then moves that bring a buyer nearer its pick or ease the vendor's schedule."""
    top, wanted = len(hub.terms.buyer_ladder) - 1, tuple(hub.wanted.values())
    yield wanted
    span = range(max(min(picks) - 1, 0), min(max(*picks, *wanted) + 1, top) + 1)
    for low, high in combinations_with_replacement(span, 2):
        yield tuple(np.clip(picks, low, high).tolist())
    for step in (1, -1):
        yield tuple(np.clip(np.add(best, step), 0, top).tolist())
    ladder, now = np.array(hub.terms.ladder), np.array(best)

    def shared(levels: Levels) -> float:
        return own_cost(hub, levels) - float(hub.costs.holding_cost * hub.rates @ ladder[list(levels)] / 2)

    def moved(changes: Mapping[int, int]) -> Levels:
        return tuple(changes.get(buyer, level) for buyer, level in enumerate(best))

    current, displaced = shared(best), np.abs(ladder[now] / ladder[list(picks)] - 1) * hub.rates
    for level in (min(best), max(best)):
        for step in (-1, 1) if 0 < level < top else ():
            yield moved({b: level + step for b, own in enumerate(best) if own == level and (own - picks[b]) * step < 0})
    for buyer in np.argsort(-displaced, kind="stable").tolist():
        for level in dict.fromkeys((picks[buyer], best[buyer] - 1, best[buyer] + 1)):
            nearer = abs(level - picks[buyer]) < abs(best[buyer] - picks[buyer])
            if 0 <= level <= top and (nearer or cheaper(shared(moved({buyer: level})), current)):
                yield moved({buyer: level})
