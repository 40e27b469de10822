"""The page's folder, and the scenarios in it. All that it keeps are ordinary files, and all lie inside."""

import re
from collections import defaultdict
from contextlib import suppress
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

from lotpact.core.atomic import move
from lotpact.core.errors import InputError, Problem
from lotpact.files import cells, confirmed, documents
from lotpact.files.headers import headed
from lotpact.files.network_workbook import is_network
from lotpact.files.sheets import read_sheets
from lotpact.files.text import Reading
from lotpact.folders import layout
from lotpact.weekly.ledger import HISTORY

SUFFIXES = (*documents.SUFFIXES, *cells.SUFFIXES)
OVERLAY = ".page.yaml"
"""Behind the name of a scenario's file: what the page has added to it."""
OWN_OVERLAY = "page.yaml"
"""The same in a scenario's own folder, which it marks as one."""
AFTER = ".after.json"
EARLIER = "earlier"
RUNS = "runs"
_KEPT = (
    layout.CREDENTIALS,
    layout.BLUR_KEY,
    layout.PUBLIC_KEY,
    layout.ADMIN,
    layout.ACCEPTED,
    layout.FIRST_OFFERED,
    layout.BROKER,
    OWN_OVERLAY,
)


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.notices = defaultdict[str | None, list[str]](list)
        """For each scenario, what has just been done to it and is still to be shown."""
        self.edit_steps = defaultdict[str | None, list[tuple[Any, Any]]](list)
        """For each scenario, its trial changes before and after each step that can be undone."""

    @property
    def is_firm(self) -> bool:
        """An empty folder becomes a firm's when an invitation is opened in it."""
        return (self.root / layout.CREDENTIALS).is_file()

    def path(self, *parts: str) -> Path:
        """Whatever a name says, and wherever a link leads, this lies inside."""
        with suppress(ValueError, OSError):
            found = self.root.joinpath(*parts)
            if found.resolve().is_relative_to(self.root) and ".." not in found.parts:
                return found
        raise InputError(Problem("this lies outside the page's folder; use a file inside it", file="/".join(parts)))

    def scenarios(self) -> list[str]:
        """The folders that the page has made for scenarios, and the files beside those that can be run."""
        paths = [
            path for path in sorted(self.root.iterdir()) if not path.is_symlink() and not path.name.startswith(".")
        ]
        return [path.name for path in paths if (path / OWN_OVERLAY).is_file() or is_scenario(path)]

    def partnerships(self) -> list[str]:
        """The folders in which this page is the organiser."""
        return sorted(
            path.parent.name for path in self.root.glob(f"[!.]*/{layout.ADMIN}") if not path.parent.is_symlink()
        )

    def retire(self, path: Path) -> None:
        """Move a file or a folder that is no longer wanted to ``earlier``."""
        if path.exists():
            self.path(EARLIER).mkdir(exist_ok=True)
            names = (self.path(EARLIER, f"{number:03}-{path.name}") for number in count(1))
            move(path, next(name for name in names if not name.exists()))

    def is_free(self, name: str) -> bool:
        """Whether a new scenario may have this name."""
        taken = (self.path(name), self.path(HISTORY, name))
        return name.lower() not in (EARLIER, RUNS, HISTORY) and not any(path.exists() for path in taken)

    def free_name(self, stem: str) -> str:
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        return next(filter(self.is_free, names))

    def shortened(self, text: object) -> str:
        """Without the folder's own path."""
        return str(text).replace(str(self.root / "_")[:-1], "")


def safe_name(name: str) -> str:
    """The last part of a name, with only letters that every file system takes."""
    return re.sub(r"[^\w .()+,&-]", "_", re.split(r"[/\\]", name)[-1])[-120:].strip(". ")


def is_own_file(name: str) -> bool:
    """Whether a name is that of a file which only lotpact writes."""
    return name.lower() in _KEPT or name.lower().endswith((OVERLAY, AFTER, confirmed.SUFFIX, layout.INVITATION))


def is_scenario(path: Path) -> bool:
    return path.is_file() and _is_scenario(path, path.stat().st_mtime_ns)


@lru_cache(1024)
def _is_scenario(path: Path, changed: int) -> bool:
    suffix = path.suffix.lower()
    if path.name.startswith((".", "~")) or is_own_file(path.name):
        return False
    if suffix in documents.SUFFIXES:
        with path.open("rb") as stream:
            head = stream.read(2**16)
        return (
            bool(re.search(rb"facilities\W|^(file|system) ?[:=]", head, re.MULTILINE)) and b"baseline_cost" not in head
        )
    if suffix not in cells.SUFFIXES or (suffix != ".xlsx" and path.stat().st_size >= 2**20):
        return False
    try:
        return _lists_facilities(path)
    except InputError as error:
        return any(problem.answers for problem in error.problems)  # as when its sheet of items has another name


def _lists_facilities(path: Path) -> bool:
    reading = Reading()
    if is_network(path, reading):
        return True
    for sheet in read_sheets(path, reading, lambda row: bool(headed(row, "facility"))):
        for row in sheet.rows[:50]:
            if headed(row, "facility") and "suppliers" in {cell.text.lower() for cell in row.values()}:
                return True
    return False
