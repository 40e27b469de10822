"""Playing a plan out, many times over if demand is random."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from lotpact import catalog
from lotpact.api.negotiating import negotiate
from lotpact.api.solving import GivenPlan, evaluate
from lotpact.core.errors import InputError, about
from lotpact.core.messages import Floats, Frozen
from lotpact.core.outcome import RESULT_VERSION, Plan
from lotpact.networks.scenario import Scenario
from lotpact.oracle.simulation.stock import Options, Play

Interval = tuple[float, float] | None


class Trace(Frozen):
    """The stock level over the start of the first play, as the corners of a line."""

    time: tuple[float, ...]
    level: tuple[float, ...]


class SimulatedFacility(Frozen):
    plan: Plan
    cost: float
    cost_interval: Interval
    analytic_cost: float
    fill_rate: float | None
    fill_rate_interval: Interval
    mean_stock: float
    stock: Trace


class Simulation(Frozen):
    """Means over the plays, with confidence intervals where demand is random, beside the analytic costs."""

    version: int = RESULT_VERSION
    system: str
    status: str = "simulated"
    time_unit: str
    seed: int
    replications: int
    horizon: float
    confidence: float
    total_cost: float
    total_cost_interval: Interval
    analytic_cost: float
    total_emissions: float | None
    total_emissions_interval: Interval
    facilities: dict[str, SimulatedFacility]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


def simulate(
    scenario: Scenario[Any],
    plan: GivenPlan | None = None,
    *,
    seed: int = 0,
    replications: int = 20,
    horizon: float | None = None,
    forecast_error: float = 0.0,
    confidence: float = 0.95,
) -> Simulation:
    """Play a plan out as stock movements; by default the one that the scenario's protocol agrees on.

    Parameters
    ----------
    horizon
        The time measured in each play. By default one cycle or, with random demand, about 20,000 units.
    forecast_error
        In lot sizing, each period's real demand is off by a share drawn evenly from plus or minus this.
    """
    system = catalog.system(scenario.public.system)
    _check_options(seed, replications, horizon, forecast_error, confidence, "periods" in system.terms.model_fields)
    if plan is None:
        plan = negotiate(scenario, keep_messages=False)
    priced = evaluate(scenario, plan)
    options = Options(np.random.default_rng(seed), horizon, forecast_error)
    names = scenario.public.names
    with about(file=scenario.file):
        first = system.simulate(scenario, priced.plan, options)
        plays = [_figures(first, names)]
        while first.random and len(plays) < replications:
            plays.append(_figures(system.simulate(scenario, priced.plan, options), names))
    costs, fill_rates, mean_stocks, emissions = np.array(plays, float).transpose(2, 0, 1)  # each by play and facility

    facilities = {}
    for column, name in enumerate(names):
        played = first.facilities[name]
        times, levels = played.stock.trace(played.window)
        facilities[name] = SimulatedFacility(
            plan=priced.facilities[name].plan,
            analytic_cost=priced.facilities[name].cost,
            mean_stock=mean_stocks[:, column].mean(),
            stock=Trace(time=tuple(times), level=tuple(levels)),
            **_estimate("cost", costs[:, column], confidence),
            **_estimate("fill_rate", fill_rates[:, column], confidence),
        )
    return Simulation(
        system=system.name,
        time_unit=scenario.terms.time_unit,
        seed=seed,
        replications=len(plays),
        horizon=first.facilities[names[0]].window.length,
        confidence=confidence,
        analytic_cost=priced.total_cost,
        facilities=facilities,
        notes=(*dict.fromkeys(note for _, note in scenario.notes), *first.notes),
        warnings=scenario.warnings,
        **_estimate("total_cost", costs.sum(axis=1), confidence),
        **_estimate("total_emissions", np.fmax.reduce(emissions, axis=1), confidence),
    )


def _check_options(
    seed: int, replications: int, horizon: float | None, forecast_error: float, confidence: float, by_period: bool
) -> None:
    if seed < 0:
        raise InputError("the seed must be 0 or more")
    if not 2 <= replications <= 100_000:
        raise InputError("give from 2 to 100,000 replications")
    if not 0 < confidence < 1:
        raise InputError("the confidence must lie between 0 and 1")
    if horizon is not None and (by_period or not 0 < horizon < np.inf):
        raise InputError("the horizon must be above 0; lot sizing has its own")
    if not 0 <= forecast_error <= 1:
        raise InputError("the forecast error is a share from 0 to 1, such as 0.4")
    if forecast_error and not by_period:
        raise InputError("a forecast error applies to lot sizing only; drop it")


def _figures(play: Play, names: Sequence[str]) -> list[tuple[Any, ...]]:
    """Each facility's cost, fill rate, mean stock and emissions in one play."""
    rows = []
    for name in names:
        played = play.facilities[name]
        rows.append((played.cost, played.fill_rate, played.stock.means(played.window)[0], played.emissions))
    return rows


def _estimate(field: str, values: Floats, confidence: float) -> dict[str, Any]:
    """The mean under the field's name, and beside it Student's interval if there are several values."""
    mean = float(np.mean(values))
    if np.isnan(mean):
        return {field: None, f"{field}_interval": None}
    if len(values) == 1:
        return {field: mean, f"{field}_interval": None}
    half = float(stdtrit(len(values) - 1, (1 + confidence) / 2) * np.std(values, ddof=1) / np.sqrt(len(values)))
    return {field: mean, f"{field}_interval": (mean - half, mean + half)}
