"""The roles of the columns in a table of planned orders."""

from collections.abc import Mapping

from lotpact.core.errors import InputError
from lotpact.core.phrasing import listing
from lotpact.files.cells import Row
from lotpact.files.detection import rows
from lotpact.files.detection.draft import Draft
from lotpact.files.headers import headed, key
from lotpact.files.mappings import Subject

_HEADINGS = {
    "date": ("date", "period", "week", "startdate", "shippingdate"),
    "source": ("source", "with", "supplier"),
    "does": ("does",),
}
"""A due date is none of these, since an order is listed by the day on which it starts."""


def is_header(row: Row) -> bool:
    return bool(headed(row, "item") and headed(row, "quantity"))


class PlannedOrderDetector:
    subject = Subject(figures="quantity")
    roles: Mapping[str, str] = {role: role for role in ("item", "quantity", "unit", *_HEADINGS)}

    def find_keys(self, draft: Draft) -> None:
        for role in self.roles:
            candidates = headed(draft.pending, role) if role not in _HEADINGS else _headed_exactly(draft, role)
            if len(candidates) > 1:
                headings = " and ".join(repr(draft.heading(column)) for column in candidates)
                raise InputError(f"{headings} could each be the {role}; rename all but one")
            if candidates:
                draft.use(role, candidates[0])
        if draft.column("date") is None:
            raise InputError("no column says when an order starts or is shipped; head it 'date' or 'period'")

    def find_others(self, draft: Draft) -> None:
        rows.keep_what_was_placed(draft)
        for column in headed(draft.pending, "selector"):
            values = draft.distinct_texts(column)
            if len(values) > 1:
                raise InputError(
                    f"the column '{draft.heading(column)}' holds {listing(values)}, which may not all count; keep "
                    "only the rows of today's plan. A column that says whose an order is must be headed 'facility'"
                )
        draft.ignore(list(draft.pending))

    def guess(self, draft: Draft) -> None:
        """Every role is found by its heading, or not at all."""


def _headed_exactly(draft: Draft, role: str) -> list[int]:
    return [column for column in draft.pending if key(draft.heading(column)) in _HEADINGS[role]]
