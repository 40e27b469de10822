"""Any plant as a mixed-integer program: stock balances and set-up variables state it, and `cuts` make it tight."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots import bounds
from lotpact.inventory.lots.cuts import Cuts
from lotpact.inventory.lots.freight import Piece, sampled_pieces
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.milp import Program, Solution, check_size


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
        self.plant = plant
        self.program = Program()
        self.watched = watched
        self._taken = taken
        self._largest = bounds.usual(plant, taken) if largest is None else largest
        self._fixed = plant.records.source_periods["fixed"]
        self._multiples: dict[int, Ints] = {}
        self.setups: dict[int, Ints] = {}
        self.lots = self.program.variables(plant.records.source_periods["unit"], upper=self._largest)
        settled = self._fixed[self._fixed >= 0]
        if len(settled):
            self.program.put(self.program.rows(len(settled), settled, settled), self.lots[self._fixed >= 0])
        for number, source in enumerate(plant.sources):
            self._lot_rules(number, source)
        self._expires: dict[int, Ints] = {}
        """For each stock that spoils: whether anything expires, by period."""
        self._below = self._balances()
        self._resources()
        Cuts(self.program, plant, self.lots, self.setups, self._below).add(taken)

    def solve(self, start: Floats | None = None, **limits: Any) -> tuple[Floats, Solution] | None:
        """The best lots, starting from a feasible plan if there is one. ``None`` says that none keeps to the bounds."""
        # With the rows of `_waste`, the presolve of HiGHS 1.16 can cut off the optimum, and it saves no time there.
        presolve = not self._expires
        solution = self.program.solve(start=self._whole_numbers_of(start), clean=True, presolve=presolve, **limits)
        if solution is None:
            return None
        lots = solution.values[self.lots]
        lots[lots < 1e-11 * np.maximum(lots.sum(axis=1, keepdims=True), 1e-3)] = 0.0
        for number, setups in self.setups.items():
            lots[number, (solution.values[setups] < 0.5) & (lots[number] < 1e-6)] = 0.0
        lots = np.array([[float(f"{lot:.12g}") for lot in row] for row in lots.tolist()])
        return np.where(self._fixed >= 0, self._fixed, lots), solution

    def _whole_numbers_of(self, start: Floats | None) -> tuple[Ints, Floats] | None:
        """The integer variables with their values in a plan, from which the solver works out the rest."""
        if start is None or not (self.setups or self._multiples or self._expires):
            return None
        values = [start[number] > 0 for number in self.setups]
        for number in self._multiples:
            multiples = np.rint(start[number] / self.plant.sources[number].lot_multiple)
            values.append(np.where(self._fixed[number] < 0, multiples, 0))
        waste = self.plant.waste(start, self._taken)
        values += [waste[stock] > 0 for stock in self._expires]
        variables = np.concatenate([*self.setups.values(), *self._multiples.values(), *self._expires.values()])
        return variables, np.concatenate(values).astype(float)

    def exclude(self, solution: Solution) -> None:
        """Rule out a solution's pattern of set-ups at the watched sources."""
        setups = np.array([self.setups[number] for number in self.watched], int)
        chosen = solution.values[setups] > 0.5
        self.program.put(self.program.rows(1, lower=1 - chosen.sum()), setups, np.where(chosen, -1, 1))

    def limit_dips(self, weights: Floats, most: float) -> None:
        """Bound what the safety stocks lack, weighted by stock and summed over the periods."""
        self.program.put(self.program.rows(1, upper=most), self._below[0], weights[:, None])

    def _lot_rules(self, number: int, source: Source) -> None:
        program = self.program
        periods = self.plant.periods
        lots = self.lots[number]
        largest = self._largest[number]
        free = self._fixed[number] < 0
        if source.lot_multiple and free.any():
            most = np.where(free, np.floor(largest / source.lot_multiple + 1e-9), 0)
            counts = program.variables(np.zeros(periods), upper=most, integer=True)
            self._multiples[number] = counts
            rows = program.rows(int(free.sum()), 0, 0)
            program.put(rows, [lots[free], counts[free]], np.array([[1], [-source.lot_multiple]]))
        if not (has_setups(self.plant, source) or number in self.watched):
            return
        charge = self.plant.records.source_periods["setup"][number]
        setups = program.variables(charge, upper=largest > 0, integer=True)
        self.setups[number] = setups
        program.put(program.rows(periods, upper=0), [lots, setups], np.array([np.ones(periods), -largest]))
        if source.min_lot or number in self.watched:  # a pattern must not differ from another by an empty lot
            least = np.where(free, source.min_lot, 0.0) if source.min_lot else 1e-6 * largest
            program.put(program.rows(periods, lower=0), [lots, setups], np.array([np.ones(periods), -least]))
        if source.custom or source.all_tables:
            for t in np.flatnonzero(largest).tolist():
                for pieces in _costs_in_pieces(source, t, float(largest[t])):
                    self._in_pieces(pieces, setups[t], lots[t], largest[t])

    def _in_pieces(self, pieces: Sequence[Piece], setup: int, lot: int, largest: float) -> None:
        """A lot lies on one piece of a cost."""
        program = self.program
        (low, high, fixed, rate) = np.reshape(pieces, (-1, 4)).T
        chosen = program.variables(fixed, integer=True)
        parts = program.variables(rate, upper=np.inf)
        for whole, each in ((setup, chosen), (lot, parts)):
            row = program.rows(1, 0, 0)
            program.put(row, each)
            program.put(row, whole, -1)
        ones = np.ones(len(low))
        program.put(program.rows(len(low), lower=0), [parts, chosen], [ones, -np.minimum(low, largest)])
        program.put(program.rows(len(low), upper=0), [parts, chosen], [ones, -np.minimum(high, largest)])

    def _balances(self) -> Ints:
        """Stock is the safety stock, plus what lies above it, less what lacks: first down to zero, then owed.

        Returns the variables for that lack.
        """
        program = self.program
        rates = self.plant.records.stock_periods
        periods = self.plant.periods
        safety = rates["safety"]
        holding = rates["holding"]
        floor = rates["floor"]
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
        for stock in self.plant.perishables:
            waste = self._waste(stock, above[stock], below[:, stock])
            program.put(rows[stock], waste, -1)
        return below

    def _waste(self, stock: int, above: Ints, below: Ints) -> Ints:
        """A stock is at most what is still good, and where anything expires it is exactly that: nothing goes sooner.

        In each period, with a binary ``expires``:

            waste <= most_waste * expires
            stock + used = what is still good of the opening stock, the receipts and the last ``life`` arrivals
            used <= most_used * (1 - expires)

        Returns the variables for what expires.
        """
        program = self.program
        plant = self.plant
        periods = plant.periods
        rates = plant.records.stock_periods[stock]
        at_most = plant.intakes(self._largest)[stock]
        most_good = at_most.still_good()
        most_waste = at_most.falling_due()
        waste = program.variables(rates["waste"], upper=most_waste)
        expires = program.variables(np.zeros(periods), upper=most_waste > 0, integer=True)
        self._expires[stock] = expires
        program.put(program.rows(periods, upper=0), [waste, expires], [np.ones(periods), -most_waste])

        # What has been used of the units that are still good, or is owed.
        used = program.variables(np.zeros(periods), upper=np.inf)
        rows = program.rows(periods, rates["good"] - rates["safety"], rates["good"] - rates["safety"])
        program.put(rows, [used, above])
        program.put(rows, below, -1)
        for number in range(plant.filling[stock].start, plant.records.stocks["end_real"][stock]):
            source = plant.sources[number]
            for lag in range(source.lead_time, min(source.lead_time + at_most.life, periods)):
                program.put(rows[lag:], self.lots[number, : periods - lag], -source.yields)
        owed_at_first = max(-plant.stocks[stock].opening_stock, 0.0)
        most_owed = np.where(rates["floor"] < 0, owed_at_first + np.cumsum(self._taken[stock]), 0.0)
        most_used = most_good + most_owed
        program.put(program.rows(periods, upper=most_used), [used, expires], [np.ones(periods), most_used])
        return waste

    def _resources(self) -> None:
        program = self.program
        records = self.plant.records
        periods = self.plant.periods
        for resource, rates in zip(records.resources, records.resource_periods, strict=True):
            users = records.users[resource["first_user"] : resource["end_user"]]
            limits = []  # the rows in which the resource's load is held against something
            if np.isfinite(rates["capacity"]).all():
                capacity = program.rows(periods, upper=rates["capacity"])
                overtime = program.variables(rates["overtime"], upper=rates["limit"] - rates["capacity"])
                program.put(capacity, overtime, -1)
                limits.append(capacity)
            if rates["fixed_cost"].any():
                size = resource["load_size"]
                started = program.variables(rates["fixed_cost"], upper=np.inf if size else 1, integer=True)
                if size:
                    room = program.rows(periods, upper=0)
                    program.put(room, started, -size)
                    limits.append(room)
                for user in users:
                    if user["unit"] or user["setup"] or not size:  # any lot of it starts a load
                        program.put(program.rows(periods, upper=0), [self.setups[user["source"]], started], [[1], [-1]])
            for rows in limits:
                for user in users:
                    program.put(rows, self.lots[user["source"]], user["unit"])
                    if user["setup"]:
                        program.put(rows, self.setups[user["source"]], user["setup"])


def _costs_in_pieces(source: Source, period: int, largest: float) -> Iterator[list[Piece]]:
    """Each of a source's costs that is not linear, as far as a lot can reach."""
    costs = [table.pieces() for table in source.all_tables]
    if source.custom:
        costs.insert(0, sampled_pieces(partial(source.custom, period), largest))
    for pieces in costs:
        yield [piece for piece in pieces if piece.low <= largest * (1 + 1e-9)]
