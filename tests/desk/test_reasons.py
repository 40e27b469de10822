"""What needs attention, and why a plan is as it is. The figures are worked out by hand."""

import pytest
from examples import alone, network, pair, perishable, sourced
from pytest import approx

import lotpact
from lotpact.desk.pegging import covered


def reviewed(spec, **options):
    return lotpact.review(lotpact.negotiate(lotpact.from_dict(spec), "sealed", keep_messages=False, **options))


def said_of(review, name, period, facility="shop"):
    (lot,) = review.why(facility, name, period).lots
    return " ".join([*lot.covers, *lot.reasons])


def test_the_dearest_finding_comes_first_and_points_at_its_worst_period():
    item = {"holding_cost": 99, "cross_dock": False}
    items = {
        "a": item | {"demand": [50, 835], "resource": "line", "max_stock": 0},
        "late": item | {"demand": [9, 0], "backlog_cost": 2, "lead_time": 1},
        "lost": item | {"demand": [4, 0], "lost_sale_cost": 10, "lead_time": 1},
        "thin": item
        | {"demand": [5, 0], "opening_stock": 6, "safety_stock": 3, "below_safety_cost": 1, "lead_time": 1},
        "old": item | {"demand": [1, 0], "opening_stock": 8, "shelf_life": 1, "waste_cost": 3},
        "tight": item | {"demand": [0, 20], "resource": "saw"},
    }
    resources = {"line": {"capacity": 450, "overtime_cost": 1}, "saw": {"capacity": 20}}
    found = reviewed(alone(items=items, resources=resources)).attention
    assert [(own.kind, own.name, own.period, own.cost) for own in found] == [
        ("overtime", "line", 2, 385),
        ("lost demand", "lost", 1, 40),
        ("waste", "old", 1, 21),
        ("late demand", "late", 1, 18),
        ("safety stock", "thin", 1, 4),
        ("full resource", "saw", 2, 0),
    ]


@pytest.mark.parametrize(
    ("private", "period", "words"),
    [
        (
            {"demand": [10, 20, 0], "setup_cost": 99},
            1,
            ["30 for the market's demand from period 1 to period 2", "No rule"],
        ),
        ({"demand": [10, 0], "min_lot": 25}, 1, ["15 that are still in stock", "smallest lot that is allowed, 25"]),
        ({"demand": [10], "lot_multiple": 4}, 1, ["multiple of 4"]),
        ({"demand": [0, 10], "lead_time": 1}, 1, ["lead time of 1 period", "just when"]),
        ({"demand": [0, 30], "capacity": 20}, 1, ["not needed until period 2", "shop is full in period 2"]),
        ({"demand": [0, 30], "capacity": 20}, 2, ["no free capacity"]),
        ({"demand": [5, 30], "capacity": 20}, 1, ["part of what is needed later", "shop is full in period 2"]),
        ({"demand": [0, 30], "max_lot": 20}, 2, ["largest lot"]),
        ({"demand": [0, 30], "fixed": [7]}, 1, ["pinned, fixed or frozen"]),
        ({"demand": [9, 0], "lead_time": 1, "backlog_cost": 1}, 1, ["needed in period 1", "No lot can arrive sooner"]),
        ({"demand": [5, 0], "opening_stock": 5, "safety_stock": 4}, 1, ["just when"]),
    ],
)
def test_a_lot_names_what_it_covers_and_the_rule_that_set_it(private, period, words):
    said = said_of(reviewed(alone(holding_cost=1, **private)), "shop", period)
    assert [word for word in words if word not in said] == []


@pytest.mark.parametrize("spec", [network(1), network(2), sourced(0), sourced(2), perishable(1), perishable(2)])
def test_each_lot_is_pegged_whole_no_need_twice_and_the_kinds_of_cost_add_up(spec):
    spec["terms"]["effort"] = 0.05
    review = reviewed(spec)
    for name, sheet in review.outcome.worksheets.items():
        entry = review.outcome.facilities[name]
        assert sum(own.agreed for own in sheet.costs) == approx(entry.cost)
        assert sum(own.alone for own in sheet.costs) == approx(entry.baseline_cost)
        for grid in sheet.grids:
            met = [0.0] * len(grid.lots)
            for supply in grid.supplies:
                for period, lot in enumerate(supply.lots):
                    needs = covered(sheet, grid, supply, period) if lot else []
                    assert sum(need.quantity for need in needs) == approx(lot * supply.rules.yields, abs=1e-5)
                    for need in needs:
                        met[need.period] += need.quantity * (need.kind in ("demand", "order", "use"))
            assert all(own <= needed + 1e-5 for own, needed in zip(met, grid.requirements, strict=True))
            assert review.why(name, grid.name).changes == []


def test_freight_and_trucks_stand_apart_from_purchases():
    freight = {"kind": "incremental", "rates": [{"from": 0, "rate": 2}]}
    prices = {"kind": "all-units", "rates": [{"from": 0, "rate": 5}, {"from": 10, "rate": 3}]}
    part = {"outside": True, "order_cost": 7, "freight": freight, "unit_cost": prices, "resource": "truck"}
    review = reviewed(
        alone(demand=[10], holding_cost=1, inputs={"part": part}, resources={"truck": {"fixed_cost": 40}})
    )
    assert {own.kind: own.agreed for own in review.costs["shop"]} == {"ordering": 7, "purchases": 30, "freight": 60}
    assert [line.price for line in review.orders if line.does == "buys"] == [3]


def two_weeks(at_shop=(), at_maker=()):
    shop = {"demand": [10, 20, 30], "holding_cost": 5}
    maker = {"setup_cost": 1.2345, "holding_cost": 5, "capacity": 100}
    first = reviewed(pair(shop, maker, effort=0.02, surplus="equal")).outcome
    later = pair(shop | {"demand": [20, 30]} | dict(at_shop), maker | dict(at_maker), effort=0.02, surplus="equal")
    return reviewed(later, after=first.to_dict())


def test_a_change_is_traced_to_the_firms_own_figure_or_to_its_buyers_orders_and_no_further():
    review = two_weeks(at_shop={"demand": [26, 30]})
    assert review.why("shop", "shop").changes == ["The demand of shop in period 1 is 26, against 20 before."]
    assert review.why("maker", "maker").changes == ["The orders of shop for maker are now 26 in period 1 (was 20)."]
    assert {own.kind for own in review.attention} == {"order changed"}
    seen = lotpact.review(review.outcome, viewer="maker")
    assert "demand" not in repr(seen.outcome.worksheets["maker"].earlier.news)
    with pytest.raises(lotpact.InputError, match="no facility 'shop'"):
        seen.why("shop", "shop")


def test_a_pin_is_named_as_the_cause_of_a_change():
    assert "pinned or fixed at 25" in two_weeks(at_shop={"fixed": [25]}).why("shop", "shop").changes[0]


def test_a_stock_that_is_off_and_a_smaller_capacity_are_named():
    review = two_weeks(at_shop={"opening_stock": 4}, at_maker={"capacity": 25})
    assert "The stock of shop is 4, where the last agreement foresaw 0." in review.why("shop", "shop").changes
    assert any(
        "capacity of maker in period 1 is 25, against 100" in own for own in review.why("maker", "maker").changes
    )


def test_two_plans_are_lined_up_by_their_dates():
    def plan(start, demand):
        return reviewed(alone(demand=demand, holding_cost=1) | {"terms": {"time_unit": "week", "start": start}})

    first = plan("2027-01-04", [1, 2, 3])
    both = plan("2027-01-11", [2, 9, 4]).against(first.outcome)
    assert (both.periods, both.dearer_by) == (["2027-01-11", "2027-01-18"], None)
    assert [(own.other, own.this) for own in both.lots] == [([2, 3], [2, 9])]
    assert first.against(first.outcome).lots == []
