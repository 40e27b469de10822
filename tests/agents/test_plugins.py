import itertools
import math
import subprocess
import sys

import networkx as nx
import pytest
from examples import CHU, example, starter
from pytest import approx

import lotpact
from lotpact.agents import models
from lotpact.testing import check_lot_model, check_model


class Bumpy:
    """Cheap at 1 and at 8 months, and dear between."""

    def __init__(self, demand):
        self.demand = demand

    def cost(self, interval):
        return {1: 900, 2: 6000, 4: 6000, 8: 950}.get(round(12 * interval), 1e5)


class Refusing:
    def __init__(self, longest=0.0):
        self.longest = longest

    def cost(self, interval):
        return 100 / interval + 8000 * interval if interval <= self.longest else math.inf


def with_buyer(**private):
    spec = example("chu-warehouse")
    spec["facilities"]["buyer-1"]["private"] = {"demand": 4000, **private}
    return spec


def test_a_non_convex_buyer_reaches_the_enumerated_optimum_under_quotes_and_swmb_warns():
    spec = with_buyer(model=Bumpy)
    scenario, ladder = lotpact.from_dict(spec), [2**level / 12 for level in range(6)]
    curves = [Bumpy(0).cost, lambda t: 300 / t + 12000 * t, lambda t: 600 / t + 6000 * t]
    best = min(
        500 / own
        + sum(
            cost(t) + demand * max(own - t, 0)
            for cost, t, demand in zip(curves, theirs, (4000, 6000, 4000), strict=True)
        )
        for own, *theirs in itertools.product(ladder, repeat=4)
    )
    quotes, swmb = lotpact.negotiate(scenario, "quotes"), lotpact.negotiate(scenario, "swmb-pi")
    assert [quotes.total_cost, lotpact.solve(scenario).total_cost] == approx([best] * 2)
    assert swmb.total_cost > best
    assert not quotes.warnings
    assert "buyer-1 is not convex" in swmb.warnings[0] and "quotes" in swmb.warnings[0]


@pytest.mark.parametrize(
    ("system", "protocol"),
    [
        ("warehouse", "swmb-pi"),
        ("warehouse", "quotes"),
        ("vendor", "quotes"),
        ("vendor", "arpp-pi"),
        ("vendor", "crpp-pi"),
    ],
)
def test_a_refusal_is_honoured(system, protocol):
    spec = starter(system)
    spec["facilities"]["south"]["private"] |= {"model": "shelf-life", "shelf_life": "10 days"}
    assert lotpact.negotiate(lotpact.from_dict(spec), protocol).plan["south"]["interval"] <= 10 / 365


def test_with_no_acceptable_plan_the_run_says_so_and_seals_its_log(cli, save):
    plugin = save("import math\nclass Never:\n    def cost(self, interval):\n        return math.inf\n", "never.py")
    done = cli("run", save(with_buyer(model="Never")), "--plugin", plugin, "--log", "log.jsonl", "--json")
    assert (done.status, done.json["status"]) == (1, "failed")
    assert "no acceptable plan: buyer-1" in done.err
    assert lotpact.audit_log("log.jsonl").logs[0].status == "failed"


@pytest.mark.parametrize(
    "body",
    ["raise KeyError('secret 4711')", "return float('nan')", "return 'cheap'", "return None", "raise SystemExit"],
)
def test_a_model_that_fails_is_named_with_its_call_and_the_log_is_kept(cli, save, body):
    spec = example("chu-warehouse")
    spec["facilities"]["buyer-3"]["private"] = {"model": "Broken", "demand": 10}
    plugin = save(f"class Broken:\n    def cost(self, interval):\n        {body}\n", "broken.py")
    done = cli("run", save(spec), "--plugin", plugin, "--log", "log.jsonl")
    assert done.status == 2
    assert "facility 'buyer-3'" in done.err and "Broken.cost(0.0833" in done.err
    assert [message.sender for message in lotpact.read_log("log.jsonl")] == ["buyer-1", "buyer-2"]
    assert "secret" not in plugin.with_name("log.jsonl").read_text()


@pytest.mark.parametrize("name", ["Marker", "marker.py", "marker.Marker", "marker:Marker", "os.system"])
def test_a_scenario_never_runs_code_by_itself(cli, save, tmp_path, name):
    save("open('ran', 'w').close()\nclass Marker: ...\n", "marker.py")
    done = cli("run", save(with_buyer(model=name)))
    assert (done.status, "--plugin" in done.err, (tmp_path / "ran").exists()) == (2, True, False)


def test_what_a_plugin_prints_stays_out_of_the_json(cli, save):
    plugin = save(
        "print('hello')\nclass Loud:\n    def cost(self, t):\n        print(t)\n        return 1 / t + t\n", "loud.py"
    )
    assert cli("run", save(with_buyer(model="Loud")), "--plugin", plugin, "--json").json["status"] == "agreed"


def test_a_model_loads_through_an_entry_point(save, tmp_path, monkeypatch):
    save("class Flat:\n    def cost(self, interval):\n        return 77\n", "my_flat_model.py")
    (tmp_path / "flat-1.dist-info").mkdir()
    save("Name: flat\nVersion: 1\n", "flat-1.dist-info/METADATA")
    save("[lotpact.plugins]\nflat = my_flat_model:Flat\n", "flat-1.dist-info/entry_points.txt")
    monkeypatch.syspath_prepend(tmp_path)
    assert lotpact.negotiate(lotpact.from_dict(with_buyer(model="flat"))).facilities["buyer-1"].cost == 77


def test_wrong_arguments_for_a_model_are_named():
    with pytest.raises(lotpact.InputError, match=r"'buyer-1', field 'longst'.*did you mean 'longest'"):
        lotpact.from_dict(with_buyer(model="Refusing", longst=1), plugins=[Refusing])


def test_a_graph_takes_model_objects_and_plain_attributes():
    graph = nx.DiGraph([("w", "a"), ("w", "b")])
    graph.nodes["w"].update(order_cost=500, holding_cost=2)
    graph.nodes["a"]["private"] = models.Eoq(demand=4000, order_cost=100, holding_cost=4)
    graph.nodes["b"]["private"] = {"demand": 6000, "model": Refusing(1 / 12)}
    outcome = lotpact.negotiate(lotpact.from_graph(graph, "warehouse", {"base_period": "1 month"}), "uncoordinated")
    assert [outcome.facilities[name].cost for name in "ab"] == approx([1200 + 8000 / 12] * 2)


class Standard:
    """The standard forms again, as a user would write them."""

    def __init__(self, order_cost=0, setup_cost=0):
        self.each = order_cost + setup_cost

    def cost(self, interval):
        return self.each / interval

    def holding(self, buyer, stock):
        return 1.5 * stock

    def setup(self, period, quantity):
        return self.each

    def order(self, *call):
        return self.each if len(call) == 1 else 90


@pytest.mark.parametrize(
    ("system", "name"),
    [
        ("warehouse", "warehouse"),
        ("vendor", "vendor"),
        ("lot-sizing", "moulder"),
        ("shared-warehouse", "dairy"),
        ("shared-warehouse-poisson", "tyres"),
        ("shared-warehouse-poisson", "garage"),
    ],
)
def test_a_supplier_model_of_the_standard_form_changes_nothing(system, name):
    spec = starter(system)
    plain = lotpact.compare(lotpact.from_dict(spec))
    spec["facilities"][name]["private"]["model"] = Standard
    plugged = lotpact.compare(lotpact.from_dict(spec))
    for protocol, outcome in plain.protocols.items():
        assert plugged.protocols[protocol].total_cost == approx(outcome.total_cost), protocol
    assert not plain.methods or plugged.methods["optimum"].total_cost == approx(plain.methods["optimum"].total_cost)


class Pallets:
    """Each pallet of 100 costs 70, and period 2 is closed."""

    def setup(self, period, quantity):
        return math.inf if period == 2 else 70 * math.ceil(quantity / 100)


@pytest.mark.parametrize("buyers", [1, 2])
def test_any_function_of_period_and_quantity_serves_as_a_set_up_cost(buyers):
    """Demand is 50 a period. The best zero-inventory plan makes both pallets at once and holds 300 units at 0.1;
    a warehouse, which plans freely as the oracle does, makes the second in period 1 and holds 200.
    """
    shop = {"suppliers": ["plant"], "private": {"demand": [50 / buyers] * 4, "holding_cost": 5}}
    facilities = {"plant": {"private": {"model": Pallets, "holding_cost": 0.1}}} | {
        f"shop{n}": shop for n in range(buyers)
    }
    scenario = lotpact.from_dict({"system": "lot-sizing", "facilities": facilities})
    agreed, solved = lotpact.negotiate(scenario), lotpact.solve(scenario)
    assert [agreed.total_cost, solved.total_cost] == approx([170 if buyers == 1 else 160, 160])
    assert lotpact.simulate(scenario, agreed).total_cost == approx(agreed.total_cost)


def test_a_strategy_of_ones_own_changes_the_quotes_but_not_the_reported_costs():
    class RoundUp:
        def quote(self, amount):
            return math.ceil(amount / 100) * 100

    spec = example("chu-warehouse")
    spec["facilities"]["buyer-1"]["private"]["strategy"] = "RoundUp"
    outcome = lotpact.negotiate(lotpact.from_dict(spec, plugins=[RoundUp]))
    assert (outcome.facilities["buyer-1"].transfer, outcome.total_cost) == approx((100, 12533.333))


@pytest.mark.parametrize(
    ("model", "extra", "convex"),
    [
        (models.TieredStorage(demand=100, order_cost=10, holding_cost=2, capacity=100, overflow_cost=3), 25, True),
        (models.PerTruck(demand=100, order_cost=10, holding_cost=2, truck_capacity=90, truck_cost=8), 12, False),
        (
            models.QuantityDiscount(
                demand=100, order_cost=10, holding_cost=2, prices=[{"from": 0, "price": 5}, {"from": 200, "price": 4}]
            ),
            400,
            False,
        ),
        (models.ShelfLife(demand=100, order_cost=10, holding_cost=2, shelf_life=2), 0, True),
    ],
)
def test_the_shipped_models_add_what_they_should_to_eoq(model, extra, convex):
    """At an interval of 2 the lot is 200: it overflows by 25 on average, fills 3 trucks, and gets the low price."""
    assert model.cost(2) == approx(5 + 200 + extra)
    assert check_model(model).convex == convex


def test_the_checks_for_authors_catch_bad_models():
    class Drifting:
        calls = itertools.count()

        def cost(self, interval):
            return next(self.calls)

    class NotANumber:
        def setup(self, period, quantity):
            return math.nan

    for check, words in (
        (lambda: check_model(Drifting()), "not deterministic"),
        (lambda: check_model(Refusing()), "refuses everything"),
        (lambda: check_model(Bumpy(1), convex=True), "not convex"),
        (lambda: check_lot_model(NotANumber(), 3), r"setup\(0, 0.5\) returned nan"),
    ):
        with pytest.raises(AssertionError, match=words):
            check()
    assert check_model(Refusing(1), [0.1, 1, 2]) == (True, (2,), 0.1)
    check_lot_model(Pallets(), 4)


def test_negotiating_changes_no_global_state():
    script = (
        "import gc, multiprocessing, sys, lotpact; before = gc.get_threshold();"
        "lotpact.negotiate(lotpact.load(sys.argv[1]));"
        "print(multiprocessing.get_start_method(allow_none=True), gc.get_threshold() == before, 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, CHU], text=True).split() == ["None", "True", "False"]


NOTES_ITS_CALLS = """
import os

LEFT_OPEN = open(f"left-open-{os.getpid()}.txt", "w")


class Kettle:
    def setup(self, period, quantity):
        LEFT_OPEN.write(".")
        with open(f"closed-{os.getpid()}.txt", "a") as file:
            file.write(".")
        return 55.0
"""


def test_a_file_that_a_plug_in_leaves_open_is_whole_after_the_command(save, tmp_path):
    jam = {"demand": [55, 70], "model": "Kettle", "holding_cost": 1.8}
    scenario = save({"system": "lot-sizing", "terms": {"effort": 0.01}, "facilities": {"jam": {"private": jam}}})
    command = ["lotpact", "run", scenario, "--plugin", save(NOTES_ITS_CALLS, "kettle.py")]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    (closed,) = tmp_path.glob("closed-*")
    (left_open,) = tmp_path.glob("left-open-*")
    assert left_open.read_text() == closed.read_text()
