"""How a run opens: the firms find the agreement that they all go on from, and the period to plan from."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Protocol

from pydantic import Field, NonNegativeInt

from lotpact.core.errors import NoAgreement
from lotpact.core.messages import Clock, Payload
from lotpact.core.phrasing import listing
from lotpact.networks.public import Public
from lotpact.networks.terms import LotSizingTerms

if TYPE_CHECKING:
    from lotpact.weekly.remaining import BroughtForward

SYSTEM = "lot-sizing"
PROTOCOL = "sealed"
"""Only this system, under this protocol, follows on from an agreement."""
LAST_PERIOD = 10**5
"""Counted from the first period of the first agreement."""
MOST_PENDING = 16
Identity = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Period = Annotated[NonNegativeInt, Field(le=LAST_PERIOD)]

Certainty = Literal[0, 1, 2]
"""How a firm came by its period: it guessed, its dates show it, or it was told."""
GUESSED: Certainty = 0
DATED: Certainty = 1
TOLD: Certainty = 2


class Standing(Payload):
    """The last agreement that a firm knows to be made, those that it gave its word on, and its first period."""

    kind = "standing"
    routine = True
    agreement: Identity | None = None
    pending: Annotated[tuple[Identity, ...], Field(max_length=MOST_PENDING)] = ()
    period: Period = 0
    sure: Certainty = GUESSED

    def holds(self, agreement: str | None) -> bool:
        return agreement in (self.agreement, *self.pending)

    def describe(self, clock: Clock) -> str:
        return f"holds the agreement {self.agreement[:12]}" if self.agreement else "holds no earlier agreement"


class Follow(Payload):
    """The teller's answer to all the standings."""

    kind = "follow"
    to_all = True
    routine = True
    agreement: Identity | None
    period: Period

    def describe(self, clock: Clock) -> str:
        return f"has the firms go on from the agreement {self.agreement[:12]}" if self.agreement else "opens an account"


class Today(NamedTuple):
    """A firm's section and the public terms from the period that was chosen, and what the firm brings into it."""

    costs: Any
    public: Public[LotSizingTerms]
    brought: "BroughtForward | None"


class History(Protocol):
    """A firm's earlier agreements, in a result or in its folder."""

    @property
    def standing(self) -> Standing: ...

    def open(self, follow: Follow) -> Today: ...


def common_ground(standings: Mapping[str, Standing]) -> Follow:
    """The agreement that one firm knows to be made and all gave their word on, and the period to plan from."""
    lacking = {}
    for standing in standings.values():
        lacking[standing.agreement] = [name for name, own in standings.items() if not own.holds(standing.agreement)]
    agreement = min(lacking, key=lambda identity: (len(lacking[identity]), identity is None))
    if lacking[agreement]:
        raise NoAgreement(
            f"the last agreement of {listing(lacking[agreement])} is not that of the others; restore the missing part "
            "of a history folder, or move every firm's history away to open a new account"
        )
    surest = max(own.sure for own in standings.values())
    periods = {own.period for own in standings.values() if own.sure == surest}
    if surest == TOLD and len(periods) > 1:
        raise NoAgreement("the firms were told to plan from different periods; give all the same --start, or only one")
    period = max(periods) if surest == GUESSED else min(periods)
    return Follow(agreement=agreement, period=period)
