"""The changes to a scenario that can turn a network without a plan into one that has a plan."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.phrasing import number as figure
from lotpact.inventory.lots import bounds
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.oracle.lots.network import Network


class Remedy(NamedTuple):
    """A change to one of the ``stocks``, ``sources`` or ``resources`` of the merged plant, by up to the ``most``."""

    part: str
    number: int
    most: float
    change: Callable[[float], Mapping[str, Any]]
    advice: Callable[[float], str]


def applied(plant: Plant, amounts: Mapping[Remedy, float]) -> Plant:
    parts = {part: list(getattr(plant, part)) for part in ("stocks", "sources", "resources")}
    for remedy, amount in amounts.items():
        parts[remedy.part][remedy.number] = replace(parts[remedy.part][remedy.number], **remedy.change(amount))
    return replace(plant, **parts)  # type: ignore[arg-type]


def families(network: Network) -> list[list[Remedy]]:
    """By kind, the likeliest causes first. Within a kind, those furthest upstream are preferred."""
    plant = network.merged
    largest = bounds.usual(
        plant.with_sources({n: {"times": (), "max_lot": math.inf} for n in range(len(plant.sources))}), plant.demand
    ).max(axis=1)
    turnover = plant.outflow(largest[:, None] * np.eye(1, plant.periods), plant.demand).sum(axis=1)
    found: dict[str, list[Remedy]] = {kind: [] for kind in _KINDS}
    for number, (facility, _) in enumerate(network.owners("sources")):
        source = plant.sources[number]
        what = (
            f"'{plant.stocks[source.stock].name}'"
            + f", source '{source.name}'," * bool(source.name)
            + f" at {facility}"
        )
        for kind, *rest in _of_source(source, what, float(largest[number])) if source.kind != "lost" else ():
            found[kind].append(Remedy("sources", number, *rest))
    for number, (facility, _) in enumerate(network.owners("resources")):
        users = plant.records.users[plant.records.users["resource"] == number]
        most = float((users["setup"] + users["unit"] * largest[users["source"]]).sum())
        for kind, *rest in _of_resource(plant.resources[number], facility, most):
            found[kind].append(Remedy("resources", number, *rest))
    for number, (facility, _) in enumerate(network.owners("stocks")):
        stock, rows = plant.stocks[number], plant.filling[number]
        room = float(largest[rows].sum() + np.sum(stock.receipts) + abs(stock.opening_stock))
        for kind, *rest in _of_stock(
            stock, f"'{stock.name}' at {facility}", float(turnover[number]), room, plant.periods
        ):
            found[kind].append(Remedy("stocks", number, *rest))
    return [own[::-1] for own in found.values() if own]


_KINDS = ("fixed", "rules", "lead", "capacity", "largest", "room", "safety", "stock")


def _of_source(source: Source, what: str, largest: float) -> Iterator[tuple[Any, ...]]:
    if not np.isnan(source.fixed).all():
        yield "fixed", 1, lambda x: {"fixed": math.nan}, lambda x: f"free the fixed lots of {what}"
    if least := source.min_lot:
        yield (
            "rules",
            least,
            lambda x: {"min_lot": least - x},
            lambda x: f"lower the min_lot of {what} from {figure(least)} to {_exact(least - x)}",
        )
    if source.lot_multiple:
        yield "rules", 1, lambda x: {"lot_multiple": 0.0}, lambda x: f"remove the lot_multiple of {what}"
    if lead := source.lead_time:
        yield (
            "lead",
            lead,
            lambda x: {"lead_time": lead - int(x)},
            lambda x: f"shorten the lead_time of {what} from {lead} to {lead - int(x)}",
        )
    if np.isfinite(source.max_lot).any():
        yield (
            "largest",
            largest,
            lambda x: {"max_lot": source.max_lot + x},
            lambda x: _raised("max_lot", what, source.max_lot, x),
        )


def _of_resource(resource: Any, facility: str, most: float) -> Iterator[tuple[Any, ...]]:
    what = facility if resource.name == facility else f"'{resource.name}' at {facility}"
    if np.isfinite(resource.capacity + resource.max_overtime).any():
        yield (
            "capacity",
            most,
            lambda x: {"capacity": resource.capacity + x},
            lambda x: _raised("capacity", what, resource.capacity, x),
        )


def _of_stock(stock: Any, what: str, turnover: float, room: float, periods: int) -> Iterator[tuple[Any, ...]]:
    if stock.holding_cost is None:
        yield (
            "room",
            1,
            lambda x: {"holding_cost": np.zeros(periods)},
            lambda x: f"let {what} be stored, with a holding_cost",
        )
        return
    if np.isfinite(stock.max_stock).any():
        yield (
            "room",
            room,
            lambda x: {"max_stock": stock.max_stock + x},
            lambda x: _raised("max_stock", what, stock.max_stock, x),
        )
    if safety := float(np.max(stock.safety_stock)):
        lower = lambda x: {"safety_stock": np.maximum(stock.safety_stock - x, 0)}  # noqa: E731
        yield "safety", safety, lower, lambda x: f"lower the safety_stock of {what} by {_exact(x)}"
    if (most := min(turnover + safety, np.min(stock.max_stock)) - stock.opening_stock) > 0:
        yield (
            "stock",
            most,
            lambda x: {"opening_stock": stock.opening_stock + x},
            lambda x: _raised("opening_stock", what, stock.opening_stock, x),
        )


def _raised(field: str, what: str, now: Any, more: float) -> str:
    amount = f"by {_exact(more)} in every period" if np.ndim(now) else f"from {_exact(now)} to {_exact(now + more)}"
    return f"raise the {field} of {what} {amount}"


def _exact(value: float) -> str:
    return f"{value:.10g}"
