"""Asking whether cooperating is worth it, which a worker answers as it does a negotiation."""

from hashlib import sha256

from starlette.responses import Response

from lotpact.app import editing
from lotpact.app.folder import RUNS, safe_name
from lotpact.app.record import CASE, CaseRequest, Run
from lotpact.app.visit import Visit, attachment, go
from lotpact.core.atomic import write
from lotpact.core.errors import InputError
from lotpact.core.ownership import make_private_folder
from lotpact.desk.case import Case
from lotpact.report.case import as_html

PLANS_OF_TODAY = "today"
"""Beside the runs: each plan that was given for a case, in a folder that is named after its content."""


def start(visit: Visit) -> Response:
    if not visit.home.check().ok:
        return go("scenarios", visit.name)
    request = CaseRequest(guesses=_guesses(visit.given.get("guesses", "")), seasons=visit.whole("seasons") or None)
    if visit.uploads:
        upload = visit.uploads[0]
        parts = (RUNS, PLANS_OF_TODAY, sha256(upload.content).hexdigest()[:12], safe_name(upload.name))
        make_private_folder(visit.folder.path(*parts[:-1]))
        write(visit.folder.path(*parts), upload.content, private=True)
        request.today = parts
    return go("runs", visit.runs.start(scenario=visit.name, case=request, edits=editing.edits_of(visit.home)))


def _guesses(text: str) -> dict[str, str]:
    guesses = {}
    for line in filter(str.strip, text.splitlines()):
        field, equals, given = (part.strip() for part in line.partition("="))
        if not equals or field in guesses:
            raise InputError(f"'{line}' is no guess; write each field once, as in mill.setup_cost=200..600")
        guesses[field] = given
    return guesses


def show(visit: Visit, run: Run) -> Response:
    return visit.page("case", run=run, case=_case_of(visit))


def download(visit: Visit) -> Response:
    return attachment(f"case-{visit.number}.html", as_html(_case_of(visit)).encode(errors="backslashreplace"))


def _case_of(visit: Visit) -> Case:
    try:
        return Case.model_validate_json(visit.runs.file(visit.number, CASE).read_bytes())
    except (OSError, ValueError):
        raise InputError(f"run {visit.number} holds no case that can be read; estimate it again") from None
