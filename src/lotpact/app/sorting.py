"""What each dropped file is for. That is worked out on a copy, so that a drop is carried out whole or not at all."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from lotpact.app.drops import Changes, Question, Unclear, is_table, is_workbook_of_tables
from lotpact.app.folder import is_scenario
from lotpact.app.homes import Home
from lotpact.core.errors import InputError, Problem, refuse
from lotpact.files.layouts import likeness
from lotpact.files.network_workbook import first_sheet, likely_titles, mentions_in_file
from lotpact.files.text import Reading
from lotpact.folders import layout
from lotpact.loading.opening import open_scenario

TITLES = {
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

    def sort(self, paths: Sequence[Path]) -> Changes:
        """Documents come first, since they may name the other files. Raises `Unclear`, or refuses a file by name."""
        waiting = sorted(paths, key=lambda path: (is_table(path), not is_scenario(path)))
        with self._home.trial() as trial:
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
            by_name = {Path(file).name: file for file in trial.files()}
            path = next((path for path in waiting if path.name in by_name), None)
            if path is None:
                return
            waiting.remove(path)
            self._store(trial, path, by_name[path.name])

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
            return Problem(
                "these are terms or a whole scenario, and not the firm's own figures; leave it out", file=path.name
            )
        return Problem("nothing names this file, so it would not be read; name it, or leave it out", file=path.name)

    def _store(self, trial: Home, path: Path, file: str) -> None:
        if not trial.path(file).exists():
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
            alike = [file for file in alike if _may_be(trial.path(file), titles[0])]
        likely = [_IN_PLACE_OF + file for file in alike] or titles
        choices = {value: TITLES.get(value, value) for value in (*likely, *TITLES)}
        choices |= {_IN_PLACE_OF + file: _IN_PLACE_OF + file for file in self._replaceable(trial, path)}
        what = self._answer(Question(f"what {path.name}", f"What is {path.name}?", choices), is_clear=len(likely) == 1)
        if what and what.startswith(_IN_PLACE_OF):
            self._store(trial, path, what.removeprefix(_IN_PLACE_OF))
        elif what:
            self._add_table(trial, path, what)

    def _replaceable(self, trial: Home, path: Path) -> list[str]:
        """The tables of the same kind of file that this drop has not replaced yet."""
        files = [file for file in trial.files() if file not in self._changes.files and is_table(Path(file))]
        return [file for file in files if (Path(file).suffix.lower() == ".xlsx") == (path.suffix.lower() == ".xlsx")]

    def _alike(self, trial: Home, path: Path) -> list[str]:
        """Those of them whose layout is nearest to a table's."""
        scores = {file: likeness(path, trial.path(file)) for file in self._replaceable(trial, path)}
        return [file for file, score in scores.items() if score >= _ALIKE and score == max(scores.values())]

    def _add_table(self, trial: Home, path: Path, title: str) -> None:
        entry = {"file": path.name, "table": title}
        words = f"{path.name} was added as {TITLES[title]}"
        if self._home.name and mentions_in_file(path, Reading(), None) is None:
            names = facilities_of(trial) or [SOLE_FACILITY]
            whose = Question(f"whose {path.name}", f"Whose is {path.name}?", {name: name for name in names})
            facility = self._answer(whose, is_clear=len(names) == 1)
            if facility is None:
                return
            entry["facility"] = facility
            words += f", for {facility}"
        if self._home.path(path.name).exists() and not self._home.has_own_folder and self._home.name:
            raise InputError(Problem("the folder has another file of this name; rename this one", file=path.name))
        added = Changes({path.name: path.read_bytes()}, [entry])
        if trial.main is None:
            added.files[layout.PRIVATE] = b"# The tables are listed in tables.yaml.\n{}\n"
        added.make(trial)
        self._changes.files |= added.files
        self._changes.tables.append(entry)
        self._changes.told.append(f"{words}.")

    def _answer(self, question: Question, *, is_clear: bool) -> str | None:
        if self._answers.get(question.key) in question.choices:
            return self._answers[question.key]
        if is_clear:
            return next(iter(question.choices))
        self._questions.append(question)
        return None


def _may_be(path: Path, title: str) -> bool:
    """Whether neither the name nor the headings of a table say that it is another."""
    titles = likely_titles(path, first_sheet(path, Reading()))
    return not titles or title in titles


def facilities_of(home: Home) -> list[str]:
    with suppress(InputError):
        facilities = open_scenario(home.to_run, None, None, Reading()).document.data.get("facilities")
        if isinstance(facilities, Mapping):
            return list(map(str, facilities))
    return []


def is_alike(path: Path, other: Path) -> bool:
    return is_table(path) and is_table(other) and likeness(path, other) >= _ALIKE
