"""Inequalities that every plan keeps, and that bring a program's relaxation close to its optimum.

They are the (l, S) inequalities of Barany, Van Roy and Wolsey (1984), on each stock's requirements as exploded from
the market.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import lack, least_lots, sure_outflow
from lotpact.inventory.milp import Program

LONGEST_CUT = 12
"""The most periods that one inequality spans; fewer in a very large model."""


@dataclass(frozen=True)
class Cuts:
    program: Program
    plant: Plant
    lots: Ints
    setups: Mapping[int, Ints]
    below: Ints
    """The program's variables: for lots, for set-ups where a source has them, and for what each stock lacks."""

    def add(self, taken: Floats) -> None:
        """Explode the requirements twice: those that are ``sure``, and those that hold if nothing is late."""
        plant = self.plant
        bounds = plant.records.stock_periods
        sure = sure_outflow(plant, taken)
        timely = taken.copy()
        late_parents: dict[int, list[tuple[Ints, float]]] = defaultdict(list)
        for stock, rows in enumerate(plant.filling):
            source = plant.sources[rows.start]
            uses = source.uses if len(rows) == 1 else ()  # a choice of sources passes nothing sure on
            due = lack(plant, stock, sure[stock], "floor")
            if len(rows) == 1:
                lots = least_lots(plant, source, due)
                lead = min(source.lead_time, plant.periods)
                due = np.append(np.zeros(lead), np.cumsum(lots) * source.yields)[: plant.periods]
            may_be_late = (bounds["floor"][stock] < bounds["safety"][stock]).any()
            if not may_be_late:
                self._cover(stock, np.maximum.accumulate(due), None)
            if may_be_late or stock in late_parents:
                due = lack(plant, stock, timely[stock])
                behind = self._behind(stock, late_parents[stock])
                self._cover(stock, due, behind)
                arrival = np.minimum(np.arange(plant.periods) + source.lead_time, plant.periods - 1)
                lots = np.diff(due[arrival], prepend=0) / source.yields
                for component, quantity in uses:
                    late_parents[component].append((behind[arrival], quantity / source.yields))
            for component, quantity in uses:
                timely[component] += quantity * lots

    def _behind(self, stock: int, parents: Sequence[tuple[Ints, float]]) -> Ints:
        """Variables for what backlogs, here and downstream, take off a stock's requirements."""
        program = self.program
        behind = program.variables(np.zeros(self.plant.periods), upper=np.inf)
        rows = program.rows(self.plant.periods, 0, 0)
        program.put(rows, behind, -1)
        program.put(rows, self.below[:, stock])
        for theirs, quantity in parents:
            program.put(rows, theirs, quantity)
        return behind

    def _cover(self, stock: int, due: Floats, behind: Ints | None) -> None:
        """What arrived before period t, and each set-up that arrives from t to l, must cover what is due by l.

        Being ``behind`` in any of those periods, or just before them, counts too (Pochet and Wolsey 1994).
        """
        plant = self.plant
        is_free = plant.records.source_periods["fixed"] < 0
        if not any(source in self.setups and is_free[source].any() for source in plant.filling[stock]):
            return
        arrived = self._arrived_before(stock)
        due_before = np.append(0, due)
        longest = int(np.clip((2e6 / (len(plant.stocks) * plant.periods)) ** 0.5, 2, LONGEST_CUT))
        for span in range(min(longest, plant.periods)):
            ends = span + np.flatnonzero(np.diff(due_before)[span:] > 0)
            rows = self.program.rows(len(ends), lower=due[ends])
            self.program.put(rows, arrived[ends - span])
            for back in range(span + 1):
                still_due = (due[ends] - due_before[ends - back]).clip(0)
                self._count_arrivals(stock, rows, ends - back, still_due)
            if behind is not None:
                for back in range(span + 2):
                    self.program.put(rows[ends >= back], behind[ends[ends >= back] - back])

    def _arrived_before(self, stock: int) -> Ints:
        """Variables for all that a stock's sources have brought in before each period."""
        program = self.program
        periods = self.plant.periods
        arrived = program.variables(np.zeros(periods), upper=np.inf)
        rows = program.rows(periods, 0, 0)
        program.put(rows, arrived)
        program.put(rows[1:], arrived[:-1], -1)
        for number in self.plant.filling[stock]:
            source = self.plant.sources[number]
            first = min(source.lead_time + 1, periods)
            program.put(rows[first:], self.lots[number, : periods - first], -source.yields)
        return arrived

    def _count_arrivals(self, stock: int, rows: Ints, arrivals: Ints, still_due: Floats) -> None:
        """In each row, a set-up whose lot arrives in the given period counts for all that is due from then on."""
        for number in self.plant.filling[stock]:
            source = self.plant.sources[number]
            possible = arrivals >= source.lead_time
            starts = arrivals[possible] - source.lead_time
            if number in self.setups:
                self.program.put(rows[possible], self.setups[number][starts], still_due[possible])
            else:
                self.program.put(rows[possible], self.lots[number, starts], source.yields)
