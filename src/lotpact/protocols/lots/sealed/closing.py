"""The end of a firm's part: what going alone comes to, the last ballot, the orders and the claim."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from lotpact.core.errors import Violation
from lotpact.core.messages import Floats
from lotpact.inventory.lots import home
from lotpact.inventory.lots.carrying import Memory, costs_by_period, figures, trails
from lotpact.inventory.lots.recalling import Recall
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.lots.sealed.books import Deal, Plan
from lotpact.protocols.lots.sealed.messages import Order, Request
from lotpact.protocols.lots.sealed.orders import Orders
from lotpact.protocols.roles import Role, Seat
from lotpact.protocols.tally.door import Door
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.protocol import NO_PROOF
from lotpact.protocols.tally.settlement import Closing, bargain

EXACT = "With one facility there is nothing to negotiate, and this is its optimum."
WORTH_A_CHANGE = 1e-4
"""The share of its cost by which each firm favours the last agreement, so that no order moves for a trifle."""


class Closer:
    """Claims are measured against ``_reference``: the best plan, at the blurred costs, for the orders of going alone.

    So they depend on the true costs only through those orders. Without blur, that plan is the ``baseline`` itself.
    """

    _reference: Plan

    def __init__(self, seat: Seat[LotCosts], orders: Orders, door: Door[Deal], tally: Tally, reach: home.Reach) -> None:
        self._seat, self._orders, self._door, self._tally, self._reach = seat, orders, door, tally, reach
        self._recall: Recall | None = seat.history
        self._polished: dict[bytes, home.HomePlan] = {}
        self._proved = False
        self.baseline: Plan | None = None
        self.notes: tuple[str, ...] = ()

    def note_baseline(self, plan: Plan, at_home: home.HomePlan | None, resumed: bool) -> Role[Floats]:
        """``at_home`` is given if the firm got the plan that it wanted. A plan that is ``resumed`` stays as it is."""
        yield from self._exchange(Request, plan)
        self._proved, self._reference = (
            bool(at_home and at_home.proved and self._reach.proving and not self._recall),
            plan,
        )
        if (self._door.blurs or not (at_home and at_home.solved)) and not resumed:
            self._reference = Plan(plan.business, self._polish(plan).position)
        self.baseline = plan if self._door.blurs else self._reference
        return self.baseline.position

    def close(self, finalists: Sequence[Plan], fallback: bool) -> Role[tuple[Deal, Closing]]:
        """With ``fallback``, the first finalist is the baseline or the last agreement, and stays as it is."""
        polished = [
            None if self._proved or (fallback and not n) else self._polish(plan) for n, plan in enumerate(finalists)
        ]
        plans = [
            plan._replace(position=own.position) if own else plan for plan, own in zip(finalists, polished, strict=True)
        ]
        unchanged = fallback and not self._recall
        changes = np.array([plan.cost for plan in plans]) - self._reference.cost
        changes[: len(plans) if self._proved else unchanged] = 0.0
        votes = changes.copy()
        votes[0] -= WORTH_A_CHANGE * abs(self._reference.cost) * bool(fallback and self._recall)
        choice = yield from self._tally.least(self._seat.quotes(votes).tolist(), shuffled=False)
        if math.isinf(changes[choice]):
            raise Violation(f"the teller chose a plan that {self._seat.name} refused")
        yield from self._exchange(Order, plans[choice])
        proved = (
            self._reach.proving and not self._recall and (self._proved or any(own and own.proved for own in polished))
        )
        notes = (EXACT if proved else NO_PROOF,) * (len(plans) > fallback)
        deal = self._deal(plans[choice], notes, self._reference if unchanged and not choice else None)
        claim = self._seat.quote(float(changes[choice]) + (self._recall.claimed if self._recall else 0.0))
        claim -= self._recall.received if self._recall else 0.0
        claim *= abs(claim) > 1e-11 * abs(self._reference.cost)
        accepts = partial(self._door.accepts, deal)
        return deal, (yield from bargain(self._tally.teller, claim + 0.0, accepts, on_account=bool(self._recall)))

    def release(self, plan: Plan) -> Role[Deal]:
        """After a refusal, the firms go alone from their real stocks, and the account goes on."""
        yield from self._exchange(Order, plan)
        return self._deal(plan, (), None)

    def _deal(self, plan: Plan, notes: tuple[str, ...], stated: Plan | None) -> Deal:
        assert self.baseline
        memory = Memory(
            trails=trails(*plan, *self.baseline),
            figures=figures(self._orders.business.plant),
            changes=tuple((costs_by_period(*stated or plan) - costs_by_period(*self._reference)).tolist()),
            sales=plan.business.by_buyer(plan.position),
            claimed=self._recall.claimed if self._recall else 0.0,
        )
        instead = None if self._recall or stated else self._deal(self.baseline, (), self._reference)
        return Deal(plan, self.baseline, memory, (*self.notes, *notes), instead)

    def _exchange(self, kind: type[Request], plan: Plan) -> Role[None]:
        ordered = yield from self._orders.hear(kind)
        if math.isinf(plan.cost) or not np.array_equal(ordered, plan.business.ordered(plan.position)):
            raise Violation(f"the orders are not those of a plan that {self._seat.name} can carry out")
        yield from self._orders.tell(kind, plan.position)

    def _polish(self, plan: Plan) -> home.HomePlan:
        """Finalists often differ only within other firms, and a program that ran to its end need not run again."""
        bought = [row for own in self._orders.bought.values() for row in own]
        key = (
            b"%d" % id(plan.business) + plan.position[bought].tobytes() + plan.business.ordered(plan.position).tobytes()
        )
        if math.isinf(plan.cost):
            return home.HomePlan(plan.position)
        if not (key in self._polished and self._polished[key].solved):
            self._polished[key] = home.polish(*plan, self._reach)
        return self._polished[key]
