"""A series by period that lives in a table beside the scenario."""

import re
from pathlib import Path
from typing import Literal, NamedTuple

from lotpact.core.errors import InputError, Problem, about, refuse, suggest
from lotpact.core.messages import Frozen
from lotpact.files.cells import Cell, Row, choose_sheet, read_sheets
from lotpact.files.labels import first_out_of_order
from lotpact.files.numbers import Numbers, readings
from lotpact.files.tables import key
from lotpact.files.text import Reading
from lotpact.networks.fields import MAX_PERIODS

_LABEL_HEADERS = re.compile(r"(period|week|date|day|month|quarter|year|label|time)s?(_.*)?")
_TOTALS = re.compile(r"(grand_|sub_?)?(total|sum|summe|average|mean)s?:?")


class SeriesFile(Frozen):
    """Where a series lives. Without ``column``, it is the one headed by the facility or the field, or the only one."""

    file: str
    column: str | None = None
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None


class Series(NamedTuple):
    values: list[float]
    labels: tuple[str, ...] | None


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell.value, str) or bool(readings(cell.value))


def read_series(path: Path, source: SeriesFile, facility: str, field: str, outer: Reading) -> Series:
    """Read one column, with the labels of a column headed "week" or the like, or else of the first."""
    reading = Reading(source.encoding or outer.encoding, source.decimal or outer.decimal, assumed=outer.assumed)
    wanted = [key(source.column)] if source.column else [key(facility), key(field)]

    def names_it(row: Row) -> bool:
        return any(key(cell.text) in wanted for cell in row.values())

    def is_header(row: Row) -> bool:
        return names_it(row) or (len(row) > 1 and not any(map(_is_number, row.values())))

    with about(file=str(path)):
        sheets = read_sheets(path, reading, is_header)
        sheet = choose_sheet(sheets, source.sheet, lambda s: any(map(names_it, s.rows[:50])), "the key 'sheet'")
        header, rows = _split(sheet.rows, wanted)
        column = _column(header, rows, wanted, source.column)
        dated = [c for c, cell in header.items() if c != column and _LABEL_HEADERS.fullmatch(key(cell.text))]
        first = min(dated or header or rows[0])
        labels = [row.get(first) for row in rows] if first != column else None
        refuse(_faults(header or rows[0], rows, column, labels))
        figures = (cell for row in rows for c, cell in row.items() if c != first or labels is None)
        numbers = Numbers(figures, sheet.delimiter, reading, str(path))
        values = {row[column]: numbers.value(row[column]) for row in rows}
        refuse(
            Problem(f"'{cell.text}' is not a number of 0 or more; write one", place=cell.place)
            for cell, value in values.items()
            if isinstance(value, str | bool) or value < 0
        )
    labelled = labels and (dated or not all(map(_is_number, filter(None, labels))))
    return Series([float(v) for v in values.values()], tuple(c.text for c in labels or () if c) if labelled else None)


def _split(rows: list[Row], wanted: list[str]) -> tuple[Row, list[Row]]:
    """The header, which may be missing, and the rows below it."""
    headers = [i for i, row in enumerate(rows[:50]) if any(key(cell.text) in wanted for cell in row.values())]
    if headers:
        start = max(headers, key=lambda i: len(rows[i])) + 1
    else:
        start = next((i for i, row in enumerate(rows) if _is_number(row[max(row)])), len(rows))
    if not 0 < len(rows) - start <= MAX_PERIODS:
        raise InputError(
            f"found {len(rows) - start:,} rows of figures; give one for each period, at most {MAX_PERIODS:,}"
        )
    headed = start and (headers or len(rows[start - 1]) > 1 or len(rows[start]) == 1)
    return rows[start - 1] if headed else {}, rows[start:]


def _column(header: Row, rows: list[Row], wanted: list[str], named: str | None) -> int:
    for name in wanted:
        if matches := [column for column, cell in header.items() if key(cell.text) == name]:
            if len(matches) > 1:
                raise InputError(Problem("this column is repeated; keep one", place=header[matches[1]].place))
            return matches[0]
    columns = sorted(header or rows[0])
    if not named and (len(columns) == 1 or (len(columns) == 2 and (header or not _is_number(rows[0][columns[0]])))):
        return columns[-1]
    what = f"there is no column '{named}'" if named else "cannot tell which column holds the series"
    choices = suggest(named or "", (cell.text for cell in header.values())) if header else "add a header row"
    raise InputError(f"{what}; name it as {{file: ..., column: NAME}}; {choices}")


def _faults(header: Row, rows: list[Row], column: int, labels: list[Cell | None] | None) -> list[Problem]:
    problems = []
    for index, row in enumerate(rows):
        place = f"line {next(iter(row.values())).row + 1}"
        if column not in row:
            problems.append(Problem("this row has no figure; write 0, or delete the row", place=place))
        elif stray := next((cell for c, cell in row.items() if c not in header), None):
            message = f"'{stray.text}' stands under no header; delete it, or put quotes around a number with a comma"
            problems.append(Problem(message, place=stray.place))
        elif labels and not labels[index]:
            problems.append(Problem("this row has no label; add one, or delete the row if it is a total", place=place))
    seen: set[str] = set()
    given = list(filter(None, labels or ()))
    backward = first_out_of_order([label.text for label in given])
    for index, label in enumerate(given):
        if _TOTALS.fullmatch(key(label.text)):
            problems.append(Problem(f"'{label.text}' is not a period; delete the row", place=label.place))
        elif index == backward or (label.text in seen and not _is_number(label)):
            message = f"'{label.text}' is repeated or out of order; sort the rows oldest first, or relabel them"
            problems.append(Problem(message, place=label.place))
        seen.add(label.text)
    return problems
