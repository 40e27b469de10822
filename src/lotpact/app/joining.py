"""Files from the organiser, wherever on the page they are dropped: an invitation, or the terms alone."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from lotpact.app.drops import Upload
from lotpact.app.folder import RUNS, Folder
from lotpact.core.atomic import write
from lotpact.core.errors import InputError, Problem
from lotpact.files.documents import parse_yaml
from lotpact.folders import acceptance, formats, invitations, layout


def _keys_in(upload: Upload) -> set[str]:
    if upload.name.lower().endswith((".yaml", ".yml")) and b"run:" in upload.content:
        with suppress(InputError):
            document = parse_yaml(upload.content.decode("utf-8-sig", errors="replace"))
            return set(document) if isinstance(document, dict) else set()
    return set()


def is_from_organiser(uploads: Sequence[Upload]) -> bool:
    return any("invited" in keys or {"run", "keys"} <= keys for keys in map(_keys_in, uploads))


def take(folder: Folder, uploads: Sequence[Upload]) -> None:
    if len(uploads) != 1:
        raise InputError("the organiser's file must come by itself; drop it alone, and then the others")
    (upload,) = uploads
    if not is_from_organiser(uploads):
        raise InputError(Problem("this is no invitation; drop the file that the organiser sent", file=upload.name))
    is_invitation = "invited" in _keys_in(upload)
    if not folder.is_firm:
        _check_may_join(folder, upload, is_invitation)
    with TemporaryDirectory(prefix=".", dir=folder.root) as scratch:
        path = Path(scratch, layout.PUBLIC)
        write(path, upload.content)
        try:
            if is_invitation:
                folder.notices[None] += invitations.join(path, folder.root).notices
            else:
                acceptance.take_new_terms(folder.root, formats.read_charter(scratch))
        except InputError as error:
            raise InputError(*(replace(own, file=upload.name) for own in error.problems)) from None
    folder.notices[None].append(f"The terms are now those of {upload.name}.")


def _check_may_join(folder: Folder, upload: Upload, is_invitation: bool) -> None:
    if not is_invitation:
        raise InputError(Problem("these are terms alone; ask the organiser for your invitation", file=upload.name))
    if folder.scenarios() or folder.partnerships() or folder.path(RUNS).exists():
        message = "a firm needs a folder of its own; start 'lotpact app' in an empty one, and drop this there"
        raise InputError(Problem(message, file=upload.name))
