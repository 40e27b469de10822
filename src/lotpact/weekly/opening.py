"""How a run opens: the firms find the agreement that they all go on from, and the period to plan from."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Protocol

from pydantic import Field, NonNegativeInt

from lotpact.core.errors import NoAgreement
from lotpact.core.messages import Clock, Frozen, Payload
from lotpact.core.phrasing import listing, money
from lotpact.core.statement import Reason
from lotpact.networks.public import Public
from lotpact.networks.terms import LotSizingTerms

if TYPE_CHECKING:
    from lotpact.weekly.remaining import BroughtForward

SYSTEM = "lot-sizing"
PROTOCOL = "sealed"
"""Only this system, under this protocol, follows on from an agreement."""
LAST_PERIOD = 10**5
"""Counted from the first period of the first agreement."""
MOST_LISTED = 16
"""Of the runs in each list of a bookmark."""
Identity = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Period = Annotated[NonNegativeInt, Field(le=LAST_PERIOD)]

Certainty = Literal[0, 1, 2]
"""How a firm came by its period: it guessed, its dates show it, or it was told."""
GUESSED: Certainty = 0
DATED: Certainty = 1
TOLD: Certainty = 2


class NoDeal(Frozen):
    """A run that was declined. It counts only once the firms plan from a later period, and so have gone alone by it."""

    identity: Identity
    period: Period


class Bookmark(Payload):
    """Where a firm's ledger stands, and the period that it would plan from. Each list has its newest entry last."""

    kind = "standing"  # as saved logs have it
    routine = True
    agreement: Identity | None = None
    """The last that it knows to be made."""
    pending: Annotated[tuple[Identity, ...], Field(max_length=MOST_LISTED)] = ()
    """Those on which it has given its word since."""
    declined: Annotated[tuple[NoDeal, ...], Field(max_length=MOST_LISTED)] = ()
    earlier: Annotated[tuple[Identity, ...], Field(max_length=MOST_LISTED)] = ()
    """Those before the last, in the same account."""
    closes: bool = False
    period: Period = 0
    sure: Certainty = GUESSED

    def holds(self, identity: str | None) -> bool:
        return identity in (self.agreement, *self.pending, *(run.identity for run in self.declined))

    def describe(self, clock: Clock) -> str:
        return f"holds the agreement {self.agreement[:12]}" if self.agreement else "holds no earlier agreement"


class Follow(Payload):
    """The teller's answer to all the bookmarks."""

    kind = "follow"
    to_all = True
    routine = True
    agreement: Identity | None
    """The one from which the account goes on."""
    period: Period
    latest: Identity | None = None
    """The last that was made, if that is another."""
    behind: str | None = None
    """A firm whose ledger ends early. All go back to the last agreement that it holds."""

    def describe(self, clock: Clock) -> str:
        return f"has the firms go on from the agreement {self.agreement[:12]}" if self.agreement else "opens an account"


class Missed(Payload):
    """The sum of a firm's transfers under the agreements that one firm has lost."""

    kind = "missed"
    transfers: float

    def describe(self, clock: Clock) -> str:
        return f"gives {money(self.transfers)} as the transfers since then"


class Today(NamedTuple):
    """A firm's section and the public terms from the period that was chosen, and what the firm brings into it."""

    costs: Any
    public: Public[LotSizingTerms]
    brought: "BroughtForward | None"
    missed: float = 0.0


class Minutes(NamedTuple):
    """What a firm, or with no ``facility`` the teller, notes of a run for its statement."""

    facility: str | None
    paid_periods: int | None
    broken: bool
    closing: Reason | None
    reworked: float = 0.0
    unkept: tuple[str, ...] = ()
    """A sentence for each frozen order that could not be kept."""


class History(Protocol):
    """A party's earlier agreements, in a result or in its folder."""

    @property
    def bookmark(self) -> Bookmark: ...

    def open(self, follow: Follow, missed: float | None) -> Today:
        """For a firm. It is told what it has ``missed`` only if it is the one that is behind."""

    def note(self, follow: Follow, minutes: Minutes) -> None:
        """For the teller."""


def common_ground(bookmarks: Mapping[str, Bookmark], known_to_teller: str | None = None) -> Follow:
    """The agreement to go on from, and the period to plan from.

    An agreement is made once everyone has given their word, so whichever one party knows of, all firms hold.
    """
    period = _common_period(list(bookmarks.values()))
    latest = _latest(bookmarks, known_to_teller)
    members = {name: own for name, own in bookmarks.items() if own.agreement or own.holds(latest)}
    lacking = [name for name, own in members.items() if not own.holds(latest)]
    if not lacking:
        gone_alone = _last_no_deal(list(members.values()), period)
        return Follow(agreement=gone_alone or latest, latest=latest if gone_alone else None, period=period)
    if any(own.closes for own in bookmarks.values()):
        return Follow(agreement=latest, period=period)
    behind = lacking[0]
    its_last = members[behind].agreement
    others = [own for name, own in bookmarks.items() if name != behind]
    if all(own.holds(latest) and its_last in (*own.earlier, own.agreement) for own in others):
        return Follow(agreement=its_last, latest=latest, behind=behind, period=period)
    raise NoAgreement(
        f"the last agreement of {listing(lacking)} is not that of the others, and the account cannot go back to it; "
        "restore a newer history folder, or have one firm close the account (--close)"
    )


def _latest(bookmarks: Mapping[str, Bookmark], known_to_teller: str | None) -> str | None:
    """Of the agreements that no firm knows to be outdated, the one that most hold."""
    everyone = list(bookmarks.values())
    if known_to_teller and any(known_to_teller in own.pending for own in everyone):
        return known_to_teller
    made = [own.agreement for own in everyone if own.agreement]
    outdated = {identity for own in everyone for identity in own.earlier}
    outdated |= {own.agreement for own in everyone if own.agreement and set(own.pending) & set(made)}
    current = [identity for identity in made if identity not in outdated] or made
    return max(current, key=lambda identity: sum(own.holds(identity) for own in everyone), default=None)


def _last_no_deal(bookmarks: Sequence[Bookmark], period: int) -> str | None:
    runs = max((own.declined for own in bookmarks), key=len, default=())
    for run in reversed(runs):
        if run.period < period and all(own.holds(run.identity) for own in bookmarks):
            return run.identity
    return None


def _common_period(bookmarks: Sequence[Bookmark]) -> int:
    surest = max(own.sure for own in bookmarks)
    periods = {own.period for own in bookmarks if own.sure == surest}
    if surest == TOLD and len(periods) > 1:
        raise NoAgreement("the firms were told to plan from different periods; give all the same --start, or only one")
    return max(periods) if surest == GUESSED else min(periods)
