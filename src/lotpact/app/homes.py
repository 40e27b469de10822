"""The files of one scenario, or of a firm's own figures, and what the page has added to them."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

import lotpact
from lotpact.api.checking import Check, check_with
from lotpact.app.folder import OVERLAY, OWN_OVERLAY, SUFFIXES, Folder
from lotpact.core.atomic import write
from lotpact.core.errors import InputError, Problem
from lotpact.files import confirmed, documents
from lotpact.files.confirmed import ConfirmedMapping
from lotpact.files.documents import read_document, to_yaml
from lotpact.files.references import ANSWERS
from lotpact.files.text import Reading
from lotpact.folders import layout
from lotpact.loading.holders import files_named_in
from lotpact.networks.scenario import Scenario


@dataclass(frozen=True)
class Home:
    """A scenario that was dropped on the page has a folder of its own. One that was put there by hand has none."""

    folder: Folder
    name: str | None
    """None for a firm's own figures."""
    root: Path
    overlay: Path

    @property
    def address(self) -> str:
        """What the addresses of its screens start with."""
        return f"/scenarios/{quote(self.name, safe='')}" if self.name else ""

    @property
    def has_own_folder(self) -> bool:
        return self.overlay.name == OWN_OVERLAY

    @property
    def main(self) -> Path | None:
        """The user's own scenario, or the firm's private file."""
        if self.name is None:
            return next(iter(layout.private_files(self.root)), None)
        return self.path(str(self._overlay().get("file")) if self.has_own_folder else self.name)

    @property
    def to_run(self) -> Path:
        """The page's own scenario on top of the user's, if it has anything to add."""
        if self.name is None:
            return self.root
        return self.overlay if self.overlay.exists() else self.path(self.name)

    def path(self, file: str) -> Path:
        return self.folder.path(*self.root.relative_to(self.folder.root).parts, file)

    def check(self, trying: Sequence[ConfirmedMapping] = ()) -> Check:
        return check_with(self.to_run, Reading(strict=True, confirmed=list(trying)))

    def load(self) -> Scenario[Any]:
        return lotpact.load(self.to_run)

    def additions(self) -> dict[str, Any]:
        return {key: value for key, value in self._overlay().items() if key != "file"}

    def add(self, **parts: Any) -> None:
        own = {key: value for key, value in (self.additions() | parts).items() if value or value is False}
        if self.name and (main := self.main):
            own = {"file": main.name, **own}
        write(self.overlay, to_yaml(own), private=self.folder.is_firm)

    def _overlay(self) -> dict[str, Any]:
        added = read_document(self.overlay, Reading()).data if self.overlay.exists() else {}
        return added if isinstance(added, dict) else {}

    def store(self, file: str, content: bytes) -> None:
        """A file that is replaced moves to ``earlier``."""
        target = self.path(file)
        self.folder.retire(target)
        target.parent.mkdir(parents=True, exist_ok=True)
        write(target, content, private=self.folder.is_firm)

    def files(self) -> list[str]:
        """The main file and all that it names, whether or not they are there, and whether or not they can be read."""
        entries = self.additions().get("tables", [])
        waiting = [str(entry["file"]) for entry in entries if entry.get("table") not in (None, "none")]
        if main := self.main:
            waiting.insert(0, main.name)
        unused = {entry["file"] for entry in entries if entry.get("table") == "none" and "sheet" not in entry}
        found: list[str] = []
        for file in waiting:  # it grows as documents are read
            with suppress(InputError):
                path = self.path(file)
                if file not in found and file not in unused:
                    found.append(file)
                    if path.suffix.lower() in documents.SUFFIXES:
                        waiting += files_named_in(read_document(path, Reading()).data)
        return found

    @contextmanager
    def trial(self) -> Iterator["Home"]:
        """A copy on which a change can be tried."""
        kept = [self.overlay.name, *self.files()]
        kept += [confirmed.file_beside(self.path(file)).name for file in kept]
        with TemporaryDirectory(prefix=".", dir=self.folder.root) as scratch:
            root = Path(scratch)
            copy = replace(self, folder=Folder(root), root=root, overlay=root / self.overlay.name)
            for file in dict.fromkeys(kept):
                if self.path(file).is_file():
                    copy.path(file).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copy(self.path(file), copy.path(file))
            yield copy


def home_of(folder: Folder, name: str | None) -> Home:
    if not name:
        return Home(folder, None, folder.root, folder.path(ANSWERS))
    path = folder.path(name)
    if path.parent == folder.root and (path / OWN_OVERLAY).is_file():
        return Home(folder, name, path, folder.path(name, OWN_OVERLAY))
    if path.parent == folder.root and path.is_file() and path.suffix.lower() in SUFFIXES:
        return Home(folder, name, folder.root, folder.path(name + OVERLAY))
    raise InputError(Problem("there is no such scenario in this folder; choose one on the first page", file=name))
