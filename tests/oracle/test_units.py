"""The optimum does not depend on the unit in which goods are counted."""

import pytest
from examples import sampled, sourced
from pytest import approx

import lotpact

QUANTITIES = {
    *("demand", "opening_stock", "receipts", "safety_stock", "max_stock"),
    *("min_lot", "max_lot", "lot_multiple", "fixed", "from"),
}
RATES = {
    *("holding_cost", "backlog_cost", "below_safety_cost", "lost_sale_cost"),
    *("unit_cost", "price", "rate", "unit_time"),
}


def recounted(value, factor, field=None):
    """The same scenario with ``factor`` times as many units of everything, each that much cheaper and quicker."""
    if isinstance(value, list):
        return [recounted(entry, factor, field) for entry in value]
    if isinstance(value, dict):
        if "resource" in value:
            value = {"unit_time": 1} | value
        return {key: recounted(own, factor, "unit_time" if field == "resources" else key) for key, own in value.items()}
    if not isinstance(value, int | float):
        return value
    if field in QUANTITIES:
        return value * factor
    return value / factor if field in RATES else value


def test_a_plant_that_counts_in_grams_gets_the_plan_that_it_gets_in_tens_of_tonnes():
    demands = [0, 46, 30, 49, 61, 101], [0, 80, 101, 92, 119, 38], [0, 47, 40, 85, 50, 76]
    items = {
        f"item-{n}": {"demand": demand, "setup_cost": setup, "holding_cost": 1}
        | {"resource": "line", "setup_time": 2, "unit_time": 0.1}
        for n, (demand, setup) in enumerate(zip(demands, (280, 452, 204), strict=True))
    }
    for in_grams in (["item-0"], list(items)):
        own = {name: recounted(item, 1e7) if name in in_grams else item for name, item in items.items()}
        private = {"items": own, "resources": {"line": {"capacity": 34}}}
        solved = lotpact.solve(lotpact.from_dict({"system": "lot-sizing", "facilities": {"w": {"private": private}}}))
        assert (solved.status, solved.total_cost) == ("optimal", approx(2864))


@pytest.mark.parametrize("factor", [2**-17, 2**24])
@pytest.mark.parametrize("seed", sampled(range(4)))
def test_any_network_has_the_same_optimum_in_much_larger_or_smaller_units(seed, factor):
    spec = sourced(seed)
    usual, other = (lotpact.solve(lotpact.from_dict(own)) for own in (spec, recounted(spec, factor)))
    assert (other.status, other.total_cost) == ("optimal", approx(usual.total_cost, rel=1e-7))
