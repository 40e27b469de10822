"""Goods that spoil, in one firm and between two."""

import itertools

import openpyxl
import pytest
from examples import Dice, alone, mutual_and_perishable, pair, perishable, sampled
from pytest import approx

import lotpact
from lotpact.inventory.lots import dealings


def cost_by_units(own, lots):
    """Follows every unit by the last period in which it can be used. ``None`` if the demand is not met."""
    shelf = [period for period, units in enumerate(own["expiring"]) for _ in range(units)]
    shelf += [max(own["shelf_life"] - 1, 0)] * (own["opening_stock"] - len(shelf))
    cost = 0.0
    for period, (lot, demand) in enumerate(zip(lots, own["demand"], strict=True)):
        if 0 < lot < own["min_lot"]:
            return None
        shelf = sorted(shelf + [period + own["shelf_life"]] * lot)
        if len(shelf) < demand:
            return None
        left = shelf[demand:]
        shelf = [last for last in left if last > period]
        cost += own["setup_cost"] * bool(lot) + own["holding_cost"] * len(shelf)
        cost += own["waste_cost"] * (len(left) - len(shelf))
    return cost


@pytest.mark.parametrize("seed", sampled(range(30)))
def test_the_optimum_is_that_of_an_enumeration_that_follows_every_unit(seed):
    dice = Dice(seed)
    life = dice.pick(0, 1, 2)
    expiring = dice.rng.integers(0, 3, dice.pick(0, 1, life + 1)).tolist()
    own = {
        "demand": [*dice.rng.integers(0, 3, 3).tolist(), 1],
        "shelf_life": life,
        "expiring": expiring,
        "opening_stock": sum(expiring) + dice.pick(0, 2),
        "min_lot": dice.pick(1, 3, 4),
        "setup_cost": dice.size(1, 20),
        "holding_cost": dice.size(0.2, 4),
        "waste_cost": dice.pick(0, dice.size(0.5, 9)),
    }
    costs = [cost_by_units(own, lots) for lots in itertools.product(range(7), repeat=4)]
    best = min(cost for cost in costs if cost is not None)
    scenario = lotpact.from_dict(alone(**own))
    assert [lotpact.solve(scenario).total_cost, lotpact.negotiate(scenario).total_cost] == approx([best, best])


@pytest.mark.parametrize("make", [perishable, mutual_and_perishable])
@pytest.mark.parametrize("seed", sampled(range(4)))
def test_every_plan_plays_out_batch_by_batch_at_its_cost_and_close_to_the_optimum(make, seed):
    scenario = lotpact.from_dict(make(seed, periods=4))
    agreed = lotpact.negotiate(scenario, keep_messages=False)
    solved = lotpact.solve(scenario)
    assert solved.total_cost - 1e-6 <= agreed.total_cost <= 1.03 * solved.total_cost
    assert min(entry.saving for entry in agreed.facilities.values()) > -1e-6
    for outcome in (agreed, solved):
        for name, played in lotpact.simulate(scenario, outcome).facilities.items():
            assert played.cost == approx(outcome.facilities[name].cost, abs=1e-5)


def cream(at_dairy=(), bought=()):
    """Cream keeps for two weeks, of which the bakery needs one on its shelf. Every set-up and order is dear."""
    cake = {"demand": [10] * 6, "holding_cost": 9, "shelf_life": 0, "uses": {"cream": 1}}
    stored = {"from": "maker", "order_cost": 100, "holding_cost": 0.1, "shelf_life": 1} | dict(bought)
    made = {"setup_cost": 1000, "holding_cost": 0.1, "shelf_life": 2} | dict(at_dairy)
    inputs = {"cream": {field: value for field, value in stored.items() if value is not None}}
    return pair({"items": {"cake": cake}, "inputs": inputs}, {"items": {"cream": made}}, effort=0.2, surplus="equal")


def age_at_use(outcome):
    """The oldest cream in any cake."""
    made = outcome.plan["maker"]["items"]["cream"]["production"]
    born = [period for period, lot in enumerate(made) for _ in range(round(lot))]
    return max(unit // 10 - period for unit, period in enumerate(born[:60]))


@pytest.mark.parametrize("plan", [lotpact.negotiate, lotpact.solve])
def test_the_clock_does_not_start_again_at_the_buyer(plan):
    assert age_at_use(plan(lotpact.from_dict(cream()))) == 2


def test_a_clock_that_started_again_would_be_caught(monkeypatch):
    monkeypatch.setattr(dealings, "most_demanding", lambda plant, sales: {})
    assert age_at_use(lotpact.solve(lotpact.from_dict(cream()))) > 2


def test_the_supplier_hears_one_sum_and_no_waste_cost():
    spec = cream(bought={"lead_time": 1, "opening_stock": 10, "waste_cost": 3.14159})
    outcome = lotpact.negotiate(lotpact.from_dict(spec))
    heard = [message.payload.model_dump() for message in outcome.messages if message.recipient == "maker"]
    assert [payload["needed"] for payload in heard if "needed" in payload] == [{"cream": 2}]
    assert "3.14159" not in str(heard)


def test_a_firm_is_warned_of_stock_that_is_too_old_for_its_buyer_and_of_a_product_with_no_life():
    old = lotpact.negotiate(lotpact.from_dict(cream(at_dairy={"opening_stock": 9, "expiring": [4, 5]})))
    assert any("4 of 'cream' expire sooner than shop needs" in warning for warning in old.warnings)
    lasting = lotpact.negotiate(lotpact.from_dict(pair(ONE, {"holding_cost": 1, "shelf_life": 1}, effort=0.05)))
    assert any("keeping for ever" in warning for warning in lasting.warnings)


def test_the_waste_cost_is_blurred_and_the_life_is_not():
    own = {"demand": [5], "holding_cost": 1, "shelf_life": 7, "waste_cost": 3.7, "blur": 0.1, "blur_key": "a phrase"}
    plant = lotpact.from_dict(alone(**own)).costs("shop").blurred().plant("shop", 1, [])
    assert plant.stocks[0].shelf_life == 7
    assert plant.stocks[0].waste_cost != 3.7
    assert plant.stocks[0].waste_cost == approx(3.7, rel=0.1)


def test_the_report_and_the_export_show_the_waste(cli, save, tmp_path):
    own = {"demand": [10, 0, 0], "holding_cost": 1, "shelf_life": 1, "min_lot": 47, "waste_cost": 2}
    done = cli("run", save(alone(**own)), "--report", "report.html", "--export", "plan.xlsx", "--json")
    assert done.json["total_cost"] == approx(37 + 2 * 37)
    assert "37 of" in (tmp_path / "report.html").read_text()
    sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    rows = [row for sheet in sheets for row in sheet.values if "waste" in map(str, row)]
    assert rows
    assert any(37 in row for sheet in sheets for row in sheet.values)


ONE = {"demand": [5, 5], "holding_cost": 1}


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (alone(**ONE, waste_cost=2), ["waste_cost", "no shelf_life"]),
        (alone(**ONE, shelf_life=1, opening_stock=9, expiring=[1, 1, 1]), ["expiring", "shorten the list"]),
        (alone(**ONE, shelf_life=1, opening_stock=9, expiring=[6, 6]), ["expiring", "12", "opening_stock is 9"]),
        (alone(**ONE, shelf_life=0, safety_stock=2), ["safety_stock", "nothing is left"]),
        (alone(**ONE, shelf_life=1.5), ["shelf_life", "whole number"]),
        (cream(bought={"shelf_life": None}), ["'shop'", "inputs.cream.shelf_life", "must have left"]),
        (cream(bought={"shelf_life": 3}), ["'maker'", "items.cream.shelf_life", "needs 3"]),
        (cream() | {"protocol": "tariff"}, ["'sealed'"]),
        (alone(**ONE, shelf_life=1) | {"protocol": "hlh-dp"}, ["shelf_life", "'sealed'"]),
    ],
)
def test_a_contradiction_names_the_stock_and_the_fix(spec, words):
    with pytest.raises(lotpact.InputError) as caught:
        lotpact.negotiate(lotpact.from_dict(spec))
    assert [word for word in words if word not in str(caught.value)] == []


def test_the_plug_in_warns_that_it_does_not_share_the_life(cli, save):
    maker = {"setup_cost": 90, "holding_cost": 1, "model": "shelf-life", "shelf_life": 2}
    assert "does not share" in "".join(cli("check", save(pair(ONE, maker)), "--json").json["warnings"])
    assert not cli("check", save(alone(**ONE | maker)), "--json").json["warnings"]
