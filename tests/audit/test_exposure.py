"""What partners can work out under the open protocols, and cannot under the sealed ones."""

import math

import numpy as np
import pytest
from examples import SCENARIOS, every_protocol, example, starter
from pytest import approx

import lotpact
from lotpact.core.outcome import flatten
from lotpact.studies.beds import chu_chain, chu_vendor, star


def exposure(spec, tmp_path, protocol=None):
    """From every seat, each with its own costs."""
    scenario = lotpact.from_dict(spec) if isinstance(spec, dict) else spec
    lotpact.negotiate(scenario, protocol, log=tmp_path / "log.jsonl", keep_messages=False)
    found = lotpact.audit_log(tmp_path / "log.jsonl", scenario=scenario, exposure=True).exposure
    return {(e.facility, e.seen_by): e for e in found}


def test_in_chus_example_the_warehouse_recovers_buyer_1s_costs(tmp_path):
    found = exposure(example("chu-warehouse"), tmp_path)
    assert found["buyer-1", "warehouse"].recovered == approx({"order_cost": 100, "holding_cost": 4})
    assert found["buyer-3", "warehouse"].verdict == "not recovered"


def test_a_vendor_recovers_standard_costs_and_no_others(tmp_path):
    found = exposure(example("coffee-roaster"), tmp_path)
    assert found["web-shop", "roastery"].recovered == approx({"order_cost": 25, "holding_cost": 5.5})
    assert found["hotel-group", "roastery"].verdict == "not recovered"


def test_tariffs_and_replies_give_costs_away(tmp_path):
    spec = chu_chain(np.random.default_rng(3), 2, 1, 2)
    found, (buyer, supplier) = exposure(spec, tmp_path), (f["private"] for f in spec["facilities"].values())
    expected = {
        f"inputs.plant-2.{field}": buyer["inputs"]["plant-2"][field] for field in ("order_cost", "holding_cost")
    }
    assert found["plant-1", "plant-2"].recovered == approx(
        expected | {f: buyer[f] for f in ("setup_cost", "holding_cost")}
    )
    assert any(
        value == approx(supplier["holding_cost"], rel=1e-5) for value in found["plant-2", "plant-1"].recovered.values()
    )


def test_hlh_compensations_give_costs_away(tmp_path):
    recovered = 0
    for seed in range(6):
        spec = chu_chain(np.random.default_rng(seed), 2, 3, None)
        found = exposure(spec, tmp_path, "hlh-dp")
        for name, given in spec["facilities"]["plant-1"]["private"]["inputs"].items():
            if values := list(found["plant-1", name].recovered.values()):
                assert values == approx([given["order_cost"], given["holding_cost"]])
                recovered += 1
    assert recovered


@pytest.mark.parametrize("case", every_protocol())
def test_every_seat_of_every_protocol_is_analysed(case, tmp_path):
    found = exposure(every_protocol()[case], tmp_path)
    assert found and all(e.verdict != "not analysed" and e.parameters for e in found.values())
    assert any(viewer == "teller" for _, viewer in found) == ("sealed" in case or case == "network")


@pytest.mark.parametrize(
    ("system", "facility", "viewer"),
    [
        ("periodic-review", "south", "warehouse"),
        ("consolidation", "port", "warehouse"),
        ("shared-warehouse", "dairy", "operator"),
    ],
)
def test_quotes_give_costs_away_in_the_other_families_too(system, facility, viewer, tmp_path):
    own, recovered = (
        starter(system)["facilities"][facility]["private"],
        exposure(starter(system), tmp_path)[facility, viewer].recovered,
    )
    named = {name: value for name, value in recovered.items() if name in own}
    assert named and named == approx({name: own[name] for name in named}, rel=1e-5)


def width(bounds):
    return math.inf if bounds[1] is None or not bounds[0] else bounds[1] / bounds[0]


def hub_with_buyers(system, seed):
    rng, buyers = np.random.default_rng(seed), 3 + seed % 4
    if system == "vendor":
        return chu_vendor(rng, 5, 0.6, buyers)
    own = [
        {"demand": rng.uniform(500, 5000), "order_cost": rng.uniform(10, 400), "holding_cost": rng.uniform(2, 8)}
        for _ in range(buyers)
    ]
    return star(system, {"base_period": "1 week"}, {"order_cost": rng.uniform(300, 5000), "holding_cost": 1.5}, own)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("system", ["warehouse", "vendor"])
def test_a_sealed_ballot_narrows_no_buyers_cost_where_quotes_give_it_exactly(system, seed, tmp_path):
    spec = hub_with_buyers(system, seed)
    supplier, *buyers = spec["facilities"]
    sealed, quoted = exposure(spec, tmp_path, "sealed"), exposure(spec, tmp_path, "quotes")
    for buyer in buyers:
        own = spec["facilities"][buyer]["private"]
        assert quoted[buyer, supplier].recovered == approx(
            {k: own[k] for k in ("order_cost", "holding_cost")}, rel=1e-5
        )
        for viewer in (supplier, "teller"):
            for name, reach in sealed[buyer, viewer].parameters.items():
                assert reach.range[0] * (1 - 1e-6) <= own[name] <= (reach.range[1] or math.inf) * (1 + 1e-6)
                assert width(reach.range) >= min(2, width(reach.contract) * (1 - 1e-6))


def test_on_the_bicycles_no_seat_recovers_anything_under_sealed_and_many_do_under_tariff(tmp_path):
    scenario = lotpact.load(SCENARIOS / "bicycles.yaml", terms={"effort": 0.1})
    assert sum(len(e.recovered) for e in exposure(scenario, tmp_path, "tariff").values()) >= 20
    true = [
        value
        for private in scenario.private.values()
        for _, value in flatten(private.section)
        if isinstance(value, int | float)
    ]
    for found in exposure(scenario, tmp_path, "sealed").values():
        assert not found.recovered
        for reach in found.parameters.values():
            assert width(reach.range) > 2 and not (reach.estimate and np.isclose(reach.estimate, true, rtol=1e-4).any())


def test_with_two_firms_the_winners_give_away_the_blurred_costs_and_not_the_true_ones(tmp_path):
    demand = np.random.default_rng(0).integers(20, 120, 52).tolist()
    buyer = {"demand": demand, "setup_cost": 200, "holding_cost": 2, "blur": 0.5, "blur_key": "five"}
    scenario = lotpact.from_dict(star("lot-sizing", {}, {"setup_cost": 900, "holding_cost": 1}, [buyer]))
    used = scenario.costs("r1").plant("r1", 52, ["dc"], blurred=True).product
    reached = exposure(scenario, tmp_path, "sealed")["r1", "dc"].parameters
    for name, blurred, true in (("fixed", used.fixed[0], 200), ("holding", used.holding[0], 2)):
        estimate = reached[f"{name} cost of a delivery"].estimate
        assert estimate == approx(blurred, rel=0.08) and estimate != approx(true, rel=0.1)
