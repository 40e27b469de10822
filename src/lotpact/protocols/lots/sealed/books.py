"""A firm's true costs in lot sizing, behind the door."""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from lotpact.core.messages import Floats
from lotpact.core.money import Account
from lotpact.explain.grids import worksheet
from lotpact.explain.plans import plan_of
from lotpact.explain.shortfalls import safety_notes
from lotpact.inventory.lots.facility import Facility, Scheduled
from lotpact.inventory.lots.local import LocalPlan, SolverLimits, plan_locally
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.roles import Position, Seat
from lotpact.protocols.tally.door import Books
from lotpact.weekly.carried import AgreedPlan
from lotpact.weekly.carrying import carry_forward
from lotpact.weekly.remaining import BroughtForward


class Deal(NamedTuple):
    """A plan that the firms try to settle on, as one firm has it at its blurred costs."""

    plan: Scheduled
    baseline: Scheduled
    agreed: AgreedPlan
    """What the next run will know of it."""
    notes: tuple[str, ...] = ()
    instead: "Deal | None" = None
    """What the firm does if there is no settlement, unless that is this plan."""


class LotBooks(Books[Deal]):
    def __init__(
        self, seat: Seat[LotCosts], suppliers: Sequence[str], limits: SolverLimits, labels: Sequence[str] | None
    ) -> None:
        self._name = seat.name
        self._suppliers = suppliers
        self._limits = limits
        self._labels = labels
        self._blurs = bool(seat.costs.blur)
        self._true_plant = cache(partial(seat.costs.plant, seat.name, suppliers=suppliers))
        self._brought: BroughtForward | None = seat.history
        if self._brought:
            self.remembered = self._brought.plan
            self.plans_alone = 2  # its shadow's, and after a refusal its own
        self.loss_limit = math.inf if seat.costs.loss_limit is None else seat.costs.loss_limit

    def alone(self, given: tuple[Facility, Floats]) -> LocalPlan:
        facility, ordered = given
        return plan_locally(self._at_true_costs(facility), ordered, self._limits)

    def position(self, plan: Deal) -> Position:
        real = Scheduled(self._at_true_costs(plan.plan.facility), plan.plan.schedule)
        alone = Scheduled(self._at_true_costs(plan.baseline.facility), plan.baseline.schedule)
        facility, schedule = real
        lots, taken = facility.parts(schedule)
        if self._brought:
            account = self._brought.account
            sheet = self._brought.plan.beside(real, alone.schedule)
        else:
            account = Account()
            sheet = worksheet(facility, schedule, alone.schedule)
        return Position(
            plan=plan_of(facility.plant, lots),
            cost=real.cost(),
            baseline_cost=alone.cost(),
            figures={"account": account, **facility.figures(schedule)},
            notes=(*plan.notes, *safety_notes(self._name, facility.plant, lots, taken, self._labels)),
            worksheet=sheet,
            alone=partial(self.position, plan.instead or plan),
            carried=partial(carry_forward, real, alone, self._suppliers, plan.agreed),
        )

    def _at_true_costs(self, facility: Facility) -> Facility:
        if not self._blurs:
            return facility
        return facility.with_plant(facility.plant.at_costs_of(self._true_plant(facility.plant.periods)))
