"""One private section with the tables that it names read in."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import Answer, InputError, Problem, refuse
from lotpact.fields import lots
from lotpact.fields.values import Location, checked, dotted, field_names
from lotpact.files.calendar import Calendar
from lotpact.files.conversions import RESOURCE_TIMES, Hours, duration_in
from lotpact.files.horizon import CombinedSeries, TableSeries
from lotpact.files.references import FLOW_TABLES, RECORD_TABLES, PastOrdersFile, SeriesFile, TableFile
from lotpact.files.reports import TableRead
from lotpact.files.table_reader import TableReader
from lotpact.files.text import Reading
from lotpact.files.units import ItemUnits
from lotpact.files.validity import DatedUses
from lotpact.loading.answers import with_lines_to_paste
from lotpact.loading.holders import (
    FlowTables,
    Holder,
    as_flow_tables,
    as_reference,
    as_references,
    holders,
    written_records,
)


class FilePlace(NamedTuple):
    file: str
    place: str
    """The sheet, if there is one, and the line or cell."""


class SectionReader:
    """Every table is read even if another fails, so that all problems are listed at once.

    ``path_of`` gives the path of a file that a field names. ``places`` has each field that came from a table.
    """

    def __init__(
        self, facility: str, calendar: Calendar, reading: Reading, path_of: Callable[[str, str | None], Path]
    ) -> None:
        self._facility = facility
        self._calendar = calendar
        self._reading = reading
        self._path_of = path_of
        self._problems: list[Problem] = []
        self._units = ItemUnits({})
        self._tables = TableReader(facility, calendar, reading)
        self.places: dict[str, FilePlace] = {}

    def read(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """A copy of the section with its tables read in. Its series are still `TableSeries`, and not yet lists."""
        section = dict(given)
        for title in RECORD_TABLES:
            self._read_records(section, title)
        section = _copied(section)
        # A table that failed is still a reference. Those that need its names would only add to the errors.
        knows_items = not as_references(section.get("items"))
        knows_stocks = knows_items and not as_references(section.get("inputs"))

        listed_items = written_records(section, "items")
        inputs = written_records(section, "inputs")
        items = listed_items or {self._facility: section}  # a facility with one product is itself the item
        self._units = _stated_units(items | inputs | listed_items)

        if knows_items:
            self._read_bill(section, items)
        if knows_stocks and listed_items:
            self._read_flows(section, "demand", listed_items)
            other_items = {name: item for name, item in listed_items.items() if name not in inputs}
            self._read_flows(section, "receipts", inputs | other_items)
            self._read_flows(section, "done", inputs | other_items)
        elif knows_stocks and inputs:
            self._read_flows(section, "receipts", items | inputs)
            self._read_flows(section, "done", items | inputs)
        self._read_past_orders(section)
        for holder in holders(section, self._facility):
            self._read_fields(holder, skipped=() if knows_stocks else FLOW_TABLES)
        refuse(self._problems)
        refuse(_times_without_units(section))
        return section

    def _read_records(self, section: dict[str, Any], title: str) -> None:
        """Several files may each give some of the names, or some of the fields of one name."""
        references = as_references(section.get(title))
        known_problems = len(self._problems)
        records: dict[str, Any] = {}
        for written in references:
            with self._keeping_problems(written, (title,)):
                for name, fields in self._records(written, title).items():
                    _add_fields(name, records.setdefault(name, {}), fields, written["file"])
        if references and len(self._problems) == known_problems:
            section[title] = records

    def _records(self, written: Mapping[str, Any], title: str) -> dict[str, Any]:
        """The items, inputs or resources in a table, by name."""
        reference = checked(TableFile, written, title)
        path = self._path_of(reference.file, title)
        fields = list(dict.fromkeys(field_names(lots.TABLES[title])))
        records = self._tables.records(path, SeriesFile.model_validate(written), title, fields)
        self._keep_places(path, reference, records.places)
        return records.fields

    def _keep_places(self, path: Path, reference: TableFile, places: Mapping[str, str]) -> None:
        file = str(path)
        sheet = _sheet_prefix(reference.sheet)
        self.places |= {field: FilePlace(file, sheet + place) for field, place in places.items()}

    def _read_bill(self, section: dict[str, Any], items: Mapping[str, Any]) -> None:
        """If the section names a bill of materials, give each item its ``uses`` in place of that."""
        references = as_references(section.get("bom"))
        if references:
            del section["bom"]
        for written in references:
            self._read_one_bill(written, items)

    def _read_one_bill(self, written: Mapping[str, Any], items: Mapping[str, Any]) -> None:
        with self._keeping_problems(written, ("bom",)):
            reference = checked(TableFile, written, "bom")
            path = self._path_of(reference.file, "bom")
            bill = self._tables.bill(path, reference, list(items), self._units)
            self._keep_places(path, reference, bill.places)
            for name, uses in bill.fields.items():
                _set_uses(name, items[name], uses)

    def _read_past_orders(self, section: dict[str, Any]) -> None:
        written = as_reference(section.get("past_orders"))
        if not written:
            return
        with self._keeping_problems(written, ("past_orders",)):
            reference = checked(PastOrdersFile, written, "past_orders")
            path = self._path_of(reference.file, "past_orders")
            orders = self._tables.past_orders(path, reference)
            for order in orders:
                order["buyer"] = reference.buyers.get(order["buyer"], order["buyer"])
            section["past_orders"] = orders

    def _read_flows(self, section: dict[str, Any], field: str, stocks: Mapping[str, Any]) -> None:
        """If the section names one table of a flow, such as demand, for all stocks, give each its part instead."""
        tables = as_flow_tables(section.get(field), field)
        if not tables:
            self._note_half_a_pair(section, field)
            return
        del section[field]
        flows = self._flows(tables, list(stocks), (field,))
        with self._keeping_problems(tables.orders[0], (field,)):
            for name, series in flows.items():
                _set_once(name, stocks[name], field, series, f"the {field} table")

    def _note_half_a_pair(self, section: Mapping[str, Any], field: str) -> None:
        value = section.get(field)
        if field == "demand" and isinstance(value, Mapping) and value.keys() & {"forecast", "orders"}:
            message = "this needs just the keys forecast and orders, each with a table; or name a single table instead"
            self._problems.append(Problem(message, field=field))

    def _flows(self, tables: FlowTables, items: list[str], where: Location) -> dict[str, TableSeries | CombinedSeries]:
        """The series of each of some items that has rows in any of the tables."""
        every = [*tables.orders, *tables.forecast]
        if len(every) > 1 and where[-1] not in ("demand", "receipts"):
            self._problems.append(Problem("this takes one table; put its rows in one file", field=dotted(where)))
            return {}
        spelt_alike = [{**written, "file": Path(written["file"])} for written in every]
        for written in spelt_alike:
            if spelt_alike.count(written) > 1:
                self._problems.append(Problem(f"'{written['file']}' is named twice; keep one", field=dotted(where)))
                return {}
        orders = self._series_in_each(tables.orders, items, where, str(where[-1]), may_be_empty=len(every) > 1)
        forecast = self._series_in_each(tables.forecast, items, where, "forecast", may_be_empty=False)
        flows: dict[str, TableSeries | CombinedSeries] = {}
        for item in [*orders, *forecast]:
            combined = CombinedSeries(orders.get(item, []), forecast.get(item, []))
            flows[item] = combined if len(combined.parts) > 1 else combined.parts[0]
        return flows

    def _series_in_each(
        self, references: list[Mapping[str, Any]], items: list[str], where: Location, title: str, *, may_be_empty: bool
    ) -> dict[str, list[TableSeries]]:
        found: dict[str, list[TableSeries]] = {}
        for written in references:
            with self._keeping_problems(written, where):
                reference = checked(SeriesFile, written, *where)
                path = self._path_of(reference.file, dotted(where))
                field = str(where[-1])
                owner = dotted(where[1:-1]) or None
                by_item = self._tables.series(
                    path, reference, items, field, self._units, title=title, may_be_empty=may_be_empty, item=owner
                )
                for item, series in by_item.items():
                    found.setdefault(item, []).append(series)
        return found

    def _read_fields(self, holder: Holder, skipped: tuple[str, ...]) -> None:
        """Read each field that names a table of its own, and each time that is written with its unit."""
        for field, value in list(holder.fields.items()):
            may_name_table = field in lots.SERIES_FIELDS and field not in skipped
            if may_name_table and (tables := as_flow_tables(value, field)):
                self._read_series_field(holder, field, tables)
            elif isinstance(value, str):
                holder.fields[field] = self._duration(holder, field, value)
            elif isinstance(value, list) and field in RESOURCE_TIMES:
                holder.fields[field] = [self._duration(holder, field, entry) for entry in value]

    def _read_series_field(self, holder: Holder, field: str, tables: FlowTables) -> None:
        del holder.fields[field]  # it stays out if no table has rows for it
        for series in self._flows(tables, [holder.name], (*holder.where, field)).values():
            holder.fields[field] = series

    def _duration(self, holder: Holder, field: str, written: Any) -> Any:
        """The value of a time that is written with its unit. Anything else stays as it is."""
        if field == "shelf_life" and "model" in holder.fields:
            return written  # it is the model's own argument
        with self._keeping_problems({}, (*holder.where, field)):
            if isinstance(written, str) and (duration := duration_in(field, written, self._calendar)):
                if duration.note:
                    self._reading.notes.append((self._facility, f"At {self._facility}, {duration.note}."))
                return duration.value
        return written

    @contextmanager
    def _keeping_problems(self, written: Mapping[str, Any], where: Location) -> Iterator[None]:
        """Keep, and do not raise, what is wrong with the field at ``where``, which has the reference ``written``."""
        read_before = len(self._reading.tables)
        problems: list[Problem] = []
        try:
            yield
        except InputError as error:
            problems = [_under_field(problem, written, where) for problem in error.problems]
        self._problems += problems
        for report in self._reading.tables[read_before:]:
            report.problems = problems
            report.doubts = [
                doubt._replace(problem=_as_doubt(doubt.problem, report, written, where)) for doubt in report.doubts
            ]


def _as_doubt(problem: Problem, report: TableRead, written: Mapping[str, Any], where: Location) -> Problem:
    assert report.source
    advice = "; confirm that with 'lotpact check --confirm'"
    if problem.answers:
        advice += ", or say how it is read"
    problem = replace(problem, facility=report.facility, file=str(report.source.path)).advising(advice)
    return _under_field(problem, written, where)


def _times_without_units(section: dict[str, Any]) -> list[Problem]:
    """Times with a unit are in hours, and it would be a guess that those without one are too."""
    any_in_hours = False
    without_unit = []
    for holder in holders(section):
        for field in RESOURCE_TIMES:
            in_hours = _are_in_hours(holder.fields.get(field))
            if any(in_hours):
                any_in_hours = True
            if not all(in_hours):
                without_unit.append((*holder.where, field))
    if not any_in_hours:
        return []
    message = "other times on a resource have a unit, and this has none; give its unit too: as in '40 hours'"
    advice = ", or for a column with units: {COLUMN: hours} in the reference to its table"
    return [Problem(message, field=dotted(where)).advising(advice) for where in without_unit[:3]]


def _are_in_hours(time: Any) -> list[bool]:
    """For each of a field's times, whether it has a unit. A time of 0 needs none."""
    if isinstance(time, TableSeries):
        return [time.in_hours or any(isinstance(value, Hours) for value in time.values.values())]
    times = time if isinstance(time, list) else [time]
    return [isinstance(own, Hours) for own in times if own]


def _under_field(problem: Problem, written: Mapping[str, Any], where: Location) -> Problem:
    """A table's problem with its field and its sheet, and with the file and the sheet in each answer."""
    table = {option: written[option] for option in ("file", "sheet") if option in written}
    answers = tuple(Answer(answer.label, table | dict(answer.entry)) for answer in problem.answers)
    problem = replace(problem, field=problem.field or dotted(where), answers=answers)
    if problem.place:
        problem = replace(problem, place=_sheet_prefix(written.get("sheet")) + problem.place)
    if written.get("sheet"):
        return problem  # the user may never have written this reference, so its answers go under "tables" later
    return with_lines_to_paste(problem, str(where[-1]), written)


def _stated_units(stocks: Mapping[str, Any]) -> ItemUnits:
    return ItemUnits({name: stock.get("unit") for name, stock in stocks.items() if isinstance(stock, dict)})


def _sheet_prefix(sheet: str | None) -> str:
    return f"sheet '{sheet}', " if sheet else ""


def _copied(value: Any, depth: int = 5) -> Any:
    """A copy deep enough for a source's fields, which reading changes. Mappings that YAML shares are told apart."""
    if not depth or not isinstance(value, Mapping):
        return value
    return {key: _copied(inner, depth - 1) for key, inner in value.items()}


def _add_fields(name: str, record: dict[str, Any], fields: Mapping[str, Any], file: str) -> None:
    for field, value in fields.items():
        if record.setdefault(field, value) != value:
            raise InputError(Problem(f"an earlier table gives '{name}' another {field}; give it once", file=file))


def _set_uses(name: str, item: Any, uses: Mapping[str, float] | DatedUses) -> None:
    """If an item lists sources, a bill's lines go to each that is made and has no recipe of its own."""
    sources = item.get("sources") if isinstance(item, dict) else None
    if not isinstance(sources, dict):
        _set_once(name, item, "uses", uses, "the bill of materials")
        return
    for source in sources.values():
        if isinstance(source, dict) and not source.get("from") and not source.get("outside"):
            source.setdefault("uses", uses)


def _set_once(name: str, stock: Any, field: str, value: Any, table: str) -> None:
    """Give a stock a field from a ``table``, unless it has that already."""
    if not isinstance(stock, dict):
        return  # validation says what is wrong with it
    if field in stock:
        raise InputError(Problem(f"this is also in {table}; give it in one place", field=f"items.{name}.{field}"))
    stock[field] = value
