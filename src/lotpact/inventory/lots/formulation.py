"""Any plant as a mixed-integer program.

Stock balances and set-up variables state the problem. The (l, S) inequalities of Barany, Van Roy and Wolsey (1984),
on each point's requirements as exploded from the market, then make its relaxation tight.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots import pricing
from lotpact.inventory.lots.plant import Plant, Use
from lotpact.inventory.milp import Program, Solution, check_size

LONGEST_CUT = 12
"""The most periods that one inequality spans; fewer in a very large model."""


def net_requirements(plant: Plant, number: int, outflow: Floats, *, late: bool = False) -> Floats:
    """The least that a point must have started by each period. With ``late``, whatever may be a backlog is one."""
    series, lead = plant.sheet.series[number], int(plant.sheet.facts[number, pricing.LEAD])
    lack = series[pricing.SAFETY] - plant.points[number].opening_stock + np.cumsum(outflow - series[pricing.RECEIPTS])
    lack[(lack <= pricing.NOISE * np.cumsum(outflow)) | (late & np.isfinite(series[pricing.BACKLOG]))] = 0
    least, multiple = np.maximum.accumulate(lack[lead:]), plant.points[number].lot_multiple
    if multiple and not np.isfinite(series[pricing.BACKLOG]).any():
        least = np.ceil(least / multiple - 1e-7) * multiple
    return np.append(least, np.full(lead, least.max(initial=0)))


def has_setups(plant: Plant) -> NDArray[np.bool_]:
    """For each point: whether it matters if a lot is made, beyond its size."""
    return np.array(
        [
            bool(p.fixed.any() or p.custom or p.freight or p.min_lot or (p.resource and p.setup_time))
            for p in plant.points
        ]
    )


class Formulation:
    """``fixed`` gives the lots of some points, and ``watched`` lists those whose patterns may be excluded.

    Plugged-in costs of single lots are followed by linear pieces.
    """

    def __init__(
        self, plant: Plant, taken: Floats, fixed: Mapping[int, Floats] | None = None, watched: Sequence[int] = ()
    ) -> None:
        self.watched = watched
        check_size(6 * taken.size)
        self.plant, self.program, self._taken, self._fixed = plant, Program(), taken, fixed or {}
        self._largest = self._bounds()
        self._multiples: dict[int, Ints] = {}
        self.setups: dict[int, Ints] = {}
        self.lots = self.program.variables(self._cost(plant.sheet.series[:, pricing.UNIT]), upper=self._largest)
        for number, lots in self._fixed.items():
            self.program.put(self.program.rows(plant.periods, lots, lots), self.lots[number])
        for number, matters in enumerate(has_setups(plant).tolist()):
            self._lot_rules(number, matters or number in watched)
        self._below = self._balances()
        self._capacities()
        self._tighten()

    def solve(self, start: Floats | None = None, **limits: Any) -> tuple[Floats, Solution] | None:
        """The best lots, starting from a feasible plan if there is one. ``None`` proves that there is none."""
        known = None
        if start is not None and (self.setups or self._multiples):
            values = [start[n] > 0 for n in self.setups]
            values += [np.rint(start[n] / self.plant.points[n].lot_multiple) for n in self._multiples]
            variables = np.concatenate([*self.setups.values(), *self._multiples.values()])
            known = variables, np.concatenate(values).astype(float)
        if (solution := self.program.solve(start=known, clean=True, **limits)) is None:
            return None
        lots = solution.values[self.lots]
        lots[lots < 1e-11 * np.maximum(lots.sum(axis=1, keepdims=True), 1e-3)] = 0.0
        lots = np.array([[float(f"{lot:.12g}") for lot in row] for row in lots.tolist()])
        for number, given in self._fixed.items():
            lots[number] = given
        return lots, solution

    def exclude(self, solution: Solution) -> None:
        """Rule out a solution's pattern of set-ups at the watched points."""
        setups = np.array([self.setups[number] for number in self.watched], int)
        chosen = solution.values[setups] > 0.5
        self.program.put(self.program.rows(1, lower=1 - chosen.sum()), setups, np.where(chosen, -1, 1))

    def _cost(self, costs: Floats) -> Floats:
        """What the program pays for something that costs the plant so much."""
        return costs

    def _bounds(self) -> Floats:
        """A size that no lot of some optimal plan exceeds: all that is still required, and what might be left over.

        Turning spare components into their parent can pay, if the parent is cheaper to hold.
        """
        plant, series, facts = self.plant, self.plant.sheet.series, self.plant.sheet.facts
        slack = series[:, pricing.SAFETY].max(axis=1) + facts[:, pricing.MIN_LOT] + facts[:, pricing.MULTIPLE]
        spare = facts[:, pricing.OPENING].clip(0) + series[:, pricing.RECEIPTS].sum(axis=1) + slack
        spare[list(self._fixed)] += [lots.sum() for lots in self._fixed.values()]
        absorbed = np.zeros(len(spare))
        for parent, component, quantity in sorted(plant.uses, reverse=True):
            absorbed[parent] = max(absorbed[parent], (spare[component] + absorbed[component]) / quantity)
        remaining, largest = np.cumsum(self._taken[:, ::-1], axis=1)[:, ::-1].copy(), np.zeros_like(self._taken)
        for number, (point, uses) in enumerate(zip(plant.points, self._uses(), strict=True)):
            lead = int(facts[number, pricing.LEAD])
            late = np.isfinite(series[number, pricing.BACKLOG]).any()
            wanted = np.full(plant.periods, remaining[number, 0]) if late else remaining[number]
            extra = slack[number] + absorbed[number] + max(-point.opening_stock, 0)
            largest[number, : plant.periods - lead] = wanted[lead:] + extra
            for _, component, quantity in uses:
                remaining[component] += quantity * largest[number]
            if point.resource and point.unit_time:
                capacity, overtime = plant.resources[point.resource]
                room = np.maximum(capacity - point.setup_time, 0) / point.unit_time
                largest[number] = np.minimum(largest[number], np.where(np.isinf(overtime), room, np.inf))
        for number, lots in self._fixed.items():
            largest[number] = lots
        return largest

    def _uses(self) -> list[list[Use]]:
        by_parent: list[list[Use]] = [[] for _ in self.plant.points]
        for use in self.plant.uses:
            by_parent[use.parent].append(use)
        return by_parent

    def _lot_rules(self, number: int, matters: bool) -> None:
        program, point, periods = self.program, self.plant.points[number], self.plant.periods
        lots, largest = self.lots[number], self._largest[number]
        if point.lot_multiple:
            most = np.floor(largest / point.lot_multiple + 1e-9)
            counts = self._multiples[number] = program.variables(np.zeros(periods), upper=most, integer=True)
            program.put(program.rows(periods, 0, 0), [lots, counts], np.array([[1], [-point.lot_multiple]]))
        if not matters:
            return
        in_pieces = bool(point.freight or point.custom)
        charge = self._cost(np.zeros(periods) if in_pieces else point.fixed)
        setups = self.setups[number] = program.variables(charge, upper=largest > 0, integer=True)
        program.put(program.rows(periods, upper=0), [lots, setups], np.array([np.ones(periods), -largest]))
        if point.min_lot or number in self.watched:  # a pattern must not differ from another by an empty lot
            least = np.full(periods, point.min_lot) if point.min_lot else 1e-6 * largest
            program.put(program.rows(periods, lower=0), [lots, setups], np.array([np.ones(periods), -least]))
        for period in np.flatnonzero(largest * in_pieces).tolist():
            low, high, fixed, rate = np.reshape(point.pieces(period, float(largest[period])), (-1, 4)).T
            chosen = program.variables(self._cost(fixed), integer=True)
            parts = program.variables(self._cost(rate), upper=np.inf)
            for whole, pieces in ((setups[period], chosen), (lots[period], parts)):
                program.put(row := program.rows(1, 0, 0), pieces)
                program.put(row, whole, -1)
            ones = np.ones(len(low))
            program.put(program.rows(len(low), lower=0), [parts, chosen], [ones, -low])
            program.put(program.rows(len(low), upper=0), [parts, chosen], [ones, -np.minimum(high, largest[period])])

    def _balances(self) -> Ints:
        """Stock is the safety stock, plus what lies above it, less what lacks. Returns the variables for that lack."""
        program, series, facts = self.program, self.plant.sheet.series, self.plant.sheet.facts
        safety, holding = series[:, pricing.SAFETY], self._cost(series[:, pricing.HOLDING])
        opening = np.column_stack([facts[:, pricing.OPENING], safety[:, :-1]])
        required = self._taken + safety - opening - series[:, pricing.RECEIPTS]
        rows = program.rows(safety.shape, required, required)
        above, below = self._stocks(safety, holding)
        for sign, variables in ((1, above), *((-1, part) for part in below)):
            program.put(rows, variables, -sign)
            program.put(rows[:, 1:], variables[:, :-1], sign)
        program.put(program.rows(1, 1, 1), program.variables([np.vdot(holding, safety)]))
        for number, lead in enumerate(facts[:, pricing.LEAD].astype(int).tolist()):
            program.put(rows[number, lead:], self.lots[number, : self.plant.periods - lead])
        for parent, component, quantity in self.plant.uses:
            program.put(rows[component], self.lots[parent], -quantity)
        return below

    def _stocks(self, safety: Floats, holding: Floats) -> tuple[Ints, Ints]:
        """What lies above the safety stock, and what lacks of it: first down to zero, then owed."""
        backlog, most = self.plant.sheet.series[:, pricing.BACKLOG], self.plant.sheet.series[:, pricing.MOST]
        limits = [safety, np.full(safety.shape, np.inf)]
        below = self.program.variables([backlog - holding, backlog], upper=limits)
        return self.program.variables(holding, upper=most - safety), below

    def _capacities(self) -> None:
        program, periods = self.program, self.plant.periods
        rows = {}
        for name, (capacity, overtime) in self.plant.resources.items():
            rows[name] = program.rows(periods, upper=capacity)
            price = np.where(np.isinf(overtime), np.inf, self._cost(np.where(np.isinf(overtime), 0, overtime)))
            program.put(rows[name], program.variables(price, upper=np.inf), -1)
        for number, point in enumerate(self.plant.points):
            if point.resource:
                program.put(rows[point.resource], self.lots[number], point.unit_time)
                if point.setup_time:
                    program.put(rows[point.resource], self.setups[number], point.setup_time)

    def _tighten(self) -> None:
        """Explode the requirements twice: those that are ``sure``, and those that hold if nothing is late."""
        plant, sure, timely = self.plant, self._taken.copy(), self._taken.copy()
        delayed: dict[int, list[tuple[Ints, float]]] = defaultdict(list)
        for number, uses in enumerate(self._uses()):
            due = least = net_requirements(plant, number, sure[number], late=True)
            if not (late := np.isfinite(plant.points[number].backlog_cost).any()):
                self._cover(number, least, None)
            if late or number in delayed:
                due, behind = self._behind(number, timely[number], delayed[number])
                self._cover(number, due, behind)
                for _, component, quantity in uses:
                    delayed[component].append((behind, quantity))
            for _, component, quantity in uses:
                sure[component] += quantity * np.diff(least, prepend=0)
                timely[component] += quantity * np.diff(due, prepend=0)

    def _behind(self, number: int, outflow: Floats, parents: Sequence[tuple[Ints, float]]) -> tuple[Floats, Ints]:
        """What a point must have started if nothing is late, and variables for what backlogs take off that."""
        program, periods, series = self.program, self.plant.periods, self.plant.sheet.series[number]
        arrival = np.minimum(np.arange(periods) + self.plant.points[number].lead_time, periods - 1)
        behind, rows = program.variables(np.zeros(periods), upper=np.inf), program.rows(periods, 0, 0)
        program.put(rows, behind, -1)
        program.put(rows, self._below[:, number, arrival])
        for theirs, quantity in parents:
            program.put(rows, theirs[arrival], quantity)
        needed = series[pricing.SAFETY] + np.cumsum(outflow - series[pricing.RECEIPTS])
        return (needed - self.plant.points[number].opening_stock)[arrival].clip(0), behind

    def _cover(self, number: int, due: Floats, behind: Ints | None) -> None:
        """What was started before period t, and each set-up from t to l, must cover what is due by l.

        Being ``behind`` in any of those periods, or just before them, counts too (Pochet and Wolsey 1994).
        """
        if number not in self.setups or number in self._fixed:
            return
        program, periods = self.program, self.plant.periods
        last = max(periods - self.plant.points[number].lead_time, 0)
        before, started = np.append(0, due), program.variables(np.zeros(periods), upper=np.inf)
        program.put(totals := program.rows(periods, 0, 0), started)
        program.put(totals[1:], [started[:-1], self.lots[number, :-1]], -1)
        for span in range(min(int(np.clip((2e6 / self._taken.size) ** 0.5, 2, LONGEST_CUT)), last)):
            ends = span + np.flatnonzero(np.diff(before)[span:last] > 0)
            program.put(rows := program.rows(len(ends), lower=due[ends]), started[ends - span])
            for back in range(span + 1):
                program.put(rows, self.setups[number][ends - back], (due[ends] - before[ends - back]).clip(0))
            if behind is not None:
                for back in range(span + 2):
                    program.put(rows[ends >= back], behind[ends[ends >= back] - back])


class Elastic(Formulation):
    """Always has a solution: the plan that misses demand and the bounds on stock by the fewest units."""

    def _cost(self, costs: Floats) -> Floats:
        return np.zeros_like(costs)

    def _stocks(self, safety: Floats, holding: Floats) -> tuple[Ints, Ints]:
        program, series, facts = self.program, self.plant.sheet.series, self.plant.sheet.facts
        owed = np.cumsum(self._taken, axis=1) - facts[:, [pricing.OPENING]].clip(max=0)
        lack = np.isinf(series[:, pricing.BACKLOG]).astype(float)
        above, bounded = program.variables(holding, upper=np.inf), np.isfinite(series[:, pricing.MOST])
        rows = program.rows(int(bounded.sum()), upper=(series[:, pricing.MOST] - safety)[bounded])
        program.put(rows, [above[bounded], program.variables(np.ones(len(rows)), upper=np.inf)], [[1], [-1]])
        return above, program.variables([lack, lack], upper=[safety, owed])

    def _tighten(self) -> None:
        """The inequalities assume that requirements are met."""
