"""A field of an item, an input or a resource that was given in another unit than lotpact counts it in."""

from typing import Any

from lotpact.core.errors import InputError, Problem
from lotpact.fields.lots import FIELDS, fields_of_kind
from lotpact.fields.meaning import Kind
from lotpact.files.cells import Cell, Row
from lotpact.files.extracts import Extract, line_of
from lotpact.files.units import DAY, HOUR, Units, in_periods, period_seconds, seconds, with_words
from lotpact.files.vocabulary import known_unit

CLOCKED = fields_of_kind(Kind.TIME)
"""Times on a resource. Those with a unit are put in hours."""
_AMOUNTS = (*fields_of_kind(Kind.QUANTITY), "break")
_BY_PERIOD = tuple(name for name, meaning in FIELDS.items() if meaning.per_period)
_PER_UNIT = tuple(name for name in fields_of_kind(Kind.COST, Kind.PRICE) if FIELDS[name].per_unit)
"""Money that is converted to the stock's own unit. A penalty in another unit is asked about instead."""


class Hours(float):
    """A time that was given with a unit."""


class _YearlyRate(float):
    """A holding cost as a share of the unit cost."""


def in_words(field: str, text: str, time_unit: str) -> tuple[Any, str] | None:
    """A lead time or a time on a resource that is written with its unit, and what to say about it."""
    if not (found := with_words(text)) or field not in ("lead_time", *CLOCKED):
        return None
    return (
        in_periods(*found, time_unit)
        if field == "lead_time"
        else (Hours(found[0] * seconds(found[1], field) / HOUR), "")
    )


def converted(
    table: Extract, column: int, cell: Cell, part: str, own: dict[str, Any], field: str, time_unit: str
) -> Any:
    value, unit = own[field], table.unit(column)[1]
    if isinstance(value, str) and (found := with_words(value)):
        value, unit = found
    percent = "%" in cell.text
    if isinstance(value, str | bool) or not (unit or percent or field == "scrap"):
        return value
    try:
        return _converted(
            table,
            column,
            value / (1 if percent or not _is_percent(unit) else 100),
            "%" if percent else unit,
            part,
            own,
            field,
            time_unit,
        )
    except InputError as error:
        raise InputError(*(p if p.place else Problem(p.message, place=cell.place) for p in error.problems)) from None


def _is_percent(unit: str | None) -> bool:
    return bool(unit and (found := known_unit(unit)) and found.kind == "share")


def _converted(
    table: Extract,
    column: int,
    value: float,
    unit: str | None,
    part: str,
    own: dict[str, Any],
    field: str,
    time_unit: str,
) -> Any:
    name, kind = table.title(column), found.kind if unit and (found := known_unit(unit)) else None
    if kind == "share" and field in ("yield", "scrap", "holding_cost"):
        return _YearlyRate(value) if field == "holding_cost" else value
    if unit and field == "lead_time":
        periods, words = in_periods(value, unit, time_unit)
        table.converted(words)
        return periods
    if unit and kind == "time" and field in CLOCKED and (seconds(unit, name) <= HOUR or field not in _BY_PERIOD):
        table.converted(f"'{name}' is put in hours")
        return Hours(value * seconds(unit, name) / HOUR)
    if unit and kind == "time" and field in _BY_PERIOD and seconds(unit, name) > HOUR:
        share = period_seconds(time_unit, f"'{name}'") / seconds(unit, name)
        if share == 1 or FIELDS[field].secret:
            table.converted(f"'{name}' is put per {time_unit}")
            return value * share
    if unit and kind == "time" and field == "overtime_cost":
        return value * HOUR / seconds(unit, name)
    if unit and kind not in ("time", "share") and field in (*_AMOUNTS, *_PER_UNIT):
        factor = Units({part: own.setdefault("unit", "pieces" if kind == "count" else unit)}).factor(
            table, part, unit, column
        )
        return value * factor if field in _AMOUNTS else value / factor
    if field == "scrap" and not value:
        return value
    answers = {"It is in percent": {"units": {name: "%"}}} if field == "scrap" else {}
    text = (
        f"'{name}' is in {f'{unit!r}' if unit else 'no stated unit'}, which cannot be turned into {field}; say "
        "what it is, or that it does not count"
    )
    raise table.question(text, {**answers, "It does not count": {"ignore": [name]}}, column)


def finish(table: Extract, row: Row, title: str, own: dict[str, Any], time_unit: str) -> dict[str, Any]:
    """Work in the columns that depend on others: a price unit, scrap, a rate on the unit cost, an outside price."""
    per = own.pop("price_unit", 1)
    if isinstance(per, str) or not per > 0 or isinstance(own.get("scrap"), str):
        raise InputError(Problem("its price unit or its scrap is not a number above 0; write one", place=line_of(row)))
    for field in ("unit_cost", "price") if per != 1 else ():
        if isinstance(own.get(field), int | float):
            own[field] /= per
            table.converted(f"prices for {per:g} units are put per unit")
    if scrap := own.pop("scrap", 0):
        own["yield"] = own.get("yield", 1) * (1 - scrap)
    if title == "inputs" and "price" in own and "unit_cost" not in own and (own.get("outside") or "from" not in own):
        own["unit_cost"] = own.pop("price")
    if isinstance(rate := own.get("holding_cost"), _YearlyRate):
        worth = [own[field] for field in ("unit_cost", "price") if isinstance(own.get(field), int | float)]
        if not sum(worth):
            name = table.read.columns["holding_cost"]
            text = (
                f"'{name}' is in percent, and this row has no unit cost for it to be a share of; add one, or say "
                "which column has it"
            )
            answers = {
                f"'{other}' is the unit cost": {"columns": {"unit_cost": other}} for other in table.read.passed_over
            }
            raise table.question(text, answers or {"It does not count": {"ignore": [name]}}, rows=[row])
        own["holding_cost"] = rate * sum(worth) * period_seconds(time_unit, "a yearly holding cost") / (365 * DAY)
        table.converted(f"the holding cost in percent is a yearly rate on the unit cost, and is put per {time_unit}")
    return own
