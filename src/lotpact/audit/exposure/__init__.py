"""What each facility showed each counterpart, and what that counterpart could work out about its costs.

An inference uses only the messages that the viewer saw and, where the audit is given them, the viewer's own costs.
It guesses the standard cost form. One that fails shows that this guess fails, never that the costs are safe.
Under ``sealed`` nothing is inferred. The audit says what holds by construction, and what narrows with the weeks.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from importlib import import_module
from typing import Any, Literal

from lotpact import catalog
from lotpact.audit.earlier import is_earlier
from lotpact.audit.exposure.inference import UNBOUNDED, Analyst, untried
from lotpact.audit.reader import Reader, Record
from lotpact.core.messages import Frozen
from lotpact.core.phrasing import number
from lotpact.networks.scenario import Private
from lotpact.protocols.tally.door import BlurredProtocol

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
        contract = "" if self.contract == (0, None) else f" (contract: {in_words(self.contract)})"
        return f"{in_words(self.range)}{estimate}{contract}"


class Exposure(Frozen):
    """``saw`` counts messages by kind, and ``fields`` names what was in them. ``recovered`` holds exact values.

    "not recovered" says that a fit was tried and failed, and "not analysed" that none was tried. The other two
    verdicts are those of ``sealed``, where ``blur`` is the facility's, if the audit was given its section.
    """

    facility: str
    seen_by: str
    saw: dict[str, int]
    fields: tuple[str, ...]
    verdict: Literal["recovered", "not recovered", "not analysed", "known to within its blur", "take as known"]
    recovered: dict[str, float]
    parameters: dict[str, Reach]
    detail: str
    blur: float | None = None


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
        self._sealed = isinstance(reader.protocol, BlurredProtocol)
        self._own = known
        self._version = header.version
        self._snapped = not is_earlier(header, reader.protocol)
        if header.protocol in (*system.protocols, *system.variants) and not self._sealed:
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
        seen = self._seen[facility, viewer]
        link: dict[str, Any] = {
            "facility": facility,
            "seen_by": viewer,
            "saw": {payload.kind: count for payload, count in seen.items()},
            "fields": tuple(dict.fromkeys(field for payload in seen for field in payload.model_fields)),
        }
        if self._sealed:
            bound = _bound(self._own.get(facility), self._version, snapped=self._snapped)
            return Exposure(recovered={}, parameters={}, **link, **bound)
        found = self._analyst.infer(facility, viewer) or untried("This protocol is plugged in.")
        recovered = {name: _tidy(value) for name, value in found.recovered.items()}

        def reach(name: str) -> Reach:
            contract, estimate = found.contract.get(name, UNBOUNDED), found.estimates.get(name)
            ends = (recovered[name],) * 2 if name in recovered else found.ranges.get(name, contract)
            return Reach(range=_range(*ends), estimate=estimate and _tidy(estimate), contract=_range(*contract))

        return Exposure(
            **link,
            verdict="recovered" if recovered else "not recovered" if found.tried else "not analysed",
            recovered=recovered,
            parameters={n: reach(n) for n in (*found.contract, *found.ranges, *found.estimates, *recovered)},
            detail=found.detail,
        )


def _bound(own: Private | None, version: int, *, snapped: bool) -> dict[str, Any]:
    """How far a facility's costs are hidden under ``sealed``."""
    blur = own.costs.blur if own else None
    if version == 1:
        why = "This log is from a release that settled on true costs."
    elif own is None:
        why = "Only its blur protects its costs, and a log does not show whether it has one; --private tells."
    elif not blur:
        why = "It has no blur, so a partner who tries can work out its costs exactly."
    elif not own.costs.blur_key:
        why = "Its blur has no key, so a partner who guesses its costs can undo it."
    else:
        detail = _within_blur(blur, snapped=snapped, plugged_in=bool(own.costs.model))
        return {"verdict": "known to within its blur", "blur": blur, "detail": detail}
    return {"verdict": "take as known", "blur": blur, "detail": why}


def _within_blur(blur: float, *, snapped: bool, plugged_in: bool) -> str:
    sentences = [
        f"Its blurred costs can be learned, and each is within a factor of {1 + blur:g} of the true one.",
        "Its orders when going alone and its answers narrow that down with the weeks, and a very round cost "
        "can be guessed.",
    ]
    if not snapped:
        sentences.append(
            "In this log each cost has a factor of its own, so an update of a cost, or a rate that many items share, "
            "can give it away."
        )
    if plugged_in:
        sentences.append("The answers of its plugged-in model are only scaled, so ratios inside it can be learned.")
    return " ".join(sentences)


def _tidy(value: float) -> float:
    return float(f"{value:.9g}")


def _range(low: float, high: float) -> Range:
    return _tidy(low), _tidy(high) if math.isfinite(high) else None
