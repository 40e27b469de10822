"""A table's mapping as the fields of a form, and back."""

import json
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from lotpact.core.errors import InputError
from lotpact.fields.values import checked
from lotpact.files import mappings
from lotpact.files.confirmed import ConfirmedMapping
from lotpact.files.headers import is_number, key
from lotpact.files.mappings import IGNORED, REPEATABLE, SELECTS, STATUS, UNDECIDED, WORKED_IN, Column, TableMapping
from lotpact.files.numbers import readings
from lotpact.files.references import RECORD_TABLES, Calculation, Options
from lotpact.files.reports import TableRead
from lotpact.files.table import Table
from lotpact.files.vocabulary import with_unit

T = TypeVar("T")
MOST_VALUES = 200
"""A column with more values gets no tick boxes."""
OPERATIONS = {"add": "added", "subtract": "taken off", "multiply": "multiplied"}
_WORDS = {
    IGNORED: "does not count",
    UNDECIDED: "(choose)",
    mappings.CONSTANT: "does not count while it has one value",
    mappings.SAME_PERIODS: "does not count while it agrees with the date",
    STATUS: "selects rows, as a status",
    mappings.PERIOD_FIGURES: "this period's figures",
    mappings.ITEM_FIGURES: "this item's figures",
    mappings.OTHER_FIGURES: "another item's figures",
    mappings.NESTED: "the field that it names",
    "date": "date or period",
    "delivered": "already delivered",
}
_CHOSEN = ("covers", "repeats", "per", "top", "dates", "decimal")
"""The options that are one word each."""


class ColumnControls(NamedTuple):
    name: str
    role: str
    choices: dict[str, str]
    operation: str
    is_numeric: bool
    has_gaps: bool
    unit: str
    stated_unit: str
    ticks: dict[str, bool]
    """For a column that selects rows: whether each value counts."""
    is_locked: bool
    """The scenario itself says how it is read."""


def controls_of(report: TableRead, table: Table, mapping: TableMapping) -> list[ColumnControls]:
    offered = [IGNORED, SELECTS, *report.roles]
    if report.table == "bom":
        offered.append(mappings.PART_OF_LEVEL)
    elif report.table not in (*RECORD_TABLES, "past_orders"):
        offered += [mappings.PERIOD_FIGURES, mappings.ITEM_FIGURES, mappings.OVERDUE_FIGURES]
    parts = {
        key(heading): (role, operation)
        for role, calculation in mapping.calculations.items()
        for operation in OPERATIONS
        for heading in getattr(calculation, operation)
    }
    controls = []
    for column, name in table.names.items():
        own = mapping.columns[name]
        role, operation = parts.get(key(name), (own.role, ""))
        sample = [row.get(column) for row in table.rows[:200]]
        below = table.row_of_units.get(column)
        controls.append(
            ColumnControls(
                name=name,
                role=role,
                choices={choice: _WORDS.get(choice, choice.replace("_", " ")) for choice in (*offered, role)},
                operation=operation,
                is_numeric=any(cell and is_number(cell) for cell in sample),
                has_gaps=not all(sample),
                unit=str(own.unit or ""),
                stated_unit=(below and below.text) or with_unit(name)[1] or "",
                ticks=_ticks(table, column, own),
                is_locked=key(name) in table.reference.named_columns,
            )
        )
    return controls


def _ticks(table: Table, column: int, own: Column) -> dict[str, bool]:
    """Values that were confirmed earlier keep their boxes, also in a week in which no row has them."""
    if own.role not in (SELECTS, STATUS):
        return {}
    values = list(dict.fromkeys((*table.distinct_texts(column), *own.values)))
    if len(values) > MOST_VALUES:
        return {}
    counted = set(map(key, values if own.counts is None else own.counts))
    return {value: key(value) in counted for value in values}


def units_in(table: Table, mapping: TableMapping) -> dict[str, str]:
    """Each unit that the table names, with what the mapping says that one of it is."""
    names = list(mapping.units)
    for column, name in table.names.items():
        own = mapping.columns[name]
        if own.role == "unit":
            names += table.distinct_texts(column)[:MOST_VALUES]
        elif own.role == "quantity":
            names.append(str(own.unit or with_unit(name)[1] or ""))
    return {name: str(mapping.units.get(name, "")).removesuffix(".0") for name in names if name}


def from_json(text: str, kind: type[T]) -> T:
    """The value of a hidden field."""
    with suppress(ValueError):
        value = json.loads(text)
        if isinstance(value, kind):
            return value
    raise InputError("that form is damaged; open the table again")


def mapping_shown(form: Mapping[str, str]) -> ConfirmedMapping:
    return checked(ConfirmedMapping, from_json(form.get("mapping", ""), dict))


def mapping_from(form: Mapping[str, str]) -> ConfirmedMapping:
    """The form holds the mapping that it was drawn from, and a field for each thing that can be changed."""
    before = mapping_shown(form)
    columns = {name: _column_from(form, index, own) for index, (name, own) in enumerate(before.columns.items())}
    parts = dict(before) | _options_from(form, list(columns))
    parts |= {"columns": columns, "calculations": _work_out(form, before, columns)}
    _follow_answer(parts, from_json(form.get("answer") or "{}", dict))
    return checked(ConfirmedMapping, parts)


def _column_from(form: Mapping[str, str], index: int, before: Column) -> Column:
    role = form.get(f"role-{index}")
    if role is None:
        return before
    parts: dict[str, Any] = {"role": role, "unit": _number_or_text(form.get(f"unit-{index}", ""))}
    if role in (SELECTS, STATUS) and f"values-{index}" in form:
        values = from_json(form[f"values-{index}"], list)
        parts["values"] = values
        parts["counts"] = [value for place, value in enumerate(values) if f"counts-{index}-{place}" in form]
    elif role == before.role:
        parts |= {"values": before.values, "counts": before.counts}
    return checked(Column, parts)


def _options_from(form: Mapping[str, str], names: list[str]) -> dict[str, Any]:
    options: dict[str, Any] = {name: form[name] or None for name in _CHOSEN if name in form}
    if "overdue" in form:
        options["overdue"] = {"yes": True, "no": False}.get(form["overdue"])
    if "counted_in" in form:
        options["counted_in"] = form["counted_in"].replace(",", " ").split()
    options["fill_down"] = [name for index, name in enumerate(names) if f"fill-{index}" in form]
    factors = {name.removeprefix("factor-"): text for name, text in form.items() if name.startswith("factor-")}
    options["units"] = {unit: _number_or_text(text) for unit, text in factors.items() if text}
    return options


def _number_or_text(text: str) -> float | str | None:
    """A factor may have a decimal point or a decimal comma, but not one that could as well mark thousands."""
    figures = set(readings(text).values())
    if figures and min(figures) <= 0:
        raise InputError(f"a factor of {text} makes no sense; write a number above 0")
    if len(figures) > 1:
        readings_in_words = " or ".join(f"{figure:g}" for figure in sorted(figures))
        raise InputError(f"'{text}' could be {readings_in_words}; write it with more or fewer digits")
    return figures.pop() if figures else text or None


def _work_out(form: Mapping[str, str], before: TableMapping, columns: dict[str, Column]) -> dict[str, Any]:
    """The calculations. The first column of each keeps the role, and the others are marked as worked in."""
    names = list(columns)
    by_role = defaultdict[str, dict[str, list[str]]](lambda: {operation: [] for operation in OPERATIONS})
    for index, name in enumerate(names):
        if f"role-{index}" in form and columns[name].role not in REPEATABLE:
            by_role[columns[name].role].setdefault(form.get(f"operation-{index}", ""), []).append(name)
    untouched = {columns[name].role for index, name in enumerate(names) if f"role-{index}" not in form}
    calculations: dict[str, Any] = {role: own for role, own in before.calculations.items() if role in untouched}
    for role, parts in by_role.items():
        plain = parts.pop("", [])
        if not any(parts.values()):
            continue
        operation = "multiply" if parts["multiply"] else "add"
        parts[operation] = [*plain, *parts[operation]]
        calculations[role] = parts
        for name in [name for operation in OPERATIONS for name in parts[operation]][1:]:
            columns[name] = columns[name].model_copy(update={"role": WORKED_IN})
    return calculations


def _follow_answer(parts: dict[str, Any], answer: Mapping[str, Any]) -> None:
    """Change a mapping as an answer to one of its questions would change a reference."""
    columns: dict[str, Column] = parts["columns"]

    def change(heading: str, **changes: Any) -> None:
        if heading in columns:
            columns[heading] = checked(Column, dict(columns[heading]) | changes)

    for role, heading in answer.get("columns", {}).items():
        role = "date" if role == "period" else role
        for name, own in columns.items():
            if own.role == role:
                change(name, role=IGNORED)
        if isinstance(heading, str):
            change(heading, role=role)
            continue
        parts["calculations"][role] = checked(Calculation, heading)
        for place, part in enumerate(parts["calculations"][role].headings):
            change(part, role=WORKED_IN if place else role)
    for heading in answer.get("ignore", ()):
        change(heading, role=IGNORED, counts=None)
    for heading, wanted in answer.get("where", {}).items():
        is_status = heading in columns and columns[heading].role == STATUS
        change(heading, role=STATUS if is_status else SELECTS, counts=wanted)
    for heading, unit in answer.get("units", {}).items():
        change(heading, unit=unit)
    parts.update({name: value for name, value in answer.items() if name in Options.model_fields and name != "units"})
