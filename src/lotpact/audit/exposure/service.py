"""What a warehouse can work out from its retailers' quotes for service, and they from its offers.

The warehouse knows how a retailer would price each offer, so it looks for the costs that reproduce the quotes.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from lotpact.audit.exposure.inference import Analyst, Finding, unbounded, untried
from lotpact.audit.reader import Record
from lotpact.core.errors import InputError
from lotpact.core.messages import Floats
from lotpact.inventory.service.compound_poisson import Demand, Shelf
from lotpact.inventory.service.periodic_review import Retailer
from lotpact.inventory.service.split_delivery import Orderer, Store
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.service import consolidation, periodic_review, split_delivery
from lotpact.protocols.service.quotes import Proposal, Quote, Request

PRICINGS = 2_500
"""How many offers are priced in all the fits of one audit, which keeps it to a few seconds."""
KEPT = 40
Priced = Callable[[Floats, Any], Floats]
"""A retailer's costs for an offer's options, if its parameters were these."""


class Model(NamedTuple):
    """The parameters to look for, some places to start from, and the offers with their quotes."""

    names: Sequence[str]
    starts: Sequence[Sequence[float]]
    price: Priced
    quotes: Sequence[tuple[Any, Floats]]


class ServiceAnalyst(Analyst):
    def __init__(self, protocol: Protocol[Any], own: Mapping[str, Private]) -> None:
        super().__init__(protocol, own)
        self._offered: dict[str, Sequence[Any]] = {}
        self._quoted: dict[str, list[tuple[Any, Floats]]] = defaultdict(list)

    def observe(self, record: Record) -> None:
        super().observe(record)
        _, sender, recipient, payload = record.message
        if isinstance(payload, Proposal):
            self._offered[recipient] = payload.offers
        elif isinstance(payload, Quote) and len(self._quoted[sender]) < KEPT:
            self._quoted[sender] += zip(self._offered[sender], payload.tables(), strict=True)

    def infer(self, facility: str, viewer: str) -> Finding:
        request = next((said for said in self.said[facility, viewer].values() if isinstance(said, Request)), None)
        if request is None:
            fees = [fee for offer in self._offered.get(viewer, ()) if (fee := getattr(offer, "fee", None)) is not None]
            if fees:
                return Finding(
                    "It states its holding cost as the fee.", {"holding_cost": fees[0]}, unbounded("holding_cost")
                )
            detail = "Its offers show its stock levels and lead time, but hold no amount of money."
            return untried(detail)
        contract, ranges = unbounded("holding_cost", "backorder_cost"), {}
        demand = getattr(request, "demand", None)
        if isinstance(demand, dict) and len(demand) == 1:
            demand = next(iter(demand.values())).rate
        if isinstance(demand, float):  # the floor's rate is at most half the demand times either cost
            ranges = dict.fromkeys(contract, (2 * request.floor.rate / demand, math.inf))
        model = self._model(request, self._quoted[facility])
        effort = {"mixed": 8, "partial": 2, "complete": 2}.get(getattr(self.protocol.terms, "delivery", ""), 1)
        fit, exact = _fit(model, PRICINGS // len(self.public.sinks) // effort) if model.quotes else ({}, False)
        fit = {name: value for name, value in fit.items() if name != "lead_time"}
        if exact:
            return Finding("These costs reproduce its quotes exactly.", fit, contract, ranges)
        found = "These costs come close to its quotes" if fit else "A short search found no costs that give its quotes"
        return Finding(f"{found}; expect a partner who searches longer to find them.", {}, contract, ranges, fit)

    def _model(self, request: Any, quotes: list[tuple[Any, Floats]]) -> Model:
        if isinstance(request, periodic_review.ReviewRequest):
            return _review(request, quotes)
        if isinstance(request, consolidation.ConsolidationRequest):
            return _consolidation(request, quotes)
        return _split(request, quotes, self.protocol.terms.delivery)


def _review(request: periodic_review.ReviewRequest, quotes: list[tuple[Any, Floats]]) -> Model:
    def price(guess: Floats, offer: Any) -> Floats:
        retailer = Retailer(guess[0], guess[1], guess[2], request.lead_time, request.demand)
        return retailer.best(
            offer.drawn.array().ravel(), offer.share, offer.intervals, range(offer.lowest, offer.highest + 1)
        )[0]

    rate = 2 * request.floor.rate / request.demand
    order = request.floor.rate * request.interval**2
    starts = [(order, rate * (1 + 1 / ratio), rate * (1 + ratio)) for ratio in (10, 3, 30, 1, 100)]
    never_short = [quote for quote in quotes if not quote[0].highest and quote[1].size > 4]
    return Model(("order_cost", "holding_cost", "backorder_cost"), starts, price, never_short[:1] or quotes[:2])


def _consolidation(request: consolidation.ConsolidationRequest, quotes: list[tuple[Any, Floats]]) -> Model:
    name, sales = next(iter(request.demand.items()))

    def price(guess: Floats, offer: Any) -> Floats:
        shelf = Shelf(Demand(sales.rate, sales.variance_to_mean), guess[2], guess[0], guess[1], 0.0)
        return shelf.stocking(offer.owed.array(), np.array(offer.intervals)).costs

    own = [quote for quote in quotes if quote[0].product == name and quote[0].owed is not None]
    rate, usual = (
        2 * request.floor.rate / sum(s.rate for s in request.demand.values()),
        own[0][0].intervals[0] if own else 1,
    )
    starts = [(rate * (1 + 1 / r), rate * (1 + r), usual * lead) for r, lead in product((10, 3, 40), (0.1, 0.5, 2))]
    names = [f"{cost}.{name}".rstrip(".") for cost in ("holding_cost", "backorder_cost")]
    return Model((*names, "lead_time"), starts, price, own[:1])


def _split(request: split_delivery.SplitRequest, quotes: list[tuple[Any, Floats]], delivery: str) -> Model:
    def price(guess: Floats, offer: Any) -> Floats:
        store = Store(Orderer(request.demand, request.batch_size), guess[2], guess[0], guess[1], 0.0, guess[-1])
        return np.array([store.serving(offer.waits(), delivery, offer.fee or 0.0).cost])

    rate, cycle = request.floor.allowance / (request.batch_size + 2), request.batch_size / request.demand
    names = ("holding_cost", "backorder_cost", "lead_time", "split_cost")[: 3 if delivery == "complete" else 4]
    starts = [(rate, rate * r, cycle * lead, rate)[: len(names)] for r, lead in product((10, 3), (0.3, 1))]
    return Model(names, starts, price, list(islice(quotes[:-1], 0, None, max(len(quotes) // 7, 1)))[:8])


def _fit(model: Model, pricings: int) -> tuple[dict[str, float], bool]:
    """The parameters that come closest, if they come close, and whether they alone fit exactly."""
    quoted = np.concatenate([table.ravel() for _, table in model.quotes])
    known, left, best = np.isfinite(quoted), pricings // len(model.quotes), None
    if known.sum() <= len(model.names) + 1 or not np.ptp(quoted[known]):
        return {}, False

    def misfit(logs: Floats) -> Floats:
        errors = np.concatenate([model.price(np.exp(logs), offer).ravel() for offer, _ in model.quotes]) - quoted
        return np.asarray((errors[known] - errors[known].mean()) / np.ptp(quoted[known]))  # quotes lack a constant

    for start in np.log(np.maximum(model.starts, 1e-9)):
        if (steps := min(left // (len(start) + 1), 30)) < 2 or (best and best.cost < 1e-18):
            break
        with suppress(InputError):
            tolerances = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-13)
            fit = least_squares(misfit, start, bounds=(start - 5, start + 4), max_nfev=steps, **tolerances)
            left -= fit.nfev + fit.njev * len(start)
            best = fit if best is None or fit.cost < best.cost else best
    if best is None or np.abs(best.fun).max() > 0.02:
        return {}, False
    strengths = np.linalg.svd(best.jac, compute_uv=False)
    exact = np.abs(best.fun).max() < 1e-8 and strengths.min() > 1e-6 * strengths.max()
    return dict(zip(model.names, np.exp(best.x).tolist(), strict=True)), bool(exact)


def analyst(protocol: Protocol[Any]) -> type[Analyst]:
    return ServiceAnalyst
