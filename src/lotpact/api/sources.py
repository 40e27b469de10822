"""A scenario's document with the files beside it that its private sections point to."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError, Problem, about
from lotpact.files import cells
from lotpact.files.calendar import UNITS, Horizon, Timed
from lotpact.files.documents import Document, read_document
from lotpact.files.extracts import TableFile
from lotpact.files.labels import as_dates
from lotpact.files.network_workbook import TABLES, pointers
from lotpact.files.records import Records, read_bill, read_records
from lotpact.files.series import SeriesFile, read_series
from lotpact.files.text import Reading
from lotpact.networks.fields import MAX_PERIODS, Location, checked, dotted, field_names

SERIES_FIELDS = (
    *("demand", "setup_cost", "holding_cost", "order_cost", "unit_cost", "backlog_cost", "overtime_cost"),
    *("capacity", "safety_stock", "max_stock", "receipts"),
)
_NAMED = TABLES[:3]


class Source:
    """It knows where each field came from."""

    def __init__(self, document: Document, folder: Path, reading: Reading) -> None:
        self.document, self.reading, self._folder = document, reading, folder
        self._private_files: dict[str, Document] = {}
        self._places: dict[tuple[str, str], tuple[str, str]] = {}
        self._unit = "period"

    def sections(
        self, given: Mapping[str, Any], terms: Mapping[str, Any]
    ) -> tuple[dict[str, Any], dict[str, Any], list[Problem]]:
        """The sections with their files read in, the terms with the periods that those come to, and what is wrong."""
        self._unit, sections, problems = str(terms.get("time_unit")), {}, list[Problem]()
        for name, section in given.items():
            try:
                with about(facility=name):
                    sections[name] = self._section(name, section)
            except InputError as error:
                problems += error.problems
        holders = [(name, holder) for name, section in sections.items() for holder in _holders(section)]
        waiting = [(name, own, field) for name, own in holders for field in own if isinstance(own[field], Timed)]
        if not (waiting or terms.get("start")):
            return sections, dict(terms), problems
        listed = max((len(own["demand"]) for _, own in holders if isinstance(own.get("demand"), list)), default=0)
        horizon = Horizon([own[field] for _, own, field in waiting], self._unit, *self._span(terms), listed)
        demands = defaultdict[tuple[str, str], list[Timed]](list)
        for name, own, field in waiting:
            demands[name, Path(own[field].file).name] += [own[field]] * (field == "demand")
            with about(facility=name):
                own[field] = horizon.place(own[field])[0]
        for (name, file), series in demands.items():
            if series:
                self.reading.notes.append((name, f"Read {file} for {name}: {horizon.describe(series, len(series))}."))
        return sections, ({"periods": horizon.labels} if horizon.labels else {}) | dict(terms), problems

    def locate(self, problem: Problem) -> Problem:
        """Add the file and the line or cell to a problem that has only a facility and a field."""
        if problem.file not in (None, self.document.file) or problem.place:
            return replace(problem, file=problem.file or self.document.file)
        field = problem.field or ""
        for end in (len(field), *(place for place in range(len(field))[::-1] if field[place] in ". ")):
            if found := self._places.get((problem.facility or "", field[:end])):
                return replace(problem, file=found[0], place=found[1])
        document, where = self.document, problem.where or tuple(filter(None, field.split(".")))
        if problem.facility in self._private_files and where[:1] != ("suppliers",):
            document = self._private_files[problem.facility]
        elif problem.facility is not None:
            inside = () if where[:1] in (("suppliers",), ("private",)) or problem.outline else ("private",)
            where = ("facilities", problem.facility, *inside, *where)
        return replace(problem, file=document.file, place=document.place(where))

    def _span(self, terms: Mapping[str, Any]) -> tuple[date | None, int | None]:
        """The first day and the number of periods, as far as the terms give them. They are checked later."""
        start, length, labels = terms.get("start"), terms.get("horizon"), terms.get("periods")
        labels = [str(label) for label in labels] if isinstance(labels, list | tuple) else []
        if start and self._unit not in UNITS:
            raise InputError(Problem(f"this needs a time_unit of {', '.join(UNITS)}; add one", field="terms.start"))
        first = [
            dates.days[0] for dates in as_dates(labels) if self.reading.dates in (None, dates.order) or not dates.order
        ]
        with suppress(ValueError):
            first = [date.fromisoformat(str(start)[:10])]
        length = length if type(length) is int and 0 < length <= MAX_PERIODS else len(labels)
        return first[0] if len(set(first)) == 1 else None, length or None

    def _section(self, name: str, given: Any) -> Any:
        if isinstance(given, str) and given.lower().endswith(".xlsx"):
            if not (given := pointers(path := self._beside(given, "private"), given, self.reading)):
                raise InputError(
                    Problem(f"it has none of the sheets {', '.join(TABLES)}; name them so", file=str(path))
                )
        elif isinstance(given, str):
            self._private_files[name] = read_document(self._beside(given, "private"), self.reading)
            given = self._private_files[name].data
        if not isinstance(given, Mapping):
            return given
        section = dict(given)
        for title in _NAMED:
            if table := self._table(section.get(title), title):
                section[title] = self._kept(
                    name, table, read_records(*table, name, title, _fields(title), self.reading)
                )
            if isinstance(section.get(title), Mapping):
                section[title] = {
                    k: dict(own) if isinstance(own, Mapping) else own for k, own in section[title].items()
                }
                for key, own in section[title].items():
                    self._series(name, own, (title, key), key)
        items = section.get("items") if isinstance(section.get("items"), dict) else None
        if table := self._table(section.get("bom"), "bom"):
            del section["bom"]
            bill = self._kept(name, table, read_bill(*table, name, list(items or [name]), self.reading))
            _merge(items or {name: section}, "uses", bill, "the bill of materials")
        if items and _pointer(section.get("demand")):
            _merge(
                items, "demand", self._read(section.pop("demand"), name, list(items), ("demand",)), "the demand table"
            )
        self._series(name, section, (), name)
        return section

    def _table(self, given: Any, title: str) -> tuple[Path, TableFile] | None:
        source = checked(TableFile, pointer, title) if (pointer := _pointer(given)) else None
        return (self._beside(source.file, title), source) if source else None

    def _kept(self, name: str, table: tuple[Path, TableFile], records: Records) -> dict[str, Any]:
        sheet = f"sheet '{table[1].sheet}', " if table[1].sheet else ""
        self._places |= {(name, field): (str(table[0]), sheet + place) for field, place in records.places.items()}
        return records.fields

    def _series(self, name: str, fields: Any, where: Location, item: str) -> None:
        for field in SERIES_FIELDS if isinstance(fields, dict) else ():
            if _pointer(fields.get(field)) and (found := self._read(fields.pop(field), name, [item], (*where, field))):
                fields[field] = found[item]

    def _read(self, given: Any, name: str, items: list[str], where: Location) -> dict[str, Timed]:
        source = checked(SeriesFile, _pointer(given), *where)
        try:
            path = self._beside(source.file, dotted(where))
            return read_series(path, source, name, items, str(where[-1]), self._unit, self.reading)
        except InputError as error:
            sheet = f"sheet '{source.sheet}', " if source.sheet else ""
            found = (
                replace(p, field=p.field or dotted(where), place=p.place and sheet + p.place) for p in error.problems
            )
            raise InputError(*found) from None

    def _beside(self, name: str, field: str | None) -> Path:
        """A scenario may come from a partner, so it cannot point outside its own folder."""
        path = self._folder / name
        if "\x00" in name or not path.resolve().is_relative_to(self._folder.resolve()):
            raise InputError(Problem(f"'{name}' is outside the scenario's folder; move it there", field=field))
        return path


def _pointer(value: Any) -> Mapping[str, Any] | None:
    pointer = {"file": value} if isinstance(value, str) else value
    target = pointer.get("file") if isinstance(pointer, Mapping) else None
    return pointer if isinstance(target, str) and target.lower().endswith(cells.SUFFIXES) else None


def _fields(title: str) -> list[str]:
    from lotpact.agents.costs.lots.fields import Capacity, Input, Item  # which only lot sizing needs

    return list(dict.fromkeys(field_names(Item if title == "items" else Input if title == "inputs" else Capacity)))


def _merge(items: Mapping[str, Any], field: str, values: Mapping[str, Any], table: str) -> None:
    for item, value in values.items():
        if isinstance(items[item], dict) and items[item].setdefault(field, value) is not value:
            raise InputError(Problem(f"this is also in {table}; give it in one place", field=f"items.{item}.{field}"))


def _holders(section: Any) -> Iterator[dict[str, Any]]:
    """The mappings in a section that may hold a series."""
    if isinstance(section, dict):
        yield section
        for title in _NAMED:
            named = section.get(title)
            yield from (own for own in (named.values() if isinstance(named, dict) else ()) if isinstance(own, dict))
