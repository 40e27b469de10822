"""Opening a scenario's file, whichever its format, with the command line's system and terms on top."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lotpact import catalog
from lotpact.catalog.system import System
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, Problem, about
from lotpact.fields.values import field_names
from lotpact.files import cells
from lotpact.files.confirmed import recall_mappings
from lotpact.files.documents import Document, read_document
from lotpact.files.facility_table import SETTINGS, FacilityTable, nested_terms, settings_in
from lotpact.files.finding import SEARCHED
from lotpact.files.network_workbook import is_network, network_facilities, titled_sheets
from lotpact.files.text import Reading
from lotpact.loading.answers import with_advice_for
from lotpact.loading.assigning import add_owners
from lotpact.loading.sources import ScenarioFile, answers_in

_MAX_DEPTH = 3
"""A scenario may name another under ``file``, and that one a third. This stops a circle of them."""
_KEYS_BESIDE_FIELDS = ("strategy", "markup", "name", "file", "column")
"""The keys of a strategy and of a reference to a table, which may head a column although no section declares them."""


def open_scenario(
    path: Pathlike, system: str | None, terms: Mapping[str, Any] | None, reading: Reading
) -> ScenarioFile:
    """Parse a scenario, without reading the files that its private sections name. ``terms`` override its own."""
    file = Path(path)
    overrides = nested_terms(terms or {})
    try:
        with reading.blaming_code_pages():
            document = _document(file, system, overrides, reading)
    except InputError as error:
        raise InputError(*(with_advice_for(file, problem) for problem in error.problems)) from None
    data = document.data
    if not isinstance(data, dict):
        message = "this is not a scenario, which has the keys system and facilities; 'lotpact init' writes one"
        raise InputError(Problem(message, file=str(file)))
    if system:
        data.setdefault("system", system)
        if catalog.spelt(data["system"]) != catalog.spelt(system):
            message = f"the file says '{data['system']}', not '{system}'; drop --system"
            raise InputError(Problem(message, field="system", file=str(file)))
    if overrides:
        _override_terms(data, overrides)
    recall_mappings(Path(document.file or file), reading)
    with about(file=str(file)):
        add_owners(data, file.parent, reading)
    return ScenarioFile(document, file.parent, reading)


def _override_terms(scenario: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    """Terms that are no mapping stay as they are, for validation to refuse."""
    terms = scenario.get("terms") or {}
    if isinstance(terms, dict):
        scenario["terms"] = {**terms, **overrides}


def _document(
    file: Path, system: str | None, overrides: Mapping[str, Any], reading: Reading, depth: int = 0
) -> Document:
    """A file's scenario. One with the key ``file`` is that file's, with its own terms, tables and edits on top."""
    if file.suffix.lower() in cells.SUFFIXES:
        return _document_of_table(file, system, overrides, reading)
    document = read_document(file, reading)
    scenario = document.data
    if not isinstance(scenario, dict):
        return document
    with about(file=str(file)):
        # Later answers win, so these go before those of any scenario that names this one.
        reading.answers[:0] = answers_in(scenario.pop("tables", None))
        if "file" not in scenario:
            return document
        base_file, terms = _take_base(scenario, file, depth)
    base = _document(base_file, scenario.get("system", system), {**terms, **overrides}, reading, depth + 1)
    if isinstance(base.data, dict):
        _lay_over(base.data, scenario)
        _override_terms(base.data, terms)
    return base


def _take_base(scenario: dict[str, Any], file: Path, depth: int) -> tuple[Path, dict[str, Any]]:
    """Remove ``file`` and ``terms`` from a scenario. Returns the path that it names, and the terms."""
    name = scenario.pop("file")
    terms = scenario.pop("terms", None) or {}
    is_plain_name = isinstance(name, str) and name != "" and Path(name).name == name
    if not is_plain_name or depth > _MAX_DEPTH or "facilities" in scenario:
        message = "name one scenario or workbook in the same folder, and list no facilities beside it"
        raise InputError(Problem(message, field="file"))
    base_file = file.with_name(name)
    if base_file.resolve().parent != file.resolve().parent or not isinstance(terms, dict):
        message = "this leads outside the scenario's folder, or its terms are no mapping; mend that"
        raise InputError(Problem(message, field="file"))
    return base_file, terms


def _lay_over(base: dict[str, Any], scenario: dict[str, Any]) -> None:
    """Put a scenario's keys in the place of those of its base. Its edits follow those of the base instead."""
    edits: list[Any] = []
    if isinstance(scenario.get("edits"), list):
        edits += base.get("edits") or ()
        edits += scenario.pop("edits")
    base.update(scenario)
    if edits:
        base["edits"] = edits


def _document_of_table(path: Path, system: str | None, overrides: Mapping[str, Any], reading: Reading) -> Document:
    """The scenario in a table of facilities, or in the workbook of a network, which need not have such a table."""
    is_workbook_of_network = not reading.sheet and is_network(path, reading)
    table = _facility_table(path, reading, is_workbook_of_network)
    rows_above = table.settings if table else settings_in(titled_sheets(path, reading)["items"].rows[:SEARCHED])
    settings = {name: value for name, value in rows_above.items() if name in SETTINGS}
    stated_terms = {name.removeprefix("terms."): value for name, value in rows_above.items() if name not in SETTINGS}
    system = settings.get("system", system)
    if not system and is_workbook_of_network:
        system = "lot-sizing"
    if not system:
        message = f"a table does not say which system it is; add --system with one of: {', '.join(catalog.SYSTEMS)}"
        raise InputError(Problem(message, file=str(path)))
    fields = _column_fields(catalog.system(system))
    terms = nested_terms(stated_terms) | dict(overrides)
    document = Document({"facilities": {}}, str(path))
    if table:
        groups = terms.get("groups")
        document = table.document(fields, groups if isinstance(groups, dict) else ())
    facilities = document.data["facilities"]
    if is_workbook_of_network:
        facilities = network_facilities(path, reading, facilities)
    return replace(document, data={**settings, "system": system, "terms": terms, "facilities": facilities})


def _facility_table(path: Path, reading: Reading, is_workbook_of_network: bool) -> FacilityTable | None:
    if not is_workbook_of_network:
        return FacilityTable(path, reading)
    sheet = titled_sheets(path, reading).get("facilities")
    return FacilityTable(path, reading, sheet.name) if sheet else None


def _column_fields(system: System) -> set[str]:
    """The words that may head a column of a table of facilities."""
    return {*field_names(system.supplier), *field_names(system.buyer), *_KEYS_BESIDE_FIELDS}
