"""Ding (2017), sections 3.6 and 4.7: the cost of decentralization."""

from typing import Any

import numpy as np

from lotpact.api.loading import from_dict
from lotpact.api.negotiating import negotiate
from lotpact.api.solving import solve
from lotpact.studies.beds import ding
from lotpact.studies.runner import Job
from lotpact.studies.tables import Run, Study, Table, over, table

BEDS: dict[str, dict[str, Any]] = {
    "8 by 8": {},
    "1 supplier": {"suppliers": 1},
    "50 suppliers": {"suppliers": 50},
    "1 retailer": {"retailers": 1},
    "50 retailers": {"retailers": 50},
    "dear orders at half the suppliers": {"supplier_order": 750},
    "dear orders at half the retailers": {"retailer_order": 750},
    "dear holding at the warehouse": {"warehouse_holding": 25},
    "dear holding at the retailers": {"retailer_holding": 25},
}
TRUCK_BEDS = {f"trucks of {capacity}": {"capacity": capacity} for capacity in (1, 5, 20)} | {
    f"trucks of 5, {name}": {"capacity": 5, **BEDS[name]}
    for name in ("50 suppliers", "50 retailers", "dear holding at the retailers")
}
PROTOCOLS = {
    "ZIO": "retailer-led-zio",
    "order-up-to": "retailer-led-order-up-to",
    "power of two": "retailer-led-power-of-two",
    "quotes": "quotes",
}
METHODS = {"central ZIO": "zio", "central power of two": "power-of-two-down"}
TABLE_3_1 = {50: 1329.69, 100: 3595.23, 200: 10903.95}


def jobs(instances: int, seed: int) -> list[Job]:
    beds = [{"bed": bed, "seed": [seed, b, n]} for b, bed in enumerate(BEDS | TRUCK_BEDS) for n in range(instances)]
    return beds + [{"size": size, "seed": [seed, size]} for size in TABLE_3_1]


def work(job: Job) -> dict[str, Any]:
    rng = np.random.default_rng(job["seed"])
    if size := job.get("size"):
        return {"bound": solve(from_dict(ding(rng, size, size, least_holding=1)), "lower-bound").total_cost}
    scenario = from_dict(ding(rng, **(BEDS | TRUCK_BEDS)[job["bed"]]))
    outcomes = {name: negotiate(scenario, protocol, keep_messages=False) for name, protocol in PROTOCOLS.items()}
    outcomes |= {name: solve(scenario, method) for name, method in METHODS.items()}
    bound = solve(scenario, "lower-bound").total_cost
    return {name: outcome.total_cost / bound for name, outcome in outcomes.items()}


def tables(runs: list[Run]) -> list[Table]:
    def rows(
        beds: dict[str, Any], policies: list[str], reduce: Any, limits: list[float | None] | None
    ) -> dict[str, Any]:
        return {bed: ([over(runs, policy, reduce, bed=bed) for policy in policies], limits) for bed in beds}

    plain, trucked = list(PROTOCOLS), ["ZIO", "order-up-to", *METHODS, "quotes"]
    plotted = "The thesis gives these only as plots, and prices two policies by upper bounds; these are true costs."
    usual = "The limits are those that section 4.7.1 calls usual."
    bounds: dict[str, Any] = {f"{n} by {n}": ([over(runs, "bound", size=n)], [cost]) for n, cost in TABLE_3_1.items()}
    return [
        table(
            "Section 3.6: mean cost over the lower bound",
            plain,
            rows(BEDS, plain, np.mean, None),
            within=0,
            digits=3,
            note=plotted,
        ),
        table(
            "Section 3.6: worst case, and its guarantee",
            plain,
            rows(BEDS, plain, np.max, [1.5, 2.5, 1.591, 1.061]),
            within=None,
            digits=3,
        ),
        table(
            "Section 4.7: mean cost over the lower bound",
            trucked,
            rows(TRUCK_BEDS, trucked, np.mean, [1.2, 1.4, 1.2, 1.2, None]),
            within=None,
            digits=3,
            note=usual,
        ),
        table(
            "Section 4.7: worst case, and its guarantee",
            trucked,
            rows(TRUCK_BEDS, trucked, np.max, [1.5, 2.5, 1.5, 2, None]),
            within=None,
            digits=3,
        ),
        table(
            "Table 3.1: the lower bound",
            ["cost"],
            bounds,
            within=200,
            note="The stated distributions do not give the printed costs.",
        ),
    ]


STUDY = Study("Ding (2017), sections 3.6 and 4.7, with quotes added", 20, jobs, work, tables)
