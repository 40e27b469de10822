"""Adopting a run, and moving on from the latest agreement to the next week."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from starlette.responses import Response

from lotpact.app.agreements import Agreements
from lotpact.app.drops import Changes, Unclear, Upload, opened
from lotpact.app.folder import Folder
from lotpact.app.homes import Home
from lotpact.app.record import Run
from lotpact.app.releasing import unreleased_changes
from lotpact.app.sorting import Sorter
from lotpact.app.visit import Visit, go, go_home
from lotpact.core.errors import InputError, Problem, about
from lotpact.core.phrasing import count
from lotpact.oracle.lots.network import Network
from lotpact.weekly import following
from lotpact.weekly.agreement import Agreement
from lotpact.weekly.dates import day_after, start_of
from lotpact.weekly.passed import check_lengths


def adopt(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    Agreements(visit.home_of_run(run)).adopt(visit.runs, run)
    then = visit.given.get("then")
    return go("runs", run.number, then) if then in ("next", "orders") else go("runs", run.number)


def close(visit: Visit) -> Response:
    Agreements(visit.home).plan(closes=visit.given.get("close") == "yes")
    return go("scenarios", visit.name)


def offer_next(visit: Visit, problems: Sequence[Problem] = ()) -> Response:
    run = visit.runs.get(visit.number)
    home = visit.home_of_run(run)
    agreements = Agreements(home)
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
        files=home.files(),
        start=visit.given.get("start") or day_after(outcome, 1),
        unreleased=unreleased_changes(visit, run),
        problems=problems,
    )


def move_on(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    home = visit.home_of_run(run)
    agreements = Agreements(home)
    latest = _latest(agreements, run)
    try:
        exports = _exports(home, visit.uploads)
    except InputError as error:
        return offer_next(visit, error.problems)
    terms = dict(home.additions().get("terms", {}))
    following_day = day_after(latest, 1)
    start = visit.given.get("start") or following_day
    if start and str(start) == str(following_day):
        stated = _start_in(home, exports, stated_only=True)
        start = stated if stated and following_day and stated > following_day else start
    if start:
        terms["start"] = str(start)
    if problems := _problems_with(home, exports, terms, agreements):
        return offer_next(visit, problems)

    exports.make(home)
    if dropped := len(home.additions().get("edits", [])):
        notice = f"Dropped your {count(dropped, 'change')} in the grid. Pin again any lot that must stay."
        home.folder.notices[home.name].append(notice)
    home.add(edits=[], terms=terms)
    agreements.plan(moved_on=True)
    home.folder.notices[home.name] += exports.told
    return go_home(home)


def _exports(home: Home, uploads: Sequence[Upload]) -> Changes:
    """A file that is given for one of the scenario's takes its place. Any other is told by its name or its layout."""
    known = home.files()
    numbered = []
    for place, upload in enumerate(uploads):
        if upload.field in known and Path(upload.name).suffix.lower() != Path(upload.field).suffix.lower():
            message = f"this should take the place of {upload.field}; choose a file of the same kind"
            raise InputError(Problem(message, file=upload.name))
        has_namesake = any(other.name == upload.name for other in uploads[:place])
        numbered.append(
            upload._replace(name=f"({place + 1}) {upload.name}") if has_namesake and upload.field in known else upload
        )
    if not uploads:
        return Changes()
    try:
        with opened(home.folder, numbered) as paths:
            targets = {path: own.field for path, own in zip(paths, uploads, strict=True) if own.field in known}
            return Sorter(home, {}).sort(paths, targets)
    except Unclear as unclear:
        advice = "Choose it in place of one of the files below, or first add it on the screen Check."
        raise InputError(*(f"{question.text} {advice}" for question in unclear.questions)) from None


def follow_new_files(home: Home) -> None:
    """After a drop: once the week that the page had set is agreed, files that start later say which week it is."""
    terms = dict(home.additions().get("terms", {}))
    latest = Agreements(home).latest
    if not (latest and latest.start and "start" in terms):
        return
    with suppress(InputError):
        planned = start_of(home.load().terms)
        if planned and planned > latest.start:
            return
    own_start = _start_in(home, Changes(), stated_only=False)
    if own_start and own_start > latest.start:
        del terms["start"]
        home.add(terms=terms, edits=[])


def _start_in(home: Home, exports: Changes, *, stated_only: bool) -> datetime.date | None:
    """The start that the user's own files give: as a term or, unless ``stated_only``, by their first date."""
    terms = {key: value for key, value in home.additions().get("terms", {}).items() if key != "start"}
    with suppress(InputError), _trial(home, exports, terms) as trial:
        loaded = trial.load().terms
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
    home: Home, exports: Changes, terms: Mapping[str, Any], agreements: Agreements
) -> tuple[Problem, ...]:
    """The new week is tried out on a copy, so that nothing changes unless it can be negotiated."""
    with _trial(home, exports, terms) as trial:
        try:
            scenario = trial.load()
            after = agreements.following(scenario)["after"]
            week = following.next_week(scenario, scenario.protocol, after, None)
            for facility, plant in Network(scenario).plants.items():
                with about(facility=facility):
                    check_lengths(plant, week.step.elapsed or 0)
        except InputError as error:
            return tuple(_as_in_folder(problem, trial.folder) for problem in error.problems)
    return ()


def _as_in_folder(problem: Problem, trial: Folder) -> Problem:
    file = problem.file and trial.shortened(problem.file)
    return replace(problem, file=file, message=trial.shortened(problem.message))


@contextmanager
def _trial(home: Home, exports: Changes, terms: Mapping[str, Any]) -> Iterator[Home]:
    """A copy of the scenario with some new files and terms. What is only unconfirmed is asked about on Check."""
    with home.trial() as trial:
        exports.make(trial)
        trial.add(edits=[], terms=terms, strict=False)
        yield trial
