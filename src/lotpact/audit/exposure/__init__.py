"""What each facility showed each counterpart, and what that counterpart could work out about its costs.

An inference uses only the messages that the viewer saw and, where the audit is given them, the viewer's own costs.
It guesses the standard cost form. One that fails shows that this guess fails, never that the costs are safe.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from importlib import import_module
from typing import Any, Literal

from lotpact import catalog
from lotpact.audit.exposure.inference import UNBOUNDED, Analyst, Finding
from lotpact.audit.reader import Reader, Record
from lotpact.core.messages import Frozen
from lotpact.core.words import number
from lotpact.networks.scenario import Private

_FAMILIES = {
    "warehouse": "intervals",
    "vendor": "intervals",
    "lot-sizing": "lots",
    "shared-warehouse": "shared",
    "shared-warehouse-poisson": "shared",
}
Range = tuple[float, float | None]
"""From one value to another, or with no upper end."""


class Reach(Frozen):
    """How well a viewer can know one parameter, beside what the contract alone would tell it.

    The contract is what no protocol can hide: the orders that each side would place alone, the agreed orders, that
    those are worth agreeing on, and the viewer's own transfer.
    """

    range: Range
    estimate: float | None
    contract: Range

    def __str__(self) -> str:
        estimate = "" if self.estimate is None else f", about {number(self.estimate)}"
        return f"{in_words(self.range)}{estimate} (contract: {in_words(self.contract)})"


class Exposure(Frozen):
    """``saw`` counts messages by kind, and ``fields`` names what was in them. ``recovered`` holds exact values.

    Only a plugged-in protocol is ever "not analysed".
    """

    facility: str
    seen_by: str
    saw: dict[str, int]
    fields: tuple[str, ...]
    verdict: Literal["recovered", "not recovered", "not analysed"]
    recovered: dict[str, float]
    parameters: dict[str, Reach]
    detail: str


def in_words(bounds: Range) -> str:
    low, high = bounds
    if high is None:
        return f"{number(low)} or more" if low else "any value"
    return number(low) if number(low) == number(high) else f"{number(low)} to {number(high)}"


class Exposures:
    def __init__(self, reader: Reader, own: Mapping[str, Private | None]) -> None:
        """``own`` has the private sections that the audit was given."""
        header, known = reader.header, {name: private for name, private in own.items() if private}
        system, kind = catalog.system(header.system), Analyst
        if header.protocol in (*system.protocols, *system.variants):
            kind = import_module(f"{__name__}.{_FAMILIES.get(header.system, 'service')}").analyst(reader.protocol)
        self._analyst = kind(reader.protocol, known)
        self._seen: dict[tuple[str, str], Counter[Any]] = defaultdict(Counter)
        self._mediator, self._owner = reader.protocol.mediator, reader.owner

    def observe(self, record: Record) -> None:
        message = record.message
        self._seen[message.sender, message.recipient][type(message.payload)] += 1
        self._analyst.observe(record)

    def found(self) -> list[Exposure]:
        """Both ends of a link are viewers, even one that heard nothing on it."""
        pairs = dict.fromkeys([*self._seen, *(pair[::-1] for pair in self._seen)])
        return [self._exposure(facility, viewer) for facility, viewer in pairs if facility != self._mediator]

    def _exposure(self, facility: str, viewer: str) -> Exposure:
        seen, inferred = self._seen[facility, viewer], self._analyst.infer(facility, viewer)
        found = inferred or Finding("No inference was tried, which does not mean that none is possible.")
        recovered = {name: _tidy(value) for name, value in found.recovered.items()}

        def reach(name: str) -> Reach:
            contract, estimate = found.contract.get(name, UNBOUNDED), found.estimates.get(name)
            ends = (recovered[name],) * 2 if name in recovered else found.ranges.get(name, contract)
            return Reach(range=_range(*ends), estimate=estimate and _tidy(estimate), contract=_range(*contract))

        return Exposure(
            facility=facility,
            seen_by=viewer,
            saw={payload.kind: count for payload, count in seen.items()},
            fields=tuple(dict.fromkeys(field for payload in seen for field in payload.model_fields)),
            verdict="not analysed" if inferred is None else "recovered" if recovered else "not recovered",
            recovered=recovered,
            parameters={n: reach(n) for n in (*found.contract, *found.ranges, *found.estimates, *recovered)},
            detail=found.detail,
        )


def _tidy(value: float) -> float:
    return float(f"{value:.9g}")


def _range(low: float, high: float) -> Range:
    return _tidy(low), _tidy(high) if math.isfinite(high) else None
