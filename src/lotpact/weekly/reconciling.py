"""Whether successive results keep their accounts: each against its own log, and against the result before it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lotpact.core.money import Account
from lotpact.core.phrasing import money
from lotpact.core.statement import Reason, Statement
from lotpact.weekly.agreement import Agreement
from lotpact.weekly.dates import day_after

CENT = 0.0100001
"""Rounding that keeps a sum right may move one of its parts by this much."""


class SavedResult(NamedTuple):
    file: str
    agreement: Agreement
    """One that a firm learnt of only in the next run has no ``log_digest``."""


class Logged(NamedTuple):
    """What one log says of the money. After a refusal there are no claims and no transfers."""

    claims: Mapping[str, float | None]
    """Each firm's last."""
    transfers: Mapping[str, float]
    paid_periods: int | None
    broken: bool
    closing: Reason | None
    currency: str | None


class _Figure(NamedTuple):
    what: str
    stated: float
    due: float
    rounding: float = 0.0


def account_faults(results: Sequence[SavedResult], logs: Mapping[str, Logged]) -> Iterator[tuple[str, str]]:
    """Each file that is wrong, with the reason. ``logs`` are by their digests."""
    earlier: list[Agreement] = []
    for file, now in results:
        log = logs.get(now.log_digest or "")
        if now.log_digest and log is None:
            yield file, "its log is not among those that hold"
        last = earlier[-1] if earlier else None
        if now.went_back_to:
            last = next((own for own in earlier if own.name == now.went_back_to), None)
        elif last and now.previous not in (None, last.name) and not now.opens_account:
            yield file, "it does not follow on from the result before it"
        for reason in _faults(now, last, earlier[-1] if earlier else None, log):
            yield file, reason
        earlier.append(now)


def _faults(now: Agreement, last: Agreement | None, before: Agreement | None, log: Logged | None) -> Iterator[str]:
    """``before`` is the result before this one, and ``last`` the one from which its account went on."""
    if now.statement and now.statement.due != day_after(now, now.statement.due_in):
        yield "its statement is not due when the paid periods end"
    if log is not None and now.statement:
        yield from _events_against_log(now, now.statement, log)
    for name, entry in now.facilities.items():
        figures = list(_within(now, name))
        if log is not None:
            figures += _against_log(now, name, log)
        if now.statement:
            figures += _of_statement(now, now.statement, name)
        if last and before and name in last.facilities:
            figures += _against_last(now, name, last, before.standing(name))
        for what, stated, due, rounding in figures:
            if abs(stated - due) > rounding + 1e-9 * abs(entry.cost) + 1e-7 * (abs(due) + 1):
                yield f"{what} of {name} is {money(stated)}, where {money(due)} follows"
    if last and now.statement:
        yield from _statement_against_last(now, now.statement, last)


def _account(agreement: Agreement, name: str) -> Account:
    return agreement.facilities[name].account or Account()


def _events_against_log(now: Agreement, statement: Statement, log: Logged) -> Iterator[str]:
    if log.currency not in (None, statement.currency):
        yield f"its statement is not in {log.currency}, as the terms in its log are"
    if (statement.closed.reason if statement.closed else None) != log.closing:
        yield "its statement and its log differ on whether, or why, the account was closed"
    if log.paid_periods and not log.paid_periods == now.paid_periods == statement.due_in:
        yield f"its log pays for {log.paid_periods} periods, and its result for another number"
    was_reworked = any(own.reworked or own.memory.reworked for own in now.carried.values())
    if (statement.held or statement.suspended or was_reworked) and not log.broken and not now.went_back_to:
        yield "it counts some order as not carried out, and its log has no word of that"


def _within(now: Agreement, name: str) -> Iterator[_Figure]:
    entry = now.facilities[name]
    carried = now.carried[name]
    baseline = entry.baseline_cost or 0.0
    yield _Figure("the cost", entry.cost, math.fsum(carried.costs))
    yield _Figure("the baseline", baseline, math.fsum(carried.costs_alone))
    if entry.standing is None:
        return
    cost_if_ended = entry.cost
    if carried.cost_if_ended is not None and 0 < (now.paid_periods or 0) < len(carried.costs):
        cost_if_ended = carried.cost_if_ended
    due = _account(now, name).balance + baseline - cost_if_ended + entry.transfer
    yield _Figure("the standing", entry.standing, due)


def _against_log(now: Agreement, name: str, log: Logged) -> Iterator[_Figure]:
    yield _Figure("the transfer", now.facilities[name].transfer, log.transfers.get(name, 0.0))
    claim = log.claims.get(name)
    if claim is None:
        return
    plan = now.carried[name].memory
    ahead = math.fsum(plan.changes) if plan.change_if_ended is None else plan.change_if_ended
    if plan.change_if_alone is None:
        yield _Figure("the claim", claim, plan.claimed + ahead - _account(now, name).received)
    else:
        yield _Figure("the second claim", claim, ahead - plan.change_if_alone)


def _of_statement(now: Agreement, statement: Statement, name: str) -> Iterator[_Figure]:
    entry = now.facilities[name]
    line = statement.lines.get(name)
    if line is None:
        yield _Figure("the number of lines in the statement", 0, 1)
        return
    way = line.last_standing + line.saved + line.not_as_agreed + line.ahead + line.transfer
    held = sum(bill.received(name) for bill in statement.held)
    yield _Figure("the statement's standing", line.standing, entry.saving or 0.0, CENT)
    yield _Figure("the statement's transfer", line.transfer, entry.transfer, 2 * CENT)
    yield _Figure("the way to the standing", way, line.standing)
    # Along a tree of awards, each payment of a facility is rounded by itself.
    rounding = 0.0 if now.protocol == "sealed" else CENT * (len(statement.payments) + 1)
    yield _Figure("the sum of the payments", statement.received(name), line.transfer + held, rounding)
    if now.opens_account:
        yield _Figure("the last standing in a new account", line.last_standing, 0.0)
        yield from (_Figure(f"'{field}' in a new account", amount, 0.0) for field, amount in _account(now, name))


def _against_last(now: Agreement, name: str, last: Agreement, last_standing: float) -> Iterator[_Figure]:
    elapsed = now.elapsed or 0
    carried = now.carried[name]
    due = last.account_after(name, elapsed)
    statement = now.statement
    account = _account(now, name)
    rounding = 0.0
    if statement and statement.closed:
        closed = statement.closed.accounts.get(name)
        if closed is None:
            return  # which `_statement_against_last` reports
        account = closed
        rounding = CENT
        yield _Figure("the last standing", closed.standing, last_standing, CENT)
    else:
        before = last.carried[name].memory
        claimed = before.claimed + math.fsum(before.changes[:elapsed]) + carried.memory.reworked
        yield _Figure("the sum of earlier changes in cost", carried.memory.claimed, claimed)
    yield _Figure("'spent'", account.spent, due.spent + carried.reworked, rounding)
    yield _Figure("'spent_alone'", account.spent_alone, due.spent_alone, rounding)
    yield _Figure("'received'", account.received, due.received + now.missed, rounding)
    if statement and not statement.closed and name in statement.lines:
        line = statement.lines[name]
        before_account = _account(last, name)
        saved = (due.spent_alone - before_account.spent_alone) - (due.spent - before_account.spent)
        yield _Figure("the last standing", line.last_standing, last_standing)
        yield _Figure("'saved'", line.saved, saved, CENT)
        yield _Figure("'not_as_agreed'", line.not_as_agreed, -carried.reworked, CENT)


def _statement_against_last(now: Agreement, statement: Statement, last: Agreement) -> Iterator[str]:
    bills = (*last.statement.suspended, *last.statement.not_yet_due, last.statement) if last.statement else ()
    known = {bill.reference: bill.payments for bill in bills}
    for bill in (*statement.held, *statement.suspended, *statement.not_yet_due):
        if known.get(bill.reference) != bill.payments:
            yield f"it carries the bill {bill.reference}, which the statement before does not have"
    if last.statement and not last.statement.closed and not now.went_back_to:
        on_hold = {bill.reference for bill in (*statement.held, *statement.suspended)}
        for bill in last.statement.suspended:
            if bill.reference not in on_hold:
                yield f"it drops the bill {bill.reference}, which was on hold"
    if statement.closed is None:
        if now.facilities.keys() != last.facilities.keys():
            yield "its firms are not those of the result before, and yet the account was not closed"
        return
    for name in last.facilities:
        closed = statement.closed.accounts.get(name)
        if closed is None:
            yield f"its last statement leaves out {name}"
        elif name not in now.facilities:
            balance = last.account_after(name, now.elapsed or 0).balance
            if abs(closed.balance - balance) > 3 * CENT or abs(closed.standing - last.standing(name)) > CENT:
                yield f"the last statement of {name}, which has left, does not follow from the result before"
