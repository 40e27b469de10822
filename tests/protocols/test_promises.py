"""That no firm loses under ``sealed``, from the seat of a partner who wants them to fail."""

import json

import pytest
from examples import every_protocol, hub, network
from pytest import approx

import lotpact
from lotpact.agents.party import Party
from lotpact.core.errors import Violation
from lotpact.protocols.roles import Position, Seat
from lotpact.protocols.tally.door import Books, Door
from lotpact.protocols.tally.settlement import Claim


def sealed(system, seed):
    spec = network(seed) if system == "lot-sizing" else hub(system, seed)
    return spec | {"protocol": "sealed"}


def test_the_door_opens_only_so_often_whatever_the_teller_asks():
    class PlainBooks(Books):
        def alone(self, given):
            return "the orders"

        def position(self, plan):
            return Position({}, 1.0, 1.0)

    door = Door(PlainBooks(), Seat("r1", lotpact.from_dict(hub("warehouse", 0)).costs("r1")))
    assert door.alone() == "the orders" and all(door.accepts("a plan", 0.0) for _ in range(2))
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
