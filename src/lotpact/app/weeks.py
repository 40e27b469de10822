"""Adopting a run, and moving on from the latest agreement to the next week."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from starlette.responses import Response

import lotpact
from lotpact.app.agreements import Agreements
from lotpact.app.folder import OVERLAY, SUFFIXES, Folder
from lotpact.app.record import Run
from lotpact.app.visit import Visit, go
from lotpact.core.atomic import write
from lotpact.core.errors import InputError, Problem
from lotpact.files.text import Reading
from lotpact.loading.scenarios import load_with
from lotpact.weekly import following
from lotpact.weekly.agreement import Agreement
from lotpact.weekly.dates import day_after, start_of


def adopt(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    Agreements(visit.folder, str(run.scenario)).adopt(visit.runs, run)
    return go("runs", run.number, "next") if visit.given.get("then") == "next" else go("runs", run.number)


def close(visit: Visit) -> Response:
    Agreements(visit.folder, visit.name).plan(closes=visit.given.get("close") == "yes")
    return go("scenarios", visit.name)


def next_week(visit: Visit, problems: Sequence[Problem] = ()) -> Response:
    run = visit.runs.get(visit.number)
    name = str(run.scenario)
    agreements = Agreements(visit.folder, name)
    status = agreements.status_of(run)
    if status != "draft":
        _latest(agreements, run)
    outcome = visit.runs.outcome(run.number)
    return visit.page(
        "next",
        status=400 if problems else 200,
        run=run,
        outcome=outcome,
        is_draft=status == "draft",
        latest=next((other for other in visit.runs.all() if agreements.is_latest(other)), None),
        files=_files(visit.folder, name),
        start=visit.given.get("start") or day_after(outcome.start, 1, outcome.time_unit),
        problems=problems,
    )


def move_on(visit: Visit) -> Response:
    """A new export takes the place of the old one under its name, so that the answers about it still apply."""
    folder = visit.folder
    run = visit.runs.get(visit.number)
    name = str(run.scenario)
    agreements = Agreements(folder, name)
    latest = _latest(agreements, run)
    known = _files(folder, name)
    for key, given, _ in visit.uploads:
        if key not in known or Path(given).suffix.lower() != Path(key).suffix.lower():
            message = f"this should take the place of {key}; choose a file of the same kind"
            raise InputError(Problem(message, file=given))
    exports = {key: content for key, _, content in visit.uploads}
    terms = dict(folder.additions(name).get("terms", {}))
    if start := visit.given.get("start") or day_after(latest.start, 1, latest.time_unit):
        terms["start"] = str(start)
    if problems := _problems_with(folder, name, exports, terms, agreements):
        return next_week(visit, problems)

    for key, content in exports.items():
        folder.retire(folder.path(key))
        write(folder.path(key), content)
    folder.add(name, edits=[], terms=terms)
    agreements.plan(moved_on=True)
    return go("scenarios", name)


def follow_new_files(folder: Folder, name: str) -> None:
    """After a drop: once the week that the page had set is agreed, files that start later say which week it is."""
    terms = dict(folder.additions(name).get("terms", {}))
    latest = Agreements(folder, name).latest
    if not (latest and latest.start and "start" in terms):
        return
    with suppress(InputError):
        planned = start_of(lotpact.load(folder.to_run(name)).terms)
        if planned and planned > latest.start:
            return
    additions = folder.additions(name) | {"terms": {key: terms[key] for key in terms.keys() - {"start"}}, "edits": []}
    with suppress(InputError), TemporaryDirectory(prefix=".", dir=folder.root) as scratch:
        trial = _copy_of(folder, name, Path(scratch))
        trial.add(name, **additions)
        own_start = start_of(lotpact.load(trial.to_run(name)).terms)
        if own_start and own_start > latest.start:
            folder.add(name, **additions)


def _latest(agreements: Agreements, run: Run) -> Agreement:
    if agreements.latest is None or not agreements.is_latest(run):
        raise InputError(
            f"run {run.number} is not the latest agreement, and a new week always follows that; open the latest, or "
            "adopt a draft first"
        )
    return agreements.latest


def _problems_with(
    folder: Folder, name: str, exports: Mapping[str, bytes], terms: Mapping[str, Any], agreements: Agreements
) -> tuple[Problem, ...]:
    """The new week is tried out on a copy, so that nothing changes unless it can be negotiated."""
    with TemporaryDirectory(prefix=".", dir=folder.root) as scratch:
        trial = _copy_of(folder, name, Path(scratch))
        for key, content in exports.items():
            write(trial.path(key), content)
        trial.add(name, edits=[], terms=terms)
        try:
            scenario = lotpact.load(trial.to_run(name))
            after = agreements.following(scenario)["after"]
            following.next_week(scenario, scenario.protocol, after, None)
        except InputError as error:
            return tuple(_as_in_folder(problem, trial) for problem in error.problems)
    return ()


def _as_in_folder(problem: Problem, trial: Folder) -> Problem:
    file = problem.file and trial.shortened(problem.file)
    return replace(problem, file=file, message=trial.shortened(problem.message))


def _copy_of(folder: Folder, name: str, scratch: Path) -> Folder:
    """With the files that the scenario reads, and those beside it that a new export may name."""
    beside = [path.name for path in folder.root.iterdir() if path.is_file() and path.suffix.lower() in SUFFIXES]
    for file in {*beside, *_files(folder, name)}:
        with suppress(InputError):  # a link that leads outside
            (scratch / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(folder.path(file), scratch / file)
    return Folder(scratch)


def _files(folder: Folder, name: str) -> list[str]:
    """Those that the scenario reads, as far as it can be read."""
    reading = Reading()
    with suppress(InputError):
        load_with(folder.to_run(name), reading, (), None, None)
    read = [Path(file) for file in dict.fromkeys(reading.files) if not file.endswith(OVERLAY)]
    return [path.relative_to(folder.root).as_posix() for path in read if path.is_relative_to(folder.root)]
