"""A plant's figures as arrays of records, which is the form that compiled kernels read."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.ageing import Intake, life_of
from lotpact.inventory.lots.parts import Resource, Source, Stock

Records = Any
"""An array with named fields. A kernel reads them as attributes, at no cost."""


def record(whole: str = "", real: str = "") -> np.dtype[Any]:
    """The type of a record with some whole and some real fields. The real ones stand first."""
    fields = [(name, "f8") for name in real.split()] + [(name, "i8") for name in whole.split()]
    return np.dtype(fields, align=True)


STOCK = record("first_source end_source end_real life", "opening")
"""The sources from ``end_real`` on are lost sales. ``life`` is the shelf life, or `KEEPS`."""
KEEPS = -1
STOCK_PERIOD = record(real="holding dip owed safety floor most receipts waste good")
"""A unit between zero and ``safety`` costs ``dip``, and one below zero ``owed``. The stock must end the period between
``floor`` and ``most``. Of the opening stock and the receipts so far, so much is still ``good`` after the period."""
SOURCE = record("lead first_option end_option first_time end_time", "yields min_lot multiple")
SOURCE_PERIOD = record(real="setup unit most fixed agreed change")
"""``fixed`` is below zero if the lot is free. Any other lot than the ``agreed`` one costs the ``change``."""
OPTION = record("last", "minimum base rate start")
"""A row of a table of rates. A source may have several tables, each ending at a ``last`` row."""
TIME = record("source resource", "unit setup")
RESOURCE = record("first_user end_user", "load_size")
RESOURCE_PERIOD = record(real="capacity limit overtime fixed_cost")
"""``limit`` is the capacity with all the overtime that is allowed."""


class PlantRecords(NamedTuple):
    """``times`` and ``users`` hold the same records: the first in the order of sources, the second of resources.

    A pair of fields such as ``first_source`` and ``end_source`` is a range of rows in another of these arrays.
    """

    stocks: Records
    stock_periods: Records
    sources: Records
    source_periods: Records
    options: Records
    times: Records
    users: Records
    resources: Records
    resource_periods: Records


def plant_records(
    periods: int, stocks: Sequence[Stock], sources: Sequence[Source], resources: Sequence[Resource]
) -> PlantRecords:
    times = _times(sources)
    users_of_resource = np.bincount(times["resource"], minlength=len(resources))
    return PlantRecords(
        stocks=_stocks(stocks, sources),
        stock_periods=_stock_periods(stocks, periods),
        sources=_sources(sources, periods),
        source_periods=_source_periods(sources, periods),
        options=_options(sources),
        times=times,
        users=times[np.argsort(times["resource"], kind="stable")],
        resources=from_columns(
            RESOURCE, load_size=[resource.load_size for resource in resources], **spans("user", users_of_resource)
        ),
        resource_periods=_resource_periods(resources, periods),
    )


def _stocks(stocks: Sequence[Stock], sources: Sequence[Source]) -> Records:
    rows = spans("source", np.bincount([source.stock for source in sources], minlength=len(stocks)))
    real = np.bincount([source.stock for source in sources if source.kind != "lost"], minlength=len(stocks))
    return from_columns(
        STOCK,
        opening=[stock.opening_stock for stock in stocks],
        life=[life_of(stock) if stock.spoils else KEEPS for stock in stocks],
        end_real=rows["first_source"] + real,
        **rows,
    )


def _stock_periods(stocks: Sequence[Stock], periods: int) -> Records:
    backlog_cost = by_period([stock.backlog_cost for stock in stocks], periods)
    backlog_cost[:, -1] = np.inf  # nothing may still be owed at the end
    below_safety_cost = by_period([stock.below_safety_cost for stock in stocks], periods)
    may_owe = np.isfinite(backlog_cost)
    may_dip = np.isfinite(below_safety_cost)
    owed = np.where(may_owe, backlog_cost, 0.0)

    wanted = by_period([stock.safety_stock for stock in stocks], periods)
    kept = by_period([stock.kept for stock in stocks], periods)
    safety = np.where(may_owe, wanted, np.minimum(wanted, kept))
    receipts = by_period([stock.receipts for stock in stocks], periods)
    good = np.zeros_like(receipts)
    for number, stock in enumerate(stocks):
        if stock.spoils:
            good[number] = Intake.of(stock, receipts[number]).still_good()
    return from_columns(
        STOCK_PERIOD,
        holding=by_period([0.0 if stock.holding_cost is None else stock.holding_cost for stock in stocks], periods),
        dip=np.where(may_dip, below_safety_cost, owed),
        owed=owed,
        safety=safety,
        floor=np.select([may_owe, may_dip], [-np.inf, 0.0], default=safety),
        most=by_period([0.0 if stock.holding_cost is None else stock.max_stock for stock in stocks], periods),
        receipts=receipts,
        waste=by_period([stock.waste_cost for stock in stocks], periods),
        good=good,
    )


def _sources(sources: Sequence[Source], periods: int) -> Records:
    return from_columns(
        SOURCE,
        lead=[min(source.lead_time, periods) for source in sources],
        yields=[source.yields for source in sources],
        min_lot=[source.min_lot for source in sources],
        multiple=[source.lot_multiple for source in sources],
        **spans("option", [sum(len(table.options) for table in source.all_tables) for source in sources]),
        **spans("time", [len(source.times) for source in sources]),
    )


def _source_periods(sources: Sequence[Source], periods: int) -> Records:
    unit_costs = by_period([source.unit_cost for source in sources], periods)
    prices = by_period([source.price.rates if source.price else 0.0 for source in sources], periods)
    fixed = by_period([source.fixed for source in sources], periods)
    most = by_period([source.max_lot for source in sources], periods)
    for row, source in enumerate(sources):
        if source.closed:
            most[row, list(source.closed)] = 0.0
    agreed = by_period([source.agreed for source in sources], periods)
    change_costs = by_period([source.change_cost for source in sources], periods)
    return from_columns(
        SOURCE_PERIOD,
        agreed=agreed,
        change=np.where(agreed > 0, change_costs, 0.0),
        setup=by_period([0.0 if source.custom else source.setup_cost for source in sources], periods),
        unit=unit_costs + prices,
        most=most,
        fixed=np.nan_to_num(fixed, nan=-1.0),
    )


def _options(sources: Sequence[Source]) -> Records:
    rows = []
    for source in sources:
        for table in source.all_tables:
            for place, option in enumerate(table.options, 1):
                rows.append((*option, place == len(table.options)))
    return np.array(rows, OPTION)


def _times(sources: Sequence[Source]) -> Records:
    rows = []
    for number, source in enumerate(sources):
        for time in source.times:
            rows.append((time.unit, time.setup, number, time.resource))
    return np.array(rows, TIME)


def _resource_periods(resources: Sequence[Resource], periods: int) -> Records:
    return from_columns(
        RESOURCE_PERIOD,
        capacity=by_period([resource.capacity for resource in resources], periods),
        limit=by_period([resource.capacity + resource.max_overtime for resource in resources], periods),
        overtime=by_period([resource.overtime_cost for resource in resources], periods),
        fixed_cost=by_period([resource.fixed_cost for resource in resources], periods),
    )


def by_period(rows: Sequence[Any], periods: int) -> Floats:
    """An array with a row for each series, in which a single figure is repeated for every period."""
    table = np.zeros((len(rows), periods))
    for row, values in zip(table, rows, strict=True):
        row[:] = values
    return table


def from_columns(kind: np.dtype[Any], **columns: Any) -> Records:
    """Records of a kind, given some of their fields. The other fields are zero."""
    found = np.zeros(np.shape(next(iter(columns.values()))), kind)
    for name, column in columns.items():
        found[name] = column
    return found


def spans(name: str, lengths: Any) -> dict[str, Any]:
    """The columns ``first_NAME`` and ``end_NAME``, for records that own so many rows each of another array."""
    ends = np.cumsum(lengths)
    return {f"first_{name}": ends - lengths, f"end_{name}": ends}
