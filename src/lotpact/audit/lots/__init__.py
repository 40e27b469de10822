"""The audit of a sealed search on lots, which does not repeat the search."""

from collections.abc import Iterator, Mapping

from lotpact.audit.checks import Checks
from lotpact.audit.deviations import Deviation, Place
from lotpact.audit.lots.claims import Claims
from lotpact.audit.lots.sums import Sums
from lotpact.core.messages import Message
from lotpact.networks.scenario import Private
from lotpact.protocols.lots.sealed.protocol import SealedLots


class LotChecks(Checks):
    def __init__(self, protocol: SealedLots, honest: Mapping[str, Private | None], version: int) -> None:
        self._sums = Sums(protocol) if protocol.teller in honest else None
        self._claims = {name: Claims(protocol, name, own.costs, version) for name, own in honest.items() if own}

    def observe(self, message: Message, place: Place) -> Iterator[Deviation]:
        if self._sums:
            for stated, true in self._sums.observe(message):
                yield place.deviation(field="its word", stated=stated, true=true, by_sums=True)
        for name in (message.sender, message.recipient):
            if name in self._claims:
                self._claims[name].observe(message, place)

    def of_lost_party(self, name: str) -> list[Deviation]:
        return list(self._claims[name].faults()) if name in self._claims else []

    def covered(self, name: str) -> bool:
        claims = self._claims.get(name)
        return claims is not None and not (claims.unchecked or claims.has_endings)
