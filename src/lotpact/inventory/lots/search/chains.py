"""One facility's side of the search: several chains of plans, and the trials on them.

A *chain* is one run of the annealer: a plan that the search keeps changing. A round has two phases. First each trial
is played by itself against its chain (`draw`, `play`). Then each chain's winners are played one on top of another
(`line_up`, `play`), and the best beginning of that sequence is kept (`keep`). A *step* is one trial being played.
"""

import os
from collections.abc import Collection, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotpact.core.cores import CORES
from lotpact.core.errors import Violation
from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots.facility import Facility
from lotpact.inventory.lots.plant import Assessment
from lotpact.inventory.lots.records import Records, from_columns
from lotpact.inventory.lots.search import arrays, drawing, playing
from lotpact.inventory.lots.search.arrays import FROM_CHAIN, STEP, WORKING, State
from lotpact.inventory.lots.search.buffers import Buffer, copy_chain, new_state
from lotpact.inventory.lots.search.drawing import Share, list_candidates
from lotpact.inventory.lots.search.layout import build_layout
from lotpact.inventory.lots.search.sprawl import SprawlLimit, count_changed_orders
from lotpact.inventory.lots.search.starting import Start, start_chain
from lotpact.inventory.lots.search.tuning import TUNING, KindWeights

Packets = Iterable[tuple[Sequence[int], bytes]]
"""For each link, the row of each of its lines, and the bytes that came on it."""


WORTH_SHARING = 200_000
"""The trials times the cells of a schedule, from which handing a round to other threads pays. No plan depends on it."""


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(CORES - 1)


class Totals(NamedTuple):
    """The facility's cost and its weighted shortfall after each step."""

    costs: Floats
    shortfalls: Floats


class _Workspace(NamedTuple):
    """What a thread needs to itself to play steps."""

    state: State
    done: Buffer


class Chains:
    """It starts with one step on each chain, which must be played and kept before the first round.

    ``best`` has each chain's best schedule yet, and ``costs`` the cost of its present one.
    """

    def __init__(
        self,
        facility: Facility,
        starts: Sequence[Start],
        seed: int,
        open_to_wishes: Collection[int] = (),
        weights: KindWeights = TUNING.kinds,
    ) -> None:
        """``open_to_wishes`` has the rows of the buyers that take part in the search."""
        plant = facility.plant
        self._facility = facility
        self._records = plant.records
        self._layout = build_layout(facility, plant.outflow(*facility.parts(starts[0].schedule)), open_to_wishes)
        self._candidates = list_candidates(self._layout, weights)
        self._seeds = np.random.PCG64(seed)
        self._plugged_costs = lru_cache(256)(self._ask_plugged_models)

        self._state = new_state(facility, len(starts))
        for chain, start in enumerate(starts):
            start_chain(facility, self._layout, self._state, chain, start)
        self.best = self._state.lots[: len(starts)].copy()
        self.costs = np.zeros(len(starts))

        rows = len(self._layout.rows)
        self._suppliers_wishes = Buffer(rows)
        self._own_wishes = Buffer(rows)
        self._given = Buffer(rows, plant.periods)  # its own edits and its buyers' orders, to be played
        self._done = Buffer(rows, plant.periods)  # the edits that were played, and its own orders
        self._helpers: list[_Workspace] = []
        self._sprawl_limit = SprawlLimit()

        # The phase at hand
        self._steps = from_columns(STEP, chain=np.arange(len(starts)), action=FROM_CHAIN | arrays.ALL_ROWS)
        self._single_trials = False
        self._given_by_step = self._given.indices_by_step()
        self._totals: Records = np.zeros(len(starts), arrays.TOTAL)
        self._changed_orders = np.zeros(len(starts), np.int64)

    @property
    def stepping(self) -> Ints:
        """The chain of each step."""
        return self._steps["chain"]

    def draw(self, share: Share, wishes: Packets) -> None:
        """Open a round: draw this facility's share of the trials, and take up its suppliers' wishes in the others."""
        self._steps = from_columns(STEP, chain=np.repeat(np.arange(len(self.best)), share.slots), action=FROM_CHAIN)
        self._single_trials = True
        self._given.clear()
        self._own_wishes.clear()
        self._state.dice[:] = self._seeds.random_raw(len(self._state.dice))
        self._draw(share, wishes)

    def take_up(self, wishes: Packets) -> None:
        """Add wishes to the round that have come later, as they do where goods go out and come back."""
        self._draw(Share(len(self._steps) // len(self.best), first=0, end=0), wishes)
        self._own_wishes.replace(self._own_wishes.edits[self._own_wishes.indices_by_step()])

    def _draw(self, share: Share, wishes: Packets) -> None:
        state = self._state
        self._suppliers_wishes.clear()
        by_step = self._receive(self._suppliers_wishes, wishes)
        state.status["cursor"] = 0
        step = 0
        while True:
            step = drawing.draw(
                self._records,
                self._layout,
                state,
                self._candidates,
                self._suppliers_wishes.batch,
                by_step,
                share,
                step,
                self._given.batch,
                self._own_wishes.batch,
            )
            if step == len(self._steps):
                return
            self._given.make_room()
            self._own_wishes.make_room()

    def wishes(self, rows: Sequence[int]) -> bytes:
        """The packet of this round's wishes, for the buyer with the given rows."""
        return self._own_wishes.packet(rows, self._state.lots, self._steps, self._single_trials)

    def play(self, orders: Packets) -> Totals:
        """Play all steps of the phase, given the buyers' orders in them.

        If some orders come later, it is called again with those. The lots of the earlier turns stay as they were.
        """
        self._given_by_step = self._receive(self._given, orders)
        self._totals = np.zeros(len(self._steps), arrays.TOTAL)
        self._changed_orders = np.zeros(len(self._steps), np.int64)
        plugged_in = self._facility.plant.plugged_in
        is_large = self._state.decoded.size * len(self._steps) >= WORTH_SHARING
        if self._single_trials and is_large and self._given.size and not plugged_in and CORES > 1:
            self._play_on_all_cores()
        else:
            self._play(_Workspace(self._state, self._done), range(len(self._steps)), plugged_in)
        return Totals(self._totals["cost"], self._totals["shortfall"])

    def withdraw_sprawling(self) -> Totals:
        """Refuse the trials just played that change too many orders, so that no supplier has to play them.

        Returns the totals with no change in cost for those, and an infinite shortfall.
        """
        count_changed_orders(self._done.batch, self._layout.rows, self._state.lots, self._steps, self._changed_orders)
        sprawls = self._changed_orders > self._sprawl_limit.orders
        if sprawls.any():
            self._done.drop_steps(sprawls)
            self._totals["cost"][sprawls] = self.costs[self.stepping[sprawls]]
            self._totals["shortfall"][sprawls] = np.inf
        return Totals(self._totals["cost"], self._totals["shortfall"])

    def orders(self, rows: Sequence[int]) -> bytes:
        """The packet of the orders in the steps just played, for the supplier behind the given rows."""
        return self._done.packet(rows, self._state.lots, self._steps, self._single_trials)

    def line_up(self, winners: Sequence[Sequence[int]]) -> None:
        """Prepare to play each chain's winning trials, given by their slots, one on top of another."""
        slots = len(self._steps) // len(self.best)
        if len(winners) != len(self.best) or not all(0 <= slot < slots for own in winners for slot in own):
            raise Violation("the teller names a trial that there was not")
        old_steps = []
        steps = []
        for chain, own in enumerate(winners):
            for rank, slot in enumerate(own):
                old_steps.append(chain * slots + slot)
                steps.append((chain, FROM_CHAIN if rank == 0 else 0))
        self._sprawl_limit.note_winners(self._changed_orders[old_steps])
        new_step = np.full(len(self._steps), -1)
        new_step[old_steps] = np.arange(len(old_steps))
        self._steps = np.array(steps, STEP)
        self._single_trials = False

        # These edits include the patterns that have spread, so nothing needs to spread again.
        edits = self._done.edits
        edits = edits[new_step[edits["step"]] >= 0]
        has_pattern = (edits["drop"] | edits["add"] | edits["lateness"] | edits["unbind"]) != 0
        edits = edits[has_pattern | (edits["change"] != 0)]
        edits["step"] = new_step[edits["step"]]
        self._given.replace(edits)

    def keep(self, counts: Sequence[int], improved: Sequence[int], copies: Sequence[tuple[int, int]]) -> None:
        """Keep so many steps on each chain, remember the ``improved`` chains as their best, and copy some over others.

        Each of the ``copies`` is a chain, and the chain that it replaces.
        """
        self._check_verdict(counts, improved, copies)
        chains = self.stepping
        rank_in_chain = np.arange(len(chains)) - np.searchsorted(chains, chains)
        last_kept_rank = np.array(counts)[chains] - 1
        is_last_kept = rank_in_chain == last_kept_rank
        self._steps["action"][is_last_kept] |= arrays.KEEP
        self._steps["action"][rank_in_chain > last_kept_rank] = arrays.SKIP
        self.costs[chains[is_last_kept]] = self._totals["cost"][is_last_kept]

        # The working copy holds only the last step of all, so the kept ones are played again.
        state = self._state
        self._play(_Workspace(state, self._done), range(len(self._steps)), plugged_in=False)
        self.best[list(improved)] = state.lots[list(improved)]
        for origin, target in copies:
            copy_chain(state, origin, target)
            self.costs[target] = self.costs[origin]
        state.status["loaded"] = arrays.NO_CHAIN

    def _check_verdict(self, counts: Sequence[int], improved: Sequence[int], copies: Sequence[tuple[int, int]]) -> None:
        chains = len(self.best)
        steps = np.bincount(self.stepping, minlength=chains)
        named = [*improved, *(chain for pair in copies for chain in pair)]
        if len(counts) != chains or (steps < counts).any() or max(named, default=0) >= chains:
            raise Violation("the teller keeps a step that there was not")

    def _receive(self, buffer: Buffer, packets: Packets) -> Ints:
        """Add what came on the links to a buffer, and return the indices that sort its edits by step."""
        for rows, packet in packets:
            buffer.add_packet(packet, rows, self._state.lots, self._steps)
        return buffer.indices_by_step()

    def _play(self, workspace: _Workspace, steps: range, plugged_in: bool) -> None:
        state, done = workspace
        state.status["cursor"] = 0
        if steps.start:
            state.status["cursor"] = np.searchsorted(self._given.edits["step"][self._given_by_step], steps.start)
        done.clear()
        step = steps.start
        while step < steps.stop:
            end = step + 1 if plugged_in else steps.stop  # a plugged-in model must see each plan
            step = playing.play(
                self._records,
                self._layout,
                state,
                self._given.batch,
                self._given_by_step,
                self._steps,
                step,
                end,
                self._single_trials,
                self._totals,
                done.batch,
            )
            if step < end:
                done.make_room()
            elif plugged_in:
                plugged = self._plugged_costs(state.lots[WORKING].tobytes())
                self._totals["cost"][step - 1] += plugged.cost
                self._totals["shortfall"][step - 1] += plugged.shortfall

    def _play_on_all_cores(self) -> None:
        """Single trials do not depend on each other, so each core plays some of them on its own copy of the chains."""
        while len(self._helpers) < CORES - 1:
            state = new_state(self._facility, len(self.best))
            self._helpers.append(_Workspace(state, Buffer(len(self._layout.rows), self._facility.plant.periods)))
        own_steps, *helpers_steps = self._equal_loads()
        futures = []
        for helper, steps in zip(self._helpers, helpers_steps, strict=True):
            for copy, original in zip(helper.state, self._state, strict=True):
                copy[...] = original
            futures.append(_pool(os.getpid()).submit(self._play, helper, steps, plugged_in=False))
        self._play(_Workspace(self._state, self._done), own_steps, plugged_in=False)
        for helper, future in zip(self._helpers, futures, strict=True):
            future.result()
            self._done.extend(helper.done)

    def _equal_loads(self) -> list[range]:
        """The steps for each core. Only those with edits take time, and a facility's own stand together."""
        with_edits = np.unique(self._given.edits["step"])
        edges = [0]
        for core in range(1, CORES):
            edges.append(int(with_edits[len(with_edits) * core // CORES]))
        edges.append(len(self._steps))
        return [range(first, end) for first, end in pairwise(edges)]

    def _ask_plugged_models(self, schedule: bytes) -> Assessment:
        """The schedule comes as bytes, so that the answers can be cached."""
        plant = self._facility.plant
        return plant.plugged_costs(*self._facility.parts(np.frombuffer(schedule).reshape(-1, plant.periods)))
