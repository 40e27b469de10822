"""Tables of items, inputs and resources: a row for each, with a column for each field.

The ``title`` of such a table is ``items``, ``inputs`` or ``resources``.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, Problem, about, refuse
from lotpact.fields.lots import fields_of_kind
from lotpact.fields.meaning import Kind
from lotpact.fields.values import Location, dotted
from lotpact.files import screening
from lotpact.files.cells import Row, cells_in, line_of
from lotpact.files.conversions import RecordConverter
from lotpact.files.extracts import Answers, Extract, does_not_count
from lotpact.files.finding import find_table
from lotpact.files.headers import describing, headed, key
from lotpact.files.nesting import as_lists, field_path, path_problems, put
from lotpact.files.record_dates import DatedRecords, take_date_columns
from lotpact.files.record_repeats import RowRecord, merge_rows, with_stock_added_up
from lotpact.files.references import TableFile
from lotpact.files.text import Reading
from lotpact.files.vocabulary import entry_for, heads, says, squashed

_TEXT = (*fields_of_kind(Kind.TEXT), "kind", "source")
"""Columns that hold no number. ``kind`` is that of a table of rates."""
_SWITCHES = fields_of_kind(Kind.SWITCH)
_MONEY = fields_of_kind(Kind.COST, Kind.PRICE, Kind.PENALTY)
_HELPER_ROLES = ("source", "break", "price unit", "scrap")
"""Columns that are no fields themselves, but say what a row's fields mean."""
_DATE_ROLES = ("date", "period")
_HELPER_KEYS = tuple(map(key, _HELPER_ROLES))
_TOTALLED = ("opening_stock", "safety_stock", "capacity")
"""The fields whose sums are reported, for a planner to compare with those of the planning system."""


class Records(NamedTuple):
    fields: dict[str, Any]
    """What the table gives for each name."""
    places: dict[str, str]
    """The line or cell of each field, under a name such as ``items.bolt.setup_cost``."""


def name_columns(header: Row, title: str) -> list[int]:
    """The columns whose headings say that they name the records."""
    return headed(header, _singular(title)) or headed(header, "name")


def _singular(title: str) -> str:
    return title.removesuffix("s")


def _name_roles(title: str) -> tuple[str, ...]:
    """The roles under which a reference may give the column of names."""
    return (_singular(title), "item", "name")


def find_records(path: Path, reference: TableFile, facility: str, title: str, reading: Reading) -> Extract:
    def is_header(row: Row) -> bool:
        return len(row) > 1 and bool(name_columns(row, title))

    with about(file=str(path)):
        return find_table(path, reference, facility, title, is_header, reading)


def read_records(table: Extract, title: str, fields: Collection[str], time_unit: str) -> Records:
    """The records of a table, whose rows may have the given ``fields``."""
    with about(file=str(table.path)):
        table.refuse_other_roles([*_name_roles(title), *_DATE_ROLES, *fields, *_HELPER_KEYS])
        name_column = _take_name_column(table, title)
        screening.drop_totals(table, [name_column], None, ())
        paths = _take_field_columns(table, title, fields)
        date_columns = take_date_columns(table, name_column, time_unit)
        # A status only chooses among rows for one name. An item that is obsolete may still have stock and demand.
        if len(table.distinct_values(name_column)) < len(table.rows):
            screening.honour_status(table, history=False)
        screening.ask_about_selectors(table)
        if any(_is_money(path) for path in paths.values()):
            screening.refuse_mixed_currencies(table)
        harmless = headed(table.pending, "status", "void", "valid", "money")
        table.pass_over([*describing(table.pending, fields), *harmless])
        refuse([*path_problems(table.header, paths), *_ask_about_pending(table, fields)])

        reader = _RowReader(table, title, paths, time_unit)
        rows_by_name = defaultdict[str, list[RowRecord]](list)
        for row in table.rows:
            name = table.required_cell(row, name_column, "name; give it one, or leave the row out with 'where'").text
            rows_by_name[name].append(RowRecord(row, reader.record(name, row)))
        records = _merged(table, rows_by_name, date_columns, title, time_unit)
        _report(table, records.values())
    return Records(records, reader.places)


def _merged(
    table: Extract, rows_by_name: Mapping[str, list[RowRecord]], date_columns: list[int], title: str, time_unit: str
) -> dict[str, Any]:
    """One record from all the rows of each name."""
    adds_up_stock = table.reference.repeats == "sum"
    if date_columns and table.rows:
        if adds_up_stock:
            raise InputError("stocks of several dates do not add up; keep the rows of one, and ignore the dates")
        dated = DatedRecords(table, date_columns, title, time_unit)
        return {name: dated.merge(name, rows) for name, rows in rows_by_name.items()}
    if table.reference.covers and table.rows:
        raise InputError("covers needs a column of dates; add one, or give the figures for one period")
    if adds_up_stock:
        rows_by_name = {name: with_stock_added_up(rows) for name, rows in rows_by_name.items()}
    return {name: merge_rows(name, rows, title) for name, rows in rows_by_name.items()}


def has_fields_beside_capacity(table: Extract, fields: Collection[str]) -> bool:
    """Whether a table of resources says more than their hours."""
    named = {_field_headed(table, column, "resources", fields) for column in table.pending}
    named |= set(map(key, table.reference.columns))
    return any(field in fields and field != "capacity" for field in named)


def _is_money(path: Location) -> bool:
    return any(part in _MONEY for part in path)


def _take_name_column(table: Extract, title: str) -> int:
    role = _singular(title)
    column = table.column_given_for(*_name_roles(title))
    if column is None:
        column = next(iter(name_columns(table.pending, title)), None)
    if column is None:
        raise table.which_column(role, [], f"no header row found that names the {role}")
    table.use(role, column)
    table.pass_over(name_columns(table.pending, title))
    return column


def _take_field_columns(table: Extract, title: str, fields: Collection[str]) -> dict[int, Location]:
    """Use each column that the reference gives or that is understood. Returns the path of the field in each."""
    paths: dict[int, Location] = {}
    for role, heading in table.reference.headings.items():
        if key(role) not in (*_name_roles(title), *_DATE_ROLES):
            paths[table.column_named(heading)] = (key(role),)
    not_given = [column for column in table.pending if column not in paths]
    for column in not_given:
        heading = table.heading(column)
        field = _field_headed(table, column, title, fields)
        path = (field,) if field else field_path(heading, fields, {}, ())
        outer_field = str(path[0])
        is_overruled = path in paths.values() and table.column_given_for(outer_field) is not None
        # In a list of items, "Net price" may be what one is bought for or what it is sold for, and is not guessed.
        is_doubtful_price = field == "price" and title == "items" and key(heading) != "price"
        if is_overruled or is_doubtful_price:
            table.pass_over([column])
        elif field or outer_field in fields:
            paths[column] = path
    for column, path in paths.items():
        table.use(str(dotted(path)), column)
    return paths


def _field_headed(table: Extract, column: int, title: str, fields: Collection[str]) -> str | None:
    """The field or helper that a column's heading means, with or without its unit."""
    whole = table.heading(column)
    bare = table.bare_heading(column)
    candidates = [entry_for("fields", whole), key(whole), entry_for("fields", bare), key(bare)]
    if title != "resources":
        candidates += [key(role) for role in _HELPER_ROLES if heads(bare, role)]
    for candidate in candidates:
        if candidate in fields or candidate in _HELPER_KEYS:
            return candidate
    return None


def _ask_about_pending(table: Extract, fields: Collection[str]) -> Iterator[Problem]:
    """A question about each column that is still not understood."""
    for column, cell in table.pending.items():
        near = [field for field in fields if _is_typo_of(cell.text, field)]
        fix = f"did you mean '{near[0]}'? Say so" if near else "say which it is, or that it does not count"
        answers: Answers = {f"It is {field}": {"columns": {field: cell.text}} for field in near[:2]}
        answers |= does_not_count(cell.text)
        yield from table.question(f"the column '{cell.text}' is no field; {fix}", answers, column).problems


def _is_typo_of(heading: str, field: str) -> bool:
    """Whether a heading is nearly a field's name. One with more words is not, since they may name another unit."""
    letters = squashed(heading)
    words = re.findall(r"[^\W_]+|%", heading)
    if len(words) > len(field.split("_")) or len(letters) > len(field) + 1:
        return False
    return SequenceMatcher(None, letters, squashed(field)).ratio() > 0.8


def _report(table: Extract, records: Collection[dict[str, Any]]) -> None:
    table.report.rows = len(table.rows)
    for field in _TOTALLED:
        figures = [record[field] for record in records if isinstance(record.get(field), int | float)]
        if figures:
            table.report.totals[field] = sum(figures)


class _RowReader:
    """Turns rows into records. ``places`` has the line or cell of each field that it has read."""

    def __init__(self, table: Extract, title: str, paths: dict[int, Location], time_unit: str) -> None:
        self._title = title
        self._paths = paths
        self._numeric = {column for column, path in paths.items() if path[-1] not in _TEXT}
        self._numbers = table.numbers(cells_in(table.rows, self._numeric))
        self._converter = RecordConverter(table, time_unit)
        self.places: dict[str, str] = {}

    def record(self, name: str, row: Row) -> dict[str, Any]:
        """The fields that one row gives, nested as in a scenario file and in lotpact's units."""
        line = line_of(row)
        self.places.setdefault(f"{self._title}.{name}", line)
        columns = self._paths.keys() & row.keys()
        record: dict[Any, Any] = {}
        for column in columns:
            cell = row[column]
            path = self._paths[column]
            value = self._numbers.value(cell) if column in self._numeric else cell.text
            if path[-1] in _SWITCHES and says(value, "yes", "no"):
                value = says(value, "yes")
            put(record, path, value, cell)
            self.places[str(dotted((self._title, name, *path)))] = cell.place
        # Converting waits until the whole row is read, since it needs the row's unit.
        for column in columns:
            path = self._paths[column]
            if len(path) == 1 and column in self._numeric:
                field = str(path[0])
                record[field] = self._converter.converted(name, record, field, row[column])
        receipts = record.get("receipts")
        if isinstance(receipts, dict):  # an empty cell there is plainly nothing
            record["receipts"] = dict.fromkeys(range(max(receipts, default=0)), 0) | receipts
        self._converter.finish(record, row, self._title)
        return as_lists(record, ("", self._title, name), line)
