import itertools

import numpy as np
import pytest
from examples import SCENARIOS, Dice, chain, dearer_by_hlh, example, freight, sampled
from pytest import approx

import lotpact
from lotpact.inventory.lots.textbook import one_warehouse as stars
from lotpact.studies.beds import chu_chain, star


def alone(**private):
    return lotpact.from_dict({"system": "lot-sizing", "facilities": {"plant": {"private": private}}})


def zero_inventory_schedules(needs):
    """Every way to meet some needs with lots that each last until the next."""
    for rest in itertools.product((False, True), repeat=len(needs) - 1):
        starts = [0, *(period + 1 for period, on in enumerate(rest) if on), len(needs)]
        arriving = np.zeros(len(needs))
        for start, end in itertools.pairwise(starts):
            arriving[start] = needs[start:end].sum()
        yield arriving


def enumerated(spec, name, needs):
    """The cheapest zero-inventory plan, nested or not, of a facility and all beyond it."""
    facility = spec["facilities"][name]
    own = facility["private"]

    def options(fixed, holding, needs):
        for arriving in [needs] if holding is None else zero_inventory_schedules(needs):
            yield (
                arriving,
                np.sum(np.multiply(fixed, arriving > 0) + np.multiply(holding or 0, np.cumsum(arriving - needs))),
            )

    def buying(key, given, production):
        choices = options(given["order_cost"], given.get("holding_cost"), given["usage"] * production)
        return min(
            cost + (enumerated(spec, key, orders) if key in facility["suppliers"] else 0) for orders, cost in choices
        )

    return min(
        cost + sum(buying(key, given, production) for key, given in own["inputs"].items())
        for production, cost in options(own["setup_cost"], own.get("holding_cost"), needs)
    )


def test_chus_serial_example():
    comparison = lotpact.compare(lotpact.load(SCENARIOS / "chu-serial.yaml"))
    usual = comparison.protocols["uncoordinated"].facilities
    assert (usual["buyer"].cost, usual["supplier"].cost) == approx((1785.4, 985.92))
    assert usual["buyer"].plan["orders"]["supplier"] == [345, 576, 0, 409]
    assert comparison.protocols["hlh-dp"].total_cost < 2771.33  # where the thesis ends
    assert [comparison.protocols["tariff"].total_cost, comparison.methods["optimum"].total_cost] == approx(
        [2541.25] * 2
    )


@pytest.mark.parametrize(("name", "offered"), [("chu-serial", 643), ("chu-assembly", 343)])
def test_the_first_offer_in_hlh_is_the_one_in_the_thesis(name, offered):
    outcome = lotpact.negotiate(lotpact.load(SCENARIOS / f"{name}.yaml"), "hlh-dp")
    first = next(message.payload for message in outcome.messages if message.kind == "quote")
    assert (first.deliveries, first.compensation) == ((1330, 0, 0, 0), approx(offered, abs=0.5))
    assert [link["status"] for link in outcome.links] == ["fell back"] * (len(outcome.facilities) - 1)


@pytest.mark.parametrize("protocol", ["hlh-dp", "hlh-sm"])
def test_in_hlh_a_buyer_with_cheap_storage_gives_way(protocol):
    """It would order every period, leaving 60 unit-periods with the supplier. One lot costs 100 + 1 + 0.2 * 60."""
    buyer = {"demand": [10] * 4, "holding_cost": 5, "inputs": {"dc": {"order_cost": 1, "holding_cost": 0.2}}}
    scenario = lotpact.from_dict(star("lot-sizing", {}, {"setup_cost": 100, "holding_cost": 1}, [buyer]))
    outcome = lotpact.negotiate(scenario, protocol)
    assert (outcome.baseline_cost, outcome.total_cost) == approx((164, 113))


def test_the_iteration_limit_is_a_term():
    spec = chu_chain(np.random.default_rng(0), 2, 2, None)
    assert max(link["iterations"] for link in lotpact.negotiate(lotpact.from_dict(spec), "hlh-dp").links) > 2
    limited = lotpact.negotiate(lotpact.from_dict(spec | {"terms": {"max_iterations": 2}}), "hlh-dp")
    assert max(link["iterations"] for link in limited.links) == 2


@pytest.mark.parametrize(
    ("private", "cost"),
    [
        ({"demand": [0, 0, 0, 0, 0, 7], "setup_cost": [110, 108, 110, 120, 125, 134], "holding_cost": 1}, 131),
        ({"demand": [10, 0, 10], "setup_cost": 50, "holding_cost": [1, 100, 1]}, 100),
        ({"demand": [0, 0], "setup_cost": 50, "holding_cost": 1}, 0),
    ],
)
def test_one_facility_alone_is_the_wagner_whitin_problem(private, cost):
    scenario = alone(**private)
    outcomes = [lotpact.negotiate(scenario, p) for p in ("tariff", "hlh-dp", "uncoordinated")] + [
        lotpact.solve(scenario)
    ]
    assert [outcome.total_cost for outcome in outcomes] == approx([cost] * 4)


@pytest.mark.parametrize("seed", range(30))
def test_the_optimum_and_a_lone_facilitys_plan_equal_enumeration(seed):
    spec = chain(seed, varying=seed % 2, periods=(5, 3)[seed % 3 > 0], facilities=1 + seed % 3)
    best = enumerated(spec, "f0", np.array(spec["facilities"]["f0"]["private"]["demand"]))
    outcome = lotpact.solve(lotpact.from_dict(spec))
    assert outcome.total_cost == approx(best)
    assert outcome.baseline_cost == approx(best) or len(spec["facilities"]) > 1


@pytest.mark.parametrize("seed", sampled(range(60)))
def test_every_plan_plays_out_and_the_certificate_is_never_false(seed):
    distribution = seed % 4 == 3
    spec = chain(seed, varying=seed % 2, with_freight=seed % 3 == 0, distribution=distribution)
    scenario = lotpact.from_dict(spec | {"terms": spec["terms"] | {"effort": 0.02}})
    comparison = lotpact.compare(scenario)
    outcomes = [o for o in (comparison.protocols | comparison.methods).values() if not isinstance(o, str)]
    assert len(outcomes) == (5 if distribution else 10)
    for outcome in outcomes:
        assert outcome.total_cost >= comparison.methods["optimum"].total_cost - 1e-6
        for name, played in lotpact.simulate(scenario, outcome).facilities.items():
            assert (played.cost, played.fill_rate) == approx((outcome.facilities[name].cost, 1), abs=1e-6)
    tariff, best = comparison.protocols["tariff"], comparison.methods["zero-inventory"].total_cost
    assert tariff.total_cost - tariff.gap <= best + 1e-6
    assert tariff.total_cost <= best * 1.001 + 1e-6
    assert min(entry.saving for entry in tariff.facilities.values()) > -1e-6


def test_the_certificate_holds_when_the_rounds_run_out():
    spec = chu_chain(np.random.default_rng(2), 3, 2, None)
    best = lotpact.solve(lotpact.from_dict(spec)).total_cost
    for rounds in (1, 2):
        outcome = lotpact.negotiate(lotpact.from_dict(spec | {"terms": {"max_rounds": rounds}}))
        assert outcome.total_cost - outcome.gap <= best < outcome.total_cost


def test_tariff_leaves_next_to_nothing_on_chus_test_bed():
    excess = []
    for seed, (shape, tbo) in enumerate(
        itertools.product([(2, 3), (3, 2), (3, 3), (4, 2), (5, 1)], [2, 3, 4, None, None, None])
    ):
        scenario = lotpact.from_dict(chu_chain(np.random.default_rng(seed), *shape, tbo))
        excess.append(lotpact.negotiate(scenario).total_cost / lotpact.solve(scenario).total_cost - 1)
    assert np.mean(excess) <= 0.0002
    assert max(excess) <= 0.001


@pytest.mark.parametrize(
    ("echelons", "suppliers", "tbo", "published"), [(2, 1, 2, 6), (3, 2, 3, 12), (4, 1, 4, 15), (3, 3, None, 8)]
)
def test_hlh_dp_lands_near_tables_4_7_to_4_10(echelons, suppliers, tbo, published):
    scenarios = [
        lotpact.from_dict(chu_chain(np.random.default_rng(seed), echelons, suppliers, tbo)) for seed in range(12)
    ]
    excess = [lotpact.negotiate(s, "hlh-dp").total_cost / lotpact.solve(s).total_cost - 1 for s in scenarios]
    assert 100 * np.mean(excess) == approx(published, abs=5)


def test_constrained_k_is_optimal_when_every_stock_has_the_same_time_between_orders():
    scenario = lotpact.from_dict(chu_chain(np.random.default_rng(1), 3, 2, 3))
    assert lotpact.solve(scenario, "sp-kcc").total_cost == approx(lotpact.solve(scenario).total_cost)


def test_with_the_surplus_upstream_every_buyer_is_made_exactly_whole():
    outcome = lotpact.negotiate(lotpact.load(SCENARIOS / "bicycles.yaml", terms={"surplus": "supplier"}))
    assert [entry.saving for entry in outcome.facilities.values()] == approx(
        [0] * 3 + [outcome.saving / 4] * 4, abs=1e-6
    )


@pytest.mark.parametrize("seed", range(12))
def test_zero_inventory_plans_keep_the_guarantees_of_chan_et_al(seed):
    """At most 4/3 of the optimum, and 5.6/4.6 if nothing changes over time."""
    dice, varying = Dice(seed), seed % 2
    stores = [
        {
            "demand": dice.rng.integers(1, 60, 5).tolist(),
            "holding_cost": dice.rng.uniform(0.5, 3, 5).tolist() if varying else dice.size(0.5, 3),
            "inputs": {"dc": {"freight": freight(dice, "all-units")}},
        }
        for _ in range(2)
    ]
    own = dice.pick({"cross_dock": True}, {"holding_cost": 0.4}) | {
        "inputs": {"o": {"outside": True, "freight": freight(dice, "incremental")}}
    }
    scenario = lotpact.from_dict(star("lot-sizing", {}, own, stores))
    agreed, best = lotpact.negotiate(scenario).total_cost, lotpact.solve(scenario).total_cost
    assert agreed == approx(lotpact.solve(scenario, "zero-inventory").total_cost)
    assert best - 1e-6 <= agreed <= best * (4 / 3 if varying else 5.6 / 4.6)


@pytest.mark.parametrize("seed", range(24))
def test_a_warehouse_with_one_stock_finds_the_best_plan_by_its_search_or_past_its_limit(seed, monkeypatch):
    spec = chain(seed, varying=seed % 2, distribution=True, periods=10)
    own = spec["facilities"]["f0"]["private"]
    own["inputs"] = {"o": {"outside": True, "order_cost": 60}}
    if seed % 3 == 0 and own.pop("holding_cost", None) is not None:
        own["cross_dock"] = True
    scenario = lotpact.from_dict(spec)
    solved = lotpact.solve(scenario, "zero-inventory")
    best = min(solved.total_cost, solved.baseline_cost)  # a retailer on its own may order early, outside that class
    with monkeypatch.context() as patch:
        patch.delattr(stars, "Program")
        assert lotpact.negotiate(scenario).total_cost == approx(best)
    monkeypatch.setattr(stars, "MAX_HISTORIES", 0)
    assert lotpact.negotiate(scenario).total_cost == approx(best)


@pytest.mark.parametrize(
    ("kind", "units", "charge"),
    [
        ("all-units", 10, 90),
        ("all-units", 30, 180),
        ("all-units", 50, 240),
        ("all-units", 100, 350),
        ("incremental", 100, 520),
        ("incremental", 10, 90),
    ],
)
def test_freight_tables_charge_as_defined(kind, units, charge):
    table = {
        "kind": kind,
        "minimum_charge": 90,
        "rates": [{"from": 0, "rate": 6}, {"from": 60, "rate": 4}, {"from": 140, "rate": 2.5}],
    }
    scenario = alone(demand=[units], holding_cost=1, inputs={"o": {"outside": True, "freight": table}})
    assert [lotpact.negotiate(scenario).total_cost, lotpact.solve(scenario).total_cost] == approx([charge] * 2)


def test_with_all_units_freight_the_optimum_may_carry_stock_into_a_delivery():
    """Two loads of 100 at the low rate, with 40 units held, beat every plan that orders only when empty."""
    table = {"kind": "all-units", "rates": [{"from": 0, "rate": 10}, {"from": 100, "rate": 1}]}
    scenario = alone(demand=[60, 140], holding_cost=0.5, inputs={"o": {"outside": True, "freight": table}})
    assert (lotpact.solve(scenario).total_cost, lotpact.solve(scenario, "zero-inventory").total_cost) == approx(
        (220, 240)
    )


def test_a_solver_that_reaches_its_time_limit_never_claims_an_optimum():
    scenario = lotpact.from_dict(chu_chain(np.random.default_rng(2), 4, 3, None, 52))
    try:
        outcome = lotpact.solve(scenario, time_limit=0.2)
    except lotpact.NoAgreement as error:
        assert "time limit" in str(error)
    else:
        assert outcome.status == "time-limit"


@pytest.mark.parametrize(
    ("protocol", "shape", "periods", "fix"),
    [("hlh-dp", (3, 2), 19, "hlh-sm"), ("hlh-sm", (2, 1), 401, "tariff"), ("tariff", (2, 1), 1101, "longer periods")],
)
def test_a_horizon_too_long_for_a_protocol_is_refused_with_a_way_out(protocol, shape, periods, fix):
    with pytest.raises(lotpact.InputError, match=f"too long.*{fix}"):
        lotpact.negotiate(lotpact.from_dict(chu_chain(np.random.default_rng(0), *shape, 2, periods)), protocol)


def test_a_plan_with_a_shortage_is_refused():
    scenario = lotpact.from_dict(example("chu-serial"))
    plan = lotpact.solve(scenario).plan
    plan["supplier"]["production"] = [0, 1330, 0, 0]
    with pytest.raises(lotpact.InputError, match=r"'supplier', field 'production'.*shortage .* period 1"):
        lotpact.evaluate(scenario, plan)


def test_forecast_errors_cost_the_service_that_theory_gives():
    """With one period and demand off by U(-e, e), the expected shortage is e/4 of the demand."""
    played = lotpact.simulate(
        alone(demand=[100], holding_cost=1), forecast_error=0.4, replications=3000, confidence=0.999
    )
    low, high = played.total_cost_interval
    assert low < 10 < high  # by symmetry, as much is left over
    assert played.facilities["plant"].fill_rate == approx(0.5 + np.log(1.4) / 0.8, abs=0.005)


def test_hlh_is_shown_with_a_warning_where_a_facility_loses_by_it():
    outcome = lotpact.negotiate(lotpact.from_dict(dearer_by_hlh()))
    assert outcome.total_cost > outcome.baseline_cost
    assert "supplier would decline" in outcome.warnings[0]
    assert [link["status"] for link in outcome.links] == ["fell back"]
