"""Makes problems that nothing was tuned on, for the group ``known``: python benchmarks/redraw.py OLD NEW SEED

Only set-up costs are drawn anew, so each problem stays feasible, and its capacities stay as tight as they were.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from sealed import milp_cost

import lotpact
from lotpact.core.atomic import atomic, keep_inputs
from lotpact.core.errors import about
from lotpact.files.text import read_bytes

LONG_EFFORTS = (4, 16)
MILP_SECONDS = 60


def redraw_setup_costs(spec: dict[str, Any], rng: np.random.Generator) -> None:
    """Multiply each by a factor between a half and two. An item has one factor for all periods and sources."""
    for facility in spec["facilities"].values():
        private = facility["private"]
        items = private["items"].values() if "items" in private else [private]
        for item in items:
            factor = 2 ** rng.uniform(-1, 1)
            for part in (item, *item.get("sources", {}).values()):
                if "setup_cost" in part:
                    part["setup_cost"] = np.round(np.multiply(part["setup_cost"], factor), 2).tolist()


def best_known(spec: dict[str, Any]) -> float:
    """The cheapest plan of the long searches and the oracle's MILP. It proves nothing, and can be beaten.

    How far the MILP gets in its time depends on the machine, so the seed alone does not fix this cost.
    """
    costs = [milp_cost(spec, MILP_SECONDS)]
    for effort in LONG_EFFORTS:
        terms = spec.get("terms", {}) | {"effort": effort}
        scenario = lotpact.from_dict(spec | {"terms": terms})
        costs.append(lotpact.negotiate(scenario, "sealed", keep_messages=False).total_cost)
    return min(costs)


def read_scenarios(path: Path) -> list[dict[str, Any]]:
    specs = []
    for number, line in enumerate(read_bytes(path).splitlines(), 1):
        place = f"{path}, line {number}"
        try:
            spec = json.loads(line)["scenario"]
        except (ValueError, KeyError, TypeError):
            raise lotpact.InputError(f"{place}: write a JSON object that has a 'scenario'") from None
        with about(file=place):
            lotpact.from_dict(spec)
        specs.append(spec)
    return specs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, help="a file of problems")
    parser.add_argument("new", type=Path, help="the file to write")
    parser.add_argument("seed", type=int)
    arguments = parser.parse_args()
    if arguments.seed < 0:
        parser.error("give a seed of 0 or more")
    try:
        redraw(arguments.old, arguments.new, arguments.seed)
    except lotpact.InputError as error:
        parser.error(str(error))


def redraw(old: Path, new: Path, seed: int) -> None:
    keep_inputs([old], new)
    rng = np.random.default_rng(seed)
    specs = read_scenarios(old)
    for spec in specs:
        redraw_setup_costs(spec, rng)
    with atomic(new) as file, ProcessPoolExecutor() as pool:
        for spec, cost in zip(specs, pool.map(best_known, specs), strict=True):
            line = json.dumps({"best_known": cost, "scenario": spec}) + "\n"
            file.write(line.encode())


if __name__ == "__main__":
    main()
