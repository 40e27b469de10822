"""Why no plan was found, with everything known. Each piece of advice has been tried, and gave a plan."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from lotpact.core.errors import InputError, Undeliverable
from lotpact.core.phrasing import number as figure
from lotpact.core.phrasing import period_name
from lotpact.inventory.lots.optimum import Optimum, best_plan
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import eased
from lotpact.inventory.milp import SolverStopped
from lotpact.oracle.lots.network import LotScenario, Network
from lotpact.oracle.lots.remedies import Remedy, applied, families

SECONDS = 60
SHARE_FOR_UNSERVED = 1 / 3
"""Of those seconds. The least unserved demand can take long to prove, and the advice is worth more."""
MOST_OPTIONS = 3
OUT_OF_TIME = "The search for changes that give a plan ran out of time before it had tried them all."
_UNSERVED = ""
"""The name of a source that stands for unserved demand. No user can give it."""
Works = Callable[[Mapping[Remedy, float]], bool]


def diagnose(scenario: LotScenario, failure: Undeliverable) -> Undeliverable:
    network = Network(scenario)
    end = time.monotonic() + SECONDS
    details = list[str]()
    if any(plant.plugged_in for plant in network.plants.values()):
        return failure

    def solve(plant: Plant, most_seconds: float = math.inf) -> Optimum:
        left = end - time.monotonic()
        if left <= 0:
            raise SolverStopped
        return best_plan(eased(plant), plant.demand, seconds=min(left, most_seconds), gap=1e-4)

    def feasible(plant: Plant) -> bool:
        return solve(plant).lots is not None

    free = network.merged.costless()
    reason = failure.reason
    try:
        found = solve(free)
        if found.lots is not None:
            hint = "A feasible plan does exist: raise the term effort, or use 'lotpact solve'."
            return Undeliverable("the search gave up before it found a plan that can be delivered", hint)
        if found.certain:
            reason = "there is no feasible plan"
        solve_briefly = partial(solve, most_seconds=SHARE_FOR_UNSERVED * SECONDS)
        with suppress(SolverStopped):
            details += _unserved(network, free, solve_briefly, scenario.terms.periods)
        opening = "There is a plan if you"
        for option in _options(families(network), lambda amounts: feasible(applied(free, amounts))):
            details.append(f"{opening} {option}.")
            opening = "Or"
    except SolverStopped:
        return Undeliverable(reason, *(details or failure.details), OUT_OF_TIME)
    except InputError:
        pass  # the program would be too large
    return Undeliverable(reason, *(details or failure.details))


def _unserved(
    network: Network, plant: Plant, solve: Callable[[Plant], Optimum], labels: Sequence[str] | None
) -> Iterator[str]:
    """The least that the market would have to go without."""
    sources = list(plant.sources)
    for stock, demand in enumerate(plant.demand):
        if demand.any():
            sources.append(Source(stock, np.zeros(plant.periods), "lost", _UNSERVED, unit_cost=1.0, max_lot=demand))
    sources.sort(key=lambda source: source.stock)
    lots, solution, _ = solve(replace(plant, sources=sources))
    if lots is None:
        return
    is_least = solution is None or solution.optimal
    opening = "At best" if is_least else "In the closest plan that was found"
    owners = network.owners("stocks")
    largest_first = sorted(zip(sources, lots, strict=True), key=lambda pair: -pair[1].sum())
    for source, row in largest_first:
        if source.name == _UNSERVED and row.sum() > 1e-6:
            facility, _ = owners[source.stock]
            what = f"'{plant.stocks[source.stock].name}' at {facility}"
            last = period_name(int(np.flatnonzero(row)[-1]), labels)
            yield f"{opening}, {figure(row.sum())} of the demand for {what} cannot be served by {last}."


def _options(kinds: list[list[Remedy]], works: Works) -> Iterator[str]:
    """Changes of one kind each or, if no kind is enough, of several."""
    found = 0
    for remedies in kinds:
        if found < MOST_OPTIONS and works(_in_full(remedies)):
            found += 1
            yield _least_change(remedies, works)
    everything = [remedy for remedies in kinds for remedy in remedies]
    if not found and works(_in_full(everything)):
        yield _least_change(everything, works)


def _in_full(remedies: Sequence[Remedy]) -> dict[Remedy, float]:
    return {remedy: remedy.most for remedy in remedies}


def _least_change(remedies: list[Remedy], works: Works) -> str:
    amounts = _in_full(_needed([], remedies, lambda some: works(_in_full(some))))
    for remedy in amounts:
        amounts[remedy] = _least(remedy, amounts, works)
    return ", and ".join(remedy.advice(amount) for remedy, amount in amounts.items())


def _needed(kept: list[Remedy], others: list[Remedy], works: Callable[[list[Remedy]], bool]) -> list[Remedy]:
    """As few of the ``others`` as work with those ``kept``, the first preferred (Junker 2004). All of them do."""
    if kept and works(kept):
        return []
    if len(others) == 1:
        return others
    first = others[: len(others) // 2]
    second = others[len(others) // 2 :]
    second = _needed(kept + first, second, works)
    return _needed(kept + second, first, works) + second


def _least(remedy: Remedy, amounts: Mapping[Remedy, float], works: Works) -> float:
    """In whole units, unless the amounts are small. The ``amounts`` work as they are."""
    most = amounts[remedy]
    step = 1.0 if most == int(most) or most > 20 else 10.0 ** math.floor(math.log10(most) - 2)
    low = 0
    high = math.ceil(most / step)
    while high - low > max(high // 2000, 1):
        middle = (low + high) // 2
        if works({**amounts, remedy: middle * step}):
            high = middle
        else:
            low = middle
    return min(high * step, most)
