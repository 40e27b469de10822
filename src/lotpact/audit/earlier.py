"""Sealed logs of earlier revisions, whose firms blurred otherwise, had more proposals, or numbered lines otherwise."""

from dataclasses import dataclass
from typing import Any

from lotpact.agents.blur import Blurrable, Where, rounded
from lotpact.core.keys import derive
from lotpact.core.log import Header
from lotpact.protocols.base import Protocol
from lotpact.protocols.lots.sealed.protocol import SealedLots
from lotpact.protocols.tally.protocol import SealedProtocol


def is_earlier(header: Header, protocol: Protocol[Any]) -> bool:
    return isinstance(protocol, SealedProtocol) and (header.revision or 0) < protocol.snaps_since


def as_it_took_part(costs: Any, header: Header, protocol: Protocol[Any]) -> Any:
    if isinstance(protocol, SealedLots) and (header.revision or 0) < protocol.sorts_since:
        costs = costs.in_written_order()
    if isinstance(costs, Blurrable) and is_earlier(header, protocol):
        costs = _as_blurred_then(costs, header)
    return costs


def _as_blurred_then(section: Blurrable, header: Header) -> Blurrable:
    """In a log of version 1, claims are of true costs whatever the blur."""
    if header.version == 1:
        return section.model_copy(update={"blur": 0.0})
    return section.with_disguise(_Factors(section.key(), section.blur))


@dataclass(frozen=True)
class _Factors:
    key: str
    blur: float

    def cost(self, amount: float, where: Where) -> float:
        return rounded(amount * self._factor(*where))

    def scale(self, method: str) -> float:
        return self._factor("model", method)

    def _factor(self, *where: str) -> float:
        drawn = int.from_bytes(derive(self.key.encode(), "blur", repr(float(self.blur)), *where)[:8])
        return float((1 + self.blur) ** (2 * drawn / 2**64 - 1))
