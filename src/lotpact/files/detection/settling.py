"""Which of the columns that are passed over are settled. Any other is unconfirmed."""

from lotpact.core.errors import InputError
from lotpact.files.detection.draft import Draft
from lotpact.files.labels import as_dates
from lotpact.files.mappings import CONSTANT, IGNORED, PASSED_OVER, SELECTS, WORKED_IN
from lotpact.files.numbers import readings
from lotpact.files.questions import Answers, does_not_count, in_words, question
from lotpact.files.vocabulary import heads, known_unit, says

_ROLES_BESIDE_SELECTING = ("item", "input", "resource", "time", "due", "unit", "parent", "component")
_FLAGS = ("status", "void", "valid", "rejection")


def may_have_a_role(heading: str) -> bool:
    """Whether a column by which a reference selects rows may still be needed for something else."""
    return heads(heading, *_ROLES_BESIDE_SELECTING)


def record_selections(draft: Draft) -> None:
    """Note all the values of the columns that select rows, before any row has gone."""
    for column in draft.in_role(SELECTS):
        if not draft.columns[column].values:
            draft.change(column, values=draft.distinct_texts(column))


def settle(draft: Draft) -> None:
    for column in draft.in_role("unit"):
        if draft.rows and column in draft.decided and all(map(readings, draft.distinct_texts(column))):
            raise InputError(f"the column '{draft.heading(column)}' holds numbers, and no units; give it another role")
        if not draft.columns[column].values:
            draft.change(column, values=draft.distinct_texts(column))
    for column, own in draft.columns.items():
        if (stated := draft.unit_below(column)) and stated not in own.values and own.role not in PASSED_OVER:
            draft.change(column, values=(*own.values, stated))
    asked_already = {doubt.column for doubt in draft.doubts}
    for column in draft.unexplained:
        if draft.columns[column].counts is not None:
            draft.change(column, role=SELECTS)
        elif heads(draft.heading(column), "only describing"):
            draft.change(column, role=IGNORED)
        elif is_constant(draft, column):
            draft.change(column, role=CONSTANT, values=_telling_values(draft, column))
        elif column not in asked_already:
            _doubt(draft, column)


def is_constant(draft: Draft, column: int) -> bool:
    """Whether a column holds one value throughout that is no unit, status or flag.

    A number in a table of one row does not count as constant, unless it is 0.
    """
    values = draft.distinct_texts(column)
    if values in ((), ("",)):
        return True
    heading = draft.heading(column)
    if len(values) > 1 or heads(heading, *_FLAGS):
        return False
    if heads(heading, "selector", "currency"):
        return True
    (value,) = values
    if value == "0":
        return True
    if says(value, "open", "done", "void", "yes", "no") or known_unit(value):
        return False
    return len(draft.rows) > 1 or not readings(value)


def _telling_values(draft: Draft, column: int) -> tuple[str, ...]:
    """A constant's value, if another would say something new. The date or the author of an export would not."""
    values = draft.distinct_texts(column)
    if as_dates(values):
        return ()
    is_telling = heads(draft.heading(column), "selector", "currency") or all(
        not text or readings(text) for text in values
    )
    return values if is_telling else ()


def _doubt(draft: Draft, column: int) -> None:
    heading = draft.heading(column)
    values = draft.distinct_texts(column)
    answers: Answers = does_not_count(heading)
    if _may_be_delivered(draft, column):
        answers["It has been delivered, and is taken off"] = {"columns": {"delivered": heading}}
    elif all(known_unit(value) for value in values[:200] if value) and draft.column("unit") is None:
        answers["It is the unit"] = {"columns": {"unit": heading}}
    words = f"the column '{heading}' holds {in_words(values)}, and would be passed over"
    draft.doubt(question(draft, words, answers if draft.header else {}, column), column, is_passed_over=True)


def _may_be_delivered(draft: Draft, column: int) -> bool:
    """Whether a column holds quantities of which most are no larger than the row's own."""
    quantities = draft.column("quantity")
    if draft.title not in ("demand", "receipts") or quantities is None or draft.in_role("delivered", WORKED_IN):
        return False
    rows = [row for row in draft.rows[:200] if column in row and quantities in row]
    fitting = 0
    for row in rows:
        figures = readings(row[column].text).values()
        if not figures or min(figures) < 0:
            return False
        if min(figures) <= max(readings(row[quantities].text).values(), default=0):
            fitting += 1
    return 2 * fitting > len(rows)
