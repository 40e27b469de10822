"""Laying a confirmed mapping on this week's table. Only a new header or a new value is unconfirmed again."""

from collections import Counter
from collections.abc import Collection, Sequence

from lotpact.core.errors import InputError, Problem, suggest
from lotpact.files.confirmed import ConfirmedMapping
from lotpact.files.detection.draft import Draft
from lotpact.files.detection.settling import is_constant
from lotpact.files.headers import key
from lotpact.files.labels import names_a_period
from lotpact.files.mappings import (
    CONSTANT,
    IGNORED,
    PASSED_OVER,
    PERIOD_FIGURES,
    REPEATABLE,
    SELECTS,
    STATUS,
    UNDECIDED,
    WORKED_IN,
    Column,
)
from lotpact.files.questions import in_words, question
from lotpact.files.vocabulary import says


def take_roles(draft: Draft, confirmed: ConfirmedMapping, roles: Sequence[str]) -> None:
    """Give each column that the reference leaves open its confirmed role."""
    _refuse_wrong_roles(draft, confirmed, roles)
    given_roles = {own.role for own in draft.columns.values()} - set(REPEATABLE)
    layout = set(map(key, draft.names.values()))
    calculations = {
        role: calculation
        for role, calculation in confirmed.calculations.items()
        if role not in given_roles and set(map(key, calculation.headings)) <= layout
    }
    draft.calculations |= calculations
    for column, before in _confirmed_columns(draft, confirmed).items():
        given = draft.columns.get(column)
        if not (given and given.unit):
            draft.change(column, unit=before.unit)
        if column not in draft.pending:
            continue
        if not (given and given.counts):
            draft.change(column, counts=before.counts)
        if before.role == UNDECIDED or (before.role == CONSTANT and not is_constant(draft, column)):
            continue
        is_overruled = before.role in given_roles or (before.role == WORKED_IN and not calculations)
        draft.use(IGNORED if is_overruled else before.role, column)
        draft.decided.add(column)
    if confirmed.periods_across:
        for column in [column for column in draft.pending if names_a_period(draft.heading(column))]:
            draft.use(PERIOD_FIGURES, column)
            draft.decided.add(column)


def _confirmed_columns(draft: Draft, confirmed: ConfirmedMapping) -> dict[int, Column]:
    by_key = {key(name): column for name, column in confirmed.columns.items()}
    return {column: by_key[key(name)] for column, name in draft.names.items() if key(name) in by_key}


def _refuse_wrong_roles(draft: Draft, confirmed: ConfirmedMapping, roles: Sequence[str]) -> None:
    """A mapping may have been changed by hand."""
    known = [*roles, *REPEATABLE]
    uses = Counter(column.role for column in confirmed.columns.values())
    for name, column in confirmed.columns.items():
        if column.role not in known:
            fix = suggest(column.role, known)
            raise InputError(f"its mapping gives '{name}' the role '{column.role}', which this table has not; {fix}")
        if uses[column.role] > 1 and column.role not in REPEATABLE:
            names = [name for name, other in confirmed.columns.items() if other.role == column.role]
            message = f"its mapping has {in_words(names)} as the {column.role}; keep one, or work one out from them"
            raise InputError(Problem(message))
    for role, calculation in confirmed.calculations.items():
        first = next(
            (own for name, own in confirmed.columns.items() if key(name) == key(calculation.headings[0])), None
        )
        if first is None or first.role != role:
            raise InputError(f"its mapping works out the {role}, so '{calculation.headings[0]}' needs that role too")


def check_selections(draft: Draft, confirmed: ConfirmedMapping) -> None:
    _check_values(draft, confirmed, draft.in_role(SELECTS))


def check_statuses(draft: Draft, confirmed: ConfirmedMapping) -> None:
    _check_values(draft, confirmed, draft.in_role(STATUS))


def _check_values(draft: Draft, confirmed: ConfirmedMapping, columns: Collection[int]) -> None:
    """Rows with a new value are left out, unless that is a word for an open order and the reference leaves it open."""
    selected_by_reference = set(map(key, draft.reference.where))
    for column, before in _confirmed_columns(draft, confirmed).items():
        if column not in columns or before.counts is None or not before.values:
            continue
        counts = draft.columns[column].counts or ()
        known = set(map(key, (*before.values, *counts)))
        new = [text for text in draft.distinct_texts(column) if key(text) not in known]
        heading = draft.heading(column)
        if key(heading) not in selected_by_reference and draft.title != "done":
            counts += tuple(text for text in new if says(text, "open"))
        draft.change(column, counts=counts, values=(*before.values, *new))
        for text in new:
            fate = "count" if text in counts else "be left out"
            words = f"the column '{heading}' has the new value '{text}', whose rows would {fate}"
            other = [own for own in counts if own != text] if text in counts else [*counts, text]
            label = f"Rows with '{text}' {'do not count' if text in counts else 'count'}"
            draft.doubt(question(draft, words, {label: {"where": {heading: other}}}, column), column)


def check_columns(draft: Draft, confirmed: ConfirmedMapping) -> None:
    """Once every column has a role: ask about headers that are new or gone, and about new units."""
    before = _confirmed_columns(draft, confirmed)
    for column, name in draft.names.items():
        own = draft.columns.get(column, Column(role=IGNORED))
        if column not in before and column not in draft.decided:
            fate = "passed over" if own.role in PASSED_OVER else f"read as {own.role}"
            values = in_words(draft.distinct_texts(column))
            words = f"the column '{name}' is new, holds {values}, and would be {fate}"
            draft.doubt(question(draft, words, {}, column), column)
        elif own.role == "unit" and column in before and before[column].role == "unit":
            _check_units(draft, column, before[column])
    layout = set(map(key, draft.names.values()))
    for name, gone in confirmed.columns.items():
        if key(name) in confirmed.needed - layout:
            words = f"the column '{name}', which was confirmed as {gone.role}, is gone, and would be done without"
            draft.doubt(question(draft, words, {}), None)


def _check_units(draft: Draft, column: int, before: Column) -> None:
    new = [text for text in draft.distinct_texts(column) if text not in before.values]
    draft.change(column, values=(*before.values, *new))
    if new and before.values:
        words = f"the column '{draft.heading(column)}' has the new unit {in_words(new)}, which would be converted"
        draft.doubt(question(draft, words, {}, column), column)
