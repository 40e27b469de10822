"""Lot sizing, period by period, and the forecast-error test of Chu (2006), section 4.6.2.3."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from lotpact.agents.costs.lots.building import asking
from lotpact.agents.costs.lots.closures import open_shares
from lotpact.agents.costs.lots.normal_form import NormalForm, Route
from lotpact.agents.costs.lots.section import PlantCosts
from lotpact.core.messages import Floats
from lotpact.fields.lots import FreightTable
from lotpact.inventory.lots.parts import FacilityPlan
from lotpact.networks.scenario import Scenario
from lotpact.oracle.answers import Plans
from lotpact.oracle.lots.network import horizon
from lotpact.oracle.simulation.batches import Shelf, reserved_for_buyers
from lotpact.oracle.simulation.stock import Options, Play, Played, Stock, Window

Key = tuple[str, str]
"""An item as ("items", name), or an input as ("inputs", name)."""
FIXED_BY_CONTRACT = (
    "All schedules stay as planned, and the market absorbs the error. What it lacks is lost, at no cost, "
    "unless the item has a backlog cost or a lost_sale_cost."
)


def _in_period(value: Any, period: int) -> float:
    return float(value[period] if isinstance(value, tuple) else value or 0.0)


def _by_table(table: Any, units: float, declaring: bool) -> float:
    """A shipper may declare more than it ships."""
    if table.kind == "incremental":
        ends = [row.start for row in table.rates[1:]] + [math.inf]
        charge = sum(row.rate * max(min(units, end) - row.start, 0) for row, end in zip(table.rates, ends, strict=True))
    elif declaring:
        charge = min(row.rate * max(units, row.start) for row in table.rates)
    else:
        charge = units * [row.rate for row in table.rates if row.start <= units * (1 + 1e-9)][-1]
    return float(max(charge, table.minimum_charge))


def _goods(rates: Any, period: int, units: float) -> float:
    return _by_table(rates, units, False) if isinstance(rates, FreightTable) else _in_period(rates, period) * units


def _lots_of(route: Route, plan: Mapping[str, Any]) -> Any:
    if route.name is not None:
        return plan["sources"][route.stock][route.name]
    if route.bought:
        return plan["orders"][route.stock]
    if "items" in plan:
        return plan["items"][route.stock]["production"]
    return plan["production"]


class _Floor:
    """One facility's stocks and what is on its way, read straight from its section and its plan."""

    def __init__(
        self,
        costs: PlantCosts,
        form: NormalForm,
        plan: dict[str, Any],
        reserved: Mapping[str, int],
        open_shares: Floats,
    ) -> None:
        self._model = costs.model
        self._form = form
        self._plan = plan
        self._open_shares = open_shares
        self._given = {(section, name): given for section, name, given in form.stocks()}
        self.stock = {key: given.opening_stock for key, given in self._given.items()}
        self._shelves = {}
        for (section, name), given in self._given.items():
            if given.shelf_life is not None and given.holding_cost is not None:
                self._shelves[section, name] = Shelf(given, reserved.get(name, 0) if section == "items" else 0)
        self._history: dict[str, dict[Key, list[float]]] = {
            part: defaultdict(list) for part in ("lots", "stock", "outflow")
        }
        self.cost = 0.0
        self.served = 0.0

    def play(self, period: int, ordered: Mapping[str, float], demand: Mapping[str, float]) -> None:
        """``ordered`` is what the buyers take of each item, and ``demand`` what the market wants."""
        drawn = self._start_lots(period)
        for key, given in self._given.items():
            section, name = key
            shipped = ordered.get(name, 0.0) if section == "items" else 0.0
            wanted = demand.get(name, 0.0) if section == "items" else 0.0
            received = given.receipts[period] if period < len(given.receipts) else 0.0
            self._take_in(key, period, received)
            self.stock[key] -= drawn[key] + shipped
            self._history["outflow"][key].append(drawn[key] + shipped + wanted)
            self._serve(key, given, period, shipped, wanted)
            if key in self._shelves:
                expired = self._shelves[key].close(period, self.stock[key])
                self.stock[key] -= expired
                self.cost += _in_period(given.waste_cost, period) * expired
            self._pay_for_stock(given, period, self.stock[key])
            self._history["stock"][key].append(round(self.stock[key], 9))

    def _take_in(self, key: Key, period: int, units: float) -> None:
        self.stock[key] += units
        if key in self._shelves:
            self._shelves[key].put(period, units)

    def _serve(self, key: Key, given: Any, period: int, shipped: float, wanted: float) -> None:
        """What the market cannot have at once is owed if the item has a backlog cost, and else lost."""
        lost_sale_cost = getattr(given, "lost_sale_cost", None)
        turned_away = 0.0 if lost_sale_cost is None else min(wanted, self._plan["lost"][key[1]][period])
        at_once = min(wanted - turned_away, max(self.stock[key], 0))
        not_shipped = max(-self.stock[key], 0) if shipped else 0.0
        self.served += at_once + shipped - not_shipped
        if getattr(given, "backlog_cost", None) is None:
            self.stock[key] -= at_once
            lost = wanted - at_once
        else:
            self.stock[key] -= wanted - turned_away
            lost = turned_away
        self.cost += _in_period(lost_sale_cost, period) * lost

    def _pay_for_stock(self, given: Any, period: int, level: float) -> None:
        backlog_cost = getattr(given, "backlog_cost", None)
        below_safety_cost = backlog_cost if given.below_safety_cost is None else given.below_safety_cost
        below_safety = max(_in_period(given.safety_stock, period) - max(level, 0), 0)
        self.cost += _in_period(given.holding_cost, period) * max(level, 0)
        self.cost += _in_period(below_safety_cost, period) * below_safety
        self.cost += _in_period(backlog_cost, period) * max(-level, 0)

    def close(self) -> None:
        """Ask a model of whole plans. A refusal of what random demand made of the plan is not a cost."""
        if self._model and self._model.offers("plan_cost"):
            parts = (
                {name: series for (kind, name), series in own.items() if kind == section}
                for own in self._history.values()
                for section in ("items", "inputs")
            )
            plan = FacilityPlan(*parts)
            plan.sources = self._plan.get("sources", {})
            plan.lost = self._plan.get("lost", {})
            cost = self._model.ask("plan_cost", plan)
            if cost < math.inf:
                self.cost += cost

    def _start_lots(self, period: int) -> dict[Key, float]:
        """Take in what arrives, and pay for what starts. Returns what that draws from each stock."""
        drawn = defaultdict[Key, float](float)
        time = dict[str, float]()
        for key, routes in self._form.routes.items():
            self._history["lots"][key].append(sum(_lots_of(route, self._plan)[period] for route in routes))
            for route in routes:
                given = route.given
                own = _lots_of(route, self._plan)
                if period >= given.lead_time:
                    self._take_in(key, period, given.yields * own[period - given.lead_time])
                if lot := own[period]:
                    self.cost += self._charge(route, period, lot)
                    for component, quantity in route.uses.items():
                        drawn[self._form.component(route.stock, component)] += quantity * lot
                    for name, times in given.times().items():
                        time[name] = time.get(name, 0.0) + times.setup_time + times.unit_time * lot
        for name, load in time.items():
            resource = self._form.resources[name]
            capacity = _in_period(resource.capacity, period) * self._open_shares[period]
            self.cost += _in_period(resource.overtime_cost, period) * max(load - capacity, 0)
            loads = math.ceil(load / resource.load_size * (1 - 1e-9)) if resource.load_size else 1
            self.cost += _in_period(resource.fixed_cost, period) * loads
        return drawn

    def _charge(self, route: Route, period: int, lot: float) -> float:
        given = route.given
        ask = asking(self._model, route)
        cost = ask(period, lot) if ask else _in_period(given.order_cost if route.bought else given.setup_cost, period)
        if route.bought:
            cost += _goods(given.price, period, lot) + (_by_table(given.freight, lot, True) if given.freight else 0.0)
        return cost + _goods(given.unit_cost, period, lot)


def lots(scenario: Scenario[Any], plans: Plans, options: Options) -> Play:
    public = scenario.public
    played = {}
    forms = {name: scenario.costs(name).normal_form(name, public.suppliers(name)) for name in plans}
    periods = horizon(scenario)
    for name, form in forms.items():
        ordered = defaultdict[str, Floats](lambda: np.zeros(periods))
        revenue = 0.0
        for buyer in public.buyers(name):
            for route in forms[buyer].all_routes():
                if route.supplier == name:
                    orders = _lots_of(route, plans[buyer])
                    ordered[route.supplier_item] += orders
                    revenue += sum(_goods(route.given.price, period, lot) for period, lot in enumerate(orders) if lot)
        demand = {
            key: np.array(item.demand) * (1 + options.forecast_error * options.rng.uniform(-1, 1, periods))
            for key, item in form.items.items()
            if item.demand
        }
        reserved = reserved_for_buyers(name, {buyer: forms[buyer] for buyer in public.buyers(name)})
        floor = _Floor(
            scenario.costs(name), form, plans[name], reserved, open_shares(form.closed, public.terms, periods)
        )
        played[name] = _play(floor, periods, ordered, demand, revenue)
    if options.forecast_error:
        return Play(played, True, (FIXED_BY_CONTRACT,))
    return Play(played, False, ())


def _play(
    floor: _Floor, periods: int, ordered: Mapping[str, Floats], demand: Mapping[str, Floats], revenue: float
) -> Played:
    stock = Stock()
    before = 0.0
    for period in range(periods):
        shipped = {item: float(row[period]) for item, row in ordered.items()}
        wanted = {item: float(row[period]) for item, row in demand.items()}
        floor.play(period, shipped, wanted)
        now = sum(floor.stock.values())
        stock.move(float(period), now - before)
        before = now
    floor.close()
    asked = sum(row.sum() for row in (*ordered.values(), *demand.values()))
    fill_rate = round(floor.served / asked, 9) if asked else 1.0
    return Played(floor.cost - revenue, stock, Window(0, periods), fill_rate)
