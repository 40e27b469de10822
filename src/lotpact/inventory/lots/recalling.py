"""The last agreement as seen from today: the shadow, the orders that are frozen, and the plan to go on with."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotpact.core.errors import InputError, Problem
from lotpact.core.messages import Floats
from lotpact.core.outcome import Account
from lotpact.core.phrasing import number as figure
from lotpact.inventory.lots.carrying import Carried, Flow, Memory, Trail, figures
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import within_reach


@dataclass(frozen=True)
class Recall:
    """A `Memory` after some periods. Stocks and sources are matched by name, so they may come and go.

    ``received`` is the sum of all transfers so far, and ``settled`` says that the last negotiation ended in a deal.
    """

    memory: Memory
    elapsed: int
    received: float
    settled: bool = True

    @property
    def claimed(self) -> float:
        """The stated change in cost over all periods that have passed."""
        return math.fsum([self.memory.claimed, *self.memory.changes[: self.elapsed]])

    def known(self, plant: Plant) -> int:
        """How many of today's periods the last agreement covers."""
        return min(len(self.memory.changes) - self.elapsed, plant.periods)

    def flows(self, plant: Plant) -> list[Flow | None]:
        """What is remembered of each source."""
        own = self._trails(plant)
        by_key = {(n, f.name, f.kind, f.supplier): f for n, trail in own.items() for f in trail.sources}
        return [by_key.get((s.stock, s.name, s.kind, s.supplier)) for s in plant.sources]

    def lots(self, plant: Plant, *, shadow: bool = False) -> Floats:
        """The rest of the last plan, with nothing in the periods that it did not cover."""
        lots, known = np.zeros((len(plant.sources), plant.periods)), self.known(plant)
        for row, flow, source in zip(lots, self.flows(plant), plant.sources, strict=True):
            if flow:
                row[:known] = (flow.alone if shadow else flow.lots)[self.elapsed :][:known]
                row[max(plant.periods - source.lead_time, 0) :] = 0
        return lots

    def shadow(self, plant: Plant) -> Plant:
        """The real stocks and receipts, and on top of them what the last agreement saw the shadow differ by."""
        changes, e = {}, self.elapsed
        for n, trail in self._trails(plant).items():
            due = np.zeros(len(trail.stock) + plant.periods + max(flow.lead_time for flow in trail.sources))
            due[: len(trail.due)] = trail.due
            for flow in trail.sources:
                due[flow.lead_time :][:e] += flow.yields * np.subtract(flow.alone[:e], flow.lots[:e])
            stock, ahead = plant.stocks[n], self._ahead(trail)
            if ahead or due[e:].any():
                opening = (
                    _cleared(stock.opening_stock, ahead)
                    if stock.holding_cost is not None
                    else min(stock.opening_stock + ahead, 0.0)
                )
                receipts = [_cleared(*pair) for pair in zip(plant.table([stock.receipts])[0], due[e:], strict=False)]
                changes[n] = {"opening_stock": opening, "receipts": np.maximum(receipts, 0.0), "kept": math.inf}
        return within_reach(plant.with_stocks(changes))

    def frozen(self, plant: Plant, periods: int) -> Plant:
        """With the orders to partners in the first ``periods`` settled as they were agreed."""
        lots, first, changes = self.lots(plant), min(periods, self.known(plant)), {}
        for row, (source, flow) in enumerate(zip(plant.sources, self.flows(plant), strict=True)):
            if first and source.supplier and flow:
                fixed = plant.table([source.fixed])[0]
                for t in np.flatnonzero(abs(fixed[:first] - lots[row, :first]) > 1e-9 * lots[row, :first])[:1].tolist():
                    message = (
                        f"the order of '{plant.stocks[source.stock].name}' in period {t + 1} is frozen at "
                        f"{figure(lots[row, t])}, "
                        f"and fixed at {figure(fixed[t])}; remove it from fixed, or lower the term frozen to {t}"
                    )
                    raise InputError(Problem(message, field="fixed"))
                changes[row] = {"fixed": np.append(lots[row, :first], fixed[first:])}
        return within_reach(plant.with_sources(changes)) if changes else plant

    def foresaw(self, plant: Plant, levels: Floats, *, shadow: bool) -> bool:
        """Whether there is no news, given the stocks that the rest of the last plan now comes to."""
        own = self._trails(plant)
        if not self.settled or figures(plant) != self.memory.figures[self.elapsed :]:
            return False
        return all(
            np.allclose(levels[n], (own[n].alone if shadow else own[n].stock)[self.elapsed :], rtol=1e-9, atol=1e-7)
            for n in range(len(levels))
        )

    def _ahead(self, trail: Trail) -> float:
        return trail.alone[self.elapsed - 1] - trail.stock[self.elapsed - 1] if self.elapsed else trail.ahead

    def _trails(self, plant: Plant) -> dict[int, Trail]:
        by_name = {(trail.name, trail.is_input): trail for trail in self.memory.trails}
        return {
            n: by_name[key] for n, stock in enumerate(plant.stocks) if (key := (stock.name, stock.is_input)) in by_name
        }


def _cleared(real: float, difference: float) -> float:
    """A sum, less the noise that is left when its parts cancel."""
    return 0.0 if abs(real + difference) <= 1e-9 * abs(difference) else float(real + difference)


class Past(NamedTuple):
    """All that a facility knows of the last agreement. Only ``recall`` is free of its true costs."""

    recall: Recall
    account: Account

    @classmethod
    def after(cls, carried: Carried, account: Account, transfer: float, elapsed: int, settled: bool) -> "Past":
        now = Account(
            spent=math.fsum([account.spent, *carried.costs[:elapsed]]),
            spent_alone=math.fsum([account.spent_alone, *carried.costs_alone[:elapsed]]),
            received=account.received + transfer,
        )
        return cls(Recall(carried.memory, elapsed, now.received, settled), now)
