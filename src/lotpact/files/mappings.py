"""A mapping says how a table is read. Detection proposes one, a person confirms it, and the readers follow it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from pydantic import model_serializer, model_validator

from lotpact.core.messages import Frozen
from lotpact.fields.values import Positive
from lotpact.files.cells import Row
from lotpact.files.references import FLOW_TABLES, Calculation, Options, Text, Texts
from lotpact.files.table import Table
from lotpact.files.vocabulary import known_unit, with_unit

IGNORED = "ignored"
UNDECIDED = "undecided"
"""Detection has not come to it, or has asked about it."""
CONSTANT = "one value"
"""It is passed over for as long as all rows have the same value in it."""
SAME_PERIODS = "same periods"
"""A second column of dates, passed over for as long as it puts each row in the same period as the first."""
SELECTS = "selects rows"
STATUS = "status"
"""It selects rows too, but only once the totals and the rows of other items have gone."""
WORKED_IN = "worked in"
"""It is part of a calculation, whose role stands on the first of its columns."""
PERIOD_FIGURES = "period's figures"
ITEM_FIGURES = "item's figures"
OTHER_FIGURES = "other item's figures"
OVERDUE_FIGURES = "overdue figures"
NESTED = "nested field"
"""Its heading is the path of a field, such as ``uses.leg`` or ``receipts 2``."""
PART_OF_LEVEL = "part of a level"
"""One of the columns ``Level 1``, ``Level 2`` and so on, in a bill that names each part under its level."""

TIME_ROLES = ("year", "date", "day")
"""Beside a year, the date is a week, a month or a quarter, and a month may have a day."""
PASSED_OVER = (IGNORED, CONSTANT, SAME_PERIODS, UNDECIDED)
REPEATABLE = (
    *PASSED_OVER,
    *(SELECTS, STATUS, WORKED_IN, PERIOD_FIGURES, ITEM_FIGURES, OTHER_FIGURES, NESTED, PART_OF_LEVEL),
    OVERDUE_FIGURES,
)
"""The roles that several columns of one table may have."""


def role_of(field: str) -> str:
    """The role of the figures in a table of one field's series."""
    return "quantity" if field in FLOW_TABLES else field


class Column(Frozen):
    """How one column is read. In a file, one that has only a role is written as that word."""

    role: str
    unit: str | Positive | None = None
    """It takes the place of any unit that the heading or a row of units states."""
    counts: Texts | None = None
    """Only the rows with one of these values count."""
    values: Texts = ()
    """What it held when it was confirmed, if anything else would be asked about: statuses, units or a constant."""

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, written: Any) -> Any:
        return {"role": written} if isinstance(written, str) else written

    @model_serializer(mode="wrap")
    def _as_word(self, serialize: Callable[[Any], Any]) -> Any:
        return self.role if self == Column(role=self.role) else serialize(self)


class TableMapping(Options):
    """How a whole table is read. ``columns`` has every one of its columns, under the name in `Table.names`."""

    columns: dict[Text, Column]
    calculations: dict[str, Calculation] = {}  # noqa: RUF012
    """For each role that is worked out from several columns."""


class Subject(NamedTuple):
    """What a table is read for."""

    items: Collection[str] = ()
    """The names of the facility's items. None of them is taken for a word such as Total."""
    figures: str | None = None
    """The role of the figures, if the table is a series. Where it has ``items``, the rows of others do not count."""


@dataclass
class MappedTable(Table):
    """A table with the role of each column. Its ``rows`` are those that have not been left out."""

    whole: Table
    """As it was found, with all its rows."""
    options: Options
    columns: dict[int, Column] = field(default_factory=dict)
    left_out: dict[str, list[Row]] = field(default_factory=dict)
    """By the reason."""

    def column(self, role: str) -> int | None:
        return next(iter(self.in_role(role)), None)

    def in_role(self, *roles: str) -> list[int]:
        """In the order of the table."""
        return sorted(column for column, own in self.columns.items() if own.role in roles)

    @property
    def time_columns(self) -> list[int]:
        return [column for role in TIME_ROLES for column in self.in_role(role)]

    def bare_heading(self, column: int) -> str:
        """A column's heading without its unit: ``Lead time`` for ``Lead time (days)``."""
        name, _ = with_unit(self.heading(column))
        return name

    def unit_below(self, column: int) -> str | None:
        """A column's unit in the row of units."""
        cell = self.row_of_units.get(column)
        if cell and known_unit(cell.text):
            return cell.text.strip("[]()")
        return None

    def stated_unit(self, column: int) -> str | None:
        _, in_heading = with_unit(self.heading(column))
        return self.unit_below(column) or in_heading

    def unit(self, column: int) -> str | None:
        own = self.columns.get(column)
        if own and own.unit:
            return str(own.unit)
        return self.stated_unit(column)

    def leave_out(self, unwanted: Callable[[Row], object], why: str) -> None:
        dropped = list(filter(unwanted, self.rows))
        if dropped:
            gone = set(map(id, dropped))
            self.rows = [row for row in self.rows if id(row) not in gone]
            self.left_out.setdefault(why, []).extend(dropped)


def parts_of(table: Table, options: Options) -> dict[str, Any]:
    """The arguments that make a `MappedTable` of a table, which is then read with the marks that ``options`` give."""
    parts = {part.name: getattr(table, part.name) for part in fields(Table)}
    reading = table.reading
    parts["reading"] = replace(
        reading, decimal=options.decimal or reading.decimal, dates=options.dates or reading.dates
    )
    return parts | {"whole": table, "options": options}
