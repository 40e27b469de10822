"""Chu (2006), Table 4.15."""

from typing import Any

import numpy as np

from lotpact.api.loading import from_dict
from lotpact.api.negotiating import negotiate
from lotpact.api.simulating import simulate
from lotpact.api.solving import solve
from lotpact.studies.beds import chu_chain
from lotpact.studies.runner import Job
from lotpact.studies.tables import Run, Study, Table, over, table

ERRORS = (0.4, 0.8)
SERVICE = {
    "HLH-DP": (96.02, 92.39),
    "HLH-SM": (96.19, 92.73),
    "SP-WW": (95.87, 92.10),
    "SP-KCC": (96.04, 92.43),
    "SP-MS": (96.01, 92.37),
}
EXCESS = {"HLH-SM": (11.83, 8.94), "SP-WW": (3.12, 4.09), "SP-KCC": (3.30, 2.63), "SP-MS": (2.33, 2.00)}
PLANNERS = (*SERVICE, "tariff")


def jobs(instances: int, seed: int) -> list[Job]:
    return [{"seed": [seed, n]} for n in range(instances)]


def work(job: Job) -> dict[str, Any]:
    rng = np.random.default_rng(job["seed"])
    scenario, seed, result = from_dict(chu_chain(rng, 2, 1, None)), int(rng.integers(2**31)), {}
    plans = {name: (solve if name.startswith("SP") else negotiate)(scenario, name.lower()) for name in PLANNERS}
    for error in ERRORS:
        played = {
            name: simulate(scenario, plan, seed=seed, replications=30, forecast_error=error).facilities["plant-1"]
            for name, plan in plans.items()
        }
        for name, market in played.items():
            result[f"{name} service {error}"] = 100 * (market.fill_rate or 0)
            result[f"{name} excess {error}"] = 100 * (market.cost / played["HLH-DP"].cost - 1)
    return result


def tables(runs: list[Run]) -> list[Table]:
    def rows(figure: str, published: dict[str, tuple[float, float]]) -> dict[str, Any]:
        return {name: ([over(runs, f"{name} {figure} {e}") for e in ERRORS], published.get(name)) for name in PLANNERS}

    columns = [f"error up to {error:.0%}" for error in ERRORS]
    note = "The thesis does not say what becomes of a shortage; here it is lost, since its model has no backlog."
    return [
        table("Table 4.15: mean service level, %", columns, rows("service", SERVICE), within=1, digits=2, note=note),
        table(
            "Table 4.15: the market-facing facility's cost above HLH-DP's, %",
            columns,
            rows("excess", EXCESS),
            within=2,
            digits=2,
        ),
    ]


STUDY = Study("Chu (2006), Table 4.15, with tariff added", 100, jobs, work, tables)
