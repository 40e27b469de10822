"""The statement of account: how each facility's gain since the first agreement comes about."""

from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import money

COLUMNS = ("alone so far", "alone ahead", "spent so far", "cost ahead", "received", "transfer now", "gain in all")


def figures(outcome: Outcome) -> dict[str, tuple[float, ...]]:
    """The `COLUMNS` for each facility that has an account, in whole cents that add up."""
    transfers = outcome.in_cents()
    found = {}
    for name, entry in outcome.facilities.items():
        if not entry.account or entry.baseline_cost is None:
            continue
        alone = [round(100 * entry.account.spent_alone), round(100 * entry.baseline_cost)]
        spent = [round(100 * entry.account.spent), round(100 * entry.cost)]
        received = transfers[name]
        gain = sum(alone) - sum(spent) + sum(received)
        found[name] = tuple(cents / 100 for cents in (*alone, *spent, *received, gain))
    return found


def rows(outcome: Outcome) -> list[list[str]]:
    """With a last row of totals, if there are several facilities."""
    by_facility = figures(outcome)
    found = [[name, *map(money, own)] for name, own in by_facility.items()]
    if len(found) > 1:
        columns = zip(*by_facility.values(), strict=True)
        found.append(["total", *(money(sum(column)) for column in columns)])
    return found


def loss_warning(outcome: Outcome) -> tuple[str, ...]:
    """One sentence if the account is in loss, and else none."""
    if outcome.elapsed is None or outcome.saving is None or outcome.saving > -0.005:
        return ()
    whose = "Your account" if outcome.viewer else "The account as a whole"
    if outcome.status == "declined":
        then = "A later agreement can make up for it."
    else:
        then = "The loss is shared by the same rule as a gain."
    return (f"{whose} is in loss: cooperating comes to {money(-outcome.saving)} more than always going alone. {then}",)
