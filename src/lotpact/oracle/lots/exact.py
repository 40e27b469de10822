"""Exact lot sizing by mixed-integer programs."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from lotpact.core.errors import NoAgreement, Undeliverable, refuse
from lotpact.core.messages import Floats
from lotpact.explain.plans import field_of
from lotpact.explain.ranges import out_of_range
from lotpact.inventory.lots.formulation import Formulation
from lotpact.inventory.lots.optimum import best_plan, rebuilding
from lotpact.inventory.lots.requirements import guarded
from lotpact.inventory.milp import Program, Solution, SolverStopped, check_size
from lotpact.networks.shapes import is_distribution
from lotpact.oracle.answers import Answer, Limits
from lotpact.oracle.lots.diagnosis import diagnose
from lotpact.oracle.lots.network import Lots, LotScenario, Network, beyond_textbook, require_textbook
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
    network = Network(scenario)
    plant = network.merged
    alone = network.lots(limits.start) if limits.start else None
    fields = [(name, field_of(network.plants[name], stock)) for name, stock in network.owners("stocks")]
    refuse(out_of_range(plant, plant.demand, fields))
    if any(own.plugged_in for own in network.plants.values()):
        return _with_plug_ins(scenario, network, alone, limits)
    start = None if alone is None else network.joined(alone)
    if start is not None and math.isinf(plant.cost(start, plant.demand)):
        start = None
    try:
        if beyond_textbook(scenario):
            found, certain = _any_network(network, start, limits)
        else:
            build = textbook.zero_inventory if textbook.nested_is_optimal(network) else textbook.unrestricted
            found = _textbook(network, build, limits)
            certain = True
    except SolverStopped:
        if alone is None:
            raise
        return Answer.stopped(network.plans(alone), math.inf)
    if found is None:
        raise diagnose(scenario, Undeliverable("there is no feasible plan" if certain else NOT_FOUND))
    lots, solution = found
    if alone and start is not None:
        cost_alone = _total(network, alone)
        if cost_alone < _total(network, lots) - 1e-9 * abs(cost_alone):
            lots = alone
            solution = solution._replace(cost=cost_alone)
    answer = Answer.solved(network.plans(lots), solution)
    return answer if certain else answer.within_class(BOUNDED)


def zero_inventory(scenario: LotScenario, limits: Limits) -> Answer:
    """On a tree, the best nested zero-inventory plan; in a star, the best with zero-inventory retailers."""
    require_textbook(scenario)
    network = Network(scenario)
    found = _textbook(network, textbook.zero_inventory, limits)
    if found is None:
        raise NoAgreement("every plan whose lots cover whole periods is refused; 'optimum' also tries others")
    lots, solution = found
    answer = Answer.solved(network.plans(lots), solution)
    return answer if textbook.nested_is_optimal(network) else answer.within_class(ZERO_INVENTORY)


def _total(network: Network, lots: Lots) -> float:
    return math.fsum(network.costs(lots).values())


def _textbook(network: Network, build: Callable[[Program, Network], textbook.Reader], limits: Limits) -> Found | None:
    served = len(network.demands) if is_distribution(network.public) else 0
    check_size((len(network.merged.stocks) + served) * network.periods**2 / 2)
    program = Program()
    read = build(program, network)
    solution = program.solve(gap=limits.gap, seconds=limits.seconds)
    return solution and (network.lots(read(solution.values)), solution)


def _any_network(network: Network, start: Floats | None, limits: Limits) -> tuple[Found | None, bool]:
    """Also says whether no bound on a lot can have cut off a better plan."""
    plant = network.merged
    end = time.monotonic() + limits.seconds
    found = best_plan(plant, plant.demand, start, seconds=limits.seconds, gap=limits.gap)
    if found.lots is None and guarded(plant):
        found = rebuilding(plant, plant.demand, seconds=max(end - time.monotonic(), 1), gap=limits.gap)
    if found.lots is None or found.solution is None:
        return None, found.certain
    return (network.parted(found.lots), found.solution), found.certain


def _with_plug_ins(scenario: LotScenario, network: Network, alone: Lots | None, limits: Limits) -> Answer:
    """The best, by the models' own prices, of going alone and of what the programs suggest."""
    best = alone
    least = math.inf if alone is None else _total(network, alone)
    end = time.monotonic() + limits.seconds

    def left() -> Limits:
        return Limits(max(end - time.monotonic(), 0), limits.gap)

    with suppress(SolverStopped):
        for lots, solution in _suggestions(scenario, network, left):
            cost = _total(network, lots)
            if cost < least - 1e-12 * abs(cost):
                best = lots
                least = cost
            elif solution.cost >= least and any(plant.plan_cost for plant in network.plants.values()):
                break
    if best is None:
        raise NoAgreement("every plan that was tried is refused by a cost model, which does not prove that all are")
    if time.monotonic() > end:
        return Answer.stopped(network.plans(best), math.inf, PLUGGED_IN)
    return Answer(network.plans(best), "best-in-class", (PLUGGED_IN,), {"gap": None})


def _suggestions(scenario: LotScenario, network: Network, left: Callable[[], Limits]) -> Iterator[Found]:
    """A model of whole plans cannot enter a program, so patterns of set-ups are tried from the cheapest up."""
    if not beyond_textbook(scenario) and (found := _textbook(network, textbook.zero_inventory, left())):
        yield found
    watched = [row for row, (name, _) in enumerate(network.owners("sources")) if network.plants[name].plan_cost]
    formulation = Formulation(network.merged, network.merged.demand, watched=watched)
    for _ in range(MOST_PATTERNS if formulation.watched else 1):
        solved = formulation.solve(gap=left().gap, seconds=left().seconds)
        if solved is None:
            return
        lots, solution = solved
        yield network.parted(lots), solution
        formulation.exclude(solution)
