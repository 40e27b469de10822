"""Renaming and removing a scenario, with its answers, its agreements and its runs."""

from pathlib import Path

from starlette.responses import Response

from lotpact.app.folder import AFTER, OVERLAY, safe_name
from lotpact.app.homes import Home, home_of
from lotpact.app.record import Run
from lotpact.app.visit import Visit, go, go_home
from lotpact.core.atomic import move
from lotpact.core.errors import InputError
from lotpact.files import confirmed
from lotpact.weekly.ledger import HISTORY


def rename(visit: Visit) -> Response:
    home = visit.home
    folder = home.folder
    runs = _idle_runs(visit)
    name = safe_name(visit.given.get("name", ""))
    suffix = "" if home.has_own_folder else Path(visit.name).suffix
    name = name.removesuffix(suffix) + suffix
    if name == home.name:
        return go_home(home)
    moves = [(old, new) for old, new in zip(_parts(home, visit.name), _parts(home, name), strict=True) if old.exists()]
    if name == suffix or not folder.is_free(name) or any(new.exists() for _, new in moves):
        raise InputError(f"the name '{name}' is empty or taken; choose another")
    for old, new in moves:
        move(old, new)
    for run in runs:
        run.model_copy(update={"scenario": name}).save(visit.runs.home(run.number))
    renamed = home_of(folder, name)
    if renamed.overlay.exists():
        renamed.add()  # it names the scenario's file
    return go_home(renamed)


def remove(visit: Visit) -> Response:
    """Nothing is deleted. The tables of a scenario that has no folder of its own stay, since others may name them."""
    home = visit.home
    runs = _idle_runs(visit)
    for path in (*(visit.runs.home(run.number) for run in runs), *reversed(_parts(home, visit.name))):
        home.folder.retire(path)
    home.folder.notices[None].append(f"{home.name} was moved to the folder “earlier”, with its agreements and runs.")
    return go()


def _idle_runs(visit: Visit) -> list[Run]:
    runs = [run for run in visit.runs.all() if run.scenario == visit.name]
    if any(run.busy for run in runs):
        raise InputError("a run of this scenario is under way; wait for it, or cancel it")
    return runs


def _parts(home: Home, name: str) -> list[Path]:
    """All that belongs to a scenario of this kind under a name, but for its runs."""
    path = home.folder.path
    if home.has_own_folder:
        return [path(name), path(HISTORY, name)]
    return [
        path(name),
        path(HISTORY, name),
        path(name + OVERLAY),
        path(name + AFTER),
        confirmed.file_beside(path(name)),
    ]
