"""What neighbours in lot sizing, and their teller, can work out about each other."""

from typing import Any

from lotpact.audit.exposure.inference import Analyst
from lotpact.audit.exposure.lots.published import LotAnalyst
from lotpact.audit.exposure.lots.sealed import SealedAnalyst
from lotpact.protocols.base import Protocol


def analyst(protocol: Protocol[Any]) -> type[Analyst]:
    return SealedAnalyst if protocol.mediator else LotAnalyst
