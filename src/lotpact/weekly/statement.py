"""An outcome's statement in words and tables, and the warnings that follow from it."""

from collections.abc import Iterator

from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import count, listing, money
from lotpact.core.statement import REASONS, Bill, LastStatement, Statement, StatementLine
from lotpact.networks.terms import LotSizingTerms

COLUMNS = tuple(field.replace("_", " ") for field in StatementLine.model_fields)
CLOSED_COLUMNS = ("spent alone", "spent", "received", "last standing")
ACCOUNT_COLUMNS = (
    "alone so far",
    "alone ahead",
    "spent so far",
    "cost ahead",
    "received",
    "transfer now",
    "gain in all",
)
MOST_PAYMENTS = 40
UPFRONT = (
    "These firms pay upfront, for the whole horizon. If the partnership ends sooner, whoever has been paid keeps the "
    "money for periods that never came; the term 'payment: as-you-go' avoids that."
)
ONLY_SEALED = "Only 'sealed' pays as you go, so these transfers are for the whole horizon."


def rows(statement: Statement) -> list[list[str]]:
    """The `COLUMNS` for each facility."""
    return _with_total({name: tuple(line.model_dump().values()) for name, line in statement.lines.items()})


def closed_figures(statement: Statement) -> dict[str, tuple[float, ...]]:
    """The `CLOSED_COLUMNS` for each facility of an account that was closed."""
    accounts = statement.closed.accounts if statement.closed else {}
    return {name: (own.spent_alone, own.spent, own.received, own.standing) for name, own in accounts.items()}


def closed_rows(statement: Statement) -> list[list[str]]:
    return _with_total(closed_figures(statement))


def _with_total(figures: dict[str, tuple[float, ...]]) -> list[list[str]]:
    found = [[name, *map(money, own)] for name, own in figures.items()]
    if len(found) > 1:
        columns = zip(*figures.values(), strict=True)
        found.append(["total", *(money(sum(column)) for column in columns)])
    return found


def figures(outcome: Outcome) -> dict[str, tuple[float, ...]]:
    """The `ACCOUNT_COLUMNS` for each facility. What lies ahead is its cost if the partnership ended."""
    transfers = outcome.in_cents()
    found = {}
    for name, row in outcome.rounded().items():
        entry = outcome.facilities[name]
        if not entry.account or entry.baseline_cost is None:
            continue
        alone = [round(100 * entry.account.spent_alone), round(100 * entry.baseline_cost)]
        spent = round(100 * entry.account.spent)
        gain = round(100 * (row.saving or 0.0))
        ahead = sum(alone) - spent + sum(transfers[name]) - gain
        found[name] = tuple(cents / 100 for cents in (*alone, spent, ahead, *transfers[name], gain))
    return found


def account_rows(outcome: Outcome) -> list[list[str]]:
    return _with_total(figures(outcome))


def sentences(outcome: Outcome) -> Iterator[str]:
    """What is paid for, and who pays whom and when."""
    statement = outcome.statement
    if statement is None:
        return
    if outcome.payment == "as-you-go" and outcome.paid_periods and (outcome.viewer or len(outcome.facilities) > 1):
        span = outcome.time_unit if outcome.paid_periods == 1 else count(outcome.paid_periods, outcome.time_unit)
        yield f"The transfers pay for the first {span}, and the orders between firms are firm that far."
    yield from bills_in_words(statement, outcome.time_unit)


def bills_in_words(statement: Statement, time_unit: str) -> Iterator[str]:
    """The new bill, and each earlier one that is still open."""
    for bill in statement.held:
        yield f"Hold {bill.reference}: do not pay it, since what follows includes it ({_in_words(bill, statement)})."
    for bill in statement.suspended:
        then = "the next agreement will include it"
        if statement.closed:
            then = "the firms must settle it themselves; the closed account counts it as paid"
        yield f"Hold {bill.reference}: do not pay it, since {then} ({_in_words(bill, statement)})."
    yield _new_bill_in_words(statement, time_unit)
    for bill in statement.not_yet_due:
        yield still_to_be_paid(bill, statement, time_unit)


def still_to_be_paid(bill: Bill, statement: Statement, time_unit: str) -> str:
    return f"Still to be paid, {_when(bill, time_unit)}: {bill.reference} ({_in_words(bill, statement)})."


def _new_bill_in_words(statement: Statement, time_unit: str) -> str:
    reference = f" The reference is {statement.reference}." if statement.reference else ""
    if not statement.payments:
        return f"Nothing is to be paid.{reference}"
    return f"Due {_when(statement, time_unit)}: {_in_words(statement, statement)}.{reference}"


def _when(bill: Bill, time_unit: str) -> str:
    if bill.due:
        return f"on {bill.due}"
    return f"after {count(bill.due_in, time_unit)}" if bill.due_in else "at once"


def _in_words(bill: Bill, statement: Statement) -> str:
    currency = f" {statement.currency}" if statement.currency else ""
    payments = [f"{payer} pays {payee} {money(amount)}{currency}" for payer, payee, amount in bill.payments]
    return listing(payments, MOST_PAYMENTS)


def with_warnings(outcome: Outcome, terms: LotSizingTerms) -> Outcome:
    """Each facility sees those that concern all, and the one about its own standing."""
    statement = outcome.statement
    assert statement
    general = tuple(_general_warnings(outcome, statement, terms))
    behind = {}
    for name, line in statement.lines.items():
        if outcome.is_on_account and (outcome.facilities[name].saving or 0.0) <= -0.005:
            behind[name] = (
                f"The standing of {name} is below zero: if the partnership ended, it would be left "
                f"{money(-line.standing)} behind what it would have had alone."
            )
    own_notes = dict(outcome.own_notes)
    for name in outcome.facilities:
        own_notes[name] = (*general, *([behind[name]] if name in behind else []), *own_notes.get(name, ()))
    warnings = (*_loss_warning(outcome, statement), *general, *behind.values(), *outcome.warnings)
    notes = outcome.notes
    if terms.pays_as_you_go and outcome.payment == "upfront":
        notes += (ONLY_SEALED,)
    return outcome.model_copy(update={"warnings": warnings, "notes": notes, "own_notes": own_notes})


def _general_warnings(outcome: Outcome, statement: Statement, terms: LotSizingTerms) -> Iterator[str]:
    if statement.closed:
        yield from _about_closing(outcome, statement.closed)
    if on_hold := [str(bill.reference) for bill in (*statement.held, *statement.suspended)]:
        yield f"Some order was not carried out as agreed, so hold the payment {listing(on_hold)}."
    if outcome.elapsed is not None and not terms.pays_as_you_go:
        yield UPFRONT


def _about_closing(outcome: Outcome, closed: LastStatement) -> Iterator[str]:
    opening = "The account is closed"
    if outcome.status == "declined":
        opening = "If the firms go alone by this run and plan on from it, the account is closed"
    yield (
        f"{opening}, since {REASONS[closed.reason]}. No money moves for that, and a new account starts from "
        "today's stocks."
    )
    if closed.reason == "shadow":
        yield "A short delivery that is not reported under done can leave no such plan. If there was one, report it."


def _loss_warning(outcome: Outcome, statement: Statement) -> Iterator[str]:
    if outcome.elapsed is not None and not outcome.viewer and statement.standing < 0:
        yield (
            f"The account as a whole is in loss: cooperating comes to {money(-statement.standing)} more than always "
            "going alone. Later agreements can make up for it."
        )
