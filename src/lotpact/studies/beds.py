"""The test beds of the published experiments, as scenarios."""

from collections.abc import Sequence
from typing import Any

import numpy as np

Spec = dict[str, Any]


def star(
    system: str, terms: Spec, hub: Spec, buyers: Sequence[Spec], names: tuple[str, str] = ("dc", "r")
) -> Spec:
    facilities = {
        f"{names[1]}{n}": {"suppliers": [names[0]], "private": buyer} for n, buyer in enumerate(buyers, 1)
    }
    return {"system": system, "terms": terms, "facilities": {names[0]: {"private": hub}, **facilities}}


def chu_vendor(rng: np.random.Generator, spread: int, utilization: float, buyers: int = 20) -> Spec:
    """Chu (2006), section 3.5: buyers' best intervals fall evenly on the first ``spread`` powers of two.

    The thesis names no time unit. Rates per year, with intervals in days, reproduce its tables.
    """
    holding, sections = rng.uniform(1, 20), []
    for level in rng.integers(spread, size=buyers).tolist():
        days = rng.uniform(2 ** (level - 0.5) if level else 0.1, 2 ** (level + 0.5))
        demand, own = rng.uniform(200, 600), holding + rng.uniform(1, 20)
        sections.append(
            {"demand": demand, "holding_cost": own, "order_cost": own * demand * (days / 365) ** 2 / 2}
        )
    rate = sum(section["demand"] for section in sections) / utilization
    vendor = {"setup_cost": rng.uniform(50, 100), "holding_cost": holding, "production_rate": rate}
    terms = {"time_unit": "year", "base_period": "1 day", "max_period": "128 days"}
    return star("vendor", terms, vendor, sections, ("vendor", "buyer-"))


def chu_chain(
    rng: np.random.Generator, echelons: int, suppliers: int, tbo: float | None, periods: int = 12
) -> Spec:
    """Chu (2006), section 4.6.1. With no ``tbo``, each stock draws its time between orders from 2 to 4."""
    demand = rng.uniform(200, 400, periods).round()
    facilities: Spec = {}

    def stock(upstream: float) -> tuple[float, float]:
        echelon = rng.uniform(0.3, 0.5)
        return float(echelon * demand.mean() * (tbo or rng.uniform(2, 4)) ** 2 / 2), upstream + echelon

    def build(depth: int) -> str:
        name = f"plant-{len(facilities) + 1}"
        facilities[name] = facility = {}
        facility["suppliers"] = [build(depth + 1) for _ in range(suppliers if depth < echelons else 0)]
        inputs: Spec = {}
        for supplier in facility["suppliers"] or ["material"]:
            order, holding = stock(
                facilities[supplier]["private"]["holding_cost"] if facility["suppliers"] else 0.0
            )
            inputs[supplier] = {
                "order_cost": order,
                "holding_cost": holding,
                "outside": not facility["suppliers"],
            }
        setup, holding = stock(sum(given["holding_cost"] for given in inputs.values()))
        facility["private"] = {"setup_cost": setup, "holding_cost": holding, "inputs": inputs}
        return name

    facilities[build(1)]["private"]["demand"] = demand.tolist()
    return {"system": "lot-sizing", "facilities": facilities}
