"""The arrays that the search's kernels work on.

A *row* of a schedule is one of the plant's sources or, after those, one line of a buyer's orders. The search does not
change lots directly. For each source and period it keeps a *decision*, which says whether a lot may start there, and
`decoding` works out the quantities. A *trial* is a few *edits* of those decisions.
"""

from typing import NamedTuple

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots.records import Records, record

# The modes of a decision. From `ON` upward, lots get their capacity in this order.

FIXED = -1
"""The lot is settled, and the search may not change it."""
OFF = 0
"""No lot starts."""
LOT_FOR_LOT = 1
"""The stock is not stored, so the lot is whatever is needed in its period, regardless of limits."""
ON = 2
"""A lot starts, and covers what is needed until the next one."""
FILL = 3
"""The same, but it gets only the capacity that lots which are `ON` leave."""
REST_LATE = 4
"""The same, and what does not fit is served late instead of being made sooner."""
OVERTIME = 5
"""The same as `FILL`, but the lot may use overtime."""

DECISION = record("mode", "lower upper quota")
"""What the search has decided for one source in one period.

- ``lower`` and ``upper`` are bounds on the lot. They are rare, but with them decisions can describe any plan.
- ``quota`` is the most that the lots up to this period may add up to. What then lacks is served late.
"""
REQUIREMENT = record("late", "net")
"""What one stock needs in one period.

- ``late`` lets the period end at the stock's floor, such as a backlog, instead of at its safety stock.
- ``net`` is the net requirement. It stands in the last period in which a lot can start for it.
"""
TOTAL = record(real="cost shortfall")

# Trials

EDIT = record("step row start drop add shift spread unbind mode lateness period until quota", "change rate")
"""A change to one ``row`` in one ``step``. Its first part is a *pattern*, which says where lots come and go.

- ``drop`` and ``add`` are sets of periods, as bits counted from ``start``. A period in both must have a lot, and
  keeps it.
- ``shift``, unless it is zero, moves the lots in ``drop`` by so many periods instead of dropping them.
- ``spread`` is the chance, in eighths, that a neighbour in the bill of materials takes over the pattern.
- ``unbind`` removes the bounds on the lots nearby.
- ``mode`` is that of the new lots.
- ``lateness`` is zero, `LATE_IF_UNCOVERED`, `TOGGLE_LATE` or `ALL_TIMELY`.

Its second part is about a quantity.

- ``change`` binds the lot in ``period`` to its present size plus so much.
- ``until`` binds the lots after it, up to that period, to their present sizes.
- ``quota`` is zero, `QUOTA_ONCE` or `QUOTA_STEADY`. With a quota, ``change`` is to the sum of the lots so far.
"""
WINDOW = 60
"""The most periods that a pattern spans, so that its sets fit into a whole number."""
ALWAYS_SPREADS = 8
"""The ``spread`` that leaves nothing to chance."""
LATE_IF_UNCOVERED = 1
"""What the dropped lots covered is served late."""
TOGGLE_LATE = 2
"""The period ``start`` turns from late to timely, or back."""
ALL_TIMELY = 3
"""No period of the row's stock is late any more, and none of the row's lots has bounds."""
QUOTA_ONCE = 1
"""The quota holds up to the edit's period."""
QUOTA_STEADY = 2
"""Every period gets a quota, along a line that rises by the row's mean lot plus the edit's ``rate``."""

STEP = record("chain action")
"""One trial to be played on a chain. Its ``action`` is a sum of the following bits."""
FROM_CHAIN = 1
"""Start from the chain. Without this, the step goes on from the step before."""
KEEP = 2
"""Write the result back to the chain."""
SKIP = 4
"""Ignore the step's edits."""
ALL_ROWS = 8
"""Decode and price every row, and not only those that the edits affect."""

# What is left to do, and to undo

ROW_MARK = record("edited changed lots_differ decisions_differ")
"""In this step the row has an edit, or its lots have ``changed``. The others compare the working copy to its chain."""
STOCK_MARK = record("dirty differs first_lot", "pending")
"""A ``dirty`` stock must be decoded and priced again, and one that ``differs`` is no longer as in the chain.

The others serve decoding: the period of the stock's first lot, and the requirement that no lot has taken yet.
"""
RESOURCE_MARK = record("dirty differs")
STATUS = record("loaded differs cursor")
"""The chain that the working copy was ``loaded`` from, whether it ``differs`` by now, and the next edit to be read."""
NO_CHAIN = -1
WORKING = -1
"""The index of the working copy, which stands after the chains."""


class State(NamedTuple):
    """The plans of all chains, and the memory in which the kernels work."""

    # By chain, with one more entry for the working copy on which trials are played
    lots: Floats
    """The schedule, by row and period."""
    decisions: Records
    outflow: Floats
    """The gross requirements, by stock and period."""
    requirements: Records
    levels: Floats
    loads: Floats
    subtotals: Records
    """The cost and the shortfall of each stock, then of each resource, and last of all together."""

    # For the step at hand
    edits: Records
    """By row. An entry counts only while its row is marked as edited."""
    row_marks: Records
    stock_marks: Records
    resource_marks: Records
    decoded: Floats
    """The lots while they are being worked out, by row and period."""
    deferred: Floats
    """What is to be served late, by stock and period."""
    free_time: Floats
    """The capacity that is still left, by resource and period."""
    status: Records
    """A single record. A kernel can change it only because it stands in an array."""
    dice: Ints


class Batch(NamedTuple):
    """A list of edits, with room for more."""

    edits: Records
    lots: Floats
    """Beside an edit of an order, that row's quantities in the edit's step."""
    size: Ints
    """Its only entry is the number of edits."""


class View(NamedTuple):
    """What a kind of trial sees. It may write only ``edits``, ``marks`` and ``dice``."""

    # From the layout
    stocks: Records
    rows: Records
    uses: Records
    where_used: Records

    # From the plant's records
    stock_facts: Records
    stock_periods: Records
    sources: Records
    source_periods: Records
    options: Records
    times: Records
    users: Records
    resources: Records
    resource_periods: Records

    # Of one chain
    lots: Floats
    decisions: Records
    outflow: Floats
    requirements: Records
    levels: Floats
    loads: Floats

    edits: Records
    marks: Records
    dice: Ints
