"""Lot sizing, period by period, and the forecast-error test of Chu (2006), section 4.6.2.3."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from lotpact.agents.costs.lots.fields import Item
from lotpact.agents.costs.lots.layout import Layout
from lotpact.agents.costs.lots.section import PlantCosts
from lotpact.core.messages import Floats
from lotpact.inventory.lots.plant import FacilityPlan
from lotpact.networks.scenario import Scenario
from lotpact.oracle.answers import Plans
from lotpact.oracle.simulation.stock import Options, Play, Played, Stock, Window

Key = tuple[str, str]
"""An item as ("setup", name), or an input as ("order", name)."""
FIXED_BY_CONTRACT = (
    "All schedules stay as planned, and the market absorbs the error. What it lacks is lost, at no cost, "
    "unless the item has a backlog cost."
)


def _in_period(value: Any, period: int) -> float:
    return float(value[period] if isinstance(value, tuple) else value or 0.0)


def _freight(table: Any, units: float) -> float:
    if table is None:
        return 0.0
    if table.kind == "all-units":
        charge = min(row.rate * max(units, row.start) for row in table.rates)
    else:
        ends = [row.start for row in table.rates[1:]] + [math.inf]
        charge = sum(row.rate * max(min(units, end) - row.start, 0) for row, end in zip(table.rates, ends, strict=True))
    return float(max(charge, table.minimum_charge))


class _Floor:
    """One facility's stocks and what is on its way, read straight from its section and its plan."""

    def __init__(self, costs: PlantCosts, layout: Layout, plan: dict[str, Any]) -> None:
        self._model, self._layout = costs.model, layout
        made = {name: plan["items"][name] if "items" in plan else plan for name in layout.items}
        self._lots = {("setup", name): own["production"] for name, own in made.items()}
        self._lots |= {("order", name): orders for name, orders in plan["orders"].items()}
        self._given = {
            (hook, name): (layout.items if hook == "setup" else layout.inputs)[name] for hook, name in self._lots
        }
        self.stock = {key: given.opening_stock for key, given in self._given.items()}
        self._history: dict[str, dict[Key, list[float]]] = {part: defaultdict(list) for part in ("stock", "outflow")}
        self.cost = self.served = 0.0

    def play(self, period: int, ordered: Mapping[str, float], demand: Mapping[str, float]) -> None:
        drawn, time = defaultdict[Key, float](float), defaultdict[str, float](float)
        for key, given in self._given.items():
            self.stock[key] += given.receipts[period] if period < len(given.receipts) else 0.0
            self.stock[key] += self._lots[key][period - given.lead_time] if period >= given.lead_time else 0.0
            if lot := self._lots[key][period]:
                self.cost += self._charge(key, period, lot) + _in_period(given.unit_cost, period) * lot
                for component, quantity in getattr(given, "uses", {}).items():
                    drawn["order" if self._layout.is_input(key[1], component) else "setup", component] += quantity * lot
                if isinstance(given, Item) and given.resource:
                    time[given.resource] += given.setup_time + given.unit_time * lot
        for name, resource in self._layout.resources.items():
            overtime = max(time[name] - _in_period(resource.capacity, period), 0)
            self.cost += _in_period(resource.overtime_cost, period) * overtime
        for key, given in self._given.items():
            firm, wanted = (own.get(key[1], 0.0) if key[0] == "setup" else 0.0 for own in (ordered, demand))
            self.stock[key] -= drawn[key] + firm
            at_once = min(wanted, max(self.stock[key], 0))
            self.served += at_once + firm + min(self.stock[key], 0) * bool(firm)
            late = getattr(given, "backlog_cost", None)
            self.stock[key] -= at_once if late is None else wanted
            self.cost += _in_period(given.holding_cost, period) * max(self.stock[key], 0)
            self.cost += _in_period(late, period) * max(_in_period(given.safety_stock, period) - self.stock[key], 0)
            self._history["stock"][key].append(round(self.stock[key], 9))
            self._history["outflow"][key].append(drawn[key] + firm + wanted)

    def close(self) -> None:
        """Ask a model of whole plans. A refusal of what random demand made of the plan is not a cost."""
        if self._model and self._model.offers("plan_cost"):
            parts = (
                {name: series for (kind, name), series in own.items() if kind == hook}
                for own in (self._lots, *self._history.values())
                for hook in ("setup", "order")
            )
            self.cost += cost if (cost := self._model.ask("plan_cost", FacilityPlan(*parts))) < math.inf else 0.0

    def _charge(self, key: Key, period: int, lot: float) -> float:
        (hook, name), given = key, self._given[key]
        freight = _freight(getattr(given, "freight", None), lot)
        if self._model and self._model.offers(hook):
            return (
                float(self._model.ask(hook, *[name] * (hook == "order" or self._model.needs(hook, 3)), period, lot))
                + freight
            )
        return _in_period(getattr(given, f"{hook}_cost"), period) + freight


def lots(scenario: Scenario[Any], plans: Plans, options: Options) -> Play:
    public, played = scenario.public, {}
    layouts = {name: scenario.costs(name).layout(name, public.suppliers(name)) for name in plans}
    periods = scenario.costs(public.sinks[0]).horizon
    for name, layout in layouts.items():
        ordered = defaultdict[str, Floats](lambda: np.zeros(periods))
        for buyer in public.buyers(name):
            for item, orders in plans[buyer]["orders"].items():
                if layouts[buyer].source(item) == name:
                    ordered[item] += orders
        demand = {
            key: np.array(item.demand) * (1 + options.forecast_error * options.rng.uniform(-1, 1, periods))
            for key, item in layout.items.items()
            if item.demand
        }
        floor, stock, before = _Floor(scenario.costs(name), layout, plans[name]), Stock(), 0.0
        for period in range(periods):
            floor.play(period, *({key: float(row[period]) for key, row in own.items()} for own in (ordered, demand)))
            stock.move(float(period), -before + (before := sum(floor.stock.values())))
        floor.close()
        wanted = sum(row.sum() for row in (*ordered.values(), *demand.values()))
        played[name] = Played(floor.cost, stock, Window(0, periods), round(floor.served / wanted, 9) if wanted else 1.0)
    return Play(played, bool(options.forecast_error), (FIXED_BY_CONTRACT,) * bool(options.forecast_error))
