"""Privacy by construction: a role that holds only blurred costs, and a narrow door to the true ones."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeVar

from lotpact.core.errors import Violation
from lotpact.networks.public import TermsT
from lotpact.protocols.roles import Position, Role, Seat
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.protocol import SealedProtocol
from lotpact.protocols.tally.settlement import NO_SETTLEMENT, STEPS

PlanT = TypeVar("PlanT")
MOST_PLANS = 2
"""The plans that the firms may try to settle on."""


class Books(ABC, Generic[PlanT]):
    """A firm's true costs. They send nothing.

    A firm with an account has two ``plans_alone``: its shadow's, and after a refusal its own. It bears a share of a
    joint loss up to its ``loss_limit``.
    """

    plans_alone: int = 1
    loss_limit: float = 0.0

    @abstractmethod
    def alone(self, given: Any) -> Any:
        """The plan that the firm would follow on its own, given what its buyers ask of it."""

    @abstractmethod
    def position(self, plan: PlanT) -> Position:
        """What a plan really comes to."""


class Door(Generic[PlanT]):
    """All that a role can learn of the true costs: one plan for going alone, and a few answers of yes or no.

    The limits hold whatever the teller and the partners ask.
    """

    def __init__(self, books: Books[PlanT], seat: Seat[Any]) -> None:
        self.__books, self.__agrees = books, seat.agrees
        self.__plans, self.__answers = books.plans_alone, MOST_PLANS * (STEPS + 1)
        self.blurs = bool(seat.costs.blur)

    def alone(self, given: Any = None) -> Any:
        if not self.__plans:
            raise Violation("the teller asks a second time what a firm would do on its own")
        self.__plans -= 1
        return self.__books.alone(given)

    def accepts(self, plan: PlanT, transfer: float, in_loss: bool = False) -> bool:
        if not self.__answers:
            raise Violation("the teller makes more proposals than the protocol allows")
        self.__answers -= 1
        return self.__agrees(self.__books.position(plan), transfer, self.__books.loss_limit if in_loss else None)


class Ending(NamedTuple, Generic[PlanT]):
    """The last plan that was tried, and whether the firms settled on it."""

    plan: PlanT
    stands: bool


class BlurredProtocol(SealedProtocol[TermsT]):
    """Every message of a firm comes from `negotiate`, whose seat holds the blurred costs and no way back."""

    @abstractmethod
    def books(self, seat: Seat[Any]) -> Books[Any]: ...

    @abstractmethod
    def negotiate(self, seat: Seat[Any], door: Door[Any], tally: Tally) -> Role[Ending[Any]]: ...

    def firm(self, seat: Seat[Any], tally: Tally) -> Role[Position]:
        books, recall = self.books(seat), seat.history and seat.history.recall
        disguised = replace(seat, costs=seat.costs.blurred(), last_word=None, history=recall)
        plan, stands = yield from self.negotiate(disguised, Door(books, seat), tally)
        return replace(books.position(plan), refusal=None if stands else NO_SETTLEMENT)

    def claim(self, seat: Seat[Any], position: Position) -> Role[Position]:
        """`negotiate` has settled already."""
        yield from ()
        return position
