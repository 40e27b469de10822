"""Drawing up the statement of an agreement, from its outcome and the agreement before."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from lotpact.core.money import Account, Payment, whole_cents_by_name
from lotpact.core.outcome import Outcome
from lotpact.core.statement import Bill, ClosedAccount, LastStatement, Statement, StatementLine
from lotpact.networks.public import Public
from lotpact.weekly.dates import day_after
from lotpact.weekly.opening import Minutes

if TYPE_CHECKING:
    from lotpact.weekly.step import Step


def draw_up(
    outcome: Outcome, public: Public[Any], step: "Step", minutes: Minutes, teller: str | None, identity: str | None
) -> Statement:
    held = []
    suspended = []
    not_yet_due = []
    for bill in _open_bills(step):
        if not minutes.broken:
            not_yet_due.append(bill)
        elif outcome.status == "declined" or minutes.closing:
            suspended.append(bill)
        else:
            held.append(bill)
    due_in = (minutes.paid_periods or 0) if outcome.payment == "as-you-go" else 0
    reworked = {own.facility: own.reworked for own in outcome.minutes}
    last_statement = step.last.statement if step.last else None
    closed = None
    if minutes.closing:
        closed = LastStatement(reason=minutes.closing, accounts=dict(_closed_accounts(step, reworked)))
    elif last_statement and outcome.viewer is None:  # across firms, the teller does the rounding
        outcome = outcome.model_copy(update={"cents": _cents_since(last_statement, outcome)})
    cents = outcome.in_cents()
    return Statement(
        reference=identity and _reference(outcome, identity),
        due=day_after(outcome, due_in),
        due_in=due_in,
        currency=public.terms.currency or (last_statement.currency if last_statement else None),
        payments=tuple(_payments(outcome, public, teller, held)),
        lines=dict(_lines(outcome, None if closed else step, reworked)),
        transfers_so_far={name: sum(cents[name]) / 100 for name in outcome.facilities},
        held=tuple(held),
        suspended=tuple(suspended),
        not_yet_due=tuple(not_yet_due),
        closed=closed,
    )


def _cents_since(last: Statement, outcome: Outcome) -> Mapping[str, tuple[int, int]]:
    """The new transfers go on from the last statement, even if that gave an odd cent to another firm.

    Only odd cents are taken from it. Where it differs by more, the firms' accounts hold.
    """
    rounded = outcome.in_cents()
    odd_cents = {}
    for name, (earlier, _) in rounded.items():
        odd_cents[name] = round(100 * last.transfers_so_far.get(name, 0.0)) - earlier
    if sum(odd_cents.values()) or any(abs(odd) > 1 for odd in odd_cents.values()):
        return rounded
    is_anything_due = any(entry.transfer for entry in outcome.facilities.values())
    cents = {}
    for name, (earlier, new) in rounded.items():
        if is_anything_due:  # a lone cent is not worth a bill
            new -= odd_cents[name]
        cents[name] = earlier + odd_cents[name], new
    return cents


def _reference(outcome: Outcome, identity: str) -> str:
    """Short enough for a bank transfer."""
    day = f"{outcome.start:%Y%m%d}-" if outcome.start else ""
    return f"LP-{day}{identity[:8].upper()}"


def _open_bills(step: "Step") -> Iterator[Bill]:
    """Those on hold, and those that fall due today or later. One that was due at once has been paid."""
    last = step.last.statement if step.last and step.later is None else None
    if last is None:
        return
    if not last.closed:
        yield from last.suspended
    yield from last.falling_due(step.elapsed or 0)


def _payments(outcome: Outcome, public: Public[Any], teller: str | None, held: list[Bill]) -> Iterator[Payment]:
    """Two firms pay each other, and more than two pay through the teller."""
    if teller is None:
        yield from outcome.rounded_payments()
        return
    transfers = outcome.in_cents()
    names = list(outcome.facilities or public.names)  # the teller sees them all
    other = teller
    if len(public.names) == 2:
        names = names[:1]  # what one of them pays, the other gets
        [other] = set(public.names) - set(names)
    for name in names:
        _, cents = transfers.get(name, (0, 0))
        amount = round(cents / 100 + sum(bill.received(name) for bill in held), 2)
        if amount:
            yield Payment(other, name, amount) if amount > 0 else Payment(name, other, -amount)


def _lines(
    outcome: Outcome, step: "Step | None", reworked: Mapping[str | None, float]
) -> Iterator[tuple[str, StatementLine]]:
    """What the rounding leaves over goes into ``ahead``."""
    standings = whole_cents_by_name({name: entry.saving or 0.0 for name, entry in outcome.facilities.items()})
    transfers = outcome.in_cents()
    for name, standing in standings.items():
        _, transfer = transfers[name]
        last_standing = 0
        saved = 0
        not_as_agreed = 0
        if step and step.last:
            carried = step.last.carried[name]
            last_standing = round(100 * step.last_standing(name))
            passed = slice(step.elapsed or 0)
            saved = round(100 * (sum(carried.costs_alone[passed]) - sum(carried.costs[passed])))
            not_as_agreed = round(-100 * reworked[name])
        line = StatementLine(
            last_standing=last_standing / 100,
            saved=saved / 100,
            not_as_agreed=not_as_agreed / 100,
            ahead=(standing - last_standing - saved - not_as_agreed - transfer) / 100,
            transfer=transfer / 100,
            standing=standing / 100,
        )
        yield name, line


def _closed_accounts(step: "Step", reworked: Mapping[str | None, float]) -> Iterator[tuple[str, ClosedAccount]]:
    """A firm that has left gets one too."""
    last = step.last
    if last is None:
        return
    accounts: dict[str, Account] = {name: last.account_after(name, (step.elapsed or 0)) for name in last.facilities}
    received = whole_cents_by_name({name: account.received + step.missed for name, account in accounts.items()})
    paid = last.statement.transfers_so_far if last.statement and step.later is None else {}
    for name, account in accounts.items():
        closed = ClosedAccount(
            spent=round(account.spent + reworked.get(name, 0.0), 2),
            spent_alone=round(account.spent_alone, 2),
            received=paid.get(name, received[name] / 100),
            standing=step.last_standing(name),
        )
        yield name, closed
