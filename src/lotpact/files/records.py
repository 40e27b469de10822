"""Tables of items, inputs and resources: a row for each, with a column for each field.

The ``title`` of such a table is ``items``, ``inputs`` or ``resources``.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, refuse
from lotpact.fields.lots import fields_of_kind
from lotpact.fields.meaning import Kind
from lotpact.fields.values import Location, dotted
from lotpact.files.batches import EXPIRY, take_batches
from lotpact.files.calendar import Calendar
from lotpact.files.cells import Row, cells_in, line_of
from lotpact.files.conversions import RecordConverter
from lotpact.files.extracts import Extract
from lotpact.files.mappings import NESTED, MappedTable
from lotpact.files.nesting import as_lists, field_path, path_problems, put
from lotpact.files.record_dates import DatedRecords
from lotpact.files.record_repeats import RowRecord, merge_rows, with_stock_added_up
from lotpact.files.vocabulary import says

_TEXT = (*fields_of_kind(Kind.TEXT), "kind", "source", EXPIRY)
"""Columns that hold no number. ``kind`` is that of a table of rates."""
_SWITCHES = fields_of_kind(Kind.SWITCH)
HELPER_ROLES = ("source", "break", "price_unit", "scrap", EXPIRY)
"""Columns that are no fields themselves, but say what a row's fields mean."""
_TOTALLED = ("opening_stock", "safety_stock", "capacity", *fields_of_kind(Kind.COST, Kind.PRICE, Kind.PENALTY))
"""The fields whose sums are reported, for a planner to compare with those of the planning system."""


class Records(NamedTuple):
    fields: dict[str, Any]
    """What the table gives for each name."""
    places: dict[str, str]
    """The line or cell of each field, under a name such as ``items.bolt.setup_cost``."""


def name_role(title: str) -> str:
    """The role of the column that names the records."""
    return title.removesuffix("s")


def paths_of(table: MappedTable, fields: Collection[str]) -> dict[int, Location]:
    """The path of the field in each column that has one."""
    paths: dict[int, Location] = {}
    for column, own in sorted(table.columns.items()):
        if own.role == NESTED:
            paths[column] = field_path(table.heading(column), fields, {}, ())
        elif own.role in (*fields, *HELPER_ROLES) and own.role != name_role(table.title):
            paths[column] = (own.role,)
    return paths


def read_records(table: Extract, fields: Collection[str], calendar: Calendar) -> Records:
    """The records of a table, whose rows may have the given ``fields``."""
    title = table.title
    name_column = table.column(name_role(title))
    if name_column is None:
        raise InputError(f"no column names the {name_role(title)}; give one that role")
    paths = paths_of(table, fields)
    refuse(path_problems(table.header, paths))
    reader = _RowReader(table, title, paths, calendar)
    rows_by_name = defaultdict[str, list[RowRecord]](list)
    for row in table.rows:
        name = table.required_cell(row, name_column, "name; give it one").text
        rows_by_name[name].append(RowRecord(row, reader.record(name, row)))
    batches = take_batches(table, rows_by_name)
    records = _merged(table, rows_by_name, table.time_columns, title, calendar)
    _report(table, records)
    for name, own in batches.items():
        if records[name].setdefault("expiring", own) is not own:
            raise InputError(f"'{name}' has both expiry dates and expiring; keep one of the two")
    return Records(records, reader.places)


def _merged(
    table: Extract, rows_by_name: Mapping[str, list[RowRecord]], date_columns: list[int], title: str, calendar: Calendar
) -> dict[str, Any]:
    """One record from all the rows of each name."""
    adds_up_stock = table.options.repeats == "sum" or bool(table.in_role(EXPIRY))
    if date_columns and table.rows:
        if adds_up_stock:
            raise InputError("stocks of several dates do not add up; keep the rows of one, and ignore the dates")
        dated = DatedRecords(table, date_columns, title, calendar)
        return {name: dated.merge(name, rows) for name, rows in rows_by_name.items()}
    if table.options.covers and table.rows:
        raise InputError("covers needs a column of dates; add one, or give the figures for one period")
    if adds_up_stock:
        rows_by_name = {name: with_stock_added_up(rows) for name, rows in rows_by_name.items()}
    return {name: merge_rows(name, rows, title) for name, rows in rows_by_name.items()}


def _report(table: Extract, records: Mapping[str, dict[str, Any]]) -> None:
    table.report.records = {name: dict(record) for name, record in records.items()}
    for field in _TOTALLED:
        figures = [record[field] for record in records.values() if isinstance(record.get(field), int | float)]
        if figures:
            table.report.totals[field] = sum(figures)


class _RowReader:
    """Turns rows into records. ``places`` has the line or cell of each field that it has read."""

    def __init__(self, table: Extract, title: str, paths: dict[int, Location], calendar: Calendar) -> None:
        self._title = title
        self._paths = paths
        self._numeric = {column for column, path in paths.items() if path[-1] not in _TEXT}
        self._numbers = table.numbers(cells_in(table.rows, self._numeric))
        self._converter = RecordConverter(table, calendar)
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
