"""A supplier sets what its buyers say they would order alone beside what they have ordered before."""

import pytest

import lotpact
from lotpact.explain import stated_orders
from lotpact.fields.past_orders import PastOrder

PAST = "Customer,Order date,Quantity\n" + "".join(
    f"bakery,{day},160\n" for day in ("2026-09-07", "2026-10-05", "2026-11-02", "2026-11-30")
)
SUPPLIERS = {
    "lot-sizing": {"setup_cost": 400, "holding_cost": 0.2},
    "warehouse": {"order_cost": 400, "holding_cost": 0.2},
    "vendor": {"setup_cost": 400, "holding_cost": 0.2, "production_rate": 400},
}


def pair(system, cost_of_an_order, past_orders):
    """At a cost of 320, the bakery's best order is the root of 2 x 320 x 40 / 1, which is 160, or four weeks' worth."""
    terms = {"time_unit": "week"}
    if system == "lot-sizing":
        bakery = {"demand": [40] * 8, "setup_cost": cost_of_an_order, "holding_cost": 1}
        terms["effort"] = 0.01
    else:
        bakery = {"demand": 40, "order_cost": cost_of_an_order, "holding_cost": 1}
        terms["base_period"] = 1
    mill = SUPPLIERS[system] | {"past_orders": past_orders}
    facilities = {"mill": {"private": mill}, "bakery": {"suppliers": ["mill"], "private": bakery}}
    return {"system": system, "protocol": "sealed", "terms": terms, "facilities": facilities}


@pytest.mark.parametrize("system", SUPPLIERS)
@pytest.mark.parametrize(("stated_cost", "stated"), [(320, "160 every 4 weeks"), (15, "40 every 1 week")])
def test_a_buyer_that_understates_its_cost_of_an_order_is_shown_up(system, stated_cost, stated, save):
    save(PAST, "past.csv")
    outcome = lotpact.negotiate(lotpact.load(save(pair(system, stated_cost, {"file": "past.csv"}))))
    columns, (row,) = stated_orders.table(outcome)
    shown = dict(zip(columns, row, strict=True))
    assert (shown["on average"], shown["in the past"]) == (stated, "160 every 4 weeks")
    assert any("is far from its past orders" in warning for warning in outcome.warnings) == (stated_cost == 15)


@pytest.mark.parametrize(("protocol", "words"), [("sealed", "could not check"), ("quotes", "not looked at")])
def test_past_orders_that_checked_nothing_do_not_pass_for_a_clean_check(protocol, words):
    past = [{"buyer": "bakery", "period": -4 * n, "quantity": 160} for n in range(2)]
    outcome = lotpact.negotiate(lotpact.from_dict(pair("warehouse", 15, past)), protocol)
    assert any(words in warning for warning in outcome.warnings)


def test_past_orders_are_never_sent():
    past = [{"buyer": "bakery", "period": -4 * n, "quantity": 98_765} for n in range(4)]
    said = []
    lotpact.negotiate(lotpact.from_dict(pair("lot-sizing", 15, past)), on_message=said.append)
    assert said and "98765" not in repr(said)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (PAST.replace("bakery,2026-10", "bakrey,2026-10"), ["bakrey", "bakery"]),
        (PAST.replace("2026-10-05,160", "2026-10-05,many"), ["past.csv", "many"]),
        (PAST.replace("2026-10-05,160", "2026-10-05,-160"), ["past.csv", "-160"]),
        (PAST.replace("2026-10-05", "soon"), ["past.csv", "soon"]),
        (PAST.replace(",160", ",0"), ["past.csv", "no order"]),
        ("Customer,Item,Date,Quantity\nbakery,rye,2026-09-07,5\nbakery,wheat,2026-10-05,5\n", ["rye", "wheat"]),
        (PAST.replace("Order date", "Remark"), ["past.csv", "date"]),
        ("Customer,Date,Quantity\nbakery,01/02/2026,5\nbakery,03/04/2026,5\n", ["ambiguous", "--dates"]),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_with_its_fault(table, words, cli, save):
    save(table, "past.csv")
    done = cli("check", save(pair("lot-sizing", 320, {"file": "past.csv"})))
    assert done.status == 2
    assert all(word in done.out + done.err for word in words)


@pytest.mark.parametrize("orders", [[160, 0, 0, 0, 40], [80, 0]])
def test_an_order_that_the_horizon_cuts_short_raises_no_doubt(orders):
    past = [PastOrder(buyer="bakery", period=-4 * n, quantity=160) for n in range(4)]
    stated = stated_orders.by_period("mill", {"bakery": {"mill": orders}}, past, "week")
    assert not stated_orders.warnings(stated, past, "week")


def test_a_regular_buyer_that_says_it_would_order_nothing_is_shown_up():
    past = [PastOrder(buyer="bakery", period=period, quantity=160) for period in (-12, -8, -4)]
    orders = stated_orders.by_period("mill", {"bakery": {"mill": [0] * 8}}, past, "week")
    (warning,) = stated_orders.warnings(orders, past, "week")
    assert "nothing, against 160 every 4 weeks before" in warning


@pytest.mark.parametrize(
    ("done", "still_open", "cancelled"),
    [("Closed", "Open", "Cancelled"), ("Delivered", "Delivered", "Draft")],
)
def test_orders_that_are_done_count_under_the_erps_name_for_the_buyer(done, still_open, cancelled, save):
    rows = [("2026-09-07", 160, done), ("2026-10-05", 150, done), ("2026-11-02", 40, still_open)]
    lines = [f"Bakery Ltd,{day},{quantity},{status}" for day, quantity, status in [*rows, ("2026-11-09", 9, cancelled)]]
    save("\n".join(["Customer,Order date,Quantity,Status", *lines]), "past.csv")
    spec = pair("lot-sizing", 15, {"file": "past.csv", "buyers": {"Bakery Ltd": "bakery"}})
    orders = lotpact.load(save(spec)).costs("mill").past_orders
    assert [(order.buyer, order.quantity) for order in orders] == [("bakery", 160), ("bakery", 150), ("bakery", 40)]
