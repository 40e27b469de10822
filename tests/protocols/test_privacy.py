import gc
import json
import sys
import types

import numpy as np
import pytest
from examples import every_protocol
from pytest import approx

import lotpact
from lotpact import catalog
from lotpact.core.log import LogWriter
from lotpact.core.messages import Packed
from lotpact.runtime.model import Negotiation

CASES = every_protocol()


def plant_costs(spec):
    """Nudge every cost to a value that nothing else has; returns the scenario and each facility's values."""
    spec, planted, rng = json.loads(json.dumps(spec)), {}, np.random.default_rng(7)

    def nudge(value, name, is_cost):
        if isinstance(value, dict):
            return {key: nudge(inner, name, is_cost or key.endswith("_cost")) for key, inner in value.items()}
        if isinstance(value, list) and is_cost:
            return [nudge(inner, name, True) for inner in value]
        if not is_cost or value == 0:
            return value
        planted.setdefault(name, []).append(value * rng.uniform(1.001, 1.02))
        return planted[name][-1]

    for name, facility in spec["facilities"].items():
        facility["private"] = nudge(facility["private"], name, False)
    return lotpact.from_dict(spec), planted


def numbers_within(root):
    """Every number that can be reached from an object, but not through code, classes or modules."""
    seen, waiting, found = set(), [root], []
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | types.ModuleType | types.CodeType):
            continue
        seen.add(id(item))
        if isinstance(item, Packed):
            found += np.frombuffer(item.values).tolist()
        elif isinstance(item, np.ndarray | np.void) and item.dtype.names:
            found += [value for name in item.dtype.names for value in np.ravel(item[name]).tolist()]
        elif isinstance(item, np.ndarray | float):
            found += np.ravel(item).tolist()
        elif isinstance(item, types.FunctionType):
            waiting += item.__closure__ or ()
        elif not (isinstance(item, dict) and item.get("__name__") in sys.modules):
            waiting += gc.get_referents(item)
    return np.array(found, float)


def holds_any(numbers, values):
    return any(np.isclose(numbers, value, rtol=1e-12, atol=0).any() for value in values)


@pytest.mark.parametrize("case", CASES)
def test_planted_costs_reach_no_message_and_no_other_agent(case):
    scenario, planted = plant_costs(CASES[case])
    if case == "mixed":
        del planted["dc"]  # its one cost is the declared fee, which the next test covers
    protocol, messages = catalog.system(scenario.public.system).protocol(scenario.protocol, scenario.public, {}), []
    model = Negotiation(scenario, protocol, LogWriter(None), messages.append)
    for name, values in planted.items():
        assert holds_any(numbers_within(model.parties[name]), values), "the search must be able to find a cost"
    while model.running:
        model.step()
        if model.running and model.round > 5 and model.round % 5:
            continue
        for name, facility in model.facilities.items():
            state = numbers_within({key: value for key, value in vars(facility).items() if key != "model"})
            assert not holds_any(
                state, [value for other, values in planted.items() if other != name for value in values]
            )
    assert not holds_any(numbers_within(messages), [value for values in planted.values() for value in values])


def test_mixed_delivery_discloses_the_holding_cost_and_declares_it(tmp_path):
    scenario, planted = plant_costs(CASES["mixed"])
    outcome = lotpact.negotiate(scenario, log=tmp_path / "log.jsonl")
    assert holds_any(numbers_within(outcome.messages), planted["dc"])
    assert "the warehouse's holding cost, as a fee" in lotpact.audit_log(tmp_path / "log.jsonl").logs[0].discloses


@pytest.mark.parametrize("case", CASES)
def test_every_protocol_repeats_itself_but_for_masks_passes_its_audit_and_balances(case, tmp_path):
    scenario = lotpact.from_dict(CASES[case])
    first, second = (lotpact.negotiate(scenario, log=tmp_path / name) for name in ("a.jsonl", "b.jsonl"))
    assert first.facilities == second.facilities
    assert ((tmp_path / "a.jsonl").read_bytes() == (tmp_path / "b.jsonl").read_bytes()) == (first.protocol != "sealed")
    assert lotpact.audit_log(tmp_path / "a.jsonl", scenario=scenario, digest=first.log_digest).ok
    assert tuple(lotpact.read_log(tmp_path / "a.jsonl")) == first.messages
    assert sum(entry.transfer for entry in first.facilities.values()) == approx(0, abs=1e-9)
    priced = lotpact.evaluate(scenario, first.to_dict())
    assert (priced.total_cost, priced.baseline_cost) == approx((first.total_cost, first.baseline_cost))
