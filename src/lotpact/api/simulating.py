"""Playing a plan out, many times over if demand is random."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from lotpact import catalog
from lotpact.api.negotiating import negotiate
from lotpact.api.solving import GivenPlan, evaluate
from lotpact.core.errors import InputError, about
from lotpact.core.messages import Frozen
from lotpact.core.outcome import RESULT_VERSION, Plan
from lotpact.networks.scenario import Scenario
from lotpact.oracle.simulation.stock import Options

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
    by_period = "periods" in system.terms.model_fields
    for wrong, message in (
        (seed < 0, "the seed must be 0 or more"),
        (not 2 <= replications <= 100_000, "give from 2 to 100,000 replications"),
        (not 0 < confidence < 1, "the confidence must lie between 0 and 1"),
        (
            horizon is not None and (by_period or not 0 < horizon < np.inf),
            "the horizon must be above 0; lot sizing has its own",
        ),
        (not 0 <= forecast_error <= 1, "the forecast error is a share from 0 to 1, such as 0.4"),
        (forecast_error and not by_period, "a forecast error applies to lot sizing only; drop it"),
    ):
        if wrong:
            raise InputError(message)
    priced = evaluate(scenario, negotiate(scenario, keep_messages=False) if plan is None else plan)
    options = Options(np.random.default_rng(seed), horizon, forecast_error)
    names = scenario.public.names
    with about(file=scenario.file):
        first = system.simulate(scenario, priced.plan, options)
        plays = (
            system.simulate(scenario, priced.plan, options) if n else first
            for n in range(replications if first.random else 1)
        )
        figures = np.array(
            [
                [
                    (p.cost, p.fill_rate, p.stock.means(p.window)[0], p.emissions)
                    for p in map(play.facilities.__getitem__, names)
                ]
                for play in plays
            ],
            float,
        )

    def estimate(name: str, values: Sequence[float] | np.ndarray) -> dict[str, Any]:
        mean = float(np.mean(values))
        count = len(values)
        if np.isnan(mean) or count == 1:
            return {name: None if np.isnan(mean) else mean, f"{name}_interval": None}
        half = float(stdtrit(count - 1, (1 + confidence) / 2) * np.std(values, ddof=1) / np.sqrt(count))
        return {name: mean, f"{name}_interval": (mean - half, mean + half)}

    facilities = {}
    for name, (costs, fill_rates, stocks, _) in zip(names, figures.transpose(1, 2, 0), strict=True):
        entry = priced.facilities[name]
        played = first.facilities[name]
        times, levels = played.stock.trace(played.window)
        facilities[name] = SimulatedFacility(
            plan=entry.plan,
            analytic_cost=entry.cost,
            mean_stock=stocks.mean(),
            stock=Trace(time=tuple(times), level=tuple(levels)),
            **estimate("cost", costs),
            **estimate("fill_rate", fill_rates),
        )
    return Simulation(
        system=system.name,
        time_unit=scenario.terms.time_unit,
        seed=seed,
        replications=len(figures),
        horizon=first.facilities[names[0]].window.length,
        confidence=confidence,
        analytic_cost=priced.total_cost,
        facilities=facilities,
        notes=(*dict.fromkeys(note for _, note in scenario.notes), *first.notes),
        warnings=scenario.warnings,
        **estimate("total_cost", figures[..., 0].sum(axis=1)),
        **estimate("total_emissions", np.fmax.reduce(figures[..., 3], axis=1)),
    )
