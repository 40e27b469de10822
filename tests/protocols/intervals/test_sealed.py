import numpy as np
import pytest
from examples import example, hub
from pytest import approx

import lotpact
from lotpact.studies.beds import chu_vendor


@pytest.mark.parametrize("seed", range(24))
def test_a_sealed_warehouse_reaches_the_optimum(seed):
    """With a base period of an hour or less, the best level lies beyond the first pass."""
    scenario = lotpact.from_dict(hub("warehouse", seed, seed % 3 == 0, 1e-6 if seed % 8 == 1 else "1 week"))
    sealed, best = lotpact.negotiate(scenario, "sealed"), lotpact.solve(scenario)
    assert (sealed.total_cost, sealed.baseline_cost) == approx((best.total_cost, best.baseline_cost))
    assert min(entry.saving for entry in sealed.facilities.values()) > -1e-6
    assert {"teller"} == {party for payment in sealed.payments for party in payment[:2]} - set(
        sealed.facilities
    ) or not sealed.payments


def test_any_cost_model_goes():
    spec = example("chu-warehouse")
    own = [facility["private"] for facility in spec["facilities"].values()][1:]
    own[0] |= {"model": "shelf-life", "shelf_life": "1 month", "blur": 0}
    own[1] |= {"model": "per-truck", "truck_capacity": 90, "truck_cost": 70}
    scenario = lotpact.from_dict(spec)
    assert lotpact.negotiate(scenario, "sealed").total_cost == approx(lotpact.solve(scenario).total_cost)
    roaster = lotpact.from_dict(example("coffee-roaster"))
    assert lotpact.negotiate(roaster, "sealed").total_cost == approx(lotpact.solve(roaster).total_cost, rel=0.005)


def test_a_sealed_vendor_is_within_half_a_percent_on_chus_test_bed():
    cells = [(spread, utilization) for spread in (3, 5, 7) for utilization in (0.4, 0.6, 0.8)]
    scenarios = [lotpact.from_dict(chu_vendor(np.random.default_rng(n), *cell)) for n, cell in enumerate(cells)]
    excess = [lotpact.negotiate(s, "sealed").total_cost / lotpact.solve(s).total_cost - 1 for s in scenarios]
    assert min(excess) > -1e-9 and np.mean(excess) <= 0.005


@pytest.mark.parametrize("seed", range(12))
def test_with_blur_nobody_ends_worse_off_in_true_costs(seed):
    spec = hub(("warehouse", "vendor")[seed % 2], seed)
    for facility in spec["facilities"].values():
        facility["private"]["blur"] = 1
    scenario = lotpact.from_dict(spec)
    outcome = lotpact.negotiate(scenario, "sealed")
    assert outcome.total_cost == approx(lotpact.evaluate(scenario, outcome).total_cost)
    assert min(entry.saving for entry in outcome.facilities.values()) > -1e-6
    assert outcome.plan == lotpact.negotiate(lotpact.from_dict(spec), "sealed").plan


def test_other_costs_with_the_same_picks_and_gain_look_the_same_to_the_supplier():
    """Buyer 1 goes from one month to two, which costs it 66.67 with either pair of costs: -6 K + 166.67 h."""

    def view(**costs):
        spec = example("chu-warehouse")
        spec["facilities"]["buyer-1"]["private"] |= costs
        heard = [m for m in lotpact.negotiate(lotpact.from_dict(spec), "sealed").messages if m.recipient == "warehouse"]
        keyed = ("keys", "shares", "winners")  # a winner is a place in a ballot that the keys shuffled
        return [(*m[:3], m.kind, None if m.kind in keyed else m.payload.model_dump()) for m in heard]

    for ours, theirs in zip(view(), view(order_cost=100 + 250 / 9, holding_cost=5), strict=True):
        if ours[3] == "award":
            assert ours[4].pop("cents") == theirs[4].pop("cents")
        assert ours[:4] == theirs[:4] and ours[4] == (theirs[4] and approx(theirs[4]))


def test_an_open_protocol_says_that_it_reveals_costs(cli, save):
    scenario = save(example("chu-warehouse"))
    assert "reveals costs" in (out := cli("run", scenario).out) and "--protocol sealed" in out
    assert "reveals costs" not in cli("run", scenario, "--protocol", "sealed").out
