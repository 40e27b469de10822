"""What was read of a scenario or of one firm's folder, what is wrong with it, and what looks like a slip."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lotpact import catalog
from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, Problem
from lotpact.core.outcome import RESULT_VERSION
from lotpact.files.confirmed import ConfirmedMapping, add_confirmed, confirmed_for
from lotpact.files.reports import TableRead
from lotpact.files.text import Reading
from lotpact.folders import formats, own_figures
from lotpact.loading.scenarios import load_with
from lotpact.networks.public import Public
from lotpact.networks.scenario import Private
from lotpact.weekly.history import FolderHistory


@dataclass(frozen=True)
class Check:
    """``problems`` stop a run. ``slips`` do not, but are seldom meant.

    What is ``unconfirmed`` in the tables is also among the problems if reading is strict, and else among the warnings.
    ``mappings`` is the file in which confirmed mappings are kept.
    """

    tables: tuple[TableRead, ...]
    problems: tuple[Problem, ...]
    slips: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    unconfirmed: tuple[Problem, ...] = ()
    mappings: Path | None = None

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def status(self) -> str:
        if self.problems:
            return "problems"
        return "unconfirmed" if self.unconfirmed else "ok"

    @property
    def general_problems(self) -> list[Problem]:
        """Those that the report of no table has."""
        of_tables = [*self.unconfirmed, *(problem for table in self.tables for problem in table.problems)]
        known = {problem.without_advice().message for problem in of_tables}
        return [problem for problem in self.problems if problem.without_advice().message not in known]

    @property
    def general_notes(self) -> list[str]:
        """Those that the report of no table has."""
        of_tables = {note for table in self.tables for note in table.notes}
        return [note for note in self.notes if note not in of_tables]

    def to_dict(self) -> dict[str, Any]:
        rest = {field: list(getattr(self, field)) for field in ("slips", "notes", "warnings")}
        return {
            "version": RESULT_VERSION,
            "status": self.status,
            "tables": [table.to_dict() for table in self.tables],
            "problems": list(map(_as_dict, self.problems)),
            "unconfirmed": list(map(_as_dict, self.unconfirmed)),
            **rest,
        }


def _as_dict(problem: Problem) -> dict[str, Any]:
    told = {field: getattr(problem, field) for field in ("message", "facility", "field", "file", "place")}
    return told | {"answers": [answer._asdict() for answer in problem.answers]}


def check(
    path: Pathlike,
    *,
    plugins: Plugins = (),
    system: str | None = None,
    terms: Mapping[str, Any] | None = None,
    strict: bool = False,
    confirm: bool = False,
    **options: str | None,
) -> Check:
    """Read a scenario, or one firm's folder, without running it. The arguments are those of `lotpact.load`.

    With ``confirm``, the mapping that is proposed for each table that can be read is first saved beside the scenario.
    """

    def read() -> Check:
        return check_with(Path(path), Reading(strict=strict, **options), plugins, system, terms)  # type: ignore[arg-type]

    found = read()
    proposed = proposals_in(found.tables)
    if not confirm or not proposed or not found.mappings:
        return found
    add_confirmed(found.mappings, proposed)
    return read()


def proposals_in(tables: Sequence[TableRead]) -> list[ConfirmedMapping]:
    """The mappings of those tables that could be read, ready to be saved."""
    return [confirmed_for(own.source, own.mapping) for own in tables if own.source and own.mapping and not own.problems]


def check_with(
    path: Path,
    reading: Reading,
    plugins: Plugins = (),
    system: str | None = None,
    terms: Mapping[str, Any] | None = None,
) -> Check:
    """Any mappings in the ``reading`` are tried in place of those that are saved."""
    problems: tuple[Problem, ...] = ()
    found: list[str] = []
    try:
        if path.is_dir():
            history = _history_in(path, plugins, reading)
            try:
                found += _slips_of_firm(history)
            finally:
                reading = history.reading
        else:
            scenario = load_with(path, reading, plugins, system, terms)
            found += catalog.system(scenario.public.system).slips(scenario)
    except InputError as error:
        problems = error.problems
    return Check(
        tables=tuple(reading.tables),
        problems=problems,
        slips=(*dict.fromkeys(slip for table in reading.tables for slip in table.slips), *found),
        notes=tuple(dict.fromkeys(note for _, note in reading.notes)),
        warnings=tuple(dict.fromkeys(reading.assumed)),
        unconfirmed=tuple(reading.unconfirmed),
        mappings=next(iter(reading.files_of_mappings), None),
    )


def _history_in(home: Path, plugins: Plugins, asked: Reading) -> FolderHistory:
    name = str(formats.read_login(home).facility)
    known = load_plugins(plugins)

    def section(public: Public[Any], reading: Reading) -> Private:
        reading.confirmed.extend(asked.confirmed)
        return own_figures.own_section(home, public, name, known, replace(reading, strict=asked.strict), make_key=False)

    return FolderHistory(home, name, formats.read_charter(home).public(), section)


def _slips_of_firm(history: FolderHistory) -> Iterable[str]:
    if history.name not in history.public.names:
        return ()
    costs = history.prepare(None, None).costs
    return catalog.system(history.public.system).slips_of_firm(history.public, history.name, costs)
