"""What is told of each table that was read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lotpact.core.errors import Problem
from lotpact.files.cells import Row, first_cell
from lotpact.files.mappings import TableMapping
from lotpact.files.table import Table


class Doubt(NamedTuple):
    """Something in a proposed mapping that no person has confirmed."""

    problem: Problem
    column: int | None
    is_passed_over: bool = False
    """The doubt is only that the column is not read, so it lapses if another reference to the file reads it."""


@dataclass
class TableRead:
    """How one facility's table was read: the column in each role, the rows that do not count, and what it comes to."""

    facility: str
    table: str
    file: str
    sheet: str | None
    columns: dict[str, str] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)
    rows: int = 0
    left_out: dict[str, int] = field(default_factory=dict)
    conversions: list[str] = field(default_factory=list)
    totals: dict[str, float] = field(default_factory=dict)
    """By item for a series, by field for items, inputs and resources, and the components of each parent for a bill."""
    by_period: dict[str, float] = field(default_factory=dict)
    summary: str = ""
    """In one sentence, what a table of demand or receipts comes to within the horizon."""
    slips: list[str] = field(default_factory=list)

    item: str | None = None
    """As `Table.item`."""

    mapping: TableMapping | None = field(default=None, repr=False)
    """As far as detection came, if it ended with a question."""
    is_confirmed: bool = False
    """A saved mapping was found for its layout, although the table may have something new."""
    doubts: list[Doubt] = field(default_factory=list, repr=False)
    problems: list[Problem] = field(default_factory=list, repr=False)
    notes: list[str] = field(default_factory=list, repr=False)
    source: Table | None = field(default=None, repr=False)
    roles: Sequence[str] = field(default=(), repr=False)
    """Those that a column of such a table may have."""
    rows_left_out: dict[str, Sequence[Row]] = field(default_factory=dict, repr=False)
    records: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)
    """What a table of items, inputs or resources gives for each name, or a bill for each parent."""

    def add_left_out(self, why: str, rows: Sequence[Row]) -> None:
        if rows:
            self.left_out[why] = len(rows)
            self.rows_left_out[why] = rows

    def each_left_out(self) -> list[tuple[int, str, tuple[str, ...]]]:
        """The line of each row that does not count, the reason, and its texts."""
        if self.source is None:
            return []
        texts = self.source.texts
        return sorted(
            (first_cell(row).row + 1, why, texts(row)) for why, rows in self.rows_left_out.items() for row in rows
        )

    def to_dict(self) -> dict[str, Any]:
        plain = ("facility", "table", "file", "sheet", "columns", "passed_over", "rows", "left_out", "conversions")
        told = {name: getattr(self, name) for name in (*plain, "totals", "by_period")}
        told["confirmed"] = self.is_confirmed and not self.doubts
        told["mapping"] = self.mapping and self.mapping.model_dump(mode="json", exclude_defaults=True)
        return told

    def lines(self) -> Iterator[tuple[str, list[str]]]:
        """The same in words: each title, such as ``columns``, with its phrases. A title with none is left out."""
        rows = [f"{self.rows:,} used"]
        for why, how_many in self.left_out.items():
            rows.append(f"{how_many:,} left out ({why})")
        totals_title = "components" if self.table == "bom" else "totals"
        phrases_by_title = {
            "columns": [f"'{name}' as {role}" for role, name in self.columns.items()],
            "passed over": [repr(name) for name in self.passed_over],
            "rows": rows,
            "converted": self.conversions,
            totals_title: [f"{name} {total:,.10g}" for name, total in self.totals.items()],
            "by period": [f"{label}: {total:,.10g}" for label, total in self.by_period.items()],
        }
        return ((title, phrases) for title, phrases in phrases_by_title.items() if phrases)
