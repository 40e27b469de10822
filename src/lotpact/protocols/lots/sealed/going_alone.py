"""A firm's own planning: what it would like to do on its own, and the last plan known to be deliverable."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lotpact.core.errors import Undeliverable, Violation
from lotpact.core.messages import Floats
from lotpact.explain.shortfalls import shortfalls
from lotpact.inventory.lots.facility import Facility, Scheduled
from lotpact.inventory.lots.local import LastPlan, LocalPlan, plan_for_orders
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import eased, lowered_to
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.books import GoingAlone, Question
from lotpact.protocols.lots.sealed.context import Context
from lotpact.protocols.lots.sealed.orders import Turn
from lotpact.protocols.roles import Role
from lotpact.weekly.amending import closest_plan, orders_among, plan_in_turn
from lotpact.weekly.commitments import Commitments, with_fixed
from lotpact.weekly.remaining import RemainingPlan

IMPOSSIBLE = "there is no feasible plan: a facility cannot meet its own requirements"
MOST_DETAILS = 20


class _Task(NamedTuple):
    """What a firm plans for in one turn."""

    turn: Turn
    ordered: Floats
    """The buyers' orders, with none on the lines of later turns."""
    earlier: dict[int, Floats]
    """Its own lots of the turns before, by source."""

    def key(self, *, truly: bool) -> tuple[bytes, bytes, bool]:
        return self.ordered.tobytes(), b"".join(lots.tobytes() for lots in self.earlier.values()), truly


class Planner:
    """Plans from one set of stocks. A firm takes a new planner whenever it starts from others."""

    def __init__(
        self, context: Context, start: Facility, commitments: Commitments | None = None, *, in_shadow: bool = False
    ) -> None:
        self._context = context
        self._orders = context.orders
        self._start = start
        self._in_shadow = in_shadow
        self._own_plan: Floats | None = None
        self._last_plan: LastPlan | None = None
        self._first_commitments = commitments or Commitments.none(start.plant)
        self._most = np.full(self._first_commitments.firm_orders.shape, np.inf)
        """What the suppliers have said that they can ship."""
        self._bind(self._first_commitments)

    def _bind(self, commitments: Commitments) -> None:
        self.commitments = commitments
        self.facility = self._start.with_plant(with_fixed(self._start.plant, commitments.frozen))
        self.adopted: Floats | None = None
        """The last schedule that the teller found every firm able to deliver."""
        self._plans: dict[tuple[bytes, bytes, bool], LocalPlan] = {}
        """Those made for this `facility`, by their task and by whether the true costs were asked."""
        self._origin = object()
        self._has_planned = False

    @classmethod
    def after(cls, context: Context, plan: Scheduled, periods: int) -> "Planner":
        """For going alone once the first periods of a plan have been carried out."""
        facility, schedule = plan
        settled = facility.lots(schedule).copy()
        settled[:, periods:] = np.nan
        planner = cls(context, facility.with_plant(with_fixed(facility.plant, settled)))
        planner._own_plan = schedule
        planner.adopt(schedule)
        return planner

    @property
    def own_plan(self) -> Floats:
        """The schedule that the firm last worked out by itself. Its suppliers may be unable to follow."""
        if self._own_plan is None:
            raise Violation(f"the teller builds on a plan that it has not had {self._context.name} make")
        return self._own_plan

    def plant_to_search(self) -> Plant:
        """The search cannot ask for at least so much, so it takes the firm orders just as they are."""
        return with_fixed(self.facility.plant, self.commitments.orders)

    def scheduled(self, schedule: Floats) -> Scheduled:
        return Scheduled(self.facility, schedule)

    def adopted_plan(self) -> Scheduled:
        assert self.adopted is not None  # see `needs_adopted_plan`
        return self.scheduled(self.adopted)

    def going_alone(self) -> GoingAlone:
        plan = self.adopted_plan()
        ordered = self.facility.ordered(plan.schedule).tobytes()
        made = [own for (orders, _, _), own in self._plans.items() if orders == ordered]
        wanted = next((own for own in made if np.array_equal(own.schedule, plan.schedule)), None)
        resumed = self._in_shadow and not self._has_planned
        is_bound = self.commitments.has_frozen or self.commitments.has_firm
        return GoingAlone(
            plan,
            self._origin,
            self._in_shadow,
            resumed,
            wanted,
            self.commitments.firm_orders,
            is_own_choice=wanted is not None and not is_bound,
        )

    def plan_alone(self, tier: int) -> Role[None]:
        """Only in the tier at hand does a firm ask its true costs. Upstream it drafts a plan with the blurred ones."""
        self._has_planned = True
        ordered = self._orders.none_yet()
        is_draft = False
        for turn in self._orders.turns:
            ordered = yield from self._orders.hear(turn, ordered)
            if self.adopted is not None and turn.tier < tier:
                self._own_plan = self.adopted  # that turn has passed
            else:
                # With no supplier there are no orders to ask the door for.
                needs_door = self._context.door.blur > 0 and bool(turn.bought)
                truly = needs_door and turn.tier == tier
                yield from self._context.at_home(partial(self._plan, self._task(turn, ordered), truly=truly))
                is_draft |= needs_door and not truly
            yield from self._orders.tell(turn, self.own_plan)
        yield from self._report(flag=is_draft)

    def _task(self, turn: Turn, ordered: Floats) -> _Task:
        earlier = {row: self.own_plan[row] for row, own in enumerate(self._start.plant.turns) if own < turn.number}
        return _Task(turn, ordered, earlier)

    def _plan(self, task: _Task, *, truly: bool) -> None:
        plan = self._best_for(task, truly=truly)
        self._own_plan = plan.schedule
        faces_market = not self.facility.sales
        if faces_market:
            self._accept_dips(self.own_plan)
        assessed = self.facility.assess(self.own_plan)
        is_last_resort = not (self._in_shadow or self.commitments.has_frozen or self.adopted is not None)
        if assessed.shortfall and plan.proved and faces_market and is_last_resort:
            raise self._undeliverable(self.own_plan, IMPOSSIBLE)
        # Orders that came from the true costs are never set against others at the blurred ones.
        if assessed.shortfall or not truly:
            self._keep_adopted_if_better(task)

    def _best_for(self, task: _Task, *, truly: bool) -> LocalPlan:
        key = task.key(truly=truly)
        if key not in self._plans:
            if truly:
                self._plans[key] = self._for_true_orders(task)
            else:
                firm_orders = self.commitments.firm_orders
                self._plans[key] = plan_in_turn(
                    task.earlier, firm_orders, self.facility, task.ordered, self._context.limits, self._last_plan
                )
        return self._plans[key]

    def _for_true_orders(self, task: _Task) -> LocalPlan:
        """The best plan, at the blurred costs, for the orders that the firm would really place.

        If none is found that keeps to them, the firm states the orders that its blurred costs give.
        """
        firm_orders = self.commitments.firm_orders
        question = Question(
            self.facility, task.ordered, firm_orders, task.turn.number, task.earlier, self._origin, self._in_shadow
        )
        bought = orders_among(self.facility.plant, task.earlier) | self._context.door.alone(question)
        draft = self._plans.get(task.key(truly=False))
        if draft and _has_lots(draft.schedule, bought):
            return draft
        plan = plan_for_orders(self.facility, bought, task.ordered, self._context.limits)
        if eased(self.facility.plant).assess(*self.facility.parts(plan.schedule)).shortfall:
            return self._best_for(task, truly=False)
        return plan

    def _keep_adopted_if_better(self, task: _Task) -> None:
        if self.adopted is None or not np.array_equal(self.facility.ordered(self.adopted), task.ordered):
            return
        if not _has_lots(self.adopted, orders_among(self.facility.plant, task.earlier)):
            return
        if self.facility.assess(self.adopted).rank < self.facility.assess(self.own_plan).rank:
            self._own_plan = self.adopted

    def resume(self, last: RemainingPlan) -> Role[None]:
        """Take up the rest of the last plan, and say whether there is news."""
        given = self._orders.facility.plant
        lots = last.lots(given, shadow=self._in_shadow)
        if self._in_shadow:
            self._last_plan = last.plan_alone(given)
        ordered = yield from self._orders.exchange(said.Request, lots)
        self._own_plan = np.vstack([lots, ordered])
        foreseen = last.foresaw(given, self.facility.levels(self.own_plan), shadow=self._in_shadow)
        if foreseen:
            self._accept_dips(self.own_plan)  # a safety stock that was being rebuilt still is
        if foreseen and self._in_shadow and last.agreed.alone_is_own_choice:
            self._remember_as_planned(self.own_plan)
        yield from self._report(flag=not foreseen)

    def _remember_as_planned(self, schedule: Floats) -> None:
        """A firm without news need not plan again, if its buyers order what they did in this schedule.

        One that blurs still asks the door for its orders, and keeps the schedule only if it has those. One with several
        turns plans anew, since it hears its buyers' orders only in parts.
        """
        if len(self._orders.turns) > 1 or self.facility.assess(schedule).shortfall:
            return
        task = _Task(self._orders.turns[0], self.facility.ordered(schedule), earlier={})
        self._plans[task.key(truly=False)] = LocalPlan(schedule)

    def amend(self) -> Role[None]:
        """Bind itself to the orders that come closest to the first ones, and hear what suppliers cannot ship of them.

        The teller hears whether it falls short, and whether it has any firm orders and any frozen ones.
        """
        first = self._first_commitments
        plant = self._start.plant
        ordered = self._orders.none_yet()
        for turn in self._orders.turns:
            ordered = yield from self._orders.hear(turn, ordered)
            told = orders_among(plant, self._task(turn, ordered).earlier)
            start = self._start.with_plant(plant.bound_to(told))
            closest = closest_plan(start, first.orders, self._most, ordered, self._context.limits)
            self._own_plan = np.vstack([closest.lots, ordered])
            yield from self._orders.tell(turn, self.own_plan)
        self._bind(first.amended_to(closest.lots))
        self._has_planned = True
        self._accept_dips(self.own_plan)
        most = yield from self._orders.exchange_limits(ordered, closest.short)
        self._most = np.minimum(self._most, most)
        is_short = self.facility.assess(self.own_plan).shortfall > 0
        yield from self._context.tally.add_words(np.array([is_short, first.has_firm, first.has_frozen], np.uint64))

    def thaw(self, *, frozen_too: bool) -> None:
        self._bind(self._first_commitments.thawed(frozen_too=frozen_too))

    def adopt(self, schedule: Floats, *, rebuilds: bool = False) -> None:
        """If the schedule ``rebuilds`` the safety stocks as soon as was found possible, no more is asked of them."""
        if rebuilds:
            self._lower_safety_stocks_to(schedule)
            self._plans = {}
        self.adopted = schedule

    def give_up(self, closest: Floats) -> Role[None]:
        """A firm that falls short in the plan that came closest ends the run. Only its own process hears how."""
        if self.facility.assess(closest).shortfall:
            raise self._undeliverable(closest, said.NOT_FOUND)
        yield from self._context.tally.add_words(np.zeros(1, np.uint64))

    def _accept_dips(self, schedule: Floats) -> None:
        """Let a schedule pass if its only fault is that it dips into safety stocks."""
        if not eased(self.facility.plant).assess(*self.facility.parts(schedule)).shortfall:
            self._lower_safety_stocks_to(schedule)

    def _lower_safety_stocks_to(self, schedule: Floats) -> None:
        self.facility = self.facility.with_plant(lowered_to(self.facility.plant, *self.facility.parts(schedule)))

    def _report(self, *, flag: bool) -> Role[None]:
        """Tell the teller, in a sum over all firms, if its own plan falls short."""
        word = 0
        if self.facility.assess(self.own_plan).shortfall:
            word += 1
        if flag:
            word += said.FLAG
        yield from self._context.tally.add_words(np.array([word], np.uint64))

    def _undeliverable(self, schedule: Floats, reason: str) -> Undeliverable:
        context = self._context
        plant = self.facility.plant
        faults = []
        for shortfall in shortfalls(plant, *self.facility.parts(schedule), context.terms.periods):
            stock = plant.stocks[plant.sources[shortfall.source].stock]
            faults.append(f"item '{stock.name}': {shortfall.what}")
        if not faults:
            faults.append("its cost model refuses every plan that was tried")
        details = [f"facility '{context.name}', {fault}" for fault in faults[:MOST_DETAILS]]
        return Undeliverable(reason, *details)


def _has_lots(schedule: Floats, lots: dict[int, Floats]) -> bool:
    return all(np.array_equal(schedule[row], own) for row, own in lots.items())
