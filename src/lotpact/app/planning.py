"""The screens before a run: starting, checking, and moving on to the next week."""

import json
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from starlette.responses import Response

import lotpact
from lotpact import catalog
from lotpact.app.folder import OVERLAY
from lotpact.app.record import RESULT
from lotpact.app.visit import Visit, as_json, attachment, go
from lotpact.core.atomic import write
from lotpact.core.errors import InputError, Problem, suggest
from lotpact.files.calendar import UNITS, first_day, period_of
from lotpact.loading.sources import answers_in
from lotpact.report.starters import write_starter
from lotpact.weekly.agreement import read_agreement
from lotpact.weekly.dates import start_of

TERMS = ("time_unit", "start", "horizon", "frozen", "surplus")
NETWORK = "lot-sizing-network"


def start(visit: Visit) -> Response:
    examples = {name: catalog.system(name).summary for name in catalog.SYSTEMS}
    return visit.page(
        "start", scenarios=visit.folder.scenarios(), runs=visit.runs.all()[:12], examples=examples, network=NETWORK
    )


def starter(visit: Visit) -> Response:
    with TemporaryDirectory(prefix=".", dir=visit.folder.root) as scratch:
        path = Path(scratch, "network.xlsx")
        write_starter("lot-sizing", path)
        return attachment(path.name, path.read_bytes())


def example(visit: Visit) -> Response:
    system = visit.given.get("system", "")
    if system not in (NETWORK, *catalog.SYSTEMS):
        raise InputError(f"there is no such example; {suggest(system, catalog.SYSTEMS)}")
    name = visit.folder.free_name("network", ".xlsx") if system == NETWORK else visit.folder.free_name(system, ".yaml")
    write_starter(system.removesuffix("-network"), visit.folder.path(name))
    return go("scenarios", name)


def upload(visit: Visit) -> Response:
    return go("scenarios", visit.folder.take_in(visit.uploads))


def check(visit: Visit) -> Response:
    folder = visit.folder
    name = visit.name
    last = folder.last_agreement(name)
    after = read_agreement(last) if last.exists() else None
    found = lotpact.check(folder.to_run(name))
    runs = [run for run in visit.runs.all() if run.scenario == name]
    return visit.page(
        "check",
        name=name,
        found=found,
        added=folder.additions(name),
        after=after,
        runs=runs[:8],
        systems=catalog.SYSTEMS,
        units=UNITS,
    )


def answer(visit: Visit) -> Response:
    """Of a question about a table. An entry of ``tables`` names a file, but opens none."""
    name = visit.name or None
    try:
        entry = json.loads(visit.given.get("entry", ""))
    except ValueError:
        raise InputError("that is no answer; choose one of those offered") from None
    answers_in([entry])
    answers = visit.folder.additions(name).get("tables", [])
    if entry not in answers:
        answers.append(entry)
    visit.folder.add(name, tables=answers)
    return go("scenarios", name) if name else go()


def set_terms(visit: Visit) -> Response:
    terms: dict[str, int | str] = {}
    for key in TERMS:
        if text := visit.given.get(key):
            terms[key] = int(text) if text.isdecimal() and len(text) < 9 else text
    visit.folder.add(visit.name, terms=terms, system=visit.given.get("system"))
    return go("scenarios", visit.name)


def replace_files(visit: Visit) -> Response:
    for upload in visit.uploads:
        visit.folder.store(upload.name, upload.content)
    return go("scenarios", visit.name)


def forget(visit: Visit) -> Response:
    """Take back an answer or an edit, or the link to the last agreement. Doing it twice takes back no more."""
    folder = visit.folder
    name = visit.name
    part = visit.given.get("part")
    if part in ("tables", "edits"):
        entries = folder.additions(name).get(part, [])
        kept = [entry for entry in entries if as_json(entry) != visit.given.get("entry")]
        folder.add(name, **{part: kept})
    elif part == "after":
        folder.retire(folder.last_agreement(name))
    return go("runs", visit.whole("run"), "grid") if visit.whole("run") else go("scenarios", name)


def negotiate(visit: Visit) -> Response:
    if not lotpact.check(visit.folder.to_run(visit.name)).ok:
        return go("scenarios", visit.name)
    return go("runs", visit.runs.start(scenario=visit.name, edits=visit.folder.additions(visit.name).get("edits", [])))


def next_week(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    outcome = visit.runs.outcome(visit.number)
    return visit.page(
        "next", run=run, outcome=outcome, files=_files(visit, str(run.scenario)), start=_following(outcome)
    )


def move_on(visit: Visit) -> Response:
    """A new export takes the place of the old one under its name, so that the answers about it still apply."""
    folder = visit.folder
    name = str(visit.runs.get(visit.number).scenario)
    outcome = visit.runs.outcome(visit.number)
    known = _files(visit, name)
    for key, given, _ in visit.uploads:
        if key not in known or Path(given).suffix.lower() != Path(key).suffix.lower():
            raise InputError(
                Problem(f"this should take the place of {key}; choose a file of the same kind", file=given)
            )
    for key, _, content in visit.uploads:
        folder.retire(folder.path(key))
        write(folder.path(key), content)
    write(folder.last_agreement(name), visit.runs.file(visit.number, RESULT).read_bytes(), private=True)
    terms = {key: value for key, value in folder.additions(name).get("terms", {}).items() if key != "start"}
    folder.add(name, edits=[], terms=terms)
    start = visit.given.get("start")
    files_say_so = start == str(_following(outcome)) and _has_moved(visit, name, outcome)
    if start and not files_say_so:
        folder.add(name, terms=terms | {"start": start})
    return go("scenarios", name)


def _has_moved(visit: Visit, name: str, outcome: lotpact.Outcome) -> bool:
    """Whether the new files themselves give a later start."""
    with suppress(InputError):
        start = start_of(lotpact.load(visit.folder.to_run(name)).terms)
        return bool(start and outcome.start and start >= _following(outcome))
    return False


def _following(outcome: lotpact.Outcome) -> Any:
    unit = outcome.time_unit
    return first_day(period_of(outcome.start, unit) + 1, unit) if outcome.start and unit in UNITS else None


def _files(visit: Visit, name: str) -> list[str]:
    read = map(Path, lotpact.load(visit.folder.to_run(name)).files)
    return [path.relative_to(visit.folder.root).as_posix() for path in read if not path.name.endswith(OVERLAY)]
