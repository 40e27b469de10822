"""Which columns say when a row is due, and the labels that they give it."""

import re
from collections.abc import Sequence

from lotpact.files.calendar import UNITS, period_of
from lotpact.files.cells import Cell, Row
from lotpact.files.extracts import Extract
from lotpact.files.headers import headed, is_number, key
from lotpact.files.labels import as_dates, as_numbers


def time_columns(table: Extract, told: int | None, unit: str) -> list[int]:
    """The column of labels, or those of a year and its weeks, months or quarters."""
    if told is not None:
        return [told]
    header, found = table.header, headed(table.header, "time", "due", "entered")
    if len(found) > 1 and as_numbers([header[column].text for column in found]):
        return []  # "week 1", "week 2" head periods, and not labels
    firsts = {column: next((row[column] for row in table.rows[:50] if column in row), None) for column in header}
    dated = {
        column: dates[0].span
        for column, cell in firsts.items()
        if cell and (column in found or not is_number(cell)) and (dates := as_dates([cell.text]))
        if column in found or not headed({0: header[column]}, "selector", "rejection", "describing", "item")
    }
    days = [column for column, span in dated.items() if span == "day"] or list(dated)
    if len(days) > 1:
        due, entered = ([column for column in headed(header, role) if column in days] for role in ("due", "entered"))
        others = [column for column in days if column not in entered]
        days = due or (others if set(others) <= set(found) else days) or days
        if len(days) > 1 and _differ(table.rows, days, unit):
            raise table.which_column("date", days)
    if days and (days[0] in found or not found):
        return days[:1]
    parts = {
        part: column
        for column in found[::-1]
        for part in re.findall("year|week|wk|month|quarter|day", key(header[column].text))
    }
    within = (
        ["month", "day"]
        if {"month", "day"} <= set(parts)
        else [part for part in ("week", "wk", "month", "quarter") if part in parts][:1]
    )
    return (
        [parts[part] for part in ("year", *within)]
        if "year" in parts and within and parts["year"] != parts[within[0]]
        else found[:1]
    )


def _differ(rows: Sequence[Row], columns: Sequence[int], unit: str) -> bool:
    """Whether the choice between some columns would move any row to another period."""
    for texts in {tuple(row[column].text if column in row else "" for column in columns) for row in rows}:
        readings = as_dates(texts) if len(set(texts)) > 1 else None
        if readings is not None and not (
            readings and unit in UNITS and all(len({period_of(d, unit) for d in r.days}) == 1 for r in readings)
        ):
            return True
    return False


def labels_of(table: Extract, rows: Sequence[Row], times: Sequence[int]) -> tuple[list[Cell], str]:
    """Each row's label, and the heading that says what kind of period it is."""
    missing, heading = (
        "date or period; add one, or leave the row out with 'where'",
        key(table.title(times[-1])) if table.all_columns else "",
    )
    labels = [table.cell(row, times[0], missing) for row in rows]
    mark = "W" if re.search("week|wk", heading) else "Q" if "quarter" in heading else ""
    for column in times[1:]:
        parts = (table.cell(row, column, missing).text.upper().removeprefix(mark) for row in rows)
        labels = [
            c._replace(value=f"{c.text}-{mark}{p.zfill(1 if mark == 'Q' else 2).title()}")
            for c, p in zip(labels, parts, strict=True)
        ]
    return labels, heading
