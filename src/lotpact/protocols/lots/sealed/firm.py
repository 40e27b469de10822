"""A firm's part: it does what the teller asks, with its own costs, until a plan is chosen."""

import math
from collections.abc import Mapping
from hashlib import sha256
from typing import TypeVar

import numpy as np

from lotpact.core.errors import InputError, NoAgreement, Problem, Undeliverable, Violation
from lotpact.core.messages import Floats
from lotpact.inventory.lots import home
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.search.chains import Chains, Style
from lotpact.inventory.lots.shortfalls import shortfalls
from lotpact.inventory.lots.worksheets import worksheet
from lotpact.networks.public import Public
from lotpact.networks.terms import LotSizingTerms
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.searching import Searcher
from lotpact.protocols.roles import Position, Role, Seat, receive, send
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.protocol import NO_PROOF

IMPOSSIBLE = "there is no feasible plan: a facility cannot meet its own requirements"
EXACT = "With one facility there is nothing to negotiate, and this is its optimum."
RequestT = TypeVar("RequestT", bound=said.Request)


class Firm:
    """A position is this firm's lots, with its buyers' orders in the rows below them.

    ``wish`` is the last position planned at home, and ``safe`` the last that is known to be deliverable. Once
    everyone has gone alone, that is the baseline. ``joint`` is the joint search while it runs.
    """

    plant: Plant
    wish: Floats

    def __init__(
        self, public: Public[LotSizingTerms], tiers: Mapping[str, int], seat: Seat[LotCosts], tally: Tally
    ) -> None:
        self._public, self._tiers, self._seat, self._tally = public, tiers, seat, tally
        self._tier, self._suppliers = tiers[seat.name], public.suppliers(seat.name)
        self._reach = home.ALONE if len(tiers) == 1 else home.AMONG_OTHERS
        self._sold: dict[str, list[str]] = {}
        self._planned: dict[bytes, home.HomePlan] = {}
        self._best: Floats = np.zeros(0)
        self.safe: Floats | None = None
        self.joint: tuple[Chains, Searcher] | None = None

    def play(self) -> Role[Position]:
        while True:
            match (yield from receive(self._tally.teller)):
                case said.PlanAlone(tier=tier) if self.safe is not None or not tier:
                    yield from self._plan_alone(tier)
                case said.Search(goal=goal, tier=tier) if self._planned and (
                    self.safe is not None or goal == "deliver"
                ):
                    yield from self._search(goal, tier)
                case said.Adopt(chain=chain) if self._planned:
                    self.safe = self.wish if chain is None else self._found(chain)
                case said.GiveUp(chain=chain):
                    self._complain(self._found(chain), said.NOT_FOUND)
                    yield from self._tally.add_words(np.zeros(1, np.uint64))
                case said.Finalists(chains=chains) if self.safe is not None:
                    return (yield from self._close([self.safe, *map(self._found, chains)]))
                case other:
                    raise Violation(f"the teller sent '{other.kind}' out of turn")

    def _plan_alone(self, tier: int) -> Role[None]:
        ordered = yield from self._hear(said.Request)
        settled = self.safe is not None and self._tier < tier
        if not settled and ordered.tobytes() not in self._planned:
            self._planned[ordered.tobytes()] = home.plan_at_home(self.plant, self._taken(ordered), self._reach)
        options = [] if settled else [np.vstack([self._planned[ordered.tobytes()].lots, ordered])]
        if self.safe is not None and (settled or np.array_equal(self._parts(self.safe)[1], self._taken(ordered))):
            options.append(self.safe)
        self.wish = min(options, key=lambda position: self.plant.assess(*self._parts(position))[::-1])
        short = self.plant.assess(*self._parts(self.wish)).shortfall
        if short and not self._sold and self._planned[ordered.tobytes()].proved:
            self._complain(self.wish, IMPOSSIBLE)
        yield from self._tell_suppliers(said.Request, self.wish)
        yield from self._tally.add_words(np.array([short > 0], np.uint64))

    def _search(self, goal: said.Goal, tier: int) -> Role[None]:
        active, counted = self._tier >= tier, goal == "improve" or (goal == "choose" and self._tier == tier)
        origin = self.wish if goal == "deliver" or self.safe is None else self.safe
        plant = self._seat.costs.plant(self._seat.name, self.plant.periods, self._suppliers, blurred=True)
        cost, shortfall = plant.assess(*self._parts(origin))
        points = sum(point.holding is not None for point in plant.points) * active
        size = said.Size(
            points=points and 2 ** round(math.log2(points)),
            periods=plant.periods,
            magnitude=int(np.clip(math.ceil(math.log(abs(cost) * counted or 1e-99, 16)), -20, 60)),
        )
        yield from send(self._tally.teller, size)
        slots = yield from receive(self._tally.teller, said.Slots)
        buyers = {name: rows for name, rows in self._buyers().items() if self._tiers[name] >= tier}
        suppliers = {name: _span(plant.bought_from(name)) for name in self._suppliers}
        dither = self._seat.costs.secret_number("dither")
        searcher = Searcher(self._tally, len(self._tiers), slots, buyers, suppliers, cost if counted else None, dither)
        if not active:
            self._best = np.broadcast_to(origin, (slots.chains, *origin.shape))
            return (yield from searcher.stand_by(shortfall))
        starts = [self._start(goal, chain, origin, counted) for chain in range(slots.chains)]
        # The dice follow from what the neighbours know, and never from a cost.
        traded = origin[[row for rows in (*self._buyers().values(), *suppliers.values()) for row in rows]]
        seed = sha256(f"{self._seat.name} {goal} {tier} {slots.slots}".encode() + traded.tobytes()).digest()
        chains = Chains(plant, self._ordered(), starts, int.from_bytes(seed[:8]))
        self.joint = (chains, searcher) if goal == "improve" else None
        yield from searcher.search(chains)
        self.joint = None
        self._best = chains.best

    def _start(self, goal: said.Goal, chain: int, origin: Floats, counted: bool) -> tuple[Floats, Style]:
        """All firms start a chain from the same plan. One whose costs do not count may as well make lots often."""
        position = self.wish if goal == "choose" and chain % 2 else origin
        styles: tuple[Style, ...] = ("exact", "pattern") if counted else ("exact", "every period", "every period")
        return position, styles[chain % len(styles)]

    def _close(self, finalists: list[Floats]) -> Role[Position]:
        costs = np.array([self.plant.cost(*self._parts(position)) for position in finalists])
        if math.isinf(costs[0]):
            raise Violation("the teller adopted a plan that cannot be delivered")
        choice = yield from self._tally.least(self._seat.quotes(costs - costs[0]).tolist(), shuffled=False)
        (lots, taken), ordered = self._parts(finalists[choice]), (yield from self._hear(said.Order))
        if math.isinf(costs[choice]) or not np.array_equal(self._taken(ordered), taken):
            raise Violation(f"the final orders are not those of a plan that {self._seat.name} voted for")
        yield from self._tell_suppliers(said.Order, lots)
        alone, searched = len(self._tiers) == 1, len(finalists) > 1
        proved = alone and all(plan.proved for plan in self._planned.values())
        if searched and not proved:
            lots, proved = home.polish(self.plant, taken, lots, self._reach)
        notes = (EXACT if alone and proved else NO_PROOF,) * searched
        rows = iter(ordered)
        sales = {buyer: {item: next(rows) for item in items} for buyer, items in self._sold.items()}
        sheet = worksheet(self.plant, lots, sales, self._parts(finalists[0])[0])
        cost = self.plant.cost(lots, taken)
        return Position(self.plant.plan(lots), cost, float(costs[0]), notes=notes, worksheet=sheet)

    def _hear(self, kind: type[RequestT]) -> Role[Floats]:
        """The buyers' orders, row by row. The first ones also give the horizon."""
        requests: dict[str, RequestT] = {}
        for buyer in self._public.buyers(self._seat.name):
            requests[buyer] = yield from receive(buyer, kind)
        sold = {buyer: sorted(request.orders) for buyer, request in requests.items()}
        rows = [requests[buyer].orders[item] for buyer, items in sold.items() for item in items]
        horizons = {request.periods for request in requests.values()} | set(map(len, rows))
        if len(horizons := horizons or {self._seat.costs.horizon or 0}) > 1:
            raise NoAgreement(f"the buyers of {self._seat.name} plan for different numbers of periods")
        if not self._planned:
            self.plant, self._sold = self._seat.costs.plant(self._seat.name, min(horizons), self._suppliers), sold
            self._check_sales()
        elif sold != self._sold or horizons != {self.plant.periods}:
            raise Violation(f"a buyer of {self._seat.name} now orders other items than at first")
        return np.array(rows, float).reshape(-1, self.plant.periods)

    def _check_sales(self) -> None:
        for buyer, items in self._sold.items():
            for item in items:
                if item not in self.plant.items:
                    raise NoAgreement(f"{buyer} orders an item that {self._seat.name} does not make; check its name")
                if np.isfinite(self.plant.items[item].backlog_cost).any():
                    message = f"only an item that the market alone takes may be late, and {buyer} orders '{item}'"
                    raise InputError(Problem(f"{message}; remove it", field="backlog_cost"))

    def _tell_suppliers(self, kind: type[said.Request], position: Floats) -> Role[None]:
        for supplier in self._suppliers:
            orders = {item: position[row].tolist() for item, row in self.plant.bought_from(supplier).items()}
            yield from send(supplier, kind(periods=self.plant.periods, orders=orders))

    def _complain(self, position: Floats, reason: str) -> None:
        """End the run if this firm falls short in a position. Only this process hears how."""
        if self.plant.assess(*self._parts(position)).shortfall:
            found = shortfalls(self.plant, *self._parts(position), self._public.terms.periods)
            details = [f"item '{self.plant.names[s.point]}': {s.what}; {s.help}" for s in found]
            own = details or ["its cost model refuses every plan that was tried"]
            raise Undeliverable(reason, *(f"facility '{self._seat.name}', {detail}" for detail in own))

    def _found(self, chain: int) -> Floats:
        if chain >= len(self._best):
            raise Violation("the teller names a chain that there was not")
        return np.array(self._best[chain])

    def _buyers(self) -> dict[str, range]:
        end, rows = len(self.plant.points), {}
        for buyer, items in self._sold.items():
            rows[buyer] = range(end, end := end + len(items))
        return rows

    def _ordered(self) -> list[int]:
        numbers = {item: number for number, item in enumerate(self.plant.items)}
        return [numbers[item] for items in self._sold.values() for item in items]

    def _taken(self, ordered: Floats) -> Floats:
        taken = self.plant.taken()
        np.add.at(taken, np.array(self._ordered(), int), ordered)
        return taken

    def _parts(self, position: Floats) -> tuple[Floats, Floats]:
        points = len(self.plant.points)
        return position[:points], self._taken(position[points:])


def _span(numbers: Mapping[str, int]) -> range:
    first = min(numbers.values(), default=0)
    return range(first, first + len(numbers))
