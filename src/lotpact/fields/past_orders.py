"""What a supplier's buyers have really ordered before."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from lotpact.core.errors import Problem, suggest
from lotpact.core.messages import Frozen
from lotpact.core.phrasing import listing
from lotpact.fields.meaning import Kind, Meaning
from lotpact.fields.values import Name, Positive, Signed

_WHERE = "keep the rows that count with where: {COLUMN: [VALUE]}"


class PastOrder(Frozen):
    buyer: Name
    item: Name | None = Field(None, description="It may be left out if the supplier has one product.")
    date: datetime.date | None = None
    period: Signed | None = Field(None, description="Instead of a date: the time in the scenario's time units.")
    quantity: Positive

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        if (self.date is None) == (self.period is None):
            raise ValueError("give either a date or a period")
        return self


PastOrders = Annotated[
    tuple[PastOrder, ...],
    Field(description="What its buyers ordered when they planned alone, to check what they now say they would."),
    Meaning(Kind.PART),
]


def past_order_problems(orders: Sequence[PastOrder], buyers: Sequence[str], items: Iterable[str]) -> Iterator[Problem]:
    """Orders that could be set against nothing. ``items`` is empty for a supplier with one product."""
    if len({order.date is None for order in orders}) > 1:
        yield Problem("some have a date and some a period; give all the same", field="past_orders")
    for buyer in dict.fromkeys(order.buyer for order in orders):
        if buyer not in buyers:
            fix = "remove them"
            if buyers:
                renaming = f"beside the file, say which it is with buyers: {{{buyer}: NAME}}"
                fix = f"{suggest(buyer, buyers)} ({renaming}, or {_WHERE})"
            yield Problem(f"'{buyer}' is not one of its buyers; {fix}", field="past_orders")
    items = list(items)
    named = list(dict.fromkeys(order.item for order in orders if order.item))
    if not items and len(named) > 1:
        message = f"they are for several items ({listing(named)}), and this facility has one; {_WHERE}"
        yield Problem(message, field="past_orders")
    for item in dict.fromkeys(order.item for order in orders):
        if item is None and len(items) > 1:
            yield Problem("this facility has several items; say which each order was for", field="past_orders")
        elif item is not None and items and item not in items:
            fix = f"{suggest(item, items)} (spell them alike, or {_WHERE})"
            yield Problem(f"'{item}' is not one of its items; {fix}", field="past_orders")
