"""The two promises of ``sealed``, from the seat of a partner who wants them to fail."""

import json

import numpy as np
import pytest
from examples import every_protocol, hub, network
from pytest import approx

import lotpact
from lotpact.agents.blur import Blurrable
from lotpact.agents.party import Party
from lotpact.core.errors import Violation
from lotpact.core.outcome import flatten
from lotpact.protocols.roles import Position, Seat
from lotpact.protocols.tally.door import Door
from lotpact.protocols.tally.firm import Tally
from lotpact.protocols.tally.settlement import Claim


def sealed(system, seed):
    spec = network(seed) if system == "lot-sizing" else hub(system, seed)
    return spec | {"protocol": "sealed"}


def with_blur(spec, key):
    spec = json.loads(json.dumps(spec))
    for facility in spec["facilities"].values():
        facility["private"] |= {"blur": 0.3, "blur_key": key}
    return spec


def scaled(value, by, costly=False):
    """Every cost times a number, which leaves the plan for going alone as it is."""
    if isinstance(value, dict):
        rates = ("rate", "minimum_charge")
        return {key: scaled(own, by, key.endswith("_cost") or key in rates) for key, own in value.items()}
    return [scaled(own, by, costly) for own in value] if isinstance(value, list) else value * by if costly else value


def overheard(spec, monkeypatch):
    """All that the firms say up to the first answer of yes or no, with the masks taken off."""
    said = []
    with monkeypatch.context() as patch:
        for method in ("add", "add_words", "least", "vote"):
            inner = getattr(Tally, method)

            def unmasked(tally, amounts, *rest, original=inner, **options):
                if original.__name__ != "vote" or options.get("shares"):  # other votes repeat these, under random pads
                    said.append(np.asarray(amounts, object).tolist())
                return original(tally, amounts, *rest, **options)

            patch.setattr(Tally, method, unmasked)

        def hear(message):
            if message.kind not in ("key", "keys", "deal", "masked", "ballots", "winners", "shares"):
                said.append(message if message.kind not in ("accept", "decline") else "the last word")

        lotpact.negotiate(lotpact.from_dict(spec), on_message=hear)
    return said[: said.index("the last word")]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("system", ["lot-sizing", "warehouse", "vendor"])
def test_different_true_costs_with_the_same_blurred_ones_give_the_same_messages(system, seed, monkeypatch):
    factor = Blurrable.factor
    first = overheard(with_blur(sealed(system, seed), "key"), monkeypatch)
    monkeypatch.setattr(Blurrable, "factor", lambda own, *field: factor(own, *field) / 2)
    doubled = with_blur(scaled(sealed(system, seed), 2), "key")
    assert overheard(doubled, monkeypatch) == first and any(getattr(own, "kind", "") == "claim" for own in first)
    monkeypatch.undo()
    assert overheard(doubled, monkeypatch) != first, "the test must be able to see a cost"


@pytest.mark.parametrize("seed", range(6))
def test_blur_reaches_every_cost_and_nothing_else(seed):
    scenario = lotpact.from_dict(with_blur(network(seed), "key"))
    for name in scenario.public.names:
        true, blurred = (
            dict(flatten(own.model_dump())) for own in (scenario.costs(name), scenario.costs(name).blurred())
        )
        for field, value in true.items():
            costly = field.endswith(("_cost", "freight.rates", "minimum_charge", "blur", "blur_key"))
            assert (blurred[field] != value) == bool(costly and value), field


def test_the_door_opens_only_so_often_whatever_the_teller_asks():
    class Books:
        plans_alone, loss_limit = 1, 0

        def alone(self, given):
            return "the plan"

        def position(self, plan):
            return Position({}, 1.0, 1.0)

    door = Door(Books(), Seat("r1", lotpact.from_dict(hub("warehouse", 0)).costs("r1")))
    assert door.alone() == "the plan" and all(door.accepts("a plan", 0.0) for _ in range(10))
    for question in (door.alone, lambda: door.accepts("a plan", 0.0)):
        with pytest.raises(Violation):
            question()


@pytest.mark.parametrize("lie", [5, 500, 5e6])
@pytest.mark.parametrize("system", ["lot-sizing", "warehouse", "vendor"])
def test_a_firm_that_votes_honestly_and_overstates_its_claim_makes_nobody_lose(system, lie, monkeypatch, tmp_path):
    scenario = lotpact.from_dict(sealed(system, 3))
    liar, sent = scenario.public.names[-1], Party.advance

    def advance(party, *rest):
        message = sent(party, *rest)
        if message and party.name == liar and isinstance(message.payload, Claim):
            return message._replace(payload=Claim(compensation=message.payload.compensation + lie))
        return message

    with monkeypatch.context() as patch:
        patch.setattr(Party, "advance", advance)
        outcome = lotpact.negotiate(scenario, log=tmp_path / "log.jsonl")
    assert min(entry.saving for entry in outcome.facilities.values()) > -1e-6
    assert lie < 5e6 or (outcome.status, outcome.total_cost) == ("declined", approx(outcome.baseline_cost))
    assert {own.sender for own in lotpact.audit_log(tmp_path / "log.jsonl", scenario=scenario).deviations} == {liar}


@pytest.mark.parametrize("case", every_protocol())
def test_no_honest_firm_loses_by_a_partner_that_marks_its_quotes_up(case):
    spec = json.loads(json.dumps(every_protocol()[case]))
    *honest, liar = spec["facilities"]
    spec["facilities"][liar]["private"]["strategy"] = {"markup": 3}
    outcome = lotpact.negotiate(lotpact.from_dict(spec))
    for name in honest:
        shown_only = any(f"{name} would decline" in warning for warning in outcome.warnings)
        published = any(mark in case for mark in ("-pi", "-led-", "-hlh-"))
        assert (outcome.facilities[name].saving or 0) > -1e-6 or (shown_only and published)


def test_blur_without_a_key_gets_a_warning():
    spec = sealed("warehouse", 0)
    spec["facilities"]["r1"]["private"]["blur"] = 0.1
    assert any("blur_key" in warning for warning in lotpact.negotiate(lotpact.from_dict(spec)).warnings)


def test_bytes_added_to_a_companion_file_are_a_fault(tmp_path):
    lotpact.negotiate(lotpact.from_dict(sealed("lot-sizing", 1)), log=tmp_path / "log.jsonl")
    (companion,) = set(tmp_path.iterdir()) - {tmp_path / "log.jsonl"}
    assert lotpact.audit_log(tmp_path / "log.jsonl").ok
    companion.write_bytes(companion.read_bytes() + b"more")
    assert not lotpact.audit_log(tmp_path / "log.jsonl").ok
