"""What a facility carries forward from an agreement to the next run. This is the format of ``carried`` in a result.

The *shadow* is the facility as it would be if the firms had always gone alone. Each series has one figure for every
period of the agreement. The names of the fields are those of the saved format, and cannot change.
"""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from lotpact.core.messages import Floats, Frozen
from lotpact.fields.lots import MAX_LEAD_TIME
from lotpact.fields.values import MAX_PERIODS
from lotpact.inventory.lots.ageing import Intake, as_expiring, batches_of

Figures = tuple[float, ...]


class AgreedSource(Frozen):
    name: str | None
    kind: Literal["made", "bought", "lost"]
    supplier: str | None
    lead_time: NonNegativeInt = Field(le=MAX_LEAD_TIME)
    yields: PositiveFloat
    lots: tuple[NonNegativeFloat, ...]
    alone: tuple[NonNegativeFloat, ...]
    """Its lots in the shadow."""
    firm: Figures | None = None
    """Its firm orders, as far as there are any. ``None`` says that a deal has made all its lots firm."""
    firm_alone: Figures = ()
    """The same in a shadow that began with firm orders, after an account was closed."""


class AgreedAges(Frozen):
    """What comes into a stock that spoils, and what expires there."""

    life: NonNegativeInt = Field(le=MAX_PERIODS)
    opening: float
    expiring: tuple[NonNegativeFloat, ...]
    arrivals: Figures
    waste: Figures

    @classmethod
    def of(cls, intake: Intake, waste: Floats) -> Self:
        return cls(
            life=intake.life,
            opening=intake.opening.sum(),
            expiring=as_expiring(intake.opening),
            arrivals=intake.arrivals.tolist(),
            waste=waste.tolist(),
        )

    def intake(self) -> Intake:
        return Intake(self.life, batches_of(self.opening, self.expiring, self.life), np.array(self.arrivals))


class AgreedStock(Frozen):
    name: str
    is_input: bool
    stock: Figures
    """At the end of each period."""
    alone: Figures
    """The same in the shadow."""
    ahead: float
    """How much more the shadow had at the start."""
    due: Figures
    """How much more the shadow had on its way, by period of arrival. It is empty if there was no difference."""
    sources: tuple[AgreedSource, ...]
    opening: float | None = None
    ages: AgreedAges | None = None
    ages_alone: AgreedAges | None = None

    @model_serializer(mode="wrap")
    def _ages_if_any(self, dump: SerializerFunctionWrapHandler) -> Any:
        return {key: value for key, value in dump(self).items() if value or key not in ("ages", "ages_alone")}

    def series_of_ages(self) -> list[Figures]:
        return [own for ages in (self.ages, self.ages_alone) if ages for own in (ages.arrivals, ages.waste)]


class AgreedPlan(Frozen):
    """The part that a sealed role may read, since it holds no true cost."""

    trails: tuple[AgreedStock, ...]
    """The course of each stock. Saved files have this name for them."""
    figures: tuple[str, ...]
    """A digest of each period's figures, by which the next run tells whether there is news."""
    changes: Figures
    """The blurred cost of the plan, less that of the shadow's."""
    claimed: float = 0.0
    """The sum of such changes over all the periods before this agreement: the ``past_changes`` of its claim."""
    sales: dict[str, dict[str, Figures]] = Field(default_factory=dict)
    """Each buyer's orders, by item."""
    further_lines: dict[str, dict[str, Figures]] = Field(default_factory=dict)
    """Where a buyer has several lines for an item: its orders on all but the first, by their keys."""
    reworked: float = 0.0
    """The part of ``claimed`` that comes from orders which, since the agreement before, were not carried out."""
    change_if_ended: float | None = None
    """The blurred cost if the partnership ends after the paid periods, less that of the shadow's plan."""
    change_if_alone: float | None = None
    """For a second proposal: the same for going alone from the real stocks at once, or for the agreement it repeats."""
    passed: "AgreedPlan | None" = None
    """The periods before this agreement as they were booked, so that its own period can still correct them."""
    alone_is_own_choice: bool = False
    """The shadow's plan was the one that the firm wanted, shaped by no supplier's limit and no commitment."""


class GivenFigures(Frozen):
    """What the firm's files said of a stock, of one of its sources or of a resource, by field."""

    part: Literal["item", "input", "resource"]
    name: str
    source: str | None = None
    figures: dict[str, float | tuple[float | None, ...]]
    """A series has ``None`` where there is no limit. Defaults are left out."""
    digests: dict[str, str] = Field(default_factory=dict)
    """Of the fields that are no numbers."""


class CarriedForward(Frozen):
    version: Literal[1, 2, 3, 4, 5] = 1
    """Version 2 added ``true_stocks``, version 4 ``given`` and the ages of stocks that spoil, version 5
    ``alone_is_own_choice``, and version 3 all other fields that have a default."""
    suppliers: tuple[str, ...]
    buyers: tuple[str, ...] | None = None
    costs: Figures
    """The true cost of the plan."""
    costs_alone: Figures
    """The true cost of the shadow's plan."""
    cost_if_ended: float | None = None
    reworked: float = 0.0
    """What it truly spent more, since the agreement before, because orders were not carried out as agreed."""
    memory: AgreedPlan
    true_stocks: tuple[AgreedStock, ...] | None = None
    """A firm that blurs goes alone by its true costs, which its role must not see. If those plans differ from the ones
    in its ``memory``, they stand here."""
    given: tuple[GivenFigures, ...] | None = None
    """By these the next run says which figures have changed. They include the true costs."""

    @model_serializer(mode="wrap")
    def _true_stocks_if_any(self, dump: SerializerFunctionWrapHandler) -> Any:
        return {key: value for key, value in dump(self).items() if value is not None}

    @model_validator(mode="after")
    def _one_horizon(self) -> Self:
        plan = self.memory
        series: list[Sequence[object]] = [self.costs_alone, plan.figures, plan.changes]
        for orders in (*plan.sales.values(), *plan.further_lines.values()):
            series += orders.values()
        for stock in (*plan.trails, *(self.true_stocks or ())):
            series += [stock.stock, stock.alone, *stock.series_of_ages()]
            if stock.due:
                series.append(stock.due)
            for source in stock.sources:
                series += [source.lots, source.alone]
            if not stock.sources:
                raise ValueError("a stock has no source; use the result as lotpact wrote it")
        if any(len(own) != len(self.costs) for own in series) or (plan.passed and not _is_whole(plan.passed)):
            raise ValueError("its series differ in length; use the result as lotpact wrote it")
        return self


def _is_whole(passed: AgreedPlan) -> bool:
    series = [own for orders in (*passed.sales.values(), *passed.further_lines.values()) for own in orders.values()]
    for stock in passed.trails:
        series += [stock.stock, *stock.series_of_ages(), *(source.lots for source in stock.sources)]
    return all(len(own) == len(passed.changes) for own in series)
