"""The last agreement as seen from today: the shadow, the orders that are frozen, and the plan to go on with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from lotpact.core.errors import InputError, Problem
from lotpact.core.messages import Floats
from lotpact.core.money import Account
from lotpact.core.phrasing import number
from lotpact.explain.grids import tidy, worksheet
from lotpact.explain.worksheet import Earlier, Series, Supply, Worksheet
from lotpact.inventory.lots.facility import Scheduled
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import within_reach
from lotpact.weekly.carried import AgreedPlan, AgreedSource, AgreedStock, CarriedForward
from lotpact.weekly.carrying import digests


@dataclass(frozen=True)
class RemainingPlan:
    """What is left of an agreed plan after some periods. It holds no true cost.

    Stocks and sources are matched with today's by name, so they may come and go.
    """

    agreed: AgreedPlan
    elapsed: int
    received: float
    """The sum of all transfers so far."""
    settled: bool = True
    """Whether the last negotiation ended in a deal."""

    @property
    def past_changes(self) -> float:
        """The change in blurred cost, against the shadow, over all the periods that have passed."""
        return math.fsum([self.agreed.claimed, *self.agreed.changes[: self.elapsed]])

    def covered(self, plant: Plant) -> int:
        """How many of today's periods the last agreement covers."""
        return min(len(self.agreed.changes) - self.elapsed, plant.periods)

    def lots(self, plant: Plant, *, shadow: bool = False) -> Floats:
        """The rest of the last plan, or of the shadow's, with nothing in the periods that it did not cover."""
        covered = self.covered(plant)
        lots = np.zeros((len(plant.sources), plant.periods))
        for row, agreed, source in zip(lots, self._sources(plant), plant.sources, strict=True):
            if agreed:
                whole = agreed.alone if shadow else agreed.lots
                row[:covered] = whole[self.elapsed : self.elapsed + covered]
                row[max(plant.periods - source.lead_time, 0) :] = 0  # these would arrive after the horizon
        return lots

    def shadow(self, plant: Plant) -> Plant:
        """The real stocks and receipts, and on top of them what the last agreement saw the shadow differ by."""
        changes = {}
        for row, agreed in self._stocks(plant).items():
            stock = plant.stocks[row]
            ahead = self._ahead(agreed)
            due = self._due(agreed, plant.periods)
            if not ahead and not due.any():
                continue
            if stock.holding_cost is None:
                opening = min(stock.opening_stock + ahead, 0.0)
            else:
                opening = _cleared(stock.opening_stock, ahead)
            real_receipts = plant.table([stock.receipts])[0]
            receipts = [_cleared(real, more) for real, more in zip(real_receipts, due, strict=False)]
            changes[row] = {"opening_stock": opening, "receipts": np.maximum(receipts, 0.0), "kept": math.inf}
        return within_reach(plant.with_stocks(changes))

    def _ahead(self, agreed: AgreedStock) -> float:
        """How much more the shadow has in stock today."""
        if not self.elapsed:
            return agreed.ahead
        return agreed.alone[self.elapsed - 1] - agreed.stock[self.elapsed - 1]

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

    def frozen(self, plant: Plant, periods: int) -> Plant:
        """With the orders to partners in the first ``periods`` settled as they were agreed."""
        periods = min(periods, self.covered(plant))
        lots = self.lots(plant)
        changes = {}
        for row, (source, agreed) in enumerate(zip(plant.sources, self._sources(plant), strict=True)):
            if periods and source.supplier and agreed:
                fixed = plant.table([source.fixed])[0]
                _refuse_clash(plant.stocks[source.stock].name, lots[row, :periods], fixed[:periods])
                changes[row] = {"fixed": np.append(lots[row, :periods], fixed[periods:])}
        return within_reach(plant.with_sources(changes)) if changes else plant

    def foresaw(self, plant: Plant, levels: Floats, *, shadow: bool) -> bool:
        """Whether there is no news, given the stocks that the rest of the last plan now comes to."""
        if not self.settled or digests(plant) != self.agreed.figures[self.elapsed :]:
            return False
        stocks = self._stocks(plant)
        for row, now in enumerate(levels):
            foreseen = stocks[row].alone if shadow else stocks[row].stock
            if not np.allclose(now, foreseen[self.elapsed :], rtol=1e-9, atol=1e-7):
                return False
        return True

    def beside(self, plan: Scheduled, alone: Floats) -> Worksheet:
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
        sheet = worksheet(plan.facility, plan.schedule, alone, self.lots(plant))
        return sheet._replace(earlier=Earlier(self.covered(plant), gone, sales))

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

    def _stocks(self, plant: Plant) -> dict[int, AgreedStock]:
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
        for row, stock in self._stocks(plant).items():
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

    @property
    def has_two_shadows(self) -> bool:
        return self.true_plan is not self.plan

    @classmethod
    def after(cls, carried: CarriedForward, account: Account, transfer: float, elapsed: int, settled: bool) -> Self:
        """Book the last agreement's transfer, and its costs in the periods that have ``elapsed``."""
        today = Account(
            spent=math.fsum([account.spent, *carried.costs[:elapsed]]),
            spent_alone=math.fsum([account.spent_alone, *carried.costs_alone[:elapsed]]),
            received=account.received + transfer,
        )
        plan = RemainingPlan(carried.memory, elapsed, today.received, settled)
        if carried.true_stocks is None:
            return cls(plan, plan, today)
        true = carried.memory.model_copy(update={"trails": carried.true_stocks})
        return cls(plan, replace(plan, agreed=true), today)
