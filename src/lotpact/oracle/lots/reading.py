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
    """Sums over sources may be left out, and so may the orders of an input that is not stored."""
    network = Network(scenario)

    def kind(name: str) -> type[Frozen]:
        spelt_out = isinstance(given[name], Mapping) and "items" in given[name]
        return ProductPlan if network.plants[name].shorthand and not spelt_out else ItemsPlan

    plans = read_plans(scenario, given, kind)
    for name, plan in plans.items():
        plan.setdefault("items", {name: {"production": plan.pop("production")}} if "production" in plan else {})
    refuse(problem for name, plan in plans.items() for problem in _misfits(name, network.plants[name], plan))
    lots = {name: _lots(network.plants[name], plan) for name, plan in plans.items()}

    def faults(ease: bool) -> list[Problem]:
        return [
            Problem(f"{found.what}; {found.fix}", name, _field(plant, plant.sources[found.source]))
            for name, plant in network.plants.items()
            for found in shortfalls(
                eased(plant) if ease else plant, lots[name], network.taken(name, lots), scenario.terms.periods
            )
        ]

    if (found := faults(False)) and (faults(True) or _could_keep_safety(network.merged)):
        refuse(found)
    return {name: plan_of(network.plants[name], lots[name]) for name in plans}


def _could_keep_safety(plant: Plant) -> bool:
    with suppress(SolverStopped):
        return best_plan(plant.costless(), plant.demand, seconds=SECONDS).lots is not None
    return True


def _sum_field(plant: Plant, stock: int) -> str:
    own = plant.stocks[stock]
    return f"orders.{own.name}" if own.is_input else "production" if plant.shorthand else f"items.{own.name}.production"


def _field(plant: Plant, source: Source) -> str:
    name = plant.stocks[source.stock].name
    return (
        f"lost.{name}"
        if source.kind == "lost"
        else f"sources.{name}.{source.name}"
        if source.name
        else _sum_field(plant, source.stock)
    )


def _misfits(name: str, plant: Plant, plan: dict[str, Any]) -> Iterator[Problem]:
    known = plan_of(plant, np.zeros((len(plant.sources), plant.periods))) | {"items": plant.items}
    parts = [(key, what, plan.get(key, {}), known.get(key, {})) for key, what in _PARTS.items()]
    parts += [
        (f"sources.{k}", "source", own, known["sources"][k])
        for k, own in plan.get("sources", {}).items()
        if k in known.get("sources", ())
    ]
    for section, what, given, choices in parts:
        for key, series in given.items():
            if key not in choices:
                yield Problem(f"no such {what}; {suggest(key, choices)}", name, f"{section}.{key}")
            elif (
                isinstance(series := series.get("production") if section == "items" else series, list)
                and len(series) != plant.periods
            ):
                message = f"this has {len(series)} periods; give one number for each of the {plant.periods}"
                yield Problem(
                    message, name, _sum_field(plant, plant.items[key]) if section == "items" else f"{section}.{key}"
                )
    for number, stock in enumerate(plant.stocks):
        total = (
            plan["orders"].get(stock.name) if stock.is_input else plan["items"].get(stock.name, {}).get("production")
        )
        if plant.sources[plant.filling[number].start].name is None:
            if total is None and not (stock.is_input and stock.holding_cost is None):
                yield Problem("missing; add it", name, _sum_field(plant, number))
        elif (split := plan.get("sources", {}).get(stock.name)) is None:
            yield Problem("missing; this stock has sources, so give the lots of each", name, f"sources.{stock.name}")
        elif (
            total
            and {len(total)} >= set(map(len, split.values()))
            and not np.allclose(total, sum(map(np.array, split.values())))
        ):
            yield Problem(
                "this is not the sum over its sources; correct it, or leave it out", name, _sum_field(plant, number)
            )


_PARTS = {"items": "item", "orders": "input", "sources": "stock with sources", "lost": "item with a lost_sale_cost"}


def _lots(plant: Plant, plan: dict[str, Any]) -> Any:
    inputs = [stock.name for stock in plant.stocks if stock.is_input]
    lots = lots_in(plant, plan | {"orders": dict.fromkeys(inputs, 0.0) | plan["orders"]})
    needed = plant.outflow(lots, plant.demand) - plant.records.stock_periods["receipts"]
    needed[:, 0] -= plant.records.stocks["opening"]
    for row, source in enumerate(plant.sources):
        stock, lead = plant.stocks[source.stock], min(source.lead_time, plant.periods)
        if stock.is_input and source.name is None and stock.name not in plan["orders"]:
            lots[row, : plant.periods - lead] = needed[source.stock, lead:].clip(0) / source.yields
    return lots
