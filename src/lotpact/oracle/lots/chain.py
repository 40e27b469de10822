"""A lot-sizing scenario as plants, and the pricing of a plan."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from pydantic import Field

from lotpact.core.errors import NoAgreement, Problem, refuse, suggest
from lotpact.core.messages import Floats, Frozen
from lotpact.core.words import number
from lotpact.inventory.lots.plant import Plant, Point, Schedule
from lotpact.inventory.lots.wagner_whitin import best_schedule
from lotpact.networks.fields import Series
from lotpact.networks.scenario import Scenario
from lotpact.networks.terms import LotSizingTerms
from lotpact.oracle.answers import Answer, Plans, Priced, priced, read_plans

LotScenario = Scenario[LotSizingTerms]


class LotPlan(Frozen):
    production: Series
    orders: dict[str, Series] = Field(default_factory=dict)


class Chain:
    """Every facility's plant, listed from the market upstream."""

    def __init__(self, scenario: LotScenario) -> None:
        self.public = public = scenario.public
        self.demands = {name: np.array(scenario.costs(name).demand) for name in public.sinks}
        self.periods = horizon(scenario)
        upstream = nx.topological_sort(public.graph.reverse(copy=False))
        self.plants: dict[str, Plant] = {
            n: scenario.costs(n).plant(self.periods, public.suppliers(n)) for n in upstream
        }

    def deliveries(self, name: str, schedules: Mapping[str, Schedule]) -> Floats:
        """What a facility must deliver, given its buyers' schedules."""
        if name in self.demands:
            return self.demands[name]
        return np.asarray(np.sum([schedules[buyer].orders[name] for buyer in self.public.buyers(name)], axis=0))

    def points(self) -> Iterator[Point]:
        for plant in self.plants.values():
            yield from plant.points


def horizon(scenario: LotScenario) -> int:
    return len(scenario.costs(scenario.public.sinks[0]).demand)


def unequal_series(scenario: LotScenario) -> Iterator[Problem]:
    periods = horizon(scenario)
    for name in scenario.public.names:
        yield from (replace(problem, facility=name) for problem in scenario.costs(name).wrong_lengths(periods))


def schedules_of(plans: Plans) -> dict[str, Schedule]:
    return {
        name: Schedule(np.array(plan["production"]), {key: np.array(q) for key, q in plan["orders"].items()})
        for name, plan in plans.items()
    }


def plans_of(schedules: Mapping[str, Schedule]) -> Plans:
    return {name: schedule.plan() for name, schedule in schedules.items()}


def price(scenario: LotScenario, plans: Plans) -> Priced:
    chain, schedules = Chain(scenario), schedules_of(plans)
    return priced(
        plans,
        {n: plant.price(chain.deliveries(n, schedules), schedules[n]) for n, plant in chain.plants.items()},
    )


def uncoordinated(scenario: LotScenario) -> Answer:
    chain, schedules = Chain(scenario), dict[str, Schedule]()
    for name, plant in chain.plants.items():
        schedules[name] = best_schedule(plant, deliveries := chain.deliveries(name, schedules))
        if np.isinf(plant.price(deliveries, schedules[name])):
            raise NoAgreement(f"{name} refuses every way to deliver")
    return Answer(plans_of(schedules))


def read(scenario: LotScenario, given: Mapping[str, Any]) -> Plans:
    """Orders of an input that is not stored may be left out, since they follow from production."""
    chain, plans = Chain(scenario), read_plans(scenario, given, lambda name: LotPlan)
    refuse(problem for name, plan in plans.items() for problem in _complete(chain, name, plan))
    schedules, labels = schedules_of(plans), scenario.terms.periods
    problems: list[Problem] = []
    for name, plant in chain.plants.items():
        production, orders = schedules[name]
        flows = [("production", plant.product, production, chain.deliveries(name, schedules))]
        flows += [
            (f"orders.{key}", point, orders[key], point.usage * production) for key, point in plant.inputs.items()
        ]
        for field, point, inflow, outflow in flows:
            stock, noise = np.cumsum(inflow - outflow), 1e-9 * outflow.sum()
            for period in np.flatnonzero((stock < -noise) | ((stock > noise) & (point.holding is None)))[:1]:
                when, units = labels[period] if labels else f"period {period + 1}", number(abs(stock[period]))
                short = f"there is a shortage of {units} in {when}; raise this by then"
                message = (
                    short if stock[period] < 0 else f"{units} are left in {when}, but this is not stored; lower it"
                )
                problems.append(Problem(message, name, field))
    refuse(problems)
    return plans


def _complete(chain: Chain, name: str, plan: dict[str, Any]) -> Iterator[Problem]:
    inputs, orders = chain.plants[name].inputs, plan["orders"]
    for field, series in {
        "production": plan["production"],
        **{f"orders.{k}": q for k, q in orders.items()},
    }.items():
        if len(series) != chain.periods:
            yield Problem(
                f"this has {len(series)} periods; give one number for each of the {chain.periods}", name, field
            )
    yield from (Problem(f"no such input; {suggest(k, inputs)}", name, f"orders.{k}") for k in orders if k not in inputs)
    for key, point in inputs.items():
        if key not in orders and point.holding is not None:
            yield Problem("missing; add it", name, f"orders.{key}")
        orders.setdefault(key, [point.usage * made for made in plan["production"]])
