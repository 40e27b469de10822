import itertools
import math

import numpy as np
import pytest
from examples import SCENARIOS, random_demand, shared
from pytest import approx
from scipy.optimize import minimize

import lotpact
from lotpact.oracle.simulation.shared import supplier
from lotpact.oracle.simulation.stock import Window


class Formulas:
    """Ding (2017), chapters 3 and 4, straight from a scenario's figures."""

    def __init__(self, spec):
        own = {name: facility["private"] for name, facility in spec["facilities"].items()}
        self.capacity, names = spec["terms"]["truck_capacity"], list(own)
        self.fixed = np.array([p["order_cost"] for p in own.values()])
        self.demand = np.array([sum(p.get("demand", {}).values()) for p in own.values()])
        self.slope = np.array(
            [sum(d * p["holding_cost"][s] / 2 for s, d in p.get("demand", {}).items()) for p in own.values()]
        )
        self.links = [
            (names.index(s), j, d * own[s]["holding_cost"] / 2)
            for j, p in enumerate(own.values())
            for s, d in p.get("demand", {}).items()
        ]

    def nested(self, t):
        trucks = np.maximum(np.ceil(self.demand * t / (self.capacity or math.inf) - 1e-9), 1)
        return np.sum(self.fixed * trucks / t + self.slope * t) + sum(w * max(t[i] - t[j], 0) for i, j, w in self.links)

    def relaxation(self):
        """By sequential quadratic programming, with a variable for each link's excess."""
        n, weights = len(self.fixed), np.array([w for *_, w in self.links])
        longest = [(1e-3, self.capacity / d if self.capacity and d else None) for d in self.demand]
        ahead = [
            {"type": "ineq", "fun": lambda x, i=i, j=j, k=k: x[n + k] - x[i] + x[j]}
            for k, (i, j, _) in enumerate(self.links)
        ]
        return (
            100
            * minimize(
                lambda x: (np.sum(self.fixed / x[:n] + self.slope * x[:n]) + weights @ x[n:]) / 100,
                np.full(n + len(weights), 0.1),
                bounds=longest + [(0, None)] * len(weights),
                constraints=ahead,
                options={"ftol": 1e-13, "maxiter": 1000},
            ).fun
        )


def network(base_period, suppliers, retailers):
    facilities = {name: {"private": {"order_cost": cost, "holding_cost": 1}} for name, cost in suppliers.items()}
    for n, (cost, demand, holding) in enumerate(retailers):
        facilities[f"r{n}"] = {
            "suppliers": list(demand),
            "private": {"order_cost": cost, "demand": demand, "holding_cost": holding},
        }
    return lotpact.from_dict(
        {"system": "shared-warehouse", "terms": {"base_period": base_period}, "facilities": facilities}
    )


def test_the_bound_is_right_on_both_counter_examples_to_msirr():
    printed = network(0.25, {"a": 2}, [(2, {"a": 2}, 1), (6, {"a": 4}, 1)])
    repaired = network(0.1, {"a": 10, "b": 9}, [(10, {"a": 20, "b": 15}, 1), (12, {"a": 1, "b": 1}, 11)])
    assert lotpact.solve(printed, "lower-bound").total_cost == approx(2 * math.sqrt(10 * 3))
    assert lotpact.solve(repaired, "lower-bound").total_cost == approx(68.233842)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # from the reference solver, in SciPy 1.14
def test_the_lower_bound_equals_an_independent_solver(seed):
    spec = shared(seed, trucks=seed % 2, most=5)
    assert lotpact.solve(lotpact.from_dict(spec), "lower-bound").total_cost == approx(
        Formulas(spec).relaxation(), rel=1e-5
    )


@pytest.mark.parametrize("seed", range(16))
def test_quotes_and_the_oracle_reach_the_enumerated_best_powers_of_two(seed):
    spec = shared(seed, trucks=seed % 2, base_period=0.5, most=3)
    formulas, scenario = Formulas(spec), lotpact.from_dict(spec)
    best = min(
        formulas.nested(0.5 * 2.0 ** np.array(levels))
        for levels in itertools.product(range(8), repeat=len(formulas.fixed))
    )
    outcome = lotpact.negotiate(scenario)
    assert [outcome.total_cost, lotpact.solve(scenario).total_cost] == approx([best] * 2)
    assert min(entry.saving for entry in outcome.facilities.values()) > -1e-7
    assert "operator" not in outcome.facilities


@pytest.mark.parametrize("seed", range(30))
def test_the_published_guarantees_hold(seed):
    trucks = seed % 2
    comparison = lotpact.compare(lotpact.from_dict(shared(seed, trucks, most=6)))
    limits = {"retailer-led-zio": 1.5, "retailer-led-order-up-to": 2.5, "zio": 1.5}
    limits |= (
        {"power-of-two": 2, "power-of-two-down": 2}
        if trucks
        else {"power-of-two": 1.061, "retailer-led-power-of-two": 1.591}
    )
    outcomes = comparison.protocols | comparison.methods
    for name, limit in limits.items():
        assert -1e-9 <= comparison.excess(outcomes[name], "lower-bound") <= limit - 1, name
    assert outcomes["quotes"].total_cost == approx(outcomes["optimum"].total_cost)


@pytest.mark.parametrize("protocol", ["quotes", "retailer-led-zio", "retailer-led-order-up-to"])
@pytest.mark.parametrize("seed", range(4))
def test_reported_costs_are_those_of_the_stock_played_out(protocol, seed):
    scenario = lotpact.from_dict(shared(seed, trucks=seed % 2))
    outcome = lotpact.negotiate(scenario, protocol)
    played = lotpact.simulate(scenario, outcome).facilities
    assert [f.cost for f in played.values()] == approx([e.cost for e in outcome.facilities.values()], rel=2e-3)


@pytest.mark.parametrize("rule", ["zio", "order-up-to"])
@pytest.mark.parametrize(("own", "theirs"), [(3, 2), (2, 3), (1.5, 4.5), (4, 1), (2, 2)])
def test_intervals_in_any_ratio_are_priced_as_they_play_out(rule, own, theirs):
    scenario = network(1, {"a": 5}, [(2, {"a": 3}, 2)])
    played = lotpact.simulate(scenario, {"a": {"interval": own, "rule": rule}, "r0": {"interval": theirs}})
    assert played.total_cost == approx(played.analytic_cost)


def test_the_chapter_5_example_has_the_plans_of_an_exhaustive_search():
    outcome = lotpact.negotiate(lotpact.load(SCENARIOS / "shared-warehouse-poisson.yaml"))
    assert outcome.plan["r1"] == {"batch_size": 9, "base_stock": {"a": 6, "b": 8}}
    assert outcome.plan["b"] == {"reorder_point": 11, "base_stock": 29}
    assert (outcome.facilities["r1"].cost, outcome.total_cost) == approx((17.744066, 57.689119))
    assert "compound Poisson approximation" in outcome.notes[0]


@pytest.mark.parametrize("seed", range(6))
def test_the_chapter_5_formulas_agree_with_simulation(seed):
    """Retailers as they are; the supplier under the compound Poisson orders that it was told of."""
    scenario, rng = lotpact.from_dict(random_demand("shared-warehouse-poisson", seed)), np.random.default_rng(seed)
    outcome = lotpact.negotiate(scenario)
    played = lotpact.simulate(scenario, outcome, seed=seed, confidence=0.9999).facilities
    for name in scenario.public.sinks:
        assert (
            played[name].cost_interval[0] - 1e-9 <= played[name].analytic_cost <= played[name].cost_interval[1] + 1e-9
        )
    streams, costs = [m.payload.rates for m in outcome.messages if m.kind == "request"], []
    for _ in range(20):
        asked = [
            np.repeat(rng.uniform(0, 3000, rng.poisson(3000 * rate)), size)
            for s in streams
            for size, rate in enumerate(s, 1)
        ]
        costs.append(supplier(scenario.costs("dc"), outcome.plan["dc"], np.concatenate(asked), Window(100, 3000)).cost)
    assert outcome.facilities["dc"].cost == approx(np.mean(costs), abs=5 * np.std(costs, ddof=1) / math.sqrt(20))


@pytest.mark.parametrize("seed", range(6))
def test_the_suppliers_pruned_search_equals_trying_every_policy(seed):
    scenario = lotpact.from_dict(random_demand("shared-warehouse-poisson", seed))
    outcome = lotpact.negotiate(scenario)
    chain = scenario.costs("dc").facing([m.payload.rates for m in outcome.messages if m.kind == "request"])
    assert outcome.facilities["dc"].cost == approx(
        min(chain.cost(s, top) for top in range(70, 0, -1) for s in range((top + 1) // 2))
    )


def test_solve_says_that_chapter_5_has_no_joint_optimum(cli):
    done = cli("solve", SCENARIOS / "shared-warehouse-poisson.yaml")
    assert (done.status, "no joint optimum" in done.err) == (2, True)
