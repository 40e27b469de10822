"""A facility's own plan, against the oracle's program."""

import numpy as np
import pytest
from examples import alone
from pytest import approx

import lotpact
from lotpact.inventory.lots import local
from lotpact.inventory.lots.optimum import best_plan
from lotpact.oracle.lots.network import Network

PERIODS = 12
NO_ORDERS = np.zeros((0, PERIODS))
NO_PROGRAM = local.SolverLimits(setups=0, nodes=1, proving=False)


def shop(seed, items, **rules):
    rng = np.random.default_rng(seed)
    made = {}
    for number in range(items):
        demand = rng.integers(10, 60, PERIODS).tolist()
        costs = {"setup_cost": int(rng.integers(50, 300)), "holding_cost": 1}
        made[f"item {number}"] = {"demand": demand, "resource": "line", **costs, **rules}
    network = Network(lotpact.from_dict(alone(items=made, resources={"line": {"capacity": 70 * items}})))
    return network.facility(network.public.names[0])


def optimum(facility):
    return best_plan(facility.plant, facility.plant.demand).solution.cost


@pytest.mark.parametrize("seed", range(3))
def test_a_buyer_with_ten_items_on_one_line_gets_its_optimum(seed):
    facility = shop(seed, 10)
    plan = local.plan_locally(facility, NO_ORDERS, local.AMONG_OTHERS)
    assert plan.solved
    assert facility.cost(plan.schedule) == approx(optimum(facility))


def test_a_search_from_the_last_plan_keeps_an_optimum_and_plans_the_periods_that_are_new():
    facility = shop(0, 3, min_lot=5)
    best = best_plan(facility.plant, facility.plant.demand).lots
    kept = local.plan_locally(facility, NO_ORDERS, NO_PROGRAM, local.LastPlan(best, PERIODS))
    assert facility.cost(kept.schedule) == approx(optimum(facility))

    best[:, -4:] = 0
    extended = local.plan_locally(facility, NO_ORDERS, NO_PROGRAM, local.LastPlan(best, PERIODS - 4))
    assert facility.cost(extended.schedule) == approx(optimum(facility), rel=0.01)
