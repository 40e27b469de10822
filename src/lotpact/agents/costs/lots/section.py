"""The private section of a facility in lot sizing, and the plant that it describes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, ClassVar

import networkx as nx
import numpy as np
from pydantic import Field

from lotpact.agents.costs.lots.fields import TEXTBOOK, Capacity, Input, Item
from lotpact.agents.costs.lots.layout import Layout
from lotpact.agents.models import PlanShelfLife
from lotpact.agents.sections import Blurrable
from lotpact.core.errors import Problem, refuse
from lotpact.inventory.lots.freight import Freight
from lotpact.inventory.lots.plant import Plant, Point, Resource, Use
from lotpact.networks.fields import AmountOrSeries, Name
from lotpact.networks.public import Public


class PlantCosts(Blurrable, Item):
    """Without ``items``, the section's own fields describe one item that is named after the facility."""

    hooks = ("setup", "order", "plan_cost")
    shipped: ClassVar[Mapping[str, type]] = {"shelf-life": PlanShelfLife}
    recent = Blurrable.recent | {"items", "resources", "capacity", "overtime_cost"} | set(Item.model_fields) - TEXTBOOK

    items: dict[Name, Item] = Field({}, description="What it makes or sells, if that is more than one product.")
    inputs: dict[Name, Input] = Field({}, description="What it buys.")
    resources: dict[Name, Capacity] = Field({}, description="Machines, lines or crews that its items share.")
    capacity: AmountOrSeries | None = Field(None, description="Of its one resource, if it has one product.")
    overtime_cost: AmountOrSeries | None = Field(None, description="For time above that capacity.")

    @property
    def horizon(self) -> int | None:
        """The number of periods, if its own demand shows it."""
        return next((len(item.demand) for item in (self, *self.items.values()) if item.demand), None)

    def layout(self, name: str, suppliers: Sequence[str]) -> Layout:
        named = {given.supplier for given in self.inputs.values()}
        used = {component for item in (self, *self.items.values()) for component in item.uses} - set(self.items)
        implied = (s for s in suppliers if s in used or not (self.items or s in named))
        inputs = {supplier: Input.model_validate({}) for supplier in implied} | self.inputs
        if self.items:
            return Layout(self.items, inputs, self.resources, suppliers, False)
        fields, resources = {field: getattr(self, field) for field in Item.model_fields}, dict(self.resources)
        fields["uses"] = {key: given.usage for key, given in inputs.items()} | self.uses
        if self.capacity is not None:
            fields["resource"] = name
            resources[name] = Capacity(capacity=self.capacity, overtime_cost=self.overtime_cost)
        return Layout({name: Item.model_construct(**fields)}, inputs, resources, suppliers, True)

    def beyond_textbook(self, name: str, suppliers: Sequence[str]) -> str | None:
        whole = self.model and self.model.offers("plan_cost")
        return "model" if whole else "uses" if self.uses else self.layout(name, suppliers).beyond_textbook()

    def plant(self, name: str, periods: int, suppliers: Sequence[str], *, blurred: bool = False) -> Plant:
        layout, factor = self.layout(name, suppliers), self.factor if blurred else lambda *parameter: 1.0
        refuse(layout.wrong_lengths(periods))
        generations = nx.topological_generations(layout.bill) if len(layout.items) > 1 else [layout.items]
        levels = {item: level for level, generation in enumerate(generations) for item in generation}
        items = sorted(layout.items, key=lambda item: (levels[item], layout.items[item].resource or ""))
        ranks: dict[str | None, int] = {supplier: rank for rank, supplier in enumerate(suppliers)}
        inputs = sorted(layout.inputs, key=lambda i: (ranks[s], i) if (s := layout.source(i)) else (len(ranks), ""))
        numbers = {key: n for n, key in enumerate([*((False, i) for i in items), *((True, i) for i in inputs)])}
        uses = [
            Use(numbers[False, item], numbers[layout.is_input(item, component), component], quantity)
            for item in items
            for component, quantity in layout.items[item].uses.items()
        ]
        model = self.model and self.model.scaled(factor)

        def plugged(hook: str, key: str) -> Callable[[int, float], float] | None:
            if not (model and model.offers(hook)):
                return None
            return lru_cache(2**16)(partial(model.ask, hook, *[key] * (hook == "order" or model.needs(hook, 3))))

        def point(key: str, given: Item | Input, hook: str, **more: Any) -> Point:
            return _point(given, periods, partial(factor, hook, key), custom=plugged(hook, key), **more)

        def resource(key: str, given: Capacity) -> Resource:
            overtime = np.full(periods, np.inf if given.overtime_cost is None else given.overtime_cost, float)
            return Resource(np.full(periods, given.capacity, float), overtime * factor("overtime", key))

        return Plant(
            {key: point(key, layout.items[key], "setup") for key in items},
            {key: point(key, layout.inputs[key], "order", supplier=layout.source(key)) for key in inputs},
            uses,
            {key: resource(key, given) for key, given in layout.resources.items()},
            partial(model.ask, "plan_cost") if model and model.offers("plan_cost") else None,
            layout.shorthand,
            self.beyond_textbook(name, suppliers),
        )

    def problems(self, public: Public[Any], name: str) -> Iterator[Problem]:
        layout = self.layout(name, public.suppliers(name))
        if not public.buyers(name) and self.horizon is None:
            message = "missing; a facility with no buyer faces the market, so give its demand by period"
            yield Problem(message, field="demand")
        for field in (*Item.model_fields, "capacity", "overtime_cost") if self.items else ():
            if getattr(self, field) != type(self).model_fields[field].default:
                home = "a resource" if field in Capacity.model_fields else "each item"
                yield Problem(f"this facility has items, so this belongs under {home}; move it there", field=field)
        if self.overtime_cost is not None and self.capacity is None and not self.items:
            yield Problem("overtime is the time above a capacity; add one, or remove this", field="overtime_cost")
        if self.capacity is not None and self.resource is not None:
            yield Problem("give either a capacity or a resource, and not both", field="capacity")
        yield from layout.problems()
        if periods := public.terms.horizon or len(public.terms.periods or ()):
            yield from layout.wrong_lengths(periods)


def _point(given: Item | Input, periods: int, factor: Callable[[str], float], **more: Any) -> Point:
    def series(field: str) -> Any:
        value = getattr(given, field, None)
        return None if value is None else np.full(periods, value, float) * (factor(field) if "_cost" in field else 1)

    for field in ("demand", "safety_stock", "max_stock", "unit_cost", "backlog_cost"):
        if getattr(given, field, None) is not None and (
            field in ("max_stock", "backlog_cost") or getattr(given, field)
        ):
            more[field] = series(field)
    for field in (
        "usage",
        "lead_time",
        "opening_stock",
        "min_lot",
        "lot_multiple",
        "resource",
        "unit_time",
        "setup_time",
    ):
        if getattr(given, field, None) is not None:
            more[field] = getattr(given, field)
    if given.receipts:
        more["receipts"] = np.pad(given.receipts, (0, periods - len(given.receipts)))
    if isinstance(given, Input) and given.freight:
        options = np.array(given.freight.freight().options) * factor("freight")
        more["freight"] = Freight(tuple(map(tuple, options.tolist())))
    return Point(series("order_cost" if isinstance(given, Input) else "setup_cost"), series("holding_cost"), **more)
