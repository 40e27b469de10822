"""The kinds of trial, drawing them, and spreading their patterns towards the market.

An edit that reaches a buyer's row is a *wish*: the buyer is asked to make that change to its orders.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Ints
from lotpact.inventory.compiled import inlined, inner_loop, kernel
from lotpact.inventory.lots.records import PlantRecords, Records, record
from lotpact.inventory.lots.search import patterns, quantities
from lotpact.inventory.lots.search.arrays import Batch, State, View
from lotpact.inventory.lots.search.dice import pick, roll
from lotpact.inventory.lots.search.edits import append, spread_to
from lotpact.inventory.lots.search.layout import Layout
from lotpact.inventory.lots.search.lookups import horizon
from lotpact.inventory.lots.search.resizing import change_or_hand_on, hand_on_quota
from lotpact.inventory.lots.search.tuning import TUNING, KindWeights

_TUNED = TUNING.drawing


class Kind(NamedTuple):
    """A kind of trial. It is drawn for the rows that have its ``trait``, as often as a field of `KindWeights` says."""

    write: Callable[[View, int, int], bool]
    trait: str
    weight_field: str


_BASIC_KINDS = (
    Kind(patterns.add_lot, "decides", "add_lot"),
    Kind(patterns.drop_lot, "decides", "drop_lot"),
    Kind(patterns.shift_lot, "decides", "shift_lot"),
    Kind(patterns.slide_lots, "decides", "slide_lots"),
    Kind(patterns.space_evenly, "decides", "space_evenly"),
    Kind(patterns.copy_neighbour, "decides", "copy_neighbour"),
)
"""Only these serve as a trial's second edit, so they must suit any row that decides."""
_BASIC_COUNT = len(_BASIC_KINDS)
KINDS = (
    *_BASIC_KINDS,
    Kind(patterns.change_mode, "has_modes", "change_mode"),
    Kind(patterns.serve_late, "may_be_late", "serve_late"),
    Kind(patterns.unbind, "decides", "unbind"),
    Kind(patterns.reroute, "has_alternative", "reroute"),
    Kind(patterns.move_load, "has_fixed_cost", "move_load"),
    Kind(quantities.nudge, "adjustable", "nudge"),
    Kind(quantities.nudge, "has_alternative", "nudge_among_sources"),
    Kind(quantities.take_surplus, "adjustable", "take_surplus"),
    Kind(quantities.ease_shortage, "adjustable", "ease_shortage"),
    Kind(quantities.spare_lot, "adjustable", "spare_lot"),
    Kind(quantities.meet_limit, "has_limit", "meet_limit"),
    Kind(quantities.set_quota, "has_limit", "set_quota"),
    Kind(quantities.meet_break, "has_breaks", "meet_break"),
    Kind(quantities.exchange, "adjustable", "exchange"),
    Kind(quantities.use_up, "spoils", "use_up"),
    Kind(quantities.restore_lot, "has_agreed", "restore_lot"),
)
CANDIDATE = record("kind row")


class Share(NamedTuple):
    """Each chain has ``slots`` trials in a round, and this facility draws those from ``first`` to before ``end``."""

    slots: int
    first: int
    end: int


def list_candidates(layout: Layout, weights: KindWeights) -> Records:
    """Each row with each kind that suits it, as many times as the kind's weight. A trial draws one of these."""
    counts = np.array([layout.rows[kind.trait] * getattr(weights, kind.weight_field) for kind in KINDS]).T
    pairs = np.repeat(np.arange(counts.size), counts.ravel())
    candidates = np.zeros(len(pairs), CANDIDATE)
    candidates["row"], candidates["kind"] = np.divmod(pairs, len(KINDS))
    return candidates


@kernel
def draw(
    records: PlantRecords,
    layout: Layout,
    state: State,
    candidates: Records,
    heard: Batch,
    by_step: Ints,
    share: Share,
    first: int,
    own: Batch,
    wishes: Batch,
) -> int:
    """Draw this facility's share of the trials from ``first`` on, and take up the wishes that it has ``heard``.

    ``by_step`` has their sorted indices. Edits of the facility's sources go to ``own``, and those of its buyers' rows
    to ``wishes``. Returns the trial for which a batch had no room, or else the number of trials.
    """
    sources = len(records.sources)
    rows = len(layout.rows)
    status = state.status[0]
    chains = len(state.lots) - 1
    steps = chains * share.slots
    for step in range(first, steps):
        if own.size[0] + rows > len(own.edits) or wishes.size[0] + rows > len(wishes.edits):
            return step
        chain, slot = divmod(step, share.slots)
        view = _view(records, layout, state, chain)
        has_edits = False
        may_spread = True
        while status.cursor < len(by_step) and heard.edits[by_step[status.cursor]].step == step:
            wish = heard.edits[by_step[status.cursor]]
            if wish.quota:
                hand_on_quota(view, wish.row, wish.period, wish.change, wish.rate, wish.quota)
            elif wish.change:
                change_or_hand_on(view, wish.row, wish.period, wish.change)
            else:
                spread_to(layout, state, chain, wish.row, wish.start, wish)
            has_edits = True
            status.cursor += 1
        if share.first <= slot < share.end and len(candidates):
            _draw_trial(view, layout.clusters, candidates)
            has_edits = True
            may_spread = roll(state.dice) < _TUNED.downstream
        if not has_edits:
            continue
        _spread_downstream(layout, state, chain, sources, may_spread)
        for row in range(rows):
            if state.row_marks[row].edited:
                append(own if row < sources else wishes, step, row, state.edits[row], True)
                state.row_marks[row].edited = 0
    return steps


@inner_loop
def _draw_trial(view: View, clusters: Records, candidates: Records) -> None:
    """Draw candidates until one writes an edit. Now and then, add a second edit nearby in the same cluster."""
    row = 0
    t = 0
    is_second = False
    for _ in range(_TUNED.attempts):
        candidate = candidates[pick(view.dice, len(candidates))]
        if is_second:
            nearby = t + pick(view.dice, 3) - 1
            t = max(min(nearby, horizon(view, row) - 1), 0)
            if candidate.kind >= _BASIC_COUNT:
                continue
        else:
            row = candidate.row
            t = pick(view.dice, horizon(view, row))
        found = horizon(view, row) > 0 and _write_edits(candidate.kind, view, row, t)
        if is_second:
            return
        if found:
            cluster = clusters[view.stocks[view.rows[row].stock].cluster]
            row = cluster.first_row + pick(view.dice, cluster.end_row - cluster.first_row)
            if view.marks[row].edited or not view.rows[row].decides or roll(view.dice) >= _TUNED.second_edit:
                return
            is_second = True


@inner_loop
def _spread_downstream(layout: Layout, state: State, chain: int, sources: int, may_spread: bool) -> None:
    """Offer each pattern to the rows that take from its stock. A row that decides nothing always passes its own on."""
    for row in range(sources - 1, -1, -1):
        edit = state.edits[row]
        facts = layout.rows[row]
        if state.row_marks[row].edited and edit.spread and (may_spread or not facts.decides):
            stock = layout.stocks[facts.stock]
            for number in range(stock.first_where_used, stock.end_where_used):
                spread_to(layout, state, chain, layout.where_used[number].row, edit.start + facts.lead, edit)


@inner_loop
def _view(records: PlantRecords, layout: Layout, state: State, chain: int) -> View:
    return View(
        layout.stocks,
        layout.rows,
        layout.uses,
        layout.where_used,
        records.stocks,
        records.stock_periods,
        records.sources,
        records.source_periods,
        records.options,
        records.times,
        records.users,
        records.resources,
        records.resource_periods,
        state.lots[chain],
        state.decisions[chain],
        state.outflow[chain],
        state.requirements[chain],
        state.levels[chain],
        state.loads[chain],
        state.edits,
        state.row_marks,
        state.dice,
    )


def _dispatcher(kinds: Sequence[Kind], first: int = 0) -> Any:
    """A function that calls the kind with a given number, where ``kinds`` are numbered from ``first``.

    Compiled code cannot index a table of functions, so this builds a binary search out of comparisons.
    """
    if len(kinds) == 1:
        write = kinds[0].write
        return inlined(lambda kind, view, row, t: write(view, row, t))
    half = len(kinds) // 2
    middle = first + half
    low = _dispatcher(kinds[:half], first)
    high = _dispatcher(kinds[half:], middle)
    return inlined(lambda kind, view, row, t: low(kind, view, row, t) if kind < middle else high(kind, view, row, t))


_write_edits = _dispatcher(KINDS)
