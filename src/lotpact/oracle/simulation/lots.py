"""Lot sizing, period by period, and the forecast-error test of Chu (2006), section 4.6.2.3."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from lotpact.agents.costs.lots.building import asking
from lotpact.agents.costs.lots.normal_form import NormalForm, Route
from lotpact.agents.costs.lots.section import PlantCosts
from lotpact.core.messages import Floats
from lotpact.fields.lots import FreightTable
from lotpact.inventory.lots.parts import FacilityPlan
from lotpact.networks.scenario import Scenario
from lotpact.oracle.answers import Plans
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
    return (
        plan["orders"][route.stock]
        if route.bought
        else (plan["items"][route.stock] if "items" in plan else plan)["production"]
    )


class _Floor:
    """One facility's stocks and what is on its way, read straight from its section and its plan."""

    def __init__(self, costs: PlantCosts, form: NormalForm, plan: dict[str, Any]) -> None:
        self._model, self._form, self._plan = costs.model, form, plan
        self._given = {(section, name): given for section, name, given in form.stocks()}
        self.stock = {key: given.opening_stock for key, given in self._given.items()}
        self._history: dict[str, dict[Key, list[float]]] = {
            part: defaultdict(list) for part in ("lots", "stock", "outflow")
        }
        self.cost = self.served = 0.0

    def play(self, period: int, ordered: Mapping[str, float], demand: Mapping[str, float]) -> None:
        drawn = self._start_lots(period)
        for key, given in self._given.items():
            firm, wanted = (own.get(key[1], 0.0) if key[0] == "items" else 0.0 for own in (ordered, demand))
            self.stock[key] += (given.receipts[period] if period < len(given.receipts) else 0.0) - drawn[key] - firm
            self._history["outflow"][key].append(drawn[key] + firm + wanted)
            late, losing = getattr(given, "backlog_cost", None), getattr(given, "lost_sale_cost", None)
            lost = 0.0 if losing is None else min(wanted, self._plan["lost"][key[1]][period])
            at_once = min(wanted - lost, max(self.stock[key], 0))
            self.served += at_once + firm + min(self.stock[key], 0) * bool(firm)
            self.stock[key] -= at_once if late is None else wanted - lost
            self.cost += _in_period(losing, period) * (wanted - at_once if late is None else lost)
            self.cost += _in_period(given.holding_cost, period) * max(self.stock[key], 0)
            below = max(_in_period(given.safety_stock, period) - max(self.stock[key], 0), 0)
            self.cost += (
                _in_period(late if given.below_safety_cost is None else given.below_safety_cost, period) * below
            )
            self.cost += _in_period(late, period) * max(-self.stock[key], 0)
            self._history["stock"][key].append(round(self.stock[key], 9))

    def close(self) -> None:
        """Ask a model of whole plans. A refusal of what random demand made of the plan is not a cost."""
        if self._model and self._model.offers("plan_cost"):
            parts = (
                {name: series for (kind, name), series in own.items() if kind == section}
                for own in self._history.values()
                for section in ("items", "inputs")
            )
            plan = FacilityPlan(*parts)
            plan.sources, plan.lost = self._plan.get("sources", {}), self._plan.get("lost", {})
            self.cost += cost if (cost := self._model.ask("plan_cost", plan)) < math.inf else 0.0

    def _start_lots(self, period: int) -> dict[Key, float]:
        """Take in what arrives, and pay for what starts. Returns what that draws from each stock."""
        drawn, time = defaultdict[Key, float](float), dict[str, float]()
        for key, routes in self._form.routes.items():
            self._history["lots"][key].append(sum(_lots_of(route, self._plan)[period] for route in routes))
            for route in routes:
                given, own = route.given, _lots_of(route, self._plan)
                self.stock[key] += given.yields * own[period - given.lead_time] if period >= given.lead_time else 0.0
                if lot := own[period]:
                    self.cost += self._charge(route, period, lot)
                    for component, quantity in route.uses.items():
                        drawn[self._form.component(route.stock, component)] += quantity * lot
                    for name, times in given.times().items():
                        time[name] = time.get(name, 0.0) + times.setup_time + times.unit_time * lot
        for name, load in time.items():
            resource = self._form.resources[name]
            self.cost += _in_period(resource.overtime_cost, period) * max(
                load - _in_period(resource.capacity, period), 0
            )
            loads = math.ceil(load / resource.load_size * (1 - 1e-9)) if resource.load_size else 1
            self.cost += _in_period(resource.fixed_cost, period) * loads
        return drawn

    def _charge(self, route: Route, period: int, lot: float) -> float:
        given, ask = route.given, asking(self._model, route)
        cost = ask(period, lot) if ask else _in_period(given.order_cost if route.bought else given.setup_cost, period)
        if route.bought:
            cost += _goods(given.price, period, lot) + (_by_table(given.freight, lot, True) if given.freight else 0.0)
        return cost + _goods(given.unit_cost, period, lot)


def lots(scenario: Scenario[Any], plans: Plans, options: Options) -> Play:
    public, played = scenario.public, {}
    forms = {name: scenario.costs(name).normal_form(name, public.suppliers(name)) for name in plans}
    periods = scenario.costs(public.sinks[0]).horizon
    for name, form in forms.items():
        ordered = defaultdict[str, Floats](lambda: np.zeros(periods))
        revenue = 0.0
        for buyer in public.buyers(name):
            for route in (route for route in forms[buyer].all_routes() if route.supplier == name):
                ordered[route.supplier_item] += (orders := _lots_of(route, plans[buyer]))
                revenue += sum(_goods(route.given.price, period, lot) for period, lot in enumerate(orders) if lot)
        demand = {
            key: np.array(item.demand) * (1 + options.forecast_error * options.rng.uniform(-1, 1, periods))
            for key, item in form.items.items()
            if item.demand
        }
        floor, stock, before = _Floor(scenario.costs(name), form, plans[name]), Stock(), 0.0
        for period in range(periods):
            floor.play(period, *({key: float(row[period]) for key, row in own.items()} for own in (ordered, demand)))
            stock.move(float(period), -before + (before := sum(floor.stock.values())))
        floor.close()
        wanted = sum(row.sum() for row in (*ordered.values(), *demand.values()))
        played[name] = Played(
            floor.cost - revenue, stock, Window(0, periods), round(floor.served / wanted, 9) if wanted else 1.0
        )
    return Play(played, bool(options.forecast_error), (FIXED_BY_CONTRACT,) * bool(options.forecast_error))
