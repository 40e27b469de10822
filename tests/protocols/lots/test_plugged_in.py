"""Cost models in lot sizing, and what the oracle may claim of them."""

import math

import pytest
from pytest import approx

import lotpact
from lotpact.agents.models import PlanShelfLife
from lotpact.testing import check_plan_model, sample_plan


class Capped:
    """Its argument has the name of a field that lot sizing did not always have."""

    def __init__(self, cost, capacity):
        self.cost, self.most = cost, capacity

    def setup(self, period, quantity):
        return self.cost if quantity <= self.most else math.inf


def shop(**private):
    spec = {"system": "lot-sizing", "terms": {"effort": 0.05}, "facilities": {"shop": {"private": private}}}
    return lotpact.from_dict(spec, plugins=[Capped])


@pytest.mark.parametrize(("demand", "cost"), [([4, 12, 4], 210), ([6, 6, 6], 208)])
def test_a_capped_lot_is_solved_without_a_claim_of_optimality(demand, cost):
    """Production of 10, 10, 0 and of 8, 10, 0, neither of which has lots that cover whole periods."""
    comparison = lotpact.compare(shop(model="Capped", cost=100, capacity=10, demand=demand, holding_cost=1))
    solved = comparison.methods["optimum"]
    assert (solved.total_cost, solved.status, comparison.proved) == (approx(cost), "best-in-class", False)
    assert comparison.protocols["sealed"].total_cost == approx(cost)
    for result in (comparison.protocols["tariff"], comparison.methods["zero-inventory"]):
        assert "whole periods" in result if isinstance(result, str) else result.status != "optimal"


def test_a_model_keeps_an_argument_that_has_since_become_a_field():
    scenario = shop(model="Capped", cost=100, capacity=10, demand=[6], holding_cost=1)
    assert scenario.protocol == "tariff" and scenario.costs("shop").capacity is None


def test_shelf_life_splits_the_one_large_lot():
    """Each lot may cover two periods: three set-ups and 30 unit-periods."""
    scenario = shop(model="shelf-life", shelf_life=1, demand=[10] * 6, setup_cost=500, holding_cost=1)
    for outcome in (lotpact.negotiate(scenario), lotpact.solve(scenario)):
        assert outcome.plan["shop"]["production"] == approx([20, 0] * 3) and outcome.total_cost == approx(1530)
    with pytest.raises(lotpact.InputError, match="refuses"):
        lotpact.evaluate(scenario, {"shop": {"production": [60, 0, 0, 0, 0, 0]}})


def test_a_model_of_whole_plans_is_paid_in_a_negotiation_and_in_a_simulation():
    class Changeover:
        def plan_cost(self, plan):
            return 70.0 * sum(a > 0 and b > 0 for a, b in zip(plan.lots["red"], plan.lots["blue"], strict=True))

        def setup(self, item, period, quantity):
            return {"red": 20, "blue": 30}[item]

    items = {
        name: {"demand": [0, 10], "holding_cost": cost, "uses": {"dc": 1}} for name, cost in (("red", 1), ("blue", 2))
    }
    facilities = {
        "shop": {"suppliers": ["dc"], "private": {"model": Changeover, "items": items}},
        "dc": {"private": {"holding_cost": 1}},
    }
    scenario = lotpact.from_dict({"system": "lot-sizing", "terms": {"effort": 0.1}, "facilities": facilities})
    outcome = lotpact.negotiate(scenario)
    assert outcome.plan["shop"]["items"] == {"red": {"production": [10, 0]}, "blue": {"production": [0, 10]}}
    assert [outcome.total_cost, lotpact.simulate(scenario, outcome).total_cost] == approx([60, 60])


def test_a_model_of_whole_plans_can_be_checked():
    plans = [sample_plan({"milk": lots}, {"milk": [5, 5, 5]}) for lots in ([5, 10, 0], [15, 0, 0])]
    assert check_plan_model(PlanShelfLife(shelf_life=1), plans) == [0, math.inf]

    class Careless:
        def plan_cost(self, plan):
            plan.lots["milk"].sort()
            return 0

    with pytest.raises(AssertionError, match="changes the plan"):
        check_plan_model(Careless(), plans)
