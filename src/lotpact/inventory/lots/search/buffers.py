"""The memory that the kernels work in. They make no arrays themselves, so it is made and enlarged here."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lotpact.core.errors import Violation
from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots.facility import Facility
from lotpact.inventory.lots.records import Records, from_columns
from lotpact.inventory.lots.search import arrays
from lotpact.inventory.lots.search.arrays import Batch, State
from lotpact.inventory.lots.search.dice import new_dice
from lotpact.inventory.lots.search.packing import FULL, MALFORMED, no_changes, pack, unpack


def new_state(facility: Facility, chains: int) -> State:
    """The arrays for so many chains and a working copy, with no plan in them yet."""
    plant = facility.plant
    copies = chains + 1
    rows = len(plant.sources) + len(facility.sales)
    stocks = len(plant.stocks)
    resources = len(plant.resources)
    periods = plant.periods
    return State(
        lots=np.zeros((copies, rows, periods)),
        decisions=np.zeros((copies, rows, periods), arrays.DECISION),
        outflow=np.zeros((copies, stocks, periods)),
        requirements=np.zeros((copies, stocks, periods), arrays.REQUIREMENT),
        levels=np.zeros((copies, stocks, periods)),
        loads=np.zeros((copies, resources, periods)),
        subtotals=np.zeros((copies, stocks + resources + 1), arrays.TOTAL),
        edits=np.zeros(rows, arrays.EDIT),
        row_marks=np.zeros(rows, arrays.ROW_MARK),
        stock_marks=np.zeros(stocks, arrays.STOCK_MARK),
        resource_marks=np.zeros(resources, arrays.RESOURCE_MARK),
        decoded=np.zeros((rows, periods)),
        deferred=np.zeros((stocks, periods)),
        free_time=np.zeros((resources, periods)),
        status=from_columns(arrays.STATUS, loaded=[arrays.NO_CHAIN]),
        dice=new_dice(),
    )


def copy_chain(state: State, origin: int, target: int) -> None:
    by_chain = (
        state.lots,
        state.decisions,
        state.outflow,
        state.requirements,
        state.levels,
        state.loads,
        state.subtotals,
    )
    for array in by_chain:
        array[target] = array[origin]


class Buffer:
    """A batch that grows when a kernel finds it full.

    With ``periods`` it holds orders, and so a row of quantities beside each edit. Without, it holds wishes.
    """

    def __init__(self, rows: int, periods: int = 0) -> None:
        self._rows = rows
        self._periods = periods
        self._spare = 2 * rows  # a kernel starts a step only if there is room for an edit of every row
        self._packet = np.zeros(2**12, np.uint8)
        self.batch = self._new_batch(self._spare, 0)

    @property
    def size(self) -> int:
        return int(self.batch.size[0])

    @property
    def edits(self) -> Records:
        return self.batch.edits[: self.size]

    def indices_by_step(self) -> Ints:
        """The indices that sort the edits by their steps."""
        return np.argsort(self.edits["step"], kind="stable")

    def clear(self) -> None:
        self._set_size(0)

    def replace(self, edits: Records) -> None:
        """Hold the given edits and no others."""
        self._set_size(len(edits))
        self.make_room()
        self.edits[:] = edits

    def drop_steps(self, is_dropped: NDArray[np.bool_]) -> None:
        """Take out all that belongs to some steps."""
        kept = np.flatnonzero(~is_dropped[self.edits["step"]])
        self._set_size(len(kept))
        self.batch.edits[: self.size] = self.batch.edits[kept]
        self.batch.lots[: self.size] = self.batch.lots[kept]

    def extend(self, other: "Buffer") -> None:
        first = self.size
        self._set_size(first + other.size)
        self.make_room()
        self.batch.edits[first : self.size] = other.edits
        self.batch.lots[first : self.size] = other.batch.lots[: other.size]

    def make_room(self) -> None:
        """See to it that the edits of another step fit."""
        old = self.batch
        if self.size + self._spare <= len(old.edits):
            return
        self.batch = self._new_batch(2 * self.size + self._spare, self.size)
        self.batch.edits[: len(old.edits)] = old.edits
        self.batch.lots[: len(old.lots)] = old.lots

    def add_packet(self, packet: bytes, rows: Sequence[int], lots: Floats, steps: Records) -> None:
        """Add what came on a link whose lines are ``rows``. ``lots`` has the chains' schedules."""
        if not packet:
            return
        data = np.frombuffer(packet, np.uint8)
        row_of_line = np.asarray(rows, np.int64)
        size_before = self.size
        while True:
            result = unpack(data, lots, steps, row_of_line, self._periods > 0, no_changes(), self.batch)
            if result == MALFORMED:
                raise Violation("a neighbour's trials are malformed")
            if result != FULL:
                return
            self.make_room()
            self._set_size(size_before)

    def packet(self, rows: Sequence[int], lots: Floats, steps: Records, spreading: bool) -> bytes:
        """What is to be sent on a link whose lines are ``rows``. ``lots`` has the chains' schedules."""
        line_of_row = np.full(self._rows, -1)
        line_of_row[list(rows)] = np.arange(len(rows))
        while True:
            length = pack(
                self.batch, lots, steps, line_of_row, self._periods > 0, spreading, no_changes(), self._packet
            )
            if length != FULL:
                return self._packet[:length].tobytes()
            self._packet = np.zeros(2 * len(self._packet), np.uint8)

    def _set_size(self, size: int) -> None:
        self.batch.size[0] = size

    def _new_batch(self, room: int, size: int) -> Batch:
        return Batch(np.zeros(room, arrays.EDIT), np.zeros((room, self._periods)), np.array([size], np.int64))
