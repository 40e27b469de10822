"""A drop of files: opening them, the questions that they may raise, and the changes that they make."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from lotpact.app.folder import SUFFIXES, Folder, is_own_file, safe_name
from lotpact.app.homes import Home
from lotpact.core.errors import InputError, Problem, about, refuse
from lotpact.files import cells
from lotpact.files.documents import read_document
from lotpact.files.network_workbook import first_sheet, titled_sheets
from lotpact.files.references import TABLES
from lotpact.files.text import Reading
from lotpact.folders import layout


class Upload(NamedTuple):
    field: str
    """Of the form."""
    name: str
    content: bytes


class Question(NamedTuple):
    key: str
    text: str
    choices: Mapping[str, str]
    """The words for each value, the likeliest first."""


class Unclear(Exception):
    """Someone has to say what some of the files are for."""

    def __init__(self, questions: Sequence[Question]) -> None:
        super().__init__()
        self.questions = questions


@dataclass
class Changes:
    """What a drop does to a scenario."""

    files: dict[str, bytes] = field(default_factory=dict)
    tables: list[dict[str, Any]] = field(default_factory=list)
    """New entries of the scenario's ``tables``."""
    told: list[str] = field(default_factory=list)
    """A sentence for each file."""

    def make(self, home: Home) -> None:
        earlier_private = home.main if home.name is None else None
        for file, content in self.files.items():
            home.store(file, content)
        if earlier_private and len(layout.private_files(home.root)) > 1:
            home.folder.retire(earlier_private)
        if self.tables:
            files = {entry["file"] for entry in self.tables}
            kept = [
                entry
                for entry in home.additions().get("tables", [])
                if not ("table" in entry and entry["file"] in files)
            ]
            home.add(tables=[*kept, *self.tables])


@contextmanager
def opened(folder: Folder, uploads: Sequence[Upload]) -> Iterator[list[Path]]:
    """The files in a scratch folder. If any of them cannot be opened, all are refused."""
    if not uploads:
        raise InputError("no file was chosen; drop in a workbook, some tables or a scenario")
    with TemporaryDirectory(prefix=".", dir=folder.root) as scratch:
        paths = []
        problems: list[Problem] = []
        for upload in uploads:
            path = Path(scratch, safe_name(upload.name))
            try:
                with about(file=upload.name):
                    _write_and_open(path, upload.content)
            except InputError as error:
                problems += [_without_folder(problem, scratch) for problem in error.problems]
            paths.append(path)
        refuse(problems)
        try:
            yield paths
        except InputError as error:
            raise InputError(*(_without_folder(problem, scratch) for problem in error.problems)) from None


def _write_and_open(path: Path, content: bytes) -> None:
    if path.suffix.lower() not in SUFFIXES or is_own_file(path.name):
        raise InputError(f"the page takes files that end in {', '.join(SUFFIXES)}, and none of its own; choose another")
    if path.exists():
        raise InputError("two files of this drop have this name; rename one")
    path.write_bytes(content)
    if not is_table(path):
        read_document(path, Reading())
    elif not first_sheet(path, Reading()).rows:
        raise InputError("it is empty; export it again")


def _without_folder(problem: Problem, scratch: str) -> Problem:
    if problem.file and Path(problem.file).is_relative_to(scratch):
        return replace(problem, file=Path(problem.file).name)
    return problem


def is_table(path: Path) -> bool:
    return path.suffix.lower() in cells.SUFFIXES


def is_workbook_of_tables(path: Path) -> bool:
    return len(titled_sheets(path, Reading()).keys() & set(TABLES)) > 1
