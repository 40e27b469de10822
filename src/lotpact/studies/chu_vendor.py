"""Chu (2006), Tables 3.1 to 3.3."""

from itertools import product
from typing import Any

import numpy as np

from lotpact.api.loading import from_dict
from lotpact.api.negotiating import negotiate
from lotpact.api.solving import solve
from lotpact.studies.beds import chu_vendor
from lotpact.studies.runner import Job
from lotpact.studies.tables import Run, Study, Table, over, table

SPREADS = {"low": 3, "medium": 5, "high": 7}
UTILIZATIONS = (0.4, 0.6, 0.8)
PUBLISHED = {  # by utilization, then by spread
    "CRPP-PI": ((-1.9, -1.9, -1.7), (-2.1, -1.8, -1.6), (-1.6, -1.5, -1.4)),
    "ARPP-PI": ((0.8, 6.2, 11.5), (3.15, 12.1, 20.8), (5.9, 16.9, 27.1)),
    "ARPP over CRPP": ((2.7, 7.9, 12.9), (5.2, 13.6, 22.0), (7.3, 18.2, 28.1)),
    "least": ((-3.0, 0.3, -1.0), (-1.2, 4.2, 7.5), (1.0, 7.3, 14.9)),
    "most": ((6.8, 20.2, 29.4), (6.9, 21.9, 40.6), (9.2, 26.9, 41.0)),
}


def jobs(instances: int, seed: int) -> list[Job]:
    cells = product(SPREADS.values(), UTILIZATIONS, range(instances))
    return [{"spread": s, "utilization": u, "seed": [seed, s, round(10 * u), n]} for s, u, n in cells]


def work(job: Job) -> dict[str, Any]:
    scenario = from_dict(chu_vendor(np.random.default_rng(job["seed"]), job["spread"], job["utilization"]))
    reference = solve(scenario, "banerjee-burton").total_cost
    costs = {name: negotiate(scenario, name.lower()).total_cost for name in ("CRPP-PI", "ARPP-PI", "quotes")}
    gains = {name: 100 * (1 - cost / reference) for name, cost in costs.items()}
    return gains | {"ARPP over CRPP": 100 * (1 - costs["ARPP-PI"] / costs["CRPP-PI"])}


def tables(runs: list[Run]) -> list[Table]:
    def rows(label: str, field: str, reduce: Any = np.mean) -> dict[str, Any]:
        return {
            f"{label}, utilization {u}": (
                [over(runs, field, reduce, utilization=u, spread=spread) for spread in SPREADS.values()],
                PUBLISHED[label][i] if label in PUBLISHED else None,
            )
            for i, u in enumerate(UTILIZATIONS)
        }

    columns = [f"{name} spread" for name in SPREADS]
    means = {key: row for name in ("CRPP-PI", "ARPP-PI", "quotes") for key, row in rows(name, name).items()}
    extremes = rows("least", "ARPP-PI", np.min) | rows("most", "ARPP-PI", np.max)
    return [
        table("Table 3.1: mean saving over Banerjee and Burton, %", columns, means, within=2),
        table(
            "Table 3.2: mean saving of ARPP over CRPP, %", columns, rows("ARPP over CRPP", "ARPP over CRPP"), within=2
        ),
        table(
            "Table 3.3: extremes of ARPP's saving, %",
            columns,
            extremes,
            within=5,
            note="The thesis drew 100 instances a cell.",
        ),
    ]


STUDY = Study("Chu (2006), Tables 3.1 to 3.3, with quotes added", 100, jobs, work, tables)
