"""Exact lot sizing by mixed-integer programs."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from lotpact.core.errors import NoAgreement, Undeliverable, refuse
from lotpact.core.messages import Floats
from lotpact.inventory.lots.formulation import Formulation
from lotpact.inventory.lots.optimum import best_plan, rebuilding
from lotpact.inventory.lots.requirements import guarded, out_of_range
from lotpact.inventory.milp import Program, Solution, SolverStopped, check_size
from lotpact.networks.shapes import is_distribution
from lotpact.oracle.answers import Answer, Limits
from lotpact.oracle.lots.chain import Chain, Lots, LotScenario, beyond_textbook, require_textbook
from lotpact.oracle.lots.diagnosis import diagnose
from lotpact.oracle.lots.textbook import programs as textbook
from lotpact.protocols.lots.sealed.messages import NOT_FOUND

Found = tuple[Lots, Solution]
MOST_PATTERNS = 200
PLUGGED_IN = (
    "A plugged-in cost model can only be sampled, so this is the best of the plans that were tried, "
    "and a cheaper one may exist."
)
BOUNDED = (
    "Several lot rules meet here, and no bound on a lot could be proved; a plan with far larger lots may cost less."
)
ZERO_INVENTORY = "Only plans whose lots cover whole periods (on a tree, nested ones) were tried; another may cost less."


def optimum(scenario: LotScenario, limits: Limits) -> Answer:
    """The best plan of any kind. Where theory says that a nested one is best, that smaller program is used."""
    chain = Chain(scenario)
    alone, names = (
        chain.lots(limits.start) if limits.start else None,
        [(n, chain.plants[n].field(s)) for n, s in chain.owners("stocks")],
    )
    refuse(out_of_range(chain.merged, chain.merged.demand, names))
    if any(plant.plugged_in for plant in chain.plants.values()):
        return _with_plug_ins(scenario, chain, alone, limits)
    start = None if alone is None else np.vstack([alone[name] for name in chain.plants])
    start = start if start is not None and chain.merged.cost(start, chain.merged.demand) < math.inf else None
    try:
        if beyond_textbook(scenario):
            found, certain = _any_network(chain, start, limits)
        else:
            nested = textbook.nested_is_optimal(chain)
            found, certain = (
                _textbook(chain, textbook.zero_inventory if nested else textbook.unrestricted, limits),
                True,
            )
    except SolverStopped:
        if alone is None:
            raise
        return Answer.stopped(chain.plans(alone), math.inf)
    if found is None:
        raise diagnose(scenario, Undeliverable("there is no feasible plan" if certain else NOT_FOUND))
    lots, solution = found
    if alone and start is not None and (cost := _total(chain, alone)) < _total(chain, lots) - 1e-9 * abs(cost):
        lots, solution = alone, solution._replace(cost=cost)
    answer = Answer.solved(chain.plans(lots), solution)
    return answer if certain else answer.within_class(BOUNDED)


def zero_inventory(scenario: LotScenario, limits: Limits) -> Answer:
    """On a tree, the best nested zero-inventory plan; in a star, the best with zero-inventory retailers."""
    require_textbook(scenario)
    chain = Chain(scenario)
    if (found := _textbook(chain, textbook.zero_inventory, limits)) is None:
        raise NoAgreement("every plan whose lots cover whole periods is refused; 'optimum' also tries others")
    answer = Answer.solved(chain.plans(found[0]), found[1])
    return answer if textbook.nested_is_optimal(chain) else answer.within_class(ZERO_INVENTORY)


def _total(chain: Chain, lots: Lots) -> float:
    return math.fsum(chain.costs(lots).values())


def _textbook(chain: Chain, build: Callable[[Program, Chain], textbook.Reader], limits: Limits) -> Found | None:
    served = len(chain.demands) if is_distribution(chain.public) else 0
    check_size((len(chain.merged.stocks) + served) * chain.periods**2 / 2)
    program = Program()
    read = build(program, chain)
    solution = program.solve(gap=limits.gap, seconds=limits.seconds)
    return solution and (chain.lots(read(solution.values)), solution)


def _any_network(chain: Chain, start: Floats | None, limits: Limits) -> tuple[Found | None, bool]:
    """Also says whether no bound on a lot can have cut off a better plan."""
    plant, end = chain.merged, time.monotonic() + limits.seconds
    found = best_plan(plant, plant.demand, start, seconds=limits.seconds, gap=limits.gap)
    if found.lots is None and guarded(plant):
        found = rebuilding(plant, plant.demand, seconds=max(end - time.monotonic(), 1), gap=limits.gap)
    if found.lots is None or found.solution is None:
        return None, found.certain
    return (chain.parted(found.lots), found.solution), found.certain


def _with_plug_ins(scenario: LotScenario, chain: Chain, alone: Lots | None, limits: Limits) -> Answer:
    """The best, by the models' own prices, of going alone and of what the programs suggest."""
    best, least, end = alone, math.inf if alone is None else _total(chain, alone), time.monotonic() + limits.seconds
    with suppress(SolverStopped):
        for lots, solution in _suggestions(scenario, chain, lambda: Limits(max(end - time.monotonic(), 0), limits.gap)):
            if (cost := _total(chain, lots)) < least - 1e-12 * abs(cost):
                best, least = lots, cost
            elif solution.cost >= least and any(plant.plan_cost for plant in chain.plants.values()):
                break
    if best is None:
        raise NoAgreement("every plan that was tried is refused by a cost model, which does not prove that all are")
    if time.monotonic() > end:
        return Answer.stopped(chain.plans(best), math.inf, PLUGGED_IN)
    return Answer(chain.plans(best), "best-in-class", (PLUGGED_IN,), {"gap": None})


def _suggestions(scenario: LotScenario, chain: Chain, left: Callable[[], Limits]) -> Iterator[Found]:
    """A model of whole plans cannot enter a program, so patterns of set-ups are tried from the cheapest up."""
    if not beyond_textbook(scenario) and (found := _textbook(chain, textbook.zero_inventory, left())):
        yield found
    watched = [row for row, (name, _) in enumerate(chain.owners("sources")) if chain.plants[name].plan_cost]
    formulation = Formulation(chain.merged, chain.merged.demand, watched=watched)
    for _ in range(MOST_PATTERNS if formulation.watched else 1):
        if (solved := formulation.solve(gap=left().gap, seconds=left().seconds)) is None:
            return
        yield chain.parted(solved[0]), solved[1]
        formulation.exclude(solved[1])
