"""A JSON Schema for scenario files, derived from the catalog."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from lotpact import catalog
from lotpact.agents.strategies import Markup
from lotpact.catalog.system import System
from lotpact.fields import lots
from lotpact.fields.meaning import Kind, as_written
from lotpact.files.references import RECORD_TABLES, PastOrdersFile, SeriesFile, TableAnswer, TableFile
from lotpact.files.units import SPANS_OF_TIME
from lotpact.loading.edits import Edit
from lotpact.loading.outline import SCENARIO_VERSION

_Schema = dict[str, Any]
_Refs = dict[type[BaseModel], _Schema]
"""For each model, the ``$ref`` that points to its definition."""

_TEXT = {"type": "string"}
_RECORDS: tuple[type[BaseModel], ...] = (*lots.TABLES.values(), lots.Way)
_DURATIONS = (*SPANS_OF_TIME, *(name for name in lots.fields_of_kind(Kind.TIME) if not lots.FIELDS[name].per_period))
"""The fields that may be written with a unit, such as ``10 days``, and may name no table."""


def scenario_schema() -> _Schema:
    """For editors. It checks keys and types; loading a scenario also checks how its parts fit together."""
    systems = [catalog.system(name) for name in catalog.SYSTEMS]
    refs, definitions = _definitions(systems)
    for definition in definitions.values():
        _allow_tables_and_units(definition["properties"], refs)
    strategy = {"anyOf": [refs[Markup], _TEXT, {"type": "object", "required": ["name"]}]}
    for system in systems:
        for section in (system.supplier, system.buyer):
            definitions[section.__name__]["properties"]["strategy"] = strategy
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A lotpact scenario",
        "type": "object",
        "anyOf": [{"required": ["system", "facilities"]}, {"required": ["file"]}],
        "additionalProperties": False,
        "properties": _keys_of_any_system(refs),
        "allOf": [_case_of(system, refs) for system in systems],
        "$defs": definitions,
    }


def _definitions(systems: Sequence[System]) -> tuple[_Refs, dict[str, _Schema]]:
    """The references to all the models that a scenario may use, and pydantic's definition of each by name."""
    models: list[type[BaseModel]] = [Markup, PastOrdersFile, SeriesFile, TableFile, TableAnswer, Edit]
    for system in systems:
        models += [system.terms, system.supplier, system.buyer]
    refs_by_mode, schema = models_json_schema([(model, "validation") for model in dict.fromkeys(models)])
    refs: dict[Any, _Schema] = {model: ref for (model, _), ref in refs_by_mode.items()}
    return refs, schema["$defs"]


def _allow_tables_and_units(properties: _Schema, refs: _Refs) -> None:
    """Add to one model of lot sizing what a file may say but the model never sees, since loading reads it in."""

    def allow(fields: Sequence[str], *alternatives: _Schema) -> None:
        for field in fields:
            if field in properties:
                properties[field] = {"anyOf": [properties[field], *alternatives]}

    is_record = any(as_written(record).keys() <= properties.keys() for record in _RECORDS)
    if not is_record:
        return
    series_files = _one_or_several(refs[SeriesFile])
    table_files = _one_or_several(refs[TableFile])
    kinds = {"forecast": series_files, "orders": series_files}
    allow(lots.SERIES_FIELDS, series_files)
    allow(("demand",), {"type": "object", "properties": kinds, "required": list(kinds), "additionalProperties": False})
    allow(_DURATIONS, _TEXT)
    allow(("past_orders",), _TEXT, refs[PastOrdersFile])
    is_section = "items" in properties
    if is_section:
        allow(RECORD_TABLES, table_files)
        properties["bom"] = table_files
        properties["tables"] = {"type": "array", "items": refs[TableAnswer]}


def _one_or_several(reference: _Schema) -> _Schema:
    name = {"type": "string", "pattern": r"\.[A-Za-z]+$"}
    return {"anyOf": [_TEXT, reference, {"type": "array", "minItems": 1, "items": {"anyOf": [name, reference]}}]}


def _keys_of_any_system(refs: _Refs) -> _Schema:
    names = {"type": ["array", "string"], "items": {"type": ["string", "integer"]}}
    facility = {"type": "object", "properties": {"suppliers": names, "private": {}}, "additionalProperties": False}
    return {
        "$schema": _TEXT,
        "version": {"const": SCENARIO_VERSION},
        "system": {"enum": list(catalog.SYSTEMS)},
        "protocol": _TEXT,
        "strict": {"type": "boolean"},
        "file": _TEXT,
        "tables": {"type": "array", "items": refs[TableAnswer]},
        "edits": {"type": "array", "items": refs[Edit]},
        "terms": {"type": "object"},
        "facilities": {"type": "object", "minProperties": 1, "additionalProperties": facility},
    }


def _case_of(system: System, refs: _Refs) -> _Schema:
    """What holds if a scenario names this system."""
    plugged_in = {"type": "object", "required": ["model"]}
    private = {"anyOf": [refs[system.supplier], refs[system.buyer], _TEXT, plugged_in]}
    properties = {
        "protocol": {"anyOf": [{"enum": list(system.protocols)}, _TEXT]},
        "terms": refs[system.terms],
        "facilities": {"additionalProperties": {"properties": {"private": private}}},
    }
    return {
        "if": {"properties": {"system": {"const": system.name}}, "required": ["system"]},
        "then": {"properties": properties},
    }
