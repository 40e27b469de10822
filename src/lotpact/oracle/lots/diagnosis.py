"""Why no plan was found, with everything known. Each piece of advice has been tried, and gave a plan."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lotpact.core.errors import InputError, Undeliverable
from lotpact.core.phrasing import listing, period_name
from lotpact.core.phrasing import number as figure
from lotpact.inventory.lots.optimum import Optimum, best_plan
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import eased
from lotpact.inventory.milp import SolverStopped
from lotpact.oracle.lots.network import LotScenario, Network
from lotpact.oracle.lots.remedies import Remedy, applied, families

SECONDS = 60
MOST_OPTIONS = 3
Works = Callable[[Mapping[Remedy, float]], bool]


def diagnose(scenario: LotScenario, failure: Undeliverable) -> Undeliverable:
    network, end, details = Network(scenario), time.monotonic() + SECONDS, list[str]()
    if any(plant.plugged_in for plant in network.plants.values()):
        return failure

    def solve(plant: Plant) -> Optimum:
        if time.monotonic() > end:
            raise SolverStopped
        return best_plan(eased(plant), plant.demand, seconds=end - time.monotonic(), gap=1e-4)

    reason, free = failure.reason, network.merged.costless()
    with suppress(SolverStopped, InputError):
        if (found := solve(free)).lots is not None:
            if frozen := list(_frozen(scenario, network, lambda plant: solve(plant.costless()).lots is not None)):
                return Undeliverable("the frozen orders cannot be kept", *frozen)
            hint = "A feasible plan does exist: raise the term effort, or use 'lotpact solve'."
            return Undeliverable("the search gave up before it found a plan that can be delivered", hint)
        reason = "there is no feasible plan" if found.certain else reason
        details += _unserved(network, free, solve, scenario.terms.periods)
        options = _options(families(network), lambda amounts: solve(applied(free, amounts)).lots is not None)
        for number, option in enumerate(options):
            details.append(f"{'Or' if number else 'There is a plan if you'} {option}.")
    return Undeliverable(reason, *details) if details else Undeliverable(reason, *failure.details)


def _unserved(
    network: Network, plant: Plant, solve: Callable[[Plant], Optimum], labels: Sequence[str] | None
) -> Iterator[str]:
    """The least that the market would have to go without."""
    lost = [
        Source(n, np.zeros(plant.periods), "lost", "", 1.0, max_lot=row)
        for n, row in enumerate(plant.demand)
        if row.any()
    ]
    sources = sorted([*plant.sources, *lost], key=lambda source: source.stock)
    if (lots := solve(replace(plant, sources=sources)).lots) is not None:
        owners = network.owners("stocks")
        for source, row in zip(sources, lots, strict=True):
            if source.name == "" and row.sum() > 1e-6:
                what, last = (
                    f"'{plant.stocks[source.stock].name}' at {owners[source.stock][0]}",
                    int(np.flatnonzero(row)[-1]),
                )
                yield (
                    f"At best, {figure(row.sum())} of the demand for {what} cannot be served by "
                    f"{period_name(last, labels)}."
                )


def _options(kinds: list[list[Remedy]], works: Works) -> Iterator[str]:
    """Changes of one kind each or, if no kind is enough, of several."""
    found = 0
    for remedies in (*kinds, [remedy for own in kinds for remedy in own]):
        if found < (MOST_OPTIONS if remedies in kinds else 1) and works({remedy: remedy.most for remedy in remedies}):
            amounts = {
                remedy: remedy.most for remedy in _needed([], remedies, lambda some: works({r: r.most for r in some}))
            }
            for remedy in amounts:
                amounts[remedy] = _least(remedy, amounts, works)
            found += 1
            yield ", and ".join(remedy.advice(amount) for remedy, amount in amounts.items())


def _needed(kept: list[Remedy], others: list[Remedy], works: Callable[[list[Remedy]], bool]) -> list[Remedy]:
    """As few of the ``others`` as work with those ``kept``, the first preferred (Junker 2004). All of them do."""
    if kept and works(kept):
        return []
    if len(others) == 1:
        return others
    first, second = others[: len(others) // 2], others[len(others) // 2 :]
    second = _needed(kept + first, second, works)
    return _needed(kept + second, first, works) + second


def _least(remedy: Remedy, amounts: Mapping[Remedy, float], works: Works) -> float:
    """In whole units, unless the amounts are small. The ``amounts`` work as they are."""
    most = amounts[remedy]
    step = 1.0 if most == int(most) or most > 20 else 10.0 ** math.floor(math.log10(most) - 2)
    low, high = 0, math.ceil(most / step)
    while high - low > max(high // 2000, 1):
        middle = (low + high) // 2
        low, high = (low, middle) if works({**amounts, remedy: middle * step}) else (middle, high)
    return min(high * step, most)


def _frozen(scenario: LotScenario, network: Network, feasible: Callable[[Plant], bool]) -> Iterator[str]:
    """Which frozen orders stand in the way of a network that has a plan without them."""
    recalls = {name: own.history.today.brought.plan for name, own in scenario.private.items() if own.history}
    rows, free, labels = network.owners("sources"), network.merged, scenario.terms.periods

    def fixed(periods: int) -> dict[int, dict[str, object]]:
        plants = {name: recall.frozen(network.plants[name], periods) for name, recall in recalls.items()}
        return {
            n: {"fixed": plants[name].sources[row].fixed}
            for n, (name, row) in enumerate(rows)
            if free.sources[n].supplier
        }

    if not (recalls and scenario.terms.frozen) or feasible(
        held := free.with_sources(all_fixed := fixed(scenario.terms.frozen))
    ):
        return
    longest = next(n for n in range(scenario.terms.frozen)[::-1] if feasible(free.with_sources(fixed(n))))
    thawing = [Remedy("sources", n, 1, lambda x, n=n: {"fixed": free.sources[n].fixed}, str) for n in all_fixed]  # type: ignore[misc]
    for remedy in _needed([], thawing, lambda some: feasible(applied(held, dict.fromkeys(some, 1)))):
        source = held.sources[remedy.number]
        lots = [
            f"{figure(lot)} in {period_name(t, labels)}"
            for t, lot in enumerate(np.atleast_1d(source.fixed)[: scenario.terms.frozen])
            if lot >= 0
        ]
        yield (
            f"The orders of {rows[remedy.number][0]} for '{held.stocks[source.stock].name}' from "
            f"{source.supplier} ({listing(lots)}) would have to change."
        )
    yield f"There is a plan if you lower the term frozen to {longest}."
