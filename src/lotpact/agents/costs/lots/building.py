"""From a section in its normal form to the plant that it describes."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any, TypeVar

import networkx as nx
import numpy as np
from pydantic import BaseModel

from lotpact.agents.costs.lots import closures
from lotpact.agents.costs.lots.normal_form import NormalForm, Route
from lotpact.agents.costs.lots.whole_units import in_whole_units
from lotpact.agents.plugins import Guard
from lotpact.core.ordering import in_order
from lotpact.fields.lots import Capacity, FreightTable, Input, Item
from lotpact.inventory.lots.freight import Freight
from lotpact.inventory.lots.parts import Price, Resource, Source, Stock, Time, Use
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import within_reach
from lotpact.networks.terms import LotSizingTerms

Key = tuple[str, str]
"""A stock's section, ``items`` or ``inputs``, and its name."""
RecordT = TypeVar("RecordT", Stock, Source, Resource)


def build_plant(
    form: NormalForm, periods: int, model: Guard | None, beyond_textbook: str | None, terms: LotSizingTerms | None
) -> Plant:
    """The stocks are put in an order in which those whose lots are worked out together stand side by side."""
    keys = _parents_first(form)
    plant = _plant(form, keys, periods, model, terms)

    def rank(stock: int) -> tuple[int, int, int]:
        level, first_of_cluster = plant.clusters[stock]
        if plant.stocks[stock].is_input:
            return 1, 0, first_of_cluster
        return 0, level, first_of_cluster

    order = sorted(range(len(keys)), key=rank)
    if order != sorted(order):
        plant = _plant(form, [keys[stock] for stock in order], periods, model, terms)
    if terms and terms.whole_units:
        plant = in_whole_units(plant, form)
    return within_reach(replace(plant, shorthand=form.shorthand, beyond_textbook=beyond_textbook))


def _parents_first(form: NormalForm) -> list[Key]:
    """The items by level in the bill of materials, then the inputs by supplier, with those from outside last."""
    generations = nx.topological_generations(form.bill) if len(form.items) > 1 else [form.items]
    levels = {item: level for level, generation in enumerate(generations) for item in generation}
    ranks = {supplier: rank for rank, supplier in enumerate(form.suppliers)}

    def by_supplier(name: str) -> tuple[int, str]:
        supplier = form.routes["inputs", name][0].supplier
        return (ranks[supplier], name) if supplier else (len(ranks), "")

    items = [("items", name) for name in sorted(form.items, key=levels.__getitem__)]
    inputs = [("inputs", name) for name in sorted(form.inputs, key=by_supplier)]
    return items + inputs


def _plant(form: NormalForm, keys: list[Key], periods: int, model: Guard | None, terms: LotSizingTerms | None) -> Plant:
    stock_numbers = {key: number for number, key in enumerate(keys)}
    resource_numbers = {name: number for number, name in enumerate(form.resources)}
    full_time = [_resource(name, given) for name, given in form.resources.items()]
    open_shares = cache(partial(closures.open_shares, terms=terms, periods=periods))
    stocks = []
    sources = []
    for number, (section, name) in enumerate(keys):
        given = getattr(form, section)[name]
        stock = _stock(name, section == "inputs", given, periods)
        stocks.append(stock)
        for route in form.routes[section, name]:
            uses = []
            for part, units in in_order(route.uses).items():
                uses.append(Use(stock_numbers[form.component(name, part)], units))
            times = []
            for key, own in in_order(route.given.times()).items():
                times.append(Time(resource_numbers[key], own.unit_time, own.setup_time))
            source = _source(number, route, periods, model, tuple(uses), tuple(times))
            if route.given.change_cost is None and form.change_cost:
                source = replace(source, change_cost=form.change_cost)
            if closed := form.closed + route.given.closed:
                source = closures.partly_open_source(source, open_shares(closed), full_time)
            sources.append(source)
        if getattr(given, "lost_sale_cost", None) is not None:
            rate = np.full(periods, given.lost_sale_cost, float)
            sources.append(Source(number, np.zeros(periods), "lost", unit_cost=rate, max_lot=stock.demand))
    resources = []
    for resource in full_time:
        shares = open_shares(closures.closed_for_all_users(form, resource.name))
        resources.append(closures.partly_open_resource(resource, shares))
    plan_cost = partial(model.ask, "plan_cost") if model and model.offers("plan_cost") else None
    return Plant(
        periods, stocks, sources, resources, plan_cost, closed=closures.closed_periods(open_shares(form.closed))
    )


def _built(record: type[RecordT], given: BaseModel, **worked_out: Any) -> RecordT:
    """A record of the plant. Each field that is not ``worked_out`` comes from the user's field of the same name."""
    copied: dict[str, Any] = {}
    for name in record.__dataclass_fields__:
        value = getattr(given, name, None)
        if name not in worked_out and value is not None:
            copied[name] = np.array(value) if isinstance(value, tuple) else value
    return record(**copied, **worked_out)


def _stock(name: str, is_input: bool, given: Item | Input, periods: int) -> Stock:
    return _built(
        Stock,
        given,
        name=name,
        is_input=is_input,
        holding_cost=None if given.holding_cost is None else np.full(periods, given.holding_cost, float),
        receipts=np.pad(given.receipts, (0, periods - len(given.receipts))) if given.receipts else 0.0,
        expiring=given.expiring,
        asks={} if is_input else _asked(given.price),
        shipped=_by_buyer(getattr(given, "shipped", ())),
    )


def _by_buyer(shipped: Any) -> dict[str | None, Any]:
    if isinstance(shipped, dict):
        return shipped
    return {None: shipped} if shipped else {}


def _asked(price: Any) -> dict[str | None, Price]:
    if price is None:
        return {}
    if isinstance(price, dict):
        return {buyer: as_price(own) for buyer, own in price.items()}
    return {None: as_price(price)}


def _source(
    stock: int, route: Route, periods: int, model: Guard | None, uses: tuple[Use, ...], times: tuple[Time, ...]
) -> Source:
    given = route.given
    tables = []
    if route.bought and given.freight:
        tables.append(as_freight(given.freight))
    unit_cost = given.unit_cost
    if isinstance(unit_cost, FreightTable):
        tables.append(as_freight(unit_cost, of_goods=True))
        unit_cost = 0.0
    free_to_the_end = [None] * (periods - len(given.fixed))
    ask = asking(model, route)
    return _built(
        Source,
        given,
        stock=stock,
        setup_cost=np.full(periods, given.order_cost if route.bought else given.setup_cost, float),
        kind="bought" if route.bought else "made",
        name=route.name,
        unit_cost=np.array(unit_cost) if isinstance(unit_cost, tuple) else unit_cost,
        tables=tuple(tables),
        has_freight=bool(route.bought and given.freight),
        custom=ask and lru_cache(2**16)(ask),
        supplier=route.supplier,
        supplier_item=route.supplier_item,
        price=as_price(given.price) if route.supplier and given.price is not None else None,
        fixed=np.array([*given.fixed, *free_to_the_end], float) if given.fixed else math.nan,
        closed=frozenset(),
        uses=uses,
        times=times,
        done=given.done,
    )


def _resource(name: str, given: Capacity) -> Resource:
    if given.overtime_cost is not None and given.max_overtime is None:
        return _built(Resource, given, name=name, max_overtime=math.inf)
    return _built(Resource, given, name=name)


def as_freight(table: FreightTable, *, of_goods: bool = False) -> Freight:
    """A shipper may declare more than it ships, but a buyer of goods pays the rate of what it orders."""
    rows = [(row.start, row.rate) for row in table.rates]
    if table.kind == "incremental":
        return Freight.incremental(rows, table.minimum_charge)
    if of_goods:
        return Freight.breaks(rows, table.minimum_charge)
    return Freight.all_units(rows, table.minimum_charge)


def as_price(given: Any) -> Price:
    if isinstance(given, FreightTable):
        return Price(table=as_freight(given, of_goods=True))
    rates = given if isinstance(given, tuple) else (given,)
    return Price(rates if len(set(rates)) > 1 else rates[:1])


def asking(model: Guard | None, route: Route) -> Callable[[int, float], float] | None:
    """A model's price of one lot by period and quantity. It hears the source's name if it takes a ``source``."""
    hook = "order" if route.bought else "setup"
    if not (model and model.offers(hook)):
        return None
    named = {"source": route.name} if model.takes(hook, "source") else {}
    if route.bought or model.needs(hook, 3, **named):
        return partial(model.ask, hook, route.stock, **named)
    return partial(model.ask, hook, **named)
