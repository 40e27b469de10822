"""A firm's true costs in lot sizing, behind the door."""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from lotpact.core.messages import Floats
from lotpact.core.outcome import Account
from lotpact.inventory.lots import home
from lotpact.inventory.lots.business import Business
from lotpact.inventory.lots.carrying import Memory, carried
from lotpact.inventory.lots.recalling import Past
from lotpact.inventory.lots.requirements import safety_notes
from lotpact.inventory.lots.worksheets import worksheet
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.roles import Position, Seat
from lotpact.protocols.tally.door import Books


class Plan(NamedTuple):
    """A position, with the business whose stocks it starts from. Its costs are the blurred ones."""

    business: Business
    position: Floats

    @property
    def cost(self) -> float:
        return self.business.cost(self.position)


class Deal(NamedTuple):
    """A plan beside the one for going alone, and the one that the firm follows if there is no settlement."""

    plan: Plan
    baseline: Plan
    memory: Memory
    notes: tuple[str, ...] = ()
    instead: "Deal | None" = None


class LotBooks(Books[Deal]):
    def __init__(
        self, seat: Seat[LotCosts], suppliers: Sequence[str], reach: home.Reach, labels: Sequence[str] | None
    ) -> None:
        self._name, self._suppliers, self._reach, self._labels = seat.name, suppliers, reach, labels
        self._plant = cache(partial(seat.costs.plant, seat.name, suppliers=suppliers)) if seat.costs.blur else None
        self._past: Past | None = seat.history
        self.plans_alone = 2 if self._past else 1
        self.loss_limit = math.inf if seat.costs.loss_limit is None else seat.costs.loss_limit

    def alone(self, given: tuple[Business, Floats]) -> home.HomePlan:
        return home.plan_at_home(self._truly(given[0]), given[1], self._reach)

    def position(self, plan: Deal) -> Position:
        (real, position), (shadow, alone) = ((self._truly(own.business), own.position) for own in plan[:2])
        return Position(
            real.plant.plan(real.parts(position)[0]),
            real.cost(position),
            shadow.cost(alone),
            {"account": self._past.account if self._past else Account(), **real.figures(position)},
            notes=(*plan.notes, *safety_notes(self._name, real.plant, *real.parts(position), self._labels)),
            worksheet=worksheet(real, position, alone, self._past.recall if self._past else None),
            alone=partial(self.position, plan.instead or plan),
            carried=partial(carried, real, position, shadow, alone, self._suppliers, plan.memory),
        )

    def _truly(self, business: Business) -> Business:
        """The same stocks, safety stocks and settled lots, at the true costs."""
        if self._plant is None:
            return business
        given, fields = business.plant, ("opening_stock", "receipts", "kept")
        plant = self._plant(given.periods).with_stocks(
            {n: {field: getattr(stock, field) for field in fields} for n, stock in enumerate(given.stocks)}
        )
        return business.with_plant(plant.with_sources({n: {"fixed": s.fixed} for n, s in enumerate(given.sources)}))
