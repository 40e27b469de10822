"""Stenius (2014): Paper I's cost against emissions, Paper II's Table 4 and Paper III's Table 1."""

from itertools import product
from typing import Any

import numpy as np

from lotpact.api.loading import from_dict
from lotpact.api.negotiating import negotiate
from lotpact.studies import beds
from lotpact.studies.runner import Job
from lotpact.studies.tables import Run, Study, Table, over, spread_over, table

CAPS = {None: (881.89, 131.67), 125: None, 110: None, 100: (913.17, 99.91), 95: None, 90: None, 86.3: (1036.04, 86.29)}
TABLE_4: dict[tuple[str, int] | None, tuple[float, ...]] = {
    ("ratio", 1): (82.02, 19.11, 15.08, 3.24),
    ("ratio", 5): (141.00, 20.67, 23.75, 3.05),
    ("backorder_cost", 10): (93.66, 18.19, 15.88, 3.30),
    ("backorder_cost", 100): (129.37, 21.59, 22.94, 2.99),
    ("shipment_cost", 10): (81.96, 21.25, 15.97, 1.54),
    ("shipment_cost", 100): (141.07, 18.53, 22.85, 4.75),
    None: (111.51, 19.89, 19.41, 3.15),
}
DELIVERIES = ("mixed", "partial", "complete")
TABLE_1 = (
    (10.02, 10.18, 10.70), (11.91, 11.98, 14.04), (11.28, 11.44, 11.98), (12.99, 13.06, 15.06),
    (16.26, 16.37, 17.36), (18.79, 18.84, 20.95), (18.47, 18.62, 19.47), (20.88, 20.93, 23.01),
    (10.31, 10.82, 10.70), (12.35, 12.59, 14.04), (11.60, 12.15, 11.98), (13.45, 13.73, 15.06),
    (16.51, 16.76, 17.36), (19.14, 19.30, 20.95), (18.74, 19.08, 19.47), (21.23, 21.39, 23.01),
    (10.57, 11.94, 10.70), (13.00, 13.78, 14.04), (11.85, 13.44, 11.98), (14.12, 14.97, 15.06),
    (16.84, 17.51, 17.36), (19.67, 20.06, 20.95), (19.06, 19.98, 19.47), (21.81, 22.25, 23.01),
    (10.69, 13.53, 10.70), (13.64, 15.52, 14.04), (11.97, 15.14, 11.98), (14.71, 16.90, 15.06),
    (17.15, 18.54, 17.36), (20.28, 21.26, 20.95), (19.34, 21.25, 19.47), (22.47, 23.64, 23.01),
)  # fmt: skip
LEVELS = {
    "retailers": (3, 6),
    "distance": (1, 2),
    "ratio": (1, 5),
    "backorder_cost": (10, 100),
    "shipment_cost": (10, 100),
    "lead_time": (1, 5),
    "batch_size": (2, 20),
}
BEDS: dict[int, Any] = {1: beds.stenius_freight, 2: beds.stenius_lumpy, 3: beds.stenius_split}


def jobs(instances: int, seed: int) -> list[Job]:
    first: list[Job] = [{"paper": 1, "cap": cap} for cap in CAPS]
    second = [{"paper": 2, **dict(zip(LEVELS, levels, strict=True))} for levels in product(*LEVELS.values())]
    third = [{"paper": 3, "number": n, "delivery": delivery} for n, delivery in product(range(1, 33), DELIVERIES)]
    return [job for paper in (first, second, third) for job in spread_over(paper, instances)]


def work(job: Job) -> dict[str, Any]:
    spec = BEDS[job["paper"]](**{key: value for key, value in job.items() if key != "paper"})
    outcome = negotiate(from_dict(spec), keep_messages=False)
    warehouse, *retailers = outcome.plan.values()
    if job["paper"] != 2:
        return {"cost": outcome.total_cost, "emissions": getattr(outcome, "total_emissions", None)}
    return {
        "cost": outcome.total_cost,
        "reorder point": warehouse["reorder_point"],
        "base stock": float(np.mean([plan["base_stock"] for plan in retailers])),
        "interval": float(np.mean(list(warehouse["interval"].values()))),
    }


def tables(runs: list[Run]) -> list[Table]:
    figures, averages = ("cost", "emissions"), ("cost", "reorder point", "base stock", "interval")
    first: dict[str, Any] = {
        f"cap {cap or 'none'}": ([over(runs, f, paper=1, cap=cap) for f in figures], published)
        for cap, published in CAPS.items()
    }
    second: dict[str, Any] = {}
    for subset, published in TABLE_4.items():
        where = dict([subset] if subset else [])
        second[" ".join(map(str, subset or ["all"]))] = (
            [over(runs, f, np.mean, paper=2, **where) for f in averages],
            published,
        )
    third: dict[str, Any] = {
        f"scenario {n}": ([over(runs, "cost", number=n, delivery=d) for d in DELIVERIES], published)
        for n, published in enumerate(TABLE_1, 1)
    }
    least = "The least emissions are 86.2911, so the printed cap of 86.29 cannot be met."
    return [
        table("Paper I, Table 1: cost against emissions", figures, first, within=0.01, digits=2, note=least),
        table("Paper II, Table 4: means of the optimal plans", averages, second, within=0.01, digits=2),
        table("Paper III, Table 1: optimal costs", DELIVERIES, third, within=0.01, digits=2),
    ]


STUDY = Study("Stenius (2014): Paper I's caps, Paper II's Table 4 and Paper III's Table 1", 128, jobs, work, tables)
