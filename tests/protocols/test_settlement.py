"""One proposal for a plan and two in a run, from the seat of a firm that declines in the hope of more."""

import math
from collections import defaultdict

import pytest
from examples import hub, network
from pytest import approx

import lotpact
from lotpact.core.errors import Violation
from lotpact.protocols.roles import NEVER, Receive, Seat, Send
from lotpact.protocols.tally import settlement
from lotpact.protocols.tally.settlement import Claim, Clearing, Refusal, Settlement, bargain

CASES = {
    "warehouse": hub("warehouse", 3),
    "vendor": hub("vendor", 3),
    **{f"network-{seed}": network(seed) for seed in (1, 3)},
}


def proposals_to_each(spec, monkeypatch, firm=None, answers=(), log=None):
    """The outcome, and the proposals by firm, if one firm gives these answers first and true ones after."""
    answers = list(answers)
    agrees = Seat.agrees

    def bluffing(seat, *proposal):
        return answers.pop(0) if seat.name == firm and answers else agrees(seat, *proposal)

    heard = defaultdict(list)

    def hear(message):
        if isinstance(message.payload, Settlement):
            heard[message.recipient].append(message.payload)

    with monkeypatch.context() as patch:
        patch.setattr(Seat, "agrees", bluffing)
        return lotpact.negotiate(lotpact.from_dict(spec), "sealed", on_message=hear, log=log), heard


@pytest.mark.parametrize("case", CASES)
def test_no_firm_gains_by_declining_a_proposal_that_suits_it(case, monkeypatch):
    honest, _ = proposals_to_each(CASES[case], monkeypatch)
    for firm, entry in honest.facilities.items():
        outcome, heard = proposals_to_each(CASES[case], monkeypatch, firm, [False])
        assert outcome.facilities[firm].saving <= entry.saving + 1e-6
        assert all(len(own) <= 2 for own in heard.values())


def with_two_good_plans():
    spec = network(8)
    spec["terms"] |= {"effort": 0.01, "surplus": "equal"}
    return spec


def test_a_declined_plan_is_followed_by_one_other_and_the_log_passes_its_audit(monkeypatch, tmp_path):
    log = tmp_path / "log.jsonl"
    outcome, heard = proposals_to_each(with_two_good_plans(), monkeypatch, "f0", [False, False], log)
    first, second = heard["f0"]
    assert 0 < second.share <= first.share
    assert second.transfer - second.share < first.transfer - first.share  # it asks less of the firm that declined
    assert (outcome.status, outcome.total_cost) == ("declined", approx(outcome.baseline_cost))
    assert lotpact.audit_log(log).ok


def test_after_a_firm_declines_any_deal_nobody_is_asked_again(monkeypatch):
    outcome, heard = proposals_to_each(with_two_good_plans(), monkeypatch, "f0", [NEVER])
    assert outcome.status == "declined"
    assert [len(own) for own in heard.values()] == [1, 1]


def offered(clearing, *claims):
    """The transfers that the teller proposes for two firms' claims. Both decline."""
    said = [Claim(compensation=claim) for claim in claims] + [Refusal(), Refusal()]
    transfers = []
    role = clearing.settle()
    reply = None
    with pytest.raises(StopIteration):
        while True:
            step = role.send(reply)
            reply = said.pop(0) if isinstance(step, Receive) else None
            if isinstance(step, Send):
                transfers.append(step.payload.transfer)
    return transfers


@pytest.mark.parametrize(
    ("claims", "transfers"),
    [((20, -30), [25, -25]), ((30, -50), []), ((30, -60), []), ((0, 0), []), ((40, -30), [])],
    ids=["smaller gain", "the same plan", "larger gain", "no change", "a loss"],
)
def test_which_second_plans_the_teller_proposes(claims, transfers):
    clearing = Clearing({"buyer": 1, "supplier": 1})
    assert offered(clearing, 30, -50) == [40, -40]
    assert offered(clearing, *claims) == transfers


def test_a_teller_that_let_a_refusal_raise_a_share_would_be_caught(monkeypatch):
    monkeypatch.setattr(settlement, "_may_follow", lambda *plans: True)
    clearing = Clearing({"buyer": 1, "supplier": 1})
    assert offered(clearing, 30, -50) < offered(clearing, 30, -60)


def test_a_firm_gives_no_second_answer_on_one_plan():
    role = bargain("teller", Claim(compensation=30), lambda transfer, in_loss: False)
    with pytest.raises(Violation, match="same plan twice"):
        step = next(role)
        while True:
            step = role.send(Settlement(transfer=40, share=10) if isinstance(step, Receive) else step.payload)


@pytest.mark.parametrize("system", ["warehouse", "vendor"])
def test_buyers_that_blur_and_have_no_share_in_the_gain_still_come_to_deals(system):
    deals = 0
    for seed in range(10):
        spec = hub(system, seed)
        spec["terms"]["surplus"] = "supplier"
        for name, facility in spec["facilities"].items():
            facility["private"] |= {"blur": 0.1, "blur_key": f"{name} {seed}"}
        outcome = lotpact.negotiate(lotpact.from_dict(spec), "sealed")
        assert min(entry.saving for entry in outcome.facilities.values()) > -1e-6
        assert math.fsum(entry.transfer for entry in outcome.facilities.values()) == approx(0, abs=1e-6)
        deals += outcome.status == "agreed"
    assert deals >= 7


@pytest.mark.parametrize(("allowance", "transfer"), [(6, 36), (15, 40)])
def test_an_allowance_takes_at_most_half_of_the_gain(allowance, transfer):
    claims = {"buyer": Claim(compensation=30, allowance=allowance), "supplier": Claim(compensation=-50)}
    proposals = settlement.propose(claims, {"buyer": 0, "supplier": 1})
    assert (proposals["buyer"].transfer, proposals["supplier"].transfer) == (transfer, -transfer)


@pytest.mark.parametrize("refusals", [1, 2])
def test_in_a_later_week_a_firm_that_blurs_and_declines_leaves_an_account_that_adds_up(refusals, monkeypatch):
    spec = with_two_good_plans()
    for name, facility in spec["facilities"].items():
        facility["private"] |= {"blur": 0.1, "blur_key": f"the key of {name}"}
    first = lotpact.negotiate(lotpact.from_dict(spec), "sealed")
    for facility in spec["facilities"].values():
        for item in facility["private"]["items"].values():
            if "demand" in item:
                item["demand"][-1] += 7
    answers = [False] * refusals
    monkeypatch.setattr(
        Seat, "agrees", lambda seat, *proposal: answers.pop() if seat.name == "f0" and answers else True
    )
    second = lotpact.negotiate(lotpact.from_dict(spec), after=first, elapsed=0)
    assert len(answers) < refusals
    assert math.fsum(entry.transfer for entry in second.facilities.values()) == approx(0, abs=1e-6)
    assert lotpact.evaluate(lotpact.from_dict(spec), second.plan).total_cost == approx(second.total_cost)
