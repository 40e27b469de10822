"""The screens before a run: starting and checking."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.responses import Response

import lotpact
from lotpact import catalog
from lotpact.app.agreements import Agreements
from lotpact.app.visit import Visit, as_json, attachment, go
from lotpact.app.weeks import follow_new_files
from lotpact.core.errors import InputError, suggest
from lotpact.files.calendar import UNITS
from lotpact.loading.sources import answers_in
from lotpact.report.starters import write_starter
from lotpact.weekly.dates import periods_between, start_of

TERMS = ("time_unit", "start", "horizon", "frozen", "surplus", "payment", "currency")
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
    name = visit.folder.take_in(visit.uploads)
    follow_new_files(visit.folder, name)
    return go("scenarios", name)


def check(visit: Visit) -> Response:
    folder = visit.folder
    name = visit.name
    agreements = Agreements(folder, name)
    found = lotpact.check(folder.to_run(name))
    runs = [run for run in visit.runs.all() if run.scenario == name]
    return visit.page(
        "check",
        name=name,
        found=found,
        added=folder.additions(name),
        agreements=agreements,
        elapsed=_elapsed(folder.to_run(name), agreements) if found.ok else None,
        draft=next(
            (run for run in runs if run.concluded and run.may_be_adopted and agreements.status_of(run) == "draft"), None
        ),
        runs=runs[:8],
        systems=catalog.SYSTEMS,
        units=UNITS,
    )


def _elapsed(path: Path, agreements: Agreements) -> int | None:
    """The periods from the latest agreement to the plan that would be negotiated now."""
    if agreements.latest is None:
        return None
    terms = lotpact.load(path).terms
    by_dates = periods_between(agreements.latest.start, start_of(terms), terms.time_unit)
    return int(agreements.has_moved_on) if by_dates is None else by_dates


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
    if visit.whole("run"):
        return go("runs", visit.whole("run"), "next")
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
    follow_new_files(visit.folder, visit.name)
    return go("scenarios", visit.name)


def forget(visit: Visit) -> Response:
    """Take back an answer or an edit. Doing it twice takes back no more."""
    folder = visit.folder
    name = visit.name
    part = visit.given.get("part")
    if part in ("tables", "edits"):
        entries = folder.additions(name).get(part, [])
        kept = [entry for entry in entries if as_json(entry) != visit.given.get("entry")]
        folder.add(name, **{part: kept})
    return go("runs", visit.whole("run"), "grid") if visit.whole("run") else go("scenarios", name)


def negotiate(visit: Visit) -> Response:
    if not lotpact.check(visit.folder.to_run(visit.name)).ok:
        return go("scenarios", visit.name)
    return go("runs", visit.runs.start(scenario=visit.name, edits=visit.folder.additions(visit.name).get("edits", [])))
