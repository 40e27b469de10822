"""What the parts of a firm's role have in common."""

from collections.abc import Mapping
from dataclasses import dataclass

from lotpact.inventory.lots.local import SolverLimits, limits_among
from lotpact.networks.terms import LotSizingTerms
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.lots.sealed.books import Deal
from lotpact.protocols.lots.sealed.orders import Orders
from lotpact.protocols.roles import Seat
from lotpact.protocols.tally.door import Door
from lotpact.protocols.tally.firm import Tally
from lotpact.weekly.remaining import RemainingPlan


@dataclass(frozen=True)
class Context:
    seat: Seat[LotCosts]
    """With the blurred costs."""
    door: Door[Deal]
    """The only way to the true ones."""
    tally: Tally
    orders: Orders
    terms: LotSizingTerms
    tiers: Mapping[str, int]
    """Each firm's longest way to the market, in links."""

    @property
    def name(self) -> str:
        return self.seat.name

    @property
    def tier(self) -> int:
        return self.tiers[self.name]

    @property
    def limits(self) -> SolverLimits:
        return limits_among(len(self.tiers))

    @property
    def last(self) -> RemainingPlan | None:
        """What is left of the last agreement, if this run follows on from one."""
        return self.seat.history
