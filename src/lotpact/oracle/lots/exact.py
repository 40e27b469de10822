"""Exact lot sizing by mixed-integer programs."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from lotpact.core.errors import NoAgreement, Undeliverable
from lotpact.inventory.lots.formulation import Formulation
from lotpact.inventory.milp import Program, Solution, SolverStopped, check_size
from lotpact.networks.shapes import is_distribution
from lotpact.oracle.answers import Answer, Limits
from lotpact.oracle.lots import textbook
from lotpact.oracle.lots.chain import Chain, Lots, LotScenario, beyond_textbook, require_textbook, uncoordinated
from lotpact.oracle.lots.diagnosis import diagnose

Found = tuple[Lots, Solution]
MOST_PATTERNS = 200
PLUGGED_IN = (
    "A plugged-in cost model can only be sampled, so this is the best of the plans that were tried, "
    "and a cheaper one may exist."
)
ZERO_INVENTORY = "Only plans whose lots cover whole periods (on a tree, nested ones) were tried; another may cost less."


def optimum(scenario: LotScenario, limits: Limits) -> Answer:
    """The best plan of any kind. Where theory says that a nested one is best, that smaller program is used."""
    chain, alone = Chain(scenario), None
    with suppress(NoAgreement):
        alone = chain.lots(uncoordinated(scenario).plans)
    if any(plant.plugged_in for plant in chain.plants.values()):
        return _with_plug_ins(scenario, chain, alone, limits)
    try:
        if beyond_textbook(scenario):
            found = _any_network(_formulation(chain), chain, alone, limits)
        else:
            nested = textbook.nested_is_optimal(chain)
            found = _textbook(chain, textbook.zero_inventory if nested else textbook.unrestricted, limits)
    except SolverStopped:
        if alone is None:
            raise
        return Answer.stopped(chain.plans(alone), math.inf)
    if found is None:
        raise diagnose(scenario, Undeliverable("there is no feasible plan"))
    lots, solution = found
    if alone is not None and (cost := _total(chain, alone)) < _total(chain, lots) - 1e-9 * abs(cost):
        lots, solution = alone, solution._replace(cost=cost)
    return Answer.solved(chain.plans(lots), solution)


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
    check_size((sum(1 for _ in chain.points()) + served) * chain.periods**2 / 2)
    program = Program()
    read = build(program, chain)
    solution = program.solve(gap=limits.gap, seconds=limits.seconds)
    return solution and (chain.lots(read(solution.values)), solution)


def _formulation(chain: Chain) -> Formulation:
    whole = np.concatenate([[bool(plant.plan_cost)] * len(plant.points) for plant in chain.plants.values()])
    return Formulation(chain.merged, chain.merged.taken(), watched=np.flatnonzero(whole).tolist())


def _any_network(formulation: Formulation, chain: Chain, start: Lots | None, limits: Limits) -> Found | None:
    known = None if start is None else np.vstack([start[name] for name in chain.plants])
    found = formulation.solve(known, gap=limits.gap, seconds=limits.seconds)
    return found and (chain.parted(found[0]), found[1])


def _with_plug_ins(scenario: LotScenario, chain: Chain, alone: Lots | None, limits: Limits) -> Answer:
    """The best, by the models' own prices, of going alone and of what the programs suggest."""
    best, least, end = alone, math.inf if alone is None else _total(chain, alone), time.monotonic() + limits.seconds
    with suppress(SolverStopped):
        for lots, solution in _suggestions(scenario, chain, lambda: Limits(max(end - time.monotonic(), 0), limits.gap)):
            if (cost := _total(chain, lots)) < least * (1 - 1e-12):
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
    formulation = _formulation(chain)
    for _ in range(MOST_PATTERNS if formulation.watched else 1):
        if (found := _any_network(formulation, chain, None, left())) is None:
            return
        yield found
        formulation.exclude(found[1])
