"""Whole seasons against a chain that keeps its own books, with weeks that do not go as planned."""

import pytest
from examples import sampled
from pytest import approx
from separate_books import Chain

from lotpact.weekly.passed import PassedPeriods

WEEKS = 6
WINDOW = 5
CENT = 0.005


def as_agreed(chain, outcome):
    chain.play(chain.lots(outcome))


def short_delivery(chain, outcome):
    """Whenever the maker ships in the first three weeks, the shop gets 60%."""
    lots = chain.lots(outcome)
    if chain.week < 3:
        lots.ordered["shop"] *= 0.6
    chain.play(lots, as_agreed=False)


def shop_ignores_the_plan(chain, outcome):
    lots = chain.lots(outcome)
    if chain.week < 3:
        alone = chain.lots(chain.alone())
        lots.ordered["shop"] = alone.ordered["shop"]
        lots.made["shop"] = alone.made["shop"]
    chain.play(lots, as_agreed=False)


def season(chain, carry_out=as_agreed, breakdown=None):
    """Each week's outcome, with both chains as they stood when it was planned. Then the two at the end."""
    never = chain.copy()
    weeks = []
    for week in range(chain.weeks):
        if week == breakdown:
            chain.break_down("maker")
            never.break_down("maker")
        outcome = chain.negotiate(weeks[-1][0] if weeks else None)
        weeks.append((outcome, chain.copy(), never.copy()))
        carry_out(chain, outcome)
        never.play(never.lots(never.alone()))
    return weeks, chain, never


def standings(outcome):
    return [entry.standing for entry in outcome.facilities.values()]


def assert_no_money_is_created(weeks, chain, never):
    for outcome, then, then_alone in weeks:
        assert sum(entry.transfer for entry in outcome.facilities.values()) == approx(0, abs=1e-6)
        for name, entry in outcome.facilities.items():
            assert entry.account.spent == approx(then.firms[name].spent, abs=CENT)
            assert entry.account.spent_alone == approx(then_alone.firms[name].spent, abs=CENT)
    assert standings(weeks[-1][0]) == approx(list(chain.gains(never).values()), abs=CENT)


@pytest.mark.parametrize("payment", ["as-you-go", "upfront"])
@pytest.mark.parametrize(("seed", "carry_out"), [(1, as_agreed), (2, short_delivery), (3, shop_ignores_the_plan)])
def test_the_account_agrees_with_separate_books_and_standings_are_equal_in_gain(seed, carry_out, payment):
    weeks, chain, never = season(Chain(seed, WEEKS, WINDOW, error=0.3, payment=payment), carry_out)
    assert_no_money_is_created(weeks, chain, never)
    in_gain = [standings(outcome) for outcome, _, _ in weeks if sum(standings(outcome)) > CENT]
    assert in_gain
    for own in in_gain:
        assert own == approx([own[0]] * 3, abs=CENT)


def test_an_account_that_takes_no_note_of_short_deliveries_would_be_caught(monkeypatch):
    monkeypatch.setattr(PassedPeriods, "slip", lambda passed, booked: None)
    with pytest.raises(AssertionError):
        assert_no_money_is_created(*season(Chain(2, 3, WINDOW), short_delivery))


@pytest.mark.parametrize(("seed", "carry_out"), [(4, as_agreed), (5, short_delivery)])
def test_with_blur_the_account_still_agrees_with_separate_books(seed, carry_out):
    assert_no_money_is_created(*season(Chain(seed, WEEKS, WINDOW, error=0.3, blur=0.1), carry_out))


def test_a_breakdown_that_would_have_happened_alone_too_creates_no_money():
    assert_no_money_is_created(*season(Chain(1, WEEKS, WINDOW, error=0.3), breakdown=2))


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_firm_that_walks_out_leaves_everyone_with_their_standing(seed):
    """With the whole season in view and no news, the standing is exactly what the books come to."""
    chain = Chain(seed, WEEKS, WEEKS, shops=2)
    never = chain.copy()
    never.go_alone()
    last = None
    for _ in range(1 + seed % 3):
        last = chain.negotiate(last)
        chain.play(chain.lots(last))
    for period in range(1, last.paid_periods):
        chain.play(chain.lots(last, period))
    chain.go_alone()
    assert list(chain.gains(never).values()) == approx(standings(last), abs=CENT)
    assert min(standings(last)) >= -CENT


@pytest.mark.parametrize("seed", sampled(range(1, 7)))
def test_ignoring_the_plan_never_beats_following_it(seed):
    gains = []
    for carry_out in (as_agreed, shop_ignores_the_plan):
        _, chain, never = season(Chain(seed, WEEKS, WEEKS), carry_out)
        gains.append(chain.gains(never)["shop"])
    following, ignoring = gains
    assert ignoring <= following + CENT


@pytest.mark.parametrize("markup", [0.5, 10])
@pytest.mark.parametrize("limit", [0, 30])
def test_a_false_claim_never_puts_another_firm_below_its_limit(markup, limit):
    chain = Chain(3, 4, 4)
    last = chain.negotiate(None)
    chain.private = {"shop": {"strategy": {"markup": markup}}, "maker": {"loss_limit": limit}}
    for _ in range(3):
        chain.play(chain.lots(last))
        last = chain.negotiate(last)
        assert last.facilities["maker"].standing >= -limit - CENT
        assert last.facilities["mill"].standing >= -CENT
