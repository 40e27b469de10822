"""A starter scenario, as a commented file or as a table."""

import json
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from lotpact import catalog
from lotpact.core.atomic import Pathlike, write
from lotpact.core.errors import InputError, Problem
from lotpact.core.outcome import flatten
from lotpact.fields.lots import TABLES, fields_of_kind
from lotpact.fields.meaning import Kind
from lotpact.fields.values import Location, dotted
from lotpact.files.documents import parse_yaml
from lotpact.files.writing import write_csv, write_workbook
from lotpact.networks.public import Public
from lotpact.weekly.dates import day_after

HINT = "One row for each facility. A column is a private field; an empty cell leaves it out. Run: lotpact run THIS-FILE"

NETWORK_HINT = "Replace this example with your own network; the sheet 'guide' explains each column."
FIRST = (
    "from",
    "outside",
    "setup_cost",
    "order_cost",
    "holding_cost",
    "lead_time",
    "opening_stock",
    "resource",
    "capacity",
)
"""The columns that most planners need. The others follow in alphabetical order."""
ELSEWHERE = {*fields_of_kind(Kind.FLOW, Kind.PART), "uses", "usage", "freight", "expiring"}
"""Fields that take more than one value, or that belong to a facility with one product."""
GUIDE = (
    ["all", "facility", "Whose row it is. An empty cell takes the default. Run: lotpact run THIS-FILE"],
    ["facilities", "suppliers", "The facilities that it buys from, with a semicolon between them."],
    ["facilities", "terms.time_unit", "The length of a period: working day, day, week, month or quarter."],
    ["facilities", "terms.start", "A date in the first period."],
    ["facilities", "terms.horizon", "The number of periods."],
    ["facilities", "terms.surplus", "Who keeps the saving: equal for the same share each, or supplier."],
    ["facilities", "terms.payment", "What an agreement pays for: as-you-go for its first weeks, or upfront for all."],
    ["facilities", "terms.whole_units", "If true, lots are whole numbers, except of a part with a unit such as kg."],
    ["items", "item", "Something that the facility makes or sells."],
    ["inputs", "input", "Something that it buys, under the name that the supplier's item has."],
    ["resources", "resource", "A machine, line or crew with limited time."],
    ["bom", "quantity", "Units of the component, an item or an input, in one unit of the parent."],
    ["demand", "quantity", "What the market takes on that date. Rows may come in any order, and add up."],
    ["items, inputs", "source", "Add this column, and repeat a part's row, if it can come from several sources."],
    ["items, inputs", "expiry", "Add this column of dates, and repeat a part's row for each batch of its stock."],
    ["receipts", "quantity", "Add this sheet, laid out as demand is, for open orders that are on the way."],
    ["done", "quantity", "Add this sheet, laid out as demand is, for what was really made or shipped last week."],
)


def write_starter(system: str, path: Pathlike) -> None:
    """Write a scenario that runs as it is. The ending chooses the format; an existing file is never replaced."""
    text = catalog.starter(system)
    suffix = Path(path).suffix.lower()
    if Path(path).exists():
        raise InputError(Problem("this exists already; choose another name, or delete it first", file=str(path)))
    if suffix in (".yaml", ".yml"):
        write(path, text)
    elif suffix == ".json":
        write(path, json.dumps(parse_yaml(text), indent=2) + "\n")
    elif suffix == ".xlsx":
        if catalog.spelt(system) == "lot-sizing":
            sheets = _network(parse_yaml(catalog.starter(system, "-network")))
        else:
            sheets = {"facilities": _table(parse_yaml(text))}
        header = next(place for place, row in enumerate(sheets["facilities"]) if row[:1] == ["facility"])
        write_workbook(path, sheets, {"facilities": header})
    elif suffix in (".csv", ".tsv"):
        first, *rest = _table(parse_yaml(text))
        write_csv(path, first, rest, delimiter="," if suffix == ".csv" else "\t")
    else:
        raise InputError(
            Problem(
                "cannot tell the format from the name; end it in .yaml, .json, .csv, .tsv or .xlsx",
                file=str(path),
            )
        )


def write_own_starter(public: Public[Any], name: str, path: Pathlike) -> None:
    """A workbook for one firm, which makes one item from each supplier's. Items are named after their makers."""
    terms = public.terms
    suppliers = public.suppliers(name)
    section = {
        "items": {name: {"setup_cost": 100, "holding_cost": 1, "uses": dict.fromkeys(suppliers, 1)}},
        "inputs": {supplier: {"from": supplier, "order_cost": 50, "holding_cost": 0.5} for supplier in suppliers},
    }
    sheets = _tables({name: section})
    sheets["demand"] = [["facility", "item", "date" if terms.start else "period", "quantity"]]
    if not public.buyers(name):
        for period in range(terms.horizon or 8):
            sheets["demand"].append([name, name, day_after(terms, period) or period + 1, 50])
    write_workbook(path, sheets | {"guide": _guide()}, {})


def _table(scenario: Mapping[str, Any]) -> list[list[Any]]:
    settings = flatten({key: value for key, value in scenario.items() if key != "facilities"})
    facilities = {
        name: {"suppliers": "; ".join(f.get("suppliers", ())) or None, **dict(_cells(f["private"], ()))}
        for name, f in scenario["facilities"].items()
    }
    columns = list(dict.fromkeys(column for cells in facilities.values() for column in cells))
    return [
        [HINT],
        *([key, "; ".join(value) if isinstance(value, list) else value] for key, value in settings),
        [],
        ["facility", *columns],
        *([name, *map(cells.get, columns)] for name, cells in facilities.items()),
    ]


def _network(scenario: Mapping[str, Any]) -> dict[str, list[list[Any]]]:
    """A sheet for each table, with a column for every field that takes one value, and a guide to them."""
    sections = {name: facility["private"] for name, facility in scenario["facilities"].items()}
    listing = _table({**scenario, "facilities": {n: f | {"private": {}} for n, f in scenario["facilities"].items()}})
    listing[0] = [NETWORK_HINT]
    start = date.fromisoformat(scenario["terms"]["start"])
    demand = [
        [name, key, start + timedelta(weeks=week), units]
        for name, section in sections.items()
        for key, own in section["items"].items()
        for week, units in enumerate(own.get("demand", ()))
        if units
    ]
    sheets = {"facilities": listing, **_tables(sections)}
    return sheets | {"demand": [["facility", "item", "date", "quantity"], *demand], "guide": _guide()}


def _columns(title: str) -> dict[str, str]:
    """The fields of a table that take one value, each with its description."""
    described = {field.alias or name: field.description or "" for name, field in TABLES[title].model_fields.items()}
    fields = sorted(described.keys() - ELSEWHERE, key=lambda f: (FIRST.index(f) if f in FIRST else len(FIRST), f))
    return {field: described[field] for field in fields}


def _guide() -> list[list[Any]]:
    fields = [[title, *column] for title in TABLES for column in _columns(title).items()]
    return [["sheet", "column", "meaning"], *GUIDE, *fields]


def _tables(sections: Mapping[str, Any]) -> dict[str, list[list[Any]]]:
    """The sheets of items, inputs and resources, and the bill of materials."""
    sheets = {}
    for title in TABLES:
        fields = _columns(title)
        rows = [
            [name, key, *map(own.get, fields)]
            for name, section in sections.items()
            for key, own in section.get(title, {}).items()
        ]
        sheets[title] = [["facility", title[:-1], *fields], *rows]
    items = [(name, key, own) for name, section in sections.items() for key, own in section["items"].items()]
    uses = [[name, key, *use] for name, key, own in items for use in own.get("uses", {}).items()]
    return sheets | {"bom": [["facility", "parent", "component", "quantity"], *uses]}


def _cells(value: Any, where: Location) -> Iterator[tuple[str, Any]]:
    """Each single value within a section, under the name of its column."""
    if isinstance(value, list):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for part, inner in value.items():
            yield from _cells(inner, (*where, part))
    else:
        yield str(dotted(where)), value
