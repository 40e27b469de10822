"""Firms that supply each other."""

import pytest
from examples import mutual, sampled
from pytest import approx

import lotpact


def painted_frames(surplus="equal", raw_frame=(), painted=()):
    """The works welds frames, has them painted, and builds bicycles from what comes back."""
    works = {
        "items": {
            "bicycle": {"demand": [10, 10, 10], "holding_cost": 50, "uses": {"painted": 1}},
            "raw": {"setup_cost": 100, "holding_cost": 1} | dict(raw_frame),
        },
        "inputs": {"painted": {"from": "painter", "order_cost": 15, "holding_cost": 2}},
    }
    painter = {
        "items": {"painted": {"setup_cost": 40, "holding_cost": 3, "uses": {"raw": 1}} | dict(painted)},
        "inputs": {"raw": {"from": "works"}},
    }
    facilities = {
        "works": {"suppliers": ["painter"], "private": works},
        "painter": {"suppliers": ["works"], "private": painter},
    }
    return {"system": "lot-sizing", "terms": {"surplus": surplus, "effort": 0.2}, "facilities": facilities}


def test_going_alone_follows_the_goods_and_the_deal_is_the_optimum():
    """Alone, the works orders 10 three times for 45. The painter then makes twice for 110, and one lot of frames
    serves both. Together, all 30 go round at once: 100 + 40 + 15, and 60 for holding them painted."""
    scenario = lotpact.from_dict(painted_frames())
    usual = lotpact.negotiate(scenario, "uncoordinated")
    assert usual.plan["works"]["orders"]["painted"] == [10, 10, 10]
    assert usual.facilities["painter"].cost == approx(110)
    assert usual.facilities["works"].cost in (approx(45 + 100 + 10), approx(45 + 100 + 20))
    assert [lotpact.negotiate(scenario).total_cost, lotpact.solve(scenario).total_cost] == approx([215, 215])


@pytest.mark.parametrize("seed", sampled(range(4)))
def test_a_plan_plays_out_at_its_cost_and_passes_its_audit(seed, tmp_path):
    spec = mutual(seed, periods=4)
    for facility in spec["facilities"].values() if seed % 2 else ():
        facility["private"]["blur"] = 0.1
    scenario = lotpact.from_dict(spec)
    agreed = lotpact.negotiate(scenario, log=tmp_path / "log.jsonl")
    solved = lotpact.solve(scenario)
    assert solved.total_cost <= agreed.total_cost + 1e-6
    assert seed % 2 or agreed.total_cost <= 1.03 * solved.total_cost
    assert solved.baseline_cost == approx(agreed.baseline_cost)
    assert min(entry.saving for entry in agreed.facilities.values()) > -1e-6
    assert lotpact.simulate(scenario, agreed).total_cost == approx(agreed.total_cost)
    assert lotpact.audit_log(tmp_path / "log.jsonl", scenario=scenario).ok


def test_a_cycle_in_the_bills_is_found(cli, save):
    spec = painted_frames(raw_frame={"uses": {"jig": 1}})
    spec["facilities"]["works"]["private"]["items"]["jig"] = {"holding_cost": 1, "uses": {"painted": 1}}
    done = cli("run", save(spec))
    assert done.status == 2
    assert all(words in done.err for words in ("cycle", "raw", "painted"))


def test_a_partner_hears_only_of_the_goods_that_it_trades():
    outcome = lotpact.negotiate(lotpact.from_dict(painted_frames()))
    heard = [
        message.payload.model_dump(exclude={"data"}) for message in outcome.messages if message.recipient == "painter"
    ]
    assert "painted" in str(heard)
    assert "bicycle" not in str(heard)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (painted_frames("supplier"), ["terms.surplus", "equal"]),
        (painted_frames() | {"protocol": "tariff"}, ["sealed"]),
    ],
)
def test_what_cannot_go_with_a_cycle_is_named(spec, words):
    with pytest.raises(lotpact.InputError) as caught:
        lotpact.negotiate(lotpact.from_dict(spec))
    assert [word for word in words if word not in str(caught.value)] == []


def test_a_week_with_no_news_keeps_the_agreement():
    first = lotpact.negotiate(lotpact.from_dict(painted_frames()))
    spec = painted_frames()
    spec["facilities"]["works"]["private"]["items"]["bicycle"]["demand"] = [10, 10]
    spec["facilities"]["works"]["private"]["inputs"]["painted"]["opening_stock"] = 20
    second = lotpact.negotiate(lotpact.from_dict(spec), after=first)
    assert second.plan["works"]["orders"]["painted"] == [0, 0]
    assert [entry.transfer for entry in second.facilities.values()] == approx([0, 0], abs=1e-6)
