"""Sources, shared loads, prices and firm lots."""

import json

import pytest
from examples import SCENARIOS, network, sampled, sourced
from pytest import approx

import lotpact
from lotpact.inventory.lots.search import chains

UNTUNED = range(9000, 9012)
"""No constant of the search was ever chosen with these seeds."""


@pytest.mark.parametrize("seed", sampled(UNTUNED))
def test_with_any_fields_the_search_ends_near_the_optimum_and_the_simulator_agrees(seed):
    scenario = lotpact.from_dict(sourced(seed))
    agreed, best = lotpact.negotiate(scenario, keep_messages=False), lotpact.solve(scenario)
    assert best.status == "optimal" and best.total_cost - 1e-6 <= agreed.total_cost <= 1.03 * best.total_cost
    assert min(entry.saving for entry in agreed.facilities.values()) > -1e-6
    for outcome in (agreed, best):
        for name, played in lotpact.simulate(scenario, outcome).facilities.items():
            assert played.cost == approx(outcome.facilities[name].cost, abs=1e-5)


def alone(**private):
    return lotpact.from_dict({"system": "lot-sizing", "facilities": {"shop": {"private": private}}})


BREAK = {"kind": "all-units", "rates": [{"from": 0, "rate": 10}, {"from": 100, "rate": 7}]}


@pytest.mark.parametrize(
    ("private", "cost"),
    [
        ({"demand": [90], "holding_cost": 1, "unit_cost": BREAK}, 100 * 7 + 10),
        ({"demand": [80], "holding_cost": 1, "unit_cost": 2, "yield": 0.8}, 100 * 2),
        ({"demand": [5, 5], "holding_cost": 1, "setup_cost": 50, "fixed": [None, 2]}, 100 + 3),
        ({"demand": [1, 30], "holding_cost": 9, "setup_cost": 50, "lost_sale_cost": 4}, 4 + 50),
        (
            {"demand": [9], "holding_cost": 1, "sources": {"a": {"unit_cost": 1, "max_lot": 6}, "b": {"unit_cost": 3}}},
            15,
        ),
        (
            {
                "items": {name: {"demand": [10, 10], "holding_cost": 1, "resource": "truck"} for name in "ab"},
                "resources": {"truck": {"fixed_cost": 100, "load_size": 40}},
            },
            100 + 20,
        ),
    ],
)
def test_small_cases_cost_what_their_arithmetic_gives(private, cost):
    scenario = alone(**private)
    assert [lotpact.negotiate(scenario).total_cost, lotpact.solve(scenario).total_cost] == approx([cost] * 2)


def test_a_firm_that_starts_under_its_safety_stock_rebuilds_it_and_is_told():
    outcome = lotpact.negotiate(alone(demand=[5] * 3, holding_cost=1, opening_stock=6, safety_stock=4, lead_time=1))
    assert outcome.facilities["shop"].plan["production"] == approx([8, 5, 0])
    assert any("safety" in line for line in (*outcome.notes, *outcome.warnings))


def test_a_supplier_hears_nothing_of_the_other_source():
    spec = sourced(0)
    spec["facilities"] |= {name: {"private": {"items": {"p": {"holding_cost": 1}}}} for name in PRICES}
    sources = {name: {"from": name, "supplier_item": "p", "price": price} for name, price in PRICES.items()}
    spec["facilities"]["shop"]["suppliers"] = list(PRICES)
    spec["facilities"]["shop"]["private"]["inputs"]["part"]["sources"] = sources
    messages = lotpact.negotiate(lotpact.from_dict(spec | {"terms": {"effort": 0.02}})).messages
    heard = json.dumps(
        [m.payload.model_dump(exclude={"data", "keys", "box"}) for m in messages if m[1:3] == ("shop", "north")]
    )
    assert "3.125" in heard and not any(word in heard for word in ("4.375", "south", "part"))


PRICES = {"north": 3.125, "south": 4.375}


@pytest.mark.parametrize(
    ("source", "made", "words"),
    [
        ({"yield": 1.2}, {}, ["yield", "1"]),
        ({"supplier_item": "q"}, {}, ["does not make", "'q'"]),
        ({"price": 2}, {"price": 3}, ["another price", "same price on both sides"]),
    ],
)
def test_a_contradiction_names_its_source(source, made, words):
    inputs = {"p": {"sources": {"first": {"from": "maker"} | source}}}
    shop = {"items": {"a": {"demand": [1], "holding_cost": 1, "uses": {"p": 1}}}, "inputs": inputs}
    maker = {"items": {"p": {"holding_cost": 1} | made}}
    facilities = {"shop": {"suppliers": ["maker"], "private": shop}, "maker": {"private": maker}}
    with pytest.raises(lotpact.InputError) as caught:
        lotpact.negotiate(lotpact.from_dict({"system": "lot-sizing", "facilities": facilities}))
    assert all(word in str(caught.value) for word in ["first", *words])


def test_a_sources_field_beside_sources_is_refused():
    with pytest.raises(lotpact.InputError, match=r"setup_cost.*source"):
        alone(demand=[1], holding_cost=1, setup_cost=5, sources={"a": {}})


def test_the_example_splits_a_part_between_suppliers_and_reports_its_trucks(cli, tmp_path):
    done = cli("run", SCENARIOS / "second-source.yaml", "--report", "report.html", "--json")
    wheels = done.json["facilities"]["bike-works"]["plan"]["sources"]["wheel"]
    assert all(sum(lots) > 0 for lots in wheels.values())
    assert "full" in (tmp_path / "report.html").read_text()


def test_the_plan_is_the_same_on_any_number_of_cores(monkeypatch):
    scenario, plans = lotpact.from_dict(network(5)), []
    monkeypatch.setattr(chains, "WORTH_SHARING", 0)
    for cores in (1, 3):
        monkeypatch.setattr(chains, "CORES", cores)
        outcome = lotpact.negotiate(scenario)
        plans.append([message for message in outcome.messages if message.kind in ("trials", "order")])
    assert plans[0] == plans[1] != []
