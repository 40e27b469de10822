"""Whether successive results keep their accounts: each against its own log, and against the result before it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lotpact.core.money import Account
from lotpact.core.phrasing import money
from lotpact.weekly.agreement import Agreement


class SavedResult(NamedTuple):
    file: str
    agreement: Agreement
    """One that a firm learnt of only in the next run has no ``log_digest``."""


class Logged(NamedTuple):
    """Each firm's last claim and its transfer, as one log has them. After a refusal there are none."""

    claims: Mapping[str, float | None]
    transfers: Mapping[str, float]


class _Figure(NamedTuple):
    what: str
    stated: float
    due: float


def account_faults(results: Sequence[SavedResult], logs: Mapping[str, Logged]) -> Iterator[tuple[str, str]]:
    """Each file that is wrong, with the reason. ``logs`` are by their digests."""
    before = None
    for file, now in results:
        log = logs.get(now.log_digest or "")
        if now.log_digest and log is None:
            yield file, "its log is not among those that hold"
        for name, entry in now.facilities.items():
            figures = list(_within(now, name))
            if log is not None:
                figures += _against_log(now, name, log)
            if before and name in before.facilities:
                figures += _against_last(now, name, before)
            for what, stated, due in figures:
                if abs(stated - due) > 1e-7 * (abs(entry.cost) + abs(due) + 1):
                    yield file, f"{what} of {name} is {money(stated)}, where {money(due)} follows"
        before = now


def _account(agreement: Agreement, name: str) -> Account:
    return agreement.facilities[name].account or Account()


def _within(now: Agreement, name: str) -> Iterator[_Figure]:
    entry = now.facilities[name]
    yield _Figure("the cost", entry.cost, math.fsum(now.carried[name].costs))
    yield _Figure("the baseline", entry.baseline_cost or 0.0, math.fsum(now.carried[name].costs_alone))


def _against_log(now: Agreement, name: str, log: Logged) -> Iterator[_Figure]:
    yield _Figure("the transfer", now.facilities[name].transfer, log.transfers.get(name, 0.0))
    claim = log.claims.get(name)
    if claim is not None:
        plan = now.carried[name].memory
        yield _Figure("the claim", claim, plan.claimed + math.fsum(plan.changes) - _account(now, name).received)


def _against_last(now: Agreement, name: str, last: Agreement) -> Iterator[_Figure]:
    account = _account(now, name)
    before = _account(last, name)
    carried = last.carried[name]
    passed = slice(now.elapsed or 0)
    yield _Figure("'spent'", account.spent, before.spent + math.fsum(carried.costs[passed]))
    yield _Figure("'spent_alone'", account.spent_alone, before.spent_alone + math.fsum(carried.costs_alone[passed]))
    yield _Figure("'received'", account.received, before.received + last.facilities[name].transfer)
    claimed = carried.memory.claimed + math.fsum(carried.memory.changes[passed])
    yield _Figure("the sum of earlier changes in cost", now.carried[name].memory.claimed, claimed)
