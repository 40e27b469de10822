"""The arrays that the search's kernels share.

A *row* is one of the plant's sources or, after those, one line of a buyer's orders. In each period a source has a
*switch*: a mode, and two *pins* between which its lot must stay. Quantities follow from the switches (`decoding`).
Pins are rare, but with them and a stock's late periods the switches can say any plan.
"""

from typing import Any, NamedTuple

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots.records import Records, record

FIXED, OFF, FOLLOW, ON, FILL, SPILL, EXTRA = range(-1, 6)
"""A settled lot; none; whatever a stock needs that is not stored; a lot; one that takes the capacity left by others;
one whose overflow is served late; and one that may use overtime. From `ON` upward, they are served in this order."""
SWITCH = record("mode", "least most ration")
"""The lots up to this period may add up to a ``ration``, as a supplier wished. What then lacks is served late."""
FLOW = record("late", "need")
"""A ``late`` period may end at the stock's floor. Needs stand in the last period in which a lot can start for them."""
SUM = record(real="cost short")

NOTE = record("trial row start drop add shift reach loosen mode late period until rations", "change rate")
"""An edit of one row in one trial.

``drop`` and ``add`` are sets of periods, as bits counted from ``start``; a period in both must have a lot, and keeps
it. With a ``shift``, the lots in ``drop`` move instead. ``loosen`` takes out the pins nearby. ``reach`` is the chance,
in eighths, that a neighbour in the bill of materials does the same. Apart from that pattern, a note may pin the lot
in one ``period`` at its size plus a ``change``, and the lots after it ``until`` a later period as they are. If it
``rations``, the change is to the sum of the lots so far.
"""
ONCE, STEADILY = 1, 2
"""As a note's ``rations``: in its period, or in all along a line that is steeper by ``rate`` than the lots are."""
UNCOVERED, TOGGLE, AFRESH = 1, 2, 3
"""As a note's ``late``: serve late what its lots no longer cover, turn ``start`` from late to timely or back, or take
out all of the row's late periods and pins.
"""
WINDOW, SURELY = 60, 8
"""The most periods that a note spans, and the ``reach`` that leaves nothing to chance."""

GROUP = record("first_stock end_stock first_row end_row first_shared end_shared first_tie end_tie forward")
"""Stocks on one level whose lots are worked out together, since they have a capacity or a *tie* in common. A tie is a
component with lot rules that is not stored, so that the lots which use it must meet those rules (it is ``ruled``), or
one that can be ``rationed`` among lots that may be late."""
STOCK = record(
    "first_row end_row first_draw end_draw group tied lead quickest plain stored may_be_late ruled rationed",
    "grain weight",
)
"""A ``plain`` stock costs nothing, and just passes on what is drawn from it. ``tied`` is a stock of the group that must
meet its rules, or -1. ``grain`` is what its only source adds at a time. ``weight`` makes shortfalls comparable."""
TRAITS = "switched moded may_be_late sourced loaded trucked tabled real"
"""Which trials suit a row."""
ROW = record(
    f"stock lead first_use end_use first_limit end_limit bought lost listens may_work_over {TRAITS}",
    "yields smallest multiple",
)
"""A buyer's row ``listens`` if the buyer takes part in the search."""
USE = record("row stock", "quantity")
CARD = record("kind row")

ROW_MARK = record("edited changed moved switched")
"""In this step it has a note, or new lots. Since the chain was loaded, its lots or its switches were written."""
STOCK_MARK = record("dirty touched begin", "pending")
RESOURCE_MARK = record("changed touched")
REGISTERS = record("loaded cursor touched")

FRESH, KEEP, SKIP, REDO = 1, 2, 4, 8
"""What a step does: start from the chain, write the result back to it, nothing, and work out every row."""


class Bill(NamedTuple):
    """The bill of materials with the buyers' orders in it. ``uses`` is in the order of rows, and ``draws`` of stocks.

    ``limits`` has the rows' times on resources with a capacity, and ``shared`` those resources by group.
    """

    groups: Records
    stocks: Records
    rows: Records
    uses: Records
    draws: Records
    limits: Records
    shared: Ints
    ties: Ints
    demand: Floats
    resource_weights: Floats


class State(NamedTuple):
    """The first seven arrays have an entry for each chain, and a last one for the copy on which a trial works.

    ``sums`` has the cost and the shortfall of each stock, of each resource, and last of all together.
    """

    lots: Floats
    switches: Records
    outflow: Floats
    flows: Records
    levels: Floats
    loads: Floats
    sums: Records
    notes: Records
    rows: Records
    stocks: Records
    resources: Records
    made: Floats
    deferred: Floats
    free: Floats
    registers: Records
    dice: Any


class Batch(NamedTuple):
    """The first ``size[0]`` notes, and for each one about an order that row's quantities in the trial."""

    notes: Records
    lots: Floats
    size: Ints


class View(NamedTuple):
    """What a kind of trial sees: parts of the `Bill` and the sheet, one chain, and the notes that it may write."""

    stocks: Records
    rows: Records
    uses: Records
    draws: Records
    stock_periods: Records
    sources: Records
    source_periods: Records
    options: Records
    times: Records
    users: Records
    resources: Records
    resource_periods: Records
    lots: Floats
    switches: Records
    flows: Records
    levels: Floats
    loads: Floats
    notes: Records
    marks: Records
    dice: Any
