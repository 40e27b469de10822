"""The periods since the last agreement, played again with what was really done in them.

Schedules here have the rows of today's, and a column for each period that has passed. A *stated* one is NaN wherever
nobody has said anything.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from lotpact.core.errors import InputError, Problem
from lotpact.core.messages import Floats
from lotpact.core.phrasing import count
from lotpact.inventory.lots.facility import Facility
from lotpact.inventory.lots.parts import Done, Price, Source
from lotpact.inventory.lots.plant import PartT, Plant
from lotpact.weekly.carried import AgreedAges, AgreedPlan
from lotpact.weekly.carrying import passed_plan
from lotpact.weekly.remaining import RemainingPlan, Slip

TOLERANCE = 1e-6
"""The share by which two quantities may differ, and still be the same."""


def differ(one: Floats, other: Floats) -> Any:
    """False where either is NaN."""
    return abs(one - other) > TOLERANCE * (abs(one) + abs(other))


class CarriedOut(NamedTuple):
    """What a firm did in the periods that have passed. This holds no cost."""

    done: Floats
    booked: Floats
    """What the account goes by: ``done`` wherever that hangs together with a broken order, and else the agreement."""


class _Played(NamedTuple):
    levels: Floats
    ages: dict[int, AgreedAges]
    """Of the stocks that spoil."""


class PassedPeriods:
    """The last agreement does not keep the rates of those periods, so any change in them is priced at today's first."""

    def __init__(self, last: RemainingPlan, today: Facility) -> None:
        last = last.to_review()
        self.last = last
        self.today = today
        self._periods = last.passed
        self.agreed = last.passed_schedule(today)
        self._foreseen = last.passed_levels(today.plant)
        self._ages = {row: own.ages for row, own in last.stocks(today.plant).items() if own.ages}
        as_then = today.with_plant(last.with_lead_times_of_then(today.plant))
        self._facility = _at_first_rates(as_then, self._periods + 1)  # since nothing may be owed in a last period
        sources = today.plant.sources
        self._traded = [row for row, source in enumerate(sources) if source.supplier]
        self._traded += range(len(sources), len(self.agreed))

    def stated(self) -> Floats:
        """What the firm's own figures, and any agreements that came later, say was done."""
        plant = self.today.plant
        stated = np.full(self.agreed.shape, np.nan)
        since = self.last.elapsed
        for later in self.last.later or ():
            first = self.last.elapsed - later.elapsed
            if booked := later.booked_before():
                _enter(stated, booked.passed_schedule(self.today), first - booked.passed)
            _enter(stated, later.passed_schedule(self.today), first)
            since = later.elapsed
        check_lengths(plant, since)
        given = np.full(self.agreed.shape, np.nan)
        for row, source in enumerate(plant.sources):
            given[row] = self._by_period(source.done, since)
        for (buyer, item), rows in _lines_by_item(self.today).items():
            shipped = plant.stocks[plant.items[item]].shipped
            total = self._by_period(shipped.get(buyer, shipped.get(None, ())), since)
            given[rows] = _spread(total, self.agreed[rows])
        return np.where(np.isnan(given), stated, given)

    def _by_period(self, done: Done, since: int) -> Floats:
        """``since`` counts the periods since the firm's last agreement."""
        series = np.full(since, np.nan)
        if isinstance(done, Mapping):
            if any(period >= -since for period in done):
                series[:] = [done.get(period, 0.0) for period in range(-since, 0)]
        elif since:
            series[: len(done)] = np.array(done, float)
        return np.append(np.full(self.last.elapsed - since, np.nan), series)[: self._periods]

    def with_what_follows(self, stated: Floats, *, orders_too: bool) -> Floats:
        """What is not stored must have been made or ordered just as it was used."""
        stated = stated.copy()
        plant = self._facility.plant
        for stock, rows in enumerate(plant.filling):
            source = plant.sources[rows.start]
            if plant.stocks[stock].holding_cost is not None or len(rows) > 1 or (source.supplier and not orders_too):
                continue
            done = self._completed(stated)
            if np.array_equal(done, self.agreed):
                break
            left_over = np.diff(self.levels(done)[stock], prepend=0.0)[source.lead_time :]
            for period in np.flatnonzero(left_over).tolist():
                if np.isnan(stated[rows.start, period]):
                    stated[rows.start, period] = max(done[rows.start, period] - left_over[period] / source.yields, 0)
        return stated

    def carried_out(self, stated: Floats) -> CarriedOut:
        """Lots of which nothing is said were made as agreed, as far as their components were there."""
        stated = stated.copy()
        if not np.array_equal(self._completed(stated), self.agreed):
            for stock in reversed(range(len(self.today.plant.stocks))):
                for period in range(self._periods):
                    self._balance(stated, stock, period)
            stated = self.with_what_follows(stated, orders_too=False)
        done = self._completed(stated)
        plant = self.today.plant
        affected = self._affected_stocks(done)
        is_booked = [source.stock in affected for source in plant.sources] + [True] * len(self.today.sales)
        return CarriedOut(done, np.where(np.array(is_booked)[:, None], done, self.agreed))

    def _balance(self, stated: Floats, stock: int, period: int) -> None:
        """Make up for a stock that would be short, or left over where it is not stored."""
        plant = self._facility.plant
        done = self._completed(stated)
        level = self.levels(done)[stock, period]
        is_stored = plant.stocks[stock].holding_cost is not None
        excess = level - min(self._foreseen[stock, period], 0.0)
        if not excess or (excess > 0 and is_stored):
            return
        users = {}
        for row, source in enumerate(plant.sources):
            for component, quantity in source.uses:
                if component == stock and np.isnan(stated[row, period]):
                    users[row] = quantity
        used = sum(quantity * done[row, period] for row, quantity in users.items())
        if used:
            for row in users:
                stated[row, period] = done[row, period] * max(used + excess, 0.0) / used
            excess = min(used + excess, 0.0)
        elif excess > 0 and len(users) == 1:
            [(row, quantity)] = users.items()
            stated[row, period] = excess / quantity
        last_source = plant.filling[stock][-1]
        may_be_late = np.isfinite(plant.stocks[stock].backlog_cost).any()
        if excess < 0 and plant.sources[last_source].kind == "lost" and not may_be_late:
            stated[last_source, period] = done[last_source, period] - excess

    def broken(self, done: Floats) -> list[int]:
        """The rows of the orders between firms that were not carried out as agreed."""
        return [row for row in self._traded if differ(done[row], self.agreed[row]).any()]

    def _affected_stocks(self, done: Floats) -> set[int]:
        """Those that the bill of materials joins to a broken order."""
        plant = self.today.plant
        stock_of_row = [source.stock for source in plant.sources] + self.today.sold.tolist()
        bill = nx.empty_graph(len(plant.stocks))
        bill.add_edges_from((source.stock, use.stock) for source in plant.sources for use in source.uses)
        affected: set[int] = set()
        for row in self.broken(done):
            affected |= nx.node_connected_component(bill, stock_of_row[row])
        return affected

    def _completed(self, stated: Floats) -> Floats:
        return np.where(differ(stated, self.agreed), stated, self.agreed)

    def levels(self, schedule: Floats) -> Floats:
        """The stocks at the end of each period, if demand was as foreseen."""
        return self._played(schedule).levels

    def _played(self, schedule: Floats) -> _Played:
        change = _padded(schedule - self.agreed)
        lots, taken = self._facility.parts(change)
        plant = self._facility.plant
        gained = np.cumsum(plant.arrivals(lots) - plant.outflow(lots, taken), axis=1)[:, :-1]
        levels = self._foreseen + gained
        more_arrived = plant.real_arrivals(lots)[:, :-1]
        ages = {}
        for row, agreed in self._ages.items():
            intake = agreed.intake()
            intake = intake._replace(arrivals=intake.arrivals[: self._periods] + more_arrived[row])
            unspoilt = levels[row] + np.cumsum(agreed.waste[: self._periods])
            levels[row] = intake.left_of(unspoilt)
            ages[row] = AgreedAges.of(intake, np.diff(unspoilt - levels[row], prepend=0.0))
        noise = 1e-9 * (abs(gained) + abs(change).max())
        return _Played(np.where(abs(levels) > noise, levels, 0.0), ages)

    def under_way(self, schedule: Floats) -> Floats:
        """What a schedule has started that is still to arrive, by stock and by period from today."""
        plant = self.today.plant
        due = np.zeros((len(plant.stocks), plant.periods))
        for source, lots in zip(self._facility.plant.sources, schedule, strict=False):
            for period, lot in enumerate(lots):
                arrival = period + source.lead_time - self.last.elapsed
                if 0 <= arrival < plant.periods:
                    due[source.stock, arrival] += source.yields * lot
        return due

    def slip(self, booked: Floats) -> Slip | None:
        if np.array_equal(booked, self.agreed):
            return None
        levels, ages = self._played(booked)
        return Slip(
            stock=(levels - self._foreseen)[:, -1],
            due=self.under_way(booked - self.agreed),
            cost=self._cost(booked) - self._cost(self.agreed),
            batches={row: own.intake().on_hand(self._periods, levels[row, -1]) for row, own in ages.items()},
        )

    def as_plan(self, booked: Floats) -> AgreedPlan | None:
        if not self._periods:
            return None
        return passed_plan(self._facility, booked, *self._played(booked))

    def _cost(self, schedule: Floats) -> float:
        """The market takes whatever makes the stocks come out as they did. What has expired is priced apart."""
        facility = self._facility
        lots, taken = facility.parts(_padded(schedule))
        gained = facility.plant.arrivals(lots) - facility.plant.outflow(lots, taken)
        levels, ages = self._played(schedule)
        demand = gained - _padded(np.diff(levels, prepend=0.0))
        plant = facility.plant.with_stocks({stock: {"demand": own} for stock, own in enumerate(demand)})
        waste = [plant.records.stock_periods["waste"][row, 0] * math.fsum(own.waste) for row, own in ages.items()]
        return math.fsum([*facility.with_plant(plant).costs_by_period(_padded(schedule))[:-1], *waste])


def check_lengths(plant: Plant, elapsed: int) -> None:
    """Refuse a list of what was done that has more periods than have passed, unless none has."""
    lists = [("done", plant.stocks[source.stock].name, source.done) for source in plant.sources]
    lists += [("shipped", stock.name, own) for stock in plant.stocks for own in stock.shipped.values()]
    for field, stock, done in lists:
        if not isinstance(done, Mapping) and 0 < elapsed < len(done):
            message = (
                f"for '{stock}' this has {count(len(done), 'period')}, but the last agreement began "
                f"{count(elapsed, 'period')} ago; give one figure for each period since then"
            )
            raise InputError(Problem(message, field=field))


def _enter(stated: Floats, known: Floats, first: int) -> None:
    """Write a schedule that starts in some period over a stated one, as far as the two overlap."""
    for period, column in enumerate(known.T, first):
        if 0 <= period < stated.shape[1]:
            stated[:, period] = column


def _lines_by_item(facility: Facility) -> dict[tuple[str, str], list[int]]:
    """The rows of each buyer's orders for each item."""
    rows: dict[tuple[str, str], list[int]] = {}
    for row, sale in enumerate(facility.sales, len(facility.plant.sources)):
        rows.setdefault((sale.buyer, sale.item), []).append(row)
    return rows


def _spread(total: Floats, agreed: Floats) -> Floats:
    """Over several lines, in the proportions that were agreed, or else all on the first."""
    weights = agreed.copy()
    weights[0, ~agreed.any(axis=0)] = 1.0
    return np.asarray(total * weights / weights.sum(axis=0))


def _padded(table: Floats) -> Floats:
    return np.pad(table, ((0, 0), (0, 1)))


def _at_first_rates(today: Facility, periods: int) -> Facility:
    """Over other periods, each with the rates of today's first, and with no stock, demand, expiry or settled lot."""
    plant = today.plant
    empty = {"demand": 0.0, "receipts": 0.0, "opening_stock": 0.0, "kept": math.inf, "shelf_life": None}
    stocks = [replace(_held_steady(stock, periods), **empty) for stock in plant.stocks]  # type: ignore[arg-type]
    sources = [_steady_source(source, periods) for source in plant.sources]
    resources = [_held_steady(resource, periods) for resource in plant.resources]
    sales = [sale._replace(price=_first_price(sale.price)) for sale in today.sales]
    return Facility(Plant(periods, stocks, sources, resources), sales)


def _steady_source(source: Source, periods: int) -> Source:
    custom = source.custom and partial(_as_in_first_period, source.custom)
    steady = _held_steady(source, periods)
    return replace(steady, fixed=math.nan, closed=frozenset(), price=_first_price(source.price), custom=custom)


def _as_in_first_period(custom: Any, period: int, quantity: float) -> float:
    """A lot that was made has no infinite cost, whatever a model would have advised."""
    cost: float = custom(0, quantity)
    return cost if math.isfinite(cost) else 0.0


def _first_price(price: Price | None) -> Price | None:
    return price and price._replace(rates=price.rates[:1])


def _held_steady(part: PartT, periods: int) -> PartT:
    values: Sequence[tuple[str, Any]] = [(field.name, getattr(part, field.name)) for field in fields(part)]
    steady: dict[str, Any] = {name: np.full(periods, own[0]) for name, own in values if isinstance(own, np.ndarray)}
    return replace(part, **steady)
