"""The screens before a run: starting and checking."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from starlette.responses import Response

from lotpact import catalog
from lotpact.app import editing
from lotpact.app.agreements import Agreements
from lotpact.app.drop_screens import EXAMPLE, new_home
from lotpact.app.homes import Home
from lotpact.app.visit import Visit, as_json, attachment, go, go_home
from lotpact.core.atomic import move
from lotpact.core.errors import InputError, suggest
from lotpact.files.text import Reading
from lotpact.loading.opening import open_scenario
from lotpact.loading.scenarios import read_outline
from lotpact.loading.sources import answers_in
from lotpact.report.starters import write_starter
from lotpact.weekly.dates import elapsed_by_dates

TERMS = (
    "time_unit",
    "start",
    "horizon",
    "frozen",
    "surplus",
    "payment",
    "currency",
    "workdays",
    "holidays",
    "whole_units",
)
SEALED = "sealed"
NETWORK = "lot-sizing-network"


def start(visit: Visit) -> Response:
    examples = {name: catalog.system(name) for name in catalog.SYSTEMS}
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
    name = visit.folder.free_name(EXAMPLE + system.removeprefix("lot-sizing-"))
    main = "example.xlsx" if system == NETWORK else f"{system}.yaml"
    with TemporaryDirectory(prefix=".", dir=visit.folder.root) as scratch:
        draft = new_home(Path(scratch), main)
        write_starter(system.removesuffix("-network"), draft.path(main))
        if SEALED in catalog.system(system.removesuffix("-network")).protocols:
            draft.add(protocol=SEALED)
        move(draft.root, visit.folder.path(name))
    return go("scenarios", name)


def check(visit: Visit) -> Response:
    home = visit.home
    name = visit.name
    agreements = Agreements(home)
    found = home.check()
    runs = [run for run in visit.runs.all() if run.scenario == name]
    system = _system(home)
    return visit.page(
        "check",
        name=name,
        found=found,
        home=home,
        added=home.additions(),
        agreements=agreements,
        elapsed=_elapsed(home, agreements) if found.ok else None,
        draft=next(
            (run for run in runs if run.concluded and run.may_be_adopted and agreements.status_of(run) == "draft"), None
        ),
        runs=runs[:8],
        systems=catalog.SYSTEMS,
        system=system,
        protocols=list(catalog.system(system).protocols) if system else [],
    )


def _system(home: Home) -> str | None:
    """If the scenario says which it is."""
    with suppress(InputError):
        return catalog.system(read_outline(open_scenario(home.to_run, None, None, Reading())).system).name
    return None


def _elapsed(home: Home, agreements: Agreements) -> int | None:
    """The periods from the latest agreement to the plan that would be negotiated now."""
    if agreements.latest is None:
        return None
    terms = home.load().terms
    by_dates = elapsed_by_dates(agreements.latest, terms)
    return int(agreements.has_moved_on) if by_dates is None else by_dates


def answer(visit: Visit) -> Response:
    """Of a question about a table."""
    home = visit.home
    try:
        entry = json.loads(visit.given.get("entry", ""))
    except ValueError:
        raise InputError("that is no answer; choose one of those offered") from None
    answers_in([entry])
    answers = home.additions().get("tables", [])
    if entry not in answers:
        answers.append(entry)
    home.add(tables=answers)
    if visit.whole("run"):
        return go("runs", visit.whole("run"), "next")
    return go_home(home)


def terms_in(given: Mapping[str, str]) -> dict[str, Any]:
    """Those that a form fills in."""
    terms: dict[str, Any] = {}
    for key in TERMS:
        if text := given.get(key):
            terms[key] = int(text) if text.isdecimal() and len(text) < 9 else text
    if "whole_units" in terms:
        terms["whole_units"] = terms["whole_units"] == "true"
    return terms


def set_terms(visit: Visit) -> Response:
    visit.home.add(terms=terms_in(visit.given), system=visit.given.get("system"), protocol=visit.given.get("protocol"))
    return go("scenarios", visit.name)


def forget(visit: Visit) -> Response:
    """Take back an answer or an edit. Doing it twice takes back no more."""
    home = visit.home
    part = visit.given.get("part")
    if part in ("tables", "edits"):
        entries = home.additions().get(part, [])
        kept = [entry for entry in entries if as_json(entry) != visit.given.get("entry")]
        home.add(**{part: kept})
    return go_home(home)


def negotiate(visit: Visit) -> Response:
    """A run that is under way with other trial changes is cancelled, so that the new ones are used. So is a case."""
    if not visit.home.check().ok:
        return go("scenarios", visit.name)
    edits = editing.edits_of(visit.home)
    for run in visit.runs.all():
        if run.busy and run.scenario == visit.name and (run.edits != edits or run.case):
            visit.runs.cancel(run.number)
    return go("runs", visit.runs.start(scenario=visit.name, edits=edits))
