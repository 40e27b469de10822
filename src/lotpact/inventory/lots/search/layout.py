"""The arrays that the search's kernels share.

A row is one of the plant's points or, after those, one item as one buyer orders it. In each period a row has a
mode, and a period whose mode is above `NONE` is a switch: a lot may start there.
"""

from typing import NamedTuple

from lotpact.core.messages import Floats, Ints

LATE, NONE, LOT, SPILL, FILL, EXTRA, FORCED = range(-1, 6)
"""Serve this period late; nothing; a lot; a lot whose overflow is late; a lot that takes the capacity left by
others; a lot that may use overtime; and whatever is needed, for a point that holds no stock."""
TRIM, LOOSEN = 6, 7
"""As the mode of a note: cap a lot at ``DROP`` parts in `WHOLE` of its size, or lift its cap."""
WHOLE = 2**20

LOTS, MODES, CAPS, NEEDS, OUTFLOW = range(5)
"""The planes of `State.cells`. Needs are net requirements, by the period in which a lot would have to start."""

TRIAL, ROW, START, DROP, ADD, SHIFT, REACH, MODE = range(8)
"""The columns of a note, which edits one row in one trial. ``DROP`` and ``ADD`` are sets of periods, as bits
counted from ``START``; a period in both must be a switch, and stays one. With a ``SHIFT``, the switches in ``DROP``
move instead. ``REACH`` is the chance, in eighths, that a neighbour in the bill of materials does the same."""
WINDOW = 60

LEAD, PARENTS, COMPONENTS, END, GROUP, GROUP_END, RESOURCE, BOUGHT, MAY_BE_LATE, MAY_WORK_OVER, PLAIN = range(11)
"""The columns of `Bill.rows`. A row's parents are its edges from ``PARENTS`` to ``COMPONENTS``, and its components
go on to ``END``. A group is the rows on one level that share a resource. A plain row costs nothing, and
just passes on what is drawn from it."""

EDITED, DIRTY, CHANGED, TOUCHED = range(4)
"""The flags of a row: it has a note, it must be worked out again, its lots are new, it differs from its chain."""

LOADED, CURSOR, DICE = range(3)
FRESH, KEEP, SKIP, REDO = 1, 2, 4, 8
"""What a step does: start from the chain, write the result back to it, nothing, and work out every row."""


class Bill(NamedTuple):
    """The bill of materials with the buyers' orders in it. ``weights`` make shortfalls comparable."""

    rows: Ints
    edges: Ints
    quantities: Floats
    demand: Floats
    weights: Floats
    switchable: Ints


class State(NamedTuple):
    """The chains, and after them the copy on which a trial works.

    ``sums`` has the cost and the shortfall of each row, of each resource, and last of all together.
    """

    cells: Floats  # by chain, plane, row and period
    sums: Floats
    flags: Ints
    edits: Ints
    made: Floats
    deferred: Floats
    pending: Floats
    begins: Ints
    free: Floats
    registers: Ints


class Batch(NamedTuple):
    """The first ``size[0]`` notes, and for each one about an order that row's quantities in the trial."""

    notes: Ints
    lots: Floats
    size: Ints
