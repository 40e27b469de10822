"""Named examples, and seeded random scenarios, for all tests."""

import itertools
import os
from pathlib import Path

import numpy as np

from lotpact import catalog
from lotpact.files.documents import parse_yaml
from lotpact.studies.beds import star

ROOT = Path(__file__).parent.parent
SCENARIOS = ROOT / "scenarios"
CHU = SCENARIOS / "chu-warehouse.yaml"


def sampled(seeds):
    """The first third of a slow test's seeds, or all of them under 'make thorough'."""
    if os.environ.get("LOTPACT_ALL_SEEDS"):
        return seeds
    return seeds[: max(len(seeds) // 3, 2)]


def example(name):
    return parse_yaml((SCENARIOS / f"{name}.yaml").read_text())


def starter(system):
    return parse_yaml(catalog.starter(system))


def shop_and_maker():
    """Two firms that gain by a sealed search which takes a moment."""
    shop = {"demand": [30, 45, 20, 50, 35], "setup_cost": 20, "holding_cost": 2}
    maker = {"setup_cost": 300, "holding_cost": 1.9}
    return {
        "system": "lot-sizing",
        "protocol": "sealed",
        "terms": {"surplus": "equal", "effort": 0.01},
        "facilities": {"shop": {"suppliers": ["maker"], "private": shop}, "maker": {"private": maker}},
    }


def dearer_by_hlh():
    """A chain on which HLH ends above going alone, so that the supplier loses by its plan."""
    buyer = {
        "demand": [345, 215, 327, 379, 319, 262, 335, 394, 205, 225, 215, 254],
        "setup_cost": 502.59,
        "holding_cost": 1.7,
        "inputs": {"supplier": {"order_cost": 646.31, "holding_cost": 1.314}},
    }
    supplier = {
        "setup_cost": 579.58,
        "holding_cost": 0.818,
        "inputs": {"material": {"order_cost": 486.42, "holding_cost": 0.373, "outside": True}},
    }
    facilities = {"buyer": {"suppliers": ["supplier"], "private": buyer}, "supplier": {"private": supplier}}
    return {"system": "lot-sizing", "protocol": "hlh-dp", "facilities": facilities}


def alone(**private):
    return {"system": "lot-sizing", "facilities": {"shop": {"private": private}}}


def pair(shop, maker, **terms):
    facilities = {"shop": {"suppliers": ["maker"], "private": shop}, "maker": {"private": maker}}
    return {"system": "lot-sizing", "terms": terms, "facilities": facilities}


def every_protocol():
    """A small scenario for each protocol of each system, and for each shape that changes the dialogue."""
    cases = {
        f"{system}-{protocol}": starter(system) | {"protocol": protocol}
        for system in catalog.SYSTEMS
        for protocol in catalog.system(system).protocols
    }
    cases["lot-sizing-sealed"]["terms"]["effort"] = 0.05
    return cases | {
        "network": network(8) | {"protocol": "sealed"},
        "mutual": mutual_and_perishable(3) | {"protocol": "sealed"},
        "assembly": example("chu-assembly"),
        "distribution": example("freight-distribution"),
        "mixed": example("split-delivery"),
    }


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def size(self, low, high):
        """Even on a log scale."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def chance(self, probability):
        return self.rng.random() < probability


def hub(system, seed, ties=False, base_period="1 week"):
    """With ``ties``, all figures are powers of two, so that many plans cost exactly the same."""
    dice = Dice(seed)

    def draw(low, high):
        return 2.0 ** round(np.log2(dice.size(low, high))) if ties else dice.size(low, high)

    buyers = [
        {"demand": draw(200, 4000), "order_cost": draw(5, 600), "holding_cost": draw(1, 8)}
        for _ in range(dice.pick(1, 2, 3))
    ]
    terms = {"base_period": 1 / 32 if ties else base_period, "surplus": dice.pick("supplier", "equal")}
    if system == "warehouse":
        return star(system, terms, {"order_cost": draw(20, 20_000), "holding_cost": draw(0.5, 4)}, buyers)
    rate = sum(buyer["demand"] for buyer in buyers) * dice.pick(1.1, 1.5, 2, 4)
    vendor = {"setup_cost": draw(20, 2000), "holding_cost": draw(0.5, 4), "production_rate": rate}
    return star(system, terms | {"max_period": 0.7}, vendor, buyers)


def freight(dice, kind=None):
    rates = [{"from": 0, "rate": 4}, {"from": dice.pick(20, 35), "rate": 2.5}, {"from": dice.pick(60, 90), "rate": 1}]
    return {"kind": kind or dice.pick("all-units", "incremental"), "minimum_charge": dice.pick(0, 40), "rates": rates}


def chain(seed, *, varying=False, with_freight=False, distribution=False, periods=None, facilities=None):
    """Idle periods, fractions, usage, cross-docks, zero costs and inputs that are not stored all occur."""
    dice = Dice(seed)
    count = facilities or (dice.pick(3, 4) if distribution else dice.pick(1, 2, 3, 5))
    periods = periods or dice.pick(1, 3, 5, 7)

    def cost(high):
        if varying and dice.chance(0.4):
            return dice.rng.uniform(0, high, periods).round(1).tolist()
        return 0 if dice.chance(0.1) else round(dice.rng.uniform(0, high), 1)

    network = {f"f{n}": {"suppliers": ["f0"] * (distribution and n > 0)} for n in range(count)}
    for n in range(1, 1 if distribution else count):
        network[f"f{dice.rng.integers(n)}"]["suppliers"].append(f"f{n}")
    for n, facility in enumerate(network.values()):
        own = {"setup_cost": cost(200), "inputs": {}} | (
            {"cross_dock": True} if dice.chance(0.15) else {"holding_cost": cost(3)}
        )
        if (n > 0) == distribution:
            own["demand"] = [round(dice.rng.uniform(0, 60), 1) * dice.chance(0.7) for _ in range(periods)]
        for name in facility["suppliers"] + ["o1", "o2"][: 0 if distribution and n else dice.pick(0, 1, 2)]:
            given = own["inputs"][name] = {
                "order_cost": cost(200),
                "usage": dice.pick(1, 2, 0.3),
                "outside": name[0] == "o",
            }
            given |= {"holding_cost": cost(2)} if dice.chance(0.7) else {}
            given |= {"freight": freight(dice)} if with_freight and dice.chance(0.4) else {}
        facility["private"] = own
    return {"system": "lot-sizing", "terms": {"surplus": dice.pick("supplier", "equal")}, "facilities": network}


def network(seed, *, periods=None, tight=False, on_hand=(400, 3000)):
    """Any acyclic graph, with every field somewhere. Opening stock covers the lead times, so there is a plan."""
    dice, facilities = Dice(seed), {}
    periods, count = periods or dice.pick(4, 6), dice.pick(2, 3, 4)
    made = {f"f{n}": [f"part-{n}{letter}" for letter in "abc"[: dice.pick(1, 2, 3)]] for n in range(count)}

    def cost(low, high):
        return (
            dice.rng.uniform(low, high, periods).round(2).tolist()
            if dice.chance(0.2)
            else round(dice.size(low, high), 2)
        )

    def stocked():
        optional = {"safety_stock": 8, "min_lot": 45, "lot_multiple": 10, "unit_cost": cost(1, 3), "receipts": [0, 12]}
        own = {"holding_cost": cost(0.2, 3)} | {k: v for k, v in optional.items() if dice.chance(0.2)}
        return own | ({"lead_time": 1, "opening_stock": dice.pick(*on_hand)} if dice.chance(0.2) else {})

    for n, (name, parts) in enumerate(made.items()):
        suppliers = [other for k, other in enumerate(made) if k == n + 1 or (k > n and dice.chance(0.4))]
        inputs = {dice.pick(*made[other]): {"from": other} for other in suppliers} | {f"raw-{n}": {"outside": True}}
        for given in inputs.values():
            given |= {"order_cost": cost(10, 90)} | (stocked() if dice.chance(0.6) else {})
            given |= {"freight": freight(dice)} if dice.chance(0.15) else {}
        items = {}
        for place, part in enumerate(parts):
            components = [other for other in (*parts[place + 1 :], *inputs) if not place or dice.chance(0.4)]
            item = items[part] = stocked() | {"setup_cost": cost(30, 400), "uses": dict.fromkeys(components, 1)}
            item |= {"resource": "line", "unit_time": dice.pick(1, 0.5), "setup_time": 5} if dice.chance(0.6) else {}
            if not n or dice.chance(0.2):
                item["demand"] = [int(dice.rng.integers(0, 30)) for _ in range(periods)]
        if not n and dice.chance(0.4):
            items[parts[0]]["backlog_cost"] = cost(2, 9)
        line = (
            {"capacity": 60 * (n + 1), "overtime_cost": cost(1, 5)}
            if dice.chance(0.5)
            else {"capacity": 150 * 3**n if tight else 9e4}
        )
        facilities[name] = {
            "suppliers": suppliers,
            "private": {"items": items, "inputs": inputs, "resources": {"line": line}},
        }
    terms = {"surplus": dice.pick("supplier", "equal"), "effort": 0.05}
    return {"system": "lot-sizing", "terms": terms, "facilities": facilities}


def shared(seed, trucks=False, base_period=2**-10, most=4):
    dice = Dice(seed)
    suppliers = {
        f"s{n}": {"order_cost": dice.size(1, 200), "holding_cost": dice.size(0.2, 3)}
        for n in range(dice.rng.integers(1, most))
    }
    network = {name: {"private": own} for name, own in suppliers.items()}
    for n in range(dice.rng.integers(1, most)):
        bought = [name for name in suppliers if not n or dice.chance(0.7)] or ["s0"]
        own = {
            "order_cost": dice.size(1, 200),
            "demand": {name: dice.size(1, 20) for name in bought},
            "holding_cost": {
                name: suppliers[name]["holding_cost"] + dice.pick(0, dice.size(0.1, 3)) for name in bought
            },
        }
        network[f"r{n}"] = {"suppliers": bought, "private": own}
    terms = {
        "base_period": base_period,
        "surplus": dice.pick("supplier", "equal"),
        "truck_capacity": dice.size(5, 60) if trucks else None,
    }
    return {"system": "shared-warehouse", "terms": terms, "facilities": network}


def random_demand(system, seed):
    """Zero lead times and zero order costs occur."""
    dice = Dice(seed)
    names, own = (
        ["r1", "r2", "r3"][: dice.pick(1, 2, 3)],
        {"holding_cost": dice.size(0.3, 3), "lead_time": dice.pick(0, 1, 3)},
    )

    def retailers(fill_rates, **more):
        return [
            {"demand": dice.size(0.3, 3), "holding_cost": dice.size(0.4, 4), "lead_time": dice.pick(0, 1, 2)}
            | (
                {"fill_rate": dice.pick(0.6, 0.9, 0.98)}
                if fill_rates and dice.chance(0.3)
                else {"backorder_cost": dice.size(1, 40)}
            )
            | {field: draw() for field, draw in more.items()}
            for _ in names
        ]

    def order_cost():
        return dice.pick(0, dice.size(1, 40), dice.size(1, 40))

    if system == "periodic-review":
        return star(system, {}, own | {"order_cost": order_cost()}, retailers(False, order_cost=order_cost))
    if system == "shared-warehouse-poisson":
        supplier = own | {"order_cost": order_cost(), "expedite_cost": dice.size(1, 30)}
        return star(system, {}, supplier, retailers(False, order_cost=order_cost))
    if system == "split-delivery":
        delivery, unit = ("partial", "complete", "mixed")[seed % 3], dice.pick(1, 1, 2)
        stores = retailers(
            delivery != "mixed", batch_size=lambda: unit * dice.pick(1, 2, 3, 4), split_cost=lambda: dice.size(0.2, 8)
        )
        return star(system, {"delivery": delivery}, own | {"batch_size": unit * dice.pick(4, 5)}, stores)
    terms = {"base_period": dice.pick(0.5, 1), "groups": {"x": names[:1]} | ({"y": names[1:]} if names[1:] else {})}
    own |= {"batch_size": dice.pick(1, 3, 6), "shipment_cost": order_cost()}
    if with_freight := seed % 3 == 0:
        trains = [{"capacity": 0, "cost": 0}, {"capacity": 6, "cost": 18, "emissions": 3}]
        own["freight"] = {"x": {"reservations": trains, "truck_capacity": 3, "truck_cost": 9, "truck_emissions": 12}}
        terms |= dice.pick({"emissions_price": 0.5}, {"emissions_cap": 6})
    more = {"variance_to_mean": lambda: 1 if with_freight else dice.pick(1, 1.5, 4)}
    if seed % 2:
        products = "ab" if with_freight else "abc"
        more["demand"] = lambda: {product: dice.size(0.3, 1.5) for product in products[: dice.pick(2, 3)]}
    return star(system, terms, own, retailers(True, **more))


def sourced(seed):
    """Two or three firms over four periods, with the fields of sources, shared loads, prices and firm lots."""
    dice = Dice(seed)

    def some(chance, **fields):
        return {key: value for key, value in fields.items() if dice.chance(chance)}

    def cost(low, high):
        return round(dice.size(low, high), 1)

    def rules():
        breaks = {
            "kind": dice.pick("all-units", "incremental"),
            "rates": [{"from": 0, "rate": 4}, {"from": 40, "rate": 2}],
        }
        lots = some(0.2, min_lot=20, lot_multiple=dice.pick(4, 6), max_lot=dice.pick(45, 70), unit_cost=breaks)
        return lots | some(0.12, fixed=dice.pick([None, 0], [30])) | some(0.15, **{"yield": 0.8})

    def stock():
        own = {"holding_cost": cost(0.3, 3)} | some(0.2, opening_stock=15, receipts=[0, 10], max_stock=90)
        return own | dice.pick({}, {}, {"safety_stock": 5}, {"safety_stock": 9, "below_safety_cost": cost(1, 6)})

    makers = ["north", "south"][: dice.pick(1, 2)]
    part = {
        name: {"from": name, "supplier_item": "p", "order_cost": cost(10, 80)}
        | some(0.5, price=cost(1, 5), resource="truck")
        | rules()
        for name in makers
    }
    part["spot"] = {"outside": True, "unit_cost": cost(6, 14)} | some(0.3, lead_time=1)
    items = {}
    for name in "ab"[: dice.pick(1, 2)]:
        own = {"uses": {"part": 1}, "setup_cost": cost(20, 200), "resources": {"line": 1} | some(0.3, truck=0.2)}
        bought = {"outside": True, "unit_cost": cost(10, 25)}
        items[name] = stock() | {
            "demand": dice.rng.integers(0, 30, 4).tolist(),
            "sources": {"own": own | rules(), "bought": bought},
        }
        items[name] |= dice.pick({}, {"lost_sale_cost": cost(8, 40)}, {"backlog_cost": cost(2, 9)})
    line = {"capacity": dice.pick(40, 60)} | dice.pick({}, {"overtime_cost": cost(1, 5), "max_overtime": 15})
    resources = {"line": line, "truck": {"fixed_cost": cost(20, 120)} | some(0.6, load_size=35)}
    shop = {"items": items, "inputs": {"part": stock() | {"sources": part}}, "resources": resources}
    facilities = {"shop": {"suppliers": makers, "private": shop}}
    for name in makers:
        facilities[name] = {"private": {"items": {"p": stock() | {"setup_cost": cost(30, 300)} | rules()}}}
    return {"system": "lot-sizing", "terms": {"surplus": "equal"}, "facilities": facilities}


def lean(seed, **options):
    """With no more opening stock than the lead times need. A glut would make it pay to use goods up for nobody."""
    return network(seed, on_hand=(150, 250), **options)


def perishable(seed, make=lean, **options):
    """Most stocks spoil. An item keeps for at least a period beyond what its buyers need."""
    spec = make(seed, **options)
    dice = Dice(seed + 1)
    sections = {name: facility["private"] for name, facility in spec["facilities"].items()}

    def let_spoil(stock, life):
        stock["shelf_life"] = life
        stock["waste_cost"] = dice.pick(0, round(dice.size(0.5, 8), 2))
        if "lead_time" not in stock and dice.chance(0.5):
            stock["opening_stock"] = dice.pick(20, 60)
        if "opening_stock" in stock and dice.chance(0.6):
            stock["expiring"] = [5, 9, 4][: dice.pick(1, 2, life + 1)]

    for name, section in sections.items():
        for key, item in section["items"].items():
            if dice.chance(0.3):
                continue
            needs = [0]
            for other in sections.values():
                bought = other["inputs"].get(key, {})
                if bought.get("from") == name:
                    if "holding_cost" in bought:
                        let_spoil(bought, dice.pick(1, 2))
                    needs.append(bought.get("shelf_life", 0) + bought.get("lead_time", 0))
            let_spoil(item, max(needs) + dice.pick(1, 1, 2))
        for bought in section["inputs"].values():
            if bought.get("outside") and "holding_cost" in bought and dice.chance(0.6):
                let_spoil(bought, dice.pick(1, 2))
    return spec


def mutual(seed, **options):
    """The firm at the market also does the work of the one furthest upstream, on the same line."""
    specs = (lean(other, **options) for other in itertools.count(seed, 100_000))
    spec = next(own for own in specs if len(own["facilities"]) > 2)
    facilities = spec["facilities"]
    last, absorbed = facilities.popitem()
    first = facilities["f0"]["private"]
    first["items"] |= absorbed["private"]["items"]
    first["inputs"] = {key: own for key, own in first["inputs"].items() if own.get("from") != last}
    first["inputs"] |= absorbed["private"]["inputs"]
    for name, facility in facilities.items():
        for bought in facility["private"]["inputs"].values():
            if bought.get("from") == last:
                bought["from"] = "f0"
        suppliers = ["f0" if supplier == last else supplier for supplier in facility["suppliers"]]
        facility["suppliers"] = [supplier for supplier in suppliers if supplier != name]
    spec["terms"]["surplus"] = "equal"
    return spec


def mutual_and_perishable(seed, **options):
    return perishable(seed, mutual, **options)
