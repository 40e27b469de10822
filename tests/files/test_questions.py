"""An export is read as it is meant, or asked about; and an answer that is offered works."""

import pytest
from pytest import approx

import lotpact

TERMS = {"time_unit": "week", "start": "2027-01-04", "horizon": 2}
ITEMS = {"bike": {"holding_cost": 1}, "wheel": {"holding_cost": 1}, "steel": {"holding_cost": 1, "unit": "kg"}}


@pytest.fixture
def scenario(save):
    def write(field, table, **more):
        private = {"items": ITEMS, "demand": save("item,date,qty\nbike,2027-01-04,1\n", "plain.csv").name}
        private[field] = save(table.replace("D1", "2027-01-05").replace("D2", "2027-01-12"), "t.csv").name
        return save({"system": "lot-sizing", "terms": TERMS, "facilities": {"shop": {"private": private}}, **more})

    return write


def items(path):
    return lotpact.load(path).costs("shop").items


@pytest.mark.parametrize(
    ("table", "item", "demand"),
    [
        ("Item,Date,Qty,Revenue\nbike,D1,5,900\nbike,D2,7,1200\n", "bike", (5, 7)),
        ("Item,Date,Qty,Status\nbike,D1,5,Open\nbike,D1,9,Cancelled\nbike,D2,7,Released\n", "bike", (5, 7)),
        ("Item,Date,Qty,Deleted\nbike,D1,5,\nbike,D1,9,X\nbike,D2,7,\n", "bike", (5, 7)),
        ("Item,Due date,Order qty,Delivered qty\nbike,D1,9,4\nbike,D2,7,0\n", "bike", (5, 7)),
        ("Item,Due date,Open qty\nbike,2026-12-20,2\nbike,D1,3\nbike,D2,7\n", "bike", (5, 7)),
        ("Item,Date,Qty,Price\n,,-,$\nbike,D1,5,9\nbike,D2,7,9\n", "bike", (5, 7)),
        ("Item,Date,Qty,Plant\nbike,D1,5,P1\nbike,D2,7,P1\n", "bike", (5, 7)),
        ("Item,Date,Qty,UoM\nsteel,D1,500,g\nsteel,D2,0.007,t\n", "steel", (0.5, 7)),
    ],
)
def test_a_column_that_changes_the_meaning_is_honoured(scenario, table, item, demand):
    assert items(scenario("demand", table))[item].demand == approx(demand)


@pytest.mark.parametrize(
    "table",
    [
        "Item,Date,Cum qty\nbike,D1,5\nbike,D2,12\n",
        "Item,Date,Revenue\nbike,D1,900\nbike,D2,1200\n",
        "Item,Date,Qty,Version\nbike,D1,5,v1\nbike,D1,6,v2\n",
        "Item,Date,Qty,Flavour\nbike,D1,5,sweet\nbike,D1,6,sour\n",
        "Item,Date,Qty,Status\nbike,D1,5,Z1\nbike,D2,6,Z2\n",
    ],
)
def test_a_doubt_is_a_question_that_needs_no_editing_of_the_export(scenario, table):
    (question,) = lotpact.check(scenario("demand", table)).problems
    assert question.answers and "with a line such as" in question.message
    assert lotpact.check(scenario("demand", table, tables=[dict(question.answers[0].entry)])).ok


@pytest.mark.parametrize(
    "table",
    [
        "Parent,Component,Qty\nbike,wheel,2\n,steel,3\nwheel,steel,0.5\n",
        "Level,Item,Qty\n0,bike,1\n1,wheel,2\n2,steel,0.5\n1,steel,3\n",
        "Parent,Component,Qty,Base qty\nbike,wheel,20,10\nbike,steel,30,10\nwheel,steel,50,100\n",
        "Parent,Component,Qty,UoM\nbike,wheel,2,ea\nbike,steel,3,kg\nwheel,steel,500,g\n",
    ],
)
def test_a_bill_in_any_shape_gives_each_parent_its_own_components_once(scenario, table):
    read = items(scenario("bom", table))
    assert (read["bike"].uses, read["wheel"].uses) == (approx({"wheel": 2, "steel": 3}), approx({"steel": 0.5}))


def test_an_overdue_receipt_is_due_in_the_first_period(scenario):
    assert items(scenario("receipts", "Item,Due date,Qty\nwheel,2026-12-01,4\nwheel,D2,6\n"))["wheel"].receipts == (
        4,
        6,
    )


def test_check_shows_what_was_read_and_the_likely_slips(scenario, cli):
    path = scenario("items", "Item,Holding cost,Lead time (days)\nbike,1,3\nspare,1,0\n")
    shown = cli("check", path)
    assert shown.status == 0 and all(words in shown.out for words in ("'qty' as quantity", "lead time", "'spare'"))
    assert items(path)["bike"].lead_time == 1 and cli("check", path, "--json").json["tables"]


@pytest.mark.parametrize(
    ("field", "table", "words"),
    [
        ("bom", "Parent,Level 1,Level 2,Qty\nbike,wheel,,2\n", "component"),
        ("demand", "Item,Due date,Open qty\nbike,2026-12-20,1e999\nbike,D1,3\n", "1e999"),
    ],
)
def test_a_table_that_makes_no_sense_is_refused_in_words(scenario, field, table, words):
    with pytest.raises(lotpact.InputError, match=words):
        lotpact.load(scenario(field, table))


def test_a_column_for_each_item_may_have_every_row_cancelled(scenario):
    table = "Date,bike,wheel,Status\nD1,5,2,Cancelled\nD2,7,1,Cancelled\n"
    assert not any(items(scenario("receipts", table))["bike"].receipts)


def test_a_scenario_that_names_no_file_is_refused(save):
    with pytest.raises(lotpact.InputError, match="name one scenario"):
        lotpact.load(save({"file": ""}))


def test_a_part_number_in_a_table_of_facilities_stays_text(save):
    table = "facility,suppliers,holding_cost,demand 1,inputs.mill.supplier_item\nshop,mill,1,5,4711\nmill,,1,,\n"
    with pytest.raises(lotpact.InputError, match="does not make '4711'"):
        lotpact.load(save(table, "net.csv"), system="lot-sizing")
