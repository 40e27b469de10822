"""A long scenario lived through period by period: what the firms see ahead, and what carrying out a plan leaves."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import period_name
from lotpact.files.calendar import Calendar
from lotpact.inventory.lots.ageing import Intake, as_expiring, batches_of, life_of
from lotpact.inventory.lots.plant import Plant
from lotpact.networks.scenario import Scenario
from lotpact.weekly.dates import start_of
from lotpact.weekly.series import with_series

_REPORTS = ("done", "shipped")
"""In a season, each plan is carried out as agreed."""


def longest_lead_time(plant: Plant) -> int:
    """The longest way through the bills of materials, by each stock's quickest source."""
    outside = -1
    graph = nx.DiGraph()
    for stock, rows in enumerate(plant.filling):
        sources = [plant.sources[row] for row in rows if plant.sources[row].kind != "lost"]
        quickest = min(sources, key=lambda source: source.lead_time)
        for component in [use.stock for use in quickest.uses] or [outside]:
            graph.add_edge(stock, component, weight=quickest.lead_time)
    return int(nx.dag_longest_path_length(graph))


class RollingHorizon:
    """The scenario's demand is what really comes. The firms know it for ``known`` periods after the current one.

    Beyond that, a forecast is off by a share that grows to ``error`` at the end of the window.
    """

    def __init__(
        self, scenario: Scenario[Any], plants: Mapping[str, Plant], window: int, known: int, error: float, seed: int
    ) -> None:
        self.scenario = scenario
        self._plants = plants
        self.window = window
        self.known = known
        self.error = error
        self.seed = seed
        self.periods = next(iter(plants.values())).periods
        self._uncertainty = error * ((np.arange(window) - known) / max(window - 1 - known, 1)).clip(0)
        rng = np.random.default_rng(seed)
        self._luck = {name: rng.uniform(-1, 1, plant.demand.shape) for name, plant in plants.items()}
        self._stock = {name: plant.records.stocks["opening"].copy() for name, plant in plants.items()}
        self._due = {name: plant.records.stock_periods["receipts"].copy() for name, plant in plants.items()}
        self._batches = {}
        for name, plant in plants.items():
            for number in plant.perishables:
                stock = plant.stocks[number]
                self._batches[name, number] = batches_of(stock.opening_stock, stock.expiring, life_of(stock))

    def seen_from(self, period: int) -> Scenario[Any]:
        """The window that starts in a period, as a scenario of its own."""
        scenario = self.scenario
        span = slice(period, min(period + self.window, self.periods))
        private = {name: replace(scenario.private[name], costs=self._section(name, span)) for name in self._plants}
        labels = [period_name(t, scenario.terms.periods) for t in range(span.start, span.stop)]
        start = Calendar.of(scenario.terms).day_after(start_of(scenario.terms), period)
        terms = scenario.terms.model_copy(update={"periods": tuple(labels), "start": start, "horizon": None})
        return replace(scenario, public=replace(scenario.public, terms=terms), private=private, notes=(), warnings=())

    def carry_out(self, period: int, agreement: Outcome) -> None:
        """Play the first period of an agreement."""
        for name, plant in self._plants.items():
            grids = {(grid.name, grid.bought): grid for grid in agreement.worksheets[name].grids}
            for number, stock in enumerate(plant.stocks):
                grid = grids[stock.name, stock.is_input]
                self._stock[name][number] = grid.stock[0] - grid.backlog[0]
                for row, supply in zip(plant.filling[number], grid.supplies, strict=False):
                    if supply.lead_time and supply.lots[0]:
                        self._due[name][number, period + supply.lead_time] += plant.sources[row].yields * supply.lots[0]
                if stock.spoils:
                    intake = Intake(life_of(stock), self._batches[name, number], np.array(grid.receipts))
                    self._batches[name, number] = intake.on_hand(1, grid.stock[0])

    def _section(self, name: str, span: slice) -> Any:
        """A facility's section for some periods, with each stock's level, receipts and forecast at their start."""
        plant = self._plants[name]
        numbers = {(stock.name, stock.is_input): number for number, stock in enumerate(plant.stocks)}
        demand = plant.demand[:, span]
        uncertainty = self._uncertainty[: demand.shape[1]]
        guessed = np.round(demand * (1 + uncertainty * self._luck[name][:, span]), 1)
        forecast = np.where(uncertainty > 0, guessed, demand)

        def brought_up_to_date(record: Any, stock: int) -> Any:
            due = self._due[name][stock, span]
            changes = {
                "opening_stock": float(self._stock[name][stock]),
                "receipts": tuple(due.tolist()) if due.any() else (),
            }
            if getattr(record, "demand", None):
                changes["demand"] = tuple(forecast[stock].tolist())
            if (name, stock) in self._batches:
                kept_for_buyers = record.shelf_life - plant.stocks[stock].shelf_life
                expiring = as_expiring(self._batches[name, stock])
                changes["expiring"] = (0.0,) * kept_for_buyers + expiring if expiring else ()
            return record.model_copy(update=changes)

        section = with_series(self.scenario.costs(name), lambda series: series[span], emptied=_REPORTS)
        items = {key: brought_up_to_date(own, numbers[key, False]) for key, own in section.items.items()}
        inputs = {key: brought_up_to_date(own, numbers[key, True]) for key, own in section.inputs.items()}
        if not items:
            section = brought_up_to_date(section, numbers[name, False])
        return section.model_copy(update={"items": items, "inputs": inputs})
