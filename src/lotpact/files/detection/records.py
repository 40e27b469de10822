"""The roles of the columns in a table of items, inputs or resources, which is its ``title``."""

import re
from collections.abc import Collection, Iterator, Mapping
from difflib import SequenceMatcher

from lotpact.core.errors import Problem, refuse
from lotpact.fields.lots import fields_of_kind
from lotpact.fields.meaning import Kind
from lotpact.files.batches import EXPIRY
from lotpact.files.calendar import Calendar
from lotpact.files.cells import Row
from lotpact.files.detection import rows
from lotpact.files.detection.covering import guess_covers
from lotpact.files.detection.dating import take_time_columns, time_columns
from lotpact.files.detection.draft import Draft
from lotpact.files.detection.figures import holds_numbers
from lotpact.files.headers import describing, headed, key
from lotpact.files.mappings import NESTED, TIME_ROLES, Subject
from lotpact.files.nesting import field_path
from lotpact.files.numbers import readings
from lotpact.files.questions import Answers, does_not_count, in_words, question, which_column
from lotpact.files.records import HELPER_ROLES, name_role, paths_of
from lotpact.files.units import SPANS_OF_TIME
from lotpact.files.vocabulary import entry_for, heads, implied_unit, kind_of_unit, says, squashed

_MONEY = fields_of_kind(Kind.COST, Kind.PRICE, Kind.PENALTY)


def name_columns(header: Row, title: str) -> list[int]:
    """The columns whose headings say that they name the records."""
    return headed(header, name_role(title)) or headed(header, "name")


def _take_batch_columns(draft: Draft) -> None:
    """In a list of batches, a quantity is stock, and the name of a batch does not matter."""
    draft.ignore(headed(draft.pending, "batch"))
    quantities = headed(draft.pending, "quantity")
    if len(quantities) == 1 and not draft.in_role("opening_stock"):
        draft.use("opening_stock", quantities[0])


class RecordDetector:
    """For a table whose rows may have the given ``fields``."""

    subject = Subject()

    def __init__(self, title: str, fields: Collection[str], calendar: Calendar) -> None:
        self._title = title
        self._fields = fields
        self._calendar = calendar
        self._name_role = name_role(title)
        names = dict.fromkeys((self._name_role, "item", "name"), self._name_role)
        dates = {role: role for role in TIME_ROLES} | {"period": "date"}
        self.roles: Mapping[str, str] = (
            {role: role for role in (self._name_role, *fields, *HELPER_ROLES)} | names | dates
        )

    def find_keys(self, draft: Draft) -> None:
        if draft.column(self._name_role) is None:
            named = name_columns(draft.pending, self._title)
            if not named:
                texts = [column for column in draft.pending if not holds_numbers(draft, column)]
                why = f"no header row found that names the {self._name_role}"
                raise which_column(draft, self._name_role, (texts or list(draft.pending)) if draft.header else [], why)
            draft.use(self._name_role, named[0])
        draft.ignore(name_columns(draft.pending, self._title))

    def find_others(self, draft: Draft) -> None:
        self._take_field_columns(draft)
        if draft.in_role(EXPIRY):
            _take_batch_columns(draft)
        (names,) = draft.in_role(self._name_role)
        has_one_row_each = len(draft.distinct_values(names)) == len(draft.rows)
        if not has_one_row_each:
            _take_date_columns(draft, self._calendar)
            # A status only chooses among rows for one name. An item that is obsolete may still have stock and demand.
            rows.honour_status(draft, history=False)
        rows.ask_about_selectors(draft)
        if any(part in _MONEY for path in paths_of(draft, self._fields).values() for part in path):
            rows.refuse_mixed_currencies(draft)
        statuses = headed(draft.pending, "status")
        draft.ignore(column for column in statuses if all(says(text, "open") for text in draft.distinct_texts(column)))
        draft.ignore_with_doubt(
            [*describing(draft.pending, self._fields), *headed(draft.pending, "status", "void", "valid", "money")]
        )
        refuse(self._ask_about_pending(draft))

    def _take_field_columns(self, draft: Draft) -> None:
        given = {draft.columns[column].role for column in draft.decided}
        for column in list(draft.pending):
            heading = draft.heading(column)
            field = field_headed(draft, column, self._title, self._fields)
            path = (field,) if field else field_path(heading, self._fields, {}, ())
            # In a list of items, "Net price" may be what one is bought for or what it is sold for, and is not guessed.
            is_doubtful_price = field == "price" and self._title == "items" and key(heading) != "price"
            if field in given:
                draft.ignore([column])
            elif is_doubtful_price:
                draft.ignore_with_doubt([column])
            elif field or path[0] in self._fields:
                draft.use(str(path[0]) if len(path) == 1 else NESTED, column)

    def _ask_about_pending(self, draft: Draft) -> Iterator[Problem]:
        """A question about each column that is still not understood."""
        for column, cell in draft.pending.items():
            near = [field for field in self._fields if _is_typo_of(cell.text, field)]
            fix = f"did you mean '{near[0]}'? Say so" if near else "say which it is, or that it does not count"
            answers: Answers = {f"It is {field}": {"columns": {field: cell.text}} for field in near[:2]}
            answers |= does_not_count(cell.text)
            yield from question(draft, f"the column '{cell.text}' is no field; {fix}", answers, column).problems

    def guess(self, draft: Draft) -> None:
        for column in draft.in_role(*SPANS_OF_TIME):
            _guess_unit_of_time(draft, column, self._calendar)
        for column in draft.in_role("holding_cost"):
            if (
                key(draft.heading(column)) not in draft.reference.named_columns
                and "%" not in draft.columns[column].values
            ):
                _doubt_yearly_rate(draft, column)
        if self._title == "resources":
            guess_covers(draft, self._calendar)


def field_headed(draft: Draft, column: int, title: str, fields: Collection[str]) -> str | None:
    """The field or helper that a column's heading means, with or without its unit."""
    whole = draft.heading(column)
    bare = draft.bare_heading(column)
    candidates = [entry_for("fields", whole), key(whole), entry_for("fields", bare), key(bare)]
    if title != "resources":
        candidates += [role for role in HELPER_ROLES if heads(bare, role.replace("_", " "))]
    for candidate in candidates:
        if candidate in fields or candidate in HELPER_ROLES:
            return candidate
    return None


def _take_date_columns(draft: Draft, calendar: Calendar) -> None:
    """A date that may be an end, or anything else but a start, is left to be asked about."""
    starts = headed(draft.pending, "in force", "valid from")
    has_other_dates = not set(headed(draft.pending, "time", "due", "entered")) <= set(starts)
    if starts and not has_other_dates and not draft.time_columns:
        take_time_columns(draft, starts if len(starts) == 1 else time_columns(draft, calendar))


def _is_typo_of(heading: str, field: str) -> bool:
    """Whether a heading is nearly a field's name. One with more words is not, since they may name another unit."""
    letters = squashed(heading)
    words = re.findall(r"[^\W_]+|%", heading)
    if len(words) > len(field.split("_")) or len(letters) > len(field) + 1:
        return False
    return SequenceMatcher(None, letters, squashed(field)).ratio() > 0.8


def _guess_unit_of_time(draft: Draft, column: int, calendar: Calendar) -> None:
    """Planning systems count days, and lotpact counts periods. Only its own spelling of the field says which."""
    heading = draft.heading(column)
    values = draft.distinct_texts(column)
    has_bare_numbers = any(any(readings(text).values()) for text in values)
    if draft.unit(column) or heading in SPANS_OF_TIME or not has_bare_numbers:
        return
    unit = implied_unit(heading) or (f"{calendar.unit}s" if calendar.has_dates else None)
    if unit is None:
        return
    draft.change(column, unit=unit)
    if calendar.unit != "day":
        units = dict.fromkeys([unit, f"{calendar.unit}s", "days"] if calendar.has_dates else [unit])
        answers: Answers = {f"It is in {own}": {"units": {heading: own}} for own in units}
        words = f"the column '{heading}' holds {in_words(values)} with no unit, and would be read in {unit}"
        draft.doubt(question(draft, words, answers, column), column)


def _doubt_yearly_rate(draft: Draft, column: int) -> None:
    values = draft.distinct_texts(column)
    if kind_of_unit(draft.stated_unit(column)) == "share" or any("%" in text for text in values):
        heading = draft.heading(column)
        draft.change(column, values=(*draft.columns[column].values, "%"))
        words = f"the column '{heading}' holds {in_words(values)}, and would be read as percent of the unit cost a year"
        draft.doubt(
            question(draft, words, {"It is a yearly rate": {"columns": {"holding_cost": heading}}}, column), column
        )
