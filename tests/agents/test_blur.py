"""Snapping: what it keeps of a cost, and what it hides."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lotpact
from lotpact.agents.blur import Grid

costs = st.floats(1e-6, 1e9)
blurs = st.floats(0.01, 1)
keys = st.text(min_size=1)


def blurred(items, blur=0.1, key="a phrase that nobody guesses"):
    section = {"items": items, "blur": blur, "blur_key": key}
    scenario = lotpact.from_dict({"system": "lot-sizing", "facilities": {"mill": {"private": section}}})
    return scenario.costs("mill").blurred().items


def item(setup_cost, holding_cost=0.37):
    return {"demand": [5, 5, 5], "setup_cost": setup_cost, "holding_cost": holding_cost}


def test_a_cost_is_rounded_down_to_the_grid_and_scaled():
    grid = Grid(ratio=4, offset=0.5, lift=0.25)  # points at 2, 8, 32 and so on, and a scale of the root of 2
    assert [grid.cost(cost, ()) / math.sqrt(2) for cost in (0, 1.9, 2.1, 7.9, 8.1)] == approx([0, 0.5, 2, 2, 8])


@given(costs, blurs, keys)
def test_a_blurred_cost_is_within_the_blur_either_way(cost, blur, key):
    assert abs(math.log(Grid.of(key, blur).cost(cost, ()) / cost)) <= math.log1p(blur) + 1e-9


@given(costs, st.floats(0, 0.99), blurs, keys)
def test_a_small_update_changes_nothing_or_moves_one_step(cost, part_of_a_step, blur, key):
    grid = Grid.of(key, blur)
    moved = grid.cost(cost * (1 + blur * part_of_a_step), ()) / grid.cost(cost, ())
    assert moved in (1, approx(1 + blur))


def test_equal_costs_stay_equal_whatever_their_item_or_field():
    items = blurred({"flour": item(80), "bran": item(0.37, 80)})
    assert items["flour"].setup_cost == items["bran"].holding_cost != 80
    assert items["flour"].holding_cost == items["bran"].setup_cost != 0.37


def test_each_entry_of_a_series_is_snapped_so_its_exact_shape_is_hidden():
    low, near, high = blurred({"flour": item([100, 100.01, 173])})["flour"].setup_cost
    assert low == near
    assert math.log(high / low, 1.1) in (approx(5), approx(6))


@pytest.mark.parametrize("other", [{"key": "another phrase of some length"}, {"blur": 0.21}])
def test_another_key_or_blur_gives_another_grid(other):
    steps = math.log(blurred({"a": item(80)})["a"].setup_cost / blurred({"a": item(80)}, **other)["a"].setup_cost, 1.1)
    assert steps != approx(round(steps), abs=1e-3)


class OwnCosts:
    def setup(self, period, quantity):
        return 80.0

    def holding(self, period, stock):
        return 0.37 * stock


def test_every_answer_of_a_plug_in_gets_the_one_scale():
    section = {"demand": [5, 5, 5], "holding_cost": 1, "model": OwnCosts(), "blur": 0.1, "blur_key": "a phrase"}
    scenario = lotpact.from_dict({"system": "lot-sizing", "facilities": {"mill": {"private": section}}})
    model = scenario.costs("mill").blurred().model
    scale = model.ask("setup", 1, 5) / 80
    assert scale != approx(1, abs=1e-4)
    assert 1.1**-0.5 < scale < 1.1**0.5
    assert model.ask("holding", 2, 10) == approx(3.7 * scale)


@pytest.mark.parametrize(
    ("protocol", "given", "words"),
    [("sealed", {"blur_key": "a phrase"}, "hides nothing"), ("tariff", {"blur": 0.1}, "was not used")],
)
def test_a_disguise_that_does_nothing_is_warned_of(protocol, given, words):
    spec = {"system": "lot-sizing", "facilities": {"mill": {"private": item(80) | given}}}
    (warning,) = lotpact.negotiate(lotpact.from_dict(spec), protocol).warnings
    assert words in warning
