"""What a reference can say so that an export need not be edited."""

import jsonschema
import pytest

import lotpact

ORDERS = "Item,Date,Ordered,Got,Struck,Per case\nlamp,2027-01-05,100,40,,2\nlamp,2027-01-12,20,25,4,3\n"


@pytest.fixture
def read(save, cli):
    def load(files, **section):
        for name, text in files.items():
            save(text, name)
        terms = {"time_unit": "week", "start": "2027-01-04", "horizon": 2}
        private = {"items": {"lamp": {"holding_cost": 1}}} | section
        spec = {"system": "lot-sizing", "terms": terms, "facilities": {"works": {"private": private}}}
        costs = lotpact.load(save(spec)).costs("works")
        jsonschema.validate(spec, cli("schema").json)
        return costs.items["lamp"]

    return load


@pytest.mark.parametrize(
    ("quantity", "demand"),
    [
        ({"add": ["Ordered"], "subtract": ["Got", "Struck"]}, (60, 0)),
        ({"add": ["Struck", "Got"]}, (40, 29)),
        ({"multiply": ["Ordered", "Per case"]}, (200, 60)),
    ],
)
def test_a_quantity_is_worked_out_from_columns(quantity, demand, read):
    assert read({"t.csv": ORDERS}, demand={"file": "t.csv", "columns": {"quantity": quantity}}).demand == demand


@pytest.mark.parametrize(
    ("table", "quantity", "words"),
    [
        (ORDERS, {"add": ["Ordered"], "multiply": ["Got"]}, "or else under multiply"),
        (ORDERS, {"add": ["Orderd"]}, "did you mean 'Ordered'"),
        (ORDERS, {"multiply": ["Ordered", "Struck"]}, "line 2.*100 times nothing"),
        (ORDERS, {"subtract": ["Got"]}, "'-40' is not a quantity"),
        (ORDERS.replace("40", "n/a"), {"add": ["Ordered"], "subtract": ["Got"]}, "100 less n/a.*is not a quantity"),
        ("Item,Date,A (kg),B (g)\nlamp,2027-01-05,1,2\n", {"add": ["A (kg)", "B (g)"]}, "only one unit"),
    ],
)
def test_a_calculation_that_cannot_be_right_is_refused(table, quantity, words, read):
    with pytest.raises(lotpact.InputError, match=words):
        read({"t.csv": table}, demand={"file": "t.csv", "columns": {"quantity": quantity}})


def test_an_item_that_is_named_once_holds_until_its_total(read):
    table = "Item,Date,Qty\nlamp,2027-01-05,30\n,2027-01-13,20\nTotal lamp,,50\n"
    reference = {"file": "t.csv", "fill_down": ["Item"]}
    assert read({"t.csv": table}, demand=reference).demand == (30, 20)
    with pytest.raises(lotpact.InputError, match=r"line 5.*no item"):
        read({"t.csv": table + ",2027-01-14,5\n"}, demand=reference)


def test_the_stock_of_several_stores_adds_up_even_if_two_hold_the_same(read):
    files = DEMANDS | {"t.csv": "Item,Holding cost,Bin,On hand\nlamp,1,A,30\nlamp,1,B,30\nlamp,,C,5\n"}
    reference = {"file": "t.csv", "ignore": ["Bin"]}
    assert read(files, items=reference | {"repeats": "sum"}, demand="plan.csv").opening_stock == 65
    with pytest.raises(lotpact.InputError, match="repeats: sum"):
        read(files, items=reference)


DEMANDS = {
    "north.csv": "Item,Date,Qty\nlamp,2027-01-05,30\n",
    "south.csv": "Item,Date,Qty\nlamp,2027-01-06,15\nlamp,2027-01-13,20\n",
    "plan.csv": "Item,2027-W01,2027-W02\nlamp,40,40\n",
}


def test_several_files_add_up_and_orders_use_up_the_forecast_of_their_week(read):
    both = ["north.csv", {"file": "south.csv"}]
    assert read(DEMANDS, demand=both).demand == (45, 20)
    assert read(DEMANDS, demand={"forecast": "plan.csv", "orders": both}).demand == (45, 40)
    assert read(DEMANDS, items={"lamp": {"holding_cost": 1, "demand": both}}).demand == (45, 20)
    with pytest.raises(lotpact.InputError, match="named twice"):
        read(DEMANDS, demand=["north.csv", "north.csv"])


def test_the_fields_of_an_item_may_come_from_several_files_that_agree(read):
    files = {"costs.csv": "Item,Holding cost\nlamp,2\n", "stock.csv": "Item,On hand\nlamp,7\n"}
    lamp = read(files | DEMANDS, items=list(files), demand="plan.csv")
    assert (lamp.holding_cost, lamp.opening_stock) == (2, 7)
    with pytest.raises(lotpact.InputError, match=r"stock\.csv.*another holding_cost"):
        read(files | {"stock.csv": "Item,Holding cost\nlamp,3\n"}, items=list(files))


def test_orders_beside_a_forecast_are_asked_about_and_one_file_can_give_both(read):
    files = {"t.csv": "Item,Week,Forecast,Customer orders\nlamp,2027-W01,30,45\nlamp,2027-W02,30,20\n"}
    with pytest.raises(lotpact.InputError, match="may use up"):
        read(files, demand="t.csv")
    forecast = {"file": "t.csv", "columns": {"quantity": "Forecast"}}
    orders = {"file": "t.csv", "columns": {"quantity": "Customer orders"}}
    assert read(files, demand={"forecast": forecast, "orders": orders}).demand == (45, 30)


def test_percentages_add_up_to_a_percentage_and_durations_in_words_to_nothing(read):
    files = DEMANDS | {"t.csv": "Item,Unit cost,Interest,Storage,A,B\nlamp,365,10%,16%,1 week,2 weeks\n"}
    columns = {"holding_cost": {"add": ["Interest", "Storage"]}}
    items = {"file": "t.csv", "columns": columns, "ignore": ["A", "B"]}
    assert read(files, items=items, demand="plan.csv").holding_cost == pytest.approx(0.26 * 7)
    items = {"file": "t.csv", "columns": columns | {"lead_time": {"add": ["A", "B"]}}}
    with pytest.raises(lotpact.InputError, match="1 week plus 2 weeks"):
        read(files, items=items, demand="plan.csv")


@pytest.mark.parametrize("total", [",Total,,30", ",,,30"])
def test_a_subtotal_is_never_filled_in_to_pass_for_an_order(total, read):
    table = f"Item,Description,Date,Qty\nlamp,brass,2027-01-04,10\n,,,20\n{total}\n"
    with pytest.raises(lotpact.InputError, match="line 4"):
        read({"t.csv": table}, demand={"file": "t.csv", "fill_down": ["Item", "Date"]})


@pytest.mark.parametrize("orders", ["Item,Date,Qty\n", "Item,Date,Qty\nlamp,2027-06-07,99\n"])
def test_a_forecast_stands_while_no_order_is_due(orders, read):
    assert read(DEMANDS | {"t.csv": orders}, demand={"forecast": "plan.csv", "orders": "t.csv"}).demand == (40, 40)
