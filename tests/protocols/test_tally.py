"""The tally on its own, as a plugged-in protocol uses it."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lotpact
from lotpact.core.errors import Violation
from lotpact.core.keys import Keyring
from lotpact.extend import Position, SealedProtocol
from lotpact.protocols.lots.sealed import fixed_point
from lotpact.protocols.tally.amounts import LARGEST, added, separated
from lotpact.studies.beds import star


def play(rows, firm, tell):
    """Each firm has one row of amounts. Returns the outcome."""

    class Trial(SealedProtocol):
        system, name = "warehouse", "trial"

        def firm(self, seat, tally):
            found = yield from firm(tally, rows[self.public.names.index(seat.name)])
            return Position({"found": found}, 0.0, 0.0)

        def tell(self, teller):
            return tell(teller)

    buyers = [{"demand": 1, "order_cost": 1, "holding_cost": 1}] * (len(rows) - 1)
    spec = star("warehouse", {"base_period": 1}, {"order_cost": 1, "holding_cost": 1}, buyers)
    return lotpact.negotiate(lotpact.from_dict(spec, plugins=[Trial]), "trial")


def totals(rows):
    found = []

    def tell(teller):
        found.extend((yield from teller.totals()))

    return found, play(rows, lambda tally, row: tally.add(row), tell)


AMOUNT = st.one_of(
    st.integers(-(10**30), 10**30).map(float), st.integers(-999, 999).map(lambda n: n / 64), st.just(math.inf)
)
ROWS = st.lists(st.lists(AMOUNT, min_size=4, max_size=4), min_size=2, max_size=9)


def exact_sum(column):
    return math.inf if math.inf in column else sum(map(Fraction, column))


@given(ROWS)
def test_the_teller_gets_exact_totals_and_a_refusal_is_never_outweighed(rows):
    assert totals(rows)[0] == [float(exact_sum(column)) for column in zip(*rows, strict=True)]


@given(ROWS)
def test_a_ballot_finds_the_first_of_the_least_totals(rows):
    sums = [exact_sum(column) for column in zip(*rows, strict=True)]
    outcome = play(rows, lambda tally, row: tally.least(row), lambda teller: teller.least())
    (found,) = {entry.plan["found"] for entry in outcome.facilities.values()}
    assert found == sums.index(min(sums)) or min(sums) == math.inf


def test_an_amount_too_large_to_add_is_a_refusal():
    assert totals([[LARGEST, LARGEST / 2], [-LARGEST / 2, LARGEST / 2]])[0] == [math.inf, LARGEST]


def test_no_mask_comes_twice_in_a_run_or_between_runs():
    def firm(tally, row):
        for _ in range(3):
            yield from tally.add(row)

    def tell(teller):
        for _ in range(3):
            yield from teller.totals()

    sent = [m.payload.data for _ in range(2) for m in play([[0.0] * 4] * 3, firm, tell).messages if m.kind == "masked"]
    numbers = [number for data in sent for number in separated(data)]
    assert len(set(numbers)) == len(numbers) == 72 and min(map(abs, numbers)) > 2**300


def test_what_the_teller_sees_of_a_ballot_says_neither_which_entry_won_nor_by_how_much():
    places, sizes = set(), []
    for _ in range(25):
        messages = play(
            [[0, 5, 9], [0, 1, 1]], lambda tally, row: tally.least(row), lambda teller: teller.least()
        ).messages
        votes = [(1, message.payload.data) for message in messages if message.kind == "ballots"]
        places.add(next(message.payload.entries[0] for message in messages if message.kind == "winners"))
        sizes.append(abs(separated(added(votes, len(votes[0][1])))[0]).bit_length())
    assert places == {0, 1, 2} and max(sizes) - min(sizes) > 50


def test_a_key_swapped_by_the_teller_is_refused():
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    signers = {name: Ed25519PrivateKey.generate() for name in ("north", "south", "teller")}
    roster = {name: key.public_key().public_bytes_raw().hex() for name, key in signers.items()}
    north, south, teller = (Keyring(None, key, roster, "run") for key in signers.values())
    north.check("south", south.public, south.vouch("south"))
    other_run = Keyring(None, signers["south"], roster, "another run")
    for key, signature in ((teller, south), (teller, teller), (other_run, other_run)):
        with pytest.raises(Violation, match="not one that south signed"):
            north.check("south", key.public, signature.vouch("south"))


@given(st.integers(1, 300), st.floats(-1e9, 1e9), st.sampled_from([0, 1e-9, 3, 1e12]))
def test_the_words_of_a_search_never_overflow_even_if_every_firm_says_the_same(firms, cost, shortfall):
    unit = fixed_point.quantum(3, firms)
    total = fixed_point.encode(np.array([cost]), np.array([float(shortfall)]), unit, firms) * np.uint64(firms)
    (costs,), (short,) = fixed_point.decode(total, unit)
    if abs(cost) < 15 * 16**3:
        assert abs(costs - firms * cost) <= firms * unit and (short > 0) == (shortfall > 0)
    elif abs(cost) > 17 * 16**3:
        assert short > 0 and costs * cost > 0
