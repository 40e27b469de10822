"""Laying a confirmed mapping on this week's table. Only a new header or a new value is unconfirmed again."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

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
    UNDECIDED,
    WORKED_IN,
    Column,
)
from lotpact.files.questions import Answers, in_words, question
from lotpact.files.vocabulary import says


class Recall:
    """The reference comes before the ``confirmed`` mapping. With no such mapping, nothing is done."""

    def __init__(self, draft: Draft, confirmed: ConfirmedMapping | None) -> None:
        self._draft = draft
        self._confirmed = confirmed
        by_key = {key(name): column for name, column in confirmed.columns.items()} if confirmed else {}
        self._before = {column: by_key[key(name)] for column, name in draft.names.items() if key(name) in by_key}

    def take_roles(self, roles: Iterable[str]) -> None:
        """Give each column that the reference leaves open its confirmed role, which must be among some ``roles``."""
        draft = self._draft
        confirmed = self._confirmed
        if confirmed is None:
            return
        _refuse_wrong_roles(confirmed, roles)
        given_roles = {own.role for own in draft.columns.values()} - set(REPEATABLE)
        for role, calculation in confirmed.calculations.items():
            if role not in given_roles and set(map(key, calculation.headings)) <= draft.layout:
                draft.calculations[role] = calculation
        for column, before in self._before.items():
            self._take_unit(column, before)
            if column in draft.pending:
                self._take_role(column, before, given_roles)
        if confirmed.periods_across:
            for column in [column for column in draft.pending if names_a_period(draft.heading(column))]:
                draft.use(PERIOD_FIGURES, column)
                draft.decided.add(column)

    def _take_unit(self, column: int, before: Column) -> None:
        """A row of units that says something new comes before the confirmed unit."""
        draft = self._draft
        if column in draft.columns and draft.columns[column].unit:
            return
        stated = draft.unit_below(column)
        if stated and stated not in before.values and (before.unit or before.values):
            self._doubt(column, f"the column '{draft.heading(column)}' is now in '{stated}', and would be read so")
        elif before.unit:
            draft.change(column, unit=before.unit)

    def _take_role(self, column: int, before: Column, given_roles: Collection[str]) -> None:
        """A column stays pending if the reason for which it was passed over no longer holds."""
        draft = self._draft
        if before.role == UNDECIDED or (before.role == CONSTANT and not is_constant(draft, column)):
            return
        parts = {key(heading) for own in draft.calculations.values() for heading in own.headings}
        is_left_over = before.role == WORKED_IN and key(draft.heading(column)) not in parts
        draft.use(IGNORED if before.role in given_roles or is_left_over else before.role, column)
        draft.change(column, counts=draft.columns[column].counts or before.counts, values=before.values)
        draft.decided.add(column)

    def check_values(self, columns: Iterable[int]) -> None:
        """In columns that select rows, a new value counts only if it is a word for an open order."""
        draft = self._draft
        for column in columns:
            before = self._before.get(column)
            counts = draft.columns[column].counts
            if before is None or not before.values or counts is None:
                continue
            heading = draft.heading(column)
            known = set(map(key, (*before.values, *counts)))
            new = [text for text in draft.distinct_texts(column) if key(text) not in known]
            if key(heading) not in draft.reference.named_columns and draft.title != "done":
                counts += tuple(text for text in new if says(text, "open"))
            draft.change(column, counts=counts, values=(*before.values, *new))
            for text in new:
                self._doubt_new_value(column, text, counts)

    def _doubt_new_value(self, column: int, text: str, counts: Sequence[str]) -> None:
        heading = self._draft.heading(column)
        answers: Answers
        if text in counts:
            fate = "count"
            answers = {f"Rows with '{text}' do not count": {"where": {heading: [own for own in counts if own != text]}}}
        else:
            fate = "be left out"
            answers = {f"Rows with '{text}' count": {"where": {heading: [*counts, text]}}}
        self._doubt(column, f"the column '{heading}' has the new value '{text}', whose rows would {fate}", answers)

    def check_columns(self) -> None:
        """Once every column has a role: ask about headers that are new or gone, new units, and changed constants."""
        draft = self._draft
        if self._confirmed is None:
            return
        for column, name in draft.names.items():
            role = draft.columns[column].role if column in draft.columns else UNDECIDED
            if column in self._before and role in ("unit", CONSTANT):
                self._check_held_values(column, role)
            elif column not in self._before and column not in draft.decided:
                fate = "passed over" if role in PASSED_OVER else f"read as {role}"
                values = in_words(draft.distinct_texts(column))
                self._doubt(column, f"the column '{name}' is new, holds {values}, and would be {fate}")
        for name, gone in self._confirmed.columns.items():
            if key(name) in self._confirmed.needed - draft.layout:
                self._doubt(
                    None, f"the column '{name}', which was confirmed as {gone.role}, is gone, and would be done without"
                )

    def _check_held_values(self, column: int, role: str) -> None:
        draft = self._draft
        known = self._before[column].values
        new = [text for text in draft.distinct_texts(column) if text not in known]
        if not known or not new:
            return
        draft.change(column, values=(*known, *new))
        heading = draft.heading(column)
        if role == CONSTANT:
            self._doubt(
                column,
                f"the column '{heading}' held {in_words(known)}, now holds {in_words(new)}, and would be passed over",
            )
        else:
            self._doubt(column, f"the column '{heading}' has the new unit {in_words(new)}, which would be converted")

    def _doubt(self, column: int | None, words: str, answers: Answers | None = None) -> None:
        self._draft.doubt(question(self._draft, words, answers or {}, column), column)


def _refuse_wrong_roles(confirmed: ConfirmedMapping, roles: Iterable[str]) -> None:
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
