"""A supplier's seat across from one buyer: what the messages that it sends and receives say of the buyer's costs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import lotpact
from lotpact.agents.party import Party
from lotpact.core.messages import Floats
from lotpact.protocols.dialogue import Accept
from lotpact.protocols.tally.settlement import Claim

PERIODS = 8


class Buyer(NamedTuple):
    setup_cost: float
    holding_cost: float
    blur: float
    key: str
    item: str = "bread"


class Proposal(NamedTuple):
    change: Floats
    """The buyer's further orders and further units in stock, against going alone."""
    claim: float
    transfer: float
    """Both are the buyer's. With two firms and equal shares, they follow from what the supplier is offered."""
    accepted: bool = False


@dataclass
class Log:
    """The supplier's own messages in one run, and nothing else."""

    alone: Floats = field(default_factory=lambda: np.zeros(PERIODS))
    agreed: Floats = field(default_factory=lambda: np.zeros(PERIODS))
    proposals: list[Proposal] = field(default_factory=list)

    def hear(self, message: lotpact.Message) -> None:
        if "supplier" not in (message.sender, message.recipient):
            return
        payload: Any = message.payload
        if message.kind == "request":
            (self.alone,) = map(np.array, payload.orders.values())
        elif message.kind == "order":
            (self.agreed,) = map(np.array, payload.orders.values())
        elif message.kind == "award":
            transfer = -payload.transfer
            self.proposals.append(Proposal(self.change, transfer - payload.share, transfer))
        elif message.kind == "stands":
            self.proposals[-1] = self.proposals[-1]._replace(accepted=True)

    @property
    def change(self) -> Floats:
        more_orders = np.count_nonzero(self.agreed) - np.count_nonzero(self.alone)
        more_stock = np.cumsum(self.agreed - self.alone).sum()
        return np.array([more_orders, more_stock])


def demand_of(buyer: Buyer, rng: np.random.Generator) -> Floats:
    """So much that the buyer, on its own, orders every one to three periods."""
    typical = 0.7 * buyer.setup_cost / buyer.holding_cost
    return np.maximum(np.round(typical * rng.uniform(0.3, 1.7, PERIODS)), 1)


def run(buyer: Buyer, demand: Floats, probe: Callable[[Log], float] | None = None) -> Log:
    """A ``probe`` chooses the supplier's claim, once the orders are known. The supplier does not blur."""
    item = {"demand": demand.tolist(), "setup_cost": buyer.setup_cost, "holding_cost": buyer.holding_cost}
    section = {
        "items": {buyer.item: item | {"uses": {"flour": 1}}},
        "inputs": {"flour": {"from": "supplier"}},
        "blur": buyer.blur,
        "blur_key": buyer.key,
    }
    flour = {"setup_cost": 6 * buyer.setup_cost, "holding_cost": 0.9 * buyer.holding_cost}
    facilities = {
        "supplier": {"private": {"items": {"flour": flour}}},
        "buyer": {"suppliers": ["supplier"], "private": section},
    }
    terms = {"effort": 0.01, "surplus": "equal"}
    scenario = lotpact.from_dict({"system": "lot-sizing", "terms": terms, "facilities": facilities})
    log = Log()
    advance = Party.advance

    def claiming(party: Party, *rest: Any) -> Any:
        message = advance(party, *rest)
        if not probe or not message or party.name != "supplier":
            return message
        if message.kind == "claim":
            return message._replace(payload=Claim(compensation=probe(log)))
        if message.kind == "decline":  # it would rather lose than leave open who declined
            return message._replace(payload=Accept())
        return message

    with patch.object(Party, "advance", claiming):
        lotpact.negotiate(scenario, "sealed", on_message=log.hear, keep_messages=False)
    return log


def blurred_costs(logs: list[Log]) -> Floats | None:
    """The buyer's blurred set-up and holding cost. Each claim is one linear equation in the two."""
    proposals = [proposal for log in logs for proposal in log.proposals]
    changes = np.array([proposal.change for proposal in proposals]).reshape(-1, 2)
    if len(changes) < 2 or np.linalg.matrix_rank(changes) < 2:
        return None
    return np.asarray(np.linalg.lstsq(changes, [proposal.claim for proposal in proposals], rcond=None)[0])


def watch_until_known(buyer: Buyer, rng: np.random.Generator) -> tuple[Floats, list[tuple[Floats, Log]]]:
    """The blurred costs, and the demand and the log of each run that it took to find them."""
    weeks = []
    while True:
        demand = demand_of(buyer, rng)
        weeks.append((demand, run(buyer, demand)))
        found = blurred_costs([log for _, log in weeks])
        if found is not None:
            return found, weeks
