"""Trial orders reach the supplier bit for bit, and briefly."""

import numpy as np
import pytest

from lotpact.inventory.lots.search import arrays
from lotpact.inventory.lots.search.packing import MALFORMED, no_changes, pack, unpack

LINES = 5
PERIODS = 12
TRIALS = 60
STEPS = np.zeros(TRIALS, arrays.STEP)


def batch():
    size = TRIALS * LINES
    return arrays.Batch(np.zeros(size, arrays.EDIT), np.zeros((size, PERIODS)), np.zeros(1, np.int64))


def packed(lots, orders):
    sent = batch()
    out = np.zeros(2**17, np.uint8)
    sent.lots[:] = orders.reshape(-1, PERIODS)
    sent.size[0] = TRIALS * LINES
    sent.edits["step"], sent.edits["row"] = np.divmod(np.arange(TRIALS * LINES), LINES)
    return out[: pack(sent, lots, STEPS, np.arange(LINES), True, False, no_changes(), out)].tobytes()


def unpacked(lots, data):
    heard = batch()
    fault = unpack(np.frombuffer(data, np.uint8), lots, STEPS, np.arange(LINES), True, no_changes(), heard)
    return fault, heard.lots.reshape(TRIALS, LINES, PERIODS)


def moved(rng, lots, amounts):
    """Each trial moves one amount from a period to another, on every line."""
    orders = np.repeat(lots, TRIALS, axis=0)
    for trial, amount in zip(orders, amounts, strict=True):
        source, target = rng.choice(PERIODS, 2, replace=False)
        part = np.minimum(amount, trial[:, source])
        trial[:, source] -= part
        trial[:, target] += part
    return orders


@pytest.mark.parametrize("seed", range(40))
def test_orders_of_any_size_arrive_bit_for_bit(seed):
    rng = np.random.default_rng(seed)
    scale = 10.0 ** (seed % 20 - 6)
    lots = scale * rng.random((1, LINES, PERIODS)) * rng.integers(0, 2, (LINES, PERIODS))
    orders = moved(rng, lots, scale * rng.random(TRIALS))
    orders *= 1 + rng.choice([0, 2e-16, -4e-15, 1e-14, 1e-9], orders.shape, p=[0.8, 0.05, 0.05, 0.05, 0.05])
    orders[::7] = orders[::7].round()
    fault, heard = unpacked(lots, packed(lots, orders))
    assert not fault and heard.tobytes() == orders.tobytes()


def test_an_amount_that_moves_on_many_lines_is_spelt_out_once():
    rng = np.random.default_rng(0)
    lots = 100 + 100 * rng.random((1, LINES, PERIODS))
    frames = 4 * LINES  # an entry's step, line, head and end
    cells = 2 * LINES
    assert len(packed(lots, moved(rng, lots, 50 * rng.random(TRIALS)))) <= TRIALS * (frames + 3 * cells + 8)


@pytest.mark.parametrize(
    "ending", [b"\x83\x7e\0", b"\xff\xff\x7f\0", b"\x81"], ids=["just past", "far past", "cut off"]
)
def test_a_reference_to_no_change_is_refused(ending):
    assert unpacked(np.ones((1, LINES, PERIODS)), b"\0\0\0\1" + ending)[0] == MALFORMED
