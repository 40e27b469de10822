"""Reading a table of any kind in three steps: find it in its file, settle its mapping, and read it by that."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError, about, suggest
from lotpact.fields.values import MAX_PERIODS
from lotpact.files import past_orders, planned_orders
from lotpact.files.bills import read_bill
from lotpact.files.calendar import Calendar
from lotpact.files.cells import Row
from lotpact.files.detection import bills as detecting_bills
from lotpact.files.detection import past_orders as detecting_past_orders
from lotpact.files.detection import planned_orders as detecting_planned_orders
from lotpact.files.detection.calendars import resources_in_calendar
from lotpact.files.detection.draft import Detector
from lotpact.files.detection.proposal import propose
from lotpact.files.detection.records import RecordDetector, name_columns
from lotpact.files.detection.series import SeriesDetector, header_test
from lotpact.files.extracts import Extract, extract_of
from lotpact.files.finding import find_table
from lotpact.files.horizon import TableSeries
from lotpact.files.records import Records, read_records
from lotpact.files.references import MAY_BE_EMPTY, SeriesFile, TableFile
from lotpact.files.reports import TableRead
from lotpact.files.series_shapes import ShapeReader
from lotpact.files.series_sums import sum_by_period
from lotpact.files.table import Table
from lotpact.files.text import Reading
from lotpact.files.units import ItemUnits


class TableReader:
    """Reads the tables of one facility. Each is reported in the ``reading``, even if it cannot be read."""

    def __init__(self, facility: str, calendar: Calendar, reading: Reading) -> None:
        self._facility = facility
        self._calendar = calendar
        self._reading = reading

    def series(
        self,
        path: Path,
        reference: SeriesFile,
        items: Sequence[str],
        field: str,
        units: ItemUnits,
        *,
        title: str,
        may_be_empty: bool = False,
        item: str | None = None,
    ) -> dict[str, TableSeries]:
        """One field's series for each of some items that has rows. The ``title`` tells a forecast from other demand."""
        series_names = [reference.column] if reference.column else [*items, self._facility, field]
        items_by_name = {reference.item: items[0]} if reference.item else {item: item for item in items}
        with about(file=str(path)):
            is_header = header_test(series_names, items)
            table = find_table(
                path, reference.with_named_columns(), self._facility, title, is_header, self._reading, item
            )
            if not table.rows:
                self._report(table)
                if table.shared or may_be_empty or field in MAY_BE_EMPTY:
                    return {}
                raise InputError(f"found 0 rows of figures; give one for each period, at most {MAX_PERIODS:,}")
            extract = self._extract(table, SeriesDetector(list(items_by_name), field, self._calendar))
            figures = ShapeReader(extract, items_by_name, field, self._calendar).read()
            return sum_by_period(extract, figures, field, units)

    def records(self, path: Path, reference: SeriesFile, title: str, fields: Collection[str]) -> Records:
        """The items, inputs or resources in a table, whose rows may have the given ``fields``."""

        def is_header(row: Row) -> bool:
            return len(row) > 1 and bool(name_columns(row, title))

        with about(file=str(path)):
            table = find_table(path, reference, self._facility, title, is_header, self._reading)
            if title == "resources" and (names := resources_in_calendar(table, fields, self._calendar)):
                hours = self.series(
                    path, reference, names, "capacity", ItemUnits({}), title="capacity", may_be_empty=False
                )
                return Records({name: {"capacity": series} for name, series in hours.items()}, {})
            extract = self._extract(table, RecordDetector(title, fields, self._calendar))
            return read_records(extract, fields, self._calendar)

    def bill(self, path: Path, reference: TableFile, items: Collection[str], units: ItemUnits) -> Records:
        """For each of the ``items`` that the bill has as a parent, the quantity of each of its components."""
        with about(file=str(path)):
            table = find_table(path, reference, self._facility, "bom", detecting_bills.is_header, self._reading)
            if table.rows:
                return read_bill(self._extract(table, detecting_bills.BillDetector(items)), items, units)
        self._report(table)
        if not table.shared:
            warning = f"The bill of materials in {path.name} is empty, so no item of {self._facility} uses anything."
            self._reading.assumed.append(warning)
        return Records({}, {})

    def past_orders(self, path: Path, reference: TableFile) -> list[dict[str, Any]]:
        with about(file=str(path)):
            is_header = detecting_past_orders.is_header
            table = find_table(path, reference, self._facility, past_orders.TITLE, is_header, self._reading)
            return past_orders.read_past_orders(self._extract(table, detecting_past_orders.PastOrderDetector()))

    def planned_orders(self, path: Path, facilities: Collection[str]) -> list[planned_orders.PlannedOrder]:
        """Every row must be for one of the ``facilities``."""
        with about(file=str(path)):
            reference = TableFile.model_validate({"file": path.name})
            is_header = detecting_planned_orders.is_header
            table = find_table(path, reference, self._facility, planned_orders.TITLE, is_header, self._reading)
            if not table.shared and len(facilities) > 1:
                raise InputError("no column says whose each order is; add one headed 'facility'")
            for name in table.facilities:
                if name not in facilities:
                    raise InputError(f"there is no facility '{name}'; {suggest(name, facilities)}")
            if not table.rows:
                return []
            extract = self._extract(table, detecting_planned_orders.PlannedOrderDetector())
            return planned_orders.read_planned_orders(extract)

    def _report(self, table: Table) -> TableRead:
        report = TableRead(
            table.facility, table.title, table.reference.file, table.sheet, source=table, item=table.item
        )
        self._reading.tables.append(report)
        return report

    def _extract(self, table: Table, detector: Detector) -> Extract:
        report = self._report(table)
        mapping = propose(table, detector, report)
        return extract_of(table, mapping, detector.subject, report)
