"""Which of a firm's own figures have changed since the last agreement."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from hashlib import sha256
from typing import Any

import numpy as np

from lotpact.core.messages import Floats
from lotpact.explain.worksheet import News, Part
from lotpact.fields.lots import FIELDS
from lotpact.inventory.lots.parts import Resource, Source, Stock
from lotpact.inventory.lots.plant import Plant
from lotpact.weekly.carried import AgreedStock, GivenFigures

_NOT_COMPARED = ("opening_stock", "fixed")
"""The stock is held against the one that was foreseen, and an agreement fixes lots of its own."""
_WRITTEN_AS = {"yields": "yield"}
_DEFAULTS = {
    _WRITTEN_AS.get(field.name, field.name): field.default
    for kind in (Stock, Source, Resource)
    for field in fields(kind)
    if isinstance(field.default, int | float)
}


def given_figures(plant: Plant) -> tuple[GivenFigures, ...]:
    found = [_given(_part(stock), stock.name, None, _figures(stock)) for stock in plant.stocks]
    for source in plant.sources:
        if source.kind != "lost":
            found.append(_of_source(plant, source))
    found += [_given("resource", resource.name, None, _figures(resource)) for resource in plant.resources]
    return tuple(found)


def _part(stock: Stock) -> Part:
    return "input" if stock.is_input else "item"


def _given(part: Part, name: str, source: str | None, figures: dict[str, Any], **others: Any) -> GivenFigures:
    digests = {field: sha256(repr(value).encode()).hexdigest()[:12] for field, value in others.items() if value}
    return GivenFigures.model_construct(part=part, name=name, source=source, figures=figures, digests=digests)


def _of_source(plant: Plant, source: Source) -> GivenFigures:
    stock = plant.stocks[source.stock]
    figures = _figures(source)
    if source.kind == "bought" and "setup_cost" in figures:
        figures["order_cost"] = figures.pop("setup_cost")
    if source.price and any(source.price.rates):
        figures["price"] = _saved(np.array(source.price.rates))
    if source.closed:
        figures["closed"] = tuple(float(period in source.closed) for period in range(plant.periods))
    return _given(
        _part(stock),
        stock.name,
        source.name or "",
        figures,
        components=sorted((plant.stocks[used].name, units) for used, units in source.uses),
        times=sorted((plant.resources[resource].name, *times) for resource, *times in source.times),
        rates=[[tuple(map(float, option)) for option in table.options] for table in source.all_tables],
    )


def _figures(part: Stock | Source | Resource) -> dict[str, Any]:
    figures = {}
    for field in fields(part):
        name = _WRITTEN_AS.get(field.name, field.name)
        value = getattr(part, field.name)
        if name in FIELDS and name not in _NOT_COMPARED and isinstance(value, int | float | np.ndarray):
            saved = _saved(value)
            if saved is not None and saved != _DEFAULTS.get(name, 0.0):
                figures[name] = saved
    return figures


def _saved(value: Floats | float) -> float | tuple[float | None, ...] | None:
    """One number if it is the same in every period."""
    series = value.ravel().tolist() if isinstance(value, np.ndarray) else [float(value)]
    limits = tuple(figure if math.isfinite(figure) else None for figure in series)
    return limits[0] if len(set(limits)) == 1 else limits


def news(
    plant: Plant, given: Sequence[GivenFigures], agreed: Mapping[int, AgreedStock], elapsed: int, covered: int
) -> list[News]:
    """``agreed`` is by the number of today's stocks. The agreement ``covered`` so many of today's periods."""
    before = {(own.part, own.name, own.source): own for own in given}
    found: list[News] = []
    for row, stock in agreed.items():
        as_given = before.get((_part(plant.stocks[row]), stock.name, None))
        found += _of_stock(plant, row, stock, as_given, elapsed, covered)
    for now in given_figures(plant):
        was = before.get((now.part, now.name, now.source))
        if was is None:
            if now.source != "":
                found.append(News(now.part, now.name, "new source" if now.source else "new"))
            continue
        for field in {**was.figures, **now.figures}:
            if field != "receipts":
                earlier = _series(was, field, elapsed, covered)
                found += _difference(now.part, now.name, field, earlier, _series(now, field, 0, covered))
        changed = [field for field in was.digests | now.digests if was.digests.get(field) != now.digests.get(field)]
        found += [News(now.part, now.name, field) for field in changed]
    return found


def _of_stock(
    plant: Plant, row: int, agreed: AgreedStock, given: GivenFigures | None, elapsed: int, covered: int
) -> Iterator[News]:
    """Today's stock and what is under way, against what the agreement foresaw."""
    stock = plant.stocks[row]
    foreseen = agreed.stock[min(elapsed, len(agreed.stock)) - 1] if elapsed else agreed.opening
    if foreseen is not None and not math.isclose(foreseen, stock.opening_stock, rel_tol=1e-6, abs_tol=1e-6):
        yield News(_part(stock), stock.name, "opening_stock", foreseen, stock.opening_stock)
    if given is None:
        return
    due = _series(given, "receipts", elapsed, covered)
    for source in agreed.sources:
        for start, lot in enumerate(source.lots[:elapsed]):
            arrival = start + source.lead_time - elapsed
            if 0 <= arrival < covered:
                due[arrival] += source.yields * lot
    yield from _difference(_part(stock), stock.name, "receipts", due, plant.table([stock.receipts])[0, :covered])


def _series(given: GivenFigures, field: str, first: int, periods: int) -> Floats:
    value = given.figures.get(field, _DEFAULTS.get(field, 0.0))
    if not isinstance(value, tuple):
        return np.full(periods, float(value))
    limits = [math.inf if figure is None else figure for figure in value[first : first + periods]]
    return np.pad(limits, (0, periods - len(limits)))


def _difference(part: Part, name: str, field: str, was: Floats, now: Floats) -> Iterator[News]:
    if np.array_equal(was, now):
        return
    periods = np.flatnonzero(~np.isclose(was, now, rtol=1e-6, atol=1e-9)).tolist()
    if periods:
        first = periods[0]
        values = [float(figure) if math.isfinite(figure) else None for figure in (was[first], now[first])]
        yield News(part, name, field, values[0], values[1], first, len(periods))
