"""A scenario's document with the files beside it that its private sections point to."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError, Problem, about
from lotpact.core.phrasing import number
from lotpact.fields.values import MAX_PERIODS, checked
from lotpact.files.calendar import UNITS, Horizon, Timed, first_day
from lotpact.files.documents import Document, read_document
from lotpact.files.extracts import TableAnswer
from lotpact.files.labels import as_dates
from lotpact.files.network_workbook import TABLES, pointers
from lotpact.files.text import Reading
from lotpact.loading.tables import SectionReader, holders, with_line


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
        waiting = [
            (name, own, f)
            for name, section in sections.items()
            for own in holders(section)
            for f in own
            if isinstance(own[f], Timed)
        ]
        if waiting or terms.get("start"):
            terms = self._place(waiting, sections, dict(terms))
        return sections, dict(terms), problems

    def _place(
        self, waiting: list[tuple[str, dict[str, Any], str]], sections: Mapping[str, Any], terms: dict[str, Any]
    ) -> dict[str, Any]:
        """Put each table's series on the one horizon, which open orders do not stretch."""
        listed = max(
            (
                len(own["demand"])
                for section in sections.values()
                for own in holders(section)
                if isinstance(own.get("demand"), list)
            ),
            default=0,
        )
        series = [own[field] for _, own, field in waiting]
        spanning = [own[field] for _, own, field in waiting if field != "receipts" and own[field].axis]
        axes = {
            id(own[field].axis): own[field].axis for _, own, field in waiting if field == "demand" and own[field].axis
        }
        self.reading.first_days.extend(
            first_day(axis.first, self._unit) for axis in axes.values() if axis.kind == "dated"
        )
        start, length = self._span(terms)
        horizon = Horizon(
            [own for own in series if not own.open or own in spanning] if spanning or (start and length) else series,
            self._unit,
            start,
            length,
            listed,
        )
        groups = defaultdict[tuple[str, str, str], list[Timed]](list)
        for name, own, field in waiting:
            groups[name, own[field].file, field] += [own[field]] * (field in ("demand", "receipts"))
            with about(facility=name):
                own[field] = horizon.place(own[field])[0]
        for (name, file, field), own_series in groups.items():
            if own_series:
                self._account_for(name, file, field, own_series, horizon)
        if start and terms.get("start"):
            terms["start"] = start
        return ({"periods": horizon.labels} if horizon.labels else {}) | terms

    def _account_for(self, name: str, file: str, field: str, series: list[Timed], horizon: Horizon) -> None:
        values, before, after = zip(*map(horizon.place, series), strict=True)
        said = f"Read {Path(file).name} for {name}: {horizon.describe(series, field)}."
        if field == "demand" and not any(map(any, values)) and sum(before) + sum(after):
            message = (
                f"all of its demand lies outside the horizon ({horizon.describe(series, field)}); check its "
                "dates, and the terms start and horizon"
            )
            raise InputError(Problem(message, name, field, file))
        self.reading.notes.append((name, said))
        if series[0].doubtful and not series[0].open and sum(before):
            self.reading.assumed.append(
                f"{Path(file).name} has {number(sum(before))} due before the horizon, which is left out; if "
                "that is still open, add overdue: true to the reference."
            )

    def locate(self, problem: Problem) -> Problem:
        """Add the file and the line or cell to a problem that has only a facility and a field."""
        problem = with_line(problem)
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
        if start:
            readings = [
                dates
                for dates in as_dates([str(start)])
                if self.reading.dates in (None, dates.order) or not dates.order
            ]
            if len(first := list({dates.days[0] for dates in readings})) != 1:
                fix = (
                    "say --dates day-first or month-first, or write it as 2027-01-04"
                    if first
                    else "write one such as 2027-01-04"
                )
                raise InputError(
                    Problem(f"'{start}' is {'ambiguous' if first else 'not a date'}; {fix}", field="terms.start")
                )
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
        self.reading.answers.extend(answers_in(given.get("tables") if "model" not in given else None))
        reader = SectionReader(name, self._unit, self.reading, self._beside)
        section = reader.read({key: value for key, value in given.items() if key != "tables" or "model" in given})
        self._places |= {(name, field): place for field, place in reader.places.items()}
        return section

    def _beside(self, name: str, field: str | None) -> Path:
        """A scenario may come from a partner, so it cannot point outside its own folder."""
        path = self._folder / name
        if "\x00" in name or not path.resolve().is_relative_to(self._folder.resolve()):
            raise InputError(Problem(f"'{name}' is outside the scenario's folder; move it there", field=field))
        return path


def answers_in(given: Any) -> list[TableAnswer]:
    if not isinstance(given, list | None):
        raise InputError(
            Problem(
                "write a list, with an entry such as {file: orders.csv, ignore: [Buyer]} for each table", field="tables"
            )
        )
    return [checked(TableAnswer, entry, "tables", place) for place, entry in enumerate(given or ())]
