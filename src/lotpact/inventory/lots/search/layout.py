"""What does not change during a search: a facility's rows, stocks and clusters, and how they are connected.

A pair of fields such as ``first_row`` and ``end_row`` is a range of entries in another array of the `Layout`.
"""

import math
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.lots.facility import Facility
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.records import Records, from_columns, record, spans
from lotpact.inventory.noise import NOISE

Flags = NDArray[np.bool_]

CLUSTER = record(
    "first_stock end_stock first_row end_row first_resource end_resource first_coupling end_coupling "
    "forward_pass spoils"
)
"""Stocks on one level of the bill of materials that are decoded together, since they share a capacity or a coupling.

A *coupling* is a component that limits the lots which use it, because it is ``ruled`` or ``takes_quota``.
``forward_pass`` says whether the cluster's lots can be late or need rounding, which takes a second pass. If any of
its stocks ``spoils``, there is a third.
"""
STOCK = record(
    "first_row end_row first_where_used end_where_used cluster lead quickest_row "
    "phantom stored may_be_late ruled takes_quota",
    "multiple shortfall_weight",
)
"""One stock, with its sources as its rows.

- ``lead`` is the shortest lead time of those, and ``quickest_row`` the quickest that is not a lost sale.
- A ``phantom`` costs nothing, has no rules and uses no coupling, so its lots are just what is taken from it.
- A ``ruled`` stock is not stored and has lot rules, which the lots that use it must then meet together.
- A stock that ``takes_quota`` has one source, and goes into an item that may be late.
- ``multiple`` is the step in which the stock's only source fills it, or zero.
- ``shortfall_weight`` makes its shortfall comparable to that of others.
"""
ROW = record(
    "stock lead first_use end_use first_limited_time end_limited_time bought lost takes_wishes has_overtime "
    "decides has_modes may_be_late has_alternative has_limit has_fixed_cost has_breaks adjustable spoils has_agreed",
    "yields smallest multiple",
)
"""One source, or one line of a buyer's orders. The latter has only its use and ``takes_wishes``.

A row is ``bought`` if its lots are orders to another firm, and ``lost`` if they are lost sales. It ``takes_wishes`` if
its buyer takes part in the search. ``smallest`` is the smallest lot that its rules allow. The remaining fields are
*traits*, which say what kinds of trial suit it.

- ``decides``: there is a choice of when to start its lots.
- ``has_modes``: it matters which mode they have.
- ``may_be_late``: its stock may end a period below the safety stock.
- ``has_alternative``: its stock has another source.
- ``has_limit``: it uses a resource with a capacity or a size of load.
- ``has_fixed_cost``: it uses a resource that charges for each truck or shift.
- ``has_breaks``: it has a table of rates or a largest lot.
- ``adjustable``: its stock is no phantom, and its lots can arrive within the horizon.
- ``spoils``: its stock has a shelf life.
- ``has_agreed``: it has agreed lots whose change costs something.
"""
USE = record("row stock", "quantity")
"""Each unit of a row takes so much from a stock."""


class Layout(NamedTuple):
    clusters: Records
    stocks: Records
    rows: Records
    uses: Records
    """In the order of the rows."""
    where_used: Records
    """The same records, in the order of the stocks."""
    limited_times: Records
    """The rows' times on resources that have a capacity."""
    cluster_resources: Ints
    """Those resources, by cluster."""
    couplings: Ints
    """The stocks that are couplings, each under the last cluster that uses it."""
    edit_order: Ints
    """The rows, turn by turn, and in each turn the buyers' first. No edit then bears on an earlier turn."""
    demand: Floats
    resource_weights: Floats
    """They make the shortfalls of resources comparable to those of stocks."""


def sources_to_decide(plant: Plant) -> int:
    """How many sources leave the search something to decide."""
    return sum(_decides(plant, source) or plant.is_ruled(source.stock) for source in plant.sources)


def build_layout(facility: Facility, outflow: Floats, open_to_wishes: Collection[int]) -> Layout:
    """``outflow`` is that of any plan, for a sense of scale. ``open_to_wishes`` has the rows that take wishes."""
    plant = facility.plant
    records = plant.records
    uses = _uses(facility)
    limited_times = records.times[_has_capacity(plant)[records.times["resource"]]]
    # A shortfall of one is a stock's mean requirement in a period, or the time that such a lot takes.
    usual_lots = np.maximum(outflow.mean(axis=1), records.stock_periods["safety"].mean(axis=1))
    stocks = _stocks(plant, uses, usual_lots)

    members = [list(own) for _, own in groupby(range(len(stocks)), key=lambda stock: plant.clusters[stock])]
    for cluster, own in enumerate(members):
        stocks["cluster"][own] = cluster
    clusters, cluster_resources, couplings = _clusters(plant, stocks, members, limited_times)

    rows = np.zeros(len(plant.sources) + len(facility.sales), ROW)
    rows[: len(plant.sources)] = _source_rows(plant, stocks)
    rows["takes_wishes"][list(open_to_wishes)] = 1
    for name, owners in (("use", uses["row"]), ("limited_time", limited_times["source"])):
        for field, column in spans(name, np.bincount(owners, minlength=len(rows))).items():
            rows[field] = column

    return Layout(
        clusters=clusters,
        stocks=stocks,
        rows=rows,
        uses=uses,
        where_used=uses[np.argsort(uses["stock"], kind="stable")],
        limited_times=limited_times,
        cluster_resources=cluster_resources,
        couplings=couplings,
        edit_order=_edit_order(facility),
        demand=plant.demand,
        resource_weights=_weights(_usual_times(plant, usual_lots)),
    )


def _uses(facility: Facility) -> Records:
    sources = facility.plant.sources
    uses = []
    for row, source in enumerate(sources):
        for stock, quantity in source.uses:
            uses.append((quantity, row, stock))
    for row, stock in enumerate(facility.sold.tolist(), len(sources)):
        uses.append((1.0, row, stock))
    return np.array(uses, USE)


def _edit_order(facility: Facility) -> Ints:
    plant = facility.plant
    turns = [*plant.turns, *(plant.stocks[stock].turn for stock in facility.sold)]
    is_source = np.arange(len(turns)) < len(plant.sources)
    return np.lexsort(np.array([is_source, turns]))


def _usual_times(plant: Plant, usual_lots: Floats) -> Floats:
    """For each resource, the mean time that a usual lot of its users takes."""
    times = plant.records.times
    stocks = [plant.sources[row].stock for row in times["source"]]
    taken = times["setup"] + times["unit"] * usual_lots[stocks]
    usual = np.zeros(len(plant.resources))
    for resource in np.unique(times["resource"]):
        usual[resource] = np.mean(taken[times["resource"] == resource])
    return usual


def _weights(scales: Floats) -> Floats:
    return 1 / np.where(scales > 0, scales, 1.0)


# Stocks


def _stocks(plant: Plant, uses: Records, usual_lots: Floats) -> Records:
    numbers = range(len(plant.stocks))
    periods = plant.records.stock_periods
    leads = plant.records.sources["lead"]
    has_one_source = np.array([len(rows) == 1 for rows in plant.filling])
    stored = np.array([stock.holding_cost is not None for stock in plant.stocks])
    may_be_late = (periods["floor"] < periods["safety"]).any(axis=1)
    first_sources = [plant.sources[rows.start] for rows in plant.filling]
    couplings = {stock for stock in numbers if plant.is_ruled(stock)} | plant.takes_quota
    is_coupled = np.array([any(use.stock in couplings for use in source.uses) for source in first_sources])
    multiples = [source.lot_multiple * source.yields for source in first_sources]
    return from_columns(
        STOCK,
        **spans("row", [len(rows) for rows in plant.filling]),
        **spans("where_used", np.bincount(uses["stock"], minlength=len(numbers))),
        lead=[leads[rows].min() for rows in plant.filling],
        quickest_row=[_quickest_row(plant, rows) for rows in plant.filling],
        phantom=has_one_source & ~stored & ~may_be_late & ~is_coupled & _has_no_figures(plant, first_sources),
        stored=stored,
        may_be_late=may_be_late,
        ruled=[plant.is_ruled(stock) for stock in numbers],
        takes_quota=[stock in plant.takes_quota for stock in numbers],
        multiple=np.where(has_one_source, multiples, 0.0),
        shortfall_weight=_weights(usual_lots),
    )


def _quickest_row(plant: Plant, rows: range) -> int:
    leads = plant.records.sources["lead"]
    return min(rows, key=lambda row: (plant.sources[row].kind == "lost", leads[row]))


def _has_no_figures(plant: Plant, first_sources: Sequence[Source]) -> Flags:
    """Whether each stock starts empty and gets no receipts, and its first source has no cost and no rule."""
    records = plant.records
    rates = records.source_periods[records.stocks["first_source"]]
    has_amount = rates["setup"] + rates["unit"] + records.stock_periods["receipts"] > 0
    has_bound = (rates["fixed"] >= 0) | np.isfinite(rates["most"])
    has_rule = np.array([_has_rule(source) for source in first_sources])
    return ~has_amount.any(axis=1) & ~has_bound.any(axis=1) & ~has_rule & (records.stocks["opening"] == 0)


def _has_rule(source: Source) -> bool:
    has_lot_rule = source.min_lot or source.lot_multiple
    return bool(has_lot_rule or source.lead_time or source.all_tables or source.times or source.yields < 1)


# Clusters


def _clusters(
    plant: Plant, stocks: Records, members: Sequence[Sequence[int]], limited_times: Records
) -> tuple[Records, Ints, Ints]:
    """The clusters with the given stocks as members, and the resources and the couplings that they refer to."""
    last_users = _last_users_of_couplings(plant, stocks)
    row_counts = []
    resources = []
    couplings = []
    forward_pass = []
    for own in members:
        first_row = plant.filling[own[0]].start
        end_row = plant.filling[own[-1]].stop
        row_counts.append(end_row - first_row)
        is_own_time = (limited_times["source"] >= first_row) & (limited_times["source"] < end_row)
        resources.append(np.unique(limited_times["resource"][is_own_time]))
        own_couplings = np.flatnonzero((last_users >= own[0]) & (last_users <= own[-1]))
        couplings.append(own_couplings)
        needs_rounding = any(_needs_rounding(source, stocks) for source in plant.sources[first_row:end_row])
        forward_pass.append(len(own_couplings) > 0 or needs_rounding or stocks["may_be_late"][own].any())
    clusters = from_columns(
        CLUSTER,
        **spans("stock", [len(own) for own in members]),
        **spans("row", row_counts),
        **spans("resource", [len(own) for own in resources]),
        **spans("coupling", [len(own) for own in couplings]),
        forward_pass=forward_pass,
        spoils=[any(plant.stocks[stock].spoils for stock in own) for own in members],
    )
    return clusters, np.concatenate(resources), np.concatenate(couplings)


def _last_users_of_couplings(plant: Plant, stocks: Records) -> Ints:
    """For each stock that is a coupling, the last stock that is made from it. Any other has -1."""
    last_users = np.full(len(stocks), -1)
    for source in plant.sources:
        for component, _ in source.uses:
            if stocks["ruled"][component] or stocks["takes_quota"][component]:
                last_users[component] = source.stock
    return last_users


def _needs_rounding(source: Source, stocks: Records) -> bool:
    """Whether a source has a lot rule that netting does not already meet."""
    return bool(source.min_lot or (source.lot_multiple and not stocks["multiple"][source.stock]))


# Rows


def _source_rows(plant: Plant, stocks: Records) -> Records:
    records = plant.records
    sources = plant.sources
    rates = records.resource_periods
    its_stock = stocks[[source.stock for source in sources]]
    decides = np.array([_decides(plant, source) for source in sources])
    has_alternative = its_stock["end_row"] - its_stock["first_row"] > 1
    may_be_late = its_stock["may_be_late"] > 0
    uses_capacity = _uses_any(plant, _has_capacity(plant))
    return from_columns(
        ROW,
        stock=[source.stock for source in sources],
        lead=records.sources["lead"],
        yields=records.sources["yields"],
        multiple=records.sources["multiple"],
        smallest=[_smallest_lot(source) for source in sources],
        bought=[source.supplier is not None for source in sources],
        lost=[source.kind == "lost" for source in sources],
        has_overtime=_uses_any(plant, (rates["limit"] > rates["capacity"]).any(axis=1)),
        decides=decides,
        has_modes=decides & (uses_capacity | has_alternative | may_be_late),
        may_be_late=decides & may_be_late,
        has_alternative=decides & has_alternative,
        has_limit=uses_capacity | _uses_any(plant, records.resources["load_size"] > 0),
        has_fixed_cost=_uses_any(plant, rates["fixed_cost"].any(axis=1)),
        has_breaks=[bool(source.all_tables) or np.isfinite(source.max_lot).any() for source in sources],
        adjustable=(its_stock["phantom"] == 0) & (records.sources["lead"] < plant.periods),
        spoils=[plant.stocks[source.stock].spoils for source in sources],
        has_agreed=records.source_periods["change"].any(axis=1),
    )


def _decides(plant: Plant, source: Source) -> bool:
    stored = plant.stocks[source.stock].holding_cost is not None
    has_alternative = len(plant.filling[source.stock]) > 1
    return (stored or has_alternative) and source.lead_time < plant.periods


def _has_capacity(plant: Plant) -> Flags:
    """By resource."""
    return np.isfinite(plant.records.resource_periods["capacity"][:, 0])


def _uses_any(plant: Plant, resources: Flags) -> Flags:
    """Whether each source uses one of the flagged resources."""
    times = plant.records.times
    users = times["source"][resources[times["resource"]]]
    return np.isin(np.arange(len(plant.sources)), users)


def _smallest_lot(source: Source) -> float:
    if not source.lot_multiple:
        return source.min_lot
    return math.ceil(source.min_lot / source.lot_multiple - NOISE) * source.lot_multiple
