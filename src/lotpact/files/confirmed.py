"""The mappings that a person has confirmed, in a file beside the scenario, and which of them fits a table."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pydantic import field_validator

from lotpact.core.atomic import write
from lotpact.core.errors import about
from lotpact.core.messages import Frozen
from lotpact.fields.values import Count, checked
from lotpact.files.documents import read_document, to_yaml
from lotpact.files.headers import key
from lotpact.files.labels import names_a_period
from lotpact.files.mappings import ITEM_FIGURES, OTHER_FIGURES, PASSED_OVER, PERIOD_FIGURES, TableMapping
from lotpact.files.references import Text
from lotpact.files.table import Table
from lotpact.files.text import Reading

SUFFIX = ".mappings.yaml"
VERSION = 1
_MAY_COME_AND_GO = (*PASSED_OVER, PERIOD_FIGURES, ITEM_FIGURES, OTHER_FIGURES)
_PREAMBLE = "# How each table is read. Change a role here, or delete an entry to have its table detected again.\n"


class ConfirmedMapping(TableMapping):
    """It fits any table of its facility that has the same layout. Its ``file`` only decides between several."""

    table: str
    facility: Text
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
        return {name: parts.pop(name) for name in ("table", "facility", "file", "sheet") if name in parts} | parts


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
    """A table's mapping in the form in which it is kept."""
    columns = {
        name: column
        for name, column in mapping.columns.items()
        if not (column.role == PERIOD_FIGURES and names_a_period(name))
    }
    parts: dict[str, Any] = dict(mapping) | {"columns": columns, "periods_across": len(columns) < len(mapping.columns)}
    return ConfirmedMapping(
        table=table.title, facility=table.facility, file=table.reference.file, sheet=table.sheet, **parts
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
    return (one.table, one.facility) == (other.table, other.facility) and one.is_of_file(other.file, other.sheet)


def confirmed_mapping_of(table: Table) -> ConfirmedMapping | None:
    """The one that fits best, and of equals the one that was confirmed last."""
    fitting = [mapping for mapping in table.reading.confirmed if _fits(mapping, table)]
    return max(fitting, key=lambda mapping: _closeness(mapping, table), default=None)


def _fits(mapping: ConfirmedMapping, table: Table) -> bool:
    """A table that several facilities share is confirmed once for all. Under its old name, it may lack some columns."""
    is_same_file = mapping.is_of_file(table.reference.file, table.sheet)
    is_own = mapping.facility == table.facility or (table.shared and is_same_file)
    if mapping.table != table.title or not is_own:
        return False
    layout = set(map(key, table.names.values()))
    kept = len(mapping.layout & layout)
    if is_same_file:
        return 2 * kept >= len(mapping.layout)
    return mapping.needed <= layout and 2 * kept > len(mapping.layout)


def _closeness(mapping: ConfirmedMapping, table: Table) -> tuple[bool, bool, bool, int]:
    layout = set(map(key, table.names.values()))
    return (
        mapping.facility == table.facility,
        mapping.is_of_file(table.reference.file, table.sheet),
        _agrees_with_reference(mapping, table),
        -len(mapping.layout ^ layout),
    )


def _agrees_with_reference(mapping: ConfirmedMapping, table: Table) -> bool:
    """One file may be named twice, each time for other rows."""
    counts = {key(name): column.counts for name, column in mapping.columns.items()}
    return all(counts.get(key(heading)) == wanted for heading, wanted in table.reference.where.items())
