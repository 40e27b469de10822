"""What each dropped file is for. That is worked out on a copy, so that a drop is carried out whole or not at all."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from lotpact.app.drops import Changes, Question, Unclear, is_table, is_workbook_of_tables
from lotpact.app.folder import is_scenario
from lotpact.app.homes import Home
from lotpact.core.errors import InputError, Problem, refuse
from lotpact.files.layouts import likeness
from lotpact.files.network_workbook import first_sheet, likely_titles, mentions_in_file
from lotpact.files.reports import TableRead
from lotpact.files.text import Reading
from lotpact.folders import layout
from lotpact.loading.opening import open_scenario

TABLE_WORDS = {
    "items": "items",
    "inputs": "inputs",
    "resources": "resources",
    "bom": "a bill of materials",
    "demand": "demand",
    "forecast": "a forecast, which orders use up",
    "receipts": "receipts, which are on their way",
    "done": "what was done since the last agreement",
}
SOLE_FACILITY = "works"
"""The name of a facility that nothing names."""
_ALIKE = 0.6
"""Two files have the same layout if they have this share of their headings in common."""
_IN_PLACE_OF = "in place of "


class Sorter:
    """Works out the `Changes` that some files make to a home. ``answers`` are to its earlier questions."""

    def __init__(self, home: Home, answers: Mapping[str, str], *, only_adds: bool = False) -> None:
        self._home = home
        self._answers = answers
        self._only_adds = only_adds
        self._changes = Changes()
        self._questions: list[Question] = []

    def sort(self, paths: Sequence[Path], targets: Mapping[Path, str] | None = None) -> Changes:
        """Raises `Unclear`, or refuses a file by name. ``targets`` has the files whose places are given.

        Documents come first, since they may name the other files.
        """
        targets = targets or {}
        waiting = sorted(
            (path for path in paths if path not in targets), key=lambda path: (is_table(path), not is_scenario(path))
        )
        with self._home.trial() as trial:
            for path, file in targets.items():
                self._store(trial, path, file)
            self._place_named(trial, waiting)
            if main := next((path for path in waiting if self._can_be_main(path)), None):
                self._place_main(trial, main)
                waiting.remove(main)
                self._place_named(trial, waiting)
            refuse(self._unusable(path) for path in waiting if not is_table(path))
            for path in waiting:
                self._place_table(trial, path)
        if self._questions:
            raise Unclear(self._questions)
        return self._changes

    def _place_named(self, trial: Home, waiting: list[Path]) -> None:
        """Take those off the list that the scenario names. Each of them may name more."""
        while True:
            files = trial.files()
            path = next((path for path in waiting if any(Path(file).name == path.name for file in files)), None)
            if path is None:
                return
            waiting.remove(path)
            namesakes = {file: file for file in files if Path(file).name == path.name}
            which = Question(f"which {path.name}", f"Which file does {path.name} replace?", namesakes)
            if file := self._answer(which, is_clear=len(namesakes) == 1):
                self._store(trial, path, file)

    def _can_be_main(self, path: Path) -> bool:
        if self._home.name is None:
            return is_workbook_of_tables(path) if is_table(path) else not is_scenario(path)
        main = self._home.main
        is_replaced = main is None or main.name in self._changes.files
        return is_scenario(path) and not is_replaced

    def _place_main(self, trial: Home, path: Path) -> None:
        main = trial.main
        if self._home.name is None:
            file = Path(layout.PRIVATE).with_suffix(path.suffix.lower()).name
            if main and main.name != file:
                main.unlink()
            self._store(trial, path, file)
        elif main and main.suffix.lower() == path.suffix.lower():
            self._store(trial, path, main.name)
        else:
            message = "this is a scenario of another kind of file; drop it on the first page, to open it as a new one"
            raise InputError(Problem(message, file=path.name))

    def _unusable(self, path: Path) -> Problem:
        if self._home.name is None and is_scenario(path):
            return Problem("this is a whole scenario, and not the firm's own figures; leave it out", file=path.name)
        return Problem("nothing names this file, so it would not be read; name it, or leave it out", file=path.name)

    def _store(self, trial: Home, path: Path, file: str) -> None:
        if not trial.path(file).exists():
            self._refuse_namesake(path, file)
            fate = "was added" if file == path.name else f"was added as {file}"
        elif trial.path(file).read_bytes() == path.read_bytes():
            fate = "is the same as before"
        else:
            fate = "took the place of the earlier one" if file == path.name else f"took the place of {file}"
        self._changes.told.append(f"{path.name} {fate}.")
        self._changes.files[file] = path.read_bytes()
        trial.store(file, path.read_bytes())

    def _place_table(self, trial: Home, path: Path) -> None:
        """A table takes the place of the one with its layout. Any other is added as what its name says."""
        if is_scenario(path) or (is_workbook_of_tables(path) and not self._alike(trial, path)):
            message = (
                "this holds several tables or facilities, and the scenario has no place for it; drop it on its own"
            )
            raise InputError(Problem(message, file=path.name))
        titles = likely_titles(path, first_sheet(path, Reading()))
        alike = [] if self._only_adds else self._alike(trial, path)
        if len(titles) == 1:
            alike = [file for file in alike if _may_be(self._uses(file), titles[0])]
        likely = [_IN_PLACE_OF + file for file in alike] or titles
        choices = {value: TABLE_WORDS.get(value, value) for value in (*likely, *TABLE_WORDS)}
        choices |= {_IN_PLACE_OF + file: _IN_PLACE_OF + file for file in self._replaceable(trial)}
        what = self._answer(Question(f"what {path.name}", f"What is {path.name}?", choices), is_clear=len(likely) == 1)
        if what and what.startswith(_IN_PLACE_OF):
            self._replace(trial, path, what.removeprefix(_IN_PLACE_OF))
        elif what:
            self._add_table(trial, path, what)

    def _uses(self, file: str) -> list[TableRead]:
        return [table for table in self._tables if Path(table.file) == Path(file)]

    @cached_property
    def _tables(self) -> Sequence[TableRead]:
        """As they were read before the drop."""
        return self._home.check().tables if self._home.main and self._home.main.exists() else ()

    def _replace(self, trial: Home, path: Path, file: str) -> None:
        """A workbook cannot have the name of a text file, nor the reverse, so it is added as what that was."""
        if _is_workbook(path) == _is_workbook(Path(file)):
            self._store(trial, path, file)
            return
        uses = self._uses(file)
        if not uses or any(table.item or table.table not in TABLE_WORDS for table in uses):
            raise InputError(
                Problem(f"this should take the place of {file}; choose a file of the same kind", file=path.name)
            )
        entries = [{"file": path.name, "table": table.table, "facility": table.facility} for table in uses]
        self._add(trial, path, [{"file": file, "table": "none"}, *entries], f"{path.name} took the place of {file}.")

    def _replaceable(self, trial: Home) -> list[str]:
        """The tables that this drop has not replaced yet."""
        return [file for file in trial.files() if file not in self._changes.files and is_table(Path(file))]

    def _alike(self, trial: Home, path: Path) -> list[str]:
        """Those of them whose layout is nearest to a table's."""
        scores = {file: likeness(path, trial.path(file)) for file in self._replaceable(trial)}
        return [file for file, score in scores.items() if score >= _ALIKE and score == max(scores.values())]

    def _add_table(self, trial: Home, path: Path, title: str) -> None:
        entry = {"file": path.name, "table": title}
        words = f"{path.name} was added as {TABLE_WORDS[title]}"
        if self._home.name and mentions_in_file(path, Reading(), None) is None:
            names = facilities_of(trial) or [SOLE_FACILITY]
            whose = Question(f"whose {path.name}", f"Whose is {path.name}?", {name: name for name in names})
            facility = self._answer(whose, is_clear=len(names) == 1)
            if facility is None:
                return
            entry["facility"] = facility
            words += f", for {facility}"
        self._add(trial, path, [entry], f"{words}.")

    def _add(self, trial: Home, path: Path, entries: list[dict[str, str]], told: str) -> None:
        self._refuse_namesake(path, path.name)
        added = Changes({path.name: path.read_bytes()}, entries)
        if trial.main is None:
            added.files[layout.PRIVATE] = b"# The tables are listed in tables.yaml.\n{}\n"
        added.make(trial)
        self._changes.files |= added.files
        self._changes.tables += entries
        self._changes.told.append(told)

    def _refuse_namesake(self, path: Path, file: str) -> None:
        """A scenario with no folder of its own must not get a file that may be another scenario's."""
        home = self._home
        is_among_others = home.name is not None and not home.has_own_folder
        if is_among_others and home.path(file).exists() and home.path(file).read_bytes() != path.read_bytes():
            raise InputError(Problem("the folder has another file of this name; rename this one", file=path.name))

    def _answer(self, question: Question, *, is_clear: bool) -> str | None:
        if self._answers.get(question.key) in question.choices:
            return self._answers[question.key]
        if is_clear:
            return next(iter(question.choices))
        self._questions.append(question)
        return None


def _may_be(uses: Sequence[TableRead], title: str) -> bool:
    """Whether a file that is read in some ways may be a table of some title. A lone forecast is read as demand."""
    read_as = {"resources" if table.table == "capacity" else table.table for table in uses}
    is_lone_forecast = title == "forecast" and any("forecast" in table.file.casefold() for table in uses)
    return not read_as or title in read_as or is_lone_forecast


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def facilities_of(home: Home) -> list[str]:
    with suppress(InputError):
        facilities = open_scenario(home.to_run, None, None, Reading()).document.data.get("facilities")
        if isinstance(facilities, Mapping):
            return list(map(str, facilities))
    return []


def is_alike(path: Path, other: Path) -> bool:
    return is_table(path) and is_table(other) and likeness(path, other) >= _ALIKE
