"""The outline of a scenario file, and the files beside it that a private section may point to."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from lotpact.core.errors import InputError, Problem, about
from lotpact.core.messages import Frozen
from lotpact.files import cells
from lotpact.files.documents import Document, read_document
from lotpact.files.series import SeriesFile, read_series
from lotpact.files.text import Reading
from lotpact.networks.fields import Count, Location, Name, checked, dotted

SCENARIO_VERSION = 1
SERIES_FIELDS = ("demand", "setup_cost", "holding_cost", "order_cost")
_MAY_BE_EMPTY = BeforeValidator(lambda value: {} if value is None else value)


def _names(value: Any) -> Any:
    """Accept one name for a list, and a name that JSON or TOML holds as a whole number."""
    names = [] if value is None else [value] if type(value) in (str, int) else value
    return [str(name) if type(name) is int else name for name in names] if isinstance(names, list) else names


class FacilityOutline(Frozen):
    suppliers: Annotated[tuple[str, ...], BeforeValidator(_names)] = ()
    private: Any = None


class Outline(Frozen):
    """A scenario before its system has looked at the terms and the private sections."""

    editor_schema: str | None = Field(None, alias="$schema")
    version: Count = SCENARIO_VERSION
    system: str
    protocol: str | None = None
    terms: Annotated[dict[str, Any], _MAY_BE_EMPTY] = Field(default_factory=dict)
    facilities: dict[Name, Annotated[FacilityOutline, _MAY_BE_EMPTY]]

    @field_validator("version")
    @classmethod
    def _known(cls, version: int) -> int:
        if version > SCENARIO_VERSION:
            raise ValueError(f"this lotpact reads version {SCENARIO_VERSION}, not {version}; upgrade it")
        return version

    def topology(self) -> dict[str, tuple[str, ...]]:
        return {name: facility.suppliers for name, facility in self.facilities.items()}


class Source:
    """A scenario's document with the files that it points to. It knows where each field came from."""

    def __init__(self, document: Document, folder: Path, reading: Reading) -> None:
        self.document, self.reading, self._folder = document, reading, folder
        self.labels: dict[str, tuple[str, ...]] = {}
        self._private_files: dict[str, Document] = {}

    def section(self, name: str, given: Any) -> Any:
        """A private section with the files that it names read in."""
        with about(facility=name):
            if isinstance(given, str):
                self._private_files[name] = read_document(self._beside(given, "private"), self.reading)
                given = self._private_files[name].data
            return self._with_series(given, name, ()) if isinstance(given, Mapping) else given

    def locate(self, problem: Problem) -> Problem:
        """Add the file and the line or cell to a problem that has only a facility and a field."""
        if problem.file not in (None, self.document.file) or problem.place:
            return replace(problem, file=problem.file or self.document.file)
        document, where = self.document, problem.where or tuple(filter(None, (problem.field or "").split(".")))
        if problem.facility in self._private_files and where[:1] != ("suppliers",):
            document = self._private_files[problem.facility]
        elif problem.facility is not None:
            inside = () if where[:1] in (("suppliers",), ("private",)) or problem.outline else ("private",)
            where = ("facilities", problem.facility, *inside, *where)
        return replace(problem, file=document.file, place=document.place(where))

    def _with_series(self, fields: Mapping[str, Any], name: str, where: Location) -> dict[str, Any]:
        read = dict(fields)
        for field, value in fields.items():
            pointer = {"file": value} if isinstance(value, str) else value
            target = pointer.get("file") if isinstance(pointer, Mapping) else None
            if field in SERIES_FIELDS and isinstance(target, str) and target.lower().endswith(cells.SUFFIXES):
                read[field] = self._series(pointer, name, (*where, field))
            elif isinstance(value, Mapping) and (field == "inputs" or where == ("inputs",)):
                read[field] = self._with_series(value, name, (*where, field))
        return read

    def _series(self, pointer: Mapping[str, Any], name: str, where: Location) -> list[float]:
        source = checked(SeriesFile, pointer, *where)
        try:
            series = read_series(self._beside(source.file, dotted(where)), source, name, str(where[-1]), self.reading)
        except InputError as error:
            raise InputError(*(replace(p, field=p.field or dotted(where)) for p in error.problems)) from None
        if series.labels:
            self.labels[source.file] = series.labels
        return series.values

    def _beside(self, name: str, field: str | None) -> Path:
        """A scenario may come from a partner, so it cannot point outside its own folder."""
        path = self._folder / name
        if "\x00" in name or not path.resolve().is_relative_to(self._folder.resolve()):
            raise InputError(Problem(f"'{name}' is outside the scenario's folder; move it there", field=field))
        return path
