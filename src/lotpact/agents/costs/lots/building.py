"""From a section in its normal form to the plant that it describes."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import networkx as nx
import numpy as np

from lotpact.agents.costs.lots.fields import Capacity, FreightTable
from lotpact.agents.costs.lots.normal_form import NormalForm, Route
from lotpact.agents.plugins import Guard
from lotpact.inventory.lots.plant import Plant, Price, Resource, Source, Stock, Time, Use
from lotpact.inventory.lots.requirements import within_reach

Key = tuple[str, str]


def build_plant(form: NormalForm, periods: int, model: Guard | None, beyond_textbook: str | None) -> Plant:
    """Stocks whose lots are worked out together end up side by side."""
    generations = nx.topological_generations(form.bill) if len(form.items) > 1 else [form.items]
    levels = {item: level for level, generation in enumerate(generations) for item in generation}
    ranks: dict[str | None, int] = {supplier: rank for rank, supplier in enumerate(form.suppliers)}

    def rank(name: str) -> tuple[int, str]:
        supplier = form.routes["inputs", name][0].supplier
        return (ranks[supplier], name) if supplier else (len(ranks), "")

    keys = [("items", name) for name in sorted(form.items, key=levels.__getitem__)]
    keys += [("inputs", name) for name in sorted(form.inputs, key=rank)]
    plant = _plant(form, keys, periods, model)
    order = sorted(
        range(len(keys)),
        key=lambda n: (keys[n][0] == "inputs", plant.clusters[n] if keys[n][0] == "items" else plant.clusters[n][1]),
    )
    if order != sorted(order):
        plant = _plant(form, [keys[number] for number in order], periods, model)
    return within_reach(replace(plant, shorthand=form.shorthand, beyond_textbook=beyond_textbook))


def _plant(form: NormalForm, keys: list[Key], periods: int, model: Guard | None) -> Plant:
    numbers, resources = {key: n for n, key in enumerate(keys)}, {name: n for n, name in enumerate(form.resources)}
    stocks, sources = [], []
    for number, (section, name) in enumerate(keys):
        given = getattr(form, section)[name]
        stocks.append(_stock(name, section == "inputs", given, periods))
        for route in form.routes[section, name]:
            uses = tuple(Use(numbers[form.component(name, part)], quantity) for part, quantity in route.uses.items())
            times = tuple(
                Time(resources[key], own.unit_time, own.setup_time) for key, own in route.given.times().items()
            )
            sources.append(_source(number, route, periods, uses=uses, times=times, custom=_plugged(model, route)))
        if getattr(given, "lost_sale_cost", None) is not None:
            rate = np.full(periods, given.lost_sale_cost, float)
            sources.append(Source(number, np.zeros(periods), "lost", unit_cost=rate, max_lot=stocks[-1].demand))
    whole = partial(model.ask, "plan_cost") if model and model.offers("plan_cost") else None
    return Plant(periods, stocks, sources, [_resource(name, own) for name, own in form.resources.items()], whole)


def _figures(given: Any, *fields: str) -> dict[str, Any]:
    values = ((field, getattr(given, field, None)) for field in fields)
    return {
        field: np.array(value) if isinstance(value, tuple) else value for field, value in values if value is not None
    }


def _stock(name: str, is_input: bool, given: Any, periods: int) -> Stock:
    asked = None if is_input else given.price
    asks: dict[Any, Any] = asked if isinstance(asked, dict) else {} if asked is None else {None: asked}
    return Stock(
        name,
        is_input,
        None if given.holding_cost is None else np.full(periods, given.holding_cost, float),
        receipts=np.pad(given.receipts, (0, periods - len(given.receipts))) if given.receipts else 0.0,
        asks={buyer: as_price(own) for buyer, own in asks.items()},
        **_figures(given, "demand", "opening_stock", "safety_stock", "max_stock", "backlog_cost", "below_safety_cost"),
    )


def _source(stock: int, route: Route, periods: int, **more: Any) -> Source:
    given = route.given
    tables = [given.freight.freight()] if route.bought and given.freight else []
    if isinstance(given.unit_cost, FreightTable):
        tables.append(given.unit_cost.freight(of_goods=True))
    else:
        more |= _figures(given, "unit_cost")
    if given.fixed:
        more["fixed"] = np.array([*given.fixed, *[None] * (periods - len(given.fixed))], float)
    return Source(
        stock,
        np.full(periods, given.order_cost if route.bought else given.setup_cost, float),
        "bought" if route.bought else "made",
        route.name,
        tables=tuple(tables),
        supplier=route.supplier,
        supplier_item=route.supplier_item,
        price=as_price(given.price) if route.supplier and given.price is not None else None,
        **_figures(given, "lead_time", "yields", "min_lot", "max_lot", "lot_multiple"),
        **more,
    )


def as_price(given: Any) -> Price:
    if isinstance(given, FreightTable):
        return Price(table=given.freight(of_goods=True))
    rates = given if isinstance(given, tuple) else (given,)
    return Price(rates if len(set(rates)) > 1 else rates[:1])


def _resource(name: str, given: Capacity) -> Resource:
    allowed = {} if given.overtime_cost is None else {"max_overtime": math.inf}
    return Resource(name, **allowed | _figures(given, *Capacity.model_fields))


def _plugged(model: Guard | None, route: Route) -> Callable[[int, float], float] | None:
    ask = asking(model, route)
    return ask and lru_cache(2**16)(ask)


def asking(model: Guard | None, route: Route) -> Callable[[int, float], float] | None:
    """A model's price of one lot by period and quantity. It hears the source's name if it takes a ``source``."""
    hook = "order" if route.bought else "setup"
    if not (model and model.offers(hook)):
        return None
    named = {"source": route.name} if model.takes(hook, "source") else {}
    return partial(model.ask, hook, *[route.stock] * (route.bought or model.needs(hook, 3, **named)), **named)
