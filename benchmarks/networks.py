"""A scenario of any size for each system. Under random demand the total demand stays the same."""

from typing import Any

import numpy as np

from lotpact.studies import beds


def sized(system: str, size: int) -> dict[str, Any]:
    rng = np.random.default_rng(size)

    def draw(**ranges: tuple[float, float]) -> list[dict[str, float]]:
        return [{field: rng.uniform(*between) for field, between in ranges.items()} for _ in range(size)]

    share = 6 / size
    random = draw(demand=(0.5 * share, 1.5 * share), holding_cost=(1, 2), backorder_cost=(8, 12))
    hub = {"holding_cost": 0.8, "lead_time": 2}
    match system:
        case "warehouse":
            buyers = draw(demand=(1000, 9000), order_cost=(20, 600), holding_cost=(2.5, 6))
            return beds.star(system, {"base_period": "1 week"}, {"order_cost": 200 * size, "holding_cost": 2}, buyers)
        case "vendor":
            return beds.chu_vendor(rng, 5, 0.6, size)
        case "serial":
            return beds.chu_chain(rng, size, 1, None, 26)
        case "assembly":
            return beds.chu_chain(rng, round(np.log(2 * size + 1) / np.log(3)), 3, None, 26)
        case "distribution":
            stores = [
                s | {"demand": rng.integers(5, 100, 12).tolist()}
                for s in draw(setup_cost=(20, 100), holding_cost=(0.6, 1))
            ]
            return beds.star("lot-sizing", {}, {"setup_cost": 50 * size, "holding_cost": 0.5}, stores)
        case "shared-warehouse":
            return beds.ding(rng, 5, size)
        case "shared-warehouse-poisson":
            retailers = [r | {"order_cost": 5, "lead_time": 1} for r in random]
            return beds.star(system, {}, hub | {"order_cost": 30, "expedite_cost": 8}, retailers)
        case "periodic-review":
            return beds.star(
                system, {}, hub | {"order_cost": 20}, [r | {"order_cost": 3 * share, "lead_time": 1} for r in random]
            )
        case "consolidation":
            names = [f"r{n}" for n in range(1, size + 1)]
            terms = {"base_period": 0.25, "groups": {"odd": names[::2], "even": names[1::2]}}
            retailers = [r | {"lead_time": 1, "variance_to_mean": 2} for r in random]
            return beds.star(system, terms, hub | {"batch_size": 8, "shipment_cost": 10}, retailers)
    retailers = [r | {"lead_time": 1, "batch_size": 2 + n % 2, "split_cost": 4} for n, r in enumerate(random)]
    return beds.star("split-delivery", {"delivery": system.split()[-1]}, hub | {"batch_size": 4}, retailers)
