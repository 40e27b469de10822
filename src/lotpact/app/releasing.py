"""The screen of orders, which stay proposed until the planner ticks and releases them."""

import math
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError
from starlette.responses import Response

import lotpact
from lotpact.app.record import Run
from lotpact.app.status import as_it_stands
from lotpact.app.visit import Visit, attachment, go
from lotpact.core.atomic import write
from lotpact.core.errors import InputError, Problem
from lotpact.core.orders import OrderLine
from lotpact.core.outcome import Outcome
from lotpact.desk.releases import Released, SavedLine, State
from lotpact.weekly import order_lines

RELEASES = "releases.json"
LINES_A_PAGE = 400
TICK = "order-"
CHOICES = {"": "what is due now", "changed": "what has changed", "all": "all orders"}


class Row(NamedTuple):
    line: OrderLine
    state: State
    is_ticked: bool


class Releases(BaseModel):
    """In a run's folder. Each release has its lines in a file beside this, which is named after its place here."""

    version: Literal[1] = 1
    releases: list[list[SavedLine]] = []


def show(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    outcome, status = as_it_stands(visit, run)
    firm = visit.given.get("firm", "")
    which = visit.given.get("which", "")
    released = _released_so_far(visit, run)
    outcome = released.with_overdue_cancellations(outcome)
    lines = [line for line in _chosen(outcome, which, released) if firm in ("", line.facility)]
    pages = math.ceil(max(len(lines), 1) / LINES_A_PAGE)
    page = min(visit.whole("page"), pages - 1)
    rows = []
    for line in lines[page * LINES_A_PAGE : (page + 1) * LINES_A_PAGE]:
        state = released.state_of(line)
        rows.append(Row(line, state, is_ticked=state == State.OUTDATED or (state == State.PROPOSED and not which)))
    return visit.page(
        "orders",
        run=run,
        outcome=outcome,
        status_of_run=status,
        may_release=_may_release(visit, run, status),
        chosen={"firm": firm, "which": which},
        choices=CHOICES,
        rows=rows,
        page=page,
        pages=pages,
        releases=_releases(visit, run.number).releases,
    )


def release(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    outcome, status = as_it_stands(visit, run)
    if not _may_release(visit, run, status):
        raise InputError("only the latest agreement releases orders; adopt this run first, or go to that one")
    released = _released_so_far(visit, run)
    outcome = released.with_overdue_cancellations(outcome)
    if firm := visit.given.get("firm"):
        outcome = outcome.seen_by(firm)
    numbers = [key.removeprefix(TICK) for key in visit.given if key.startswith(TICK)]
    if not numbers:
        raise InputError("no order is ticked; go back, and tick those to release")
    kept = _releases(visit, run.number)
    lines = order_lines.with_numbers(outcome, numbers)
    if kept.releases[-1:] != [lines]:  # the second click of a double-click releases nothing more
        file = visit.runs.file(run.number, _file_of(len(kept.releases) + 1))
        lotpact.release(released.restated(outcome), file, numbers)
        kept.releases.append(lines)
        write(visit.runs.file(run.number, RELEASES), kept.model_dump_json(), private=True)
    return go("runs", run.number, "orders")


def unreleased_changes(visit: Visit, run: Run) -> int:
    """How many order lines the ERP holds in another form than this run's."""
    released = _released_so_far(visit, run)
    if not released.lines():
        return 0
    outcome = released.with_overdue_cancellations(visit.runs.outcome(run.number))
    return [released.state_of(line) for line in order_lines.each_once(outcome)].count(State.OUTDATED)


def download(visit: Visit) -> Response:
    place = visit.whole("release")
    if not 0 < place <= len(_releases(visit, visit.number).releases):
        raise InputError("this run has no such release; choose one from its screen of orders")
    file = visit.runs.file(visit.number, _file_of(place))
    return attachment(f"run-{visit.number}-{file.name}", file.read_bytes())


def _file_of(place: int) -> str:
    return f"release-{place}.csv"


def _releases(visit: Visit, number: int) -> Releases:
    path = visit.runs.file(number, RELEASES)
    try:
        return Releases.model_validate_json(path.read_bytes()) if path.exists() else Releases()
    except ValidationError:
        message = "this is damaged, or from a later lotpact; restore it, or delete it to count nothing as released"
        raise InputError(Problem(message, file=str(path))) from None


def _released_so_far(visit: Visit, run: Run) -> Released:
    """By this run and the earlier ones of its scenario. Across firms, a run with no deal may have released some too."""
    runs = [own for own in reversed(visit.runs.all()) if own.scenario == run.scenario and own.number <= run.number]
    first_periods: dict[str | None, int] = {}
    for own in runs:
        if own.digest:
            first_periods[own.digest] = first_periods.get(own.previous, 0) + own.elapsed
    released = Released()
    for own in runs:
        for lines in _releases(visit, own.number).releases:
            elapsed = first_periods[run.digest] - first_periods[own.digest]
            released.add([line.after(elapsed) for line in lines])
    return released


def _may_release(visit: Visit, run: Run, status: str | None) -> bool:
    """A firm's runs are not adopted, so there it is the last that came to an end."""
    if run.scenario:
        return status == "latest"
    return not any(own.concluded and own.number > run.number for own in visit.runs.all())


def _chosen(outcome: Outcome, which: str, released: Released) -> list[OrderLine]:
    """An order that has changed since its release is due too, since the ERP still has the old one."""
    if which == "changed":
        return order_lines.changed(outcome)
    lines = sorted(order_lines.each_once(outcome), key=lambda line: line.first_period)
    if which == "all":
        return lines
    return [line for line in lines if line.first_period == 1 or released.state_of(line) == State.OUTDATED]
