"""What is said in a sealed negotiation of lots, beside the tally's own messages."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from lotpact.core.messages import Bulky, Clock, Frozen, Payload
from lotpact.core.phrasing import count, listing, schedule
from lotpact.core.statement import REASONS, Reason
from lotpact.fields.values import MAX_PERIODS
from lotpact.inventory.lots.parts import Price
from lotpact.protocols.lots.costs import Quantities

Goal = Literal["deliver", "rebuild", "choose", "improve"]
MOST_CHAINS = 64
MOST_TRIALS = 2**22
"""In one round, over all chains. No honest teller asks for much more than half as many."""
MOST_POINTS = 2**13
LEAST_MAGNITUDE = -20
MOST_MAGNITUDE = 60
FLAG = 1 << 32
"""Beside a 1 for falling short, a firm adds this to its word to say that its plan is a draft, or that it has news."""
DISPUTED = "two firms state differently what was shipped since the last agreement; they must agree on one figure"
NOT_FOUND = "no plan was found that every facility can carry out, which does not prove that there is none"


class OrderLine(Frozen):
    item: str
    price: Price | None = None


class Lines(Payload):
    """What a buyer may order of a supplier, by the key of each line."""

    kind = "lines"
    lines: dict[str, OrderLine]

    def describe(self, clock: Clock) -> str:
        return f"buys {listing(list(self.lines), 2) or 'nothing'}"


class Conditions(Payload):
    """A supplier's answer: the periods in which it ships nothing, counted from 0, and the lines whose goods spoil."""

    kind = "conditions"
    closed: Annotated[tuple[NonNegativeInt, ...], Field(max_length=MAX_PERIODS)] = ()
    spoiling: tuple[str, ...] = ()

    def describe(self, clock: Clock) -> str:
        text = f"is closed in {count(len(self.closed), 'period')}" if self.closed else "ships in every period"
        if self.spoiling:
            text += f", and has a shelf life for {listing(list(self.spoiling), 2)}"
        return text


class Lives(Payload):
    """For each line whose goods spoil: the periods that they must have left when they are shipped."""

    kind = "lives"
    needed: dict[str, NonNegativeInt]

    def describe(self, clock: Clock) -> str:
        needs = [f"{count(periods, 'period')} of {key}" for key, periods in self.needed.items()]
        return f"needs a remaining life of {listing(needs, 2)}"


class Ranked(Payload):
    """The lines that belong to the tier at hand, since their buyer will by then have heard all that they depend on."""

    kind = "ranked"
    routine = True
    lines: tuple[str, ...]

    def describe(self, clock: Clock) -> str:
        return f"orders {listing(list(self.lines), 2) or 'nothing'} in this tier"


class Request(Payload):
    """A buyer's orders if it goes alone, on all its lines or on those of one tier. Only old logs have ``lines``."""

    kind = "request"
    periods: Annotated[PositiveInt, Field(le=MAX_PERIODS)]
    orders: dict[str, Quantities]
    lines: dict[str, OrderLine] = Field(default_factory=dict)

    def describe(self, clock: Clock) -> str:
        return f"would order {self._lots()}"

    def _lots(self) -> str:
        return listing([f"{item} ({schedule(lots, most=2)})" for item, lots in self.orders.items()], 2) or "nothing"


class Order(Request):
    """The agreed orders."""

    kind = "order"

    def describe(self, clock: Clock) -> str:
        return f"orders {self._lots()}"


class Shipped(Payload):
    """By line and period since the last agreement: how much more one end of a link says was shipped than was agreed.

    Where it says nothing, there is ``None`` or no line. A difference holds even if lines have come or gone since.
    """

    kind = "shipped"
    excess: dict[str, Annotated[tuple[float | None, ...], Field(max_length=MAX_PERIODS)]]

    def describe(self, clock: Clock) -> str:
        return f"states what was shipped of {listing(list(self.excess), 2)}" if self.excess else "reports no change"


class Limits(Payload):
    """The most that a supplier can ship, on the lines on which it cannot ship all that is ordered.

    Beyond the end of a series it sets no limit.
    """

    kind = "limits"
    orders: dict[str, Quantities]

    def describe(self, clock: Clock) -> str:
        return f"falls short on {listing(list(self.orders), 2)}" if self.orders else "can ship all that is ordered"


class Wishes(Bulky):
    kind = "wishes"

    def describe(self, clock: Clock) -> str:
        return f"suggests other periods to order in ({count(len(self.data), 'byte')})"


class Trials(Bulky):
    kind = "trials"

    def describe(self, clock: Clock) -> str:
        return f"sends trial orders ({count(len(self.data), 'byte')})"


class Instruction(Payload):
    """What the teller says to every firm alike. A *tier* is a longest way to the market, in links between firms."""

    to_all = True


class Horizon(Instruction):
    kind = "horizon"
    periods: Annotated[PositiveInt, Field(le=MAX_PERIODS)]

    def describe(self, clock: Clock) -> str:
        return f"finds that the firms plan for {count(self.periods, 'period')}"


class Ranking(Instruction):
    """Whether any stock is still without a tier. If the last tier has got none, those that are left are ``stuck``."""

    kind = "ranking"
    routine = True
    state: Literal["open", "complete", "stuck"]

    def describe(self, clock: Clock) -> str:
        return {
            "open": "asks for the orders of the next tier",
            "complete": "finds that every order has its tier",
            "stuck": "finds a cycle in the bills of materials",
        }[self.state]


class PlanAlone(Instruction):
    kind = "plan"
    tier: NonNegativeInt

    def describe(self, clock: Clock) -> str:
        return f"asks tier {self.tier} and those upstream to plan at home"


class Search(Instruction):
    """Only the stocks from ``tier`` upstream take part. In a search to choose, only that tier's costs count.

    With ``from_chain``, it goes on from that chain's best plan in the search before.
    """

    kind = "search"
    goal: Goal
    tier: NonNegativeInt
    from_chain: NonNegativeInt | None = None

    def describe(self, clock: Clock) -> str:
        if self.from_chain is not None:
            return "goes on from the best plan found, on further chains"
        return {
            "deliver": f"starts a search, from tier {self.tier} upstream, for any plan that can be delivered",
            "rebuild": "starts a search for the plan that rebuilds the safety stocks soonest",
            "choose": f"starts a search for the cheapest orders of tier {self.tier} that can be delivered",
            "improve": "starts the joint search",
        }[self.goal]


class Size(Payload):
    """The firm's `sources_to_decide` to the nearest power of two, and the power of 16 above its cost."""

    kind = "size"
    routine = True
    points: Annotated[NonNegativeInt, Field(le=MOST_POINTS)]
    periods: Annotated[PositiveInt, Field(le=MAX_PERIODS)]
    magnitude: Annotated[int, Field(ge=LEAST_MAGNITUDE, le=MOST_MAGNITUDE)]

    def describe(self, clock: Clock) -> str:
        return f"has about {count(self.points, 'stock point')}"


class Slots(Payload):
    """A round has ``slots`` trials on each chain, and this firm draws those from ``first`` to ``end``."""

    kind = "slots"
    routine = True
    chains: Annotated[PositiveInt, Field(le=MOST_CHAINS)]
    slots: Annotated[PositiveInt, Field(le=2**21)]
    first: NonNegativeInt
    end: NonNegativeInt
    quantum: PositiveFloat

    def describe(self, clock: Clock) -> str:
        return f"gives it {self.end - self.first} of {count(self.slots, 'trial')} a round, on {self.chains} chains"


class Shortlist(Instruction):
    kind = "shortlist"
    routine = True
    winners: tuple[tuple[NonNegativeInt, ...], ...]

    def describe(self, clock: Clock) -> str:
        return f"lets {count(sum(map(len, self.winners)), 'trial')} be tried together"


class Pick(Instruction):
    """The annealer's `Verdict`, whose ``improved`` goes by the name ``records`` here."""

    kind = "pick"
    counts: tuple[NonNegativeInt, ...]
    records: tuple[NonNegativeInt, ...]
    copies: tuple[tuple[NonNegativeInt, NonNegativeInt], ...]
    left: NonNegativeInt

    def describe(self, clock: Clock) -> str:
        kept = f"keeps {count(sum(self.counts), 'trial')} on {len(self.counts)} chains"
        return f"{kept}, {len(self.records)} at their best yet; {count(self.left, 'round')} to go"


class Adopt(Instruction):
    """The adopted plan is now a chain's best or, with none named, the one that each firm made at home."""

    kind = "adopt"
    chain: NonNegativeInt | None

    def describe(self, clock: Clock) -> str:
        plan = "the plans made at home" if self.chain is None else "the best plan found"
        return f"finds that {plan} can be delivered"


class GiveUp(Instruction):
    kind = "give-up"
    chain: NonNegativeInt

    def describe(self, clock: Clock) -> str:
        return "has seen no plan that can be delivered"


class Finalists(Instruction):
    """With ``fallback``, the plan adopted last stands first on the ballot."""

    kind = "finalists"
    chains: Annotated[tuple[NonNegativeInt, ...], Field(max_length=MOST_CHAINS)]
    fallback: bool = True

    def describe(self, clock: Clock) -> str:
        finalists = count(len(self.chains), "finalist")
        if self.fallback:
            return f"calls a last ballot between the plan so far and {finalists}"
        return f"calls a last ballot between {finalists}"


class Review(Instruction):
    kind = "review"

    def describe(self, clock: Clock) -> str:
        return "asks whether the orders since the last agreement were carried out"


class Reviewed(Instruction):
    kind = "reviewed"
    broken: bool

    def describe(self, clock: Clock) -> str:
        return "has heard that some order was not carried out as agreed" if self.broken else "has heard of no change"


class Close(Instruction):
    """The account is closed, and a new one starts from the real stocks."""

    kind = "close"
    reason: Reason

    def describe(self, clock: Clock) -> str:
        return f"closes the account, since {REASONS[self.reason]}"


class Amend(Instruction):
    """Each firm adds as little as it can to its frozen and firm orders, and tells its buyers what it cannot ship."""

    kind = "amend"

    def describe(self, clock: Clock) -> str:
        return "asks for the plans that come closest to the frozen and the firm orders"


class Thaw(Instruction):
    kind = "thaw"
    frozen_too: bool

    def describe(self, clock: Clock) -> str:
        return f"lets the {'frozen' if self.frozen_too else 'firm'} orders go, since no plan was found near them"


class End(Instruction):
    """Suppose that the partnership ends after the first ``periods`` of the plan that has won the ballot."""

    kind = "end"
    periods: Annotated[PositiveInt, Field(le=MAX_PERIODS)]

    def describe(self, clock: Clock) -> str:
        return f"has the firms go alone after {count(self.periods, 'period')} of the plan"


class Ended(Instruction):
    kind = "ended"

    def describe(self, clock: Clock) -> str:
        return "asks for the claims if the partnership ended there"


class Reconsider(Instruction):
    """A ballot between going alone from the real stocks and the declined plan, and claims against the first."""

    kind = "reconsider"

    def describe(self, clock: Clock) -> str:
        return "sets the plan against going alone from today's stocks"


class Resume(Instruction):
    """Each firm takes the rest of its last plan as its wish, from its shadow's stocks or from its real ones."""

    kind = "resume"
    shadow: bool

    def describe(self, clock: Clock) -> str:
        plan = "the plans for going alone" if self.shadow else "the last agreement"
        return f"asks whether the rest of {plan} still holds"


class Restart(Instruction):
    """After a refusal, the firms go alone from their real stocks. Only in old logs is that not ``for_good``."""

    kind = "restart"
    for_good: bool = True

    def describe(self, clock: Clock) -> str:
        return "has the firms go alone from their real stocks"


class Baseline(Instruction):
    """The plan adopted last is what going alone comes to. Each firm tells its suppliers its orders in it."""

    kind = "baseline"

    def describe(self, clock: Clock) -> str:
        return "has the firms note what going alone comes to"


class Release(Instruction):
    kind = "release"

    def describe(self, clock: Clock) -> str:
        return "has the firms place the orders for going alone"
