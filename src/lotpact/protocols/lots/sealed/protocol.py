"""The parts put together."""

import networkx as nx

from lotpact.core.errors import InputError, Problem
from lotpact.networks.public import Public
from lotpact.networks.terms import LotSizingTerms
from lotpact.protocols.dialogue import Dialogue
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.firm import Firm
from lotpact.protocols.lots.sealed.teller import conduct
from lotpact.protocols.lots.sealed.words import MOST_FIRMS
from lotpact.protocols.roles import Position, Role, Seat
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.protocol import SealedProtocol
from lotpact.protocols.tally.teller import Teller


class SealedLots(SealedProtocol[LotSizingTerms]):
    """Without ``joint``, it ends once everyone has gone alone: ``uncoordinated`` for any network."""

    discloses = (
        "order quantities by item, to the supplier",
        "the number of its items and the size of its cost, both roughly, to the teller",
        "the change in its cost, to the teller",
    )
    dialogue = Dialogue(
        ("start", "follower", said.Request, "open"),
        ("open", "follower", said.Request, "open"),
        ("open", "leader", said.Wishes, "open"),
        ("open", "follower", said.Trials, "open"),
        ("open", "follower", said.Order, "done"),
    )
    from_teller = (
        said.PlanAlone,
        said.Search,
        said.Slots,
        said.Shortlist,
        said.Pick,
        said.Adopt,
        said.GiveUp,
        said.Finalists,
    )
    to_teller = (said.Size,)

    def __init__(self, public: Public[LotSizingTerms], joint: bool = True) -> None:
        super().__init__(public)
        if len(public.names) > MOST_FIRMS:
            message = f"there are {len(public.names):,}, and 'sealed' takes up to {MOST_FIRMS:,}; merge small buyers"
            raise InputError(Problem(message, field="facilities"))
        generations = nx.topological_generations(public.graph.reverse(copy=False))
        self.tiers = {name: tier for tier, names in enumerate(generations) for name in names}
        self._effort = public.terms.effort if joint else None

    def firm(self, seat: Seat[LotCosts], tally: Tally) -> Role[Position]:
        return Firm(self.public, self.tiers, seat, tally).play()

    def tell(self, teller: Teller) -> Role[None]:
        return conduct(teller, max(self.tiers.values()) + 1, self._effort)
