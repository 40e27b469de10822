"""Successive agreements: whether each log follows on from the one before, and each result keeps its account."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lotpact.core.messages import Message
from lotpact.core.money import Account
from lotpact.core.outcome import Entry
from lotpact.core.phrasing import money
from lotpact.protocols.dialogue import Payments
from lotpact.protocols.tally.settlement import Claim
from lotpact.weekly.carried import CarriedForward


class Saved(NamedTuple):
    """What an audit reads of a result. One that was learnt of only in the next run has no ``digest``."""

    file: str
    digest: str | None
    elapsed: int | None
    facilities: Mapping[str, Entry]
    carried: Mapping[str, CarriedForward]


class Money:
    """Each firm's last claim and its transfer, as one log has them."""

    def __init__(self) -> None:
        self.claims: dict[str, Any] = {}
        self.payments = Payments()

    def observe(self, message: Message) -> None:
        self.payments.observe(*message[1:])
        if isinstance(message.payload, Claim):
            self.claims[message.sender] = message.payload.compensation


def account_faults(results: Sequence[Saved], logs: Mapping[str, Money | None]) -> Iterator[tuple[str, str]]:
    """Each file that is wrong, with the reason. ``logs`` has the money by digest, or ``None`` after a refusal."""
    for before, now in zip([None, *results], results, strict=False):
        if now.digest and now.digest not in logs:
            yield now.file, "its log is not among those that hold"
        for name, entry in now.facilities.items():
            for what, stated, due in _figures(name, entry, now, before, logs):
                if abs(stated - due) > 1e-7 * (abs(entry.cost) + abs(due) + 1):
                    yield now.file, f"{what} of {name} is {money(stated)}, where {money(due)} follows"


def _figures(
    name: str, entry: Entry, now: Saved, before: Saved | None, logs: Mapping[str, Money | None]
) -> Iterator[tuple[str, float, float]]:
    account, carried = entry.account or Account(), now.carried[name]
    yield "the cost", entry.cost, math.fsum(carried.costs)
    yield "the baseline", entry.baseline_cost or 0.0, math.fsum(carried.costs_alone)
    if now.digest and now.digest in logs:
        log = logs[now.digest]
        yield "the transfer", entry.transfer, log.payments.received(name) if log else 0.0
        if log and name in log.claims:
            yield (
                "the claim",
                log.claims[name],
                carried.memory.claimed + math.fsum(carried.memory.changes) - account.received,
            )
    if before and name in before.facilities:
        last, then, passed = before.facilities[name].account or Account(), before.carried[name], slice(now.elapsed or 0)
        yield "'spent'", account.spent, last.spent + math.fsum(then.costs[passed])
        yield "'spent_alone'", account.spent_alone, last.spent_alone + math.fsum(then.costs_alone[passed])
        yield "'received'", account.received, last.received + before.facilities[name].transfer
        yield (
            "the sum of earlier claims",
            carried.memory.claimed,
            then.memory.claimed + math.fsum(then.memory.changes[passed]),
        )
