"""A table as its mapping has it read: the rows that count, and the role of each column."""

import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches

from lotpact.core.errors import InputError, Problem
from lotpact.core.phrasing import count, listing
from lotpact.files import counting, derived
from lotpact.files.mappings import (
    ITEM_FIGURES,
    NESTED,
    OTHER_FIGURES,
    PART_OF_LEVEL,
    PASSED_OVER,
    PERIOD_FIGURES,
    SELECTS,
    STATUS,
    WORKED_IN,
    MappedTable,
    Subject,
    TableMapping,
    parts_of,
)
from lotpact.files.numbers import never_calculated
from lotpact.files.questions import SHOWN
from lotpact.files.reports import TableRead
from lotpact.files.table import Table


@dataclass
class Extract(MappedTable):
    """Readers take nothing away from it. They add what they convert, and what it comes to, to its ``report``."""

    report: TableRead = field(kw_only=True)
    has_own_rows: bool = True
    """Some rows are for the facility's items, although their status may keep them from counting."""

    def note(self, text: str) -> None:
        note = f"{self.path.name}: {text}"
        self.report.notes.append(note)
        self.reading.notes.append((self.facility, note))

    def note_conversion(self, text: str) -> None:
        """Report a conversion once, however many cells it is made in. The first few are also notes."""
        if text not in self.report.conversions:
            self.report.conversions.append(text)
            if len(self.report.conversions) <= SHOWN:
                self.note(f"{text}.")

    def note_other_items(self, what: str, others: Sequence[str], items: Iterable[str], *, found_any: bool) -> None:
        """Note that some ``rows`` or ``columns`` are for ``others`` than the facility's ``items``.

        It is an error if a name only looks unlike an item's, or if nothing was found for any of the items.
        """
        items_by_spelling = {_folded(item): item for item in items}
        for name in others:
            if name.startswith("=") and self.sheet:
                raise InputError(never_calculated(name))
            if item := items_by_spelling.get(_folded(name)):
                problem = Problem(
                    f"'{name}' and its item '{item}' differ only in case, leading zeros, a final dot or how letters "
                    "are encoded; spell them alike, or save both files as UTF-8"
                )
                raise InputError(problem.advising(f", or leave those {what} out with 'where'"))
        if not others:
            return
        wanted = list(items_by_spelling.values())
        if not found_any:
            problem = Problem(
                f"its {what} are for {listing(others)}, and none for {listing(wanted)}; check the names, or list "
                "them under items"
            )
            raise InputError(problem.advising(", or say which is meant with {file: ..., item: NAME}"))
        text = f"passed over the {what} for {listing(others)}, which are not its items."
        if self.title == "done":  # a misspelt name there changes the money
            self.reading.assumed.append(f"{self.path.name}, at {self.facility}: {text}")
            return
        self.note(text)
        for name in others[:SHOWN]:
            slip = f"{self.path.name} has {what} for '{name}', which is no item of {self.facility}."
            if near := get_close_matches(name, wanted, n=1):
                slip += f" Is it meant to be '{near[0]}'?"
            self.report.slips.append(slip)


def extract_of(table: Table, mapping: TableMapping, subject: Subject, report: TableRead) -> Extract:
    columns = {column: mapping.columns[name] for column, name in table.names.items()}
    extract = Extract(**parts_of(table, mapping), columns=columns, report=report)
    if table.row_of_units:
        extract.left_out["it holds the units"] = [table.row_of_units]
    extract.rows = derived.filled_down(extract)
    counting.keep_selected(extract)
    for role, calculation in mapping.calculations.items():
        extract.note_conversion(f"the {role} is worked out as {calculation}")
    extract.rows = derived.calculated(extract, mapping.calculations)
    counting.drop_totals(extract, subject)
    counting.drop_other_items(extract, subject)
    extract.has_own_rows = bool(extract.rows)
    counting.keep_open(extract)
    _report_columns(extract)
    _report_rows(extract)
    return extract


def _report_columns(extract: Extract) -> None:
    report = extract.report
    for column, name in extract.names.items():
        role = extract.columns[column].role
        if role in PASSED_OVER:
            report.passed_over.append(extract.heading(column))
        elif role == SELECTS or (role == STATUS and STATUS in report.columns):
            report.columns[f"where {name}"] = name
        elif role in (NESTED, PART_OF_LEVEL):
            report.columns[name] = name
        elif role not in (WORKED_IN, PERIOD_FIGURES, ITEM_FIGURES, OTHER_FIGURES):
            report.columns[role] = name
    if periods := extract.in_role(PERIOD_FIGURES):
        report.columns["periods"] = f"{extract.heading(periods[0])} to {extract.heading(periods[-1])}"
    if report.passed_over and extract.header:
        noun = "columns" if len(report.passed_over) > 1 else "column"
        extract.note(f"passed over the {noun} {listing([repr(name) for name in report.passed_over])}.")


def _report_rows(extract: Extract) -> None:
    report = extract.report
    report.rows = len(extract.rows)
    for why, rows in extract.left_out.items():
        report.add_left_out(why, rows)
        if why != counting.OTHER_ITEMS:  # those are named in a note of their own
            extract.note(f"left out {count(len(rows), 'row')}: {why}.")


def _folded(name: str) -> str:
    """A name without the differences that saving and exporting bring in by accident."""
    with suppress(UnicodeError):
        name = name.encode("cp1252").decode()  # UTF-8 that was read as Windows-1252
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".").lstrip("0")
