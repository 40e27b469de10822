"""Figures that cover more than a period, and fields that change by date."""

import pytest
from pytest import approx

import lotpact

LAMP = {"lamp": {"holding_cost": 1}}


@pytest.fixture
def read(save):
    def load(table, start="2027-02-01", time_unit="week", horizon=5, **section):
        save(table, "t.csv")
        terms = {"time_unit": time_unit, "start": start, "horizon": horizon}
        facilities = {"works": {"private": {"items": LAMP} | section}}
        return lotpact.load(save({"system": "lot-sizing", "terms": terms, "facilities": facilities}))

    return load


def demand(scenario):
    return scenario.costs("works").items["lamp"].demand


def test_a_month_is_spread_by_working_days(read):
    """March 2027 has 23 of them, and April 22. The week of 29 March has three of the one and two of the other."""
    table = "Item,2027-03,2027-04\nlamp,230,440\n"
    scenario = read(table, start="2027-03-22", horizon=3, demand={"file": "t.csv", "covers": "month"})
    assert demand(scenario) == approx([50, 3 * 10 + 2 * 20, 100]) and not scenario.warnings
    with pytest.raises(lotpact.InputError, match="covers: month"):
        read(table, demand="t.csv")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Item,Month,Qty\nlamp,2027-02-01,400\nlamp,2027-03-01,460\n", [100] * 5),
        ("Item,Month end,Qty\nlamp,2027-02-28,400\nlamp,2027-03-31,460\n", [100] * 5),
        ("Item,Week starting,Qty\nlamp,2027-01-31,30\nlamp,2027-02-07,20\n", [30, 20, 0, 0, 0]),
        ("Item,Week,Qty\nlamp,2027-02-07,30\nlamp,2027-02-14,20\n", [30, 20, 0, 0, 0]),
    ],
)
def test_a_length_that_is_only_guessed_is_warned_of(table, expected, read):
    scenario = read(table, demand="t.csv")
    assert demand(scenario) == approx(expected) and "covers:" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        ("Item,Week ending,Qty\nlamp,2027-02-07,30\nlamp,2027-02-14,20\n", {}, [30, 20, 0, 0, 0]),
        ("Item,Week,Qty\nlamp,2027-02-07,30\nlamp,2027-02-14,20\n", {"covers": "week"}, [0, 30, 20, 0, 0]),
        ("Item,W/E,Qty\nlamp,2027-02-07,30\n", {"covers": "week"}, [30, 0, 0, 0, 0]),
        ("Item,Month,Qty\nlamp,2027-02-01,400\n", {"covers": "day"}, [400, 0, 0, 0, 0]),
        ("Item,2027-02-15,2027-02-22,Mar 2027\nlamp,7,9,460\n", {}, [0, 0, 7, 9, 100]),
    ],
)
def test_a_length_that_is_stated_is_not(table, options, expected, read):
    scenario = read(table, demand={"file": "t.csv", **options})
    assert demand(scenario) == approx(expected) and not scenario.warnings


def test_a_quarter_after_months_is_three_of_them_and_a_month_beside_its_weeks_is_refused(read):
    scenario = read("Item,Feb 2027,Mar 2027,Q2 2027\nlamp,1,2,65\n", time_unit="month", demand="t.csv")
    assert demand(scenario) == approx([1, 2, 22, 21, 22])
    with pytest.raises(lotpact.InputError, match="both cover 2027-02-01"):
        read("Item,2027-02-01,2027-02-08,Feb 2027\nlamp,10,10,20\n", demand="t.csv")


def test_a_field_holds_until_a_later_row_changes_it(read, save):
    save("Item,Date,Qty\nlamp,2027-02-01,5\n", "demand.csv")
    table = "Item,Date,Holding cost,Safety stock\nlamp,2027-02-17,1,25\nlamp,2025-06-02,1,5\nlamp,2027-03-01,,0\n"
    lamp = read(table, items="t.csv", demand="demand.csv").costs("works").items["lamp"]
    assert (lamp.holding_cost, lamp.safety_stock) == (1, (5, 5, 25, 25, 0))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Item,Week,Holding cost\nlamp,2027-W06,1\nlamp,2027-W07,2\n", "no value for 2027-02-01"),
        ("Item,Week,Holding cost,On hand\nlamp,2027-W05,1,5\nlamp,2027-W06,1,9\n", "differ in opening_stock"),
        ("Item,End date,Holding cost\nlamp,2026-12-31,1\nlamp,2027-12-31,2\n", "'End date' is no field"),
        ("Item,From qty,Date,Unit cost\nlamp,0,2026-06-01,5\nlamp,100,2026-08-01,4\n", "price breaks by date"),
        ("Item,Date,Holding cost\nlamp,2027-02-01,1\nlamp,2027-02-03,2\n", "changes within a period"),
    ],
)
def test_dates_that_leave_a_field_in_doubt_are_refused(table, words, read):
    with pytest.raises(lotpact.InputError, match=words):
        read(table, items="t.csv")


def test_the_days_of_a_calendar_add_up_to_hours_and_overtime_but_not_to_a_rate(read):
    rows = "".join(f"oven,2027-02-{day:02},8,120,2\n" for day in (1, 2, 8))
    table = "Work center,Date,Capacity (h),Overtime cost,Max overtime (h)\n" + rows
    items = {"lamp": {"holding_cost": 1, "demand": [1, 1], "resource": "oven"}}
    oven = read(table, horizon=2, items=items, resources="t.csv").costs("works").resources["oven"]
    assert (oven.capacity, oven.max_overtime, oven.overtime_cost) == ((16, 8), (4, 2), 120)


BILL = "Parent,Component,Qty,Valid from,Valid to\nlamp,brass,4,2024-03-04,{}\nlamp,steel,3,{},9999-12-31\n"
PARTS = {"brass": {"outside": True, "unit_cost": 5}, "steel": {"outside": True, "unit_cost": 2}}
MADE = {"lamp": {"holding_cost": 100, "setup_cost": 7, "demand": [10] * 5}}


def test_a_lot_takes_the_lines_of_the_bill_that_are_valid_when_it_starts(read):
    scenario = read(BILL.format("2027-02-14", "2027-02-15"), items=MADE, inputs=PARTS, bom="t.csv")
    assert lotpact.solve(scenario).total_cost == approx(20 * 4 * 5 + 30 * 3 * 2 + 5 * 7)


def test_a_line_that_has_expired_is_left_out(read):
    lamp = read(BILL.format("2026-12-31", "2027-01-01"), items=MADE, inputs=PARTS, bom="t.csv").costs("works")
    assert (lamp.items["lamp"].uses, lamp.items["lamp"].sources) == ({"steel": 3}, {})


@pytest.mark.parametrize(
    ("dates", "words"),
    [
        (("2027-02-07", "2027-02-15"), "no line of 'lamp' is valid on 2027-02-08"),
        (("2023-01-01", "2027-02-15"), "ends before it begins"),
        (("soon", "2027-02-15"), "'soon' is not a date"),
    ],
)
def test_dates_of_validity_that_make_no_sense_are_refused(dates, words, read):
    with pytest.raises(lotpact.InputError, match=words):
        read(BILL.format(*dates), items=MADE, inputs=PARTS, bom="t.csv")
