"""The end of a firm's part: the baseline, the last ballot, the orders, and its answer to the money."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lotpact.core.errors import Violation
from lotpact.core.messages import Floats
from lotpact.inventory.lots.facility import Scheduled
from lotpact.inventory.lots.local import LocalPlan, polish
from lotpact.inventory.lots.plant import Plant
from lotpact.protocols.lots.sealed.books import Deal, GoingAlone
from lotpact.protocols.lots.sealed.caution import cautious
from lotpact.protocols.lots.sealed.claim import claim
from lotpact.protocols.lots.sealed.context import Context
from lotpact.protocols.lots.sealed.messages import Order, Request
from lotpact.protocols.roles import Answer, Role, receive
from lotpact.protocols.tally.door import Ending
from lotpact.protocols.tally.protocol import NO_PROOF
from lotpact.protocols.tally.settlement import Again, Alone, Claim, Stands, bargain
from lotpact.weekly.carrying import agreed_plan

EXACT = "With one facility there is nothing to negotiate, and this is its optimum."
WORTH_A_CHANGE = 1e-4
"""The share of its cost by which each firm favours the last agreement, so that no order moves for a trifle."""


class Candidate(NamedTuple):
    """An entry on the last ballot."""

    plan: Scheduled
    cost: float
    """The blurred cost that the firm states for it."""
    is_baseline: bool = False
    proved: bool = False


class Settler:
    _baseline: GoingAlone
    """Claims are measured against this, and so depend on the true costs only through its orders."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.cautious_plant: Plant | None = None
        """What the firm searches with, if it has declined a plan."""
        self._polished: dict[tuple[int, bytes], LocalPlan] = {}

    def note_baseline(self, alone: GoingAlone) -> Role[Floats]:
        """Confirm the orders of going alone to the suppliers. Returns the schedule that goes with them."""
        yield from self._exchange(Request, alone.plan)
        is_best_for_its_orders = alone.own_best is not None and alone.own_best.solved
        if not is_best_for_its_orders and not alone.resumed:
            alone = alone._replace(plan=alone.plan._replace(schedule=self._polish(alone.plan).schedule))
        self._baseline = alone
        return alone.plan.schedule

    def settle(self, adopted: Scheduled | None, finalists: Sequence[Scheduled]) -> Role[Ending[Deal] | None]:
        """Vote, order, claim and answer. Returns ``None`` if the teller turns to another plan.

        The ``adopted`` plan comes first on the ballot: the rest of the last agreement, or else the baseline.
        """
        candidates = [self._finalist(plan) for plan in finalists]
        if adopted:
            candidates.insert(0, self._adopted(adopted))
        chosen = yield from self._vote(candidates, favours_first=bool(adopted and self._context.last))
        yield from self._exchange(Order, chosen.plan)

        notes = []
        if finalists:
            proved = self._alone_is_optimal or any(candidate.proved for candidate in candidates)
            notes.append(EXACT if self._may_prove and proved else NO_PROOF)
        deal = self._deal(self._baseline if chosen.is_baseline else chosen.plan, notes)
        accepts = partial(self._answer, chosen.plan, deal)
        closing = yield from bargain(self._context.tally.teller, self._claim(chosen), accepts)
        if isinstance(closing, Again):
            return None
        return Ending(deal, stands=isinstance(closing, Stands))

    def release(self, alone: GoingAlone) -> Role[Ending[Deal]]:
        """After a refusal, the firms go alone from their real stocks, and the account goes on."""
        yield from self._exchange(Order, alone.plan)
        deal = self._deal(alone)
        yield from receive(self._context.tally.teller, Alone)
        return Ending(deal, stands=False)

    def _answer(self, plan: Scheduled, deal: Deal, transfer: float, in_loss: bool) -> Answer:
        door = self._context.door
        answer = door.accepts(deal, transfer, in_loss)
        if not answer:
            self.cautious_plant = cautious(plan, self._baseline.plan, door.blur)
        return answer

    def _claim(self, chosen: Candidate) -> Claim:
        last = self._context.last
        cost_alone = self._baseline.plan.cost()
        past_changes = last.past_changes if last else 0.0
        compensation = claim(
            cost=chosen.cost,
            cost_alone=cost_alone,
            past_changes=past_changes,
            received=last.received if last else 0.0,
            quote=self._context.seat.quote,
        )
        allowance = self._context.door.allowance(chosen.cost - cost_alone + past_changes)
        return Claim(compensation=compensation, on_account=last is not None, allowance=allowance)

    @property
    def _alone_is_optimal(self) -> bool:
        """The firm is the only one, and no plan is cheaper than its baseline."""
        own_best = self._baseline.own_best
        return self._may_prove and own_best is not None and own_best.proved

    @property
    def _may_prove(self) -> bool:
        return self._context.limits.proving and not self._context.last

    def _adopted(self, plan: Scheduled) -> Candidate:
        if self._context.last:
            return Candidate(plan, plan.cost())
        return Candidate(plan, self._baseline.plan.cost(), is_baseline=True)

    def _finalist(self, plan: Scheduled) -> Candidate:
        if self._alone_is_optimal:
            return Candidate(plan, self._baseline.plan.cost())  # a tie, which the baseline wins by standing first
        polished = self._polish(plan)
        plan = plan._replace(schedule=polished.schedule)
        return Candidate(plan, plan.cost(), proved=polished.proved)

    def _vote(self, candidates: Sequence[Candidate], *, favours_first: bool) -> Role[Candidate]:
        cost_alone = self._baseline.plan.cost()
        changes = np.array([candidate.cost - cost_alone for candidate in candidates])
        if favours_first:
            changes[0] -= WORTH_A_CHANGE * abs(cost_alone)
        winner = yield from self._context.tally.least(self._context.seat.quotes(changes).tolist(), shuffled=False)
        if math.isinf(changes[winner]):
            raise Violation(f"the teller chose a plan that {self._context.name} refused")
        return candidates[winner]

    def _deal(self, plan: Scheduled | GoingAlone, notes: Sequence[str] = ()) -> Deal:
        baseline = self._baseline
        last = self._context.last
        stated = plan.plan if isinstance(plan, GoingAlone) else plan
        changes = stated.costs_by_period() - baseline.plan.costs_by_period()
        as_given = self._context.orders.facility.plant
        agreed = agreed_plan(stated, baseline.plan, as_given, changes, last.past_changes if last else 0.0)
        instead = None
        if not last and plan is not baseline:
            instead = self._deal(baseline)
        return Deal(plan, baseline, agreed, (*baseline.notes, *notes), instead)

    def _exchange(self, kind: type[Request], plan: Scheduled) -> Role[None]:
        """Hear the buyers' orders, which must be those of the plan, and tell the suppliers its own."""
        ordered = yield from self._context.orders.hear(kind)
        if math.isinf(plan.cost()) or not np.array_equal(ordered, plan.facility.ordered(plan.schedule)):
            raise Violation(f"the orders are not those of a plan that {self._context.name} can carry out")
        yield from self._context.orders.tell(kind, plan.schedule)

    def _polish(self, plan: Scheduled) -> LocalPlan:
        """Finalists often differ only within other firms, and a program that ran to its end need not run again."""
        if math.isinf(plan.cost()):
            return LocalPlan(plan.schedule)
        bought = [row for rows in self._context.orders.bought.values() for row in rows]
        traded = plan.schedule[bought].tobytes() + plan.facility.ordered(plan.schedule).tobytes()
        key = id(plan.facility), traded
        if key not in self._polished or not self._polished[key].solved:
            self._polished[key] = polish(plan.facility, plan.schedule, self._context.limits)
        return self._polished[key]
