"""The terms that a party has accepted, so that no change to them is taken in silence."""

from pathlib import Path
from typing import NamedTuple

from lotpact.core.atomic import Pathlike, write
from lotpact.core.errors import InputError, Problem, about
from lotpact.folders.formats import Charter, as_text, read, read_charter
from lotpact.folders.layout import ACCEPTED, FIRST_OFFERED, PUBLIC
from lotpact.folders.wording import in_words


class ChangedTerm(NamedTuple):
    """In words. One side is empty for a term that has been added or removed."""

    was: str
    now: str


class TermsRead(NamedTuple):
    """``changes`` are against the `earlier_terms`."""

    sentences: list[str]
    changes: list[ChangedTerm]
    is_accepted: bool


def read_terms(folder: Pathlike) -> TermsRead:
    """The terms in a folder, in words."""
    charter = read_charter(folder)
    with about(file=str(Path(folder, PUBLIC))):
        words = in_words(charter)
    changes = _changes(earlier_terms(Path(folder)), charter)
    return TermsRead(list(words.values()), changes, is_accepted=Path(folder, ACCEPTED).exists() and not changes)


def _changes(earlier: Charter, charter: Charter) -> list[ChangedTerm]:
    before = in_words(earlier)
    words = in_words(charter)
    topics = [topic for topic in words | before if before.get(topic) != words.get(topic)]
    changes = [ChangedTerm(before.get(topic, ""), words.get(topic, "")) for topic in topics]
    if earlier.run != charter.run:
        changes.append(ChangedTerm("", "These terms are of another partnership."))
    for party, key in earlier.keys.items():
        if key and charter.keys.get(party) != key:
            changes.append(ChangedTerm(f"{party} has the key {key}.", f"{party} has another key, or none."))
    return changes


def accept_terms(folder: Pathlike) -> None:
    """From then on, its agent refuses other terms until those are accepted too."""
    read_terms(folder)  # which refuses terms that cannot be understood
    write(Path(folder, ACCEPTED), as_text(read_charter(folder)), private=True)


def earlier_terms(home: Path) -> Charter:
    """Those that the party last accepted or, if it has accepted none, the first that it had."""
    kept = [home / name for name in (ACCEPTED, FIRST_OFFERED, PUBLIC) if (home / name).exists()]
    return read(Charter, kept[0])


def take_new_terms(home: Path, charter: Charter) -> None:
    """Put terms from the organiser in the place of a party's."""
    in_words(charter)  # which refuses terms that cannot be understood
    earlier = earlier_terms(home)
    if charter.run != earlier.run:
        raise InputError(
            "these terms are of another partnership; ask the organiser for this one's, or use a new folder"
        )
    if not (home / ACCEPTED).exists():
        write(home / FIRST_OFFERED, as_text(earlier), private=True)
    write(home / PUBLIC, as_text(charter), private=True)
    _note_new_keys(home)


def check_accepted(home: Path) -> None:
    """Raises `InputError` if a party has accepted terms, and those in its folder are others."""
    if (home / ACCEPTED).exists() and (changes := read_terms(home).changes):
        first = changes[0].now or f"This no longer holds: {changes[0].was}"
        message = f"the terms have changed. {first} Read them with 'lotpact terms', and add --accept if they suit you"
        raise InputError(Problem(message, file=str(home / PUBLIC)))
    _note_new_keys(home)


def _note_new_keys(home: Path) -> None:
    """A key that was missing needs no acceptance, but from then on another one does."""
    if (home / ACCEPTED).exists() and read_terms(home).is_accepted and earlier_terms(home) != read_charter(home):
        accept_terms(home)
