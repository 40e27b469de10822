"""What a sealed search gives away: a supplier can fit its buyer's costs to which trials won.

The supplier knows its own change in cost in each trial, and the buyer's orders in it. A trial wins with a chance
that falls with the total, so the costs that best explain the winners are an estimate of the buyer's.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from lotpact.audit.exposure.inference import SHARPEN, Analyst, Finding, unbounded
from lotpact.audit.exposure.lots.contract import FIXED, HELD, contract_ranges, features, named
from lotpact.audit.reader import Record
from lotpact.audit.replay import Replay
from lotpact.core.messages import Floats
from lotpact.inventory.lots.search.annealing import COLD, HOT
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.firm import Firm
from lotpact.protocols.lots.sealed.protocol import SealedLots
from lotpact.protocols.lots.sealed.words import decode
from lotpact.protocols.roles import Position, Role, Seat
from lotpact.protocols.tally.firm import Tally, Words

MOST_VIEWERS, MOST_BUYERS, MOST_ITEMS, MOST_TRIALS = 4, 4, 3, 600_000
"""Replaying a supplier takes as long as its part of the run, so one audit goes only so far."""
VAGUEST = 0.15
"""An estimate is given only if its standard error is below this share of it."""
COSTS = unbounded("setup_cost", "holding_cost")


class _Notebook(Tally):
    """Stands in for a supplier's tally, and notes what it knows of each trial of the joint search."""

    firm: Firm

    def __init__(self, teller: str) -> None:
        super().__init__(teller, (), None, False)
        self.rounds: list[tuple[Floats, dict[str, Floats]]] = []

    def add_words(self, words: Words) -> Role[None]:
        if self.firm.joint and (chains := self.firm.joint[0]).spreading:
            searcher, moved = self.firm.joint[1], {}
            for buyer, rows in list(searcher.buyers.items())[:MOST_BUYERS]:
                if len(rows) <= MOST_ITEMS:
                    trials, items, new, old = chains.heard(rows)
                    moved[buyer] = np.zeros((len(words), len(rows), 2))
                    moved[buyer][trials, items] = features(new) - features(old)
            own, short = decode(words, searcher.slots.quantum)
            self.rounds.append((np.where(short > 0, np.nan, own), moved))
        return super().add_words(words)


class _Curious(SealedLots):
    notebook: _Notebook

    def rehearsal(self, seat: Seat[Any]) -> Role[Position]:
        self.notebook = _Notebook(self.teller)
        self.notebook.firm = Firm(self.public, self.tiers, seat, self.notebook)
        return self.notebook.firm.play()


class SealedAnalyst(Analyst):
    def __init__(self, protocol: Protocol[Any], own: Mapping[str, Private]) -> None:
        super().__init__(protocol, own)
        suppliers = sorted(
            (name for name in own if self.public.buyers(name)), key=lambda n: self.public.graph.degree[n]
        )
        self._viewers = {name: _Curious(self.public) for name in suppliers[:MOST_VIEWERS]}
        self._replays = [Replay("", curious, {name: own[name]}, name) for name, curious in self._viewers.items()]
        self._requests: dict[tuple[str, str], said.Request] = {}
        self._rounds: list[tuple[said.Shortlist, int]] = []
        self._joint, self._left, self._trials = False, 0, 0

    def observe(self, record: Record) -> None:
        super().observe(record)
        _, sender, recipient, payload = record.message
        if type(payload) is said.Request:
            self._requests[sender, recipient] = payload
        if self._trials * len(self._replays) > MOST_TRIALS:
            return
        for replay in self._replays:
            replay.observe(record)
        if recipient == next(iter(self._viewers), None):
            self._joint = payload.goal == "improve" if isinstance(payload, said.Search) else self._joint
            self._left = payload.left if isinstance(payload, said.Pick) else self._left
            if isinstance(payload, said.Shortlist) and self._joint:
                self._rounds.append((payload, self._left))
                self._trials += sum(len(own) for own, _ in self._viewers[recipient].notebook.rounds[-1:])

    def infer(self, facility: str, viewer: str) -> Finding:
        if viewer == self.protocol.mediator:
            detail = "The teller learns one change in cost and each trial's total, but no item, period or quantity."
            return Finding(detail, contract=COSTS)
        if (request := self._requests.get((facility, viewer))) is None:
            detail = (
                "The buyer learns which trials won, but not what the supplier made in them, so it has nothing to fit."
            )
            return Finding(detail, contract=COSTS)
        agreed = self.said[facility, viewer].get(said.Order, request).orders
        claim = self.others_claims(viewer) if len(self.public.names) == 2 else None
        contract = contract_ranges(request.orders, agreed, agreed, claim)
        if viewer not in self.own:
            return Finding("The supplier sees trial orders and which of them won." + SHARPEN, contract=contract)
        items = sorted(request.orders)
        if (fit := self._fit(facility, viewer)) is None or np.isnan(fit).all():
            detail = "The winners were too few to fit, or were not fitted; audit one supplier at a time with --private."
            return Finding(detail, contract=contract)
        names = [named(cost, item, len(items)) for item in items for cost in (FIXED, HELD)]
        others = " It also holds the changes of the firms beyond the buyer." * (len(self.public.names) > 2)
        detail = f"The estimate best explains which trials won; it follows the buyer's costs as blurred.{others}"
        return Finding(
            detail, contract=contract, estimates={n: float(v) for n, v in zip(names, fit, strict=True) if v > 0}
        )

    def _fit(self, buyer: str, viewer: str) -> Floats | None:
        rows, notes = [], self._viewers[viewer].notebook.rounds if viewer in self._viewers else []
        for (own, moved), (shortlist, left) in zip(notes, self._rounds, strict=False):
            if buyer not in moved:
                return None
            chains = np.arange(len(own)) // (slots := len(own) // len(shortlist.winners))
            won = np.zeros(len(own))
            won[[chain * slots + slot for chain, winners in enumerate(shortlist.winners) for slot in winners]] = 1
            change, others = (
                moved[buyer].reshape(len(own), -1),
                [m.any(axis=(1, 2)) for b, m in moved.items() if b != buyer],
            )
            telling = (
                (change.any(axis=1) | (own != 0)) & ~np.isnan(own) & ~np.any([np.zeros(len(own)), *others], axis=0)
            )
            # The teller counts equal trials once, so each kind of trial is one observation.
            kinds, which = np.unique(np.column_stack([chains, own, change])[telling], return_inverse=True, axis=0)
            heat = (COLD / HOT) ** (1 - left / self._rounds[0][1])
            rows.append(np.column_stack([kinds[:, 1:] / heat, np.bincount(which.ravel(), won[telling], len(kinds))]))
        return _most_likely(np.concatenate(rows)) if rows else None


def _most_likely(rows: Floats) -> Floats | None:
    """A logistic fit. Each row has the viewer's own change and the buyer's features, over the heat, and if it won."""
    losses, signs = rows[:, :-1], np.where(rows[:, -1] > 0, 1.0, -1.0)
    sizes = np.abs(losses).mean(axis=0) if len(rows) else np.zeros(1)
    if np.count_nonzero(signs > 0) < 20 or not sizes.all():
        return None
    scaled = signs[:, None] * np.column_stack([losses / sizes * 100, -np.ones(len(rows))])

    def surprise(weights: Floats) -> tuple[float, Floats]:
        margins = scaled @ weights
        return float(np.logaddexp(0, margins).sum()), scaled.T @ expit(margins)

    fit = minimize(surprise, np.zeros(scaled.shape[1]), jac=True, method="BFGS")
    if not fit.x[0] > 0:
        return None
    chances, ratios = expit(scaled @ fit.x), fit.x[1:-1] / fit.x[0]
    spread = np.linalg.pinv((scaled.T * chances * (1 - chances)) @ scaled)
    slopes = np.column_stack([-ratios, np.eye(len(ratios)), np.zeros(len(ratios))]) / fit.x[0]
    errors = np.sqrt(np.abs(np.einsum("ij,jk,ik->i", slopes, spread, slopes)))
    return np.where(errors < VAGUEST * ratios, ratios * sizes[0] / sizes[1:], np.nan)
