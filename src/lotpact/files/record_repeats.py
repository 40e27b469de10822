"""Several rows for one item or input. They are its stores, its sources, or the price breaks of one source."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from lotpact.core.errors import Answer, InputError, Problem
from lotpact.core.phrasing import count
from lotpact.fields.lots import Input, Item, Way
from lotpact.fields.meaning import as_written
from lotpact.files.cells import Row, first_cell
from lotpact.files.table import row_problem

_OF_STOCK = as_written(Item, Input).keys() - as_written(Way).keys() - {"sources"}
"""The fields that a stock has once, however many sources it has."""
_UNNAMED = ""
"""In place of the name of a source, for rows that name neither a source nor a supplier."""


class RowRecord(NamedTuple):
    """A row, and the fields that it gives. Merging takes fields out of it."""

    row: Row
    fields: dict[str, Any]


class _PriceBreak(NamedTuple):
    start: Any
    """The quantity from which its price applies."""
    row: Row
    fields: dict[str, Any]


def with_stock_added_up(records: Sequence[RowRecord]) -> list[RowRecord]:
    """The rows of one part with its whole stock in each. Those that then say the same count once."""
    stocks = []
    for row, fields in records:
        stock = fields.get("opening_stock", 0)
        if isinstance(stock, str | bool | list):
            raise _clash(row, f"the stock '{stock}' is not a number; write one")
        stocks.append(stock)
    whole = {"opening_stock": math.fsum(stocks)} if any("opening_stock" in fields for _, fields in records) else {}
    distinct: list[RowRecord] = []
    for row, fields in records:
        is_only_stock = bool(distinct) and fields.keys() <= {"opening_stock"}
        if not is_only_stock and all(other.fields != fields | whole for other in distinct):
            distinct.append(RowRecord(row, fields | whole))
    return distinct


def merge_rows(name: str, records: Sequence[RowRecord], title: str) -> dict[str, Any]:
    """The fields of one item, input or resource from all its rows. ``title`` is that of their table."""
    first = records[0].fields
    if len(records) == 1 and "source" not in first and "break" not in first:
        return first
    stock: dict[str, Any] = {}
    records_by_source = defaultdict[str, list[RowRecord]](list)
    for record in records:
        _move_stock_fields(name, record, stock)
        records_by_source[_take_source_name(record.fields)].append(record)
    sources = {source: _merge_source(name, rows, title) for source, rows in records_by_source.items()}
    if len(sources) == 1 and (_UNNAMED in sources or len(records) > 1):
        (only_source,) = sources.values()
        return stock | only_source
    for fields in sources.values():
        if fields.get("outside"):
            fields.pop("from", None)  # the name of a vendor outside the network
    return stock | {"sources": {source or "made": fields for source, fields in sources.items()}}


def _move_stock_fields(name: str, record: RowRecord, stock: dict[str, Any]) -> None:
    """Move the fields that belong to the stock, and not to one source, from a row into ``stock``."""
    for field in list(record.fields):
        if field in _OF_STOCK:
            value = record.fields.pop(field)
            if stock.setdefault(field, value) != value:
                message = f"'{name}' is repeated with another {field}; give it once"
                problem = row_problem(message, first_cell(record.row).place)
                if field == "opening_stock":
                    stores = Answer("The rows are its stores, so their stocks add up", {"repeats": "sum"})
                    problem = replace(problem, answers=(stores,))
                    problem = problem.advising("; if the rows are its stores, add 'repeats: sum' to the reference")
                raise InputError(problem)


def _take_source_name(fields: dict[str, Any]) -> str:
    """The name of a row's source: its column ``source``, which is removed, or else its supplier."""
    name = fields.pop("source", None) or fields.get("from")
    if name:
        return name
    return "outside" if fields.get("outside") else _UNNAMED


def _merge_source(name: str, records: Sequence[RowRecord], title: str) -> dict[str, Any]:
    """The fields of one source. Rows that differ in a quantity and a price are rates that apply to all units."""
    breaks = []
    for row, fields in records:
        start = fields.pop("break") if "break" in fields else fields.get("min_lot", 0)
        breaks.append(_PriceBreak(start, row, fields))
    if len(breaks) == 1:
        only = breaks[0]
        if isinstance(only.start, int | float) and only.start > 1:
            return only.fields | {"min_lot": only.start}
        return only.fields
    price_field = _price_field(records)
    if title == "resources" or not price_field or not _start_apart(breaks):
        message = f"'{name}' is repeated, in {count(len(records), 'row')} with no other source or price break; keep one"
        raise InputError(row_problem(message, first_cell(records[1].row).place))
    return _merge_breaks(name, sorted(breaks, key=lambda price_break: price_break.start), price_field)


def _price_field(records: Sequence[RowRecord]) -> str | None:
    """The field in which every row has a price."""
    for field in ("price", "unit_cost"):
        if all(field in record.fields for record in records):
            return field
    return None


def _start_apart(breaks: Sequence[_PriceBreak]) -> bool:
    """Whether each break starts at a number of its own."""
    starts = [price_break.start for price_break in breaks]
    return len(set(map(str, starts))) == len(starts) and not any(isinstance(start, str) for start in starts)


def _merge_breaks(name: str, breaks: Sequence[_PriceBreak], price_field: str) -> dict[str, Any]:
    """One source from its breaks, in rising order. The lowest becomes its least lot, and its rate applies from 0."""
    rates = []
    for position, price_break in enumerate(breaks):
        start = price_break.start if position else 0
        rates.append({"from": start, "rate": price_break.fields.pop(price_field)})
    merged: dict[str, Any] = {}
    for price_break in breaks:
        for field, value in price_break.fields.items():
            if merged.setdefault(field, value) != value and field != "min_lot":
                raise _clash(price_break.row, f"the price breaks of '{name}' differ in {field}; make them agree")
    lowest = breaks[0].start
    least_lot = {"min_lot": lowest} if lowest > 1 else {}
    return least_lot | merged | {price_field: {"kind": "all-units", "rates": rates}}


def _clash(row: Row, message: str) -> InputError:
    return InputError(Problem(message, place=first_cell(row).place))
