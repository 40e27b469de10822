"""The oracle claims no proof that it lacks, and its advice works."""

import re

import pytest
from examples import Dice, sampled
from pytest import approx

import lotpact


def pair(shop, maker):
    facilities = {"shop": {"suppliers": ["maker"], "private": shop}, "maker": {"private": maker}}
    return {"system": "lot-sizing", "terms": {"effort": 0.05}, "facilities": facilities}


@pytest.mark.parametrize(("own", "theirs", "lot"), [(7, 5, 35), (4, 6, 12), (9, 11, 99)])
def test_two_multiples_meet_at_their_common_multiple(own, theirs, lot):
    """The maker can store nothing, so the one lot must suit both."""
    shop = {"demand": [1, 1], "holding_cost": 1, "lot_multiple": own}
    scenario = lotpact.from_dict(pair(shop, {"holding_cost": 1, "max_stock": 0, "lot_multiple": theirs}))
    solved = lotpact.solve(scenario)
    assert (solved.status, solved.total_cost) == ("optimal", approx(2 * lot - 3))


def test_a_tiny_demand_beside_a_huge_one_is_priced_or_refused():
    own = {"demand": [1, 1e9], "setup_cost": 100, "holding_cost": 1, "lead_time": 0, "capacity": 2e9}
    try:
        solved = lotpact.solve(lotpact.from_dict({"system": "lot-sizing", "facilities": {"shop": {"private": own}}}))
    except lotpact.InputError as error:
        assert "demand" in str(error) or "quantities" in str(error)
    else:
        assert solved.total_cost == approx(200)


ADVICE = re.compile(
    r"(?:the|free the) (\w+)(?: lots)? of (?:'\w+' at )?(\w+)(?: from \S+ to (-?[\d.]*\d)| by ([\d.]*\d))?"
)


@pytest.mark.parametrize("seed", sampled(range(16)))
def test_every_piece_of_advice_gives_a_plan_if_followed(seed):
    dice = Dice(seed)

    def hindered():
        return dice.pick(
            {"capacity": 12},
            {"capacity": 20, "min_lot": 25},
            {"lead_time": 1},
            {"lead_time": 2, "opening_stock": 9},
            {"max_lot": 15, "max_stock": 3},
            {"fixed": [0, 0]},
        )

    shop = {"demand": dice.rng.integers(18, 30, 4).tolist(), "holding_cost": 1} | (hindered() if seed % 2 else {})
    maker = {"holding_cost": 1} | hindered()
    with pytest.raises(lotpact.NoAgreement) as caught:
        lotpact.negotiate(lotpact.from_dict(pair(shop, maker)))
    lines = [line for line in str(caught.value).splitlines() if line.startswith(("There is a plan if", "Or "))]
    assert lines and "\\n" not in str(caught.value)
    for line in lines:
        mended = {"shop": dict(shop), "maker": dict(maker)}
        for field, facility, to, by in ADVICE.findall(line):
            before = mended[facility].pop(field, 0)
            mended[facility] |= {field: float(to) if to else before + float(by)} if to or by else {}
        assert lotpact.solve(lotpact.from_dict(pair(**mended))).status == "optimal", line
