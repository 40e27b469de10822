"""The end of a firm's part: the baseline, the last ballot, the orders, and its answer to the money."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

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
from lotpact.protocols.lots.sealed.spans import spans
from lotpact.protocols.roles import Answer, Role, receive
from lotpact.protocols.tally.door import Ending
from lotpact.protocols.tally.protocol import NO_PROOF
from lotpact.protocols.tally.settlement import Again, Alone, Claim, Stands, bargain
from lotpact.weekly.carried import AgreedPlan
from lotpact.weekly.carrying import FirmOrders, agreed_plan
from lotpact.weekly.opening import Minutes
from lotpact.weekly.steadiness import cost_of_changes, with_kept_lots_fixed

EXACT = "With one facility there is nothing to negotiate, and this is its optimum."
WORTH_A_CHANGE = 1e-4
"""The share of its cost by which each firm favours the last agreement, so that no order moves for a trifle."""


class Candidate(NamedTuple):
    """An entry on the last ballot."""

    plan: Scheduled
    cost: float
    """The blurred cost that the firm states for it."""
    alone: GoingAlone | None = None
    """If the plan is one for going alone."""
    proved: bool = False
    change_cost: float = 0.0
    """Of its changes to the last agreement. It counts in the vote among the finalists, and never in a claim."""


class Settler:
    """A method that returns ``None`` has come to no settlement, and leaves the next step to the teller."""

    _baseline: GoingAlone
    """Claims are measured against this, and so depend on the true costs only through its orders."""
    _chosen: Candidate

    def __init__(self, context: Context) -> None:
        self._context = context
        self.cautious_plant: Plant | None = None
        """What the firm searches with, if it has declined a plan."""
        self._alone_today: GoingAlone | None = None
        """From the real stocks, once a proposal on a running account has failed."""
        self._repeats: int | None = None
        """The span of this period's agreement, if a second proposal would only make that one again; see `Claim`."""
        self._has_no_news = False
        self._periods = 0
        """The span that the firm now claims for."""
        self._notes: tuple[str, ...] = ()
        self._polished: dict[tuple[int, bytes], tuple[Scheduled, LocalPlan]] = {}

    def note_baseline(self, alone: GoingAlone) -> Role[Floats]:
        """Returns the schedule that goes with the orders of going alone."""
        self._baseline = yield from self._confirmed(alone)
        return self._baseline.plan.schedule

    def settle(self, adopted: Scheduled | None, finalists: Sequence[Scheduled]) -> Role[Ending[Deal] | None]:
        """Vote, order, claim for the whole horizon, and answer any proposal.

        The ``adopted`` plan comes first on the ballot: the rest of the last agreement, or else the baseline.
        """
        self._has_no_news = not finalists
        candidates = yield from self._context.at_home(lambda: [self._finalist(plan) for plan in finalists])
        if adopted:
            candidates.insert(0, self._adopted(adopted))
        if finalists:
            proved = self._alone_is_optimal or any(candidate.proved for candidate in candidates)
            self._notes = (EXACT if self._may_prove and proved else NO_PROOF,)
        return (
            yield from self._settle_on_best(candidates, favours_first=bool(adopted and self._context.running_account))
        )

    def reconsider(self, alone: GoingAlone) -> Role[Ending[Deal] | None]:
        """The same for the second proposal on a running account."""
        today = yield from self._confirmed(alone)
        self._alone_today = today
        last = self._context.running_account
        if last and self._has_no_news and not self._context.broken and last.paid_today in spans(self._horizon):
            self._repeats = last.paid_today
        cost_alone = math.inf if self._repeats else today.plan.cost()  # what has been paid for is not put to the vote
        candidates = [Candidate(today.plan, cost_alone, today), self._chosen._replace(change_cost=0.0)]
        return (yield from self._settle_on_best(candidates, favours_first=False))

    def begin_ending(self, periods: int) -> Scheduled:
        """Returns the plan after whose first periods the firms suppose that the partnership ends."""
        if not self._context.terms.pays_as_you_go or periods not in spans(self._horizon):
            raise Violation(f"the teller would pay for {periods} periods, which the terms do not provide for")
        self._periods = periods
        return self._chosen.plan

    def settle_ending(self, ending: GoingAlone) -> Role[Ending[Deal] | None]:
        if self._chosen.alone or self._periods == self._horizon:
            return (yield from self._bargain(None))
        confirmed = yield from self._confirmed(ending)
        return (yield from self._bargain(confirmed))

    def release(self, alone: GoingAlone) -> Role[Ending[Deal]]:
        """With no deal, the firms go alone from their real stocks, and the account goes on."""
        today = self._alone_today
        if today is None:
            today = yield from self._confirmed(alone)
        yield from self._exchange(Order, today.plan)
        deal = self._no_deal(today)
        yield from receive(self._context.tally.teller, Alone)
        return Ending(deal, stands=False)

    @property
    def _horizon(self) -> int:
        return self._context.orders.facility.plant.periods

    def _confirmed(self, alone: GoingAlone) -> Role[GoingAlone]:
        """Confirm the orders of going alone to the suppliers, and make the most of them."""
        yield from self._exchange(Request, alone.plan)
        is_best_for_its_orders = alone.own_best is not None and alone.own_best.solved
        if is_best_for_its_orders or alone.resumed:
            return alone
        polished = yield from self._context.at_home(partial(self._polish, alone.plan))
        return alone._replace(plan=alone.plan._replace(schedule=polished.schedule))

    def _settle_on_best(self, candidates: Sequence[Candidate], *, favours_first: bool) -> Role[Ending[Deal] | None]:
        self._chosen = yield from self._vote(candidates, favours_first=favours_first)
        self._periods = self._horizon
        return (yield from self._bargain(None))

    def _bargain(self, ending: GoingAlone | None) -> Role[Ending[Deal] | None]:
        """The orders come first, so that the last ones on every link are those that count."""
        yield from self._exchange(Order, self._chosen.plan)
        cost_if_ended = ending.plan.cost() if ending else self._chosen.cost
        deal = cache(partial(self._deal, ending, cost_if_ended))
        closing = yield from bargain(
            self._context.tally.teller, self._claim(cost_if_ended), partial(self._answer, deal)
        )
        if isinstance(closing, Again):
            return None
        if isinstance(closing, Stands):
            return Ending(deal(), stands=True)
        if self._context.running_account:
            raise Violation("the teller ends the run before the firms know their orders for going alone")
        return Ending(self._no_deal(self._baseline), stands=False)

    def _answer(self, deal: Callable[[], Deal], transfer: float, in_loss: bool) -> Answer:
        door = self._context.door
        answer = door.accepts(deal(), transfer, in_loss)
        if not answer and not self._context.running_account:
            self.cautious_plant = cautious(self._chosen.plan, self._baseline.plan, door.blur)
        return answer

    def _claim(self, cost_if_ended: float) -> Claim:
        """A first proposal settles the whole account. A second is only against going alone from the real stocks."""
        context = self._context
        last = context.running_account
        cost_alone = self._measured_against(cost_if_ended)
        past_changes = 0.0
        received = 0.0
        if last and not self._is_second_proposal:
            past_changes = last.past_changes
            received = last.received
        compensation = claim(
            cost=cost_if_ended,
            cost_alone=cost_alone,
            past_changes=past_changes,
            received=received,
            quote=context.seat.quote,
        )
        return Claim(
            standing=self._standing_after_broken_orders(cost_alone),
            compensation=compensation,
            on_account=last is not None and not self._is_second_proposal,
            allowance=context.door.allowance(cost_if_ended - cost_alone + past_changes),
            periods=self._periods if context.terms.pays_as_you_go else None,
            received=last.received if last else 0.0,  # always the whole sum, by which the teller rounds to cents
            repeats=self._repeats,
        )

    @property
    def _is_second_proposal(self) -> bool:
        return self._alone_today is not None

    def _standing_after_broken_orders(self, cost_alone: float) -> float | None:
        """If the firms went alone now. Only a second proposal needs it, and only after an order was broken."""
        last = self._context.running_account
        if not (last and self._is_second_proposal and self._context.broken):
            return None
        baseline = self._baseline.plan.cost()
        return -claim(cost=cost_alone, cost_alone=baseline, past_changes=last.past_changes, received=last.received)

    def _measured_against(self, cost_if_ended: float) -> float:
        if self._repeats:
            return cost_if_ended
        return (self._alone_today or self._baseline).plan.cost()

    @property
    def _alone_is_optimal(self) -> bool:
        """The firm is the only one, and no plan is cheaper than its baseline."""
        own_best = self._baseline.own_best
        return self._may_prove and own_best is not None and own_best.proved

    @property
    def _may_prove(self) -> bool:
        return self._context.limits.proving and not self._context.last

    def _adopted(self, plan: Scheduled) -> Candidate:
        if self._context.running_account:
            return Candidate(plan, plan.cost())
        return Candidate(plan, self._baseline.plan.cost(), self._baseline)

    def _finalist(self, plan: Scheduled) -> Candidate:
        if self._alone_is_optimal:
            return Candidate(plan, self._baseline.plan.cost())  # a tie, which the baseline wins by standing first
        last = self._context.running_account
        polished = self._polish(with_kept_lots_fixed(plan, last))
        plan = plan._replace(schedule=polished.schedule)
        return Candidate(plan, plan.cost(), proved=polished.proved, change_cost=cost_of_changes(plan, last))

    def _vote(self, candidates: Sequence[Candidate], *, favours_first: bool) -> Role[Candidate]:
        cost_alone = (self._alone_today or self._baseline).plan.cost()
        changes = np.array([candidate.cost + candidate.change_cost - cost_alone for candidate in candidates])
        if favours_first:
            changes[0] -= WORTH_A_CHANGE * abs(cost_alone)
        winner = yield from self._context.tally.least(self._context.seat.quotes(changes).tolist(), shuffled=False)
        if math.isinf(changes[winner]):
            raise Violation(f"the teller chose a plan that {self._context.name} refused")
        return candidates[winner]

    def _deal(self, ending: GoingAlone | None, cost_if_ended: float) -> Deal:
        chosen = self._chosen
        cost_alone = self._baseline.plan.cost()
        firm_orders = None
        if self._periods < self._horizon:
            firm_orders = chosen.plan.facility.lots(chosen.plan.schedule).copy()
            firm_orders[:, self._periods :] = 0.0
            if chosen.alone:  # its claim supposes that the orders which were firm before still are
                firm_orders = np.maximum(firm_orders, chosen.alone.firm_orders)
        today = self._alone_today
        agreed = self._agreed(
            chosen.plan,
            firm_orders,
            change_if_ended=cost_if_ended - cost_alone,
            change_if_alone=self._measured_against(cost_if_ended) - cost_alone if today else None,
        )
        minutes = self._minutes(self._periods)
        fallback = today if self._context.running_account else self._baseline
        instead = self._no_deal(fallback) if fallback else None
        deal = Deal(chosen.alone or chosen.plan, self._baseline, agreed, minutes, self._notes, ending, today, instead)
        return deal._replace(is_paid_for=bool(self._repeats))

    def _no_deal(self, alone: GoingAlone) -> Deal:
        return Deal(alone, self._baseline, self._agreed(alone.plan, alone.firm_orders), self._minutes(0))

    def _minutes(self, paid_periods: int) -> Minutes:
        return Minutes(self._context.name, paid_periods, self._context.broken, self._context.closing)

    def _agreed(self, plan: Scheduled, firm_orders: Floats | None, **figures: Any) -> AgreedPlan:
        running = self._context.running_account
        if running:
            figures |= {"claimed": running.past_changes, "reworked": running.reworked, "passed": running.as_booked}
        as_given = self._context.orders.facility.plant
        baseline = self._baseline
        firm = FirmOrders(firm_orders, baseline.firm_orders)
        return agreed_plan(plan, baseline.plan, as_given, firm, alone_is_own_choice=baseline.is_own_choice, **figures)

    def _exchange(self, kind: type[Request], plan: Scheduled) -> Role[None]:
        """Tell the suppliers its own orders, and hear the buyers', which must be those of the plan."""
        ordered = yield from self._context.orders.exchange(kind, plan.schedule)
        if math.isinf(plan.cost()) or not np.array_equal(ordered, plan.facility.ordered(plan.schedule)):
            raise Violation(f"the orders are not those of a plan that {self._context.name} can carry out")

    def _polish(self, plan: Scheduled) -> LocalPlan:
        """Finalists often differ only within other firms, and a program that ran to its end need not run again."""
        if math.isinf(plan.cost()):
            return LocalPlan(plan.schedule)
        bought = [row for rows in self._context.orders.bought.values() for row in rows]
        traded = plan.schedule[bought].tobytes() + plan.facility.ordered(plan.schedule).tobytes()
        key = id(plan.facility), traded
        if key not in self._polished or not self._polished[key][1].solved:
            # The plan is kept too, so that no other facility can come to have its id.
            self._polished[key] = plan, polish(plan.facility, plan.schedule, self._context.limits)
        return self._polished[key][1]
