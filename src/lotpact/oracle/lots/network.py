"""A lot-sizing scenario as plants, the pricing of a plan, and going alone."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from lotpact.agents.party import converse
from lotpact.core.errors import InputError, NoAgreement, Problem, about
from lotpact.core.messages import Floats
from lotpact.core.ordering import by_name
from lotpact.core.outcome import Entry
from lotpact.explain.grids import worksheet
from lotpact.explain.plans import lots_in, plan_of
from lotpact.explain.shortfalls import safety_notes
from lotpact.explain.worksheet import Worksheet
from lotpact.inventory.lots.dealings import Dealings, life_needed, spoiling
from lotpact.inventory.lots.facility import Facility, Sale, Scheduled, purchases
from lotpact.inventory.lots.parts import Source, Use
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import eased
from lotpact.inventory.lots.textbook.node import Node, Schedule
from lotpact.inventory.lots.textbook.wagner_whitin import best_schedule
from lotpact.networks.public import Public, from_the_market
from lotpact.networks.scenario import Scenario
from lotpact.networks.shapes import is_tree_or_star
from lotpact.networks.terms import LotSizingTerms
from lotpact.oracle.answers import Answer, Plans, Priced
from lotpact.protocols.lots.sealed.protocol import SealedLots

LotScenario = Scenario[LotSizingTerms]
Lots = Mapping[str, Floats]
"""Each facility's lots, by source and period."""
Owned = tuple[str, int]
"""A facility, and the number that a stock, a source or a resource has there."""


class Network:
    """Every facility's plant, listed from the market upstream, and the lines on which they trade."""

    def __init__(self, scenario: LotScenario) -> None:
        public = scenario.public
        self.public = public
        self.periods = horizon(scenario)
        own = own_plants(scenario)
        self._lines = {name: lines_sold(public, own, name) for name in own}
        closed = {name: plant.closed for name, plant in own.items()}
        self.plants: dict[str, Plant] = {}
        for name, plant in own.items():
            sales = [sale for _, sale in self._lines[name]]
            self.plants[name] = Dealings(sales, closed).facility(plant).plant

    def facility(self, name: str) -> Facility:
        return Facility(self.plants[name], [sale for _, sale in self._lines[name]])

    def schedule(self, name: str, lots: Lots) -> Floats:
        return np.vstack([lots[name], *(lots[sale.buyer][row] for row, sale in self._lines[name])])

    def taken(self, name: str, lots: Lots) -> Floats:
        """What a facility must deliver, given its buyers' lots."""
        ordered = np.array([lots[sale.buyer][row] for row, sale in self._lines[name]]).reshape(-1, self.periods)
        return self.facility(name).taken(ordered)

    def costs(self, lots: Lots, *, as_it_stands: bool = False) -> dict[str, float]:
        """Infinite where a limit is broken, unless ``as_it_stands``. A dip into a safety stock is not asked about."""
        costs = {}
        for name, plant in self.plants.items():
            facility = self.facility(name).with_plant(eased(plant))
            schedule = self.schedule(name, lots)
            with about(facility=name):
                costs[name] = facility.assess(schedule).cost if as_it_stands else facility.cost(schedule)
        return costs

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
        place = {owned: number for number, owned in enumerate(self.owners("stocks"))}
        resource_place = {owned: number for number, owned in enumerate(self.owners("resources"))}
        sources = []
        for name, row in self.owners("sources"):
            source = self.plants[name].sources[row]
            uses = tuple(Use(place[owned], quantity) for owned, quantity in _drawn_on(self.plants, name, source))
            times = tuple(time._replace(resource=resource_place[name, time.resource]) for time in source.times)
            sources.append(replace(source, stock=place[name, source.stock], uses=uses, times=times, price=None))
        stocks = [self.plants[name].stocks[number] for name, number in place]
        resources = [self.plants[name].resources[number] for name, number in resource_place]
        return Plant(self.periods, stocks, sources, resources)

    def owners(self, part: str) -> list[Owned]:
        """The facility of each of the ``stocks``, ``sources`` or ``resources`` of `merged`, and its number there."""
        if part == "stocks":
            return self._stocks_in_order
        if part == "sources":
            return [(name, row) for name, stock in self._stocks_in_order for row in self.plants[name].filling[stock]]
        return [(name, number) for name, plant in self.plants.items() for number in range(len(plant.resources))]

    @cached_property
    def _stocks_in_order(self) -> list[Owned]:
        """Facility by facility, as far as each stock can still stand before its components."""
        bill = joint_bill(self.plants)
        place = {owned: number for number, owned in enumerate(bill)}
        return list(nx.lexicographical_topological_sort(bill, key=place.__getitem__))

    def parted(self, merged: Floats) -> dict[str, Floats]:
        """The rows of `merged`, by facility."""
        lots = {name: np.zeros((len(plant.sources), self.periods)) for name, plant in self.plants.items()}
        for (name, row), own in zip(self.owners("sources"), merged, strict=True):
            lots[name][row] = own
        return lots

    def joined(self, lots: Lots) -> Floats:
        """The inverse of `parted`."""
        return np.array([lots[name][row] for name, row in self.owners("sources")])


def own_plants(scenario: LotScenario) -> dict[str, Plant]:
    """Each plant as its own section describes it, from the market upstream."""
    public = scenario.public
    periods = horizon(scenario)
    names = [name for tier in from_the_market(public.graph) for name in by_name(tier)]
    return {name: scenario.costs(name).plant(name, periods, public.suppliers(name), public.terms) for name in names}


def lines_sold(public: Public[LotSizingTerms], own: Mapping[str, Plant], name: str) -> list[tuple[int, Sale]]:
    """A facility's sales, with the row that each has in its buyer's lots."""
    lines = []
    for buyer in by_name(public.buyers(name)):
        for row, sale in purchases(own[buyer], buyer, name).items():
            life = life_needed(own[buyer], row) if spoiling(own[name], [sale]) else 0
            lines.append((row, sale._replace(life=life or 0)))
    return lines


def joint_bill(plants: Mapping[str, Plant]) -> nx.DiGraph:
    """An edge from each stock of the network to each that its sources draw on."""
    bill = nx.DiGraph()
    bill.add_nodes_from((name, stock) for name, plant in plants.items() for stock in range(len(plant.stocks)))
    for name, plant in plants.items():
        for source in plant.sources:
            bill.add_edges_from(((name, source.stock), owned) for owned, _ in _drawn_on(plants, name, source))
    return bill


def _drawn_on(plants: Mapping[str, Plant], name: str, source: Source) -> list[tuple[Owned, float]]:
    if source.supplier:
        return [((source.supplier, plants[source.supplier].items[source.supplier_item]), 1.0)]
    return [((name, component), quantity) for component, quantity in source.uses]


def horizon(scenario: LotScenario) -> int:
    """That of the first facility which has demand, or 0."""
    names = (*scenario.public.sinks, *scenario.public.names)
    return next(filter(None, (scenario.costs(name).horizon for name in names)), 0)


def beyond_textbook(scenario: LotScenario) -> tuple[str | None, str] | None:
    """The first facility and field that the published methods do not take."""
    public = scenario.public
    if not is_tree_or_star(public):
        return None, "suppliers"
    for name in public.names:
        costs = scenario.costs(name)
        if field := costs.beyond_textbook(name, public.suppliers(name), public.terms):
            return name, field
        if public.buyers(name) and costs.horizon:
            return name, "demand"
    return None


def require_textbook(scenario: LotScenario) -> None:
    if found := beyond_textbook(scenario):
        message = "this method is for textbook chains and stars, with one product each and no stock rules"
        raise InputError(Problem(f"{message}; use 'optimum', or the protocol 'sealed'", *found))


def price(scenario: LotScenario, plans: Plans, *, as_it_stands: bool = False) -> Priced:
    network = Network(scenario)
    lots = network.lots(plans)
    entries = {}
    notes = list[str]()
    for name, cost in network.costs(lots, as_it_stands=as_it_stands).items():
        facility = network.facility(name)
        schedule = network.schedule(name, lots)
        entries[name] = Entry(plan=plans[name], cost=cost, **facility.figures(schedule))
        notes += safety_notes(name, facility.plant, *facility.parts(schedule), scenario.terms.periods)
    return Priced(entries, notes=tuple(notes))


def worksheets(scenario: LotScenario, plans: Plans, alone: Plans | None) -> dict[str, Worksheet]:
    network = Network(scenario)
    lots = network.lots(plans)
    before = network.lots(alone) if alone else None
    sheets = {}
    for name in scenario.public.names:
        facility = network.facility(name)
        plan_alone = Scheduled(facility, network.schedule(name, before)) if before else None
        sheets[name] = worksheet(Scheduled(facility, network.schedule(name, lots)), plan_alone)
    return sheets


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
