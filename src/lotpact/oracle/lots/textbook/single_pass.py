"""The single-pass heuristics of Chu (2006), section 4.6.1: Wagner-Whitin at each stage, on adjusted costs."""

import math
from collections.abc import Callable

import numpy as np

from lotpact.core.errors import InputError
from lotpact.core.messages import Floats
from lotpact.inventory.lots.textbook.lot_tables import lot_sizes, quantities, shortest_path
from lotpact.networks.shapes import is_distribution
from lotpact.oracle.answers import Answer, Limits
from lotpact.oracle.lots.network import LotScenario, Network, require_textbook
from lotpact.oracle.lots.textbook.stages import Stage, schedules, stages

Adjusted = dict[Stage, tuple[float, Floats]]
"""For each stage: what to add to its set-up cost, and the holding rates to plan with."""


def wagner_whitin(tree: list[Stage]) -> Adjusted:
    return {stage: (0.0, stage.holding) for stage in tree}


def blackburn_millen(tree: list[Stage]) -> Adjusted:
    """The constrained-k method: equations (A1) to (A3), with the square root that the appendix lost."""
    adjusted: Adjusted = {}
    for stage in reversed(tree):
        extra, rates = 0.0, stage.echelon
        for feeder in stage.feeders:
            fixed, echelon = feeder.fixed.mean() + adjusted[feeder][0], adjusted[feeder][1]
            lots = max(1.0, _lots_per_lot(fixed, echelon.mean(), stage.fixed.mean(), stage.echelon.mean()))
            extra, rates = extra + fixed / lots, rates + echelon * lots
        adjusted[stage] = extra, np.maximum(rates, 0)
    return adjusted


def mclaren(tree: list[Stage]) -> Adjusted:
    """Equation (A4)."""

    def share(feeder: Stage, stage: Stage) -> float:
        fixed = float(feeder.fixed.mean())
        return fixed / _lots_per_lot(fixed, feeder.holding.mean(), stage.fixed.mean(), stage.holding.mean())

    return {stage: (sum(share(feeder, stage) for feeder in stage.feeders), stage.holding) for stage in tree}


def _lots_per_lot(fixed: float, holding: float, customer_fixed: float, customer_holding: float) -> float:
    """The ratio of two economic order intervals; 1 where a cost of zero leaves it undefined."""
    if min(fixed, holding, customer_fixed, customer_holding) <= 0:
        return 1.0
    return math.sqrt(fixed / customer_fixed * customer_holding / holding)


def single_pass(adjust: Callable[[list[Stage]], Adjusted]) -> Callable[[LotScenario, Limits], Answer]:
    def method(scenario: LotScenario, limits: Limits) -> Answer:
        require_textbook(scenario)
        if is_distribution(scenario.public):
            raise InputError("the single-pass heuristics are for serial and assembly chains; use 'optimum'")
        network, market = Network(scenario), scenario.public.sinks[0]
        tree, arrivals = stages(network, market), dict[Stage, Floats]()
        adjusted = adjust(tree)
        for stage in tree:
            stream = arrivals[stage.customer] if stage.customer else network.demands[market]
            extra, rates = adjusted[stage]
            arrivals[stage] = quantities(
                stream, shortest_path(stage.table(stream, rates) + extra * (lot_sizes(stream) > 0))
            )
        return Answer(network.plans(network.lots(schedules(arrivals))))

    return method
