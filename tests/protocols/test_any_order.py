"""The same data gives the same result, in whatever order it is written."""

import random

import pytest
from examples import mutual, network, pair, sourced
from pytest import approx

import lotpact


def shuffled(value, dice, key=None):
    """Every mapping and every list of suppliers in another order. A series keeps its own."""
    if isinstance(value, dict):
        keys = dice.sample(list(value), len(value))
        return {key: shuffled(value[key], dice, key) for key in keys}
    if key == "suppliers":
        return dice.sample(value, len(value))
    return value


def negotiated(spec):
    terms = spec.get("terms", {}) | {"effort": 0.01}
    return lotpact.negotiate(lotpact.from_dict(spec | {"terms": terms}), "sealed", keep_messages=False)


@pytest.mark.parametrize(("make", "seed"), [(network, 1), (sourced, 2), (sourced, 3), (mutual, 1)])
def test_shuffled_facilities_items_and_sources_give_the_same_plan_money_and_order_numbers(make, seed):
    spec = make(seed)
    one = negotiated(spec)
    other = negotiated(shuffled(spec, random.Random(seed)))
    assert one.plan == other.plan
    assert set(one.orders) == set(other.orders)
    for name, entry in one.facilities.items():
        again = other.facilities[name]
        assert (again.baseline_cost, again.transfer) == approx((entry.baseline_cost, entry.transfer))


def test_the_rows_of_a_table_add_up_alike_in_any_order(save):
    """In floating point, 0.1 + 0.2 + 0.3 is not 0.3 + 0.2 + 0.1."""
    demands = []
    for quantities in ((0.1, 0.2, 0.3), (0.3, 0.2, 0.1)):
        rows = [f"2027-01-04,{quantity}" for quantity in quantities]
        save("\n".join(["Date,Quantity", *rows]), "demand.csv")
        spec = pair({"demand": "demand.csv", "holding_cost": 1}, {"holding_cost": 1}, time_unit="week")
        demands.append(lotpact.load(save(spec)).costs("shop").demand)
    assert demands[0] == demands[1]
