"""The one file that the organiser gives a party, and the changes that the organiser can make to the terms."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from lotpact import catalog
from lotpact.catalog.public import build_public
from lotpact.core.atomic import Pathlike, write
from lotpact.core.errors import InputError, Problem, about, suggest
from lotpact.core.ownership import make_private_folder
from lotpact.files.text import read_bytes
from lotpact.folders import acceptance, formats, layout
from lotpact.folders.formats import BrokerAddress, Invitation, as_text
from lotpact.weekly.agreement import refuse_other_currency
from lotpact.weekly.dates import has_labels_of_its_dates, moved_on
from lotpact.weekly.ledger import HISTORY, Ledger


class Joined(NamedTuple):
    party: str
    notices: list[str]
    """What the invitation has changed beside the terms."""


def invite(
    folder: Pathlike, party: str, out: Pathlike, *, broker: str | None = None, tls_ca: Pathlike | None = None
) -> None:
    """Write a party's invitation. It holds the terms with the keys so far, and that party's password."""
    write(out, invitation(Path(folder), party, broker, Path(tls_ca) if tls_ca else None), private=True)


def invitation(root: Path, party: str, broker: str | None = None, tls_ca: Path | None = None) -> bytes:
    charter = formats.read_charter(root)
    homes = layout.folder_names(charter.keys)
    if party not in homes:
        raise InputError(f"there is no party '{party}'; {suggest(party, homes)}")
    if not tls_ca and (root / layout.AUTHORITY).exists():
        tls_ca = root / layout.AUTHORITY
    record = Invitation(
        invited=party,
        login=formats.read_login(root / homes[party]),
        charter=charter,
        broker=broker or formats.read_broker(root),
        authority=certificate_text(read_bytes(tls_ca), tls_ca.name) if tls_ca else None,
    )
    return as_text(record)


def certificate_text(content: bytes, file: str) -> str:
    """The certificates in a file, and nothing else of it, since it may hold a secret key too."""
    try:
        certificates = x509.load_pem_x509_certificates(content)
    except ValueError:
        raise InputError(Problem("this is no certificate; give one in the PEM format", file=file)) from None
    return "".join(own.public_bytes(Encoding.PEM).decode() for own in certificates)


def join(file: Pathlike, folder: Pathlike) -> Joined:
    """Make a party's folder from its invitation, or bring that up to date from a later one."""
    home = Path(folder)
    given = formats.read(Invitation, Path(file))
    with about(file=str(file)):
        given.charter.public()
        if given.login.facility != given.invited or given.invited not in given.charter.keys:
            raise InputError("this invitation is damaged; ask the organiser for it again")
        authority = given.authority and certificate_text(given.authority.encode(), str(file))
        if (home / layout.CREDENTIALS).exists():
            _check_same_party(home, given)
            acceptance.take_new_terms(home, given.charter)
        elif (home / layout.ADMIN).exists():
            raise InputError("the folder is an organiser's; choose a new one")
        else:
            make_private_folder(home)
            write(home / layout.PUBLIC, as_text(given.charter), private=True)
            write(home / layout.CREDENTIALS, as_text(given.login), private=True)
    notices = []
    if given.broker and given.broker != formats.read_broker(home):
        note_broker(home, given.broker)
        notices.append(f"The broker's address is now {given.broker}.")
    kept = home / layout.AUTHORITY
    if authority and not (kept.exists() and read_bytes(kept) == authority.encode()):
        write(kept, authority)
        notices.append("The broker's certificate is now checked against a private authority that the organiser chose.")
    return Joined(given.invited, notices)


def _check_same_party(home: Path, given: Invitation) -> None:
    name = formats.read_login(home).facility
    if name != given.invited:
        raise InputError(f"this invites {given.invited}, and the folder is that of {name}; ask for your own")


def note_broker(folder: Path, url: str) -> None:
    write(folder / layout.BROKER, as_text(BrokerAddress(url=url)))


def change_terms(folder: Pathlike, terms: Mapping[str, Any]) -> None:
    """Set some terms in the organiser's folder, where ``None`` removes one. Each firm then needs a new invitation."""
    root = Path(folder)
    charter = formats.read_charter(root)
    if not (root / layout.ADMIN).exists():
        raise InputError(Problem("only the organiser changes the terms; ask it for new ones", file=str(root)))
    is_labelled_by_dates = has_labels_of_its_dates(charter.public()) and "periods" not in terms
    wanted = {name: value for name, value in (charter.terms | dict(terms)).items() if value is not None}
    if is_labelled_by_dates:
        labels = wanted.pop("periods")
        wanted.setdefault("horizon", len(labels))
    public = build_public(charter.system, wanted, charter.public().topology())
    if is_labelled_by_dates:
        public = moved_on(public, 0)  # which labels the new dates
    catalog.system(charter.system).protocol(charter.protocol, public, {})  # which refuses terms that it cannot take
    for history in root.glob(f"*/{HISTORY}"):
        if last := Ledger(history).latest():
            refuse_other_currency(last, wanted.get("currency"))
    formats.publish(root, charter.model_copy(update={"terms": public.terms.stated()}))
