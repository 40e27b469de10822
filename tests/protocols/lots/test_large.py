"""What keeps a large negotiation quick: withdrawn trials, a second finalist, work side by side, and plans reused."""

import threading
import time
from collections import Counter

import numpy as np
import pytest
from examples import shop_and_maker
from networks import capacitated
from pytest import approx

import lotpact
from lotpact.core import progress
from lotpact.inventory.lots.search import budgets, chains, drawing
from lotpact.inventory.lots.search.sprawl import SprawlLimit
from lotpact.inventory.lots.search.tuning import TUNING
from lotpact.protocols.lots.sealed import going_alone
from lotpact.runtime import workshop


def negotiated(spec, effort, **options):
    return lotpact.negotiate(lotpact.from_dict(spec | {"terms": spec["terms"] | {"effort": effort}}), **options)


def said(outcome, kind):
    return [message.payload for message in outcome.messages if message.kind == kind]


def test_the_limit_on_changed_orders_waits_for_winners_and_follows_them():
    limit = SprawlLimit()
    limit.note_winners(np.array([0] * 500 + [2] * 99))
    assert limit.orders == np.inf
    limit.note_winners(np.array([2]))
    assert limit.orders == 30
    limit.note_winners(np.full(100, 28))
    assert limit.orders == 56


def test_a_firm_whose_every_lot_needs_many_bought_parts_gets_a_limit_to_match():
    limit = SprawlLimit()
    limit.note_winners(np.full(100, 120))
    assert limit.orders == 240


def test_withdrawing_trials_saves_traffic_and_leaves_a_plan_that_plays_out(monkeypatch):
    """One short search is too erratic to compare savings by, so the benchmarks do that."""
    spec = capacitated(1, 40, 6, 26)
    outcome = negotiated(spec, 0.04)
    assert outcome.total_cost < outcome.baseline_cost
    assert lotpact.simulate(lotpact.from_dict(spec), outcome).total_cost == approx(outcome.total_cost)

    monkeypatch.setattr(SprawlLimit, "note_winners", lambda limit, winners: None)
    unlimited = negotiated(spec, 0.04)
    with_limit, without = (sum(len(trials.data) for trials in said(own, "trials")) for own in (outcome, unlimited))
    assert with_limit < 0.75 * without


def test_a_search_of_one_chain_ends_with_two_finalists_and_passes_its_audit(monkeypatch, tmp_path):
    monkeypatch.setattr(budgets, "_chains", lambda size: 1)
    spec = capacitated(0, 20, 4, 12)
    outcome = negotiated(spec, 0.05, log=tmp_path / "log.jsonl")
    assert said(outcome, "search")[-1].from_chain == 0
    assert len(said(outcome, "finalists")[-1].chains) == 2
    assert lotpact.audit_log(tmp_path / "log.jsonl").ok


@pytest.mark.parametrize(
    ("shape", "has_capacities", "is_reweighted"),
    [((30, 3, 16), True, True), ((30, 3, 16), False, False), ((8, 3, 4), True, False)],
)
def test_only_a_large_search_under_capacities_draws_its_trials_by_other_weights(
    monkeypatch, shape, has_capacities, is_reweighted
):
    spec = capacitated(0, *shape)
    if not has_capacities:
        for facility in spec["facilities"].values():
            facility["private"]["resources"] = {"line": {"fixed_cost": 1}}
    used = set()

    def note_weights(layout, weights):
        used.add(weights)
        return drawing.list_candidates(layout, weights)

    monkeypatch.setattr(chains, "list_candidates", note_weights)
    negotiated(spec, 0.01)
    assert (TUNING.large_with_capacity.kinds in used) == is_reweighted


def star(capacity=1000):
    """Two shops with a machine each, so that neither has a shortcut to its plan."""
    shop = {"demand": [30, 45, 20, 50], "setup_cost": 200, "holding_cost": 1, "capacity": 150}
    facilities = {name: {"suppliers": ["maker"], "private": dict(shop)} for name in ("north", "south")}
    facilities["maker"] = {"private": {"setup_cost": 300, "holding_cost": 0.9, "capacity": capacity}}
    return shop_and_maker() | {"facilities": facilities}


def before_planning(monkeypatch, action):
    """Has ``action`` called with a facility whenever that works out a plan for going alone."""
    plan_in_turn = going_alone.plan_in_turn

    def watched(earlier, firm_orders, facility, *rest):
        action(facility)
        return plan_in_turn(earlier, firm_orders, facility, *rest)

    monkeypatch.setattr(going_alone, "plan_in_turn", watched)


def name_of(facility):
    return facility.plant.stocks[0].name


def test_two_buyers_plan_at_the_same_time(monkeypatch):
    monkeypatch.setattr(workshop, "CORES", 2)
    both_there = threading.Barrier(2, timeout=30)
    before_planning(monkeypatch, lambda facility: facility.sales or both_there.wait())
    assert negotiated(star(), 0.01).status == "agreed"


@pytest.mark.parametrize(("cores", "slow"), [(2, "north"), (2, "south"), (3, "north")])
def test_the_messages_do_not_depend_on_the_cores_or_on_who_finishes_first(cores, slow, monkeypatch):
    def in_the_clear(outcome):
        return [(*message[:3], message.kind, message.payload.secret or message.payload) for message in outcome.messages]

    monkeypatch.setattr(workshop, "CORES", 1)
    expected = in_the_clear(negotiated(star(), 0.01))
    monkeypatch.setattr(workshop, "CORES", cores)
    before_planning(monkeypatch, lambda facility: name_of(facility) == slow and time.sleep(0.2))
    assert in_the_clear(negotiated(star(), 0.01)) == expected


def test_work_that_a_failed_run_leaves_behind_comes_to_an_end():
    has_started = threading.Event()

    def endless():
        has_started.set()
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            progress.tell("still at it")
            time.sleep(0.01)

    with workshop.workshop() as start:
        future = start(endless)
        has_started.wait()
    assert future.exception(timeout=30) is not None


def followed_with_news(last, spec, monkeypatch, elapsed=0):
    """The outcome that follows on, and how often each firm has planned for going alone."""
    plans = Counter()
    before_planning(monkeypatch, lambda facility: plans.update([name_of(facility)]))
    return negotiated(spec, 0.05, after=last, elapsed=elapsed), plans


def test_a_buyer_without_news_keeps_its_plan_for_going_alone(monkeypatch):
    spec = star()
    last = negotiated(spec, 0.05)
    spec["facilities"]["north"]["private"]["demand"] = [30, 45, 25, 50]
    fresh = negotiated(spec, 0.05)
    outcome, plans = followed_with_news(last, spec, monkeypatch)
    assert plans == {"north": 1, "maker": 1}
    assert outcome.baseline_cost == approx(fresh.baseline_cost)


def test_a_buyer_that_its_supplier_had_held_back_plans_again_when_the_supplier_grows(monkeypatch):
    """Left to itself, a shop makes all 145 units at once, and holds 115, 70 and 50."""
    last = negotiated(star(capacity=100), 0.05)
    assert all(last.facilities[name].baseline_cost > 200 + 235 for name in ("north", "south"))
    outcome, _ = followed_with_news(last, star(capacity=1000), monkeypatch)
    assert [outcome.facilities[name].baseline_cost for name in ("north", "south")] == approx([200 + 235] * 2)


def test_a_buyer_that_frozen_orders_had_bound_plans_again_when_they_are_set_free(monkeypatch):
    """With its last demand down to 5, a lot of 100 costs the shop 200 and 70 + 25 + 5 in holding."""
    spec = star()
    spec["terms"]["frozen"] = 2
    first = negotiated(spec, 0.05)
    spec["facilities"]["north"]["private"]["demand"] = [30, 45, 20, 5]
    second = negotiated(spec, 0.05, after=first, elapsed=0)
    assert second.facilities["north"].baseline_cost > 300

    spec["terms"]["frozen"] = 0
    spec["facilities"]["south"]["private"]["demand"] = [30, 45, 25, 50]
    outcome, _ = followed_with_news(second, spec, monkeypatch)
    assert outcome.facilities["north"].baseline_cost == approx(300)


@pytest.mark.parametrize("blur", [0, 0.3])
def test_a_week_later_the_rest_of_a_plan_for_going_alone_is_kept_at_its_true_cost(blur, monkeypatch):
    """South's shadow made all 145 units in the first week, and holds 70 and 50 from here on."""
    spec = star()
    for name in ("north", "south"):
        spec["facilities"][name]["private"] |= {"blur": blur, "blur_key": name}
    last = negotiated(spec, 0.05)
    for name, sheet in last.worksheets.items():
        private = spec["facilities"][name]["private"]
        private["opening_stock"] = sheet.grids[0].stock[0]
        if "demand" in private:
            private["demand"] = private["demand"][1:]
    spec["facilities"]["north"]["private"]["demand"] = [45, 25, 50]
    outcome, plans = followed_with_news(last, spec, monkeypatch, elapsed=1)
    assert blur or plans == {"north": 1, "maker": 1}  # a firm that blurs plans behind the door
    assert outcome.facilities["south"].baseline_cost == approx(120)
