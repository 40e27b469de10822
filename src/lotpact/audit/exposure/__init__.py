"""What each facility showed each counterpart, and which costs that counterpart could work out.

The inferences use only the messages between the two, and guess the standard cost form. One that fails
shows that this guess fails, never that the costs are safe.
"""

from collections import Counter, defaultdict
from importlib import import_module
from typing import Any, Literal

from lotpact import catalog
from lotpact.audit.exposure.inference import Analyst
from lotpact.audit.reader import Reader, Record
from lotpact.core.messages import Frozen

_ANALYSTS = {"warehouse": "intervals", "vendor": "intervals", "lot-sizing": "lots"}


class Exposure(Frozen):
    """``saw`` counts messages by kind, and ``fields`` names what was in them."""

    facility: str
    seen_by: str
    saw: dict[str, int]
    fields: tuple[str, ...]
    verdict: Literal["recovered", "not recovered", "not analysed"]
    recovered: dict[str, float]
    detail: str


class Exposures:
    def __init__(self, reader: Reader) -> None:
        header = reader.header
        self._analyst = Analyst(reader.protocol)
        if header.system in _ANALYSTS and header.protocol in catalog.system(header.system).protocols:
            self._analyst = import_module(f"{__name__}.{_ANALYSTS[header.system]}").ANALYST(reader.protocol)
        self._seen: dict[tuple[str, str], Counter[Any]] = defaultdict(Counter)
        self._mediator = reader.protocol.mediator

    def observe(self, record: Record) -> None:
        message = record.message
        self._seen[message.sender, message.recipient][type(message.payload)] += 1
        self._analyst.observe(message)

    def found(self) -> list[Exposure]:
        return [self._exposure(facility, viewer) for facility, viewer in self._seen if facility != self._mediator]

    def _exposure(self, facility: str, viewer: str) -> Exposure:
        seen, inferred = self._seen[facility, viewer], self._analyst.infer(facility, viewer)
        recovered, detail = inferred or (
            {},
            "No inference was tried, which does not mean that none is possible.",
        )
        return Exposure(
            facility=facility,
            seen_by=viewer,
            saw={payload.kind: count for payload, count in seen.items()},
            fields=tuple(dict.fromkeys(field for payload in seen for field in payload.model_fields)),
            verdict="not analysed" if inferred is None else "recovered" if recovered else "not recovered",
            recovered={name: float(f"{value:.9g}") for name, value in recovered.items()},
            detail=detail,
        )
