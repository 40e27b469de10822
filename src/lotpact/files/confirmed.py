"""The mappings that a person has confirmed, in a file beside the scenario, and which of them fits a table."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import field_validator

from lotpact.core.atomic import write
from lotpact.core.errors import about
from lotpact.core.messages import Frozen
from lotpact.fields.values import Count, checked
from lotpact.files.documents import read_document, to_yaml
from lotpact.files.headers import key
from lotpact.files.labels import names_a_period
from lotpact.files.mappings import (
    ITEM_FIGURES,
    OTHER_FIGURES,
    PASSED_OVER,
    PERIOD_FIGURES,
    UNDECIDED,
    Column,
    TableMapping,
)
from lotpact.files.references import Options, Text
from lotpact.files.table import Table
from lotpact.files.text import Reading

SUFFIX = ".mappings.yaml"
VERSION = 1
_MAY_COME_AND_GO = (*PASSED_OVER, PERIOD_FIGURES, ITEM_FIGURES, OTHER_FIGURES)
_PREAMBLE = "# How each table is read. Change a role here, or delete an entry to have its table detected again.\n"


class ConfirmedMapping(TableMapping):
    """It is for its ``file`` or, once the scenario no longer names that, for any table with much the same layout."""

    table: str
    facility: Text
    item: Text | None = None
    file: str
    sheet: Text | None = None
    periods_across: bool = False
    """Each column that is headed by a period holds that period's figures. Those are not listed, since they move on."""

    @property
    def needed(self) -> set[str]:
        """The `key` of each column that the table cannot be read without."""
        return {key(name) for name, column in self.columns.items() if column.role not in _MAY_COME_AND_GO}

    @property
    def layout(self) -> set[str]:
        return set(map(key, self.columns))

    def is_of_file(self, file: str, sheet: str | None) -> bool:
        return (Path(self.file), self.sheet) == (Path(file), sheet)

    def written(self) -> dict[str, Any]:
        parts = self.model_dump(mode="json", exclude_defaults=True)
        return {
            name: parts.pop(name) for name in ("table", "facility", "item", "file", "sheet") if name in parts
        } | parts


class _File(Frozen):
    version: Count = VERSION
    mappings: tuple[ConfirmedMapping, ...] = ()

    @field_validator("version")
    @classmethod
    def _known(cls, version: int) -> int:
        if version > VERSION:
            raise ValueError(f"this lotpact reads version {VERSION}, not {version}; upgrade it")
        return version


def confirmed_for(table: Table, mapping: TableMapping) -> ConfirmedMapping:
    """A table's mapping in the form in which it is kept.

    What the reference says is left out, so that it does not stay in force when it is taken out of the scenario.
    """
    reference = table.reference
    has_unit = set(map(key, reference.units))
    columns = {}
    for name, column in mapping.columns.items():
        if key(name) in reference.named_columns:
            column = Column(role=UNDECIDED, unit=column.unit, values=column.values)
        if key(name) in has_unit:
            column = column.model_copy(update={"unit": None})
        if not (column.role == PERIOD_FIGURES and names_a_period(name)):
            columns[name] = column
    roles = {column.role for column in columns.values()}
    parts: dict[str, Any] = {
        name: getattr(mapping, name) for name in Options.model_fields if name not in reference.stated_options
    }
    parts["units"] = {unit: size for unit, size in mapping.units.items() if unit not in reference.units}
    return ConfirmedMapping(
        table=table.title,
        facility=table.facility,
        item=table.item,
        file=reference.file,
        sheet=table.sheet,
        columns=columns,
        calculations={role: own for role, own in mapping.calculations.items() if role in roles},
        periods_across=len(columns) < len(mapping.columns),
        **parts,
    )


def file_beside(scenario: Path) -> Path:
    return scenario.with_name(scenario.stem + SUFFIX)


def recall_mappings(scenario: Path, reading: Reading) -> None:
    """Add those that were confirmed for a scenario, or for a firm's private file, to a reading."""
    reading.files_of_mappings.append(file_beside(scenario))
    reading.confirmed.extend(read_confirmed(file_beside(scenario)))


def read_confirmed(path: Path) -> list[ConfirmedMapping]:
    """The file is none of a run's figures, so confirming a mapping never counts as a new week's files."""
    if not path.is_file():
        return []
    with about(file=str(path)):
        return list(checked(_File, read_document(path, Reading()).data or {}).mappings)


def write_confirmed(path: Path, mappings: Iterable[ConfirmedMapping]) -> None:
    """The values in it are the firm's own, so the file is for its owner alone."""
    entries = []
    for mapping in mappings:
        if mapping.written() not in entries:
            entries.append(mapping.written())
    write(path, _PREAMBLE + to_yaml({"version": VERSION, "mappings": entries}), private=True)


def add_confirmed(path: Path, new: Sequence[ConfirmedMapping]) -> None:
    """Each takes the place of the one that its file had."""
    kept = [old for old in read_confirmed(path) if not any(_are_rivals(old, mapping) for mapping in new)]
    write_confirmed(path, [*new, *kept])


def forget_confirmed(path: Path, table: Table) -> None:
    """Remove every mapping that fits a table."""
    write_confirmed(path, [mapping for mapping in read_confirmed(path) if not _fits(mapping, table)])


def _are_rivals(one: ConfirmedMapping, other: ConfirmedMapping) -> bool:
    return (one.table, one.facility, one.item) == (other.table, other.facility, other.item) and one.is_of_file(
        other.file, other.sheet
    )


def confirmed_mapping_of(table: Table) -> ConfirmedMapping | None:
    """The one that fits best, and of equals the one that was confirmed last."""
    fitting = [mapping for mapping in table.reading.confirmed if _fits(mapping, table)]
    return max(fitting, key=lambda mapping: _closeness(mapping, table), default=None)


def _fits(mapping: ConfirmedMapping, table: Table) -> bool:
    """A table that several facilities share is confirmed once for all."""
    is_same_file = mapping.is_of_file(table.reference.file, table.sheet)
    is_own = mapping.facility == table.facility or (table.shared and is_same_file)
    if (mapping.table, mapping.item) != (table.title, table.item) or not is_own:
        return False
    is_another_tables = (
        Path(mapping.file) != Path(table.reference.file) and Path(mapping.file).as_posix() in table.reading.named
    )
    keeps_half_its_headers = 2 * len(mapping.layout & table.layout) >= len(mapping.layout)
    return keeps_half_its_headers and not is_another_tables


class _Closeness(NamedTuple):
    is_same_facility: bool
    is_same_file: bool
    likeness: int


def _closeness(mapping: ConfirmedMapping, table: Table) -> _Closeness:
    is_same_file = mapping.is_of_file(table.reference.file, table.sheet)
    return _Closeness(mapping.facility == table.facility, is_same_file, -len(mapping.layout ^ table.layout))
