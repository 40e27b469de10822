"""What the parts of a firm's role have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from lotpact.core.statement import Reason
from lotpact.inventory.lots.local import SolverLimits, limits_among
from lotpact.networks.terms import LotSizingTerms
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.lots.sealed.books import Deal
from lotpact.protocols.lots.sealed.orders import Orders
from lotpact.protocols.roles import Role, Seat, work
from lotpact.protocols.tally.door import Door
from lotpact.protocols.tally.firm import Tally
from lotpact.weekly.remaining import RemainingPlan

T = TypeVar("T")


@dataclass
class Context:
    seat: Seat[LotCosts]
    """With the blurred costs."""
    door: Door[Deal]
    """The only way to the true ones."""
    tally: Tally
    orders: Orders
    terms: LotSizingTerms
    firms: int
    last: RemainingPlan | None
    """What is left of the last agreement, if this run follows on from one."""
    broken: bool = False
    """The teller has heard that some order since then was not carried out as agreed."""
    closing: Reason | None = None
    """Why this run has closed the account, if it has."""

    @property
    def name(self) -> str:
        return self.seat.name

    @property
    def limits(self) -> SolverLimits:
        return limits_among(self.firms)

    @property
    def running_account(self) -> RemainingPlan | None:
        """The last agreement, unless this run opens an account."""
        return None if self.closing else self.last

    def at_home(self, compute: Callable[[], T]) -> Role[T]:
        """Planning that needs no partner. A user's model may not be fit for threads, so it is asked in this one."""
        if self.orders.facility.plant.plugged_in:
            return compute()
        return (yield from work(compute))
