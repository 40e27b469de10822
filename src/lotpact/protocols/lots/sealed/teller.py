"""The teller's part: first find what going alone comes to, then search for a better plan."""

import numpy as np

from lotpact.core.errors import Undeliverable
from lotpact.inventory.lots.search.annealing import Annealer, budget
from lotpact.protocols.lots.sealed import words
from lotpact.protocols.lots.sealed.messages import (
    NOT_FOUND,
    Adopt,
    Finalists,
    GiveUp,
    Goal,
    Pick,
    PlanAlone,
    Search,
    Shortlist,
    Size,
    Slots,
)
from lotpact.protocols.roles import Role, next_round, receive, send
from lotpact.protocols.tally.teller import Teller

GLANCE, CHOICE = 0.02, 0.1
"""The effort of a search for whether some orders can be delivered, and of one for the cheapest that can."""


def conduct(teller: Teller, tiers: int, effort: float | None) -> Role[None]:
    """With no ``effort``, the firms just go alone."""
    yield from _go_alone(teller, tiers, effort or 1)
    finalists: list[int] = []
    if effort:
        annealer = yield from _search(teller, "improve", 0, effort)
        finalists = annealer.finalists() if annealer.feasible else []
    yield from teller.announce(Finalists(chains=tuple(finalists)))
    yield from teller.least()


def _go_alone(teller: Teller, tiers: int, effort: float) -> Role[None]:
    """From the market upstream, each tier gets the plan that it likes best, or else the best that can be delivered."""
    fallback = False
    for tier in range(tiers):
        yield from teller.announce(PlanAlone(tier=tier))
        if not (yield from teller.words(1)).any():
            yield from teller.announce(Adopt(chain=None))
            return
        if tier + 1 < tiers and (yield from _adopt(teller, "deliver", tier + 1, GLANCE)).feasible:
            fallback = True
            continue
        for attempt in () if fallback else (CHOICE, max(effort, 1)):
            if fallback := (annealer := (yield from _adopt(teller, "deliver", 0, attempt))).feasible:
                break
        if not fallback:
            yield from teller.announce(GiveUp(chain=annealer.finalists()[0]))
            yield from teller.words(1)  # whoever falls short ends the run, and keeps the details
            raise Undeliverable(NOT_FOUND)
        yield from _adopt(teller, "choose", tier, CHOICE)


def _adopt(teller: Teller, goal: Goal, tier: int, effort: float) -> Role[Annealer]:
    annealer = yield from _search(teller, goal, tier, effort)
    if annealer.feasible:
        yield from teller.announce(Adopt(chain=annealer.finalists()[0]))
    return annealer


def _search(teller: Teller, goal: Goal, tier: int, effort: float) -> Role[Annealer]:
    yield from teller.announce(Search(goal=goal, tier=tier))
    sizes = []
    for firm in teller.firms:
        sizes.append((yield from receive(firm, Size)))
    points, periods = np.array([size.points for size in sizes]), sizes[0].periods
    size = budget(max(int(points.sum()), 1) * periods, effort, periods)
    edges = np.append(0, np.cumsum(np.ceil(size.slots * points / max(points.sum(), 1)))).astype(int).tolist()
    size, unit = size._replace(slots=max(edges[-1], 1)), words.quantum(max(s.magnitude for s in sizes), len(sizes))
    for firm, first, end in zip(teller.firms, edges, edges[1:], strict=False):
        yield from send(firm, Slots(chains=size.chains, slots=size.slots, first=first, end=end, quantum=unit))
    annealer, steps = Annealer(size, priced=goal != "deliver"), size.chains
    while True:
        verdict = annealer.judge(*words.decode((yield from teller.words(steps)), unit))
        yield from next_round()
        yield from teller.announce(Pick(**verdict._asdict(), left=annealer.left))
        if not annealer.left:
            return annealer
        winners = annealer.shortlist(*words.decode((yield from teller.words(size.chains * size.slots)), unit))
        yield from teller.announce(Shortlist(winners=tuple(map(tuple, winners))))
        steps = sum(map(len, winners))
