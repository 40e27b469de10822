"""What everyone knows: the system, its terms and who supplies whom."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import networkx as nx

from lotpact.networks.terms import Terms

TermsT = TypeVar("TermsT", bound=Terms, covariant=True)


@dataclass(frozen=True)
class Public(Generic[TermsT]):
    """The public part of a scenario. An edge of ``graph`` runs from a supplier to its buyer."""

    system: str
    terms: TermsT
    graph: nx.DiGraph

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.graph)

    @cached_property
    def sources(self) -> tuple[str, ...]:
        """The facilities that have no supplier."""
        return tuple(name for name in self.names if not self.graph.pred[name])

    @cached_property
    def sinks(self) -> tuple[str, ...]:
        """The facilities that face the market."""
        return tuple(name for name in self.names if not self.graph.succ[name])

    @cached_property
    def on_a_cycle(self) -> frozenset[str]:
        """The facilities whose goods may come back to them."""
        return frozenset(name for part in cycles(self.graph) for name in part)

    def suppliers(self, name: str) -> tuple[str, ...]:
        return self._topology[name]

    def buyers(self, name: str) -> tuple[str, ...]:
        return tuple(self.graph.succ[name])

    def topology(self) -> dict[str, tuple[str, ...]]:
        return dict(self._topology)

    @cached_property
    def _topology(self) -> dict[str, tuple[str, ...]]:
        return {name: tuple(suppliers) for name, suppliers in self.graph.pred.items()}


def graph_of(topology: Mapping[str, Sequence[str]]) -> nx.DiGraph:
    """The frozen graph in which each facility has the listed suppliers."""
    graph = nx.DiGraph()
    graph.add_nodes_from(topology)
    graph.add_edges_from((supplier, name) for name, suppliers in topology.items() for supplier in suppliers)
    return nx.freeze(graph)


def cycles(graph: nx.DiGraph) -> list[list[str]]:
    """The groups of facilities in which each supplies all others, directly or through others."""
    place = {name: number for number, name in enumerate(graph)}
    return [sorted(part, key=place.__getitem__) for part in nx.strongly_connected_components(graph) if len(part) > 1]


def from_the_market(graph: nx.DiGraph) -> list[list[str]]:
    """The facilities in tiers, each after its buyers. A cycle is entered at the facility that is listed first."""
    unrolled = graph.reverse()
    while found := cycles(unrolled):
        for first, *others in found:
            unrolled.remove_edges_from((other, first) for other in others)
    return list(nx.topological_generations(unrolled))
