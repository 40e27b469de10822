"""The roles of the columns in a bill of materials, and what its quantities are for."""

import re
from collections.abc import Collection, Mapping, Sequence

from lotpact.core.errors import Problem, refuse
from lotpact.files import validity
from lotpact.files.bill_lines import (
    ROLES,
    BillLine,
    base_in_heading,
    has_levels,
    lines_of,
    refuse_missing_columns,
    tops_on_offer,
)
from lotpact.files.cells import Row
from lotpact.files.detection import rows
from lotpact.files.detection.draft import Draft
from lotpact.files.headers import describing, headed
from lotpact.files.mappings import PART_OF_LEVEL, Subject
from lotpact.files.numbers import readings
from lotpact.files.questions import Answers, does_not_count, question, which_column
from lotpact.files.vocabulary import heads, squashed


def is_header(row: Row) -> bool:
    if len(row) < 2:
        return False
    return bool(headed(row, "component") or (headed(row, "item", "level") and headed(row, "usage")))


class BillDetector:
    roles: Mapping[str, str] = {role: role for role in (*ROLES, *validity.ROLES)}

    def __init__(self, items: Collection[str]) -> None:
        self.subject = Subject(items)

    def find_keys(self, draft: Draft) -> None:
        for column, cell in list(draft.pending.items()):
            if re.fullmatch(r"(level|lvl)\d+", squashed(cell.text)):
                draft.use(PART_OF_LEVEL, column)
        for role in ROLES:
            if draft.column(role) is None:
                _take_column_headed_as(draft, role)
        # A column such as "Item" stands for whichever of these two is missing.
        if not draft.in_role("component", PART_OF_LEVEL):
            _take_item_column(draft, "component")
        if not draft.in_role("parent", "level", PART_OF_LEVEL):
            _take_item_column(draft, "parent")
        refuse_missing_columns(draft, draft.pending)
        _take_validity_columns(draft)

    def find_others(self, draft: Draft) -> None:
        """Ask about each column that a bill does not have."""
        rows.honour_status(draft, history=False)
        rows.ask_about_outputs(draft, list(draft.pending))
        rows.ask_about_selectors(draft)
        draft.ignore(headed(draft.pending, "bill describing", "item", "money"))
        draft.ignore_with_doubt(describing(draft.pending))
        problems: list[Problem] = []
        for column, cell in draft.pending.items():
            text = (
                f"a bill of materials has no '{cell.text}'; say which role it has ({', '.join(ROLES)}), or "
                "that it does not count"
            )
            problems += question(draft, text, does_not_count(cell.text), column).problems
        refuse(problems)

    def guess(self, draft: Draft) -> None:
        refuse_missing_columns(draft, ())
        if draft.column("parent") is None and not draft.options.top and not draft.is_recalled:
            self._doubt_top_rows(draft)
        if draft.options.per is None and (has_levels(draft) or draft.column("parent") is None):
            self._doubt_what_quantities_are_for(draft)

    def _doubt_top_rows(self, draft: Draft) -> None:
        """A list that starts at level 1 may leave its product unnamed."""
        column = draft.column("level")
        level = draft.rows[0].get(column) if column is not None and draft.rows else None
        if level and level.text == "1" and (answers := tops_on_offer(draft, self.subject.items)):
            words = "the rows of level 1 would be read as products, and may be the parts of an item that no row names"
            draft.doubt(question(draft, words, answers, rows=draft.rows), column)

    def _doubt_what_quantities_are_for(self, draft: Draft) -> None:
        """It makes a difference only below a row whose own quantity is not 1."""
        (column,) = draft.in_role("quantity")
        heading = draft.heading(column)
        if re.search(r"per|/", heading, re.IGNORECASE) or draft.column("base") is not None:
            return
        lines = lines_of(draft, self.subject.items)
        if _repeat_under_other_quantities(lines, column):
            draft.choose(per="parent")
            return
        for line in lines:
            row_above = line.row_of_parent or {}
            above = row_above.get(column)
            if above and 1 not in readings(above.text).values() and column in line.row:
                draft.choose(per="parent")
                words = (
                    f"the {line.row[column].text} of '{line.component}' under '{heading}' would be read as for one "
                    f"'{line.parent}', and may be for all {above.text} of them"
                )
                answers: Answers = {
                    "Each quantity is for one of its parent": {"per": "parent"},
                    "Each quantity is for the whole top item": {"per": "top"},
                }
                draft.doubt(question(draft, words, answers, column, [row_above, line.row]), column)
                return


def _repeat_under_other_quantities(lines: Sequence[BillLine], column: int) -> bool:
    """Whether a line is the same under two different quantities of its parent, which proves it to be per parent."""
    above_by_line: dict[tuple[str, str, str], str] = {}
    for line in lines:
        row_above = line.row_of_parent or {}
        if column in line.row and column in row_above:
            above = row_above[column].text
            if above_by_line.setdefault((line.parent, line.component, line.row[column].text), above) != above:
                return True
    return False


def _take_column_headed_as(draft: Draft, role: str) -> None:
    candidates = [column for column in draft.pending if _has_role(draft, column, role)]
    if len(candidates) > 1:
        raise which_column(draft, role, candidates)
    if candidates:
        draft.use(role, candidates[0])


def _has_role(draft: Draft, column: int, role: str) -> bool:
    if role == "quantity" and base_in_heading(draft.heading(column)):
        return True
    entry = "usage" if role == "quantity" else role  # the vocabulary's "quantity" is that of an order
    return heads(draft.heading(column), entry) or heads(draft.bare_heading(column), entry)


def _take_item_column(draft: Draft, role: str) -> None:
    for column in headed(draft.pending, "item")[:1]:
        draft.use(role, column)


def _take_validity_columns(draft: Draft) -> None:
    """Dates that are the same in every row tell no line from another, and are left to be passed over."""
    missing = [role for role in validity.ROLES if draft.column(role) is None]
    known = {role: column for role in missing for column in headed(draft.pending, role.replace("_", " "))[:1]}
    if draft.in_role(*validity.ROLES) or any(len(draft.distinct_values(column)) > 1 for column in known.values()):
        for role, column in known.items():
            draft.use(role, column)
