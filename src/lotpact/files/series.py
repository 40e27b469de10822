"""Demand, or any other series by period, from a table in one of the shapes that planners export.

The table is found here. `series_shapes` picks out its figures, and `series_sums` adds them up by item and period.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

from lotpact.core.errors import InputError, about
from lotpact.fields.values import MAX_PERIODS
from lotpact.files.cells import Row
from lotpact.files.finding import find_table
from lotpact.files.headers import headed, is_number, key
from lotpact.files.horizon import TableSeries
from lotpact.files.labels import as_dates
from lotpact.files.references import MAY_BE_EMPTY, SeriesFile
from lotpact.files.series_shapes import ShapeReader
from lotpact.files.series_sums import sum_by_period
from lotpact.files.text import Reading
from lotpact.files.units import ItemUnits

ROLES = ("item", "date", "period", "quantity", "delivered", "unit")


def read_series(
    path: Path,
    reference: SeriesFile,
    facility: str,
    items: Sequence[str],
    field: str,
    time_unit: str,
    units: ItemUnits,
    reading: Reading,
    *,
    may_be_empty: bool = False,
) -> dict[str, TableSeries]:
    """One field's series for each of some items that has rows. Few tables may have no rows at all."""
    series_names = [reference.column] if reference.column else [*items, facility, field]
    with about(file=str(path)):
        table = find_table(path, reference, facility, field, _header_test(series_names, items), reading)
        if not table.rows:
            if table.shared or may_be_empty or field in MAY_BE_EMPTY:
                return {}
            raise InputError(f"found 0 rows of figures; give one for each period, at most {MAX_PERIODS:,}")
        table.refuse_other_roles((*ROLES, field, "resource"))
        figures = ShapeReader(table, reference, items, field, time_unit).read()
        return sum_by_period(table, figures, field, units)


def _header_test(series_names: Sequence[str], items: Sequence[str]) -> Callable[[Row], bool]:
    """A test for the header of a table in which the wanted series may stand under any of ``series_names``."""
    series_keys = set(map(key, series_names))
    name_keys = series_keys | set(map(key, items))

    def is_header(row: Row) -> bool:
        if len(row) > 1 and (headed(row, "item", "input") or _heads_time_and_figures(row)):
            return True
        if not any(key(cell.text) in series_keys for cell in row.values()):
            return False
        # An item's name beside numbers or dates is a row of figures.
        others = [cell for cell in row.values() if key(cell.text) not in name_keys]
        return not any(is_number(cell) or as_dates([cell.text]) for cell in others)

    return is_header


def _heads_time_and_figures(row: Row) -> bool:
    if not headed(row, "time", "due", "entered"):
        return False
    return bool(headed(row, "quantity", "open quantity", "sales", "capacity"))
