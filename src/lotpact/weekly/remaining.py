"""The last agreement as seen from today: the shadow, the orders that bind, and the plan to go on with."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from lotpact.core.errors import InputError, Problem
from lotpact.core.messages import Floats
from lotpact.core.money import Account
from lotpact.core.phrasing import number
from lotpact.core.statement import Reason
from lotpact.explain.grids import tidy, worksheet
from lotpact.explain.worksheet import Earlier, Series, Supply, Worksheet
from lotpact.inventory.lots.ageing import as_expiring, batches_of, life_of, shadow_batches
from lotpact.inventory.lots.facility import Facility, Scheduled
from lotpact.inventory.lots.local import LastPlan
from lotpact.inventory.lots.parts import Stock
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import within_reach
from lotpact.weekly.carried import (
    AgreedAges,
    AgreedPlan,
    AgreedSource,
    AgreedStock,
    CarriedForward,
    Figures,
    GivenFigures,
)
from lotpact.weekly.carrying import digests
from lotpact.weekly.commitments import Commitments
from lotpact.weekly.news import news

ROUNDING = 0.01
"""A stock that is short of what was foreseen by less than this share, and than half a unit, is taken as rounded."""


class Slip(NamedTuple):
    """The difference that broken orders have made. Both arrays have a row for each of today's stocks."""

    stock: Floats
    due: Floats
    """By period from today."""
    cost: float
    batches: Mapping[int, Floats]
    """What they have left on hand of each stock that spoils."""


@dataclass(frozen=True)
class RemainingPlan:
    """What is left of an agreed plan after some periods. What a role gets of it holds no true cost.

    Stocks and sources are matched with today's by name, so they may come and go.
    """

    agreed: AgreedPlan
    elapsed: int
    received: float
    """The sum of all transfers so far."""
    settled: bool = True
    """Whether the last negotiation ended in a deal."""
    labels: Sequence[str] | None = None
    """Of the periods of the agreement."""
    has_bill_on_hold: bool = False
    """An order was broken, and there has been no deal since."""
    paid_today: int | None = None
    """If it was agreed by a second proposal in the very period that is now planned again: its paid periods."""
    reasons_to_close: tuple[Reason, ...] = ()
    later: tuple["RemainingPlan", ...] | None = None
    """If the firms go back to an agreement that was not the last: those since, as far as this firm has them."""
    slip: Slip | None = None
    as_booked: AgreedPlan | None = None
    """The periods that were reviewed in this run, for `AgreedPlan.passed`."""
    given: Sequence[GivenFigures] | None = None
    """The firm's figures of then. Only the plan behind the door has them."""

    def to_review(self) -> "RemainingPlan":
        """Itself or, if its own period is planned again, the periods before it."""
        if self.elapsed:
            return self
        return self.booked_before() or self

    def booked_before(self) -> "RemainingPlan | None":
        """The periods between the agreement before and this one, with what was reported as done in them."""
        before = self.agreed.passed
        return RemainingPlan(before, len(before.changes), self.received) if before else None

    @property
    def passed(self) -> int:
        """How many of its periods have passed."""
        return min(self.elapsed, len(self.agreed.changes))

    @property
    def reworked(self) -> float:
        return self.slip.cost if self.slip else 0.0

    @property
    def past_changes(self) -> float:
        """The change in blurred cost, against the shadow, over all the periods that have passed."""
        return math.fsum([self.agreed.claimed, *self.agreed.changes[: self.elapsed], self.reworked])

    def covered(self, plant: Plant) -> int:
        """How many of today's periods the last agreement covers."""
        return min(len(self.agreed.changes) - self.passed, plant.periods)

    def lots(self, plant: Plant, *, shadow: bool = False) -> Floats:
        """The rest of the last plan, or of the shadow's, with nothing in the periods that it did not cover."""
        return self._rest(plant, lambda source: source.alone if shadow else source.lots)

    def plan_alone(self, plant: Plant) -> LastPlan:
        return LastPlan(self.lots(plant, shadow=True), self.covered(plant))

    def _rest(self, plant: Plant, series_of: Callable[[AgreedSource], Figures]) -> Floats:
        lots = np.zeros((len(plant.sources), plant.periods))
        for row, agreed, source in zip(lots, self._sources(plant), plant.sources, strict=True):
            if agreed:
                rest = series_of(agreed)[self.elapsed : self.elapsed + plant.periods]
                row[: len(rest)] = rest
                row[max(plant.periods - source.lead_time, 0) :] = 0  # these would arrive after the horizon
        return lots

    def passed_schedule(self, facility: Facility) -> Floats:
        """What was agreed for the periods that have passed, in the rows of today's schedules."""
        nothing = (0.0,) * len(self.agreed.changes)
        rows = [np.array(agreed.lots if agreed else nothing) for agreed in self._sources(facility.plant)]
        for sale in facility.sales:
            further = self.agreed.further_lines.get(sale.buyer, {})
            if sale.key != sale.item:
                rows.append(np.array(further.get(sale.key, nothing)))
                continue
            orders = np.array(self.agreed.sales.get(sale.buyer, {}).get(sale.item, nothing))
            for other in facility.sales:
                if (other.buyer, other.item) == (sale.buyer, sale.item) and other.key in further:
                    orders = orders - further[other.key]
            rows.append(orders)
        return np.array(rows)[:, : self.passed]

    def with_lead_times_of_then(self, plant: Plant) -> Plant:
        """And with the yields of then."""
        changes = {}
        for row, (source, agreed) in enumerate(zip(plant.sources, self._sources(plant), strict=True)):
            if agreed and (agreed.lead_time, agreed.yields) != (source.lead_time, source.yields):
                changes[row] = {"lead_time": agreed.lead_time, "yields": agreed.yields}
        return plant.with_sources(changes)

    def passed_levels(self, plant: Plant) -> Floats:
        """Today's stocks at the end of each period that has passed, as they were foreseen."""
        levels = np.zeros((len(plant.stocks), self.passed))
        for row, agreed in self.stocks(plant).items():
            levels[row] = agreed.stock[: self.passed]
        return levels

    def shadow(self, plant: Plant) -> Plant:
        """The real stocks and receipts, and on top of them what the last agreement saw the shadow differ by."""
        changes: dict[int, dict[str, Any]] = {}
        for row, agreed in self.stocks(plant).items():
            stock = plant.stocks[row]
            ahead = self._ahead(agreed)
            due = self._due(agreed, plant.periods)[: plant.periods]
            if self.slip:  # the shadow does not share in it
                ahead -= self.slip.stock[row]
                due -= self.slip.due[row]
            if ahead:
                ahead += self._rounded_off(agreed, stock.opening_stock - (self.slip.stock[row] if self.slip else 0.0))
            if not ahead and not due.any() and not stock.spoils:
                continue
            if stock.holding_cost is None:
                opening = min(stock.opening_stock + ahead, 0.0)
            else:
                opening = _cleared(stock.opening_stock, ahead)
            real_receipts = plant.table([stock.receipts])[0]
            receipts = [_cleared(real, more) for real, more in zip(real_receipts, due, strict=True)]
            changes[row] = {"opening_stock": opening, "receipts": np.maximum(receipts, 0.0), "kept": math.inf}
            if stock.spoils:
                changes[row]["expiring"] = self._expiring_in_shadow(row, stock, agreed, opening)
        return within_reach(plant.with_stocks(changes))

    def _expiring_in_shadow(self, row: int, stock: Stock, agreed: AgreedStock, opening: float) -> tuple[float, ...]:
        """The real ages, and on top of them what the shadow's were to differ by. A new shelf life has no such past."""
        real = batches_of(stock.opening_stock, stock.expiring, life_of(stock))
        foreseen = alone = np.zeros(1)
        if agreed.ages and agreed.ages_alone:
            foreseen = self.batches_on_hand(agreed.ages, agreed.stock)
            alone = self.batches_on_hand(agreed.ages_alone, agreed.alone)
            if self.slip:
                foreseen = self.slip.batches.get(row, foreseen)
        return as_expiring(shadow_batches(real, foreseen, alone, opening))

    def batches_on_hand(self, ages: AgreedAges, levels: Figures) -> Floats:
        """Today, as they were foreseen."""
        return ages.intake().on_hand(self.passed, levels[self.passed - 1] if self.passed else ages.opening)

    def _ahead(self, agreed: AgreedStock) -> float:
        """How much more the shadow has in stock today."""
        if not self.elapsed:
            return agreed.ahead
        return agreed.alone[self.elapsed - 1] - agreed.stock[self.elapsed - 1]

    def _rounded_off(self, agreed: AgreedStock, real: float) -> float:
        """What an export has lost of a stock by rounding. Taken from a shadow with none, it could leave no plan."""
        foreseen = agreed.stock[self.elapsed - 1] if self.elapsed else real
        missing = foreseen - real
        return missing if 0 < missing <= min(ROUNDING * foreseen, 0.5) else 0.0

    def _due(self, agreed: AgreedStock, periods: int) -> Floats:
        """How much more the shadow has on its way, by period from today, for at least so many periods."""
        elapsed = self.elapsed
        longest_lead = max(source.lead_time for source in agreed.sources)
        due = np.zeros(len(agreed.stock) + periods + longest_lead)
        due[: len(agreed.due)] = agreed.due
        for source in agreed.sources:
            started = np.subtract(source.alone[:elapsed], source.lots[:elapsed])
            due[source.lead_time : source.lead_time + elapsed] += source.yields * started
        return due[elapsed:]

    def commitments(self, plant: Plant, frozen_periods: int, *, shadow: bool) -> Commitments:
        """The orders to partners that are frozen or firm, in the real plan or in the shadow's."""
        frozen = np.full((len(plant.sources), plant.periods), np.nan)
        firm = self._rest(plant, lambda source: source.firm_alone if shadow else self._firm(source))
        lots = self.lots(plant, shadow=shadow)
        periods = min(frozen_periods, self.covered(plant))
        for row, (source, agreed) in enumerate(zip(plant.sources, self._sources(plant), strict=True)):
            if not (source.supplier and agreed):
                firm[row] = 0.0
                continue
            frozen[row, :periods] = lots[row, :periods]
            if not shadow:
                fixed = plant.table([source.fixed])[0]
                _refuse_clash(plant.stocks[source.stock].name, lots[row, :periods], fixed[:periods])
        return Commitments(frozen, firm)

    def _firm(self, source: AgreedSource) -> Figures:
        if source.firm is not None:
            return source.firm
        return source.lots if self.settled else ()

    def foresaw(self, plant: Plant, levels: Floats, *, shadow: bool) -> bool:
        """Whether there is no news, given the stocks that the rest of the last plan now comes to."""
        if not self.settled or digests(plant) != self.agreed.figures[self.elapsed :]:
            return False
        stocks = self.stocks(plant)
        for row, now in enumerate(levels):
            foreseen = stocks[row].alone if shadow else stocks[row].stock
            if not np.allclose(now, foreseen[self.elapsed :], rtol=1e-9, atol=1e-7):
                return False
        return True

    def beside(self, plan: Scheduled, alone: Scheduled) -> Worksheet:
        """The worksheet of a new plan, with this one beside it."""
        plant = plan.facility.plant
        still_there = {id(source) for source in self._sources(plant)}
        gone = []
        for stock in self.agreed.trails:
            for source in stock.sources:
                if id(source) not in still_there and source.kind != "lost":
                    gone.append((stock.name, self._supply_that_is_gone(source, plant.periods)))
        sales = {}
        for buyer, orders in self.agreed.sales.items():
            sales[buyer] = {item: self._from_today(series, plant.periods) for item, series in orders.items()}
        covered = self.covered(plant)
        changed = None if self.given is None else news(plant, self.given, self.stocks(plant), self.elapsed, covered)
        sheet = worksheet(plan, alone, self.lots(plant))
        return sheet._replace(earlier=Earlier(covered, gone, sales, changed))

    def _supply_that_is_gone(self, source: AgreedSource, periods: int) -> Supply:
        return Supply(
            name=source.name,
            bought=source.kind == "bought",
            supplier=source.supplier,
            item="",
            lead_time=source.lead_time,
            lots=[0.0] * periods,
            alone=None,
            last=self._from_today(source.lots, periods),
        )

    def _from_today(self, series: Sequence[float], periods: int) -> Series:
        rest = np.array(series[self.elapsed : self.elapsed + periods])
        return tidy(np.pad(rest, (0, periods - len(rest))))

    def stocks(self, plant: Plant) -> dict[int, AgreedStock]:
        """What was agreed of today's stocks, by their numbers. A new stock has no entry."""
        by_name = {(stock.name, stock.is_input): stock for stock in self.agreed.trails}
        found = {}
        for row, stock in enumerate(plant.stocks):
            if (stock.name, stock.is_input) in by_name:
                found[row] = by_name[stock.name, stock.is_input]
        return found

    def _sources(self, plant: Plant) -> list[AgreedSource | None]:
        """What was agreed of each of today's sources."""
        known = {}
        for row, stock in self.stocks(plant).items():
            for source in stock.sources:
                known[row, source.name, source.kind, source.supplier] = source
        return [known.get((source.stock, source.name, source.kind, source.supplier)) for source in plant.sources]


def _refuse_clash(stock: str, frozen: Floats, fixed: Floats) -> None:
    is_fixed = ~np.isnan(fixed)
    clashes = np.flatnonzero(is_fixed & (abs(fixed - frozen) > 1e-9 * frozen)).tolist()
    if clashes:
        t = clashes[0]
        message = (
            f"the order of '{stock}' in period {t + 1} is frozen at {number(frozen[t])}, "
            f"and fixed at {number(fixed[t])}; remove it from fixed, or lower the term frozen to {t}"
        )
        raise InputError(Problem(message, field="fixed"))


def _cleared(real: float, difference: float) -> float:
    """A sum, less the noise that is left when its parts cancel."""
    total = float(real + difference)
    return 0.0 if abs(total) <= 1e-9 * abs(difference) else total


class BroughtForward(NamedTuple):
    """What a facility brings into a run from the last agreement. Only ``plan`` is free of its true costs."""

    plan: RemainingPlan
    true_plan: RemainingPlan
    """The same with the plans that it really follows when it goes alone."""
    account: Account
    has_same_files: bool = False
    """Its files are, byte for byte, those from which the last agreement was made."""

    @property
    def has_two_shadows(self) -> bool:
        return self.true_plan.agreed is not self.plan.agreed

    @classmethod
    def after(cls, carried: CarriedForward, account: Account, plan: RemainingPlan) -> Self:
        """``plan`` is what remains of ``carried``, and ``account`` has been brought up to today."""
        true_plan = replace(plan, given=carried.given)
        if carried.true_stocks is not None:
            true_plan = replace(true_plan, agreed=carried.memory.model_copy(update={"trails": carried.true_stocks}))
        return cls(plan, true_plan, account)

    @classmethod
    def of_newcomer(cls) -> Self:
        nothing = AgreedPlan(trails=(), figures=(), changes=())
        plan = RemainingPlan(nothing, elapsed=0, received=0.0, settled=False, reasons_to_close=("network",))
        return cls(plan, plan, Account())
