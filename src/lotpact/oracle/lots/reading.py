"""Checking a user's plan."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import Field

from lotpact.core.errors import Problem, refuse, suggest
from lotpact.core.messages import Frozen
from lotpact.explain.plans import lots_in, plan_of
from lotpact.explain.shortfalls import shortfalls
from lotpact.fields.values import Series
from lotpact.inventory.lots.optimum import best_plan
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import eased
from lotpact.inventory.milp import SolverStopped
from lotpact.oracle.answers import Plans, read_plans
from lotpact.oracle.lots.network import LotScenario, Network

SECONDS = 20
"""How long it may take to find out whether a plan had to dip into a safety stock."""


class ItemPlan(Frozen):
    production: Series | None = None


class Orders(Frozen):
    orders: dict[str, Series] = Field(default_factory=dict)
    sources: dict[str, dict[str, Series]] | None = None
    lost: dict[str, Series] | None = None


class ProductPlan(Orders, ItemPlan): ...


class ItemsPlan(Orders):
    items: dict[str, ItemPlan] = Field(default_factory=dict)


def read(scenario: LotScenario, given: Mapping[str, Any]) -> Plans:
    plans, violations = read_as_it_stands(scenario, given)
    refuse(violations)
    return plans


def read_as_it_stands(scenario: LotScenario, given: Mapping[str, Any]) -> tuple[Plans, list[Problem]]:
    """A plan, and the limits that it breaks.

    Sums over sources may be left out, and so may the orders of an input that is not stored.
    """
    network = Network(scenario)

    def kind(name: str) -> type[Frozen]:
        spelt_out = isinstance(given[name], Mapping) and "items" in given[name]
        return ProductPlan if network.plants[name].shorthand and not spelt_out else ItemsPlan

    plans = read_plans(scenario, given, kind)
    for name, plan in plans.items():
        if "production" in plan:
            plan["items"] = {name: {"production": plan.pop("production")}}
        plan.setdefault("items", {})
    refuse(problem for name, plan in plans.items() for problem in _misfits(name, network.plants[name], plan))
    lots = {name: _lots(network.plants[name], plan) for name, plan in plans.items()}

    def faults(plants: Mapping[str, Plant]) -> list[Problem]:
        problems = []
        for name, plant in plants.items():
            for found in shortfalls(plant, lots[name], network.taken(name, lots), scenario.terms.periods):
                problems.append(Problem(f"{found.what}; {found.fix}", name, _field(plant, plant.sources[found.source])))
        return problems

    violations = faults(network.plants)
    if violations:
        only_dips = not faults({name: eased(plant) for name, plant in network.plants.items()})
        if only_dips and not _could_keep_safety(network.merged):
            violations = []
    return {name: plan_of(network.plants[name], lots[name]) for name in plans}, violations


def _could_keep_safety(plant: Plant) -> bool:
    with suppress(SolverStopped):
        return best_plan(plant.costless(), plant.demand, seconds=SECONDS).lots is not None
    return True


def _sum_field(plant: Plant, number: int) -> str:
    """Where a plan has a stock's lots, summed over its sources."""
    stock = plant.stocks[number]
    if stock.is_input:
        return f"orders.{stock.name}"
    return "production" if plant.shorthand else f"items.{stock.name}.production"


def _field(plant: Plant, source: Source) -> str:
    name = plant.stocks[source.stock].name
    if source.kind == "lost":
        return f"lost.{name}"
    if source.name:
        return f"sources.{name}.{source.name}"
    return _sum_field(plant, source.stock)


def _misfits(facility: str, plant: Plant, plan: dict[str, Any]) -> Iterator[Problem]:
    """Names that the plant does not have, series of the wrong length, and stocks that the plan says too little of."""
    known = plan_of(plant, np.zeros((len(plant.sources), plant.periods))) | {"items": plant.items}
    parts = [(key, what, plan.get(key, {}), known.get(key, {})) for key, what in _PARTS.items()]
    for stock, sources in plan.get("sources", {}).items():
        if stock in known.get("sources", ()):
            parts.append((f"sources.{stock}", "source", sources, known["sources"][stock]))
    for section, what, given, choices in parts:
        for key, series in given.items():
            field = f"{section}.{key}"
            if key not in choices:
                yield Problem(f"no such {what}; {suggest(key, choices)}", facility, field)
                continue
            if section == "items":
                series = series.get("production")
                field = _sum_field(plant, plant.items[key])
            if isinstance(series, list) and len(series) != plant.periods:
                message = f"this has {len(series)} periods; give one number for each of the {plant.periods}"
                yield Problem(message, facility, field)
    for number in range(len(plant.stocks)):
        yield from _incomplete(facility, plant, number, plan)


def _incomplete(facility: str, plant: Plant, number: int, plan: dict[str, Any]) -> Iterator[Problem]:
    stock = plant.stocks[number]
    item = plan["items"].get(stock.name, {})
    total = plan["orders"].get(stock.name) if stock.is_input else item.get("production")
    lists_sources = plant.sources[plant.filling[number].start].name is not None
    if not lists_sources:
        follows_its_use = stock.is_input and stock.holding_cost is None
        if total is None and not follows_its_use:
            yield Problem("missing; add it", facility, _sum_field(plant, number))
        return
    by_source = plan.get("sources", {}).get(stock.name)
    if by_source is None:
        yield Problem("missing; this stock has sources, so give the lots of each", facility, f"sources.{stock.name}")
        return
    comparable = total and all(len(lots) == len(total) for lots in by_source.values())
    if comparable and not np.allclose(total, sum(map(np.array, by_source.values()))):
        message = "this is not the sum over its sources; correct it, or leave it out"
        yield Problem(message, facility, _sum_field(plant, number))


_PARTS = {"items": "item", "orders": "input", "sources": "stock with sources", "lost": "item with a lost_sale_cost"}


def _lots(plant: Plant, plan: dict[str, Any]) -> Any:
    inputs = [stock.name for stock in plant.stocks if stock.is_input]
    lots = lots_in(plant, plan | {"orders": dict.fromkeys(inputs, 0.0) | plan["orders"]})
    needed = plant.outflow(lots, plant.demand) - plant.records.stock_periods["receipts"]
    needed[:, 0] -= plant.records.stocks["opening"]
    for row, source in enumerate(plant.sources):
        stock = plant.stocks[source.stock]
        lead = min(source.lead_time, plant.periods)
        if stock.is_input and source.name is None and stock.name not in plan["orders"]:
            lots[row, : plant.periods - lead] = needed[source.stock, lead:].clip(0) / source.yields
    return lots
