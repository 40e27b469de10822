"""The screens of one firm among others. Its folder holds nothing of another firm, so they can show nothing of one."""

import datetime
from hashlib import sha256
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.responses import Response

from lotpact.agents.blur import APART
from lotpact.app import editing, joining, releasing
from lotpact.app.folder import safe_name
from lotpact.app.record import answer_file
from lotpact.app.visit import Visit, attachment, go
from lotpact.core.atomic import write
from lotpact.core.errors import InputError
from lotpact.folders import acceptance, formats, invitations, layout, own_figures, signing, splitting
from lotpact.report.starters import write_own_starter
from lotpact.weekly.ledger import HISTORY, Ledger

MOST_AGREEMENTS = 4
BLURS = {
    0.1: "nearly all of the saving is kept",
    0.25: "some of the saving may be lost",
    0.41: "a factor of two from end to end; many deals fail",
}


def steps(visit: Visit) -> Response:
    home = visit.folder.root
    runs = visit.runs.all()
    name = str(formats.read_login(home).facility)
    charter = formats.read_charter(home)
    figures = layout.private_files(home)
    blur = own_figures.blur_key(home)
    found = visit.home.check() if figures else None
    latest = next((run for run in runs if run.concluded), None)
    return visit.page(
        "firm",
        latest=latest,
        unreleased=releasing.unreleased_changes(visit, latest) if latest else 0,
        name=name,
        home=visit.home,
        added=visit.home.additions(),
        charter=charter,
        is_firm=name in charter.facilities,
        figures=visit.home.files(),
        found=found,
        blurs=BLURS,
        blur=blur.blur if blur else APART,
        key=_public_key(home),
        missing=[party for party, key in charter.keys.items() if not key],
        cautions=splitting.caution(home),
        runs=runs[:8],
        agreements=list(islice(Ledger(visit.folder.path(HISTORY)).newest_first(), MOST_AGREEMENTS)),
        has_authority=visit.folder.path(layout.AUTHORITY).exists(),
        broker=formats.read_broker(home) or next((run.broker for run in runs if run.broker), ""),
        start=visit.given.get("start", ""),
        terms=acceptance.read_terms(home),
        fingerprint=_fingerprint_of_terms(home),
    )


def _public_key(home: Path) -> str | None:
    path = home / layout.PUBLIC_KEY
    return formats.read(formats.PublicKey, path).key if path.exists() else None


def starter(visit: Visit) -> Response:
    home = visit.folder.root
    with TemporaryDirectory(prefix=".", dir=home) as scratch:
        path = Path(scratch, "figures.xlsx")
        write_own_starter(formats.read_charter(home).public(), str(formats.read_login(home).facility), path)
        return attachment(path.name, path.read_bytes())


def _fingerprint_of_terms(home: Path) -> str:
    return sha256((home / layout.PUBLIC).read_bytes()).hexdigest()


def add_terms(visit: Visit) -> Response:
    joining.take(visit.folder, visit.uploads)
    return go()


def answer_terms(visit: Visit) -> Response:
    """An answer counts only for the terms that were on the screen."""
    home = visit.folder.root
    if visit.given.get("terms") != _fingerprint_of_terms(home):
        raise InputError(
            "the terms have changed since that screen was shown; go to the first page, and read them again"
        )
    if visit.given.get("answer") == "accept":
        acceptance.accept_terms(home)
    else:
        visit.home.store(layout.PUBLIC, formats.as_text(acceptance.earlier_terms(home)))
        visit.folder.notices[None].append("You keep the old terms. Tell the organiser.")
    return go()


def choose_blur(visit: Visit) -> Response:
    own_figures.choose_blur(visit.folder.root, visit.given.get("blur", ""))
    return go()


def make_key(visit: Visit) -> Response:
    signing.make_key(visit.folder.root)
    return go()


def public_key(visit: Visit) -> Response:
    name = safe_name(str(formats.read_login(visit.folder.root).facility))
    return attachment(f"{name}-{layout.PUBLIC_KEY}", visit.folder.path(layout.PUBLIC_KEY).read_bytes())


def connect(visit: Visit) -> Response:
    day = visit.given.get("start")
    try:
        start = datetime.date.fromisoformat(day).isoformat() if day else None
    except ValueError:
        raise InputError("the day to plan from is not a date; write it as 2027-01-04") from None
    home = visit.folder.root
    if acceptance.read_terms(home).changes:
        raise InputError("the terms have changed; go to the first page, and accept them or keep the old ones")
    if visit.uploads:
        certificate = invitations.certificate_text(visit.uploads[0].content, visit.uploads[0].name)
        visit.folder.retire(visit.folder.path(layout.AUTHORITY))
        write(visit.folder.path(layout.AUTHORITY), certificate)
    acceptance.accept_terms(home)
    if broker := visit.given.get("broker"):
        invitations.note_broker(home, broker)
    afresh = bool(visit.given.get("afresh"))
    close = bool(visit.given.get("close"))
    edits = editing.edits_of(visit.home)
    return go("runs", visit.runs.start(broker=broker or "", start=start, afresh=afresh, close=close, edits=edits))


def decide(visit: Visit) -> Response:
    """An answer counts only for the proposal that was on the screen, and only the first one does."""
    run = visit.runs.get(visit.number)
    answer = visit.given.get("answer", "")
    path = visit.runs.file(run.number, answer_file(run.proposals))
    is_open = run.busy and 0 < run.proposals == visit.whole("proposal") and not path.exists()
    if is_open and answer in ("yes", "no", "never"):
        write(path, answer)
    return go("runs", run.number)
