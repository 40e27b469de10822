"""The numerics against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from lotpact.core.messages import Packed
from lotpact.inventory.lots.search import annealing, budgets
from lotpact.inventory.lots.textbook import nested_paths as nested
from lotpact.inventory.lots.textbook.lagrangian import DynamicProgram, Multipliers, SilverMeal
from lotpact.inventory.lots.textbook.lot_tables import path_cost, path_within, quantities
from lotpact.inventory.lots.textbook.node import Node, Point, Schedule
from lotpact.inventory.shared.min_cut import cheapest_set
from lotpact.protocols.lots.textbook.hlh import Offer, Proposal, step_size


def paths(nodes):
    inner = nodes[1:-1]
    return [
        np.array([nodes[0], *kept, nodes[-1]])
        for n in range(len(inner) + 1)
        for kept in itertools.combinations(inner, n)
    ]


@pytest.mark.parametrize("seed", range(40))
def test_both_assembly_solvers_equal_enumeration_on_arbitrary_tables(seed):
    rng = np.random.default_rng(seed)
    production, *inputs = np.where(
        np.tri(7, dtype=bool), np.inf, rng.uniform(0, 9, (4, 7, 7)) + 3 * np.arange(7) - 3 * np.arange(7)[:, None]
    )

    def total(path):
        return path_cost(production, path) + sum(path_cost(table, path_within(table, path)) for table in inputs)

    best = min(
        path_cost(production, p) + sum(min(path_cost(t, q) for q in paths(p)) for t in inputs) for p in paths(range(7))
    )
    assert total(nested.best_production(production, inputs)) == approx(best)
    assert total(nested.Patterns(inputs).best_production(production)) == approx(best)


def plant(rng, inputs):
    def point(holding, usage=1.0):
        return Point(np.full(5, rng.uniform(20, 200)), np.full(5, holding), usage)

    return Node(point(rng.uniform(2, 4)), {f"i{n}": point(rng.uniform(0.1, 0.5), 2.0) for n in range(inputs)})


@pytest.mark.parametrize("seed", range(12))
def test_the_supplier_subproblem_equals_enumeration_of_all_patterns(seed):
    rng = np.random.default_rng(seed)
    own, orders, prices = plant(rng, seed % 3), rng.integers(0, 4, 5) * 20.0, Multipliers(*rng.uniform(0, 3, (2, 5)))

    def cost(deliveries, schedule):
        return own.price(deliveries, schedule) + prices.penalty(deliveries, orders)

    best = min(
        cost(
            quantities(orders, d),
            Schedule(
                quantities(orders, p), {n: quantities(2 * orders, q) for n, q in zip(own.inputs, qs, strict=True)}
            ),
        )
        for d in paths(range(6))
        for p in paths(d)
        for qs in itertools.product(paths(p), repeat=len(own.inputs))
    )
    assert cost(*DynamicProgram(own).as_supplier(orders, prices)) == approx(best)
    assert cost(*SilverMeal(own).as_supplier(orders, prices)) >= best - 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_the_buyer_subproblem_equals_enumeration_of_all_patterns(seed):
    rng = np.random.default_rng(seed)
    own, demand, prices = plant(rng, 1), rng.integers(0, 4, 5) * 20.0, Multipliers(*rng.uniform(0, 1, (2, 5)))
    offered = quantities(2 * demand, np.array([0, 3, 5]))

    def cost(schedule):
        return own.price(demand, schedule) + prices.penalty(schedule.orders["i0"], offered)

    best = min(
        cost(Schedule(quantities(demand, p), {"i0": quantities(2 * demand, q)}))
        for p in paths(range(6))
        for q in paths(p)
    )
    assert cost(DynamicProgram(own).as_buyer(demand, "i0", offered, prices)) == approx(best)


def test_silver_meal_stops_a_lot_when_its_cost_per_period_rises():
    """Per period the first lot costs 80, 70, 70, 85 and the second 80, 45."""
    own = Node(Point(np.full(5, 80.0), np.full(5, 2.0)), {})
    assert SilverMeal(own).alone(np.array([18, 30, 17.5, 21.7, 5])).production == approx([65.5, 0, 0, 26.7, 0])


def test_the_step_size_is_the_one_of_chus_section_4_4_5():
    orders = (649.0, 0.0, 681.0, 0.0)
    offer, reply = Offer(deliveries=(1330, 0, 0, 0), compensation=726), Proposal(orders=orders, compensation=0)
    assert step_size(1, np.array(orders), offer, reply) == approx(0.00026, abs=5e-6)


@given(
    st.lists(st.integers(-9, 9), min_size=6, max_size=6),
    st.lists(
        st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(1, 6)).filter(lambda a: a[0] != a[1]),
        min_size=1,
        max_size=14,
    ),
)
def test_the_cut_is_the_smallest_of_the_cheapest_sets(weights, arcs):
    def cost(inside):
        return sum(itertools.compress(weights, inside)) + sum(c for a, b, c in arcs if inside[a] and not inside[b])

    tails, heads, capacities = (np.array(part) for part in zip(*arcs, strict=True))
    found = cheapest_set(np.array(weights, float), tails, heads, capacities.astype(float), 0.0)
    assert tuple(found) == min(
        itertools.product((False, True), repeat=6), key=lambda inside: (cost(inside), sum(inside))
    )


@given(st.lists(st.floats(min_value=-1e300, allow_nan=False), max_size=40))
def test_a_packed_array_survives_json_exactly(values):
    packed = Packed.model_validate_json(Packed.of(np.array(values)).model_dump_json())
    assert packed.array().tolist() == values


def test_a_loss_passes_with_the_chance_of_the_metropolis_test():
    """Nine trials in ten lose 100, so the temperature is that share of 100, and a loss of that size passes 1 / e."""
    size = budgets.Budget(chains=4000, rounds=10**6, slots=10)
    annealer, changes = annealing.Annealer(size), np.tile([100 * size.cooling.hot] + [100] * 9, size.chains)
    annealer.judge(np.zeros(size.chains), np.zeros(size.chains))
    winners = annealer.shortlist(changes, np.zeros(len(changes)))
    assert np.mean([0 in own for own in winners]) == approx(np.exp(-1), abs=0.03)
