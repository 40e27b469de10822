"""What a plant is made of: stocks, the sources that fill them, and the resources that those use.

A field here that has the name of a user's field in `lotpact.fields.lots` gets that field's value.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.freight import Freight

Series = Floats | float
"""A figure for each period, or one for all."""
Done = Sequence[float | None] | Mapping[int, float]
"""Quantities of the past, as the field ``done`` gives them. They bear on the account, and never on a plan."""


class Price(NamedTuple):
    """What a buyer pays its supplier: so much a unit in each period, or by a table."""

    rates: tuple[float, ...] = (0.0,)
    table: Freight | None = None

    def by_period(self, lots: Floats) -> Floats:
        if self.table:
            return np.where(lots > 0, self.table.charge(lots), 0.0)
        return lots * self.rates


@dataclass(frozen=True)
class Stock:
    """An item or an input, with the fields of a scenario. An infinite cost forbids what it would price.

    ``kept`` is the part of the safety stock that can be kept up, if that is not all of it. ``asks`` has the price
    that the facility expects of each buyer, or under ``None`` of any. ``shipped`` is by buyer in the same way.
    Once a plant is set among its partners, ``shelf_life`` and ``expiring`` are what its buyers leave it of those,
    and ``turn`` says in which of the facility's turns it is planned; see `Dealings`.
    """

    name: str
    is_input: bool
    holding_cost: Floats | None
    demand: Series = 0.0
    opening_stock: float = 0.0
    receipts: Series = 0.0
    safety_stock: Series = 0.0
    max_stock: Series = math.inf
    backlog_cost: Series = math.inf
    below_safety_cost: Series = math.inf
    kept: Series = math.inf
    shelf_life: int | None = None
    expiring: tuple[float, ...] = ()
    waste_cost: Series = 0.0
    turn: int = 0
    unit: str | None = None
    asks: Mapping[str | None, Price] = field(default_factory=dict)
    shipped: Mapping[str | None, Done] = field(default_factory=dict)

    @property
    def spoils(self) -> bool:
        """A stock that is never stored has no time to spoil."""
        return self.shelf_life is not None and self.holding_cost is not None


class Use(NamedTuple):
    """So many units of a component go into one unit of a lot."""

    stock: int
    quantity: float


class Time(NamedTuple):
    """A lot takes so much of a resource for each unit, and so much to set up."""

    resource: int
    unit: float
    setup: float


@dataclass(frozen=True)
class Source:
    """One way to fill a stock. A lost sale counts as one too, whose largest lot is the period's demand.

    ``name`` is ``None`` unless the scenario lists sources. ``setup_cost`` is for each lot or order, and ``custom``,
    a function of period and quantity, takes its place. ``fixed`` is NaN where the lot is free. No free lot starts in
    the periods that are ``closed``. If it ``has_freight``, that is the first of its ``tables``. Only the plant that a
    search is steered by has ``agreed`` lots, and pays the ``change_cost`` for each that is not kept.
    """

    stock: int
    setup_cost: Floats
    kind: Literal["made", "bought", "lost"] = "made"
    name: str | None = None
    unit_cost: Series = 0.0
    tables: tuple[Freight, ...] = ()
    custom: Callable[[int, float], float] | None = None
    supplier: str | None = None
    supplier_item: str = ""
    price: Price | None = None
    lead_time: int = 0
    yields: float = 1.0
    min_lot: float = 0.0
    max_lot: Series = math.inf
    lot_multiple: float = 0.0
    fixed: Series = math.nan
    closed: frozenset[int] = frozenset()
    uses: tuple[Use, ...] = ()
    times: tuple[Time, ...] = ()
    done: Done = ()
    has_freight: bool = False
    change_cost: float = 0.0
    agreed: Series = 0.0

    @property
    def all_tables(self) -> tuple[Freight, ...]:
        """Its own tables of rates, and that of its price."""
        if self.price and self.price.table:
            return (*self.tables, self.price.table)
        return self.tables


@dataclass(frozen=True)
class Resource:
    name: str
    capacity: Series = math.inf
    overtime_cost: Series = 0.0
    max_overtime: Series = 0.0
    fixed_cost: Series = 0.0
    load_size: float = 0.0


class _ByStock(NamedTuple):
    lots: dict[str, list[float]]
    orders: dict[str, list[float]]
    stock: dict[str, list[float]]
    input_stock: dict[str, list[float]]
    outflow: dict[str, list[float]]
    input_outflow: dict[str, list[float]]


class FacilityPlan(_ByStock):
    """A facility's whole plan, as a plugged-in ``plan_cost`` sees it: by name, one number a period.

    Lots and orders are listed by the period in which they start or are shipped, and stocks at its end. They are sums
    over the ``sources``, which stand beside them with the sales that are ``lost``.
    """

    sources: Mapping[str, Mapping[str, list[float]]] = {}
    lost: Mapping[str, list[float]] = {}
