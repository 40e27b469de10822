"""What neighbours in lot sizing can work out about each other under the open protocols."""

from typing import Any

from lotpact.audit.exposure.inference import Analyst
from lotpact.audit.exposure.lots.tariffs_and_offers import LotAnalyst
from lotpact.protocols.base import Protocol


def analyst(protocol: Protocol[Any]) -> type[Analyst]:
    return LotAnalyst
