"""What is said in a sealed negotiation of lots, beside the tally's own messages."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from lotpact.core.messages import Bulky, Clock, Payload
from lotpact.core.words import count, listing, schedule
from lotpact.networks.fields import MAX_PERIODS
from lotpact.protocols.lots.frame import Quantities

Goal = Literal["deliver", "choose", "improve"]
MOST_CHAINS = 64
NOT_FOUND = "no plan was found that every facility can carry out, which does not prove that there is none"


class Request(Payload):
    """A buyer's orders by item if it goes alone."""

    kind = "request"
    periods: Annotated[PositiveInt, Field(le=MAX_PERIODS)]
    orders: dict[str, Quantities]

    def describe(self, clock: Clock) -> str:
        return f"would order {self._lots()}"

    def _lots(self) -> str:
        return listing([f"{item} ({schedule(lots, most=2)})" for item, lots in self.orders.items()], 2) or "nothing"


class Order(Request):
    """The agreed orders."""

    kind = "order"

    def describe(self, clock: Clock) -> str:
        return f"orders {self._lots()}"


class Wishes(Bulky):
    kind = "wishes"

    def describe(self, clock: Clock) -> str:
        return f"suggests other periods to order in ({count(len(self.data), 'byte')})"


class Trials(Bulky):
    kind = "trials"

    def describe(self, clock: Clock) -> str:
        return f"sends trial orders ({count(len(self.data), 'byte')})"


class Instruction(Payload):
    """What the teller says to every firm alike. A firm's tier is its longest way to the market, in links."""

    to_all = True


class PlanAlone(Instruction):
    kind = "plan"
    tier: NonNegativeInt

    def describe(self, clock: Clock) -> str:
        return f"asks tier {self.tier} and those upstream to plan at home"


class Search(Instruction):
    """Only firms from ``tier`` upstream take part. In a search to choose, only that tier's costs count."""

    kind = "search"
    goal: Goal
    tier: NonNegativeInt

    def describe(self, clock: Clock) -> str:
        return {
            "deliver": f"starts a search, from tier {self.tier} upstream, for any plan that can be delivered",
            "choose": f"starts a search for the cheapest orders of tier {self.tier} that can be delivered",
            "improve": "starts the joint search",
        }[self.goal]


class Size(Payload):
    """The firm's stock points to the nearest power of two, and the power of 16 above its cost."""

    kind = "size"
    routine = True
    points: Annotated[NonNegativeInt, Field(le=2**13)]
    periods: Annotated[PositiveInt, Field(le=MAX_PERIODS)]
    magnitude: Annotated[int, Field(ge=-20, le=60)]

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
    """See `Verdict`."""

    kind = "pick"
    counts: tuple[NonNegativeInt, ...]
    records: tuple[NonNegativeInt, ...]
    copies: tuple[tuple[NonNegativeInt, NonNegativeInt], ...]
    left: NonNegativeInt

    def describe(self, clock: Clock) -> str:
        kept = f"keeps {count(sum(self.counts), 'trial')} on {len(self.counts)} chains"
        return f"{kept}, {len(self.records)} at their best yet; {count(self.left, 'round')} to go"


class Adopt(Instruction):
    """The plan to fall back on is now a chain's best or, with none named, the one planned at home."""

    kind = "adopt"
    chain: NonNegativeInt | None

    def describe(self, clock: Clock) -> str:
        return (
            f"finds that {'the plans made at home' if self.chain is None else 'the best plan found'} can be delivered"
        )


class GiveUp(Instruction):
    kind = "give-up"
    chain: NonNegativeInt

    def describe(self, clock: Clock) -> str:
        return "has seen no plan that can be delivered"


class Finalists(Instruction):
    kind = "finalists"
    chains: Annotated[tuple[NonNegativeInt, ...], Field(max_length=MOST_CHAINS)]

    def describe(self, clock: Clock) -> str:
        return f"calls a last ballot, on true costs, between going alone and {count(len(self.chains), 'finalist')}"
