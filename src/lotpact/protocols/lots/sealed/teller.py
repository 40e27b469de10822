"""The teller's part: first find what going alone comes to, then search for a better plan."""

from collections.abc import Mapping

import numpy as np

from lotpact.core.errors import NoAgreement, Undeliverable
from lotpact.core.phrasing import listing
from lotpact.inventory.lots.search.annealing import Annealer, budget, joint_budget
from lotpact.protocols.lots.sealed import fixed_point
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.roles import Role, next_round, receive, send
from lotpact.protocols.tally.settlement import Again, Alone, Stands, settle
from lotpact.protocols.tally.teller import Teller

GLANCE, CHOICE, REBUILD = 0.02, 0.1, 0.3
"""The effort of a search for whether some orders can be delivered, for the cheapest that can, and for safety stock."""
GOING_ON, WARM = 0.15, 0.6
"""The effort and the warmth of a search that starts from the last agreement, against a fresh one."""
FINALISTS = 3
"""Each firm polishes these with a program before it votes, which takes time."""


class Conductor:
    """With no ``effort``, the firms just go alone."""

    def __init__(self, teller: Teller, tiers: int, effort: float | None) -> None:
        self._teller, self._tiers, self._effort = teller, tiers, effort
        self._closest = 0

    def conduct(self, weights: Mapping[str, int]) -> Role[None]:
        """If the firms cannot settle on the winner of the ballot, they try the best of the other finalists."""
        teller, standings = self._teller, {}
        for firm in teller.firms:
            standings[firm] = yield from receive(firm, said.Standing)
        yield from teller.announce(follow := resolved(standings))
        finalists, fallback = yield from self._go_on() if follow.agreement else self._open()
        winner = (yield from self._ballot(finalists[:FINALISTS], fallback=fallback)) - fallback
        settled = yield from settle(weights)
        if not settled and (spare := [chain for n, chain in enumerate(finalists[: FINALISTS + 1]) if n != winner]):
            yield from teller.announce(Again())
            yield from self._ballot(spare, fallback=False)
            settled = yield from settle(weights)
        if not settled and follow.agreement:
            yield from teller.announce(Again())
            yield from teller.announce(said.Restart(for_good=True))
            yield from self._go_alone_or_give_up()
            yield from teller.announce(said.Release())
        yield from teller.announce(Stands() if settled else Alone())

    def _open(self) -> Role[tuple[list[int], bool]]:
        yield from self._go_alone_or_give_up()
        yield from self._teller.announce(said.Baseline())
        return (yield from self._improve(1.0, 1.0)) if self._effort else [], True

    def _go_on(self) -> Role[tuple[list[int], bool]]:
        """If no firm has news, the last agreement and the last plans for going alone both stand."""
        if not any((yield from self._ask(said.Resume(shadow=True)))):
            yield from self._teller.announce(said.Adopt(chain=None))
        elif not (yield from self._go_alone()):
            yield from self._teller.announce(said.Restart(for_good=False))
            yield from self._go_alone_or_give_up()
        yield from self._teller.announce(said.Baseline())
        short, news = yield from self._ask(said.Resume(shadow=False))
        if not short:
            yield from self._teller.announce(said.Adopt(chain=None))
        finalists = (yield from self._improve(GOING_ON, WARM)) if short or news else []
        if short and not finalists:
            if not (yield from self._any_plan()):
                yield from self._give_up()
            return (yield from self._improve(1.0, 1.0)), True
        return finalists, not short

    def _improve(self, share: float, warmth: float) -> Role[list[int]]:
        annealer = yield from self._search("improve", 0, share * (self._effort or 1), warmth)
        return annealer.finalists() if annealer.feasible else []

    def _ballot(self, chains: list[int], *, fallback: bool) -> Role[int]:
        yield from self._teller.announce(said.Finalists(chains=tuple(chains), fallback=fallback))
        return (yield from self._teller.least())

    def _go_alone_or_give_up(self) -> Role[None]:
        if not (yield from self._go_alone()):
            yield from self._give_up()

    def _give_up(self) -> Role[None]:
        yield from self._teller.announce(said.GiveUp(chain=self._closest))
        yield from self._teller.words(1)  # whoever falls short ends the run, and keeps the details
        raise Undeliverable(said.NOT_FOUND)

    def _go_alone(self) -> Role[bool]:
        """From the market upstream, each tier gets the plan that it likes best, or the best that can be had."""
        fallback = False
        for tier in range(self._tiers):
            short, drafts = yield from self._ask(said.PlanAlone(tier=tier))
            if not short:
                yield from self._teller.announce(said.Adopt(chain=None))
                if not drafts:
                    break
            elif not (tier + 1 < self._tiers and (yield from self._adopt("deliver", tier + 1, GLANCE))):
                if not (fallback or (yield from self._any_plan())):
                    return False
                yield from self._adopt("choose", tier, CHOICE)
            fallback = True
        return True

    def _any_plan(self) -> Role[bool]:
        """Safety stock is there to be used, so a plan that dips into it comes before giving up."""
        for goal, effort in (("deliver", CHOICE), ("rebuild", REBUILD), ("deliver", max(self._effort or 1, 1))):
            if (yield from self._adopt(goal, 0, effort)):  # type: ignore[arg-type]
                return True
        return False

    def _ask(self, instruction: said.Instruction) -> Role[tuple[int, int]]:
        """How many firms fall short, and how many raise their flag."""
        yield from self._teller.announce(instruction)
        flags, short = divmod(int((yield from self._teller.words(1))[0]), said.FLAG)
        return short, flags

    def _adopt(self, goal: said.Goal, tier: int, effort: float) -> Role[bool]:
        annealer = yield from self._search(goal, tier, effort)
        self._closest = annealer.finalists()[0]
        if annealer.feasible:
            yield from self._teller.announce(said.Adopt(chain=self._closest))
        return annealer.feasible

    def _search(self, goal: said.Goal, tier: int, effort: float, warmth: float = 1.0) -> Role[Annealer]:
        teller, sizes = self._teller, []
        yield from teller.announce(said.Search(goal=goal, tier=tier))
        for firm in teller.firms:
            sizes.append((yield from receive(firm, said.Size)))
        points, periods = np.array([size.points for size in sizes]), sizes[0].periods
        switches = max(int(points.sum()), 1) * periods
        # The other searches need a second chain, which starts from another plan.
        size = joint_budget(switches, effort, periods) if goal == "improve" else budget(switches, effort, periods, 2)
        edges = np.append(0, np.cumsum(np.ceil(size.slots * points / max(points.sum(), 1)))).astype(int).tolist()
        size, unit = (
            size._replace(slots=max(edges[-1], 1)),
            fixed_point.quantum(max(s.magnitude for s in sizes), len(sizes)),
        )
        for firm, first, end in zip(teller.firms, edges, edges[1:], strict=False):
            yield from send(firm, said.Slots(chains=size.chains, slots=size.slots, first=first, end=end, quantum=unit))
        if goal != "improve" or warmth < 1:
            size = size._replace(schedule=size.schedule._replace(coolings=1))
        annealer, steps = Annealer(size, priced=goal != "deliver", warmth=warmth), size.chains
        while True:
            verdict = annealer.judge(*fixed_point.decode((yield from teller.words(steps)), unit))
            yield from next_round()
            yield from teller.announce(said.Pick(**verdict._asdict(), left=annealer.left))
            if not annealer.left:
                return annealer
            winners = annealer.shortlist(*fixed_point.decode((yield from teller.words(size.chains * size.slots)), unit))
            yield from teller.announce(said.Shortlist(winners=tuple(map(tuple, winners))))
            steps = sum(map(len, winners))


def resolved(standings: Mapping[str, said.Standing]) -> said.Follow:
    """The agreement that one firm knows to be made and all gave their word on, and the period to plan from."""
    made = dict.fromkeys(own.agreement for own in standings.values())
    lacking = {
        key: [name for name, own in standings.items() if key not in (own.agreement, *own.pending)] for key in made
    }
    agreement = min(made, key=lambda key: (len(lacking[key]), key is None))
    if lacking[agreement]:
        raise NoAgreement(
            f"the last agreement of {listing(lacking[agreement])} is not that of the others; restore the missing part "
            "of a history folder, or move every firm's history away to open a new account"
        )
    sure = max(own.sure for own in standings.values())
    periods = {own.period for own in standings.values() if own.sure == sure}
    if sure == 2 and len(periods) > 1:
        raise NoAgreement("the firms were told to plan from different periods; give all the same --start, or only one")
    return said.Follow(agreement=agreement, period=min(periods) if sure else max(periods))
