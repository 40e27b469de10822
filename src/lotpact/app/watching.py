"""Watching one run: the screen for its state, that state for the page's script, and cancelling."""

from starlette.responses import JSONResponse, Response

from lotpact.app import cases, review
from lotpact.app.record import PROPOSAL
from lotpact.app.visit import Visit, go, title_of
from lotpact.core.phrasing import money


def show(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    if run.state == "proposal":
        return visit.page("proposal", run=run, proposal=visit.runs.outcome(run.number, PROPOSAL))
    if run.busy:
        return visit.page("progress", run=run)
    if run.state == "estimated":
        return cases.show(visit, run)
    if not run.concluded:
        return visit.page("stopped", run=run)
    outcome = visit.runs.outcome(run.number)
    if outcome.facilities:
        return review.show(visit, run)
    payments = [(payer, payee, money(amount)) for payer, payee, amount in outcome.payments_in_cents()]
    return visit.page("teller", run=run, outcome=outcome, payments=payments)


def state(visit: Visit) -> Response:
    run = visit.runs.get(visit.number)
    shown = {"screen": run.screen, "title": title_of(run)}
    return JSONResponse(run.model_dump(include={"state", "text", "note", "share"}) | shown)


def cancel(visit: Visit) -> Response:
    visit.runs.cancel(visit.number)
    return go("runs", visit.number)
