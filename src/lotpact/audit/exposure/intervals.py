"""What a warehouse or a vendor can work out from its buyers' quotes."""

from collections import defaultdict
from typing import Any

from lotpact.audit.exposure.inference import Analyst, Inferred, exact_fit
from lotpact.core.messages import Message
from lotpact.protocols.base import Protocol
from lotpact.protocols.intervals.frame import Quote, Request

NEAREST = 6
"""How many quotes around the buyer's own interval are fitted; two are enough, and the rest test the guess."""


class IntervalAnalyst(Analyst):
    """Under the EOQ form, a quote for T against the buyer's own t is K (1/T - 1/t) + h D (T - t) / 2."""

    def __init__(self, protocol: Protocol[Any]) -> None:
        super().__init__(protocol)
        self._requests: dict[str, Request] = {}
        self._quotes: dict[str, dict[float, float | None]] = defaultdict(dict)

    def observe(self, message: Message) -> None:
        if isinstance(payload := message.payload, Request):
            self._requests[message.sender] = payload
        elif isinstance(payload, Quote):
            self._quotes[message.sender].update(zip(payload.intervals, payload.compensations, strict=True))

    def infer(self, facility: str, viewer: str) -> Inferred:
        if facility not in self._requests:
            gain = ", and from its share the total gain" if self.protocol.terms.surplus == "equal" else ""
            return (
                {},
                f"The buyer learns which intervals were proposed and chosen{gain}; that bounds costs but fixes none.",
            )
        demand, own = self._requests[facility].demand, self._requests[facility].interval
        quotes = {t: amount for t, amount in self._quotes[facility].items() if amount is not None and t != own}
        intervals = sorted(quotes, key=lambda t: max(t / own, own / t))[:NEAREST]
        if len(intervals) < 2:
            known = (
                "one equation in its order cost and holding cost"
                if intervals
                else "the ratio of its costs within a factor of 4"
            )
            return {}, f"Its demand is disclosed, and so is {known}."
        fit = exact_fit([(1 / t - 1 / own, demand * (t - own) / 2) for t in intervals], [quotes[t] for t in intervals])
        if fit is None:
            return (
                {},
                f"The EOQ form does not fit, but its cost differences at {len(quotes)} intervals are known outright.",
            )
        tested = "and the others confirm it" if len(intervals) > 2 else "with none left over to test that guess"
        return {
            "order_cost": fit[0],
            "holding_cost": fit[1],
        }, f"Two quotes fix both costs under the EOQ form, {tested}."


ANALYST = IntervalAnalyst
