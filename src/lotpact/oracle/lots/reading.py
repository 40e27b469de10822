"""Checking a user's plan."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pydantic import Field

from lotpact.core.errors import Problem, refuse, suggest
from lotpact.core.messages import Frozen
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.shortfalls import shortfalls
from lotpact.networks.fields import Series
from lotpact.oracle.answers import Plans, read_plans
from lotpact.oracle.lots.chain import Chain, LotScenario


class ItemPlan(Frozen):
    production: Series


class ProductPlan(ItemPlan):
    orders: dict[str, Series] = Field(default_factory=dict)


class ItemsPlan(Frozen):
    items: dict[str, ItemPlan]
    orders: dict[str, Series] = Field(default_factory=dict)


def read(scenario: LotScenario, given: Mapping[str, Any]) -> Plans:
    """Orders of an input that is not stored may be left out, since they follow from production."""
    chain = Chain(scenario)

    def kind(name: str) -> type[Frozen]:
        spelt_out = isinstance(given[name], Mapping) and "items" in given[name]
        return ProductPlan if chain.plants[name].shorthand and not spelt_out else ItemsPlan

    plans = read_plans(scenario, given, kind)
    refuse(problem for name, plan in plans.items() for problem in _misfits(name, chain.plants[name], plan))
    for name, plan in plans.items():
        _complete(chain.plants[name], plan)
    lots = chain.lots(plans)
    refuse(
        Problem(f"{found.what}; {found.fix}", name, _field(plant, found.point))
        for name, plant in chain.plants.items()
        for found in shortfalls(plant, lots[name], chain.taken(name, lots), scenario.terms.periods)
    )
    return plans


def _field(plant: Plant, point: int) -> str:
    if point >= len(plant.items):
        return f"orders.{plant.names[point]}"
    return "production" if plant.shorthand else f"items.{plant.names[point]}.production"


def _misfits(name: str, plant: Plant, plan: dict[str, Any]) -> Iterator[Problem]:
    items, orders = plan.get("items", dict.fromkeys(plant.items, plan)), plan["orders"]
    for section, given, known in (("items", items, plant.items), ("orders", orders, plant.inputs)):
        what = "item" if section == "items" else "input"
        yield from (
            Problem(f"no such {what}; {suggest(k, known)}", name, f"{section}.{k}") for k in given if k not in known
        )
    for number, (key, point) in enumerate(zip(plant.names, plant.points, strict=True)):
        made = number < len(plant.items)
        series = items.get(key, {}).get("production") if made else orders.get(key)
        if series is None and (made or point.holding is not None):
            yield Problem("missing; add it", name, _field(plant, number))
        elif series is not None and len(series) != plant.periods:
            message = f"this has {len(series)} periods; give one number for each of the {plant.periods}"
            yield Problem(message, name, _field(plant, number))


def _complete(plant: Plant, plan: dict[str, Any]) -> None:
    if plant.shorthand and "items" in plan:
        plan["production"] = plan.pop("items")[plant.names[0]]["production"]
    given, nothing = plan["orders"], [0.0] * plant.periods
    lots = plant.lots_in(plan | {"orders": dict.fromkeys(plant.inputs, nothing)})
    needed = plant.outflow(lots, plant.taken())[len(plant.items) :]
    for (key, point), row in zip(plant.inputs.items(), needed, strict=True):
        row[0] -= point.opening_stock
        given.setdefault(
            key, (np.maximum(row - point.receipts, 0).tolist() + nothing)[point.lead_time :][: plant.periods]
        )
