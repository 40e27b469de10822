"""Any plant as a mixed-integer program.

Stock balances and set-up variables state the problem. The (l, S) inequalities of Barany, Van Roy and Wolsey (1984),
on each stock's requirements as exploded from the market, then make its relaxation tight.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots import bounds
from lotpact.inventory.lots.freight import Piece, sampled_pieces
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import lack, least_lots, sure_outflow
from lotpact.inventory.milp import Program, Solution, check_size

LONGEST_CUT = 12
"""The most periods that one inequality spans; fewer in a very large model."""


def has_setups(plant: Plant, source: Source) -> bool:
    """Whether it matters if a source makes a lot, beyond its size."""
    timed = any(setup or np.any(plant.resources[resource].fixed_cost) for resource, _, setup in source.times)
    return bool(source.setup_cost.any() or source.custom or source.all_tables or source.min_lot or timed)


class Formulation:
    """``largest`` bounds each lot, and ``watched`` lists the sources whose patterns may be excluded.

    Plugged-in costs of single lots are followed by linear pieces.
    """

    def __init__(self, plant: Plant, taken: Floats, largest: Floats | None = None, watched: Sequence[int] = ()) -> None:
        check_size(6 * len(plant.sources) * plant.periods)
        self.plant, self.program, self.watched, self._taken = plant, Program(), watched, taken
        self._largest = bounds.usual(plant, taken) if largest is None else largest
        self._fixed = plant.records.source_periods["fixed"]
        self._multiples: dict[int, Ints] = {}
        self.setups: dict[int, Ints] = {}
        self.lots = self.program.variables(plant.records.source_periods["unit"], upper=self._largest)
        if len(settled := self._fixed[self._fixed >= 0]):
            self.program.put(self.program.rows(len(settled), settled, settled), self.lots[self._fixed >= 0])
        for number, source in enumerate(plant.sources):
            self._lot_rules(number, source)
        self._below = self._balances()
        self._resources()
        self._tighten()

    def solve(self, start: Floats | None = None, **limits: Any) -> tuple[Floats, Solution] | None:
        """The best lots, starting from a feasible plan if there is one. ``None`` says that none keeps to the bounds."""
        known = None
        if start is not None and (self.setups or self._multiples):
            values = [start[n] > 0 for n in self.setups]
            for n in self._multiples:
                values.append(np.rint(start[n] / self.plant.sources[n].lot_multiple) * (self._fixed[n] < 0))
            variables = np.concatenate([*self.setups.values(), *self._multiples.values()])
            known = variables, np.concatenate(values).astype(float)
        if (solution := self.program.solve(start=known, clean=True, **limits)) is None:
            return None
        lots = solution.values[self.lots]
        lots[lots < 1e-11 * np.maximum(lots.sum(axis=1, keepdims=True), 1e-3)] = 0.0
        for number, setups in self.setups.items():
            lots[number, (solution.values[setups] < 0.5) & (lots[number] < 1e-6)] = 0.0
        lots = np.array([[float(f"{lot:.12g}") for lot in row] for row in lots.tolist()])
        return np.where(self._fixed >= 0, self._fixed, lots), solution

    def exclude(self, solution: Solution) -> None:
        """Rule out a solution's pattern of set-ups at the watched sources."""
        setups = np.array([self.setups[number] for number in self.watched], int)
        chosen = solution.values[setups] > 0.5
        self.program.put(self.program.rows(1, lower=1 - chosen.sum()), setups, np.where(chosen, -1, 1))

    def limit_dips(self, weights: Floats, most: float) -> None:
        """Bound what the safety stocks lack, weighted by stock and summed over the periods."""
        self.program.put(self.program.rows(1, upper=most), self._below[0], weights[:, None])

    def _lot_rules(self, number: int, source: Source) -> None:
        program, periods = self.program, self.plant.periods
        lots, largest, free = self.lots[number], self._largest[number], self._fixed[number] < 0
        if source.lot_multiple and free.any():
            most = np.floor(largest / source.lot_multiple + 1e-9) * free
            counts = self._multiples[number] = program.variables(np.zeros(periods), upper=most, integer=True)
            rows = program.rows(int(free.sum()), 0, 0)
            program.put(rows, [lots[free], counts[free]], np.array([[1], [-source.lot_multiple]]))
        if not (has_setups(self.plant, source) or number in self.watched):
            return
        charge = self.plant.records.source_periods["setup"][number]
        setups = self.setups[number] = program.variables(charge, upper=largest > 0, integer=True)
        program.put(program.rows(periods, upper=0), [lots, setups], np.array([np.ones(periods), -largest]))
        if source.min_lot or number in self.watched:  # a pattern must not differ from another by an empty lot
            least = source.min_lot * free if source.min_lot else 1e-6 * largest
            program.put(program.rows(periods, lower=0), [lots, setups], np.array([np.ones(periods), -least]))
        for t in np.flatnonzero(largest).tolist() if source.custom or source.all_tables else ():
            sampled = [sampled_pieces(partial(source.custom, t), float(largest[t]))] if source.custom else []
            for pieces in (*sampled, *(table.pieces() for table in source.all_tables)):
                self._in_pieces([p for p in pieces if p.low <= largest[t] * (1 + 1e-9)], setups[t], lots[t], largest[t])

    def _in_pieces(self, pieces: Sequence[Piece], setup: int, lot: int, largest: float) -> None:
        """A lot lies on one piece of a cost."""
        program, (low, high, fixed, rate) = self.program, np.reshape(pieces, (-1, 4)).T
        chosen, parts = program.variables(fixed, integer=True), program.variables(rate, upper=np.inf)
        for whole, each in ((setup, chosen), (lot, parts)):
            program.put(row := program.rows(1, 0, 0), each)
            program.put(row, whole, -1)
        ones = np.ones(len(low))
        program.put(program.rows(len(low), lower=0), [parts, chosen], [ones, -np.minimum(low, largest)])
        program.put(program.rows(len(low), upper=0), [parts, chosen], [ones, -np.minimum(high, largest)])

    def _balances(self) -> Ints:
        """Stock is the safety stock, plus what lies above it, less what lacks: first down to zero, then owed.

        Returns the variables for that lack.
        """
        program, rates, periods = self.program, self.plant.records.stock_periods, self.plant.periods
        safety, holding, floor = rates["safety"], rates["holding"], rates["floor"]
        opening = np.column_stack([self.plant.records.stocks["opening"], safety[:, :-1]])
        required = self._taken + safety - opening - rates["receipts"]
        rows = program.rows(safety.shape, required, required)
        above = program.variables(holding, upper=rates["most"] - safety)
        below = program.variables(
            [rates["dip"] - holding, rates["owed"]], upper=[safety - floor.clip(0), (-floor).clip(0)]
        )
        for sign, variables in ((1, above), *((-1, part) for part in below)):
            program.put(rows, variables, -sign)
            program.put(rows[:, 1:], variables[:, :-1], sign)
        program.put(program.rows(1, 1, 1), program.variables([np.vdot(holding, safety)]))
        for source, lots in zip(self.plant.sources, self.lots, strict=True):
            lead = min(source.lead_time, periods)
            program.put(rows[source.stock, lead:], lots[: periods - lead], source.yields)
            for component, quantity in source.uses:
                program.put(rows[component], lots, -quantity)
        return below

    def _resources(self) -> None:
        program, records, periods = self.program, self.plant.records, self.plant.periods
        for resource, rates in zip(records.resources, records.resource_periods, strict=True):
            users, limits = records.users[resource["first_user"] : resource["end_user"]].tolist(), []
            if np.isfinite(rates["capacity"]).all():
                limits.append(program.rows(periods, upper=rates["capacity"]))
                program.put(
                    limits[0], program.variables(rates["overtime"], upper=rates["limit"] - rates["capacity"]), -1
                )
            if rates["fixed_cost"].any():
                size = resource["load_size"]
                loads = program.variables(rates["fixed_cost"], upper=np.inf if size else 1, integer=True)
                if size:
                    limits.append(program.rows(periods, upper=0))
                    program.put(limits[-1], loads, -size)
                for unit, setup, source, _ in users:
                    if unit or setup or not size:
                        program.put(program.rows(periods, upper=0), [self.setups[source], loads], [[1], [-1]])
            for rows in limits:
                for unit, setup, source, _ in users:
                    program.put(rows, self.lots[source], unit)
                    if setup:
                        program.put(rows, self.setups[source], setup)

    def _tighten(self) -> None:
        """Explode the requirements twice: those that are ``sure``, and those that hold if nothing is late."""
        plant, rates = self.plant, self.plant.records.stock_periods
        sure, timely = sure_outflow(plant, self._taken), self._taken.copy()
        delayed: dict[int, list[tuple[Ints, float]]] = defaultdict(list)
        for stock, rows in enumerate(plant.filling):
            source, due = plant.sources[rows.start], lack(plant, stock, sure[stock], "floor")
            if len(rows) == 1:
                lots = least_lots(plant, source, due)
                lead = min(source.lead_time, plant.periods)
                due = np.append(np.zeros(lead), np.cumsum(lots) * source.yields)[: plant.periods]
            if not (late := (rates["floor"][stock] < rates["safety"][stock]).any()):
                self._cover(stock, np.maximum.accumulate(due), None)
            if late or stock in delayed:
                due, behind = lack(plant, stock, timely[stock]), self._behind(stock, delayed[stock])
                self._cover(stock, due, behind)
                arrival = np.minimum(np.arange(plant.periods) + source.lead_time, plant.periods - 1)
                lots = np.diff(due[arrival], prepend=0) / source.yields
                for component, quantity in source.uses * (len(rows) == 1):
                    delayed[component].append((behind[arrival], quantity / source.yields))
            for component, quantity in source.uses * (len(rows) == 1):
                timely[component] += quantity * lots

    def _behind(self, stock: int, parents: Sequence[tuple[Ints, float]]) -> Ints:
        """Variables for what backlogs, here and downstream, take off a stock's requirements."""
        program, periods = self.program, self.plant.periods
        behind, rows = program.variables(np.zeros(periods), upper=np.inf), program.rows(periods, 0, 0)
        program.put(rows, behind, -1)
        program.put(rows, self._below[:, stock])
        for theirs, quantity in parents:
            program.put(rows, theirs, quantity)
        return behind

    def _cover(self, stock: int, due: Floats, behind: Ints | None) -> None:
        """What arrived before period t, and each set-up that arrives from t to l, must cover what is due by l.

        Being ``behind`` in any of those periods, or just before them, counts too (Pochet and Wolsey 1994).
        """
        program, periods, rows_of = self.program, self.plant.periods, self.plant.filling[stock]
        if not any(row in self.setups and (self._fixed[row] < 0).any() for row in rows_of):
            return
        sources = [(row, self.plant.sources[row]) for row in rows_of]
        before, arrived = np.append(0, due), program.variables(np.zeros(periods), upper=np.inf)
        program.put(totals := program.rows(periods, 0, 0), arrived)
        program.put(totals[1:], arrived[:-1], -1)
        for row, source in sources:
            first = min(source.lead_time + 1, periods)
            program.put(totals[first:], self.lots[row, : periods - first], -source.yields)
        for span in range(min(int(np.clip((2e6 / self._taken.size) ** 0.5, 2, LONGEST_CUT)), periods)):
            ends = span + np.flatnonzero(np.diff(before)[span:] > 0)
            program.put(rows := program.rows(len(ends), lower=due[ends]), arrived[ends - span])
            for back in range(span + 1):
                for row, source in sources:
                    starts = (ends - back - source.lead_time)[can := ends - back >= source.lead_time]
                    if row in self.setups:
                        program.put(rows[can], self.setups[row][starts], (due[ends] - before[ends - back]).clip(0)[can])
                    else:
                        program.put(rows[can], self.lots[row, starts], source.yields)
            for back in range(span + 2) if behind is not None else ():
                assert behind is not None
                program.put(rows[ends >= back], behind[ends[ends >= back] - back])
