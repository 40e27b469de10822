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


def capacitated(seed: int, items: int = 40, firms: int = 6, periods: int = 16) -> dict[str, Any]:
    """After Tempelmeier and Derstroff (1996): a general bill of materials, with one hard capacity in each firm.

    Each item adds 1 to its components' holding costs, and its set-up cost follows from a time between orders. The
    first two firms face the market, and the others stand in series.
    """
    rng = np.random.default_rng([seed, items, periods])
    sizes = np.linspace(1, 3.5, firms)
    ends = np.round(np.cumsum(sizes) / sizes.sum() * items).astype(int)
    owned = np.split(np.arange(items), ends[:-1])
    feeding = [2, *range(2, firms)]
    uses: dict[int, set[int]] = {item: set() for item in range(items)}
    for firm, supplier in enumerate(feeding):
        for item in owned[firm]:
            uses[item] |= set(
                rng.choice(owned[supplier], min(rng.integers(1, 3 + (firm < 2)), len(owned[supplier])), False)
            )
    for supplier in range(2, firms):
        buyers = np.concatenate([owned[firm] for firm in range(firms - 1) if feeding[firm] == supplier])
        for part in set(owned[supplier]).difference(*(uses[item] for item in buyers)):
            uses[rng.choice(buyers)].add(part)
    needs, holding = np.zeros((items, periods)), np.ones(items)
    needs[: ends[1]] = rng.gamma(4, rng.uniform(20, 70, (ends[1], 1)) / 4, (ends[1], periods)).round()
    demand = needs[: ends[1]].copy()
    for item in range(items):
        needs[list(uses[item])] += needs[item]
        holding[items - 1 - item] += holding[list(uses[items - 1 - item])].sum()
    facilities, between = {}, rng.choice([1, 2, 4], firms)
    for firm, own in enumerate(owned):
        load = needs[own].sum(axis=0)
        capacity = max(load.mean() / rng.choice([0.5, 0.7, 0.9]), (np.cumsum(load) / np.arange(1, periods + 1)).max())
        supplier = f"firm-{feeding[firm]}" if firm < firms - 1 else None
        made = {
            f"p{item}": {
                "setup_cost": round(needs[item].mean() * int(between[firm]) ** 2 / 2 * rng.uniform(0.7, 1.3)),
                "holding_cost": holding[item],
                "resource": "line",
                "uses": {f"p{part}": 1 for part in sorted(uses[item])},
            }
            | ({"demand": demand[item].tolist()} if firm < 2 else {})
            for item in own
        }
        inputs = {part: {"from": supplier} for item in made.values() for part in item["uses"]}
        private = {"items": made, "inputs": inputs, "resources": {"line": {"capacity": np.ceil(capacity)}}}
        facilities[f"firm-{firm}"] = {"suppliers": [supplier] if supplier else [], "private": private}
    return {"system": "lot-sizing", "terms": {"surplus": "equal"}, "facilities": facilities}


def freight_star(retailers: int = 20, periods: int = 52) -> dict[str, Any]:
    """A warehouse that pays freight on an outside input, for which ``tariff`` must solve a mixed-integer program."""
    rng = np.random.default_rng(retailers)

    def table(kind: str, rates: list[tuple[float, float]], **more: float) -> dict[str, Any]:
        return {"kind": kind, "rates": [{"from": start, "rate": rate} for start, rate in rates], **more}

    delivery = {"dc": {"freight": table("all-units", [(0, 5.5), (70, 3.8), (150, 2.6)], minimum_charge=110)}}
    stores = [
        {"demand": rng.integers(10, 120, periods).tolist(), "holding_cost": rng.uniform(0.8, 2), "inputs": delivery}
        for _ in range(retailers)
    ]
    supply = {
        "outside": True,
        "order_cost": 4300,
        "freight": table("incremental", [(0, 1.8), (1300, 1.1), (3300, 0.6)]),
    }
    return beds.star("lot-sizing", {}, {"holding_cost": 0.4, "inputs": {"factory": supply}}, stores)
