"""The three places at which files are dropped: the first page, a scenario, and a firm's figures."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.responses import Response

from lotpact.app import joining
from lotpact.app.drops import Changes, Question, Unclear, Upload, is_workbook_of_tables, opened
from lotpact.app.folder import OWN_OVERLAY, Folder, is_scenario, safe_name
from lotpact.app.homes import Home, home_of
from lotpact.app.sorting import SOLE_FACILITY, Sorter, is_alike
from lotpact.app.visit import Visit, go, go_home
from lotpact.app.weeks import follow_new_files
from lotpact.core.atomic import move, write
from lotpact.core.errors import InputError
from lotpact.core.phrasing import listing
from lotpact.files import cells
from lotpact.files.documents import to_yaml

EXAMPLE = "example-"
"""What the names of the examples start with. Only a file of the same name is taken for a new version of one."""
_NEW = "/new"
_waiting: dict[str, list[Upload]] = {}
"""The files of the last drop that raised questions, under a token. Nothing is written until those are answered."""


def on_start(visit: Visit) -> Response:
    return _dropped(visit, lambda paths: _open_or_update(visit.folder, paths, visit.given))


def on_home(visit: Visit) -> Response:
    home = visit.home
    only_adds = bool(visit.given.get("add"))
    return _dropped(visit, lambda paths: _update(home, Sorter(home, visit.given, only_adds=only_adds).sort(paths)))


def _dropped(visit: Visit, take: Callable[[list[Path]], Home]) -> Response:
    uploads = visit.uploads or _waiting.get(visit.given.get("drop", ""), [])
    if "drop" in visit.given and not uploads:
        raise InputError("those files are no longer waiting, or have been taken in already; drop them again if need be")
    try:
        if joining.is_from_organiser(uploads):
            joining.take(visit.folder, uploads)
            return go()
        with opened(visit.folder, uploads) as paths:
            home = take(paths)
    except Unclear as unclear:
        token = secrets.token_hex(8)
        _waiting.clear()
        _waiting[token] = uploads
        return visit.page("drop", questions=unclear.questions, answers=visit.given | {"drop": token})
    except InputError as error:
        return visit.page("refused", status=400, problems=error.problems, is_drop=True)
    _waiting.pop(visit.given.get("drop", ""), None)
    return go_home(home)


def _update(home: Home, changes: Changes) -> Home:
    if home.name and (warning := _other_items(home, changes)):
        changes.told.append(f"{warning} The files that were replaced are in the folder “earlier”.")
    changes.make(home)
    home.folder.notices[home.name] += changes.told
    if home.name:
        follow_new_files(home)
    return home


def _open_or_update(folder: Folder, paths: Sequence[Path], answers: Mapping[str, str]) -> Home:
    """Files with the names and the items of one scenario's are its new ones. A mere likeness is asked about."""
    homes = [home_of(folder, name) for name in folder.scenarios()]
    names = {path.name for path in paths}
    by_name = [home for home in homes if names & {Path(file).name for file in home.files()}]
    candidates = by_name or [home for home in homes if _has_layouts(home, paths)]
    chosen = answers.get("scenario")
    if chosen == _NEW or not candidates:
        return _open(folder, paths, answers)
    home = next((home for home in candidates if home.name == chosen), None)
    if home:
        return _update(home, Sorter(home, answers).sort(paths))
    warning = ""
    if len(by_name) == 1:
        with suppress(InputError):  # then they are no new version of its files, but may still be a new scenario
            changes = Sorter(by_name[0], answers).sort(paths)
            warning = _other_items(by_name[0], changes)
            if not warning:
                return _update(by_name[0], changes)
    updates = {str(home.name): f"New files for {home.name}" for home in candidates}
    new = {_NEW: "A new scenario"}
    text = f"These files look like those of {listing(list(updates))}. {warning} What are they?"
    raise Unclear([Question("scenario", text, new | updates if warning else updates | new)])


def _has_layouts(home: Home, paths: Sequence[Path]) -> bool:
    if str(home.name).startswith(EXAMPLE):
        return False
    own = [home.path(file) for file in home.files()]
    return all(any(is_alike(path, other) for other in own) for path in paths)


def _other_items(home: Home, changes: Changes) -> str:
    """A warning if most of a scenario's items would be gone, as when the files are another product's."""
    before = _items_of(home)
    with home.trial() as trial:
        changes.make(trial)
        after = _items_of(trial)
    if not before or not after or 2 * len(before & after) >= len(before):
        return ""
    return f"The new files are for {listing(sorted(after))}, and {home.name} was for {listing(sorted(before))}."


def _items_of(home: Home) -> set[str]:
    """As far as they can be read. A facility with one product is its own item."""
    with suppress(InputError):
        sections = {name: own.section for name, own in home.load().private.items()}
        return {item for name, section in sections.items() for item in section.get("items") or [name]}
    return {item for table in home.check().tables if table.table == "items" for item in table.records}


def _open(folder: Folder, paths: Sequence[Path], answers: Mapping[str, str]) -> Home:
    """A new scenario, in a folder that gets its name only once all its files are in it."""
    scenarios = sorted(filter(is_scenario, paths), key=lambda path: path.suffix.lower() in cells.SUFFIXES)
    workbooks = list(filter(is_workbook_of_tables, paths))
    with TemporaryDirectory(prefix=".", dir=folder.root) as scratch:
        main = scenarios[0].name if scenarios else _write_outline(Path(scratch), workbooks)
        draft = new_home(Path(scratch), main)
        changes = Sorter(draft, answers).sort(paths)
        changes.make(draft)
        name = folder.free_name(safe_name(next(iter(scenarios or workbooks), Path("scenario")).stem) or "scenario")
        move(draft.root, folder.path(name))
    folder.notices[name] += [f"This is a new scenario, {name}.", *changes.told]
    return home_of(folder, name)


def new_home(scratch: Path, main: str) -> Home:
    """In a folder that is moved into place later."""
    (scratch / "new").mkdir(exist_ok=True)
    write(scratch / "new" / OWN_OVERLAY, to_yaml({"file": main}))
    return home_of(Folder(scratch), "new")


def _write_outline(scratch: Path, workbooks: Sequence[Path]) -> str:
    """A scenario for loose tables, or for one facility's workbook. Returns the name of its file."""
    facilities = {SOLE_FACILITY: {"private": workbooks[0].name}} if workbooks else {}
    terms = {"time_unit": "week", "payment": "as-you-go", "whole_units": True}
    outline = {"version": 1, "system": "lot-sizing", "strict": True, "terms": terms, "facilities": facilities}
    (scratch / "new").mkdir()
    write(scratch / "new" / "scenario.yaml", to_yaml(outline))
    return "scenario.yaml"
