"""Working days, closed days, whole units, and stock in batches. 2027-05-06 is a Thursday."""

from datetime import datetime

import openpyxl
import pytest
from examples import alone, network, pair
from pytest import approx

import lotpact

DAYS = {"time_unit": "working day", "start": "2027-05-03", "horizon": 7, "holidays": ["2027-05-06"]}
WEEKS = {"time_unit": "week", "start": "2027-05-03"}


def loaded(save, terms, **private):
    return lotpact.load(save(alone(**private) | {"terms": terms}))


def lots(scenario):
    planned = lotpact.negotiate(scenario).plan["shop"]
    assert lotpact.solve(scenario).plan["shop"] == planned
    return planned["production"]


def test_demand_on_a_day_off_is_due_before_it_and_a_receipt_comes_after(save):
    save("date,item,quantity\n2027-05-06,bun,1\n2027-05-08,bun,20\n2027-05-10,bun,300\n", "demand.csv")
    save("date,item,quantity\n2027-05-06,bun,4\n2027-05-09,bun,50\n", "receipts.csv")
    scenario = loaded(save, DAYS, items={"bun": {"holding_cost": 1}}, demand="demand.csv", receipts="receipts.csv")
    bun = scenario.costs("shop").items["bun"]
    assert bun.demand == (0, 0, 1, 20, 300, 0, 0)
    assert bun.receipts[:5] == (0, 0, 0, 4, 50)


def test_a_lead_time_skips_the_weekend_and_the_holiday(cli, save, tmp_path):
    own = {"demand": [0, 0, 0, 0, 9, 0, 0], "holding_cost": 1, "lead_time": 2}
    cli("run", save(alone(**own) | {"terms": DAYS}), "--export", "plan.xlsx")
    (order,) = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["production"].values)[1:]
    assert [str(cell.date()) for cell in order if isinstance(cell, datetime)] == ["2027-05-05", "2027-05-10"]


def test_other_workdays_give_other_periods(save):
    terms = DAYS | {"workdays": "wed-sat", "start": "2027-05-05", "horizon": 4}
    outcome = lotpact.negotiate(loaded(save, terms, demand=[1] * 4, holding_cost=1))
    assert list(outcome.periods) == ["2027-05-05", "2027-05-07", "2027-05-08", "2027-05-12"]


def test_the_next_run_counts_only_the_working_days_that_have_passed(save):
    own = {"demand": [5] * 7, "setup_cost": 3, "holding_cost": 1}
    first = lotpact.negotiate(loaded(save, DAYS, **own))
    second = lotpact.negotiate(loaded(save, DAYS | {"start": "2027-05-10"}, **own), after=first)
    assert second.facilities["shop"].account.spent == approx(4 * 3)


def test_a_day_that_was_planned_cannot_become_a_holiday_but_a_later_one_can(save):
    own = {"demand": [5] * 7, "setup_cost": 3, "holding_cost": 1}
    first = lotpact.negotiate(loaded(save, DAYS, **own))
    later = DAYS | {"start": "2027-05-04"}
    with pytest.raises(lotpact.InputError, match=r"2027-05-11 was a working day.*under closed"):
        lotpact.negotiate(loaded(save, later | {"holidays": ["2027-05-06", "2027-05-11"]}, **own), after=first)
    assert lotpact.negotiate(
        loaded(save, later | {"holidays": ["2027-05-06", "2027-05-13"]}, **own), after=first
    ).elapsed


def test_a_season_keeps_closed_days_when_the_periods_have_labels(save):
    terms = WEEKS | {"periods": ["A", "B", "C"]}
    scenario = loaded(save, terms, demand=[10] * 3, holding_cost=1, closed=["2027-05-10..2027-05-14"])
    assert lotpact.simulate_rolling(scenario, 2).total_cost == approx(10)


def test_sources_that_close_together_share_what_is_left_of_their_resource_and_keep_their_lot_size(save):
    item = {"demand": [0, 50], "holding_cost": 1, "resource": "line", "closed": ["2027-05-10", "2027-05-11"]}
    items = {"a": item | {"min_lot": 50, "max_lot": 50}, "b": item | {"holding_cost": 0.5}}
    scenario = loaded(save, WEEKS, items=items, resources={"line": {"capacity": 100}})
    assert lotpact.solve(scenario).total_cost == approx(40 * 0.5)


def test_whole_units_warn_of_a_component_that_forces_large_lots(save):
    items = {"loaf": {"demand": [43], "holding_cost": 1, "uses": {"flour": 0.37}}}
    scenario = loaded(save, {"whole_units": True}, items=items, inputs={"flour": {"outside": True}})
    assert any("Give 'flour' a unit" in warning for warning in scenario.warnings)


def test_a_list_of_batches_needs_no_answer_and_is_never_mixed_up_with_sources(save):
    save("date,item,quantity\n2027-05-18,cream,1\n", "demand.csv")
    save("Item,Shelf life (weeks),Holding cost\ncream,2,1\n", "items.csv")
    save("SKU,Batch,Qty,Expiry date\ncream,L1,15,2027-05-04\ncream,L2,15,2027-05-12\n", "stock.csv")
    scenario = loaded(save, WEEKS, items=["items.csv", "stock.csv"], demand="demand.csv")
    assert scenario.costs("shop").items["cream"].expiring == (15, 15)
    save("SKU,source,On hand,Expiry date\ncream,a,15,2027-05-04\ncream,b,15,2027-05-04\n", "stock.csv")
    with pytest.raises(lotpact.InputError, match="a file of their own"):
        loaded(save, WEEKS, items=["items.csv", "stock.csv"], demand="demand.csv")


def test_no_lot_starts_in_a_closed_week(save):
    closed = ["2027-05-10..2027-05-14"]
    assert lots(loaded(save, WEEKS, demand=[10, 10, 10], holding_cost=1, closed=closed)) == [20, 0, 10]


def test_a_week_with_two_days_closed_has_three_fifths_of_its_capacity(save):
    own = {"demand": [0, 100], "holding_cost": 1, "capacity": 100, "closed": ["2027-05-10", "2027-05-11"]}
    assert lots(loaded(save, WEEKS, **own)) == approx([40, 60])


@pytest.mark.parametrize("plan", [lotpact.negotiate, lotpact.solve])
def test_a_closed_supplier_ships_nothing_although_it_has_stock(plan):
    maker = {"holding_cost": 0.1, "opening_stock": 30, "closed": ["2027-05-10..2027-05-16"]}
    scenario = lotpact.from_dict(pair({"demand": [10] * 3, "holding_cost": 1}, maker, **WEEKS, effort=0.1))
    assert plan(scenario).plan["shop"]["orders"]["maker"] == [20, 0, 10]


def test_whole_units_leave_kilograms_alone():
    def made(**unit):
        spec = alone(items={"a": {"demand": [0, 10], "holding_cost": 1, "yield": 0.75} | unit})
        outcome = lotpact.negotiate(lotpact.from_dict(spec | {"terms": {"whole_units": True}}))
        return outcome.plan["shop"]["items"]["a"]["production"]

    assert made() == made(unit="pcs") == [0, 14]
    assert made(unit="kg") == approx([0, 40 / 3])


@pytest.mark.parametrize("seed", range(4))
def test_with_whole_units_every_lot_of_a_network_is_whole(seed):
    spec = network(seed, periods=4, tight=True)
    spec["terms"] |= {"whole_units": True, "effort": 0.1}
    for plan in lotpact.negotiate(lotpact.from_dict(spec), keep_messages=False).plan.values():
        series = [*(item["production"] for item in plan["items"].values()), *plan["orders"].values()]
        assert all(lot == approx(round(lot), abs=1e-9) for own in series for lot in own)


def test_batches_become_ages_and_a_life_in_days_is_rounded_down(save):
    save(
        "Item,On hand,Best before,Shelf life (days),Holding cost\n"
        "cream,3,2027-04-30,20,1\ncream,5,2027-05-09,20,1\ncream,7,2027-05-10,20,1\n",
        "items.csv",
    )
    save("date,item,quantity\n2027-05-18,cream,1\n", "demand.csv")
    scenario = loaded(save, WEEKS, items="items.csv", demand="demand.csv")
    cream = scenario.costs("shop").items["cream"]
    assert (cream.shelf_life, cream.opening_stock, cream.expiring) == (2, 12, (5, 7))
    assert any("3 of 'cream'" in warning for warning in scenario.warnings)


@pytest.mark.parametrize(
    ("terms", "private", "words"),
    [
        ({}, {"closed": ["2027-05-06"]}, ["closed", "time_unit and start"]),
        (WEEKS, {"closed": ["6.5.2027"]}, ["closed", "2027-05-06"]),
        (WEEKS, {"closed": ["2027-05-09..2027-05-03"]}, ["closed", "backwards"]),
        (WEEKS | {"holidays": ["2027-05-06"]}, {}, ["holidays", "closed"]),
        (DAYS | {"workdays": ["mon", "funday"]}, {}, ["workdays", "funday"]),
    ],
)
def test_a_mistake_in_the_calendar_is_named(terms, private, words):
    with pytest.raises(lotpact.InputError) as caught:
        lotpact.negotiate(lotpact.from_dict(alone(demand=[1] * 7, holding_cost=1, **private) | {"terms": terms}))
    assert [word for word in words if word not in str(caught.value)] == []
