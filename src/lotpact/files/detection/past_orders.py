"""The roles of the columns in a supplier's table of past orders."""

from collections.abc import Mapping

from lotpact.files.cells import Row
from lotpact.files.detection import rows
from lotpact.files.detection.draft import Draft
from lotpact.files.headers import headed
from lotpact.files.mappings import Subject
from lotpact.files.questions import which_column

_HEADINGS = {
    "buyer": ("buyer",),
    "item": ("item",),
    "date": ("due", "time", "entered"),
    "quantity": ("quantity", "sales"),
}
"""For each role, the entries of the vocabulary that may head its column, the likeliest first."""


def is_header(row: Row) -> bool:
    return len(row) > 1 and bool(headed(row, "buyer", "quantity"))


class PastOrderDetector:
    subject = Subject(figures="quantity")
    roles: Mapping[str, str] = {role: role for role in _HEADINGS}

    def find_keys(self, draft: Draft) -> None:
        for role, entries in _HEADINGS.items():
            for entry in entries:
                candidates = headed(draft.pending, entry) if draft.column(role) is None else []
                if len(candidates) > 1:
                    raise which_column(draft, role, candidates)
                if candidates:
                    draft.use(role, candidates[0])
            if role != "item" and draft.column(role) is None:
                raise which_column(draft, role, list(draft.pending), f"no column is known as the {role}")

    def find_others(self, draft: Draft) -> None:
        rows.keep_what_was_placed(draft)
        rows.ask_about_selectors(draft)
        draft.ignore(headed(draft.pending, "time", "due", "entered", "price", "money"))
        draft.ignore_with_doubt(list(draft.pending))

    def guess(self, draft: Draft) -> None:
        """Past orders only check what buyers state, so nothing in them changes the plan."""
