"""A lot-sizing scenario as plants, the pricing of a plan, and going alone."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import networkx as nx
import numpy as np

from lotpact.agents.costs.lots.building import as_price
from lotpact.agents.costs.lots.checks import wrong_lengths
from lotpact.agents.costs.lots.normal_form import NormalForm, Route
from lotpact.agents.party import converse
from lotpact.core.errors import InputError, NoAgreement, Problem, suggest
from lotpact.core.messages import Floats
from lotpact.core.outcome import Entry
from lotpact.explain.grids import worksheet
from lotpact.explain.plans import lots_in, plan_of
from lotpact.explain.shortfalls import safety_notes
from lotpact.explain.worksheet import Worksheet
from lotpact.inventory.lots.facility import Facility, Sale, purchases
from lotpact.inventory.lots.parts import Resource, Source, Stock, Use
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import eased
from lotpact.inventory.lots.textbook.node import Node, Schedule
from lotpact.inventory.lots.textbook.wagner_whitin import best_schedule
from lotpact.networks.scenario import Scenario
from lotpact.networks.shapes import is_tree_or_star
from lotpact.networks.terms import LotSizingTerms
from lotpact.oracle.answers import Answer, Plans, Priced
from lotpact.protocols.lots.sealed.protocol import SealedLots

LotScenario = Scenario[LotSizingTerms]
Lots = Mapping[str, Floats]
"""Each facility's lots, by source and period."""


class Network:
    """Every facility's plant, listed from the market upstream, and the lines on which they trade."""

    def __init__(self, scenario: LotScenario) -> None:
        public = scenario.public
        self.public = public
        self.periods = horizon(scenario)
        self.plants: dict[str, Plant] = {}
        self._lines: dict[str, list[tuple[int, Sale]]] = {}
        """Each facility's sales, with the row that each has in its buyer's lots."""
        for name in nx.topological_sort(public.graph.reverse(copy=False)):
            self.plants[name] = scenario.costs(name).plant(name, self.periods, public.suppliers(name))
            self._lines[name] = []
            for buyer in public.buyers(name):
                self._lines[name] += purchases(self.plants[buyer], buyer, name).items()

    def facility(self, name: str) -> Facility:
        return Facility(self.plants[name], [sale for _, sale in self._lines[name]])

    def schedule(self, name: str, lots: Lots) -> Floats:
        return np.vstack([lots[name], *(lots[sale.buyer][row] for row, sale in self._lines[name])])

    def taken(self, name: str, lots: Lots) -> Floats:
        """What a facility must deliver, given its buyers' lots."""
        ordered = np.array([lots[sale.buyer][row] for row, sale in self._lines[name]]).reshape(-1, self.periods)
        return self.facility(name).taken(ordered)

    def costs(self, lots: Lots) -> dict[str, float]:
        """Whether a plan may dip into a safety stock is not asked here."""
        return {
            name: self.facility(name).with_plant(eased(plant)).cost(self.schedule(name, lots))
            for name, plant in self.plants.items()
        }

    def lots(self, plans: Plans | Mapping[str, Schedule]) -> dict[str, Floats]:
        return {
            name: self.nodes[name].lots_of(plan) if isinstance(plan, Schedule) else lots_in(self.plants[name], plan)
            for name, plan in plans.items()
        }

    def plans(self, lots: Lots) -> Plans:
        return {name: plan_of(plant, lots[name]) for name, plant in self.plants.items()}

    @cached_property
    def nodes(self) -> dict[str, Node]:
        """In a textbook network."""
        return {name: Node.of(plant) for name, plant in self.plants.items()}

    @cached_property
    def demands(self) -> dict[str, Floats]:
        """In a textbook network: the demand at each market."""
        return {name: self.plants[name].demand[0] for name in self.public.sinks}

    @cached_property
    def merged(self) -> Plant:
        """The network as one plant, in which what a buyer orders is made of its supplier's item. Prices cancel."""
        counts = [len(plant.stocks) for plant in self.plants.values()]
        first_stock = dict(zip(self.plants, accumulate(counts, initial=0), strict=False))
        stocks: list[Stock] = []
        sources: list[Source] = []
        resources: list[Resource] = []
        for name, plant in self.plants.items():
            for source in plant.sources:
                if source.supplier:
                    item = self.plants[source.supplier].items[source.supplier_item]
                    uses = [Use(first_stock[source.supplier] + item, 1.0)]
                else:
                    uses = [Use(first_stock[name] + component, quantity) for component, quantity in source.uses]
                times = [time._replace(resource=len(resources) + time.resource) for time in source.times]
                stock = first_stock[name] + source.stock
                sources.append(replace(source, stock=stock, uses=tuple(uses), times=tuple(times), price=None))
            stocks += plant.stocks
            resources += plant.resources
        return Plant(self.periods, stocks, sources, resources)

    def owners(self, part: str) -> list[tuple[str, int]]:
        """The facility of each of the ``stocks``, ``sources`` or ``resources`` of `merged`, and its number there."""
        return [(name, n) for name, plant in self.plants.items() for n in range(len(getattr(plant, part)))]

    def parted(self, merged: Floats) -> dict[str, Floats]:
        """The rows of `merged`, by facility."""
        ends = np.cumsum([len(plant.sources) for plant in self.plants.values()])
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
        if field := costs.beyond_textbook(name, public.suppliers(name)):
            return name, field
        if public.buyers(name) and costs.horizon:
            return name, "demand"
    return None


def require_textbook(scenario: LotScenario) -> None:
    if found := beyond_textbook(scenario):
        message = "this method is for textbook chains and stars, with one product each and no stock rules"
        raise InputError(Problem(f"{message}; use 'optimum', or the protocol 'sealed'", *found))


def mismatches(scenario: LotScenario) -> Iterator[Problem]:
    """What is wrong between sections: the length of a series, or an order that its supplier would not know."""
    public = scenario.public
    periods = horizon(scenario)
    forms = {name: scenario.costs(name).normal_form(name, public.suppliers(name)) for name in public.names}
    for name, form in forms.items():
        yield from (replace(problem, facility=name) for problem in wrong_lengths(form, periods))
        for route in form.all_routes():
            if route.supplier:
                yield from _mismatch(name, form, route, route.supplier, forms[route.supplier])


def _mismatch(buyer: str, form: NormalForm, route: Route, supplier: str, theirs: NormalForm) -> Iterator[Problem]:
    key = route.supplier_item
    if key not in theirs.items:
        if route.given.supplier_item or route.name:
            field = "supplier_item"
            fix = "write its item as supplier_item"
        else:
            field = ""
            fix = "name the input after its item, or set supplier_item"
        message = f"'{supplier}' does not make '{key}'; {fix}: {suggest(key, theirs.items)}"
        yield Problem(message, buyer, form.field_of(route, field))
        return
    item = theirs.items[key]
    asked = item.price.get(buyer) if isinstance(item.price, dict) else item.price
    if item.backlog_cost is not None:
        message = f"only an item that the market alone takes may be late, and '{buyer}' orders this; remove it"
        yield Problem(message, supplier, theirs.field("items", key, "backlog_cost"))
    elif asked is not None and as_price(asked) != as_price(route.given.price or 0.0):
        message = f"'{supplier}' expects another price for '{key}'; write the same price on both sides"
        yield Problem(message, buyer, form.field_of(route, "price"))


def price(scenario: LotScenario, plans: Plans) -> Priced:
    network = Network(scenario)
    lots = network.lots(plans)
    entries = {}
    notes = list[str]()
    for name, cost in network.costs(lots).items():
        facility = network.facility(name)
        schedule = network.schedule(name, lots)
        entries[name] = Entry(plan=plans[name], cost=cost, **facility.figures(schedule))
        notes += safety_notes(name, facility.plant, *facility.parts(schedule), scenario.terms.periods)
    return Priced(entries, notes=tuple(notes))


def worksheets(scenario: LotScenario, plans: Plans, alone: Plans | None) -> dict[str, Worksheet]:
    network = Network(scenario)
    lots = network.lots(plans)
    before = network.lots(alone or {})
    return {n: worksheet(network.facility(n), network.schedule(n, lots), before.get(n)) for n in scenario.public.names}


def uncoordinated(scenario: LotScenario) -> Answer:
    """Going alone. Where suppliers may be unable to follow, that is itself a search, which the firms play out."""
    if "alone" not in scenario.memo:
        try:
            scenario.memo["alone"] = _by_the_textbook(scenario) or _by_asking(scenario)
        except NoAgreement as error:
            scenario.memo["alone"] = error
    found = scenario.memo["alone"]
    if isinstance(found, NoAgreement):
        raise found
    return Answer(found)


def _by_the_textbook(scenario: LotScenario) -> Plans | None:
    if beyond_textbook(scenario):
        return None
    network = Network(scenario)
    lots = dict[str, Floats]()
    for name, node in network.nodes.items():
        taken = network.taken(name, lots)
        lots[name] = node.lots_of(best_schedule(node, taken[0]))
        if np.isinf(node.whole.cost(lots[name], taken)):
            return None
    return network.plans(lots)


def _by_asking(scenario: LotScenario) -> dict[str, Any]:
    parties = converse(SealedLots(scenario.public, joint=False), scenario.private)
    return {name: party.position.plan for name, party in parties.items() if party.position}
