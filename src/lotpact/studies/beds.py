"""The test beds of the published experiments, as scenarios."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

Spec = dict[str, Any]


def star(system: str, terms: Spec, hub: Spec, buyers: Sequence[Spec], names: tuple[str, str] = ("dc", "r")) -> Spec:
    facilities = {f"{names[1]}{n}": {"suppliers": [names[0]], "private": buyer} for n, buyer in enumerate(buyers, 1)}
    return {"system": system, "terms": terms, "facilities": {names[0]: {"private": hub}, **facilities}}


def chu_vendor(rng: np.random.Generator, spread: int, utilization: float, buyers: int = 20) -> Spec:
    """Chu (2006), section 3.5: buyers' best intervals fall evenly on the first ``spread`` powers of two.

    The thesis names no time unit. Rates per year, with intervals in days, reproduce its tables.
    """
    holding, sections = rng.uniform(1, 20), []
    for level in rng.integers(spread, size=buyers).tolist():
        days = rng.uniform(2 ** (level - 0.5) if level else 0.1, 2 ** (level + 0.5))
        demand, own = rng.uniform(200, 600), holding + rng.uniform(1, 20)
        sections.append({"demand": demand, "holding_cost": own, "order_cost": own * demand * (days / 365) ** 2 / 2})
    rate = sum(section["demand"] for section in sections) / utilization
    vendor = {"setup_cost": rng.uniform(50, 100), "holding_cost": holding, "production_rate": rate}
    terms = {"time_unit": "year", "base_period": "1 day", "max_period": "128 days"}
    return star("vendor", terms, vendor, sections, ("vendor", "buyer-"))


def chu_chain(rng: np.random.Generator, echelons: int, suppliers: int, tbo: float | None, periods: int = 12) -> Spec:
    """Chu (2006), section 4.6.1. With no ``tbo``, each stock draws its time between orders from 2 to 4."""
    demand = rng.uniform(200, 400, periods).round()
    facilities: Spec = {}

    def stock(upstream: float) -> tuple[float, float]:
        echelon = rng.uniform(0.3, 0.5)
        return float(echelon * demand.mean() * (tbo or rng.uniform(2, 4)) ** 2 / 2), upstream + echelon

    def build(depth: int) -> str:
        name = f"plant-{len(facilities) + 1}"
        facility: Spec = facilities.setdefault(name, {})
        facility["suppliers"] = [build(depth + 1) for _ in range(suppliers if depth < echelons else 0)]
        inputs: Spec = {}
        for supplier in facility["suppliers"] or ["material"]:
            order, holding = stock(facilities[supplier]["private"]["holding_cost"] if facility["suppliers"] else 0.0)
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


def ding(
    rng: np.random.Generator,
    suppliers: int = 8,
    retailers: int = 8,
    capacity: float | None = None,
    *,
    supplier_order: float = 2,
    retailer_order: float = 2,
    warehouse_holding: float = 1,
    retailer_holding: float = 1,
    least_holding: float = 0,
) -> Spec:
    """Ding (2017), section 3.6. The two order costs are the upper ends for the first four of each tier."""
    holding = least_holding + rng.uniform(0, warehouse_holding, suppliers)
    names = [f"s{n}" for n in range(1, suppliers + 1)]
    facilities: Spec = {
        name: {
            "private": {"order_cost": rng.uniform(1, supplier_order if n < 4 else 2), "holding_cost": holding[n].item()}
        }
        for n, name in enumerate(names)
    }
    for n in range(retailers):
        local = holding + least_holding + rng.uniform(0, retailer_holding, suppliers)
        private = {
            "order_cost": rng.uniform(1, retailer_order if n < 4 else 2),
            "demand": dict(zip(names, rng.uniform(1, 2, suppliers).tolist(), strict=True)),
            "holding_cost": dict(zip(names, local.tolist(), strict=True)),
        }
        facilities[f"r{n + 1}"] = {"suppliers": names, "private": private}
    return {
        "system": "shared-warehouse",
        "terms": {"base_period": 2**-10, "truck_capacity": capacity},
        "facilities": facilities,
    }


def shang_zhou(h0: float, k0: float, k2: float, l0: int, l2: int, b2: float, demand2: float) -> Spec:
    """Shang and Zhou (2011), section 5.1, whose holding costs are echelon rates."""
    first = {"demand": 1, "order_cost": 1, "holding_cost": h0 + 1, "backorder_cost": 3, "lead_time": 1}
    second = {"demand": demand2, "order_cost": k2, "holding_cost": h0 + 1, "backorder_cost": b2, "lead_time": l2}
    return star("periodic-review", {}, {"order_cost": k0, "holding_cost": h0, "lead_time": l0}, [first, second])


def stenius_freight(cap: float | None) -> Spec:
    """Stenius (2014), Paper I, section 5."""
    reservations = [{"capacity": 5 * n, "cost": 1500 * n, "emissions": 200 * n} for n in range(5)]
    freight = {"reservations": reservations, "truck_capacity": 5, "truck_cost": 2000, "truck_emissions": 850}
    freight |= {"truck_unit_cost": 20, "truck_unit_emissions": 10}
    terms = {"groups": {"north": ["r1", "r2"], "south": ["r3"]}, "emissions_cap": cap}
    hub = {"holding_cost": 10, "lead_time": 10, "batch_size": 10, "freight": {"north": freight, "south": freight}}
    return star(
        "consolidation", terms, hub, [{"demand": 0.5, "holding_cost": 10, "backorder_cost": 100, "lead_time": 2}] * 3
    )


def stenius_lumpy(retailers: int, distance: float, ratio: float, backorder_cost: float, **warehouse: float) -> Spec:
    """Stenius (2014), Paper II, the test series of Table 4."""
    demands, lead_times = ((2, 1, 3), (1, 2, 1)) if retailers == 3 else ((2, 1, 2, 1, 4, 2), (1, 1, 2, 2, 1, 2))
    shared = {"variance_to_mean": ratio, "holding_cost": 1, "backorder_cost": backorder_cost}
    sections = [
        {"demand": d, "lead_time": distance * lead, **shared} for d, lead in zip(demands, lead_times, strict=True)
    ]
    names, first = [f"r{n}" for n in range(1, retailers + 1)], retailers * 2 // 3
    terms = {"base_period": 0.01, "groups": {"one": names[:first], "two": names[first:]}}
    return star("consolidation", terms, {"holding_cost": 1, **warehouse}, sections)


def stenius_split(number: int, delivery: str) -> Spec:
    """Stenius (2014), Paper III, the scenarios of Table 1, numbered from 1."""
    levels = product((2, 4, 8, 16), (5, 50), (1, 2), ((4, 2, 3, 4), (6, 4, 5, 6)))
    split_cost, backorder_cost, lead_time, (batch, *batches) = list(levels)[number - 1]
    shared = {
        "demand": 1,
        "holding_cost": 1,
        "backorder_cost": backorder_cost,
        "lead_time": lead_time,
        "split_cost": split_cost,
    }
    hub = {"holding_cost": 1, "lead_time": 4, "batch_size": batch}
    return star("split-delivery", {"delivery": delivery}, hub, [{"batch_size": size, **shared} for size in batches])
