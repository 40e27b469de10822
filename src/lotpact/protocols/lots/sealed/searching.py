"""A firm's part in one search: wishes go down the graph, trial orders go up, and masked totals go to the teller.

docs/search.md follows a round from end to end.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from lotpact.core.errors import Violation
from lotpact.core.messages import Floats
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import eased
from lotpact.inventory.lots.search.chains import Chains, Totals
from lotpact.inventory.lots.search.drawing import Share
from lotpact.inventory.lots.search.layout import sources_to_decide
from lotpact.inventory.lots.search.starting import Start, Style
from lotpact.inventory.lots.search.tuning import TUNING
from lotpact.protocols.lots.sealed import fixed_point
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.context import Context
from lotpact.protocols.lots.sealed.going_alone import Planner
from lotpact.protocols.lots.sealed.orders import Turn
from lotpact.protocols.roles import Role, receive, send
from lotpact.protocols.tally.firm import Tally
from lotpact.weekly.steadiness import steadied


class Found(NamedTuple):
    """The best schedule of each chain of a search."""

    goal: said.Goal | None = None
    schedules: Sequence[Floats] = ()

    def best_of(self, chain: int) -> Floats:
        if chain >= len(self.schedules):
            raise Violation("the teller names a chain that there was not")
        return np.array(self.schedules[chain])


def search(
    context: Context, planner: Planner, cautious: Plant | None, asked: said.Search, before: Found
) -> Role[Found]:
    """Only the stocks from the tier that is ``asked`` for upstream take part, and the others keep to their plans.

    A firm that has declined a plan searches for a better one at its ``cautious`` costs.
    """
    goal = asked.goal
    tier = asked.tier
    turns = _turns_from(tier, context.orders.turns)
    takes_part = bool(turns)
    origin = _origin(planner, asked, before)
    plant = planner.facility.plant
    if goal == "improve":
        plant = steadied(cautious or plant, context.running_account)
    elif takes_part:
        passed = {row: origin[row] for row, turn in enumerate(plant.turns) if turn < turns[0].number}
        plant = planner.plant_to_search().bound_to(passed)
    costs_count = goal in ("improve", "rebuild") or (goal == "choose" and any(turn.tier == tier for turn in turns))
    facility = planner.facility.with_plant(_priced_for(goal, plant))
    cost, shortfall = facility.plant.assess(*facility.parts(origin))

    yield from send(context.tally.teller, _size(facility.plant, goal, cost if costs_count else 0.0, takes_part))
    slots = yield from receive(context.tally.teller, said.Slots)
    if slots.chains * slots.slots > said.MOST_TRIALS:
        raise Violation(f"the teller asks for more than {said.MOST_TRIALS:,} trials in a round, which is the limit")
    under_capacity = _improves_under_capacity(goal, plant)
    start_cost = cost if costs_count else None
    rounds = _Rounds(context.tally, context.firms, slots, turns, start_cost, withdraws=under_capacity)
    if not takes_part:
        yield from rounds.stand_by(shortfall)
        return Found(goal, [origin] * slots.chains)

    # The dice follow from what the neighbours know, and never from a cost.
    traded = np.vstack([facility.ordered(origin), *(origin[list(lines)] for lines in context.orders.bought.values())])
    seed = sha256(f"{context.name} {goal} {tier} {slots.slots}".encode() + traded.tobytes()).digest()
    starts = _starts(context, planner, asked, origin, costs_count, slots.chains)
    open_to_wishes = [row for turn in turns for leg in turn.sold for row in leg.lines]
    weights = TUNING.kinds
    if under_capacity and slots.chains <= TUNING.large_with_capacity.most_chains:
        weights = TUNING.large_with_capacity.kinds
    chains = Chains(facility, starts, int.from_bytes(seed[:8]), open_to_wishes, weights)
    yield from rounds.play(chains)
    return Found(goal, list(chains.best))


def _origin(planner: Planner, asked: said.Search, before: Found) -> Floats:
    if asked.from_chain is not None:
        return before.best_of(asked.from_chain)
    if asked.goal == "deliver" or planner.adopted is None:
        return planner.own_plan
    return planner.adopted


def _improves_under_capacity(goal: said.Goal, plant: Plant) -> bool:
    """Whether this is the joint search, and the firm has a capacity. If so, it withdraws trials and draws other ones.

    Without a capacity no lot displaces another, so a trial that changes many orders is meant to. The searches for going
    alone are short, and may need a leap to reach any feasible plan.
    """
    has_capacity = np.isfinite(plant.records.resource_periods["capacity"]).any()
    return goal == "improve" and bool(has_capacity)


def _turns_from(tier: int, turns: Sequence[Turn]) -> list[Turn]:
    """Without the turns and the buyers' orders of the tiers before."""
    later = [turn for turn in turns if turn.tier >= tier]
    return [turn._replace(sold=[leg for leg in turn.sold if leg.tier >= tier]) for turn in later]


def _priced_for(goal: said.Goal, plant: Plant) -> Plant:
    if goal == "rebuild":
        return eased(plant.costless(), 1.0)  # all that costs is to lack safety stock
    if goal == "improve":
        return plant.unpriced()  # prices cancel over the network
    return plant


def _size(plant: Plant, goal: said.Goal, cost: float, takes_part: bool) -> said.Size:
    """Both figures are rounded so far that they tell the teller little."""
    points = sources_to_decide(plant) if takes_part else 0
    if points:
        points = min(2 ** round(math.log2(points)), said.MOST_POINTS)
    largest = abs(cost)
    if goal == "rebuild":
        largest = max(largest, len(plant.stocks) * plant.periods)
    magnitude = math.ceil(math.log(largest, 16)) if largest else said.LEAST_MAGNITUDE
    magnitude = min(max(magnitude, said.LEAST_MAGNITUDE), said.MOST_MAGNITUDE)
    return said.Size(points=points, periods=plant.periods, magnitude=magnitude)


def _starts(
    context: Context, planner: Planner, asked: said.Search, origin: Floats, costs_count: bool, chains: int
) -> list[Start]:
    """All firms start a chain from the same plan. One whose costs do not count may as well make lots often."""
    goal = asked.goal
    styles: tuple[Style, ...] = ("exact", "every period", "every period")
    if costs_count and goal != "rebuild":
        styles = ("exact", "pattern")
    planned_periods = None
    is_rest_of_last_plan = goal == "improve" and planner.adopted is None and asked.from_chain is None
    if context.last and is_rest_of_last_plan:
        planned_periods = context.last.covered(planner.facility.plant)
    starts = []
    for chain in range(chains):
        schedule = planner.own_plan if goal == "choose" and chain % 2 else origin
        starts.append(Start(schedule, styles[chain % len(styles)], planned_periods))
    return starts


@dataclass(frozen=True)
class _Rounds:
    tally: Tally
    firms: int
    slots: said.Slots
    turns: Sequence[Turn]
    start_cost: float | None
    """Costs are stated against this. It is ``None`` if they do not count in this search."""
    withdraws: bool

    def play(self, chains: Chains) -> Role[None]:
        while True:
            costs, shortfalls = yield from self._try_out(chains, may_withdraw=False)
            yield from self._submit(costs - (self.start_cost or 0.0), shortfalls)
            pick = yield from receive(self.tally.teller, said.Pick)
            chains.keep(pick.counts, pick.records, pick.copies)
            if not pick.left:
                return
            yield from self._draw(chains)
            costs, shortfalls = yield from self._try_out(chains, may_withdraw=self.withdraws)
            yield from self._submit(costs - chains.costs[chains.stepping], shortfalls)
            shortlist = yield from receive(self.tally.teller, said.Shortlist)
            chains.line_up(shortlist.winners)

    def stand_by(self, shortfall: float) -> Role[None]:
        """Keep to one plan while those upstream search. Nothing passes on the links, but the masks must cancel."""
        trials = self.slots.chains * self.slots.slots
        steps = self.slots.chains
        while True:
            yield from self._submit(np.zeros(steps), np.full(steps, shortfall))
            pick = yield from receive(self.tally.teller, said.Pick)
            if not pick.left:
                return
            yield from self._submit(np.zeros(trials), np.full(trials, shortfall))
            shortlist = yield from receive(self.tally.teller, said.Shortlist)
            steps = sum(map(len, shortlist.winners))

    def _draw(self, chains: Chains) -> Role[None]:
        """Wishes take the way of the orders backwards."""
        for turn in reversed(self.turns):
            heard = []
            for leg in turn.bought:
                wishes = yield from receive(leg.partner, said.Wishes)
                heard.append((list(leg.lines), wishes.data))
            if turn is self.turns[-1]:
                chains.draw(Share(self.slots.slots, self.slots.first, self.slots.end), heard)
            else:
                chains.take_up(heard)
            for leg in sorted(turn.sold, key=lambda leg: -leg.tier):
                yield from send(leg.partner, said.Wishes(data=chains.wishes(list(leg.lines))))

    def _try_out(self, chains: Chains, *, may_withdraw: bool) -> Role[Totals]:
        for turn in self.turns:
            heard = []
            for leg in turn.sold:
                trials = yield from receive(leg.partner, said.Trials)
                heard.append((list(leg.lines), trials.data))
            totals = chains.play(heard)
            if may_withdraw:
                totals = chains.withdraw_sprawling()
            for leg in turn.bought:
                yield from send(leg.partner, said.Trials(data=chains.orders(list(leg.lines))))
        return totals

    def _submit(self, costs: Floats, shortfalls: Floats) -> Role[None]:
        if self.start_cost is None:
            costs = np.zeros_like(costs)
        return self.tally.add_words(fixed_point.encode(costs, shortfalls, self.slots.quantum, self.firms))
