"""What a protocol or a cost model written outside the package needs. See docs/plugins.md."""

from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.messages import Message, Payload
from lotpact.inventory.lots.parts import FacilityPlan
from lotpact.protocols.base import Protocol, Referee
from lotpact.protocols.dialogue import Accept, Award, Dialogue, closing, quoting
from lotpact.protocols.intervals.costs import BuyerCosts, IntervalModel, VendorCosts, WarehouseCosts
from lotpact.protocols.lots.costs import OrderModel, PlanModel, SetupModel
from lotpact.protocols.roles import Position, Seat, next_round, receive, send
from lotpact.protocols.shared.costs import BatchModel
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.protocol import SealedProtocol
from lotpact.protocols.tally.teller import Teller

__all__ = [
    "Accept",
    "Award",
    "BatchModel",
    "BuyerCosts",
    "Dialogue",
    "FacilityPlan",
    "IntervalModel",
    "Message",
    "NoAgreement",
    "OrderModel",
    "Payload",
    "PlanModel",
    "Position",
    "Protocol",
    "Referee",
    "SealedProtocol",
    "Seat",
    "SetupModel",
    "Tally",
    "Teller",
    "VendorCosts",
    "Violation",
    "WarehouseCosts",
    "closing",
    "next_round",
    "quoting",
    "receive",
    "send",
]
