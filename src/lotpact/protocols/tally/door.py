"""Privacy by construction: a role that holds only blurred costs, and a narrow door to the true ones."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeVar

from lotpact.core.errors import Violation
from lotpact.networks.public import TermsT
from lotpact.protocols.roles import Answer, Position, Role, Seat
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.protocol import SealedProtocol
from lotpact.protocols.tally.settlement import ALLOWANCE, NO_SETTLEMENT

PlanT = TypeVar("PlanT")
MOST_ANSWERS = 2
"""The proposals of a run."""


class Books(ABC, Generic[PlanT]):
    """A firm's true costs. They send nothing."""

    remembered: Any = None
    """What the role may know of earlier agreements. It holds no true cost."""

    def most_plans_alone(self, given: Any) -> int:
        """How often the role may ask what the firm would do on its own."""
        return 1

    def note(self, facts: Any) -> None:
        """Take in what the role has heard from partners about the past."""

    @abstractmethod
    def alone(self, given: Any) -> Any:
        """The orders that the firm would place on its own, given what its buyers ask of it."""

    @abstractmethod
    def position(self, plan: PlanT) -> Position:
        """What a plan really comes to."""


class Door(Generic[PlanT]):
    """All that a role can learn of the true costs: its orders each time it goes alone, and two answers.

    The limits hold whatever the teller and the partners ask; the books say how often a run can have the firm go alone.
    The role also sees the firm's real opening stocks and what it has done, which follow from the true costs if the firm
    went alone in the week before.
    """

    def __init__(self, books: Books[PlanT], seat: Seat[Any], *, shares_in_gain: bool = True) -> None:
        self.__books = books
        self.__agrees = seat.agrees
        self.__plans_asked = 0
        self.__answers = MOST_ANSWERS
        self.blur: float = seat.costs.blur
        self._allowance = 0.0 if shares_in_gain else ALLOWANCE * self.blur

    def allowance(self, change: float) -> float:
        """What the firm asks on top of a change in its blurred cost; see `Claim`. No true cost goes into it."""
        return self._allowance * abs(change)

    def note(self, facts: Any) -> None:
        """Give the books some facts. Nothing comes back."""
        self.__books.note(facts)

    def alone(self, given: Any = None) -> Any:
        if self.__plans_asked >= self.__books.most_plans_alone(given):
            raise Violation("the teller asks too often what a firm would do on its own")
        self.__plans_asked += 1
        return self.__books.alone(given)

    def accepts(self, plan: PlanT, transfer: float, in_loss: bool = False) -> Answer:
        if not self.__answers:
            raise Violation("the teller makes more proposals than the protocol allows")
        self.__answers -= 1
        return self.__agrees(self.__books.position(plan), transfer, in_loss)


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
        return self.behind_the_door(seat, tally)

    def behind_the_door(self, seat: Seat[Any], tally: Tally) -> Role[Position]:
        """Put the true costs away, and play with the blurred ones."""
        books = self.books(seat)
        disguised = replace(seat, costs=seat.costs.blurred(), last_word=None, history=books.remembered)
        door = Door(books, seat, shares_in_gain=bool(self.weights[seat.name]))
        ending = yield from self.negotiate(disguised, door, tally)
        return replace(books.position(ending.plan), refusal=None if ending.stands else NO_SETTLEMENT)

    def claim(self, seat: Seat[Any], position: Position) -> Role[Position]:
        """`negotiate` has settled already."""
        yield from ()
        return position
