"""A facility's section in one form, whether it was written with ``items`` or as shorthand for one product."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx

from lotpact.core.ordering import by_name, in_order
from lotpact.fields.lots import Capacity, Input, Item, stated
from lotpact.fields.meaning import meanings


class Route(NamedTuple):
    """A source as it was written: under a ``name`` in ``sources``, or else as the fields of its stock."""

    section: str
    stock: str
    name: str | None
    given: Any
    supplier: str | None

    @property
    def bought(self) -> bool:
        return self.section == "inputs" or bool(self.name is not None and (self.given.supplier or self.given.outside))

    @property
    def uses(self) -> Mapping[str, float]:
        return {} if self.bought else self.given.uses

    @property
    def supplier_item(self) -> str:
        return self.given.supplier_item or self.stock if self.supplier else ""


@dataclass(frozen=True)
class NormalForm:
    items: Mapping[str, Item]
    inputs: Mapping[str, Input]
    resources: Mapping[str, Capacity]
    suppliers: Sequence[str]
    shorthand: bool
    closed: tuple[str, ...] = ()
    """The days on which the whole facility is closed."""
    change_cost: float | None = None
    """For each source that gives none of its own."""

    def sorted_by_name(self) -> "NormalForm":
        """With everything in the order of its names."""

        def ordered(stocks: Mapping[str, Any]) -> dict[str, Any]:
            stocks = in_order(stocks)
            for name, stock in stocks.items():
                if stock.sources:
                    stocks[name] = stock.model_copy(update={"sources": in_order(stock.sources)})
            return stocks

        return replace(
            self,
            items=ordered(self.items),
            inputs=ordered(self.inputs),
            resources=in_order(self.resources),
            suppliers=by_name(self.suppliers),
        )

    def stocks(self) -> Iterator[tuple[str, str, Any]]:
        yield from (("items", name, item) for name, item in self.items.items())
        yield from (("inputs", name, given) for name, given in self.inputs.items())

    @cached_property
    def routes(self) -> dict[tuple[str, str], list[Route]]:
        """Each stock's sources, by section and name. An input that is named after a supplier comes from that."""
        found = {}
        for section, name, stock in self.stocks():
            written = stock.sources or {None: stock}
            found[section, name] = [self._route(section, name, key, given) for key, given in written.items()]
        return found

    def _route(self, section: str, stock: str, name: str | None, given: Any) -> Route:
        supplier = getattr(given, "supplier", None)
        if not supplier and section == "inputs" and not given.outside and (name or stock) in self.suppliers:
            supplier = name or stock
        return Route(section, stock, name, given, supplier)

    def all_routes(self) -> Iterator[Route]:
        for routes in self.routes.values():
            yield from routes

    def component(self, parent: str, name: str) -> tuple[str, str]:
        """An item that uses its own name means the input of that name, as when a shop sells what it buys."""
        if name in self.inputs and (name == parent or name not in self.items):
            return "inputs", name
        return "items", name

    def field(self, section: str, name: str, field: str = "") -> str:
        """A field as its owner wrote it."""
        own = self.shorthand and (section == "items" or (section == "resources" and name in self.items))
        return field if own else f"{section}.{name}.{field}".rstrip(".")

    def field_of(self, route: Route, field: str = "") -> str:
        if route.name is not None:
            field = f"sources.{route.name}.{field}".rstrip(".")
        return self.field(route.section, route.stock, field)

    def records(self) -> Iterator[tuple[str, str, Any]]:
        yield from self.stocks()
        yield from (("resources", name, given) for name, given in self.resources.items())

    @cached_property
    def bill(self) -> nx.DiGraph:
        """An edge from each item to each item that it uses."""
        graph = nx.DiGraph()
        graph.add_nodes_from(self.items)
        graph.add_edges_from(
            (route.stock, name)
            for route in self.all_routes()
            for name in route.uses
            if name in self.items and self.component(route.stock, name)[0] == "items"
        )
        return graph

    def beyond_textbook(self) -> str | None:
        """The first field that the node model of Chu (2006) does not have."""
        if not self.shorthand:
            return "items"
        if self.closed:
            return "closed"
        if self.change_cost:
            return "change_cost"
        for section, name, record in self.records():
            later = [
                key for key, meaning in meanings(record.__class__).items() if not meaning.textbook and key != "uses"
            ]
            for field in stated(record, later):
                if field == "resource" and name in self.resources:
                    return self.field(section, name, "capacity")  # which is how its owner came by that resource
                return self.field(section, name, field)
        for route in self.all_routes():
            if route.supplier not in (None, route.stock):
                return self.field_of(route, "from")
        return None
