"""The screens of one run: its result, the same beside another, and its downloads."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

from starlette.responses import Response

import lotpact
from lotpact.app.grid_screen import ROWS_A_PAGE, linked_findings
from lotpact.app.record import LOG, RESULT, Run
from lotpact.app.status import as_it_stands
from lotpact.app.visit import Visit, attachment
from lotpact.audit.reader import Reader
from lotpact.core.errors import InputError
from lotpact.core.outcome import Outcome
from lotpact.desk.comparing import side_by_side
from lotpact.report import charts
from lotpact.report.network_chart import network
from lotpact.report.overview import overview
from lotpact.report.page import MOST_DRAWN
from lotpact.weekly import order_lines

ORDERS = "plan-orders.csv"
PRODUCTION = "plan-production.csv"
_drawing = Lock()
"""Matplotlib's style is global."""


def show(visit: Visit, run: Run) -> Response:
    """A run that has come to an agreement, or to no deal."""
    outcome, status = as_it_stands(visit, run)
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
        findings=linked_findings(outcome),
        verbs={line.does for line in order_lines.each_once(outcome) if line.quantity},
        before=_against_the_run_before(visit, run, outcome),
    )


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
        yield "Each facility's cost", charts.before_and_after(outcome.facilities, outcome.transfers_match_costs)


def _against_the_run_before(visit: Visit, run: Run, outcome: Outcome) -> dict[str, Any] | None:
    """The last run of the same scenario for the same periods."""
    earlier = next((own for own in visit.runs.all() if own.number < run.number and _plans_the_same(own, run)), None)
    if earlier is None or not run.scenario:
        return None
    other = visit.runs.outcome(earlier.number)
    if other.time_unit != outcome.time_unit or other.facilities.keys().isdisjoint(outcome.facilities):
        return None
    differing = len(side_by_side(outcome, other).lots)
    return {"number": earlier.number, "more": outcome.total_cost - other.total_cost, "differing": differing}


def _plans_the_same(earlier: Run, run: Run) -> bool:
    """It starts from the same agreement, or is the agreement whose period is planned again."""
    if not earlier.concluded or (earlier.scenario, earlier.period) != (run.scenario, run.period):
        return False
    return earlier.previous == run.previous or (earlier.digest == run.previous and not run.elapsed)


def compare(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    outcome, _ = as_it_stands(visit, run)
    others = [own for own in visit.runs.all() if own.scenario == run.scenario and own.concluded and own != run]
    chosen = visit.whole("with") or next((own.number for own in others), None)
    both = side_by_side(outcome, visit.runs.outcome(chosen)) if chosen else None
    return visit.page(
        "compare",
        run=run,
        outcome=outcome,
        others=others,
        chosen=chosen,
        both=both,
        page=visit.whole("page"),
        rows_a_page=ROWS_A_PAGE,
    )


def download(visit: Visit) -> Response:
    outcome, status = as_it_stands(visit, visit.runs.get(visit.number))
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
