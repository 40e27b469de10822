"""The changes to a scenario that can turn a network without a plan into one that has a plan."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.phrasing import count
from lotpact.core.phrasing import number as figure
from lotpact.inventory.lots import bounds
from lotpact.inventory.lots.parts import Resource, Source, Stock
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
    found: dict[str, list[Remedy]] = {kind: [] for kind in _KINDS}
    for kind, remedy in _remedies(network):
        found[kind].append(remedy)
    return [remedies[::-1] for remedies in found.values() if remedies]


_KINDS = ("fixed", "closed", "rules", "lead", "capacity", "largest", "room", "life", "safety", "stock")
Remedies = Iterator[tuple[str, Remedy]]
"""Each with its kind."""


def _remedies(network: Network) -> Remedies:
    plant = network.merged
    no_limits = {"times": (), "max_lot": math.inf, "closed": frozenset()}
    unlimited = plant.with_sources(dict.fromkeys(range(len(plant.sources)), no_limits))
    largest = bounds.usual(unlimited, plant.demand).max(axis=1)
    all_at_once = largest[:, None] * np.eye(1, plant.periods)
    turnover = plant.outflow(all_at_once, plant.demand).sum(axis=1)
    for row, (facility, _) in enumerate(network.owners("sources")):
        source = plant.sources[row]
        what = f"'{plant.stocks[source.stock].name}'"
        if source.name:
            what += f", source '{source.name}',"
        if source.kind != "lost":
            yield from _of_source(row, source, f"{what} at {facility}", float(largest[row]))
    for row, (facility, _) in enumerate(network.owners("resources")):
        users = plant.records.users[plant.records.users["resource"] == row]
        most = float((users["setup"] + users["unit"] * largest[users["source"]]).sum())
        yield from _of_resource(row, plant.resources[row], facility, most)
    for row, (facility, _) in enumerate(network.owners("stocks")):
        stock = plant.stocks[row]
        room = float(largest[plant.filling[row]].sum() + np.sum(stock.receipts) + abs(stock.opening_stock))
        yield from _of_stock(row, stock, f"'{stock.name}' at {facility}", float(turnover[row]), room, plant.periods)


def _of_source(row: int, source: Source, what: str, largest: float) -> Remedies:
    if not np.isnan(source.fixed).all():
        yield "fixed", _setting("sources", row, {"fixed": math.nan}, f"free the fixed lots of {what}")
    if source.closed:
        yield "closed", _setting("sources", row, {"closed": frozenset()}, f"lift the closed days that bar {what}")
    if least := source.min_lot:
        lower = Remedy(
            "sources",
            row,
            least,
            change=lambda less: {"min_lot": least - less},
            advice=lambda less: f"lower the min_lot of {what} from {figure(least)} to {_exact(least - less)}",
        )
        yield "rules", lower
    if source.lot_multiple:
        words = f"allow fractions of {what}" if source.lot_multiple == 1 else f"remove the lot_multiple of {what}"
        yield "rules", _setting("sources", row, {"lot_multiple": 0.0}, words)
    if lead := source.lead_time:
        shorten = Remedy(
            "sources",
            row,
            lead,
            change=lambda less: {"lead_time": lead - int(less)},
            advice=lambda less: f"shorten the lead_time of {what} from {lead} to {lead - int(less)}",
        )
        yield "lead", shorten
    if np.isfinite(source.max_lot).any():
        yield "largest", _raising("sources", row, "max_lot", source.max_lot, largest, what)


def _of_resource(row: int, resource: Resource, facility: str, most: float) -> Remedies:
    what = facility if resource.name == facility else f"'{resource.name}' at {facility}"
    if np.isfinite(resource.capacity + resource.max_overtime).any():
        yield "capacity", _raising("resources", row, "capacity", resource.capacity, most, what)


def _of_stock(row: int, stock: Stock, what: str, turnover: float, room: float, periods: int) -> Remedies:
    if stock.holding_cost is None:
        stored = {"holding_cost": np.zeros(periods)}
        yield "room", _setting("stocks", row, stored, f"let {what} be stored, with a holding_cost")
        return
    if np.isfinite(stock.max_stock).any():
        yield "room", _raising("stocks", row, "max_stock", stock.max_stock, room, what)
    if stock.spoils:
        life = stock.shelf_life or 0
        lengthen = Remedy(
            "stocks",
            row,
            periods,
            change=lambda more: {"shelf_life": life + int(more), "expiring": (0.0,) * int(more) + stock.expiring},
            advice=lambda more: f"let {what} keep {count(int(more), 'period')} longer",
        )
        yield "life", lengthen
    safety = float(np.max(stock.safety_stock))
    if safety:
        lower = Remedy(
            "stocks",
            row,
            safety,
            change=lambda less: {"safety_stock": np.maximum(stock.safety_stock - less, 0)},
            advice=lambda less: f"lower the safety_stock of {what} by {_exact(less)}",
        )
        yield "safety", lower
    most = min(turnover + safety, float(np.min(stock.max_stock))) - stock.opening_stock
    if most > 0:
        yield "stock", _raising("stocks", row, "opening_stock", stock.opening_stock, most, what)


def _setting(part: str, row: int, fields: Mapping[str, Any], advice: str) -> Remedy:
    """A change that is made whole or not at all."""
    return Remedy(part, row, 1, change=lambda amount: fields, advice=lambda amount: advice)


def _raising(part: str, row: int, field: str, now: Any, most: float, what: str) -> Remedy:
    return Remedy(part, row, most, lambda more: {field: now + more}, lambda more: _raised(field, what, now, more))


def _raised(field: str, what: str, now: Any, more: float) -> str:
    amount = f"by {_exact(more)} in every period" if np.ndim(now) else f"from {_exact(now)} to {_exact(now + more)}"
    return f"raise the {field} of {what} {amount}"


def _exact(value: float) -> str:
    return f"{value:.10g}"
