"""A lot-sizing scenario as plants, the pricing of a plan, and going alone."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from lotpact.agents.party import converse
from lotpact.core.errors import InputError, NoAgreement, Problem, suggest
from lotpact.core.messages import Floats
from lotpact.core.worksheet import Worksheet
from lotpact.inventory.lots.plant import Plant, Point, Resource, Schedule, Use
from lotpact.inventory.lots.wagner_whitin import best_schedule
from lotpact.inventory.lots.worksheets import worksheet
from lotpact.networks.scenario import Scenario
from lotpact.networks.shapes import is_tree_or_star
from lotpact.networks.terms import LotSizingTerms
from lotpact.oracle.answers import Answer, Plans, Priced, priced
from lotpact.protocols.lots.sealed.protocol import SealedLots

LotScenario = Scenario[LotSizingTerms]
Lots = Mapping[str, Floats]
"""Each facility's lots, by point and period."""


class Chain:
    """Every facility's plant, listed from the market upstream."""

    def __init__(self, scenario: LotScenario) -> None:
        self.public = public = scenario.public
        self.periods = horizon(scenario)
        upstream = nx.topological_sort(public.graph.reverse(copy=False))
        self.plants: dict[str, Plant] = {
            n: scenario.costs(n).plant(n, self.periods, public.suppliers(n)) for n in upstream
        }

    @cached_property
    def demands(self) -> dict[str, Floats]:
        """In a textbook network: the demand at each market."""
        return {name: self.plants[name].taken()[0] for name in self.public.sinks}

    def taken(self, name: str, lots: Lots) -> Floats:
        """What a facility must deliver, given its buyers' lots."""
        return self.plants[name].taken(list(self.sales(name, lots).values()))

    def sales(self, name: str, lots: Lots) -> dict[str, dict[str, Floats]]:
        rows = {buyer: self.plants[buyer].bought_from(name) for buyer in self.public.buyers(name)}
        return {buyer: {item: lots[buyer][n] for item, n in own.items()} for buyer, own in rows.items()}

    def costs(self, lots: Lots) -> dict[str, float]:
        return {name: plant.cost(lots[name], self.taken(name, lots)) for name, plant in self.plants.items()}

    def points(self) -> Iterator[Point]:
        for plant in self.plants.values():
            yield from plant.points

    def lots(self, plans: Plans | Mapping[str, Schedule]) -> dict[str, Floats]:
        return {
            name: self.plants[name].lots_of(plan) if isinstance(plan, Schedule) else self.plants[name].lots_in(plan)
            for name, plan in plans.items()
        }

    def plans(self, lots: Lots) -> Plans:
        return {name: plant.plan(lots[name]) for name, plant in self.plants.items()}

    @cached_property
    def merged(self) -> Plant:
        """The network as one plant, in which a buyer's input is made of its supplier's item."""
        firsts = dict(zip(self.plants, np.cumsum([0, *(len(p.points) for p in self.plants.values())]), strict=False))
        items = {(name, item): firsts[name] + n for name, p in self.plants.items() for n, item in enumerate(p.items)}
        points: list[Point] = []
        uses: list[Use] = []
        resources: dict[str, Resource] = {}
        for name, plant in self.plants.items():
            keys = {key: name if key == name else f"{key}' at '{name}" for key in plant.resources}
            resources |= {keys[key]: resource for key, resource in plant.resources.items()}
            uses += [Use(len(points) + parent, len(points) + component, n) for parent, component, n in plant.uses]
            for key, point in zip(plant.names, plant.points, strict=True):
                if point.supplier:
                    uses.append(Use(len(points), int(items[point.supplier, key]), 1.0))
                points.append(replace(point, resource=point.resource and keys[point.resource]))
        return Plant({str(number): point for number, point in enumerate(points)}, {}, uses, resources)

    def parted(self, merged: Floats) -> dict[str, Floats]:
        """The rows of `merged`, by facility."""
        ends = np.cumsum([len(plant.points) for plant in self.plants.values()])
        return dict(zip(self.plants, np.split(merged, ends[:-1]), strict=True))


def horizon(scenario: LotScenario) -> int:
    return int(scenario.costs(scenario.public.sinks[0]).horizon)


def beyond_textbook(scenario: LotScenario) -> tuple[str | None, str] | None:
    """The first facility and field that the published methods do not take."""
    public = scenario.public
    if not is_tree_or_star(public):
        return None, "suppliers"
    for name in public.names:
        costs = scenario.costs(name)
        if field := costs.beyond_textbook(name, public.suppliers(name)) or (public.buyers(name) and costs.horizon):
            return name, field if isinstance(field, str) else "demand"
    return None


def require_textbook(scenario: LotScenario) -> None:
    if found := beyond_textbook(scenario):
        message = "this method is for textbook chains and stars, with one product each and no stock rules"
        raise InputError(Problem(f"{message}; use 'optimum', or the protocol 'sealed'", *found))


def mismatches(scenario: LotScenario) -> Iterator[Problem]:
    """What is wrong between sections: the length of a series, or an input that its supplier does not offer."""
    public, periods = scenario.public, horizon(scenario)
    layouts = {name: scenario.costs(name).layout(name, public.suppliers(name)) for name in public.names}
    for name, layout in layouts.items():
        yield from (replace(problem, facility=name) for problem in layout.wrong_lengths(periods))
        for key in layout.inputs:
            if (supplier := layout.source(key)) is None:
                continue
            if key not in (items := layouts[supplier].items):
                message = f"'{supplier}' does not make '{key}'; name the input after its item: {suggest(key, items)}"
                yield Problem(message, name, f"inputs.{key}")
            elif items[key].backlog_cost is not None:
                message = f"only an item that the market alone takes may be late, and '{name}' orders this; remove it"
                yield Problem(message, supplier, layouts[supplier].field("items", key, "backlog_cost"))


def price(scenario: LotScenario, plans: Plans) -> Priced:
    chain = Chain(scenario)
    return priced(plans, chain.costs(chain.lots(plans)))


def worksheets(scenario: LotScenario, plans: Plans, alone: Plans | None) -> dict[str, Worksheet]:
    chain = Chain(scenario)
    lots, before = chain.lots(plans), chain.lots(alone or {})
    return {n: worksheet(chain.plants[n], lots[n], chain.sales(n, lots), before.get(n)) for n in scenario.public.names}


def uncoordinated(scenario: LotScenario) -> Answer:
    """Going alone. Where suppliers may be unable to follow, that is itself a search, which the firms play out."""
    if "alone" not in scenario.memo:
        try:
            scenario.memo["alone"] = _by_the_textbook(scenario) or _by_asking(scenario)
        except NoAgreement as error:
            scenario.memo["alone"] = error
    if isinstance(found := scenario.memo["alone"], NoAgreement):
        raise found
    return Answer(found)


def _by_the_textbook(scenario: LotScenario) -> Plans | None:
    if beyond_textbook(scenario):
        return None
    chain, lots = Chain(scenario), dict[str, Floats]()
    for name, plant in chain.plants.items():
        lots[name] = plant.lots_of(best_schedule(plant, (taken := chain.taken(name, lots))[0]))
        if np.isinf(plant.cost(lots[name], taken)):
            return None
    return chain.plans(lots)


def _by_asking(scenario: LotScenario) -> dict[str, Any]:
    parties = converse(SealedLots(scenario.public, joint=False), scenario.private)
    return {name: party.position.plan for name, party in parties.items() if party.position}
