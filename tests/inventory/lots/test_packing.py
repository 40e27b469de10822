"""Trial orders reach the supplier bit for bit, and briefly."""

import numpy as np
import pytest

from lotpact.inventory.lots.search import arrays
from lotpact.inventory.lots.search.packing import CHANGES, MALFORMED, pack, unpack

LINES, PERIODS, TRIALS = 5, 12, 60
STEPS = np.zeros((TRIALS, 2), np.int64)


def batch():
    size = TRIALS * LINES
    return arrays.Batch(np.zeros(size, arrays.NOTE), np.zeros((size, PERIODS)), np.zeros(1, np.int64))


def packed(lots, orders):
    sent, out = batch(), np.zeros(2**17, np.uint8)
    sent.lots[:], sent.size[0] = orders.reshape(-1, PERIODS), TRIALS * LINES
    sent.notes["trial"], sent.notes["row"] = np.divmod(np.arange(TRIALS * LINES), LINES)
    return out[: pack(sent, lots, STEPS, np.arange(LINES), True, False, np.zeros(CHANGES), out)].tobytes()


def unpacked(lots, data):
    heard = batch()
    fault = unpack(np.frombuffer(data, np.uint8), lots, STEPS, np.arange(LINES), True, np.zeros(CHANGES), heard)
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
    rng, scale = np.random.default_rng(seed), 10.0 ** (seed % 20 - 6)
    lots = scale * rng.random((1, LINES, PERIODS)) * rng.integers(0, 2, (LINES, PERIODS))
    orders = moved(rng, lots, scale * rng.random(TRIALS))
    orders *= 1 + rng.choice([0, 2e-16, -4e-15, 1e-14, 1e-9], orders.shape, p=[0.8, 0.05, 0.05, 0.05, 0.05])
    orders[::7] = orders[::7].round()
    fault, heard = unpacked(lots, packed(lots, orders))
    assert not fault and heard.tobytes() == orders.tobytes()


def test_an_amount_that_moves_on_many_lines_is_spelt_out_once():
    rng = np.random.default_rng(0)
    lots = 100 + 100 * rng.random((1, LINES, PERIODS))
    frames, cells = 4 * LINES, 2 * LINES  # an entry's step, line, head and end; and a cell's period
    assert len(packed(lots, moved(rng, lots, 50 * rng.random(TRIALS)))) <= TRIALS * (frames + 3 * cells + 8)


@pytest.mark.parametrize("name", [b"\x83\x7e", b"\xff\xff\x7f", b"\x81"], ids=["just past", "far past", "cut off"])
def test_a_name_for_no_change_is_refused(name):
    assert unpacked(np.ones((1, LINES, PERIODS)), b"\0\0\0\1" + name + b"\0" * (len(name) > 1))[0] == MALFORMED
