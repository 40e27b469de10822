"""Chu (2006), Tables 4.7 to 4.14."""

from itertools import product
from typing import Any

import numpy as np

from lotpact.api.loading import from_dict
from lotpact.api.negotiating import negotiate
from lotpact.api.solving import solve
from lotpact.studies.beds import chu_chain
from lotpact.studies.runner import Job
from lotpact.studies.tables import Run, Study, Table, over, table

SHAPES = tuple(product((2, 3, 4, 5), (1, 2, 3)))
"""Echelons, and suppliers for each facility."""
EXCESS: dict[int | None, dict[str, tuple[int, ...]]] = {  # by time between orders, then by shape
    2: {
        "HLH-DP": (6, 8, 8, 14, 11, 11, 17, 13, 10, 20, 13, 10),
        "HLH-DP(10)": (6, 8, 8, 14, 12, 11, 18, 13, 10, 21, 13, 10),
        "HLH-DP(20)": (6, 8, 8, 14, 12, 11, 18, 14, 10, 21, 14, 10),
        "HLH-SM": (10, 13, 13, 12, 12, 12, 11, 11, 10, 10, 11, 9),
        "HLH-SM(10)": (10, 13, 13, 12, 12, 12, 11, 11, 10, 11, 11, 9),
        "HLH-SM(20)": (10, 13, 13, 12, 12, 12, 11, 11, 10, 11, 12, 10),
        "SP-WW": (18, 16, 16, 23, 19, 18, 25, 20, 17, 27, 20, 17),
        "SP-KCC": (0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
        "SP-MS": (11, 11, 9, 17, 13, 9, 19, 13, 10, 22, 14, 10),
    },
    3: {
        "HLH-DP": (4, 5, 6, 9, 12, 12, 14, 17, 15, 20, 19, 16),
        "HLH-DP(10)": (4, 6, 7, 9, 14, 12, 14, 17, 15, 20, 19, 16),
        "HLH-DP(20)": (4, 6, 7, 9, 14, 12, 14, 17, 16, 20, 19, 17),
        "HLH-SM": (12, 13, 15, 11, 14, 15, 9, 13, 14, 8, 13, 13),
        "HLH-SM(10)": (12, 13, 15, 11, 15, 15, 9, 13, 14, 8, 13, 13),
        "HLH-SM(20)": (12, 13, 15, 11, 15, 15, 9, 13, 15, 9, 13, 14),
        "SP-WW": (16, 18, 27, 25, 26, 24, 32, 30, 25, 43, 32, 26),
        "SP-KCC": (0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
        "SP-MS": (8, 8, 8, 11, 13, 12, 15, 18, 15, 20, 20, 16),
    },
    4: {
        "HLH-DP": (5, 6, 6, 10, 11, 12, 15, 19, 15, 19, 22, 16),
        "HLH-DP(10)": (5, 6, 7, 10, 11, 12, 15, 19, 15, 19, 22, 16),
        "HLH-DP(20)": (5, 6, 7, 10, 11, 13, 15, 19, 16, 20, 22, 17),
        "HLH-SM": (11, 13, 15, 9, 12, 12, 11, 12, 12, 7, 13, 16),
        "HLH-SM(10)": (11, 13, 15, 9, 12, 12, 11, 12, 13, 7, 13, 17),
        "HLH-SM(20)": (11, 13, 16, 9, 12, 13, 11, 12, 13, 7, 14, 17),
        "SP-WW": (16, 18, 19, 24, 28, 27, 31, 35, 31, 37, 39, 31),
        "SP-KCC": (0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
        "SP-MS": (9, 9, 8, 13, 13, 13, 17, 19, 16, 21, 23, 17),
    },
    None: {
        "HLH-DP": (3, 4, 5, 5, 8, 8, 9, 13, 12, 12, 16, 13),
        "HLH-DP(10)": (3, 4, 5, 5, 8, 9, 9, 13, 13, 12, 16, 14),
        "HLH-DP(20)": (3, 4, 6, 5, 8, 9, 9, 14, 13, 12, 16, 15),
        "HLH-SM": (12, 15, 15, 12, 14, 16, 23, 17, 17, 13, 16, 16),
        "HLH-SM(10)": (12, 15, 15, 12, 14, 16, 23, 18, 17, 13, 16, 16),
        "HLH-SM(20)": (12, 15, 15, 12, 15, 16, 23, 18, 18, 13, 17, 17),
        "SP-WW": (7, 9, 8, 12, 15, 14, 17, 20, 18, 21, 23, 18),
        "SP-KCC": (2, 1, 1, 5, 3, 2, 6, 4, 3, 9, 5, 4),
        "SP-MS": (9, 7, 5, 6, 7, 6, 9, 10, 8, 12, 12, 9),
    },
}
IMPROVEMENT = {  # by suppliers, then by echelons
    "HLH-DP": ((8, 9, 9, 10), (8, 9, 8, 8), (7, 8, 7, 7)),
    "HLH-SM": ((2, 8, 12, 17), (1, 7, 10, 11), (0, 5, 7, 7)),
}
ITERATIONS = {"HLH-DP": (20, 26, 34), "HLH-SM": (56, 51, 54)}


def jobs(instances: int, seed: int) -> list[Job]:
    cells = product(range(instances), EXCESS, SHAPES)
    return [{"tbo": tbo, "echelons": e, "suppliers": s, "seed": [seed, tbo or 0, e, s, n]} for n, tbo, (e, s) in cells]


def work(job: Job) -> dict[str, Any]:
    spec = chu_chain(np.random.default_rng(job["seed"]), job["echelons"], job["suppliers"], job["tbo"])
    scenario = from_dict(spec)
    outcomes = {name: solve(scenario, name.lower()) for name in ("SP-WW", "SP-KCC", "SP-MS")}
    outcomes |= {name: negotiate(scenario, name.lower(), keep_messages=False) for name in ("tariff", *ITERATIONS)}
    for percent in (10, 20):
        for facility in spec["facilities"].values():
            facility["private"]["strategy"] = {"markup": percent / 100}
        shaded = from_dict(spec)
        outcomes |= {f"{name}({percent})": negotiate(shaded, name.lower(), keep_messages=False) for name in ITERATIONS}
    optimum = solve(scenario).total_cost
    result = {name: 100 * (outcome.total_cost / optimum - 1) for name, outcome in outcomes.items()}
    for name in ITERATIONS:
        result[f"{name} improvement"] = 100 * (1 - outcomes[name].total_cost / outcomes["SP-WW"].total_cost)
        result[f"{name} iterations"] = float(
            np.mean([link["iterations"] for link in outcomes[name].to_dict()["links"]])
        )
    return result


def tables(runs: list[Run]) -> list[Table]:
    def by_shape(name: str, tbo: int | None, reduce: Any = np.mean) -> list[float | None]:
        return [over(runs, name, reduce, tbo=tbo, echelons=e, suppliers=s) for e, s in SHAPES]

    found, shapes = [], [f"{echelons} echelons, {suppliers} each" for echelons, suppliers in SHAPES]
    for number, (tbo, published) in enumerate(EXCESS.items(), 7):
        ours = {name: by_shape(name, tbo) for name in (*published, "tariff")}
        rows: dict[str, Any] = {
            shape: ([row[i] for row in ours.values()], [*(row[i] for row in published.values()), None])
            for i, shape in enumerate(shapes)
        }
        found.append(table(f"Table 4.{number}: mean % above the optimum, TBO {tbo or '2 to 4'}", ours, rows, within=5))
    for number, name in ((11, "HLH-DP"), (13, "HLH-SM")):
        rows = {
            f"{s} each": ([over(runs, f"{name} improvement", echelons=e, suppliers=s) for e in (2, 3, 4, 5)], published)
            for s, published in enumerate(IMPROVEMENT[name], 1)
        }
        columns = [f"{e} echelons" for e in (2, 3, 4, 5)]
        found.append(table(f"Table 4.{number}: mean saving of {name} over SP-WW, %", columns, rows, within=5))
        ours_only = [over(runs, f"{name} iterations", tbo=None, echelons=2, suppliers=s) for s in (1, 2, 3)]
        note = "Here a link stops once its two compensations have met; the thesis gives neither its limit nor theta."
        title, rows = f"Table 4.{number + 1}: mean iterations on a link", {name: (ours_only, ITERATIONS[name])}
        found.append(table(title, ["1 supplier", "2 suppliers", "3 suppliers"], rows, within=5, note=note))
    rows = {"tariff": ([over(runs, "tariff"), over(runs, "tariff", np.max)], None)}
    return [*found, table("The whole bed: % above the optimum", ["mean", "largest"], rows, within=0, digits=4)]


STUDY = Study(
    "Chu (2006), Tables 4.7 to 4.14, with tariff added; the thesis drew 100 instances a cell", 10, jobs, work, tables
)
