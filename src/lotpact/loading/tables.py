"""One private section with the tables that it names read in."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from lotpact.core.errors import Answer, InputError, Problem, refuse
from lotpact.fields import lots
from lotpact.fields.lots import SERIES_FIELDS
from lotpact.fields.values import Location, checked, dotted, field_names
from lotpact.files import cells
from lotpact.files.bills import read_bill
from lotpact.files.calendar import Timed
from lotpact.files.conversions import CLOCKED, Hours, in_words
from lotpact.files.dating import time_columns
from lotpact.files.extracts import TableFile, text_of
from lotpact.files.network_workbook import TABLES
from lotpact.files.records import Records, naming, open_records, read_records
from lotpact.files.series import SeriesFile, read_series
from lotpact.files.text import Reading
from lotpact.files.units import Units

NAMED = TABLES[:3]


class SectionReader:
    """Every table is read even if another fails, so that all problems are listed at once.

    ``places`` has the file and the line of each field that came from a table.
    """

    def __init__(self, name: str, unit: str, reading: Reading, beside: Callable[[str, str | None], Path]) -> None:
        self._name, self._unit, self._reading, self._beside = name, unit, reading, beside
        self._problems: list[Problem] = []
        self._units, self._clocked = Units({}), False
        self.places: dict[str, tuple[str, str]] = {}

    def read(self, given: Mapping[str, Any]) -> dict[str, Any]:
        section = dict(given)
        for title in NAMED:
            if pointer := _pointer(section.get(title)):
                with self._table(pointer, (title,)):
                    section[title] = self._records(pointer, title)
        section = _copied(section)
        named = {
            title: own if isinstance(own := section.get(title), dict) and not _pointer(own) else {} for title in NAMED
        }
        unread = [title for title in NAMED[:2] if _pointer(section.get(title))]
        items, stocks = named["items"] or {self._name: section}, {**named["inputs"], **named["items"]}
        self._units = Units({key: own.get("unit") for key, own in {**items, **stocks}.items() if isinstance(own, dict)})
        if (pointer := _pointer(section.get("bom"))) and "items" not in unread:
            with self._table(pointer, ("bom",)):
                source = checked(TableFile, section.pop("bom") and pointer, "bom")
                bill = read_bill(
                    path := self._beside(source.file, "bom"),
                    source,
                    self._name,
                    list(items),
                    self._units,
                    self._reading,
                )
                _merge(items, "uses", self._kept(path, source, bill), "the bill of materials")
        for field, holders in (
            ("demand", named["items"]),
            ("receipts", stocks if named["items"] else stocks and items | stocks),
        ):
            if holders and (pointer := _pointer(section.get(field))) and not unread:
                with self._table(pointer, (field,)):
                    del section[field]
                    bought = {key: own for key, own in named["inputs"].items() if field == "receipts"}
                    _merge(
                        {**holders, **bought},
                        field,
                        self._series(pointer, list(holders), (field,)),
                        f"the {field} table",
                    )
        for where, key, fields in _holders(section, self._name):
            self._fields(fields, where, key, skip=("demand", "receipts") if unread else ())
        refuse(self._problems or self._mixed_times(section))
        return section

    def _records(self, pointer: Mapping[str, Any], title: str) -> dict[str, Any]:
        source = checked(TableFile, pointer, title)
        table = open_records(path := self._beside(source.file, title), source, self._name, title, self._reading)
        if (
            title == "resources"
            and table.rows
            and (names := naming(table.header, title))
            and time_columns(table, table.told("date", "period"), self._unit)
        ):
            self._reading.tables.pop()
            found = self._series(pointer, list(map(text_of, table.values(names[0]))), (title, "capacity"))
            return {key: {"capacity": series} for key, series in found.items()}
        return self._kept(
            path, source, read_records(table, title, list(dict.fromkeys(field_names(lots.TABLES[title]))), self._unit)
        )

    def _kept(self, path: Path, source: TableFile, records: Records) -> dict[str, Any]:
        sheet = f"sheet '{source.sheet}', " if source.sheet else ""
        self.places |= {field: (str(path), sheet + place) for field, place in records.places.items()}
        return records.fields

    def _fields(self, fields: dict[str, Any], where: Location, item: str, skip: tuple[str, ...]) -> None:
        for field, value in list(fields.items()):
            if field in SERIES_FIELDS and field not in skip and (pointer := _pointer(value)):
                with self._table(pointer, (*where, field)):
                    del fields[field]
                    for series in self._series(pointer, [item], (*where, field)).values():
                        fields[field] = series
            elif isinstance(value, str) and self._unit:
                with self._table({}, (*where, field)):
                    if found := in_words(field, value, self._unit):
                        fields[field] = found[0]
                        self._reading.notes.extend([(self._name, f"At {self._name}, {found[1]}.")] * bool(found[1]))

    def _series(self, pointer: Mapping[str, Any], items: list[str], where: Location) -> dict[str, Timed]:
        source = checked(SeriesFile, pointer, *where)
        path = self._beside(source.file, dotted(where))
        found = read_series(path, source, self._name, items, str(where[-1]), self._unit, self._units, self._reading)
        self._clocked |= "unit of time" in self._reading.tables[-1].columns
        return found

    def _mixed_times(self, section: dict[str, Any]) -> Iterator[Problem]:
        """Times with a unit are in hours, and it would be a guess that those without one are too."""
        times = [
            (dotted((*where, f)), own[f]) for where, _, own in _holders(section, "") for f in CLOCKED if own.get(f)
        ]
        if self._clocked or any(isinstance(value, Hours) for _, value in times):
            fix = (
                "give its unit too: as in '40 hours', or for a column with units: {COLUMN: hours} in the "
                "reference to its table"
            )
            for field in [
                f
                for f, value in times
                if not isinstance(value, Hours) and not (isinstance(value, Timed) and self._clocked)
            ][:3]:
                yield Problem(f"other times on a resource have a unit, and this has none; {fix}", field=field)

    @contextmanager
    def _table(self, pointer: Mapping[str, Any], where: Location) -> Iterator[None]:
        """Keep what is wrong with a table, with the line to paste for each question."""
        try:
            yield
        except InputError as error:
            sheet = f"sheet '{pointer['sheet']}', " if pointer.get("sheet") else ""
            for p in error.problems:
                base = {key: pointer[key] for key in ("file", "sheet") if key in pointer}
                answers = tuple(Answer(answer.label, base | dict(answer.entry)) for answer in p.answers)
                found = replace(p, field=p.field or dotted(where), place=p.place and sheet + p.place, answers=answers)
                self._problems.append(found if pointer.get("sheet") else with_line(found, str(where[-1]), pointer))


def with_line(problem: Problem, key: str | None = None, pointer: Mapping[str, Any] | None = None) -> Problem:
    """Add the first and the last answer as lines to paste: as the reference under a ``key``, or under ``tables``."""
    if not problem.answers or "`" in problem.message:
        return problem

    def line(entry: Mapping[str, Any]) -> str:
        merged = dict(pointer or {})
        for option, value in entry.items():
            old = merged.get(option)
            merged[option] = (
                {**old, **value} if isinstance(old, Mapping) else [*old, *value] if isinstance(old, list) else value
            )
        text = yaml.safe_dump(merged, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6).strip()
        return f"`{key}: {text}`" if key else f"`tables: [{text}]`"

    lines = " or ".join(dict.fromkeys(line(answer.entry) for answer in (problem.answers[0], problem.answers[-1])))
    return replace(problem, message=f"{problem.message.removesuffix('.')}, with a line such as {lines}")


def _pointer(value: Any) -> Mapping[str, Any] | None:
    pointer = {"file": value} if isinstance(value, str) else value
    target = pointer.get("file") if isinstance(pointer, Mapping) else None
    return pointer if isinstance(target, str) and target.lower().endswith(cells.SUFFIXES) else None


def _copied(value: Any, depth: int = 5) -> Any:
    """Deep enough for a source's fields, which reading changes. Mappings that YAML shares are told apart."""
    return (
        {key: _copied(own, depth - 1) for key, own in value.items()} if depth and isinstance(value, Mapping) else value
    )


def _merge(items: Mapping[str, Any], field: str, values: Mapping[str, Any], table: str) -> None:
    """If an item lists sources, a bill's lines go to each that is made and has no recipe of its own."""
    for item, value in values.items():
        own = items[item]
        if field == "uses" and isinstance(own, dict) and isinstance(own.get("sources"), dict):
            made = [
                way
                for way in own["sources"].values()
                if isinstance(way, dict) and not (way.get("from") or way.get("outside"))
            ]
            for way in made:
                way.setdefault(field, value)
        elif isinstance(own, dict) and own.setdefault(field, value) is not value:
            raise InputError(Problem(f"this is also in {table}; give it in one place", field=f"items.{item}.{field}"))


def holders(section: Any) -> Iterator[dict[str, Any]]:
    """The mappings in a section that may hold a series."""
    return (own for _, _, own in _holders(section, ""))


def _holders(section: Any, name: str) -> Iterator[tuple[Location, str, dict[str, Any]]]:
    def within(where: Location, key: str, own: Any) -> Iterator[tuple[Location, str, dict[str, Any]]]:
        if isinstance(own, dict):
            yield where, key, own
            for way, fields in own["sources"].items() if isinstance(own.get("sources"), dict) else ():
                yield from within((*where, "sources", way), key, fields)

    yield from within((), name, section)
    for title in NAMED if isinstance(section, dict) else ():
        for key, own in named.items() if isinstance(named := section.get(title), dict) and not _pointer(named) else ():
            yield from within((title, key), key, own)
