"""Walking a private section that is not validated yet, so that any part of it may be of the wrong type."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.fields.values import Location
from lotpact.files import cells, documents
from lotpact.files.references import RECORD_TABLES


class Holder(NamedTuple):
    """A mapping that may hold a series: a section itself, an item, an input, a resource, or one of their sources."""

    where: Location
    name: str
    """Of the facility, item, input or resource. A source has that of its stock."""
    fields: dict[str, Any]


def holders(section: Any, facility: str = "") -> Iterator[Holder]:
    """Every holder in the section of a facility, from the outside in."""
    if not isinstance(section, dict):
        return
    yield from _with_sources((), facility, section)
    for title in RECORD_TABLES:
        for name, fields in written_records(section, title).items():
            yield from _with_sources((title, name), name, fields)


def _with_sources(where: Location, name: str, fields: Any) -> Iterator[Holder]:
    if not isinstance(fields, dict):
        return
    yield Holder(where, name, fields)
    sources = fields.get("sources")
    if isinstance(sources, dict):
        for source, source_fields in sources.items():
            yield from _with_sources((*where, "sources", source), name, source_fields)


def written_records(section: Mapping[str, Any], title: str) -> dict[str, Any]:
    """A section's ``items``, ``inputs`` or ``resources`` by name. There are none while a table is named instead."""
    records = section.get(title)
    if isinstance(records, dict) and not as_reference(records):
        return records
    return {}


def as_reference(value: Any) -> Mapping[str, Any] | None:
    """A field's value as ``{file: ..., ...}``, if it names a table in that way or by the file's name alone."""
    reference = {"file": value} if isinstance(value, str) else value
    if not isinstance(reference, Mapping):
        return None
    file = reference.get("file")
    if isinstance(file, str) and file.lower().endswith(cells.SUFFIXES):
        return reference
    return None


def as_references(value: Any) -> list[Mapping[str, Any]]:
    """The one table or the list of tables that a field's value names, or else nothing."""
    references = [as_reference(entry) for entry in (value if isinstance(value, list | tuple) else [value])]
    if not all(references):
        return []
    return [reference for reference in references if reference]


class FlowTables(NamedTuple):
    """The tables of one flow. Those of each kind add up."""

    orders: list[Mapping[str, Any]]
    forecast: list[Mapping[str, Any]]


def as_flow_tables(value: Any, field: str) -> FlowTables | None:
    if references := as_references(value):
        return FlowTables(references, [])
    if field == "demand" and isinstance(value, Mapping) and value.keys() == {"forecast", "orders"}:
        tables = FlowTables(as_references(value["orders"]), as_references(value["forecast"]))
        if all(tables):
            return tables
    return None


def longest_demand(sections: Mapping[str, Any], kinds: tuple[type[Any], ...]) -> int:
    """The number of periods in the longest demand that is one of some ``kinds`` of sequence, or 0."""
    longest = 0
    for section in sections.values():
        for holder in holders(section):
            demand = holder.fields.get("demand")
            if isinstance(demand, kinds):
                longest = max(longest, len(demand))
    return longest


def files_named_in(document: Any) -> list[str]:
    """Every text in a document that is the name of a file. A part that YAML shares is looked at once."""
    names = []
    seen = set()
    waiting = [document]
    for value in waiting:
        if isinstance(value, str) and value.lower().endswith((*documents.SUFFIXES, *cells.SUFFIXES)):
            names.append(Path(value).as_posix())
        elif isinstance(value, Mapping | list) and id(value) not in seen:
            seen.add(id(value))
            waiting += value.values() if isinstance(value, Mapping) else value
    return names
