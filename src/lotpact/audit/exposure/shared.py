"""What the firms at a shared warehouse, and its operator, can work out about each other."""

import math
from typing import Any

import numpy as np

from lotpact.audit.exposure.inference import Analyst, Finding, Region, exact_fit, unbounded, untried
from lotpact.audit.exposure.intervals import NEAREST, beside, eoq_change
from lotpact.core.messages import asked
from lotpact.core.phrasing import number
from lotpact.protocols.base import Protocol
from lotpact.protocols.intervals.quoting import IntervalAward, Quote
from lotpact.protocols.shared.poisson import Stream
from lotpact.protocols.shared.quotes import SupplierQuote
from lotpact.protocols.shared.retailer_led import Notice

SCALE_FREE = "It would say the same if all its costs were doubled, so none of them has a bound."
RETAILER = ("order_cost", "holding cost times demand")


class SharedAnalyst(Analyst):
    def infer(self, facility: str, viewer: str) -> Finding:
        said = self.said[facility, viewer]
        if quote := said.get(SupplierQuote):
            return _from_supplier(quote)
        if quote := said.get(Quote):
            return self._from_retailer(facility, quote)
        if notice := said.get(Notice):
            how = "within a factor of 4" if notice.interval == notice.usual else "exactly"
            ratio = f"Its interval gives the ratio of its order cost to all its holding {how}."
            return untried(f"{ratio} {SCALE_FREE}")
        return untried(f"It only accepts, or says nothing. {SCALE_FREE}")

    def _from_retailer(self, retailer: str, quote: Quote) -> Finding:
        amounts = dict(zip(quote.intervals, map(asked, quote.compensations), strict=True))
        own, contract, award = min(amounts, key=amounts.__getitem__), Region(), self.awards.get(retailer)
        for other in beside(own, quote.intervals):
            contract.require(eoq_change(1, own, other, RETAILER), 0)
        if isinstance(award, IntervalAward):
            contract.require(eoq_change(1, own, award.interval, RETAILER), *[amounts[award.interval]] * 2)
        implied = unbounded(*RETAILER) | (contract.ranges() or {})
        accepted = sorted(
            (t for t in amounts if t != own and amounts[t] < math.inf), key=lambda t: max(t / own, own / t)
        )
        for intervals in (
            accepted[:NEAREST],
            [t for t in accepted if t < own][:NEAREST],
        ):  # longer ones may fill trucks
            fit = exact_fit([list(eoq_change(1, own, t).values()) for t in intervals], [amounts[t] for t in intervals])
            if fit is not None:
                return Finding(
                    "Two quotes fix both under the EOQ form.", dict(zip(RETAILER, fit, strict=True)), implied
                )
        return Finding("The EOQ form does not fit, but every cost difference is known outright.", contract=implied)


def _from_supplier(quote: SupplierQuote) -> Finding:
    known = [(t, amount) for t, amount in zip(quote.intervals, quote.compensations, strict=True) if amount is not None]
    step = quote.intervals[1] - quote.intervals[0]
    found = {f"holding cost times the demand of {name}": 2 * steps[0] / step for name, steps in quote.holding.items()}
    fit = exact_fit([(1 / t, -1) for t, _ in known[:NEAREST]], [amount for _, amount in known[:NEAREST]])
    found |= {} if fit is None else {"order_cost": fit[0]}
    detail = "It quotes its holding for each retailer outright, and two quotes fix a constant order cost."
    return Finding(detail, found, unbounded("order_cost", "holding_cost"))


class PoissonAnalyst(Analyst):
    def infer(self, facility: str, viewer: str) -> Finding:
        if not (stream := self.said[facility, viewer].get(Stream)):
            return untried(f"It only accepts. {SCALE_FREE}")
        rates = np.array(stream.rates)
        units, orders = float(rates @ np.arange(1, len(rates) + 1)), float(rates.sum())
        ratio = (
            f"Its orders suggest an order cost of about {number(units / 2 / orders**2)} times the holding cost. "
            if orders
            else ""
        )
        return untried(ratio + SCALE_FREE)


def analyst(protocol: Protocol[Any]) -> type[Analyst]:
    return PoissonAnalyst if protocol.public.system.endswith("poisson") else SharedAnalyst
