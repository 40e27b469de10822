"""A scenario's ``edits``: single figures that take the place of what its sections and tables say."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import Field

from lotpact.core.errors import InputError, Problem, suggest
from lotpact.core.messages import Frozen
from lotpact.fields.values import Amount, Count


class Edit(Frozen):
    """``fixed`` pins a lot, or forbids it with 0. ``name`` is that of an item or input, or for a capacity of a
    resource.
    """

    facility: str
    name: str
    is_input: bool = Field(False, alias="input")
    source: str | None = None
    field: Literal["fixed", "demand", "capacity"]
    period: Count
    value: Amount


def apply(
    edits: Sequence[Edit], sections: Mapping[str, Any], suppliers: Mapping[str, Sequence[str]], periods: int
) -> None:
    for number, edit in enumerate(edits, 1):
        try:
            own = _holder(edit, sections, suppliers)
            if edit.period > periods:
                raise InputError(f"there are only {periods} periods; choose one of them")
        except InputError as error:
            raise InputError(Problem(error.problems[0].message, field=f"edits {number}")) from None
        given, empty = own.get(edit.field), None if edit.field == "fixed" else 0.0
        if edit.field == "capacity" and given is None:
            raise InputError(Problem(f"'{edit.name}' has no capacity to change; give it one", field=f"edits {number}"))
        series = (
            [*given, *[empty] * periods][:periods] if isinstance(given, list | tuple) else [given or empty] * periods
        )
        series[edit.period - 1] = edit.value
        own[edit.field] = series


def _holder(edit: Edit, sections: Mapping[str, Any], suppliers: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    if not isinstance(section := sections.get(edit.facility), dict):
        raise InputError(f"there is no facility '{edit.facility}'; {suggest(edit.facility, sections)}")
    title = "resources" if edit.field == "capacity" else "inputs" if edit.is_input else "items"
    named = dict(section.get(title) or {})
    if title != "inputs" and not section.get("items"):
        named.setdefault(edit.facility, section)
    if title == "inputs" and edit.name in suppliers[edit.facility] and edit.name not in named:
        named[edit.name] = section.setdefault("inputs", {})[edit.name] = {}
    if not isinstance(own := named.get(edit.name), dict):
        raise InputError(f"{edit.facility} has no '{edit.name}' among its {title}; {suggest(edit.name, named)}")
    if edit.field != "fixed" or not (ways := own.get("sources")):
        return own
    if edit.source not in ways:
        raise InputError(f"say which source of '{edit.name}' is meant; {suggest(edit.source or '', ways)}")
    return ways[edit.source]
