"""A firm's true costs in lot sizing, behind the door.

Of going alone, the role learns only the orders. It plans for those at the blurred costs, and the books plan for the
same orders at the true ones. The books thus have a baseline of their own, and from week to week a shadow of their own.
"""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.core.money import Account
from lotpact.explain import stated_orders
from lotpact.explain.grids import worksheet
from lotpact.explain.plans import plan_of
from lotpact.explain.shortfalls import safety_notes
from lotpact.inventory.lots.facility import Facility, Scheduled
from lotpact.inventory.lots.local import LocalPlan, SolverLimits, bought_in, plan_for_orders, plan_locally
from lotpact.inventory.lots.requirements import eased, lowered_to
from lotpact.networks.terms import LotSizingTerms
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.roles import Position, Seat
from lotpact.protocols.tally.door import Books
from lotpact.weekly.carried import AgreedPlan
from lotpact.weekly.carrying import carry_forward
from lotpact.weekly.remaining import BroughtForward

STATED_SHADOW = (
    "From the stocks of its true shadow, {} cannot keep to its orders for going alone. "
    "Its baseline is now the plan that it made for those orders at its blurred costs."
)


class Question(NamedTuple):
    """What would the firm order, given its buyers' orders?"""

    facility: Facility
    ordered: Floats
    in_shadow: bool


class GoingAlone(NamedTuple):
    """What going alone has come to for one firm, at its blurred costs."""

    plan: Scheduled
    in_shadow: bool
    resumed: bool
    """There was no news, so this is the rest of the shadow's last plan."""
    own_best: LocalPlan | None
    """If the firm got the very plan that it wanted: how far that is known to be the cheapest."""
    notes: tuple[str, ...]


class Deal(NamedTuple):
    """A plan that the firms try to settle on, as one firm has it at its blurred costs."""

    plan: Scheduled | GoingAlone
    """The second kind leaves it to the firm how it carries out the orders."""
    baseline: GoingAlone
    agreed: AgreedPlan
    """What the role will know of it in the next run."""
    notes: tuple[str, ...] = ()
    instead: "Deal | None" = None
    """What the firm does if there is no settlement, unless that is this plan."""


class LotBooks(Books[Deal]):
    def __init__(
        self, seat: Seat[LotCosts], suppliers: Sequence[str], limits: SolverLimits, terms: LotSizingTerms
    ) -> None:
        self._name = seat.name
        self._suppliers = suppliers
        self._limits = limits
        self._terms = terms
        self._blurs = bool(seat.costs.blur)
        self._past_orders = seat.costs.past_orders
        self._true_plant = cache(partial(seat.costs.plant, seat.name, suppliers=suppliers))
        self._brought: BroughtForward | None = seat.history
        self._wanted: dict[bool, Floats] = {}
        """The plan behind the orders that were last asked for, in the shadow and from the real stocks."""
        self._worked_out: list[tuple[GoingAlone, Scheduled]] = []
        self._notes: tuple[str, ...] = ()
        if self._brought:
            self.remembered = self._brought.plan
            self.plans_alone = 2  # its shadow's, and after a refusal its own
        self.loss_limit = math.inf if seat.costs.loss_limit is None else seat.costs.loss_limit

    def alone(self, given: Question) -> dict[int, Floats]:
        facility = self._at_true_costs(given.facility, in_shadow=given.in_shadow)
        schedule = plan_locally(facility, given.ordered, self._limits).schedule
        self._wanted[given.in_shadow] = schedule
        return {row: orders.copy() for row, orders in bought_in(facility.plant, schedule).items()}

    def position(self, plan: Deal) -> Position:
        alone = self._true_plan_alone(plan.baseline)
        if isinstance(plan.plan, GoingAlone):
            real = self._true_plan_alone(plan.plan)
        else:
            real = Scheduled(self._at_true_costs(plan.plan.facility, in_shadow=False), plan.plan.schedule)
        facility, schedule = real
        lots, taken = facility.parts(schedule)
        if self._brought:
            account = self._brought.account
            sheet = self._brought.true_plan.beside(real, alone.schedule)
        else:
            account = Account()
            sheet = worksheet(facility, schedule, alone.schedule)
        dips = safety_notes(self._name, facility.plant, lots, taken, self._terms.periods)
        unit = self._terms.time_unit
        stated = stated_orders.by_period(self._name, facility.by_buyer(alone.schedule), self._past_orders, unit)
        return Position(
            plan=plan_of(facility.plant, lots),
            cost=real.cost(),
            baseline_cost=alone.cost(),
            figures={"account": account, **facility.figures(schedule)},
            findings=stated_orders.findings(stated),
            notes=(*plan.notes, *self._notes, *dips),
            warnings=stated_orders.warnings(stated, self._past_orders, unit),
            worksheet=sheet,
            alone=partial(self.position, plan.instead or plan),
            carried=partial(carry_forward, real, alone, self._suppliers, plan.agreed),
        )

    def _at_true_costs(self, facility: Facility, *, in_shadow: bool) -> Facility:
        """At the true costs and, in the shadow, with the stocks that the true plans for going alone have left."""
        if not self._blurs and not (self._brought and self._brought.has_two_shadows):
            return facility
        true = self._true_plant(facility.plant.periods)
        if in_shadow and self._brought:
            return facility.with_plant(self._brought.true_plan.shadow(true))
        return facility.with_plant(facility.plant.at_costs_of(true))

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
            best = Scheduled(self._at_true_costs(stated.plan.facility, in_shadow=False), stated.plan.schedule)
        self._worked_out.append((stated, best))
        return best

    def _schedules_for_same_orders(self, facility: Facility, stated: GoingAlone) -> list[Floats]:
        schedule = stated.plan.schedule
        ordered = facility.ordered(schedule)
        bought = bought_in(facility.plant, schedule)
        known = self._wanted.get(stated.in_shadow)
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
