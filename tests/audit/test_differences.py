"""A replay forgives rounding wherever a number stands, and nothing more."""

import numpy as np
import pytest
from pytest import approx

from lotpact.audit.differences import differences
from lotpact.core.messages import Frozen, Packed, Payload


class Offer(Frozen):
    product: str
    table: Packed
    prices: dict[str, tuple[float | None, ...]]


class Offers(Payload):
    kind = "offers"
    offers: tuple[Offer, ...]


def offers(product="flour", entry=0.25, price=40.0, buyer="north", tail=()):
    table = Packed.of(np.array([[0.75, entry, *tail]]), "zero")
    return Offers(offers=(Offer(product=product, table=table, prices={buyer: (None, price)}),))


def test_rounding_beside_text_and_at_any_depth_is_no_difference():
    assert not list(differences(offers(entry=0.25 + 1e-15, price=40 + 1e-13, tail=[1e-13]), offers()))


@pytest.mark.parametrize(
    ("lie", "stated", "true"),
    [
        ({"entry": 0.26}, 0.26, 0.25),
        ({"tail": [0.1]}, 0.1, 0),
        ({"price": 40.001}, 40.001, 40),
        ({"price": None}, None, 40),
        ({"product": "bran"}, "'bran'", "'flour'"),
        ({"buyer": "south"}, "{'south': (None, 40.0)}", "{'north': (None, 40.0)}"),
    ],
)
def test_a_lie_at_any_depth_is_found(lie, stated, true):
    (found,) = differences(offers(**lie), offers())
    assert (found["field"], found["stated"], found["true"]) == ("offers", approx(stated), approx(true))
