"""Adopting a run, and moving on from the latest agreement to the next week."""

import datetime
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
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
from lotpact.core.errors import InputError, Problem, about
from lotpact.files.text import Reading
from lotpact.loading.scenarios import load_with
from lotpact.oracle.lots.network import Network
from lotpact.weekly import following
from lotpact.weekly.agreement import Agreement
from lotpact.weekly.dates import day_after, start_of
from lotpact.weekly.passed import check_lengths


def adopt(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    Agreements(visit.folder, str(run.scenario)).adopt(visit.runs, run)
    return go("runs", run.number, "next") if visit.given.get("then") == "next" else go("runs", run.number)


def close(visit: Visit) -> Response:
    Agreements(visit.folder, visit.name).plan(closes=visit.given.get("close") == "yes")
    return go("scenarios", visit.name)


def offer_next(visit: Visit, problems: Sequence[Problem] = ()) -> Response:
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
    following_day = day_after(latest.start, 1, latest.time_unit)
    start = visit.given.get("start") or following_day
    if start and str(start) == str(following_day):
        stated = _start_in(folder, name, exports, stated_only=True)
        start = stated if stated and following_day and stated > following_day else start
    if start:
        terms["start"] = str(start)
    if problems := _problems_with(folder, name, exports, terms, agreements):
        return offer_next(visit, problems)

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
    own_start = _start_in(folder, name, {}, stated_only=False)
    if own_start and own_start > latest.start:
        del terms["start"]
        folder.add(name, terms=terms, edits=[])


def _start_in(folder: Folder, name: str, exports: Mapping[str, bytes], *, stated_only: bool) -> datetime.date | None:
    """The start that the user's own files give: as a term or, unless ``stated_only``, by their first date."""
    terms = {key: value for key, value in folder.additions(name).get("terms", {}).items() if key != "start"}
    with suppress(InputError), _trial(folder, name, exports, terms) as trial:
        loaded = lotpact.load(trial.to_run(name)).terms
        return getattr(loaded, "start", None) if stated_only else start_of(loaded)
    return None


def _latest(agreements: Agreements, run: Run) -> Agreement:
    if agreements.latest is None or not agreements.is_latest(run):
        raise InputError(
            f"run {run.number} is not the latest agreement, and a new week always follows that; the scenario's Check "
            "screen leads to it"
        )
    return agreements.latest


def _problems_with(
    folder: Folder, name: str, exports: Mapping[str, bytes], terms: Mapping[str, Any], agreements: Agreements
) -> tuple[Problem, ...]:
    """The new week is tried out on a copy, so that nothing changes unless it can be negotiated."""
    with _trial(folder, name, exports, terms) as trial:
        try:
            scenario = lotpact.load(trial.to_run(name))
            after = agreements.following(scenario)["after"]
            week = following.next_week(scenario, scenario.protocol, after, None)
            for facility, plant in Network(scenario).plants.items():
                with about(facility=facility):
                    check_lengths(plant, week.step.elapsed or 0)
        except InputError as error:
            return tuple(_as_in_folder(problem, trial) for problem in error.problems)
    return ()


def _as_in_folder(problem: Problem, trial: Folder) -> Problem:
    file = problem.file and trial.shortened(problem.file)
    return replace(problem, file=file, message=trial.shortened(problem.message))


@contextmanager
def _trial(folder: Folder, name: str, exports: Mapping[str, bytes], terms: Mapping[str, Any]) -> Iterator[Folder]:
    """A copy of the scenario with some new files and terms, and of the files beside it, which those may name."""
    beside = [path.name for path in folder.root.iterdir() if path.is_file() and path.suffix.lower() in SUFFIXES]
    with TemporaryDirectory(prefix=".", dir=folder.root) as scratch:
        trial = Folder(Path(scratch))
        for file in {*beside, *_files(folder, name)}:
            with suppress(InputError):  # a link that leads outside
                trial.path(file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(folder.path(file), trial.path(file))
        for file, content in exports.items():
            write(trial.path(file), content)
        trial.add(name, edits=[], terms=terms)
        yield trial


def _files(folder: Folder, name: str) -> list[str]:
    """Those that the scenario reads, as far as it can be read."""
    reading = Reading()
    with suppress(InputError):
        load_with(folder.to_run(name), reading, (), None, None)
    read = [Path(file) for file in dict.fromkeys(reading.files) if not file.endswith(OVERLAY)]
    return [path.relative_to(folder.root).as_posix() for path in read if path.is_relative_to(folder.root)]
