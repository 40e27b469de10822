"""The screens of one firm among others. Its folder holds nothing of another firm, so they can show nothing of one."""

import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.responses import Response

import lotpact
from lotpact.agents.blur import APART
from lotpact.app.folder import AUTHORITY
from lotpact.app.record import answer_file
from lotpact.app.visit import Visit, attachment, go
from lotpact.core.atomic import write
from lotpact.core.errors import InputError, Problem
from lotpact.files import cells
from lotpact.folders import formats, layout, own_figures, signing, splitting

BLURS = {
    0.1: "nearly all of the saving is kept",
    0.25: "some of the saving may be lost",
    0.41: "a factor of two from end to end; deals fail more often",
}


def steps(visit: Visit) -> Response:
    home, runs = visit.folder.root, visit.runs.all()
    name, charter = str(formats.read_login(home).facility), formats.read_charter(home)
    figures, blur = layout.private_files(home), own_figures.blur_key(home)
    found = lotpact.check(home) if figures else None
    return visit.page(
        "firm",
        name=name,
        charter=charter,
        is_firm=name in charter.facilities,
        figures=[path.name for path in figures],
        found=found,
        blurs=BLURS,
        blur=blur.blur if blur else APART,
        key=formats.read(formats.PublicKey, home / layout.PUBLIC_KEY).key
        if (home / layout.PUBLIC_KEY).exists()
        else None,
        missing=[party for party, key in charter.keys.items() if not key],
        cautions=splitting.caution(home),
        runs=runs[:8],
        has_authority=visit.folder.path(AUTHORITY).exists(),
        broker=next((run.broker for run in runs if run.broker), ""),
    )


def add_figures(visit: Visit) -> Response:
    """A table keeps its name. A section, or a workbook that comes alone, becomes the firm's private file."""
    uploads = sorted((own for _, own in visit.uploads), key=lambda own: own[0].lower().endswith(cells.SUFFIXES))
    for place, (name, content) in enumerate(uploads):
        suffix, earlier = Path(name).suffix.lower(), layout.private_files(visit.folder.root)
        named = (
            visit.folder.path(Path(name).name).exists() and suffix in cells.SUFFIXES and not name.startswith("private.")
        )
        if place or named or suffix in (".csv", ".tsv"):
            visit.folder.store(name if suffix in cells.SUFFIXES else f"{name}.not-a-table", content)
        else:
            own = visit.folder.store(f"private{suffix}", content)
            for path in (path for path in earlier if path.name != own):
                visit.folder.retire(path)
    return go()


def add_terms(visit: Visit) -> Response:
    mine = formats.read(formats.Charter, visit.folder.path(layout.PUBLIC))
    for _, (name, content) in visit.uploads[:1]:
        with TemporaryDirectory(prefix=".", dir=visit.folder.root) as scratch:
            write(path := Path(scratch, layout.PUBLIC), content)
            if formats.read(formats.Charter, path).run != mine.run:
                raise InputError(
                    Problem("these terms are of another split; ask the organiser for this one's", file=name)
                )
        visit.folder.store(layout.PUBLIC, content)
    return go()


def choose_blur(visit: Visit) -> Response:
    own_figures.choose_blur(visit.folder.root, visit.given.get("blur", ""))
    return go()


def make_key(visit: Visit) -> Response:
    signing.make_key(visit.folder.root)
    return go()


def public_key(visit: Visit) -> Response:
    return attachment(layout.PUBLIC_KEY, visit.folder.path(layout.PUBLIC_KEY).read_bytes())


def connect(visit: Visit) -> Response:
    try:
        start = datetime.date.fromisoformat(text).isoformat() if (text := visit.given.get("start")) else None
    except ValueError:
        raise InputError("the day to plan from is not a date; write it as 2027-01-04") from None
    if visit.uploads:
        _, (_, certificate) = visit.uploads[0]
        visit.folder.retire(visit.folder.path(AUTHORITY))
        write(visit.folder.path(AUTHORITY), certificate)
    afresh = bool(visit.given.get("afresh"))
    return go("runs", visit.runs.start(broker=visit.given.get("broker", ""), start=start, afresh=afresh))


def decide(visit: Visit) -> Response:
    """An answer counts only for the proposal that was on the screen, and only the first one does."""
    run, answer = visit.runs.get(visit.number), visit.given.get("answer", "")
    path = visit.runs.file(run.number, answer_file(run.proposals))
    is_open = run.busy and 0 < run.proposals == visit.whole("proposal") and not path.exists()
    if is_open and answer in ("yes", "no", "never"):
        write(path, answer)
    return go("runs", run.number)
