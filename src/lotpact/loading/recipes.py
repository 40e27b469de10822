"""Putting a bill of materials with dates of validity on the horizon."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from lotpact.core.errors import InputError, Problem, about
from lotpact.fields.lots import Made
from lotpact.fields.meaning import as_written
from lotpact.files.text import Reading
from lotpact.files.validity import DatedUses
from lotpact.loading.holders import Holder, holders


def place_recipes(sections: Mapping[str, Any], first_days: Sequence[date], reading: Reading) -> None:
    """A lot takes the lines that are valid on the first day of the period in which it starts."""
    for facility, section in sections.items():
        for holder in list(holders(section, facility)):
            dated = holder.fields.get("uses")
            if not isinstance(dated, DatedUses):
                continue
            with about(facility=facility, file=dated.file):
                recipes = _recipes(holder.name, dated, first_days)
                if all(recipe == recipes[0] for recipe in recipes):
                    holder.fields["uses"] = recipes[0]
                    continue
                _make_sources(holder, recipes, first_days)
            names = ", ".join(map(repr, holder.fields["sources"]))
            text = f"The bill of '{holder.name}' at {facility} changes within the plan, so its sources are {names}."
            reading.notes.append((facility, text))


def _recipes(name: str, dated: DatedUses, first_days: Sequence[date]) -> list[dict[str, float]]:
    if not first_days:
        message = "its lines have dates of validity, and the plan has none; add the terms time_unit and start"
        raise InputError(Problem(message, field="bom"))
    recipes = [dated.on(day) for day in first_days]
    if {} in recipes:
        day = first_days[recipes.index({})]
        message = f"no line of '{name}' is valid on {day}, so it would be made of nothing; extend their dates"
        raise InputError(Problem(message, field="bom"))
    return recipes


def _make_sources(holder: Holder, recipes: Sequence[Mapping[str, float]], first_days: Sequence[date]) -> None:
    """Each recipe becomes a source, with the item's own costs and times, that is forbidden in other periods."""
    fields = holder.fields
    if "sources" in holder.where or fields.get("fixed") or fields.get("done"):
        message = (
            f"the bill of '{holder.name}' changes within the plan, which cannot be combined with its sources, fixed or "
            "done; list each recipe as a source, and forbid its lots in other periods with fixed"
        )
        raise InputError(Problem(message, field="bom"))
    shared = {field: fields.pop(field) for field in as_written(Made) if field in fields}
    sources = {}
    for period, recipe in enumerate(recipes):
        if recipes.index(recipe) == period:
            fixed = [None if other == recipe else 0 for other in recipes]
            name = f"from {first_days[period]}" if period else "current"
            sources[name] = shared | {"uses": recipe, "fixed": fixed}
    fields["sources"] = sources
