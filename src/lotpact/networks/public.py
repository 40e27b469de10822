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
