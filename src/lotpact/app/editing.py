"""Edits: a lot, a demand or a capacity that is edited in the grid, and taking that back."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from starlette.responses import Response

from lotpact.app.agreements import Agreements
from lotpact.app.grid_rows import Trials, target
from lotpact.app.grid_view import View
from lotpact.app.homes import Home
from lotpact.app.record import Run
from lotpact.app.visit import Visit, as_json, go
from lotpact.core.errors import InputError
from lotpact.core.outcome import Outcome
from lotpact.fields.values import checked
from lotpact.files.calendar import Calendar
from lotpact.folders.formats import read_charter
from lotpact.loading.edits import Edit, periods_across_firms
from lotpact.weekly.dates import day_after, start_of
from lotpact.weekly.ledger import HISTORY, Ledger

Edits = list[dict[str, Any]]


def edits_of(home: Home) -> Edits:
    """In the form in which the record of a run holds them."""
    return [_plain(checked(Edit, entry)) for entry in home.additions().get("edits", [])]


def _plain(edit: Edit) -> dict[str, Any]:
    return edit.model_dump(mode="json", by_alias=True, exclude_defaults=True)


def may_edit(visit: Visit, run: Run) -> bool:
    if run.scenario:
        return True
    return periods_across_firms(read_charter(visit.folder.root).public().terms) is not None


def edit(visit: Visit) -> Response:
    """With no value, the cell's change is taken back."""
    run = visit.runs.get(visit.number)
    home = visit.home_of_run(run)
    given = visit.given
    what = given.get("what")
    value = given.get("value", "")
    fields: dict[str, Any] = {
        key: given[key] for key in ("facility", "name", "source", "period", "input") if given.get(key)
    }
    fields["field"] = "fixed" if what == "pin" else what
    fields["value"] = value or 0
    dated = _dated if run.scenario else _dated_at_firm
    new = _plain(dated(visit, run, checked(Edit, fields)))
    others = [old for old in edits_of(home) if not _same_cell(old, new)]
    _replace(home, [*others, new] if value else others)
    return _back_to_grid(visit)


def take_back(visit: Visit) -> Response:
    """Doing it twice takes back no more."""
    home = visit.home_of_run(visit.runs.get(visit.number))
    _replace(home, [entry for entry in edits_of(home) if as_json(entry) != visit.given.get("entry")])
    return _back_to_grid(visit)


def undo(visit: Visit) -> Response:
    home = visit.home_of_run(visit.runs.get(visit.number))
    if can_undo(home):
        before, _ = home.folder.edit_steps[home.name].pop()
        home.add(edits=before)
    return _back_to_grid(visit)


def can_undo(home: Home) -> bool:
    """Only if nothing else has changed the edits since, as a new week does."""
    steps = home.folder.edit_steps[home.name]
    return bool(steps) and steps[-1][1] == edits_of(home)


def _replace(home: Home, edits: Edits) -> None:
    before = edits_of(home)
    if edits != before:
        home.add(edits=edits)
        home.folder.edit_steps[home.name].append((before, edits))


def _back_to_grid(visit: Visit) -> Response:
    return go("runs", visit.number, "grid", then=View.of_query(visit.given.get("view", "")).address())


def _dated(visit: Visit, run: Run, edit: Edit) -> Edit:
    """An edit on a run's grid is for the period that was picked there, whichever is being planned now."""
    home = visit.home_of_run(run)
    agreements = Agreements(home)
    status = agreements.status_of(run)
    is_current = status == "draft" or (status == "latest" and not agreements.has_moved_on)
    day = day_after(visit.runs.outcome(run.number), (edit.period or 1) - 1)
    if day is None:
        if not is_current:
            raise InputError("this grid is of an earlier week, and has no dates; negotiate, and change the new grid")
        return edit
    dated = edit.model_copy(update={"period": None, "date": day})
    if not is_current:
        terms = home.load().terms
        dated.period_from(start_of(terms), Calendar.of(terms))  # which refuses a day that has passed
    return dated


def _dated_at_firm(visit: Visit, run: Run, edit: Edit) -> Edit:
    if not may_edit(visit, run):
        raise InputError("a firm's grid can be changed only if the terms have a start and a horizon; ask the organiser")
    day = day_after(visit.runs.outcome(run.number), (edit.period or 1) - 1)
    latest = Ledger(visit.folder.path(HISTORY)).latest()
    if day and latest and latest.start and day < latest.start:
        raise InputError(f"{day} has passed, since the latest agreement starts on {latest.start}; change its grid")
    return edit.model_copy(update={"period": None, "date": day})


def _same_cell(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """Whether two edits differ in their values at most."""
    return one | {"value": 0} == other | {"value": 0}


def by_cell(outcome: Outcome, edits: Edits, in_run: Sequence[dict[str, Any]]) -> Trials:
    """A change is ``pinned`` if the plan on show was made with it, and else ``pending``."""
    cells = defaultdict[tuple[str, ...], dict[int, tuple[float, str]]](dict)
    for entry in edits:
        edit = checked(Edit, entry)
        period = (edit.period or 1) - 1
        if edit.date:
            passed = Calendar.of(outcome).periods_between(outcome.start, edit.date)
            period = -1 if passed is None else passed
        what = "pin" if edit.field == "fixed" else edit.field
        key = tuple(target(edit.facility, edit.name, what, edit.source, is_input=edit.is_input).values())
        cells[key][period] = edit.value, "pinned" if entry in in_run else "pending"
    return cells
