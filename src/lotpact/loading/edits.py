"""A scenario's ``edits``: single figures that take the place of what its sections and tables say."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from lotpact.core.errors import InputError, Problem, suggest
from lotpact.core.messages import Frozen
from lotpact.fields.values import Amount, Count
from lotpact.files.calendar import Calendar
from lotpact.networks.public import Public
from lotpact.weekly.dates import start_of


class Edit(Frozen):
    """``fixed`` pins a lot, or forbids it with 0. ``name`` is that of an item or input, or for a capacity of a
    resource. Either a ``period`` says when, or a ``date``, which stays the same as the horizon moves on.
    """

    facility: str
    name: str
    is_input: bool = Field(False, alias="input")
    source: str | None = None
    field: Literal["fixed", "demand", "capacity"]
    period: Count | None = None
    date: datetime.date | None = None
    value: Amount

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        if (self.period is None) == (self.date is None):
            raise ValueError("give either a period or a date")
        return self

    def has_passed(self, terms: Any) -> bool:
        start = start_of(terms)
        calendar = Calendar.of(terms)
        if self.date is None or start is None:
            return False
        return calendar.period_of(self.date) < calendar.period_starting(start)

    def period_from(self, start: datetime.date | None, calendar: Calendar) -> int:
        """Counted from 1."""
        if self.date is None:
            return self.period or 1
        if start is None or not calendar.has_dates:
            raise InputError("the plan has no dates; give a period, or add the terms start and time_unit")
        period = calendar.period_of(self.date) - calendar.period_starting(start) + 1
        if period < 1:
            raise InputError(f"{self.date} lies before the plan, which starts on {start}; take this change back")
        return period


def apply(
    edits: Sequence[Edit],
    sections: Mapping[str, Any],
    suppliers: Mapping[str, Sequence[str]],
    periods: int,
    terms: Any,
) -> None:
    """Change the sections in place. They are not validated yet, and their demand has so many ``periods``."""
    for number, edit in enumerate(edits, 1):
        try:
            period = edit.period_from(start_of(terms), Calendar.of(terms))
            _change(_fields_to_edit(edit, sections, suppliers), edit, period, periods)
        except InputError as error:
            raise InputError(Problem(error.problems[0].message, field=f"edits {number}")) from None


def periods_across_firms(terms: Any) -> int | None:
    """The horizon, if a firm can have edits: they need dates, and a supplier learns of no other horizon beforehand."""
    if start_of(terms) is None or not Calendar.of(terms).has_dates:
        return None
    return terms.horizon or len(terms.periods or ()) or None


def apply_at_firm(edits: Sequence[Edit], section: Any, public: Public[Any], name: str) -> int:
    """An edit lapses once its period has passed. Returns how many are still in force."""
    terms = public.terms
    periods = periods_across_firms(terms)
    if periods is None or any(edit.date is None for edit in edits):
        message = "a firm's edits need dates, and the public terms start and horizon; add those, or take the edits back"
        raise InputError(Problem(message, field="edits"))
    ahead = [edit for edit in edits if not edit.has_passed(terms)]
    apply(ahead, {name: section}, public.topology(), periods, terms)
    return len(ahead)


def _change(fields: dict[str, Any], edit: Edit, period: int, periods: int) -> None:
    """Spell the edited field out as a list with a value for each period, and change one of them."""
    if period > periods:
        raise InputError(f"there are only {periods} periods; choose one of them")
    given = fields.get(edit.field)
    if edit.field == "capacity" and given is None:
        raise InputError(f"'{edit.name}' has no capacity to change; give it one")
    if edit.field == "fixed":
        if given is not None and not isinstance(given, list | tuple):
            return  # which validation refuses in its own words
        series = list(given or ())
        series += [None] * (periods - len(series))  # a lot that is not fixed is free
    elif isinstance(given, list | tuple):
        if len(given) != periods:
            return  # likewise
        series = list(given)
    else:
        series = [given or 0.0] * periods
    series[period - 1] = edit.value
    fields[edit.field] = series


def _fields_to_edit(edit: Edit, sections: Mapping[str, Any], suppliers: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """The fields of the item, input, resource or source that an edit is about."""
    section = sections.get(edit.facility)
    if not isinstance(section, dict):
        raise InputError(f"there is no facility '{edit.facility}'; {suggest(edit.facility, sections)}")
    title = _title(edit)
    records = dict(section.get(title) or {})
    if title != "inputs" and not section.get("items"):
        records.setdefault(edit.facility, section)  # a facility with one product is its own item and resource
    if title == "inputs" and edit.name in suppliers[edit.facility] and edit.name not in records:
        records[edit.name] = {}  # a supplier implies an input of its name, which now has to be written out
        section.setdefault("inputs", {})[edit.name] = records[edit.name]
    fields = records.get(edit.name)
    if not isinstance(fields, dict):
        raise InputError(f"{edit.facility} has no '{edit.name}' among its {title}; {suggest(edit.name, records)}")
    sources = fields.get("sources")
    if edit.field != "fixed" or not sources:
        return fields
    if edit.source not in sources:
        raise InputError(f"say which source of '{edit.name}' is meant; {suggest(edit.source or '', sources)}")
    return sources[edit.source]


def _title(edit: Edit) -> str:
    """The part of a section that lists what an edit names."""
    if edit.field == "capacity":
        return "resources"
    return "inputs" if edit.is_input else "items"
