"""One facility's side of the search: several chains of plans, and the trials on them.

A chain is a position (see `Facility`) that the search keeps changing. Each round has two phases. First come single
trials, each against its chain. Then the winners are played one on top of another, and the best beginning of that
sequence is kept.
"""

import os
from collections.abc import Collection, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from lotpact.core.errors import Violation
from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots.facility import Facility
from lotpact.inventory.lots.records import Records
from lotpact.inventory.lots.search import arrays
from lotpact.inventory.lots.search.arrays import FRESH, Batch, State
from lotpact.inventory.lots.search.bill import build_bill
from lotpact.inventory.lots.search.drawing import deck, draw
from lotpact.inventory.lots.search.packing import CHANGES, FULL, pack, unpack
from lotpact.inventory.lots.search.playing import play
from lotpact.inventory.noise import NOISE

Style = Literal["exact", "pattern", "every period"]
"""How a chain takes over a position: lot for lot as it is, just its switches, or with a switch in every period."""
Packets = Iterable[tuple[Sequence[int], bytes]]
"""What came on each link, with the row of each of the link's lines."""


CORES = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)
WORTH_SHARING = 200_000
"""The trials times the cells from which handing a round to other threads pays."""
_BY_CHAIN = State._fields.index("sums") + 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(CORES - 1)


class Start(NamedTuple):
    """If the position is ``planned`` only up to some period, the chain has a switch in every period from there."""

    schedule: Floats
    style: Style
    planned: int | None = None


class Chains:
    def __init__(self, facility: Facility, starts: Sequence[Start], seed: int, listening: Collection[int] = ()) -> None:
        """``listening`` has the rows of the buyers that take part in the search."""
        self._facility, plant, (rows, periods) = facility, facility.plant, starts[0][0].shape
        self._sheet, self._bill = (
            plant.records,
            build_bill(facility, plant.outflow(*facility.parts(starts[0][0])), listening),
        )
        self._cards, copies, stocks, resources = (
            deck(self._bill),
            len(starts) + 1,
            len(plant.stocks),
            len(plant.resources),
        )
        self._state = State(
            lots=np.zeros((copies, rows, periods)),
            switches=np.zeros((copies, rows, periods), arrays.SWITCH),
            outflow=np.zeros((copies, stocks, periods)),
            flows=np.zeros((copies, stocks, periods), arrays.FLOW),
            levels=np.zeros((copies, stocks, periods)),
            loads=np.zeros((copies, resources, periods)),
            sums=np.zeros((copies, stocks + resources + 1), arrays.SUM),
            notes=np.zeros(rows, arrays.NOTE),
            rows=np.zeros(rows, arrays.ROW_MARK),
            stocks=np.zeros(stocks, arrays.STOCK_MARK),
            resources=np.zeros(resources, arrays.RESOURCE_MARK),
            made=np.zeros((rows, periods)),
            deferred=np.zeros((stocks, periods)),
            free=np.zeros((resources, periods)),
            registers=np.array([(-1, 0, 0)], arrays.REGISTERS),
            dice=np.zeros(2, np.uint64),
        )
        for chain, start in enumerate(starts):
            self._set_out(chain, *start)
        self._given, self._done, self._wishes, self._heard = (_Store(n, 2 * rows) for n in (periods, periods, 0, 0))
        self._bytes, self._seeds = np.zeros(2**12, np.uint8), np.random.PCG64(seed)
        self._helpers: list[tuple[State, _Store]] = []
        self._steps = np.array([(chain, FRESH | arrays.REDO) for chain in range(len(starts))])
        self._spreading, self._plugged = False, lru_cache(256)(self._plugged_costs)
        self.best, self.costs = self._state.lots[:-1].copy(), np.zeros(len(starts))

    def draw(self, slots: tuple[int, int, int], wishes: Packets) -> None:
        """Open a round with ``slots[0]`` trials on each chain. This facility draws those from the second number to
        the third, and takes up its suppliers' wishes in the others.
        """
        chains = np.repeat(np.arange(len(self.best)), slots[0])
        self._steps, self._spreading = np.column_stack([chains, np.full(len(chains), FRESH)]), True
        for store in (self._given, self._wishes, self._heard):
            store.clear()
        order, first, self._state.dice[:] = self._hear(self._heard, wishes), 0, self._seeds.random_raw(2)
        arguments = self._sheet, self._bill, self._state, self._cards, self._heard.batch, order, np.array(slots)
        while (first := draw(*arguments, first, self._given.batch, self._wishes.batch)) < len(chains):
            self._given.make_room()
            self._wishes.make_room()

    def wishes(self, rows: Sequence[int]) -> bytes:
        return self._packed(self._wishes, rows)

    def line_up(self, winners: Sequence[Sequence[int]]) -> None:
        """Prepare to play each chain's winning trials one on top of another."""
        slots = len(self._steps) // len(self.best)
        if len(winners) != len(self.best) or not all(0 <= slot < slots for own in winners for slot in own):
            raise Violation("the teller names a trial that there was not")
        numbers = np.full(len(self._steps), -1)
        trials = [chain * slots + slot for chain, own in enumerate(winners) for slot in own]
        numbers[trials] = np.arange(len(trials))
        steps = [(chain, 0 if place else FRESH) for chain, own in enumerate(winners) for place in range(len(own))]
        self._steps, self._spreading = np.array(steps, np.int64).reshape(-1, 2), False
        notes = self._done.notes()
        notes = notes[numbers[notes["trial"]] >= 0]
        notes = notes[((notes["drop"] | notes["add"] | notes["late"] | notes["loosen"]) != 0) | (notes["change"] != 0)]
        notes["trial"] = numbers[notes["trial"]]
        self._given.fill(notes)

    def play(self, orders: Packets) -> Floats:
        """The cost and the shortfall at each step, given the buyers' orders in it."""
        self._order = self._hear(self._given, orders)
        plugged, self._totals = self._facility.plant.plugged_in, np.zeros((len(self._steps), 2))
        if self._spreading and not plugged and self._state.made.size * len(self._steps) >= WORTH_SHARING and CORES > 1:
            self._share_out()
        else:
            self._play(self._state, self._done, range(len(self._steps)), plugged)
        return self._totals

    def orders(self, rows: Sequence[int]) -> bytes:
        return self._packed(self._done, rows)

    @property
    def stepping(self) -> Ints:
        """The chain of each step."""
        return self._steps[:, 0]

    def keep(self, counts: Sequence[int], records: Sequence[int], copies: Sequence[tuple[int, int]]) -> None:
        """Keep so many steps on each chain, remember some chains as their best yet, and copy some over others."""
        chains, size, state = self.stepping, len(self.best), self._state
        named = [*records, *(chain for pair in copies for chain in pair)]
        if len(counts) != size or (np.bincount(chains, minlength=size) < counts).any() or max(named, default=0) >= size:
            raise Violation("the teller keeps a step that there was not")
        left = np.array(counts)[chains] - (np.arange(len(chains)) - np.searchsorted(chains, chains))
        self._steps[:, 1] = np.where(left > 0, self._steps[:, 1] | arrays.KEEP * (left == 1), arrays.SKIP)
        self.costs[chains[left == 1]] = self._totals[left == 1, 0]
        self._play(state, self._done, range(len(self._steps)), False)
        self.best[list(records)] = state.lots[list(records)]
        for source, target in copies:
            for array in (self.costs, *state[:_BY_CHAIN]):
                array[target] = array[source]
        state.registers["loaded"] = -1

    def _play(self, state: State, done: "_Store", steps: range, plugged: bool) -> None:
        arguments, first = (self._sheet, self._bill, state, self._given.batch, self._order, self._steps), steps.start
        state.registers["cursor"] = np.searchsorted(self._given.notes()["trial"][self._order], first) if first else 0
        done.clear()
        while first < steps.stop:
            end = first + 1 if plugged else steps.stop  # a plugged-in model must see each plan
            if (first := play(*arguments, first, end, self._spreading, self._totals, done.batch)) < end:
                done.make_room()
            elif plugged:
                self._totals[first - 1] += self._plugged(state.lots[-1].tobytes())

    def _share_out(self) -> None:
        """Single trials do not depend on each other, so each core plays some of them on its own copy of the chains."""
        while len(self._helpers) < CORES - 1:
            self._helpers.append(
                (State(*map(np.copy, self._state)), _Store(self._state.made.shape[1], 2 * len(self._bill.rows)))
            )
        edges, waiting = np.linspace(0, len(self._steps), CORES + 1).astype(int).tolist(), []
        for (state, done), first, end in zip(self._helpers, edges[1:], edges[2:], strict=False):
            for own, original in zip(state, self._state, strict=True):
                own[...] = original
            waiting.append(_pool(os.getpid()).submit(self._play, state, done, range(first, end), False))
        self._play(self._state, self._done, range(edges[1]), False)
        for future, (_, done) in zip(waiting, self._helpers, strict=True):
            future.result()
            self._done.extend(done)

    def _plugged_costs(self, schedule: bytes) -> tuple[float, float]:
        plant = self._facility.plant
        return plant.plugged_costs(*self._facility.parts(np.frombuffer(schedule).reshape(-1, plant.periods)))

    def _set_out(self, chain: int, schedule: Floats, style: Style, planned: int | None) -> None:
        plant, (lots, taken) = self._facility.plant, self._facility.parts(schedule)
        rows, switches = self._bill.rows[: len(lots), None], self._state.switches[chain, : len(lots)]
        self._state.lots[chain], fixed = schedule, plant.records.source_periods["fixed"]
        possible = (np.arange(plant.periods) < plant.periods - rows["lead"]) & (rows["lost"] == 0)
        planned = 0 if style == "every period" else plant.periods if planned is None else planned
        modes = np.where(np.arange(plant.periods) + rows["lead"] < planned, lots > 0, possible) * arrays.ON
        pinned = (style == "exact") & (lots > 0) & (rows["switched"] > 0)
        if style != "every period":
            over = plant.loads(lots) > plant.records.resource_periods["capacity"] * (1 + NOISE)
            for _, _, row, resource in self._bill.limits.tolist():
                modes[row, over[resource] & (lots[row] > 0)] = arrays.EXTRA
            short = plant.levels(lots, taken) < plant.records.stock_periods["safety"] * (1 - NOISE)
            self._state.flows["late"][chain, :, :planned] = short[:, :planned]
        switches["mode"] = np.where(fixed >= 0, arrays.FIXED, np.where(rows["switched"], modes, arrays.FOLLOW))
        switches["ration"] = np.inf
        switches["least"] = np.where(fixed >= 0, fixed, lots * pinned)
        switches["most"] = np.where(fixed >= 0, fixed, np.where(pinned, lots, np.inf))

    def _hear(self, store: "_Store", packets: Packets) -> Ints:
        """Add what came on the links to a store, and return the order of its notes by step."""
        for rows, data in packets:
            size, orders = store.batch.size[0], store is self._given
            arguments = np.frombuffer(data, np.uint8), self._state.lots, self._steps, np.asarray(rows, np.int64), orders
            while data and (fault := unpack(*arguments, np.zeros(CHANGES), store.batch)):
                if fault != FULL:
                    raise Violation("a neighbour's trials are malformed")
                store.make_room()
                store.batch.size[0] = size
        self._state.registers["cursor"] = 0
        return np.argsort(store.notes()["trial"], kind="stable")

    def _packed(self, store: "_Store", rows: Sequence[int]) -> bytes:
        lines = np.full(len(self._bill.rows), -1)
        lines[list(rows)] = np.arange(len(rows))
        arguments = store.batch, self._state.lots, self._steps, lines, store is self._done, self._spreading
        while (size := pack(*arguments, np.zeros(CHANGES), self._bytes)) == FULL:
            self._bytes = np.zeros(2 * len(self._bytes), np.uint8)
        return self._bytes[:size].tobytes()


class _Store:
    """A batch that grows when a kernel finds it full."""

    def __init__(self, periods: int, spare: int) -> None:
        self.batch = Batch(np.zeros(spare, arrays.NOTE), np.zeros((spare, periods)), np.zeros(1, np.int64))
        self._spare = spare

    def notes(self) -> Records:
        return self.batch.notes[: self.batch.size[0]]

    def clear(self) -> None:
        self.batch.size[0] = 0

    def fill(self, notes: Records) -> None:
        self.batch.size[0] = len(notes)
        self.make_room()
        self.notes()[:] = notes

    def extend(self, other: "_Store") -> None:
        first, more = int(self.batch.size[0]), len(other.notes())
        self.batch.size[0] += more
        self.make_room()
        self.batch.notes[first : first + more], self.batch.lots[first : first + more] = (
            other.notes(),
            other.batch.lots[:more],
        )

    def make_room(self) -> None:
        notes, lots, size = self.batch
        if size[0] + self._spare > len(notes):
            length = 2 * int(size[0]) + self._spare
            self.batch = Batch(np.zeros(length, arrays.NOTE), np.zeros((length, lots.shape[1])), size)
            self.batch.notes[: len(notes)], self.batch.lots[: len(notes)] = notes, lots
