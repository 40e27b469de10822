"""The table of what was really started or shipped."""

import pytest

import lotpact

BAKERY = {
    "items": {"bread": {"demand": [5, 5], "holding_cost": 1, "uses": {"flour": 1}}},
    "inputs": {"flour": {"outside": True, "holding_cost": 1}},
    "done": "done.csv",
}


@pytest.fixture
def read(save):
    def load(table, start="2027-01-18"):
        save(table, "done.csv")
        terms = {"time_unit": "week"} | ({"start": start} if start else {})
        return lotpact.load(
            save({"system": "lot-sizing", "terms": terms, "facilities": {"bakery": {"private": BAKERY}}})
        )

    return load


@pytest.mark.parametrize(
    "table",
    [
        "Item,Date,Quantity\nflour,2027-01-12,40\nflour,2027-01-14,20\nflour,2027-01-05,7\n",
        "Item,Date,Ordered,Delivered\nflour,2027-01-12,100,60\nflour,2027-01-05,7,7\n",
        "Item,Date,Qty,Status\nflour,2027-01-12,60,Received\nflour,2027-01-13,9,Cancelled\nflour,2027-01-05,7,Closed\n",
        "Item,2027-01-04,2027-01-11\nflour,7,60\n",
    ],
)
def test_dated_rows_are_counted_back_from_the_plan_and_do_not_move_its_start(table, read):
    scenario = read(table)
    costs = scenario.costs("bakery")
    assert costs.inputs["flour"].done == {-2: 7, -1: 60} and not costs.items["bread"].done
    assert scenario.terms.periods == ("2027-01-18", "2027-01-25")


def test_numbered_rows_count_from_the_last_agreement(read):
    assert read("Item,Period,Quantity\nbread,2,30\n", start=None).costs("bakery").items["bread"].done == (0, 30)


def test_an_empty_table_says_nothing_and_a_row_within_the_plan_is_warned_of(read):
    assert not read("Item,Date,Quantity\n").costs("bakery").inputs["flour"].done
    assert "60 done at bakery in or after the first period" in read("Item,Date,Qty\nflour,2027-01-18,60\n").warnings[0]


@pytest.mark.parametrize(
    ("table", "start", "words"),
    [
        ("Item,Date,Qty\nflour,2027-01-12,60\n", None, "add the term start"),
        ("Item,Date,Qty,Status\nflour,2027-01-12,60,Open\n", "2027-01-18", "Status"),
        ("Item,Customer,Date,Qty\nbread,shop,2027-01-12,60\n", "2027-01-18", "shipped"),
        ("Item,Date,Qty,Open qty\nflour,2027-01-12,100,40\n", "2027-01-18", "say which is meant"),
    ],
)
def test_what_may_not_have_been_done_is_asked_about(table, start, words, read):
    with pytest.raises(lotpact.InputError, match=words):
        read(table, start)


def test_a_misspelt_item_is_warned_of(read):
    assert "flours" in read("Item,Date,Qty\nflours,2027-01-12,60\n").warnings[0]
