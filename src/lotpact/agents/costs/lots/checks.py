"""What can be wrong within one facility's section."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np

from lotpact.agents.costs.lots.normal_form import NormalForm, Route
from lotpact.agents.costs.lots.whole_units import counts_pieces
from lotpact.core.errors import Problem, suggest
from lotpact.core.phrasing import count, number
from lotpact.explain.ranges import WIDEST_RANGE, too_small
from lotpact.fields.lots import NOT_BY_PERIOD, Bought, Capacity, Item, Made, Sourced, Stocked, Times, Way, stated
from lotpact.inventory.lots.bounds import common_multiple

MAX_POINTS = 5_000
MAX_CELLS = 500_000
"""The most items and inputs of one facility, and the most for their number times the periods."""
_ONLY_MADE = [field for field in Made.model_fields if field not in Sourced.model_fields]
_ONLY_BOUGHT = [field for field in Bought.model_fields if field not in Sourced.model_fields]
Faults = Iterator[tuple[str, str]]
"""Fields, each with what is wrong."""


def wrong_lengths(form: NormalForm, periods: int) -> Iterator[Problem]:
    points = len(form.items) + len(form.inputs)
    if points * periods > MAX_CELLS:
        message = f"{points:,} items and inputs over {periods:,} periods is more than the limit of {MAX_CELLS:,}"
        yield Problem(f"{message} for their product; plan fewer or longer periods", field="items")
    for section, name, record in form.records():
        for field, series in _series(record):
            may_end_early = field.endswith(("receipts", "fixed"))
            if len(series) > periods or (len(series) < periods and not may_end_early):
                message = f"this series has {len(series)} periods, but the horizon has {periods}"
                yield Problem(f"{message}; give one number a period", field=form.field(section, name, field))


def _series(record: Any) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """Each list of figures by period in a record, under its dotted name."""
    for field, value in record:
        if field in NOT_BY_PERIOD:
            continue
        if isinstance(value, tuple):
            yield field, value
        elif field == "sources":
            for key, way in value.items():
                for inner, series in _series(way):
                    yield f"sources.{key}.{inner}", series
        elif field == "price" and isinstance(value, dict):
            for buyer, price in value.items():
                if isinstance(price, tuple):
                    yield f"price.{buyer}", price


def unknown_buyers(form: NormalForm, buyers: Sequence[str]) -> Iterator[Problem]:
    for name, item in form.items.items():
        for field, by_buyer in (("price", item.price), ("shipped", item.shipped)):
            if not isinstance(by_buyer, dict):
                continue
            for buyer in by_buyer:
                if buyer not in buyers:
                    message = f"'{buyer}' is not one of its buyers; {suggest(buyer, buyers)}"
                    yield Problem(message, field=form.field("items", name, f"{field}.{buyer}"))
        if item.shipped and not isinstance(item.shipped, dict) and len(buyers) != 1:
            fix = "write it as {BUYER: [...]}" if buyers else "remove it"
            message = f"this facility has {count(len(buyers), 'buyer')}; {fix}"
            yield Problem(message, field=form.field("items", name, "shipped"))


def never_whole(form: NormalForm) -> Iterator[Problem]:
    """What contradicts the term ``whole_units``."""
    for section, name, stock in form.stocks():
        if not counts_pieces(stock.unit):
            continue
        fix = f"give '{name}' a unit such as kg, or remove the term whole_units"
        for route in form.routes[section, name]:
            if common_multiple(route.given.lot_multiple or 0.0, 1.0) == math.inf:
                yield Problem(f"no usual multiple of this is whole; {fix}", field=form.field_of(route, "lot_multiple"))
        if section == "items" and _must_be_made_in_fractions(stock):
            message = f"this has fractions, and what is left of a whole lot cannot be stored; {fix}"
            yield Problem(message, field=form.field(section, name, "demand"))


def _must_be_made_in_fractions(item: Item) -> bool:
    has_leeway = not item.cross_dock or item.lost_sale_cost is not None or bool(item.sources) or item.yields < 1
    return not has_leeway and not all(units.is_integer() for units in item.demand or ())


def problems(form: NormalForm) -> Iterator[Problem]:
    points = len(form.items) + len(form.inputs)
    if points > MAX_POINTS:
        message = f"there are {points:,} items and inputs, and the limit is {MAX_POINTS:,}; plan by product family"
        yield Problem(message, field="items")
        return
    for section, name, stock in form.stocks():
        for field, message in _of_stock(form, section, name, stock):
            yield Problem(message, field=form.field(section, name, field))
        for route in form.routes[section, name]:
            for field, message in _of_source(form, route):
                yield Problem(message, field=form.field_of(route, field))
    for name, resource in form.resources.items():
        for field, message in _of_resource(resource):
            yield Problem(message, field=form.field("resources", name, field))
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
    yield from _of_shelf_life(stock)
    if section == "items":
        yield from _of_item(form, name, stock)


def _of_bounds(stock: Stocked) -> Faults:
    if stock.holding_cost is None:
        for field in ("opening_stock", "safety_stock"):
            if np.max(getattr(stock, field)) > 0:
                yield field, "this has no holding_cost, so it is never in stock; add one, or remove this"
    elif crossed := _above(stock.safety_stock, stock.max_stock):
        yield "max_stock", f"{crossed[1]} is below the safety_stock of {crossed[0]}; change one of them"


def _of_shelf_life(stock: Stocked) -> Faults:
    life = stock.shelf_life
    if life is None:
        for field in stated(stock, ("expiring", "waste_cost")):
            yield field, "this has no shelf_life, so none of it expires; add one, or remove this"
        return
    if len(stock.expiring) > life + 1:
        message = f"this goes up to period {len(stock.expiring)}, but with a shelf_life of {life} nothing on hand keeps"
        yield "expiring", f"{message} beyond period {life + 1}; shorten the list, or lengthen the shelf_life"
    if sum(stock.expiring) > max(stock.opening_stock, 0) * (1 + 1e-9):
        message = f"these come to {number(sum(stock.expiring))}, but the opening_stock is {number(stock.opening_stock)}"
        yield "expiring", f"{message}; list only parts of it, or raise it"
    if not life and np.any(stock.safety_stock) and stock.below_safety_cost is None:
        yield "safety_stock", "with a shelf_life of 0, nothing is left after a period; lengthen that, or remove this"


def _above(one: Any, other: Any) -> tuple[str, str] | None:
    """The first two values of two series at which the first lies above the second."""
    if one is None or other is None:
        return None
    lows, highs = np.atleast_1d(one, other)
    if len(lows) != len(highs) and 1 not in (len(lows), len(highs)):
        return None  # which `wrong_lengths` reports
    for low, high in zip(*np.broadcast_arrays(lows, highs), strict=True):
        if low > high:
            return number(low), number(high)
    return None


def _of_item(form: NormalForm, name: str, item: Item) -> Faults:
    if item.cross_dock == (item.holding_cost is not None):
        yield "holding_cost", "give either holding_cost or 'cross_dock: true', and not both"
    if item.backlog_cost is not None and form.bill.pred[name]:
        yield "backlog_cost", "only an item that the market alone takes may be late, and this one is used; remove it"
    if item.demand:
        least = min(filter(None, item.demand), default=np.inf)
        if least < WIDEST_RANGE * sum(item.demand):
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
    if given.resources:
        for field in stated(given, Times.model_fields):
            yield field, "with resources, each has its own times; move this there"
    for name in given.times():
        if name not in form.resources:
            fix = suggest(name, form.resources) if form.resources else "list it under resources"
            yield "resource" if given.resource else f"resources.{name}", f"there is no resource '{name}'; {fix}"
    if np.any(given.max_lot) and (crossed := _above(given.min_lot, np.max(given.max_lot or 0))):
        yield "max_lot", f"{crossed[1]} is below the min_lot of {crossed[0]}; change one of them"
    if route.bought:
        yield from _of_purchase(form, route)
    else:
        yield from _of_recipe(form, route)


def _of_recipe(form: NormalForm, route: Route) -> Faults:
    if route.name:
        for field in stated(route.given, _ONLY_BOUGHT):
            yield field, "this source is made; add 'from' or 'outside: true' if it is bought, or remove this"
    for component in route.uses:
        if component not in form.items and component not in form.inputs:
            fix = suggest(component, [*form.items, *form.inputs])
            yield f"uses.{component}", f"'{component}' is neither an item nor an input; list it, or {fix}"
        elif component != route.stock and component in form.items and component in form.inputs:
            yield f"uses.{component}", f"'{component}' is both an item and an input; rename the item"


def _of_purchase(form: NormalForm, route: Route) -> Faults:
    given = route.given
    suppliers = form.suppliers
    name = route.name or route.stock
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
    if given.outside:
        for field in stated(given, ("price", "supplier_item")):
            fix = "write what is paid outside as unit_cost" if field == "price" else "remove it"
            yield field, f"this is for a source with 'from'; {fix}"
    for field in stated(given, _ONLY_MADE):
        yield field, f"this source is bought; {'write order_cost' if field == 'setup_cost' else 'remove it'}"


def _of_resource(resource: Capacity) -> Faults:
    if resource.capacity is None:
        for field in stated(resource, ("overtime_cost", "max_overtime")):
            yield field, "overtime is the time above a capacity; add one, or remove this"
    if resource.max_overtime is not None and resource.overtime_cost is None and resource.capacity is not None:
        yield "max_overtime", "without an overtime_cost there is no overtime; add one, or remove this"
