"""What partners can work out under the open protocols, and cannot under the sealed ones."""

import numpy as np
import pytest
from examples import SCENARIOS, every_protocol, example, starter
from pytest import approx

import lotpact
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
def test_a_verdict_claims_only_what_was_tried(case, tmp_path):
    found, sealed = exposure(every_protocol()[case], tmp_path), "sealed" in case or case in ("network", "mutual")
    assert found and any(viewer == "teller" for _, viewer in found) == sealed
    for seat in found.values():
        assert (seat.verdict == "take as known") == sealed
        assert (seat.verdict == "not analysed") == ("No fit was tried" in seat.detail)
        assert seat.verdict != "not analysed" or "any value" not in " ".join(map(str, seat.parameters.values()))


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


def hub_with_buyers(system, seed):
    rng, buyers = np.random.default_rng(seed), 3 + seed % 4
    if system == "vendor":
        return chu_vendor(rng, 5, 0.6, buyers)
    own = [
        {"demand": rng.uniform(500, 5000), "order_cost": rng.uniform(10, 400), "holding_cost": rng.uniform(2, 8)}
        for _ in range(buyers)
    ]
    return star(system, {"base_period": "1 week"}, {"order_cost": rng.uniform(300, 5000), "holding_cost": 1.5}, own)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("system", ["warehouse", "vendor"])
def test_quotes_give_every_buyers_costs_exactly(system, seed, tmp_path):
    spec = hub_with_buyers(system, seed)
    (supplier, *buyers), quoted = spec["facilities"], exposure(spec, tmp_path, "quotes")
    for buyer in buyers:
        own = {field: spec["facilities"][buyer]["private"][field] for field in ("order_cost", "holding_cost")}
        assert quoted[buyer, supplier].recovered == approx(own, rel=1e-5)


def test_on_the_bicycles_many_seats_recover_costs_under_tariff(tmp_path):
    scenario = lotpact.load(SCENARIOS / "bicycles.yaml")
    assert sum(len(e.recovered) for e in exposure(scenario, tmp_path, "tariff").values()) >= 20


def test_under_sealed_only_a_blur_with_a_key_is_said_to_protect(tmp_path):
    spec = hub_with_buyers("warehouse", 0)
    spec["facilities"]["r1"]["private"] |= {"blur": 0.5, "blur_key": "a long and secret phrase"}
    spec["facilities"]["r2"]["private"] |= {"blur": 0.5}
    found = exposure(spec, tmp_path, "sealed")
    verdicts = [found[name, "teller"].verdict for name in ("r1", "r2", "r3")]
    assert verdicts == ["known to within its blur", "take as known", "take as known"]
    assert "factor of 1.5" in found["r1", "dc"].detail
