"""Whether a run is a draft, a what-if or an agreement, which every screen and download of it must say."""

from lotpact.app.agreements import Agreements
from lotpact.app.record import Run
from lotpact.app.visit import Visit
from lotpact.core.errors import InputError
from lotpact.core.outcome import WHAT_IF, Outcome


def as_it_stands(visit: Visit, run: Run) -> tuple[Outcome, str | None]:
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
