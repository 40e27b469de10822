"""What can be wrong within one facility's section."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from lotpact.agents.costs.lots.fields import Bought, Capacity, Item, Made, Sourced, Stocked, Way, stated
from lotpact.agents.costs.lots.normal_form import NormalForm, Route
from lotpact.core.errors import Problem, suggest
from lotpact.core.phrasing import number
from lotpact.inventory.lots.requirements import WIDEST_RANGE, too_small

MAX_POINTS = 5_000
MAX_CELLS = 500_000
"""The most items and inputs of one facility, and the most for their number times the periods."""
Faults = Iterator[tuple[str, str]]
"""Fields, each with what is wrong."""


def wrong_lengths(form: NormalForm, periods: int) -> Iterator[Problem]:
    if (points := len(form.items) + len(form.inputs)) * periods > MAX_CELLS:
        message = f"{points:,} items and inputs over {periods:,} periods is more than the limit of {MAX_CELLS:,}"
        yield Problem(f"{message} for their product; plan fewer or longer periods", field="items")
    for section, name, record in form.records():
        for field, value in _series(record):
            if len(value) > periods if field.endswith(("receipts", "fixed")) else len(value) != periods:
                message = f"this series has {len(value)} periods, but the horizon has {periods}"
                yield Problem(f"{message}; give one number a period", field=form.field(section, name, field))


def _series(record: Any) -> Iterator[tuple[str, tuple[Any, ...]]]:
    for field, value in record:
        if isinstance(value, tuple):
            yield field, value
        elif field == "sources":
            yield from ((f"sources.{key}.{inner}", own) for key, way in value.items() for inner, own in _series(way))
        elif field == "price" and isinstance(value, dict):
            yield from ((f"price.{buyer}", own) for buyer, own in value.items() if isinstance(own, tuple))


def problems(form: NormalForm) -> Iterator[Problem]:
    if (points := len(form.items) + len(form.inputs)) > MAX_POINTS:
        message = f"there are {points:,} items and inputs, and the limit is {MAX_POINTS:,}; plan by product family"
        yield Problem(message, field="items")
        return
    for section, name, stock in form.stocks():
        found = [*_of_stock(form, section, name, stock), *(_of_item(form, name, stock) if section == "items" else ())]
        yield from (Problem(message, field=form.field(section, name, field)) for field, message in found)
        for route in form.routes[section, name]:
            found = [*_of_source(form, route), *(_of_purchase if route.bought else _of_recipe)(form, route)]
            yield from (Problem(message, field=form.field_of(route, field)) for field, message in found)
    for name, resource in form.resources.items():
        yield from (Problem(text, field=form.field("resources", name, field)) for field, text in _of_resource(resource))
    if not nx.is_directed_acyclic_graph(form.bill):
        cycle = [parent for parent, _ in nx.find_cycle(form.bill)]
        message = f"the bill of materials has a cycle ({' uses '.join([*cycle, cycle[0]])}); remove one of these uses"
        yield Problem(message, field=form.field("items", cycle[0], "uses"))


def _of_stock(form: NormalForm, section: str, name: str, stock: Any) -> Faults:
    if stock.sources:
        own = (field for field in Way.model_fields if (section, field) != ("items", "price"))
        for field in stated(stock, own):
            yield field, f"this belongs to a source; move it under sources.{next(iter(stock.sources))}, or another"
        if section == "inputs" and name in form.items and form.items[name].sources:
            yield "sources", f"the item '{name}' lists sources too, and a plan could not tell them apart; rename one"
    if section == "inputs" and stock.usage != 1 and not form.shorthand:
        yield "usage", "a facility with items says under each item's 'uses' how much it takes; move it there"
    yield from _of_bounds(stock)


def _of_bounds(stock: Stocked) -> Faults:
    if stock.holding_cost is None:
        for field in ("opening_stock", "safety_stock"):
            if np.max(getattr(stock, field)) > 0:
                yield field, "this has no holding_cost, so it is never in stock; add one, or remove this"
    elif crossed := _above(stock.safety_stock, stock.max_stock):
        yield "max_stock", f"{crossed[1]} is below the safety_stock of {crossed[0]}; change one of them"


def _above(one: Any, other: Any) -> tuple[str, str] | None:
    """The first two values of two series at which the first lies above the second."""
    if one is None or other is None:
        return None
    low, high = np.atleast_1d(one, other)
    pairs = (
        zip(*np.broadcast_arrays(low, high), strict=True) if len(low) == len(high) or 1 in (len(low), len(high)) else ()
    )
    return next(((number(a), number(b)) for a, b in pairs if a > b), None)


def _of_item(form: NormalForm, name: str, item: Item) -> Faults:
    if item.cross_dock == (item.holding_cost is not None):
        yield "holding_cost", "give either holding_cost or 'cross_dock: true', and not both"
    if item.backlog_cost is not None and form.bill.pred[name]:
        yield "backlog_cost", "only an item that the market alone takes may be late, and this one is used; remove it"
    if item.demand and (least := min(filter(None, item.demand), default=np.inf)) < WIDEST_RANGE * sum(item.demand):
        yield "demand", too_small(least, sum(item.demand))
    if item.lost_sale_cost is not None and item.demand is None:
        yield (
            "lost_sale_cost",
            "only the market's demand can be lost, and this item has none; add demand, or remove this",
        )
    if crossed := _above(item.below_safety_cost, item.backlog_cost):
        yield (
            "below_safety_cost",
            f"{crossed[0]} is above the backlog_cost of {crossed[1]}, so owing would be cheaper; lower it",
        )


def _of_source(form: NormalForm, route: Route) -> Faults:
    given: Sourced = route.given
    if given.resource is not None and given.resources:
        yield "resources", "give either resource or resources, and not both"
    for field in stated(given, ("unit_time", "setup_time") if given.resources else ()):
        yield field, "with resources, each has its own times; move this there"
    for name in given.times():
        if name not in form.resources:
            fix = suggest(name, form.resources) if form.resources else "list it under resources"
            yield "resource" if given.resource else f"resources.{name}", f"there is no resource '{name}'; {fix}"
    if (
        given.max_lot is not None
        and (crossed := _above(given.min_lot, np.max(given.max_lot)))
        and np.any(given.max_lot)
    ):
        yield "max_lot", f"{crossed[1]} is below the min_lot of {crossed[0]}; change one of them"


def _of_recipe(form: NormalForm, route: Route) -> Faults:
    for field in stated(route.given, Bought.model_fields.keys() - Sourced.model_fields.keys()) if route.name else ():
        yield field, "this source is made; add 'from' or 'outside: true' if it is bought, or remove this"
    for component in route.uses:
        if component not in form.items and component not in form.inputs:
            fix = suggest(component, [*form.items, *form.inputs])
            yield f"uses.{component}", f"'{component}' is neither an item nor an input; list it, or {fix}"
        elif component != route.stock and component in form.items and component in form.inputs:
            yield f"uses.{component}", f"'{component}' is both an item and an input; rename the item"


def _of_purchase(form: NormalForm, route: Route) -> Faults:
    given, suppliers, name = route.given, form.suppliers, route.name or route.stock
    if given.outside and given.supplier:
        yield "outside", f"this comes from '{given.supplier}'; remove one of the two"
    elif given.outside and route.name is None and name in suppliers and form.shorthand:
        yield "outside", f"'{name}' is one of its suppliers; remove it"
    elif given.supplier and given.supplier not in suppliers:
        fix = suggest(given.supplier, suppliers) if suppliers else "list it under suppliers"
        yield "from", f"'{given.supplier}' is not one of its suppliers; {fix}"
    elif not (given.outside or route.supplier):
        fix = f", or name a supplier with 'from' ({suggest(name, suppliers)})" if suppliers else ""
        yield "", f"'{name}' is not one of its suppliers; add 'outside: true'{fix}"
    for field in stated(given, ("price", "supplier_item") if given.outside else ()):
        fix = "write what is paid outside as unit_cost" if field == "price" else "remove it"
        yield field, f"this is for a source with 'from'; {fix}"
    for field in stated(given, Made.model_fields.keys() - Sourced.model_fields.keys()):
        yield field, f"this source is bought; {'write order_cost' if field == 'setup_cost' else 'remove it'}"


def _of_resource(resource: Capacity) -> Faults:
    for field in stated(resource, ("overtime_cost", "max_overtime") if resource.capacity is None else ()):
        yield field, "overtime is the time above a capacity; add one, or remove this"
    if resource.max_overtime is not None and resource.overtime_cost is None and resource.capacity is not None:
        yield "max_overtime", "without an overtime_cost there is no overtime; add one, or remove this"
