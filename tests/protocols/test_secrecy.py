"""What a sealed firm sends follows from its blurred costs and the door's answers, and the blur hides the true ones."""

from copy import deepcopy

import numpy as np
import pytest
from examples import hub, network, sourced

import lotpact
from lotpact.agents.blur import Blurrable, Grid
from lotpact.agents.party import Party
from lotpact.core.outcome import flatten
from lotpact.protocols.lots.sealed.messages import OrderLine
from lotpact.protocols.tally.door import Door
from lotpact.protocols.tally.firm import Tally

CASES = {
    **{f"{system}-{seed}": hub(system, seed) for system in ("warehouse", "vendor") for seed in range(3)},
    **{f"network-{seed}": network(seed) for seed in (0, 1, 2)},
    **{f"sources-trucks-prices-{seed}": sourced(seed) for seed in (0, 2, 5)},
}
MASKED = ("key", "keys", "deal", "masked", "ballots", "winners", "shares")


def with_blur(spec, key="key", blur=0.3):
    spec = deepcopy(spec) | {"protocol": "sealed"}
    if spec["system"] == "lot-sizing":
        spec["terms"]["effort"] = 0.01
    for name, facility in spec["facilities"].items():
        facility["private"] |= {"blur": blur, "blur_key": f"{key} of {name}"}
    return spec


def with_other_costs(value, rng, factor=None):
    """Each cost is moved by a factor of its own, so that no ratio of two stays as it was."""
    if isinstance(value, dict):
        moved = {}
        for key, inner in value.items():
            if key.endswith("_cost") or key == "freight":
                moved[key] = with_other_costs(inner, rng, rng.uniform(0.95, 1.05))
            else:
                moved[key] = with_other_costs(inner, rng, None if key in ("from", "kind") else factor)
        return moved
    if isinstance(value, list):
        return [with_other_costs(inner, rng, factor) for inner in value]
    return value * factor if factor else value


def with_more_demand(spec):
    spec = deepcopy(spec)
    for facility in spec["facilities"].values():
        for item in facility["private"]["items"].values():
            if "demand" in item:
                item["demand"][-1] += 7
    return spec


def overheard(spec, monkeypatch):
    """All that anyone says, with the masks taken off; in lot sizing, over two weeks."""
    said = []

    def unmasking(method):
        def unmasked(tally, amounts, *rest, **options):
            if method.__name__ != "vote" or options.get("shares"):  # other votes repeat these, under random pads
                said.append(np.asarray(amounts, object).tolist())
            return method(tally, amounts, *rest, **options)

        return unmasked

    def hear(message):
        if message.kind in ("standing", "follow"):  # they name the last log by its digest, which the masks make random
            said.append(message.payload.model_copy(update={"agreement": None}))
        elif message.kind not in MASKED:
            said.append(message)

    with monkeypatch.context() as patch:
        for name in ("add", "add_words", "least", "vote"):
            patch.setattr(Tally, name, unmasking(getattr(Tally, name)))
        first = lotpact.negotiate(lotpact.from_dict(spec), on_message=hear)
        if spec["system"] == "lot-sizing":
            lotpact.negotiate(lotpact.from_dict(with_more_demand(spec)), on_message=hear, after=first, elapsed=1)
    assert any(getattr(message, "kind", "") == "claim" for message in said)
    return said


def shows_true_costs(spec, monkeypatch):
    """Whether anything that is said changes with the true costs, while the blurred ones and the door's answers stay."""
    passed_on = []

    def recording(method):
        def recorded(*given):
            passed_on.append(method(*given))
            return passed_on[-1]

        return recorded

    ways = ((Blurrable, "blurred"), (Door, "alone"), (Door, "accepts"))
    with monkeypatch.context() as patch:
        for owner, name in ways:
            patch.setattr(owner, name, recording(getattr(owner, name)))
        first = overheard(spec, monkeypatch)
    with monkeypatch.context() as patch:
        for owner, name in ways:
            patch.setattr(owner, name, lambda *given: passed_on.pop(0))
        second = overheard(with_other_costs(spec, np.random.default_rng(0)), monkeypatch)
    return first != second


@pytest.mark.parametrize("case", CASES)
def test_no_message_changes_with_any_true_cost(case, monkeypatch):
    assert not shows_true_costs(with_blur(CASES[case]), monkeypatch)


def test_a_firm_that_sent_its_true_ratio_of_set_up_to_holding_cost_would_be_caught(monkeypatch):
    start = Party.__init__
    advance = Party.advance

    def remembering(party, protocol, name, private, *rest, **options):
        start(party, protocol, name, private, *rest, **options)
        if private:
            item = next(iter(private.costs.items.values()))
            party.ratio = np.mean(item.setup_cost) / np.mean(item.holding_cost)

    def telling(party, *rest):
        message = advance(party, *rest)
        if message and message.kind == "order":
            lines = {"ratio": OrderLine(item=f"{party.ratio:.9g}")}
            return message._replace(payload=message.payload.model_copy(update={"lines": lines}))
        return message

    monkeypatch.setattr(Party, "__init__", remembering)
    monkeypatch.setattr(Party, "advance", telling)
    assert shows_true_costs(with_blur(network(0)), monkeypatch)


def mill_with(setup_cost):
    """The mill orders all its grain at once whatever its set-up cost, which decides only how often it grinds."""
    grain = {"from": "farm", "order_cost": 900, "holding_cost": 0.01}
    flour = {"setup_cost": setup_cost, "holding_cost": 1, "demand": [40, 41, 42, 43], "uses": {"grain": 1}}
    facilities = {
        "farm": {"private": {"items": {"grain": {"setup_cost": 50, "holding_cost": 0.5}}}},
        "mill": {"suppliers": ["farm"], "private": {"items": {"flour": flour}, "inputs": {"grain": grain}}},
    }
    return with_blur({"system": "lot-sizing", "terms": {}, "facilities": facilities}, blur=1)


def test_two_mills_with_the_same_blurred_costs_and_orders_say_the_same_though_they_would_grind_otherwise(monkeypatch):
    monkeypatch.setattr(Grid, "of", lambda key, blur: Grid(2, 0, 0.5))
    monkeypatch.setattr(Door, "accepts", lambda *proposal: True)
    mills = [mill_with(33), mill_with(63)]
    alone = [lotpact.negotiate(lotpact.from_dict(mill), "uncoordinated").plan["mill"] for mill in mills]
    assert alone[0]["items"] != alone[1]["items"]
    first, second = (overheard(mill, monkeypatch) for mill in mills)
    assert first == second


@pytest.mark.parametrize("case", CASES)
def test_blur_reaches_every_cost_and_nothing_else(case):
    scenario = lotpact.from_dict(with_blur(CASES[case]))
    for name in scenario.public.names:
        true = dict(flatten(scenario.costs(name).model_dump()))
        blurred = dict(flatten(scenario.costs(name).blurred().model_dump()))
        for field, value in true.items():
            is_secret = field.endswith(("_cost", "_cost.rates", "freight.rates", "minimum_charge", "blur", "blur_key"))
            assert (blurred[field] != value) == bool(is_secret and value), field


def error_of_the_best_guess():
    """The mean error of a partner that knows a blurred cost exactly, and how blurred costs lie to true ones."""
    spec = hub("warehouse", 0)
    factors = []
    for key in range(200):
        true = lotpact.from_dict(with_blur(spec, key, blur=0.1)).costs("r1")
        factors.append(true.blurred().order_cost / true.order_cost)
    assert min(factors) >= 1 / 1.1 - 1e-9 and max(factors) <= 1.1 + 1e-9
    return np.mean(abs(np.array(factors) / np.median(factors) - 1))


def test_a_blurred_cost_lies_within_the_blur_and_leaves_the_true_one_open():
    assert error_of_the_best_guess() > 0.02


def test_a_grid_that_was_no_secret_would_be_caught(monkeypatch):
    monkeypatch.setattr(Grid, "of", lambda key, blur: Grid(1 + blur, 0.5, 0.5))
    assert error_of_the_best_guess() < 0.02
