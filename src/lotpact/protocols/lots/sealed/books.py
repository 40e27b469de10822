"""A firm's true costs in lot sizing, behind the door.

Of going alone, the role learns only the orders. It plans for those at the blurred costs, and the books plan for the
same orders at the true ones. The books thus have a baseline of their own, and from week to week a shadow of their own.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.core.money import Account
from lotpact.explain import lives, stated_orders
from lotpact.explain.grids import worksheet
from lotpact.explain.plans import plan_of
from lotpact.explain.shortfalls import safety_notes
from lotpact.inventory.lots.dealings import Dealings
from lotpact.inventory.lots.facility import Facility, Scheduled
from lotpact.inventory.lots.local import LocalPlan, SolverLimits, bought_in, plan_for_orders
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import eased, lowered_to
from lotpact.networks.public import Public
from lotpact.networks.terms import LotSizingTerms
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.lots.sealed.spans import spans
from lotpact.protocols.roles import Position, Seat
from lotpact.protocols.tally.door import MOST_ANSWERS, Books
from lotpact.weekly import alerts
from lotpact.weekly.amending import plan_in_turn
from lotpact.weekly.carried import AgreedPlan
from lotpact.weekly.carrying import carry_forward
from lotpact.weekly.commitments import with_fixed
from lotpact.weekly.opening import Minutes
from lotpact.weekly.passed import PassedPeriods
from lotpact.weekly.remaining import BroughtForward

TRIES_UNDER_COMMITMENTS = 4
"""With the frozen and firm orders as they are, as amended, without the firm ones, and without any."""
STATED_SHADOW = (
    "From the stocks of its true shadow, {} cannot keep to its orders for going alone. "
    "Its baseline is now the plan that it made for those orders at its blurred costs."
)


class Heard(NamedTuple):
    """What the firm and its partners have said was done since the last agreement; see `PassedPeriods`."""

    facility: Facility
    stated: Floats


class Question(NamedTuple):
    """What would the firm order in a ``turn``, given its buyers' orders and its own ``firm_orders``?"""

    facility: Facility
    ordered: Floats
    firm_orders: Floats
    turn: int
    earlier: Mapping[int, Floats]
    """The lots of the turns before, by source."""
    origin: object
    """A token that is the same for all plans from the same stocks and under the same commitments."""
    in_shadow: bool


class GoingAlone(NamedTuple):
    """What going alone has come to for one firm, at its blurred costs."""

    plan: Scheduled
    origin: object
    in_shadow: bool
    resumed: bool
    """There was no news, so this is the rest of the shadow's last plan."""
    own_best: LocalPlan | None
    """If the firm got the very plan that it wanted: how far that is known to be the cheapest."""
    firm_orders: Floats
    is_own_choice: bool
    """It got that plan, and no frozen or firm order bound it."""


class Deal(NamedTuple):
    """A plan that the firms try to settle on, or go alone by, as one firm has it at its blurred costs."""

    plan: Scheduled | GoingAlone
    """The second kind leaves it to the firm how it carries out the orders."""
    baseline: GoingAlone
    agreed: AgreedPlan
    """What the role will know of it in the next run."""
    minutes: Minutes
    notes: tuple[str, ...] = ()
    ending: GoingAlone | None = None
    """The paid periods of the plan and going alone from there, if that is another plan."""
    alone_today: GoingAlone | None = None
    """What a second proposal is measured against."""
    instead: "Deal | None" = None
    """What the firm does if a partner calls the deal off at the close, unless that is this plan."""
    is_paid_for: bool = False
    """It repeats this period's agreement, so the firm takes it if it need not pay."""


class LotBooks(Books[Deal]):
    def __init__(self, seat: Seat[LotCosts], public: Public[LotSizingTerms], limits: SolverLimits) -> None:
        self._name = seat.name
        self._public = public
        self._limits = limits
        self._costs = seat.costs
        self._dealings = Dealings()
        self._own_plant = cache(self._plant_of_section)
        self._true_plant = cache(self._plant_among_partners)
        self._brought: BroughtForward | None = seat.history
        self._wanted: dict[object, Floats] = {}
        """By origin: the plan behind the orders that were last asked for."""
        self._worked_out: list[tuple[GoingAlone, Scheduled]] = []
        self._notes: tuple[str, ...] = ()
        self._warnings: tuple[str, ...] = ()
        if self._brought:
            self.remembered = self._brought.plan

    def most_plans_alone(self, given: Question) -> int:
        """On an account the firms go alone from their shadows and from their real stocks.

        When paying as you go, they also do so from the end of each span, for each proposal. Each time, a firm is
        asked once in each of its turns.
        """
        most = 2 * TRIES_UNDER_COMMITMENTS if self._brought else 1
        if self._public.terms.pays_as_you_go:
            most += MOST_ANSWERS * (len(spans(given.facility.plant.periods)) - 1)
        return most * (1 + max(self._dealings.turns, default=0))

    def note(self, facts: Dealings | Heard) -> None:
        if isinstance(facts, Dealings):
            self._dealings = facts
        else:
            self._book_the_past(facts)

    def _book_the_past(self, facts: Heard) -> None:
        brought = self._brought
        assert brought  # only a run that follows on has a review
        passed = PassedPeriods(brought.true_plan, self._at_true_costs(facts.facility, in_shadow=False))
        done, booked = passed.carried_out(facts.stated)
        self._warnings = tuple(alerts.about_the_past(self._name, brought, passed, done, facts.facility.plant))
        self._brought = brought._replace(true_plan=replace(brought.true_plan, slip=passed.slip(booked)))

    def alone(self, given: Question) -> dict[int, Floats]:
        facility = self._at_true_costs(given.facility, in_shadow=given.in_shadow)
        last = self._brought.true_plan.plan_alone(facility.plant) if given.in_shadow and self._brought else None
        schedule = plan_in_turn(given.earlier, given.firm_orders, facility, given.ordered, self._limits, last).schedule
        self._wanted[given.origin] = schedule
        bought = bought_in(facility.plant, schedule)
        return {row: orders.copy() for row, orders in bought.items() if facility.plant.turns[row] == given.turn}

    def position(self, plan: Deal) -> Position:
        alone = self._true_plan(plan.baseline)
        real = self._true_plan(plan.plan)
        cost_if_ended = self._true_plan(plan.ending or plan.plan).cost()
        last = self._brought.true_plan if self._brought else None
        reworked = last.reworked if last else 0.0
        account = Account()
        if self._brought and not plan.minutes.closing:
            account = self._brought.account.model_copy(update={"spent": self._brought.account.spent + reworked})
        standing_unpaid = account.balance + alone.cost() - cost_if_ended
        least_standing = -(self._costs.loss_limit or 0.0)
        if plan.is_paid_for:
            least_standing = standing_unpaid
        elif plan.alone_today:
            if_alone = account.balance + alone.cost() - self._true_plan(plan.alone_today).cost()
            # After a broken order, what a firm is ahead may go to those who are behind.
            least_standing = min(if_alone, 0.0) if plan.minutes.broken else if_alone

        facility, schedule = real
        lots, taken = facility.parts(schedule)
        terms = self._public.terms
        dips = safety_notes(self._name, facility.plant, lots, taken, terms.periods)
        past_orders = self._costs.past_orders
        stated = stated_orders.by_period(self._name, facility.by_buyer(alone.schedule), past_orders, terms.time_unit)
        unkept: tuple[str, ...] = ()
        if last:
            unkept = tuple(alerts.about_frozen_orders(self._name, last, real, terms.frozen, terms.periods))
        of_the_past = self._warnings if last else alerts.unused_done(self._name, facility.plant)
        of_lives = lives.warnings(self._name, self._own_plant(facility.plant.periods), self._dealings)
        carried = partial(carry_forward, real, alone, self._public, self._name, plan.agreed)
        return Position(
            plan=plan_of(facility.plant, lots),
            cost=real.cost(),
            baseline_cost=alone.cost(),
            standing_unpaid=standing_unpaid,
            least_saving=least_standing,
            figures={"account": account, **facility.figures(schedule)},
            findings={
                **stated_orders.findings(stated),
                "minutes": [plan.minutes._replace(reworked=reworked, unkept=unkept)],
            },
            notes=(*plan.notes, *self._notes, *dips),
            warnings=(*of_the_past, *unkept, *of_lives, *stated_orders.warnings(stated, past_orders, terms.time_unit)),
            worksheet=last.beside(real, alone) if last else worksheet(real, alone),
            alone=partial(self.position, plan.instead or plan),
            carried=partial(carried, cost_if_ended=cost_if_ended, reworked=reworked),
        )

    def _plant_of_section(self, periods: int) -> Plant:
        return self._costs.plant(self._name, periods, self._public.suppliers(self._name), self._public.terms)

    def _plant_among_partners(self, periods: int) -> Plant:
        return self._dealings.facility(self._own_plant(periods)).plant

    def _at_true_costs(self, facility: Facility, *, in_shadow: bool) -> Facility:
        """At the true costs and, in the shadow, with the stocks that the true plans for going alone have left."""
        if not self._costs.blur and not (self._brought and self._brought.has_two_shadows):
            return facility
        true = self._true_plant(facility.plant.periods)
        if in_shadow and self._brought:
            settled = facility.plant.table([source.fixed for source in facility.plant.sources])
            return facility.with_plant(with_fixed(self._brought.true_plan.shadow(true), settled))
        return facility.with_plant(facility.plant.at_costs_of(true))

    def _true_plan(self, stated: Scheduled | GoingAlone) -> Scheduled:
        if isinstance(stated, GoingAlone):
            return self._true_plan_alone(stated)
        return Scheduled(self._at_true_costs(stated.facility, in_shadow=False), stated.schedule)

    def _true_plan_alone(self, stated: GoingAlone) -> Scheduled:
        """The cheapest plan that is known, at the true costs, for the orders of a stated one."""
        for known, plan in self._worked_out:
            if known is stated:
                return plan
        facility = self._at_true_costs(stated.plan.facility, in_shadow=stated.in_shadow)
        if facility is stated.plan.facility:
            return stated.plan
        plans = [
            _with_dips_accepted(facility, schedule) for schedule in self._schedules_for_same_orders(facility, stated)
        ]
        best = min(plans, key=Scheduled.cost)
        if math.isinf(best.cost()):
            self._notes = (STATED_SHADOW.format(self._name),)
            best = self._true_plan(stated.plan)
        self._worked_out.append((stated, best))
        return best

    def _schedules_for_same_orders(self, facility: Facility, stated: GoingAlone) -> list[Floats]:
        schedule = stated.plan.schedule
        ordered = facility.ordered(schedule)
        bought = bought_in(facility.plant, schedule)
        known = self._wanted.get(stated.origin)
        if stated.resumed and self._brought:
            known = np.vstack([self._brought.true_plan.lots(facility.plant, shadow=True), ordered])
        if known is not None and _serves_instead(facility, known, schedule):
            return [known]
        return [plan_for_orders(facility, bought, ordered, self._limits).schedule, schedule]


def _serves_instead(facility: Facility, one: Floats, other: Floats) -> bool:
    """Whether one schedule can be carried out, and buys and sells what the other does."""
    rows = [*bought_in(facility.plant, one), *range(len(facility.plant.sources), len(one))]
    if not np.allclose(one[rows], other[rows], rtol=1e-9, atol=0):
        return False
    return math.isfinite(_with_dips_accepted(facility, one).cost())


def _with_dips_accepted(facility: Facility, schedule: Floats) -> Scheduled:
    """A plan for going alone dips into a safety stock only where it cannot keep that up."""
    lots, taken = facility.parts(schedule)
    if not eased(facility.plant).assess(lots, taken).shortfall:
        facility = facility.with_plant(lowered_to(facility.plant, lots, taken))
    return Scheduled(facility, schedule)
