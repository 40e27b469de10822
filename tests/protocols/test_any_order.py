"""The same data gives the same result, in whatever order it is written."""

import json
import random
from itertools import permutations

import pytest
from examples import mutual, network, pair, sourced
from pytest import approx

import lotpact
from lotpact import firms
from lotpact.folders.formats import read_charter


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


def three_firms(order, demand=(40, 10, 65, 50, 20, 45)):
    """Their gain does not divide by three."""
    facilities = {
        "mill": {"private": {"setup_cost": 400, "holding_cost": 1.5}},
        "bakery": {"private": {"demand": [40, 60, 65, 50, 70, 45], "setup_cost": 60, "holding_cost": 2}},
        "cafe": {"private": {"demand": list(demand), "setup_cost": 30, "holding_cost": 2}},
    }
    for buyer in ("bakery", "cafe"):
        facilities[buyer]["suppliers"] = ["mill"]
    terms = {"surplus": "equal", "effort": 0.01}
    return {"system": "lot-sizing", "terms": terms, "facilities": {name: facilities[name] for name in order}}


ORDERS = list(permutations(("bakery", "cafe", "mill")))


@pytest.mark.parametrize("protocol", ["sealed", "tariff"])
def test_the_odd_cent_goes_to_the_same_firm_in_any_order(protocol):
    first, *others = (lotpact.negotiate(lotpact.from_dict(three_firms(order)), protocol) for order in ORDERS)
    assert len({row.saving for row in first.rounded().values()}) == 2, "there is an odd cent"
    for other in others:
        assert set(other.payments_in_cents()) == set(first.payments_in_cents())
        assert other.rounded() == first.rounded()


def test_a_split_lists_the_firms_alike_in_any_order(save, tmp_path):
    firms.split(save(three_firms(ORDERS[-1])), tmp_path / "deal", "sealed")
    assert tuple(read_charter(tmp_path / "deal").facilities) == ORDERS[0]


@pytest.mark.parametrize("demand", [(40, 10, 65, 50, 20, 45), (40, 70, 5, 50, 80, 45)], ids=["no news", "news"])
def test_an_account_goes_on_from_the_cents_that_were_billed(demand, save):
    """Earlier releases gave the odd cent to the firm that was listed first."""
    result = lotpact.negotiate(lotpact.from_dict(three_firms(ORDERS[0])), "sealed").to_dict()
    billed = result["statement"]["transfers_so_far"]
    billed["bakery"] = round(billed["bakery"] - 0.01, 2)
    billed["mill"] = round(billed["mill"] + 0.01, 2)
    last = save(json.dumps(result), "last.json")

    outcome = lotpact.negotiate(lotpact.from_dict(three_firms(ORDERS[0], demand)), after=last, elapsed=0)
    statement = outcome.statement
    assert bool(statement.payments) == (demand[1] == 70)
    for name, entry in outcome.facilities.items():
        assert statement.transfers_so_far[name] == approx(billed[name] + statement.received(name))
        assert statement.transfers_so_far[name] == approx(entry.account.received + entry.transfer, abs=0.01)
        assert outcome.rounded()[name].transfer == approx(statement.received(name))


@pytest.mark.parametrize("damage", [{"bakery": -100}, {"bakery": -100, "mill": 100}, {"bakery": -0.01}])
def test_more_than_an_odd_cent_in_the_last_statement_moves_no_money(damage, save):
    result = lotpact.negotiate(lotpact.from_dict(three_firms(ORDERS[0])), "sealed").to_dict()
    whole = save(json.dumps(result), "whole.json")
    for name, amount in damage.items():
        result["statement"]["transfers_so_far"][name] += amount
    damaged = save(json.dumps(result), "damaged.json")

    with_news = lotpact.from_dict(three_firms(ORDERS[0], (40, 70, 5, 50, 80, 45)))
    expected, found = (lotpact.negotiate(with_news, after=last, elapsed=0).statement for last in (whole, damaged))
    assert found.payments == expected.payments != ()


def test_the_rows_of_a_table_add_up_alike_in_any_order(save):
    """In floating point, 0.1 + 0.2 + 0.3 is not 0.3 + 0.2 + 0.1."""
    demands = []
    for quantities in ((0.1, 0.2, 0.3), (0.3, 0.2, 0.1)):
        rows = [f"2027-01-04,{quantity}" for quantity in quantities]
        save("\n".join(["Date,Quantity", *rows]), "demand.csv")
        spec = pair({"demand": "demand.csv", "holding_cost": 1}, {"holding_cost": 1}, time_unit="week")
        demands.append(lotpact.load(save(spec)).costs("shop").demand)
    assert demands[0] == demands[1]
