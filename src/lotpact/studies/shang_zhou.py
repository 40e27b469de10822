"""Shang and Zhou (2011), section 5."""

from itertools import product
from typing import Any

import numpy as np

from lotpact.api.loading import from_dict
from lotpact.api.negotiating import negotiate
from lotpact.api.solving import solve
from lotpact.studies.beds import shang_zhou
from lotpact.studies.runner import Job
from lotpact.studies.tables import Run, Study, Table, over, spread_over, table

LEVELS = {
    "h0": (1, 2),
    "k0": (0.25, 16),
    "k2": (0.25, 16),
    "l0": (1, 3),
    "l2": (1, 3),
    "b2": (3, 18),
    "demand2": (0.5, 1),
}
SUBSETS: dict[str, tuple[dict[str, Any], tuple[float, float]]] = {
    "all": ({}, (2.94, 11.91)),
    "cheap orders at the warehouse": ({"k0": 0.25, "k2": 16, "demand2": 1}, (7.19, 11.91)),
    "dear orders at the warehouse": ({"k0": 16, "k2": 0.25, "demand2": 1}, (0.96, 1.65)),
}


def jobs(instances: int, seed: int) -> list[Job]:
    return spread_over([dict(zip(LEVELS, levels, strict=True)) for levels in product(*LEVELS.values())], instances)


def work(job: Job) -> dict[str, Any]:
    scenario = from_dict(shang_zhou(**job))
    agreed = negotiate(scenario, keep_messages=False)
    own, *theirs = (plan["interval"] for plan in agreed.plan.values())
    excess = 100 * (solve(scenario, "power-of-two").total_cost / agreed.total_cost - 1)
    return {
        "excess": excess,
        "over 5%": excess > 5,
        "not an integer ratio": any(own % t and t % own for t in theirs),
        "quotes above the optimum": agreed.total_cost > solve(scenario).total_cost * (1 + 1e-9),
    }


def tables(runs: list[Run]) -> list[Table]:
    excess: dict[str, Any] = {
        name: ([over(runs, "excess", reduce, **where) for reduce in (np.mean, np.max)], published)
        for name, (where, published) in SUBSETS.items()
    }
    published = {"over 5%": [34], "not an integer ratio": [0], "quotes above the optimum": None}
    counts: dict[str, Any] = {name: ([over(runs, name, np.sum)], theirs) for name, theirs in published.items()}
    ties = "The paper has no rule for ties in rounding, and 72 of its instances tie; here a tie goes to the shorter."
    return [
        table(
            "Section 5.2: power-of-two intervals, % above the optimum",
            ["mean", "largest"],
            excess,
            within=0.01,
            digits=2,
            note=ties,
        ),
        table("Instances", ["count"], counts, within=0, digits=0),
    ]


STUDY = Study("Shang and Zhou (2011), the 128 instances", 128, jobs, work, tables)
