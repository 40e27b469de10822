"""Which rows of a table count. A column that could decide that is honoured or asked about."""

import math
import re
from collections import defaultdict
from collections.abc import Container, Sequence
from functools import partial
from typing import Any

from lotpact.core.errors import InputError, Problem, refuse
from lotpact.core.phrasing import listing
from lotpact.files.cells import Row
from lotpact.files.extracts import Extract, lacks, text_of
from lotpact.files.headers import headed
from lotpact.files.labels import as_dates
from lotpact.files.numbers import readings
from lotpact.files.vocabulary import says


def drop_totals(table: Extract, keys: Sequence[int], figures: int | None, own: Container[str]) -> None:
    """``keys`` are the columns that place a row. A row that has them all is a total only if it adds others up."""
    marked = {
        column: found
        for column in table.all_columns or keys
        if column != figures and not ("descri" in table.title(column).lower() and column not in keys)
        if (
            found := {
                value for value in table.values(column) if type(value) is str and _is_total(value) and value not in own
            }
        )
    }
    rows = (
        [row for row in table.rows if not all(lacks(column, found, row) for column, found in marked.items())]
        if marked
        else []
    )
    for row in rows:
        placed = all(column in row and lacks(column, marked.get(column, ()), row) for column in keys)
        if placed and figures is not None and not _adds_up(table, row, rows, keys, figures):
            column = next(column for column, found in marked.items() if not lacks(column, found, row))
            if column in table.header:
                others = [text_of(value) for value in table.values(column) if value not in marked[column]]
                raise table.which_rows(
                    column, f"and the row with '{row[column].text}' is not the sum of others", others
                )
            rows = [other for other in rows if other is not row]
        elif (
            placed
            and figures is None
            and len(row) > 2
            and sum(other.get(keys[0], [None])[0] == row[keys[0]][0] for other in table.rows) == 1
        ):
            rows = [other for other in rows if other is not row]
    if gone := set(map(id, rows)):
        table.leave_out(lambda row: id(row) in gone, "totals")


_TOTAL = re.compile(r"(?i)total|sum|gesamt|average|mean|result|ergebnis")


def _is_total(text: str) -> bool:
    return bool(_TOTAL.search(text)) and (
        says(text, "total") or bool(re.fullmatch(r"(?i)(sub)?total[ :].+|.+ (sub)?total:?", text))
    )


def _adds_up(table: Extract, total: Row, totals: Sequence[Row], keys: Sequence[int], figures: int) -> bool:
    if "sums" not in table.memo:
        numbers, sums, marked = (
            table.numbers(row[figures] for row in table.rows if figures in row),
            defaultdict[Any, float](float),
            set(map(id, totals)),
        )
        for row in table.rows:
            if id(row) not in marked and figures in row and not isinstance(figure := numbers.value(row[figures]), str):
                for group in _groups(row, keys):
                    sums[group] += figure
        table.memo["sums"] = numbers, sums
    numbers, sums = table.memo["sums"]
    stated = numbers.value(total[figures]) if figures in total else ""
    return isinstance(stated, str) or any(
        math.isclose(sums[group], stated, rel_tol=1e-6) for group in _groups(total, keys)
    )


def _groups(row: Row, keys: Sequence[int]) -> set[tuple[Any, ...]]:
    values = [(column, row[column][0] if column in row else "") for column in keys]
    return {(), tuple(values), *((value,) for value in values)}


def honour_status(table: Extract, *, history: bool) -> bool:
    """Leave out what is cancelled or done. Returns whether the rows are known to be open.

    With ``history``, a table in which everything is done is one of sales, and counts as it is.
    """
    is_open, problems = (
        any(says(value, "open") for own in table.source.where.values() for value in own),
        list[Problem](),
    )
    for column in headed(table.header, "void", "valid", "rejection"):
        values, name = table.values(column), table.title(column)
        unwanted = "no" if headed({0: table.header[column]}, "valid") else "yes"
        if headed({0: table.header[column]}, "rejection"):
            kept: set[Any] = {""}
        elif all(says(value, "yes", "no") for value in values):
            kept = {value for value in values if not says(value, unwanted) or list(values) == [""]}
        else:
            continue
        table.leave_out(partial(lacks, table.use(f"flag {name}", column), kept), f"marked under '{name}'")
    for column in headed(table.header, "status"):
        values, name = table.values(column), table.title(column)
        live = [value for value in values if says(value, "open")]
        over = [value for value in values if says(value, "void", "done")]
        if len(values) == 1 and not (over and (says(over[0], "void") or not history)):
            table.pass_over([column])
        elif len(live) + len(over) == len(values) and (live or not history):
            table.leave_out(
                partial(lacks, table.use("status", column), set(live)),
                f"'{name}' is {listing(list(map(text_of, over)))}",
            )
        elif values and not (_may_be_a_place(name) and not live and not over):
            likely = [text_of(value) for value in values if value not in over or not (live or says(value, "void"))]
            problems += table.which_rows(column, "and not all of that is known as open or closed", likely).problems
        else:
            table.pass_over([column])
        is_open |= bool(live)
    refuse(problems)
    return is_open


def _may_be_a_place(name: str) -> bool:
    """A 'state' may be part of an address."""
    return name.strip().lower() == "state"


def ask_about_selectors(table: Extract) -> None:
    problems = list[Problem]()
    for column in headed(table.header, "selector"):
        if len(table.values(column)) > 1:
            problems += table.which_rows(column, "which may not all be meant").problems
    refuse(problems)
    table.pass_over(headed(table.header, "selector"))


def ask_about_unknown(table: Extract, columns: Sequence[int], keys: Sequence[int]) -> None:
    """A column that is not known may pass, unless it is a flag, or tells apart rows that are otherwise in one place."""
    problems, places = list[Problem](), None
    for column in columns:
        values = table.values(column)
        if len(values) < 2 or _is_identifier(values, len(table.rows)):
            continue
        if len(values) == 2 and all(says(value, "yes", "no") for value in values):
            problems += table.which_rows(column, "which may mark rows that do not count").problems
        elif any(says(value, "void") for value in values):
            problems += table.which_rows(
                column, "which looks like a status", [text_of(v) for v in values if not says(v, "void", "done")]
            ).problems
        elif not _is_measure(values):
            places = places or [tuple(row[key][0] if key in row else "" for key in keys) for row in table.rows]
            if len(
                set(zip(places, (row[column][0] if column in row else "" for row in table.rows), strict=True))
            ) > len(set(places)):
                problems += table.which_rows(column, "and the same items and dates repeat under them").problems
    if problems:
        raise InputError(*problems)
    table.pass_over(columns)


def _is_identifier(values: dict[Any, None], rows: int) -> bool:
    """A number for each row, as of an order. Versions look like that too, if there are few rows."""
    return (
        len(values) == rows
        and all(re.search(r"\d{3}" if rows < 8 else r"\d", text_of(value)) for value in list(values)[:50])
        and not as_dates([text_of(next(iter(values)))])
    )


def _is_measure(values: dict[Any, None]) -> bool:
    """Figures with decimals, such as prices and weights, select nothing."""
    sample = [text_of(value) for value in list(values)[:50] if value != ""]
    return all(map(readings, sample)) and any(re.search(r"[.,]\d", text) for text in sample)
