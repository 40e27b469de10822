"""A scenario's document with the files beside it that its private sections name."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lotpact.core.errors import InputError, Problem, about
from lotpact.fields.values import checked
from lotpact.files.calendar import Calendar
from lotpact.files.documents import Document, read_document
from lotpact.files.network_workbook import sheet_references
from lotpact.files.references import TABLES, TableAnswer
from lotpact.files.text import Reading
from lotpact.loading.answers import with_lines_to_paste
from lotpact.loading.assigning import path_beside, with_assigned_tables
from lotpact.loading.doubts import as_warning, unconfirmed_in
from lotpact.loading.holders import files_named_in
from lotpact.loading.periods import place_series
from lotpact.loading.tables import FilePlace, SectionReader


class ScenarioFile:
    """Reads in the files that a scenario names, and remembers where each field came from."""

    def __init__(self, document: Document, folder: Path, reading: Reading) -> None:
        self.document = document
        self.reading = reading
        self._folder = folder
        self._private_files: dict[str, Document] = {}
        self._table_places: dict[str, dict[str, FilePlace]] = {}  # by facility, and then by dotted field

    def sections(
        self, given: Mapping[str, Any], terms: Mapping[str, Any], *, strict: bool = False
    ) -> tuple[dict[str, Any], dict[str, Any], list[Problem]]:
        """The sections with their files read in, the terms with the periods that those come to, and what is wrong.

        ``given`` has each facility's ``private`` as it is written. A section that has a problem is left out.
        """
        calendar = Calendar.written_in(terms)
        sections = {}
        problems: list[Problem] = []
        for facility, private in given.items():
            try:
                with about(facility=facility):
                    sections[facility] = self._section(facility, private, calendar)
            except InputError as error:
                problems += error.problems
        unconfirmed = [with_lines_to_paste(problem) for problem in unconfirmed_in(self.reading.tables)]
        self.reading.unconfirmed.extend(unconfirmed)
        if strict or self.reading.strict:
            problems += unconfirmed
        else:
            self.reading.assumed.extend(map(as_warning, unconfirmed))
        try:
            terms = place_series(sections, terms, calendar, self.reading)
        except InputError as error:
            raise InputError(*problems, *error.problems) from None
        return sections, terms, problems

    def _section(self, facility: str, private: Any, calendar: Calendar) -> Any:
        if isinstance(private, str):
            private = self._private_file(facility, private)
        if isinstance(private, Mapping) and "model" not in private:  # a plugged-in model may have such an argument
            private = dict(private)
            self.reading.answers.extend(answers_in(private.pop("tables", None)))
        section = with_assigned_tables(private, facility, self._folder, self.reading)
        if not isinstance(section, Mapping):
            return section  # validation says what is wrong with it
        self.reading.named.update(files_named_in(section))
        reader = SectionReader(facility, calendar, self.reading, self._path_beside)
        section = reader.read(section)
        self._table_places[facility] = reader.places
        return section

    def _private_file(self, facility: str, file: str) -> Any:
        """The section in a file of its own. That of a workbook names the workbook's sheets."""
        path = self._path_beside(file, "private")
        if not file.lower().endswith(".xlsx"):
            self._private_files[facility] = read_document(path, self.reading)
            return self._private_files[facility].data
        section = sheet_references(path, file, self.reading)
        if not section:
            raise InputError(Problem(f"it has none of the sheets {', '.join(TABLES)}; name them so", file=str(path)))
        return section

    def _path_beside(self, file: str, field: str | None) -> Path:
        return path_beside(self._folder, file, field)

    def locate(self, problem: Problem) -> Problem:
        """Add the file and the line or cell to a problem that has only a facility and a field."""
        problem = with_lines_to_paste(problem)
        if problem.file not in (None, self.document.file) or problem.place:
            return replace(problem, file=problem.file or self.document.file)
        field = problem.field or ""
        if in_table := self._place_in_table(problem.facility or "", field):
            return replace(problem, file=in_table.file, place=in_table.place)
        document = self.document
        where = problem.where or tuple(part for part in field.split(".") if part)
        if problem.facility in self._private_files and where[:1] != ("suppliers",):
            document = self._private_files[problem.facility]
        elif problem.facility is not None:
            starts_at_facility = problem.outline or where[:1] in (("suppliers",), ("private",))
            if not starts_at_facility:
                where = ("private", *where)
            where = ("facilities", problem.facility, *where)
        return replace(problem, file=document.file, place=document.place(where))

    def _place_in_table(self, facility: str, field: str) -> FilePlace | None:
        """Where a table gave a field such as ``items.bolt.demand 3``, or else the closest thing around it."""
        places = self._table_places.get(facility, {})
        ends = [position for position, letter in enumerate(field) if letter in ". "]
        for end in (len(field), *reversed(ends)):
            if field[:end] in places:
                return places[field[:end]]
        return None


def answers_in(tables: Any) -> list[TableAnswer]:
    """The validated entries of the key ``tables``, given its value."""
    if tables is None:
        return []
    if not isinstance(tables, list):
        message = "write a list, with an entry such as {file: orders.csv, ignore: [Buyer]} for each table"
        raise InputError(Problem(message, field="tables"))
    return [checked(TableAnswer, entry, "tables", position) for position, entry in enumerate(tables)]
