"""A plant and the lines of its buyers' orders, laid out as the search's rows."""

import math
from collections.abc import Collection
from itertools import groupby
from typing import Any

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.facility import Facility
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.records import Records, from_columns, spans
from lotpact.inventory.lots.search import arrays
from lotpact.inventory.lots.search.arrays import Bill
from lotpact.inventory.noise import NOISE


def places(plant: Plant) -> int:
    """How many sources leave something to decide."""
    return sum(_switched(plant, source) or plant.is_ruled(source.stock) for source in plant.sources)


def build_bill(facility: Facility, outflow: Floats, listening: Collection[int]) -> Bill:
    """``outflow`` is that of any plan, for a sense of scale. ``listening`` has the buyers' rows that take wishes."""
    plant, records = facility.plant, facility.plant.records
    uses = [(quantity, row, stock) for row, source in enumerate(plant.sources) for stock, quantity in source.uses]
    uses += [(1.0, row, stock) for row, stock in enumerate(facility.sold.tolist(), len(plant.sources))]
    by_row = np.array(uses, arrays.USE)
    limits = records.times[np.isfinite(records.resource_periods["capacity"][:, 0])[records.times["resource"]]]
    # A shortfall of one is a stock's mean requirement in a period, or the time that such a lot takes.
    usual = np.maximum(outflow.mean(axis=1), records.stock_periods["safety"].mean(axis=1))
    times = (
        records.times["setup"]
        + records.times["unit"] * usual[[plant.sources[row].stock for row in records.times["source"]]]
    )
    shares = np.array(
        [np.mean(own) if len(own := times[records.times["resource"] == n]) else 0 for n in range(len(plant.resources))]
    )
    stocks = _stocks(plant, by_row, usual)
    groups, shared, ties = _groups(plant, stocks, limits)
    rows = _rows(plant, stocks, by_row, limits, len(facility.sales))
    rows["listens"][list(listening)] = 1
    draws = by_row[np.argsort(by_row["stock"], kind="stable")]
    return Bill(groups, stocks, rows, by_row, draws, limits, shared, ties, plant.demand, _weights(shares))


def _weights(scales: Floats) -> Floats:
    return 1 / np.where(scales > 0, scales, 1.0)


def _switched(plant: Plant, source: Source) -> bool:
    chosen = plant.stocks[source.stock].holding_cost is not None or len(plant.filling[source.stock]) > 1
    return chosen and source.lead_time < plant.periods


def _stocks(plant: Plant, uses: Records, usual: Floats) -> Records:
    records, leads = plant.records, plant.records.sources["lead"]
    firsts, periods = [plant.sources[rows.start] for rows in plant.filling], plant.records.stock_periods
    sole, late = (
        np.array([len(rows) == 1 for rows in plant.filling]),
        (periods["floor"] < periods["safety"]).any(axis=1),
    )
    stored = np.array([stock.holding_cost is not None for stock in plant.stocks])
    rates = records.source_periods[records.stocks["first_source"]]
    busy = (
        (rates["setup"] + rates["unit"] + periods["receipts"] > 0) | (rates["fixed"] >= 0) | np.isfinite(rates["most"])
    )
    ruled = [
        bool(s.lead_time or s.min_lot or s.lot_multiple or s.all_tables or s.times or s.yields < 1) for s in firsts
    ]
    return from_columns(
        arrays.STOCK,
        **spans("row", list(map(len, plant.filling))),
        **spans("draw", np.bincount(uses["stock"], minlength=len(plant.stocks))),
        tied=-1,
        lead=[leads[rows].min() for rows in plant.filling],
        quickest=[min(rows, key=lambda row: (plant.sources[row].kind == "lost", leads[row])) for rows in plant.filling],
        plain=sole & ~(stored | late | busy.any(axis=1) | ruled | (records.stocks["opening"] != 0)),
        stored=stored,
        may_be_late=late,
        ruled=[plant.is_ruled(stock) for stock in range(len(plant.stocks))],
        rationed=[stock in plant.rationed for stock in range(len(plant.stocks))],
        grain=sole * np.array([source.lot_multiple * source.yields for source in firsts]),
        weight=_weights(usual),
    )


def _groups(plant: Plant, stocks: Records, limits: Records) -> tuple[Records, Any, Any]:
    """Also notes each stock's group, and for a tie the last group that uses it."""
    runs = [list(run) for _, run in groupby(range(len(stocks)), plant.clusters.__getitem__)]
    for source in plant.sources:
        for component, _ in source.uses:
            stocks["tied"][component] = source.stock if plant.is_ruled(component) or component in plant.rationed else -1
    for number, run in enumerate(runs):
        stocks["group"][run] = number
    rows = [range(plant.filling[run[0]].start, plant.filling[run[-1]].stop) for run in runs]
    shared = [
        np.unique(limits["resource"][(limits["source"] >= own.start) & (limits["source"] < own.stop)]) for own in rows
    ]
    ties = [np.flatnonzero((stocks["tied"] >= run[0]) & (stocks["tied"] <= run[-1])) for run in runs]
    rounds = np.array([bool(s.min_lot or (s.lot_multiple and not stocks["grain"][s.stock])) for s in plant.sources])
    groups = from_columns(
        arrays.GROUP,
        **spans("stock", list(map(len, runs))),
        **spans("row", list(map(len, rows))),
        **spans("shared", list(map(len, shared))),
        **spans("tie", list(map(len, ties))),
        forward=[
            bool(len(tied) or rounds[own].any() or stocks["may_be_late"][run].any())
            for run, own, tied in zip(runs, rows, ties, strict=True)
        ],
    )
    return groups, np.concatenate(shared), np.concatenate(ties)


def _rows(plant: Plant, stocks: Records, uses: Records, limits: Records, sales: int) -> Records:
    records, sources, resources = plant.records, plant.sources, plant.records.resource_periods

    def on(chosen: Any) -> Any:
        """Whether each source uses one of some resources."""
        return np.isin(np.arange(len(sources)), records.times["source"][chosen[records.times["resource"]]])

    own = stocks[[source.stock for source in sources]]
    switched, sourced = (
        np.array([_switched(plant, source) for source in sources]),
        own["end_row"] - own["first_row"] > 1,
    )
    limited, trucked = on(np.isfinite(resources["capacity"][:, 0])), on(resources["fixed_cost"].any(axis=1))
    rows = np.zeros(len(sources) + sales, arrays.ROW)
    rows[: len(sources)] = from_columns(
        arrays.ROW,
        stock=[source.stock for source in sources],
        lead=records.sources["lead"],
        yields=records.sources["yields"],
        multiple=records.sources["multiple"],
        smallest=[_smallest(source) for source in sources],
        bought=[source.supplier is not None for source in sources],
        lost=[source.kind == "lost" for source in sources],
        may_work_over=on((resources["limit"] > resources["capacity"]).any(axis=1)),
        switched=switched,
        moded=switched & (limited | sourced | (own["may_be_late"] > 0)),
        may_be_late=switched & (own["may_be_late"] > 0),
        sourced=switched & sourced,
        loaded=limited | on(records.resources["load_size"] > 0),
        trucked=trucked,
        tabled=[bool(source.all_tables) or np.isfinite(source.max_lot).any() for source in sources],
        real=(own["plain"] == 0) & (records.sources["lead"] < plant.periods),
    )
    for name, column in (("use", uses["row"]), ("limit", limits["source"])):
        for field, values in spans(name, np.bincount(column, minlength=len(rows))).items():
            rows[field] = values
    return rows


def _smallest(source: Source) -> float:
    step = source.lot_multiple
    return math.ceil(source.min_lot / step - NOISE) * step if step else source.min_lot
