"""Whether the ledgers of several parties tell of the same agreements."""

from collections.abc import Iterator, Sequence

from lotpact.weekly.agreement import Agreement
from lotpact.weekly.reconciling import SavedResult


def differences(ledgers: Sequence[Sequence[SavedResult]]) -> Iterator[tuple[str, str]]:
    """Each file that differs, with the reason."""
    for ours in ledgers:
        for theirs in ledgers:
            if ours is not theirs:
                yield from _missing_or_other(ours, theirs)


def _missing_or_other(ours: Sequence[SavedResult], theirs: Sequence[SavedResult]) -> Iterator[tuple[str, str]]:
    by_name = {saved.agreement.name: saved for saved in theirs}
    if not any(saved.agreement.name in by_name for saved in ours):
        yield ours[-1].file, f"its history has no agreement in common with that of {theirs[-1].file}"
        return
    lost = _declared_lost(ours, theirs)
    is_member = False
    for file, agreement in ours:
        other = by_name.get(agreement.name)
        if other:
            is_member = True
            if not _tell_the_same(agreement, other.agreement):
                yield file, f"its status, dates or payments are not those of {other.file}"
        elif agreement.opens_account:
            is_member = False  # the other may have left
        elif is_member and agreement.status == "agreed" and agreement.name not in lost:
            yield theirs[-1].file, f"the history that ends here lacks the agreement in {file}"


def _declared_lost(ours: Sequence[SavedResult], theirs: Sequence[SavedResult]) -> set[str]:
    """The agreements that the firms are known to have gone back over."""
    names = [saved.agreement.name for saved in ours]
    lost: set[str] = set()
    for _, agreement in theirs:
        if agreement.went_back_to in names and agreement.name in names:
            lost.update(names[names.index(agreement.went_back_to) : names.index(agreement.name)])
    return lost


def _tell_the_same(one: Agreement, other: Agreement) -> bool:
    if (one.status, one.start, one.period) != (other.status, other.start, other.period):
        return False
    if not (one.statement and other.statement):
        return True
    if (one.statement.reference, one.statement.due_in) != (other.statement.reference, other.statement.due_in):
        return False
    # The teller has all payments, and of two firms each has the other's.
    is_teller = not other.facilities
    concerning = [own for own in one.statement.payments if is_teller or not other.facilities.keys().isdisjoint(own[:2])]
    return all(payment in other.statement.payments for payment in concerning)
