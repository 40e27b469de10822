"""What a warehouse or a vendor, its buyers and their teller can work out about each other."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

from lotpact.audit.exposure.inference import SHARPEN, Analyst, Bounds, Finding, Region, exact_fit, unbounded
from lotpact.audit.reader import Record
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.intervals.frame import Hub, IntervalAward, Quote, Request
from lotpact.protocols.intervals.sealed import Candidates, Choice, Order
from lotpact.protocols.intervals.vendor import Vendor
from lotpact.protocols.intervals.warehouse import Warehouse

NEAREST = 6
"""How many quotes around the buyer's own interval are fitted; two are enough, and the rest test the guess."""
MOST_JOINT = 40
"""Up to this many buyers, the supplier's own cost of each candidate is worked out too, which is slow."""
COSTS = ("order_cost", "holding_cost")
Intervals = Mapping[str, float]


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
        self._ballots: dict[str, list[tuple[float, ...]]] = defaultdict(list)

    def observe(self, record: Record) -> None:
        super().observe(record)
        _, sender, recipient, payload = record.message
        if isinstance(payload, Request):
            self._requests[sender] = payload
        elif isinstance(payload, Quote):
            self._quotes[sender].update(zip(payload.intervals, payload.compensations, strict=True))
        elif isinstance(payload, Candidates):
            self._ballots[recipient].append(payload.intervals)
        elif isinstance(payload, Order | IntervalAward):
            self._agreed[sender if isinstance(payload, Order) else recipient] = payload.interval

    def infer(self, facility: str, viewer: str) -> Finding:
        fixed = "setup_cost" if self._vendor and facility == self._supplier else "order_cost"
        if viewer == self.protocol.mediator:
            detail = (
                "The teller learns one change in cost and the ranking of shuffled entries, but no interval or demand."
            )
            return Finding(detail, contract=unbounded(fixed, "holding_cost"))
        if facility == self._supplier:
            return self._from_below(viewer, fixed)
        contract, seen = (
            {cost: ranges.get((facility, cost), (0, math.inf)) for cost in COSTS} for ranges in self._buyers
        )
        if self.protocol.mediator:
            detail = "The supplier hears no quote: it learns the demand, the intervals, the winners and the total gain."
            many = f" Above {MOST_JOINT} buyers the ballots of all firms are not analysed." * (
                len(self._requests) > MOST_JOINT
            )
            return Finding(detail + SHARPEN * (viewer not in self.own) + many, {}, contract, seen)
        recovered, detail = self._from_quotes(facility)
        return Finding(detail, recovered, contract, seen)

    def _from_quotes(self, buyer: str) -> tuple[dict[str, float], str]:
        if buyer not in self._requests:
            return {}, "It said nothing."
        demand, own = self._requests[buyer].demand, self._requests[buyer].interval
        quotes = {t: amount for t, amount in self._quotes[buyer].items() if amount is not None and t != own}
        intervals = sorted(quotes, key=lambda t: max(t / own, own / t))[:NEAREST]
        if len(intervals) < 2:
            known = "one equation in its two costs" if intervals else "the ratio of its costs within a factor of 4"
            return {}, f"Its demand is disclosed, and so is {known}."
        fit = exact_fit([list(eoq_change(demand, own, t).values()) for t in intervals], [quotes[t] for t in intervals])
        if fit is None:
            return (
                {},
                f"The EOQ form does not fit, but its cost differences at {len(quotes)} intervals are known outright.",
            )
        tested = "and the others confirm it" if len(intervals) > 2 else "with none left over to test that guess"
        return dict(zip(COSTS, fit, strict=True)), f"Two quotes fix both costs under the EOQ form, {tested}."

    def _from_below(self, buyer: str, fixed: str) -> Finding:
        """A buyer weighs its own cost against the supplier's holding, so its best interval brackets that rate."""
        detail = "The buyer learns which of its intervals were tried and chosen, and its transfer."
        if buyer not in self.own or buyer not in self._agreed:
            return Finding(detail + SHARPEN * (buyer not in self.own), contract=unbounded(fixed, "holding_cost"))
        costs, contract, seen = self.own[buyer].costs, Region(), Region()
        agreed, choice = self._agreed[buyer], self.said[buyer, self._supplier].get(Choice)
        if not self._vendor and agreed > self._requests[buyer].interval:  # going up must have saved the warehouse more
            contract.require({"holding_cost": costs.demand * agreed / 4}, costs.cost(agreed) - costs.cost(agreed / 2))
        seen.facts += contract.facts
        if choice and self._vendor:
            pick, blurred = choice.interval, costs.blurred()
            for other in beside(pick, self._ladder):
                seen.require(
                    {"holding_cost": costs.demand * (other - pick) / 2}, blurred.cost(pick) - blurred.cost(other)
                )
        elif choice and self._supplier in self.own:
            self._picks(buyer, seen)
        known = unbounded(fixed, "holding_cost")
        return Finding(detail, {}, known | (contract.ranges() or {}), known | (seen.ranges() or {}))

    def _picks(self, buyer: str, region: Region) -> None:
        """A buyer hears its best level against each of the warehouse's. The log hides those, so they are redone."""
        costs, hub = self.own[buyer].costs.blurred(), self.own[self._supplier].costs.blurred()
        for theirs in self.protocol.terms.ladder[:12]:
            stock = {t: costs.demand * max(theirs - t, 0) / 2 for t in self._ladder}
            pick = min(stock, key=lambda t: costs.cost(t) + float(hub.holding(buyer, stock[t])))
            for other in beside(pick, self._ladder):
                region.require({"holding_cost": stock[other] - stock[pick]}, costs.cost(pick) - costs.cost(other))

    @cached_property
    def _buyers(self) -> tuple[dict[Any, Bounds], dict[Any, Bounds]]:
        """What the supplier can tell of all its buyers' costs from the contract, and from everything."""
        wanted = {buyer: request.interval for buyer, request in self._requests.items()}
        agreed, contract = wanted | self._agreed, Region()
        for buyer, own in wanted.items():
            for other in beside(own, self._ladder):
                contract.require(self._change({buyer: own}, {buyer: other}), 0)
            if (claim := self.claim(buyer)) is not None and not self.protocol.mediator:
                contract.require(self._change({buyer: own}, agreed), claim, claim)
        whole = len(self._agreed) == len(self.public.sinks)
        if self.protocol.mediator and whole and (total := self.others_claims(self._supplier)) is not None:
            contract.require(self._change(wanted, agreed), total, total)
        plain, further = list(contract.facts), Region()
        if whole and self.protocol.mediator and self._supplier in self.own:
            hub = self._hub(wanted)
            for buyer, interval in agreed.items():
                for other in beside(interval, self._ladder):
                    self._beats(contract, hub, agreed, [agreed | {buyer: other}])
            self._winners(further, hub, list(wanted))
        for buyer, quotes in self._quotes.items():
            for other in beside(wanted[buyer], self._ladder):
                if (amount := quotes.get(other)) is not None:
                    further.require(self._change({buyer: wanted[buyer]}, {buyer: other}), amount, amount)
        implied = _by_parts(contract.facts) or _by_parts(plain) or {}
        return implied, (further.facts and _by_parts(contract.facts + further.facts)) or implied

    def _winners(self, region: Region, hub: Hub[Any], buyers: list[str]) -> None:
        """In a vendor's search the winner of each ballot heads the next."""
        for buyer in buyers if self._vendor else ():
            pick = self.said[buyer, self._supplier][Choice].interval
            for other in beside(pick, self._ladder):
                held = hub.costs.holding_cost * hub.demands[buyer] * (pick - other) / 2
                region.require(self._change({buyer: pick}, {buyer: other}), held)
        ballots = [
            [dict(zip(buyers, entry, strict=True)) for entry in zip(*ballot, strict=True)]
            for ballot in zip(*(self._ballots[buyer] for buyer in buyers), strict=True)
        ]
        for entries, following in pairwise(ballots):
            self._beats(region, hub, following[0], entries)

    def _beats(self, region: Region, hub: Hub[Any], winner: Intervals, others: Sequence[Intervals]) -> None:
        def own(intervals: Intervals) -> float:
            return hub.cost(hub.serving({buyer: self._ladder.index(t) for buyer, t in intervals.items()}))

        reference = own(winner) if len(winner) <= MOST_JOINT else math.inf
        for other in others if reference < math.inf else ():
            region.require(self._change(winner, other), reference - own(other) - 1e-9 * abs(reference))

    def _hub(self, wanted: Intervals) -> Hub[Any]:
        demands = {buyer: request.demand for buyer, request in self._requests.items()}
        levels = {buyer: self._ladder.index(interval) for buyer, interval in wanted.items()}
        kind = Vendor if self._vendor else Warehouse
        return kind(self.protocol.terms, self.own[self._supplier].costs.blurred(), demands, levels)

    def _change(self, old: Intervals, new: Intervals) -> dict[Any, float]:
        weights: dict[Any, float] = {}
        for buyer, interval in old.items():
            if new[buyer] != interval:
                weights |= eoq_change(self._requests[buyer].demand, interval, new[buyer], [(buyer, c) for c in COSTS])
        return weights


def _by_parts(facts: Sequence[tuple[Mapping[Any, float], float, float]]) -> dict[Any, Bounds] | None:
    """Solve buyer by buyer where no fact ties them, so that one whose costs have another form spoils no other."""
    tied = {buyer for weights, *_ in facts if len(weights) > len(COSTS) for buyer, _ in weights}
    parts: dict[str | None, Region] = defaultdict(Region)
    for fact in facts:
        buyer = next(iter(fact[0]))[0]
        parts[None if buyer in tied else buyer].facts.append(fact)
    found = {key: region.ranges() for key, region in parts.items()}
    return None if found.get(None, {}) is None else {k: v for part in found.values() for k, v in (part or {}).items()}


def analyst(protocol: Protocol[Any]) -> type[Analyst]:
    return IntervalAnalyst
