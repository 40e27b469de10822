"""The rules of a sealed firm's part, and the arithmetic of its claim."""

import doctest

import pytest
from examples import shop_and_maker

import lotpact
from lotpact.core.errors import Violation
from lotpact.protocols.lots.sealed import claim, phases, spans
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.tally.teller import Teller


@pytest.mark.parametrize("module", [claim, spans])
def test_the_worked_examples_hold(module):
    result = doctest.testmod(module)
    assert result.attempted and not result.failed


def test_a_strategy_marks_up_the_change_in_cost_and_not_the_money_received():
    assert claim.claim(cost=130, cost_alone=100, past_changes=10, received=50, quote=lambda change: 2 * change) == 30


@pytest.mark.parametrize(
    ("before", "instruction"),
    [
        (said.PlanAlone, said.Baseline()),
        (said.PlanAlone, said.Resume(shadow=True)),
        (said.Adopt, said.Baseline()),
        (said.Adopt, said.PlanAlone(tier=1)),
        (said.Baseline, said.Finalists(chains=())),
        (said.Search, said.Baseline()),
        (said.Search, said.PlanAlone(tier=0)),
        (said.Finalists, said.Release()),
        (said.Baseline, said.Amend()),
        (said.Baseline, said.Close(reason="asked")),
        (said.Finalists, said.End(periods=1)),
        (said.Finalists, said.Finalists(chains=(), fallback=False)),
    ],
)
def test_a_firm_refuses_an_instruction_that_its_phase_does_not_allow(before, instruction, monkeypatch):
    announce = Teller.announce

    def out_of_turn(teller, payload):
        if isinstance(payload, before):
            yield from announce(teller, instruction)
        yield from announce(teller, payload)

    monkeypatch.setattr(Teller, "announce", out_of_turn)
    with pytest.raises(Violation, match=f"'{instruction.kind}' out of turn"):
        lotpact.negotiate(lotpact.from_dict(shop_and_maker()))


def test_a_teller_that_has_a_plan_adopted_before_any_is_made_gets_the_blame(monkeypatch):
    last = lotpact.negotiate(lotpact.from_dict(shop_and_maker()))
    announce = Teller.announce

    def adopting_at_once(teller, payload):
        yield from announce(teller, payload)
        if isinstance(payload, said.Close):
            yield from announce(teller, said.Adopt(chain=None))

    monkeypatch.setattr(Teller, "announce", adopting_at_once)
    with pytest.raises(Violation, match="the teller builds on a plan that it has not had"):
        lotpact.negotiate(lotpact.from_dict(shop_and_maker()), after=last, close=True)


@pytest.mark.parametrize("table", [phases.NEW_ACCOUNT, phases.RUNNING_ACCOUNT])
def test_no_move_leads_back_to_an_earlier_phase_but_the_claim_for_an_ending(table):
    for phase, moves in table.items():
        backwards = {move for move, following in moves.items() if following.value < phase.value}
        assert backwards <= {phases.Move.CLAIM_FOR_ENDING}
