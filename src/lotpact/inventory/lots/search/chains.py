"""One facility's side of the search: several chains of plans, and the trials on them.

A position is a facility's plan with its buyers' orders below it, by row and period. A chain is a position that
the search keeps changing. Each round has two phases. First come single trials, each against its chain. Then the
winners are played one on top of another, and the best beginning of that sequence is kept.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal

import numpy as np

from lotpact.core.errors import Violation
from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots import pricing
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.search import layout as at
from lotpact.inventory.lots.search.bill import build_bill
from lotpact.inventory.lots.search.layout import Batch, State
from lotpact.inventory.lots.search.moves import draw
from lotpact.inventory.lots.search.packing import FULL, pack, unpack
from lotpact.inventory.lots.search.trials import play

Style = Literal["exact", "pattern", "every period"]
"""How a chain takes over a position: lot for lot as it is, just its switches, or with a switch in every period."""
Packets = Mapping[range, bytes]
"""What came on each link, by the link's rows."""


class Chains:
    def __init__(self, plant: Plant, ordered: Sequence[int], starts: Sequence[tuple[Floats, Style]], seed: int) -> None:
        """``ordered`` has the item behind each row of the buyers' orders."""
        self._plant, self._ordered, self._points = plant, np.array(ordered, int), len(plant.points)
        self._demand, (rows, periods) = plant.taken(), starts[0][0].shape
        self._bill = build_bill(plant, ordered, plant.outflow(*self._parts(starts[0][0])))
        cells = np.zeros((len(starts) + 1, 5, rows, periods))
        for chain, (position, style) in zip(cells, starts, strict=False):
            self._set_out(chain, position, style)
        sums = np.zeros((len(cells), rows + len(plant.resources) + 1, 2))
        flags, edits = np.zeros((4, sums.shape[1]), np.int64), np.zeros((rows, 8), np.int64)
        self._state = State(
            cells,
            sums,
            flags,
            edits,
            made=np.zeros((rows, periods)),
            deferred=np.zeros((rows, periods)),
            pending=np.zeros(rows),
            begins=np.zeros(rows, np.int64),
            free=np.zeros(periods),
            registers=np.array([-1, 0, seed % 2**63], np.int64),
        )
        self._given, self._done, self._wishes, self._heard = (_Store(n, 2 * rows) for n in (periods, periods, 0, 0))
        self._bytes = np.zeros(2**12, np.uint8)
        self._steps = np.array([(chain, at.FRESH | at.REDO) for chain in range(len(starts))])
        self.spreading = False
        self._plugged = lru_cache(256)(self._plugged_costs)
        self.best = cells[:-1, at.LOTS].copy()
        self.costs = np.zeros(len(starts))

    def draw(self, slots: tuple[int, int, int], wishes: Packets) -> None:
        """Open a round with ``slots[0]`` trials on each chain. This facility draws those from the second number to
        the third, and takes up its suppliers' wishes in the others.
        """
        chains = np.repeat(np.arange(len(self.best)), slots[0])
        self._steps, self.spreading = np.column_stack([chains, np.full(len(chains), at.FRESH)]), True
        for store in (self._given, self._wishes, self._heard):
            store.clear()
        order, first = self._hear(self._heard, wishes), 0
        arguments = self._bill, self._state, self._heard.batch, order, np.array(slots)
        while (first := draw(*arguments, first, self._given.batch, self._wishes.batch)) < len(chains):
            self._given.make_room()
            self._wishes.make_room()

    def wishes(self, rows: range) -> bytes:
        return self._packed(self._wishes, rows)

    def line_up(self, winners: Sequence[Sequence[int]]) -> None:
        """Prepare to play each chain's winning trials one on top of another."""
        slots = len(self._steps) // len(self.best)
        if len(winners) != len(self.best) or not all(0 <= slot < slots for own in winners for slot in own):
            raise Violation("the teller names a trial that there was not")
        numbers = np.full(len(self._steps), -1)
        trials = [chain * slots + slot for chain, own in enumerate(winners) for slot in own]
        numbers[trials] = np.arange(len(trials))
        steps = [(chain, 0 if place else at.FRESH) for chain, own in enumerate(winners) for place in range(len(own))]
        self._steps, self.spreading = np.array(steps, np.int64).reshape(-1, 2), False
        notes = self._done.notes()
        notes = notes[numbers[notes[:, at.TRIAL]] >= 0]
        notes = notes[(notes[:, at.DROP] | notes[:, at.ADD] | notes[:, at.MODE]) != 0]
        notes[:, at.TRIAL] = numbers[notes[:, at.TRIAL]]
        self._given.fill(notes)

    def play(self, orders: Packets) -> Floats:
        """The cost and the shortfall at each step, given the buyers' orders in it."""
        self._order = self._hear(self._given, orders)
        self._totals = self._play(self._plant.plugged_in)
        return self._totals

    def orders(self, rows: range) -> bytes:
        return self._packed(self._done, rows)

    def heard(self, rows: range) -> tuple[Ints, Ints, Floats, Floats]:
        """A buyer's orders in the steps just played: each one's step, its row on the link, and its new and old lots."""
        notes = self._given.notes()
        places = np.flatnonzero((rows.start <= notes[:, at.ROW]) & (notes[:, at.ROW] < rows.stop))
        steps, own = notes[places, at.TRIAL], notes[places, at.ROW]
        return (
            steps,
            own - rows.start,
            self._given.batch.lots[places],
            self._state.cells[self.stepping[steps], at.LOTS, own],
        )

    @property
    def stepping(self) -> Ints:
        """The chain of each step."""
        return self._steps[:, 0]

    def keep(self, counts: Sequence[int], records: Sequence[int], copies: Sequence[tuple[int, int]]) -> None:
        """Keep so many steps on each chain, remember some chains as their best yet, and copy some over others."""
        chains, size = self.stepping, len(self.best)
        named = [*records, *(chain for pair in copies for chain in pair)]
        if len(counts) != size or (np.bincount(chains, minlength=size) < counts).any() or max(named, default=0) >= size:
            raise Violation("the teller keeps a step that there was not")
        left = np.array(counts)[chains] - (np.arange(len(chains)) - np.searchsorted(chains, chains))
        self._steps[:, 1] = np.where(left > 0, self._steps[:, 1] | at.KEEP * (left == 1), at.SKIP)
        self.costs[chains[left == 1]] = self._totals[left == 1, 0]
        self._play(False)
        cells, sums = self._state.cells, self._state.sums
        self.best[list(records)] = cells[list(records), at.LOTS]
        for source, target in copies:
            cells[target], sums[target], self.costs[target] = cells[source], sums[source], self.costs[source]
        self._state.registers[at.LOADED] = -1

    def _play(self, plugged: bool) -> Floats:
        totals, first = np.zeros((len(self._steps), 2)), 0
        arguments = self._plant.sheet, self._bill, self._state, self._given.batch, self._order, self._steps
        self._state.registers[at.CURSOR] = 0
        self._done.clear()
        while first < len(totals):
            end = first + 1 if plugged else len(totals)  # a plugged-in model must see each plan
            if (first := play(*arguments, first, end, self.spreading, totals, self._done.batch)) < end:
                self._done.make_room()
            elif plugged:
                totals[first - 1] += self._plugged(self._state.cells[-1, at.LOTS].tobytes())
        return totals

    def _plugged_costs(self, position: bytes) -> tuple[float, float]:
        return self._plant.plugged_costs(*self._parts(np.frombuffer(position).reshape(-1, self._plant.periods)))

    def _parts(self, position: Floats) -> tuple[Floats, Floats]:
        taken = self._demand.copy()
        np.add.at(taken, self._ordered, position[self._points :])
        return position[: self._points], taken

    def _set_out(self, chain: Floats, position: Floats, style: Style) -> None:
        plant, (lots, taken), rows = self._plant, self._parts(position), self._bill.rows[: self._points]
        chain[at.LOTS], chain[at.CAPS] = position, np.inf
        modes, possible = chain[at.MODES, : len(lots)], np.arange(plant.periods) < plant.periods - rows[:, [at.LEAD]]
        modes[possible if style == "every period" else lots > 0] = at.LOT
        if style == "exact":
            chain[at.CAPS, : len(lots)] = np.where(lots > 0, lots, np.inf)
            over = plant.loads(lots) > plant.sheet.resources[:, pricing.CAPACITY] * (1 + pricing.NOISE)
            late = plant.stocks(lots, taken) < plant.sheet.series[:, pricing.SAFETY] * (1 - pricing.NOISE)
            for row, facts in enumerate(rows):
                if facts[at.MAY_WORK_OVER]:
                    modes[row, over[facts[at.RESOURCE]] & (lots[row] > 0)] = at.EXTRA
                if facts[at.MAY_BE_LATE]:
                    behind = np.flatnonzero(late[row, facts[at.LEAD] :])
                    modes[row, behind] = np.where(lots[row, behind] > 0, at.SPILL, at.LATE)
        unstored = [row for row, point in enumerate(plant.points) if point.holding is None]
        modes[unstored], chain[at.CAPS, unstored] = at.FORCED, np.inf

    def _hear(self, store: "_Store", packets: Packets) -> Ints:
        """Add what came on the links to a store, and return the order of its notes by step."""
        for rows, data in packets.items():
            size, orders = store.batch.size[0], store is self._given
            arguments = np.frombuffer(data, np.uint8), self._state.cells, self._steps, rows.start, rows.stop, orders
            while data and (fault := unpack(*arguments, store.batch)):
                if fault != FULL:
                    raise Violation("a neighbour's trials are malformed")
                store.make_room()
                store.batch.size[0] = size
        self._state.registers[at.CURSOR] = 0
        return np.argsort(store.notes()[:, at.TRIAL], kind="stable")

    def _packed(self, store: "_Store", rows: range) -> bytes:
        arguments = store.batch, self._state.cells, self._steps, rows.start, rows.stop, store is self._done
        while (size := pack(*arguments, self.spreading, self._bytes)) == FULL:
            self._bytes = np.zeros(2 * len(self._bytes), np.uint8)
        return self._bytes[:size].tobytes()


class _Store:
    """A batch that grows when a kernel finds it full."""

    def __init__(self, periods: int, spare: int) -> None:
        self.batch = Batch(np.zeros((spare, 8), np.int64), np.zeros((spare, periods)), np.zeros(1, np.int64))
        self._spare = spare

    def notes(self) -> Ints:
        return self.batch.notes[: self.batch.size[0]]

    def clear(self) -> None:
        self.batch.size[0] = 0

    def fill(self, notes: Ints) -> None:
        self.batch.size[0] = len(notes)
        self.make_room()
        self.notes()[:] = notes

    def make_room(self) -> None:
        notes, lots, size = self.batch
        if size[0] + self._spare > len(notes):
            length = 2 * int(size[0]) + self._spare
            self.batch = Batch(np.zeros((length, 8), np.int64), np.zeros((length, lots.shape[1])), size)
            self.batch.notes[: len(notes)], self.batch.lots[: len(notes)] = notes, lots
