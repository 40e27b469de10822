"""The teller's part: first find what going alone comes to, then search for a better plan, and then settle."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotpact.core.errors import NoAgreement, Undeliverable, Violation
from lotpact.core.ordering import by_name
from lotpact.core.statement import REASONS, Reason
from lotpact.inventory.lots.search.annealing import Annealer
from lotpact.inventory.lots.search.budgets import Budget, budget, joint_budget
from lotpact.inventory.lots.search.tuning import TUNING
from lotpact.protocols.lots.sealed import fixed_point
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.introductions import announce_horizon
from lotpact.protocols.lots.sealed.ranking import count_tiers
from lotpact.protocols.lots.sealed.spans import claims_to_settle, span_of
from lotpact.protocols.roles import Role, next_round, receive, send
from lotpact.protocols.tally.settlement import Again, Alone, Clearing, Stands
from lotpact.protocols.tally.teller import Teller
from lotpact.weekly.opening import Bookmark, Follow, History, Minutes, Missed, common_ground

_EFFORTS = TUNING.efforts
FINALISTS = 3
"""Each firm polishes these with a program before it votes, which takes time."""
AMENDMENTS = 6
"""The rounds in which the firms try to come close to frozen orders, beside one for each tier."""


class Reports(NamedTuple):
    """How many firms fall short in their own plans, and how many raise the `FLAG`."""

    short: int
    flags: int


class Contest(NamedTuple):
    """The chains whose best plans can be delivered, the cheapest first, and whether an adopted plan stands too."""

    chains: list[int]
    with_adopted: bool


class LotTeller:
    """With no ``effort``, the firms just go alone."""

    def __init__(self, teller: Teller, effort: float | None) -> None:
        self._teller = teller
        self._tiers = 0
        self._effort = effort
        self._closest_chain = 0
        self._follows_on = False
        self._paid_periods: int | None = None

    def play(self, weights: Mapping[str, float], history: History | None) -> Role[None]:
        """A teller in one process has no ``history``."""
        follow = yield from self._open(history.bookmark.agreement if history else None)
        self._follows_on = follow.agreement is not None
        yield from announce_horizon(self._teller)
        self._tiers = yield from count_tiers(self._teller)
        clearing = Clearing(weights)
        broken = False
        closing = None
        if follow.agreement:
            broken, closing = yield from self._review()
            if not closing and not (yield from self._go_alone_in_shadow()):
                closing = "shadow"
        if closing:
            yield from self._teller.announce(said.Close(reason=closing))
        if follow.agreement and not closing:
            stands = yield from self._on_running_account(clearing)
        else:
            stands = yield from self._on_new_account(clearing)
        yield from self._teller.announce(Stands() if stands else Alone())
        if history:
            history.note(follow, Minutes(None, self._paid_periods if stands else 0, broken, closing))

    def _open(self, last_made: str | None) -> Role[Follow]:
        """Since all transfers add up to zero, the others' show what a firm has missed that is behind."""
        firms = self._teller.firms
        bookmarks = {}
        for firm in firms:
            bookmarks[firm] = yield from receive(firm, Bookmark)
        follow = common_ground(bookmarks, last_made)
        yield from self._teller.announce(follow)
        if follow.behind:
            amounts = []
            for firm in firms:
                if firm != follow.behind:
                    amounts.append((yield from receive(firm, Missed)).transfers)
            yield from send(follow.behind, Missed(transfers=-math.fsum(amounts)))
        return follow

    def _review(self) -> Role[tuple[bool, Reason | None]]:
        """Whether some order was not carried out as agreed, and any reason to close the account."""
        yield from self._teller.announce(said.Review())
        disputes, broken, *closings = yield from self._teller.words(2 + len(REASONS))
        if disputes:
            raise NoAgreement(said.DISPUTED)
        yield from self._teller.announce(said.Reviewed(broken=bool(broken)))
        reasons = [reason for reason, firms in zip(REASONS, closings, strict=True) if firms]
        return bool(broken), reasons[0] if reasons else None

    def _go_alone_in_shadow(self) -> Role[bool]:
        """If no firm has news, the last plans for going alone stand."""
        shadow = yield from self._ask(said.Resume(shadow=True))
        if shadow.short or shadow.flags:
            return (yield from self._under_commitments(self._go_alone))
        yield from self._teller.announce(said.Adopt(chain=None))
        return True

    def _on_new_account(self, clearing: Clearing) -> Role[bool]:
        """If the winner of the ballot is declined, the firms search once more, and those that declined with caution."""
        yield from self._go_alone_or_give_up()
        yield from self._teller.announce(said.Baseline())
        chains = []
        if self._effort:
            chains = yield from self._improve()
        place = yield from self._ballot(Contest(chains, with_adopted=True))
        if (yield from self._settle(clearing, is_going_alone=place == 0)):
            return True
        if not chains or not clearing.may_try_again:
            return False
        yield from self._teller.announce(Again())
        chains = yield from self._improve()
        yield from self._ballot(Contest(chains, with_adopted=not chains))
        return (yield from self._settle(clearing, is_going_alone=not chains))

    def _on_running_account(self, clearing: Clearing) -> Role[bool]:
        """After a refusal, the same plan gets a second proposal, against going alone from the real stocks."""
        teller = self._teller
        yield from teller.announce(said.Baseline())
        contest = yield from self._improve_on_last_agreement()
        yield from self._ballot(contest)
        if (yield from self._settle(clearing, is_going_alone=False)):
            return True
        yield from teller.announce(Again())
        yield from teller.announce(said.Restart())
        yield from self._go_alone_or_give_up()
        if clearing.may_try_again:
            yield from teller.announce(said.Reconsider())
            place = yield from teller.least()
            if (yield from self._settle(clearing, is_going_alone=place == 0)):
                return True
            yield from teller.announce(Again())
        yield from teller.announce(said.Release())
        return False

    def _improve_on_last_agreement(self) -> Role[Contest]:
        """If no firm has news, it stands."""
        real = yield from self._ask(said.Resume(shadow=False))
        if not real.short:
            yield from self._teller.announce(said.Adopt(chain=None))
        chains = []
        if real.short or real.flags:
            chains = yield from self._improve(_EFFORTS.following_on, _EFFORTS.following_on_warmth)
        if chains or not real.short:
            return Contest(chains, with_adopted=not real.short)

        # Nothing near the last agreement can be delivered, so the search starts afresh.
        if not (yield from self._under_commitments(self._any_plan)):
            yield from self._give_up()
        chains = yield from self._improve()
        return Contest(chains, with_adopted=True)

    def _ballot(self, contest: Contest) -> Role[int]:
        chains = tuple(contest.chains[:FINALISTS])
        yield from self._teller.announce(said.Finalists(chains=chains, fallback=contest.with_adopted))
        place = yield from self._teller.least()
        if place >= len(chains) + contest.with_adopted:
            raise Violation("the firms vote on more plans than they were given")
        return place

    def _settle(self, clearing: Clearing, *, is_going_alone: bool) -> Role[bool]:
        """A plan that is going alone already stays the same whenever the partnership ends."""

        def end_after(periods: int, horizon: int) -> Role[None]:
            yield from self._teller.announce(Again())
            yield from self._teller.announce(said.End(periods=periods))
            if periods < horizon and not is_going_alone:
                yield from self._go_alone(has_adopted=True)
            yield from self._teller.announce(said.Ended())

        claims = yield from claims_to_settle(clearing, end_after)
        self._paid_periods = span_of(claims)
        return (yield from clearing.offer(claims))

    def _go_alone_or_give_up(self) -> Role[None]:
        if not (yield from self._under_commitments(self._go_alone)):
            yield from self._give_up()

    def _under_commitments(self, find_plan: Callable[[bool], Role[bool]]) -> Role[bool]:
        """Keep the frozen and the firm orders, or else change them as little as possible, or else let them go.

        ``find_plan`` is told whether a plan that can be delivered has been adopted, and returns whether one now is.
        """
        teller = self._teller
        if (yield from find_plan(False)):
            return True
        if not self._follows_on:
            return False
        for _ in range(AMENDMENTS + self._tiers):
            yield from teller.announce(said.Amend())
            short, with_firm_orders, with_frozen_orders = yield from teller.words(3)
            if not short:
                yield from teller.announce(said.Adopt(chain=None))
                return (yield from find_plan(True))
            if not with_firm_orders and not with_frozen_orders:
                return False
        for frozen_too, any_such in ((False, with_firm_orders), (True, with_frozen_orders)):
            if any_such:
                yield from teller.announce(said.Thaw(frozen_too=frozen_too))
                if (yield from find_plan(False)):
                    return True
        return False

    def _give_up(self) -> Role[None]:
        yield from self._teller.announce(said.GiveUp(chain=self._closest_chain))
        yield from self._teller.words(1)  # whoever falls short ends the run, and keeps the details
        raise Undeliverable(said.NOT_FOUND)

    def _go_alone(self, has_adopted: bool) -> Role[bool]:
        """From the market upstream, each tier gets the plan that it likes best, or the best that can be had.

        Returns false if no plan at all was found that can be delivered.
        """
        for tier in range(self._tiers):
            reports = yield from self._ask(said.PlanAlone(tier=tier))
            if not reports.short:
                yield from self._teller.announce(said.Adopt(chain=None))
                if not reports.flags:
                    break  # no plan is a draft, so the later tiers would plan the same again
                continue
            has_suppliers = tier + 1 < self._tiers
            if has_suppliers and (yield from self._adopt_best("deliver", tier + 1, _EFFORTS.deliverable)):
                continue
            if not (yield from self._any_plan(has_adopted or tier > 0)):
                return False
            yield from self._adopt_best("choose", tier, _EFFORTS.choice)
        return True

    def _any_plan(self, has_adopted: bool) -> Role[bool]:
        """Safety stock is there to be used, so a plan that dips into it comes before giving up."""
        if has_adopted:
            return True
        if (yield from self._adopt_best("deliver", 0, _EFFORTS.choice)):
            return True
        if (yield from self._adopt_best("rebuild", 0, _EFFORTS.rebuild)):
            return True
        return (yield from self._adopt_best("deliver", 0, max(self._effort or 1, 1)))

    def _ask(self, instruction: said.Instruction) -> Role[Reports]:
        yield from self._teller.announce(instruction)
        words = yield from self._teller.words(1)
        flags, short = divmod(int(words[0]), said.FLAG)
        return Reports(short, flags)

    def _improve(self, share_of_effort: float = 1.0, warmth: float = 1.0) -> Role[list[int]]:
        """A search so large that it has one chain ends on two, which as a rule gives a second finalist.

        The firms polish and price each finalist afresh for the ballot, so they may prefer another than the search did.
        """
        effort = share_of_effort * (self._effort or 1)
        annealer = yield from self._search(said.Search(goal="improve", tier=0), effort, warmth)
        if annealer.feasible and annealer.chains == 1:
            branching = said.Search(goal="improve", tier=0, from_chain=0)
            annealer = yield from self._search(branching, _EFFORTS.branching * effort, warmth=0)
        return annealer.finalists() if annealer.feasible else []

    def _adopt_best(self, goal: said.Goal, tier: int, effort: float) -> Role[bool]:
        """Search, and have the firms adopt the best plan if it can be delivered."""
        annealer = yield from self._search(said.Search(goal=goal, tier=tier), effort)
        self._closest_chain = annealer.finalists()[0]
        if annealer.feasible:
            yield from self._teller.announce(said.Adopt(chain=self._closest_chain))
        return annealer.feasible

    def _search(self, asked: said.Search, effort: float, warmth: float = 1.0) -> Role[Annealer]:
        teller = self._teller
        goal = asked.goal
        yield from teller.announce(asked)
        size, unit = yield from self._deal_out_slots(asked, effort, from_scratch=warmth == 1)
        if goal != "improve" or warmth < 1:
            size = size._replace(cooling=size.cooling._replace(coolings=1))
        annealer = Annealer(size, priced=goal != "deliver", warmth=warmth)
        steps = size.chains
        while True:
            totals = yield from teller.words(steps)
            verdict = annealer.judge(*fixed_point.decode(totals, unit))
            yield from next_round()
            pick = said.Pick(counts=verdict.counts, records=verdict.improved, copies=verdict.copies, left=annealer.left)
            yield from teller.announce(pick)
            if not annealer.left:
                return annealer
            totals = yield from teller.words(size.chains * size.slots)
            winners = annealer.shortlist(*fixed_point.decode(totals, unit))
            yield from teller.announce(said.Shortlist(winners=tuple(map(tuple, winners))))
            steps = sum(map(len, winners))

    def _deal_out_slots(self, asked: said.Search, effort: float, *, from_scratch: bool) -> Role[tuple[Budget, float]]:
        """Each firm draws a share of a round's trials, by its size. Returns the budget, and the unit of money."""
        firms = by_name(self._teller.firms)
        sizes = []
        for firm in firms:
            sizes.append((yield from receive(firm, said.Size)))
        points = np.array([size.points for size in sizes])
        all_points = max(int(points.sum()), 1)
        periods = sizes[0].periods
        if asked.goal == "improve" and asked.from_chain is None:
            deciding = int(np.count_nonzero(points))
            whole = joint_budget(all_points * periods, effort, periods, deciding, from_scratch=from_scratch)
        else:
            whole = budget(all_points * periods, effort, periods, 2)  # the second chain starts in another way
        shares = np.ceil(whole.slots * points / all_points).astype(int)
        edges = [0, *np.cumsum(shares).tolist()]
        whole = whole._replace(slots=max(edges[-1], 1))
        unit = fixed_point.quantum(max(size.magnitude for size in sizes), len(firms))
        for firm, (first, end) in zip(firms, pairwise(edges), strict=True):
            slots = said.Slots(chains=whole.chains, slots=whole.slots, first=first, end=end, quantum=unit)
            yield from send(firm, slots)
        return whole, unit
