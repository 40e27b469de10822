"""Entries of ``tables`` that say which table a file is, and whose, in place of what the sections say."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError, Problem, about
from lotpact.files.network_workbook import Mention, mentions_in_file
from lotpact.files.references import TABLES, TableAnswer
from lotpact.files.text import Reading
from lotpact.loading.holders import as_flow_tables, as_references

_References = dict[str, list[Mapping[str, Any]]]
"""By the title of their table, of which ``forecast`` is one."""


def add_owners(scenario: dict[str, Any], folder: Path, reading: Reading) -> None:
    """Give the scenario each facility that such a file is for, and the suppliers that a table of inputs names."""
    entries = [entry for entry in reading.answers if _is_whole_file(entry) and entry.table != "none"]
    if entries and scenario.get("facilities") is None:
        scenario["facilities"] = {}
    facilities = scenario.get("facilities")
    if not isinstance(facilities, dict):
        return  # validation says what is wrong with it
    purchases: list[Mention] = []
    for entry in entries:
        for mention in _mentions(entry, folder, reading, next(iter(facilities)) if len(facilities) == 1 else None):
            facilities[mention.facility] = facilities.get(mention.facility) or {}
            if entry.table == "inputs":
                purchases.append(mention)
    for facility, supplier, _ in purchases:
        outline = facilities[facility]
        if supplier in facilities and isinstance(outline, dict):
            listed = outline.get("suppliers") or []
            listed = listed if isinstance(listed, list) else [listed]
            outline["suppliers"] = list(dict.fromkeys([*listed, supplier]))


def _is_whole_file(entry: TableAnswer) -> bool:
    return entry.table is not None and entry.sheet is None


def _mentions(entry: TableAnswer, folder: Path, reading: Reading, sole: str | None) -> list[Mention]:
    path = path_beside(folder, entry.file, "tables")
    with about(file=str(path)):
        mentions = mentions_in_file(path, reading, entry.facility or sole)
        if mentions is None:
            message = f"it has no column 'facility'; say whose {entry.table} it is"
            raise InputError(Problem(message).advising(", with the key facility"))
    return [mention for mention in mentions if entry.facility in (None, mention.facility)]


def with_assigned_tables(private: Any, facility: str, folder: Path, reading: Reading) -> Any:
    """A facility's section, which may be missing, with each such file under its table and nowhere else."""
    entries = [entry for entry in reading.answers if entry.table]
    if not entries or not isinstance(private, Mapping | None):
        return private
    section = dict(private or {})
    before = _references_in(section)
    after = {title: list(references) for title, references in before.items()}
    own = [entry for entry in entries if entry.facility in (None, facility)]
    for entry in entries:
        if entry in own:
            as_own = entry.model_copy(update={"facility": facility})
            has_rows = (
                _is_whole_file(entry) and entry.table != "none" and bool(_mentions(as_own, folder, reading, None))
            )
            _assign(entry, after, may_add=has_rows)
        elif _is_whole_file(entry) and all(other.file != entry.file for other in own):  # it is another facility's
            _take_out(entry, after)
    if {title: references for title, references in after.items() if references} == before:
        return private
    for title in before:
        section.pop(title if title != "forecast" else "demand", None)
    for title, value in _as_fields(after).items():
        if title in section:
            message = f"the scenario lists its {title} itself, so no file can be that table too; keep one of the two"
            raise InputError(Problem(message, field=title))
        section[title] = value
    return section


def _assign(entry: TableAnswer, references: _References, *, may_add: bool) -> None:
    """Move the references that an entry is about to its table. If there is none, one may be added."""
    listed = references.get(str(entry.table), [])
    for place, reference in enumerate(listed):
        if entry.sheet and "sheet" not in reference and Path(entry.file) == Path(reference["file"]):
            listed[place] = {**reference, "sheet": entry.sheet}
    moved = _take_out(entry, references)
    if may_add and not moved:
        moved = [{"file": entry.file}]
    if entry.table != "none":
        references.setdefault(str(entry.table), []).extend(moved)


def _take_out(entry: TableAnswer, references: _References) -> list[Mapping[str, Any]]:
    taken = []
    for listed in references.values():
        taken += [reference for reference in listed if _is_about(entry, reference)]
        listed[:] = [reference for reference in listed if not _is_about(entry, reference)]
    return taken


def _is_about(entry: TableAnswer, reference: Mapping[str, Any]) -> bool:
    return Path(entry.file) == Path(reference["file"]) and entry.sheet in (None, reference.get("sheet"))


def _references_in(section: Mapping[str, Any]) -> _References:
    found = {title: as_references(section.get(title)) for title in TABLES}
    if demand := as_flow_tables(section.get("demand"), "demand"):
        found |= {"demand": demand.orders, "forecast": demand.forecast}
    return {title: references for title, references in found.items() if references}


def _as_fields(references: _References) -> dict[str, Any]:
    fields: dict[str, Any] = {title: listed for title, listed in references.items() if listed}
    if forecast := fields.pop("forecast", None):
        fields["demand"] = {"forecast": forecast, "orders": fields["demand"]} if "demand" in fields else forecast
    return fields


def path_beside(folder: Path, file: str, field: str | None) -> Path:
    """The path of a file that a field names. A scenario may come from a partner, so it must stay in its folder."""
    path = folder / file
    if "\x00" in file or not path.resolve().is_relative_to(folder.resolve()):
        raise InputError(Problem(f"'{file}' is outside the scenario's folder; move it there", field=field))
    return path
