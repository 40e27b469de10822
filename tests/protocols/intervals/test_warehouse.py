import itertools

import pytest
from examples import CHU, example, hub
from pytest import approx
from scipy.optimize import minimize

import lotpact


def enumerated(spec, levels=range(12)):
    """Equation (2.4) of Chu (2006) over every combination of powers of two."""
    own, *buyers = (facility["private"] for facility in spec["facilities"].values())
    ladder = [7 / 365 * 2**level for level in levels]
    return min(cost(own, buyers, intervals) for intervals in itertools.product(ladder, repeat=len(buyers) + 1))


def cost(own, buyers, intervals):
    return own["order_cost"] / intervals[0] + sum(
        b["order_cost"] / t + b["demand"] * (b["holding_cost"] * t + own["holding_cost"] * max(intervals[0] - t, 0)) / 2
        for b, t in zip(buyers, intervals[1:], strict=True)
    )


def test_chus_example_goes_as_in_the_thesis():
    outcome = lotpact.negotiate(lotpact.load(CHU))
    assert [12 * plan["interval"] for plan in outcome.plan.values()] == approx([2, 2, 2, 4])
    assert (outcome.total_cost, outcome.baseline_cost) == approx((12533.33, 12800), abs=0.01)
    assert (outcome.rounds, outcome.message_count) == (3, 27)
    assert outcome.payments == (("warehouse", "buyer-1", approx(66.67, abs=0.01)),)
    asked = [m.payload.compensations[0] for m in outcome.messages if m.kind == "quote"]
    assert asked == approx([0, 0, 0, 66.67, 0, 0, 1100, 1100, 0], abs=0.01)


@pytest.mark.parametrize(("months", "total"), [((1, 1, 2, 4), 15467), ((4, 2, 2, 4), 12700)])
def test_the_thesis_other_iterations_cost_what_it_prints(months, total):
    scenario = lotpact.load(CHU)
    plan = {name: {"interval": f"{n} months"} for name, n in zip(scenario.public.names, months, strict=True)}
    assert lotpact.evaluate(scenario, plan).total_cost == approx(total, abs=0.5)


@pytest.mark.parametrize("seed", range(25))
def test_every_exact_route_reaches_the_enumerated_optimum(seed):
    spec = hub("warehouse", seed)
    scenario, best = lotpact.from_dict(spec), enumerated(spec)
    assert lotpact.solve(scenario).total_cost == approx(best)
    for protocol in ("swmb-pi", "quotes"):
        outcome = lotpact.negotiate(scenario, protocol)
        assert outcome.total_cost == approx(best)
        assert min(entry.saving for entry in outcome.facilities.values()) > -1e-7


@pytest.mark.parametrize("seed", range(40))
def test_swmb_pi_returns_the_policy_of_its_twin_ties_included(seed):
    scenario = lotpact.from_dict(hub("warehouse", seed, ties=seed % 2))
    assert lotpact.negotiate(scenario, "swmb-pi").plan == lotpact.solve(scenario, "swmb-gi").plan


@pytest.mark.parametrize("seed", range(15))
def test_roundys_bound_is_the_least_real_cost_and_is_met_within_six_percent(seed):
    spec = hub("warehouse", seed, base_period=1e-4)
    own, *buyers = (facility["private"] for facility in spec["facilities"].values())
    scenario = lotpact.from_dict(spec)
    bound = lotpact.solve(scenario, "lower-bound")
    start = [plan["interval"] for plan in bound.plan.values()]
    assert cost(own, buyers, start) == approx(bound.total_cost)
    polished = minimize(lambda t: cost(own, buyers, abs(t)), start, method="Nelder-Mead")
    assert polished.fun >= bound.total_cost * (1 - 1e-9)
    assert bound.total_cost <= lotpact.negotiate(scenario).total_cost <= 1.061 * bound.total_cost
    assert lotpact.solve(scenario, "roundy").total_cost <= 1.061 * bound.total_cost


def test_an_equal_surplus_gives_everyone_the_same_saving():
    outcome = lotpact.negotiate(lotpact.load(CHU, terms={"surplus": "equal"}))
    assert [entry.saving for entry in outcome.facilities.values()] == approx([800 / 3 / 4] * 4)


@pytest.mark.parametrize("zeros", [z for n in (1, 2, 4) for z in itertools.combinations(range(4), n)])
def test_every_search_ends_with_costs_of_zero(zeros):
    spec = example("chu-warehouse")
    fields = list(itertools.product(("warehouse", "buyer-1"), ("order_cost", "holding_cost")))
    for name, field in (fields[index] for index in zeros):
        spec["facilities"][name]["private"][field] = 0
    comparison = lotpact.compare(lotpact.from_dict(spec))
    assert comparison.protocols["swmb-pi"].total_cost == approx(comparison.methods["optimum"].total_cost)
    assert comparison.methods["lower-bound"].total_cost <= comparison.protocols["quotes"].total_cost * (1 + 1e-9)


def test_an_interval_at_the_end_of_the_search_is_flagged():
    spec = example("chu-warehouse")
    spec["facilities"]["buyer-1"]["private"]["holding_cost"] = 0
    assert "end of the search" in lotpact.negotiate(lotpact.from_dict(spec)).notes[0]
