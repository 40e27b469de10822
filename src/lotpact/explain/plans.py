"""A plant's lots as a result holds them, by name, and the way back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lotpact.core.messages import Floats
from lotpact.core.outcome import Plan
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant


def plan_of(plant: Plant, lots: Floats) -> Plan:
    made, orders = plant.items_and_inputs(_tidy(plant.summed(lots)))
    plan: Plan
    if plant.shorthand:
        plan = {"production": next(iter(made.values()))}
    else:
        plan = {"items": {name: {"production": row} for name, row in made.items()}}
    plan["orders"] = orders
    named, lost = plant.named_and_lost(_tidy(lots))
    if named:
        plan["sources"] = named
    if lost:
        plan["lost"] = lost
    return plan


def lots_in(plant: Plant, plan: Mapping[str, Any]) -> Floats:
    """The inverse of `plan_of`."""

    def row(source: Source) -> Any:
        stock = plant.stocks[source.stock]
        if source.kind == "lost":
            return plan.get("lost", {}).get(stock.name, 0.0)
        if source.name is not None:
            return plan["sources"][stock.name].get(source.name, 0.0)
        if stock.is_input:
            return plan["orders"][stock.name]
        if "items" in plan:
            return plan["items"][stock.name]["production"]
        return plan["production"]

    return plant.table([row(source) for source in plant.sources])


def field_of(plant: Plant, stock: int, field: str | None = None) -> str:
    """Where a stock, or one of its fields, stands in its facility's section."""
    name = plant.stocks[stock].name
    if plant.shorthand and not plant.stocks[stock].is_input:
        return field or "demand"
    place = f"inputs.{name}" if plant.stocks[stock].is_input else f"items.{name}"
    return f"{place}.{field}" if field else place


def _tidy(rows: Floats) -> Floats:
    """Without the last digits, which are noise."""
    return np.array([[float(f"{lot:.14g}") if lot else 0.0 for lot in row] for row in rows.tolist()])
