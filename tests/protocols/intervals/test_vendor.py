import itertools

import pytest
from examples import hub, starter
from pytest import approx

import lotpact
from lotpact.studies.beds import star

SIX_BUYERS = star(
    "vendor",
    {"base_period": "1 day", "max_period": "128 days"},
    {"setup_cost": 97.153, "holding_cost": 10.715, "production_rate": 3008.676},
    [
        {"demand": demand, "order_cost": order, "holding_cost": holding}
        for demand, order, holding in [
            (590.497, 477.563, 28.276),
            (232.334, 54.606, 22.05),
            (442.942, 254.29, 28.857),
            (350.595, 0.637, 20.781),
            (520.76, 75.128, 19.895),
            (269.811, 153.647, 26.705),
        ]
    ],
)


def enumerated(spec):
    """Equation (3.3) of Chu (2006) over every combination of intervals, each with its latest start."""
    own, *buyers = (facility["private"] for facility in spec["facilities"].values())
    ladder, total, costs = [7 / 365 * 2**level for level in range(14)], sum(b["demand"] for b in buyers), []
    for intervals in itertools.product(ladder[:6], repeat=len(buyers)):
        pairs = list(zip(buyers, intervals, strict=True))
        start = min(u - u * sum(b["demand"] for b, t in pairs if t <= u) / own["production_rate"] for u in intervals)
        theirs = sum(
            b["order_cost"] / t + b["demand"] * (b["holding_cost"] * t / 2 + own["holding_cost"] * (t / 2 - start))
            for b, t in pairs
        )
        idle = total * (1 - total / own["production_rate"]) / 2
        costs += [
            theirs + own["setup_cost"] / c + own["holding_cost"] * c * idle for c in ladder if c >= max(intervals)
        ]
    return min(costs)


def test_six_buyers_cost_what_an_independent_implementation_found():
    comparison = lotpact.compare(lotpact.from_dict(SIX_BUYERS))
    costs = {name: outcome.total_cost for name, outcome in (comparison.protocols | comparison.methods).items()}
    expected = {
        "crpp-pi": 13368.921663,
        "arpp-pi": 12383.452982,
        "quotes": 12361.182549,
        "uncoordinated": 12900.262002,
        "banerjee-burton": 13351.946502,
    }
    assert {name: costs[name] for name in expected} == approx(expected)
    assert comparison.protocols["crpp-pi"].saving < 0
    assert "would decline" in comparison.protocols["crpp-pi"].warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_quotes_and_the_oracle_reach_the_enumerated_optimum(seed):
    spec = hub("vendor", seed)
    scenario = lotpact.from_dict(spec)
    outcome = lotpact.negotiate(scenario, "quotes")
    assert [outcome.total_cost, lotpact.solve(scenario).total_cost] == approx([enumerated(spec)] * 2)
    assert min(entry.saving for entry in outcome.facilities.values()) > -1e-7


@pytest.mark.parametrize("policy", ["crpp", "arpp"])
@pytest.mark.parametrize("seed", range(20))
def test_each_protocol_returns_the_policy_of_its_twin_ties_included(policy, seed):
    scenario = lotpact.from_dict(hub("vendor", seed, ties=seed % 2))
    assert lotpact.negotiate(scenario, f"{policy}-pi").plan == lotpact.solve(scenario, f"{policy}-gi").plan


@pytest.mark.parametrize("seed", range(10))
def test_every_plan_played_out_never_runs_short_and_costs_what_is_reported(seed):
    scenario = lotpact.from_dict(hub("vendor", seed))
    comparison = lotpact.compare(scenario)
    for outcome in (*comparison.protocols.values(), comparison.methods["banerjee-burton"]):
        for name, played in lotpact.simulate(scenario, outcome).facilities.items():
            assert (played.cost, played.fill_rate) == approx((outcome.facilities[name].cost, 1))


@pytest.mark.parametrize("change", [{"setup_cost": 0}, {"holding_cost": 0}, {"production_rate": 5400}])
def test_every_search_ends_in_degenerate_cases(change):
    spec = starter("vendor")
    spec["facilities"]["vendor"]["private"] |= change
    spec["facilities"]["north"]["private"]["order_cost"] = 0
    del spec["terms"]["max_period"]
    comparison = lotpact.compare(lotpact.from_dict(spec))
    assert comparison.protocols["quotes"].total_cost == approx(comparison.methods["optimum"].total_cost)


def test_a_start_that_would_run_short_is_refused():
    plan = {
        "vendor": {"interval": "32 days", "start": "15 days"},
        "north": {"interval": "16 days"},
        "south": {"interval": "32 days"},
    }
    with pytest.raises(lotpact.InputError, match=r"'vendor', field 'start'.*run short"):
        lotpact.evaluate(lotpact.from_dict(starter("vendor")), plan)
