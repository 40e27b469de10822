"""The screens of one run: its result, its planning grid and its downloads."""

import math
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any
from urllib.parse import urlencode

from starlette.responses import Response

import lotpact
from lotpact.app.agreements import Agreements
from lotpact.app.record import LOG, RESULT, Run
from lotpact.app.visit import Visit, attachment, go
from lotpact.audit.reader import Reader
from lotpact.core.errors import InputError
from lotpact.core.outcome import WHAT_IF, Outcome
from lotpact.desk.comparing import side_by_side
from lotpact.fields.values import checked
from lotpact.files.calendar import Calendar
from lotpact.loading.edits import Edit
from lotpact.report import charts
from lotpact.report.network_chart import network
from lotpact.report.overview import overview
from lotpact.report.page import MOST_DRAWN
from lotpact.weekly import order_lines
from lotpact.weekly.dates import day_after, start_of

GRIDS_A_PAGE = 15
ORDERS = "plan-orders.csv"
PRODUCTION = "plan-production.csv"
_drawing = Lock()
"""Matplotlib's style is global."""


def show(visit: Visit, run: Run) -> Response:
    """A run that has come to an agreement, or to no deal."""
    outcome, status = _as_it_stands(visit, run)
    season = visit.runs.season(run)
    with _drawing:
        drawn = dict(_charts(visit, outcome, season))
    return visit.page(
        "review",
        run=run,
        outcome=outcome,
        status_of_run=status,
        overview=overview(outcome),
        charts=drawn,
        verbs={line.does for line in order_lines.each_once(outcome) if line.quantity},
        before=_against_the_run_before(visit, run, outcome),
    )


def _as_it_stands(visit: Visit, run: Run) -> tuple[Outcome, str | None]:
    """A run's outcome and, if it is one that can be adopted, its `Agreements.status_of`.

    A what-if is one no longer once it has been adopted. Earlier releases marked it only in the record of the run.
    """
    outcome = visit.runs.outcome(run.number)
    if not (run.scenario and outcome.worksheets):
        return outcome, None
    try:
        status = Agreements(visit.home_of_run(run)).status_of(run)
    except InputError:  # the scenario is gone
        status = "overtaken"
    is_what_if = bool(run.edits or outcome.what_if) and status in ("draft", "overtaken")
    warnings = [warning for warning in outcome.warnings if warning != WHAT_IF]
    if is_what_if:
        warnings.insert(0, WHAT_IF)
    return outcome.model_copy(update={"what_if": is_what_if or None, "warnings": tuple(warnings)}), status


def _charts(visit: Visit, outcome: Outcome, season: list[Run]) -> Iterator[tuple[str, str]]:
    if len(season) > 1:
        gains = {name: [run.gains.get(name, 0.0) for run in season] for name in list(outcome.facilities)[:6]}
        yield (
            "The account over time: each firm's standing",
            charts.over_time(gains, [run.period or f"run {run.number}" for run in season]),
        )
    reader = Reader(visit.runs.file(visit.number, LOG), {})
    if 1 < len(reader.public.names) <= MOST_DRAWN:
        protocol = reader.protocol
        yield "The network", network(reader.public.graph, outcome.payments, protocol.mediator, protocol.clears)
    if 0 < len(outcome.facilities) <= MOST_DRAWN and outcome.elapsed is None:
        yield "Each facility's cost", charts.before_and_after(outcome.facilities)


def _against_the_run_before(visit: Visit, run: Run, outcome: Outcome) -> dict[str, Any] | None:
    """The last run of the same scenario for the same periods."""
    same = [
        other
        for other in visit.runs.all()
        if (other.scenario, other.previous, other.period) == (run.scenario, run.previous, run.period)
    ]
    earlier = next((other for other in same if other.number < run.number and other.concluded), None)
    if earlier is None or not run.scenario:
        return None
    other = visit.runs.outcome(earlier.number)
    if other.time_unit != outcome.time_unit or other.facilities.keys().isdisjoint(outcome.facilities):
        return None
    differing = len(side_by_side(outcome, other).lots)
    return {"number": earlier.number, "more": outcome.total_cost - other.total_cost, "differing": differing}


def grid(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    outcome, _ = _as_it_stands(visit, run)
    firm = visit.given.get("firm", "")
    item = visit.given.get("item", "")
    sheets = [(name, sheet) for name, sheet in outcome.worksheets.items() if firm in ("", name)]
    grids = [(name, own) for name, sheet in sheets for own in sheet.grids if item.casefold() in own.name.casefold()]
    grids.sort(key=lambda own: (not own[1].moved, not own[1].changed))
    loads = [(name, own) for name, sheet in sheets for own in sheet.loads if item.casefold() in own.resource.casefold()]
    pages = math.ceil(max(len(grids), len(loads), 1) / GRIDS_A_PAGE)
    page = min(visit.whole("page"), pages - 1)
    shown = slice(page * GRIDS_A_PAGE, (page + 1) * GRIDS_A_PAGE)
    return visit.page(
        "grid",
        run=run,
        outcome=outcome,
        labels=overview(outcome).labels,
        grids=grids[shown],
        loads=sorted(loads, key=lambda own: -own[1].share)[shown],
        found=len(grids),
        chosen={"firm": firm, "item": item},
        page=page,
        pages=pages,
        edits=visit.home_of_run(run).additions().get("edits", []) if run.scenario else None,
    )


def edit(visit: Visit) -> Response:
    """Forbidding a lot is pinning it at zero."""
    run = visit.runs.get(visit.number)
    home = visit.home_of_run(run)
    given = visit.given
    what = given.get("what")
    fields: dict[str, Any] = {
        key: given[key] for key in ("facility", "name", "source", "period", "input") if given.get(key)
    }
    fields["field"] = "fixed" if what in ("pin", "forbid") else what
    fields["value"] = 0 if what == "forbid" else given.get("value", "")
    new = _dated(visit, run, checked(Edit, fields)).model_dump(mode="json", by_alias=True, exclude_defaults=True)
    others = [old for old in home.additions().get("edits", []) if not _same_cell(old, new)]
    home.add(edits=[*others, new])
    view = urlencode({key: given.get(key, "") for key in ("firm", "item", "page")})
    return go("runs", visit.number, "grid", then=f"?{view}#edits")


def _dated(visit: Visit, run: Run, edit: Edit) -> Edit:
    """An edit on a run's grid is for the period that was picked there, whichever is being planned now."""
    outcome = visit.runs.outcome(run.number)
    day = day_after(outcome, (edit.period or 1) - 1)
    if day is None:
        agreements = Agreements(visit.home_of_run(run))
        status = agreements.status_of(run)
        if status != "draft" and (status != "latest" or agreements.has_moved_on):
            raise InputError("this grid is of an earlier week, and has no dates; negotiate, and change the new grid")
        return edit
    dated = edit.model_copy(update={"period": None, "date": day})
    terms = visit.home_of_run(run).load().terms
    dated.period_from(start_of(terms), Calendar.of(terms))  # which refuses a day that has passed
    return dated


def _same_cell(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """Whether two edits differ in their values at most."""
    return one | {"value": 0} == other | {"value": 0}


def download(visit: Visit) -> Response:
    outcome, status = _as_it_stands(visit, visit.runs.get(visit.number))
    viewer = visit.given.get("for") or None
    mark = ""
    if status in ("draft", "overtaken"):
        mark = "what-if-" if outcome.what_if else "draft-"
    if visit.name == RESULT and not viewer:
        return attachment(f"{mark}run-{visit.number}.json", visit.runs.file(visit.number, RESULT).read_bytes())
    with TemporaryDirectory(prefix=".", dir=visit.runs.home(visit.number)) as scratch:
        if visit.name == "report.html":
            with _drawing:
                log = visit.runs.file(visit.number, LOG)
                lotpact.write_report(Path(scratch, visit.name), log, outcome=outcome, viewer=viewer or outcome.viewer)
        elif visit.name == "plan.xlsx":
            lotpact.export(outcome, Path(scratch, visit.name), viewer=viewer)
        elif visit.name in (ORDERS, PRODUCTION):
            lotpact.export(outcome, Path(scratch, "plan.csv"), viewer=viewer)
        path = Path(scratch, visit.name)
        if visit.name == ORDERS and not path.exists():  # nothing is bought, so the only orders are to produce
            path = Path(scratch, PRODUCTION)
        if not path.is_file():
            raise InputError("this run has no such file; take the workbook, which has all that there is")
        return attachment(f"{mark}{viewer or f'run-{visit.number}'}-{path.name}", path.read_bytes())
