"""A JSON Schema for scenario files, derived from the catalog."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from lotpact import catalog
from lotpact.agents.strategies import Markup
from lotpact.fields.lots import SERIES_FIELDS
from lotpact.files.extracts import TableAnswer, TableFile
from lotpact.files.series import SeriesFile
from lotpact.loading.edits import Edit
from lotpact.loading.outline import SCENARIO_VERSION

_TEXT = {"type": "string"}


def scenario_schema() -> dict[str, Any]:
    """For editors. It checks keys and types; loading a scenario also checks how its parts fit together."""
    systems = [catalog.system(name) for name in catalog.SYSTEMS]
    models: list[type[BaseModel]] = [
        Markup,
        SeriesFile,
        TableFile,
        TableAnswer,
        Edit,
        *(m for s in systems for m in (s.terms, s.supplier, s.buyer)),
    ]
    found, schema = models_json_schema([(model, "validation") for model in dict.fromkeys(models)])
    refs, definitions = {model: ref for (model, _), ref in found.items()}, schema["$defs"]
    strategy = {"anyOf": [refs[Markup], _TEXT, {"type": "object", "required": ["name"]}]}
    for definition in definitions.values():
        fields = definition["properties"]
        if any(by_period in fields for by_period in ("receipts", "overtime_cost", "max_lot")):
            fields |= {f: {"anyOf": [fields[f], _TEXT, refs[SeriesFile]]} for f in SERIES_FIELDS if f in fields}
        if "items" in fields:
            table = [_TEXT, refs[TableFile]]
            fields |= {f: {"anyOf": [fields[f], *table]} for f in ("items", "inputs", "resources")}
            fields |= {"bom": {"anyOf": table}, "tables": {"type": "array", "items": refs[TableAnswer]}}
        fields |= {
            f: {"anyOf": [fields[f], _TEXT]}
            for f in ("lead_time", "setup_time", "unit_time")
            if f in fields and "max_lot" in fields
        }
    cases = []
    for system in systems:
        for section in (system.supplier, system.buyer):
            definitions[section.__name__]["properties"]["strategy"] = strategy
        private = {
            "anyOf": [
                refs[system.supplier],
                refs[system.buyer],
                _TEXT,
                {"type": "object", "required": ["model"]},
            ]
        }
        properties = {
            "protocol": {"anyOf": [{"enum": list(system.protocols)}, _TEXT]},
            "terms": refs[system.terms],
            "facilities": {"additionalProperties": {"properties": {"private": private}}},
        }
        cases.append(
            {
                "if": {"properties": {"system": {"const": system.name}}, "required": ["system"]},
                "then": {"properties": properties},
            }
        )
    names = {"type": ["array", "string"], "items": {"type": ["string", "integer"]}}
    facility = {
        "type": "object",
        "properties": {"suppliers": names, "private": {}},
        "additionalProperties": False,
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A lotpact scenario",
        "type": "object",
        "anyOf": [{"required": ["system", "facilities"]}, {"required": ["file"]}],
        "additionalProperties": False,
        "properties": {
            "$schema": _TEXT,
            "version": {"const": SCENARIO_VERSION},
            "system": {"enum": list(catalog.SYSTEMS)},
            "protocol": _TEXT,
            "file": _TEXT,
            "tables": {"type": "array", "items": refs[TableAnswer]},
            "edits": {"type": "array", "items": refs[Edit]},
            "terms": {"type": "object"},
            "facilities": {"type": "object", "minProperties": 1, "additionalProperties": facility},
        },
        "allOf": cases,
        "$defs": definitions,
    }
