"""A role is a generator: it yields what it wants done, and whatever drives it does the I/O.

A role always names whom it is waiting for. What it sends therefore never depends on the order in which
messages arrive, which is why a run is the same in one process, over a broker and in a replay.
"""

import math
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Final, Generic, NamedTuple, TypeVar, overload

import numpy as np

from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.keys import Keyring
from lotpact.core.messages import Floats, Payload
from lotpact.core.outcome import Entry, Plan


class Send(NamedTuple):
    recipient: str
    payload: Payload


class Receive(NamedTuple):
    sender: str


class NextRound:
    """The role opens a new round."""


class Work(NamedTuple):
    """A long computation on the role's own data. The driver may start it, and then replies with its future."""

    compute: Callable[[], Any]


T = TypeVar("T")
CostsT = TypeVar("CostsT", covariant=True)
P = TypeVar("P", bound=Payload)
Step = Send | Receive | NextRound | Work
StartWork = Callable[[Callable[[], Any]], Future[Any]]
Role = Generator[Step, Any, T]


def send(recipient: str, payload: P) -> Role[P]:
    """Send a payload, and return it as recorded: in an audit's replay, as it stands in the log."""
    recorded: P = yield Send(recipient, payload)
    return recorded


@overload
def receive(sender: str, expected: type[P]) -> Role[P]: ...
@overload
def receive(sender: str) -> Role[Payload]: ...
def receive(sender: str, expected: type[Payload] = Payload) -> Role[Payload]:
    """Wait for the next payload from ``sender``."""
    payload = yield Receive(sender)
    if not isinstance(payload, expected):
        raise Violation(f"{sender} sent '{payload.kind}' where '{expected.kind}' was due")
    return payload


def next_round() -> Role[None]:
    yield NextRound()


def work(compute: Callable[[], T]) -> Role[T]:
    """Compute something while the other parties of this process go on, where the driver has threads for that."""
    started: Future[T] | None = yield Work(compute)
    if started is None:
        return compute()
    return started.result()


class _Never(Enum):
    NEVER = "never"

    def __bool__(self) -> bool:
        return False


NEVER: Final = _Never.NEVER
"""An answer of no that also holds for any further proposal in the run."""
Answer = bool | _Never
LastWord = Callable[["Position", float, bool | None], Answer]
"""Answers a proposal, given where it leaves the facility, its transfer, and whether it is at least as well off.

That is ``None`` for a share of a joint loss that is above its limit, which only a person may accept.
"""


@dataclass(frozen=True)
class Seat(Generic[CostsT]):
    """All that a role is given beyond the public terms: its name, and its own costs, strategy, keys and past.

    The ``history`` belongs to the protocol. Sealed lot sizing is given a `History`, opens that to a `BroughtForward`
    for its books, and hands only the `RemainingPlan` of that to the part that talks. A role adds to
    ``remarks`` what its own user should read if the run fails.
    """

    name: str
    costs: CostsT = field(repr=False)
    strategy: Callable[[Floats], Floats] | None = field(default=None, repr=False)
    keyring: Keyring = field(default_factory=Keyring, repr=False, compare=False)
    last_word: LastWord | None = field(default=None, repr=False, compare=False)
    history: Any = field(default=None, repr=False, compare=False)
    remarks: list[str] = field(default_factory=list, repr=False, compare=False)

    def agrees(self, position: "Position", transfer: float, in_loss: bool = False) -> Answer:
        """Whether the facility takes a plan and a transfer. ``in_loss`` says that this is its share of a joint loss."""
        fair: bool | None = position.is_fair(transfer)
        if in_loss and not fair:
            fair = None
        if self.last_word:
            return self.last_word(position, transfer, fair)
        return bool(fair)

    def quotes(self, changes: Floats) -> Floats:
        """What the facility asks for changes in its cost. No change, and a refusal, are stated as they are."""
        if self.strategy is None:
            return changes
        stated = np.array(changes, float)
        real = np.isfinite(stated) & (stated != 0)
        stated[real] = self.strategy(stated[real])
        return stated

    def quote(self, change: float) -> float:
        return change if self.strategy is None else float(self.quotes(np.array([change]))[0])


def progress(name: str, values: Iterable[float]) -> dict[str, Any]:
    """The finding that says where the leader stood after each round."""
    return {"progress": [{"round": n, name: float(v)} for n, v in enumerate(values, 1) if math.isfinite(v)]}


@dataclass(frozen=True)
class Position:
    """Where a role ends. Nothing here is sent to anyone.

    ``figures`` describe the facility (a fill rate), and ``findings`` the whole negotiation (a gap). ``alone`` gives
    the position if the baseline stands, and ``refusal`` says why it must, in words that every party may read.
    ``worksheet`` and ``carried`` belong to the system, and go into the `Outcome` unread. On an account, the facility's
    standing is ``standing_unpaid`` plus its transfer. It takes no deal that leaves it with less than ``least_saving``.
    """

    plan: Plan
    cost: float
    baseline_cost: float | None = None
    figures: Mapping[str, Any] = field(default_factory=dict)
    findings: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    worksheet: Any = field(default=None, repr=False)
    alone: Callable[[], "Position"] | None = field(default=None, repr=False)
    refusal: str | None = None
    carried: Callable[[], Any] | None = field(default=None, repr=False)
    standing_unpaid: float | None = None
    least_saving: float = 0.0

    def entry(self, transfer: float) -> Entry:
        return Entry(
            plan=self.plan,
            cost=self.cost,
            baseline_cost=self.baseline_cost,
            transfer=transfer,
            standing=None if self.standing_unpaid is None else self.standing_unpaid + transfer,
            **self.figures,
        )

    def is_fair(self, transfer: float) -> bool:
        if self.baseline_cost is None:
            return True
        noise = 1e-9 * (abs(self.cost) + abs(self.baseline_cost) + abs(transfer))
        return (self.entry(transfer).saving or 0.0) >= self.least_saving - noise

    def without_deal(self) -> "Position":
        if self.baseline_cost is None:
            raise NoAgreement("the deal was declined, and there is no plan for going alone to fall back on")
        return self.alone() if self.alone else going_alone({}, self.baseline_cost)


def going_alone(plan: Plan, cost: float, worksheet: Any = None) -> Position:
    return Position(plan, float(cost), float(cost), worksheet=worksheet)
