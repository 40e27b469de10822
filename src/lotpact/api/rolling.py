"""A whole season, planned again in every period, with and without cooperation."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from pydantic import BaseModel

from lotpact.api.following import start_of
from lotpact.api.running import negotiate
from lotpact.core import monday
from lotpact.core.errors import InputError, NoAgreement, Undeliverable
from lotpact.core.messages import Floats, Frozen
from lotpact.core.outcome import RESULT_VERSION, Outcome
from lotpact.core.phrasing import count, money, percent, period_name
from lotpact.networks.scenario import Scenario
from lotpact.oracle.lots.chain import Chain

Key = tuple[str, bool]
"""A stock's name, and whether it is an input."""


class SeasonOfFacility(Frozen):
    cost: float
    cost_alone: float
    received: float
    gain: float


class Season(Frozen):
    """``promised`` has the gain that each period's agreement foresaw in all, and ``made`` the gain by its end.

    ``saving_promised`` is the first agreement's saving, stretched from its window to the season.
    """

    version: int = RESULT_VERSION
    system: str = "lot-sizing"
    status: str = "simulated"
    window: int
    forecast_error: float
    seed: int
    periods: tuple[str, ...]
    facilities: dict[str, SeasonOfFacility]
    total_cost: float
    baseline_cost: float
    saving_promised: float
    saving_made: float
    promised: tuple[float, ...]
    made: tuple[float, ...]
    orders_placed: int
    orders_changed: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def title(self) -> str:
        error = f", with forecasts off by up to {percent(self.forecast_error, 0)} (seed {self.seed})" * bool(
            self.forecast_error
        )
        return f"{count(len(self.periods), 'period')}, each planned {self.window} ahead{error}"

    def summary(self) -> tuple[str, str]:
        made = f"{'saved' if self.saving_made > -0.005 else 'lost'} {money(abs(self.saving_made))}"
        return (
            f"Cooperating {made}. At the rate of the first agreement it would have saved "
            f"{money(self.saving_promised)}.",
            f"The firms placed {count(self.orders_placed, 'order')} with each other, and made "
            f"{count(self.orders_changed, 'change')} to orders that were agreed.",
        )


def simulate_rolling(
    scenario: Scenario[Any],
    window: int,
    *,
    forecast_error: float = 0.0,
    seed: int = 0,
    on_progress: Callable[[int, int], object] | None = None,
) -> Season:
    """Negotiate ``window`` periods of a long scenario, carry out the first, and plan again, to its end.

    The scenario's demand is what really comes. It is known as far ahead as the longest lead time through the network.
    Beyond that, a forecast is off by a share that grows to ``forecast_error`` at the end of the window.
    """
    if scenario.public.system != "lot-sizing":
        raise InputError("only lot sizing plans period after period; drop --rolling")
    chain, labels = Chain(scenario), scenario.terms.periods
    if not (0 < window <= chain.periods and 0 <= forecast_error <= 1 and seed >= 0):
        raise InputError(
            f"give a window of 1 to {chain.periods} periods, a forecast error from 0 to 1, and a seed of 0 or more"
        )
    lead = _lead_time(chain)
    short = f"A window of {window} is too short for lead times that add up to {lead}; give at least {lead + 2}."
    warnings, weeks = (short,) * (lead > 0 and window < min(lead + 2, chain.periods)), list[Outcome]()
    try:
        for outcome in agreements(scenario, window, forecast_error, seed, on_progress):
            weeks.append(outcome)
    except NoAgreement as error:
        advice = "A backlog_cost or a lost_sale_cost lets a season go on where demand cannot be met."
        reason, *details = str(error).splitlines()
        raise Undeliverable(
            f"planning from {period_name(len(weeks), labels)}, {reason}", *details, *warnings, advice
        ) from None
    first = np.array([[(own().costs[0], own().costs_alone[0]) for own in week.carried.values()] for week in weeks])  # type: ignore[attr-defined]
    facilities = {}
    for name, (cost, alone) in zip(weeks[0].carried, first.sum(axis=0).tolist(), strict=True):
        received = math.fsum(week.facilities[name].transfer for week in weeks)
        facilities[name] = SeasonOfFacility(
            cost=cost, cost_alone=alone, received=received, gain=alone - cost + received
        )
    made, between = np.cumsum((first[..., 1] - first[..., 0]).sum(axis=1)).tolist(), scenario.public.names
    return Season(
        window=window,
        forecast_error=forecast_error,
        seed=seed,
        periods=labels or tuple(str(period + 1) for period in range(chain.periods)),
        facilities=facilities,
        total_cost=first[..., 0].sum(),
        baseline_cost=first[..., 1].sum(),
        saving_promised=(weeks[0].saving or 0.0) * chain.periods / window,
        saving_made=made[-1],
        promised=tuple(week.saving or 0.0 for week in weeks),
        made=tuple(made),
        orders_placed=sum(line.party in between for week in weeks for line in monday.to_release(week)),
        orders_changed=sum(
            _was_agreed(week, change)
            for week in weeks
            for change in monday.changes(week)
            if change.line.party in between
        ),
        notes=tuple(
            f"There was no deal in {period_name(t, labels)}." for t, week in enumerate(weeks) if week.status != "agreed"
        ),
        warnings=(*warnings, *scenario.warnings),
    )


def agreements(
    scenario: Scenario[Any],
    window: int,
    error: float,
    seed: int,
    on_progress: Callable[[int, int], object] | None = None,
) -> Iterator[Outcome]:
    """Each period's agreement in turn."""
    chain, rng, last = Chain(scenario), np.random.default_rng(seed), None
    lead, plants = _lead_time(chain), chain.plants
    slips = {name: rng.uniform(-1, 1, plant.demand.shape) for name, plant in plants.items()}
    stock = {name: plant.sheet.stocks["opening"].copy() for name, plant in plants.items()}
    due = {name: plant.sheet.stock_periods["receipts"].copy() for name, plant in plants.items()}
    for t in range(chain.periods):
        if on_progress:
            on_progress(t, chain.periods)
        span, private = slice(t, min(t + window, chain.periods)), {}
        unsure = error * ((np.arange(span.stop - t) - lead) / max(window - 1 - lead, 1)).clip(0)
        for name, plant in plants.items():
            demand = plant.demand[:, span]
            forecast = np.where(unsure > 0, np.round(demand * (1 + unsure * slips[name][:, span]), 1), demand)
            state = {
                (own.name, own.is_input): (stock[name][n], due[name][n, span], forecast[n])
                for n, own in enumerate(plant.stocks)
            }
            private[name] = replace(scenario.private[name], costs=_seen_from(scenario.costs(name), name, span, state))
        labels = scenario.terms.periods and scenario.terms.periods[span]
        terms = scenario.terms.model_copy(update={"periods": labels, "start": None, "horizon": None})
        week = replace(scenario, public=replace(scenario.public, terms=terms), private=private, notes=(), warnings=())
        last = negotiate(
            week, "sealed", keep_messages=False, after=last, elapsed=None if last is None or start_of(terms) else 1
        )
        for name, plant in plants.items():
            grids = {(grid.name, grid.bought): grid for grid in last.worksheets[name].grids}
            for n, own in enumerate(plant.stocks):
                grid = grids[own.name, own.is_input]
                stock[name][n] = grid.stock[0] - grid.backlog[0]
                for row, supply in zip(plant.filling[n], grid.supplies, strict=False):
                    if supply.lead_time and supply.lots[0]:
                        due[name][n, t + supply.lead_time] += plant.sources[row].yields * supply.lots[0]
        yield last


def _was_agreed(outcome: Outcome, change: monday.Change) -> bool:
    earlier = outcome.worksheets[change.line.facility].earlier
    return bool(change.before or (earlier and change.now and change.now[0] < earlier.covered))


def _lead_time(chain: Chain) -> int:
    """The longest way through the bills of materials, by each stock's quickest source."""
    plant, graph = chain.merged, nx.DiGraph()
    for stock, rows in enumerate(plant.filling):
        source = min(
            (plant.sources[row] for row in rows if plant.sources[row].kind != "lost"), key=lambda own: own.lead_time
        )
        graph.add_weighted_edges_from(
            (stock, part, source.lead_time) for part in [use.stock for use in source.uses] or [-1]
        )
    return int(nx.dag_longest_path_length(graph))


def _seen_from(costs: Any, name: str, span: slice, state: Mapping[Key, tuple[float, Floats, Floats]]) -> Any:
    """A section for some of its periods, with each stock's level, receipts and forecast at their start."""

    def now(record: Any, key: Key) -> Any:
        level, due, forecast = state[key]
        demand = {"demand": tuple(forecast.tolist())} if getattr(record, "demand", None) else {}
        return record.model_copy(
            update={"opening_stock": float(level), "receipts": tuple(due.tolist()) if due.any() else ()} | demand
        )

    costs = _sliced(costs, span)
    stocks = {
        part: {key: now(own, (key, part == "inputs")) for key, own in getattr(costs, part).items()}
        for part in ("items", "inputs")
    }
    return (costs if costs.items else now(costs, (name, False))).model_copy(update=stocks)


def _sliced(value: Any, span: slice) -> Any:
    if isinstance(value, BaseModel):
        return value.model_copy(
            update={name: _sliced(inner, span) for name, inner in value if name != "rates" and inner}
        )
    if isinstance(value, dict):
        return {key: _sliced(inner, span) for key, inner in value.items()}
    return value[span] if isinstance(value, tuple) else value
