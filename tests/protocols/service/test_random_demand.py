import itertools

import pytest
from examples import random_demand, sampled, starter
from pytest import approx

import lotpact
from lotpact.studies import beds, stenius

SYSTEMS = ("periodic-review", "consolidation", "split-delivery")


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("seed", sampled(range(12)))
def test_quotes_equals_the_optimum_and_every_cost_lies_in_its_simulated_interval(system, seed):
    scenario = lotpact.from_dict(random_demand(system, seed))
    outcome = lotpact.negotiate(scenario)
    assert outcome.total_cost == approx(lotpact.solve(scenario).total_cost)
    played = lotpact.simulate(scenario, outcome, seed=seed, confidence=0.9999)
    for name, entry in outcome.facilities.items():
        low, high = played.facilities[name].cost_interval
        assert low - 1e-9 <= entry.cost <= high + 1e-9
        if isinstance(getattr(entry, "fill_rate", None), float):
            low, high = played.facilities[name].fill_rate_interval
            assert low - 1e-9 <= entry.fill_rate <= high + 1e-9
    if played.total_emissions_interval:
        assert (
            played.total_emissions_interval[0] - 1e-9
            <= outcome.total_emissions
            <= played.total_emissions_interval[1] + 1e-9
        )


def test_powers_of_two_cost_11_91_percent_more_on_shang_and_zhous_worst_instance():
    scenario = lotpact.from_dict(beds.shang_zhou(2, 0.25, 16, 1, 1, 3, 1))
    excess = lotpact.solve(scenario, "power-of-two").total_cost / lotpact.negotiate(scenario).total_cost - 1
    assert 100 * excess == approx(11.91, abs=0.005)


def test_the_best_intervals_need_not_be_in_whole_ratios():
    retailers = [
        {"demand": 3, "order_cost": 1, "holding_cost": 1.5, "backorder_cost": 10, "lead_time": 1},
        {"demand": 0.5, "order_cost": 30, "holding_cost": 4.5, "backorder_cost": 10, "lead_time": 1},
    ]
    spec = beds.star("periodic-review", {}, {"order_cost": 20, "holding_cost": 0.5, "lead_time": 0}, retailers)
    outcome = lotpact.negotiate(lotpact.from_dict(spec))
    assert ([plan["interval"] for plan in outcome.plan.values()], outcome.total_cost) == ([4, 1, 6], approx(32.374672))


def test_no_periodic_plan_in_a_box_beats_the_agreed_one():
    retailer = {"demand": 0.6, "order_cost": 2, "holding_cost": 2, "backorder_cost": 7, "lead_time": 0}
    scenario = lotpact.from_dict(
        beds.star("periodic-review", {}, {"order_cost": 5, "holding_cost": 0.7, "lead_time": 1}, [retailer])
    )
    plans = [{"interval": t, "base_stock": s} for t, s in itertools.product(range(1, 7), range(5))]
    best = min(lotpact.evaluate(scenario, {"dc": a, "r1": b}).total_cost for a, b in itertools.product(plans, repeat=2))
    assert lotpact.negotiate(scenario).total_cost == approx(best)


@pytest.mark.parametrize(
    ("cap", "point", "intervals", "reserved", "stocks", "cost", "emissions"),
    [
        (None, 10, [10, 9], [10, 5], [8, 8, 7], 881.89, 131.67),
        (100, 9, [13, 17], [15, 10], [9, 9, 11], 913.17, 99.91),
        (86.3, 14, [16, 32], [20, 20], [10, 10, 17], 1036.04, 86.29),
    ],
)
def test_paper_i_table_1(cap, point, intervals, reserved, stocks, cost, emissions):
    outcome = lotpact.negotiate(lotpact.from_dict(beds.stenius_freight(cap)))
    own, *retailers = outcome.plan.values()
    assert (own["reorder_point"], [*own["interval"].values()], [*own["reserved_capacity"].values()]) == (
        point,
        intervals,
        reserved,
    )
    assert [plan["base_stock"] for plan in retailers] == stocks
    assert (outcome.total_cost, outcome.total_emissions) == approx((cost, emissions), abs=0.01)


@pytest.mark.parametrize("route", [lotpact.negotiate, lotpact.solve])
def test_an_impossible_cap_is_refused_with_the_least_emissions(route):
    with pytest.raises(lotpact.InputError, match=r"emissions_cap.*86\.2911"):
        route(lotpact.from_dict(beds.stenius_freight(86.29)))


def test_paper_ii_table_3():
    retailers = [
        {"demand": 1, "variance_to_mean": ratio, "holding_cost": 1, "backorder_cost": 10, "lead_time": lead}
        for ratio, lead in ((4, 0.5), (2, 1), (1.5, 0.5))
    ]
    terms = {"base_period": 0.25, "groups": {"a": ["r1", "r2"], "b": ["r3"]}}
    scenario = lotpact.from_dict(
        beds.star(
            "consolidation",
            terms,
            {"holding_cost": 1, "lead_time": 0.5, "batch_size": 5, "shipment_cost": 2},
            retailers,
        )
    )
    plan = {"dc": {"reorder_point": -2, "interval": {"a": 0.5, "b": 1}}} | {
        f"r{n}": {"base_stock": 4} for n in (1, 2, 3)
    }
    outcome = lotpact.evaluate(scenario, plan)
    assert outcome.total_cost == approx(20.691, abs=0.001)
    assert [outcome.facilities[f"r{n}"].fill_rate for n in (1, 2, 3)] == approx([0.726, 0.795, 0.881], abs=0.0005)


@pytest.mark.parametrize(
    ("number", "points"),
    [
        (1, [(10, 1, 1, 1)] * 3),
        (18, [(9, 1, 1, 0), (10, 1, 0, 0), (9, 1, 1, 1)]),
        (32, [(12, 4, 4, 4), (13, 4, 4, 3), (14, 4, 4, 4)]),
    ],
)
def test_paper_iii_table_1(number, points):
    for delivery, published, cost in zip(stenius.DELIVERIES, points, stenius.TABLE_1[number - 1], strict=True):
        outcome = lotpact.negotiate(lotpact.from_dict(beds.stenius_split(number, delivery)))
        assert tuple(plan["reorder_point"] for plan in outcome.plan.values()) == published
        assert outcome.total_cost == approx(cost, abs=0.005)
        assert any("disclosed its holding cost" in note for note in outcome.notes) == (delivery == "mixed")


def test_a_retailer_is_compensated_down_to_its_cost_with_a_warehouse_that_never_runs_short():
    scenario = lotpact.from_dict(starter("split-delivery"))
    outcome = lotpact.negotiate(scenario)
    plans = (
        {"warehouse": {"reorder_point": 200}, "north": {"reorder_point": r}, "south": {"reorder_point": 0}}
        for r in range(-4, 9)
    )
    best = min(lotpact.evaluate(scenario, plan).facilities["north"].cost for plan in plans)
    assert outcome.facilities["north"].cost - outcome.facilities["north"].transfer == approx(best)
    assert outcome.baseline_cost is None


@pytest.mark.parametrize("system", SYSTEMS)
def test_demand_in_the_hundreds_is_solved_and_far_more_is_refused_with_the_limit(system):
    spec = starter(system)
    first = list(spec["facilities"].values())[1]["private"]
    first["demand"] = 120
    scenario = lotpact.from_dict(spec)
    played = lotpact.simulate(scenario, confidence=0.9999, replications=8)
    assert played.total_cost_interval[0] <= played.analytic_cost <= played.total_cost_interval[1]
    first["demand"] = 1e6
    with pytest.raises(lotpact.InputError, match="the limit of the exact method is"):
        lotpact.negotiate(lotpact.from_dict(spec))


def test_a_search_that_is_cut_off_says_so():
    spec = starter("consolidation")
    spec["terms"]["base_period"] = 1e-4
    assert any("cut off" in note for note in lotpact.negotiate(lotpact.from_dict(spec), keep_messages=False).notes)


def test_combinations_outside_the_thesis_are_refused_by_name():
    lumpy, mixed = beds.stenius_freight(None), beds.stenius_split(1, "mixed")
    lumpy["facilities"]["r1"]["private"]["variance_to_mean"] = 2
    mixed["facilities"]["r1"]["private"] |= {"fill_rate": 0.9, "backorder_cost": None}
    for spec, words in ((lumpy, "freight with variance_to_mean"), (mixed, "mixed delivery with a fill_rate")):
        with pytest.raises(lotpact.InputError, match=words):
            lotpact.from_dict(spec)


def test_the_enumeration_of_intervals_says_when_the_time_limit_stopped_it():
    scenario = lotpact.from_dict(beds.shang_zhou(2, 0.25, 16, 1, 1, 3, 1))
    stopped, best = lotpact.solve(scenario, time_limit=1e-9), lotpact.solve(scenario)
    assert stopped.status == "time-limit"
    assert stopped.total_cost - stopped.gap <= best.total_cost < stopped.total_cost
