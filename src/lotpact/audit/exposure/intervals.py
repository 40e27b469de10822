"""What a warehouse or a vendor and its buyers can work out about each other under the open protocols."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from lotpact.audit.exposure.inference import Analyst, Finding, Region, exact_fit, unbounded, untried
from lotpact.audit.reader import Record
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.intervals.quoting import IntervalAward, Quote, Request

NEAREST = 6
"""How many quotes around the buyer's own interval are fitted; two are enough, and the rest test the guess."""
COSTS = ("order_cost", "holding_cost")


def eoq_change(demand: float, old: float, new: float, names: Sequence[Any] = COSTS) -> dict[Any, float]:
    """The change in cost from one interval to another is K (1/T - 1/t) + h D (T - t) / 2: the weights of K and h."""
    return {names[0]: 1 / new - 1 / old, names[1]: demand * (new - old) / 2}


def beside(interval: float, ladder: Sequence[float]) -> list[float]:
    return [other for other in (interval / 2, interval * 2) if other in ladder]


class IntervalAnalyst(Analyst):
    def __init__(self, protocol: Protocol[Any], own: Mapping[str, Private]) -> None:
        super().__init__(protocol, own)
        self._supplier, self._ladder = self.public.sources[0], protocol.terms.buyer_ladder
        self._vendor = self.public.system == "vendor"
        self._requests: dict[str, Request] = {}
        self._agreed: dict[str, float] = {}
        self._quotes: dict[str, dict[float, float | None]] = defaultdict(dict)

    def observe(self, record: Record) -> None:
        super().observe(record)
        _, sender, recipient, payload = record.message
        if isinstance(payload, Request):
            self._requests[sender] = payload
        elif isinstance(payload, Quote):
            self._quotes[sender].update(zip(payload.intervals, payload.compensations, strict=True))
        elif isinstance(payload, IntervalAward):
            self._agreed[recipient] = payload.interval

    def infer(self, facility: str, viewer: str) -> Finding:
        if facility == self._supplier:
            return self._from_below(viewer)
        if facility not in self._requests:
            return untried("It said nothing.")
        demand, own = self._requests[facility].demand, self._requests[facility].interval
        quotes = {t: amount for t, amount in self._quotes[facility].items() if amount is not None and t != own}
        contract, seen, agreed = Region(), Region(), self._agreed.get(facility, own)
        for other in beside(own, self._ladder):
            contract.require(eoq_change(demand, own, other), 0)
            if other in quotes:
                seen.require(eoq_change(demand, own, other), quotes[other], quotes[other])
        if (claim := self.claim(facility)) is not None:
            contract.require(eoq_change(demand, own, agreed), claim, claim)
        implied = unbounded(*COSTS) | (contract.ranges() or {})
        recovered, detail = _from_quotes(demand, own, quotes)
        return Finding(detail, recovered, implied, Region(*contract.facts, *seen.facts).ranges() or implied)

    def _from_below(self, buyer: str) -> Finding:
        """A buyer is moved to a longer interval only if that saves the warehouse more in holding than it costs."""
        contract, agreed = Region(), self._agreed.get(buyer, 0.0)
        if buyer in self.own and not self._vendor and agreed and agreed > self._requests[buyer].interval:
            costs = self.own[buyer].costs
            contract.require({"holding_cost": costs.demand * agreed / 4}, costs.cost(agreed) - costs.cost(agreed / 2))
        return untried(
            "The buyer learns which of its intervals were tried and chosen, and its transfer.", contract.ranges()
        )


def _from_quotes(demand: float, own: float, quotes: Mapping[float, float]) -> tuple[dict[str, float], str]:
    intervals = sorted(quotes, key=lambda t: max(t / own, own / t))[:NEAREST]
    if len(intervals) < 2:
        known = "one equation in its two costs" if intervals else "the ratio of its costs within a factor of 4"
        return {}, f"Its demand is disclosed, and so is {known}."
    fit = exact_fit([list(eoq_change(demand, own, t).values()) for t in intervals], [quotes[t] for t in intervals])
    if fit is None:
        return {}, f"The EOQ form does not fit, but its cost differences at {len(quotes)} intervals are known outright."
    tested = "and the others confirm it" if len(intervals) > 2 else "with none left over to test that guess"
    return dict(zip(COSTS, fit, strict=True)), f"Two quotes fix both costs under the EOQ form, {tested}."


def analyst(protocol: Protocol[Any]) -> type[Analyst]:
    return IntervalAnalyst
