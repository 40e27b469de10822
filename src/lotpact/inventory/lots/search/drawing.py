"""The kinds of trial, drawing them, and passing their patterns down the bill of materials as wishes for the buyers."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Ints
from lotpact.inventory.compiled import inlined, inner_loop, kernel
from lotpact.inventory.lots.records import PlantRecords, Records
from lotpact.inventory.lots.search import arrays, patterns, quantities
from lotpact.inventory.lots.search.arrays import Batch, Bill, State, View
from lotpact.inventory.lots.search.edits import follow, pick, roll, write


class Kind(NamedTuple):
    """It is drawn for the rows that have its ``trait``, as often as its ``weight`` says."""

    write: Callable[[View, int, int], bool]
    trait: str
    weight: int


KINDS = (
    Kind(patterns.add_lot, "switched", 20),
    Kind(patterns.drop_lot, "switched", 15),
    Kind(patterns.shift_lot, "switched", 25),
    Kind(patterns.slide_lots, "switched", 5),
    Kind(patterns.space_evenly, "switched", 15),
    Kind(patterns.copy_neighbour, "switched", 7),
    Kind(patterns.change_mode, "moded", 8),
    Kind(patterns.serve_late, "may_be_late", 12),
    Kind(patterns.loosen, "switched", 4),
    Kind(patterns.reroute, "sourced", 20),
    Kind(patterns.move_load, "trucked", 15),
    Kind(quantities.nudge, "real", 4),
    Kind(quantities.nudge, "sourced", 12),
    Kind(quantities.take_surplus, "real", 6),
    Kind(quantities.ease_shortage, "real", 6),
    Kind(quantities.spare_lot, "real", 2),
    Kind(quantities.meet_limit, "loaded", 8),
    Kind(quantities.ration, "loaded", 3),
    Kind(quantities.meet_break, "tabled", 12),
    Kind(quantities.exchange, "real", 2),
)
"""To add a kind, write its function and list it. The weights were tried out on generated networks."""
DOWNSTREAM = 0.4
"""The share of trials that may spread towards the market. All may spread upstream. Tuned as the weights were."""
PAIRS = 0.25
"""The share of trials that also edit a second row of their group, as when two lots trade places."""
ATTEMPTS = 8
"""How many cards a trial may draw until one changes something."""
_UNIVERSAL = next(number for number, kind in enumerate(KINDS) if kind.trait != "switched")
"""The kinds before this one suit any row with switches."""


def deck(bill: Bill) -> Records:
    """Each kind with each row that it suits, as many times as its weight, in the order of the rows."""
    counts = np.array([bill.rows[kind.trait] * kind.weight for kind in KINDS]).T
    cards = np.repeat(np.arange(counts.size), counts.ravel())
    found = np.zeros(len(cards), arrays.CARD)
    found["row"], found["kind"] = np.divmod(cards, len(KINDS))
    return found


def _dispatcher(kinds: Sequence[Kind], first: int = 0) -> Any:
    """Compiled code cannot index a table of functions, so this builds the same out of comparisons."""
    if len(kinds) == 1:
        only = kinds[0].write
        return inlined(lambda kind, view, row, t: only(view, row, t))
    middle = first + len(kinds) // 2
    low, high = _dispatcher(kinds[: middle - first], first), _dispatcher(kinds[middle - first :], middle)
    return inlined(lambda kind, view, row, t: low(kind, view, row, t) if kind < middle else high(kind, view, row, t))


_write_trial = _dispatcher(KINDS)


@kernel
def draw(
    records: PlantRecords,
    bill: Bill,
    state: State,
    cards: Records,
    heard: Batch,
    order: Ints,
    slots: Ints,
    first: int,
    own: Batch,
    wishes: Batch,
) -> int:
    """Turn this facility's slots, and the wishes that it heard, into its own notes and wishes for its buyers.

    ``slots`` holds the number of trials for each chain, the first that is this facility's, and the end of those.
    Returns the trial at which a batch filled up, or the number of trials.
    """
    sources, rows, registers = len(records.sources), len(bill.rows), state.registers[0]
    trials = (len(state.lots) - 1) * slots[0]
    for trial in range(first, trials):
        if max(own.size[0] - len(own.notes), wishes.size[0] - len(wishes.notes)) + rows > 0:
            return trial
        chain, busy, down = trial // slots[0], False, True
        view = _view(records, bill, state, chain)
        while registers.cursor < len(order) and heard.notes[order[registers.cursor]].trial == trial:
            wish, busy = heard.notes[order[registers.cursor]], True
            if wish.rations:
                quantities.hand_ration(view, wish.row, wish.period, wish.change, wish.rate, wish.rations)
            elif wish.change:
                quantities.hand(view, wish.row, wish.period, wish.change)
            else:
                follow(bill, state, chain, wish.row, wish.start, wish)
            registers.cursor += 1
        if slots[1] <= trial % slots[0] < slots[2] and len(cards):
            _invent(view, bill.groups, cards)
            busy, down = True, roll(state.dice) < DOWNSTREAM
        for row in range(sources - 1 if busy else -1, -1, -1):
            note, facts = state.notes[row], bill.rows[row]
            if state.rows[row].edited and note.reach and (down or not facts.switched):
                for number in range(bill.stocks[facts.stock].first_draw, bill.stocks[facts.stock].end_draw):
                    follow(bill, state, chain, bill.draws[number].row, note.start + facts.lead, note)
        for row in range(rows if busy else 0):
            if state.rows[row].edited:
                write(own if row < sources else wishes, trial, row, state.notes[row], 1)
                state.rows[row].edited = 0
    return trials


@inner_loop
def _invent(view: View, groups: Records, cards: Records) -> None:
    first, row, t = -1, -1, 0
    for _ in range(ATTEMPTS):
        card = cards[pick(view.dice, len(cards))]
        if first < 0:
            row = card.row
            t = pick(view.dice, patterns.horizon(view, row))
        else:
            t = max(min(t + pick(view.dice, 3) - 1, patterns.horizon(view, row) - 1), 0)
            if card.kind >= _UNIVERSAL:
                continue
        found = patterns.horizon(view, row) > 0 and _write_trial(card.kind, view, row, t)
        if first >= 0:
            return
        if found:
            group = groups[view.stocks[view.rows[row].stock].group]
            first, row = row, group.first_row + pick(view.dice, group.end_row - group.first_row)
            if view.marks[row].edited or not view.rows[row].switched or roll(view.dice) >= PAIRS:
                return


@inner_loop
def _view(records: PlantRecords, bill: Bill, state: State, chain: int) -> View:
    return View(
        bill.stocks,
        bill.rows,
        bill.uses,
        bill.draws,
        records.stock_periods,
        records.sources,
        records.source_periods,
        records.options,
        records.times,
        records.users,
        records.resources,
        records.resource_periods,
        state.lots[chain],
        state.switches[chain],
        state.flows[chain],
        state.levels[chain],
        state.loads[chain],
        state.notes,
        state.rows,
        state.dice,
    )
