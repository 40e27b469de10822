"""Money between facilities: payments, running accounts, and whole cents that add up."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lotpact.core.messages import Frozen


class Payment(NamedTuple):
    """Money that moves along one link."""

    payer: str
    payee: str
    amount: float


class Account(Frozen):
    """A facility's costs over the periods that have passed, as agreed and had it gone alone, and all transfers."""

    spent: float = 0.0
    spent_alone: float = 0.0
    received: float = 0.0

    @property
    def balance(self) -> float:
        """What it has gained so far."""
        return self.spent_alone - self.spent + self.received


def whole_cents(amounts: Sequence[float]) -> list[int]:
    """Rounded so that they add up to their rounded sum: the largest remainders go up, the first if they tie."""
    exact = [round(100 * amount, 5) for amount in amounts]
    cents = [math.floor(amount) for amount in exact]
    missing = round(math.fsum(exact)) - sum(cents)
    by_remainder = sorted(range(len(cents)), key=lambda place: cents[place] - exact[place])
    for place in by_remainder[:missing]:
        cents[place] += 1
    return cents


def whole_cents_by_name(amounts: Mapping[str, float]) -> dict[str, int]:
    """A tie for the odd cent goes by the alphabet, so the order in which firms are listed does not matter."""
    names = sorted(amounts)
    cents = dict(zip(names, whole_cents([amounts[name] for name in names]), strict=True))
    return {name: cents[name] for name in amounts}


def transfers_in_cents(received: Sequence[float], transfers: Sequence[float]) -> list[tuple[int, int]]:
    """Each party's earlier transfers and its new one, rounded so that they add up over parties and over time."""
    before = whole_cents(received)
    after = whole_cents([earlier + transfer for earlier, transfer in zip(received, transfers, strict=True)])
    return [(old, new - old) for old, new in zip(before, after, strict=True)]
