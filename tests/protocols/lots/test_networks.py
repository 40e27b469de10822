"""Real networks: the model, its oracle, and the protocol ``sealed``."""

import itertools
import json
from contextlib import suppress

import numpy as np
import pytest
from examples import SCENARIOS, Dice, alone, example, network, pair, sampled
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lotpact
from lotpact.core.errors import Violation
from lotpact.core.outcome import flatten
from lotpact.inventory.lots.facility import Facility, Sale
from lotpact.inventory.lots.optimum import best_plan
from lotpact.inventory.lots.search.chains import Chains
from lotpact.inventory.lots.search.starting import Start
from lotpact.inventory.milp import SolverStopped
from lotpact.oracle.lots import diagnosis
from lotpact.studies.beds import star


@pytest.mark.parametrize(
    ("private", "cost"),
    [
        (
            {
                "demand": [5, 7, 6.2, 3.1, 1.7],
                "setup_cost": 4.6,
                "holding_cost": 0.7,
                "opening_stock": 5,
                "backlog_cost": 1.2,
                "capacity": 5,
            },
            22.63,
        ),
        (
            {
                "demand": [30, 25, 35, 0, 20, 30, 0, 25, 25, 45],
                "setup_cost": 150,
                "holding_cost": 1,
                "opening_stock": 30,
                "lead_time": 1,
            },
            630,
        ),
        ({"demand": [20, 20, 20], "setup_cost": 10, "holding_cost": 0.1, "min_lot": 100}, 28),
        ({"demand": [4, 12, 4], "setup_cost": 100, "holding_cost": 1, "capacity": 10}, 210),
        (
            {
                "demand": [5],
                "setup_cost": 10,
                "holding_cost": 1,
                "opening_stock": 12,
                "safety_stock": 10,
                "receipts": [3],
            },
            10,
        ),
    ],
)
def test_one_facility_gets_the_optimum_of_an_independent_program(private, cost):
    scenario = lotpact.from_dict(alone(**private))
    agreed = lotpact.negotiate(scenario)
    assert agreed.protocol == "sealed"
    assert [agreed.total_cost, agreed.baseline_cost, lotpact.solve(scenario).total_cost] == approx([cost] * 3)


def by_enumeration(shop, maker):
    """Every plan of whole lots up to 8 over three periods, priced from the definitions."""
    lots = np.array(list(itertools.product(range(9), repeat=3)), float)

    def cost(own, made, drawn):
        lead, safety, late = own.get("lead_time", 0), own.get("safety_stock", 0), own.get("backlog_cost")
        arriving = np.roll(made, lead, axis=-1) + own.get("receipts", [0, 0, 0])
        stock = own.get("opening_stock", 0) + np.cumsum(arriving - drawn, axis=-1)
        over = np.maximum(made + own.get("setup_time", 0) * (made > 0) - own.get("capacity", 99), 0)
        below = np.maximum(safety - stock, 0)
        broken = (below > 0) & np.array([late is None, late is None, True]) | (stock > own.get("max_stock", 99))
        broken |= (made > 0) & (
            (made < own.get("min_lot", 0)) | (made % own.get("lot_multiple", 1) > 0) | (np.arange(3) + lead > 2)
        )
        broken |= (over > 0) & ("overtime_cost" not in own)
        paid = own["setup_cost"] * (made > 0) + own.get("unit_cost", 0) * made + own["holding_cost"] * stock.clip(0)
        return np.where(broken, np.inf, paid + (late or 0) * below + own.get("overtime_cost", 0) * over).sum(axis=-1)

    return (cost(shop, lots, np.array(shop["demand"])) + cost(maker, lots[:, None], lots).min(axis=0)).min()


@pytest.mark.parametrize("seed", sampled(range(60)))
def test_the_program_equals_enumeration_and_infeasibility_is_never_claimed_falsely(seed):
    dice = Dice(seed)

    def own():
        options = {
            "lead_time": 1,
            "safety_stock": 1,
            "max_stock": 3,
            "min_lot": 3,
            "lot_multiple": 2,
            "receipts": [0, 1, 0],
        }
        options |= {"unit_cost": dice.rng.integers(0, 3, 3).tolist(), "opening_stock": dice.pick(2, 3, -1)}
        rules = {key: value for key, value in options.items() if dice.chance(0.5 if key == "opening_stock" else 0.25)}
        rules |= dice.pick({}, {"capacity": 3}, {"capacity": 4, "setup_time": 1}, {"capacity": 2, "overtime_cost": 2.5})
        return rules | {"setup_cost": dice.size(1, 20), "holding_cost": dice.size(0.2, 4)}

    shop, maker = own() | {"demand": dice.rng.integers(0, 3, 3).tolist()} | dice.pick({}, {"backlog_cost": 1.5}), own()
    scenario, best = lotpact.from_dict(pair(shop, maker, effort=0.05)), by_enumeration(shop, maker)
    unguarded = ({key: value for key, value in own.items() if key != "safety_stock"} for own in (shop, maker))
    if np.isinf(best) and np.isfinite(least := by_enumeration(*unguarded)):
        with suppress(lotpact.NoAgreement):  # safety stock may be rebuilt at the start, but not given up
            solved = lotpact.solve(scenario)
            assert solved.total_cost >= least - 1e-9 and "safety" in " ".join((*solved.notes, *solved.warnings))
            return
    if np.isinf(best):
        for attempt in (lotpact.solve, lotpact.negotiate)[: 1 + (seed % 3 == 0)]:
            with pytest.raises(lotpact.NoAgreement, match=r"(?s)no feasible plan.*There is a plan if"):
                attempt(scenario)
    else:
        assert lotpact.solve(scenario).total_cost == approx(best)
        assert lotpact.negotiate(scenario, "sealed").total_cost >= best - 1e-9


@pytest.mark.parametrize("seed", sampled(range(24)))
def test_every_plan_plays_out_at_its_cost_and_nobody_ends_worse_off(seed, monkeypatch):
    monkeypatch.setattr("lotpact.api.solving.LEAST_ALONE", np.inf)  # a busy machine must not cut going alone short
    spec = network(seed, tight=seed % 2)
    for facility in spec["facilities"].values() if seed % 3 == 0 else ():
        facility["private"]["blur"] = 0.3
    scenario = lotpact.from_dict(spec)
    agreed, solved = lotpact.negotiate(scenario, keep_messages=False), lotpact.solve(scenario, time_limit=0.5)
    assert min(entry.saving for entry in agreed.facilities.values()) > -1e-6
    assert sum(entry.transfer for entry in agreed.facilities.values()) == approx(0, abs=1e-6)
    assert solved.total_cost <= solved.baseline_cost + 1e-6 and solved.baseline_cost == approx(agreed.baseline_cost)
    assert solved.status != "optimal" or solved.total_cost <= agreed.total_cost + 1e-6
    for outcome in (agreed, solved):
        for name, played in lotpact.simulate(scenario, outcome).facilities.items():
            assert played.cost == approx(outcome.facilities[name].cost, abs=1e-5)
            assert played.fill_rate == approx(1) or "backlog_cost" in json.dumps(spec["facilities"][name])


@pytest.mark.parametrize("seed", range(4))
def test_capacities_and_the_names_of_untraded_items_reach_no_message(seed, tmp_path):
    spec = network(seed)
    for place, facility in enumerate(spec["facilities"].values()):
        facility["private"]["resources"]["line"]["capacity"] += 0.123456 + place / 7
    sections = [facility["private"] for facility in spec["facilities"].values()]
    traded = {name for own in sections for name, given in own["inputs"].items() if "from" in given}
    hidden = {name for own in sections for name in (*own["items"], *own["inputs"], *own["resources"])} - traded
    outcome = lotpact.negotiate(lotpact.from_dict(spec), log=tmp_path / "log.jsonl")
    said = json.dumps(
        [message.payload.model_dump(exclude={"data", "key", "keys", "box", "boxes"}) for message in outcome.messages]
    )
    assert all(name in said for name in traded) and not any(f'"{name}"' in said for name in hidden)
    assert not any(f"{own['resources']['line']['capacity']:.4f}"[:-1] in said for own in sections)
    to_firms = {
        field for m in outcome.messages if m.recipient != "teller" for field, _ in flatten(m.payload.model_dump())
    }
    assert not any(word in field for field in to_firms for word in ("cost", "compensation"))


def test_going_alone_is_the_cheapest_plan_that_the_supplier_can_deliver():
    """The shop would take all 60 at once. By enumeration, its best within 25 a period is 20 and then 40: 505."""
    shop, maker = (
        {"demand": [10] * 6, "setup_cost": 200, "holding_cost": 1.5},
        {"setup_cost": 20, "holding_cost": 1, "capacity": 25},
    )
    comparison = lotpact.compare(lotpact.from_dict(pair(shop, maker)))
    usual = comparison.protocols["uncoordinated"]
    assert (usual.facilities["shop"].cost, usual.total_cost, usual.protocol) == (
        approx(505),
        approx(580),
        "uncoordinated",
    )
    assert comparison.protocols["sealed"].total_cost == approx(comparison.methods["optimum"].total_cost)
    assert all("sealed" in comparison.protocols[name] for name in ("tariff", "hlh-dp", "hlh-sm"))


def test_adding_a_lead_time_to_a_textbook_file_just_runs():
    spec = example("chu-serial") | {"protocol": None}
    assert lotpact.from_dict(spec).protocol == "tariff"
    spec["facilities"]["supplier"]["private"] |= {"lead_time": 2, "opening_stock": 1000}
    scenario = lotpact.from_dict(spec)
    assert lotpact.negotiate(scenario).total_cost == approx(lotpact.solve(scenario).total_cost, rel=0.003)
    assert [
        run["protocol"]
        for run in lotpact.sweep(
            lotpact.from_dict(example("chu-serial") | {"protocol": None}), {"supplier.min_lot": [5]}
        )
    ] == ["sealed"]


def test_the_example_network_saves_every_firm_money_and_loads_its_bottleneck():
    scenario = lotpact.load(SCENARIOS / "e-bikes.yaml", terms={"effort": 0.25})
    outcome = lotpact.negotiate(scenario, keep_messages=False)
    assert min(entry.saving for entry in outcome.facilities.values()) > 0
    assert lotpact.simulate(scenario, outcome).total_cost == approx(outcome.total_cost)
    assert max(outcome.worksheets["motor-works"].loads[0].agreed) == approx(150)


def test_an_impossible_demand_is_explained_but_not_in_the_log(cli, save, tmp_path):
    spec = pair({"demand": [10, 47, 10], "holding_cost": 1}, {"holding_cost": 1, "capacity": 20})
    done = cli("run", save(spec), "--log", "log.jsonl")
    assert done.status == 1
    assert all(
        words in done.err
        for words in ("no feasible plan", "17 of the demand for 'shop'", "period 2", "capacity of maker from 20 to 29")
    )
    assert "At best" not in (tmp_path / "log.jsonl").read_text()


def test_the_largest_shortfall_is_named_first(cli, save):
    slow = {"holding_cost": 1, "max_lot": 10}
    spec = alone(items={"bolt": slow | {"demand": [12, 10]}, "nut": slow | {"demand": [500, 10]}})
    error = cli("run", save(spec)).err
    assert error.index("490 of the demand for 'nut'") < error.index("2 of the demand for 'bolt'")


def test_a_diagnosis_that_runs_out_of_time_says_so(cli, save, monkeypatch):
    monkeypatch.setattr("lotpact.oracle.lots.diagnosis.SECONDS", 0)
    done = cli("run", save(pair({"demand": [10, 47, 10], "holding_cost": 1}, {"holding_cost": 1, "capacity": 20})))
    assert done.status == 1
    assert "ran out of time" in done.err


def hamper_the_search_for_unserved_demand(monkeypatch, hamper):
    """``hamper`` gets what that search finds. The other searches of a diagnosis go on as usual."""

    def hampered(plant, demand, *, seconds, **limits):
        found = best_plan(plant, demand, seconds=seconds, **limits)
        if not any(source.kind == "lost" for source in plant.sources):
            return found
        assert seconds <= diagnosis.SECONDS / 2, "most of the time is kept for advice"
        return hamper(found)

    monkeypatch.setattr(diagnosis, "best_plan", hampered)


def test_advice_is_given_though_the_search_for_unserved_demand_stops(cli, save, monkeypatch):
    def stop(found):
        raise SolverStopped

    hamper_the_search_for_unserved_demand(monkeypatch, stop)
    error = cli("run", save(pair({"demand": [10, 47, 10], "holding_cost": 1}, {"holding_cost": 1, "capacity": 20}))).err
    assert "capacity of maker from 20 to 29" in error
    assert "ran out of time" not in error


def test_unserved_demand_that_is_not_proved_least_is_not_called_so(cli, save, monkeypatch):
    def unproved(found):
        return found._replace(solution=found.solution._replace(optimal=False))

    hamper_the_search_for_unserved_demand(monkeypatch, unproved)
    error = cli("run", save(pair({"demand": [10, 47, 10], "holding_cost": 1}, {"holding_cost": 1, "capacity": 20}))).err
    assert "In the closest plan that was found, 17 of the demand" in error


def test_a_search_that_gives_up_does_not_call_the_problem_infeasible(monkeypatch):
    monkeypatch.setattr("lotpact.inventory.lots.search.annealing.Annealer.feasible", False)
    spec = pair({"demand": [10] * 4, "setup_cost": 200, "holding_cost": 1}, {"holding_cost": 1, "capacity": 15})
    with pytest.raises(lotpact.NoAgreement, match="A feasible plan does exist"):
        lotpact.negotiate(lotpact.from_dict(spec))


ITEMS = {"chair": {"demand": [1, 2], "holding_cost": 1, "uses": {"leg": 4}}, "leg": {"holding_cost": 1}}


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (
            alone(items=ITEMS | {"leg": {"holding_cost": 1, "uses": {"chair": 1}}}),
            ["cycle", "chair uses leg uses chair"],
        ),
        (
            alone(items=ITEMS | {"leg": {"holding_cost": 1, "uses": {"wod": 1}}}, inputs={"wood": {"outside": True}}),
            ["items.leg.uses.wod", "'wood'"],
        ),
        (
            alone(items=ITEMS | {"leg": {"holding_cost": 1, "resource": "sow"}}, resources={"saw": {"capacity": 1}}),
            ["items.leg.resource", "'saw'"],
        ),
        (alone(items=ITEMS | {"leg": {"holding_cost": 1, "backlog_cost": 1}}), ["items.leg.backlog_cost", "market"]),
        (alone(items=ITEMS, setup_cost=5), ["setup_cost", "each item"]),
        (alone(demand=[1], holding_cost=1, lead_time=1.5), ["lead_time", "whole number"]),
        (alone(demand=[1], holding_cost=1, safety_stock=5, max_stock=4), ["max_stock", "safety_stock of 5"]),
        (alone(demand=[1], holding_cost=1, receipts=[1, 2]), ["receipts", "horizon has 1"]),
        (alone(items={f"i{n}": {"holding_cost": 1} for n in range(5000)} | ITEMS), ["limit is 5,000"]),
        (alone(items={f"i{n}": {"holding_cost": 1, "demand": [1] * 3000} for n in range(170)}), ["limit of 500,000"]),
        (
            pair({"items": ITEMS, "inputs": {"bolt": {"from": "maker"}}}, {"items": {"bolts": {"holding_cost": 1}}}),
            ["inputs.bolt", "does not make", "'bolts'"],
        ),
        (
            pair({"demand": [1], "holding_cost": 1, "lead_time": 0, "min_lot": 2}, {"holding_cost": 1})
            | {"protocol": "tariff"},
            ["min_lot", "'sealed'"],
        ),
    ],
)
def test_a_mistake_in_a_network_is_named(spec, words):
    with pytest.raises(lotpact.InputError) as caught:
        lotpact.negotiate(lotpact.from_dict(spec))
    assert all(word in str(caught.value) for word in ["'shop'", *words])


def test_a_plan_that_breaks_a_rule_is_refused():
    scenario = lotpact.from_dict(alone(demand=[5, 5], holding_cost=1, capacity=8, lot_multiple=2, max_stock=2))
    for production, word in (
        ([10, 0], "above its capacity"),
        ([5, 5], "multiple of 2"),
        ([8, 2], "max_stock"),
        ([4, 6], "shortage of 1"),
    ):
        with pytest.raises(lotpact.InputError, match=word):
            lotpact.evaluate(scenario, {"shop": {"production": production}})


@given(st.binary(max_size=40))
def test_no_bytes_from_a_buyer_take_the_kernels_out_of_their_arrays(data):
    scenario = lotpact.from_dict(star("lot-sizing", {}, {"holding_cost": 1}, [{"demand": [1] * 3, "holding_cost": 1}]))
    facility = Facility(scenario.costs("dc").plant("dc", 3, []), [Sale("r1", "dc", "dc")])
    chains = Chains(facility, [Start(np.ones((2, 3)), "pattern")] * 2, 0)
    try:
        totals = chains.play([([1], data)])
    except Violation as error:
        assert "malformed" in str(error)
    else:
        assert np.shape(totals) == (2, 2) and np.isfinite(totals).all()


def test_a_free_cross_dock_whose_input_comes_in_multiples_is_searched():
    shop = {"demand": [50] * 4, "setup_cost": 20, "holding_cost": 1}
    kitter = {"cross_dock": True, "inputs": {"part": {"outside": True, "order_cost": 200, "lot_multiple": 50}}}
    outcome = lotpact.negotiate(lotpact.from_dict(pair(shop, kitter, effort=0.05)))
    assert outcome.total_cost == approx(20 + 200 + 150 + 100 + 50)  # one order for all four periods
