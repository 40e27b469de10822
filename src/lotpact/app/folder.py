"""The files that the page keeps. All are ordinary ones, and all lie in its folder."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.atomic import move, write
from lotpact.core.errors import InputError, Problem
from lotpact.files import cells, documents
from lotpact.files.documents import read_document, to_yaml
from lotpact.files.headers import headed
from lotpact.files.network_workbook import is_network, network_of_tables
from lotpact.files.sheets import read_sheets
from lotpact.files.text import Reading
from lotpact.folders import layout
from lotpact.loading.scenarios import ANSWERS

SUFFIXES = (*documents.SUFFIXES, *cells.SUFFIXES)
OVERLAY = ".page.yaml"
AFTER = ".after.json"
EARLIER = "earlier"
AUTHORITY = "authority.pem"
"""In a firm's folder: the certificate of the private authority that issued the broker's."""


class Upload(NamedTuple):
    field: str
    """Of the form."""
    name: str
    content: bytes


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.is_firm = (self.root / layout.CREDENTIALS).is_file()

    def path(self, *parts: str) -> Path:
        """Whatever a name says, and wherever a link leads, this lies inside."""
        with suppress(ValueError, OSError):
            found = self.root.joinpath(*parts)
            if found.resolve().is_relative_to(self.root) and ".." not in found.parts:
                return found
        raise InputError(Problem("this lies outside the page's folder; use a file inside it", file="/".join(parts)))

    def scenarios(self) -> list[str]:
        """The files that can be run, as opposed to those that these name."""
        return [
            path.name
            for path in sorted(self.root.iterdir())
            if not path.is_symlink() and _is_scenario(path, path.stat().st_mtime_ns)
        ]

    def scenario(self, name: str) -> Path:
        path = self.path(name)
        if not (path.is_file() and path.parent == self.root and path.suffix.lower() in SUFFIXES):
            raise InputError(
                Problem("there is no such scenario in this folder; choose one on the first page", file=name)
            )
        return path

    def to_run(self, name: str) -> Path:
        """The page's own scenario on top of the user's, if it has anything to add."""
        overlay = self._additions(name)
        return overlay if overlay.exists() else self.scenario(name)

    def additions(self, name: str | None) -> dict[str, Any]:
        """What the page has added to a scenario or, with no name, to a firm's figures."""
        path = self._additions(name)
        if not path.exists():
            return {}
        added = read_document(path, Reading()).data
        return added if isinstance(added, dict) else {}

    def add(self, name: str | None, **parts: Any) -> None:
        own = {key: value for key, value in (self.additions(name) | parts).items() if value and key != "file"}
        write(self._additions(name), to_yaml({"file": name, **own} if name else own), private=self.is_firm)

    def _additions(self, name: str | None) -> Path:
        return self.path(self.scenario(name).name + OVERLAY if name else ANSWERS)

    def store(self, name: str, content: bytes) -> str:
        """A file that is replaced moves to ``earlier``. Returns the name as it was made safe."""
        safe = re.sub(r"[^\w .()+,&-]", "_", re.split(r"[/\\]", name)[-1]).strip(". ")[-120:]
        kept = (layout.CREDENTIALS, layout.BLUR_KEY, layout.PUBLIC_KEY, layout.ADMIN)
        if Path(safe).suffix.lower() not in SUFFIXES or safe.lower() in kept or safe.lower().endswith((OVERLAY, AFTER)):
            raise InputError(
                Problem(
                    f"the page takes files that end in {', '.join(SUFFIXES)}, and none of its own; choose another",
                    file=name,
                )
            )
        target = self.path(safe)
        self.retire(target)
        write(target, content, private=self.is_firm)
        return safe

    def retire(self, path: Path) -> None:
        if path.exists():
            self.path(EARLIER).mkdir(exist_ok=True)
            names = (self.path(EARLIER, f"{number:03}-{path.name}") for number in count(1))
            move(path, next(name for name in names if not name.exists()))

    def free_name(self, stem: str, suffix: str) -> str:
        name = f"{stem}{suffix}"
        number = 1
        while self.path(name).exists():
            number += 1
            name = f"{stem}-{number}{suffix}"
        return name

    def take_in(self, uploads: Sequence[Upload]) -> str:
        """Store some files, and return the scenario among them or one that is written for them."""
        names = [self.store(upload.name, upload.content) for upload in uploads]
        if not names:
            raise InputError("no file was chosen; drop in a workbook, some tables or a scenario")
        scenarios = [name for name in names if _is_scenario(self.path(name), self.path(name).stat().st_mtime_ns)]
        if scenarios:
            return min(scenarios, key=lambda name: name.lower().endswith(cells.SUFFIXES))  # a document before a table
        if len(names) == 1 and names[0].lower().endswith(".xlsx"):
            facilities: Mapping[str, Any] = {"works": {"private": names[0]}}
        else:
            facilities = network_of_tables([self.path(name) for name in names], "works")
        terms = {"time_unit": "week", "payment": "as-you-go"}
        spec = {"version": 1, "system": "lot-sizing", "terms": terms, "facilities": facilities}
        name = self.free_name("scenario", ".yaml")
        write(self.path(name), to_yaml(spec))
        return name

    def shortened(self, text: object) -> str:
        """Without the folder's own path."""
        return str(text).replace(str(self.root / "_")[:-1], "")


@lru_cache(1024)
def _is_scenario(path: Path, changed: int) -> bool:
    suffix = path.suffix.lower()
    if not path.is_file() or path.name.startswith((".", "~")) or path.name.endswith((OVERLAY, AFTER)):
        return False
    if suffix in documents.SUFFIXES:
        with path.open("rb") as stream:
            head = stream.read(2**16)
        return bool(re.search(rb"facilities\W|^file:", head, re.MULTILINE)) and b"baseline_cost" not in head
    if suffix not in cells.SUFFIXES or (suffix != ".xlsx" and path.stat().st_size >= 2**20):
        return False
    with suppress(InputError):
        return _lists_facilities(path)
    return False


def _lists_facilities(path: Path) -> bool:
    reading = Reading()
    if is_network(path, reading):
        return True
    for sheet in read_sheets(path, reading, lambda row: bool(headed(row, "facility"))):
        for row in sheet.rows[:50]:
            if headed(row, "facility") and "suppliers" in {cell.text.lower() for cell in row.values()}:
                return True
    return False
