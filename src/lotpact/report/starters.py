"""A starter scenario, as a commented file or as a table."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from lotpact import catalog
from lotpact.core.atomic import Pathlike, write
from lotpact.core.errors import InputError, Problem
from lotpact.core.outcome import flatten
from lotpact.files.documents import parse_yaml
from lotpact.networks.fields import Location, dotted
from lotpact.report.exports import write_csv, write_workbook

HINT = "One row for each facility. A column is a private field; an empty cell leaves it out. Run: lotpact run THIS-FILE"


def write_starter(system: str, path: Pathlike) -> None:
    """Write a scenario that runs as it is. The ending chooses the format; an existing file is never replaced."""
    text, suffix = catalog.starter(system), Path(path).suffix.lower()
    if Path(path).exists():
        raise InputError(Problem("this exists already; choose another name, or delete it first", file=str(path)))
    if suffix in (".yaml", ".yml"):
        write(path, text)
    elif suffix == ".json":
        write(path, json.dumps(parse_yaml(text), indent=2) + "\n")
    elif suffix == ".xlsx":
        rows = _table(parse_yaml(text))
        write_workbook(
            path, {"facilities": rows}, header=next(i for i, row in enumerate(rows) if row[:1] == ["facility"])
        )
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


def _cells(value: Any, where: Location) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for part, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _cells(inner, (*where, part))
    else:
        yield str(dotted(where)), value
