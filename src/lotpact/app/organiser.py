"""The organiser's screens: drawing up a partnership, inviting its firms, collecting their keys, and hosting it."""

import re
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from starlette.responses import Response

from lotpact.app import brokers
from lotpact.app.firm import MOST_AGREEMENTS
from lotpact.app.folder import safe_name
from lotpact.app.planning import TERMS, terms_in
from lotpact.app.visit import Visit, attachment, go
from lotpact.core.atomic import write
from lotpact.core.errors import InputError, Problem
from lotpact.core.ownership import make_private_folder
from lotpact.files.documents import to_yaml
from lotpact.folders import acceptance, formats, invitations, layout, signing, splitting
from lotpact.weekly.ledger import HISTORY, Ledger

USUAL_TERMS = {"time_unit": "week", "horizon": 8, "surplus": "equal", "payment": "as-you-go", "whole_units": True}
ROWS_AT_ONCE = 4
MOST_ROWS = 200

LOOPBACK = "127.0.0.1"
EVERY_ADDRESS = "0.0.0.0"
USUAL_PORT = 4222


def draft(visit: Visit) -> Response:
    return _form(visit, USUAL_TERMS, ROWS_AT_ONCE)


def _form(visit: Visit, terms: dict[str, Any], rows: int, problems: Any = ()) -> Response:
    status = 400 if problems else 200
    return visit.page("drawing_up", status=status, given=visit.given, terms=terms, rows=rows, problems=problems)


def draw_up(visit: Visit) -> Response:
    """A mistake leads back to the form, with all that was typed."""
    terms = terms_in(visit.given)
    rows = min(visit.whole("rows"), MOST_ROWS)
    if visit.given.get("more"):
        return _form(visit, terms, rows + ROWS_AT_ONCE)
    try:
        name = _split(visit, terms, _facilities(visit, rows))
    except InputError as error:
        return _form(visit, terms, rows, [Problem(own.message, own.facility, own.field) for own in error.problems])
    return go("partnerships", name)


def _facilities(visit: Visit, rows: int) -> dict[str, Any]:
    facilities = {}
    for row in range(rows):
        name = visit.given.get(f"firm-{row}", "")
        suppliers = [own.strip() for own in re.split("[,;]", visit.given.get(f"suppliers-{row}", "")) if own.strip()]
        if name in facilities or (suppliers and not name):
            raise InputError(f"firm {row + 1} has no name of its own; give it one")
        if name:
            facilities[name] = {"suppliers": suppliers}
    if len(facilities) < 2:
        raise InputError("a partnership needs at least two firms; name them")
    return facilities


def _split(visit: Visit, terms: dict[str, Any], facilities: dict[str, Any]) -> str:
    name = safe_name(visit.given.get("name", ""))
    if not name or not visit.folder.is_free(name):
        raise InputError("the partnership needs a name that nothing in this folder has; choose one")
    root = visit.folder.path(name)
    outline = {"system": "lot-sizing", "protocol": "sealed", "terms": terms, "facilities": facilities}
    with TemporaryDirectory(prefix=".", dir=visit.folder.root) as scratch:
        write(Path(scratch, "outline.yaml"), to_yaml(outline))
        homes = splitting.split(Path(scratch, "outline.yaml"), root)
    for party, home in homes.items():
        if party not in facilities:
            signing.make_key(home)
            signing.enrol(root, [home / layout.PUBLIC_KEY])
    return name


def _root(visit: Visit) -> Path:
    if visit.name not in visit.folder.partnerships():
        raise InputError(Problem("there is no such partnership here; choose one on the first page", file=visit.name))
    return visit.folder.path(visit.name)


def _back(visit: Visit, *notices: str) -> Response:
    visit.folder.notices[visit.name] += notices
    return go("partnerships", visit.name)


def show(visit: Visit) -> Response:
    root = _root(visit)
    charter = formats.read_charter(root)
    homes = layout.folder_names(charter.keys)
    ledgers = [Ledger(root / home / HISTORY) for party, home in homes.items() if party not in charter.facilities]
    url = formats.read_broker(root) or f":{USUAL_PORT}"
    return visit.page(
        "partnership",
        partnership=visit.name,
        charter=charter,
        terms=acceptance.read_terms(root),
        missing=[party for party, key in charter.keys.items() if not key],
        hosted=visit.brokers.running(root),
        port=url.rpartition(":")[2],
        has_certificate=(root / brokers.HOSTING / brokers.KEY).exists(),
        printed=visit.brokers.printed(root)[-4:],
        agreements=[own for ledger in ledgers for own in islice(ledger.newest_first(), MOST_AGREEMENTS)],
    )


def invitation(visit: Visit) -> Response:
    party = visit.given.get("for", "")
    return attachment(f"{safe_name(party)}{layout.INVITATION}", invitations.invitation(_root(visit), party))


def add_keys(visit: Visit) -> Response:
    root = _root(visit)
    with TemporaryDirectory(prefix=".", dir=visit.folder.root) as scratch:
        paths = []
        for number, upload in enumerate(visit.uploads):
            paths.append(Path(scratch, f"{number}", safe_name(upload.name) or layout.PUBLIC_KEY))
            paths[-1].parent.mkdir()
            write(paths[-1], upload.content)
        try:
            names = [formats.read(formats.PublicKey, path).facility for path in paths]
            signing.enrol(root, paths)
        except InputError as error:
            file = Path(error.problems[0].file or "").name
            message = "this is not the public key of a firm of this partnership; drop the file that the firm sent"
            raise InputError(Problem(message, file=file)) from None
    return _after_change(visit, root, *(f"The key of {name} is in." for name in names))


def change_terms(visit: Visit) -> Response:
    root = _root(visit)
    before = formats.read_charter(root)
    invitations.change_terms(root, dict.fromkeys(TERMS) | terms_in(visit.given))
    if formats.read_charter(root) == before:
        return _back(visit, "The terms are as they were.")
    return _after_change(visit, root, "The terms have changed. Send each firm its invitation again, to accept them.")


def _after_change(visit: Visit, root: Path, *notices: str) -> Response:
    """A teller that is waiting holds the old terms."""
    if hosted := visit.brokers.running(root):
        visit.brokers.stop(root)
        visit.brokers.start(root, hosted.host, hosted.port)
    return _back(visit, *notices)


def start_broker(visit: Visit) -> Response:
    root = _root(visit)
    if None in formats.read_charter(root).keys.values():
        raise InputError("the teller needs every firm's key; collect those first")
    _keep_certificates(visit, root)
    is_public = visit.given.get("reach") == "others"
    if is_public and not (root / brokers.HOSTING / brokers.KEY).exists():
        raise InputError("other machines would send their passwords in the clear; give a certificate and its key")
    hosted = visit.brokers.start(root, EVERY_ADDRESS if is_public else LOOPBACK, visit.whole("port"))
    if formats.read_broker(root) == hosted.url:
        return _back(visit)
    invitations.note_broker(root, hosted.url)
    return _back(visit, "Send each firm its invitation again. It now has every key and the address.")


def _keep_certificates(visit: Visit, root: Path) -> None:
    given = {upload.field: upload for upload in visit.uploads}
    if ("certificate" in given) != ("key" in given):
        raise InputError("a certificate needs its key; give both")
    texts = {
        field: invitations.certificate_text(own.content, own.name) for field, own in given.items() if field != "key"
    }
    if "certificate" in texts:
        make_private_folder(root / brokers.HOSTING)
        write(root / brokers.HOSTING / brokers.CERTIFICATE, texts["certificate"])
        write(root / brokers.HOSTING / brokers.KEY, given["key"].content, private=True)
    if "authority" in texts:
        write(root / layout.AUTHORITY, texts["authority"])


def stop_broker(visit: Visit) -> Response:
    visit.brokers.stop(_root(visit))
    return _back(visit)
