"""A facility's section in one form, whether it was written with ``items`` or as shorthand for one product."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from lotpact.agents.costs.lots.fields import TEXTBOOK, Capacity, Input, Item, Stocked
from lotpact.core.errors import Problem, suggest
from lotpact.core.words import number

MAX_POINTS = 5_000
MAX_CELLS = 500_000
"""The most items and inputs of one facility, and the most for their number times the periods."""


@dataclass(frozen=True)
class Layout:
    items: Mapping[str, Item]
    inputs: Mapping[str, Input]
    resources: Mapping[str, Capacity]
    suppliers: Sequence[str]
    shorthand: bool

    def source(self, name: str) -> str | None:
        """The supplier of an input, or ``None`` if it is bought outside."""
        given = self.inputs[name]
        return given.supplier or (name if name in self.suppliers and not given.outside else None)

    def is_input(self, parent: str, component: str) -> bool:
        """An item that uses its own name means the input of that name, as when a shop sells what it buys."""
        return component in self.inputs and (component == parent or component not in self.items)

    def field(self, section: str, name: str, field: str) -> str:
        """A field as its owner wrote it."""
        own = self.shorthand and (section == "items" or (section == "resources" and name in self.items))
        return field if own else f"{section}.{name}.{field}"

    def records(self) -> Iterator[tuple[str, str, Any]]:
        for section in ("items", "inputs", "resources"):
            for name, record in getattr(self, section).items():
                yield section, name, record

    @cached_property
    def bill(self) -> nx.DiGraph:
        """An edge from each item to each item that it uses."""
        graph = nx.DiGraph()
        graph.add_nodes_from(self.items)
        uses = ((parent, component) for parent, item in self.items.items() for component in item.uses)
        graph.add_edges_from(use for use in uses if use[1] in self.items and not self.is_input(*use))
        return graph

    def beyond_textbook(self) -> str | None:
        """The first field that the node model of Chu (2006) does not have."""
        if not self.shorthand:
            return "items"
        for section, name, record in self.records():
            for field, info in type(record).model_fields.items():
                if field not in (*TEXTBOOK, "uses") and getattr(record, field) not in (info.default, None):
                    return self.field(section, name, field)
        return next((f"inputs.{n}.from" for n in self.inputs if self.source(n) not in (None, n)), None)

    def wrong_lengths(self, periods: int) -> Iterator[Problem]:
        if (points := len(self.items) + len(self.inputs)) * periods > MAX_CELLS:
            message = f"{points:,} items and inputs over {periods:,} periods is more than the limit of {MAX_CELLS:,}"
            yield Problem(f"{message} for their product; plan fewer or longer periods", field="items")
        for section, name, record in self.records():
            for field, value in record:
                if isinstance(value, tuple) and (
                    len(value) > periods if field == "receipts" else len(value) != periods
                ):
                    message = f"this series has {len(value)} periods, but the horizon has {periods}"
                    yield Problem(f"{message}; give one number a period", field=self.field(section, name, field))

    def problems(self) -> Iterator[Problem]:
        if (points := len(self.items) + len(self.inputs)) > MAX_POINTS:
            message = f"there are {points:,} items and inputs, and the limit is {MAX_POINTS:,}; plan by product family"
            yield Problem(message, field="items")
            return
        used = {component for _, component in self.bill.edges}
        for name, item in self.items.items():
            found = [*self._item_problems(name, item, name in used), *_bound_problems(item)]
            yield from (Problem(message, field=self.field("items", name, field)) for field, message in found)
        for name, given in self.inputs.items():
            for field, message in (*self._input_problems(name, given), *_bound_problems(given)):
                yield Problem(message, field=f"inputs.{name}.{field}".rstrip("."))
        if not nx.is_directed_acyclic_graph(self.bill):
            cycle = [parent for parent, _ in nx.find_cycle(self.bill)]
            message = (
                f"the bill of materials has a cycle ({' uses '.join([*cycle, cycle[0]])}); remove one of these uses"
            )
            yield Problem(message, field=self.field("items", cycle[0], "uses"))

    def _item_problems(self, name: str, item: Item, used: bool) -> Iterator[tuple[str, str]]:
        if item.cross_dock == (item.holding_cost is not None):
            yield "holding_cost", "give either holding_cost or 'cross_dock: true', and not both"
        if item.resource is not None and item.resource not in self.resources:
            fix = suggest(item.resource, self.resources) if self.resources else "list it under resources"
            yield "resource", f"there is no resource '{item.resource}'; {fix}"
        if item.backlog_cost is not None and used:
            yield (
                "backlog_cost",
                "only an item that the market alone takes may be late, and this one is used; remove it",
            )
        for component in item.uses:
            if component not in self.items and component not in self.inputs:
                fix = suggest(component, [*self.items, *self.inputs])
                yield f"uses.{component}", f"'{component}' is neither an item nor an input; list it, or {fix}"
            elif component != name and component in self.items and component in self.inputs:
                yield f"uses.{component}", f"'{component}' is both an item and an input; rename the item"

    def _input_problems(self, name: str, given: Input) -> Iterator[tuple[str, str]]:
        suppliers = self.suppliers
        if given.outside and given.supplier:
            yield "outside", f"this comes from '{given.supplier}'; remove one of the two"
        elif given.outside and name in suppliers and self.shorthand:
            yield "outside", f"'{name}' is one of its suppliers; remove it"
        elif given.supplier and given.supplier not in suppliers:
            fix = suggest(given.supplier, suppliers) if suppliers else "list it under suppliers"
            yield "from", f"'{given.supplier}' is not one of its suppliers; {fix}"
        elif not (given.outside or self.source(name)):
            fix = f", or name a supplier with 'from' ({suggest(name, suppliers)})" if suppliers else ""
            yield "", f"'{name}' is not one of its suppliers; add 'outside: true'{fix}"
        if given.usage != 1 and not self.shorthand:
            yield "usage", "a facility with items says under each item's 'uses' how much it takes; move it there"


def _bound_problems(point: Stocked) -> Iterator[tuple[str, str]]:
    if point.holding_cost is None:
        for field in ("opening_stock", "safety_stock"):
            if np.max(getattr(point, field)) > 0:
                yield field, "this has no holding_cost, so it is never in stock; add one, or remove this"
    elif point.max_stock is not None:
        low, high = np.atleast_1d(point.safety_stock, point.max_stock)
        if len(low) == len(high) or 1 in (len(low), len(high)):
            for least, most in zip(*np.broadcast_arrays(low, high), strict=True):
                if least > most:
                    yield (
                        "max_stock",
                        f"{number(most)} is below the safety_stock of {number(least)}; change one of them",
                    )
                    break
