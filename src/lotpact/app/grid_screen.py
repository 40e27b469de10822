"""The planning grid, and beside it the reasons for the cell that is selected."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from starlette.responses import Response

from lotpact.app import editing, grid_rows
from lotpact.app.grid_rows import LINE_OF_FINDING, MAIN, Entry, Line, subject_of
from lotpact.app.grid_view import FILTERS, View
from lotpact.app.status import as_it_stands
from lotpact.app.visit import Visit
from lotpact.core.errors import InputError
from lotpact.core.orders import OrderLine
from lotpact.core.outcome import Outcome
from lotpact.desk.attention import Finding, attention, findings_in
from lotpact.desk.why import Why, users, why
from lotpact.explain.worksheet import Grid
from lotpact.weekly.order_lines import horizon_of, labels_of

ROWS_A_PAGE = 100


class Selected(NamedTuple):
    """What the panel says of a cell. An item has a ``why`` and ``orders``, and a resource has ``users``."""

    entry: Entry
    line: Line
    findings: Sequence[Finding]
    why: Why | None = None
    orders: Sequence[OrderLine] = ()
    users: Sequence[tuple[str, float, str]] = ()
    """The name of each item, its lot, and the address of that cell."""


def linked_findings(outcome: Outcome) -> list[tuple[Finding, str]]:
    """What needs attention, each with the address of its cell relative to that of the grid."""
    rows = {entry.subject: entry.number for entry in grid_rows.entries(outcome)}
    linked = []
    for finding in attention(outcome):
        view = View(firm=finding.facility)  # for an item that is gone
        if (row := rows.get(subject_of(finding))) is not None:
            view = View(open=(row,)).at(row, LINE_OF_FINDING.get(finding.kind, MAIN), finding.period - 1)
        linked.append((finding, view.address()))
    return linked


def show(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    outcome = _planned(visit)
    view = View.of(visit.given)
    findings: dict[tuple[str, str, str], Finding] = {}
    for finding in attention(outcome):
        findings.setdefault(subject_of(finding), finding)
    found = [entry for entry in grid_rows.entries(outcome) if _is_wanted(entry, view, entry.subject in findings)]
    pages = math.ceil(max(len(found), 1) / ROWS_A_PAGE)
    view = _on_its_page(view, found, pages)

    rows = []
    for entry in found[view.page * ROWS_A_PAGE : (view.page + 1) * ROWS_A_PAGE]:
        lines = grid_rows.lines(entry)
        rows.append((entry, findings.get(entry.subject), list(lines) if entry.number in view.open else [next(lines)]))
    home = visit.home_of_run(run)
    edits = editing.edits_of(home)
    return visit.page(
        "grid",
        run=run,
        outcome=outcome,
        view=view,
        filters=FILTERS,
        rows=rows,
        found=len(found),
        pages=pages,
        edits=edits,
        is_behind=sorted(map(str, edits)) != sorted(map(str, run.edits)),
        may_edit=editing.may_edit(visit, run),
        can_undo=editing.can_undo(home),
        trials=editing.by_cell(outcome, edits, run.edits),
        labels=labels_of(outcome),
        cell=_selected(outcome, view),
    )


def reasons(visit: Visit) -> Response:
    """The panel alone, for the page's script."""
    outcome = _planned(visit)
    view = View.of(visit.given)
    run = visit.runs.get(visit.number)
    cell = _selected(outcome, view)
    return visit.page(
        "why", run=run, view=view, labels=labels_of(outcome), cell=cell, may_edit=editing.may_edit(visit, run)
    )


def _planned(visit: Visit) -> Outcome:
    outcome, _ = as_it_stands(visit, visit.runs.get(visit.number))
    if not outcome.worksheets:
        raise InputError("this run has no plan by period; go back to its review")
    return outcome


def _is_wanted(entry: Entry, view: View, needs_attention: bool) -> bool:
    if view.firm not in ("", entry.facility) or view.item.casefold() not in entry.name.casefold():
        return False
    if view.only == "attention":
        return needs_attention
    if view.only == "moved":
        return entry.differs_from_last
    return view.only != "changed" or entry.differs_from_alone


def _on_its_page(view: View, found: Sequence[Entry], pages: int) -> View:
    """That of the selected cell, if there is one."""
    places = [place for place, entry in enumerate(found) if view.line and entry.number == view.row]
    if places:
        return replace(view, page=places[0] // ROWS_A_PAGE)
    return view.on_page(min(view.page, pages - 1))


def _selected(outcome: Outcome, view: View) -> Selected | None:
    entries = grid_rows.entries(outcome)
    if not view.line or view.row >= len(entries) or view.period >= horizon_of(outcome):
        return None
    entry = entries[view.row]
    line = next((line for line in grid_rows.lines(entry) if line.key == view.line), None)
    if line is None:
        return None
    sheet = outcome.worksheets[entry.facility]
    cell = Selected(entry, line, findings_in(entry.facility, entry.table, outcome.periods))
    if isinstance(entry.table, Grid):
        here = (entry.facility, entry.name, entry.table.bought, view.period + 1)
        orders = [own for own in outcome.orders if (own.facility, own.item, own.is_input, own.period) == here]
        lots = [own for own in orders if own.does != "ships"]
        return cell._replace(why=why(sheet, entry.table, [view.period], outcome.periods), orders=lots)
    rows = {id(other.table): other.number for other in entries}
    loading = []
    for grid, lot in users(sheet, entry.table, view.period):
        loading.append((grid.name, lot, View().at(rows[id(grid)], MAIN, view.period).address()))
    return cell._replace(users=loading)
