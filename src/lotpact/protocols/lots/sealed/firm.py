"""A firm's part: it does what the teller asks, with its blurred costs, until there is a settlement or none."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from hashlib import sha256

import numpy as np

from lotpact.core.errors import Undeliverable, Violation
from lotpact.core.messages import Floats
from lotpact.inventory.lots import home
from lotpact.inventory.lots.business import Business
from lotpact.inventory.lots.recalling import Recall
from lotpact.inventory.lots.requirements import eased, lowered_to
from lotpact.inventory.lots.search.bill import places
from lotpact.inventory.lots.search.chains import Chains, Start, Style
from lotpact.inventory.lots.shortfalls import shortfalls
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.books import Deal, Plan
from lotpact.protocols.lots.sealed.closing import Closer
from lotpact.protocols.lots.sealed.orders import Orders
from lotpact.protocols.lots.sealed.searching import Searcher
from lotpact.protocols.roles import Role, Seat, receive, send
from lotpact.protocols.tally.door import Door, Ending
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.settlement import Again, Alone, Stands

IMPOSSIBLE = "there is no feasible plan: a facility cannot meet its own requirements"
RESTARTED = (
    "No plan for going alone could be delivered from the shadow's stocks, so it starts again from the real ones."
)
MOST_DETAILS = 20


class Firm:
    """``business`` has the stocks that the firm now plans from: its real ones, or its shadow's.

    ``wish`` is the last position planned at home, and ``safe`` the last that is known to be deliverable.
    """

    business: Business
    wish: Floats

    def __init__(
        self,
        seat: Seat[LotCosts],
        orders: Orders,
        door: Door[Deal],
        tally: Tally,
        tiers: Mapping[str, int],
        frozen: int,
        labels: Sequence[str] | None,
    ) -> None:
        self._name, self._orders, self._door, self._tally, self._tiers = seat.name, orders, door, tally, tiers
        self._tier, self._reach, self._frozen, self._labels = (
            tiers[seat.name],
            home.reach_among(len(tiers)),
            frozen,
            labels,
        )
        self._recall: Recall | None = seat.history
        self._closer = Closer(seat, orders, door, tally, self._reach)
        self._planned: dict[tuple[bytes, bool], home.HomePlan] = {}
        self._best, self._rebuilding, self._in_shadow = np.zeros(0), False, False
        self.safe: Floats | None = None

    def play(self) -> Role[Ending[Deal]]:
        opened, closer = False, self._closer
        while True:
            match (yield from receive(self._tally.teller)):
                case said.PlanAlone(tier=tier) if (self.safe is not None or not tier) and (opened or not self._recall):
                    yield from self._plan_alone(tier)
                case said.Resume(shadow=shadow) if self._recall:
                    yield from self._resume(self._recall, shadow)
                case said.Restart(for_good=for_good) if opened and self._recall:
                    self._move_to(self._real(self._recall) if for_good else self._orders.business, shadow=False)
                    closer.notes += (RESTARTED,) * (not for_good)
                case said.Search(goal=goal, tier=tier) if opened and (self.safe is not None or goal != "choose"):
                    yield from self._search(goal, tier)
                case said.Adopt(chain=chain) if opened:
                    self._adopt(
                        self.wish if chain is None else self._found(chain), chain is not None and self._rebuilding
                    )
                case said.GiveUp(chain=chain) if opened:
                    self._complain(self._found(chain), said.NOT_FOUND)
                    yield from self._tally.add_words(np.zeros(1, np.uint64))
                case said.Baseline() if self.safe is not None and not closer.baseline:
                    own = self._planned.get((self.business.ordered(self.safe).tobytes(), self._door.blurs))
                    exact = own if own and np.array_equal(own.position, self.safe) else None
                    self.safe = yield from closer.note_baseline(
                        Plan(self.business, self.safe), exact, self._in_shadow and not self._planned
                    )
                case said.Finalists(chains=chains, fallback=fallback) if closer.baseline and (
                    self.safe is not None or not fallback
                ):
                    found = [
                        Plan(self.business, own)
                        for own in (*[self.safe] * fallback, *map(self._found, chains))
                        if own is not None
                    ]
                    deal, closing = yield from closer.close(found, fallback)
                    if not isinstance(closing, Again):
                        return Ending(deal, isinstance(closing, Stands))
                case said.Release() if closer.baseline and self.safe is not None:
                    deal = yield from closer.release(Plan(self.business, self.safe))
                    yield from receive(self._tally.teller, Alone)
                    return Ending(deal, False)
                case other:
                    raise Violation(f"the teller sent '{other.kind}' out of turn")
            opened = True

    def _real(self, recall: Recall) -> Business:
        return self._orders.business.with_plant(recall.frozen(self._orders.business.plant, self._frozen))

    def _move_to(self, business: Business, *, shadow: bool) -> None:
        self.business, self._in_shadow, self.safe, self._planned = business, shadow, None, {}

    def _adopt(self, position: Floats, rebuilt: bool) -> None:
        if rebuilt:
            self.business, self._planned = self._lowered(position), {}
        self.safe = position

    def _lowered(self, position: Floats) -> Business:
        return self.business.with_plant(lowered_to(self.business.plant, *self.business.parts(position)))

    def _resume(self, recall: Recall, shadow: bool) -> Role[None]:
        ordered, given = (yield from self._orders.hear(said.Request)), self._orders.business
        self._move_to(given.with_plant(recall.shadow(given.plant)) if shadow else self._real(recall), shadow=shadow)
        self.wish = np.vstack([recall.lots(given.plant, shadow=shadow), ordered])
        news = not recall.foresaw(given.plant, self.business.plant.levels(*given.parts(self.wish)), shadow=shadow)
        if not news and not eased(self.business.plant).assess(*self.business.parts(self.wish)).shortfall:
            self.business = self._lowered(self.wish)  # a safety stock that was being rebuilt still is
        yield from self._report(news)

    def _plan_alone(self, tier: int) -> Role[None]:
        """Only the tier whose turn it is asks its true costs. Those upstream draft a plan with the blurred ones."""
        first, ordered = not self._orders.opened, (yield from self._orders.hear(said.Request))
        if first:
            self.business = self._orders.business
        if self.safe is not None and self._tier < tier:
            self.wish = self.safe
            return (yield from self._report(False))
        truly = self._door.blurs and self._tier == tier
        if (key := (ordered.tobytes(), truly)) not in self._planned:
            plan = (
                self._door.alone((self.business, ordered))
                if truly
                else home.plan_at_home(self.business, ordered, self._reach)
            )
            self._planned[key] = plan
        self.wish = self._planned[key].position
        if not self.business.sales and not eased(self.business.plant).assess(*self.business.parts(self.wish)).shortfall:
            self.business = self._lowered(self.wish)
        short = self.business.assess(self.wish).shortfall
        if short and self._planned[key].proved and not (self.business.sales or self._in_shadow):
            self._complain(self.wish, IMPOSSIBLE)
        if self.safe is not None and np.array_equal(self.business.ordered(self.safe), ordered) and (short or not truly):
            self.wish = min(self.wish, self.safe, key=lambda position: self.business.assess(position)[::-1])
        yield from self._report(self._door.blurs and not truly)

    def _report(self, flag: bool) -> Role[None]:
        yield from self._orders.tell(said.Request, self.wish)
        word = (self.business.assess(self.wish).shortfall > 0) + said.FLAG * flag
        yield from self._tally.add_words(np.array([word], np.uint64))

    def _search(self, goal: said.Goal, tier: int) -> Role[None]:
        """Prices cancel in the joint search, so they are left out of it."""
        active, counted = (
            self._tier >= tier,
            goal in ("improve", "rebuild") or (goal == "choose" and self._tier == tier),
        )
        origin, plant = self.wish if goal == "deliver" or self.safe is None else self.safe, self.business.plant
        self._rebuilding = goal == "rebuild"
        plant = eased(plant.costless(), 1.0) if self._rebuilding else plant.unpriced() if goal == "improve" else plant
        business = self.business.with_plant(plant)
        cost, shortfall = plant.assess(*business.parts(origin))
        points, size = places(plant) * active, max(abs(cost), len(plant.stocks) * plant.periods * self._rebuilding)
        magnitude = int(np.clip(math.ceil(math.log(size * counted or 1e-99, 16)), -20, 60))
        points = points and 2 ** min(round(math.log2(points)), 13)
        yield from send(self._tally.teller, said.Size(points=points, periods=plant.periods, magnitude=magnitude))
        slots = yield from receive(self._tally.teller, said.Slots)
        if slots.chains * slots.slots > said.MOST_TRIALS:
            raise Violation(f"the teller asks for more than {said.MOST_TRIALS:,} trials in a round, which is the limit")
        buyers = {name: business.rows_of(name) for name in self._orders.buyers if self._tiers[name] >= tier}
        suppliers = {name: list(own) for name, own in self._orders.bought.items()}
        searcher = Searcher(self._tally, len(self._tiers), slots, buyers, suppliers, cost if counted else None)
        if not active:
            self._best = np.broadcast_to(origin, (slots.chains, *origin.shape))
            return (yield from searcher.stand_by(shortfall))
        # The dice follow from what the neighbours know, and never from a cost.
        traded = np.vstack([business.ordered(origin), *(origin[rows] for rows in suppliers.values())])
        seed = sha256(f"{self._name} {goal} {tier} {slots.slots}".encode() + traded.tobytes()).digest()
        starts = list(map(partial(self._start, goal, origin, counted), range(slots.chains)))
        chains = Chains(business, starts, int.from_bytes(seed[:8]), [row for rows in buyers.values() for row in rows])
        yield from searcher.search(chains)
        self._best = chains.best

    def _start(self, goal: said.Goal, origin: Floats, counted: bool, chain: int) -> Start:
        """All firms start a chain from the same plan. One whose costs do not count may as well make lots often."""
        position = self.wish if goal == "choose" and chain % 2 else origin
        styles: tuple[Style, ...] = (
            ("exact", "pattern") if counted and goal != "rebuild" else ("exact", "every period", "every period")
        )
        unplanned = self._recall and goal == "improve" and self.safe is None
        return Start(
            position,
            styles[chain % len(styles)],
            self._recall.known(self.business.plant) if self._recall and unplanned else None,
        )

    def _complain(self, position: Floats, reason: str) -> None:
        """End the run if this firm falls short in a position. Only this process hears how."""
        plant = self.business.plant
        if self.business.assess(position).shortfall:
            found = shortfalls(plant, *self.business.parts(position), self._labels)
            details = [f"item '{plant.stocks[plant.sources[s.source].stock].name}': {s.what}" for s in found][
                :MOST_DETAILS
            ]
            own = details or ["its cost model refuses every plan that was tried"]
            hint = [f"The orders of the first {self._frozen} periods are frozen; lowering the term frozen may help."]
            raise Undeliverable(
                reason,
                *(f"facility '{self._name}', {detail}" for detail in own),
                *hint * bool(self._recall and self._frozen),
            )

    def _found(self, chain: int) -> Floats:
        if chain >= len(self._best):
            raise Violation("the teller names a chain that there was not")
        return np.array(self._best[chain])
