"""The one pricing, by period and by kind."""

import numpy as np
import pytest
from examples import network, perishable, sourced
from pytest import approx

import lotpact
from lotpact.inventory.lots.pricing import COSTS, VIOLATIONS, Term
from lotpact.oracle.lots.network import Network


def test_each_amount_stands_under_its_kind_and_period():
    item = {
        "demand": [10, 30, 20],
        "setup_cost": 50,
        "unit_cost": 2,
        "holding_cost": 1,
        "safety_stock": 5,
        "below_safety_cost": 3,
        "backlog_cost": 4,
        "max_stock": 12,
        "min_lot": 25,
        "lot_multiple": 5,
        "resource": "oven",
    }
    oven = {"capacity": 20, "overtime_cost": 6, "max_overtime": 2, "fixed_cost": 100, "load_size": 24}
    private = {"items": {"bread": item}, "resources": {"oven": oven}}
    plant = Network(lotpact.from_dict({"system": "lot-sizing", "facilities": {"bakery": {"private": private}}})).merged
    itemised = plant.itemised(np.array([[25.0, 0, 22]]), plant.demand)  # the stock ends at 15, -15 and -13
    assert {term: itemised[term, 0].tolist() for term in Term if itemised[term].any()} == {
        Term.SETUP: [50, 0, 50],
        Term.UNITS: [50, 0, 44],
        Term.HOLDING: [15, 0, 0],
        Term.BELOW_SAFETY: [0, 15, 15],
        Term.BACKLOG: [0, 60, 0],
        Term.OVERTIME: [30, 0, 12],
        Term.FIXED_COST: [200, 0, 100],
        Term.BELOW_MIN_LOT: [0, 0, 3],
        Term.NOT_A_MULTIPLE: [0, 0, 2],
        Term.SHORTAGE: [0, 0, 13],
        Term.SURPLUS: [3, 0, 0],
        Term.OVERLOAD: [3, 0, 0],
        Term.LOADS_STARTED: [2, 0, 1],
    }


@pytest.mark.parametrize("spec", [*map(network, range(6)), *map(sourced, (0, 2, 5)), *map(perishable, range(3))])
def test_the_amounts_of_any_plan_add_up_to_its_cost_and_its_shortfall(spec):
    plant = Network(lotpact.from_dict(spec)).merged
    rng = np.random.default_rng(0)
    for _ in range(20):
        lots = rng.choice([0.0, 0.0, 7.0, 30.0, 120.0], (len(plant.sources), plant.periods))
        itemised = plant.itemised(lots, plant.demand)
        totals = itemised[list(COSTS)].sum(), itemised[list(VIOLATIONS)].sum()
        assert totals == approx(plant.assess(lots, plant.demand))
